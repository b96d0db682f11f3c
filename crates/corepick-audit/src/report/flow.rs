//! The flow of traffic, folded until it fits a picture.

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::Name;
use indexmap::{IndexMap, IndexSet};

use crate::simulate::{Domain, Group, Role, Tacs, Unserved, count};

/// The row for what no node serves.
const UNSERVED: &str = "Unserved";

/// Columns of rows: where traffic comes from, then the nodes of each role.
pub(super) struct Flow {
    pub(super) columns: Vec<Vec<Row>>,
    /// Whether any row stands for several nodes.
    pub(super) folded: bool,
}

#[derive(Default)]
pub(super) struct Row {
    pub(super) label: String,
    /// The longer text, for a tooltip.
    pub(super) detail: String,
    /// Its part of this flow.
    pub(super) traffic: f64,
    pub(super) unserved: bool,
    /// The traffic to each row of the next column.
    pub(super) links: BTreeMap<usize, f64>,
}

impl Flow {
    /// A flow with at most `most` rows of nodes in a column.
    pub(super) fn new(
        groups: &[&Group],
        unserved: &[&Unserved],
        domain: &Domain,
        most: usize,
    ) -> Self {
        let served: f64 = groups.iter().map(|group| group.traffic).sum();
        let whole =
            (served + unserved.iter().map(|one| one.traffic).sum::<f64>()).max(f64::MIN_POSITIVE);
        let nodes = [Role::Host, Role::Partner].map(|role| nodes_of(groups, role));
        // Bands from a few sites to many nodes are a tangle, so a long column folds with the other.
        let any_folds = nodes.iter().any(|nodes| nodes.len() > most);
        let [hosts, partners] = nodes.map(|nodes| {
            let folds = any_folds && nodes.len() > most / 2;
            Folding::new(
                &nodes,
                domain,
                if folds {
                    most.min(nodes.len() - 1)
                } else {
                    most
                },
            )
        });
        let folded = [&hosts, &partners]
            .iter()
            .any(|column| column.rows.len() < column.row_of.len());
        let mut middle = hosts.rows;

        // TACs that use the same rows share one, whatever their weights.
        let mut origins = IndexMap::<BTreeSet<usize>, Origin>::new();
        for together in overlapping(groups) {
            let shares = || {
                together
                    .iter()
                    .flat_map(|group| group.shares.iter().map(move |share| (group, share)))
            };
            let rows = shares().map(|(_, share)| hosts.row_of[&share.node]);
            let origin = origins.entry(rows.collect()).or_default();
            origin
                .spans
                .extend(together.iter().flat_map(|group| group.tacs.spans()));
            for (group, share) in shares() {
                let host = hosts.row_of[&share.node];
                let traffic = group.traffic * share.share / whole;
                *origin.links.entry(host).or_default() += traffic;
                if let Some(partner) = &share.partner_node {
                    *middle[host]
                        .links
                        .entry(partners.row_of[partner])
                        .or_default() += traffic;
                }
            }
        }
        let mut origins = fewer(origins.into_values().collect(), most);
        if !unserved.is_empty() {
            origins.push(Origin {
                spans: unserved
                    .iter()
                    .flat_map(|one| one.tacs.spans())
                    .copied()
                    .collect(),
                links: [(middle.len(), 1.0 - served / whole)].into(),
            });
            middle.push(Row {
                label: UNSERVED.into(),
                detail: UNSERVED.into(),
                unserved: true,
                ..Row::default()
            });
        }
        let mut columns = vec![
            origins.into_iter().map(Origin::row).collect(),
            middle,
            partners.rows,
        ];
        columns.retain(|column| !column.is_empty());
        for next in 1..columns.len() {
            let (before, after) = columns.split_at_mut(next);
            settle(&mut before[next - 1], &mut after[0]);
        }
        Self { columns, folded }
    }

    pub(super) fn links(&self) -> usize {
        self.columns
            .iter()
            .flatten()
            .map(|row| row.links.len())
            .sum()
    }
}

/// The groups in sets that have no TAC in common, so that no TAC is drawn twice. Only groups of
/// different APNs overlap.
fn overlapping<'a>(groups: &[&'a Group]) -> Vec<Vec<&'a Group>> {
    let mut spans: Vec<_> = (groups.iter().enumerate())
        .flat_map(|(at, group)| group.tacs.spans().iter().map(move |span| (*span, at)))
        .collect();
    spans.sort_unstable();
    // Each group points to an earlier one of its set, and the first to itself.
    let mut earlier = Vec::from_iter(0..groups.len());
    let first_of = |earlier: &mut [usize], mut at: usize| {
        while earlier[at] != at {
            earlier[at] = earlier[earlier[at]];
            at = earlier[at];
        }
        at
    };
    let mut furthest: Option<(u32, usize)> = None;
    for ((first, last), at) in spans {
        if let Some((_, other)) = furthest.filter(|(end, _)| first <= *end) {
            let [a, b] = [at, other].map(|one| first_of(&mut earlier, one));
            earlier[a.max(b)] = a.min(b);
        }
        furthest = furthest.max(Some((last, at)));
    }
    let mut sets = BTreeMap::<_, Vec<_>>::new();
    for (at, &group) in groups.iter().enumerate() {
        let set = if group.tacs.is_empty() {
            0
        } else {
            first_of(&mut earlier, at)
        };
        sets.entry(set).or_default().push(group);
    }
    sets.into_values().collect()
}

