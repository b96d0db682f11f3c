//! Weights that never decide an attach, as collocation and closeness come first (TS 29.303 C.4).
//!
//! A weight decides only between records whose hosts are the closest to some partner. Each record
//! set is judged alone, against every partner in its network, so a finding holds for all attaches.

use std::collections::BTreeSet;

use corepick_core::service::{PGW, Role, SGW};
use corepick_zone::{Data, Record};
use foldhash::HashMap;

use super::code;
use super::collect::Collector;
use super::index::{Index, Purpose, network_of};
use super::reach::{CONTROL, Reach, S5, S5Hosts, reach};
use super::resolver::Resolver;
use super::sets::SMALL_PREFERENCE;
use super::targets::{Targets, Terminal};

/// The comparisons of hosts that one run may make, and how many each record adds to that.
const WORK: usize = 2_000_000;
const WORK_PER_RECORD: usize = 20;

/// A record, and the hosts that it leads to.
struct Choice<'a> {
    entry: usize,
    rank: u16,
    weight: u16,
    hosts: &'a [usize],
}

/// One side of the pairing, and what it is measured against.
struct Side<'a, 'z> {
    role: &'static Role,
    hosts: &'a [Terminal<'z>],
    /// For each network: the PGWs of each APN, or each SGW alone, as it is chosen first.
    partners: HashMap<&'z str, Vec<Vec<usize>>>,
    /// The degree of a host with the best of each list of partners.
    degrees: HashMap<(&'z str, usize, usize), u16>,
    work: Option<usize>,
}

pub(super) fn check<'z>(
    index: &Index<'z>,
    targets: &Targets<'z>,
    resolver: &Resolver<'z>,
    hosts: &S5Hosts,
    found: &mut Collector<'z>,
) {
    let [sgws, pgws]: [Reach; 2] = [&hosts.sgws, &hosts.pgws].map(|[gtp, pmip]| {
        let both = gtp.iter().zip(pmip);
        both.map(|(gtp, pmip)| [&gtp[..], pmip].concat()).collect()
    });
    let controlled = (resolver.settings.control_only_areas)
        .then(|| reach(index, targets, resolver, SGW, &CONTROL));
    let mut apns = Vec::new();
    let mut singles = BTreeSet::new();
    let mut known = vec![None; index.links.len()];
    for owner in &index.owners {
        let Some(set) = owner.set.map(|set| &index.sets[set]) else {
            continue;
        };
        let plmn = owner.network;
        let links = set.entries.iter().map(|entry| entry.link);
        match owner.purpose {
            Purpose::Apn => {
                let hosts: BTreeSet<usize> =
                    links.flat_map(|link| pgws[link].iter().copied()).collect();
                apns.push((plmn, Vec::from_iter(hosts)));
            }
            Purpose::Area { .. } => {
                if let Some(controlled) = &controlled
                    && links.clone().all(|link| sgws[link].is_empty())
                {
                    let hosts = links.flat_map(|link| &controlled[link]);
                    singles.extend(hosts.map(|&host| (plmn, vec![host])));
                    continue;
                }
                for link in links.filter(|&link| known[link].replace(plmn) != Some(plmn)) {
                    singles.extend(sgws[link].iter().map(|&host| (plmn, vec![host])));
                }
            }
            _ => {}
        }
    }
    let records: usize = index.links.iter().map(|link| link.records.len()).sum();
    for (role, reach, lists) in [(SGW, sgws, BTreeSet::from_iter(apns)), (PGW, pgws, singles)] {
        let mut side = Side {
            role,
            hosts: &targets.hosts,
            partners: HashMap::default(),
            degrees: HashMap::default(),
            work: Some(WORK + WORK_PER_RECORD * records),
        };
        for (plmn, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
            side.partners.entry(plmn).or_default().push(list);
        }
        side.naptr_sets(index, &reach, found);
        side.srv_sets(index, targets, found);
    }
}

