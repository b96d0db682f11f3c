//! What becomes of one request when a node or a site fails.

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::{Name, State, Status, View};
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::{Role, Study, sites};

/// Requests are spread over the threads already, so only long lists are split further.
const PARALLEL_FROM: usize = 32;

/// What fails.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Failed {
    Node(Name),
    /// Every node at or below this name.
    Site(Name),
}

impl Failed {
    pub(super) fn name(&self) -> &Name {
        let (Self::Node(name) | Self::Site(name)) = self;
        name
    }

    pub(super) fn takes(&self, node: &Name) -> bool {
        match self {
            Self::Node(name) => node == name,
            Self::Site(site) => node.is_within(site),
        }
    }

    /// The view without it, if anything is left.
    pub(super) fn remove_from(&self, view: &View, state: &State) -> Option<View> {
        let mut state = state.clone();
        let down = view.outcome().hosts().filter(|host| self.takes(&host.node));
        state
            .marks
            .extend(down.map(|host| (host.node.clone(), Status::Down)));
        View::new(view.outcome().clone(), &state).ok()
    }
}

/// The effect of one failure on one request.
pub(super) struct Failure {
    pub(super) failed: Failed,
    /// The part of the sessions that used it.
    pub(super) carried: f64,
    /// Whether nothing is left.
    pub(super) fatal: bool,
    /// How the share of each node changes.
    pub(super) shifts: Vec<((Role, Name), f64)>,
}

/// Fails in turn each node and site that the study asks for, unless it is down already.
pub(super) fn failures(study: &Study, view: &View, state: &State) -> Vec<Failure> {
    let nodes: BTreeSet<_> = view.outcome().hosts().map(|host| &host.node).collect();
    let mut carried = BTreeMap::new();
    let mut containing = HashMap::default();
    for node in nodes {
        if state.marks.get(node) == Some(&Status::Down) {
            continue;
        }
        let itself = study.n_minus_1.then(|| Failed::Node(node.clone()));
        let sites = sites::above(node).take_while(|_| study.each_site);
        let all: Vec<_> = itself.into_iter().chain(sites.map(Failed::Site)).collect();
        carried.extend(all.iter().map(|failed| (failed.clone(), 0.0)));
        containing.insert(node, all);
    }
    let normal = by_node(view);
    let mut in_use = HashSet::default();
    let mut chosen = HashSet::default();
    for share in view.shares() {
        if chosen.insert(share.candidate().host()) {
            in_use.extend(share.candidate().controls().map(|control| control.node()));
        }
        let of = |node: &Name| containing.get(node).map_or(&[][..], Vec::as_slice);
        let host = of(share.candidate().node());
        let partner = share.partner().map_or(&[][..], |one| of(one.node()));
        let only_partner = partner.iter().filter(|failed| !host.contains(failed));
        for failed in host.iter().chain(only_partner) {
            if let Some(sum) = carried.get_mut(failed) {
                *sum += share.fraction();
            }
        }
    }
    in_use.extend(normal.keys().map(|(_, node)| *node));
    let touching = in_use.iter().filter_map(|node| containing.get(node));
    let touching: HashSet<_> = touching.flatten().collect();
    let failure = |(failed, carried): (Failed, f64)| {
        // Under load, a host that is never chosen still counts in the load of its pool.
        if !touching.contains(&failed) && state.loads().is_empty() {
            return Failure {
                failed,
                carried,
                fatal: false,
                shifts: Vec::new(),
            };
        }
        let after = failed.remove_from(view, state);
        let mut shifts = after.as_ref().map(by_node).unwrap_or_default();
        for (key, share) in &normal {
            *shifts.entry(*key).or_default() -= share;
        }
        shifts.retain(|_, shift| shift.abs() > 1e-14);
        let owned = |((role, node), shift): ((Role, &Name), f64)| ((role, node.clone()), shift);
        Failure {
            carried,
            fatal: after.is_none(),
            shifts: shifts.into_iter().map(owned).collect(),
            failed,
        }
    };
    let all = Vec::from_iter(carried).into_par_iter();
    all.with_min_len(PARALLEL_FROM).map(failure).collect()
}

/// The part of the sessions that each node is the first choice for.
pub(super) fn by_node(view: &View) -> HashMap<(Role, &Name), f64> {
    let mut nodes = HashMap::default();
    let roles = [Role::Host, Role::Partner].into_iter();
    for (role, shares) in roles.zip(view.lists().node_shares()) {
        for (node, share) in shares {
            *nodes.entry((role, node)).or_default() += share;
        }
    }
    nodes
}
