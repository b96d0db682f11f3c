//! Look-ups that follow a list: what else each node offers.

use std::sync::Arc;

use super::ask::{Asker, Gap, Table};
use super::snaptr::{Found, Search, Wanted};
use crate::dns::{Answer, RecordType};
use crate::error::WarningKind;
use crate::explain::{Notes, listed};
use crate::host::{Form, Host};
use crate::identity::NodeName;
use crate::plan::{Leaf, Plan, Step};
use crate::procedure::{List, Policy, SuffixFilter, any_of};
use crate::service::Service;
use crate::{Error, ErrorKind, Name};

/// Applies a list's exclusions and policies, and finds each node's control interface.
pub(super) fn refine(
    list: &List,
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
        apply(policy, start, &mut leaves, asker, &mut below)?;
        notes.group(|| policy.to_string(), below);
    }
    if let Some(service) = &list.control {
        let mut below = notes.below();
        let mut finder =
            Interfaces::new(start, std::slice::from_ref(service), step, list.names_only);
        leaves = with_control(leaves, service, &mut finder, asker, &mut below)?;
        notes.group(
            || format!("control interface {}", service.protocol()),
            below,
        );
    }
    if let Some(service) = &list.home_agent {
        let mut below = notes.below();
        let mut finder =
            Interfaces::new(start, std::slice::from_ref(service), None, list.names_only);
        for leaf in &mut leaves {
            leaf.home_agent = finder.of(&leaf.host, asker, &mut below).ok().flatten();
        }
        notes.group(|| "home agents".into(), below);
    }
    Ok(leaves)
}

fn apply(
    policy: &Policy,
    start: &Name,
    leaves: &mut Vec<Leaf>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<(), Error> {
    match policy {
        Policy::PreferAlso(services) => {
            let mut finder = Interfaces::new(start, services, None, true);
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
            let mut finder = Interfaces::new(start, services, None, true);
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
    finder: &mut Interfaces<'_>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Vec<Leaf>, Error> {
    let (mut kept, mut gap) = (Vec::new(), None);
    for mut leaf in leaves {
        let (node, protocol) = (&leaf.host.node, service.protocol());
        leaf.control = match finder.of(&leaf.host, asker, notes) {
            Ok(Some(plan)) => Some(plan),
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
                Some(Arc::new(Plan {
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

/// Finds one more interface of a node: among the start name's records, else at its node name.
struct Interfaces<'a> {
    start: &'a Name,
    /// The node is already chosen, so: plain records, else the list's own suffix, else any suffix.
    tries: Vec<(Wanted, Option<Found>)>,
    known: Table<Name, Result<Option<Arc<Plan>>, Gap>>,
}

impl<'a> Interfaces<'a> {
    fn new(
        start: &'a Name,
        services: &[Service],
        step: Option<&SuffixFilter>,
        names_only: bool,
    ) -> Self {
        let plain = Wanted::all_of(services.to_vec(), names_only);
        let step = step.filter(|step| !step.suffixes.is_empty());
        let usage_type = step.and_then(|step| step.suffixes.usage_types.first().copied());
        let tries = [
            Some(plain.clone()),
            step.map(|step| plain.clone().filtered(step)),
            Some(plain.with_any_suffix(usage_type)),
        ];
        let tries = tries
            .into_iter()
            .flatten()
            .map(|wanted| (wanted, None))
            .collect();
        Self {
            start,
            tries,
            known: Table::default(),
        }
    }

    fn of(
        &mut self,
        host: &Host,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<Option<Arc<Plan>>, Gap> {
        if let Some(known) = self.known.get(&host.node) {
            return known.clone();
        }
        let found = self.search(host, asker, notes);
        self.known.insert(host.node.clone(), found.clone());
        found
    }

    fn search(
        &mut self,
        host: &Host,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<Option<Arc<Plan>>, Gap> {
        let mut explained = false;
        for (wanted, at_start) in &mut self.tries {
            let at_start = at_start.get_or_insert_with(|| {
                Search::from_naptr(self.start, wanted, asker, &mut Notes::new(false))
            });
            let own = at_start
                .leaves
                .iter()
                .filter(|leaf| leaf.host.is_collocated_with(host));
            let mut leaves: Vec<Leaf> = own.cloned().collect();
            if leaves.is_empty() {
                let mut again = Notes::new(false);
                // The later tries read the same records, which are shown once.
                let first = !std::mem::replace(&mut explained, true);
                let found = Search::from_naptr(
                    &host.node,
                    wanted,
                    asker,
                    if first { notes } else { &mut again },
                );
                if let Some(leaf) = found.leaves.first().filter(|_| !first) {
                    notes.say(|| {
                        format!(
                            "{}: listed only with a suffix, as {}",
                            host.node, leaf.host.name
                        )
                    });
                }
                for host in &found.without_address {
                    asker.warn_of_no_address(host);
                }
                leaves = found.leaves;
                if let Some(gap) = found
                    .gap
                    .or_else(|| at_start.gap.clone())
                    .filter(|_| leaves.is_empty())
                {
                    return Err(gap);
                }
            } else {
                notes.say(|| {
                    format!(
                        "{}: listed at the start name, as {}",
                        host.node, leaves[0].host.name
                    )
                });
            }
            if !leaves.is_empty() {
                let services = wanted.services.clone().into();
                return Ok(Some(Arc::new(Plan {
                    services,
                    essential: wanted.essential,
                    leaves: leaves.into(),
                })));
            }
        }
        Ok(None)
    }
}

/// The node that is already fixed, as a host to measure closeness from.
pub(super) fn fixed_node(
    near: &NodeName,
    domains: &[Name],
    plan: Option<&Plan>,
    asker: &mut Asker<'_>,
) -> Host {
    let hosts = || plan.into_iter().flat_map(Plan::hosts);
    let top = |name: &Name| name.labels().next_back().map(str::to_owned);
    // A name whose last label is that of the list's hosts is written in full.
    let in_full = hosts().any(|host| top(&host.name) == top(near.as_written()));
    let readings = near.readings(
        domains.iter().filter(|_| !in_full),
        &asker.settings.root_domain,
    );
    let listed = readings
        .iter()
        .find(|name| hosts().any(|host| host.node == Host::new((*name).clone()).node));
    let mut host = Host::new(
        listed
            .or(readings.first())
            .unwrap_or(near.as_written())
            .clone(),
    );
    if hosts().any(|other| other.name == host.name) || near.is_absolute() && host.form != Form::Bare
    {
        return host;
    }
    let quiet = &mut Notes::new(false);
    // A bare name is a node name if the list has that node or it has no address. One gives a node
    // name in order to be near it.
    if host.form == Form::Bare
        && (hosts().any(|other| other.node == host.name)
            || matches!(asker.addresses(&host.name, quiet), (none, None) if none.is_empty()))
    {
        host.form = Form::Topon;
    }
    if matches!(
        asker.ask(&host.name, RecordType::A, quiet),
        Ok(Answer::NoName)
    ) && !hosts().any(|other| other.is_collocated_with(&host))
    {
        asker.warn(
            WarningKind::UnknownNode,
            format!(
                "{} matches no host or node; closeness goes by its spelling",
                host.name
            ),
        );
    }
    host
}
