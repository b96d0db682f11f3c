//! S-NAPTR with backtracking: RFC 3958 as TS 29.303 B.2 and C.1 amend it.

use std::collections::{BTreeSet, HashSet};

use super::ask::{Asker, Gap, Offer, describe};
use super::followed::{Followed, note_shares};
use crate::Name;
use crate::dns::{Answer, Naptr, RecordSet, RecordType, Srv};
use crate::error::WarningKind;
use crate::explain::{Notes, listed};
use crate::host::Host;
use crate::plan::{AFTER_ALL_ORDERS, Leaf, Pairs, Step, members};
use crate::service::{Match, Service};

/// What a search is for.
pub(super) struct Wanted {
    pub(super) services: Vec<Service>,
    pub(super) essential: Pairs,
    pub(super) names_only: bool,
}

impl Wanted {
    pub(super) fn all_of(services: Vec<Service>, names_only: bool) -> Self {
        // An OAM system has no service, and its one nameless pair stands for the host.
        let essential = (0..services.len()).fold(1, |set, pair| set | 1 << pair);
        Self {
            services,
            essential,
            names_only,
        }
    }

    pub(super) fn named(&self, pairs: Pairs) -> String {
        listed(members(pairs).filter_map(|pair| self.services.get(usize::from(pair))))
    }
}

/// The hosts of a search and, for when there are none, what was there instead.
#[derive(Default)]
pub(super) struct Found {
    pub(super) leaves: Vec<Leaf>,
    pub(super) start: Presence,
    pub(super) gap: Option<Gap>,
    pub(super) without_address: BTreeSet<Name>,
    /// Those of the records that did not match.
    pub(super) other_offers: Vec<Offer>,
}

/// What the start name holds.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Presence {
    #[default]
    Absent,
    Empty,
    Records,
}

pub(super) struct Search<'a, 'r> {
    asker: &'a mut Asker<'r>,
    wanted: &'a Wanted,
    found: Found,
    path: Vec<Step>,
    /// The record sets on the path. Meeting one again is a loop under whatever name, so the result
    /// depends on the start name's records and not on the name.
    above: Vec<RecordSet<Naptr>>,
    branches: u32,
    loops: u32,
    /// Names that led to no host, with the pairs and depth that they were reached by. Chains that
    /// fork and rejoin come to them again and again.
    barren: HashSet<(Name, Pairs, usize)>,
    /// A host was left out for want of room, so no further chain can add one.
    full: bool,
}

impl<'a, 'r> Search<'a, 'r> {
    fn new(wanted: &'a Wanted, asker: &'a mut Asker<'r>) -> Self {
        Self {
            asker,
            wanted,
            found: Found::default(),
            path: Vec::new(),
            above: Vec::new(),
            branches: 0,
            loops: 0,
            barren: HashSet::new(),
            full: false,
        }
    }

    /// Finds every host that the records at `start` lead to.
    pub(super) fn from_naptr(
        start: &Name,
        wanted: &'a Wanted,
        asker: &'a mut Asker<'r>,
        notes: &mut Notes,
    ) -> Found {
        let mut search = Self::new(wanted, asker);
        search.found.start = search.naptr(start, Pairs::MAX, notes);
        search.found
    }

    /// Takes `name` itself as the only host.
    pub(super) fn from_host(
        name: &Name,
        wanted: &'a Wanted,
        asker: &'a mut Asker<'r>,
        notes: &mut Notes,
    ) -> Found {
        let mut search = Self::new(wanted, asker);
        let mut below = notes.below();
        search.path.push(Step::default());
        search.host(name, None, wanted.essential, &mut below);
        notes.group(|| format!("addresses of {name}"), below);
        search.found
    }