#[derive(Default)]
struct Origin {
    spans: Vec<(u32, u32)>,
    links: BTreeMap<usize, f64>,
}

impl Origin {
    fn traffic(&self) -> f64 {
        self.links.values().sum()
    }

    fn row(self) -> Row {
        let traffic = self.traffic();
        let tacs = Tacs::from_iter(self.spans);
        let label = match tacs.spans().len() {
            0 => "All sessions".into(),
            1 => tacs.to_string(),
            ranges => format!("{} in {ranges} ranges", count(tacs.count() as usize, "TAC")),
        };
        let detail = if tacs.is_empty() {
            label.clone()
        } else {
            format!("TAC {}", tacs.brief(8))
        };
        Row {
            label,
            detail,
            traffic,
            unserved: false,
            links: self.links,
        }
    }
}

/// Joins origins that mostly use the same row, if there are too many to show.
fn fewer(origins: Vec<Origin>, most: usize) -> Vec<Origin> {
    if origins.len() <= most {
        return origins;
    }
    let mut joined = IndexMap::<_, Origin>::new();
    for origin in origins {
        let main = origin
            .links
            .iter()
            .max_by(|a, b| a.1.total_cmp(b.1))
            .map(|(row, _)| *row);
        let all = joined.entry(main).or_default();
        all.spans.extend(origin.spans);
        for (row, traffic) in origin.links {
            *all.links.entry(row).or_default() += traffic;
        }
    }
    joined.into_values().collect()
}

/// Sums what reaches each row of `next`, and puts it level with its sources so that few bands cross.
fn settle(sources: &mut [Row], next: &mut Vec<Row>) {
    let mut pull = vec![0.0; next.len()];
    for (at, source) in sources.iter().enumerate() {
        for (&row, traffic) in &source.links {
            next[row].traffic += traffic;
            pull[row] += traffic * at as f64;
        }
    }
    let level =
        |(at, row): &(usize, Row)| (pull[*at] / row.traffic.max(f64::MIN_POSITIVE) * 1e6) as u64;
    let mut rows: Vec<_> = std::mem::take(next).into_iter().enumerate().collect();
    rows.sort_by_key(level);
    let moved: BTreeMap<_, _> = rows
        .iter()
        .enumerate()
        .map(|(to, (from, _))| (*from, to))
        .collect();
    for source in sources {
        source.links = source
            .links
            .iter()
            .map(|(row, traffic)| (moved[row], *traffic))
            .collect();
    }
    next.extend(rows.into_iter().map(|(_, row)| row));
}

/// The first choices in one role, in the order of first use.
fn nodes_of<'a>(groups: &[&'a Group], role: Role) -> IndexSet<&'a Name> {
    let shares = groups.iter().flat_map(|group| &group.shares);
    let used = shares.flat_map(|share| share.nodes());
    used.filter(|(side, _)| *side == role)
        .map(|(_, node)| node)
        .collect()
}

/// The rows of one role, and the row of each node.
struct Folding<'a> {
    rows: Vec<Row>,
    row_of: BTreeMap<&'a Name, usize>,
}

impl<'a> Folding<'a> {
    /// Node names say where a node stands (TS 29.303 4.3.2), so nodes fold into their sites. Where
    /// the names show no sites, neighbours in the order of first use share a row.
    fn new(nodes: &IndexSet<&'a Name>, domain: &Domain, most: usize) -> Self {
        let by_site = |labels: usize| {
            let mut sites = IndexMap::<_, Vec<&Name>>::new();
            for node in nodes {
                let site = domain.short(node).splitn(labels + 1, '.').last();
                sites
                    .entry(site.unwrap_or_default())
                    .or_default()
                    .push(node);
            }
            sites
        };
        let fitting = (0..4).map(by_site).find(|sites| sites.len() <= most);
        let sets: Vec<(Option<&str>, Vec<&Name>)> = match fitting {
            Some(sites) if sites.len() >= nodes.len().min(3) => sites
                .into_iter()
                .map(|(site, nodes)| (Some(site), nodes))
                .collect(),
            _ => {
                let nodes = Vec::from_iter(nodes.iter().copied());
                nodes
                    .chunks(nodes.len().div_ceil(most))
                    .map(|nodes| (None, nodes.to_vec()))
                    .collect()
            }
        };
        let mut folding = Self {
            rows: Vec::new(),
            row_of: BTreeMap::new(),
        };
        for (site, nodes) in sets {
            let names: Vec<_> = nodes.iter().map(|node| domain.short(node)).collect();
            let label = match (site, &names[..]) {
                (_, [only]) => (*only).to_owned(),
                (Some(site), _) => format!("{site} ({} nodes)", names.len()),
                (None, _) => format!("{} and {} more", names[0], names.len() - 1),
            };
            folding
                .row_of
                .extend(nodes.iter().map(|node| (*node, folding.rows.len())));
            folding.rows.push(Row {
                label,
                detail: names.join(", "),
                ..Row::default()
            });
        }
        folding
    }
}
