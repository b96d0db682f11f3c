//! A host offers the capabilities of all its records together.
//!
//! Operators write `+nc-nr` and `+nc-smf` for one host in separate records, so no record alone shows
//! what the host can do. The search therefore runs twice: once to add up each host's capabilities on
//! each protocol, and once to list the hosts that have enough.

use std::cmp::Reverse;

use super::wanted::Wanted;
use crate::Name;
use crate::host_tree::{ServiceSet, members};
use crate::service::{Match, Service, Suffixes};
use crate::walk::ask::{Offer, Table};

/// How much of one wanted service's suffixes a record, or a whole path of records, offers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Offered {
    usage_type: bool,
    /// Bit `i` stands for the service's capability `i`.
    capabilities: u128,
}

impl Offered {
    fn by(offered: &Service, wanted: &Service) -> Self {
        let has = &offered.suffixes;
        let wants = &wanted.suffixes;
        let usage_type = wants
            .usage_types
            .iter()
            .any(|usage| has.usage_types.contains(usage));
        // What a host offers to one dedicated network says nothing about another (B.3).
        let is_for_others =
            !usage_type && !wants.usage_types.is_empty() && !has.usage_types.is_empty();
        if !offered.same_base(wanted) || is_for_others {
            return Self::default();
        }
        let bits = wants.capabilities.iter().zip(0..u128::BITS);
        Self {
            usage_type,
            capabilities: bits
                .filter(|(capability, _)| has.capabilities.contains(capability))
                .fold(0, |set, (_, bit)| set | 1 << bit),
        }
    }

    fn by_record(offer: &Offer, wanted: &Service) -> Self {
        let tags = offer.iter().flatten().map(|tag| Self::by(tag, wanted));
        tags.fold(Self::default(), |all, tag| Self {
            usage_type: all.usage_type || tag.usage_type,
            capabilities: all.capabilities | tag.capabilities,
        })
    }

    /// Whether the path may give the host its order and weight.
    fn can_list(self, wanted: &Service) -> bool {
        if wanted.suffixes.usage_types.is_empty() {
            self.capabilities != 0
        } else {
            self.usage_type
        }
    }
}

/// What all the records of one host say about one wanted service.
#[derive(Default)]
struct HostOffer {
    capabilities: u128,
    /// The host takes its order and weight only from the paths that offer exactly this. Otherwise a
    /// record for each capability would multiply its weight. The flag is set if those paths are
    /// dedicated to other UEs.
    listed_by: Option<(bool, Offered)>,
}

/// The capabilities of each host under one start name.
#[derive(Default)]
pub(in crate::walk) struct HostCapabilities {
    hosts: Table<(Name, u8), HostOffer>,
    /// For each NAPTR record on the current path, what the path down to it offers of each service.
    path: Vec<Box<[Offered]>>,
    /// Whether the first run is over.
    pub(super) is_complete: bool,
}

/// Whether the suffixes of `wanted` can be spread over several records.
pub(super) fn can_be_split(wanted: &Service) -> bool {
    let wants = &wanted.suffixes;
    wants.capabilities.len() + usize::from(!wants.usage_types.is_empty()) > 1
}

impl HostCapabilities {
    /// How a record meets a service that [`can_be_split`].
    pub(super) fn best_match(&self, offer: &Offer, wanted: &Service) -> Match {
        let matches = offer.iter().flatten().map(|tag| {
            let offered = Offered::by(tag, wanted);
            let adds_up = !self.is_complete && offered.capabilities != 0;
            if !adds_up && !offered.can_list(wanted) {
                Match::None
            } else if offered.usage_type || tag.suffixes.usage_types.is_empty() {
                Match::Full
            } else {
                Match::Dedicated
            }
        });
        matches.max().unwrap_or(Match::None)
    }

    /// Goes down through a record. A suffix counts only if the whole path has it (B.2 item 2).
    pub(super) fn enter(&mut self, offer: &Offer, wanted: &Wanted) {
        let above = self.path.last();
        let here = wanted.services.iter().enumerate().map(|(pair, service)| {
            let own = Offered::by_record(offer, service);
            above.map_or(own, |above| Offered {
                usage_type: own.usage_type && above[pair].usage_type,
                capabilities: own.capabilities & above[pair].capabilities,
            })
        });
        self.path.push(here.collect());
    }

    pub(super) fn leave(&mut self) {
        self.path.pop();
    }

    /// What the current path offers of each service.
    pub(super) fn on_path(&self) -> &[Offered] {
        self.path.last().map_or(&[], |offered| offered)
    }

    /// In the first run: the current path leads to `host`.
    pub(super) fn add(&mut self, host: &Name, pairs: ServiceSet, dedicated: bool, wanted: &Wanted) {
        // A host is listed by its records for ordinary UEs, and of those by the fullest.
        let merit = |(dedicated, offered): (bool, Offered)| {
            (dedicated, Reverse(offered.capabilities.count_ones()))
        };
        for pair in members(pairs) {
            let offered = self.on_path()[usize::from(pair)];
            let all = self.hosts.entry((host.clone(), pair)).or_default();
            all.capabilities |= offered.capabilities;
            if offered.can_list(&wanted.services[usize::from(pair)])
                && all
                    .listed_by
                    .is_none_or(|best| merit((dedicated, offered)) < merit(best))
            {
                all.listed_by = Some((dedicated, offered));
            }
        }
    }

    /// In the second run: those of `pairs` for which the current path lists `host`, or why none.
    pub(super) fn admit(
        &self,
        host: &Name,
        pairs: ServiceSet,
        wanted: &Wanted,
    ) -> Result<ServiceSet, &'static str> {
        let mut why = "the host's records together do not have the capabilities of this step";
        let mut admitted = 0;
        for pair in members(pairs) {
            let service = &wanted.services[usize::from(pair)];
            if can_be_split(service) {
                let has = self.suffixes(host, pair, service).capabilities;
                if has.len() + wanted.may_lack != service.suffixes.capabilities.len()
                    || !wanted.mandatory.iter().all(|needed| has.contains(needed))
                {
                    continue;
                }
                let listed_by = self
                    .hosts
                    .get(&(host.clone(), pair))
                    .and_then(|all| all.listed_by);
                if listed_by.is_none_or(|(_, offered)| offered != self.on_path()[usize::from(pair)])
                {
                    why = "another record of the host gives its order and weight";
                    continue;
                }
            }
            admitted |= 1 << pair;
        }
        (admitted & wanted.essential != 0)
            .then_some(admitted)
            .ok_or(why)
    }

    /// The suffixes of `wanted`, less the capabilities that `host` lacks.
    pub(in crate::walk) fn suffixes(&self, host: &Name, pair: u8, wanted: &Service) -> Suffixes {
        let has = self
            .hosts
            .get(&(host.clone(), pair))
            .map_or(0, |all| all.capabilities);
        let bits = wanted.suffixes.capabilities.iter().zip(0..u128::BITS);
        Suffixes {
            usage_types: wanted.suffixes.usage_types.clone(),
            capabilities: bits
                .filter(|(_, bit)| has >> bit & 1 == 1)
                .map(|(capability, _)| capability.clone())
                .collect(),
        }
    }
}
