//! Pairing two lists: health first, then collocation and closeness (C.4), then the caller's policy.

use smallvec::SmallVec;

use super::random::mix;
use super::ranked::{Offer, RankedList, Tier};
use super::weighted::{Entry, Weighted};
use crate::host::COLLOCATED;
use crate::host_tree::{HostTree, ServiceSet, members};
use crate::outcome::{Pairing, Terms};
use crate::pdn::Decision;
use crate::procedure::Topology;
use crate::state::Status;

/// One or two ranked lists and their terms: all that a draw reads.
///
/// Nothing about the pair is stored. Finding the best tier takes a few look-ups for each host of the
/// first list, however long the second is.
#[derive(Clone, Copy, Debug)]
pub struct Lists<'a> {
    pub(super) first: &'a RankedList,
    pub(super) second: Option<&'a RankedList>,
    pub(super) terms: &'a Terms,
}

/// A drawn host, to be read through [`Lists::candidate`] on the lists that it came from.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub(super) entry: Entry,
    pub(super) degree: u16,
}

/// One of the orders that a selection has.
#[derive(Clone, Copy)]
pub(super) enum Order<'a> {
    Candidates,
    /// Those of one candidate: C.4 run again with a list of one.
    Partners(Choice),
    /// Those of a host of this list.
    Controls(&'a RankedList, &'a HostTree),
    HomeAgents(&'a RankedList, &'a HostTree),
}

impl Order<'_> {
    /// Orders draw independently, but all SGWs see the same draw of the PGW list (C.3).
    #[inline]
    pub(super) fn seed(self, seed: u64) -> u64 {
        let index = match self {
            Self::Candidates => 0,
            Self::Partners(_) => 1,
            Self::Controls(..) => 2,
            Self::HomeAgents(..) => 3,
        };
        mix(seed, index)
    }
}

/// Keeps the best tier of the entries that it is offered.
pub(super) struct BestTier {
    pub(super) tier: Tier,
    pub(super) entries: SmallVec<[Entry; 256]>,
}

impl BestTier {
    #[inline]
    pub(super) fn new() -> Self {
        Self {
            tier: Tier::WORST,
            entries: SmallVec::new(),
        }
    }

    #[inline]
    pub(super) fn offer(&mut self, tier: Tier, entry: Entry) {
        if tier < self.tier {
            self.tier = tier;
            self.entries.clear();
        }
        if tier == self.tier {
            self.entries.push(entry);
        }
    }
}

impl<'a> Lists<'a> {
    /// The lists of an outcome that has these terms.
    #[inline]
    pub fn new(first: &'a RankedList, second: Option<&'a RankedList>, terms: &'a Terms) -> Self {
        Self {
            first,
            second,
            terms,
        }
    }

    /// The first candidate of the order that `seed` draws, or `None` if there is none.
    #[inline]
    pub fn choose(self, seed: u64) -> Option<Choice> {
        match self.terms.pairing {
            Pairing::Alone => {
                let entry = self
                    .first
                    .first(&self.first.best, Order::Candidates.seed(seed))?;
                Some(Choice { entry, degree: 0 })
            }
            _ => self.first_of(Order::Candidates, seed),
        }
    }

    /// Whether a branch was lost to a DNS failure or a limit.
    pub fn is_incomplete(self) -> bool {
        self.terms.remarks.as_ref().is_some_and(|it| it.incomplete)
            || self.first.list.incomplete
            || self.second.is_some_and(|second| second.list.incomplete)
    }

