//! A list's failover order, in a form that can be compared.

use std::collections::BTreeMap;

use corepick_core::{Candidate, Name, State, Status, View, on_each_protocol};

use super::change::{Choice, Endpoint};
use crate::simulate::{Share, shares};

pub(super) fn shares_of(choices: &[Choice]) -> impl ExactSizeIterator<Item = &Share> + Clone {
    choices.iter().map(|choice| &choice.share)
}

/// Whether two lists give each host or pair the same share, to far less than one step of a weight.
pub(super) fn same<'a>(
    old: impl IntoIterator<Item = &'a Share>,
    new: impl IntoIterator<Item = &'a Share>,
) -> bool {
    let mut gaps = BTreeMap::<_, f64>::new();
    let signed = old
        .into_iter()
        .map(|share| (share, -1.0))
        .chain(new.into_iter().map(|share| (share, 1.0)));
    for (share, sign) in signed {
        *gaps.entry((&share.host, &share.partner)).or_default() += sign * share.share;
    }
    gaps.values().all(|gap| gap.abs() < 1e-11)
}

/// The first choices, then what is chosen with those down, and so on. This is the failover order in
/// a form that does not depend on how orders are numbered or weights scaled.
pub(super) fn steps(view: &View) -> Vec<Vec<Choice>> {
    let mut hosts = BTreeMap::<_, (Endpoint, BTreeMap<_, Endpoint>)>::new();
    for candidate in view.candidates(0) {
        let (endpoint, controls) = hosts.entry(candidate.host()).or_default();
        endpoint.add(candidate);
        for control in candidate.controls() {
            controls
                .entry(control.host().clone())
                .or_default()
                .add(control);
        }
    }
    let choice = |share: Share| {
        let (endpoint, control) = hosts.get(&share.host).cloned().unwrap_or_default();
        Choice {
            share,
            endpoint,
            control: control.into_iter().collect(),
        }
    };
    let mut steps = Vec::new();
    let mut state = State::default();
    while let Ok(rest) = View::new(view.outcome().clone(), &state) {
        let step = shares(&rest);
        state
            .marks
            .extend(step.iter().map(|share| (share.host.clone(), Status::Down)));
        steps.push(step.into_iter().map(choice).collect());
    }
    steps
}

impl Endpoint {
    fn add(&mut self, candidate: Candidate<'_>) {
        self.addresses = candidate.addresses();
        self.addresses.retain(|address| !address.is_unspecified());
        self.addresses.sort_unstable();
        self.ports
            .extend(on_each_protocol(candidate).filter_map(|each| each.port()));
        self.ports.sort_unstable();
        self.ports.dedup();
    }
}

/// Whether a host of both sides is reached elsewhere. A control host that comes or goes beside
/// others is left to the list of the control interface, which knows its rank.
pub(super) fn is_readdressed(old: &[Vec<Choice>], new: &[Vec<Choice>]) -> bool {
    let new: BTreeMap<_, _> = new
        .iter()
        .flatten()
        .map(|choice| (&choice.share.host, choice))
        .collect();
    let mut kept = old
        .iter()
        .flatten()
        .filter_map(|old| Some((old, *new.get(&old.share.host)?)));
    kept.any(|(old, new)| {
        let common = old.control.iter().filter_map(|(host, endpoint)| {
            new.control
                .iter()
                .find(|(other, _)| other == host)
                .map(|(_, now)| now == endpoint)
        });
        let same_control = common
            .reduce(|all, one| all && one)
            .unwrap_or(old.control.is_empty());
        old.endpoint != new.endpoint || !same_control
    })
}

/// A first choice whose failure alone gives different shares on the two sides.
///
/// The steps take all first choices down together, so they miss a change in which host replaces which.
pub(super) fn differs_without_one(views: [&View; 2], first: &[Choice]) -> Option<Name> {
    let mut hosts = first.iter().map(|choice| &choice.share.host);
    let found = hosts.find(|host| {
        let mut state = State::default();
        state.marks.insert((*host).clone(), Status::Down);
        let left =
            |view: &View| View::new(view.outcome().clone(), &state).map(|view| shares(&view));
        let [old, new] = views.map(|view| left(view).unwrap_or_default());
        !same(&old, &new)
    });
    found.cloned()
}
