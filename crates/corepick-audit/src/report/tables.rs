//! The rows of the report's tables.

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::Name;
use corepick_core::identity::Apn;
use indexmap::{IndexMap, IndexSet};

use super::list::brief;
use super::traffic::Traffic;
use crate::simulate::{
    Domain, Role, Simulation, SinglePoint, Stranded, Tacs, Total, count, percent,
};

/// The lines of TACs with APNs that one loss gives, and the TAC ranges and APNs in each.
const SUBJECT_LINES: usize = 4;
const SUBJECT_ITEMS: usize = 6;
/// The nodes that are named as taking over from a site.
const GAINERS: usize = 3;

/// One node in one role, as a bar.
pub(super) struct Load {
    pub(super) node: String,
    /// Why it has no plain sessions, if it has none.
    pub(super) mark: Option<&'static str>,
    pub(super) normal: String,
    pub(super) peak: String,
    /// The node whose failure brings the peak.
    pub(super) cause: Option<String>,
    /// Of the normal load and of the peak, in percent of the longest bar.
    pub(super) widths: [f64; 2],
}

#[derive(Default)]
struct NodeLoad<'a> {
    normal: f64,
    peak: f64,
    cause: Option<&'a Name>,
}

/// Each node's share, and the most that one failure puts on it: those with traffic, the busiest
/// first, and those without. `drained` are the nodes that had traffic in an earlier version.
pub(super) fn loads(traffic: &Traffic, role: Role, drained: &[&Name]) -> [Vec<Load>; 2] {
    let mut nodes = BTreeMap::<&Name, NodeLoad<'_>>::new();
    for total in traffic.classes[0]
        .1
        .totals
        .iter()
        .filter(|total| total.role == role)
    {
        nodes.insert(
            &total.node,
            NodeLoad {
                normal: total.traffic,
                peak: total.traffic,
                cause: None,
            },
        );
    }
    for outage in traffic.plain.n_minus_1.iter().flatten() {
        for shift in outage.shifts.iter().filter(|shift| shift.role == role) {
            let load = nodes.entry(&shift.node).or_default();
            if shift.after > load.peak + 1e-9 {
                load.peak = shift.after;
                load.cause = Some(&outage.node);
            }
        }
    }
    let longest = nodes
        .values()
        .map(|load| load.peak)
        .fold(f64::MIN_POSITIVE, f64::max);
    let mut carrying = BTreeSet::new();
    for ((_, weighed), &procedure) in traffic.classes.iter().zip(&traffic.procedures) {
        let chosen = weighed.totals.iter().filter(|total| total.traffic > 0.0);
        carrying.extend(chosen.map(|total| (&total.node, total.role.title(procedure))));
    }
    let mut nodes = Vec::from_iter(nodes);
    nodes.sort_by(|(_, a), (_, b)| {
        b.normal
            .total_cmp(&a.normal)
            .then(b.peak.total_cmp(&a.peak))
    });
    let row = |(node, load): (&Name, NodeLoad<'_>)| Load {
        node: traffic.domain.short(node).into(),
        mark: if load.normal > 0.0 {
            None
        } else if drained.contains(&node) {
            Some("drained")
        } else if carrying.contains(&(node, role.title(traffic.procedures[0]))) {
            Some("other classes")
        } else {
            Some("backup")
        },
        normal: percent(load.normal),
        peak: percent(load.peak),
        cause: load.cause.map(|node| traffic.domain.short(node).into()),
        widths: [load.normal, load.peak].map(|share| 100.0 * share / longest),
    };
    let (busy, idle) = nodes
        .into_iter()
        .map(row)
        .partition(|load| load.mark.is_none());
    [busy, idle]
}

/// Traffic that gets no node, now or after one failure.
pub(super) struct Loss {
    /// The reason, or the classes of session.
    pub(super) cause: String,
    pub(super) traffic: String,
    pub(super) subjects: Vec<String>,
}

/// A node or site, with what each class loses without it.
pub(super) struct SinglePointRow {
    pub(super) node: String,
    pub(super) site: bool,
    pub(super) losses: Vec<Loss>,
}

pub(super) fn single_points(points: &[SinglePoint], domain: &Domain) -> Vec<SinglePointRow> {
    let mut rows = IndexMap::new();
    for point in points {
        let row = rows
            .entry((&point.node, point.site))
            .or_insert_with(|| SinglePointRow {
                node: domain.short(&point.node).into(),
                site: point.site,
                losses: Vec::new(),
            });
        row.losses.push(Loss {
            cause: brief(&point.classes, usize::MAX),
            traffic: percent(point.traffic),
            subjects: stranded(&point.unserved),
        });
    }
    rows.into_values().collect()
}

