//! An outcome under one state of health and load.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;

use super::candidate::{Candidate, Candidates, Source};
use super::race::{Race, Runner, fastest};
use super::rank::{self, Entry, Health};
use crate::host::Host;
use crate::pdn::Decision;
use crate::plan::members;
use crate::state::{State, Status};
use crate::walk::{Outcome, Planned};
use crate::{Error, ErrorKind, GatewayRole, Name, Warning};

/// An outcome ranked for one [`State`]. Each seed gives one order of it.
#[derive(Debug)]
pub struct View {
    pub(super) ranked: Arc<Ranked>,
    /// The load factors of the first and second list.
    pub(super) available: [Box<[f64]>; 2],
    /// The best tier made ready to race, or empty if it is nested or has one host.
    runners: Box<[Runner]>,
}

/// The part of a view that load does not change.
#[derive(Debug)]
pub(super) struct Ranked {
    pub(super) outcome: Arc<Outcome>,
    pub(super) unfit: Option<Box<Unfit>>,
    /// The best tier of the first list. It is never empty.
    pub(super) best: Box<[Entry]>,
    /// For each of `best`, the best tiers of its partners and control hosts.
    pub(super) below: Box<[Below]>,
}

#[derive(Debug)]
pub(super) struct Below {
    pub(super) partners: Arc<[Entry]>,
    pub(super) control: Arc<[Entry]>,
}

/// The hosts and addresses of one outcome that are not up.
#[derive(Debug, Default)]
pub(super) struct Unfit {
    hosts: HashMap<Name, Status>,
    pub(super) addresses: HashMap<IpAddr, Status>,
    /// What to say of the addresses, if the request asked for an explanation.
    pub(super) remarks: Vec<String>,
}

impl Health for Option<Box<Unfit>> {
    fn of_host(&self, host: &Host) -> Status {
        self.as_ref()
            .and_then(|unfit| unfit.hosts.get(&host.name))
            .map_or(Status::Up, |status| *status)
    }
}

/// The part of all selections that one host, or one pair, is the first choice for.
#[derive(Clone, Copy, Debug)]
pub struct Share<'a> {
    candidate: Candidate<'a>,
    partner: Option<Candidate<'a>>,
    fraction: f64,
}

impl<'a> Share<'a> {
    /// The first choice.
    pub fn candidate(&self) -> Candidate<'a> {
        self.candidate
    }

    /// Its partner, where the procedure pairs nodes.
    pub fn partner(&self) -> Option<Candidate<'a>> {
        self.partner
    }

    /// The probability, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        self.fraction
    }
}

impl View {
    /// Ranks an outcome. It fails only if no candidate is left that is not down.
    pub fn new(outcome: Arc<Outcome>, state: &State) -> Result<Self, Error> {
        let unfit = find_unfit(&outcome, state);
        let best: Box<[Entry]> = best_tier(&rank::first_list(&outcome, &unfit)).into();
        if best.is_empty() {
            let error = Error::new(
                ErrorKind::AllDown,
                "no candidate is left once the nodes marked down are taken out",
            );
            return Err(error
                .with_warnings(outcome.warnings.clone())
                .explained(outcome.explanation.as_deref().cloned()));
        }
        // Most SGWs of a tier have the same partners.
        let mut lists: Vec<Arc<[Entry]>> = Vec::new();
        let mut shared = |entries: Vec<Entry>| {
            let tier = best_tier(&entries);
            lists
                .iter()
                .find(|list| ***list == *tier)
                .cloned()
                .unwrap_or_else(|| {
                    let list: Arc<[Entry]> = tier.into();
                    lists.push(list.clone());
                    list
                })
        };
        let below = best.iter().map(|entry| {
            let control = outcome.first.plan.leaves[usize::from(entry.leaf)]
                .control
                .as_ref();
            Below {
                partners: shared(rank::partners(&outcome, *entry, &unfit)),
                control: shared(
                    control
                        .map(|plan| rank::alone(plan, &unfit))
                        .unwrap_or_default(),
                ),
            }
        });
        let below = below.collect();
        Ok(Self::loaded(
            Arc::new(Ranked {
                outcome,
                unfit,
                best,
                below,
            }),
            state,
        ))
    }

    /// The same ranking under the load reports of `state`.
    pub fn with_load(&self, state: &State) -> Self {
        Self::loaded(self.ranked.clone(), state)
    }

    fn loaded(ranked: Arc<Ranked>, state: &State) -> Self {
        let factors = |list: Option<&Planned>| match list {
            Some(list) if !state.loads().is_empty() => list
                .plan
                .leaves
                .iter()
                .map(|leaf| {
                    let role = members(leaf.pairs & list.plan.essential).find_map(|pair| {
                        GatewayRole::of(list.plan.services.get(usize::from(pair))?)
                    });
                    state.available(&leaf.host, role, list.apn.as_deref())
                })
                .collect(),
            _ => Box::default(),
        };
        let available = [
            factors(Some(&ranked.outcome.first)),
            factors(ranked.outcome.second()),
        ];
        let mut view = Self {
            ranked,
            available,
            runners: Box::default(),
        };
        if view.ranked.best.len() > 1 {
            view.runners = view
                .race(Source::First)
                .line_up(&view.ranked.best)
                .unwrap_or_default();
        }
        view
    }

