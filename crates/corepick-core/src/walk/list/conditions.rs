//! A list's conditions on its hosts, and the further interfaces that each node is asked for.

use std::sync::Arc;

use super::interfaces::InterfaceFinder;
use crate::error::WarningKind;
use crate::explain::{Notes, listed};
use crate::host_tree::{HostTree, Leaf, Step};
use crate::procedure::{ListSpec, Policy, SuffixFilter, any_of};
use crate::service::Service;
use crate::walk::ask::{Asker, Gap};
use crate::walk::snaptr::{Search, Wanted};
use crate::{Error, ErrorKind, Name};

/// Applies a list's exclusions and policies, and finds each node's control interface.
pub(super) fn apply_all(
    list: &ListSpec,
    start: &Name,
    mut leaves: Vec<Leaf>,
    step: Option<&SuffixFilter>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Vec<Leaf>, Error> {
    leaves.retain(|leaf| !list.excluded.iter().any(|name| leaf.host.is_named(name)));
    if leaves.is_empty() {
        return Err(Error::about(
            ErrorKind::AllDown,
            "",
            start,
            &format!(" leads to no {} that is not excluded", list.label),
        ));
    }
    for policy in &list.policies {
        let mut below = notes.below();
        apply_policy(policy, start, &mut leaves, asker, &mut below)?;
        notes.group(|| policy.to_string(), below);
    }
    if let Some(service) = &list.control {
        let mut below = notes.below();
        let mut finder =
            InterfaceFinder::of_hosts(list, start, service, step).or_in(list.backup_area());
        leaves = with_control(leaves, service, &mut finder, asker, &mut below)?;
        notes.group(
            || format!("control interface {}", service.protocol()),
            below,
        );
    }
    if let Some(service) = &list.home_agent {
        let mut below = notes.below();
        let mut finder = InterfaceFinder::of_hosts(list, start, service, None);
        for leaf in &mut leaves {
            leaf.home_agent = finder.of(&leaf.host, asker, &mut below).ok().flatten();
        }
        notes.group(|| "home agents".into(), below);
    }
    Ok(leaves)
}

fn apply_policy(
    policy: &Policy,
    start: &Name,
    leaves: &mut Vec<Leaf>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<(), Error> {
    match policy {
        Policy::PreferAlso(services) => {
            let mut finder = InterfaceFinder::new(start, services);
            for leaf in leaves {
                leaf.second_best |= !matches!(finder.of(&leaf.host, asker, notes), Ok(Some(_)));
            }
        }
        Policy::PreferAt(names, services) => {
            let wanted = Wanted::all_of(services.clone(), true);
            let mut searches = names
                .iter()
                .map(|name| Search::from_naptr(name, &wanted, asker, notes));
            let local = searches.find(|found| !found.leaves.is_empty() || found.gap.is_some());
            let local = local.unwrap_or_default().leaves;
            for leaf in leaves.iter_mut() {
                leaf.second_best |= !local
                    .iter()
                    .any(|other| other.host.is_collocated_with(&leaf.host));
            }
            if leaves.iter().all(|leaf| leaf.second_best) {
                asker.warn(
                    WarningKind::Fallback,
                    format!(
                        "no gateway of the APN is listed at {}, so there is no offload",
                        listed(names)
                    ),
                );
            }
        }
        Policy::RequireAlso(services, otherwise) => {
            let mut finder = InterfaceFinder::new(start, services);
            let mut gap = None;
            leaves.retain(|leaf| match finder.of(&leaf.host, asker, notes) {
                Ok(found) => found.is_some(),
                Err(lost) => matches!(gap.insert(lost), Gap::Pending),
            });
            if leaves.is_empty() {
                let none = || {
                    let lack = format!(" also offers {}", any_of(services));
                    Error::about(*otherwise, "no node under ", start, &lack)
                };
                return Err(gap.as_ref().map_or_else(none, Gap::to_error));
            }
        }
    }
    Ok(())
}

/// 5.2.1. A node whose look-up failed is a failed branch: its S5 address would be only a guess.
fn with_control(
    leaves: Vec<Leaf>,
    service: &Service,
    finder: &mut InterfaceFinder<'_>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Vec<Leaf>, Error> {
    let mut kept = Vec::new();
    let mut gap = None;
    for mut leaf in leaves {
        let node = &leaf.host.node;
        let protocol = service.protocol();
        leaf.control = match finder.of(&leaf.host, asker, notes) {
            Ok(Some(tree)) => Some(tree),
            Ok(None) if asker.settings.strict_control => {
                asker.warn(
                    WarningKind::NoControlInterface,
                    format!(
                        "{node} has no {protocol} record and is left out; add one at that name"
                    ),
                );
                continue;
            }
            Ok(None) => {
                asker.warn(WarningKind::NoControlInterface, format!("{node} has no {protocol} record, so its own host is used; add one at that name"));
                let own = Leaf::new(leaf.host.clone(), None, 1, &[Step::default()]);
                Some(Arc::new(HostTree {
                    services: [service.clone()].into(),
                    essential: 1,
                    leaves: [own].into(),
                }))
            }
            Err(lost) => {
                gap = Some(lost);
                continue;
            }
        };
        kept.push(leaf);
    }
    match gap {
        _ if !kept.is_empty() => Ok(kept),
        Some(gap) => Err(gap.to_error()),
        None => Err(Error::new(
            ErrorKind::NoMatchingService,
            format!(
                "no SGW has a {service} record; add one at each node name, or turn off selection.strict_control"
            ),
        )),
    }
}