    /// The decision of the PDN GW selection function.
    pub fn decision(self) -> Option<&'a Decision> {
        self.terms.remarks.as_ref()?.decision.as_ref()
    }

    /// Whether a candidate and its partners have to share a protocol (C.4).
    #[inline]
    pub(super) fn binds_protocol(self) -> bool {
        matches!(
            self.terms.pairing,
            Pairing::With {
                common_protocol: true
            }
        ) && !self.first.is_on_control_interface
    }

    /// The list whose health applies to an order.
    #[inline]
    pub(super) fn list_of(self, order: Order<'a>) -> &'a RankedList {
        match order {
            Order::Candidates => self.first,
            Order::Partners(_) => self.second.unwrap_or(self.first),
            Order::Controls(list, _) | Order::HomeAgents(list, _) => list,
        }
    }

    #[inline]
    pub(super) fn weighted(self, order: Order<'a>) -> Weighted<'a> {
        match order {
            Order::Candidates | Order::Partners(_) => self.list_of(order).weighted(),
            Order::Controls(_, tree) | Order::HomeAgents(_, tree) => Weighted {
                tree,
                available: &[],
            },
        }
    }

    /// The head of [`Lists::all_of`], drawn from the best tier alone.
    pub(super) fn first_of(self, order: Order<'a>, seed: u64) -> Option<Choice> {
        let mut best = BestTier::new();
        self.find_best(order, &mut best);
        let entry = match (order, &best.entries[..]) {
            (_, [only]) => *only,
            (Order::Candidates | Order::Partners(_), entries) => {
                self.list_of(order).first(entries, order.seed(seed))?
            }
            (_, entries) => self.weighted(order).first(entries, order.seed(seed))?,
        };
        Some(Choice {
            entry,
            degree: best.tier.degree(),
        })
    }

    /// A whole order, with an entry for each protocol where pairing binds that.
    pub(super) fn all_of(self, order: Order<'a>, seed: u64) -> Vec<Choice> {
        let mut all = Vec::new();
        self.rate(order, |tier, entry| all.push((tier, entry)));
        all.sort_by_key(|(tier, _)| *tier);
        let mut choices = Vec::with_capacity(all.len());
        for tier in all.chunk_by(|a, b| a.0 == b.0) {
            let entries: Vec<_> = tier.iter().map(|(_, entry)| *entry).collect();
            let mut ordered = Vec::with_capacity(entries.len());
            self.weighted(order)
                .order(&entries, 0, order.seed(seed), &mut ordered);
            let degree = tier[0].0.degree();
            choices.extend(ordered.into_iter().map(|entry| Choice { entry, degree }));
        }
        choices
    }

    pub(super) fn find_best(self, order: Order<'a>, best: &mut BestTier) {
        let allows_any_pair = self.terms.topology != Topology::CollocatedOnly;
        match (order, self.second.filter(|_| allows_any_pair)) {
            (Order::Candidates, Some(second)) => self.find_closest_candidates(second, best),
            (Order::Partners(of), Some(second)) => self.find_closest_partners(of, second, best),
            _ => self.rate(order, |tier, entry| best.offer(tier, entry)),
        }
    }

    /// Gives `rated` each entry of an order with its tier, in the tree's order.
    fn rate(self, order: Order<'a>, rated: impl FnMut(Tier, Entry)) {
        match order {
            Order::Candidates => self.rate_candidates(rated),
            Order::Partners(of) => self.rate_partners(of.entry, rated),
            Order::Controls(list, tree) | Order::HomeAgents(list, tree) => {
                rate_alone(list, tree, rated);
            }
        }
    }

    /// A candidate ranks by itself, and by its best partner or its closest fixed node.
    pub(super) fn rate_candidates(self, mut rated: impl FnMut(Tier, Entry)) {
        for (host, leaf) in self.first.leaves.iter().zip(0..=u16::MAX) {
            for pair in entry_pairs(host.pairs, self.binds_protocol()) {
                let entry = Entry { leaf, pair };
                let against = match &self.terms.pairing {
                    Pairing::Alone => Some(Tier::of_degree(0)),
                    Pairing::Fixed(fixed) => {
                        let keys = self.first.list.node_keys();
                        let nodes = (0..=u16::MAX).take(fixed.hosts.len());
                        let closest = nodes.map(|node| keys.degree(leaf, &fixed.keys, node)).max();
                        closest
                            .and_then(|degree| self.counted(degree))
                            .map(Tier::of_degree)
                    }
                    Pairing::With { .. } => {
                        let mut best = Tier::WORST;
                        self.rate_partners(entry, |tier, _| best = best.min(tier));
                        (best != Tier::WORST).then(|| best.as_partner())
                    }
                };
                if let Some(against) = against {
                    rated(host.tier + against, entry);
                }
            }
        }
    }

    pub(super) fn rate_partners(self, of: Entry, mut rated: impl FnMut(Tier, Entry)) {
        let Some((second, offer)) = self
            .second
            .and_then(|it| Some((it, self.offer_to(of.pair, it)?)))
        else {
            return;
        };
        let ours = self.first.list.node_keys();
        let theirs = second.list.node_keys();
        for (partner, leaf) in second.leaves.iter().zip(0..=u16::MAX) {
            if let Some(degree) = self.counted(ours.degree(of.leaf, theirs, leaf)) {
                for pair in entry_pairs(partner.pairs & offer.pairs, self.binds_protocol()) {
                    rated(partner.tier + Tier::of_degree(degree), Entry { leaf, pair });
                }
            }
        }
    }

    /// The hosts of the second list that can be partners on a service of the first.
    #[inline]
    pub(super) fn offer_to(self, pair: u8, second: &RankedList) -> Option<Offer> {
        if !self.binds_protocol() {
            return Some(second.any_protocol);
        }
        let (protocol, _) = self.first.protocols.get(usize::from(pair))?;
        let same = second.protocols.iter().find(|(it, _)| it == protocol);
        same.map(|(_, offer)| *offer)
    }

    /// A degree as the procedure counts it, or `None` if it allows no such pair.
    fn counted(self, degree: u16) -> Option<u16> {
        match self.terms.topology {
            Topology::Ignored => Some(0),
            Topology::Closest => Some(degree),
            Topology::CollocatedOnly => (degree == COLLOCATED).then_some(degree),
        }
    }
}

/// The control hosts or home agents of a node, which are ranked against nothing.
fn rate_alone(list: &RankedList, tree: &HostTree, mut rated: impl FnMut(Tier, Entry)) {
    for (host, leaf) in tree.leaves.iter().zip(0..=u16::MAX) {
        let status = list.status(host);
        let pair = members(host.pairs & tree.essential).next();
        if let Some(pair) = pair.filter(|_| status != Status::Down) {
            rated(
                Tier::of(host, status) + Tier::of_degree(0),
                Entry { leaf, pair },
            );
        }
    }
}

/// The services for which a host gets an entry: each, or only the first.
pub(super) fn entry_pairs(pairs: ServiceSet, each: bool) -> impl Iterator<Item = u8> {
    members(if each {
        pairs
    } else {
        pairs & pairs.wrapping_neg()
    })
}
