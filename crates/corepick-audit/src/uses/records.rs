//! The records that lead to a node.

use corepick_core::dns::{Answer, Naptr, RecordType};
use corepick_core::service::{Service, parse_field};
use corepick_core::{Name, Settings};
use corepick_zone::{Data, Record, Zones};
use foldhash::HashMap;
use serde::Serialize;

use super::machine::Machine;
use crate::lint::Resolver;
use crate::simulate::provisioned;

/// One record, and where it was written.
#[derive(Debug, Serialize)]
pub struct RecordLine {
    /// The path or label.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// The owner.
    pub name: Name,
    /// The type and the data.
    pub record: String,
    /// Whether it names the node itself, and not a pool or an alias that has it.
    pub direct: bool,
}

/// Knows of every record in the zones whether it leads to the node.
pub(super) struct Leading<'z> {
    /// For each NAPTR record that does, the services on which it does.
    services: HashMap<&'z Naptr, Vec<Service>>,
    records: Vec<(Record<'z>, bool)>,
}

impl<'z> Leading<'z> {
    pub(super) fn new(zones: &'z Zones, machine: &Machine, settings: &Settings) -> Self {
        let resolver = Resolver::new(zones, None, settings);
        let is_own = |name: &Name| machine.part_of(name).is_some();
        let mut services = HashMap::default();
        // Order and preference have no part in where a record leads.
        let mut by_target = HashMap::<_, Vec<Service>>::default();
        for record in zones.records() {
            let Data::Naptr(naptr) = record.data() else {
                continue;
            };
            let key = (
                &naptr.flags,
                &naptr.service,
                &naptr.regexp,
                &naptr.replacement,
            );
            let through = by_target.entry(key).or_insert_with(|| {
                let pairs = parse_field(naptr.service.as_str()).into_iter().flatten();
                pairs
                    .filter(|pair| resolver.hosts_through(naptr, pair).iter().any(is_own))
                    .collect()
            });
            if !through.is_empty() {
                services.entry(naptr).or_insert_with(|| through.clone());
            }
        }
        let mut leading = Self {
            services,
            records: Vec::new(),
        };
        for record in zones.records() {
            let direct = machine.is_named_by(record.data());
            let indirect = match record.data() {
                Data::Naptr(naptr) => leading.services.contains_key(naptr),
                Data::Cname(target) => !leading
                    .services_in(&provisioned::resolved(
                        zones,
                        target.clone(),
                        RecordType::Naptr,
                        settings,
                    ))
                    .is_empty(),
                _ => false,
            };
            leading
                .records
                .extend((direct || indirect).then_some((record, direct)));
        }
        leading
    }

    /// The services on which the records of an answer lead to the node, each once.
    pub(super) fn services_in(&self, answer: &Answer) -> Vec<&Service> {
        let Answer::Naptr(records) = answer else {
            return Vec::new();
        };
        let mut all: Vec<_> = records
            .iter()
            .filter_map(|naptr| self.services.get(naptr))
            .flatten()
            .collect();
        all.sort();
        all.dedup();
        all
    }

    pub(super) fn records(&self) -> impl Iterator<Item = Record<'z>> {
        self.records.iter().map(|(record, _)| *record)
    }

    pub(super) fn lines(&self) -> Vec<RecordLine> {
        let mut records = self.records.clone();
        records.sort_by_key(|(record, _)| (record.file(), record.line()));
        let line = |(record, direct): (Record<'_>, bool)| RecordLine {
            file: record.file().into(),
            line: record.line(),
            name: record.owner().clone(),
            record: record.data().to_string(),
            direct,
        };
        records.into_iter().map(line).collect()
    }
}
