//! What an attach needs beyond one list: a control interface and a common protocol (TS 29.303 5.3).

use std::collections::BTreeMap;

use corepick_core::Name;
use corepick_core::service::{SGW, Service};
use foldhash::HashMap;

use super::code;
use super::collect::Collector;
use super::index::{Index, Owner, Purpose, Set};
use super::reach::{CONTROL, Reach, S5, S5_AND_S8, S5Hosts, reach};
use super::resolver::Resolver;
use super::targets::Targets;

struct Gateways<'a, 'z> {
    index: &'a Index<'z>,
    targets: &'a Targets<'z>,
    resolver: &'a Resolver<'z>,
}

pub(super) fn check<'z>(
    index: &Index<'z>,
    targets: &Targets<'z>,
    resolver: &Resolver<'z>,
    hosts: &S5Hosts,
    found: &mut Collector<'z>,
) {
    let gateways = Gateways {
        index,
        targets,
        resolver,
    };
    for control in CONTROL {
        gateways.control(control, found);
    }
    gateways.common_protocol(&hosts.sgws, &hosts.pgws, found);
}

impl<'z> Gateways<'_, 'z> {
    /// 5.2.1: among the area's own records, or else at the node name.
    fn control(&self, control: &'static str, found: &mut Collector<'z>) {
        let index = self.index;
        let hosts = &self.targets.hosts;
        let purpose = Purpose::Area { control };
        if !index.owners.iter().any(|owner| owner.purpose == purpose) {
            return;
        }
        let mut at_node: HashMap<(&Name, Service), bool> = HashMap::default();
        let mut lacks = |host: usize| {
            let node = &hosts[host].host.node;
            let own = hosts[host]
                .pairs
                .iter()
                .map(|&pair| index.pairs[pair].suffixes().clone());
            // A host without an address is in a zone that was not given, and so is its node.
            hosts[host].has_address
                && !own.chain([Default::default()]).any(|suffixes| {
                    let key = (node, Service::new(SGW.service, control, suffixes));
                    *at_node.entry(key).or_insert_with_key(|(_, wanted)| {
                        !self.resolver.hosts_at(node, wanted).is_empty()
                    })
                })
        };
        let mut lacking = reach(index, self.targets, self.resolver, SGW, &S5_AND_S8);
        lacking
            .iter_mut()
            .for_each(|hosts| hosts.retain(|&host| lacks(host)));
        let listed_too = reach(index, self.targets, self.resolver, SGW, &[control]);
        let mut by_node: BTreeMap<&Name, Vec<_>> = BTreeMap::new();
        for set in &index.sets {
            let beside = set.entries.iter().flat_map(|entry| &listed_too[entry.link]);
            for (at, entry) in set.entries.iter().enumerate() {
                for host in lacking[entry.link].iter().map(|&host| &hosts[host].host) {
                    if !beside
                        .clone()
                        .any(|&other| hosts[other].host.is_collocated_with(host))
                    {
                        by_node.entry(&host.node).or_default().push((set, at));
                    }
                }
            }
        }
        for (node, mut entries) in by_node {
            entries.dedup_by(|a, b| std::ptr::eq(a.0, b.0));
            let mistake = code::NO_CONTROL_INTERFACE.mistake(
                format!("the SGW {node} has no {control} record, here or at its node name"),
                format!("add a record for \"{}:{control}\" at {node}", SGW.service),
            );
            let records = entries.into_iter().flat_map(|(set, at)| {
                let areas = index
                    .owners_of(set)
                    .filter(|owner| owner.purpose == purpose);
                areas.map(move |owner| index.record(owner, at))
            });
            found.add(mistake, records);
        }
    }

    /// With two protocols on S5, a pair fails only where each side has just one.
    fn common_protocol(&self, sgws: &[Reach; 2], pgws: &[Reach; 2], found: &mut Collector<'z>) {
        let index = self.index;
        let sole = |set: &Set, reach: &[Reach; 2]| {
            let first = |reach: &Reach| {
                set.entries
                    .iter()
                    .position(|entry| !reach[entry.link].is_empty())
            };
            match reach.each_ref().map(first) {
                [Some(entry), None] => Some((0, entry)),
                [None, Some(entry)] => Some((1, entry)),
                _ => None,
            }
        };
        let mut areas: HashMap<(&str, usize), Vec<&Name>> = HashMap::default();
        let mut apns: Vec<(&Owner<'z>, (usize, usize))> = Vec::new();
        for set in &index.sets {
            let [sgw, pgw] = [sgws, pgws].map(|reach| sole(set, reach));
            for owner in index.owners_of(set) {
                match (&owner.purpose, sgw, pgw) {
                    (Purpose::Area { .. }, Some((protocol, _)), _) => {
                        areas
                            .entry((owner.network, protocol))
                            .or_default()
                            .push(owner.name());
                    }
                    (Purpose::Apn, _, Some(sole)) => apns.push((owner, sole)),
                    _ => {}
                }
            }
        }
        for (apn, (protocol, entry)) in apns {
            let Some(areas) = areas.get(&(apn.network, 1 - protocol)) else {
                continue;
            };
            let [ours, theirs] = [protocol, 1 - protocol].map(|at| S5[at]);
            let more = Some(areas.len() - 1)
                .filter(|&more| more > 0)
                .map(|more| format!(" and {more} more"));
            let mistake = code::NO_COMMON_PROTOCOL.mistake(
                format!(
                    "the PGWs of {} offer only {ours}, and the SGWs of {}{} only {theirs}",
                    apn.name(),
                    areas[0],
                    more.unwrap_or_default()
                ),
                format!("add a PGW with {theirs}, or an SGW with {ours}"),
            );
            found.add(mistake.like(ours), [index.record(apn, entry)]);
        }
    }
}
