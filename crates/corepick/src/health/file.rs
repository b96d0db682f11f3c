//! `health.state`: marks, and which endpoints have answered, on disk.
//!
//! The file is JSON. The types here are the format: change one only under a new version, and keep
//! reading the old.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use corepick_gtp::{Endpoint, Version};
use serde::{Deserialize, Serialize};

use super::Health;
use crate::{Error, ErrorKind, Name, Status, Warning, unpoisoned};

#[derive(Serialize, Deserialize)]
struct Body {
    version: corepick_core::Version,
    #[serde(default)]
    names: Vec<NameMark>,
    #[serde(default)]
    addresses: Vec<AddressMark>,
    #[serde(default)]
    answered: Vec<Answered>,
}

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct NameMark {
    name: Name,
    status: Status,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    other_readings: Vec<Name>,
}

#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct AddressMark {
    address: IpAddr,
    status: Status,
}

#[derive(Serialize, Deserialize)]
struct Answered {
    address: SocketAddr,
    gtp_version: u8,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    silent: bool,
}

#[derive(Debug, Default)]
pub(super) struct StateFile {
    path: Option<PathBuf>,
    answered: BTreeMap<Endpoint, bool>,
    /// The file could not be read, and is set aside before it is replaced.
    unreadable: bool,
    /// The last write failed.
    behind: bool,
}

impl Health {
    /// Uses this file from now on. If it is a new one, adds what it holds to what is known. Nothing
    /// is written unless something is known already, so a tool may open a running service's file.
    pub(crate) fn open_file(&self, path: Option<&Path>) -> Option<Warning> {
        let mut file = unpoisoned(self.file.lock());
        if file.path.as_deref() == path {
            return None;
        }
        file.path = path.map(Path::to_owned);
        let path = path?;
        let known = self.body(&file);
        let read = read(path);
        file.unreadable = read.is_err();
        let warning = read.as_ref().err().map(|why| {
            let message = format!(
                "{} is ignored, as {why}; its drains and marks are lost, so send them again",
                path.display()
            );
            Warning::new("bad-health-state", message)
        });
        if let Ok(Some(body)) = read {
            self.restore(body, &mut file);
        }
        if !(known.names.is_empty() && known.addresses.is_empty() && known.answered.is_empty()) {
            let _logged = self.save(&mut file);
        }
        warning
    }

    /// The endpoints that have answered a probe, in this run or an earlier one, and whether each
    /// has fallen silent since.
    pub(crate) fn answered(&self) -> BTreeMap<Endpoint, bool> {
        unpoisoned(self.file.lock()).answered.clone()
    }

    pub(crate) fn set_answered(&self, answered: BTreeMap<Endpoint, bool>) {
        let mut file = unpoisoned(self.file.lock());
        if file.answered != answered {
            file.answered = answered;
            let _logged = self.save(&mut file);
        }
    }

    pub(crate) fn failed_writes(&self) -> u64 {
        self.failed_writes.load(Relaxed)
    }

    /// Returns once the marks are on disk, so that a kill cannot lose one that was acknowledged.
    pub(super) fn save_marks(&self, changed: bool) -> Result<(), Error> {
        let mut file = unpoisoned(self.file.lock());
        if changed || file.behind {
            self.save(&mut file)?;
        }
        Ok(())
    }

    fn save(&self, file: &mut StateFile) -> Result<(), Error> {
        let Some(path) = &file.path else {
            return Ok(());
        };
        if std::mem::take(&mut file.unreadable) && path.is_file() {
            // It may be a later release's, or mendable by hand.
            let _ = std::fs::rename(path, path.with_added_extension("bad"));
        }
        let written = write(path, &self.body(file));
        file.behind = written.is_err();
        written.map_err(|why| {
            self.failed_writes.fetch_add(1, Relaxed);
            let message = format!(
                "cannot write {}: {why}; the change holds, but not across a restart; check health.state",
                path.display()
            );
            let error = Error::new(ErrorKind::LimitExceeded, message).caused_by(why);
            tracing::warn!("{error}");
            error
        })
    }

    fn body(&self, file: &StateFile) -> Body {
        let data = self.data();
        let names = data.name_marks().map(|(name, status, others)| NameMark {
            name: name.clone(),
            status,
            other_readings: others.to_vec(),
        });
        let addresses = data.state.address_marks.iter();
        let addresses = addresses.map(|(&address, &status)| AddressMark { address, status });
        let answered = file.answered.iter().map(|(endpoint, &silent)| Answered {
            silent,
            address: endpoint.address,
            gtp_version: endpoint.version.number(),
        });
        let mut body = Body {
            version: corepick_core::Version,
            names: names.collect(),
            addresses: addresses.collect(),
            answered: answered.collect(),
        };
        body.names.sort();
        body.addresses.sort();
        body
    }

    fn restore(&self, body: Body, file: &mut StateFile) {
        self.edit(|data| {
            for mark in body.names {
                data.mark_name(
                    &[vec![mark.name], mark.other_readings].concat(),
                    mark.status,
                );
            }
            for mark in body.addresses {
                data.mark_address(mark.address, mark.status);
            }
        });
        file.answered
            .extend(body.answered.iter().filter_map(|stored| {
                let endpoint = Endpoint {
                    address: stored.address,
                    version: Version::of_number(stored.gtp_version)?,
                };
                Some((endpoint, stored.silent))
            }));
    }
}

/// `None` for a file that is absent or empty, as before the first run.
fn read(path: &Path) -> Result<Option<Body>, String> {
    if matches!(path.try_exists(), Ok(false)) {
        return Ok(None);
    }
    let text = corepick_zone::read_text(path).map_err(|why| why.to_string())?;
    if text.trim().is_empty() {
        return Ok(None);
    }
    let body = serde_json::from_str(&text).map_err(|why| format!("it cannot be read: {why}"))?;
    Ok(Some(body))
}

/// Replaces the file whole, so that a crash leaves the old one or the new.
fn write(path: &Path, body: &Body) -> io::Result<()> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let mut new = tempfile::NamedTempFile::new_in(folder)?;
    new.write_all((serde_json::to_string_pretty(body)? + "\n").as_bytes())?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    File::open(folder)?.sync_all()
}
