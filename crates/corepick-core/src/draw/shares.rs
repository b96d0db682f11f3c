//! Exact first-choice shares, from the same tiers and weights as a draw.

use std::collections::HashMap;

use super::Candidate;
use super::tiers::{BestTier, Choice, Lists, Order};
use crate::Name;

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

    fn hosts(&self) -> (&'a Name, Option<&'a Name>) {
        let partner = self.partner.map(|partner| partner.host());
        (self.candidate.host(), partner)
    }
}

impl<'a> Lists<'a> {
    /// The exact first-choice shares, largest first. Those of one host, or pair of hosts, add up.
    pub fn shares(self) -> Vec<Share<'a>> {
        let mut shares: Vec<Share<'a>> = Vec::new();
        let mut positions = HashMap::<_, _, foldhash::fast::FixedState>::default();
        let mut add = |share: Share<'a>| {
            let position = *positions.entry(share.hosts()).or_insert(shares.len());
            match shares.get_mut(position) {
                Some(earlier) => earlier.fraction += share.fraction,
                None => shares.push(share),
            }
        };
        for (choice, fraction) in self.divide(Order::Candidates, 1.0) {
            let alone = Share {
                candidate: self.candidate(choice, 0),
                partner: None,
                fraction,
            };
            if self.second.is_none() {
                add(alone);
                continue;
            }
            let partners = Order::Partners(choice);
            for (partner, fraction) in self.divide(partners, fraction) {
                add(Share {
                    partner: Some(Candidate::new(self, 0, partners, partner)),
                    fraction,
                    ..alone
                });
            }
        }
        shares.sort_by(|a, b| {
            b.fraction
                .total_cmp(&a.fraction)
                .then_with(|| a.hosts().cmp(&b.hosts()))
        });
        shares
    }

    /// The sums of [`Lists::shares`] for the hosts of the first list and of the second, each by its
    /// node's name. A name can occur more than once.
    ///
    /// It does not go through the pairs, of which there can be the product of the lists' lengths.
    pub fn node_shares(self) -> [Vec<(&'a Name, f64)>; 2] {
        let node = |order, choice| Candidate::new(self, 0, order, choice).node();
        let mut hosts = Vec::new();
        let mut by_partners = Vec::new();
        let mut positions = HashMap::<_, _, foldhash::fast::FixedState>::default();
        for (choice, fraction) in self.divide(Order::Candidates, 1.0) {
            hosts.push((node(Order::Candidates, choice), fraction));
            if let Some(second) = self.second {
                // First choices all have one degree. So those on one protocol, with the same hosts
                // within that degree, have the same partners.
                let keys = self.first.list.node_keys();
                let close = second
                    .list
                    .node_index()
                    .within(keys, choice.entry.leaf, choice.degree);
                let key = (choice.entry.pair, close.as_ptr_range());
                let position = *positions.entry(key).or_insert(by_partners.len());
                match by_partners.get_mut(position) {
                    Some((_, sum)) => *sum += fraction,
                    None => by_partners.push((Order::Partners(choice), fraction)),
                }
            }
        }
        let partners = by_partners.into_iter().flat_map(|(order, whole)| {
            let parts = self.divide(order, whole);
            parts.map(move |(partner, fraction)| (node(order, partner), fraction))
        });
        [hosts, partners.collect()]
    }

    /// Divides `whole` among those who can come first in an order.
    fn divide(self, order: Order<'a>, whole: f64) -> impl Iterator<Item = (Choice, f64)> {
        let mut best = BestTier::new();
        self.find_best(order, &mut best);
        let mut parts = Vec::new();
        self.weighted(order)
            .shares(&best.entries, 0, whole, &mut parts);
        let tier = best.tier;
        parts.into_iter().map(move |(entry, fraction)| {
            let degree = tier.degree();
            (Choice { entry, degree }, fraction)
        })
    }
}
