//! What the cache knows about one question.

use std::sync::Arc;
use std::time::Duration;

use corepick_core::dns::{Answer, Question};
use tokio::time::Instant;

use crate::Name;
use crate::config::CacheTable;

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// The last real answer, or `Failed` if there is none that could still be served.
    pub(crate) answer: Arc<Answer>,
    pub(crate) expires: Instant,
    /// The seconds before `expires` at which it came.
    pub(crate) ttl: u32,
    /// The TTL before the limits of the configuration were applied.
    pub(crate) received_ttl: u32,
    /// When the last look-up failed, if it did.
    pub(crate) failed_at: Option<Instant>,
}

impl Entry {
    pub(crate) fn failure(why: Arc<str>, now: Instant) -> Self {
        Self {
            answer: Arc::new(Answer::Failed(why)),
            expires: now,
            ttl: 0,
            received_ttl: 0,
            failed_at: Some(now),
        }
    }

    /// The start of the last fifth of the TTL, in which a use refreshes the answer.
    pub(crate) fn refresh_at(&self) -> Instant {
        self.expires - Duration::from_secs(self.ttl.into()) / 5
    }

    /// From here on it is too old even to be served stale.
    pub(crate) fn stale_until(&self, table: &CacheTable) -> Instant {
        self.expires + Duration::from_secs(table.max_stale_s.into())
    }

    /// Whether DNS has said that the name exists.
    pub(crate) fn exists(&self) -> bool {
        !matches!(*self.answer, Answer::NoName | Answer::Failed(_))
    }

    pub(crate) fn is_failure(&self) -> bool {
        matches!(*self.answer, Answer::Failed(_))
    }
}

/// One cached DNS answer.
#[derive(Clone, Debug)]
pub struct CacheEntry {
    pub(super) question: Question,
    pub(super) answer: Arc<Answer>,
    pub(super) ttl: Duration,
}

impl CacheEntry {
    /// The name that was asked for.
    pub fn name(&self) -> &Name {
        &self.question.name
    }

    /// `NAPTR`, `SRV`, `A` or `AAAA`.
    pub fn record_type(&self) -> &str {
        self.question.rtype.as_str()
    }

    /// The time until it expires. At zero it is kept only to be served stale.
    pub fn ttl(&self) -> Duration {
        self.ttl
    }

    /// Whether the name exists.
    pub fn exists(&self) -> bool {
        *self.answer != Answer::NoName
    }

    /// The records' data, as a zone file would show it. A negative answer has none.
    pub fn records(&self) -> Vec<String> {
        match &*self.answer {
            Answer::Naptr(records) => records.iter().map(ToString::to_string).collect(),
            Answer::Srv(records) => records.iter().map(ToString::to_string).collect(),
            Answer::Addresses(addresses) => addresses.iter().map(ToString::to_string).collect(),
            Answer::Alias(target) => vec![format!("CNAME {target}")],
            Answer::NoData | Answer::NoName | Answer::Failed(_) => Vec::new(),
        }
    }
}
