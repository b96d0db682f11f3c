//! Hosts whose zone was not given.
//!
//! They are taken to exist, or their traffic would go uncompared. That proves something only for a
//! name that both sides lead to: a new one may be a stray final dot or a misspelt domain.

use std::collections::BTreeSet;
use std::net::IpAddr;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::{Candidate, Error, Name, View};
use corepick_zone::Zones;

use super::walker::{Sides, Walker};

/// A list that now rests on hosts that are not known to exist.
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

pub(super) fn unproven(walker: &Walker<'_>, sides: &Sides) -> Option<Unproven> {
    let [old, new] = [0, 1].map(|side| hosts(walker, walker.zones[side], &sides[side]));
    let may_lose = sides.iter().all(Result::is_ok)
        && !new.has_known
        && (old.has_known || old.outside.is_disjoint(&new.outside));
    let new_controls = new.outside_control.difference(&old.outside_control);
    let mut added = new.outside.difference(&old.outside).chain(new_controls);
    let name = added.next().or(new.outside.first().filter(|_| may_lose))?;
    Some(Unproven {
        reason: format!(
            "it now depends on \"{name}.\", which is in no zone that was given; check the \
             spelling and the final dot, or give that zone too"
        ),
        may_lose,
    })
}

fn hosts(walker: &Walker<'_>, zones: &Zones, side: &Result<View, Error>) -> Hosts {
    let outside = |host: Candidate<'_>| {
        if !host.addresses().iter().any(IpAddr::is_unspecified) {
            return None;
        }
        let mut name = host.host().clone();
        for _ in 0..walker.settings.max_chain_depth {
            match zones.answer(&Question::new(name.clone(), RecordType::A)) {
                Answer::Alias(target) => name = target,
                _ => break,
            }
        }
        Some(name)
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
