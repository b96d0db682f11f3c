//! What the reader has to say about its input.

use std::fmt;
use std::sync::Arc;

use corepick_core::printable;
use foldhash::HashMap;

use crate::code::{self, Code, Fault, Severity};
use crate::file_text::FileText;

/// One remark on a file or a line. All its text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// A stable name in kebab case.
    pub code: &'static str,
    /// The path or label.
    pub file: Arc<str>,
    /// Counted from 1; 0 stands for the whole file.
    pub line: u32,
    /// The line, shortened if it is very long.
    pub text: String,
    /// The cause, and how many repeats were left out after this one.
    pub message: String,
    /// The remedy.
    pub help: &'static str,
    pub(crate) is_guess: bool,
}

impl Diagnostic {
    /// Whether the server may answer otherwise than these zones do, because something was not read
    /// or would be refused. No tool may then say that all is well.
    pub fn is_unread(&self) -> bool {
        code::UNREAD.iter().any(|code| code.name == self.code)
    }

    /// Whether BIND refuses a zone for it. A shell prompt shows a transcript, which no server loads.
    pub(crate) fn is_fatal_edit(&self) -> bool {
        let is_comment = self.text.trim_start().starts_with(['#', '/']);
        self.code == code::FOREIGN_LINE.name && is_comment
            || code::FATAL_EDITS.iter().any(|code| code.name == self.code)
    }
}

/// Every code that a [`Diagnostic`] can have, with its severity.
pub fn diagnostic_codes() -> impl Iterator<Item = (&'static str, Severity)> {
    code::ALL.iter().map(|code| (code.name, code.severity))
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => write!(f, "{}: {}", self.file, self.message)?,
            line => write!(f, "{}:{line}: {}", self.file, self.message)?,
        }
        if !self.text.is_empty() {
            write!(f, "\n    {}", self.text)?;
        }
        write!(f, "\n  help: {}", self.help)
    }
}

/// A line of an input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub(crate) file: u32,
    pub(crate) line: u32,
}

impl Position {
    pub(crate) fn whole(file: u32) -> Self {
        Self { file, line: 0 }
    }
}

/// Collects faults, and only counts those that repeat too often.
#[derive(Default)]
pub(crate) struct Log {
    kept: Vec<Kept>,
    /// For a file and a code: how many were kept, and where the last one is.
    tally: HashMap<(u32, &'static str), (usize, usize)>,
    withdrawn: Vec<(u32, &'static str)>,
}

struct Kept {
    position: Position,
    fault: Fault,
    repeats: usize,
}

impl Log {
    pub(crate) fn add(&mut self, position: Position, fault: Fault) {
        let (count, last) = self
            .tally
            .entry((position.file, fault.code.name))
            .or_default();
        if *count > 0 && self.kept[*last].position == position {
            return;
        }
        if *count < fault.code.shown {
            (*count, *last) = (*count + 1, self.kept.len());
            self.kept.push(Kept {
                position,
                fault,
                repeats: 0,
            });
        } else {
            self.kept[*last].repeats += 1;
        }
    }

    pub(crate) fn extend(&mut self, position: Position, fault: Option<Fault>) {
        if let Some(fault) = fault {
            self.add(position, fault);
        }
    }

    pub(crate) fn has(&self, file: u32, code: &Code) -> bool {
        self.tally.contains_key(&(file, code.name))
    }

    /// Takes back what was said of a file under one code.
    pub(crate) fn withdraw(&mut self, file: u32, code: &Code) {
        self.withdrawn.push((file, code.name));
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.kept
            .iter()
            .any(|kept| kept.fault.code.severity == Severity::Error)
    }

    pub(crate) fn finish(mut self, texts: &[Arc<FileText>]) -> Vec<Diagnostic> {
        self.kept.retain(|kept| {
            !self
                .withdrawn
                .contains(&(kept.position.file, kept.fault.code.name))
        });
        self.kept.sort_by_key(|kept| kept.position);
        let describe = |Kept {
                            position,
                            fault,
                            repeats,
                        }| {
            let file_text: &FileText = &texts[position.file as usize];
            let mut message = shorten(&fault.message, 500);
            if repeats > 0 {
                message += &format!(" (and {repeats} more like it in this file)");
            }
            Diagnostic {
                severity: fault.code.severity,
                code: fault.code.name,
                file: file_text.label.clone(),
                line: position.line,
                text: shorten(file_text.line(position.line).unwrap_or_default(), 240),
                message,
                help: fault.code.help,
                is_guess: std::ptr::eq(fault.code, &code::GUESSED_FILE),
            }
        };
        self.kept.into_iter().map(describe).collect()
    }
}

/// Cuts out the middle, as a message ends with its cause.
fn shorten(text: &str, most: usize) -> String {
    let text = text.trim_end();
    let short = if text.len() > most {
        let head = &text[..text.floor_char_boundary(most / 2)];
        let tail = &text[text.ceil_char_boundary(text.len() - most / 2)..];
        &format!("{head} ... {tail}")
    } else {
        text
    };
    printable(&short.replace('\t', " "))
}
