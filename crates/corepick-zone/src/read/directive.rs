//! Lines that start with `$`.

use super::{Basis, Reader, field};
use crate::code::{self, Fault};
use crate::diagnostic::Log;
use crate::limits;
use crate::text::{Entry, Fields, Item, Lexer};

impl Reader {
    pub(super) fn directive(&mut self, mut fields: Fields<'_>) -> Result<(), Fault> {
        let word = fields.next().unwrap_or_default().to_ascii_uppercase();
        if word == "$GENERATE" {
            return self.generate(fields);
        }
        let arguments: Vec<&str> = fields.collect();
        match (word.as_str(), arguments.as_slice()) {
            ("$ORIGIN" | "$TTL", [quoted]) if quoted.starts_with('"') => {
                Err(code::BAD_DIRECTIVE.fault(format!("{word} takes no quotes")))
            }
            ("$ORIGIN", [name]) => self.change_origin(name),
            ("$TTL", [ttl]) => {
                let bad = || code::BAD_TTL.fault(format!("`{ttl}` is not a TTL"));
                self.unit.default_ttl = Some(self.capped(field::ttl(ttl).ok_or_else(bad)?));
                Ok(())
            }
            ("$INCLUDE", [path]) => self.include(field::unquoted(path), None),
            ("$INCLUDE", [path, origin]) => {
                self.include(field::unquoted(path), Some(field::unquoted(origin)))
            }
            // BIND dates its cache dumps so.
            ("$DATE", [_]) => Ok(()),
            ("$ORIGIN" | "$TTL" | "$INCLUDE" | "$DATE", _) => {
                let count = arguments.len();
                Err(code::BAD_DIRECTIVE.fault(format!("{word} cannot take {count} arguments")))
            }
            _ => Err(code::BAD_DIRECTIVE.fault(format!("`{word}` is not a directive"))),
        }
    }

    fn change_origin(&mut self, written: &str) -> Result<(), Fault> {
        // At the top of a file, a whole 3GPP domain can only be missing its final dot.
        let whole = field::name(written, None).ok().filter(|name| {
            let unanchored = self.scope.origin.basis < Basis::Stated && self.unit.soas.is_empty();
            field::is_relative(written) && unanchored && name.as_str().ends_with(".3gppnetwork.org")
        });
        let name = match whole {
            Some(name) => {
                let message = format!(
                    "took the origin to be {name}; without a final dot, BIND appends the zone's name"
                );
                self.report(code::ASSUMED_ORIGIN.fault(message));
                name
            }
            None => self.name(written)?,
        };
        self.set_origin(Some(name), Basis::Stated);
        Ok(())
    }

    /// Refuses at once what the limit on repeats would refuse only after much work.
    fn foresee_repeats(&mut self, file: u32, written: &str) -> Result<(), Fault> {
        let size = self.files.text(file).len();
        let may_pass_limit = size > limits::REPEATED_BYTES / limits::INCLUDES;
        if may_pass_limit && !self.files.is_waiting(file) && self.foreseen.insert(file) {
            let paths = include_paths(self.files.text(self.position.file));
            let repeats = paths.iter().filter(|path| *path == written).skip(1).count();
            if repeats.saturating_mul(size) > limits::REPEATED_BYTES {
                return self.stop_repeats();
            }
        }
        Ok(())
    }

    fn include(&mut self, written: &str, origin: Option<&str>) -> Result<(), Fault> {
        if !self.follow_includes {
            return Err(code::INCLUDE_FAILED.fault("$INCLUDE is switched off for this input"));
        }
        self.includes += 1;
        if self.includes > limits::INCLUDES || self.open.len() > limits::INCLUDE_DEPTH {
            self.stopped = true;
            return Err(code::TOO_LARGE.fault(limits::of_includes()));
        }
        let found = self.tree.find(written, &self.files.folders(&self.open))?;
        self.log.extend(self.position, found.remark);
        let file = self.files.open(&found.path, &mut self.log);
        if self.open.contains(&file) {
            let message = format!("{written} is already being read, so this would never end");
            return Err(code::INCLUDE_LOOP.fault(message));
        }
        self.foresee_repeats(file, written)?;
        // RFC 1035 5.1: the origin comes back afterwards. In BIND the owner does too, and $TTL does not.
        let outer = self.scope.clone();
        let position = self.position;
        let entered = origin.map_or(Ok(()), |origin| self.change_origin(origin));
        if entered.is_ok() {
            self.file(file);
        }
        self.scope = outer;
        self.position = position;
        entered
    }
}

/// The paths in the `$INCLUDE` lines of a text, as written.
pub(crate) fn include_paths(text: &str) -> Vec<String> {
    let mut entry = Entry::default();
    let path = |line| {
        let Item::Entry = Lexer::new(0, line).next(&mut entry, &mut Log::default())? else {
            return None;
        };
        let mut fields = entry.fields().map(field::unquoted);
        fields
            .next()
            .filter(|word| word.eq_ignore_ascii_case("$INCLUDE"))?;
        fields.next().map(String::from)
    };
    let directives = text
        .lines()
        .filter(|line| line.trim_start().starts_with('$'));
    directives.filter_map(path).take(limits::INCLUDES).collect()
}
