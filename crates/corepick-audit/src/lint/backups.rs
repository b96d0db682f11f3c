//! Gateways with weight 0 or a backup's order that plain attaches on S5 still choose first.
//!
//! Collocation and closeness come before order and weight (TS 29.303 C.4). Operators rely on that
//! when they list every region's gateways everywhere, each behind the local ones. So a backup is
//! reported only where that cannot be the intent: see [`Pairing::report`].

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::host::COLLOCATED;
use corepick_core::service::{PGW, Role, SGW, Service, Suffixes};
use corepick_core::{Name, Settings};
use corepick_zone::Record;
use foldhash::{HashMap, HashSet};

use super::code::{self, Mistake};
use super::index::{Index, Owner, Purpose};
use super::ranked::{Flattener, Listed, Origin, Reserve};
use super::reach::{CONTROL, S5};
use super::targets::Targets;

/// The steps that one run may take, and how many each record adds to that. A step ranks one host of
/// an area, or compares two host names.
const WORK: usize = 2_000_000;
const WORK_PER_RECORD: usize = 20;

/// The gateways of one area or APN, and of all others in its network that have the same records.
struct List<'a, 'z> {
    owner: &'a Owner<'z>,
    hosts: Vec<Listed>,
    /// Whether some attach takes a host that is not in reserve.
    intended_is_chosen: bool,
    /// The hosts in reserve that some attach takes, each once.
    reserves_chosen: Vec<Chosen<'z>>,
}

struct Chosen<'z> {
    listed: Listed,
    /// The highest degree at which it is chosen, and the APN or SGW that it has that degree with.
    degree: u16,
    partner: Option<&'z Name>,
}

/// Up to 64 partners, one for each bit. Ranking an area against 64 APNs at once is what keeps this
/// check quick on 60,000 TACs.
type Partners = u64;
const PARTNERS: usize = Partners::BITS as usize;

/// How close some hosts are to each of up to 64 partners.
struct Closeness<'z> {
    partners: Vec<Option<&'z Name>>,
    /// For each degree, the partners with which each host has it.
    by_degree: BTreeMap<u16, HashMap<usize, Partners>>,
}

impl<'z> Closeness<'z> {
    /// `degree` takes a host and an index into `partners`.
    fn new(
        hosts: impl Iterator<Item = usize>,
        partners: Vec<Option<&'z Name>>,
        degree: impl Fn(usize, usize) -> u16,
    ) -> Self {
        let mut by_degree = BTreeMap::<_, HashMap<_, Partners>>::new();
        for host in hosts {
            for partner in 0..partners.len() {
                let hosts = by_degree.entry(degree(host, partner)).or_default();
                *hosts.entry(host).or_default() |= 1 << partner;
            }
        }
        Self {
            partners,
            by_degree,
        }
    }
}

impl<'z> List<'_, 'z> {
    fn host_ids(&self) -> impl Iterator<Item = usize> {
        self.hosts.iter().map(|listed| listed.host)
    }

    fn has_reserve(&self) -> bool {
        self.hosts.iter().any(|listed| listed.reserve.is_some())
    }

    /// Notes for each partner the first of the hosts that are closest to it. `carries` is told each
    /// host that gets traffic, and for which partners.
    fn choose(&mut self, closeness: &Closeness<'z>, mut carries: impl FnMut(usize, Partners)) {
        let mut decided: Partners = 0;
        for (&degree, hosts) in closeness.by_degree.iter().rev() {
            let by_closer_hosts = decided;
            for &listed in &self.hosts {
                let closest = hosts.get(&listed.host).unwrap_or(&0) & !by_closer_hosts;
                let first = closest & !decided;
                decided |= closest;
                if listed.reserve.is_none() {
                    self.intended_is_chosen |= first != 0;
                    carries(listed.host, closest);
                } else if first != 0 {
                    carries(listed.host, first);
                    let partner = closeness.partners[first.trailing_zeros() as usize];
                    let chosen = Chosen {
                        listed,
                        degree,
                        partner,
                    };
                    let mut known = self.reserves_chosen.iter_mut();
                    match known.find(|known| known.listed.host == listed.host) {
                        Some(known) if known.degree < degree => *known = chosen,
                        Some(_) => {}
                        None => self.reserves_chosen.push(chosen),
                    }
                }
            }
        }
    }
}

#[derive(Default)]
struct Network<'a, 'z> {
    areas: Vec<List<'a, 'z>>,
    apns: Vec<List<'a, 'z>>,
}

