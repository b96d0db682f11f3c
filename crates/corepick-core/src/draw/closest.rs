//! The best tier of a pair of lists, without rating every pair.
//!
//! Health outranks closeness, so only the fittest hosts of each list can be in it. Among those it
//! looks for collocated pairs, then for ever shorter common suffixes, and stops at the first it finds.

use super::ranked::{Offer, RankedList, Tier};
use super::tiers::{BestTier, Choice, Lists, entry_pairs};
use super::weighted::Entry;
use crate::host::COLLOCATED;
use crate::host_tree::members;
use crate::procedure::Topology;

impl Lists<'_> {
    /// The best tier of [`Lists::rate_candidates`], unless only collocated pairs are allowed.
    pub(super) fn find_closest_candidates(self, second: &RankedList, best: &mut BestTier) {
        let first = self.first;
        if !self.binds_protocol() {
            return self.find_closest_on(first.any_protocol, second, second.any_protocol, best);
        }
        let mut protocols = 0;
        for (pair, (_, ours)) in (0..).zip(&first.protocols) {
            // Services with one protocol share an offer, which is searched once.
            if members(ours.pairs).next() == Some(pair)
                && let Some(theirs) = self.offer_to(pair, second)
            {
                self.find_closest_on(*ours, second, theirs, best);
                protocols += 1;
            }
        }
        if protocols > 1 {
            best.entries.sort_unstable_by_key(|it| (it.leaf, it.pair));
        }
    }

    fn find_closest_on(self, ours: Offer, second: &RankedList, theirs: Offer, best: &mut BestTier) {
        let (Some(our_best), Some(their_best)) = (ours.best, theirs.best) else {
            return;
        };
        let keys = self.first.list.node_keys();
        let index = second.list.node_index();
        let each_protocol = self.binds_protocol();
        let mut degree = match self.terms.topology {
            Topology::Ignored => 0,
            Topology::Closest | Topology::CollocatedOnly => COLLOCATED,
        };
        loop {
            let mut found = false;
            for (leaf, key) in keys.row(degree).iter().enumerate() {
                let partners = index.with_key(*key);
                if partners.is_empty() {
                    continue;
                }
                let host = &self.first.leaves[leaf];
                let pairs = host.pairs & ours.pairs;
                if pairs == 0 || host.tier.before_closeness() != our_best {
                    continue;
                }
                let partner = match theirs.is_uniform {
                    true => their_best,
                    false => best_of(partners, second, theirs),
                };
                if partner.before_closeness() == their_best {
                    found = true;
                    let tier = host.tier + partner.as_partner() + Tier::of_degree(degree);
                    let leaf = leaf as u16;
                    entry_pairs(pairs, each_protocol)
                        .for_each(|pair| best.offer(tier, Entry { leaf, pair }));
                }
            }
            match keys.degree_below(degree, index) {
                Some(lower) if !found => degree = lower,
                _ => return,
            }
        }
    }

    /// The best tier of [`Lists::rate_partners`], unless only collocated pairs are allowed. A
    /// candidate's degree is that of its best partner, so no other degree is searched.
    pub(super) fn find_closest_partners(
        self,
        of: Choice,
        second: &RankedList,
        best: &mut BestTier,
    ) {
        let Some(offer) = self.offer_to(of.entry.pair, second) else {
            return;
        };
        let keys = self.first.list.node_keys();
        let each_protocol = self.binds_protocol();
        for &leaf in second
            .list
            .node_index()
            .within(keys, of.entry.leaf, of.degree)
        {
            let partner = &second.leaves[usize::from(leaf)];
            let tier = partner.tier + Tier::of_degree(of.degree);
            for pair in entry_pairs(partner.pairs & offer.pairs, each_protocol) {
                best.offer(tier, Entry { leaf, pair });
            }
        }
    }
}

/// The best tier among those of the leaves that are part of an offer.
#[inline]
fn best_of(leaves: &[u16], list: &RankedList, offer: Offer) -> Tier {
    let mut best = Tier::WORST;
    for leaf in leaves {
        let host = &list.leaves[usize::from(*leaf)];
        if host.pairs & offer.pairs != 0 {
            best = best.min(host.tier);
        }
        if Some(best) == offer.best {
            break;
        }
    }
    best
}