impl<'z> Side<'_, 'z> {
    fn naptr_sets(&mut self, index: &Index<'z>, reach: &Reach, found: &mut Collector<'z>) {
        for set in &index.sets {
            let entries = set.entries.iter().enumerate();
            let choices = entries.map(|(entry, of)| Choice {
                entry,
                rank: of.order,
                // Small preferences weigh alike, and have their own finding.
                weight: u16::MAX - of.preference.max(SMALL_PREFERENCE),
                hosts: &reach[of.link],
            });
            self.check_ranks(choices, |entry| index.records(set, entry), found);
        }
    }

    fn srv_sets(&mut self, index: &Index<'z>, targets: &Targets<'z>, found: &mut Collector<'z>) {
        for set in &targets.srv_sets {
            let mut pairs = set.pairs.iter().map(|&pair| &index.pairs[pair]);
            if !pairs.any(|pair| {
                pair.app_service() == self.role.service && S5.contains(&pair.protocol())
            }) {
                continue;
            }
            let choices = set
                .records
                .iter()
                .enumerate()
                .filter_map(|(entry, record)| {
                    let Data::Srv(srv) = record.data() else {
                        return None;
                    };
                    let hosts = std::slice::from_ref(targets.host_by_name.get(&srv.target)?);
                    Some(Choice {
                        entry,
                        rank: srv.priority,
                        weight: srv.weight,
                        hosts,
                    })
                });
            self.check_ranks(choices, |entry| std::iter::once(set.records[entry]), found);
        }
    }

    fn check_ranks<'c, R: Iterator<Item = Record<'z>>>(
        &mut self,
        choices: impl Iterator<Item = Choice<'c>>,
        records: impl Fn(usize) -> R,
        found: &mut Collector<'z>,
    ) {
        let mut choices: Vec<_> = choices.filter(|choice| !choice.hosts.is_empty()).collect();
        choices.sort_by_key(|choice| choice.rank);
        for rivals in choices.chunk_by(|a, b| a.rank == b.rank) {
            if self.work.is_none()
                || rivals
                    .iter()
                    .all(|choice| choice.weight == rivals[0].weight)
            {
                continue;
            }
            let at = records(rivals[0].entry);
            let plmn = records(rivals[0].entry)
                .next()
                .map_or("", |record| network_of(record.owner()));
            match self.ever_tie(plmn, rivals, &choices) {
                Some(true) => {}
                Some(false) => {
                    let partner = if self.role == SGW {
                        "the PGWs of any APN"
                    } else {
                        "any SGW"
                    };
                    let [a, b] = [0, 1].map(|at| &self.hosts[rivals[at].hosts[0]].host.node);
                    let mistake = code::UNUSED_WEIGHTS.mistake(
                        format!("the weights of {a} and {b} never decide: no two of their rank are the closest to {partner}"),
                        "give them equal weights, or name the nodes so that they are equally close",
                    );
                    found.add(mistake.like(self.role.service), at);
                }
                None => {
                    let mistake = code::CHECK_CUT_SHORT.mistake(
                        "there are too many pairs of gateways to check all weights against topology",
                        "`corepick simulate attach` gives the shares of the areas and APNs that matter",
                    );
                    found.add(mistake, at.take(1));
                }
            }
        }
    }

    /// Whether two rivals are the closest of all to some partner. `None` once the work is used up.
    fn ever_tie(
        &mut self,
        plmn: &'z str,
        rivals: &[Choice<'_>],
        all: &[Choice<'_>],
    ) -> Option<bool> {
        let Self {
            hosts,
            partners,
            degrees,
            work,
            ..
        } = self;
        // With no partner in the input, nothing is known.
        let Some(lists) = partners.get(plmn) else {
            return Some(true);
        };
        let mut degree = |choice: &Choice<'_>, list: usize| {
            let mut best = 0;
            let mut cost = 0;
            for &host in choice.hosts {
                cost += 1;
                best = best.max(*degrees.entry((plmn, host, list)).or_insert_with(|| {
                    cost += 4 * lists[list].len();
                    let with = |&other: &usize| hosts[host].host.degree(&hosts[other].host);
                    lists[list].iter().map(with).max().unwrap_or(0)
                }));
            }
            *work = work.and_then(|left| left.checked_sub(cost));
            work.map(|_| best)
        };
        for list in 0..lists.len() {
            let mut best = 0;
            let mut closest = 0;
            for choice in all {
                let degree = degree(choice, list)?;
                if degree > best {
                    best = degree;
                    closest = 0;
                }
                closest += usize::from(degree == best && choice.rank == rivals[0].rank);
            }
            if closest > 1 {
                return Some(true);
            }
        }
        Some(false)
    }
}
