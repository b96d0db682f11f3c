//! Where a node stands in one selection.

use std::cmp::Reverse;
use std::sync::Arc;

use corepick_core::{Error, ErrorKind, Outcome, State, Status, View};
use foldhash::HashSet;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::machine::Machine;
use crate::simulate::Role;

/// Shares are kept in these parts of 1, so that equal ones compare equal.
const UNITS: f64 = 1e9;

/// How much a selection depends on the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Standing {
    /// Whether the selection fails for want of another node in this role.
    pub no_other: bool,
    share: u32,
}

impl Standing {
    pub(super) fn new(no_other: bool, share: f64) -> Self {
        Self {
            no_other,
            share: (share * UNITS).round() as u32,
        }
    }

    /// How often it is the first choice, from 0 to 1. A backup has 0.
    pub fn share(self) -> f64 {
        f64::from(self.share) / UNITS
    }

    /// Sorts what depends on the node most to the front.
    pub(super) fn rank(self) -> Reverse<(bool, u32)> {
        Reverse((self.no_other, self.share))
    }
}

impl Serialize for Standing {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut map = to.serialize_map(Some(3))?;
        map.serialize_entry("choice", if self.share > 0 { "first" } else { "backup" })?;
        map.serialize_entry("share", &self.share())?;
        map.serialize_entry("no_other", &self.no_other)?;
        map.end()
    }
}

/// One selection, as far as it concerns the node.
#[derive(Default)]
pub(super) struct Selected {
    /// For each role that the node is listed in.
    pub(super) roles: Vec<(Role, Standing)>,
    /// Whether part of a list is not known.
    pub(super) unknown: bool,
}

impl Selected {
    pub(super) fn of(walked: Result<Arc<Outcome>, Error>, machine: &Machine) -> Self {
        let view = match walked.and_then(|outcome| View::new(outcome, &State::default())) {
            Ok(view) => view,
            Err(error) => {
                let unknown = matches!(
                    error.kind(),
                    ErrorKind::DnsFailure | ErrorKind::LimitExceeded
                );
                return Self {
                    roles: Vec::new(),
                    unknown,
                };
            }
        };
        let unknown = view.outcome().is_incomplete();
        let mut state = State::default();
        let mut is_listed = false;
        for host in view.outcome().hosts() {
            let part = machine.part_of(&host.name);
            is_listed |= part.is_some();
            state
                .marks
                .extend((part == Some(1.0)).then(|| (host.name.clone(), Status::Down)));
        }
        if !is_listed {
            return Self {
                roles: Vec::new(),
                unknown,
            };
        }
        let fails = View::new(view.outcome().clone(), &state).is_err();
        let (shares, has_other) = shares(&view, machine);
        // Where both lists have others, those cannot pair, so each role counts as the only one.
        let is_alone = [0, 1].map(|role| shares[role].is_some() && !has_other[role]);
        let no_other = is_alone.map(|alone| fails && (alone || is_alone == [false; 2]));
        let roles = [Role::Host, Role::Partner]
            .into_iter()
            .zip(shares)
            .zip(no_other);
        let roles = roles
            .filter_map(|((role, share), no_other)| Some((role, Standing::new(no_other, share?))));
        Self {
            roles: roles.collect(),
            unknown,
        }
    }
}

/// The node's share as host and as partner, or `None` where it is no candidate; and for each role,
/// whether a host is listed that outlasts the node.
fn shares(view: &View, machine: &Machine) -> ([Option<f64>; 2], [bool; 2]) {
    let mut has_other = [false; 2];
    let mut shares = [None; 2];
    let mut add = |role: usize, host, fraction: f64| {
        has_other[role] |= machine.part_of(host) != Some(1.0);
        if let Some(part) = machine.part_of(host) {
            *shares[role].get_or_insert(0.0) += part * fraction;
        }
    };
    for share in view.shares() {
        add(0, share.candidate().host(), share.fraction());
        if let Some(partner) = share.partner() {
            add(1, partner.host(), share.fraction());
        }
    }
    // SGWs on one protocol all have the same partners, in one order or another.
    let mut protocols = HashSet::default();
    for candidate in view.candidates(0) {
        add(0, candidate.host(), 0.0);
        if protocols.insert(candidate.protocol()) {
            candidate
                .partners()
                .for_each(|partner| add(1, partner.host(), 0.0));
        }
    }
    (shares, has_other)
}
