//! The `[service]` table of the configuration. `docs/service.md` describes each key.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use corepick::{Config, Error};
use corepick_front::FrontTable;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ServiceTable {
    pub(super) listen: Listen,
    pub(super) socket_mode: u32,
    pub(super) token_file: Option<PathBuf>,
    pub(super) allow_unauthenticated: bool,
    pub(super) allowed_hosts: Vec<String>,
    pub(super) max_body_bytes: u32,
    pub(super) max_connections: u32,
    pub(super) read_timeout_ms: u32,
    pub(super) idle_timeout_ms: u32,
    pub(super) shutdown_delay_ms: u32,
    pub(super) shutdown_timeout_ms: u32,
    pub(super) dns: FrontTable,
}

impl Default for ServiceTable {
    fn default() -> Self {
        Self {
            listen: Listen::Tcp((Ipv4Addr::LOCALHOST, 8303).into()),
            socket_mode: 0o660,
            token_file: None,
            allow_unauthenticated: false,
            allowed_hosts: Vec::new(),
            max_body_bytes: 65_536,
            // With the DNS sockets, this fits the usual limit of 1024 open files.
            max_connections: 768,
            read_timeout_ms: 5000,
            idle_timeout_ms: 60_000,
            shutdown_delay_ms: 0,
            shutdown_timeout_ms: 10_000,
            dns: FrontTable::default(),
        }
    }
}

impl ServiceTable {
    /// Reads the table from a configuration that came from the file at `path`. Relative paths in it
    /// start from that file's folder.
    pub(super) fn read(config: &Config, path: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct File {
            #[serde(default)]
            service: ServiceTable,
        }
        let mut table = corepick_core::from_toml(config.toml())
            .and_then(|File { service }| service.check().map(|()| service))
            .map_err(|why| Error::invalid(format!("{}: {why}", path.display())))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        table.paths().for_each(|path| *path = folder.join(&*path));
        Ok(table)
    }

    fn paths(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let socket = match &mut self.listen {
            Listen::Tcp(_) => None,
            Listen::Unix(path) => Some(path),
        };
        socket.into_iter().chain(&mut self.token_file)
    }

    fn check(&self) -> Result<(), Error> {
        const DAY_MS: u32 = 86_400_000;
        let within = |key: &str, value: u32, range: RangeInclusive<u32>| {
            let (least, most) = (range.start(), range.end());
            range.contains(&value).then_some(()).ok_or_else(|| {
                Error::invalid(format!("service.{key} is {value}; give {least} to {most}"))
            })
        };
        if self.socket_mode > 0o777 {
            return Err(Error::invalid(
                "service.socket_mode is not a file mode; write it in octal, as in 0o660",
            ));
        }
        within("max_body_bytes", self.max_body_bytes, 256..=1 << 26)?;
        within("max_connections", self.max_connections, 1..=1 << 20)?;
        within("read_timeout_ms", self.read_timeout_ms, 10..=DAY_MS)?;
        within("idle_timeout_ms", self.idle_timeout_ms, 10..=DAY_MS)?;
        within("shutdown_delay_ms", self.shutdown_delay_ms, 0..=DAY_MS)?;
        within("shutdown_timeout_ms", self.shutdown_timeout_ms, 0..=DAY_MS)
    }
}

/// The time that a key ending in `_ms` stands for.
pub(super) fn millis(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(super) enum Listen {
    Tcp(SocketAddr),
    Unix(PathBuf),
}

impl FromStr for Listen {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Some(path) = text.strip_prefix("unix:").filter(|path| !path.is_empty()) {
            return Ok(Self::Unix(path.into()));
        }
        let port = text
            .strip_prefix("localhost:")
            .unwrap_or(text)
            .parse::<u16>();
        port.map(|port| (Ipv4Addr::LOCALHOST, port).into())
            .or_else(|_| text.parse())
            .map(Self::Tcp)
            .map_err(|_| {
                Error::invalid(format!(
                    "\"{text}\" is not an address to listen on; write 127.0.0.1:8303, [::1]:8303 or unix:PATH"
                ))
            })
    }
}

impl TryFrom<String> for Listen {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl fmt::Display for Listen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => write!(f, "http://{address}"),
            Self::Unix(path) => write!(
                f,
                "unix:{}",
                corepick_core::printable(&path.to_string_lossy())
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_packaged_configuration_listens_on_the_default_address() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../packaging/corepick.toml");
        let table = ServiceTable::read(&Config::from_file(path).unwrap(), path.as_ref());
        assert_eq!(table.unwrap().listen, ServiceTable::default().listen);
    }

    #[test]
    fn a_misspelt_key_is_refused_with_its_file_and_line() {
        let config = "[dns]\n[service]\nlisen = '1'".parse().unwrap();
        let error = ServiceTable::read(&config, "a.toml".as_ref()).unwrap_err();
        assert!(error.to_string().starts_with("a.toml: line 3"), "{error}");
    }
}
