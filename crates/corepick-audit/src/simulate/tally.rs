//! Adds the choices of many requests up, in whatever order they come.

use std::sync::Arc;

use corepick_core::identity::Apn;
use corepick_core::{Cause, Error, ErrorKind, Name, Outcome, Warning};
use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::choices::Choices;
use super::failures::{Failed, Failure};
use super::result::{rounded, totals};
use super::sharing::Sharing;
use super::{
    Cell, Demand, Group, Outage, Role, Share, Shift, Simulation, Stranded, Study, Unserved,
};

const MAX_WARNINGS: usize = 100;

type Map<K, V> = IndexMap<K, V, RandomState>;

/// A simulation in the making.
pub struct Tally<'a> {
    study: &'a Study,
    demand: &'a Demand,
    /// In the order asked for. The maps below go by the index in this.
    apns: IndexSet<Option<Apn>>,
    groups: Map<(usize, bool, Vec<Share>), Cell>,
    unserved: Map<(usize, Cause), (String, Cell)>,
    outages: Map<Failed, Damage>,
    /// One copy of each node name, for all groups.
    nodes: HashSet<Name>,
    warnings: IndexSet<Warning>,
    unmatched: Option<Vec<Warning>>,
}

#[derive(Default)]
struct Damage {
    carried: f64,
    shifts: HashMap<(Role, Name), f64>,
    stranded: Map<usize, Cell>,
}

impl<'a> Tally<'a> {
    /// Starts with nothing counted.
    pub fn new(study: &'a Study, demand: &'a Demand) -> Self {
        Self {
            study,
            demand,
            apns: demand
                .blocks
                .iter()
                .flat_map(|block| &block.apns)
                .copied()
                .collect(),
            groups: Map::default(),
            unserved: Map::default(),
            outages: Map::default(),
            nodes: HashSet::default(),
            warnings: demand.warnings.iter().cloned().collect(),
            unmatched: None,
        }
    }

    /// Counts what DNS said for [`Study::request_for`] this cell.
    ///
    /// # Errors
    ///
    /// If the request is not valid.
    pub fn add(&mut self, cell: &Cell, walked: Result<Arc<Outcome>, Error>) -> Result<(), Error> {
        let choices =
            self.study
                .choices(&self.study.request_for(cell), walked, &Sharing::default());
        self.count(cell, cell.apn, &choices)
    }

    pub(super) fn count(
        &mut self,
        cell: &Cell,
        apn: Option<Apn>,
        choices: &Choices,
    ) -> Result<(), Error> {
        let (apn, _) = self.apns.insert_full(apn);
        match &choices.shares {
            Ok(shares) => {
                let shares = shares.iter().map(|share| self.interned(share)).collect();
                self.groups
                    .entry((apn, choices.incomplete, shares))
                    .or_default()
                    .add(cell);
            }
            Err(error) if error.kind() == ErrorKind::InvalidInput => return Err(error.clone()),
            Err(error) => {
                let entry = self.unserved.entry((apn, error.without_name()));
                let (_, part) = entry.or_insert_with(|| (error.to_string(), Cell::default()));
                part.add(cell);
            }
        }
        for failure in &choices.failures {
            self.count_failure(cell, apn, failure);
        }
        for warning in &choices.warnings {
            if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(warning) {
                self.warnings.insert(warning.clone());
            }
        }
        if let Some(here) = &choices.unmatched {
            let everywhere = self.unmatched.get_or_insert_with(|| here.clone());
            everywhere.retain(|warning| here.contains(warning));
        }
        Ok(())
    }

    fn interned(&mut self, share: &Share) -> Share {
        let mut intern = |node: &Name| {
            self.nodes.get(node).cloned().unwrap_or_else(|| {
                self.nodes.insert(node.clone());
                node.clone()
            })
        };
        Share {
            host: share.host.clone(),
            node: intern(&share.node),
            partner: share.partner.clone(),
            partner_node: share.partner_node.as_ref().map(intern),
            share: share.share,
        }
    }

    fn count_failure(&mut self, cell: &Cell, apn: usize, failure: &Failure) {
        let damage = self.outages.entry(failure.failed.clone()).or_default();
        damage.carried += cell.weight * failure.carried;
        for (node, shift) in &failure.shifts {
            *damage.shifts.entry(node.clone()).or_default() += cell.weight * shift;
        }
        if failure.fatal {
            damage.stranded.entry(apn).or_default().add(cell);
        }
    }

