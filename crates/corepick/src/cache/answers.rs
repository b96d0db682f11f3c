//! The cache of DNS answers: TTLs, negative answers (RFC 2308), stale ones (RFC 8767) and failures
//! (RFC 9520).

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use corepick_core::Interner;
use corepick_core::dns::{Answer, Question};
use tokio::time::Instant;

use super::{CacheEntry, Entry, Map, Uses, evict};
use crate::Name;
use crate::config::CacheTable;

/// An answer that nobody has refreshed for this long is no longer in use.
const IDLE: Duration = Duration::from_secs(3600);

/// One [`Entry`] for each question, and so for each step of a CNAME chain.
///
/// It stores and evicts, and never fetches or decides what may be used: expired entries stay until
/// room is needed. It holds at most `cache.max_entries` after [`AnswerCache::trim`]. Equal answers
/// share one `Arc`. Any thread may call any method.
#[derive(Debug)]
pub(crate) struct AnswerCache {
    entries: Map<Question, Stored>,
    distinct: Interner<Answer>,
    table: CacheTable,
    /// Counts changes, and so also numbers the entries by age.
    changes: AtomicU32,
}

#[derive(Debug)]
struct Stored {
    entry: Entry,
    uses: Uses,
    /// It wraps after four billion answers, which only blurs the order of eviction.
    serial: u32,
}

impl AnswerCache {
    pub(crate) fn new(table: &CacheTable) -> Self {
        Self {
            entries: Map::default(),
            distinct: Interner::default(),
            table: table.clone(),
            changes: AtomicU32::new(0),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// A number that moves whenever the content does.
    pub(crate) fn changes(&self) -> u32 {
        self.changes.load(Relaxed)
    }

    /// An entry, counted as used this many times.
    pub(crate) fn get(&self, question: &Question, uses: u8) -> Option<Entry> {
        let entries = self.entries.pin();
        let stored = entries.get(question)?;
        stored.uses.add(uses);
        Some(stored.entry.clone())
    }

    /// The one `Arc` of all answers that equal this.
    pub(crate) fn intern(&self, answer: Answer) -> Arc<Answer> {
        self.distinct.intern(Arc::new(answer))
    }

    /// The entry that a reply makes. After a failure it keeps an answer that can be served stale.
    pub(crate) fn entry_for(&self, question: &Question, answer: Answer, ttl: Option<u32>) -> Entry {
        let now = Instant::now();
        if let Answer::Failed(why) = answer {
            return match self.get(question, 0) {
                Some(old) if !old.is_failure() && now < old.stale_until(&self.table) => Entry {
                    failed_at: Some(now),
                    ..old
                },
                _ => Entry::failure(why, now),
            };
        }
        let received_ttl = ttl.unwrap_or(0);
        let ttl = self.within_limits(received_ttl, &answer);
        Entry {
            answer: self.intern(answer),
            expires: now + Duration::from_secs(ttl.into()),
            ttl,
            received_ttl,
            failed_at: None,
        }
    }

    fn within_limits(&self, ttl: u32, answer: &Answer) -> u32 {
        let table = &self.table;
        let ttl = match answer {
            Answer::NoData | Answer::NoName => ttl.min(table.max_negative_ttl_s),
            _ => ttl,
        };
        ttl.clamp(table.min_ttl_s, table.max_ttl_s)
    }

    /// Stores an entry from [`AnswerCache::entry_for`]. TTL 0 is never kept (RFC 8767 4).
    pub(crate) fn store(&self, question: Question, entry: Entry) {
        if entry.ttl == 0 && entry.failed_at.is_none() {
            self.changes.fetch_add(1, Relaxed);
            self.entries.pin().remove(&question);
        } else {
            self.insert(question, entry);
        }
    }

    fn insert(&self, question: Question, entry: Entry) {
        let entries = self.entries.pin();
        let serial = self.changes.fetch_add(1, Relaxed);
        let old = entries.get(&question);
        let stored = Stored {
            entry,
            uses: old.map(|old| old.uses.clone()).unwrap_or_default(),
            serial: old.map_or(serial, |old| old.serial),
        };
        entries.insert(question, stored);
    }

    /// Takes in an entry of a snapshot or an earlier configuration, as if it had come under today's limits. What
    /// other servers said is good only as a stale answer.
    pub(crate) fn restore(&self, question: Question, old: Entry, same_servers: bool) {
        let now = Instant::now();
        let allowed = self.within_limits(old.received_ttl, &old.answer);
        let mut entry = Entry {
            expires: old.expires - Duration::from_secs(old.ttl.saturating_sub(allowed).into()),
            ttl: old.ttl.min(allowed),
            answer: self.distinct.intern(old.answer),
            ..old
        };
        if !same_servers {
            entry.expires = entry.expires.min(now);
            entry.ttl = 0;
            entry.failed_at = None;
        }
        let is_of_use = if entry.is_failure() {
            same_servers
        } else {
            allowed > 0 && now < entry.stale_until(&self.table)
        };
        if is_of_use {
            self.insert(question, entry);
            self.trim();
        }
    }

    /// Evicts entries if there are too many, and says how many went.
    ///
    /// Phones can ask for any APN. Names that do not exist therefore go before all that do, and
    /// unless they are popular the newest go first: a flood evicts only itself.
    pub(crate) fn trim(&self) -> usize {
        let now = Instant::now();
        evict(&self.entries, self.table.max_entries, |stored| {
            let entry = &stored.entry;
            let last_needed = entry.expires.max(entry.failed_at.unwrap_or(entry.expires));
            (
                entry.exists() && now < entry.stale_until(&self.table),
                now < last_needed + IDLE,
                stored.uses.get() == Uses::POPULAR,
                Reverse(stored.serial),
            )
        })
    }

    /// Forgets the entries at and below a name, or all of them, and says how many there were.
    pub(crate) fn flush(&self, below: Option<&Name>) -> usize {
        let mut count = 0;
        self.changes.fetch_add(1, Relaxed);
        self.entries.pin().retain(|question, _| {
            let goes = below.is_none_or(|below| question.name.is_within(below));
            count += usize::from(goes);
            !goes
        });
        count
    }

    /// Every entry, failures too, the oldest first.
    pub(crate) fn all(&self) -> Vec<(Question, Entry)> {
        let entries = self.entries.pin();
        let mut all: Vec<_> = entries.iter().collect();
        all.sort_by_key(|(_, stored)| stored.serial);
        all.into_iter()
            .map(|(question, stored)| (question.clone(), stored.entry.clone()))
            .collect()
    }

    /// Every real answer, by name.
    pub(crate) fn list(&self) -> Vec<CacheEntry> {
        let now = Instant::now();
        let answers = self.all().into_iter().filter(|(_, e)| !e.is_failure());
        let mut entries: Vec<_> = answers
            .map(|(question, entry)| CacheEntry {
                question,
                ttl: entry.expires.saturating_duration_since(now),
                answer: entry.answer,
            })
            .collect();
        entries.sort_by(|a, b| a.question.cmp(&b.question));
        entries
    }
}
