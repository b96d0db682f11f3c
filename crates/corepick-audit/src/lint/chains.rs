//! Chains of records with an empty flag: what passes down them, and where they end.

use std::collections::BTreeSet;

use corepick_core::Settings;
use corepick_core::service::{Service, Suffixes};
use foldhash::{HashMap, HashSet};

use super::code::{self, listed};
use super::collect::Collector;
use super::finding::Severity;
use super::index::{Index, Purpose, Set};
use super::targets::Targets;

/// TS 29.303 4.1.2 discourages an empty flag that leads to another.
const DEEP: usize = 1;

pub(super) fn check<'z>(
    index: &Index<'z>,
    targets: &Targets<'z>,
    settings: &Settings,
    found: &mut Collector<'z>,
) {
    let next = targets
        .chains
        .iter()
        .map(|owner| index.set_at(owner.as_ref()?));
    let mut chains = Chains {
        index,
        lenient: settings.plain_matches_suffixed,
        next: next.collect(),
        requests: index.pairs.iter().map(requests).collect(),
    };
    chains.lost(targets, found);
    chains.unreachable(targets, found);
    // A link that clients skip leads nowhere.
    for (next, link) in chains.next.iter_mut().zip(&index.links) {
        next.take_if(|_| link.pairs.is_empty());
    }
    chains.loops_and_depth(targets, settings, found);
}

/// The simplest requests that a pair attracts: one for each usage type and capability.
fn requests(pair: &Service) -> Vec<Service> {
    let Suffixes {
        usage_types,
        capabilities,
    } = pair.suffixes();
    let by_usage = usage_types.iter().map(|&usage| Suffixes {
        usage_types: vec![usage],
        ..Suffixes::default()
    });
    let by_capability = capabilities.iter().map(|capability| Suffixes {
        capabilities: vec![capability.clone()],
        ..Suffixes::default()
    });
    let plain = pair.suffixes().is_empty().then(Suffixes::default);
    let all = by_usage.chain(by_capability).chain(plain);
    all.map(|suffixes| Service::new(pair.app_service(), pair.protocol(), suffixes))
        .collect()
}

struct Chains<'a, 'z> {
    index: &'a Index<'z>,
    lenient: bool,
    /// For each link, the set that it leads to.
    next: Vec<Option<usize>>,
    /// For each pair, its [`requests`].
    requests: Vec<Vec<Service>>,
}

/// A set, as one request sees it.
#[derive(Clone, Copy)]
enum Visit {
    /// On the path, at this height.
    Open(usize),
    /// The most steps below it.
    Done(usize),
}

struct Frame {
    set: usize,
    /// The next entry to visit.
    entry: usize,
    steps: usize,
    /// The lowest height on the path that a record below leads back to.
    back: usize,
}

