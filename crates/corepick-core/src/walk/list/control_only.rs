//! Areas that list their SGWs only on S11 or S4 (`selection.control_only_areas`).

use std::sync::Arc;

use super::assemble::{last_branch, services_of, tree_of};
use super::interfaces::InterfaceFinder;
use crate::Name;
use crate::explain::Notes;
use crate::host_tree::{Leaf, Step};
use crate::outcome::HostList;
use crate::procedure::ListSpec;
use crate::service::{Interface, SGW, Service};
use crate::walk::ask::Asker;
use crate::walk::snaptr::{Search, Wanted};

fn s5_and_s8() -> Vec<Service> {
    SGW.services(&[Interface::S5, Interface::S8], None)
}

/// Whether the area lists any SGW on S5 or S8, or may do on a branch that failed. If so, its S11 and
/// S4 hosts do not stand in, even when the wanted interface is missing.
pub(super) fn lists_s5_or_s8(area: &Name, asker: &mut Asker<'_>) -> bool {
    let wanted = Wanted::all_of(s5_and_s8(), true).with_any_suffix(None);
    let found = Search::from_naptr(area, &wanted, asker, &mut Notes::new(false));
    !found.leaves.is_empty() || found.gap.is_some()
}

/// Turns SGWs that were found by S11 or S4 into the list that was wanted, in the area's order.
///
/// A node whose own name lists S5 or S8 is held to that, and may so be left out. Of any other
/// nothing is known, so its control host is taken to have every wanted protocol.
pub(super) fn on_s5_or_s8(
    list: &ListSpec,
    area: &Name,
    sgws: HostList,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Option<HostList> {
    let mut on_wanted = InterfaceFinder::of_hosts(list, area, &list.services, None);
    let mut on_any = InterfaceFinder::new(area, &s5_and_s8());
    let mut below = notes.below();
    let mut branches = last_branch(&sgws.tree.leaves);
    let mut hosts = Vec::new();
    for sgw in &sgws.tree.leaves {
        let matched = services_of(&sgws.tree, sgw.pairs).next();
        let suffixes = matched
            .map(|service| service.suffixes.clone())
            .unwrap_or_default();
        let Ok(Some(own)) = on_wanted.of(&sgw.host, asker, &mut below) else {
            if !matches!(
                on_any.of(&sgw.host, asker, &mut Notes::new(false)),
                Ok(Some(_))
            ) {
                below.say(|| {
                    format!(
                        "{} lists neither, so {} stands in",
                        sgw.host.node, sgw.host.name
                    )
                });
                let services = list.services.iter().map(|service| service.with(&suffixes));
                hosts.push((
                    Leaf {
                        port: None,
                        ..sgw.clone()
                    },
                    services.collect(),
                ));
            }
            continue;
        };
        for leaf in &own.leaves {
            if list.excluded.iter().any(|name| leaf.host.is_named(name)) {
                continue;
            }
            let further = leaf.path.iter().map(|step| Step {
                branch: step.branch + branches,
                ..*step
            });
            let path = sgw.path.iter().copied().chain(further).collect();
            let services = services_of(&own, leaf.pairs).map(|service| service.with(&suffixes));
            hosts.push((
                Leaf {
                    host: leaf.host.clone(),
                    port: leaf.port,
                    path,
                    ..sgw.clone()
                },
                services.collect(),
            ));
        }
        branches += last_branch(&own.leaves);
    }
    notes.group(|| "S5 and S8, by node name".into(), below);
    // A leaf is indexed by 16 bits.
    hosts.truncate(u16::MAX.into());
    (!hosts.is_empty()).then(|| HostList {
        tree: Arc::new(tree_of(list, hosts)),
        ..sgws
    })
}
