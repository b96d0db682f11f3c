//! What stands behind a selector.
//!
//! A selection takes the first of three paths that has its answer: a cached outcome; a walk over
//! cached answers on the caller's thread (`evaluate`); a flight on the worker, which fetches what
//! the walk lacks (`flight`, `fetch`).

mod evaluate;
mod fetch;
mod flight;
mod lanes;
#[cfg(feature = "internal")]
mod question;
#[cfg(test)]
mod tests;
mod upkeep;
mod worker;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use corepick_core::dns::Answer;
use corepick_zone::Zones;
use tokio::runtime::Handle;
use tokio::time::Instant;

use self::fetch::Dns;
pub(crate) use self::flight::Started;
pub(crate) use self::worker::Worker;
use crate::cache::{Answers, Outcomes, Place, snapshot};
use crate::config::Tables;
use crate::health::Health;
use crate::stats::Counters;
use crate::{Config, Error, Name, Plmn, Request, Selection, Stats, Tac, Warning};

pub(crate) struct Engine {
    pub(crate) tables: Tables,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) health: Arc<Health>,
    pub(crate) answers: Answers,
    outcomes: Outcomes,
    counters: Arc<Counters>,
    pub(crate) zones: Option<Arc<Zones>>,
    pub(crate) fallback: Option<Arc<Zones>>,
    /// Absent when zones are the only source.
    dns: Option<Dns>,
    flights: flight::Flights,
    /// The flight that walks for all the TACs of a pool.
    leaders: flight::Flights,
    flushes: AtomicU64,
    ready: AtomicBool,
}

impl Engine {
    pub(crate) fn new(
        config: &Config,
        old: Option<&Self>,
        runtime: impl FnOnce() -> Result<Handle, Error>,
    ) -> Result<Arc<Self>, Error> {
        config.tables.check()?;
        let dns = if config.has_servers() || !config.has_zones() {
            let unchanged =
                old.filter(|old| old.tables.dns == config.tables.dns && config.has_servers());
            Some(match unchanged.and_then(|old| old.dns.as_ref()) {
                Some(dns) => dns.renewed(&config.tables),
                None => Dns::connect(&config.tables, runtime()?)?,
            })
        } else {
            None
        };
        Self::with_dns(config, old, dns)
    }

    fn with_dns(config: &Config, old: Option<&Self>, dns: Option<Dns>) -> Result<Arc<Self>, Error> {
        let (zones, fallback) = (
            config.has_zones().then(|| config.read_zones()),
            config.read_fallback(),
        );
        let mut warnings = Vec::new();
        for zones in zones.iter().chain(&fallback) {
            warnings.extend(Config::accept(zones)?);
        }
        let (answers, table) = (
            Answers::new(config.tables.selection.root_domain.clone()),
            &config.tables.cache,
        );
        if let Some(old) = old {
            // What other servers said is good only as a stale answer.
            let same_servers = old.tables.routes() == config.tables.routes();
            for (question, slot) in old.answers.all() {
                let expires = if same_servers {
                    slot.expires
                } else {
                    slot.expires.min(Instant::now())
                };
                answers.restore(question, slot.answer, expires, table);
            }
        } else if let Some(path) = &table.snapshot
            && let Err(why) = snapshot::load(path, &answers, table)
        {
            warnings.push(Warning::new(
                "bad-snapshot",
                format!(
                    "{} is ignored and will be replaced, as {why}",
                    path.display()
                ),
            ));
        }
        let engine = Arc::new(Self {
            tables: config.tables.clone(),
            warnings,
            health: old.map(|old| old.health.clone()).unwrap_or_default(),
            answers,
            outcomes: Outcomes::default(),
            counters: old.map(|old| old.counters.clone()).unwrap_or_default(),
            zones,
            fallback,
            dns,
            flights: flight::Flights::default(),
            leaders: flight::Flights::default(),
            flushes: AtomicU64::new(0),
            ready: AtomicBool::new(true),
        });
        engine
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!(code = warning.code(), "{warning}"));
        engine.start_upkeep();
        Ok(engine)
    }

    /// Answers at once if that is possible, and otherwise starts the look-ups.
    #[inline]
    pub(crate) fn start(self: &Arc<Self>, request: &Request) -> Started {
        match self.warm(request) {
            Some(Ok(selection)) => {
                self.counters.warm.add();
                if selection.is_stale() {
                    self.counters.stale.add();
                }
                Started::Done(Ok(selection))
            }
            Some(Err(error)) => Started::Done(self.conclude(request, Err(error))),
            None => self.start_cold(request),
        }
    }

    #[inline]
    fn warm(&self, request: &Request) -> Option<Result<Selection, Error>> {
        let now = Instant::now();
        let draw = |place, stale| self.outcomes.draw(request, place, stale, &self.health, now);
        let by_tac = || draw(Place::of_tac(request), false);
        let Some(tai) = request.shared_tai(&self.tables.selection) else {
            return by_tac();
        };
        self.with_fresh_tai(tai, now, |records| draw(Place::of(records), false))
            .or_else(|| {
                self.outcomes
                    .with_area(tai, now, |records, stale| draw(Place::of(records), stale))
            })
            .or_else(by_tac)
    }

    /// A static zone may override the cached answer, so beside one the cache is no short cut.
    #[inline]
    fn with_fresh_tai<T>(
        &self,
        tai: (Plmn, Tac),
        now: Instant,
        with: impl FnOnce(&Arc<Answer>) -> Option<T>,
    ) -> Option<T> {
        self.zones
            .is_none()
            .then(|| self.answers.with_fresh_tai(tai, now, with))?
    }

    pub(crate) fn flush(&self, below: Option<&Name>) -> usize {
        let count = self.answers.flush(below);
        self.flushes.fetch_add(1, Ordering::SeqCst);
        self.outcomes.clear();
        count
    }

    pub(crate) fn stats(&self) -> Stats {
        let sizes = [
            ("cache_entries", self.answers.len()),
            ("cached_selections", self.outcomes.len()),
        ];
        let transport = self.dns.as_ref().map(Dns::stats).unwrap_or_default();
        self.counters.read(
            sizes
                .map(|(name, size)| (name, size as u64))
                .into_iter()
                .chain(fetch::named(&transport)),
        )
    }
}
