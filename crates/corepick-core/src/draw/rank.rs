//! Tiers: health first, then collocation and closeness (C.4), then the caller's policy.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::explain::listed;
use crate::host::{COLLOCATED, Host};
use crate::plan::{Leaf, Plan, members};
use crate::procedure::Topology;
use crate::state::Status;
use crate::walk::{Outcome, Pairing};
use crate::{Error, ErrorKind};

/// A host on one protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub(super) leaf: u16,
    pub(super) pair: u8,
    pub(super) tier: Tier,
}

/// Compared field by field; the lowest goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tier {
    pub(super) status: Status,
    /// A quarantined PGW must not draw traffic to the SGW beside it (C.4 note 5).
    partner_status: Status,
    /// The area's SGWs follow those of the eNodeB or RNC, however close they are to a PGW.
    backup: bool,
    /// How many of the pair are dedicated to other UEs. Collocation must not lift them.
    dedicated: u8,
    pub(super) degree: Reverse<u16>,
    /// How many of the pair are not of the preferred kind.
    second_best: u8,
}

/// The status of any host.
pub(super) trait Health {
    fn of_host(&self, host: &Host) -> Status;

    /// An SGW is no better than the best of its control hosts.
    fn of_leaf(&self, leaf: &Leaf) -> Status {
        let control = leaf.control.iter().flat_map(|plan| &plan.leaves);
        let control = control.map(|control| self.of_host(&control.host)).min();
        self.of_host(&leaf.host).max(control.unwrap_or(Status::Up))
    }
}

impl<F: Fn(&Host) -> Status> Health for F {
    fn of_host(&self, host: &Host) -> Status {
        self(host)
    }
}

/// The entries of the first list, best tier first.
pub(super) fn first_list(outcome: &Outcome, health: &impl Health) -> Vec<Entry> {
    let plan = &outcome.first.plan;
    let (second, common_protocol) = match &outcome.pairing {
        Pairing::Alone => return alone(plan, health),
        Pairing::Fixed(fixed) => {
            return entries(plan, health, false, |leaf, _| {
                let degree = fixed
                    .iter()
                    .filter_map(|other| degree(outcome, &leaf.host, other))
                    .max()?;
                Some((Status::Up, 0, Reverse(degree), 0))
            });
        }
        Pairing::With {
            second,
            common_protocol,
        } => (&second.plan, *common_protocol),
    };
    let partners = entries(second, health, common_protocol, |_, _| Some(UNPAIRED));
    entries(plan, health, common_protocol, |leaf, pair| {
        let usable = partners
            .iter()
            .filter(|b| !common_protocol || second.protocol(b.pair) == plan.protocol(pair));
        let rate = |b: &Entry| {
            let degree = degree(
                outcome,
                &leaf.host,
                &second.leaves[usize::from(b.leaf)].host,
            )?;
            Some((
                b.tier.status,
                b.tier.dedicated,
                Reverse(degree),
                b.tier.second_best,
            ))
        };
        usable.filter_map(rate).min()
    })
}

/// The partners of `chosen`, best tier first: C.4 run again with a list of one.
pub(super) fn partners(outcome: &Outcome, chosen: Entry, health: &impl Health) -> Vec<Entry> {
    let Pairing::With {
        second,
        common_protocol,
    } = &outcome.pairing
    else {
        return Vec::new();
    };
    let first = &outcome.first.plan;
    let host = &first.leaves[usize::from(chosen.leaf)].host;
    entries(&second.plan, health, *common_protocol, |leaf, pair| {
        if *common_protocol && second.plan.protocol(pair) != first.protocol(chosen.pair) {
            return None;
        }
        Some((
            Status::Up,
            0,
            Reverse(degree(outcome, host, &leaf.host)?),
            0,
        ))
    })
}

/// The entries of a list that is ranked against nothing.
pub(super) fn alone(plan: &Plan, health: &impl Health) -> Vec<Entry> {
    entries(plan, health, false, |_, _| Some(UNPAIRED))
}

/// What a partner adds to a [`Tier`]: its status, `dedicated`, `degree` and `second_best`.
type PartnerRank = (Status, u8, Reverse<u16>, u8);

const UNPAIRED: PartnerRank = (Status::Up, 0, Reverse(0), 0);

/// One entry for each leaf, or for each of its protocols, that is not down and that `rate` accepts.
fn entries(
    plan: &Plan,
    health: &impl Health,
    each_protocol: bool,
    rate: impl Fn(&Leaf, u8) -> Option<PartnerRank>,
) -> Vec<Entry> {
    let mut entries = Vec::with_capacity(plan.leaves.len());
    for (leaf, index) in plan.leaves.iter().zip(0..=u16::MAX) {
        let status = health.of_leaf(leaf);
        let pairs =
            members(leaf.pairs & plan.essential).take(if each_protocol { usize::MAX } else { 1 });
        for pair in pairs.filter(|_| status != Status::Down) {
            if let Some((partner_status, dedicated, degree, second_best)) = rate(leaf, pair) {
                let tier = Tier {
                    status,
                    partner_status,
                    backup: leaf.backup,
                    dedicated: dedicated + u8::from(leaf.is_dedicated()),
                    degree,
                    second_best: second_best + u8::from(leaf.second_best),
                };
                entries.push(Entry {
                    leaf: index,
                    pair,
                    tier,
                });
            }
        }
    }
    entries.sort_by_key(|entry| entry.tier);
    entries
}

/// The degree of a pair, or `None` if the procedure does not allow it.
fn degree(outcome: &Outcome, a: &Host, b: &Host) -> Option<u16> {
    match outcome.topology {
        Topology::Ignored => Some(0),
        Topology::Closest => Some(a.degree(b)),
        Topology::CollocatedOnly => a.is_collocated_with(b).then_some(COLLOCATED),
    }
}

/// Why two lists give no pair even with every node up.
pub(crate) fn why_unpaired(outcome: &Outcome) -> Option<Error> {
    let Pairing::With {
        second,
        common_protocol,
    } = &outcome.pairing
    else {
        return None;
    };
    let protocols = |plan: &'_ Plan| -> BTreeSet<String> {
        let pairs = plan.leaves.iter().fold(0, |all, leaf| all | leaf.pairs);
        members(pairs & plan.essential)
            .map(|pair| plan.protocol(pair).to_owned())
            .collect()
    };
    let (ours, theirs) = (protocols(&outcome.first.plan), protocols(&second.plan));
    if *common_protocol && ours.is_disjoint(&theirs) {
        let (ours, theirs) = (listed(ours), listed(theirs));
        let message = format!(
            "the SGWs offer only {ours} and the PGWs only {theirs}; a pair needs a common protocol"
        );
        return Some(Error::new(ErrorKind::NoCommonProtocol, message));
    }
    let none = outcome.topology == Topology::CollocatedOnly
        && first_list(outcome, &|_: &Host| Status::Up).is_empty();
    none.then(|| {
        let message =
            "no SGW of the local network is also a PGW of the APN; list one node under both names";
        Error::new(ErrorKind::NotCollocated, message)
    })
}
