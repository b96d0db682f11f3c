//! The lists that have a node and that no class of session stands for. Each is ranked alone.

use std::collections::BTreeSet;

use corepick_core::fqdn::{Class, Names, Parsed, classify, kinds};
use corepick_core::identity::Plmn;
use corepick_core::service::{GGSN, PGW, Role, SGW, Service, UPF};
use corepick_core::{Name, Warning};
use corepick_zone::{Data, Zones};
use foldhash::HashSet;
use indexmap::IndexMap;
use serde::Serialize;

use super::classes::SessionUse;
use super::machine::Machine;
use super::records::Leading;
use super::single_list::SingleLists;
use super::standing::Standing;
use crate::simulate::provisioned::{self, TacBoundaries, TacSpace};
use crate::simulate::{Sessions, Tacs};

/// What the classes of session ask for under a tracking area, and under an APN.
const AT_TAI: &[(&Role, &[&str])] = &[(SGW, &["x-s5-gtp", "x-s8-gtp", "x-s11"]), (UPF, &["x-sxa"])];
const AT_APN: &[(&Role, &[&str])] = &[
    (
        PGW,
        &[
            "x-s5-gtp",
            "x-s8-gtp",
            "x-gn",
            "x-gp",
            "x-s2a-gtp",
            "x-s2b-gtp",
        ],
    ),
    (GGSN, &["x-gn", "x-gp"]),
    (UPF, &["x-sxb"]),
];

/// Names at which the node has one standing on some services.
#[derive(Debug, Serialize)]
pub struct ListUse {
    /// As in `x-3gpp-mme:x-s10`, or `address` for a name that has only that.
    pub services: Vec<String>,
    /// The tracking areas of the network that the sessions are in.
    pub tacs: Tacs,
    /// All other names.
    pub names: Vec<Name>,
    /// How much these lists depend on it.
    #[serde(flatten)]
    pub standing: Standing,
}

#[derive(Default, PartialEq, Eq, Hash)]
struct Starts {
    tacs: Vec<(u32, u32)>,
    names: Vec<Name>,
}

/// `plmn` is the network whose classes of session were run. The warning is about what is not known.
pub(super) fn run(
    zones: &Zones,
    machine: &Machine,
    leading: &Leading<'_>,
    plmn: Option<Plmn>,
    sessions: &Sessions<'_>,
    uses: &[SessionUse],
) -> (Vec<ListUse>, Option<Warning>) {
    let root = &sessions.settings.root_domain;
    let mut lists = SingleLists::new(zones, machine, leading, plmn, sessions);
    let names = plmn.map(|plmn| Names::new(plmn, root));
    let mut found = IndexMap::<(String, Standing), Starts>::new();
    if let Some(names) = &names {
        for span in TacBoundaries::new(&[zones], TacSpace::Eps).split(TacSpace::Eps.whole()) {
            let Ok(name) = TacSpace::Eps.name(names, span.0) else {
                continue;
            };
            for (service, standing) in lists.at(&name, Some(kinds::TAI)) {
                let here = uses
                    .iter()
                    .filter(|one| one.tacs.within(span).next().is_some());
                if !is_covered(service, AT_TAI, here, sessions) {
                    found
                        .entry((service.to_string(), standing))
                        .or_default()
                        .tacs
                        .push(span);
                }
            }
        }
    }
    let apn_parent = names
        .as_ref()
        .and_then(provisioned::apn_parents)
        .map(|[epc, _]| epc);
    let targets: HashSet<_> = leading
        .records()
        .filter_map(|record| record.data().target())
        .collect();
    let owners: BTreeSet<_> = leading.records().map(|record| record.owner()).collect();
    for name in owners {
        let parsed = match classify(name, root) {
            Class::Defined(parsed) | Class::Wildcard(parsed) => Some(parsed),
            _ => None,
        };
        let is = |kind| {
            parsed
                .as_ref()
                .is_some_and(|parsed| parsed.kind() == kind && parsed.plmn() == plmn)
        };
        let is_start = parsed
            .as_ref()
            .is_some_and(|parsed| ![kinds::NODE, kinds::FIVE_GC_NODE].contains(&parsed.kind()));
        // A pool counts through the names that point to it, and a node's own records find only it.
        let is_pool = !is_start && targets.contains(name);
        let is_node = machine.nodes.contains(name) && has_naptr(zones, name);
        if is(kinds::TAI) || is_pool || is_node {
            continue;
        }
        let mut here = Vec::new();
        let apn = apn_parent
            .as_ref()
            .and_then(|parent| provisioned::apn_of(name, parent));
        for (service, standing) in lists.at(name, parsed.as_ref().map(Parsed::kind)) {
            let of_apn = uses
                .iter()
                .filter(|one| apn.is_some_and(|apn| one.apns.contains(&apn)));
            if !is(kinds::APN) || !is_covered(service, AT_APN, of_apn, sessions) {
                here.push((service.to_string(), standing));
            }
        }
        if let Some(part) = machine
            .part_of(name)
            .filter(|_| is_start && !is(kinds::GPRS_APN))
        {
            here.push(("address".into(), Standing::new(part == 1.0, part)));
        }
        for key in here {
            found.entry(key).or_default().names.push(name.clone());
        }
    }
    let unknown = lists.unknown.map(|name| {
        Warning::new(
            "incomplete",
            format!("the list at {name} leads into a zone that was not given, or passes a limit"),
        )
    });
    (joined(found, sessions.asked.is_decimal()), unknown)
}

fn has_naptr(zones: &Zones, name: &Name) -> bool {
    let mut records = zones.records_at(name);
    records.any(|record| matches!(record.data(), Data::Naptr(_)))
}

/// One entry for all services with the same names and standing.
fn joined(found: IndexMap<(String, Standing), Starts>, decimal: bool) -> Vec<ListUse> {
    let mut by_starts = IndexMap::<_, Vec<String>>::new();
    for ((service, standing), starts) in found {
        by_starts
            .entry((starts, standing))
            .or_default()
            .push(service);
    }
    let close = |((starts, standing), services): ((Starts, Standing), Vec<String>)| ListUse {
        services,
        tacs: Tacs::from_iter(starts.tacs).in_decimal(decimal),
        names: starts.names,
        standing,
    };
    let mut all: Vec<_> = by_starts.into_iter().map(close).collect();
    all.sort_by_key(|one| one.standing.rank());
    all
}

/// Whether the rows of `uses` already stand for a service of one TAC or APN. A class that found no
/// pair there, as for a PGW-U without any SGW-U, has none.
fn is_covered<'a>(
    service: &Service,
    by_classes: &[(&Role, &[&str])],
    mut uses: impl Iterator<Item = &'a SessionUse>,
    sessions: &Sessions<'_>,
) -> bool {
    let is_asked = by_classes.iter().any(|(role, protocols)| {
        service.app_service() == role.service && protocols.contains(&service.protocol())
    });
    let has_row = |one: &SessionUse| one.classes.iter().any(|class| class.asks_for(service));
    is_asked && (sessions.asked.is_given() || uses.any(has_row))
}
