//! What to read, and in which order.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use corepick_core::Name;

use crate::code::{self, Fault};
use crate::diagnostic::Position;
use crate::edit::{Purpose, Script};
use crate::inputs::{Given, Inputs, Sorted};
use crate::named_conf::Conf;
use crate::read::{Basis, Reader, Unit};
use crate::text;
use crate::tree::Tree;
use crate::{Data, Zones, build, folder, journal, limits, views};

/// Gathers inputs and reads them into [`Zones`].
#[derive(Default)]
#[must_use]
pub struct Loader {
    inputs: Vec<Input>,
    scripts: Vec<Input>,
    origin: Option<Name>,
    default_origin: Option<Name>,
    view: Option<String>,
    no_includes: bool,
    other_side: Option<Vec<PathBuf>>,
    alias: Option<(PathBuf, String)>,
}

enum Input {
    Path(PathBuf),
    Bytes(String, Result<Vec<u8>, Fault>),
}

impl Loader {
    /// A loader with no input.
    pub fn new() -> Self {
        Self::default()
    }

    /// The origin of every input that does not give its own, by `$ORIGIN` or an absolute SOA owner.
    pub fn origin(mut self, origin: Name) -> Self {
        self.origin = Some(origin);
        self
    }

    /// A guess for when there is no other origin. A file that relies on it gets a warning.
    pub fn default_origin(mut self, origin: Name) -> Self {
        self.default_origin = Some(origin);
        self
    }

    /// Whether `$INCLUDE` is followed, as it is by default. Switch it off for text from elsewhere.
    pub fn includes(mut self, follow: bool) -> Self {
        self.no_includes = !follow;
        self
    }

    /// The view to read, where named.conf or a script has views.
    pub fn view(mut self, name: impl Into<String>) -> Self {
        self.view = Some(name.into());
        self
    }

    /// Makes this one side of a comparison, which must not read the other side's files. `paths` are
    /// the other side's inputs.
    pub fn apart_from(mut self, paths: impl Into<Vec<PathBuf>>) -> Self {
        self.other_side = Some(paths.into());
        self
    }

    /// Labels the files in a temporary `folder` with `prefix` in its place.
    pub fn alias(mut self, folder: impl Into<PathBuf>, prefix: impl Into<String>) -> Self {
        self.alias = Some((folder.into(), prefix.into()));
        self
    }

    /// Adds a change script, which is applied to all inputs after the scripts before it.
    pub fn script(mut self, path: impl AsRef<Path>) -> Self {
        self.scripts.push(Input::Path(path.as_ref().into()));
        self
    }

    /// As [`Self::script`], for text that is in memory.
    pub fn script_bytes(mut self, label: impl Into<String>, bytes: &[u8]) -> Self {
        self.scripts
            .push(Input::Bytes(label.into(), Ok(bytes.into())));
        self
    }

    /// Adds a zone file, a named.conf or a folder. A named.conf in the folder decides what is
    /// loaded; without one, all is that looks like a zone file.
    pub fn path(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.push(Input::Path(path.as_ref().into()));
        self
    }

    /// Adds text that is in memory. Diagnostics and records show `label` as its file.
    pub fn bytes(mut self, label: impl Into<String>, bytes: &[u8]) -> Self {
        let bytes = text::read_bounded(bytes, bytes.len() as u64, limits::BYTES);
        self.inputs.push(Input::Bytes(label.into(), bytes));
        self
    }

    /// Adds a stream such as standard input, which is read now and within the limits.
    pub fn reader(mut self, label: impl Into<String>, reader: impl Read) -> Self {
        let bytes = text::read_bounded(reader, 0, limits::STREAM_BYTES);
        self.inputs.push(Input::Bytes(label.into(), bytes));
        self
    }

    /// Reads everything, going on after errors. Check [`Zones::has_errors`] before trusting answers.
    pub fn load(mut self) -> Zones {
        let mut reader = Reader::default();
        reader.follow_includes = !self.no_includes;
        reader.files.alias = self.alias.take();
        let mut sorted = self.sort(&mut reader);
        let mut scripts = self.read_scripts(&sorted.scripts, &mut reader);
        let mut units = Vec::new();
        let mut options = None;
        if let Ok(view) = self.choose_view(&sorted.confs, &scripts, &mut reader) {
            for conf in &mut sorted.confs {
                conf.add_options(view.as_deref(), options.get_or_insert_default());
                units.extend(read_configured(conf, view.as_deref(), &mut reader));
            }
            units.extend(self.read_given(sorted.zones, &mut reader));
            for script in &mut scripts {
                script.keep_view(view.as_deref(), &mut reader.log);
            }
            report_empty(&units, &sorted.confs, &scripts, &mut reader);
            report_unloaded(&sorted.beside_conf, &mut reader);
        } else {
            scripts.clear();
        }
        let zones = build::zones(
            reader.store,
            &units,
            &scripts,
            reader.files.texts,
            reader.log,
        );
        Zones { options, ..zones }
    }

    fn sort(&mut self, reader: &mut Reader) -> Sorted {
        let mut inputs = Inputs::new(&mut reader.files, &mut reader.log, reader.follow_includes);
        let tree = |path: Option<&Path>| Tree::new(path, self.other_side.as_deref());
        for input in std::mem::take(&mut self.inputs) {
            match input {
                Input::Bytes(label, bytes) => inputs.bytes(&label, bytes, tree(None)),
                Input::Path(path) => inputs.path(&path, tree(Some(&path))),
            }
        }
        inputs.finish()
    }

