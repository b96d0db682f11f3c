//! Every name that a client may start from, in groups with equal records on both sides.

use corepick_core::dns::{Answer, RecordType};
use corepick_core::fqdn::Names;
use corepick_core::identity::Plmn;
use corepick_core::{Error, Name, Settings};
use corepick_zone::{Lookup, Zones};
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::last_resort::ApnNames;
use super::names::{self, Pointers};
use super::start::{Start, Use};
use super::touched::Touched;
use crate::simulate::provisioned::{self, TacBoundaries, TacSpace};

/// `fallback` is given only if the settings let it serve.
pub(super) fn starts(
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
    for space in [TacSpace::Eps, TacSpace::FiveGs] {
        let cuts = TacBoundaries::new(&all, space);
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

/// Names with equal keys are one [`Start`]. The parts are the family, the answers of both sides and of
/// the fall-back zones, and the name itself if its addresses matter, which keeps it apart.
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

    /// The start that a name belongs to. `None` if nobody has NAPTR records for it, and it needs some.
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
