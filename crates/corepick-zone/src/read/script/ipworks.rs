//! The command line of Ericsson IPWorks: one command a line, with absolute names.

use super::values::{Pairs, last_key, split, unquoted};
use super::{first_word, is_any, refuse};
use crate::code::Fault;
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

impl Reader {
    pub(super) fn ipworks(&mut self, text: &str) -> Vec<Update> {
        let mut updates = Vec::new();
        for (line, number) in text.lines().zip(1..) {
            self.position.line = number;
            let (verb, rest) = first_word(without_prompt(line));
            let (object, rest) = first_word(rest);
            let changes_nothing = verb.starts_with('#')
                || is_any(verb, &["", "list", "show", "exit", "quit"])
                || is_any(verb, &["update"]) && is_any(object, &["dnsserver"]);
            if !changes_nothing {
                match self.ipworks_command(verb, object, rest) {
                    Ok(edit) => updates.push(Update {
                        position: self.position,
                        edits: vec![edit],
                        ..Update::default()
                    }),
                    Err(fault) => self.report(fault),
                }
            }
        }
        updates
    }

    /// `create TYPE NAME [DATA] [-set PAIRS]` or `delete TYPE NAME [DATA] [-where PAIRS]`
    fn ipworks_command(&mut self, verb: &str, object: &str, rest: &str) -> Result<Edit, Fault> {
        let unknown = || {
            refuse(format!(
                "`{verb} {object}` is not read; only `create` and `delete` of records are"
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
