//! Whether a record leads to a live host, through aliases, chains and SRV pools.

use std::net::IpAddr;
use std::rc::Rc;

use corepick_core::dns::{Answer, Naptr, Question, RecordType, Text};
use corepick_core::host::Host;
use corepick_core::service::{SGW, Service, Suffixes, parse_field};
use corepick_core::settings::Family;
use corepick_core::{Name, Settings, State, Status, fault};
use foldhash::HashMap;

use crate::reader::Reader;

/// What a client finds that follows a record. Of several hosts, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Liveness {
    /// No host with an address. Clients pass over such a record by themselves.
    Nowhere,
    /// Only hosts that are silent, down, drained or quarantined.
    Dead,
    /// A host whose addresses of one family are all dead. A client that has only that family would
    /// get nothing from it, and probes often watch only one.
    DeadInOneFamily,
    /// A look-up failed. The record is kept, but no other is left out on the strength of it.
    Unknown,
    Live,
}

impl Liveness {
    /// The best that the records of a set are known to lead to.
    pub(crate) fn best_known(all: &[Self]) -> Self {
        let known = all.iter().copied().filter(|one| *one != Self::Unknown);
        known.fold(Self::Nowhere, Self::max)
    }

    /// Whether a record is left out of a set whose best is this.
    pub(crate) fn gives_way_to(self, best: Self) -> bool {
        matches!(self, Self::Dead | Self::DeadInOneFamily) && self < best
    }
}

/// A host with the addresses that DNS has for it, and whether it is live.
pub(crate) struct Judged {
    host: Host,
    pub(crate) liveness: Liveness,
}

/// The hosts below a record or a name.
#[derive(Default)]
struct Hosts {
    found: Vec<Rc<Judged>>,
    /// A look-up on the way failed, so there may be more.
    incomplete: bool,
}

/// The records that a search follows.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Wanted {
    Exactly(Service),
    /// The last resort for another interface of a node that is already chosen.
    AnySuffix(Service),
}

/// Follows records as S-NAPTR does, for one reply.
///
/// Each name is followed once for each service, so the work is bounded by the number of records
/// however the chains fork, rejoin or loop.
pub(crate) struct Follower<'a, 'r> {
    reader: &'a mut Reader<'r>,
    state: &'a State,
    settings: &'a Settings,
    /// The owner of the records that are being judged.
    start: &'a Name,
    questions_left: u16,
    answers: HashMap<Question, Option<Answer>>,
    offers: HashMap<Text, Rc<[Service]>>,
    hosts: HashMap<Name, Rc<Judged>>,
    below: HashMap<(Name, Wanted), Rc<Hosts>>,
    control: HashMap<(Name, Suffixes), Liveness>,
}

impl<'a, 'r> Follower<'a, 'r> {
    pub(crate) fn new(
        reader: &'a mut Reader<'r>,
        state: &'a State,
        settings: &'a Settings,
        start: &'a Name,
    ) -> Self {
        Self {
            reader,
            state,
            settings,
            start,
            questions_left: settings.max_questions,
            answers: HashMap::default(),
            offers: HashMap::default(),
            hosts: HashMap::default(),
            below: HashMap::default(),
            control: HashMap::default(),
        }
    }

    /// Whether a client that wants this service may follow a record with this offer.
    pub(crate) fn serves(&self, offer: &Service, wanted: &Service) -> bool {
        offer.serves(wanted, self.settings.plain_matches_suffixed)
    }

    /// What a client that wants a service finds by one of the records at the start name.
    pub(crate) fn record(&mut self, record: &Naptr, wanted: &Service) -> Liveness {
        let mut hosts = Hosts::default();
        self.follow(record, &Wanted::Exactly(wanted.clone()), 1, &mut hosts);
        let needs_control = wanted.app_service() == SGW.service
            && ["x-s5-gtp", "x-s5-pmip", "x-s8-gtp", "x-s8-pmip"].contains(&wanted.protocol());
        let each = hosts.found.iter().map(|found| {
            if !needs_control || found.liveness <= Liveness::Dead {
                return found.liveness;
            }
            match self.control(&found.host, wanted.suffixes()) {
                Liveness::Nowhere | Liveness::Unknown => found.liveness,
                control => control.min(found.liveness),
            }
        });
        best(each, hosts.incomplete)
    }

    pub(crate) fn host(&mut self, name: &Name) -> Rc<Judged> {
        if let Some(known) = self.hosts.get(name) {
            return known.clone();
        }
        let mut addresses = Vec::new();
        let mut incomplete = false;
        let mut has_dead_family = false;
        for family in &self.settings.families {
            let rtype = match family {
                Family::Ipv4 => RecordType::A,
                _ => RecordType::Aaaa,
            };
            match self.ask(name, rtype) {
                Some(Answer::Addresses(found)) => {
                    let is_dead =
                        |address: &IpAddr| self.state.address_status(*address) != Status::Up;
                    has_dead_family |= found.iter().all(is_dead);
                    addresses.extend_from_slice(&found);
                }
                Some(_) => {}
                None => incomplete = true,
            }
        }
        let host = Host {
            addresses: addresses.into(),
            ..Host::new(name.clone())
        };
        let liveness = match (self.state.status(&host), host.addresses.is_empty()) {
            (_, true) if !incomplete => Liveness::Nowhere,
            (Status::Up, true) => Liveness::Unknown,
            (Status::Up, false) if has_dead_family => Liveness::DeadInOneFamily,
            (Status::Up, false) => Liveness::Live,
            _ => Liveness::Dead,
        };
        let found = Rc::new(Judged { host, liveness });
        self.hosts.insert(name.clone(), found.clone());
        found
    }

