//! A known node is found whatever its suffixes, and its hosts show those that their records have.

use std::collections::HashSet;
use std::sync::Arc;

use super::assemble::{services_of, tree_of};
use crate::Name;
use crate::dns::{Answer, RecordType};
use crate::explain::Notes;
use crate::host_tree::HostTree;
use crate::procedure::ListSpec;
use crate::service::Service;
use crate::walk::ask::{Asker, Table};

/// The same hosts. A service that no record gives a host plainly has its first record's suffixes.
pub(super) fn shown(
    list: &ListSpec,
    start: &Name,
    tree: Arc<HostTree>,
    asker: &mut Asker<'_>,
) -> Arc<HostTree> {
    let offers = asker.quietly(|asker, notes| offers_by_host(start, &tree.services, asker, notes));
    if offers
        .values()
        .flatten()
        .all(|offered| offered.suffixes.is_empty())
    {
        return tree;
    }
    let leaves = tree.leaves.iter().map(|leaf| {
        let offered = offers.get(&leaf.host.name).map_or(&[][..], Vec::as_slice);
        let as_offered = |wanted: &Service| {
            let is_as_wanted = !wanted.suffixes.is_empty() || offered.contains(wanted);
            let other = offered.iter().find(|other| other.same_base(wanted));
            other.filter(|_| !is_as_wanted).unwrap_or(wanted).clone()
        };
        (
            leaf.clone(),
            services_of(&tree, leaf.pairs).map(as_offered).collect(),
        )
    });
    Arc::new(tree_of(list, leaves.collect()))
}

/// What the last NAPTR record before each host offers. The search has asked all of this already.
fn offers_by_host(
    start: &Name,
    wanted: &[Service],
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Table<Name, Vec<Service>> {
    let mut offers: Table<Name, Vec<Service>> = Table::default();
    let mut seen = HashSet::from([start.clone()]);
    let mut names = vec![start.clone()];
    while let Some(name) = names.pop() {
        let Ok(Answer::Naptr(records)) = asker.ask(&name, RecordType::Naptr, notes) else {
            continue;
        };
        for record in records
            .iter()
            .filter(|record| crate::walk::snaptr::fault(record).is_none())
        {
            let mut offered: Vec<_> = asker
                .offer(&record.service)
                .iter()
                .flatten()
                .cloned()
                .collect();
            offered.retain(|service| wanted.iter().any(|other| other.same_base(service)));
            let target = &record.replacement;
            let hosts = match record.flags.as_str() {
                _ if offered.is_empty() => continue,
                "a" | "A" => vec![target.clone()],
                "s" | "S" => match asker.ask(target, RecordType::Srv, notes) {
                    Ok(Answer::Srv(records)) => {
                        records.iter().map(|srv| srv.target.clone()).collect()
                    }
                    _ => continue,
                },
                _ => {
                    names.extend(seen.insert(target.clone()).then(|| target.clone()));
                    continue;
                }
            };
            for host in hosts {
                offers.entry(host).or_default().extend_from_slice(&offered);
            }
        }
    }
    offers
}
