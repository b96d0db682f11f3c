//! What a client can ask a start name for.

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::dns::{Answer, Naptr, RecordType};
use corepick_core::service::{Capability, ROLES, SGW, Service, Suffixes, parse_field};
use corepick_core::{Settings, fault};

use super::start::Start;
use crate::lint::{CONTROL, S5_AND_S8};

/// Up to so many capabilities at one name, every combination of them is compared.
const MAX_COMBINED: usize = 4;

/// Why S-NAPTR skips a record, or some of its protocols.
pub(super) fn unusable(record: &Naptr) -> Option<&'static str> {
    let pairs = parse_field(record.service.as_str());
    fault(record).or_else(|| match &pairs[..] {
        [] => Some("its service field names no protocol"),
        _ if pairs.iter().any(Result::is_err) => Some("its service field is malformed"),
        _ => None,
    })
}

/// The type that is asked for at a record's replacement, if S-NAPTR can follow it.
pub(super) fn next_type(record: &Naptr) -> Option<RecordType> {
    let is_followed = fault(record).is_none() && record.service.as_str().contains(':');
    is_followed.then(|| match record.flags.as_str() {
        "a" | "A" => RecordType::A,
        "s" | "S" => RecordType::Srv,
        _ => RecordType::Naptr,
    })
}

pub(super) fn records(answer: &Answer) -> &[Naptr] {
    match answer {
        Answer::Naptr(records) => records,
        _ => &[],
    }
}

pub(super) fn offers(record: &Naptr) -> impl Iterator<Item = Service> + use<> {
    parse_field(record.service.as_str()).into_iter().flatten()
}

/// Every service of either side, with each usage type and each combination of capabilities.
pub(super) fn wanted(start: &Start, settings: &Settings) -> BTreeSet<Service> {
    let all = start
        .answers
        .iter()
        .chain([&start.fallback])
        .flat_map(records);
    let fields: BTreeMap<_, _> = all.map(|record| (&record.service, record)).collect();
    let mut by_protocol = BTreeMap::<_, Vec<Suffixes>>::new();
    let listed = fields.into_values().flat_map(offers);
    for offered in listed.flat_map(|one| with_implied(one, start, settings)) {
        if !is_put_right(&offered, start) {
            let base = Service::new(
                offered.app_service(),
                offered.protocol(),
                Suffixes::default(),
            );
            let suffixes = offered.suffixes().clone();
            by_protocol.entry(base).or_default().push(suffixes);
        }
    }
    let mut services = BTreeSet::new();
    for (base, offered) in by_protocol {
        let usage_types = offered.iter().flat_map(|one| &one.usage_types);
        let usage_types: BTreeSet<_> = usage_types.map(Some).chain([None]).collect();
        let has_plain = settings.plain_matches_suffixed || offered.iter().any(Suffixes::is_empty);
        for usage_type in usage_types {
            let serves = |one: &&Suffixes| usage_type.is_none_or(|it| one.usage_types.contains(it));
            for capabilities in combinations(&Vec::from_iter(offered.iter().filter(serves))) {
                let suffixes = Suffixes {
                    usage_types: usage_type.copied().into_iter().collect(),
                    capabilities,
                };
                if has_plain || !suffixes.is_empty() {
                    services.insert(Service::new(base.app_service(), base.protocol(), suffixes));
                }
            }
        }
    }
    services
}

/// With `control_only_areas` an area's S11 or S4 record serves S5 and S8 too, and stops when any
/// record for those is added, at the area or at the node.
fn with_implied(offered: Service, start: &Start, settings: &Settings) -> Vec<Service> {
    let mut all = Vec::new();
    let is_control = offered.app_service() == SGW.service && CONTROL.contains(&offered.protocol());
    if settings.control_only_areas && start.used.is_location() && is_control {
        let implied = |protocol| Service::new(SGW.service, protocol, offered.suffixes().clone());
        all.extend(S5_AND_S8.map(implied));
    }
    all.push(offered);
    all
}

/// No capability, each by itself, and those of each record. If there are few, any set of them.
fn combinations(offered: &[&Suffixes]) -> BTreeSet<Vec<Capability>> {
    let each: BTreeSet<_> = offered.iter().flat_map(|one| &one.capabilities).collect();
    let mut sets = BTreeSet::from([Vec::new()]);
    for capability in &each {
        let smaller = sets
            .iter()
            .filter(|set| set.is_empty() || each.len() <= MAX_COMBINED);
        let larger = smaller.map(|set| [&set[..], &[(*capability).clone()]].concat());
        sets.extend(larger.collect::<Vec<_>>());
    }
    for one in offered {
        let sorted: BTreeSet<_> = one.capabilities.iter().cloned().collect();
        sets.insert(sorted.into_iter().collect());
    }
    sets
}

/// Whether a 3GPP service that the standard lacks has given way to one that it has, for each target
/// that offered it. That is a misspelling put right. Any other such service may be a vendor's own.
fn is_put_right(service: &Service, start: &Start) -> bool {
    if is_standard(service) || !service.app_service().starts_with("x-3g") {
        return false;
    }
    let [old, new] = start.answers.each_ref().map(records);
    let has_it = |record: &&Naptr| offers(record).any(|offered| offered == *service);
    let standard_at = |side: &[Naptr], like: &Naptr| -> BTreeSet<Service> {
        let same = side
            .iter()
            .filter(|one| one.replacement == like.replacement);
        same.flat_map(offers).filter(is_standard).collect()
    };
    let is_replaced = |record| !standard_at(new, record).is_subset(&standard_at(old, record));
    !new.iter().any(|record| has_it(&record)) && old.iter().filter(has_it).all(is_replaced)
}

fn is_standard(service: &Service) -> bool {
    ROLES.iter().any(|role| {
        role.service == service.app_service() && role.protocols.contains(&service.protocol())
    })
}
