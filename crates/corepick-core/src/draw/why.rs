//! Why the first candidate won.

use super::{Candidate, View};
use crate::explain::{Explanation, listed};
use crate::host::COLLOCATED;
use crate::outcome::Pairing;
use crate::procedure::Topology;
use crate::state::Status;

impl View {
    /// The walk and then the draw, if the request asked for an explanation.
    pub fn explanation(&self, seed: u64) -> Option<Explanation> {
        let walk = self.outcome().explanation.as_deref()?;
        let mut steps = walk.steps().to_vec();
        steps.push(Explanation::new(self.precedence(), self.exceptions(seed)));
        steps.push(self.winner(seed));
        Some(Explanation::new(walk.text(), steps))
    }

    fn precedence(&self) -> String {
        let outcome = self.outcome();
        let against = match &outcome.terms.pairing {
            Pairing::Fixed(fixed) => {
                format!(" to {}", listed(fixed.hosts.iter().map(|host| &host.name)))
            }
            _ => String::new(),
        };
        match outcome.terms.topology {
            Topology::Ignored => "ranked by S-NAPTR order; closeness does not apply here".into(),
            Topology::Closest => {
                format!("ranked by collocation, then closeness{against}, then S-NAPTR order")
            }
            Topology::CollocatedOnly => {
                "only a collocated pair will do; ranked by S-NAPTR order".into()
            }
        }
    }

    /// The hosts that health, load or pairing treats otherwise than DNS says.
    fn exceptions(&self, seed: u64) -> Vec<Explanation> {
        let lists = self.lists();
        let listed: Vec<_> = self
            .candidates(seed)
            .map(|candidate| candidate.host())
            .collect();
        let mut lines = Vec::new();
        for (side, ranked) in [lists.first].into_iter().chain(lists.second).enumerate() {
            for (index, leaf) in ranked.list.tree.leaves.iter().enumerate() {
                let host = &leaf.host.name;
                let line = match (ranked.status(leaf), ranked.weighted().available.get(index)) {
                    (Status::Down, _) => format!("{host} is down: left out"),
                    _ if side == 0 && !listed.contains(&host) => {
                        format!("{host} has no partner on its protocols: left out")
                    }
                    (Status::Up, _) if leaf.backup => {
                        format!("{host} is listed only for the area: goes later")
                    }
                    (Status::Up, _) if leaf.is_dedicated() => {
                        format!("{host} has a suffix that was not asked for: goes later")
                    }
                    (Status::Up, _) if leaf.second_best => {
                        format!("{host} is not of the preferred kind: goes later")
                    }
                    (Status::Up, Some(room)) if *room < 1.0 => format!(
                        "{host} is loaded: {:.1}% of its weight counts",
                        100.0 * room
                    ),
                    (Status::Up, _) => continue,
                    (status, _) => format!("{host} is {status}: goes last"),
                };
                let line = Explanation::line(line);
                if !lines.contains(&line) {
                    lines.push(line);
                }
            }
        }
        for remark in &self.address_remarks {
            let line = Explanation::line(remark.clone());
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
        lines
    }

    fn winner(&self, seed: u64) -> Explanation {
        let first = self.first(seed);
        let pair = |a: Candidate<'_>, b: Option<Candidate<'_>>| match b {
            Some(b) => format!("{} with {}", a.host(), b.host()),
            None => a.host().to_string(),
        };
        let mut lines = Vec::new();
        if self.outcome().terms.topology != Topology::Ignored {
            lines.push(Explanation::line(match first.degree() {
                Some(COLLOCATED) => {
                    "they are collocated, which outranks closeness and order".into()
                }
                Some(0) | None => {
                    "no pair is collocated or close (both hosts need topon), so order decides"
                        .into()
                }
                Some(labels) => {
                    format!("their node names share {labels} labels, and no usable pair is closer")
                }
            }));
        }
        let shares = self.shares();
        let odds = shares.iter().map(|share| {
            Explanation::line(format!(
                "{:5.1}% {}",
                100.0 * share.fraction(),
                pair(share.candidate(), share.partner())
            ))
        });
        lines.push(match shares.len() {
            1 => Explanation::line("it is alone in the best rank, so every draw picks it"),
            rivals => Explanation::new(
                format!("drawn by weight (seed {seed}) from {rivals} of equal rank"),
                odds.collect(),
            ),
        });
        Explanation::new(
            format!("first choice: {}", pair(first, first.partner())),
            lines,
        )
    }
}
