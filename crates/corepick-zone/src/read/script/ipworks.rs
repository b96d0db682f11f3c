//! The command line of Ericsson IPWorks: one command a line, with absolute names.

use super::values::{Pairs, last_key, split, unquoted};
use super::{first_word, is_any, refuse};
use crate::code::{self, Fault};
use crate::edit::{Action, Edit, Filter, Update};
use crate::read::Reader;
use crate::rtype;

const TYPES: [(&str, u16); 6] = [
    ("naptrrecord", rtype::NAPTR),
    ("srvrecord", rtype::SRV),
    ("arecord", rtype::A),
    ("aaaarecord", rtype::AAAA),
    ("cnamerecord", rtype::CNAME),
    ("nsrecord", rtype::NS),
];

pub(super) fn is_command(line: &str) -> bool {
    let (verb, rest) = first_word(without_prompt(line));
    is_any(verb, &["create", "delete", "modify"]) && record_type(first_word(rest).0).is_some()
}

fn without_prompt(line: &str) -> &str {
    line.trim().trim_start_matches("IPWorks>")
}

fn record_type(word: &str) -> Option<u16> {
    TYPES
        .iter()
        .find(|(name, _)| is_any(word, &[name]))
        .map(|(_, rtype)| *rtype)
}

/// Such a command has one name at most, and options. Anything more may be a second command.
fn changes_no_record(verb: &str, object: &str, rest: &str) -> bool {
    let is_harmless = is_any(verb, &["list", "show"])
        || is_any(verb, &["update"]) && is_any(object, &["dnsserver"]);
    is_harmless
        && split(rest, |c| c == ';' || c.is_whitespace()).is_ok_and(|words| {
            let mut names = words
                .iter()
                .filter(|word| !word.starts_with('-') && !word.contains('='));
            names.nth(1).is_none()
        })
}

impl Reader {
    pub(super) fn ipworks(&mut self, text: &str) -> Vec<Update> {
        let mut updates = Vec::new();
        let mut lines = text.lines().zip(1..);
        for (line, number) in lines.by_ref() {
            self.position.line = number;
            let (verb, rest) = first_word(without_prompt(line));
            if is_any(verb, &["exit", "quit"]) && rest.is_empty() {
                break;
            }
            let (object, rest) = first_word(rest);
            if verb.is_empty() || verb.starts_with('#') || changes_no_record(verb, object, rest) {
                continue;
            }
            match self.ipworks_command(verb, object, rest) {
                Ok(edit) => updates.push(Update {
                    position: self.position,
                    edits: vec![edit],
                    ..Update::default()
                }),
                Err(fault) => self.report(fault),
            }
        }
        let is_blank = |line: &str| line.trim().is_empty() || line.trim().starts_with('#');
        if let Some((_, number)) = lines.find(|(line, _)| !is_blank(line)) {
            self.position.line = number;
            self.report(
                code::UPDATE_REFUSED
                    .fault("nothing from here on was applied, as the session has ended above"),
            );
        }
        updates
    }

    /// `create TYPE NAME [DATA] [-set PAIRS]` or `delete TYPE NAME [DATA] [-where PAIRS]`
    fn ipworks_command(&mut self, verb: &str, object: &str, rest: &str) -> Result<Edit, Fault> {
        let unknown = || {
            refuse(format!(
                "`{verb} {object}` is not read like this; only `create` and `delete` of records are, one to a line"
            ))
        };
        let rtype = record_type(object)
            .filter(|_| is_any(verb, &["create", "delete"]))
            .ok_or_else(unknown)?;
        let creates = is_any(verb, &["create"]);
        let words = split(rest, |c| c == ';' || c.is_whitespace())?;
        let option = if creates { "-set" } else { "-where" };
        let mut halves = words.splitn(2, |word| is_any(word, &[option]));
        let positional = halves.next().unwrap_or_default();
        let mut pairs = Pairs::parse(halves.next().unwrap_or_default().into())?;
        let name = match *positional {
            [name] if !name.starts_with('-') => name,
            [name, data]
                if !matches!(rtype, rtype::NAPTR | rtype::SRV) && !data.starts_with('-') =>
            {
                pairs.push(last_key(rtype), unquoted(data));
                name
            }
            _ => {
                return Err(refuse(format!(
                    "write `{verb} {object} NAME`, and any fields after `{option}`"
                )));
            }
        };
        if let Some(address) = pairs.take(&["address"]) {
            pairs.push(last_key(rtype::A), address);
        }
        let owner = self.absolute(unquoted(name))?;
        let container = pairs.take(&["container"]).map(String::from);
        let values = pairs.values(rtype, |written| self.absolute(written))?;
        let action = if creates {
            self.vendor_addition(rtype, &values, pairs.ttl()?)?
        } else {
            Action::Delete(Filter {
                rtype: Some(rtype),
                data: None,
                values,
            })
        };
        pairs.finish()?;
        Ok(Edit {
            position: self.position,
            owner: self.store.owner(owner),
            action,
            container,
        })
    }
}
