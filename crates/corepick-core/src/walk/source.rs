//! Where a walk gets its lists: from records, or from a cache of lists.

use std::sync::Arc;

use super::ask::Asker;
use super::list;
use crate::dns::{Answer, Question, Records};
use crate::explain::Notes;
use crate::interner::TreeInterner;
use crate::outcome::HostList;
use crate::procedure::{ListSpec, Start};
use crate::settings::Settings;
use crate::{Error, ErrorKind, Name, Warning};

/// Records, and a chance to remember the lists that are made from them.
pub trait ListSource: Records {
    /// What [`ListQuery::resolve`] gives, or gave for an equal key under the same records.
    fn list(&mut self, query: &ListQuery<'_>) -> ListResult;
}

/// One list that a walk needs.
pub struct ListQuery<'a> {
    pub(super) list: &'a ListSpec,
    /// How many of the list's suffix steps to pass over.
    pub(super) skipped_steps: usize,
    pub(super) settings: &'a Settings,
}

/// All that a list depends on, apart from the settings and the records.
#[derive(PartialEq, Eq, Hash)]
pub struct ListKey {
    list: ListSpec,
    skipped_steps: usize,
}

impl std::fmt::Debug for ListKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("ListKey").field(&self.list.label).finish()
    }
}

/// A list, or why there is none.
pub struct ListResult {
    pub(super) result: Result<Arc<HostList>, Error>,
    /// Those of a list without hosts. One with hosts has its own.
    pub(super) warnings: Vec<Warning>,
    pub(super) incomplete: bool,
    pub(super) pending: bool,
}

impl ListQuery<'_> {
    /// The name at which S-NAPTR starts, if the list has no other.
    pub fn only_start(&self) -> Option<&Name> {
        match &self.list.starts[..] {
            [Start::Naptr(name)] => Some(name),
            _ => None,
        }
    }

    /// Whether this is one of the names that the list is sought at.
    pub fn starts_at(&self, name: &Name) -> bool {
        self.list
            .starts
            .iter()
            .any(|start| start.name() == Some(name))
    }

    /// The key. `without_start` leaves out [`ListQuery::only_start`], for a cache that tells start
    /// names apart by their records.
    pub fn key(&self, without_start: bool) -> ListKey {
        let mut list = self.list.clone();
        if without_start {
            list.starts = Vec::new();
        }
        ListKey {
            list,
            skipped_steps: self.skipped_steps,
        }
    }

    /// Walks the list.
    pub fn resolve(&self, records: &mut dyn Records) -> ListResult {
        self.resolve_noting(records, &mut Notes::new(false))
    }

    pub(super) fn resolve_noting(
        &self,
        records: &mut dyn Records,
        notes: &mut Notes,
    ) -> ListResult {
        let mut asker = Asker::new(records, self.settings);
        let result = list::resolve(self.list, self.skipped_steps, &mut asker, notes).map(|found| {
            Arc::new(HostList {
                warnings: std::mem::take(&mut asker.warnings),
                incomplete: asker.incomplete,
                ..found
            })
        });
        ListResult {
            result,
            pending: asker.is_pending(),
            incomplete: asker.incomplete,
            warnings: asker.warnings,
        }
    }
}

impl ListResult {
    /// The list, if it has hosts and lacks no answer.
    pub fn hosts(&self) -> Option<&Arc<HostList>> {
        self.result.as_ref().ok().filter(|_| !self.pending)
    }

    /// Lets a cache swap a new list's tree for an equal one that it already holds.
    pub fn share_tree(&mut self, interner: &TreeInterner) {
        let list = self.result.as_mut().ok().and_then(Arc::get_mut);
        if let Some(list) = list.filter(|_| !self.pending) {
            list.tree = interner.intern(&list.tree);
        }
    }

    /// Whether every question has had its result, and a failure among them left no host.
    pub fn is_dns_failure(&self) -> bool {
        let failed = |error: &Error| error.kind() == ErrorKind::DnsFailure;
        !self.pending && self.result.as_ref().is_err_and(failed)
    }

    /// Whether an answer has yet to be fetched.
    pub fn is_pending(&self) -> bool {
        self.pending
    }
}

impl From<Arc<HostList>> for ListResult {
    fn from(list: Arc<HostList>) -> Self {
        Self {
            incomplete: list.incomplete,
            result: Ok(list),
            warnings: Vec::new(),
            pending: false,
        }
    }
}

/// Walks every list afresh.
pub(super) struct Uncached<'a>(pub(super) &'a mut dyn Records);

impl Records for Uncached<'_> {
    fn answer(&mut self, question: &Question) -> Option<Answer> {
        self.0.answer(question)
    }

    fn fallback_answer(&mut self, question: &Question) -> Option<Answer> {
        self.0.fallback_answer(question)
    }
}

impl ListSource for Uncached<'_> {
    fn list(&mut self, query: &ListQuery<'_>) -> ListResult {
        query.resolve(self.0)
    }
}
