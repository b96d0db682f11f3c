//! Sorts what was given into configurations, zone files and scripts.

use std::path::{Path, PathBuf};

use foldhash::HashSet;

use crate::code;
use crate::diagnostic::{Log, Position};
use crate::files::Files;
use crate::named_conf::{self, Conf};
use crate::read::{include_paths, script};
use crate::tree::Tree;
use crate::{folder, limits};

/// A file that nothing but the user has named.
pub(crate) struct Given {
    pub(crate) file: u32,
    pub(crate) tree: Tree,
}

pub(crate) struct Inputs<'a> {
    files: &'a mut Files,
    log: &'a mut Log,
    follow_includes: bool,
    sorted: Sorted,
    confs: Vec<Given>,
}

#[derive(Default)]
pub(crate) struct Sorted {
    /// None of them includes another.
    pub(crate) confs: Vec<Conf>,
    /// Those that others include come last, and by then have been read where they belong.
    pub(crate) zones: Vec<Given>,
    /// Scripts that stand for zones.
    pub(crate) scripts: Vec<u32>,
    /// Files in folders where a configuration says what is loaded.
    pub(crate) beside_conf: Vec<PathBuf>,
}

impl<'a> Inputs<'a> {
    pub(crate) fn new(files: &'a mut Files, log: &'a mut Log, follow_includes: bool) -> Self {
        Self {
            files,
            log,
            follow_includes,
            sorted: Sorted::default(),
            confs: Vec::new(),
        }
    }

    pub(crate) fn bytes(&mut self, label: &str, bytes: Result<Vec<u8>, code::Fault>, tree: Tree) {
        let file = self.files.add(label, None, bytes, self.log);
        self.file(file, tree);
    }

    pub(crate) fn path(&mut self, path: &Path, tree: Tree) {
        if path.is_dir() {
            return self.folder(path, &tree);
        }
        let file = self.files.open(path, self.log);
        self.file(file, tree);
    }

    fn file(&mut self, file: u32, tree: Tree) {
        let text = self.files.text(file);
        let named_so = self
            .files
            .path(file)
            .is_some_and(|path| folder::name(path).starts_with("named.conf"));
        if named_so || named_conf::is_conf(text) {
            self.confs.push(Given { file, tree });
        } else if script::is_script(text) {
            self.sorted.scripts.push(file);
        } else {
            self.sorted.zones.push(Given { file, tree });
        }
    }

    fn folder(&mut self, path: &Path, tree: &Tree) {
        let listing = folder::list(path);
        let confs = self.confs_in(path, &listing.files, tree);
        if !confs.is_empty() {
            self.confs.extend(confs);
            self.sorted.beside_conf.extend(listing.files);
            return;
        }
        for (path, fault) in listing.closed {
            self.files.remark(&path, fault, self.log);
        }
        let (likely, others): (Vec<_>, Vec<_>) = listing
            .files
            .into_iter()
            .partition(|path| folder::may_be_zone(path));
        if likely.is_empty() {
            self.files.remark(
                path,
                code::NO_RECORDS.fault("the folder has no zone files"),
                self.log,
            );
        }
        let likely: Vec<_> = likely
            .iter()
            .map(|path| self.files.open(path, self.log))
            .collect();
        let only_scripts = likely
            .iter()
            .all(|&file| script::is_script(self.files.text(file)));
        for file in likely {
            if !only_scripts && script::is_script(self.files.text(file)) {
                let message = "this change script was not applied; name it with --apply, or move it out of the folder";
                self.log
                    .add(Position::whole(file), code::NOT_READ.fault(message));
            } else {
                self.file(file, tree.clone());
            }
        }
        for path in others
            .iter()
            .filter(|path| !folder::name(path).ends_with(".jnl"))
        {
            let fault = code::SKIPPED.fault("skipped, as it does not look like a zone file");
            self.files.remark(path, fault, self.log);
        }
    }

    /// The outermost `named.conf` files, or else the parts of one that declare zones.
    fn confs_in(&mut self, root: &Path, paths: &[PathBuf], tree: &Tree) -> Vec<Given> {
        let current =
            |path: &&PathBuf| !folder::is_in_backup(path.strip_prefix(root).unwrap_or(path));
        let confs = paths
            .iter()
            .filter(current)
            .filter(|path| folder::may_be_conf(path));
        let (mut roots, parts): (Vec<_>, Vec<_>) =
            confs.partition(|path| folder::name(path) == "named.conf");
        let folders: Vec<_> = roots.iter().filter_map(|path| path.parent()).collect();
        roots.retain(|path| {
            !path
                .ancestors()
                .skip(2)
                .any(|above| folders.contains(&above))
        });
        if roots.is_empty() {
            // Other programs have `.conf` files too, so these are tried out of sight.
            let declares_zones = |path: &&PathBuf| {
                let mut files = Files::default();
                let mut log = Log::default();
                let file = files.open(path, &mut log);
                folder::name(path) == "named.conf.local"
                    || named_conf::is_conf(files.text(file))
                        && Conf::read(file, tree, self.follow_includes, &mut files, &mut log)
                            .has_zones()
            };
            roots.extend(parts.into_iter().filter(declares_zones));
        }
        let open = |path: &PathBuf| Given {
            file: self.files.open(path, self.log),
            tree: tree.clone(),
        };
        roots.into_iter().map(open).collect()
    }

    pub(crate) fn finish(mut self) -> Sorted {
        let read = |given: &Given, files: &mut Files, log: &mut Log| {
            Conf::read(given.file, &given.tree, self.follow_includes, files, log)
        };
        let mut parts = HashSet::default();
        if self.confs.len() > 1 {
            for given in &self.confs {
                let conf = read(given, self.files, &mut Log::default());
                if !parts.contains(&given.file) {
                    parts.extend(conf.files.into_iter().skip(1));
                }
            }
        }
        for given in self.confs.iter().filter(|given| parts.insert(given.file)) {
            self.sorted.confs.push(read(given, self.files, self.log));
        }
        if self.follow_includes && self.sorted.zones.len() > 1 {
            let included = self.included();
            self.sorted
                .zones
                .sort_by_key(|given| included.contains(&given.file));
        }
        self.sorted
    }

    /// The files that the given zone files include, directly or not.
    fn included(&mut self) -> HashSet<u32> {
        let mut found = HashSet::default();
        for given in &self.sorted.zones {
            let mut tree = given.tree.clone();
            let mut chains = vec![vec![given.file]];
            while let Some(chain) = chains.pop() {
                for written in include_paths(self.files.text(chain[chain.len() - 1])) {
                    let Ok(include) = tree.find(&written, &self.files.folders(&chain)) else {
                        continue;
                    };
                    let file = self.files.open(&include.path, self.log);
                    if found.insert(file) && chain.len() <= limits::INCLUDE_DEPTH {
                        chains.push([&chain[..], &[file]].concat());
                    }
                }
            }
        }
        found
    }
}
