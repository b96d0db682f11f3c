//! The nodes that a selector's records lead to: who has which address, and who answers probes.

mod directory;
mod probes;

use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use corepick_core::directory::Directory;
use corepick_gtp::{Prober, Reachability};

use self::directory::CachedDirectory;
use self::probes::Probes;
use crate::engine::Engine;
use crate::{Config, Error, Target, Warning, unpoisoned};

pub(crate) struct Peers {
    directory: Arc<CachedDirectory>,
    /// Shared with the selectors that were reconfigured from one another, as there is one socket.
    /// The probes follow the newest of them.
    probes: Arc<Mutex<Option<Probes>>>,
    /// The engine's warnings, and those about the state file and probes.
    pub(crate) warnings: Vec<Warning>,
}

impl Peers {
    /// With no state file and no probes.
    pub(crate) fn new(engine: Arc<Engine>) -> Self {
        Self {
            warnings: engine.warnings.clone(),
            directory: Arc::new(CachedDirectory::new(engine)),
            probes: Arc::default(),
        }
    }

    /// Opens `health.state` and starts `[probe]`. If the source is refused, `old` goes on as it was.
    pub(crate) fn start(
        config: &Config,
        engine: Arc<Engine>,
        old: Option<&Self>,
    ) -> Result<Self, Error> {
        let health = engine.health.clone();
        let mut peers = Self::new(engine);
        if let Some(old) = old {
            peers.probes = old.probes.clone();
        }
        let mut warnings = Vec::new();
        let mut table = config.tables.probe.as_ref();
        if config.demo && table.take().is_some() {
            let message = "[probe] is ignored: the demo network's addresses are not yours to probe";
            warnings.push(Warning::new("demo-not-probed", message));
        }
        let mut next = None;
        if let Some(table) = table {
            let scope = table.scope();
            peers
                .directory_with(|_| false)
                .check_probe_source(scope.source.ip())?;
            let running = peers.with_probes(|probes| {
                (probes.scope.source == scope.source).then(|| probes.prober.clone())
            });
            let prober = match running.flatten() {
                Some(prober) => prober,
                None => Probes::bind(&scope, table.policy(), health.clone())?,
            };
            next = Some((prober, scope, table.policy()));
        }

        let earlier = unpoisoned(peers.probes.lock()).take();
        if let Some(earlier) = earlier {
            let goes_on = next
                .as_ref()
                .is_some_and(|(prober, ..)| Arc::ptr_eq(prober, &earlier.prober));
            drop(earlier);
            if !goes_on {
                health.forget_paths();
            }
        }
        warnings.extend(health.open_file(config.tables.health.state.as_deref()));
        if let Some((prober, scope, policy)) = next {
            let probes = Probes::follow(prober, scope, policy, peers.directory.clone())?;
            *unpoisoned(peers.probes.lock()) = Some(probes);
        }
        for warning in &warnings {
            tracing::warn!(code = warning.code(), "{warning}");
        }
        peers.warnings.extend(warnings);
        Ok(peers)
    }

    /// The last directory if it `suffices`, and otherwise one that is up to date.
    pub(crate) fn directory_with(
        &self,
        suffices: impl FnOnce(&Directory) -> bool,
    ) -> Arc<Directory> {
        self.directory.get(suffices)
    }

    /// Whether a name exists in the static zones, though no record may lead to it.
    #[cfg(feature = "internal")]
    pub(crate) fn zones_have(&self, name: &crate::Name) -> bool {
        use corepick_zone::Lookup::{EmptyNonTerminal, Exact};
        let zones = self.directory.engine.zones.as_ref();
        zones.is_some_and(|zones| matches!(zones.lookup(name), Exact | EmptyNonTerminal))
    }

    pub(crate) fn probe_now(&self, target: &Target) {
        self.with_probes(|probes| {
            let addresses = match target {
                Target::Address(address) => vec![*address],
                Target::Host(name) | Target::Node(name) => {
                    let directory = self.directory.last();
                    directory
                        .map(|known| known.addresses_of(name))
                        .unwrap_or_default()
                }
                _ => Vec::new(),
            };
            probes.prober.edit(|monitor, now| {
                for address in addresses {
                    monitor.probe_now(address, now);
                }
            });
        });
    }

    /// The address and round-trip time of each endpoint that is up.
    pub(crate) fn answering(&self) -> Vec<(IpAddr, Option<Duration>)> {
        let answering = self.with_probes(|probes| {
            probes.prober.read(|monitor| {
                let up = monitor
                    .reports()
                    .filter(|path| path.reachability == Reachability::Up);
                up.map(|path| (path.endpoint.address.ip(), path.rtt))
                    .collect()
            })
        });
        answering.unwrap_or_default()
    }

    /// The counters of probes, all 0 without them, and of the state file.
    pub(crate) fn counters(&self) -> [(&'static str, u64); 8] {
        let read = |prober: &Prober| {
            (
                prober.read(|monitor| monitor.counters()),
                prober.send_errors(),
            )
        };
        let (counters, send_errors) = self
            .with_probes(|probes| read(&probes.prober))
            .unwrap_or_default();
        [
            ("probe_requests", counters.sent),
            ("probe_send_errors", send_errors),
            ("probes_answered", counters.answered),
            ("probes_unanswered", counters.unanswered),
            ("probe_stray_packets", counters.stray),
            ("probe_malformed_packets", counters.malformed),
            ("probe_peer_requests", counters.peer_requests),
            (
                "failed_state_writes",
                self.directory.engine.health.failed_writes(),
            ),
        ]
    }

    fn with_probes<T>(&self, with: impl FnOnce(&Probes) -> T) -> Option<T> {
        unpoisoned(self.probes.lock()).as_ref().map(with)
    }
}
