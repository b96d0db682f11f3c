//! The selector's inner parts, and how a request moves among them.
//!
//! A selection takes the first of three paths that has its answer: cached lists (`select`); a walk
//! over cached answers on the caller's thread (`pass`); walks on the worker, which fetches what each
//! lacks (`waiting`). Which answers a walk may use is decided in `policy`.

mod pass;
mod policy;
#[cfg(feature = "internal")]
mod question;
mod reader;
mod select;
#[cfg(test)]
mod tests;
mod upkeep;
mod waiting;
mod worker;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use corepick_zone::Zones;
use tokio::runtime::Handle;
use tokio::time::Instant;

#[cfg(feature = "internal")]
pub use self::question::{Generation, Lookup};
use self::waiting::Waiting;
pub(crate) use self::waiting::{Caller, Started};
pub(crate) use self::worker::Worker;
use crate::cache::{AnswerCache, ListCache, RequestKey, snapshot};
use crate::config::Tables;
use crate::fetch::{Fetcher, Upstream};
use crate::health::Health;
use crate::in_progress::InProgress;
use crate::servers::Servers;
use crate::stats::Counters;
use crate::{Config, Error, Name, Stats, Warning};

/// Connects the zones, the caches, the fetcher and node health, under one configuration.
///
/// A reload makes a new one, which shares health and counters and copies the answers.
pub(crate) struct Engine {
    pub(crate) tables: Tables,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) zones: Option<Arc<Zones>>,
    pub(crate) fallback: Option<Arc<Zones>>,
    pub(crate) health: Arc<Health>,
    pub(crate) answers: Arc<AnswerCache>,
    lists: ListCache,
    /// Absent when zones are the only source.
    fetcher: Option<Arc<Fetcher>>,
    /// Whose answers the cache holds.
    servers: Arc<Servers>,
    waiting: InProgress<RequestKey, Waiting>,
    /// Results that no cache holds, kept for a caller who was told "not yet".
    uncollected: InProgress<RequestKey, Waiting>,
    counters: Arc<Counters>,
    ready: AtomicBool,
    snapshot_due: Mutex<Instant>,
    /// Held while a snapshot is made, so that an older one cannot replace a newer.
    saving: Mutex<()>,
    process_id: u32,
}

impl Engine {
    pub(crate) fn new(
        config: &Config,
        old: Option<&Self>,
        runtime: impl FnOnce() -> Result<Handle, Error>,
    ) -> Result<Arc<Self>, Error> {
        config.tables.check()?;
        if config.names_zones() && !config.names_servers() {
            return Self::with_upstream(config, old, None);
        }
        let unchanged = old.filter(|old| {
            config.names_servers()
                && old.tables.dns == config.tables.dns
                && old.tables.routes() == config.tables.routes()
        });
        let upstream = match unchanged.and_then(|old| old.fetcher.as_ref()) {
            Some(fetcher) => fetcher.upstream.clone(),
            None => Upstream::connect(&config.tables, runtime()?)?,
        };
        Self::with_upstream(config, old, Some(upstream))
    }

    fn with_upstream(
        config: &Config,
        old: Option<&Self>,
        upstream: Option<Upstream>,
    ) -> Result<Arc<Self>, Error> {
        let tables = config.tables.clone();
        let zones = config.names_zones().then(|| config.load_zones());
        let fallback = config.load_fallback();
        let mut warnings = Vec::new();
        for zones in zones.iter().chain(&fallback) {
            warnings.extend(crate::config::accept(zones)?);
        }
        let servers = upstream.as_ref().map(|it| it.servers.clone());
        let servers = servers.unwrap_or_default();
        let answers = Arc::new(AnswerCache::new(&tables.cache));
        if let Some(old) = old {
            for (question, entry) in old.answers.all() {
                let same_servers = servers.still_answer(&old.servers, &question.name);
                answers.restore(question, entry, same_servers);
            }
        } else if let Some(path) = &tables.cache.snapshot
            && let Err(why) = snapshot::load(path, &answers, &servers)
        {
            let message = format!(
                "{} is ignored and will be replaced, as {why}",
                path.display()
            );
            warnings.push(Warning::new("bad-snapshot", message));
        }
        for warning in &warnings {
            tracing::warn!(code = warning.code(), "{warning}");
        }
        let health = old.map(|old| old.health.clone()).unwrap_or_default();
        let counters = old.map(|old| old.counters.clone()).unwrap_or_default();
        let fetcher = |upstream| Fetcher::new(upstream, answers.clone(), counters.clone(), &tables);
        let engine = Arc::new(Self {
            fetcher: upstream.map(fetcher).map(Arc::new),
            lists: ListCache::new(&tables.cache, health.clone()),
            snapshot_due: Mutex::new(Self::next_snapshot_at(&tables.cache, old)),
            saving: Mutex::default(),
            waiting: InProgress::default(),
            uncollected: InProgress::default(),
            ready: AtomicBool::new(true),
            process_id: std::process::id(),
            tables,
            warnings,
            zones,
            fallback,
            health,
            answers,
            servers,
            counters,
        });
        engine.start_upkeep();
        Ok(engine)
    }

    /// Runs a task on the worker. With zones alone there is none, and nothing to wait for or renew.
    fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        if let Some(fetcher) = &self.fetcher {
            fetcher.upstream.runtime.spawn(task);
        }
    }

    /// Each step keeps what was learnt before the flush from reaching the next.
    pub(crate) fn flush(&self, below: Option<&Name>) -> usize {
        self.fetcher.iter().for_each(|it| it.forget_running());
        let count = self.answers.flush(below);
        self.lists.flush();
        self.waiting.forget_all();
        self.uncollected.forget_all();
        // Otherwise a restart after a kill would serve the flushed answers as fresh.
        if let Err(error) = self.save_snapshot() {
            tracing::warn!(%error, "the snapshot still holds the flushed answers");
        }
        count
    }

    pub(crate) fn stats(&self) -> Stats {
        let dns = self.fetcher.as_ref().map(|it| it.upstream.resolver.stats());
        let dns = dns.unwrap_or_default();
        self.counters.read([
            ("cache_entries", self.answers.len() as u64),
            ("cached_selections", self.lists.len() as u64),
            ("dns_queries", dns.queries),
            ("dns_retries", dns.retries),
            ("dns_timeouts", dns.timeouts),
            ("dns_tcp_queries", dns.tcp_queries),
            ("dns_edns_fallbacks", dns.edns_fallbacks),
            ("dns_ignored_replies", dns.ignored_replies),
            ("dns_error_replies", dns.error_replies),
        ])
    }
}
