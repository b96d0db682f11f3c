//! One walk of a request over the lists and answers that are at hand.

mod lists;
mod store;
mod substitute;

use std::sync::Arc;
use std::task::Poll;

use corepick_core::dns::{Answer, Question, RecordType, Records};
use corepick_core::fqdn::Names;
use corepick_core::{HostList, ListKey, Outcome};
use tokio::time::Instant;

use super::reader::Reader;
use crate::cache::{ListId, ListSlot, Renewal, RequestKey, Validity};
use crate::{Error, ErrorKind, Plmn, Request, Tac};

/// What a walk came to, whatever the seed and the health of nodes.
#[derive(Clone)]
pub(super) struct Walked {
    pub(super) result: Result<Arc<Outcome>, Error>,
    pub(super) validity: Validity,
}

pub(super) enum Progress {
    Done(Walked),
    /// Fetch `all` and walk again. While `tai` is missing, no other answer is worth a walk.
    Needs {
        all: Vec<Question>,
        tai: Option<Question>,
    },
}

/// What a pass leaves for the engine to do.
pub(super) struct Report {
    pub(super) progress: Progress,
    /// To be fetched in the background.
    pub(super) refreshes: Vec<Question>,
    pub(super) renewal: Renewal,
}

/// Runs the walk once, without waiting or fetching.
///
/// It takes each list from the cache if it can, and stores those that it completes, also when the
/// other list is still pending. If there is an outcome, it stores which lists the request led to.
pub(super) struct Pass<'a> {
    reader: Reader<'a>,
    key: RequestKey<&'a Request>,
    /// The count of flushes before the first answer was read, or `None` to store nothing.
    flushes: Option<u64>,
    /// In a renewal, the lists to walk again although they are cached.
    renewing: Option<&'a [ListId]>,
    tai: Option<Tai>,
    /// Of the list being walked, or else of everything but the lists that had hosts.
    basis: Basis,
    lists: Vec<UsedList>,
    missing: Vec<Question>,
    refreshes: Vec<Question>,
    renewal: Renewal,
}

/// The request's TAI, if TACs with equal records there may share a list.
struct Tai {
    id: (Plmn, Tac),
    question: Question,
    /// The answer at its name, once a list has started there.
    pool: Option<(Arc<Answer>, Validity)>,
    /// Something but `pool` was read at its name, so the result is this TAC's alone.
    is_special: bool,
}

/// What a set of answers has in common.
struct Basis {
    validity: Validity,
    stale_until: Instant,
    /// Those that DNS is being asked about again.
    refreshes: Vec<Question>,
    /// The first that was stale, and why.
    fault: Option<(Question, Arc<str>)>,
    used_fallback_zones: bool,
}

struct UsedList {
    list: Arc<HostList>,
    validity: Validity,
    slot: Option<Arc<ListSlot>>,
    /// Its key, if each pool has such a list.
    by_pool: Option<Arc<ListKey>>,
}

impl Basis {
    fn new(reader: &Reader<'_>) -> Self {
        let validity = Validity::unlimited(reader.now);
        Self {
            validity,
            stale_until: validity.until,
            refreshes: Vec::new(),
            fault: None,
            used_fallback_zones: false,
        }
    }

