//! Which field of a line is the owner, when a document has lost or added the indentation.

use super::{Reader, field};
use crate::code::{self, Fault};
use crate::diagnostic::Position;
use crate::rtype;
use crate::text::Fields;

/// What stands between the owner and the data.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub(super) ttl: Option<u32>,
    pub(super) class: Option<u16>,
    pub(super) rtype: u16,
}

/// Takes a TTL and a class, in either order and each optional, and then the type.
pub(super) fn head(fields: &mut Fields<'_>) -> Result<Head, Fault> {
    let mut ttl = None;
    let mut class = None;
    for field in fields {
        if ttl.is_none() && field.starts_with(|c: char| c.is_ascii_digit()) {
            let bad =
                || code::BAD_TTL.fault(format!("`{field}` is neither a TTL nor a record type"));
            ttl = Some(field::ttl(field).ok_or_else(bad)?);
        } else if let (None, Some(found)) = (class, rtype::class(field)) {
            class = Some(found);
        } else {
            let unknown = || {
                code::UNKNOWN_TYPE.fault(format!(
                    "`{}` is not a record type",
                    field::as_written(field)
                ))
            };
            return Ok(Head {
                ttl,
                class,
                rtype: rtype::parse(field).ok_or_else(unknown)?,
            });
        }
    }
    Err(code::SYNTAX.fault("the line ends before the record's type"))
}

/// The head, if the fields start with one and data follows it.
fn whole_head(mut fields: Fields<'_>) -> Option<Head> {
    head(&mut fields).ok().filter(|_| fields.len() > 0)
}

/// What a file has shown of its layout so far.
#[derive(Clone, Default)]
pub(super) struct Layout {
    /// An owner alone on its line, which still waits for a record.
    pub(super) lone: Option<Position>,
    /// Some line has started in the first column.
    pub(super) has_margin: bool,
    /// Records that have no owner are not indented here.
    flush: bool,
}

impl Reader {
    /// Whether the first field is an owner. Any reading other than BIND's gets a warning.
    pub(super) fn starts_with_owner(&mut self, indented: bool, fields: &Fields<'_>) -> bool {
        let mut rest = fields.clone();
        let first = rest.next().unwrap_or_default();
        let could_be_head = field::ttl(first).is_some()
            || first.len() <= 10
                && (rtype::class(first).is_some() || rtype::parse(first).is_some());
        if indented {
            let is_name = first.contains('.') || first == "@" || !self.scope.layout.has_margin;
            let is_owner =
                !could_be_head && is_name && (rest.len() == 0 || whole_head(rest).is_some());
            if is_owner {
                let message = format!("read the indented `{first}` as an owner; BIND refuses it");
                self.report(code::INDENTED.fault(message));
            }
            return is_owner;
        }
        if !could_be_head {
            return true;
        }
        let is_internet = |head: &Head| head.class.is_none_or(|class| class == rtype::IN);
        let Some(as_head) = whole_head(fields.clone()).filter(is_internet) else {
            return true;
        };
        let layout = &self.scope.layout;
        let message = if whole_head(rest).is_none() {
            "gave this record to the owner above; BIND refuses it unindented".into()
        } else if rtype::parse(first).is_some() {
            return true;
        } else if first == "IN" || layout.lone.is_some() || layout.flush {
            format!("gave this record to the owner above; BIND would take `{first}` for its owner")
        } else {
            // Reverse and ENUM zones are full of small numbers as owners.
            let doubtful = as_head.ttl.is_none_or(|ttl| ttl >= 30) && as_head.rtype != rtype::PTR;
            if doubtful {
                let message = format!(
                    "took `{first}` for an owner, as BIND does, and not for a TTL or a class"
                );
                self.report(code::AMBIGUOUS_OWNER.fault(message));
            }
            return true;
        };
        self.scope.layout.flush = true;
        self.report(code::UNINDENTED.fault(message));
        false
    }

    /// Refuses an owner that stood alone and got no record: it is more likely a stray word.
    pub(super) fn end_lone_owner(&mut self) {
        if let Some(position) = self.scope.layout.lone.take() {
            self.log.add(
                position,
                code::SYNTAX.fault("no record follows this word, so it is not an owner"),
            );
        }
    }
}
