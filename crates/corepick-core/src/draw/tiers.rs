//! Pairing two lists: health first, then collocation and closeness (C.4), then the caller's policy.

use smallvec::SmallVec;

use super::ranked::{Offer, RankedList, Tier};
use super::weighted::{Entry, Weighted, mix};
use crate::host::COLLOCATED;
use crate::host_tree::{HostTree, Pairs, members};
use crate::node_index::NodeKeys;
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
    Partners(Entry),
    /// Those of a host of this list.
    Controls(&'a RankedList, &'a HostTree),
    HomeAgents(&'a RankedList, &'a HostTree),
}

impl Order<'_> {
    /// Orders draw independently, but all SGWs see the same draw of the PGW list (C.3).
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

/// Receives the entries of an order, in the tree's order.
trait Sink {
    /// Entries of a worse tier need not be offered.
    fn limit(&self) -> Tier;
    fn offer(&mut self, tier: Tier, entry: Entry);
}

impl Sink for Vec<(Tier, Entry)> {
    fn limit(&self) -> Tier {
        Tier::WORST
    }

    fn offer(&mut self, tier: Tier, entry: Entry) {
        self.push((tier, entry));
    }
}

/// Keeps only the best tier.
pub(super) struct BestTier {
    pub(super) tier: Tier,
    pub(super) entries: SmallVec<[Entry; 256]>,
}

impl BestTier {
    pub(super) fn new() -> Self {
        Self {
            tier: Tier::WORST,
            entries: SmallVec::new(),
        }
    }
}

impl Sink for BestTier {
    fn limit(&self) -> Tier {
        self.tier
    }

