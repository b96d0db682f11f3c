//! The configuration, from TOML or from code.

mod probe;
mod tables;
#[cfg(feature = "internal")]
mod tools;
mod zones;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

pub(crate) use self::tables::{CacheTable, HealthTable, Tables};
pub(crate) use self::zones::accept;
use self::zones::{Inline, LoadOptions};
use crate::{Error, Name, Plmn};

/// How a [`Selector`](crate::Selector) finds records and chooses among them.
///
/// The methods set what most programs need. Every setting is a key of the TOML form, and an unknown
/// key is an error that lists the known ones. With no server and no zone, the system's resolvers are used.
///
/// ```
/// let config: corepick::Config = r#"
///     [selection]
///     plmn = "001-01"
///     [dns]
///     servers = ["192.0.2.53", "[2001:db8::53]:5353"]
/// "#.parse()?;
/// # Ok::<(), corepick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Config {
    pub(crate) tables: Tables,
    inline: Vec<Inline>,
    load: LoadOptions,
    /// Whether the demo network is among the zones.
    pub(crate) demo: bool,
    #[cfg(feature = "internal")]
    toml: String,
}

impl Config {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The built-in demo network, PLMN 001-01. It asks no server.
    pub fn demo() -> Self {
        Self::new().add_demo()
    }

    /// Reads a TOML file. Relative paths in it start from the file's folder.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not TOML, or has an unknown key or a wrong value.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = corepick_zone::read_text(path)?;
        let mut config: Self = text
            .parse()
            .map_err(|why| Error::invalid(format!("{}: {why}", path.display())).verbatim())?;
        let folder = path.parent().unwrap_or(Path::new(""));
        config
            .tables
            .paths()
            .for_each(|path| *path = folder.join(&*path));
        Ok(config)
    }

    /// Sets the serving PLMN for requests that name none.
    pub fn plmn(mut self, plmn: Plmn) -> Self {
        self.tables.selection.plmn = Some(plmn);
        self
    }

    /// Adds a DNS server. Earlier ones are preferred.
    pub fn server(mut self, address: SocketAddr) -> Self {
        self.tables.dns.servers.push(tables::Server(address));
        self
    }

    /// Sets the time that one selection may take, 2 s by default.
    pub fn deadline(mut self, deadline: Duration) -> Self {
        self.tables.dns.deadline_ms = deadline.as_millis().try_into().unwrap_or(u32::MAX);
        self
    }

    /// Adds a zone file, a `named.conf` or a folder. Beside servers, its names override theirs.
    pub fn zone_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.tables.zones.files.push(path.into());
        self
    }

    /// Adds the text of a zone. Messages call it `label`.
    pub fn zone_text(mut self, label: &str, text: impl Into<Vec<u8>>) -> Self {
        self.inline.push(Inline {
            label: label.into(),
            text: text.into().into(),
        });
        self
    }

    /// Sets the origin of zones that have none.
    pub fn origin(mut self, origin: Name) -> Self {
        self.tables.zones.origin = Some(origin);
        self
    }

    /// Sets the view whose zones are read from a `named.conf`. One that has several views needs this.
    pub fn view(mut self, name: impl Into<String>) -> Self {
        self.tables.zones.view = Some(name.into());
        self
    }
}

#[cfg(feature = "internal")]
impl Config {
    /// The `[selection]` table.
    pub fn settings(&self) -> &corepick_core::Settings {
        &self.tables.selection
    }

    /// The TOML that this was read from, in which `corepick serve` finds its `[service]` table.
    pub fn toml(&self) -> &str {
        &self.toml
    }
}

impl FromStr for Config {
    type Err = Error;

    /// Reads TOML. An unknown key is an error.
    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let tables: Tables = corepick_core::from_toml(text)?;
        tables.check()?;
        Ok(Self {
            tables,
            #[cfg(feature = "internal")]
            toml: text.into(),
            ..Self::default()
        })
    }
}
