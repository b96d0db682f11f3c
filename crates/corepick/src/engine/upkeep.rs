//! Work in the background: the warm-up and the snapshot.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use tokio::time::{Instant, sleep, sleep_until};

use super::Engine;
use crate::cache::snapshot;
use crate::{Error, Request, unpoisoned};

const WARMING_AT_ONCE: usize = 32;
/// The pause before another warm-up doubles from `cache.retry_ms` up to this.
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

impl Engine {
    pub(super) fn start_upkeep(self: &Arc<Self>) {
        let cache = &self.tables.cache;
        if self.fetcher.is_some() && !cache.warm.is_empty() {
            self.ready.store(false, Relaxed);
            self.spawn(become_ready(Arc::downgrade(self)));
        }
        if cache.snapshot.is_some() {
            self.spawn(keep_snapshot(Arc::downgrade(self)));
        }
    }

    pub(crate) fn is_ready(&self) -> bool {
        self.ready.load(Relaxed)
    }

    /// The requests that fail.
    pub(crate) fn warm_up(
        self: &Arc<Self>,
        requests: impl IntoIterator<Item = Request>,
    ) -> impl Stream<Item = (Request, Error)> {
        let select = move |request: Request| async move {
            let result = self.select(&request).await;
            result.err().map(|error| (request, error))
        };
        stream::iter(requests)
            .map(select)
            .buffer_unordered(WARMING_AT_ONCE)
            .filter_map(std::future::ready)
    }

    pub(crate) fn save_snapshot(&self) -> Result<(), Error> {
        let Some(path) = &self.tables.cache.snapshot else {
            return Ok(());
        };
        let _one_at_a_time = unpoisoned(self.saving.lock());
        snapshot::save(path, &self.answers, &self.servers).map_err(|why| {
            self.counters.failed_snapshot_writes.add(1);
            let path = path.display();
            Error::invalid(format!("cannot write {path}: {why}; check cache.snapshot"))
                .caused_by(why)
        })
    }

    /// When the snapshot is next due. A reload keeps the time, or frequent ones would stop the writes.
    pub(super) fn next_snapshot_at(
        table: &crate::config::CacheTable,
        old: Option<&Self>,
    ) -> Instant {
        let due = Instant::now() + Duration::from_secs(table.snapshot_interval_s.into());
        old.map_or(due, |old| due.min(*unpoisoned(old.snapshot_due.lock())))
    }
}

/// Runs the warm-up of `cache.warm`, again and again for as long as all of it fails.
async fn become_ready(engine: Weak<Engine>) {
    let mut pause = Duration::ZERO;
    while let Some(engine) = engine.upgrade() {
        let cache = &engine.tables.cache;
        let requests: Vec<_> = cache.warm.iter().map(|warm| warm.0.clone()).collect();
        let failures: Vec<_> = engine.warm_up(requests).collect().await;
        let is_ready = failures.len() < cache.warm.len();
        // A retry that fails again has nothing new to log.
        for (request, error) in failures.iter().filter(|_| is_ready || pause.is_zero()) {
            tracing::warn!(procedure = %request.procedure(), %error, "warm-up failed");
        }
        if is_ready {
            return engine.ready.store(true, Relaxed);
        }
        let retry = Duration::from_millis(cache.retry_ms.into());
        pause = (2 * pause).min(LONGEST_PAUSE).max(retry);
        drop(engine);
        sleep(pause).await;
    }
}

async fn keep_snapshot(engine: Weak<Engine>) {
    let due = || Some(*unpoisoned(engine.upgrade()?.snapshot_due.lock()));
    let mut saved = None;
    while let Some(due) = due() {
        sleep_until(due).await;
        let Some(engine) = engine.upgrade() else {
            return;
        };
        *unpoisoned(engine.snapshot_due.lock()) =
            Engine::next_snapshot_at(&engine.tables.cache, None);
        let changes = Some(engine.answers.changes());
        if changes != saved {
            match tokio::task::spawn_blocking(move || engine.save_snapshot()).await {
                Ok(Err(error)) => tracing::warn!(%error, "the snapshot was not saved"),
                _ => saved = changes,
            }
        }
    }
}
