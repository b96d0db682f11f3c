//! What has changed since an earlier version of the zones.

use corepick_core::Name;

use super::list::{List, brief};
use super::tables::{self, SinglePointRow};
use crate::diff::{Comparison, Kind, NodeChange, Summary};
use crate::simulate::{Domain, Role, percent};

/// The TAC ranges, names or classes that one line gives.
const ITEMS: usize = 6;
/// The changes that show at first. Each is a table.
const OPEN_ENTRIES: usize = 4;
/// The rows of one table of shares that are shown. Those that change come first.
const SHARE_ROWS: usize = 6;

pub(super) struct Changes<'a> {
    pub(super) name: &'a str,
    pub(super) roles: Vec<RoleChange>,
    /// One line for each class whose unserved part changes.
    pub(super) unserved: Vec<String>,
    pub(super) single_points: List<SinglePointRow>,
    pub(super) entries: List<EntryRow>,
    pub(super) not_compared: List<String>,
    pub(super) count: usize,
}

pub(super) struct RoleChange {
    pub(super) title: &'static str,
    pub(super) changed: List<NodeRow>,
    pub(super) same: Vec<NodeRow>,
}

/// One node in one role, as two bars.
pub(super) struct NodeRow {
    pub(super) node: String,
    pub(super) mark: Option<Mark>,
    pub(super) before: String,
    pub(super) after: String,
    /// In percent of the longest bar.
    pub(super) widths: [f64; 2],
    /// The other classes in which a drained node is still a first choice.
    pub(super) still: Option<String>,
}

/// A share that starts or ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    Drained,
    New,
}

impl Mark {
    fn of(had: bool, has: bool) -> Option<Self> {
        (had != has).then_some(if has { Self::New } else { Self::Drained })
    }

    /// For a share within one list, which does not show that the node is drained.
    pub(super) fn in_one_list(&self) -> &'static str {
        match self {
            Self::Drained => "none here",
            Self::New => "new here",
        }
    }

    /// Also a class of the style sheet.
    pub(super) fn as_str(&self) -> &'static str {
        match self {
            Self::Drained => "drained",
            Self::New => "new",
        }
    }
}

pub(super) struct EntryRow {
    pub(super) kind: Kind,
    pub(super) subject: String,
    pub(super) parts: Vec<Part>,
}

/// What happens on some services.
pub(super) struct Part {
    pub(super) title: String,
    /// A host or pair, its share before and after, and what that means.
    pub(super) rows: Vec<([String; 3], Option<Mark>)>,
    pub(super) folded: Vec<([String; 3], Option<Mark>)>,
    pub(super) notes: Vec<String>,
}

impl<'a> Changes<'a> {
    pub(super) fn new(name: &'a str, comparison: &Comparison) -> Self {
        let domain = comparison.domain();
        let traffic = &comparison.traffic;
        let roles = [("SGW", Role::Host), ("PGW", Role::Partner)];
        let roles = roles
            .into_iter()
            .filter_map(|(title, role)| role_change(comparison, title, role, &domain));
        let others = traffic
            .classes
            .iter()
            .map(|one| (one.class.to_string(), one.unserved));
        let unserved = std::iter::once(("S5".into(), traffic.unserved)).chain(others);
        let unserved = unserved.filter(|(_, [before, after])| (before - after).abs() > 1e-9);
        let entries = comparison.entries(ITEMS).into_iter().map(|entry| EntryRow {
            kind: entry.kind,
            subject: entry.subject,
            parts: entry.parts.into_iter().map(part).collect(),
        });
        let entries = Vec::from_iter(entries);
        Self {
            name,
            roles: roles.collect(),
            unserved: unserved
                .map(|(class, [before, after])| {
                    format!(
                        "{class}: {} before, {} after",
                        percent(before),
                        percent(after)
                    )
                })
                .collect(),
            single_points: tables::single_points(&traffic.single_points, &domain).into(),
            count: entries.len(),
            entries: List::new(entries, OPEN_ENTRIES),
            not_compared: Vec::from_iter(comparison.not_compared.iter().map(ToString::to_string))
                .into(),
        }
    }
}

fn mark(total: &NodeChange) -> Option<Mark> {
    Mark::of(total.before > 0.0, total.after > 0.0)
}

/// The nodes that carried plain sessions and no longer do, in either role.
pub(super) fn drained(comparison: &Comparison) -> Vec<(&Name, Role)> {
    let drained = comparison
        .traffic
        .totals
        .iter()
        .filter(|total| mark(total) == Some(Mark::Drained));
    drained.map(|total| (&total.node, total.role)).collect()
}

fn role_change(
    comparison: &Comparison,
    title: &'static str,
    role: Role,
    domain: &Domain,
) -> Option<RoleChange> {
    let mut totals: Vec<_> = comparison
        .traffic
        .totals
        .iter()
        .filter(|total| total.role == role)
        .collect();
    totals.sort_by_key(|total| (mark(total).is_none(), mark(total)));
    let longest = totals
        .iter()
        .map(|total| total.before.max(total.after))
        .reduce(f64::max)?;
    let row = |total: &NodeChange| {
        let still = comparison.traffic.still_carried_by(&total.node, role);
        NodeRow {
            node: domain.short(&total.node).into(),
            mark: mark(total),
            before: percent(total.before),
            after: percent(total.after),
            widths: [total.before, total.after]
                .map(|share| 100.0 * share / longest.max(f64::MIN_POSITIVE)),
            still: (mark(total) == Some(Mark::Drained) && !still.is_empty())
                .then(|| brief(still, ITEMS)),
        }
    };
    let (changed, same): (Vec<_>, Vec<_>) = totals.into_iter().partition(|total| total.differs());
    Some(RoleChange {
        title,
        changed: Vec::from_iter(changed.into_iter().map(row)).into(),
        same: same.into_iter().map(row).collect(),
    })
}

fn part(summary: Summary) -> Part {
    let none = percent(0.0);
    let marked = |row: [String; 3]| {
        let mark = Mark::of(row[1] != none, row[2] != none);
        (row, mark)
    };
    let mut rows: Vec<_> = summary.rows.into_iter().map(marked).collect();
    rows.sort_by_key(|(row, mark)| (mark.is_none(), *mark, row[1] == row[2]));
    let List { head, tail, .. } = List::new(rows, SHARE_ROWS);
    let with = summary.apns.map(|apns| format!(" with {apns}"));
    Part {
        title: summary.services.join(", ") + &with.unwrap_or_default(),
        rows: head,
        folded: tail,
        notes: summary.notes,
    }
}