    fn naptr(&mut self, name: &Name, usable: Pairs, notes: &mut Notes) -> Presence {
        let mut below = notes.below();
        let answer = self.asker.ask(name, RecordType::Naptr, &mut below);
        let presence = match &answer {
            Ok(Answer::Naptr(records)) if self.above.contains(records) => {
                self.loops += 1;
                self.asker.warn(
                    WarningKind::NaptrLoop,
                    format!("the chain through {name} is a loop; point it at another name"),
                );
                below.say(|| "a loop: these records are already on the path".into());
                Presence::Records
            }
            Ok(Answer::Naptr(records)) => {
                self.above.push(records.clone());
                self.naptr_set(records, usable, &mut below);
                self.above.pop();
                Presence::Records
            }
            Ok(empty) => {
                if !self.above.is_empty() {
                    self.asker.warn(
                        WarningKind::DeadBranch,
                        format!("a chain leads to {name}, which has no NAPTR record"),
                    );
                }
                if *empty == Answer::NoName {
                    Presence::Absent
                } else {
                    Presence::Empty
                }
            }
            Err(gap) => {
                self.lose(gap.clone());
                Presence::Empty
            }
        };
        notes.group(|| format!("NAPTR {name}: {}", describe(&answer)), below);
        presence
    }

    fn naptr_set(&mut self, records: &[Naptr], usable: Pairs, notes: &mut Notes) {
        if let Err(gap) = self.asker.spend(records.len()) {
            return self.lose(gap);
        }
        let (mut matching, mut dropped) = (Vec::new(), Vec::new());
        for record in records {
            match self.screen(record, usable) {
                Ok((pairs, rank)) => matching.push((record, pairs, rank)),
                Err(why) => dropped.push((record, why)),
            }
        }
        matching.sort_by_key(|&(_, _, rank)| rank);
        let mut followed = Vec::new();
        for &(record, pairs, rank) in &matching {
            followed.push(
                self.descend(record, rank, record.weight(), notes, |search, below| {
                    below.say(|| format!("offers {}", search.wanted.named(pairs)));
                    search.follow(record, pairs, below);
                }),
            );
        }
        note_shares(followed, notes, |record| {
            let Naptr {
                order,
                preference,
                flags,
                replacement,
                ..
            } = record;
            format!("{order} {preference} \"{flags}\" {replacement}")
        });
        for (record, why) in dropped {
            notes.say(|| format!("dropped, {why}: {record}"));
        }
    }

