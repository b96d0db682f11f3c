//! Putting a list's hosts together as a plan.

use std::sync::Arc;

use crate::Name;
use crate::plan::{Leaf, Pairs, Plan, members};
use crate::procedure::{List, SuffixFilter};
use crate::service::{Service, Suffixes};
use crate::walk::Planned;
use crate::walk::snaptr::Wanted;

fn planned(list: &List, plan: Plan, suffixes: Box<[Suffixes]>) -> Planned {
    Planned {
        plan: Arc::new(plan),
        suffixes,
        apn: list.apn.map(Box::new),
    }
}

/// Hosts that all have the wanted suffixes.
pub(super) fn as_wanted(
    list: &List,
    wanted: Wanted,
    leaves: Vec<Leaf>,
    filter: Option<&SuffixFilter>,
) -> Planned {
    let plan = Plan {
        services: wanted.services.into(),
        essential: wanted.essential,
        leaves: leaves.into(),
    };
    let matched = filter.map(|filter| filter.suffixes.clone());
    let suffixes = list.steps.first().map(|_| matched.unwrap_or_default());
    planned(list, plan, suffixes.into_iter().collect())
}

/// Hosts that have only some of the wanted capabilities. Each shows those that it has.
pub(super) fn as_offered(
    list: &List,
    wanted: &Wanted,
    leaves: Vec<Leaf>,
    suffixes_of: impl Fn(&Name, u8, &Service) -> Suffixes,
) -> Planned {
    let with_services = |leaf: Leaf| {
        let services = members(leaf.pairs).filter_map(|pair| {
            let service = wanted.services.get(usize::from(pair))?;
            Some(service.with(&suffixes_of(&leaf.host.name, pair, service)))
        });
        let services = services.collect();
        (leaf, services)
    };
    let plan = plan_of(list, leaves.into_iter().map(with_services).collect());
    let essential = services_of(&plan, plan.essential);
    let mut suffixes: Vec<_> = essential
        .map(|service| service.suffixes().clone())
        .collect();
    suffixes.sort();
    suffixes.dedup();
    planned(list, plan, suffixes.into())
}

/// The hosts of `first`, then those that `backups` adds.
pub(super) fn with_backups(list: &List, first: Planned, backups: &Planned) -> Planned {
    let with_services = |plan: &Plan, leaf: &Leaf| {
        (
            leaf.clone(),
            services_of(plan, leaf.pairs).cloned().collect(),
        )
    };
    let leaves = first.plan.leaves.iter();
    let mut hosts: Vec<(Leaf, Vec<Service>)> = leaves
        .map(|leaf| with_services(&first.plan, leaf))
        .collect();
    let steps = first.plan.leaves.iter().flat_map(|leaf| &leaf.path);
    let last_branch = steps.map(|step| step.branch).max().unwrap_or_default();
    for leaf in &backups.plan.leaves {
        let (mut leaf, mut services) = with_services(&backups.plan, leaf);
        let same_host = first
            .plan
            .leaves
            .iter()
            .filter(|other| other.host == leaf.host && other.port == leaf.port);
        for listed in same_host.flat_map(|other| services_of(&first.plan, other.pairs)) {
            services.retain(|service| !service.same_base(listed));
        }
        leaf.backup = true;
        for step in &mut leaf.path {
            step.branch += last_branch;
        }
        hosts.push((leaf, services));
    }
    planned(list, plan_of(list, hosts), first.suffixes)
}

fn services_of(plan: &Plan, pairs: Pairs) -> impl Iterator<Item = &Service> {
    members(pairs).filter_map(|pair| plan.services.get(usize::from(pair)))
}

/// Numbers the services of these hosts afresh, in the list's order of protocols.
fn plan_of(list: &List, hosts: Vec<(Leaf, Vec<Service>)>) -> Plan {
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
    services.truncate(Pairs::BITS as usize);
    let pairs_where = |holds: &dyn Fn(&Service) -> bool| -> Pairs {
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
    Plan {
        services: services.into(),
        essential,
        leaves,
    }
}