impl<'z> Chains<'_, 'z> {
    fn requests_of(&self, link: usize) -> impl Iterator<Item = &Service> {
        self.index.links[link]
            .pairs
            .iter()
            .flat_map(|&pair| &self.requests[pair])
    }

    fn passes(&self, link: usize, request: &Service) -> bool {
        self.index
            .offers(link)
            .any(|pair| pair.serves(request, self.lenient))
    }

    /// What a record promises and its target does not offer (B.2 item 2).
    fn lost(&self, targets: &Targets<'z>, found: &mut Collector<'z>) {
        for (at, link) in self.index.links.iter().enumerate() {
            let set = self.next[at].map(|set| &self.index.sets[set]);
            if targets.chains[at].is_none() {
                continue;
            }
            let entries = set.map_or(&[][..], |set| &set.entries);
            let is_lost =
                |request: &&Service| !entries.iter().any(|entry| self.passes(entry.link, request));
            let lost = listed(self.requests_of(at).filter(is_lost));
            if !lost.is_empty() {
                let target = &link.naptr.replacement;
                let mistake = code::LOST_SERVICE.mistake(
                    format!("the chain goes on at {target}, where no record offers {lost}"),
                    "add it to the records there, or take it out of this one",
                );
                found.add(mistake, link.records.iter().copied());
            }
        }
    }

    /// What a pool offers and no record that points to it names.
    fn unreachable(&self, targets: &Targets<'z>, found: &mut Collector<'z>) {
        let mut named: HashMap<usize, HashSet<&Service>> = HashMap::default();
        let mut unsure = HashSet::default();
        for (link, set) in self.next.iter().enumerate() {
            let Some(set) = *set else { continue };
            named.entry(set).or_default().extend(self.requests_of(link));
            unsure.extend(self.index.links[link].faulty.then_some(set));
        }
        let nodes: HashSet<_> = targets
            .hosts
            .iter()
            .map(|terminal| &terminal.host.node)
            .collect();
        let is_pool = |set: &Set| {
            let mut owners = self.index.owners_of(set);
            owners.all(|owner| owner.purpose == Purpose::Own && !nodes.contains(owner.name()))
        };
        for (at, set) in self.index.sets.iter().enumerate() {
            let Some(named) = named
                .get(&at)
                .filter(|_| !unsure.contains(&at) && is_pool(set))
            else {
                continue;
            };
            let is_cut = |pair: &&Service| {
                !named
                    .iter()
                    .any(|request| pair.serves(request, self.lenient))
            };
            for (entry, link) in set.entries.iter().map(|entry| entry.link).enumerate() {
                let cut = listed(self.index.offers(link).filter(is_cut));
                if !cut.is_empty() {
                    let pool = self.index.owners[set.owners[0]].name();
                    let mistake = code::UNREACHABLE_SERVICE.mistake(
                        format!("no record that points to {pool} names {cut}"),
                        "add it to the records that point here, or take it out of this one",
                    );
                    found.add(mistake, self.index.records(set, entry));
                }
            }
        }
    }

    fn loops_and_depth(
        &self,
        targets: &Targets<'z>,
        settings: &Settings,
        found: &mut Collector<'z>,
    ) {
        let links = &self.index.links;
        let mut visits: HashMap<&Service, HashMap<usize, Visit>> = HashMap::default();
        let mut looping = BTreeSet::new();
        let mut steps = vec![0; links.len()];
        for (link, steps) in steps
            .iter_mut()
            .enumerate()
            .filter(|(link, _)| self.next[*link].is_some())
        {
            for request in self.requests_of(link) {
                let visits = visits.entry(request).or_default();
                *steps = self
                    .descend(link, request, visits, &mut looping)
                    .max(*steps);
            }
        }
        // A name that only leads into a loop may have the same records as one that is on it.
        let on_loop: HashSet<_> = (looping.iter())
            .filter_map(|&(set, entry)| {
                targets.chains[self.index.sets[set].entries[entry].link].as_ref()
            })
            .collect();
        for (set, entry) in looping {
            let set = &self.index.sets[set];
            let link = set.entries[entry].link;
            let mistake = code::NAPTR_LOOP.mistake(
                format!(
                    "the chain through {} comes back to this record",
                    links[link].naptr.replacement
                ),
                "point one record of the loop at a host, with the flag \"a\"",
            );
            let records = self.index.records(set, entry);
            found.add(
                mistake,
                records.filter(|record| on_loop.contains(record.owner())),
            );
            steps[link] = 0;
        }
        for (at, link) in links.iter().enumerate() {
            let target = &link.naptr.replacement;
            let records = link.records.iter().copied();
            if steps[at] > DEEP {
                let mut mistake = code::DEEP_CHAIN.mistake(
                    format!(
                        "the chain through {target} has {} records with an empty flag in a row",
                        steps[at]
                    ),
                    "point straight at the name that lists the hosts",
                );
                if steps[at] > settings.max_chain_depth.into() {
                    mistake = mistake.rated(
                        Severity::Error,
                        "selection stops at selection.max_chain_depth, short of the hosts",
                    );
                }
                // The rest of the chain is the same mistake.
                found.add(
                    mistake,
                    records.filter(|record| !targets.used.contains(record.owner())),
                );
            }
        }
    }

    /// The steps of the longest chain through a link. The stack is explicit, as a chain can be as
    /// long as the zone. `looping` gets the set and entry of each record that is on a loop.
    fn descend(
        &self,
        link: usize,
        request: &Service,
        visits: &mut HashMap<usize, Visit>,
        looping: &mut BTreeSet<(usize, usize)>,
    ) -> usize {
        let mut path: Vec<Frame> = Vec::new();
        let mut step = Some(link);
        loop {
            // A link that is settled: the steps below it, and the height that it leads back to.
            let settled = match step.take().and_then(|link| self.next[link]) {
                Some(set) => match visits.get(&set) {
                    Some(&Visit::Done(steps)) => Some((steps, usize::MAX)),
                    Some(&Visit::Open(height)) => Some((0, height)),
                    None => {
                        visits.insert(set, Visit::Open(path.len()));
                        path.push(Frame {
                            set,
                            entry: 0,
                            steps: 0,
                            back: usize::MAX,
                        });
                        None
                    }
                },
                None => {
                    let Some(top) = path.last_mut() else { return 0 };
                    let entry = self.index.sets[top.set].entries.get(top.entry);
                    top.entry += 1;
                    if let Some(entry) = entry {
                        step = Some(entry.link).filter(|&link| {
                            self.next[link].is_some() && self.passes(link, request)
                        });
                        continue;
                    }
                    visits.insert(top.set, Visit::Done(top.steps));
                    path.pop().map(|frame| (frame.steps, frame.back))
                }
            };
            let Some((below, back)) = settled else {
                continue;
            };
            let height = path.len();
            let Some(top) = path.last_mut() else {
                return below + 1;
            };
            if back < height {
                looping.insert((top.set, top.entry - 1));
                top.back = top.back.min(back);
            } else {
                top.steps = top.steps.max(below + 1);
            }
        }
    }
}