struct Pairing<'a, 'z> {
    index: &'a Index<'z>,
    targets: &'a Targets<'z>,
    /// The steps that are left.
    work: usize,
    /// For each role, node and kind of reserve: an explanation, and the records at fault.
    found: BTreeMap<(&'static str, &'a Name, Reserve), (String, BTreeSet<Origin>)>,
}

/// Gives each mistake with its records, so that it can run beside the other checks.
pub(super) fn check<'z>(
    index: &Index<'z>,
    targets: &Targets<'z>,
    settings: &Settings,
) -> Vec<(Mistake, Vec<Record<'z>>)> {
    let mut found = Vec::new();
    let records: usize = index.links.iter().map(|link| link.records.len()).sum();
    let mut pairing = Pairing {
        index,
        targets,
        work: WORK + WORK_PER_RECORD * records,
        found: BTreeMap::new(),
    };
    for protocol in S5 {
        for mut network in pairing.networks(protocol, settings).into_values() {
            if pairing.attach(&mut network).is_some() {
                pairing.report(&network);
            } else if let Some(list) = network.apns.first() {
                let mistake = code::CHECK_CUT_SHORT.mistake(
                    "there are too many pairs of gateways to check whether backups take first choices",
                    "`corepick uses` shows where one node is chosen",
                );
                found.push((mistake, vec![list.owner.first]));
            }
        }
    }
    for ((role, node, reserve), (why, origins)) in pairing.found {
        let (what, help) = match reserve {
            Reserve::WeightZero => (
                "has weight 0",
                "to drain the node, remove its records; `corepick uses` lists them",
            ),
            Reserve::Backup => (
                "is a backup",
                "remove the record, or use a backup that is no closer than the others",
            ),
        };
        let mistake = code::BACKUP_SELECTED.mistake(
            format!("the {role} {node} {what} here, but is still the first choice {why}"),
            help,
        );
        let records = origins
            .into_iter()
            .flat_map(|origin| origin.records(index, targets));
        found.push((mistake.like(what), records.collect()));
    }
    found
}

