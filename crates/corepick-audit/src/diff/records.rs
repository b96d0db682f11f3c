//! The records that differ. Each is part of a change, is shown to be harmless, or is not compared.

use std::fmt;

use corepick_core::dns::{Answer, Naptr, Question, RecordType};
use corepick_core::{Name, Warning};
use corepick_zone::{Data, Lookup, Record, Zones};
use foldhash::{HashMap, HashSet};
use serde::Serialize;

use super::start::{Start, Use};
use super::walker::Walker;
use super::{outside, services};
use crate::simulate::Sessions;

/// Something whose effect on traffic is not known.
#[derive(Clone, Debug, Serialize)]
pub struct NotCompared {
    /// The record's owner, or the start name of a list. `None` for input that was not read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Name>,
    /// The record's type and data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record: Option<String>,
    /// The record's file: on the old side if it was removed, else on the new.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Its line there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// Whether something was taken away or cut off, so that a loss cannot be ruled out.
    pub removed: bool,
    /// Why the effect is not known.
    pub reason: String,
}

impl NotCompared {
    /// Input that was not read, and so may hide any change.
    pub fn unread(warning: &Warning) -> Self {
        Self {
            name: None,
            record: None,
            file: None,
            line: None,
            removed: true,
            reason: warning.message().into(),
        }
    }

    pub(super) fn list(start: &Start, reason: String, may_lose: bool) -> Self {
        let others = match start.size() - 1 {
            0 => String::new(),
            more => format!(" (and {more} more with the same records)"),
        };
        Self {
            name: Some(start.name.clone()),
            record: None,
            file: None,
            line: None,
            removed: may_lose,
            reason: reason + &others,
        }
    }

    fn record(record: Record<'_>, removed: bool, reason: String) -> Self {
        Self {
            name: Some(record.owner().clone()),
            record: Some(record.data().to_string()),
            file: Some(record.file().into()),
            line: Some(record.line()),
            removed,
            reason,
        }
    }
}

impl fmt::Display for NotCompared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((file, line)) = self.file.as_ref().zip(self.line) {
            write!(f, "{file}:{line}: ")?;
        }
        match (&self.name, &self.record) {
            (Some(name), Some(record)) => write!(f, "{name} {record}: ")?,
            (Some(name), None) => write!(f, "{name}: ")?,
            _ => {}
        }
        f.write_str(&self.reason)
    }
}

/// The records that only one side has. An edited record counts twice, and a TTL not at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct RecordCounts {
    /// Those that a changed selection reads.
    pub in_changes: usize,
    /// Those that only unchanged selections read, or of a type that no selection reads.
    pub harmless: usize,
    /// The rest.
    pub not_compared: usize,
}

/// What became of a start name's lists, and so of the records that they read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Class {
    InChange,
    NotCompared,
    Harmless,
}

