//! The lists that have a node and that no class of session stands for. Each is ranked alone.

use std::collections::BTreeSet;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::fqdn::{Class, Names, classify, kinds};
use corepick_core::identity::Plmn;
use corepick_core::service::{GGSN, PGW, Role, SGW, Service, UPF};
use corepick_core::{Name, Request, Warning};
use corepick_zone::{Data, Zones};
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use serde::Serialize;

use super::machine::Machine;
use super::records::Leading;
use super::standing::{Selected, Standing};
use crate::simulate::provisioned::{self, TacBoundaries, TacSpace};
use crate::simulate::{Sessions, Tacs, walk_now};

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

struct Lists<'a, 'z> {
    zones: &'z Zones,
    machine: &'a Machine,
    leading: &'a Leading<'z>,
    sessions: &'a Sessions<'a>,
    /// Names with equal records are walked once.
    known: HashMap<Answer, Vec<(&'a Service, Standing)>>,
    /// The first name whose list is not known in full.
    unknown: Option<Name>,
}

/// `plmn` is the network whose classes of session were run. The warning is about what is not known.
pub(super) fn run(
    zones: &Zones,
    machine: &Machine,
    leading: &Leading<'_>,
    plmn: Option<Plmn>,
    sessions: &Sessions<'_>,
) -> (Vec<ListUse>, Option<Warning>) {
    let root = &sessions.settings.root_domain;
    let mut lists = Lists {
        zones,
        machine,
        leading,
        sessions,
        known: HashMap::default(),
        unknown: None,
    };
    let mut found = IndexMap::<(String, Standing), Starts>::new();
    if let Some(names) = plmn.map(|plmn| Names::new(plmn, root)) {
        for span in TacBoundaries::new(&[zones], TacSpace::Eps).split(TacSpace::Eps.whole()) {
            let Ok(name) = TacSpace::Eps.name(&names, span.0) else {
                continue;
            };
            for key in lists.at(&name, AT_TAI) {
                found.entry(key).or_default().tacs.push(span);
            }
        }
    }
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
        let mut here = lists.at(name, if is(kinds::APN) { AT_APN } else { &[] });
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

impl Lists<'_, '_> {
    /// The node's standing on each service that leads to it from a name, less those that are `covered`.
    fn at(&mut self, name: &Name, covered: &[(&Role, &[&str])]) -> Vec<(String, Standing)> {
        let settings = self.sessions.settings;
        let answer = provisioned::resolved(self.zones, name.clone(), RecordType::Naptr, settings);
        let standings = self.known.entry(answer).or_insert_with_key(|answer| {
            let mut standings = Vec::new();
            for service in self.leading.services_in(answer) {
                let request = Request::resolve(name.clone(), service.clone())
                    .names_only(self.sessions.names_only);
                let mut records = |question: &Question| Some(self.zones.answer(question));
                let selected = Selected::of(
                    walk_now(&request, settings, &mut records, None),
                    self.machine,
                );
                if selected.unknown {
                    self.unknown.get_or_insert_with(|| name.clone());
                }
                standings.extend(
                    selected
                        .roles
                        .first()
                        .map(|(_, standing)| (service, *standing)),
                );
            }
            standings
        });
        let is_covered = |service: &Service| {
            covered.iter().any(|(role, protocols)| {
                service.app_service() == role.service && protocols.contains(&service.protocol())
            })
        };
        let left = standings.iter().filter(|(service, _)| !is_covered(service));
        left.map(|(service, standing)| (service.to_string(), *standing))
            .collect()
    }
}
