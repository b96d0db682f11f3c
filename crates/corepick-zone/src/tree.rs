//! Finds the file that `$INCLUDE` or named.conf names, in a tree that may be a copy of the server's.

use std::path::{Component, Path, PathBuf};

use foldhash::HashMap;

use crate::code::{self, Fault};
use crate::folder;

/// Where packages put BIND's files. A tree in one of these is the server's own.
const INSTALLED: [&str; 7] = [
    "/etc",
    "/etc/bind",
    "/etc/named",
    "/usr/local/etc/namedb",
    "/var/cache/bind",
    "/var/lib/bind",
    "/var/named",
];
/// How far above the files the server's working directory is looked for.
const LEVELS: usize = 4;

/// The files that belong with one input.
///
/// A path that the server would open is taken as it stands only if the tree has not moved.
/// Otherwise the copy in the tree comes first. In a comparison, a file that is nearer to the other
/// side is never taken, since reading it on both sides would hide its changes.
#[derive(Clone, Default)]
pub(crate) struct Tree {
    /// The folder that was given, or that of the file. A stream has none.
    root: Option<PathBuf>,
    /// The folder of named.conf, which stands for the server's working directory.
    conf_folder: Option<PathBuf>,
    /// named.conf's `directory`, as written.
    pub(crate) directory: Option<PathBuf>,
    /// The real paths of the other side's folders, if this is one side of a comparison.
    other_side: Option<Vec<PathBuf>>,
    /// Absolute paths are known to mean this machine's files.
    in_place: bool,
    /// That the tree has moved is said once.
    said_moved: bool,
    /// What each file that was found elsewhere stands for.
    stand_ins: HashMap<PathBuf, PathBuf>,
}

/// A file, and what to say about how it was found.
pub(crate) struct Found {
    pub(crate) path: PathBuf,
    pub(crate) remark: Option<Fault>,
}

impl From<PathBuf> for Found {
    fn from(path: PathBuf) -> Self {
        Self { path, remark: None }
    }
}

impl Tree {
    pub(crate) fn new(input: Option<&Path>, other_side: Option<&[PathBuf]>) -> Self {
        let root = input.map(folder_of);
        let real_root = root.as_deref().map(real);
        let others =
            other_side.map(|paths| Vec::from_iter(paths.iter().map(|p| real(&folder_of(p)))));
        // Two files in one folder have one tree.
        let is_shared =
            |others: &Vec<PathBuf>| real_root.as_ref().is_some_and(|own| others.contains(own));
        Self {
            in_place: real_root.as_deref().is_some_and(is_installed),
            other_side: others.filter(|others| !is_shared(others)),
            root,
            ..Self::default()
        }
    }

    /// The same tree, as the server that starts from `conf` sees it.
    pub(crate) fn with_conf(&self, conf: Option<&Path>) -> Self {
        let conf_folder = conf.map(folder_of);
        Self {
            in_place: conf_folder
                .as_deref()
                .is_some_and(|folder| is_installed(&real(folder))),
            conf_folder,
            ..self.clone()
        }
    }

    /// `including` has the folders of the files that are being read, innermost first.
    pub(crate) fn find(&mut self, written: &str, including: &[PathBuf]) -> Result<Found, Fault> {
        self.find_by(written, including, &Path::is_file)
    }

