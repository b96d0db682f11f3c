//! Huawei's MML: `ADD RESREC: KEY=value, …;` and `RMV RESREC: …;`.

use corepick_core::Name;

use super::values::{Pairs, split};
use super::{first_word, is_any, refuse};
use crate::code::{self, Fault};
use crate::edit::{Action, Edit, Filter, Update};
use crate::read::{Reader, field};
use crate::rtype;

const TYPES: [u16; 5] = [rtype::A, rtype::AAAA, rtype::NAPTR, rtype::SRV, rtype::NS];

pub(super) fn is_command(line: &str) -> bool {
    let (verb, rest) = first_word(line.trim_start_matches('%'));
    let object = rest.split_once(':').map(|(object, _)| object.trim());
    is_any(verb, &["ADD", "RMV", "MOD"]) && object.is_some_and(|object| is_any(object, &["RESREC"]))
}

/// A command without its comments and its `;`.
struct Command {
    line: u32,
    text: String,
}

/// The commands, and the line of a command or comment that is not closed.
fn commands(text: &str) -> (Vec<Command>, Option<u32>) {
    let mut commands = Vec::new();
    let mut open: Option<Command> = None;
    let mut comment_from = None;
    for (mut rest, line) in text.lines().zip(1..) {
        let mut quoted = false;
        while let Some(c) = rest.chars().next() {
            if comment_from.is_some() {
                let end = rest.find("*/");
                // A second opening means that the first was never closed, and hides commands.
                if rest[..end.unwrap_or(rest.len())].contains("/*") {
                    return (commands, comment_from);
                }
                let Some(end) = end else { break };
                let after = &rest[end + "*/".len()..];
                comment_from = None;
                rest = after;
                continue;
            }
            match c {
                '/' if !quoted && rest.starts_with("//") => break,
                '#' if open.is_none() => break,
                '/' if !quoted && rest.starts_with("/*") => {
                    comment_from = Some(line);
                    rest = &rest["/*".len()..];
                    continue;
                }
                ';' if !quoted => commands.extend(open.take()),
                // The terminal echoes a command between `%%`.
                _ if open.is_none() && (c.is_whitespace() || c == '%') => {}
                _ => {
                    quoted ^= c == '"';
                    open.get_or_insert(Command {
                        line,
                        text: String::new(),
                    })
                    .text
                    .push(c);
                }
            }
            rest = &rest[c.len_utf8()..];
        }
        if let Some(command) = &mut open {
            command.text.push('\n');
        }
    }
    (commands, open.map(|command| command.line).or(comment_from))
}

impl Reader {
    pub(super) fn mml(&mut self, text: &str) -> Vec<Update> {
        let (commands, unfinished) = commands(text);
        let mut updates = Vec::new();
        for command in commands {
            self.position.line = command.line;
            match self.mml_command(&command.text) {
                Ok(update) => updates.extend(update),
                Err(fault) => self.report(fault),
            }
        }
        if let Some(line) = unfinished {
            self.position.line = line;
            self.report(refuse(
                "this command or comment never ends; a command ends in `;`",
            ));
        }
        updates
    }

    fn mml_command(&mut self, text: &str) -> Result<Option<Update>, Fault> {
        if text.lines().skip(1).any(is_command) {
            return Err(refuse("this is not a command that ends in `;`"));
        }
        let (head, rest) = text.split_once(':').unwrap_or((text, ""));
        let (verb, object) = first_word(head);
        // These only show something.
        if is_any(verb, &["LST", "DSP"]) {
            return Ok(None);
        }
        if !is_any(verb, &["ADD", "RMV"]) || !is_any(object, &["RESREC"]) {
            return Err(refuse(format!(
                "`{}` is not read; only ADD RESREC and RMV RESREC are",
                head.trim()
            )));
        }
        let mut pairs = Pairs::parse(split(rest, |c| c == ',')?)?;
        let mut needed = |key| {
            pairs
                .take(&[key])
                .ok_or_else(|| refuse(format!("the command has no {key}")))
        };
        let written = needed("TYPE")?;
        let unknown = || {
            refuse(format!(
                "TYPE is `{written}`, and not A, AAAA, NAPTR, SRV or NS"
            ))
        };
        let rtype = rtype::parse(written)
            .filter(|rtype| TYPES.contains(rtype))
            .ok_or_else(unknown)?;
        let zone = self.absolute(needed("ZONE")?)?;
        let domain = needed("DOMAIN")?;
        self.expect_ascii(domain);
        let owner = field::name(domain, field::is_relative(domain).then_some(&zone))?;
        let view = pairs
            .take(&["VIEWNAME"])
            .filter(|name| !name.is_empty())
            .map(String::from);
        pairs.take(&["TASKID"]);
        pairs.take(&["NAPTRSWITCH"]);
        let ttl = pairs.ttl()?;
        let values = pairs.values(rtype, |written| self.mml_target(written, &zone))?;
        pairs.finish()?;
        let action = if is_any(verb, &["ADD"]) {
            self.vendor_addition(rtype, &values, ttl)?
        } else {
            let whole_set = values.is_empty();
            let filter = Filter {
                rtype: Some(rtype),
                data: None,
                values,
            };
            if whole_set {
                Action::Delete(filter)
            } else {
                Action::DeleteOne(filter)
            }
        };
        let position = self.position;
        let edit = Edit {
            position,
            owner: self.store.owner(owner),
            action,
            container: None,
        };
        Ok(Some(Update {
            position,
            zone: Some(zone),
            view,
            edits: vec![edit],
            ..Update::default()
        }))
    }

    /// How the server completes a target with no final dot is not known, so a guess is reported.
    fn mml_target(&mut self, written: &str, zone: &Name) -> Result<Name, Fault> {
        let whole = self.absolute(written)?;
        let is_whole = !field::is_relative(written)
            || whole.is_within(zone)
            || [".3gppnetwork.org", ".gprs"]
                .iter()
                .any(|end| whole.as_str().ends_with(end));
        if is_whole {
            return Ok(whole);
        }
        let name = field::name(written, Some(zone))?;
        self.report(code::RELATIVE_TARGET.fault(format!(
            "`{written}` has no final dot, so it was read as {name}"
        )));
        Ok(name)
    }
}
