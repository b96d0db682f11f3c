//! S-NAPTR with backtracking: RFC 3958 as TS 29.303 B.2 and C.1 amend it.

mod capabilities;
mod followed;
mod rejoin;
mod screen;
mod wanted;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

use self::capabilities::{HostCapabilities, Offered, can_be_split};
use self::followed::{Followed, note_shares};
use self::rejoin::Subtree;
pub use self::screen::fault;
pub(super) use self::wanted::Wanted;
use super::ask::{Asker, Gap, Offer, describe};
use crate::Name;
use crate::dns::{Answer, Naptr, RecordSet, RecordType, Srv};
use crate::error::WarningKind;
use crate::explain::Notes;
use crate::host::Host;
use crate::host_tree::{AFTER_ALL_ORDERS, Leaf, ServiceSet, Step};

/// The most paths to hosts in one list, which is also the most hosts that may be allowed.
const MAX_PATHS: usize = 8192;

/// The hosts of a search and, for when there are none, what was there instead.
#[derive(Default)]
pub(super) struct Found {
    pub(super) leaves: Vec<Leaf>,
    pub(super) start: Presence,
    pub(super) gap: Option<Gap>,
    pub(super) without_address: BTreeSet<Name>,
    /// Those of the records that did not match.
    pub(super) other_offers: Vec<Offer>,
    /// Empty-flag records that led to no host, each with the `other_offers` that are below it.
    pub(super) dead_ends: Vec<(Naptr, Range<usize>)>,
    /// A record that was dropped because its service field names no protocol.
    pub(super) without_service: Option<Naptr>,
    /// Only if a wanted service has several suffixes.
    pub(super) capabilities: Option<HostCapabilities>,
}

/// What the start name holds.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Presence {
    #[default]
    Absent,
    Empty,
    Records,
}

/// A name, with the services, suffixes and depth that it was reached with.
type Visit = (Name, ServiceSet, Box<[Offered]>, usize);

/// One depth-first run of S-NAPTR from one start name.
///
/// It finds every host, in order of rank, each with the path of records that leads to it. It draws
/// nothing: the weights stay on the path. A branch that fails or is pending is noted as a gap, and
/// the other branches are still followed.
pub(super) struct Search<'a, 'r> {
    asker: &'a mut Asker<'r>,
    wanted: &'a Wanted,
    found: Found,
    path: Vec<Step>,
    /// The record sets on the path. Meeting one again is a loop under whatever name, so the result
    /// depends on the start name's records and not on the name.
    above: Vec<RecordSet<Naptr>>,
    branches: u32,
    loops: u32,
    /// What each name led to. Chains that fork and rejoin come to a name again and again.
    visited: HashMap<Visit, Subtree>,
    /// The hosts of the leaves, each once.
    hosts: HashSet<Name>,
    /// A host was left out for want of room, so no further chain can add one.
    full: bool,
}

impl<'a, 'r> Search<'a, 'r> {
    fn new(wanted: &'a Wanted, asker: &'a mut Asker<'r>) -> Self {
        Self {
            asker,
            wanted,
            found: Found::default(),
            path: Vec::new(),
            above: Vec::new(),
            branches: 0,
            loops: 0,
            visited: HashMap::new(),
            hosts: HashSet::new(),
            full: false,
        }
    }

    /// Finds every host that the records at `start` lead to.
    pub(super) fn from_naptr(
        start: &Name,
        wanted: &'a Wanted,
        asker: &'a mut Asker<'r>,
        notes: &mut Notes,
    ) -> Found {
        let mut capabilities = None;
        if wanted.services.iter().any(can_be_split) {
            let mut first_run = Search::new(wanted, asker);
            first_run.found.capabilities = Some(HostCapabilities::default());
            first_run.naptr(start, ServiceSet::MAX, &mut Notes::new(false));
            capabilities = first_run.found.capabilities;
        }
        if let Some(capabilities) = &mut capabilities {
            capabilities.is_complete = true;
        }
        let mut search = Self::new(wanted, asker);
        search.found.capabilities = capabilities;
        search.found.start = search.naptr(start, ServiceSet::MAX, notes);
        search.found
    }

    /// Takes `name` itself as the only host.
    pub(super) fn from_host(
        name: &Name,
        wanted: &'a Wanted,
        asker: &'a mut Asker<'r>,
        notes: &mut Notes,
    ) -> Found {
        let mut search = Self::new(wanted, asker);
        let mut below = notes.below();
        search.path.push(Step::default());
        search.host(name, None, wanted.essential, &mut below);
        notes.group(|| format!("addresses of {name}"), below);
        search.found
    }