pub(super) fn unserved(simulation: &Simulation) -> Vec<Loss> {
    let mut reasons = IndexMap::<_, Vec<_>>::new();
    for one in simulation.unserved.iter().chain(&simulation.failed) {
        reasons.entry(&one.message).or_default().push(one);
    }
    let losses = reasons.into_iter().map(|(reason, all)| Loss {
        cause: reason.clone(),
        traffic: percent(all.iter().map(|one| one.traffic).sum()),
        subjects: subjects(all.iter().map(|one| (&one.tacs, one.apn))),
    });
    losses.collect()
}

/// One site down.
pub(super) struct SiteRow {
    pub(super) site: String,
    pub(super) carried: String,
    /// Of plain sessions, if any is.
    pub(super) lost: Option<String>,
    /// Every class that loses something, if any does.
    pub(super) classes: Option<String>,
    /// The nodes that gain most, each with its role and its share before and after.
    pub(super) gainers: Vec<(String, String)>,
}

pub(super) fn sites(traffic: &Traffic) -> Vec<SiteRow> {
    let rows = traffic.plain.sites.iter().flatten().map(|outage| {
        let points = traffic
            .single_points
            .iter()
            .filter(|point| point.node.is_within(&outage.node));
        let classes: BTreeSet<_> = points.flat_map(|point| &point.classes).collect();
        let gainers = outage
            .shifts
            .iter()
            .filter(|shift| shift.after > shift.before)
            .take(GAINERS);
        let gainers = gainers.map(|shift| {
            let role = shift.role.title(traffic.procedures[0]);
            (
                traffic.domain.short(&shift.node).into(),
                format!(
                    "{role} {} → {}",
                    percent(shift.before),
                    percent(shift.after)
                ),
            )
        });
        SiteRow {
            site: traffic.domain.short(&outage.node).into(),
            carried: percent(outage.traffic),
            lost: (!outage.unserved.is_empty()).then(|| percent(outage.lost())),
            classes: (!classes.is_empty()).then(|| brief(classes, SUBJECT_ITEMS)),
            gainers: gainers.collect(),
        }
    });
    rows.collect()
}

/// One class of session.
pub(super) struct ClassRow {
    pub(super) class: String,
    /// As in "3 SGWs, 1 PGW".
    pub(super) nodes: String,
    pub(super) unserved: Option<String>,
    pub(super) single_points: Option<String>,
    /// For each role, its first choices and their traffic.
    pub(super) shares: Vec<(&'static str, Vec<(String, String)>)>,
}

pub(super) fn classes(traffic: &Traffic) -> Vec<ClassRow> {
    let all = traffic.classes.iter().zip(&traffic.procedures);
    let rows = all.map(|((class, weighed), &procedure)| {
        let mut shares = IndexMap::<_, Vec<_>>::new();
        for Total {
            node,
            role,
            traffic: part,
        } in weighed.totals.iter().filter(|total| total.traffic > 0.0)
        {
            shares
                .entry(role.title(procedure))
                .or_default()
                .push((traffic.domain.short(node).into(), percent(*part)));
        }
        let points = traffic
            .single_points
            .iter()
            .filter(|point| !point.site && point.classes.contains(class));
        let points: IndexSet<_> = points.map(|point| &point.node).collect();
        ClassRow {
            class: class.to_string(),
            nodes: brief(
                shares.iter().map(|(role, nodes)| count(nodes.len(), role)),
                usize::MAX,
            ),
            unserved: (weighed.unserved > 0.0).then(|| percent(weighed.unserved)),
            single_points: (!points.is_empty()).then(|| count(points.len(), "single point")),
            shares: shares.into_iter().collect(),
        }
    });
    rows.collect()
}

fn stranded(all: &[Stranded]) -> Vec<String> {
    subjects(all.iter().map(|lost| (&lost.tacs, lost.apn)))
}

/// One line for each set of TACs, with its APNs.
fn subjects<'a>(all: impl Iterator<Item = (&'a Tacs, Option<Apn>)>) -> Vec<String> {
    let mut by_tacs = BTreeMap::<_, Vec<_>>::new();
    for (tacs, apn) in all {
        by_tacs.entry(tacs).or_default().extend(apn);
    }
    let more = by_tacs.len().saturating_sub(SUBJECT_LINES);
    let line = |(tacs, apns): (&Tacs, Vec<Apn>)| {
        let apns = (!apns.is_empty()).then(|| brief(apns, SUBJECT_ITEMS));
        tacs.with_apns(apns.as_slice(), SUBJECT_ITEMS)
    };
    let lines = by_tacs.into_iter().take(SUBJECT_LINES).map(line);
    lines
        .chain((more > 0).then(|| format!("and {} of TACs", count(more, "more set"))))
        .collect()
}