    /// As [`Self::find`], with another test of whether a path is there.
    pub(crate) fn find_by(
        &mut self,
        written: &str,
        including: &[PathBuf],
        exists: &dyn Fn(&Path) -> bool,
    ) -> Result<Found, Fault> {
        if self.root.is_none() && self.other_side.is_some() {
            return Err(code::INCLUDE_FAILED.fault(format!(
                "a stream has no folder in which to find {written}; compare two folders, or use --git"
            )));
        }
        let path = PathBuf::from(written.replace('\\', "/"));
        let wanted = self
            .directory
            .as_deref()
            .unwrap_or(Path::new(""))
            .join(&path);
        let mut bases = match &self.conf_folder {
            Some(folder) => vec![folder.clone()],
            None => including.to_vec(),
        };
        bases.push(self.root.clone().unwrap_or_default());
        let search = Search {
            tree: self,
            written: &path,
            wanted: &wanted,
            bases,
            including,
            exists,
        };
        let in_place = wanted.is_absolute() && search.is_inside(&wanted);
        let found = if wanted.is_relative() {
            search.relative()
        } else if in_place || self.in_place {
            exists(&wanted).then(|| wanted.clone().into())
        } else {
            search.moved()
        };
        self.in_place |= in_place && self.conf_folder.is_some();
        let mut found = found.ok_or_else(|| self.missing(written, &wanted))?;
        if found.remark.is_some() {
            let first = self
                .stand_ins
                .entry(real(&found.path))
                .or_insert(wanted.clone());
            if *first != wanted {
                return Err(code::INCLUDE_FAILED.fault(format!(
                    "cannot tell whether {} is {written} or {}; copy the tree with its folders",
                    found.path.display(),
                    first.display()
                )));
            }
        }
        found.remark.take_if(|remark| {
            std::ptr::eq(remark.code, &code::MOVED_TREE)
                && std::mem::replace(&mut self.said_moved, true)
        });
        Ok(found)
    }

    fn missing(&self, written: &str, wanted: &Path) -> Fault {
        code::INCLUDE_FAILED.fault(if wanted.is_file() && self.other_side.is_some() {
            format!("{written} is not in this side's own tree, and the file of that name may be the other side's")
        } else if wanted.exists() {
            format!("{written} is not a regular file")
        } else {
            format!("cannot find {written}, there or beside this file")
        })
    }

    fn is_own(&self, path: &Path) -> bool {
        let (Some(others), Some(root)) = (&self.other_side, &self.root) else {
            return true;
        };
        let path = real(path);
        // A folder that holds the path is nearer than one that only shares as much of it.
        let nearness = |folder: &Path| {
            let shared = folder.components().zip(path.components());
            (
                shared.take_while(|(a, b)| a == b).count(),
                path.starts_with(folder),
            )
        };
        let own = nearness(&real(root));
        others.iter().all(|other| own > nearness(other))
    }
}

/// The search for one path.
struct Search<'a> {
    tree: &'a Tree,
    written: &'a Path,
    /// With named.conf's `directory` in front.
    wanted: &'a Path,
    /// What a relative path may start from, likeliest first. Never empty.
    bases: Vec<PathBuf>,
    including: &'a [PathBuf],
    exists: &'a dyn Fn(&Path) -> bool,
}