    fn naptr(&mut self, name: &Name, usable: ServiceSet, notes: &mut Notes) -> Presence {
        let mut below = notes.below();
        let answer = self.asker.ask(name, RecordType::Naptr, &mut below);
        let presence = match &answer {
            Ok(Answer::Naptr(records)) if self.above.contains(records) => {
                self.loops += 1;
                self.asker.warn(
                    WarningKind::NaptrLoop,
                    format!("the chain through {name} is a loop; point it at another name"),
                );
                below.say(|| "a loop: these records are already on the path".into());
                Presence::Records
            }
            Ok(Answer::Naptr(records)) => {
                self.above.push(records.clone());
                self.naptr_set(records, usable, &mut below);
                self.above.pop();
                Presence::Records
            }
            Ok(empty) => {
                if !self.above.is_empty() {
                    self.asker.warn(
                        WarningKind::DeadBranch,
                        format!("a chain leads to {name}, which has no NAPTR record"),
                    );
                }
                if *empty == Answer::NoName {
                    Presence::Absent
                } else {
                    Presence::Empty
                }
            }
            Err(gap) => {
                self.lose(gap.clone());
                Presence::Empty
            }
        };
        notes.group(|| format!("NAPTR {name}: {}", describe(&answer)), below);
        presence
    }

    fn naptr_set(&mut self, records: &[Naptr], usable: ServiceSet, notes: &mut Notes) {
        if let Err(gap) = self.asker.spend(records.len()) {
            return self.lose(gap);
        }
        let mut matching = Vec::new();
        let mut dropped = Vec::new();
        for record in records {
            match self.screen(record, usable) {
                Ok((pairs, met)) => matching.push((record, pairs, met)),
                Err(why) => dropped.push((record, why)),
            }
        }
        let first_leaf = self.found.leaves.len();
        let mut followed = Vec::new();
        for (record, pairs, rank) in screen::ranked(matching) {
            followed.push(
                self.descend(record, rank, record.weight(), notes, |search, below| {
                    search.follow(record, pairs, below);
                }),
            );
        }
        rejoin::drop_repeats(&mut self.found.leaves, first_leaf, self.path.len());
        note_shares(followed, notes, |record| {
            let Naptr {
                order,
                preference,
                flags,
                replacement,
                ..
            } = record;
            format!("{order} {preference} \"{flags}\" {replacement}")
        });
        for (record, why) in dropped {
            notes.say(|| format!("dropped, {why}: {record}"));
        }
    }

    fn follow(&mut self, record: &Naptr, pairs: ServiceSet, notes: &mut Notes) {
        let target = &record.replacement;
        if let Some(capabilities) = &mut self.found.capabilities {
            capabilities.enter(&self.asker.offer(&record.service), self.wanted);
            notes.say(|| format!("offers {}", record.service));
        } else {
            notes.say(|| format!("offers {}", self.wanted.named(pairs)));
        }
        match record.flags.as_str() {
            "a" | "A" => self.host(target, None, pairs, notes),
            "s" | "S" => self.srv(target, pairs, notes),
            _ => match self.asker.check_depth(self.path.len(), target) {
                Ok(()) => {
                    let first = self.found.other_offers.len();
                    self.chain(target, pairs, notes);
                    let below = first..self.found.other_offers.len();
                    if self.found.leaves.is_empty() && !below.is_empty() {
                        self.found.dead_ends.push((record.clone(), below));
                    }
                }
                Err(gap) => self.lose(gap),
            },
        }
        if let Some(capabilities) = &mut self.found.capabilities {
            capabilities.leave();
        }
    }

    fn chain(&mut self, name: &Name, pairs: ServiceSet, notes: &mut Notes) {
        let suffixes = self
            .found
            .capabilities
            .as_ref()
            .map(HostCapabilities::on_path);
        let visit = (
            name.clone(),
            pairs,
            suffixes.unwrap_or_default().into(),
            self.path.len(),
        );
        if self.full {
            return notes.say(|| "not followed, as the list is full".into());
        }
        if let Some(subtree) = self.visited.get(&visit) {
            let room = has_room(self.found.leaves.len() + subtree.len());
            match room.and_then(|()| self.asker.spend(subtree.len())) {
                Ok(()) => self
                    .found
                    .leaves
                    .extend(subtree.below(&self.path, &mut self.branches)),
                Err(gap) => self.lose(gap),
            }
            return notes.say(|| format!("NAPTR {name}: as above"));
        }
        let first_leaf = self.found.leaves.len();
        let loops = self.loops;
        self.naptr(name, pairs, notes);
        // What a loop cuts off depends on the way here.
        if loops == self.loops {
            let subtree = Subtree::new(&self.found.leaves[first_leaf..], self.path.len());
            self.visited.insert(visit, subtree);
        }
    }

