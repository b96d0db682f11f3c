//! One candidate list: its fall-backs over names and suffixes, and the reason when it is empty.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::ask::{Asker, Gap};
use super::snaptr::{Found, Presence, Search, Wanted};
use super::{Planned, follow};
use crate::dns::Answer;
use crate::error::WarningKind;
use crate::explain::{Notes, listed};
use crate::host::Host;
use crate::plan::{Leaf, Plan, Step};
use crate::procedure::{List, Start};
use crate::service::{Service, Suffixes};
use crate::{Error, ErrorKind, Name};

/// `given_up` is how many of the list's suffix steps to pass over.
pub(super) fn resolve(
    list: &List,
    given_up: usize,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Planned, Error> {
    let mut below = notes.below();
    let result = first_start_with_hosts(list, given_up, asker, &mut below);
    notes.group(|| format!("{} list", list.label), below);
    result
}

fn first_start_with_hosts(
    list: &List,
    given_up: usize,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Planned, Error> {
    let mut refusal: Option<Error> = None;
    let mut passed_over = None;
    let mut saw_records = false;
    for start in &list.starts {
        if matches!(
            start,
            Start::Host {
                only_if_absent: true,
                ..
            }
        ) && saw_records
        {
            continue;
        }
        let (warned, incomplete) = (asker.warnings.len(), asker.incomplete);
        let (error, presence) = match from_start(list, start, given_up, asker, notes) {
            Ok(planned) => {
                if let (Some((first, presence)), Some(name)) = (passed_over, start.name()) {
                    let lack = match presence {
                        Presence::Absent => "does not exist".into(),
                        _ => format!("has no usable {}", list.label),
                    };
                    asker.warn(
                        WarningKind::Fallback,
                        format!("{first} {lack}, so {name} is used"),
                    );
                }
                return Ok(planned);
            }
            Err(failed) => failed,
        };
        passed_over = passed_over.or(start.name().map(|name| (name, presence)));
        saw_records |= presence == Presence::Records;
        let absent = matches!(
            error.kind(),
            ErrorKind::NoSuchName | ErrorKind::NoMatchingService | ErrorKind::NoAddress
        );
        match (&refusal, start) {
            // The name that the procedure asks for has had its say. A server that does not know
            // the `.gprs` zone must not turn "no such APN" into an outage.
            (Some(_), Start::Host { .. } | Start::Guess(_)) => {
                asker.incomplete = incomplete;
                if error.kind() == ErrorKind::DnsFailure {
                    asker.warnings.truncate(warned);
                    asker.warn(WarningKind::FallbackFailed, error.to_string());
                }
            }
            (Some(earlier), _)
                if absent
                    && (presence != Presence::Records
                        || [error.kind(), ErrorKind::NoAddress].contains(&earlier.kind())) => {}
            _ if absent => refusal = Some(error),
            _ => return Err(error),
        }
        if asker.is_pending() {
            break;
        }
    }
    Err(refusal.unwrap_or_else(|| Error::invalid("there is no name to start from")))
}

type Attempt = Result<Planned, (Error, Presence)>;

fn from_start(
    list: &List,
    start: &Start,
    given_up: usize,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Attempt {
    let planned = match start {
        Start::Naptr(name) | Start::Guess(name) => {
            first_step_with_hosts(list, name, given_up, asker, notes)?
        }
        Start::Host { name, services, .. } => from_host(list, name, services, asker, notes)?,
        Start::Address(address) => {
            notes.say(|| format!("{address} is given, so DNS is not asked"));
            let wanted = Wanted::all_of(list.services.clone(), false);
            let name = address.to_string().parse().unwrap_or_else(|_| Name::root());
            let host = Host {
                addresses: [*address].into(),
                ..Host::new(name)
            };
            let leaves = vec![Leaf::new(host, None, wanted.essential, &[Step::default()])];
            planned(list, wanted, leaves, None)
        }
    };
    if let (Some(asked), Some(step)) = (list.steps.first(), planned.suffixes.first())
        && asked != step
    {
        let used = if step.is_empty() {
            "plain records".into()
        } else {
            format!("those with {step}")
        };
        asker.warn(
            WarningKind::SuffixFallback,
            format!("no usable {} has {asked}, so {used} are used", list.label),
        );
    }
    Ok(planned)
}

/// Each step filters the same answers again. A step without a usable host leads to the next; one
/// that lost a branch does not, as the host may be on it.
fn first_step_with_hosts(
    list: &List,
    name: &Name,
    given_up: usize,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Attempt {
    let mut steps = list.steps.iter().skip(given_up).peekable();
    // A step that had hosts says more about the failure than a later one that had none.
    let mut near_miss = None;
    loop {
        let step = steps.next();
        let suffixed =
            |service: &Service| step.map_or_else(|| service.clone(), |step| service.with(step));
        let mut wanted = Wanted::all_of(
            list.services.iter().map(suffixed).collect(),
            list.names_only,
        );
        wanted.services.extend(list.reported.iter().map(suffixed));
        notes.say(|| format!("wanted: {}", wanted.named(wanted.essential)));
        let found = Search::from_naptr(name, &wanted, asker, notes);
        let presence = found.start;
        let matched = !found.leaves.is_empty() || !found.without_address.is_empty();
        let error = match usable(list, name, wanted, found, step, asker, notes) {
            Ok(planned) => return Ok(planned),
            Err(error) => error,
        };
        let lost = matches!(
            error.kind(),
            ErrorKind::DnsFailure | ErrorKind::LimitExceeded
        );
        if lost || presence != Presence::Records {
            return Err((error, presence));
        }
        if steps.peek().is_none() {
            return Err((near_miss.filter(|_| !matched).unwrap_or(error), presence));
        }
        if matched {
            near_miss = Some(error);
        }
    }
}

fn from_host(
    list: &List,
    name: &Name,
    services: &[Service],
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Attempt {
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
    usable(list, name, wanted, found, None, asker, notes).map_err(|error| (error, Presence::Absent))
}

/// What is left of a search once the list's own conditions are applied.
fn usable(
    list: &List,
    name: &Name,
    wanted: Wanted,
    found: Found,
    step: Option<&Suffixes>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Planned, Error> {
    for host in &found.without_address {
        asker.warn_of_no_address(host);
    }
    if found.leaves.is_empty() {
        return Err(why_empty(list, name, &wanted, &found));
    }
    match (
        follow::refine(list, name, found.leaves, step, asker, notes),
        &found.gap,
    ) {
        (Ok(leaves), _) => Ok(planned(list, wanted, leaves, step)),
        (Err(_), Some(gap)) => Err(gap_error(gap)),
        (Err(error), None) => Err(error),
    }
}

fn planned(list: &List, wanted: Wanted, leaves: Vec<Leaf>, step: Option<&Suffixes>) -> Planned {
    let plan = Plan {
        services: wanted.services.into(),
        essential: wanted.essential,
        leaves: leaves.into(),
    };
    Planned {
        plan: Arc::new(plan),
        suffixes: (!list.steps.is_empty())
            .then(|| step.cloned().unwrap_or_default())
            .into_iter()
            .collect(),
        apn: list.apn.map(Box::new),
    }
}

pub(super) fn gap_error(gap: &Gap) -> Error {
    match gap {
        Gap::Pending => Error::new(ErrorKind::DnsFailure, "an answer is pending"),
        Gap::Failed(why) => Error::new(ErrorKind::DnsFailure, why),
        Gap::Limit(why) => Error::new(ErrorKind::LimitExceeded, why),
    }
}

fn why_empty(list: &List, name: &Name, wanted: &Wanted, found: &Found) -> Error {
    let label = list.label;
    if let Some(gap) = &found.gap {
        return gap_error(gap);
    }
    if !found.without_address.is_empty() {
        let hosts = listed(&found.without_address);
        return Error::about(
            ErrorKind::NoAddress,
            &format!("no {label} under "),
            name,
            &format!(
                " has an address: {hosts}; add A or AAAA records, or use `names_only` on a fragment"
            ),
        );
    }
    let message = match found.start {
        Presence::Absent => {
            let message = format!(
                " does not exist, so there is no {label}; check the inputs, or provision the name"
            );
            return Error::about(ErrorKind::NoSuchName, "", name, &message);
        }
        Presence::Empty => {
            format!(" exists, but has no NAPTR record; provision its {label} there")
        }
        Presence::Records => format!(
            " leads to no {}{}",
            wanted.named(wanted.essential),
            instead(wanted, found)
        ),
    };
    Error::about(ErrorKind::NoMatchingService, "", name, &message)
}

/// What the name offers in place of the wanted services.
fn instead(wanted: &Wanted, found: &Found) -> String {
    let others: &BTreeSet<Service> = &found
        .other_offers
        .iter()
        .flat_map(|offer| offer.iter().flatten().cloned())
        .collect();
    let same_node = |other: &&Service| {
        wanted
            .services
            .iter()
            .any(|w| w.app_service() == other.app_service())
    };
    let suffixed = |other: &Service| {
        !other.suffixes().is_empty()
            && wanted
                .services
                .iter()
                .any(|w| w.same_base(other) && w.suffixes().is_empty())
    };
    let mut text = if others.is_empty() {
        return "; its matching records lead nowhere or are malformed".into();
    } else if others.iter().any(|other| same_node(&other)) {
        format!(
            "; it offers only {}",
            listed(others.iter().filter(same_node))
        )
    } else {
        format!("; it offers only {}", listed(others))
    };
    if others.iter().any(suffixed) {
        text += ". A plain request does not match a suffixed record: give `usage_type` or `capability`, \
                 add the plain protocol to the record, or set selection.plain_matches_suffixed";
    }
    text
}
