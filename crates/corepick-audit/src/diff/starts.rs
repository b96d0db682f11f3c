//! Every name that a client may start from, in groups with equal records on both sides.

use std::hash::{Hash, Hasher};

use corepick_core::dns::{Answer, RecordType};
use corepick_core::fqdn::Names;
use corepick_core::identity::Plmn;
use corepick_core::{Error, Name, Settings};
use corepick_zone::{Lookup, Zones};
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::last_resort::ApnNames;
use super::names::{self, Pointers};
use super::touched::Touched;
use crate::simulate::Tacs;
use crate::simulate::provisioned::{self, Cuts, Space};

/// What a name is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Use {
    Tracking(Space),
    /// An eNodeB-ID.
    Cell,
    /// A routing area or an RNC-ID.
    Routing,
    LocalNetwork,
    Apn,
    /// Its addresses, as before Release 8 and for OAM.
    Address,
    /// An APN that had an address as its last resort.
    LastResort,
    Other,
}

/// Names of one use that have equal records on the old side, and equal records on the new. One
/// comparison holds for them all.
#[derive(Debug)]
pub(super) struct Start {
    pub(super) used: Use,
    pub(super) plmn: Option<Plmn>,
    /// The same for starts of one use and PLMN.
    pub(super) family: usize,
    /// The NAPTR answer of each side.
    pub(super) answers: [Answer; 2],
    /// That of the fall-back zones, where they serve.
    pub(super) fallback: Answer,
    /// Whether a walk from it can read a record that differs.
    pub(super) touched: bool,
    /// Whether it could read one that is gone.
    pub(super) reaches_removal: bool,
    /// The first of its names, which no other start of its use has.
    pub(super) name: Name,
    names: Vec<Name>,
    spans: Vec<(u32, u32)>,
}

impl PartialEq for Start {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Start {}

impl Hash for Start {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl Start {
    /// How many names it stands for. A wildcard outside the tracking areas counts as one.
    pub(super) fn size(&self) -> usize {
        let tacs = self.spans.iter().map(|(first, last)| last - first + 1);
        self.names.len() + tacs.sum::<u32>() as usize
    }

    /// Its names. Of a run of TACs that one owner answers for, only the first.
    pub(super) fn samples(&self) -> Vec<Name> {
        let Use::Tracking(space) = self.used else {
            return self.names.clone();
        };
        let first_of = |span: &(u32, u32)| Tacs::from_iter([(span.0, span.0)]);
        let each = self.spans.iter().map(first_of);
        each.flat_map(|tac| tai_names(space, &self.name, &tac))
            .collect()
    }

