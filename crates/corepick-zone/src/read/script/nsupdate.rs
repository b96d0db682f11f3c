//! The commands of BIND's nsupdate. Every name is absolute, with or without its final dot.

use corepick_core::Name;

use super::{first_word, is_any, refuse};
use crate::code::{self, Fault};
use crate::edit::{Action, Edit, Filter, Prerequisite, Purpose, Update};
use crate::read::{Reader, field};
use crate::rtype;
use crate::text::{Entry, Fields};

/// These change no record. Their arguments may be secrets, and are not looked at.
#[rustfmt::skip]
const SETTINGS: &[&str] = &[
    "server", "local", "key", "gsstsig", "oldgsstsig", "realm", "check-names", "checknames", "check-svcb",
    "lease", "show", "answer", "debug", "version", "help",
];
const EDITS: [&str; 3] = ["add", "del", "delete"];

pub(super) fn is_command(line: &str) -> bool {
    let (first, rest) = first_word(line);
    let (second, _) = first_word(rest);
    is_any(first, &["update"]) && is_any(second, &EDITS)
        || is_any(first, &EDITS) && second.contains('.')
        || is_any(first, &["prereq"])
            && is_any(second, &["nxdomain", "yxdomain", "nxrrset", "yxrrset"])
}

/// What earlier lines have set up.
#[derive(Default)]
struct Session {
    zone: Option<Name>,
    ttl: Option<u32>,
    unsent: Update,
    sent: Vec<Update>,
}

impl Session {
    fn send(&mut self) {
        let update = std::mem::take(&mut self.unsent);
        if !update.edits.is_empty() || !update.prerequisites.is_empty() {
            self.sent.push(Update {
                is_dynamic: true,
                zone: self.zone.clone(),
                ..update
            });
        }
    }
}

impl Reader {
    pub(super) fn nsupdate(&mut self, text: &str, purpose: Purpose) -> Vec<Update> {
        let mut session = Session::default();
        let mut lines = text.lines().zip(1..);
        for (line, number) in lines.by_ref() {
            self.position.line = number;
            let (command, rest) = first_word(line);
            if is_any(command, &["quit"]) {
                break;
            } else if is_any(command, &["", "send"]) {
                session.send();
            } else if !command.starts_with(';') && !is_any(command, SETTINGS) {
                let done = self.nsupdate_command(command, rest, &mut session);
                self.log.extend(self.position, done.err());
            }
        }
        if let Some((_, number)) = lines.find(|(line, _)| is_command(line)) {
            self.position.line = number;
            self.report(
                code::UPDATE_REFUSED.fault("nsupdate never reads this, as `quit` stands above it"),
            );
        }
        if purpose == Purpose::Zone {
            session.send();
        } else if let Some(edit) = session.unsent.edits.first() {
            let message = "nsupdate never sends this, as neither `send` nor an empty line follows; it was not applied";
            self.log
                .add(edit.position, code::UPDATE_REFUSED.fault(message));
        }
        session.sent
    }

    fn nsupdate_command(
        &mut self,
        command: &str,
        rest: &str,
        session: &mut Session,
    ) -> Result<(), Fault> {
        let (command, rest) = if is_any(command, &["update", "prereq"]) {
            first_word(rest)
        } else {
            (command, rest)
        };
        let mut entry = Entry::default();
        entry.set(rest)?;
        let mut fields = entry.fields();
        let known = command.to_ascii_lowercase();
        let mut argument = || {
            fields
                .next()
                .ok_or_else(|| refuse(format!("`{command}` needs more after it")))
        };
        let position = self.position;
        if session.unsent.edits.is_empty() {
            session.unsent.position = position;
        }
        match known.as_str() {
            "zone" => session.zone = Some(self.absolute(argument()?)?),
            "class" => class(argument()?)?,
            "ttl" => {
                session.ttl = Some(argument()?)
                    .filter(|word| !is_any(word, &["none"]))
                    .map(seconds)
                    .transpose()?
            }
            "add" | "del" | "delete" => {
                let owner = self.absolute(argument()?)?;
                let action = if known == "add" {
                    self.addition(fields, session.ttl)?
                } else {
                    take_ttl(&mut fields)?;
                    Action::Delete(self.filter(fields)?)
                };
                let owner = self.store.owner(owner);
                session.unsent.edits.push(Edit {
                    position,
                    owner,
                    action,
                    container: None,
                });
            }
            "nxdomain" | "yxdomain" | "nxrrset" | "yxrrset" => {
                let owner = self.absolute(argument()?)?;
                let must_exist = known.starts_with('y');
                let mut records = Filter::default();
                if known.ends_with("rrset") {
                    records = self.filter(fields)?;
                    records
                        .rtype
                        .ok_or_else(|| refuse(format!("`{command}` needs a type")))?;
                    records.data.take_if(|_| !must_exist);
                }
                let owner = self.store.owner(owner);
                session.unsent.prerequisites.push(Prerequisite {
                    position,
                    owner,
                    must_exist,
                    records,
                });
            }
            _ => return Err(refuse(format!("`{command}` is not a command of nsupdate"))),
        }
        Ok(())
    }

    /// `[TTL] [class] type data`
    fn addition(
        &mut self,
        mut fields: Fields<'_>,
        default_ttl: Option<u32>,
    ) -> Result<Action, Fault> {
        let no_ttl = || refuse("nsupdate needs a TTL after the name, or a `ttl` line above");
        let ttl = take_ttl(&mut fields)?.or(default_ttl).ok_or_else(no_ttl)?;
        let rtype = take_type(&mut fields)?.ok_or_else(|| refuse("the record has no type"))?;
        Ok(Action::Add {
            data: self.data(rtype, fields)?.data,
            ttl,
        })
    }

    /// `[class] [type [data]]`
    fn filter(&mut self, mut fields: Fields<'_>) -> Result<Filter, Fault> {
        let rtype = take_type(&mut fields)?;
        let data = match rtype {
            _ if fields.len() == 0 => None,
            Some(rtype) => Some(self.data(rtype, fields)?.data),
            None => return Err(refuse("`ANY` takes no data")),
        };
        Ok(Filter {
            rtype,
            data: data.map(|id| self.store.data[id as usize].clone()),
            values: Vec::new(),
        })
    }
}

fn seconds(word: &str) -> Result<u32, Fault> {
    let seconds = field::number::<i32>(word).map(i32::unsigned_abs);
    seconds.ok_or_else(|| {
        refuse(format!(
            "`{word}` is not a TTL; nsupdate takes seconds only, below 2147483648"
        ))
    })
}

fn take_ttl(fields: &mut Fields<'_>) -> Result<Option<u32>, Fault> {
    let word = fields
        .peek()
        .filter(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    word.and_then(|_| fields.next()).map(seconds).transpose()
}

fn class(word: &str) -> Result<(), Fault> {
    match rtype::class(word) {
        Some(rtype::IN) => Ok(()),
        _ => Err(refuse(format!(
            "the class is `{word}`, and only IN is read"
        ))),
    }
}

/// `None` stands for every type.
fn take_type(fields: &mut Fields<'_>) -> Result<Option<u16>, Fault> {
    let mut word = fields.next();
    if let Some(written) =
        word.filter(|word| rtype::class(word).is_some() && !is_any(word, &["any"]))
    {
        class(written)?;
        word = fields.next();
    }
    let parse =
        |word| rtype::parse(word).ok_or_else(|| refuse(format!("`{word}` is not a record type")));
    word.filter(|word| !is_any(word, &["any"]))
        .map(parse)
        .transpose()
}