    /// What DNS said.
    #[inline]
    pub fn outcome(&self) -> &Arc<Outcome> {
        &self.ranked.outcome
    }

    /// What was wrong on the way.
    pub fn warnings(&self) -> &[Warning] {
        &self.outcome().warnings
    }

    /// The decision of the PDN GW selection function.
    pub fn decision(&self) -> Option<&Decision> {
        self.outcome().decision.as_deref()
    }

    /// The first of [`View::candidates`].
    #[inline]
    pub fn first(&self, seed: u64) -> Candidate<'_> {
        let (source, best) = (Source::First, &self.ranked.best);
        let winner = match *self.runners {
            [] => self.race(source).first(best, source.seed(seed)),
            _ => best
                .get(fastest(self.runners.iter().copied(), source.seed(seed)))
                .copied(),
        };
        Candidate::new(self, seed, source, winner.unwrap_or(best[0]))
    }

    /// The order that `seed` draws.
    pub fn candidates(&self, seed: u64) -> Candidates<'_> {
        Candidates::new(self, seed, Some(Source::First))
    }

    /// The exact first-choice shares, largest first. Those of one host, or pair of hosts, add up.
    pub fn shares(&self) -> Vec<Share<'_>> {
        let part = |source, entries: &[Entry], whole| {
            let mut parts = Vec::new();
            self.race(source).shares(entries, 0, whole, &mut parts);
            parts.into_iter().map(move |(entry, fraction)| {
                (entry, Candidate::new(self, 0, source, entry), fraction)
            })
        };
        let (mut shares, mut places) = (Vec::<Share<'_>>::new(), HashMap::new());
        let mut all = Vec::new();
        for (entry, candidate, fraction) in part(Source::First, &self.ranked.best, 1.0) {
            match self.ranked.below(entry).map(|below| &*below.partners) {
                Some([]) | None => all.push(Share {
                    candidate,
                    partner: None,
                    fraction,
                }),
                Some(partners) => {
                    let pairs = part(Source::Partners(entry), partners, fraction);
                    all.extend(pairs.map(|(_, partner, fraction)| Share {
                        candidate,
                        partner: Some(partner),
                        fraction,
                    }));
                }
            }
        }
        for share in all {
            let place = *places.entry(share.hosts()).or_insert(shares.len());
            match shares.get_mut(place) {
                Some(earlier) => earlier.fraction += share.fraction,
                None => shares.push(share),
            }
        }
        shares.sort_by(|a, b| {
            b.fraction
                .total_cmp(&a.fraction)
                .then_with(|| a.hosts().cmp(&b.hosts()))
        });
        shares
    }

    #[inline]
    pub(super) fn race<'a>(&'a self, source: Source<'a>) -> Race<'a> {
        let outcome = &self.ranked.outcome;
        match source {
            Source::First => Race {
                plan: &outcome.first.plan,
                available: &self.available[0],
            },
            Source::Partners(_) => Race {
                plan: &outcome.second().unwrap_or(&outcome.first).plan,
                available: &self.available[1],
            },
            Source::Control(_, plan) | Source::HomeAgent(plan) => Race {
                plan,
                available: &[],
            },
        }
    }
}

impl<'a> Share<'a> {
    fn hosts(&self) -> (&'a Name, Option<&'a Name>) {
        (
            self.candidate.host(),
            self.partner.map(|partner| partner.host()),
        )
    }
}

impl Ranked {
    #[inline]
    pub(super) fn below(&self, entry: Entry) -> Option<&Below> {
        let place = self
            .best
            .binary_search_by_key(&(entry.leaf, entry.pair), |best| (best.leaf, best.pair));
        self.below.get(place.ok()?)
    }
}

fn best_tier(entries: &[Entry]) -> &[Entry] {
    entries
        .chunk_by(|a, b| a.tier == b.tier)
        .next()
        .unwrap_or_default()
}

fn find_unfit(outcome: &Outcome, state: &State) -> Option<Box<Unfit>> {
    if state.is_all_up() {
        return None;
    }
    let mut unfit = Unfit::default();
    for host in outcome.hosts() {
        let status = state.status(host);
        if status != Status::Up {
            unfit.hosts.insert(host.name.clone(), status);
        }
        for address in &host.addresses {
            let status = state.address_status(*address);
            if status != Status::Up {
                unfit.addresses.insert(*address, status);
            }
        }
        if outcome.explanation.is_some() {
            unfit.remarks.extend(state.explain_addresses(host));
        }
    }
    let all_up = unfit.hosts.is_empty() && unfit.addresses.is_empty() && unfit.remarks.is_empty();
    (!all_up).then(|| Box::new(unfit))
}