    fn srv(&mut self, name: &Name, pairs: ServiceSet, notes: &mut Notes) {
        let mut below = notes.below();
        let answer = self.asker.ask(name, RecordType::Srv, &mut below);
        match &answer {
            Ok(Answer::Srv(records)) => self.srv_set(records, pairs, &mut below),
            Ok(_) => self.asker.warn(
                WarningKind::DeadBranch,
                format!("an \"s\" record leads to {name}, which has no SRV record"),
            ),
            Err(gap) => self.lose(gap.clone()),
        }
        notes.group(|| format!("SRV {name}: {}", describe(&answer)), below);
    }

    fn srv_set(&mut self, records: &[Srv], pairs: ServiceSet, notes: &mut Notes) {
        if let Err(gap) = self.asker.spend(records.len()) {
            return self.lose(gap);
        }
        let mut followed = Vec::new();
        for record in records {
            followed.push(self.descend(
                record,
                record.priority.into(),
                record.weight,
                notes,
                |search, below| {
                    if record.target.is_root() {
                        below.say(|| "the target \".\" means no service (RFC 2782)".into());
                    } else {
                        search.host(&record.target, Some(record.port), pairs, below);
                    }
                },
            ));
        }
        note_shares(followed, notes, Srv::to_string);
    }

    fn descend<'s, R>(
        &mut self,
        record: &'s R,
        rank: u32,
        weight: u16,
        notes: &Notes,
        visit: impl FnOnce(&mut Self, &mut Notes),
    ) -> Followed<'s, R> {
        self.branches += 1;
        let step = Step {
            branch: self.branches,
            rank,
            weight,
        };
        let before = self.found.leaves.len();
        let mut notes = notes.below();
        self.path.push(step);
        visit(self, &mut notes);
        self.path.pop();
        Followed {
            record,
            step,
            alive: self.found.leaves.len() > before,
            notes,
        }
    }

    fn host(&mut self, name: &Name, port: Option<u16>, mut pairs: ServiceSet, notes: &mut Notes) {
        if let Some(capabilities) = &mut self.found.capabilities {
            if !capabilities.is_complete {
                let dedicated = self.path.iter().any(|step| step.rank >= AFTER_ALL_ORDERS);
                return capabilities.add(name, pairs, dedicated, self.wanted);
            }
            match capabilities.admit(name, pairs, self.wanted) {
                Ok(admitted) => pairs = admitted,
                Err(why) => return notes.say(|| why.into()),
            }
        }
        let most = self.asker.settings.max_candidates;
        if let Err(gap) = has_room(self.found.leaves.len() + 1) {
            self.full = true;
            return self.lose(gap);
        }
        if self.hosts.len() >= most.into() && !self.hosts.contains(name) {
            self.full = true;
            return self.lose(Gap::Limit(format!(
                "a list has more than {most} hosts; raise selection.max_candidates"
            )));
        }
        let mut host = Host::new(name.clone());
        if !self.wanted.names_only {
            let (addresses, gap) = self.asker.addresses(name, notes);
            host.addresses = addresses[..].into();
            // A host that is still pending stays, so that its follow-up questions go out now.
            let usable = !host.addresses.is_empty() || matches!(gap, Some(Gap::Pending));
            match gap {
                Some(gap) => self.lose(gap),
                None if usable => {}
                None => drop(self.found.without_address.insert(name.clone())),
            }
            if !usable {
                return;
            }
        }
        self.hosts.insert(name.clone());
        self.found
            .leaves
            .push(Leaf::new(host.into(), port, pairs, &self.path));
    }

    fn lose(&mut self, gap: Gap) {
        self.asker.lose(&gap);
        self.found.gap.get_or_insert(gap);
    }
}

fn has_room(paths: usize) -> Result<(), Gap> {
    match paths {
        ..=MAX_PATHS => Ok(()),
        _ => Err(Gap::Limit(format!(
            "a list has more than {MAX_PATHS} paths to its hosts; simplify its chains"
        ))),
    }
}