    fn read_scripts(&mut self, as_zones: &[u32], reader: &mut Reader) -> Vec<Script> {
        let mut scripts = Vec::from_iter(
            as_zones
                .iter()
                .map(|&file| reader.script(file, Purpose::Zone)),
        );
        for input in std::mem::take(&mut self.scripts) {
            let file = match input {
                Input::Bytes(label, bytes) => {
                    reader.files.add(&label, None, bytes, &mut reader.log)
                }
                Input::Path(path) => reader.files.open(&path, &mut reader.log),
            };
            scripts.push(reader.script(file, Purpose::Change));
        }
        scripts
    }

    /// named.conf has the last word on which views there are.
    fn choose_view(
        &self,
        confs: &[Conf],
        scripts: &[Script],
        reader: &mut Reader,
    ) -> Result<Option<String>, views::Undecided> {
        let mut declared: Vec<_> = confs.iter().flat_map(Conf::views).collect();
        let in_scripts = scripts.iter().flat_map(Script::views);
        if declared.is_empty() {
            declared.extend(in_scripts);
        } else {
            for (name, position) in in_scripts {
                if !declared
                    .iter()
                    .any(|(known, _)| known.eq_ignore_ascii_case(name))
                {
                    let message = format!("named.conf has no view {name}");
                    reader.log.add(position, code::BAD_COMMAND.fault(message));
                }
            }
        }
        views::choose(&declared, self.view.as_deref(), &mut reader.log)
    }

    fn read_given(&self, files: Vec<Given>, reader: &mut Reader) -> Vec<Unit> {
        let (origin, basis) = match &self.origin {
            Some(origin) => (Some(origin), Basis::Given),
            None => (self.default_origin.as_ref(), Basis::Assumed),
        };
        let mut units = Vec::new();
        for Given { file, tree } in files {
            if reader.files.is_waiting(file) {
                reader.tree = tree;
                let unit = reader.unit(file, origin.cloned(), basis);
                check_journal(&unit, None, reader);
                units.push(unit);
            }
        }
        units
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader")
            .field("inputs", &self.inputs.len())
            .finish_non_exhaustive()
    }
}

fn read_configured(conf: &mut Conf, view: Option<&str>, reader: &mut Reader) -> Vec<Unit> {
    if !reader.follow_includes {
        if let Some(&file) = conf.files.first() {
            reader.log.add(
                Position::whole(file),
                code::INCLUDE_FAILED.fault("this input may not name other files"),
            );
        }
        return Vec::new();
    }
    let zones = conf.zones(view, &mut reader.log);
    reader.tree = conf.tree.clone();
    let mut units = Vec::new();
    for zone in zones {
        let file = reader.files.open(&zone.path, &mut reader.log);
        let mut unit = reader.unit(file, Some(zone.name.clone()), Basis::Stated);
        unit.zone = Some(zone.name);
        unit.checks_names = zone.checks_names;
        check_journal(&unit, zone.journal, reader);
        units.push(unit);
    }
    units
}

fn check_journal(unit: &Unit, configured: Option<PathBuf>, reader: &mut Reader) {
    let serial = unit
        .soas
        .first()
        .and_then(|soa| match reader.store.data[soa.data as usize] {
            Data::Soa { serial, .. } => Some(serial),
            _ => None,
        });
    let path = configured.or_else(|| reader.files.path(unit.file).map(journal::beside));
    reader.log.extend(
        Position::whole(unit.file),
        path.and_then(|path| journal::check(&path, serial)),
    );
}

fn report_unloaded(paths: &[PathBuf], reader: &mut Reader) {
    for path in paths
        .iter()
        .filter(|path| folder::may_be_zone(path) || folder::may_be_conf(path))
    {
        if !reader.files.is_open(path) {
            let fault =
                code::SKIPPED.fault("skipped, as the server's configuration does not load it");
            reader.files.remark(path, fault, &mut reader.log);
        }
    }
}

fn report_empty(units: &[Unit], confs: &[Conf], scripts: &[Script], reader: &mut Reader) {
    let scripted = |script: &Script| script.purpose == Purpose::Zone && !script.updates.is_empty();
    let fatal =
        reader.store.rows.is_empty() && !scripts.iter().any(scripted) && !reader.log.has_errors();
    let code = if fatal {
        &code::NO_RECORDS
    } else {
        &code::EMPTY_FILE
    };
    let empty = units
        .iter()
        .filter(|unit| unit.rows.is_empty() && !unit.broken);
    let empty_scripts = scripts
        .iter()
        .filter(|script| fatal && script.purpose == Purpose::Zone);
    for file in empty
        .map(|unit| unit.file)
        .chain(empty_scripts.map(|script| script.file))
    {
        reader.log.add(
            Position::whole(file),
            code.fault("there are no records in it"),
        );
    }
    for &file in confs
        .iter()
        .filter(|_| fatal)
        .filter_map(|conf| conf.files.first())
    {
        reader.log.add(
            Position::whole(file),
            code.fault("it loads no zone from a text file"),
        );
    }
}
