//! Hosts and chains whose zone was not given.
//!
//! Hosts are taken to exist, or their traffic would go uncompared. That proves something only for a
//! name that both sides lead to: a new one may be a stray final dot or a misspelt domain.
//! A chain can hold anything, so a list that has one is never known in full.

use std::collections::BTreeSet;
use std::net::IpAddr;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::service::Service;
use corepick_core::{Candidate, Error, Name, View};
use corepick_zone::{Lookup, Zones};

use super::start::Start;
use super::walker::{Sides, Walker};

/// A list that rests on hosts or records that are not known to exist.
pub(super) struct Unproven {
    pub(super) reason: String,
    /// Whether it was served, and nothing that served it or is known to exist is left.
    pub(super) may_lose: bool,
}

#[derive(Default)]
struct Hosts {
    has_known: bool,
    /// The names at the end of any aliases.
    outside: BTreeSet<Name>,
    /// The same for control hosts.
    outside_control: BTreeSet<Name>,
}

pub(super) fn unproven_chain(
    walker: &Walker<'_>,
    start: &Start,
    services: &[Service],
    sides: &Sides,
) -> Option<Unproven> {
    let [old, new] = walker.chains_out(start, services);
    let name = new
        .difference(&old)
        .chain(old.difference(&new))
        .chain(&old)
        .next()?;
    Some(Unproven {
        reason: format!(
            "{} to \"{name}.\", which is in no zone that was given; give that zone too",
            if new.contains(name) {
                "it leads"
            } else {
                "it led"
            }
        ),
        may_lose: !old.is_subset(&new) && !hosts(walker, walker.zones[1], &sides[1]).has_known,
    })
}

pub(super) fn unproven_host(walker: &Walker<'_>, sides: &Sides) -> Option<Unproven> {
    let [old, new] = [0, 1].map(|side| hosts(walker, walker.zones[side], &sides[side]));
    let may_lose = sides.iter().all(Result::is_ok)
        && !new.has_known
        && (old.has_known || old.outside.is_disjoint(&new.outside));
    let new_controls = new.outside_control.difference(&old.outside_control);
    let mut added = new.outside.difference(&old.outside).chain(new_controls);
    let name = added.next().or(new.outside.first().filter(|_| may_lose))?;
    let why = if walker.addresses(name)[1].is_empty() {
        "which is in no zone that was given; check the spelling and the final dot, or give that \
         zone too"
    } else {
        "whose address is 0.0.0.0 or ::, which no packet can reach"
    };
    Some(Unproven {
        reason: format!("it now depends on \"{name}.\", {why}"),
        may_lose,
    })
}

/// Where a name's aliases end, if nothing is known of that name.
pub(super) fn alias_target(walker: &Walker<'_>, zones: &Zones, name: &Name) -> Option<Name> {
    let end = end_of_aliases(walker, zones, name);
    let is_delegated = matches!(zones.lookup(&end), Lookup::Delegated(_));
    (is_delegated || walker.is_outside(&end)).then_some(end)
}

fn end_of_aliases(walker: &Walker<'_>, zones: &Zones, name: &Name) -> Name {
    let mut name = name.clone();
    for _ in 0..walker.settings.max_chain_depth {
        match zones.answer(&Question::new(name.clone(), RecordType::A)) {
            Answer::Alias(target) => name = target,
            _ => break,
        }
    }
    name
}

fn hosts(walker: &Walker<'_>, zones: &Zones, side: &Result<View, Error>) -> Hosts {
    let outside = |host: Candidate<'_>| {
        if !host.addresses().iter().any(IpAddr::is_unspecified) {
            return None;
        }
        Some(end_of_aliases(walker, zones, host.host()))
    };
    let mut hosts = Hosts::default();
    for candidate in side.iter().flat_map(|view| view.candidates(0)) {
        let name = outside(candidate);
        hosts.has_known |= name.is_none();
        hosts.outside.extend(name);
        let controls = candidate.controls().filter_map(outside);
        hosts.outside_control.extend(controls);
    }
    hosts
}
