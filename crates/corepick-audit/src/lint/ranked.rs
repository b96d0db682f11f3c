//! A record set flattened to its hosts, each marked if its records put it in reserve.

use std::cmp::Reverse;
use std::rc::Rc;

use corepick_core::Settings;
use corepick_core::service::Service;
use corepick_zone::{Data, Record};
use foldhash::HashSet;

use super::flag::Flag;
use super::index::Index;
use super::targets::Targets;

/// One host of a list.
#[derive(Clone, Copy)]
pub(super) struct Listed {
    /// An index into [`Targets::hosts`].
    pub(super) host: usize,
    /// The outermost record on the way to it that puts it in reserve.
    pub(super) reserve: Option<(Reserve, Origin)>,
}

/// How a record says that its target should get no traffic while others are up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reserve {
    /// Its weight is 0, and that of another record is not.
    WeightZero,
    /// Another record has a lower order or priority.
    Backup,
}

/// One record of a set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Naptr { set: usize, entry: usize },
    Srv { set: usize, entry: usize },
}

impl Origin {
    pub(super) fn records<'z>(self, index: &Index<'z>, targets: &Targets<'z>) -> Vec<Record<'z>> {
        match self {
            Self::Naptr { set, entry } => index.records(&index.sets[set], entry).collect(),
            Self::Srv { set, entry } => vec![targets.srv_sets[set].records[entry]],
        }
    }
}

/// A record that leads to hosts.
struct Branch {
    origin: Origin,
    rank: u16,
    weight: u16,
    hosts: Rc<[Listed]>,
}

/// Flattens sets for one request. Each link is followed once, so loops and diamonds cost nothing.
pub(super) struct Flattener<'a, 'z> {
    index: &'a Index<'z>,
    targets: &'a Targets<'z>,
    settings: &'a Settings,
    /// Whether the request follows each link.
    followed: Vec<bool>,
    below: Vec<Option<Rc<[Listed]>>>,
}

impl<'a, 'z> Flattener<'a, 'z> {
    pub(super) fn new(
        index: &'a Index<'z>,
        targets: &'a Targets<'z>,
        settings: &'a Settings,
        wanted: &[Service],
    ) -> Self {
        let serves = |pair: &Service| {
            wanted
                .iter()
                .any(|wanted| pair.serves(wanted, settings.plain_matches_suffixed))
        };
        let links = 0..index.links.len();
        Self {
            index,
            targets,
            settings,
            followed: links.map(|link| index.offers(link).any(serves)).collect(),
            below: vec![None; index.links.len()],
        }
    }

    /// The hosts by rank, then by falling weight, each once.
    pub(super) fn hosts(&mut self, set: usize) -> Vec<Listed> {
        self.set(set, 0)
    }

    fn set(&mut self, set: usize, depth: u8) -> Vec<Listed> {
        let mut branches = Vec::new();
        for (entry, of) in self.index.sets[set].entries.iter().enumerate() {
            if self.followed[of.link] {
                branches.push(Branch {
                    origin: Origin::Naptr { set, entry },
                    rank: of.order,
                    weight: u16::MAX - of.preference,
                    hosts: self.link(of.link, depth),
                });
            }
        }
        self.join(branches)
    }

    fn link(&mut self, link: usize, depth: u8) -> Rc<[Listed]> {
        if let Some(known) = &self.below[link] {
            return known.clone();
        }
        // A loop that comes back here finds no host.
        self.below[link] = Some(Rc::default());
        let naptr = self.index.links[link].naptr;
        let hosts = match Flag::of(naptr) {
            Some(Flag::Host) => Some(self.host(&naptr.replacement)),
            Some(Flag::Srv) => self
                .targets
                .srv_by_link
                .get(&link)
                .map(|&set| self.srv(set).into()),
            Some(Flag::Chain) if depth < self.settings.max_chain_depth => {
                let owner = self.targets.chains[link].as_ref();
                let set = owner.and_then(|owner| self.index.set_at(owner));
                set.map(|set| self.set(set, depth + 1).into())
            }
            _ => None,
        };
        self.below[link].insert(hosts.unwrap_or_default()).clone()
    }

    fn host(&self, name: &corepick_core::Name) -> Rc<[Listed]> {
        let host = self.targets.host_by_name.get(name);
        host.map(|&host| Listed {
            host,
            reserve: None,
        })
        .into_iter()
        .collect()
    }

    fn srv(&self, set: usize) -> Vec<Listed> {
        let records = self.targets.srv_sets[set].records.iter().enumerate();
        let branches = records.filter_map(|(entry, record)| match record.data() {
            Data::Srv(srv) => Some(Branch {
                origin: Origin::Srv { set, entry },
                rank: srv.priority,
                weight: srv.weight,
                hosts: self.host(&srv.target),
            }),
            _ => None,
        });
        self.join(branches.collect())
    }

    fn join(&self, mut branches: Vec<Branch>) -> Vec<Listed> {
        branches.retain(|branch| !branch.hosts.is_empty());
        branches.sort_by_key(|branch| (branch.rank, Reverse(branch.weight)));
        let has_weights = branches.iter().any(|branch| branch.weight > 0);
        let mut hosts = Vec::with_capacity(branches.len());
        for branch in &branches {
            let own = if branch.weight == 0 && has_weights {
                Some((Reserve::WeightZero, branch.origin))
            } else {
                (branch.rank > branches[0].rank).then_some((Reserve::Backup, branch.origin))
            };
            hosts.extend(branch.hosts.iter().map(|listed| Listed {
                host: listed.host,
                reserve: own.or(listed.reserve),
            }));
        }
        // Without this, chains that fan out and rejoin would double the list at each step.
        if hosts.len() > branches.len() {
            let mut seen = HashSet::default();
            hosts.retain(|listed| seen.insert(listed.host));
        }
        hosts.truncate(self.settings.max_candidates.into());
        hosts
    }
}