    /// The result.
    pub fn finish(mut self) -> Simulation {
        let whole = self.demand.weight().max(f64::MIN_POSITIVE);
        let mut carried = HashMap::<_, f64>::default();
        for ((_, _, shares), part) in &self.groups {
            for share in shares {
                for (role, node) in share.nodes() {
                    *carried.entry((role, node.clone())).or_default() +=
                        part.weight / whole * share.share;
                }
            }
        }
        let apns = &self.apns;
        let order = |apn: usize, part: &Cell| (part.spans.iter().min().copied(), apn);
        let close = |apn: usize, part: Cell| {
            (
                self.demand.tacs(part.spans),
                apns[apn],
                rounded(part.weight / whole),
            )
        };

        self.groups
            .sort_by_cached_key(|(apn, ..), part| order(*apn, part));
        let groups = self
            .groups
            .into_iter()
            .map(|((apn, incomplete, shares), part)| {
                let (tacs, apn, traffic) = close(apn, part);
                Group {
                    tacs,
                    apn,
                    traffic,
                    incomplete,
                    shares,
                }
            });
        self.unserved
            .sort_by_cached_key(|(apn, ..), (_, part)| order(*apn, part));
        let unserved = self
            .unserved
            .into_iter()
            .map(|((apn, cause), (message, part))| {
                let (tacs, apn, traffic) = close(apn, part);
                Unserved {
                    tacs,
                    apn,
                    traffic,
                    code: cause.kind(),
                    message,
                }
            });
        let (failed, unserved) = unserved.partition(|one| one.code == ErrorKind::DnsFailure);
        let outages = self.outages.into_iter().map(|(failed, mut damage)| {
            damage.stranded.sort_keys();
            let unserved = damage.stranded.into_iter().map(|(apn, part)| {
                let (tacs, apn, traffic) = close(apn, part);
                Stranded { tacs, apn, traffic }
            });
            let outage = Outage {
                shifts: shifts(&failed, damage.shifts, whole, &carried),
                node: failed.name().clone(),
                traffic: rounded(damage.carried / whole),
                unserved: unserved.collect(),
            };
            (failed, outage)
        });
        let mut outages: Vec<_> = outages.collect();
        outages.sort_by(|(_, a), (_, b)| {
            let worse = b
                .lost()
                .total_cmp(&a.lost())
                .then(b.traffic.total_cmp(&a.traffic));
            worse.then_with(|| a.node.cmp(&b.node))
        });
        let mut nodes = Vec::new();
        let mut sites = Vec::new();
        for (failed, outage) in outages {
            match failed {
                Failed::Node(_) => nodes.push(outage),
                Failed::Site(_) => sites.push(outage),
            }
        }
        Simulation {
            groups: groups.collect(),
            unserved,
            failed,
            totals: totals(carried),
            n_minus_1: self.study.n_minus_1.then_some(nodes),
            sites: self.study.each_site.then_some(sites),
            warnings: self
                .unmatched
                .into_iter()
                .flatten()
                .chain(self.warnings)
                .collect(),
        }
    }
}

fn shifts(
    failed: &Failed,
    changes: HashMap<(Role, Name), f64>,
    whole: f64,
    carried: &HashMap<(Role, Name), f64>,
) -> Vec<Shift> {
    let felt = changes
        .into_iter()
        .filter(|((_, node), by)| !failed.takes(node) && (by / whole).abs() > 1e-9);
    let shift = |(key, by): ((Role, Name), f64)| {
        let before = carried.get(&key).copied().unwrap_or_default();
        let (role, node) = key;
        Shift {
            node,
            role,
            before: rounded(before),
            after: rounded((before + by / whole).max(0.0)),
        }
    };
    let mut shifts: Vec<_> = felt.map(shift).collect();
    let gain = |shift: &Shift| rounded(shift.after - shift.before);
    shifts.sort_by(|a, b| {
        gain(b)
            .total_cmp(&gain(a))
            .then_with(|| (a.role, &a.node).cmp(&(b.role, &b.node)))
    });
    shifts
}
