//! `[probe]`: keeps a prober on the addresses of the zones and the cache, and health up with it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use corepick_core::directory::Directory;
use corepick_gtp::{AddressReport, Endpoint, Monitor, Policy, Prober, Reachability, Scope};

use super::directory::CachedDirectory;
use crate::health::Health;
use crate::{Error, ErrorKind, PathStatus};

/// How often to look for new addresses, and for new answers to store.
const FOLLOW_EVERY: Duration = Duration::from_millis(200);

/// How long an address that the state file calls silent is listed, if no record leads to it.
const PRESUME_FOR: Duration = Duration::from_secs(60);

/// How long a silent endpoint is still probed once its records have left the cache. After a flush
/// they come back, and the first selection must not find it up.
const KEEP_SILENT_FOR: Duration = Duration::from_secs(600);

/// Probes under one configuration. Dropping it stops them, unless a successor has the prober.
pub(super) struct Probes {
    pub(super) prober: Arc<Prober>,
    pub(super) scope: Scope,
    /// Dropping the sender ends the thread.
    follower: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Probes {
    /// Binds the source. The prober sends nothing until [`Probes::follow`] gives it endpoints.
    pub(super) fn bind(
        scope: &Scope,
        policy: Policy,
        health: Arc<Health>,
    ) -> Result<Arc<Prober>, Error> {
        let changed = move |report| publish(&health, report);
        Prober::start(scope.source, policy, changed).map(Arc::new).map_err(|why| {
            let message = format!(
                "cannot send probes from {}: {why}; probe.source must be an address of this host, with a free port",
                scope.source
            );
            Error::invalid(message).caused_by(why)
        })
    }

    pub(super) fn follow(
        prober: Arc<Prober>,
        scope: Scope,
        policy: Policy,
        directory: Arc<CachedDirectory>,
    ) -> Result<Self, Error> {
        let health = &directory.engine.health;
        let mut remembered = health.answered();
        let known = prober.read(|monitor| monitor.answered());
        remembered.retain(|endpoint, _| !known.contains_key(endpoint));
        // Before the first selection, which a cold cache would otherwise send to a dead node.
        let silent = remembered
            .iter()
            .filter(|(endpoint, silent)| **silent && scope.permit(**endpoint).is_ok());
        let presumed_silent: Vec<_> = silent.map(|(endpoint, _)| endpoint.address.ip()).collect();
        for address in &presumed_silent {
            health.set_path(*address, Some(PathStatus::Silent), Vec::new());
        }
        prober.edit(|monitor, now| {
            monitor.set_policy(policy, now);
            for (endpoint, silent) in remembered {
                monitor.remember(endpoint, silent, now);
            }
        });
        let (stop, stopped) = mpsc::channel();
        let follower = Follower {
            prober: prober.clone(),
            scope: scope.clone(),
            directory,
            presumed_silent,
            uncached_since: BTreeMap::new(),
        };
        let thread = std::thread::Builder::new()
            .name("corepick-peers".into())
            .spawn(move || follower.run(&stopped))
            .map_err(|why| {
                let message = format!("cannot start a thread: {why}; check the process's limits");
                Error::new(ErrorKind::LimitExceeded, message).caused_by(why)
            })?;
        Ok(Self {
            prober,
            scope,
            follower: Some((stop, thread)),
        })
    }
}

impl Drop for Probes {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.follower.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

/// Reads the cache and writes the state file. Both may be slow, so they stay off the prober's thread.
struct Follower {
    prober: Arc<Prober>,
    scope: Scope,
    directory: Arc<CachedDirectory>,
    /// The addresses that are silent only on the word of the state file.
    presumed_silent: Vec<IpAddr>,
    /// The silent endpoints that no record leads to any more.
    uncached_since: BTreeMap<Endpoint, Instant>,
}

impl Follower {
    fn run(mut self, stopped: &mpsc::Receiver<()>) {
        let mut followed: Option<Arc<Directory>> = None;
        let mut listed = None;
        let mut saved_revision = 0;
        let start = Instant::now();
        loop {
            let directory = self.directory.get(|_| false);
            let has_changed = followed.as_ref() != Some(&directory);
            if has_changed {
                listed = self.endpoints(&directory);
            }
            if has_changed || !self.uncached_since.is_empty() {
                let endpoints = listed.as_ref().map(|listed| match followed {
                    Some(_) => self.with_silent(listed),
                    // What a reload has removed, from the zones or from `within`, is gone at once.
                    None => listed.clone(),
                });
                let endpoints = endpoints.unwrap_or_default();
                self.prober
                    .edit(|monitor, now| monitor.set_endpoints(&endpoints, now));
            }
            followed = Some(directory);

            let stop = stopped.recv_timeout(FOLLOW_EVERY) != Err(mpsc::RecvTimeoutError::Timeout);
            if stop || start.elapsed() > PRESUME_FOR {
                self.end_presumptions();
            }
            let revision = self.prober.read(|monitor| monitor.revision());
            if std::mem::replace(&mut saved_revision, revision) != revision {
                let answered = self.prober.read(|monitor| monitor.answered());
                self.directory.engine.health.set_answered(answered);
            }
            if stop {
                return;
            }
        }
    }

