//! What lint reports.

use std::fmt;
use std::ops::Range;

use corepick_zone::Diagnostic;
use serde::Serialize;

/// How much a finding matters, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Harmless, or impossible to judge from the input.
    Note,
    /// Traffic flows, but probably not as its author meant.
    Warning,
    /// Traffic is lost.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

impl From<corepick_zone::Severity> for Severity {
    fn from(severity: corepick_zone::Severity) -> Self {
        match severity {
            corepick_zone::Severity::Note => Self::Note,
            corepick_zone::Severity::Warning => Self::Warning,
            corepick_zone::Severity::Error => Self::Error,
        }
    }
}

/// One mistake, at the first place that has it. All its text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// A stable name in kebab case.
    pub code: &'static str,
    /// How much it matters.
    pub severity: Severity,
    /// The path or label.
    pub file: String,
    /// Counted from 1; 0 stands for the whole file.
    pub line: u32,
    /// The owner of the record. Empty for a remark of the zone reader.
    pub name: String,
    /// What is wrong.
    pub message: String,
    /// What that does to traffic. Empty if the message says it all.
    pub effect: &'static str,
    /// The fix.
    pub help: String,
    /// The line, shortened if it is very long.
    pub text: String,
    /// The bytes of `text` that are at fault.
    #[serde(skip)]
    pub span: Range<usize>,
    /// How many records have the mistake.
    pub count: usize,
    /// The next few of them.
    pub also: Vec<Location>,
}

/// Where a record stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The path or label.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// The owner. Empty for a remark of the zone reader.
    pub name: String,
}

impl From<&Diagnostic> for Finding {
    fn from(diagnostic: &Diagnostic) -> Self {
        let severity = diagnostic.severity.into();
        Self {
            code: diagnostic.code,
            severity,
            file: diagnostic.file.to_string(),
            line: diagnostic.line,
            name: String::new(),
            message: diagnostic.message.clone(),
            effect: match severity {
                Severity::Error => "this was not read, so other findings may be wrong or missing",
                _ => "",
            },
            help: diagnostic.help.into(),
            text: diagnostic.text.clone(),
            span: span(&diagnostic.text, &diagnostic.message),
            count: 1,
            also: Vec::new(),
        }
    }
}

/// What the message quotes first, if the line has it as a whole word, or else all of the line.
pub(super) fn span(line: &str, message: &str) -> Range<usize> {
    let whole = line.len() - line.trim_start().len()..line.len();
    let quoted = message
        .split(['"', '`'])
        .nth(1)
        .filter(|word| !word.is_empty());
    let word = quoted.unwrap_or(line.trim_start()).to_ascii_lowercase();
    let line = line.to_ascii_lowercase();
    let is_edge = |c: Option<char>| c.is_none_or(|c| !c.is_alphanumeric() && c != '-');
    let mut spans = line.match_indices(&word).map(|(at, _)| at..at + word.len());
    let stands_alone = |span: &Range<usize>| {
        is_edge(line[..span.start].chars().next_back()) && is_edge(line[span.end..].chars().next())
    };
    match (spans.find(stands_alone), spans.find(stands_alone)) {
        (Some(only), None) => only,
        _ => whole,
    }
}
