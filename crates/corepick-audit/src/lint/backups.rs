//! Gateways with weight 0 or a backup's order that plain attaches on S5 still choose first.
//!
//! Collocation and closeness come before order and weight (TS 29.303 C.4). Operators rely on that
//! when they list every region's gateways everywhere, each behind the local ones. So a backup is
//! reported only where that cannot be the intent: see [`Pairing::report`].

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::host::COLLOCATED;
use corepick_core::service::{PGW, Role, SGW, Service, Suffixes};
use corepick_core::{Name, Settings};
use foldhash::HashSet;

use super::code;
use super::collect::Collector;
use super::index::{Index, Owner, Purpose};
use super::ranked::{Flattener, Listed, Origin, Reserve};
use super::reach::{CONTROL, S5};
use super::targets::Targets;

/// The steps that one run may take, and how many each record adds to that.
const WORK: usize = 50_000_000;
const WORK_PER_RECORD: usize = 200;
/// The steps that a comparison of two host names counts for.
const COMPARISON: usize = 30;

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

impl<'z> List<'_, 'z> {
    /// Notes the first choice among the closest hosts. Gives the hosts that share the traffic.
    fn choose(
        &mut self,
        degree_of: impl Fn(usize) -> u16,
        partner: Option<&'z Name>,
    ) -> impl Iterator<Item = usize> {
        let degrees = self.hosts.iter().map(|listed| degree_of(listed.host));
        let degree = degrees.max().unwrap_or(0);
        let mut closest = self
            .hosts
            .iter()
            .filter(move |listed| degree_of(listed.host) == degree);
        let first = closest.next().copied();
        match first {
            Some(listed) if listed.reserve.is_some() => {
                let chosen = Chosen {
                    listed,
                    degree,
                    partner,
                };
                match self
                    .reserves_chosen
                    .iter_mut()
                    .find(|known| known.listed.host == listed.host)
                {
                    Some(known) if known.degree < degree => *known = chosen,
                    Some(_) => {}
                    None => self.reserves_chosen.push(chosen),
                }
            }
            _ => self.intended_is_chosen = true,
        }
        let others = closest.filter(|listed| listed.reserve.is_none()).copied();
        first.into_iter().chain(others).map(|listed| listed.host)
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

pub(super) fn check<'z>(
    index: &Index<'z>,
    targets: &Targets<'z>,
    settings: &Settings,
    found: &mut Collector<'z>,
) {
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
                found.add(mistake, [list.owner.first]);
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
        found.add(mistake.like(what), records);
    }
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
        let mut all = areas.iter().chain(&*apns).flat_map(|list| &list.hosts);
        if all.all(|listed| listed.reserve.is_none()) {
            return Some(());
        }
        if areas.is_empty() || apns.is_empty() {
            // With no partner in the input, order and weight alone decide.
            for list in areas.iter_mut().chain(apns) {
                list.choose(|_| 0, None).count();
            }
            return Some(());
        }
        let targets = self.targets;
        let host = |at: usize| &targets.hosts[at].host;
        let listed = || areas.iter().flat_map(|area| &area.hosts);
        let area_steps = listed().count();
        let sgws: HashSet<usize> = listed().map(|listed| listed.host).collect();
        let mut sgws = Vec::from_iter(sgws);
        sgws.sort_unstable();
        let mut degrees = vec![0; targets.hosts.len()];
        let mut is_chosen = vec![false; targets.hosts.len()];
        for apn in apns {
            let steps = area_steps + COMPARISON * sgws.len() * apn.hosts.len();
            self.work = self.work.checked_sub(steps)?;
            for &sgw in &sgws {
                let pgws = apn.hosts.iter().map(|pgw| host(sgw).degree(host(pgw.host)));
                degrees[sgw] = pgws.max().unwrap_or(0);
                is_chosen[sgw] = false;
            }
            for area in areas.iter_mut() {
                for sgw in area.choose(|sgw| degrees[sgw], Some(apn.owner.name())) {
                    is_chosen[sgw] = true;
                }
            }
            for &sgw in sgws.iter().filter(|&&sgw| is_chosen[sgw]) {
                let name = targets.hosts[sgw].records[0].data().target();
                apn.choose(|pgw| host(sgw).degree(host(pgw)), name).count();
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
