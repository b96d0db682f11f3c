//! The fall-back over a list's start names, and the error that stands when none has a host.

use super::steps::{Failure, Hosts};
use super::{ListSearch, assemble};
use crate::dns::RecordType;
use crate::error::WarningKind;
use crate::explain::Notes;
use crate::outcome::HostList;
use crate::procedure::{OptIn, Start};
use crate::walk::ask::{Asker, Checkpoint};
use crate::walk::snaptr::Presence;
use crate::{Error, ErrorKind, Name};

impl ListSearch<'_> {
    pub(super) fn first_start_with_hosts(
        self,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<HostList, Error> {
        let list = self.list;
        if let Some(name) = list.backup_area() {
            // It is needed in any case, so its question goes out with the first.
            let _ = asker.quietly(|asker, notes| asker.ask(name, RecordType::Naptr, notes));
        }
        let steps = self.skipped_steps..list.steps.len().max(1);
        let mut tried = Tried::default();
        for start in &list.starts {
            let is_off =
                matches!(start, Start::ApnAddress { .. }) && self.opt_in != Some(OptIn::ApnAddress);
            if is_off || tried.rules_out(start) {
                continue;
            }
            let checkpoint = asker.checkpoint();
            match self.hosts_at(start, steps.clone(), asker, notes) {
                Ok(hosts) => {
                    let area = list.backup_area().filter(|area| start.name() != Some(area));
                    self.warn_of_suffix_fallback(&hosts, area.is_some(), asker);
                    tried.warn_of_fallback(start, list.label, asker);
                    return Ok(match area {
                        Some(area) => self.followed_by(hosts, area, asker, notes),
                        None => hosts.list,
                    });
                }
                Err(failure) => tried.add(start, failure, checkpoint, asker)?,
            }
            if asker.is_pending() {
                break;
            }
        }
        let mut error = tried
            .error
            .unwrap_or_else(|| Error::invalid("there is no name to start from"));
        let is_other_default =
            |start: &Start| matches!(start, Start::DefaultApn(name) if error.name() != Some(name));
        if list.starts.iter().any(is_other_default) {
            error = error
                .followed_by(". The name with the default operator identifier gives none either");
        }
        if self.opt_in == Some(OptIn::ApnAddress) && tried.failed_host.is_some() {
            error = error.advised("DNS failed for the .gprs name, so the APN's own address was not tried: if no server has that zone, turn off selection.gprs_fallback");
        }
        Err(error)
    }

    /// Adds the area's hosts after those of the eNodeB or RNC, from every suffix step up to theirs.
    ///
    /// No later step counts: a node that is down never moves a UE out of its dedicated network.
    fn followed_by(
        self,
        hosts: Hosts,
        area: &Name,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> HostList {
        let mut list = hosts.list;
        let mut below = notes.below();
        let mut second_best = false;
        for step in self.skipped_steps..=hosts.step {
            if let Ok(backups) = self.by_naptr(area, step..step + 1, asker, &mut below) {
                list = assemble::with_backups(self.list, list, &backups.list, second_best);
                second_best = true;
            }
        }
        notes.group(|| "backups from the area".into(), below);
        list
    }

    fn warn_of_suffix_fallback(self, hosts: &Hosts, has_backups: bool, asker: &mut Asker<'_>) {
        let (Some(asked), Some(matched)) = (self.list.steps.first(), hosts.list.suffix()) else {
            return;
        };
        let used = match &*hosts.list.suffixes {
            [only] if *only == asked.suffixes => return,
            _ if self.list.is_known_node => "its other records".into(),
            [only] if only.is_empty() => "plain records".into(),
            _ => format!("those with {matched}"),
        };
        let whose = if has_backups {
            " of the eNodeB or RNC"
        } else {
            ""
        };
        asker.warn(
            WarningKind::SuffixFallback,
            format!(
                "no usable {}{whose} has {}, so {used} are used",
                self.list.label, asked.suffixes
            ),
        );
    }
}

/// The starts that gave no host.
#[derive(Default)]
struct Tried<'a> {
    names: Vec<(&'a Name, Presence)>,
    /// The most telling of their errors.
    error: Option<Error>,
    /// A start had hosts, and the request's own conditions took them all out.
    had_hosts: bool,
    /// An address-only name for which DNS failed.
    failed_host: Option<&'a Name>,
}

impl<'a> Tried<'a> {
    fn rules_out(&self, start: &Start) -> bool {
        match start {
            Start::Backup(_) | Start::DefaultApn(_) => false,
            _ if self.had_hosts => true,
            // The name that failed goes before it, and may have a gateway.
            Start::ApnAddress { .. } => self.failed_host.is_some(),
            Start::Host {
                name,
                unless_naptr_at,
                ..
            } => {
                let has_naptr = |name| self.names.contains(&(name, Presence::Records));
                let same_tree =
                    |failed: &Name| failed.labels().next_back() == name.labels().next_back();
                unless_naptr_at.iter().any(has_naptr) || self.failed_host.is_some_and(same_tree)
            }
            _ => false,
        }
    }

    /// Returns the error if it ends the fall-back.
    fn add(
        &mut self,
        start: &'a Start,
        failure: Failure,
        before: Checkpoint,
        asker: &mut Asker<'_>,
    ) -> Result<(), Error> {
        let Failure { error, presence } = failure;
        self.names.extend(start.name().map(|name| (name, presence)));
        let is_optional = matches!(
            start,
            Start::Host { .. } | Start::ApnAddress { .. } | Start::Guess(_)
        );
        match (error.kind(), &self.error) {
            // The error of the procedure's own name stands: a server that does not know the
            // `.gprs` zone must not turn "no such APN" into an outage.
            (ErrorKind::DnsFailure | ErrorKind::LimitExceeded, Some(_)) if is_optional => {
                asker.restore(before);
                asker.warn(WarningKind::FallbackFailed, error.to_string());
                if let Start::Host { name, .. } = start {
                    self.failed_host = Some(name);
                }
            }
            (ErrorKind::DnsFailure | ErrorKind::LimitExceeded, _) => return Err(error),
            (_, Some(_)) if is_optional || self.had_hosts => {}
            (
                kind
                @ (ErrorKind::NoSuchName | ErrorKind::NoMatchingService | ErrorKind::NoAddress),
                earlier,
            ) => {
                // The first error stays, unless this name has records and fails in another way.
                // An earlier "no address" always stays, as that start came closest to a host.
                let says_more = |earlier: &Error| {
                    presence == Presence::Records
                        && ![kind, ErrorKind::NoAddress].contains(&earlier.kind())
                };
                if earlier.as_ref().is_none_or(says_more) {
                    self.error = Some(error);
                }
            }
            _ => {
                self.had_hosts = true;
                self.error = Some(error);
            }
        }
        Ok(())
    }

    fn warn_of_fallback(&self, used: &Start, label: &str, asker: &mut Asker<'_>) {
        let (Some((first, presence)), Some(name)) = (self.names.first(), used.name()) else {
            return;
        };
        let lack = match presence {
            Presence::Absent => "does not exist".into(),
            _ => format!("has no usable {label}"),
        };
        let what = match used {
            Start::ApnAddress { .. } if name == *first => "its own address".into(),
            Start::ApnAddress { .. } => format!("the address of {name}"),
            _ => name.to_string(),
        };
        asker.warn(
            WarningKind::Fallback,
            format!("{first} {lack}, so {what} is used"),
        );
    }
}