pub(super) struct Differences<'a> {
    zones: [&'a Zones; 2],
    /// Those removed, then those added.
    records: [Vec<Record<'a>>; 2],
}

impl<'a> Differences<'a> {
    pub(super) fn new(zones: [&'a Zones; 2]) -> Self {
        let only_in = |ours: &'a Zones, theirs: &Zones| {
            let mut only = Vec::new();
            for owner in ours.owners() {
                let others = theirs.records_at(owner).map(Record::data);
                if !ours.records_at(owner).map(Record::data).eq(others.clone()) {
                    let others: HashSet<_> = others.collect();
                    only.extend(
                        ours.records_at(owner)
                            .filter(|one| !others.contains(one.data())),
                    );
                }
            }
            only
        };
        let [old, new] = zones;
        let records = [only_in(old, new), only_in(new, old)];
        Self { zones, records }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.records.iter().all(Vec::is_empty)
    }

    pub(super) fn has_addresses(&self) -> bool {
        let mut all = self.records.iter().flatten();
        all.any(|record| matches!(record.data(), Data::Address(_)))
    }

    /// Counts the records, and lists those that no comparison has covered. A record takes the class
    /// of the first starts in `by_class` that reach it.
    pub(super) fn account(
        &self,
        by_class: &[(Class, Vec<&Start>)],
        walker: &Walker<'_>,
        sessions: &Sessions<'_>,
        not_compared: &mut Vec<NotCompared>,
    ) -> RecordCounts {
        let mut counts = RecordCounts::default();
        for (side, records) in self.records.iter().enumerate() {
            if records.is_empty() {
                continue;
            }
            let mut reach = Reach::new(self.zones[side]);
            for (class, starts) in by_class {
                reach.follow(starts, *class);
            }
            for &record in records {
                match self.class(record, side == 0, &reach, walker, sessions.names_only) {
                    Ok(Class::InChange) => counts.in_changes += 1,
                    Ok(Class::NotCompared) => counts.not_compared += 1,
                    Ok(Class::Harmless) => counts.harmless += 1,
                    Err(unknown) => {
                        counts.not_compared += 1;
                        not_compared.push(*unknown);
                    }
                }
            }
        }
        counts
    }

    /// Whether a usable record was added that leads where a faulty one did.
    fn is_put_right(&self, owner: &Name, faulty: &Naptr) -> bool {
        let [old, new] = self
            .zones
            .map(|zones| zones.records_at(owner).map(Record::data));
        let mut added = new.filter(|data| !old.clone().any(|earlier| earlier == *data));
        added.any(|data| {
            matches!(data, Data::Naptr(naptr)
                if naptr.replacement == faulty.replacement && services::unusable(naptr).is_none())
        })
    }

    /// The class of the lists that read a record, or why it is not compared by itself.
    fn class(
        &self,
        record: Record<'_>,
        removed: bool,
        reach: &Reach<'_>,
        walker: &Walker<'_>,
        names_only: bool,
    ) -> Result<Class, Box<NotCompared>> {
        let [old, new] = self.zones;
        let owner = record.owner();
        let verb = if removed { "removed" } else { "added" };
        let unknown = |may_lose, why: &str| {
            let reason = format!("{verb}, {why}");
            Err(Box::new(NotCompared::record(record, may_lose, reason)))
        };
        let read_as = match record.data() {
            Data::Ns(_) if reach.zones.lookup(owner) == Lookup::Delegated(owner) => {
                let existed = !matches!(old.lookup(owner), Lookup::Missing { .. });
                let hides = existed && old.lookup(owner) != Lookup::Delegated(owner);
                return unknown(
                    removed || hides,
                    "and the zone that it delegates was not given",
                );
            }
            Data::Naptr(naptr) => match services::unusable(naptr) {
                Some(_) if removed && self.is_put_right(owner, naptr) => {
                    return Ok(reach.class(owner));
                }
                Some(why) => return unknown(removed, &format!("and S-NAPTR skips it, as {why}")),
                None => ReadAs::Naptr,
            },
            Data::Srv(_) => ReadAs::Srv,
            Data::Address(_) => ReadAs::Address,
            Data::Cname(_) => ReadAs::Cname,
            Data::Dname(_) => ReadAs::Dname,
            // Any other record can only make its owner exist, and the start names cover that.
            _ => return Ok(reach.class(owner)),
        };
        if removed && let Lookup::Delegated(cut) = new.lookup(owner) {
            return unknown(true, &format!("and the zone of {cut} was not given"));
        }
        match reach.owners.get(&(owner, read_as)) {
            // No list shows what an alias offered if its records are not known.
            Some(Class::Harmless) if matches!(read_as, ReadAs::Cname | ReadAs::Dname) => {
                let target = record.data().target();
                match target.and_then(|to| outside::alias_target(walker, reach.zones, to)) {
                    Some(end) => unknown(removed, &format!("and the zone of {end} was not given")),
                    None => Ok(Class::Harmless),
                }
            }
            Some(class) => Ok(*class),
            None if read_as == ReadAs::Address && (names_only || reach.is_own_server(owner)) => {
                Ok(Class::Harmless)
            }
            None => unknown(
                removed,
                "and no selection here leads to it; a subscription, a node's configuration or \
                 another zone may",
            ),
        }
    }
}

/// Which of an owner's records a question reads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum ReadAs {
    Naptr,
    Srv,
    Address,
    Cname,
    Dname,
}

