//! The public face of the engine.

use std::fmt;
use std::sync::Arc;

use futures_util::StreamExt;

use crate::engine::{Caller, Engine, Started, Worker};
use crate::peers::Peers;
use crate::{CacheEntry, Config, Error, Name, Request, Selection, Stats, Warning};

/// Answers [`Request`]s from zones or DNS, with one cache and one view of node health.
///
/// Clones are cheap and share everything. Look-ups run on a thread of the selector's own, which ends
/// with the last clone, so no call needs a runtime and the futures work on any executor.
#[derive(Clone)]
pub struct Selector {
    pub(crate) shared: Arc<Shared>,
}

/// It has one reference count, as each failover clones the selector.
pub(crate) struct Shared {
    pub(crate) engine: Arc<Engine>,
    pub(crate) peers: Peers,
    worker: Option<Arc<Worker>>,
}

impl Selector {
    /// Reads the zones and any snapshot, and starts the warm-up. It does not wait for DNS.
    ///
    /// # Errors
    ///
    /// If a setting is out of range, a zone has an error, or a thread or socket cannot be made.
    pub fn new(config: Config) -> Result<Self, Error> {
        Self::build(&config, None)
    }

    /// A selector with another configuration that shares this one's health, load and counters, and
    /// starts with a copy of its cache. This one keeps working, also if that fails. Probes and
    /// `health.state` follow the new configuration, for both.
    ///
    /// # Errors
    ///
    /// As for [`Selector::new`].
    pub fn reconfigured(&self, config: Config) -> Result<Self, Error> {
        Self::build(&config, Some(self))
    }

    fn build(config: &Config, old: Option<&Self>) -> Result<Self, Error> {
        let mut worker = old.and_then(|old| old.shared.worker.clone());
        let engine = Engine::new(config, old.map(|old| &*old.shared.engine), || {
            Ok(match &worker {
                Some(running) => running.handle(),
                None => worker.insert(Arc::new(Worker::start()?)).handle(),
            })
        })?;
        let peers = Peers::start(config, engine.clone(), old.map(|old| &old.shared.peers))?;
        let shared = Arc::new(Shared {
            engine,
            peers,
            worker,
        });
        Ok(Self { shared })
    }

    #[cfg(test)]
    pub(crate) fn around(engine: Arc<Engine>) -> Self {
        let shared = Arc::new(Shared {
            peers: Peers::new(engine.clone()),
            engine,
            worker: None,
        });
        Self { shared }
    }

    /// Selects, asking DNS for what is not cached. It ends by the deadline, and is safe to drop.
    ///
    /// # Errors
    ///
    /// If the request is not valid, the records give no candidate or DNS fails. The
    /// [`ErrorKind`](crate::ErrorKind) tells which.
    pub async fn select(&self, request: &Request) -> Result<Selection, Error> {
        let named = self.with_nodes_named(request)?;
        let request = named.as_deref().unwrap_or(request);
        self.shared.engine.select(request).await
    }

    /// Selects without ever waiting. `None` means "not yet": the look-ups have been started, and a
    /// later call has the answer.
    ///
    /// # Errors
    ///
    /// As for [`Selector::select`].
    pub fn try_select(&self, request: &Request) -> Option<Result<Selection, Error>> {
        let named = match self.with_nodes_named(request) {
            Ok(named) => named,
            Err(error) => return Some(Err(error)),
        };
        let request = named.as_deref().unwrap_or(request);
        match self.shared.engine.start(request, Caller::AsksAgain) {
            Started::Done(result) => Some(result),
            Started::Waiting(_) => None,
        }
    }

    /// Selects, blocking the thread until the deadline at most.
    ///
    /// # Errors
    ///
    /// As for [`Selector::select`].
    pub fn select_blocking(&self, request: &Request) -> Result<Selection, Error> {
        let named = self.with_nodes_named(request)?;
        let request = named.as_deref().unwrap_or(request);
        match self.shared.engine.start(request, Caller::Awaits) {
            Started::Done(result) => result,
            Started::Waiting(waiting) => {
                pollster::block_on(self.shared.engine.finish(request, &waiting))
            }
        }
    }

    /// Fills the cache for these requests, a few at a time, and returns those that failed.
    pub async fn warm_up(
        &self,
        requests: impl IntoIterator<Item = Request>,
    ) -> Vec<(Request, Error)> {
        self.shared.engine.warm_up(requests).collect().await
    }

    /// Whether the warm-up of `cache.warm` has ended. One in which every request failed is repeated
    /// until one succeeds.
    pub fn is_ready(&self) -> bool {
        self.shared.engine.is_ready()
    }

    /// What was wrong with the zones, the snapshot or the state file when the selector was made.
    pub fn warnings(&self) -> &[Warning] {
        &self.shared.peers.warnings
    }

    /// The cached DNS answers, by name.
    pub fn cache(&self) -> Vec<CacheEntry> {
        self.shared.engine.answers.list()
    }

    /// Forgets the answers at and below a name, or all of them, and says how many there were. They
    /// cannot be served stale afterwards. With `cache.snapshot`, it returns once that is rewritten.
    pub fn flush(&self, below: Option<&Name>) -> usize {
        self.shared.engine.flush(below)
    }

    /// Writes `cache.snapshot` now, if one is configured. It is also written at intervals.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. The old one is then left as it was.
    pub fn save_snapshot(&self) -> Result<(), Error> {
        self.shared.engine.save_snapshot()
    }

    /// The counters.
    pub fn stats(&self) -> Stats {
        let mut stats = self.shared.engine.stats();
        stats.values.extend(self.shared.peers.counters());
        stats
    }

    /// Drops this clone and, if it is the last, waits for the look-up thread to end.
    #[cfg(feature = "internal")]
    pub fn close(self) {
        let worker = Arc::into_inner(self.shared).and_then(|shared| shared.worker);
        if let Some(worker) = worker.and_then(Arc::into_inner) {
            worker.join();
        }
    }
}

impl fmt::Debug for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selector").finish_non_exhaustive()
    }
}
