//! The files of a folder, and what their names say about them.

use std::fs;
use std::path::{Path, PathBuf};

use crate::code::{self, Fault};
use crate::limits;

/// What lies in a folder and below it, hidden files apart.
#[derive(Default)]
pub(crate) struct Listing {
    /// Regular files, by name.
    pub(crate) files: Vec<PathBuf>,
    /// What was not looked into, and why.
    pub(crate) closed: Vec<(PathBuf, Fault)>,
}

pub(crate) fn list(folder: &Path) -> Listing {
    let mut listing = Listing::default();
    let mut waiting = vec![folder.to_owned()];
    let mut seen = 0;
    while let Some(path) = waiting.pop() {
        seen += 1;
        if seen > limits::FOLDER_ENTRIES {
            let message = format!(
                "the folder has more than {} entries",
                limits::FOLDER_ENTRIES
            );
            listing
                .closed
                .push((folder.into(), code::TOO_LARGE.fault(message)));
            break;
        }
        let is_top = path == folder;
        if !is_top && !path.is_dir() {
            // A pipe may never end. A broken link is reported when it is opened.
            if path.is_file() || !path.exists() {
                listing.files.push(path);
            } else {
                listing.closed.push((
                    path,
                    code::SKIPPED.fault("skipped, as it is not a regular file"),
                ));
            }
        } else if !is_top && path.is_symlink() {
            let message = "this link to a folder was not followed, as it may lead in a circle";
            listing.closed.push((path, code::NOT_READ.fault(message)));
        } else {
            match entries(&path) {
                Ok(entries) => waiting.extend(entries.into_iter().rev()),
                Err(error) => {
                    let fault = code::UNREADABLE.fault(format!("cannot list it: {error}"));
                    listing.closed.push((path, fault));
                }
            }
        }
    }
    listing
}

/// A folder's own entries, by name, hidden ones apart.
pub(crate) fn entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let listed = fs::read_dir(Path::new(".").join(folder))?;
    let paths = listed.map(|entry| Ok(folder.join(entry?.file_name())));
    let mut paths = paths.collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| !name(path).starts_with('.'));
    paths.sort();
    Ok(paths)
}

/// The file's name, in lower case.
pub(crate) fn name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

#[rustfmt::skip]
const BACKUP_ENDS: &[&str] = &[
    "~", ".bak", ".old", ".orig", ".rej", ".swp", ".tmp", ".dpkg-old", ".dpkg-dist", ".rpmnew", ".rpmsave",
];

pub(crate) fn is_backup(path: &Path) -> bool {
    let name = name(path);
    BACKUP_ENDS.iter().any(|end| name.ends_with(end))
}

/// Whether a folder on the way is named as one of old copies.
pub(crate) fn is_in_backup(path: &Path) -> bool {
    const WORDS: [&str; 7] = ["old", "bak", "backup", "backups", "archive", "orig", "copy"];
    path.ancestors().skip(1).map(name).any(|name| {
        name.split(|c: char| !c.is_ascii_alphabetic())
            .any(|word| WORDS.contains(&word))
    })
}

/// `named.conf.local` may be one, and its dated copy `named.conf.local.0412` not.
pub(crate) fn may_be_conf(path: &Path) -> bool {
    let name = name(path);
    let part = name.strip_prefix("named.conf.");
    let is_part =
        part.is_some_and(|part| part.chars().all(|c| c.is_ascii_alphabetic() || c == '-'));
    (is_part || name.ends_with(".conf")) && !is_backup(path)
}

pub(crate) fn may_be_zone(path: &Path) -> bool {
    #[rustfmt::skip]
    const STARTS: &[&str] = &[
        "readme", "license", "licence", "changelog", "makefile", "dockerfile", "named.conf", "dsset-",
        "keyset-", "#", "managed-keys.bind",
    ];
    #[rustfmt::skip]
    const ENDS: &[&str] = &[
        ".jnl", ".jbk", ".jnw", ".signed", ".key", ".keys", ".mkeys", ".private", ".state", ".pem", ".conf",
        ".nzf", ".nzd", ".pid", ".log", ".rfc1918", ".md", ".rst", ".html", ".pdf", ".png", ".svg", ".csv",
        ".xlsx", ".json", ".toml", ".yaml", ".yml", ".sh", ".py", ".gz", ".tgz", ".zip",
    ];
    let name = name(path);
    !STARTS.iter().any(|start| name.starts_with(start))
        && !ENDS.iter().any(|end| name.ends_with(end))
        && !is_backup(path)
}
