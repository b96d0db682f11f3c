//! The gateways that selection reaches through each record.

use std::collections::BTreeSet;

use corepick_core::service::{PGW, Role, SGW, Service};

use super::index::{Index, Link};
use super::resolver::Resolver;
use super::targets::Targets;

pub(super) const S5: [&str; 2] = ["x-s5-gtp", "x-s5-pmip"];
pub(crate) const S5_AND_S8: [&str; 4] = [S5[0], S5[1], "x-s8-gtp", "x-s8-pmip"];
/// The interfaces on which an MME and an SGSN control an SGW.
pub(crate) const CONTROL: [&str; 2] = ["x-s11", "x-s4"];

/// For each link, the hosts that selection reaches through it, as indexes into [`Targets::hosts`].
pub(super) type Reach = Vec<Vec<usize>>;

/// The gateways for each protocol of [`S5`].
pub(super) struct S5Hosts {
    pub(super) sgws: [Reach; 2],
    pub(super) pgws: [Reach; 2],
}

impl S5Hosts {
    pub(super) fn new(index: &Index<'_>, targets: &Targets<'_>, resolver: &Resolver<'_>) -> Self {
        let [sgws, pgws] = [SGW, PGW]
            .map(|role| S5.map(|protocol| reach(index, targets, resolver, role, &[protocol])));
        Self { sgws, pgws }
    }
}

/// The hosts of one role on any of these protocols, with any suffix.
pub(super) fn reach(
    index: &Index<'_>,
    targets: &Targets<'_>,
    resolver: &Resolver<'_>,
    role: &Role,
    protocols: &[&str],
) -> Reach {
    let wanted = |pair: &&Service| {
        pair.app_service() == role.service && protocols.contains(&pair.protocol())
    };
    let through = |(at, link): (usize, &Link<'_>)| {
        let pairs = index.offers(at).filter(wanted);
        let names = pairs.flat_map(|pair| resolver.hosts_through(link.naptr, pair));
        let hosts: BTreeSet<_> = names
            .filter_map(|name| targets.host_by_name.get(&name).copied())
            .collect();
        hosts.into_iter().collect()
    };
    index.links.iter().enumerate().map(through).collect()
}
