//! The hosts at one start, by the first suffix step that has any.

use std::net::IpAddr;
use std::ops::Range;

use super::why_empty::why_empty;
use super::{ListSearch, assemble, conditions, control_only, record_suffixes};
use crate::dns::Answer;
use crate::explain::Notes;
use crate::host::Host;
use crate::host_tree::{Leaf, Step};
use crate::outcome::HostList;
use crate::procedure::{ListSpec, OptIn, Start, SuffixFilter};
use crate::service::Service;
use crate::walk::ask::Asker;
use crate::walk::snaptr::{Found, Presence, Search, Wanted};
use crate::{Error, ErrorKind, Name};

/// The hosts at one start.
pub(super) struct Hosts {
    pub(super) list: HostList,
    /// The index of the suffix step that found them.
    pub(super) step: usize,
}

/// Why a start has no host, and what its name holds.
pub(super) struct Failure {
    pub(super) error: Error,
    pub(super) presence: Presence,
}

impl ListSearch<'_> {
    /// `steps` are indexes into the list's suffix steps. A list without any has the one step 0.
    pub(super) fn hosts_at(
        self,
        start: &Start,
        steps: Range<usize>,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<Hosts, Failure> {
        let hosts = match start {
            Start::Naptr(name)
            | Start::Backup(name)
            | Start::DefaultApn(name)
            | Start::Guess(name) => {
                return self.by_naptr(name, steps, asker, notes);
            }
            Start::Host { name, services, .. } | Start::ApnAddress { name, services } => {
                by_address_records(self.list, name, services, asker, notes).map_err(|error| {
                    Failure {
                        error,
                        presence: Presence::Absent,
                    }
                })?
            }
            Start::Address(address) => by_address(self.list, *address, notes),
        };
        Ok(Hosts {
            list: hosts,
            step: 0,
        })
    }

    pub(super) fn by_naptr(
        self,
        name: &Name,
        steps: Range<usize>,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<Hosts, Failure> {
        let list = self.list;
        let failure = match first_step_with_hosts(list, name, steps.clone(), asker, notes) {
            Ok(hosts) => return Ok(hosts),
            Err(failure) => failure,
        };
        let is_control_only = self.opt_in == Some(OptIn::ControlOnlyArea)
            && failure.presence == Presence::Records
            && failure.error.kind() == ErrorKind::NoMatchingService
            && !control_only::lists_s5_or_s8(name, asker);
        if !is_control_only {
            return Err(failure);
        }
        control_only::first_step_with_hosts(list, name, steps, failure.error, asker, notes).map_err(
            |error| Failure {
                error,
                presence: Presence::Records,
            },
        )
    }
}

/// Each step filters the same answers again. A step without a usable host leads to the next; one
/// that lost a branch does not, as the host may be on it.
fn first_step_with_hosts(
    list: &ListSpec,
    name: &Name,
    steps: Range<usize>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Hosts, Failure> {
    // A step that had hosts says more about the failure than a later one that had none.
    let mut near_miss = None;
    let mut step = steps.start;
    loop {
        let filter = list.steps.get(step);
        let mut wanted =
            Wanted::all_of(list.services.clone(), list.names_only).reporting(&list.reported);
        if let Some(filter) = filter {
            wanted = wanted.filtered(filter);
        }
        if list.is_known_node {
            wanted = wanted.with_any_suffix(list.usage_type);
        }
        notes.say(|| match wanted.may_lack {
            0 => format!("wanted: {}", wanted.named(wanted.essential)),
            count => format!(
                "wanted: {}, less any {count} of the capabilities",
                wanted.named(wanted.essential)
            ),
        });
        let found = Search::from_naptr(name, &wanted, asker, notes);
        let presence = found.start;
        let had_hosts = !found.leaves.is_empty() || !found.without_address.is_empty();
        let error = match usable(list, name, wanted, found, filter, asker, notes) {
            Ok(hosts) if list.is_known_node => {
                let tree = record_suffixes::shown(list, name, hosts.tree, asker);
                let list = HostList { tree, ..hosts };
                return Ok(Hosts { list, step });
            }
            Ok(hosts) => return Ok(Hosts { list: hosts, step }),
            Err(error) => error,
        };
        if error.kind().is_lost_branch() || presence != Presence::Records {
            return Err(Failure { error, presence });
        }
        step += 1;
        if step >= steps.end {
            let error = near_miss.filter(|_| !had_hosts).unwrap_or(error);
            return Err(Failure { error, presence });
        }
        if had_hosts {
            near_miss = Some(error);
        }
    }
}

fn by_address_records(
    list: &ListSpec,
    name: &Name,
    services: &[Service],
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<HostList, Error> {
    // Among several starts, only an address shows that this name stands for a host.
    let only_start = list.starts.len() == 1;
    let wanted = Wanted::all_of(services.into(), list.names_only && only_start);
    let mut found = Search::from_host(name, &wanted, asker, notes);
    let mut exists = || {
        let family = asker.settings.families.first();
        let answer =
            family.map(|family| asker.ask(name, family.record_type(), &mut Notes::new(false)));
        !matches!(answer, Some(Ok(Answer::NoName)))
    };
    found.without_address.retain(|_| only_start && exists());
    usable(list, name, wanted, found, None, asker, notes)
}

fn by_address(list: &ListSpec, address: IpAddr, notes: &mut Notes) -> HostList {
    notes.say(|| format!("{address} is given, so DNS is not asked"));
    let wanted = Wanted::all_of(list.services.clone(), false);
    let name = address.to_string().parse().unwrap_or_else(|_| Name::root());
    let host = Host {
        addresses: [address][..].into(),
        ..Host::new(name)
    };
    let leaves = vec![Leaf::new(
        host.into(),
        None,
        wanted.essential,
        &[Step::default()],
    )];
    assemble::as_wanted(list, wanted, leaves, None)
}

/// What is left of a search once the list's own conditions are applied.
pub(super) fn usable(
    list: &ListSpec,
    name: &Name,
    wanted: Wanted,
    found: Found,
    filter: Option<&SuffixFilter>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<HostList, Error> {
    for host in &found.without_address {
        asker.warn_of_no_address(host);
    }
    if found.leaves.is_empty() {
        return Err(why_empty(list, name, &wanted, &found, asker.settings));
    }
    let leaves = conditions::apply_all(list, name, found.leaves, filter, asker, notes)
        .map_err(|error| found.gap.as_ref().map_or(error, |gap| gap.to_error()))?;
    Ok(assemble::as_found(
        list,
        wanted,
        Found { leaves, ..found },
        filter,
    ))
}
