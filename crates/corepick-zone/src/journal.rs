//! BIND's journals, which hold the dynamic updates that a zone's file does not have yet.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::code::{self, Fault};

/// Where BIND keeps the journal of a zone file, unless named.conf says otherwise.
pub(crate) fn beside(zone_file: &Path) -> PathBuf {
    let mut name = zone_file.as_os_str().to_owned();
    name.push(".jnl");
    name.into()
}

/// A warning, unless there is no journal or it ends at the file's own serial, as after `rndc sync`.
pub(crate) fn check(journal: &Path, serial: Option<u32>) -> Option<Fault> {
    if !journal.is_file() {
        return None;
    }
    let name = journal.file_name()?.display();
    let message = match last_serial(journal).zip(serial) {
        Some((last, serial)) if last == serial => return None,
        Some((last, serial)) => format!(
            "the journal {name} ends at serial {last} and this file has {serial}, so the server may have other records"
        ),
        None => format!("the journal {name} may hold records that are newer than this file"),
    };
    Some(code::JOURNAL.fault(message))
}

/// The header has 16 octets of format, then the serial and offset of the start, and of the end.
fn last_serial(journal: &Path) -> Option<u32> {
    let mut header = [0; 28];
    File::open(journal).ok()?.read_exact(&mut header).ok()?;
    let serial = u32::from_be_bytes(*header.last_chunk()?);
    header.starts_with(b";BIND LOG V9").then_some(serial)
}