    fn end_presumptions(&mut self) {
        for address in self.presumed_silent.drain(..) {
            let is_probed = |monitor: &Monitor| {
                monitor
                    .reports()
                    .any(|path| path.endpoint.address.ip() == address)
            };
            if !self.prober.read(is_probed) {
                self.directory
                    .engine
                    .health
                    .set_path(address, None, Vec::new());
            }
        }
    }

    /// `listed`, and the silent endpoints that left the cache within [`KEEP_SILENT_FOR`].
    fn with_silent(&mut self, listed: &BTreeSet<Endpoint>) -> BTreeSet<Endpoint> {
        let now = Instant::now();
        let earlier = std::mem::take(&mut self.uncached_since);
        for path in self
            .prober
            .read(|monitor| Vec::from_iter(monitor.reports()))
        {
            let since = earlier.get(&path.endpoint).copied().unwrap_or(now);
            if path.reachability == Reachability::Silent
                && !listed.contains(&path.endpoint)
                && now < since + KEEP_SILENT_FOR
            {
                self.uncached_since.insert(path.endpoint, since);
            }
        }
        listed
            .iter()
            .chain(self.uncached_since.keys())
            .copied()
            .collect()
    }

    /// Those that the records lead to. `None` if no probe may be sent at all.
    fn endpoints(&self, directory: &Directory) -> Option<BTreeSet<Endpoint>> {
        if let Err(error) = directory.check_probe_source(self.scope.source.ip()) {
            tracing::error!("no probes are sent, as {error}");
            return None;
        }
        let offers = directory.offers();
        let mut endpoints: BTreeSet<_> = offers
            .filter_map(|(address, offer)| Endpoint::of(address, offer.service.protocol()).ok())
            .filter_map(|endpoint| self.scope.permit(endpoint).ok())
            .collect();
        let most = self.directory.engine.tables.health.max_entries as usize;
        if endpoints.len() > most {
            tracing::warn!("only {most} endpoints are probed; raise health.max_entries");
            endpoints = endpoints.into_iter().take(most).collect();
        }
        Some(endpoints)
    }
}

fn publish(health: &Health, report: AddressReport) {
    let address = report.address;
    let path = report
        .reachability
        .and_then(|reachability| match reachability {
            Reachability::Up => Some(PathStatus::Up),
            Reachability::Unconfirmed => Some(PathStatus::Unconfirmed),
            Reachability::Silent => Some(PathStatus::Silent),
            Reachability::NeverAnswered => Some(PathStatus::NeverAnswered),
            Reachability::Unknown => None,
        });
    let answering = report.answering.iter();
    let answering = answering.map(|endpoint| (endpoint.address.port(), endpoint.version.number()));
    let before = health.set_path(address, path, answering.collect());
    match path {
        _ if path == before => {}
        Some(PathStatus::Up) if before.is_some() => tracing::info!(%address, "answers GTP Echo"),
        Some(PathStatus::Silent) => tracing::warn!(%address, "silent to GTP Echo: it goes last"),
        Some(PathStatus::Unconfirmed) => {
            tracing::warn!(%address, "silent to GTP Echo, but no other peer answers either: it keeps its place");
        }
        Some(PathStatus::NeverAnswered) => {
            tracing::info!(%address, "has never answered GTP Echo: it keeps its place");
        }
        _ => {}
    }
}