    /// The names and TACs of starts of one family.
    pub(super) fn gather(starts: &[&Self]) -> (Vec<Name>, Tacs) {
        let tacs: Tacs = starts
            .iter()
            .flat_map(|start| &start.spans)
            .copied()
            .collect();
        let names = match starts.first().map(|start| (start.used, &start.name)) {
            Some((Use::Tracking(space), name)) => tai_names(space, name, &tacs),
            _ => starts
                .iter()
                .flat_map(|start| &start.names)
                .cloned()
                .collect(),
        };
        (names, tacs)
    }
}

/// The fewest names and wildcards that spell `tacs`, in the domain of `sample`.
fn tai_names(space: Space, sample: &Name, tacs: &Tacs) -> Vec<Name> {
    let octets = space.octets();
    let parent = sample
        .without_labels(octets.len())
        .unwrap_or_else(Name::root);
    let mut names = Vec::new();
    for &(mut tac, last) in tacs.spans() {
        while tac <= last {
            let fits =
                |open: &usize| tac % (1 << (8 * open)) == 0 && last - tac + 1 >= 1 << (8 * open);
            let open = (1..=octets.len()).take_while(fits).count();
            let labels = octets.iter().rev().zip(tac.to_le_bytes()).skip(open);
            let labels: String = labels
                .map(|(prefix, octet)| format!("{prefix}{octet:02x}."))
                .collect();
            let star = if open > 0 { "*." } else { "" };
            names.extend(format!("{star}{labels}{parent}").parse::<Name>());
            tac += 1 << (8 * open);
        }
    }
    names
}

/// `fallback` is given only if the settings let it serve.
pub(super) fn find(
    zones: [&Zones; 2],
    fallback: Option<&Zones>,
    settings: &Settings,
) -> Result<Vec<Start>, Error> {
    let root = &settings.root_domain;
    let mut groups = Groups {
        zones,
        fallback,
        settings,
        touched: Touched::new(zones),
        starts: IndexMap::default(),
        families: IndexSet::new(),
    };
    let all: Vec<_> = zones.into_iter().chain(fallback).collect();
    let plmns = provisioned::plmns(&all, root);
    for space in [Space::Eps, Space::FiveGs] {
        let cuts = Cuts::new(&all, space);
        for &plmn in &plmns {
            let names = Names::new(plmn, root);
            // A roaming partner's zone has no tracking areas, and there may be hundreds of those.
            let parent = space.name(&names, 0)?.without_labels(space.octets().len());
            let absent = |zones: &&Zones| {
                parent.as_ref().is_none_or(|name| {
                    matches!(zones.lookup(name), Lookup::Missing { encloser: Some(_) })
                })
            };
            if all.iter().all(absent) {
                continue;
            }
            for span in cuts.split(space.whole()) {
                let name = space.name(&names, span.0)?;
                if let Some(start) = groups.of(Use::Tracking(space), Some(plmn), name) {
                    start.spans.push(span);
                }
            }
        }
    }
    let pointers = Pointers::new(zones, settings);
    let mut by_address = IndexSet::new();
    for name in names::candidates(zones, fallback, root) {
        let (uses, plmn) = pointers.uses(&name);
        for used in uses {
            groups.add(used, plmn, &name);
        }
        let apn = ApnNames::of(&name, root).filter(|apn| apn.has_address(zones[0], settings));
        by_address.extend(apn.map(|apn| (apn.plmn, apn.epc)));
    }
    for (plmn, name) in by_address {
        groups.add(Use::LastResort, Some(plmn), &name);
    }
    Ok(groups.starts.into_values().collect())
}

/// The family, the answers of both sides and of the fall-back zones, and the name if it stands alone.
type Key = (usize, [Answer; 2], Answer, Option<Name>);

struct Groups<'a> {
    zones: [&'a Zones; 2],
    fallback: Option<&'a Zones>,
    settings: &'a Settings,
    touched: Touched,
    starts: IndexMap<Key, Start, RandomState>,
    families: IndexSet<(Use, Option<Plmn>)>,
}

impl Groups<'_> {
    fn add(&mut self, used: Use, plmn: Option<Plmn>, name: &Name) {
        if let Some(start) = self.of(used, plmn, name.clone()) {
            start.names.push(name.clone());
        }
    }

    fn of(&mut self, used: Use, plmn: Option<Plmn>, name: Name) -> Option<&mut Start> {
        let settings = self.settings;
        let ask = |zones| provisioned::resolved(zones, name.clone(), RecordType::Naptr, settings);
        let answers = self.zones.map(ask);
        let fallback = self.fallback.map_or(Answer::NoName, ask);
        let has_records = |answer: &Answer| matches!(answer, Answer::Naptr(_));
        if used != Use::Address && !answers.iter().chain([&fallback]).any(has_records) {
            return None;
        }
        let stands_alone = match used {
            Use::Address | Use::LastResort => true,
            Use::Apn if settings.apn_address_fallback => {
                provisioned::has_address(self.zones[1], &name, settings)
            }
            _ => false,
        };
        let (family, _) = self.families.insert_full((used, plmn));
        let alone = stands_alone.then(|| name.clone());
        let entry = self
            .starts
            .entry((family, answers.clone(), fallback.clone(), alone));
        Some(entry.or_insert_with(|| Start {
            used,
            plmn,
            family,
            // The fall-back zones can lead to any record of a side.
            touched: stands_alone || self.fallback.is_some() || self.touched.reaches(&answers),
            reaches_removal: self.touched.reaches_removal(&answers),
            answers,
            fallback,
            name,
            names: Vec::new(),
            spans: Vec::new(),
        }))
    }
}