/// The records of one side that can be reached from the start names.
struct Reach<'a> {
    zones: &'a Zones,
    asked: HashSet<Question>,
    /// With the class of the first start name that reaches them.
    owners: HashMap<(&'a Name, ReadAs), Class>,
}

impl<'a> Reach<'a> {
    fn new(zones: &'a Zones) -> Self {
        Self {
            zones,
            asked: HashSet::default(),
            owners: HashMap::default(),
        }
    }

    /// What was reached before keeps its mark.
    fn follow(&mut self, starts: &[&Start], class: Class) {
        let mut open = Vec::new();
        for start in starts {
            for name in start.samples() {
                match start.used {
                    Use::Address => open.push(addresses_of(&name)),
                    _ => open.push(Question::new(name, RecordType::Naptr)),
                }
            }
            while let Some(question) = open.pop() {
                if self.asked.insert(question.clone()) {
                    self.ask(&question, class, &mut open);
                }
            }
        }
    }

    fn ask(&mut self, question: &Question, class: Class, open: &mut Vec<Question>) {
        let answer = self.zones.answer(question);
        let lookup = self.zones.lookup(&question.name);
        let owner = match lookup {
            Lookup::Wildcard(owner) | Lookup::Redirected(owner) => Some(owner),
            // It is this name that keeps a higher wildcard from answering.
            Lookup::Missing { encloser }
                if class == Class::InChange
                    && question.rtype == RecordType::Naptr
                    && question.name.labels().next() == Some("*") =>
            {
                encloser
            }
            _ => (self.zones.records_at(&question.name).next()).map(Record::owner),
        };
        let read_as = match (&answer, question.rtype) {
            _ if matches!(lookup, Lookup::Redirected(_)) => ReadAs::Dname,
            (Answer::Alias(_), _) => ReadAs::Cname,
            (_, RecordType::Naptr) => ReadAs::Naptr,
            (_, RecordType::Srv) => ReadAs::Srv,
            (_, RecordType::A | RecordType::Aaaa) => ReadAs::Address,
        };
        if let Some(owner) = owner {
            self.owners.entry((owner, read_as)).or_insert(class);
        }
        match answer {
            Answer::Alias(target) => open.push(Question::new(target, question.rtype)),
            Answer::Srv(records) => {
                open.extend(records.iter().map(|srv| addresses_of(&srv.target)));
            }
            Answer::Naptr(records) => {
                for naptr in records.iter() {
                    let next = services::next_type(naptr);
                    let first = next.map(|rtype| Question::new(naptr.replacement.clone(), rtype));
                    open.extend(first.filter(|question| !self.asked.contains(question)));
                }
            }
            _ => {}
        }
    }

    fn class(&self, owner: &Name) -> Class {
        let marks =
            [ReadAs::Naptr, ReadAs::Address].map(|read_as| self.owners.get(&(owner, read_as)));
        marks
            .into_iter()
            .flatten()
            .copied()
            .min()
            .unwrap_or(Class::Harmless)
    }

    /// Whether an NS record at the top of a zone names this host.
    fn is_own_server(&self, host: &Name) -> bool {
        let apexes = self.zones.apexes().iter();
        let mut records = apexes.flat_map(|apex| self.zones.records_at(&apex.name));
        records.any(|record| matches!(record.data(), Data::Ns(server) if server == host))
    }
}

/// A and AAAA records are reached together, so one question stands for both.
fn addresses_of(host: &Name) -> Question {
    Question::new(host.clone(), RecordType::A)
}
