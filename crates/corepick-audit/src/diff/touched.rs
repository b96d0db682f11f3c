//! The names from which a changed record can be reached. Nothing else has to be walked.

use corepick_core::Name;
use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::host::Host;
use corepick_zone::Zones;
use foldhash::{HashMap, HashSet};

/// The targets of records, each with whether a walk from it can read a record that differs.
///
/// It may hold too many names, which costs only time, but never too few: a start that reaches none
/// of them is reported as unchanged without a walk.
pub(super) struct Touched {
    by_any_change: HashSet<Name>,
    by_removal: HashSet<Name>,
}

impl Touched {
    pub(super) fn new(zones: [&Zones; 2]) -> Self {
        let records = zones.iter().flat_map(|zones| zones.records());
        let mut seen: HashSet<Name> = records
            .filter_map(|record| record.data().target().cloned())
            .collect();
        let mut unread: Vec<Name> = seen.iter().cloned().collect();
        let mut sources = HashMap::<Name, Vec<Name>>::default();
        let mut changed = Vec::new();
        let mut reduced = Vec::new();
        while let Some(name) = unread.pop() {
            // A host's control interface is found at its node name.
            let mut next = vec![Host::new(name.clone()).node];
            for rtype in [
                RecordType::Naptr,
                RecordType::Srv,
                RecordType::A,
                RecordType::Aaaa,
            ] {
                let question = Question::new(name.clone(), rtype);
                let [old, new] = zones.map(|zones| zones.answer(&question));
                next.extend(targets(&old).cloned());
                if old != new {
                    changed.push(name.clone());
                    reduced.extend(has_lost_records(&old, &new).then(|| name.clone()));
                }
            }
            for target in next {
                // DNAMEs can make new names without end. An alias that no record spells out is
                // taken to have changed, and is left to the walk.
                if !seen.contains(&target) && !name.is_within(&target) {
                    changed.push(name.clone());
                    reduced.push(name.clone());
                } else if seen.insert(target.clone()) {
                    unread.push(target.clone());
                }
                sources.entry(target).or_default().push(name.clone());
            }
        }
        let leading_to = |mut names: Vec<Name>| {
            let mut found = HashSet::default();
            while let Some(name) = names.pop() {
                if found.insert(name.clone()) {
                    names.extend(sources.get(&name).into_iter().flatten().cloned());
                }
            }
            found
        };
        Self {
            by_any_change: leading_to(changed),
            by_removal: leading_to(reduced),
        }
    }

    /// Whether a walk from a name with these answers can come out differently.
    pub(super) fn reaches(&self, [old, new]: &[Answer; 2]) -> bool {
        old != new || targets(old).any(|target| self.by_any_change.contains(target))
    }

    /// Whether such a walk can miss a record that it had.
    pub(super) fn reaches_removal(&self, [old, new]: &[Answer; 2]) -> bool {
        has_lost_records(old, new) || targets(old).any(|target| self.by_removal.contains(target))
    }
}

fn has_lost_records(old: &Answer, new: &Answer) -> bool {
    fn lacks<T: Ord>(old: &[T], sorted: &[T]) -> bool {
        old.iter().any(|one| sorted.binary_search(one).is_err())
    }
    match (old, new) {
        (Answer::NoData | Answer::NoName, _) => false,
        (Answer::Naptr(old), Answer::Naptr(new)) => lacks(old, new),
        (Answer::Srv(old), Answer::Srv(new)) => lacks(old, new),
        (Answer::Addresses(old), Answer::Addresses(new)) => lacks(old, new),
        _ => old != new,
    }
}

fn targets(answer: &Answer) -> Box<dyn Iterator<Item = &Name> + '_> {
    match answer {
        Answer::Naptr(records) => Box::new(records.iter().map(|record| &record.replacement)),
        Answer::Srv(records) => Box::new(records.iter().map(|record| &record.target)),
        Answer::Alias(target) => Box::new([target].into_iter()),
        _ => Box::new(std::iter::empty()),
    }
}
