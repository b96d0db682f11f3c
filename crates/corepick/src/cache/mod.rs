//! Two caches: DNS answers, and the candidate lists made from them. Readers take no lock in either.

mod answers;
mod entry;
mod lists;
pub(crate) mod snapshot;
mod validity;

use std::hash::Hash;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

pub(crate) use answers::AnswerCache;
pub use entry::CacheEntry;
pub(crate) use entry::Entry;
pub(crate) use lists::{
    Area, FirstList, Hit, ListCache, ListId, ListSlot, Renewal, RequestKey, RequestLists,
};
pub(crate) use validity::{Cached, Validity};

type Map<K, V> = papaya::HashMap<K, V, foldhash::fast::RandomState>;

/// Keeps a map within `limit` by dropping the eighth of it that is worth least. Says how many went.
fn evict<K: Hash + Eq, V, W: Ord>(map: &Map<K, V>, limit: u32, worth: impl Fn(&V) -> W) -> usize {
    let limit = limit as usize;
    if map.len() <= limit {
        return 0;
    }
    let map = map.pin();
    let mut all: Vec<_> = map.iter().map(|(key, value)| (worth(value), key)).collect();
    let count = all.len().saturating_sub(limit - limit / 8);
    if count < all.len() {
        all.select_nth_unstable_by(count, |a, b| a.0.cmp(&b.0));
    }
    all.iter()
        .take(count)
        .filter(|(_, key)| map.remove(*key).is_some())
        .count()
}

/// How often an entry was used. It soon saturates, after which a use writes nothing that other
/// threads read.
#[derive(Debug, Default)]
pub(crate) struct Uses(AtomicU8);

impl Uses {
    /// More than the few times that a phone repeats a rejected request.
    pub(crate) const POPULAR: u8 = 15;

    fn add(&self, more: u8) {
        let uses = self.get();
        if uses < Self::POPULAR {
            self.0
                .store(uses.saturating_add(more).min(Self::POPULAR), Relaxed);
        }
    }

    fn get(&self) -> u8 {
        self.0.load(Relaxed)
    }
}

impl Clone for Uses {
    fn clone(&self) -> Self {
        Self(self.get().into())
    }
}
