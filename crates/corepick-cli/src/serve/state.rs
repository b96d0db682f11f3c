//! What requests share, and how it is loaded and reloaded.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use arc_swap::ArcSwap;
use corepick::{Config, Error, Selector};
use corepick_core::{Settings, printable};
use corepick_front::{Counters, Front, Responder};

use super::dns::{self, DnsMetrics};
use super::flags::Flags;
use super::guard::Guard;
use super::metrics::Metrics;
use super::table::ServiceTable;

/// What lasts as long as the process.
pub(super) struct Service {
    pub(super) current: ArcSwap<Loaded>,
    pub(super) metrics: Metrics,
    /// It has no socket unless `service.dns.listen` names one.
    front: OnceLock<Front>,
    front_counters: Arc<Counters>,
    sources: Sources,
    stopping: AtomicBool,
    cache_handover: Mutex<()>,
}

/// What a reload replaces. A request sees one of these from start to end.
pub(super) struct Loaded {
    pub(super) selector: Selector,
    pub(super) settings: Settings,
    pub(super) table: ServiceTable,
    pub(super) guard: Guard,
    /// A reload repeats the warm-up, which must not take a serving instance out of rotation.
    was_ready: bool,
}

impl Service {
    pub(super) fn start(flags: Flags) -> Result<Self, Error> {
        let sources = Sources::new(flags)?;
        let (config, table) = sources.read()?;
        dns::check(&table.dns, &config)?;
        let mut metrics = Metrics::new();
        let front_counters = Arc::<Counters>::default();
        if !table.dns.listen.is_empty() {
            metrics
                .registry
                .register_collector(Box::new(DnsMetrics(front_counters.clone())));
        }
        let loaded = Loaded {
            guard: Guard::new(&table, sources.flags.token_file.as_deref())?,
            settings: config.settings().clone(),
            selector: Selector::new(config)?,
            table,
            was_ready: false,
        };
        Ok(Self {
            current: ArcSwap::from_pointee(loaded),
            metrics,
            front: OnceLock::new(),
            front_counters,
            sources,
            stopping: AtomicBool::new(false),
            cache_handover: Mutex::new(()),
        })
    }

    /// Call it once, within the runtime.
    pub(super) fn start_front(&self) -> Result<&Front, Error> {
        let front = Front::start(self.responder(&self.current.load())?)?;
        Ok(self.front.get_or_init(|| front))
    }

    fn responder(&self, loaded: &Loaded) -> Result<Responder, Error> {
        Responder::new(
            loaded.selector.clone(),
            loaded.settings.clone(),
            loaded.table.dns.clone(),
            self.front_counters.clone(),
        )
    }

    /// Reads everything again. It blocks, and changes nothing unless all of it is sound.
    pub(super) fn reload(&self) {
        let result = self.replace();
        self.metrics.reloaded(result.is_ok());
        match result {
            Ok(()) => tracing::info!("reloaded"),
            Err(error) => tracing::error!(
                "reload failed, so the old configuration and zones stay: {}",
                printable(&error.to_string().replace('\n', " | "))
            ),
        }
    }

    fn replace(&self) -> Result<(), Error> {
        let old = self.current.load_full();
        let (config, mut table) = self.sources.read()?;
        if (&table.listen, table.socket_mode) != (&old.table.listen, old.table.socket_mode) {
            tracing::warn!("service.listen and service.socket_mode change only with a restart");
            (table.listen, table.socket_mode) = (old.table.listen.clone(), old.table.socket_mode);
        }
        if table.dns.listen != old.table.dns.listen {
            tracing::warn!("service.dns.listen changes only with a restart");
            table.dns.listen.clone_from(&old.table.dns.listen);
        }
        dns::check(&table.dns, &config)?;
        let guard = Guard::new(&table, self.sources.flags.token_file.as_deref())?;
        let _handover = self.hold_cache();
        let loaded = Loaded {
            guard,
            settings: config.settings().clone(),
            selector: old.selector.reconfigured(config)?,
            table,
            was_ready: old.is_ready(),
        };
        if let Some(front) = self.front.get() {
            front.replace(self.responder(&loaded)?);
        }
        self.current.store(Arc::new(loaded));
        Ok(())
    }

    /// A reload copies the cache, so a flush in the middle of one would be undone.
    pub(super) fn hold_cache(&self) -> MutexGuard<'_, ()> {
        self.cache_handover
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn stop(&self) {
        self.stopping.store(true, Relaxed);
    }

    pub(super) fn is_stopping(&self) -> bool {
        self.stopping.load(Relaxed)
    }
}

impl Loaded {
    pub(super) fn is_ready(&self) -> bool {
        self.was_ready || self.selector.is_ready()
    }
}

/// The flags, with the text of whatever can be read only once.
struct Sources {
    flags: Flags,
    piped_config: Option<Config>,
}

impl Sources {
    fn new(mut flags: Flags) -> Result<Self, Error> {
        let source = &mut flags.source;
        for path in source.zone.extract_if(.., |path| is_pipe(path)) {
            let label = path
                .to_str()
                .filter(|path| *path != "-")
                .unwrap_or("<stdin>");
            source
                .piped_zones
                .push((label.into(), corepick_zone::read_text(&path)?));
        }
        let piped_config = source
            .config
            .as_deref()
            .is_some_and(is_pipe)
            .then(|| source.config())
            .transpose()?;
        if piped_config.is_some() || !source.piped_zones.is_empty() {
            tracing::info!("a pipe is read once, so a reload keeps what came from it");
        }
        Ok(Self {
            flags,
            piped_config,
        })
    }

    fn read(&self) -> Result<(Config, ServiceTable), Error> {
        let flags = &self.flags;
        let config = self
            .piped_config
            .clone()
            .map_or_else(|| flags.source.config(), Ok)?;
        let mut table = match &flags.source.config {
            Some(path) => ServiceTable::read(&config, path)?,
            None => ServiceTable::default(),
        };
        table.listen = flags.listen.clone().unwrap_or(table.listen);
        flags.dns.apply(&mut table.dns)?;
        table.allow_unauthenticated |= flags.allow_unauthenticated;
        table.allowed_hosts.extend_from_slice(&flags.allow_host);
        let mut config = flags.plmn.into_iter().fold(config, Config::plmn);
        // Beside servers, zones may hold no more than a roaming partner's records.
        if !config.has_servers() {
            (config, _) = config.with_plmn_of_zones();
        }
        Ok((config, table))
    }
}

fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
        || path
            .metadata()
            .is_ok_and(|found| !found.is_file() && !found.is_dir())
}
