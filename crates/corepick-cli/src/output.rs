//! What every command writes, and its exit status.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use corepick::{Error, ErrorKind, Warning};
use corepick_core::json::FailureJson;
use serde::Serialize;

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const DIM: Style = Style::new().dimmed();
const ERROR: Style = AnsiColor::Red.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Exit {
    Done = 0,
    /// No candidate, lint errors, or a difference.
    Negative = 1,
    /// Bad usage or unreadable input.
    Usage = 2,
    DnsFailed = 3,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

impl From<ErrorKind> for Exit {
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::InvalidInput => Self::Usage,
            ErrorKind::DnsFailure => Self::DnsFailed,
            _ => Self::Negative,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Output {
    pub(crate) json: bool,
}

/// Writes a line to standard output, with colour only on a terminal.
pub(crate) fn print(text: &str) -> Result<(), Error> {
    written(writeln!(anstream::stdout(), "{text}"))
}

/// Writes JSON as it is made: that of a whole network can be larger than its zones.
pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Error> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let body = serde_json::to_writer_pretty(&mut out, value).map_err(io::Error::from);
    written(body.and_then(|()| writeln!(out)).and_then(|()| out.flush()))
}

/// A reader that has gone is no error.
fn written(result: io::Result<()>) -> Result<(), Error> {
    match result {
        Err(why) if why.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::invalid(format!("cannot write the output: {why}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub(crate) fn note(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub(crate) fn warn<'a>(warnings: impl IntoIterator<Item = &'a Warning>) {
    for warning in warnings {
        note(&format!("{WARNING}warning{WARNING:#}: {warning}"));
    }
}

impl Output {
    pub(crate) fn failure(self, error: &Error) -> Exit {
        let mut json = FailureJson::from(error);
        json.error.message = message(error);
        if !self.json || print_json(&json).is_err() {
            if let Some(explanation) = error.explanation() {
                let _ = print(&explanation.to_string());
            }
            warn(error.warnings());
            let rule = error
                .rule()
                .map(|rule| format!(" (rule {rule})"))
                .unwrap_or_default();
            note(&format!(
                "{ERROR}error{ERROR:#}: {}{rule}",
                json.error.message
            ));
        }
        error.kind().into()
    }
}

/// An error in the command line's words. What it quotes from a file stays as it is.
fn message(error: &Error) -> String {
    let text = error.to_string();
    match (error.is_verbatim(), error.field()) {
        (false, _) => as_flags(&text),
        (true, None) => text,
        (true, Some(field)) => text.replacen(&format!("`{field}`"), &flag(field), 1),
    }
}

fn flag(input: &str) -> String {
    format!("--{}", input.replace('_', "-"))
}

/// The library names an input as `usage_type`. Here it is --usage-type.
pub(crate) fn as_flags(message: &str) -> String {
    let is_input = |word: &str| {
        !word.is_empty()
            && word
                .bytes()
                .all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == b'_')
    };
    let mut parts = message.split('`');
    let mut text = parts.next().unwrap_or_default().to_owned();
    while let Some(word) = parts.next() {
        text += &match parts.next() {
            Some(after) if is_input(word) => flag(word) + after,
            Some(after) => format!("`{word}`{after}"),
            None => format!("`{word}"),
        };
    }
    text
}

/// Reads a group of flags that clap has already checked.
pub(crate) fn flags<T: clap::FromArgMatches>(matches: &clap::ArgMatches) -> Result<T, Error> {
    T::from_arg_matches(matches).map_err(|why| Error::invalid(why.to_string()))
}
