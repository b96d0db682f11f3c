//! The static zones of a configuration.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use corepick_core::fqdn::Names;
use corepick_core::settings::Partner;
use corepick_zone::{Loader, Severity, Zones};

use super::Config;
use crate::{Error, ErrorKind, Name, Warning};

const DEMO: [(&str, &str); 5] = [
    ("demo/epc.zone", include_str!("../../demo/epc.zone")),
    ("demo/5gc.zone", include_str!("../../demo/5gc.zone")),
    ("demo/oam.zone", include_str!("../../demo/oam.zone")),
    ("demo/gprs.zone", include_str!("../../demo/gprs.zone")),
    ("demo/partner.zone", include_str!("../../demo/partner.zone")),
];

#[derive(Clone)]
pub(super) struct Inline {
    pub(super) label: String,
    pub(super) text: Arc<[u8]>,
}

impl fmt::Debug for Inline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.label.fmt(f)
    }
}

/// For the tools, which read the same zones without a selector.
#[doc(hidden)]
impl Config {
    pub fn with_demo(mut self) -> Self {
        self.demo = true;
        let settings = &mut self.tables.selection;
        settings.plmn = settings.plmn.or("001-01".parse().ok());
        if let Ok(plmn) = "999-99".parse()
            && settings.roaming.iter().all(|partner| partner.plmn != plmn)
        {
            settings.roaming.push(Partner {
                plmn,
                s8_protocol: None,
                local_breakout: None,
                require_gtp_and_pmip: false,
            });
        }
        DEMO.into_iter()
            .fold(self, |config, (label, text)| config.zone_text(label, text))
    }

    /// The guess for a zone without an origin, in place of the PLMN's EPC domain.
    pub fn guess_origin(mut self, origin: Name) -> Self {
        self.default_origin = Some(origin);
        self
    }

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

    pub fn has_zones(&self) -> bool {
        !self.tables.zones.files.is_empty() || !self.inline.is_empty()
    }

    pub fn has_servers(&self) -> bool {
        !self.tables.dns.servers.is_empty() || !self.tables.dns.route.is_empty()
    }

    /// The zones as they are, with their diagnostics.
    pub fn read_zones(&self) -> Arc<Zones> {
        let loader = self.loader(&self.tables.zones.files);
        self.inline
            .iter()
            .fold(loader, |loader, zone| {
                loader.bytes(&*zone.label, &zone.text)
            })
            .load()
            .into()
    }

    /// What a selector makes of diagnostics: any error refuses the zones.
    pub fn accept(zones: &Zones) -> Result<Vec<Warning>, Error> {
        let of = |severity| {
            zones
                .diagnostics()
                .iter()
                .filter(move |found| found.severity == severity)
        };
        if zones.has_errors() {
            let errors: Vec<_> = of(Severity::Error).map(ToString::to_string).collect();
            return Err(Error::new(ErrorKind::InvalidInput, errors.join("\n")).verbatim());
        }
        let line = |line| {
            if line == 0 {
                String::new()
            } else {
                format!(":{line}")
            }
        };
        Ok(of(Severity::Warning)
            .map(|found| {
                Warning::new(
                    found.code,
                    format!(
                        "{}{}: {}; {}",
                        found.file,
                        line(found.line),
                        found.message,
                        found.help
                    ),
                )
            })
            .collect())
    }

    pub(crate) fn read_fallback(&self) -> Option<Arc<Zones>> {
        let files = &self.tables.zones.fallback;
        (!files.is_empty()).then(|| self.loader(files).load().into())
    }

    fn loader(&self, files: &[PathBuf]) -> Loader {
        let settings = &self.tables.selection;
        let epc = || Names::new(settings.plmn?, &settings.root_domain).epc().ok();
        let loader = self
            .tables
            .zones
            .origin
            .iter()
            .cloned()
            .fold(Loader::new(), Loader::origin);
        let loader = self
            .default_origin
            .clone()
            .or_else(epc)
            .into_iter()
            .fold(loader, Loader::default_origin);
        files.iter().fold(loader, Loader::path)
    }
}