impl<'a, 'z> Pairing<'a, 'z> {
    fn networks(&self, protocol: &str, settings: &Settings) -> BTreeMap<&'z str, Network<'a, 'z>> {
        let flattener = |role: &Role, protocols: &[&str]| {
            let plain = |protocol: &&str| Service::new(role.service, protocol, Suffixes::default());
            Flattener::new(
                self.index,
                self.targets,
                settings,
                &Vec::from_iter(protocols.iter().map(plain)),
            )
        };
        let mut sgws = flattener(SGW, &[protocol]);
        let mut pgws = flattener(PGW, &[protocol]);
        let mut controlled = settings
            .control_only_areas
            .then(|| (flattener(SGW, &S5), flattener(SGW, &CONTROL)));
        let mut networks = BTreeMap::<_, Network<'_, '_>>::new();
        for (at, set) in self.index.sets.iter().enumerate() {
            let mut seen = Vec::new();
            for owner in self.index.owners_of(set) {
                let is_apn = match owner.purpose {
                    Purpose::Apn => true,
                    Purpose::Area { .. } => false,
                    _ => continue,
                };
                let network = owner.network;
                if seen.contains(&(network, is_apn)) {
                    continue;
                }
                seen.push((network, is_apn));
                let mut hosts = if is_apn {
                    pgws.hosts(at)
                } else {
                    sgws.hosts(at)
                };
                if let Some((on_s5, on_control)) = &mut controlled
                    && !is_apn
                    && on_s5.hosts(at).is_empty()
                {
                    hosts = on_control.hosts(at);
                }
                if !hosts.is_empty() {
                    let Network { areas, apns } = networks.entry(network).or_default();
                    let lists = if is_apn { apns } else { areas };
                    lists.push(List {
                        owner,
                        hosts,
                        intended_is_chosen: false,
                        reserves_chosen: Vec::new(),
                    });
                }
            }
        }
        networks
    }

    /// Attaches from every area to every APN. `None` once the work is used up.
    fn attach(&mut self, Network { areas, apns }: &mut Network<'a, 'z>) -> Option<()> {
        if !areas.iter().chain(&*apns).any(List::has_reserve) {
            return Some(());
        }
        if areas.is_empty() || apns.is_empty() {
            // With no partner in the input, order and weight alone decide.
            for list in areas.iter_mut().chain(apns) {
                list.choose(
                    &Closeness::new(list.host_ids(), vec![None], |_, _| 0),
                    |_, _| {},
                );
            }
            return Some(());
        }
        let hosts = &self.targets.hosts;
        let degree = |a: usize, b: usize| hosts[a].host.degree(&hosts[b].host);
        let mut is_sgw = vec![false; hosts.len()];
        let listed = areas.iter().flat_map(List::host_ids);
        let listed = listed.inspect(|&host| is_sgw[host] = true).count();
        let sgws: Vec<_> = (0..hosts.len()).filter(|&host| is_sgw[host]).collect();
        for apns in apns.chunks_mut(PARTNERS) {
            let pgws: usize = apns.iter().map(|apn| apn.hosts.len()).sum();
            self.work = self.work.checked_sub(listed + sgws.len() * pgws)?;
            let names = apns.iter().map(|apn| Some(apn.owner.name())).collect();
            let closeness = Closeness::new(sgws.iter().copied(), names, |sgw, apn| {
                apns[apn]
                    .host_ids()
                    .map(|pgw| degree(sgw, pgw))
                    .max()
                    .unwrap_or(0)
            });
            let mut carried: Vec<Partners> = vec![0; hosts.len()];
            for area in areas.iter_mut() {
                area.choose(&closeness, |sgw, apns| carried[sgw] |= apns);
            }
            for (bit, apn) in apns
                .iter_mut()
                .enumerate()
                .filter(|(_, apn)| apn.has_reserve())
            {
                let chosen: Vec<_> = sgws
                    .iter()
                    .filter(|&&sgw| carried[sgw] >> bit & 1 == 1)
                    .collect();
                for sgws in chosen.chunks(PARTNERS) {
                    let names = sgws
                        .iter()
                        .map(|&&sgw| hosts[sgw].records[0].data().target())
                        .collect();
                    let closeness =
                        Closeness::new(apn.host_ids(), names, |pgw, at| degree(*sgws[at], pgw));
                    apn.choose(&closeness, |_, _| {});
                }
            }
        }
        Some(())
    }

    /// Weight 0 is always reported. A backup is if no list of the network has its node first, if the
    /// first order of its list gets nothing, or if it is an SGW that wins by collocation.
    fn report(&mut self, network: &Network<'a, 'z>) {
        let node = |listed: &Listed| &self.targets.hosts[listed.host].host.node;
        let mut is_first = vec![false; self.targets.hosts.len()];
        let all = network
            .areas
            .iter()
            .chain(&network.apns)
            .flat_map(|list| &list.hosts);
        all.for_each(|listed| is_first[listed.host] |= listed.reserve.is_none());
        let hosts = self.targets.hosts.iter().zip(is_first);
        let first_somewhere: HashSet<_> = hosts
            .filter(|(_, is_first)| *is_first)
            .map(|(terminal, _)| &terminal.host.node)
            .collect();
        for (role, is_sgw, lists) in [("SGW", true, &network.areas), ("PGW", false, &network.apns)]
        {
            for list in lists {
                for chosen in &list.reserves_chosen {
                    let Some((reserve, origin)) = chosen.listed.reserve else {
                        continue;
                    };
                    let node = node(&chosen.listed);
                    if reserve == Reserve::WeightZero
                        || !list.intended_is_chosen
                        || is_sgw && chosen.degree == COLLOCATED
                        || !first_somewhere.contains(node)
                    {
                        let entry = self.found.entry((role, node, reserve));
                        let (_, origins) =
                            entry.or_insert_with(|| (cause(list, chosen, is_sgw), BTreeSet::new()));
                        origins.insert(origin);
                    }
                }
            }
        }
    }
}

fn cause(list: &List<'_, '_>, chosen: &Chosen<'_>, is_sgw: bool) -> String {
    let partner = chosen
        .partner
        .filter(|_| list.hosts[0].host != chosen.listed.host);
    match (partner, is_sgw, chosen.degree == COLLOCATED) {
        (None, ..) => "as its order is the lowest".into(),
        (Some(apn), true, true) => format!("for {apn}, whose PGW it also is"),
        (Some(apn), true, false) => format!("for {apn}, as it is the closest to a PGW"),
        (Some(_), false, true) => "whenever it is the SGW too".into(),
        (Some(sgw), false, false) => format!("of the SGW {sgw}, to which it is the closest"),
    }
}
