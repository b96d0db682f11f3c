//! The selector's answers, as one attempt at a reply reads them.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use corepick::{Lookup, Selector};
use corepick_core::dns::{Answer, Question};
use tokio::time::Instant;

/// How long a reply waits for each answer that it can do without. It is more than the selector waits by
/// default before it gives a stale answer.
pub(crate) const OPTIONAL_WAIT: Duration = Duration::from_millis(700);
/// How long a reply waits in all. Common resolvers give up after 5 s.
pub(crate) const LONGEST_WAIT: Duration = Duration::from_secs(4);
/// No reply is kept longer than this.
const LONGEST_REUSE: Duration = Duration::from_secs(60);
/// How long a reply is kept that had to do without an answer.
const INCOMPLETE_REUSE: Duration = Duration::from_secs(1);

/// What a query has waited for so far.
#[derive(Default)]
pub(crate) struct Waited {
    /// When the wait for each answer began.
    pub(crate) since: HashMap<Question, Instant>,
    /// The answers that came. They are used even if their TTL is 0 (RFC 1035 3.2.1).
    pub(crate) fetched: HashMap<Question, Lookup>,
    /// The questions whose retry was waited for.
    pub(crate) retried: HashSet<Question>,
    /// [`LONGEST_WAIT`] has passed.
    pub(crate) too_long: bool,
}

/// Never waits. A question with no answer at hand is put in `missing`, and if that is not empty in
/// the end, whatever was made from this reader is to be thrown away.
pub(crate) struct Reader<'a> {
    pub(crate) selector: &'a Selector,
    waited: &'a Waited,
    pub(crate) now: Instant,
    pub(crate) missing: Vec<Question>,
    /// Questions that got an old failure or a stale negative answer, and are being asked again.
    pub(crate) retrying: Vec<Question>,
    /// Until when all that was read stays the same, unless the selector's generation moves.
    pub(crate) reuse_until: Instant,
    pub(crate) used_stale: bool,
    /// An answer was late, and was read as a failure.
    pub(crate) gave_up: bool,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(selector: &'a Selector, waited: &'a Waited, now: Instant) -> Self {
        Self {
            selector,
            waited,
            now,
            missing: Vec::new(),
            retrying: Vec::new(),
            reuse_until: now + LONGEST_REUSE,
            used_stale: false,
            gave_up: false,
        }
    }

    /// An answer without which there is no reply.
    pub(crate) fn require(&mut self, question: &Question) -> Option<Lookup> {
        self.read(question, LONGEST_WAIT)
    }

    /// An answer that only improves the reply. One that is late counts as failed.
    pub(crate) fn want(&mut self, question: &Question) -> Option<Answer> {
        self.read(question, OPTIONAL_WAIT).map(|found| found.answer)
    }

    pub(crate) fn reuse_at_most_until(&mut self, limit: Instant) {
        self.reuse_until = self.reuse_until.min(limit);
    }

    fn is_late(&self, question: &Question, patience: Duration) -> bool {
        let since = self.waited.since.get(question);
        self.waited.too_long || since.is_some_and(|since| *since + patience <= self.now)
    }

    fn read(&mut self, question: &Question, patience: Duration) -> Option<Lookup> {
        let found = if let Some(fetched) = self.waited.fetched.get(question) {
            // It may have been flushed since, so only this query uses it.
            Lookup {
                reuse_until: self.now,
                ..fetched.clone()
            }
        } else if let Some(cached) = self.selector.try_look_up(question) {
            cached
        } else if self.is_late(question, patience) {
            self.gave_up = true;
            Lookup {
                answer: Answer::Failed("no answer came in time".into()),
                ttl: 0,
                stale: false,
                renewing: false,
                reuse_until: self.now + INCOMPLETE_REUSE,
            }
        } else {
            self.missing.push(question.clone());
            return None;
        };
        let is_doubtful = match found.answer {
            Answer::Failed(_) => true,
            Answer::NoName | Answer::NoData => found.stale,
            _ => false,
        };
        let may_wait = !self.waited.too_long && !self.waited.retried.contains(question);
        if is_doubtful && found.renewing && may_wait && !self.retrying.contains(question) {
            self.retrying.push(question.clone());
        }
        self.used_stale |= found.stale;
        self.reuse_at_most_until(found.reuse_until);
        Some(found)
    }
}
