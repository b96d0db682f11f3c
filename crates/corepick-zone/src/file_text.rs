//! One input as text.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

/// The text of one file, kept so that any line can be shown later.
pub(crate) struct FileText {
    pub(crate) label: Arc<str>,
    pub(crate) path: Option<PathBuf>,
    pub(crate) text: String,
    /// Where every `STRIDE`th line starts.
    marks: OnceLock<Vec<usize>>,
}

const STRIDE: usize = 16;

impl FileText {
    pub(crate) fn new(label: &str, path: Option<PathBuf>, text: String) -> Self {
        let label = corepick_core::printable(label).into();
        Self {
            label,
            path,
            text,
            marks: OnceLock::new(),
        }
    }

    pub(crate) fn line(&self, number: u32) -> Option<&str> {
        let index = number.checked_sub(1)? as usize;
        let marks = self.marks.get_or_init(|| {
            let starts = self.text.match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(starts).step_by(STRIDE).collect()
        });
        self.text[*marks.get(index / STRIDE)?..]
            .lines()
            .nth(index % STRIDE)
    }
}