    /// An SGW is of no use without its control interface: S11, or S4 if it has no S11. As in
    /// selection, that is sought among the start name's records, and then at the node's name (5.2.1).
    fn control(&mut self, sgw: &Host, suffixes: &Suffixes) -> Liveness {
        let key = (sgw.node.clone(), suffixes.clone());
        if let Some(known) = self.control.get(&key) {
            return *known;
        }
        let tries = ["x-s11", "x-s4"].into_iter().flat_map(|protocol| {
            let with = |suffixes| Service::new(SGW.service, protocol, suffixes);
            [
                Wanted::Exactly(with(Suffixes::default())),
                Wanted::Exactly(with(suffixes.clone())),
                Wanted::AnySuffix(with(Suffixes::default())),
            ]
        });
        let mut found = tries.map(|wanted| self.interface(sgw, &wanted));
        let liveness = found
            .find(|found| *found != Liveness::Nowhere)
            .unwrap_or(Liveness::Nowhere);
        self.control.insert(key, liveness);
        liveness
    }

    fn interface(&mut self, of: &Host, wanted: &Wanted) -> Liveness {
        let listed = self.chain(self.start, wanted, 0);
        let own = listed
            .found
            .iter()
            .filter(|found| found.host.is_collocated_with(of));
        match best(own.map(|found| found.liveness), false) {
            Liveness::Nowhere => {
                let at_node = self.chain(&of.node, wanted, 0);
                best(
                    at_node.found.iter().map(|found| found.liveness),
                    at_node.incomplete,
                )
            }
            liveness => liveness,
        }
    }

    /// Adds the hosts that one record leads to.
    fn follow(&mut self, record: &Naptr, wanted: &Wanted, depth: u16, hosts: &mut Hosts) {
        let read = || {
            parse_field(record.service.as_str())
                .into_iter()
                .flatten()
                .collect()
        };
        let offers = self
            .offers
            .entry(record.service.clone())
            .or_insert_with(read)
            .clone();
        let is_wanted = |offer: &Service| match wanted {
            Wanted::Exactly(service) => self.serves(offer, service),
            Wanted::AnySuffix(plain) => offer.serves(plain, true),
        };
        if fault(record).is_some() || !offers.iter().any(is_wanted) {
            return;
        }
        let target = &record.replacement;
        match record.flags.as_str() {
            "a" | "A" => hosts.found.push(self.host(target)),
            "s" | "S" => match self.ask(target, RecordType::Srv) {
                Some(Answer::Srv(pool)) => {
                    let members = pool.iter().filter(|member| !member.target.is_root());
                    hosts
                        .found
                        .extend(members.map(|member| self.host(&member.target)));
                }
                Some(_) => {}
                None => hosts.incomplete = true,
            },
            // A chain that comes back to the start is a loop, and leads nowhere.
            _ if target == self.start => {}
            _ if depth > self.settings.max_chain_depth.into() => hosts.incomplete = true,
            _ => {
                let below = self.chain(target, wanted, depth);
                hosts.found.extend_from_slice(&below.found);
                hosts.incomplete |= below.incomplete;
            }
        }
    }

    /// The hosts that the NAPTR records at a name lead to, each once.
    fn chain(&mut self, name: &Name, wanted: &Wanted, depth: u16) -> Rc<Hosts> {
        let key = (name.clone(), wanted.clone());
        if let Some(known) = self.below.get(&key) {
            return known.clone();
        }
        // A loop that comes back here finds this empty entry.
        self.below.insert(key.clone(), Rc::default());
        let mut hosts = Hosts::default();
        match self.ask(name, RecordType::Naptr) {
            Some(Answer::Naptr(records)) => {
                for record in records.iter() {
                    self.follow(record, wanted, depth + 1, &mut hosts);
                }
            }
            Some(_) => {}
            None => hosts.incomplete = true,
        }
        hosts.found.sort_by_key(Rc::as_ptr);
        hosts.found.dedup_by(|a, b| Rc::ptr_eq(a, b));
        let hosts = Rc::new(hosts);
        self.below.insert(key, hosts.clone());
        hosts
    }

    /// The answer at the end of any aliases. `None` if it has failed or has yet to come.
    fn ask(&mut self, name: &Name, rtype: RecordType) -> Option<Answer> {
        let mut question = Question::new(name.clone(), rtype);
        for _ in 0..=self.settings.max_chain_depth {
            if !self.answers.contains_key(&question) {
                self.questions_left = self.questions_left.checked_sub(1)?;
                self.answers
                    .insert(question.clone(), self.reader.want(&question));
            }
            match self.answers.get(&question)?.clone()? {
                Answer::Alias(target) => question.name = target,
                Answer::Failed(_) => return None,
                answer => return Some(answer),
            }
        }
        None
    }
}

fn best(each: impl Iterator<Item = Liveness>, incomplete: bool) -> Liveness {
    let least = if incomplete {
        Liveness::Unknown
    } else {
        Liveness::Nowhere
    };
    each.fold(least, Liveness::max)
}
