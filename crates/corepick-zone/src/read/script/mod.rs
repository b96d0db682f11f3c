//! Change scripts: nsupdate, Ericsson IPWorks and Huawei MML, told apart by their commands.

mod ipworks;
mod mml;
mod nsupdate;
mod values;

use std::borrow::Cow;

use corepick_core::Name;

use super::{Basis, Reader, Scope, field};
use crate::code::{self, Fault};
use crate::diagnostic::Position;
use crate::edit::{Action, Purpose, Script};
use crate::limits;
use crate::text::paste;

#[derive(Clone, Copy)]
enum Language {
    Nsupdate,
    IpWorks,
    Mml,
}

/// Whether a file that was given as a zone is a script.
pub(crate) fn is_script(text: &str) -> bool {
    let is_comment = |line: &str| line.is_empty() || line.starts_with([';', '#', '/']);
    text.lines()
        .map(str::trim)
        .filter(|line| !is_comment(line))
        .take(30)
        .any(|line| language(line).is_some())
}

/// The language of a line that can be of one only, and of no master file.
fn language(line: &str) -> Option<Language> {
    if mml::is_command(line) {
        Some(Language::Mml)
    } else if ipworks::is_command(line) {
        Some(Language::IpWorks)
    } else {
        nsupdate::is_command(line).then_some(Language::Nsupdate)
    }
}

impl Reader {
    /// Reads a script, and reports each line that is not understood.
    pub(crate) fn script(&mut self, file: u32, purpose: Purpose) -> Script {
        let mut script = Script {
            file,
            purpose,
            updates: Vec::new(),
        };
        let Some(file_text) = self.files.start(file) else {
            return script;
        };
        // That warning is about BIND's reader of zone files.
        self.log.withdraw(file, &code::ENCODING);
        self.scope = Scope::default();
        self.set_origin(Some(Name::root()), Basis::Stated);
        self.position = Position::whole(file);
        if file_text.text.len() > limits::SCRIPT_BYTES {
            let message = format!(
                "the script is larger than the limit of {} MiB",
                limits::SCRIPT_BYTES >> 20
            );
            self.report(code::TOO_LARGE.fault(message));
            return script;
        }
        let text = self.without_typography(&file_text.text);
        // An MML command need not start its line.
        let mml = || {
            text.to_ascii_uppercase()
                .contains(" RESREC")
                .then_some(Language::Mml)
        };
        script.updates = match text.lines().find_map(language).or_else(mml) {
            Some(Language::Nsupdate) => self.nsupdate(&text, purpose),
            Some(Language::IpWorks) => self.ipworks(&text),
            Some(Language::Mml) => self.mml(&text),
            None => {
                self.position.line = text
                    .lines()
                    .position(|line| !line.trim().is_empty())
                    .map_or(0, |at| at as u32 + 1);
                self.report(refuse(
                    "no line of this file adds or deletes a record in nsupdate, IPWorks or MML",
                ));
                Vec::new()
            }
        };
        let mut edits = script.updates.iter().flat_map(|update| &update.edits);
        if purpose == Purpose::Zone
            && let Some(deletion) = edits.find(|edit| !matches!(edit.action, Action::Add { .. }))
        {
            let message =
                "a script that deletes is not a zone; give the zone, and this with --apply";
            self.log.add(deletion.position, refuse(message));
            script.updates.clear();
        }
        script
    }

    fn without_typography<'a>(&mut self, text: &'a str) -> Cow<'a, str> {
        if text.is_ascii() {
            return text.into();
        }
        let mut plain = String::with_capacity(text.len());
        for (line, number) in text.lines().zip(1..) {
            let repaired = paste::plain_command(line);
            if repaired != line && !line.trim_start().starts_with([';', '#', '/']) {
                let message =
                    "read typographic characters as plain text, which the server would not do";
                self.log.add(
                    Position {
                        line: number,
                        ..self.position
                    },
                    code::TYPOGRAPHY.fault(message),
                );
            }
            plain.extend([&repaired, "\n"]);
        }
        plain.into()
    }

    /// A name that is complete with or without its final dot.
    fn absolute(&mut self, written: &str) -> Result<Name, Fault> {
        self.expect_ascii(written);
        field::name(written, None)
    }
}

fn refuse(message: impl Into<String>) -> Fault {
    code::BAD_COMMAND.fault(message)
}

/// The first word, and what follows it.
fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

fn is_any(word: &str, known: &[&str]) -> bool {
    known.iter().any(|known| known.eq_ignore_ascii_case(word))
}
