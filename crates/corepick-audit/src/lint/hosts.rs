//! Host names and the node records behind them (TS 29.303 4.3.2, 4.3.3).

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use corepick_core::Name;
use corepick_core::host::{Form, Host};
use corepick_core::service::{Service, Suffixes};
use corepick_zone::{Data, Record};

use super::code::{self, listed};
use super::collect::Collector;
use super::finding::Severity;
use super::flag::Flag;
use super::index::{Index, Purpose, Set, network_of};
use super::resolver::{Cover, End, Resolver};
use super::targets::{Targets, Terminal};

pub(super) fn check<'z>(
    index: &Index<'z>,
    targets: &Targets<'z>,
    resolver: &Resolver<'z>,
    found: &mut Collector<'z>,
) {
    let mut nodes: BTreeMap<&Name, Vec<&Terminal<'z>>> = BTreeMap::new();
    for terminal in &targets.hosts {
        let Host {
            name, node, form, ..
        } = &terminal.host;
        let records = terminal.records.iter().copied();
        if *form == Form::Bare {
            let mistake = code::NO_TOPOLOGY_LABEL.mistake(
                format!("the host {name} starts with neither topon nor topoff"),
                "name it topoff.<interface>.<node name>, or topon if closeness should count",
            );
            found.add(mistake.like(""), records);
        } else if lacks_interface(&terminal.host, index, resolver) {
            let mistake = code::NO_INTERFACE_LABEL.mistake(
                format!("the host {name} has no interface label, so its node is {node}"),
                "put one label, such as s5, after topon or topoff",
            );
            found.add(mistake.like(""), records);
        } else {
            nodes.entry(node).or_default().push(terminal);
        }
    }
    for (node, hosts) in &nodes {
        mixed(node, hosts, found);
        incomplete(node, hosts, index, resolver, found);
    }
    without_records(&nodes, index, resolver, found);
    shared_addresses(targets, resolver, found);
    unused(index, targets, found);
}

/// Whether two labels less leave only the zone of all nodes, or one label less leaves a node that
/// lists this host.
fn lacks_interface(host: &Host, index: &Index<'_>, resolver: &Resolver<'_>) -> bool {
    let lists_host = |name: &Name| {
        let mut records = resolver.zones.records_at(name);
        records.any(|record| record.data().target() == Some(&host.name))
    };
    let shorter = host.name.without_labels(1);
    index.set_at(&host.node).is_none()
        && (resolver.is_above_all_nodes(&host.node)
            || shorter.is_some_and(|name| lists_host(&name)))
}

fn mixed<'z>(node: &Name, hosts: &[&Terminal<'z>], found: &mut Collector<'z>) {
    let (on, off): (Vec<&Terminal<'z>>, Vec<_>) =
        hosts.iter().partition(|t| t.host.form == Form::Topon);
    if let (Some(a), Some(b)) = (on.first(), off.first()) {
        let front = |t: &Terminal<'_>| t.host.name.labels().take(2).collect::<Vec<_>>().join(".");
        let mistake = code::MIXED_TOPOLOGY.mistake(
            format!("the node {node} has both {} and {}", front(a), front(b)),
            "start all host names of a node with the same label",
        );
        let fewer = if on.len() < off.len() { on } else { off };
        found.add(
            mistake.like(""),
            fewer.iter().flat_map(|t| t.records.iter().copied()),
        );
    }
}

fn plain(pair: &Service) -> Service {
    Service::new(pair.app_service(), pair.protocol(), Suffixes::default())
}

/// The interfaces that records give these hosts, and that a core node may look for.
fn interfaces(hosts: &[&Terminal<'_>], index: &Index<'_>) -> BTreeSet<Service> {
    (hosts.iter().flat_map(|terminal| &terminal.pairs))
        .map(|&pair| plain(&index.pairs[pair]))
        .filter(|pair| !matches!(pair.protocol(), "x-s1-mme" | "x-s1-u"))
        .collect()
}

/// The 3GPP records that a node name leads to, with their owner.
fn own_records<'a>(
    node: &Name,
    index: &'a Index<'_>,
    resolver: &Resolver<'_>,
) -> Option<(Name, &'a Set)> {
    match resolver.follow(node, Flag::Chain) {
        End::Found(owner) => index.set_at(&owner).map(|set| (owner, &index.sets[set])),
        _ => None,
    }
}

