//! Joins the records of all files in one tree of names, with every answer ready.
//!
//! One tree is enough because a record is left out when a closer zone answers for its name.

use std::sync::Arc;

use corepick_core::Name;
use corepick_core::dns::{Answer, RecordType};
use foldhash::{HashMap, HashSet};

use crate::diagnostic::{Log, Position};
use crate::edit::{self, Script};
use crate::file_text::FileText;
use crate::read::Unit;
use crate::rtype;
use crate::store::{Apexes, Row, Set, Store, ancestry};
use crate::zones::{Detour, Node, slot};
use crate::{Apex, Data, Zones, check, code};

pub(crate) fn zones(
    store: Store,
    units: &[Unit],
    scripts: &[Script],
    texts: Vec<Arc<FileText>>,
    mut log: Log,
) -> Zones {
    let mut zones = Zones {
        diagnostics: Vec::new(),
        options: None,
        texts,
        apexes: Vec::new(),
        names: store.owners,
        nodes: Vec::new(),
        rows: store.rows,
        data: store.data.into_iter().collect(),
        answers: vec![Answer::NoData],
    };
    let mut apexes = apexes(&zones, units, &mut log);
    keep_authoritative(&mut zones, units, &apexes, &mut log);
    edit::apply(scripts, &mut zones, &mut apexes, &mut log);
    group(&mut zones, units, &mut log);
    link(&mut zones, &apexes);
    prepare_answers(&mut zones);
    zones.apexes = apexes
        .into_iter()
        .map(|(name, has_soa)| Apex { name, has_soa })
        .collect();
    zones.apexes.sort();
    check::all(&zones, units, &mut log);
    zones.diagnostics = log.finish(&zones.texts);
    zones
}

fn apexes(zones: &Zones, units: &[Unit], log: &mut Log) -> Apexes {
    let mut apexes = Apexes::default();
    for unit in units {
        let mut own = HashMap::default();
        for soa in &unit.soas {
            let name = &zones.names[soa.owner as usize];
            let earlier = own.insert(soa.owner, soa.data);
            let given_before = apexes.insert(name.clone(), true) == Some(true);
            if earlier.is_none() && given_before {
                let message =
                    format!("another file holds the zone {name} too; their records were merged");
                log.add(soa.position, code::DUPLICATE_ZONE.fault(message));
            } else if earlier.map_or(own.len() > 1, |data| data != soa.data) {
                let message =
                    format!("read a further SOA record, for {name}; BIND takes one from a file");
                log.add(soa.position, code::SEVERAL_SOA.fault(message));
            }
        }
        if let Some(zone) = &unit.zone {
            if !unit.broken
                && !own
                    .keys()
                    .any(|&owner| zones.names[owner as usize] == *zone)
            {
                let message =
                    format!("there is no SOA record for {zone}, so BIND does not load that zone");
                log.add(Position::whole(unit.file), code::NO_SOA.fault(message));
            }
        } else if unit.soas.is_empty() && !unit.rows.is_empty() {
            if !unit.broken {
                log.add(
                    Position::whole(unit.file),
                    code::FRAGMENT.fault("read as a fragment, as it has no SOA record"),
                );
            }
            for origin in &unit.origins {
                if !ancestry(origin.as_str())
                    .skip(1)
                    .any(|above| unit.origins.contains(above))
                {
                    apexes.entry(origin.clone()).or_insert(false);
                }
            }
        }
    }
    apexes
}

/// Leaves out what lies outside a file's own zone, as BIND does, or inside a closer zone.
fn keep_authoritative(zones: &mut Zones, units: &[Unit], apexes: &Apexes, log: &mut Log) {
    let Zones {
        rows, names, data, ..
    } = zones;
    let mut kept = 0;
    for unit in units {
        let own: HashSet<&str> = unit
            .soas
            .iter()
            .map(|soa| names[soa.owner as usize].as_str())
            .collect();
        let is_zone = !own.is_empty() && !unit.transcript.has_sections;
        let mut last = None;
        for index in unit.rows.clone() {
            let row = rows[index];
            let name = &names[row.owner as usize];
            if is_zone && last != Some(row.owner) {
                let closest =
                    ancestry(name.as_str()).find(|above| apexes.get(*above) == Some(&true));
                if !ancestry(name.as_str()).any(|above| own.contains(above)) {
                    let zone = &names[unit.soas[0].owner as usize];
                    let message =
                        format!("ignored {name}, as BIND does: it is outside the zone {zone}");
                    log.add(row.position, code::OUT_OF_ZONE.fault(message));
                    continue;
                } else if let Some(child) = closest.filter(|closest| !own.contains(closest)) {
                    if check::steers_selection(&data[row.data as usize]) {
                        let message = format!("ignored {name}: the zone {child} answers for it");
                        log.add(row.position, code::HIDDEN.fault(message));
                    }
                    continue;
                }
                last = Some(row.owner);
            }
            rows[kept] = row;
            kept += 1;
        }
    }
    rows.truncate(kept);
}