impl Search<'_> {
    fn relative(&self) -> Option<Found> {
        // `../common` is shared on purpose.
        let climbs = self.wanted.starts_with("..");
        let mut beside = self.bases.iter().map(|base| base.join(self.wanted));
        let beside = beside.find(|path| (self.exists)(path) && (climbs || self.tree.is_own(path)));
        let has_folder = names(self.wanted).len() > 1;
        let above = || self.first(self.above(), self.wanted).filter(|_| has_folder);
        if let Some(path) = beside.or_else(above) {
            return Some(path.into());
        }
        let in_working_directory = || {
            let allowed = self.tree.other_side.is_none() && (self.exists)(self.wanted);
            allowed.then(|| self.wanted.to_owned().into())
        };
        (self.by_tail().map(|path| self.guessed(path)))
            .or_else(in_working_directory)
            .or_else(|| self.below().map(|path| self.guessed(path)))
    }

    fn moved(&self) -> Option<Found> {
        let original = self.holds(self.wanted);
        let Some(copy) = self.by_tail() else {
            return match original {
                true => Some(self.wanted.to_owned().into()),
                false => self.below().map(|path| self.guessed(path)),
            };
        };
        let wanted = self.wanted.display();
        let read = copy.display();
        let remark = if self.written.is_relative()
            && !real(&copy).ends_with(names(self.written).iter().collect::<PathBuf>())
        {
            return Some(self.guessed(copy));
        } else if original && std::fs::read(self.wanted).ok() != std::fs::read(&copy).ok() {
            code::INCLUDE_MOVED.fault(format!(
                "read the nearby {read}, and not {wanted}, which differs"
            ))
        } else {
            code::MOVED_TREE.fault(format!(
                "the tree has moved, so its own files were read, such as {read} for {wanted}"
            ))
        };
        Some(Found {
            path: copy,
            remark: Some(remark),
        })
    }

    /// Leaves off leading folders until the rest names a file in or near the tree.
    fn by_tail(&self) -> Option<PathBuf> {
        let names = names(self.wanted);
        let near = || self.bases.iter().chain(self.including).cloned();
        for skip in names.len().saturating_sub(16)..names.len() {
            let tail = PathBuf::from_iter(&names[skip..]);
            let Some(folder) = tail.parent().filter(|folder| *folder != Path::new("")) else {
                return self.first(near(), &tail);
            };
            let elsewhere = |base: &PathBuf| real(&base.join(&tail)) != real(self.wanted);
            if let Some(path) = self.first(near().chain(self.above()).filter(elsewhere), &tail) {
                return Some(path);
            }
            // The folder was copied and the file is not in it, so a namesake elsewhere is not it.
            if near().any(|base| base.join(folder).is_dir() && elsewhere(&base)) {
                return None;
            }
        }
        None
    }

    /// The only file of that name anywhere in the tree, for a copy whose folders were renamed.
    fn below(&self) -> Option<PathBuf> {
        self.tree.conf_folder.as_ref()?;
        let root = self.tree.root.as_ref()?;
        let mut namesakes = folder::list(root).files.into_iter().filter(|path| {
            path.file_name() == self.wanted.file_name()
                && !folder::is_in_backup(path.strip_prefix(root).unwrap_or(path))
                && self.tree.is_own(path)
        });
        // If its own folder was copied, or is written in front of it, a namesake is another zone's.
        let own_folder = self.wanted.parent().and_then(Path::file_name);
        if own_folder.is_some_and(|name| self.bases.iter().any(|base| base.join(name).is_dir())) {
            return None;
        }
        let only = namesakes.next().filter(|_| namesakes.next().is_none());
        only.filter(|_| names(self.written).len() == 1 || self.written.is_absolute())
    }

    fn guessed(&self, path: PathBuf) -> Found {
        let written = self.written.display();
        let read = path.display();
        let message = format!("{written} is not here, so {read} was read in its place");
        Found {
            path,
            remark: Some(code::GUESSED_FILE.fault(message)),
        }
    }

    fn first(&self, bases: impl Iterator<Item = PathBuf>, tail: &Path) -> Option<PathBuf> {
        bases
            .map(|base| base.join(tail))
            .find(|path| self.holds(path))
    }

    fn holds(&self, path: &Path) -> bool {
        (self.exists)(path) && self.tree.is_own(path)
    }

    /// The folder of named.conf, or else of the input.
    fn home(&self) -> Option<&PathBuf> {
        self.tree.conf_folder.as_ref().or(self.tree.root.as_ref())
    }

    fn is_inside(&self, path: &Path) -> bool {
        self.home()
            .is_some_and(|home| real(path).starts_with(real(home)))
            && self.tree.is_own(path)
    }

    /// The folders above the outermost file, nearest first.
    fn above(&self) -> impl Iterator<Item = PathBuf> {
        let start = self
            .tree
            .conf_folder
            .as_ref()
            .or(self.including.last())
            .map(|folder| real(folder));
        let here = real(Path::new(""));
        let above = start
            .iter()
            .flat_map(|start| start.ancestors().skip(1).take(LEVELS));
        let shortened = above.map(|folder| folder.strip_prefix(&here).unwrap_or(folder).to_owned());
        shortened.collect::<Vec<_>>().into_iter()
    }
}

fn names(path: &Path) -> Vec<Component<'_>> {
    let named = |part: &Component<'_>| matches!(part, Component::Normal(_));
    path.components().filter(named).collect()
}

fn folder_of(path: &Path) -> PathBuf {
    match path.parent() {
        Some(parent) if !path.is_dir() => parent.into(),
        _ => path.into(),
    }
}

fn is_installed(folder: &Path) -> bool {
    INSTALLED.iter().any(|known| folder == Path::new(known))
}

/// The path without links, as far as it exists.
pub(crate) fn real(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let resolved = path.ancestors().find_map(|front| {
        let real = front.canonicalize().ok()?;
        Some(PathBuf::from_iter(
            real.components()
                .chain(path.strip_prefix(front).ok()?.components()),
        ))
    });
    resolved.unwrap_or(path)
}