    fn offer(&mut self, tier: Tier, entry: Entry) {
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
    pub fn new(first: &'a RankedList, second: Option<&'a RankedList>, terms: &'a Terms) -> Self {
        Self {
            first,
            second,
            terms,
        }
    }

    /// The first candidate of the order that `seed` draws, or `None` if there is none.
    pub fn choose(self, seed: u64) -> Option<Choice> {
        self.first_of(Order::Candidates, seed)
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
    pub(super) fn binds_protocol(self) -> bool {
        matches!(
            self.terms.pairing,
            Pairing::With {
                common_protocol: true
            }
        ) && !self.first.is_on_control_interface
    }

    /// The list whose health applies to an order.
    pub(super) fn list_of(self, order: Order<'a>) -> &'a RankedList {
        match order {
            Order::Candidates => self.first,
            Order::Partners(_) => self.second.unwrap_or(self.first),
            Order::Controls(list, _) | Order::HomeAgents(list, _) => list,
        }
    }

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
        match order {
            Order::Candidates => self.rate_candidates(&mut all),
            Order::Partners(of) => drop(self.rate_partners(of, &mut all)),
            Order::Controls(list, tree) | Order::HomeAgents(list, tree) => {
                rate_alone(list, tree, &mut all);
            }
        }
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
        match order {
            Order::Candidates => self.rate_candidates(best),
            Order::Partners(of) => drop(self.find_closest_partners(of, best)),
            Order::Controls(list, tree) | Order::HomeAgents(list, tree) => {
                rate_alone(list, tree, best);
            }
        }
    }

    fn rate_candidates(self, sink: &mut impl Sink) {
        let leaves = self.first.leaves.iter().zip(0..=u16::MAX);
        let usable = leaves.filter(|(host, _)| host.pairs != 0);
        match (&self.terms.pairing, self.second) {
            (Pairing::With { .. }, Some(second)) => {
                let keys = self.first.list.node_keys();
                let each_protocol = self.binds_protocol();
                for (host, leaf) in usable {
                    for pair in entry_pairs(host.pairs, each_protocol) {
                        let keys = &keys[usize::from(leaf)];
                        let limit = sink.limit();
                        if let Some(offer) = self.offer_to(pair, second)
                            && let Some(tier) = self.with_partner(host.tier, keys, offer, limit)
                        {
                            sink.offer(tier, Entry { leaf, pair });
                        }
                    }
                }
            }
            (Pairing::Fixed(fixed), _) => {
                let keys = self.first.list.node_keys();
                for (host, leaf) in usable {
                    let degrees = fixed
                        .iter()
                        .map(|(_, it)| it.degree(&keys[usize::from(leaf)]));
                    if let Some(degree) = degrees.max().and_then(|degree| self.counted(degree)) {
                        sink.offer(
                            host.tier + Tier::of_degree(degree),
                            lowest(leaf, host.pairs),
                        );
                    }
                }
            }
            _ => usable.for_each(|(host, leaf)| {
                sink.offer(host.tier + Tier::of_degree(0), lowest(leaf, host.pairs));
            }),
        }
    }

    /// The hosts of the second list that can be partners on a service of the first.
    fn offer_to(self, pair: u8, second: &RankedList) -> Option<Offer> {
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

    /// The degrees that a host's partners can have, the closest first.
    fn degrees(self, keys: &NodeKeys) -> impl Iterator<Item = u16> {
        let is_closest = self.terms.topology == Topology::Closest;
        std::iter::successors(self.counted(COLLOCATED), move |degree| {
            keys.below(*degree).filter(|_| is_closest)
        })
    }

    /// The tier of a host together with its best partner, if that can be within `limit`.
    fn with_partner(self, own: Tier, keys: &NodeKeys, offer: Offer, limit: Tier) -> Option<Tier> {
        let second = self.second?;
        let index = second.list.node_index();
        if self.terms.topology == Topology::CollocatedOnly {
            let partners = index.within(keys, COLLOCATED).iter();
            let partners = partners.map(|leaf| &second.leaves[usize::from(*leaf)]);
            let usable = partners.filter(|partner| partner.pairs & offer.pairs != 0);
            let best = usable.map(|partner| partner.tier).min()?;
            return Some(own + best.as_partner() + Tier::of_degree(COLLOCATED));
        }
        // Health outranks closeness, so only the fittest partners count, and the closest of those.
        let fittest = offer.best?;
        for degree in self.degrees(keys) {
            let without_partner = own + Tier::of_degree(degree);
            if without_partner + fittest.as_partner() > limit {
                return None;
            }
            let mut best = Tier::WORST;
            for leaf in index.within(keys, degree) {
                let partner = &second.leaves[usize::from(*leaf)];
                if partner.pairs & offer.pairs != 0 {
                    best = best.min(partner.tier);
                }
                if best == fittest {
                    break;
                }
            }
            if best.before_closeness() == fittest {
                return Some(without_partner + best.as_partner());
            }
        }
        None
    }

    /// Compares a candidate's name with that of every partner.
    fn rate_partners(self, of: Entry, sink: &mut impl Sink) -> Option<()> {
        let second = self.second?;
        let offer = self.offer_to(of.pair, second)?;
        let host = &self.first.list.tree.leaves[usize::from(of.leaf)].host;
        for (partner, leaf) in second.list.tree.leaves.iter().zip(0..=u16::MAX) {
            if let Some(degree) = self.counted(host.degree(&partner.host)) {
                self.offer_partner(second, leaf, offer, degree, sink);
            }
        }
        Some(())
    }

    /// Gives the best tier of [`Lists::rate_partners`], and stops looking once it has that.
    fn find_closest_partners(self, of: Entry, best: &mut BestTier) -> Option<()> {
        let second = self.second?;
        let offer = self.offer_to(of.pair, second)?;
        let keys = &self.first.list.node_keys()[usize::from(of.leaf)];
        for degree in self.degrees(keys) {
            for leaf in second.list.node_index().within(keys, degree) {
                self.offer_partner(second, *leaf, offer, degree, best);
            }
            if best.tier.before_closeness() == offer.best? {
                break;
            }
        }
        Some(())
    }

    fn offer_partner(
        self,
        second: &RankedList,
        leaf: u16,
        offer: Offer,
        degree: u16,
        sink: &mut impl Sink,
    ) {
        let partner = &second.leaves[usize::from(leaf)];
        for pair in entry_pairs(partner.pairs & offer.pairs, self.binds_protocol()) {
            sink.offer(partner.tier + Tier::of_degree(degree), Entry { leaf, pair });
        }
    }
}

/// The control hosts or home agents of a node, which are ranked against nothing.
fn rate_alone(list: &RankedList, tree: &HostTree, sink: &mut impl Sink) {
    for (host, leaf) in tree.leaves.iter().zip(0..=u16::MAX) {
        let status = list.status(host);
        let pairs = host.pairs & tree.essential;
        if status != Status::Down && pairs != 0 {
            sink.offer(
                Tier::of(host, status) + Tier::of_degree(0),
                lowest(leaf, pairs),
            );
        }
    }
}

/// The services for which a host gets an entry: each, or only the first.
fn entry_pairs(pairs: Pairs, each: bool) -> impl Iterator<Item = u8> {
    members(if each {
        pairs
    } else {
        pairs & pairs.wrapping_neg()
    })
}

fn lowest(leaf: u16, pairs: Pairs) -> Entry {
    Entry {
        leaf,
        pair: pairs.trailing_zeros() as u8,
    }
}
