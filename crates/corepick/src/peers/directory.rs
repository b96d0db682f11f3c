//! The directory of a selector's zones and cache, kept until they change.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use corepick_core::directory::Directory;
use corepick_core::dns::{Answer, Question};
use corepick_zone::{Data, Zones};
use foldhash::{HashMap, HashSet};

use crate::engine::Engine;
use crate::unpoisoned;

/// A directory that has what is asked for is used for this long, though the cache has changed.
const MAX_AGE: Duration = Duration::from_secs(60);

/// A build from more records than this is followed by a pause of [`PAUSE_FACTOR`] times its length,
/// so that a large cache that keeps changing costs a bounded part of a core.
const MANY_RECORDS: usize = 10_000;
const PAUSE_FACTOR: u32 = 20;

pub(super) struct CachedDirectory {
    pub(super) engine: Arc<Engine>,
    built: Mutex<Option<Built>>,
}

struct Built {
    directory: Arc<Directory>,
    cache_changes: u64,
    at: Instant,
    took: Duration,
}

impl CachedDirectory {
    pub(super) fn new(engine: Arc<Engine>) -> Self {
        Self {
            engine,
            built: Mutex::default(),
        }
    }

    /// The last directory if it `suffices`, and otherwise one that is up to date.
    pub(super) fn get(&self, suffices: impl FnOnce(&Directory) -> bool) -> Arc<Directory> {
        let cache_changes = self.engine.answers.changes().into();
        if let Some(built) = &*unpoisoned(self.built.lock()) {
            let age = built.at.elapsed();
            let pausing = self.record_count() > MANY_RECORDS && age < built.took * PAUSE_FACTOR;
            if built.cache_changes == cache_changes
                || pausing
                || (age < MAX_AGE && suffices(&built.directory))
            {
                return built.directory.clone();
            }
        }
        // Not under the lock: callers for whom the last one suffices must not wait.
        let start = Instant::now();
        let directory = Arc::new(self.build());
        *unpoisoned(self.built.lock()) = Some(Built {
            directory: directory.clone(),
            cache_changes,
            at: Instant::now(),
            took: start.elapsed(),
        });
        directory
    }

    /// The last directory, however old.
    pub(super) fn last(&self) -> Option<Arc<Directory>> {
        let built = unpoisoned(self.built.lock());
        built.as_ref().map(|built| built.directory.clone())
    }

    fn zones(&self) -> impl Iterator<Item = &Zones> {
        self.engine
            .zones
            .as_deref()
            .into_iter()
            .chain(self.engine.fallback.as_deref())
    }

    fn record_count(&self) -> usize {
        let in_zones: usize = self.zones().map(|zones| zones.records().len()).sum();
        in_zones + self.engine.answers.len()
    }

    fn build(&self) -> Directory {
        let engine = &self.engine;
        let all = engine.answers.all().into_iter();
        let cached: HashMap<Question, Arc<Answer>> = all
            .map(|(question, entry)| (question, entry.answer))
            .collect();

        let mut records = Vec::new();
        let mut address_owners = HashSet::default();
        for (question, answer) in &cached {
            match &**answer {
                Answer::Naptr(set) => records.extend(set.iter()),
                Answer::Addresses(_) | Answer::Alias(_) => {
                    address_owners.insert(&question.name);
                }
                _ => {}
            }
        }
        let mut name_servers = Vec::new();
        for record in self.zones().flat_map(Zones::records) {
            match record.data() {
                Data::Naptr(naptr) => records.push(naptr),
                Data::Address(_) | Data::Cname(_) => {
                    address_owners.insert(record.owner());
                }
                Data::Ns(server) | Data::Soa { server, .. } => name_servers.push(server),
                _ => {}
            }
        }
        for server in name_servers {
            address_owners.remove(server);
        }

        Directory::of_records(records, address_owners, |question| {
            let from = |zones: &Zones| match zones.answer(question) {
                Answer::NoName | Answer::NoData | Answer::Failed(_) => None,
                found => Some(found),
            };
            (engine.zones.as_deref().and_then(from))
                .or_else(|| cached.get(question).map(|answer| (**answer).clone()))
                .or_else(|| engine.fallback.as_deref().and_then(from))
        })
    }
}