    /// The pairs that a record passes down (B.2 item 2) and its rank, or why it is dropped.
    fn screen(&mut self, record: &Naptr, usable: Pairs) -> Result<(Pairs, u32), &'static str> {
        let lenient = self.asker.settings.plain_matches_suffixed;
        let (mut pairs, mut best, offer) = (0, Match::None, self.asker.offer(&record.service));
        for why in offer.iter().filter_map(|pair| pair.as_ref().err()) {
            if self.concerns_us(record) {
                self.asker
                    .warn(WarningKind::BadRecord, format!("{why}, in NAPTR {record}"));
            }
        }
        for (index, wanted) in self.wanted.services.iter().enumerate() {
            let met = offer
                .iter()
                .flatten()
                .map(|pair| pair.meets(wanted, lenient))
                .max();
            if let Some(met) = met.filter(|met| *met != Match::None && usable >> index & 1 == 1) {
                pairs |= 1 << index;
                if self.wanted.essential >> index & 1 == 1 {
                    best = best.max(met);
                }
            }
        }
        if best == Match::None {
            self.found.other_offers.push(offer);
            return Err("not wanted");
        }
        if let Some(fault) = fault(record) {
            self.asker.warn(
                WarningKind::BadRecord,
                format!("NAPTR {record} is skipped, as {fault} (TS 29.303 4.1.2)"),
            );
            return Err(fault);
        }
        let demotion = if best == Match::Dedicated {
            AFTER_ALL_ORDERS
        } else {
            0
        };
        Ok((pairs, u32::from(record.order) + demotion))
    }

    fn concerns_us(&self, record: &Naptr) -> bool {
        let service = record
            .service
            .as_str()
            .split(':')
            .next()
            .unwrap_or_default();
        self.wanted
            .services
            .iter()
            .any(|wanted| wanted.app_service().eq_ignore_ascii_case(service.trim()))
    }

    fn follow(&mut self, record: &Naptr, pairs: Pairs, notes: &mut Notes) {
        let target = &record.replacement;
        match record.flags.as_str() {
            "a" | "A" => self.host(target, None, pairs, notes),
            "s" | "S" => self.srv(target, pairs, notes),
            _ => match self.asker.check_depth(self.path.len(), target) {
                Ok(()) => self.chain(target, pairs, notes),
                Err(gap) => self.lose(gap),
            },
        }
    }

    fn chain(&mut self, name: &Name, pairs: Pairs, notes: &mut Notes) {
        let visit = (name.clone(), pairs, self.path.len());
        if self.full {
            return notes.say(|| "not followed, as the list is full".into());
        }
        if self.barren.contains(&visit) {
            return notes.say(|| format!("NAPTR {name}: as above"));
        }
        let before = (self.found.leaves.len(), self.loops);
        self.naptr(name, pairs, notes);
        // What a loop cuts off depends on the way here.
        if before == (self.found.leaves.len(), self.loops) {
            self.barren.insert(visit);
        }
    }

    fn srv(&mut self, name: &Name, pairs: Pairs, notes: &mut Notes) {
        let mut below = notes.below();
        let answer = self.asker.ask(name, RecordType::Srv, &mut below);
        match &answer {
            Ok(Answer::Srv(records)) => self.srv_set(records, pairs, &mut below),
            Ok(_) => self.asker.warn(
                WarningKind::DeadBranch,
                format!("an \"s\" record leads to {name}, which has no SRV record"),
            ),
            Err(gap) => self.lose(gap.clone()),
        }
        notes.group(|| format!("SRV {name}: {}", describe(&answer)), below);
    }

    fn srv_set(&mut self, records: &[Srv], pairs: Pairs, notes: &mut Notes) {
        if let Err(gap) = self.asker.spend(records.len()) {
            return self.lose(gap);
        }
        let mut followed = Vec::new();
        for record in records {
            followed.push(self.descend(
                record,
                record.priority.into(),
                record.weight,
                notes,
                |search, below| {
                    if record.target.is_root() {
                        below.say(|| "the target \".\" means no service (RFC 2782)".into());
                    } else {
                        search.host(&record.target, Some(record.port), pairs, below);
                    }
                },
            ));
        }
        note_shares(followed, notes, Srv::to_string);
    }

    fn descend<'s, R>(
        &mut self,
        record: &'s R,
        rank: u32,
        weight: u16,
        notes: &Notes,
        visit: impl FnOnce(&mut Self, &mut Notes),
    ) -> Followed<'s, R> {
        self.branches += 1;
        let step = Step {
            branch: self.branches,
            rank,
            weight,
        };
        let (before, mut notes) = (self.found.leaves.len(), notes.below());
        self.path.push(step);
        visit(self, &mut notes);
        self.path.pop();
        Followed {
            record,
            step,
            alive: self.found.leaves.len() > before,
            notes,
        }
    }

    fn host(&mut self, name: &Name, port: Option<u16>, pairs: Pairs, notes: &mut Notes) {
        let most = self.asker.settings.max_candidates;
        if self.found.leaves.len() >= most.into() {
            self.full = true;
            return self.lose(Gap::Limit(format!(
                "a list has more than {most} hosts; raise selection.max_candidates"
            )));
        }
        let mut host = Host::new(name.clone());
        if !self.wanted.names_only {
            let (addresses, gap) = self.asker.addresses(name, notes);
            host.addresses = addresses.into();
            // A host that is still pending stays, so that its follow-up questions go out now.
            let usable = !host.addresses.is_empty() || matches!(gap, Some(Gap::Pending));
            match gap {
                Some(gap) => self.lose(gap),
                None if usable => {}
                None => drop(self.found.without_address.insert(name.clone())),
            }
            if !usable {
                return;
            }
        }
        self.found
            .leaves
            .push(Leaf::new(host, port, pairs, &self.path));
    }

    fn lose(&mut self, gap: Gap) {
        self.asker.lose(&gap);
        self.found.gap.get_or_insert(gap);
    }
}

/// Why S-NAPTR cannot use a record, whatever it offers (4.1.2).
pub fn fault(record: &Naptr) -> Option<&'static str> {
    if !matches!(record.flags.as_str(), "" | "a" | "A" | "s" | "S") {
        Some("its flag is not \"a\", \"s\" or empty")
    } else if !record.regexp.as_str().is_empty() {
        Some("it has a regular expression")
    } else if record.replacement.is_root() {
        Some("it has no replacement")
    } else {
        None
    }
}
