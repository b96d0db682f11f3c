//! Why a search found no host, and what would mend it.

use std::collections::BTreeSet;

use crate::dns::Naptr;
use crate::explain::listed;
use crate::procedure::{ListSpec, OptIn};
use crate::request::Input;
use crate::service::{Interface, Service, Suffixes, parse_field};
use crate::settings::Settings;
use crate::walk::snaptr::{Found, Presence, Wanted};
use crate::{Error, ErrorKind, Name};

pub(super) fn why_empty(
    list: &ListSpec,
    name: &Name,
    wanted: &Wanted,
    found: &Found,
    settings: &Settings,
) -> Error {
    if let Some(gap) = &found.gap {
        return gap.to_error();
    }
    let label = list.label;
    let no_match = |rest: String| Error::about(ErrorKind::NoMatchingService, "", name, &rest);
    let error = match found.start {
        _ if !found.without_address.is_empty() => {
            let hosts = listed(&found.without_address);
            let rest = format!(
                " has an address: {hosts}; add A or AAAA records, or use `names_only` on a fragment"
            );
            Error::about(
                ErrorKind::NoAddress,
                &format!("no {label} under "),
                name,
                &rest,
            )
        }
        Presence::Absent => {
            let rest = format!(
                " does not exist, so there is no {label}; check the inputs, or provision the name"
            );
            Error::about(ErrorKind::NoSuchName, "", name, &rest)
        }
        Presence::Empty => no_match(format!(
            " exists, but has no NAPTR record; provision its {label} there"
        )),
        Presence::Records => no_match(format!(
            " leads to no {}{}",
            wanted.named(wanted.essential),
            instead(list, wanted, found, settings)
        )),
    };
    match &found.without_service {
        Some(record) => error.followed_by(&dropped_without_service(record)),
        None => error,
    }
}

fn dropped_without_service(record: &Naptr) -> String {
    let fault = match record.service.as_str().trim() {
        "" => "is empty",
        _ => "has no protocol",
    };
    format!(
        ". The record for {} was dropped because its service field {fault} (TS 29.303 B.2): list in it the services that it leads to",
        record.replacement
    )
}

/// What the name offers in place of the wanted services.
fn instead(list: &ListSpec, wanted: &Wanted, found: &Found, settings: &Settings) -> String {
    let offers = found.other_offers.iter();
    let mut others: BTreeSet<&Service> = offers.flat_map(|offer| offer.iter().flatten()).collect();
    if others.is_empty() {
        return match found.without_service {
            Some(_) => String::new(),
            None => "; its matching records lead nowhere or are malformed".into(),
        };
    }
    let same_node = |other: &&Service| {
        wanted
            .services
            .iter()
            .any(|w| w.app_service() == other.app_service())
    };
    if others.iter().any(same_node) {
        others.retain(same_node);
    }
    let mut text = format!("; it offers only {}", listed(&others));
    if let Some(link) = link_without_suffix(list, found) {
        return text + &link;
    }
    let has_usage_type = list
        .steps
        .iter()
        .any(|step| !step.suffixes.usage_types.is_empty());
    others.retain(|other| {
        let plainly_wanted = |w: &Service| w.same_base(other) && w.suffixes.is_empty();
        // A UE of one dedicated network must not be advised into another.
        let is_for_others = has_usage_type && !other.suffixes.usage_types.is_empty();
        !other.suffixes.is_empty() && !is_for_others && wanted.services.iter().any(plainly_wanted)
    });
    if !others.is_empty() && !settings.plain_matches_suffixed && !list.is_known_node {
        text += ". A plain request does not match a suffixed record: ";
        text += &suffix_inputs(list, &others);
        text += "add the plain protocol to the record, or set selection.plain_matches_suffixed";
    }
    text
}

/// Names an empty-flag record that lacks a wanted suffix of a record below it (B.2 item 2).
fn link_without_suffix(list: &ListSpec, found: &Found) -> Option<String> {
    let asked = || list.steps.iter().map(|step| &step.suffixes);
    found.dead_ends.iter().find_map(|(record, below)| {
        let own = parse_field(record.service.as_str());
        let offers = found.other_offers.get(below.clone())?.iter();
        let mut offered = offers.flat_map(|offer| offer.iter().flatten());
        offered.find_map(|offered| {
            let base = list.services.iter().find(|it| it.same_base(offered))?;
            let tags = own.iter().flatten().filter(|tag| tag.same_base(offered));
            let has: Vec<_> = tags.map(|tag| &tag.suffixes).collect();
            let Suffixes { mut usage_types, mut capabilities } = offered.suffixes.clone();
            usage_types.retain(|item| {
                let holds = |suffixes: &Suffixes| suffixes.usage_types.contains(item);
                asked().any(holds) && !has.iter().copied().any(holds)
            });
            capabilities.retain(|item| {
                let holds = |suffixes: &Suffixes| suffixes.capabilities.contains(item);
                asked().any(holds) && !has.iter().copied().any(holds)
            });
            let lacked = Suffixes { usage_types, capabilities };
            (!lacked.is_empty()).then(|| {
                format!(
                    ". The empty-flag record for {} lacks {lacked}, which counts only if every record on the path has it (TS 29.303 B.2): add {}{lacked} to that record",
                    record.replacement,
                    base.protocol()
                )
            })
        })
    })
}

/// The inputs that would match one of these services, less those that are given already.
fn suffix_inputs(list: &ListSpec, suffixed: &BTreeSet<&Service>) -> String {
    let suffixes = || suffixed.iter().map(|service| &service.suffixes);
    let helps = [
        (
            Input::UsageType,
            suffixes().any(|s| !s.usage_types.is_empty()),
        ),
        (
            Input::Capability,
            suffixes().any(|s| !s.capabilities.is_empty()),
        ),
    ];
    let inputs = helps
        .iter()
        .filter(|(input, helps)| *helps && list.advisable.contains(input));
    let names: Vec<_> = inputs.map(|(input, _)| input.name()).collect();
    match names[..] {
        [] => String::new(),
        _ => format!("give `{}`, ", names.join("` or `")),
    }
}

/// What to add to an error that `rule` would have prevented.
pub(super) fn opt_in_advice(rule: OptIn, list: &ListSpec) -> String {
    match rule {
        OptIn::ApnAddress => {
            "The APN's own name has an address: to use it, set selection.apn_address_fallback"
                .into()
        }
        OptIn::ControlOnlyArea => {
            let interface = list
                .control
                .as_ref()
                .and_then(Service::interface)
                .map_or("", Interface::as_str);
            let mut text = format!(
                "The area lists its SGWs only on {}: to use them, set selection.control_only_areas",
                interface.to_uppercase()
            );
            if list.advisable.contains(&Input::Interface) {
                text += &format!(" or give `interface` {interface}");
            }
            text
        }
    }
}
