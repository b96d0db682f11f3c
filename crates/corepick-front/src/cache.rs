//! A bounded map whose entries expire.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::time::Instant;

/// Holds only what can be made again from the selector's cache, so losing an entry costs CPU time
/// and never an answer. That allows the simplest bound: when it is full, it starts afresh.
pub(crate) struct Cache<K, V> {
    max_size: usize,
    inner: Mutex<Inner<K, V>>,
}

struct Inner<K, V> {
    entries: foldhash::HashMap<K, Entry<V>>,
    size: usize,
}

struct Entry<V> {
    value: V,
    size: usize,
    expires: Instant,
}

impl<K: Hash + Eq, V> Cache<K, V> {
    pub(crate) fn new(max_size: usize) -> Self {
        let inner = Inner {
            entries: foldhash::HashMap::default(),
            size: 0,
        };
        Self {
            max_size,
            inner: Mutex::new(inner),
        }
    }

    /// Calls `read`, under the lock, with a value that has not expired and the time when it will.
    pub(crate) fn read<Q, T>(
        &self,
        key: &Q,
        now: Instant,
        read: impl FnOnce(&V, Instant) -> T,
    ) -> Option<T>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let inner = self.lock();
        let entry = inner.entries.get(key).filter(|entry| now < entry.expires)?;
        Some(read(&entry.value, entry.expires))
    }

    /// `size` is in the unit of the limit.
    pub(crate) fn insert(&self, key: K, value: V, size: usize, expires: Instant) {
        let mut inner = self.lock();
        if inner.size + size > self.max_size {
            inner.entries.clear();
            inner.size = 0;
        }
        inner.size += size;
        if let Some(old) = inner.entries.insert(
            key,
            Entry {
                value,
                size,
                expires,
            },
        ) {
            inner.size -= old.size;
        }
    }

    pub(crate) fn remove(&self, key: &K) {
        let mut inner = self.lock();
        if let Some(old) = inner.entries.remove(key) {
            inner.size -= old.size;
        }
    }

    fn lock(&self) -> MutexGuard<'_, Inner<K, V>> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn entries_expire_and_the_size_is_bounded() {
        let now = Instant::now();
        let later = now + Duration::from_secs(1);
        let cache = Cache::new(10);
        let has = |key: u8, at| cache.read(&key, at, |(), _| ()).is_some();
        for key in [1, 2, 2, 2, 2] {
            cache.insert(key, (), 3, later);
        }
        assert!(has(1, now) && has(2, now) && !has(1, later));
        cache.insert(3, (), 5, later);
        assert!(has(3, now) && !has(1, now));
        cache.remove(&3);
        cache.insert(4, (), 5, later);
        cache.insert(5, (), 5, later);
        assert!(!has(3, now) && has(4, now) && has(5, now));
    }
}
