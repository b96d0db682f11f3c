//! What each node carries before and after. Shares within one list do not show that: collocation can
//! keep every attach on a gateway whose weight is 0.

use corepick_core::{Error, Name, Procedure, Warning};
use corepick_zone::Zones;
use indexmap::IndexMap;
use serde::Serialize;

use crate::simulate::{Role, SessionClass, Sessions, SinglePoint, Weighed, percent, single_points};

/// The most walks for one class on one side. More would hold up a check of the changes for minutes.
const MAX_WALKS: usize = 1 << 18;

/// The traffic of both sides. Each figure is a part of all that was asked for, from 0 to 1.
#[derive(Debug, Default, Serialize)]
pub struct Traffic {
    /// Plain S5 attaches, with every node that either side lists.
    pub totals: Vec<NodeChange>,
    /// The part of them that gets no node, before and after.
    pub unserved: [f64; 2],
    /// The other classes of session. They are left out if nothing changes.
    pub classes: Vec<ClassTotals>,
    /// The single points of failure that are new, with only what they strand anew.
    pub single_points: Vec<SinglePoint>,
}

/// The traffic of one node in one role.
#[derive(Debug, Serialize)]
pub struct NodeChange {
    /// The canonical node name.
    pub node: Name,
    /// `host` for an SGW, and `partner` for a PGW.
    pub role: Role,
    /// On the old side.
    pub before: f64,
    /// On the new side.
    pub after: f64,
}

impl NodeChange {
    /// Whether the two figures differ by more than rounding.
    pub fn differs(&self) -> bool {
        (self.before - self.after).abs() > 1e-9
    }
}

/// The traffic if every session were of one class. Only TACs and APNs that offer it count.
#[derive(Debug, Serialize)]
pub struct ClassTotals {
    /// The class.
    pub class: SessionClass,
    /// Every node that either side lists.
    pub totals: Vec<NodeChange>,
    /// What gets no node, before and after.
    pub unserved: [f64; 2],
}

impl Traffic {
    /// `is_same` says that every selection is known to be the same on both sides.
    pub(super) fn new(
        [old, new]: [&Zones; 2],
        sessions: &Sessions<'_>,
        is_same: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Error> {
        let mut traffic = Self::default();
        let mut weighed = Vec::new();
        let mut classes = sessions.classes(&[new, old])?;
        if is_same {
            classes.truncate(1);
        }
        for one in classes {
            let walks = one.study.walks(new, &one.demand);
            if walks > MAX_WALKS {
                let message = format!(
                    "the totals and single points of failure of {} are left out, as they take {walks} selections and the most \
                     is {MAX_WALKS}; give the APNs that matter with --csv",
                    one.class
                );
                warnings.push(Warning::new("totals-left-out", message));
                continue;
            }
            let mut after = one.weigh(new)?;
            let before = if is_same { None } else { Some(one.weigh(old)?) };
            let sides = [before.as_ref().unwrap_or(&after), &after];
            let unknown = sides[0].unknown.max(sides[1].unknown);
            if unknown > 0.0 {
                let message = format!(
                    "the totals of {} may be wrong, as {} of the traffic has a list that is cut or \
                     leads to a zone that was not given",
                    one.class,
                    percent(unknown)
                );
                warnings.push(Warning::new("totals-incomplete", message));
            }
            let totals = totals(sides, one.study.request.procedure());
            let unserved = sides.map(|side| side.unserved);
            if one.class.is_plain() {
                traffic.totals = totals;
                traffic.unserved = unserved;
                warnings.extend(one.warning);
            } else {
                traffic.classes.push(ClassTotals {
                    class: one.class.clone(),
                    totals,
                    unserved,
                });
            }
            if let Some(before) = &before {
                after.keep_new_since(before);
                weighed.push((one.class, after));
            }
        }
        traffic.single_points = single_points(&weighed);
        Ok(traffic)
    }

    /// The names of the classes in which more goes unserved than before.
    pub(super) fn newly_unserved(&self) -> impl Iterator<Item = String> {
        let others = self
            .classes
            .iter()
            .map(|one| (one.class.to_string(), one.unserved));
        let all = [("S5".into(), self.unserved)].into_iter().chain(others);
        all.filter(|(_, [before, after])| after - before > 1e-9)
            .map(|(class, _)| class)
    }

    /// The classes other than the plain one in which a node is still a first choice afterwards.
    pub fn still_carried_by(&self, node: &Name, role: Role) -> Vec<&SessionClass> {
        let carries = |one: &NodeChange| one.node == *node && one.role == role && one.after > 0.0;
        let classes = self.classes.iter();
        let carried = classes.filter(|class| class.totals.iter().any(carries));
        carried.map(|class| &class.class).collect()
    }
}

/// By role, and then the largest change first.
fn totals(sides: [&Weighed; 2], procedure: Procedure) -> Vec<NodeChange> {
    let mut nodes = IndexMap::<_, [f64; 2]>::new();
    for (side, weighed) in sides.into_iter().enumerate() {
        for total in &weighed.totals {
            let role = match procedure {
                Procedure::Pgw | Procedure::PgwU => Role::Partner,
                _ => total.role,
            };
            nodes.entry((role, &total.node)).or_default()[side] = total.traffic;
        }
    }
    let change = |((role, node), [before, after]): ((Role, &Name), [f64; 2])| NodeChange {
        node: node.clone(),
        role,
        before,
        after,
    };
    let mut totals: Vec<_> = nodes.into_iter().map(change).collect();
    totals.sort_by_key(|one| {
        let millionths = ((one.after - one.before).abs() * 1e6).round() as u64;
        (one.role, std::cmp::Reverse(millionths))
    });
    totals
}
