//! What becomes of one request when a node or a site fails.

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::{Name, State, Status, View};
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::sharing::Sharing;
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

    /// Whether a host goes down with it: as one of its own, or for want of any other address.
    pub(super) fn takes_host(&self, host: &Name, node: &Name, sharing: &Sharing) -> bool {
        self.takes(node) || sharing.is_lost(host, |other| self.takes(&other.node))
    }

    /// Every node and site that takes a host down.
    pub(super) fn all_taking(host: &Name, node: &Name, sharing: &Sharing) -> BTreeSet<Self> {
        let others = sharing.with(host).map(|other| &other.node);
        let with_sites = |node: &Name| {
            let sites = Vec::from_iter(sites::above(node).map(Self::Site));
            sites.into_iter().chain([Self::Node(node.clone())])
        };
        let all = others.chain([node]).flat_map(with_sites);
        all.filter(|failed| failed.takes_host(host, node, sharing))
            .collect()
    }

    /// The view without it, if anything is left.
    pub(super) fn remove_from(
        &self,
        view: &View,
        state: &State,
        sharing: &Sharing,
    ) -> Option<View> {
        let mut state = state.clone();
        let hosts = view.outcome().hosts();
        let down = hosts.filter(|host| self.takes_host(&host.name, &host.node, sharing));
        state
            .marks
            .extend(down.map(|host| (host.name.clone(), Status::Down)));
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
pub(super) fn failures(
    study: &Study,
    view: &View,
    state: &State,
    sharing: &Sharing,
) -> Vec<Failure> {
    let is_asked_for = |failed: &Failed| match failed {
        Failed::Node(_) => study.n_minus_1,
        Failed::Site(_) => study.each_site,
    };
    let mut carried = BTreeMap::new();
    let mut taking = HashMap::default();
    for host in view.outcome().hosts() {
        if state.status(host) != Status::Down && !taking.contains_key(&host.name) {
            let all = Failed::all_taking(&host.name, &host.node, sharing);
            let all: Vec<_> = all.into_iter().filter(is_asked_for).collect();
            carried.extend(all.iter().map(|failed| (failed.clone(), 0.0)));
            taking.insert(&host.name, all);
        }
    }
    let of = |host: &Name| taking.get(host).map_or(&[][..], Vec::as_slice);
    let mut in_use = HashSet::default();
    let mut chosen = HashSet::default();
    for share in view.shares() {
        let host = share.candidate().host();
        if chosen.insert(host) {
            in_use.insert(host);
            in_use.extend(share.candidate().controls().map(|control| control.host()));
        }
        let partner = share.partner().map(|partner| partner.host());
        in_use.extend(partner);
        let by_host = of(host);
        let by_partner = partner.into_iter().flat_map(of);
        for failed in by_host
            .iter()
            .chain(by_partner.filter(|one| !by_host.contains(one)))
        {
            if let Some(sum) = carried.get_mut(failed) {
                *sum += share.fraction();
            }
        }
    }
    let touching: HashSet<_> = in_use.into_iter().flat_map(of).collect();
    let normal = by_node(view);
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
        let after = failed.remove_from(view, state, sharing);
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
