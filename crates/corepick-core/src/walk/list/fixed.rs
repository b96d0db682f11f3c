//! A node that is already fixed is a list of one, with the protocols that it supports (C.4).

use super::ListSearch;
use crate::explain::{Notes, listed};
use crate::host::Host;
use crate::host_tree::{HostTree, members};
use crate::outcome::HostList;
use crate::procedure::FixedNodes;
use crate::service::Service;
use crate::walk::ask::Asker;
use crate::walk::fixed_node;
use crate::walk::snaptr::{Search, Wanted};
use crate::{Error, ErrorKind};

impl ListSearch<'_> {
    /// The list, on those protocols that the fixed nodes have too.
    ///
    /// A typed name is read against the list's hosts, so the list comes first. If a host then has
    /// a protocol that must go, the search is repeated without it and may fall back further.
    pub(super) fn on_shared_protocols(
        self,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<HostList, Error> {
        let checkpoint = asker.checkpoint();
        let hosts = self.first_start_with_hosts(asker, notes)?;
        let Some(fixed) = &self.list.fixed else {
            return Ok(hosts);
        };
        let nodes = find_nodes(fixed, &hosts.tree, asker);
        let unshared = unshared(&self.list.services, &nodes, asker, notes);
        let is_unshared = |service: &Service| unshared.iter().any(|other| other.same_base(service));
        let pairs = hosts
            .tree
            .leaves
            .iter()
            .fold(0, |all, leaf| all | leaf.pairs);
        let mut offered =
            members(pairs).filter_map(|pair| hosts.tree.services.get(usize::from(pair)));
        if !offered.any(is_unshared) {
            return Ok(hosts);
        }
        let lack = format!(
            "the fixed node {} has no {}",
            listed(nodes.iter().map(|host| &host.node)),
            listed(unshared.iter().map(Service::protocol))
        );
        notes.say(|| format!("{lack}, so the search is repeated without"));
        let list = self.list.without(is_unshared);
        if list.services.is_empty() {
            let message = format!("{lack}; a pair needs a common protocol");
            return Err(Error::new(ErrorKind::NoCommonProtocol, message));
        }
        if !asker.incomplete {
            asker.restore(checkpoint);
        }
        let narrowed = ListSearch {
            list: &list,
            ..self
        };
        narrowed
            .first_start_with_hosts(asker, notes)
            .map_err(|error| match error.kind() {
                ErrorKind::NoMatchingService => error
                    .with_kind(ErrorKind::NoCommonProtocol)
                    .followed_by(&format!(". A pair needs a common protocol, and {lack}")),
                _ => error,
            })
    }
}

fn find_nodes(fixed: &FixedNodes, tree: &HostTree, asker: &mut Asker<'_>) -> Vec<Host> {
    asker.quietly(|asker, _| {
        let names = fixed.names.iter();
        names
            .map(|name| fixed_node::read(name, &fixed.domains, Some(tree), asker))
            .collect()
    })
}

/// Those of `services` that the fixed nodes rule out.
///
/// A node whose records say nothing about an interface rules out nothing on it. One SGW serves all
/// of a UE's PGWs, so a protocol has to suit them all; if none does, one that suits any is kept.
fn unshared(
    services: &[Service],
    nodes: &[Host],
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Vec<Service> {
    let mut lacked_by_any = Vec::new();
    let mut lacked_by_all = services.to_vec();
    for node in nodes {
        let lacked = lacked_by(node, services, asker, notes);
        lacked_by_all.retain(|service| lacked.contains(service));
        lacked_by_any.extend(lacked);
    }
    let mut unshared = services.to_vec();
    unshared.retain(|service| lacked_by_any.contains(service));
    if unshared.len() == services.len() {
        lacked_by_all
    } else {
        unshared
    }
}

fn lacked_by(
    node: &Host,
    services: &[Service],
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Vec<Service> {
    let mut peers: Vec<_> = services.iter().flat_map(Service::peer_services).collect();
    peers.sort();
    peers.dedup();
    let wanted = Wanted::all_of(peers, true).with_any_suffix(None);
    let mut below = notes.below();
    let found = Search::from_naptr(&node.node, &wanted, asker, &mut below);
    notes.group(|| "protocols of the fixed node".into(), below);
    if found.gap.is_some() {
        return Vec::new();
    }
    let pairs = found.leaves.iter().fold(0, |all, leaf| all | leaf.pairs);
    let has: Vec<_> = members(pairs)
        .filter_map(|pair| wanted.services.get(usize::from(pair)))
        .collect();
    let lacks = |service: &&Service| {
        let mut on_interface = service.peer_services();
        on_interface.retain(|peer| has.contains(&peer));
        !on_interface.is_empty()
            && on_interface
                .iter()
                .all(|peer| peer.protocol() != service.protocol())
    };
    services.iter().filter(lacks).cloned().collect()
}