    fn add(&mut self, other: Self) {
        self.validity.limit(other.validity);
        self.refreshes.extend(other.refreshes);
        self.fault = self.fault.take().or(other.fault);
    }
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        reader: Reader<'a>,
        key: RequestKey<&'a Request>,
        flushes: Option<u64>,
        renewing: Option<&'a [ListId]>,
    ) -> Self {
        let settings = &reader.engine.tables.selection;
        let tai = key.request.shared_tai(settings).and_then(|(plmn, tac)| {
            let name = Names::new(plmn, &settings.root_domain).tai(tac).ok()?;
            Some(Tai {
                id: (plmn, tac),
                question: Question::new(name, RecordType::Naptr),
                pool: None,
                is_special: false,
            })
        });
        Self {
            basis: Basis::new(&reader),
            reader,
            key,
            flushes,
            renewing,
            tai,
            lists: Vec::new(),
            missing: Vec::new(),
            refreshes: Vec::new(),
            renewal: Renewal::default(),
        }
    }

    pub(super) fn run(mut self) -> Report {
        let settings = &self.reader.engine.tables.selection;
        let progress = match corepick_core::walk_with(self.key.request, settings, &mut self) {
            Poll::Ready(Ok(outcome)) => {
                self.store_request(&outcome);
                self.done(Ok(Arc::new(outcome)))
            }
            Poll::Ready(Err(error)) => self.failed(error),
            Poll::Pending => {
                let all = std::mem::take(&mut self.missing);
                let tai = self.tai.take().map(|tai| tai.question);
                Progress::Needs {
                    tai: tai.filter(|tai| all.contains(tai)),
                    all,
                }
            }
        };
        self.refreshes.append(&mut self.basis.refreshes);
        Report {
            progress,
            refreshes: self.refreshes,
            renewal: self.renewal,
        }
    }

    fn done(&self, result: Result<Arc<Outcome>, Error>) -> Progress {
        let mut validity = self.validity_but_for_pool();
        if let Some((_, of_pool)) = self.pool() {
            validity.limit(*of_pool);
        }
        Progress::Done(Walked { result, validity })
    }

    fn validity_but_for_pool(&self) -> Validity {
        let mut validity = self.basis.validity;
        self.lists.iter().for_each(|it| validity.limit(it.validity));
        validity
    }

    fn pool(&self) -> Option<&(Arc<Answer>, Validity)> {
        self.tai.as_ref()?.pool.as_ref()
    }

    /// Only DNS can say that something is missing, and an old failure may be over. So an error that
    /// rests on a stale answer or a failure waits for their refreshes, and then blames DNS.
    fn failed(&self, error: Error) -> Progress {
        let Basis {
            refreshes, fault, ..
        } = &self.basis;
        let has_time = self.reader.waited < super::policy::deadline(&self.reader.engine.tables);
        let in_doubt = fault.is_some() || error.kind() == ErrorKind::DnsFailure;
        if in_doubt && has_time && !refreshes.is_empty() {
            return Progress::Needs {
                all: refreshes.clone(),
                tai: None,
            };
        }
        let is_unpaired = matches!(
            error.kind(),
            ErrorKind::NoCommonProtocol | ErrorKind::NotCollocated
        );
        let has_unrenewed_list = self.lists.iter().any(|list| list.validity.unrenewed);
        self.done(Err(match fault {
            Some((question, why)) if error.kind().is_no_candidate() => {
                corepick_core::blame_dns(&error, Some(question), why)
            }
            None if is_unpaired && has_unrenewed_list => {
                let why = format!("the servers have not renewed a list, and {error}");
                corepick_core::blame_dns(&error, None, &why)
            }
            _ => error,
        }))
    }

    fn read(&mut self, question: &Question) -> Option<Answer> {
        let Some(reading) = self.reader.read(question) else {
            self.missing.push(question.clone());
            return None;
        };
        self.basis.validity.limit(reading.validity);
        self.basis.stale_until = self.basis.stale_until.min(reading.stale_until);
        if reading.refresh {
            self.basis.refreshes.push(question.clone());
        }
        if self.basis.fault.is_none() {
            self.basis.fault = reading.fault.map(|why| (question.clone(), why));
        }
        Some(reading.answer)
    }

    /// Runs `read` with a [`Basis`] of its own.
    fn apart<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> (T, Basis) {
        let outer = std::mem::replace(&mut self.basis, Basis::new(&self.reader));
        let result = read(self);
        (result, std::mem::replace(&mut self.basis, outer))
    }
}

impl Records for Pass<'_> {
    fn answer(&mut self, question: &Question) -> Option<Answer> {
        if let Some(tai) = self.tai.as_mut().filter(|tai| tai.question == *question) {
            match &tai.pool {
                Some((records, _)) => return Some(Answer::clone(records)),
                None => tai.is_special = true,
            }
        }
        self.read(question)
    }

    fn fallback_answer(&mut self, question: &Question) -> Option<Answer> {
        let engine = self.reader.engine;
        let zones = engine.fallback.as_ref()?;
        if engine.tables.selection.fallback_on_no_candidate {
            self.basis.used_fallback_zones = true;
            if let Some(tai) = self.tai.as_mut().filter(|tai| tai.question == *question) {
                tai.is_special = true;
            }
        }
        Some(zones.answer(question))
    }
}
