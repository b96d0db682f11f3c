//! What our own commands need of a configuration: they read the same zones without a selector.

use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use corepick_zone::Zones;

use super::Config;
use crate::{Error, Name, Plmn, Warning};

impl Config {
    /// Adds the demo network, whose PLMN becomes the default.
    pub fn with_demo(self) -> Self {
        self.add_demo()
    }

    /// The guess for a zone without an origin, in place of the PLMN's EPC domain.
    pub fn guess_origin(mut self, origin: Name) -> Self {
        self.load.default_origin = Some(origin);
        self
    }

    /// Drops the servers and the routes.
    pub fn without_servers(mut self) -> Self {
        self.tables.dns.servers.clear();
        self.tables.dns.route.clear();
        self
    }

    /// For a command that runs once, and must leave the service's cache alone.
    pub fn without_snapshot(mut self) -> Self {
        self.tables.cache.snapshot = None;
        self
    }

    /// Replaces `dns.sources`.
    pub fn sources(mut self, addresses: Vec<IpAddr>) -> Self {
        self.tables.dns.sources = addresses;
        self
    }

    /// Adds a change script, to be applied to the zones.
    pub fn script_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.load.scripts.push((path.into(), None));
        self
    }

    /// Adds the text of a change script. Messages call it `label`.
    pub fn script_text(mut self, label: &str, text: impl Into<Arc<[u8]>>) -> Self {
        self.load.scripts.push((label.into(), Some(text.into())));
        self
    }

    /// Makes this one side of a comparison, which must not read the files of these other inputs.
    pub fn apart_from(mut self, paths: Vec<PathBuf>) -> Self {
        self.load.other_side = Some(paths);
        self
    }

    /// Labels the files in a temporary `folder` with `prefix` in its place.
    pub fn alias(mut self, folder: PathBuf, prefix: String) -> Self {
        self.load.alias = Some((folder, prefix));
        self
    }

    /// Makes these the zones. No zone, script or origin that is added later has any effect.
    pub fn with_zones(mut self, zones: Arc<Zones>) -> Self {
        self.load.zones = Some(zones);
        self
    }

    /// Reads the zones now, and keeps them as [`Self::with_zones`] does.
    pub fn loaded(self) -> Self {
        let zones = self.load_zones();
        self.with_zones(zones)
    }

    /// If no PLMN is set, reads the zones and takes theirs, if they hold one only. Gives those that
    /// it found.
    pub fn with_plmn_of_zones(self) -> (Self, Vec<Plmn>) {
        if self.tables.selection.plmn.is_some() || !self.names_zones() {
            return (self, Vec::new());
        }
        let config = self.loaded();
        let plmns = config
            .load_zones()
            .plmns(&config.tables.selection.root_domain);
        match plmns[..] {
            [only] => (config.plmn(only), plmns),
            _ => (config, plmns),
        }
    }

    /// Whether any zone is given.
    pub fn has_zones(&self) -> bool {
        self.names_zones()
    }

    /// Whether any server is given.
    pub fn has_servers(&self) -> bool {
        self.names_servers()
    }

    /// The zones as they are, with their diagnostics.
    pub fn read_zones(&self) -> Arc<Zones> {
        self.load_zones()
    }

    /// The zones of `zones.fallback`, if there are any.
    pub fn read_fallback(&self) -> Option<Arc<Zones>> {
        self.load_fallback()
    }

    /// The warnings of zones that a selector would take.
    ///
    /// # Errors
    /// If part of them could not be read.
    pub fn accept(zones: &Zones) -> Result<Vec<Warning>, Error> {
        super::accept(zones)
    }

    /// The `[dns]` table, for a client of the tool's own. It never names the system's resolvers.
    ///
    /// # Errors
    /// If the routes contradict each other.
    pub fn dns_options(&self) -> Result<corepick_dns::Options, Error> {
        let dns = &self.tables.dns;
        Ok(corepick_dns::Options {
            routes: self.tables.routes()?,
            sources: dns.sources.clone(),
            attempt_timeout: Duration::from_millis(dns.attempt_timeout_ms.into()),
            udp_payload: dns.udp_payload,
        })
    }
}
