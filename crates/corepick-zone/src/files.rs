//! The text of every input.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use crate::code::{self, Fault};
use crate::diagnostic::{Log, Position};
use crate::file_text::FileText;
use crate::limits;
use crate::text;
use crate::tree::real;

/// Every input, each read from disk once however it was reached.
#[derive(Default)]
pub(crate) struct Files {
    pub(crate) texts: Vec<Arc<FileText>>,
    progress: Vec<Progress>,
    by_path: HashMap<PathBuf, u32>,
    bytes: usize,
    /// A folder, and what labels show in its place.
    pub(crate) alias: Option<(PathBuf, String)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Unreadable,
    Waiting,
    Started,
}

impl Files {
    pub(crate) fn open(&mut self, path: &Path, log: &mut Log) -> u32 {
        let key = real(path);
        if let Some(&file) = self.by_path.get(&key) {
            return file;
        }
        let opened = File::open(path)
            .map_err(|error| code::UNREADABLE.fault(format!("cannot open it: {error}")));
        let bytes = opened.and_then(|file| {
            let room = limits::BYTES.saturating_sub(self.bytes);
            match file.metadata().ok().filter(|metadata| metadata.is_file()) {
                Some(metadata) => text::read_bounded(file, metadata.len(), room),
                None => text::read_bounded(file, 0, room.min(limits::STREAM_BYTES)),
            }
        });
        let file = self.add(&self.label(path), Some(path.into()), bytes, log);
        self.by_path.insert(key, file);
        file
    }

    pub(crate) fn is_open(&self, path: &Path) -> bool {
        self.by_path.contains_key(&real(path))
    }

    fn label(&self, path: &Path) -> String {
        let aliased = self.alias.as_ref().and_then(|(folder, shown)| {
            Some(format!(
                "{shown}{}",
                path.strip_prefix(folder).ok()?.display()
            ))
        });
        aliased.unwrap_or_else(|| path.to_string_lossy().into())
    }

    pub(crate) fn add(
        &mut self,
        label: &str,
        path: Option<PathBuf>,
        bytes: Result<Vec<u8>, Fault>,
        log: &mut Log,
    ) -> u32 {
        let file = self.texts.len() as u32;
        let (progress, text, fault) = match bytes.and_then(text::decode) {
            Ok((text, warning)) => (Progress::Waiting, text, warning),
            Err(error) => (Progress::Unreadable, String::new(), Some(error)),
        };
        if let Some(fault) = fault {
            log.add(Position::whole(file), fault);
        }
        self.bytes += text.len();
        self.texts.push(Arc::new(FileText::new(label, path, text)));
        self.progress.push(progress);
        file
    }

    /// Reports on a path that has no text.
    pub(crate) fn remark(&mut self, path: &Path, fault: Fault, log: &mut Log) {
        self.add(&self.label(path), None, Err(fault), log);
    }

    pub(crate) fn text(&self, file: u32) -> &str {
        &self.texts[file as usize].text
    }

    pub(crate) fn path(&self, file: u32) -> Option<&Path> {
        self.texts[file as usize].path.as_deref()
    }

    pub(crate) fn is_waiting(&self, file: u32) -> bool {
        self.progress[file as usize] == Progress::Waiting
    }

    /// The text of a readable file, which from now on counts as read.
    pub(crate) fn start(&mut self, file: u32) -> Option<Arc<FileText>> {
        let progress = self.progress.get_mut(file as usize);
        *progress.filter(|progress| **progress != Progress::Unreadable)? = Progress::Started;
        Some(self.texts[file as usize].clone())
    }

    /// The folders of a chain of including files, innermost first.
    pub(crate) fn folders(&self, chain: &[u32]) -> Vec<PathBuf> {
        let folders = chain
            .iter()
            .rev()
            .filter_map(|&file| self.path(file)?.parent());
        folders.map(Path::to_owned).collect()
    }
}
