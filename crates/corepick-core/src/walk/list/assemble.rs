//! Putting the hosts that were found together as a list.

use std::sync::Arc;

use crate::Name;
use crate::host_tree::{HostTree, Leaf, ServiceSet, members};
use crate::node_index::Nodes;
use crate::outcome::HostList;
use crate::procedure::{ListSpec, SuffixFilter};
use crate::service::{Service, Suffixes};
use crate::walk::snaptr::{Found, Wanted};

/// The warnings are added when the whole search is over.
fn host_list(list: &ListSpec, tree: HostTree, suffixes: Box<[Suffixes]>) -> HostList {
    HostList {
        tree: Arc::new(tree),
        suffixes,
        apn: list.apn.map(Box::new),
        warnings: Vec::new(),
        incomplete: false,
        nodes: Nodes::default(),
    }
}

/// The hosts of a search by `filter`, each with the suffixes that it matched.
pub(super) fn as_found(
    list: &ListSpec,
    wanted: Wanted,
    found: Found,
    filter: Option<&SuffixFilter>,
) -> HostList {
    match found.capabilities.filter(|_| wanted.may_lack > 0) {
        Some(capabilities) => as_offered(list, &wanted, found.leaves, |host, pair, service| {
            capabilities.suffixes(host, pair, service)
        }),
        None => as_wanted(list, wanted, found.leaves, filter),
    }
}

/// Hosts that all have the wanted suffixes.
pub(super) fn as_wanted(
    list: &ListSpec,
    wanted: Wanted,
    leaves: Vec<Leaf>,
    filter: Option<&SuffixFilter>,
) -> HostList {
    let tree = HostTree {
        services: wanted.services.into(),
        essential: wanted.essential,
        leaves: leaves.into(),
    };
    let matched = filter.map(|filter| filter.suffixes.clone());
    let suffixes = list.steps.first().map(|_| matched.unwrap_or_default());
    host_list(list, tree, suffixes.into_iter().collect())
}

/// Hosts that have only some of the wanted capabilities. Each shows those that it has.
fn as_offered(
    list: &ListSpec,
    wanted: &Wanted,
    leaves: Vec<Leaf>,
    suffixes_of: impl Fn(&Name, u8, &Service) -> Suffixes,
) -> HostList {
    let with_services = |leaf: Leaf| {
        let services = members(leaf.pairs).filter_map(|pair| {
            let service = wanted.services.get(usize::from(pair))?;
            Some(service.with(&suffixes_of(&leaf.host.name, pair, service)))
        });
        let services = services.collect();
        (leaf, services)
    };
    of_services(list, leaves.into_iter().map(with_services).collect())
}

/// Hosts whose services have the suffixes that they matched.
pub(super) fn of_services(list: &ListSpec, hosts: Vec<(Leaf, Vec<Service>)>) -> HostList {
    let tree = tree_of(list, hosts);
    let essential = services_of(&tree, tree.essential).filter(|_| !list.steps.is_empty());
    let mut suffixes: Vec<_> = essential.map(|service| service.suffixes.clone()).collect();
    suffixes.sort();
    suffixes.dedup();
    host_list(list, tree, suffixes.into())
}

/// The hosts of `first`, then those of `backups` with the services that `first` does not give them.
/// With `second_best`, these go after any backups that `first` already has.
pub(super) fn with_backups(
    list: &ListSpec,
    first: HostList,
    backups: &HostList,
    second_best: bool,
) -> HostList {
    let with_services = |tree: &HostTree, leaf: &Leaf| {
        (
            leaf.clone(),
            services_of(tree, leaf.pairs).cloned().collect(),
        )
    };
    let leaves = first.tree.leaves.iter();
    let mut hosts: Vec<(Leaf, Vec<Service>)> = leaves
        .map(|leaf| with_services(&first.tree, leaf))
        .collect();
    let last_branch = last_branch(&first.tree.leaves);
    for leaf in &backups.tree.leaves {
        let (mut leaf, mut services) = with_services(&backups.tree, leaf);
        let same_host = first
            .tree
            .leaves
            .iter()
            .filter(|other| other.host == leaf.host && other.port == leaf.port);
        for listed in same_host.flat_map(|other| services_of(&first.tree, other.pairs)) {
            services.retain(|service| !service.same_base(listed));
        }
        leaf.backup = true;
        leaf.second_best |= second_best;
        for step in &mut leaf.path {
            step.branch += last_branch;
        }
        hosts.push((leaf, services));
    }
    host_list(list, tree_of(list, hosts), first.suffixes)
}

/// Branches from another search are numbered after this, so that none is taken for one of these.
pub(super) fn last_branch(leaves: &[Leaf]) -> u32 {
    let steps = leaves.iter().flat_map(|leaf| &leaf.path);
    steps.map(|step| step.branch).max().unwrap_or_default()
}

pub(super) fn services_of(tree: &HostTree, pairs: ServiceSet) -> impl Iterator<Item = &Service> {
    members(pairs).filter_map(|pair| tree.services.get(usize::from(pair)))
}

/// Numbers the services of these hosts afresh, in the list's order of protocols.
pub(super) fn tree_of(list: &ListSpec, hosts: Vec<(Leaf, Vec<Service>)>) -> HostTree {
    let is_reported =
        |service: &Service| list.reported.iter().any(|other| other.same_base(service));
    let mut services: Vec<_> = hosts
        .iter()
        .flat_map(|(_, services)| services.clone())
        .collect();
    services.sort_by_cached_key(|service| {
        let position = list
            .services
            .iter()
            .position(|other| other.same_base(service));
        (is_reported(service), position, service.clone())
    });
    services.dedup();
    // More would take over 30 different sets of capabilities in one list.
    services.truncate(ServiceSet::BITS as usize);
    let pairs_where = |holds: &dyn Fn(&Service) -> bool| -> ServiceSet {
        let held = services
            .iter()
            .enumerate()
            .filter(|(_, service)| holds(service));
        held.fold(0, |set, (pair, _)| set | 1 << pair)
    };
    let essential = pairs_where(&|service| !is_reported(service));
    let leaves = hosts.into_iter().filter_map(|(leaf, own)| {
        let pairs = pairs_where(&|service| own.contains(service));
        (pairs & essential != 0).then_some(Leaf { pairs, ..leaf })
    });
    let leaves = leaves.collect();
    HostTree {
        services: services.into(),
        essential,
        leaves,
    }
}