fn incomplete<'z>(
    node: &Name,
    hosts: &[&Terminal<'z>],
    index: &Index<'z>,
    resolver: &Resolver<'z>,
    found: &mut Collector<'z>,
) {
    let own = own_records(node, index, resolver);
    let Some((owner, set)) = own.filter(|(_, set)| !index.is_faulty(set)) else {
        return;
    };
    let mut missing = interfaces(hosts, index);
    for (_, pair) in index.offers_of(set) {
        missing.remove(&plain(pair));
    }
    if !missing.is_empty() {
        let mistake = code::INCOMPLETE_NODE.mistake(
            format!(
                "the records of the node {node} lack {}, which others give its hosts",
                listed(&missing)
            ),
            "list every interface of a node at its node name",
        );
        let mut records = resolver.zones.records_at(&owner);
        found.add(
            mistake.like(""),
            records.find(|record| matches!(record.data(), Data::Naptr(_))),
        );
    }
}

/// One note for all nodes that have no records of their own. Many networks do without any, and
/// lose nothing until a node is asked for by name, so it takes a node that has them.
fn without_records<'z>(
    nodes: &BTreeMap<&Name, Vec<&Terminal<'z>>>,
    index: &Index<'z>,
    resolver: &Resolver<'z>,
    found: &mut Collector<'z>,
) {
    let (with, mut without): (Vec<_>, Vec<_>) = nodes
        .iter()
        .partition(|(node, _)| own_records(node, index, resolver).is_some());
    without.retain(|(node, hosts)| {
        resolver.cover(node) == Cover::Zone && !interfaces(hosts, index).is_empty()
    });
    if with.is_empty() || without.is_empty() {
        return;
    }
    let names = listed(without.iter().map(|(node, _)| node));
    let mistake = code::INCOMPLETE_NODE.mistake(
        format!("unlike the other nodes, these have no NAPTR records of their own: {names}"),
        "list every interface of a node at its node name",
    );
    found.add(
        mistake.rated(
            Severity::Note,
            "a client that knows only the node's name cannot find it",
        ),
        without
            .iter()
            .filter_map(|(_, hosts)| hosts[0].records.first().copied()),
    );
}

/// One address on two nodes. Networks are judged apart, as they may share gateways or private ranges.
fn shared_addresses<'z>(targets: &Targets<'z>, resolver: &Resolver<'z>, found: &mut Collector<'z>) {
    let mut holders = BTreeMap::<(&str, IpAddr), Vec<(&Terminal<'z>, Record<'z>)>>::new();
    for terminal in &targets.hosts {
        let End::Found(owner) = resolver.follow(&terminal.host.name, Flag::Host) else {
            continue;
        };
        for record in resolver.zones.records_at(&owner) {
            if let Data::Address(address) = record.data() {
                let key = (network_of(&terminal.host.name), *address);
                holders.entry(key).or_default().push((terminal, record));
            }
        }
    }
    for ((_, address), mut holders) in holders {
        holders.sort_by_key(|(_, record)| (record.file(), record.line()));
        let first = holders[0].0;
        // A name without topon or topoff does not show its node, so two of them may be interfaces
        // of one. They are two nodes only if they offer the same thing.
        holders.retain(|(other, _)| {
            let both_named = first.host.form != Form::Bare && other.host.form != Form::Bare;
            other.host.node != first.host.node
                && (both_named || !first.pairs.is_disjoint(&other.pairs))
        });
        if !holders.is_empty() {
            let others = listed(holders.iter().map(|(other, _)| &other.host.node));
            let mistake = code::SHARED_ADDRESS.mistake(
                format!(
                    "{address} is the address of the node {}, and also of {others}",
                    first.host.node
                ),
                "correct the address; if they are one machine, give its hosts one node name",
            );
            holders.dedup_by_key(|(_, record)| record.owner());
            found.add(mistake.like(""), holders.iter().map(|(_, record)| *record));
        }
    }
}

fn unused<'z>(index: &Index<'z>, targets: &Targets<'z>, found: &mut Collector<'z>) {
    // A file of addresses alone says nothing of their use.
    if index.links.is_empty() {
        return;
    }
    for owner in &index.owners {
        let name = owner.name();
        let is_host = match name.labels().next() {
            Some("topon" | "topoff") => true,
            Some("*") => false,
            _ => owner.purpose == Purpose::Node && owner.set.is_none(),
        };
        if is_host
            && matches!(owner.first.data(), Data::Address(_) | Data::Cname(_))
            && !targets.used.contains(name)
        {
            let mistake = code::UNUSED_HOST.mistake(
                format!("no record points to {name}"),
                "add the NAPTR record that offers it, or remove the host",
            );
            found.add(mistake.like(""), [owner.first]);
        }
    }
}
