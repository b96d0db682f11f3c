//! Joining equal work: the first to ask starts it, and the others share its result.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex};

use crate::unpoisoned;

/// The work that is under way, with one shared `T` for each key.
///
/// Whoever is told [`Joined::New`] must do the work and call [`InProgress::finish`], also if nobody
/// waits any more. After [`InProgress::forget_all`], earlier work still ends and serves those who
/// hold its `T`, but nobody joins it.
#[derive(Debug)]
pub(crate) struct InProgress<K, T>(Mutex<HashMap<K, Arc<T>, foldhash::fast::RandomState>>);

pub(crate) enum Joined<T> {
    New(Arc<T>),
    Existing(Arc<T>),
    NoRoom,
}

impl<K, T> Default for InProgress<K, T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash, T> InProgress<K, T> {
    pub(crate) fn get(&self, key: &K) -> Option<Arc<T>> {
        unpoisoned(self.0.lock()).get(key).cloned()
    }

    /// Joins the work for a key, or lists a new one if fewer than `limit` are under way.
    pub(crate) fn join(&self, key: &K, limit: usize, new: impl FnOnce() -> Arc<T>) -> Joined<T> {
        let mut all = unpoisoned(self.0.lock());
        if let Some(existing) = all.get(key) {
            return Joined::Existing(existing.clone());
        }
        if all.len() >= limit {
            return Joined::NoRoom;
        }
        let new = new();
        all.insert(key.clone(), new.clone());
        Joined::New(new)
    }

    /// Takes work off the list. Unless it was forgotten, `publish` runs first, and no call of
    /// [`InProgress::join`] or [`InProgress::forget_all`] comes between the two.
    pub(crate) fn finish(&self, key: &K, work: &Arc<T>, publish: impl FnOnce()) {
        let mut all = unpoisoned(self.0.lock());
        if all.get(key).is_some_and(|listed| Arc::ptr_eq(listed, work)) {
            publish();
            all.remove(key);
        }
        // The room that a storm needed is given back.
        if all.is_empty() {
            all.shrink_to(64);
        }
    }

    pub(crate) fn forget_all(&self) {
        unpoisoned(self.0.lock()).clear();
    }
}
