//! What named.conf says, beside its zones, about who gets which answers.

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::Name;

/// What an option belongs to.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Subject {
    /// The server or its views, in words.
    Server(String),
    /// A zone with records of its own.
    Zone(Name),
    /// A domain that is passed on to other servers.
    Forwarded(Name),
}

/// Such options as text. They are never evaluated, only compared.
#[derive(Default)]
pub(crate) struct Options(pub(crate) BTreeMap<Subject, String>);

impl Options {
    /// What has changed and may take answers away, in words. `served` tells whether the old zones
    /// answer for a name.
    pub(crate) fn changes(&self, new: &Self, served: impl Fn(&Name) -> bool) -> Vec<String> {
        let subjects: BTreeSet<_> = self.0.keys().chain(new.0.keys()).collect();
        let change = |subject: &Subject| match (subject, self.0.get(subject), new.0.get(subject)) {
            (_, before, after) if before == after => None,
            (Subject::Server(what), ..) => Some(what.clone()),
            (Subject::Zone(name), Some(_), Some(_)) => Some(format!("who may ask for {name}")),
            // A zone that comes or goes shows in its records.
            (Subject::Zone(_), ..) => None,
            (Subject::Forwarded(name), None, _) if !served(name) => None,
            (Subject::Forwarded(name), ..) => Some(format!("the forwarding of {name}")),
        };
        subjects.into_iter().filter_map(change).collect()
    }
}
