//! The sessions that use a node, class by class.

use corepick_core::Error;
use corepick_core::identity::Apn;
use corepick_zone::Zones;
use indexmap::IndexMap;
use serde::Serialize;

use super::machine::Machine;
use super::standing::{Selected, Standing};
use crate::simulate::{Cell, ClassStudy, SessionClass, Tacs};

/// Some TACs with some APNs, in which the node has one standing.
#[derive(Debug, Serialize)]
pub struct SessionUse {
    /// The classes that this holds for.
    pub classes: Vec<SessionClass>,
    /// `SGW`, `PGW`, `SGW-U` or `PGW-U`.
    pub role: &'static str,
    /// Empty if the class does not select by TAC.
    pub tacs: Tacs,
    /// Empty if it does not select by APN.
    pub apns: Vec<Apn>,
    /// How much these sessions depend on it.
    #[serde(flatten)]
    pub standing: Standing,
}

/// What the node carries in one role.
#[derive(Debug, Serialize)]
pub struct Carried {
    /// The class.
    pub class: SessionClass,
    /// As in [`SessionUse`].
    pub role: &'static str,
    /// Its part of all traffic, if every session were of this class.
    pub traffic: f64,
}

#[derive(Default)]
pub(super) struct ByClass {
    pub(super) totals: Vec<Carried>,
    pub(super) uses: Vec<SessionUse>,
    /// The classes with lists that are not known in full, and the part of the traffic that has them.
    pub(super) unknown: Vec<(SessionClass, f64)>,
}

pub(super) fn run(
    zones: &Zones,
    machine: &Machine,
    studies: &[ClassStudy],
) -> Result<ByClass, Error> {
    let mut found = ByClass::default();
    let mut classes_by_use = IndexMap::<_, Vec<SessionClass>>::new();
    for ClassStudy {
        class,
        study,
        demand,
        ..
    } in studies
    {
        let whole = demand.weight().max(f64::MIN_POSITIVE);
        let mut cells = IndexMap::<_, Cell>::new();
        let mut unknown = 0.0;
        let count = |cell: &Cell, apn, selected: &Selected| {
            unknown += if selected.unknown {
                cell.weight / whole
            } else {
                0.0
            };
            for &(role, standing) in &selected.roles {
                let role = role.title(study.request.procedure());
                cells.entry((role, standing, apn)).or_default().add(cell);
            }
            Ok(())
        };
        study.each_outcome(
            zones,
            demand,
            |_, walked| Selected::of(walked, machine),
            count,
        )?;
        found
            .unknown
            .extend((unknown > 0.0).then(|| (class.clone(), unknown)));

        let mut carried = IndexMap::<_, f64>::new();
        let mut apns_by_use = IndexMap::<_, Vec<Apn>>::new();
        for ((role, standing, apn), cell) in cells {
            *carried.entry(role).or_default() += standing.share() * cell.weight / whole;
            apns_by_use
                .entry((role, standing, demand.tacs(cell.spans)))
                .or_default()
                .extend(apn);
        }
        let total = |(role, traffic): (_, f64)| Carried {
            class: class.clone(),
            role,
            traffic: (traffic * 1e9).round() / 1e9,
        };
        found.totals.extend(carried.into_iter().map(total));
        for one in apns_by_use {
            classes_by_use.entry(one).or_default().push(class.clone());
        }
    }
    let close = |(((role, standing, tacs), apns), classes)| SessionUse {
        classes,
        role,
        tacs,
        apns,
        standing,
    };
    found.uses = classes_by_use.into_iter().map(close).collect();
    found.uses.sort_by_key(|one| {
        let standing = one.standing;
        (
            !standing.no_other,
            standing.share() == 0.0,
            !one.classes[0].is_plain(),
            standing.rank(),
        )
    });
    Ok(found)
}