/// Brings the records of each owner together, without repeats (RFC 2181 5).
fn group(zones: &mut Zones, units: &[Unit], log: &mut Log) {
    let Zones {
        rows,
        nodes,
        data,
        names,
        ..
    } = zones;
    let transcripts: HashSet<u32> = units
        .iter()
        .filter(|u| u.transcript.has_sections)
        .map(|u| u.file)
        .collect();
    if !rows.is_sorted_by_key(|row| row.owner) {
        rows.sort_by_key(|row| row.owner);
    }
    let mut last_owner = vec![None; data.len()];
    rows.retain(|row| {
        let repeated = last_owner[row.data as usize].replace(row.owner) == Some(row.owner);
        if repeated
            && data[row.data as usize].rtype() != rtype::SOA
            && !transcripts.contains(&row.position.file)
        {
            log.add(
                row.position,
                code::DUPLICATE.fault("this record repeats an earlier one, and counts once"),
            );
        }
        !repeated
    });
    rows.shrink_to_fit();
    nodes.resize(names.len(), Node::default());
    let mut start = 0;
    for owned in rows.chunk_by(|a, b| a.owner == b.owner) {
        let end = start + owned.len() as u32;
        nodes[owned[0].owner as usize].rows = start..end;
        start = end;
    }
}

/// Adds the empty non-terminals, and hands down to each name what its ancestors mean for it.
fn link(zones: &mut Zones, apexes: &Apexes) {
    let mut path = Vec::new();
    for owner in 0..zones.nodes.len() {
        let mut above = Some(owner).filter(|_| !zones.nodes[owner].rows.is_empty());
        while let Some(index) = above.filter(|&index| !zones.nodes[index].exists) {
            path.push(index);
            let is_top = apexes.get(&zones.names[index]) == Some(&true);
            above = if is_top {
                None
            } else {
                parent(&mut zones.names, index)
            };
            zones.nodes.resize(zones.names.len(), Node::default());
        }
        while let Some(index) = path.pop() {
            attach(
                zones,
                index,
                above,
                apexes.get(&zones.names[index]).copied(),
            );
            above = Some(index);
        }
    }
}

fn parent(names: &mut Set<Name>, index: usize) -> Option<usize> {
    let text = ancestry(names[index].as_str()).nth(1)?;
    names.get_index_of(text).or_else(|| {
        let name = names[index].without_labels(1).unwrap_or_else(Name::root);
        Some(names.insert_full(name).0)
    })
}

fn attach(zones: &mut Zones, index: usize, parent: Option<usize>, apex: Option<bool>) {
    let node = index as u32;
    let mut covered = apex.is_some();
    let mut detour = None;
    if let Some(parent) = parent.map(|parent| &mut zones.nodes[parent]) {
        if zones.names[index].labels().next() == Some("*") {
            parent.wildcard = Some(node);
        }
        covered |= parent.covered;
        detour = parent.detour.filter(|_| apex.is_none());
    }
    let records = zones.span(zones.nodes[index].rows.clone());
    let find = |rtype| {
        records
            .clone()
            .find(|record| record.data().rtype() == rtype)
    };
    let delegation = find(rtype::NS)
        .filter(|_| covered && apex.is_none())
        .map(|_| Detour::Delegation { node });
    let dname = find(rtype::DNAME).map(|record| Detour::Dname {
        node,
        data: record.row.data,
    });
    drop(records);
    let node = &mut zones.nodes[index];
    node.exists = true;
    node.covered = covered;
    node.detour = detour.or(delegation).or(dname);
}

/// Builds each distinct record set once, for all the owners that have it.
fn prepare_answers(
    Zones {
        nodes,
        rows,
        data,
        answers,
        ..
    }: &mut Zones,
) {
    const TYPES: [(RecordType, u16); 4] = [
        (RecordType::Naptr, rtype::NAPTR),
        (RecordType::Srv, rtype::SRV),
        (RecordType::A, rtype::A),
        (RecordType::Aaaa, rtype::AAAA),
    ];
    let types: Vec<u16> = data.iter().map(Data::rtype).collect();
    let mut known: HashMap<Box<[u32]>, u32> = HashMap::default();
    let mut set = Vec::new();
    for node in nodes {
        let owned: &[Row] = &rows[node.rows.start as usize..node.rows.end as usize];
        let of_type = |rtype| {
            let types = &types;
            owned
                .iter()
                .map(|row| row.data)
                .filter(move |&id| types[id as usize] == rtype)
        };
        let alias = of_type(rtype::CNAME).next();
        for (asked, rtype) in TYPES {
            set.clear();
            set.extend(of_type(rtype));
            set.sort_unstable();
            if set.is_empty() {
                set.extend(alias);
            }
            if !set.is_empty() {
                node.answers[slot(asked)] = known.get(&*set).copied().unwrap_or_else(|| {
                    let index = answers.len() as u32;
                    answers.push(answer(set.iter().map(|&id| &data[id as usize])));
                    known.insert(set.as_slice().into(), index);
                    index
                });
            }
        }
    }
}

/// The answer made of records that are all of one type.
fn answer<'a>(set: impl Iterator<Item = &'a Data> + Clone) -> Answer {
    macro_rules! all {
        ($variant:path) => {
            set.filter_map(|data| {
                if let $variant(inner) = data {
                    Some(inner.to_owned())
                } else {
                    None
                }
            })
            .collect()
        };
    }
    match set.clone().next() {
        Some(Data::Naptr(_)) => Answer::Naptr(all!(Data::Naptr)),
        Some(Data::Srv(_)) => Answer::Srv(all!(Data::Srv)),
        Some(Data::Address(_)) => Answer::Addresses(all!(Data::Address)),
        Some(Data::Cname(target)) => Answer::Alias(target.clone()),
        _ => Answer::NoData,
    }
}
