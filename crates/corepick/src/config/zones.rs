//! The static zones of a configuration.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use corepick_core::fqdn::Names;
use corepick_core::settings::Partner;
use corepick_zone::{Diagnostic, Loader, Severity, Zones};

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

/// How our own tools have the zones read. A program's configuration has none of it.
#[derive(Clone, Debug, Default)]
pub(super) struct LoadOptions {
    /// The guess for a zone without an origin, in place of the PLMN's EPC domain.
    pub(super) default_origin: Option<Name>,
    /// Each with its text, unless that is in the file.
    pub(super) scripts: Vec<(PathBuf, Option<Arc<[u8]>>)>,
    /// The inputs of the other side of a comparison.
    pub(super) other_side: Option<Vec<PathBuf>>,
    /// A temporary folder, and what labels show in its place.
    pub(super) alias: Option<(PathBuf, String)>,
    /// The zones, if they have been read already.
    pub(super) zones: Option<Arc<Zones>>,
}

impl Config {
    pub(super) fn add_demo(mut self) -> Self {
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

    pub(crate) fn names_zones(&self) -> bool {
        !self.tables.zones.files.is_empty() || !self.inline.is_empty()
    }

    pub(crate) fn names_servers(&self) -> bool {
        !self.tables.dns.servers.is_empty() || !self.tables.dns.route.is_empty()
    }

    pub(crate) fn load_zones(&self) -> Arc<Zones> {
        let options = &self.load;
        if let Some(zones) = &options.zones {
            return zones.clone();
        }
        let mut loader = self.loader(&self.tables.zones.files);
        for zone in &self.inline {
            loader = loader.bytes(&*zone.label, &zone.text);
        }
        for (path, text) in &options.scripts {
            loader = match text {
                Some(text) => loader.script_bytes(path.to_string_lossy(), text),
                None => loader.script(path),
            };
        }
        if let Some(paths) = &options.other_side {
            loader = loader.apart_from(paths.clone());
        }
        if let Some((folder, prefix)) = &options.alias {
            loader = loader.alias(folder, prefix);
        }
        loader.load().into()
    }

    pub(crate) fn load_fallback(&self) -> Option<Arc<Zones>> {
        let files = &self.tables.zones.fallback;
        (!files.is_empty()).then(|| self.loader(files).load().into())
    }

    fn loader(&self, files: &[PathBuf]) -> Loader {
        let table = &self.tables.zones;
        let settings = &self.tables.selection;
        let epc = || Names::new(settings.plmn?, &settings.root_domain).epc().ok();
        let mut loader = files.iter().fold(Loader::new(), Loader::path);
        if let Some(origin) = &table.origin {
            loader = loader.origin(origin.clone());
        }
        if let Some(origin) = self.load.default_origin.clone().or_else(epc) {
            loader = loader.default_origin(origin);
        }
        table.view.iter().fold(loader, Loader::view)
    }
}

/// What a selector makes of diagnostics: any error refuses the zones.
pub(crate) fn accept(zones: &Zones) -> Result<Vec<Warning>, Error> {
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
    let warning = |found: &Diagnostic| {
        let Diagnostic {
            file,
            line,
            message,
            help,
            ..
        } = found;
        let line = if *line == 0 {
            String::new()
        } else {
            format!(":{line}")
        };
        Warning::new(found.code, format!("{file}{line}: {message}; {help}"))
    };
    Ok(of(Severity::Warning).map(warning).collect())
}
