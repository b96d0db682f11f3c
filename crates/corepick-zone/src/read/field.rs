//! Single fields: numbers, TTLs, character-strings and names.

use std::fmt::Write;
use std::str::FromStr;

use corepick_core::Name;

use crate::code::{self, Fault};

pub(crate) fn unquoted(field: &str) -> &str {
    field.strip_prefix('"').unwrap_or(field)
}

/// The field with its closing quote again, if it had one.
pub(super) fn as_written(field: &str) -> String {
    [field, if field.starts_with('"') { "\"" } else { "" }].concat()
}

/// Decimal digits alone, with no sign.
pub(crate) fn number<T: FromStr>(field: &str) -> Option<T> {
    field
        .parse()
        .ok()
        .filter(|_| field.starts_with(|c: char| c.is_ascii_digit()))
}

/// Seconds, or BIND's units as in `1w2d`.
pub(super) fn ttl(field: &str) -> Option<u32> {
    if !field.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    number(field).or_else(|| {
        let mut parts = field.split_inclusive(|c: char| !c.is_ascii_digit());
        parts.try_fold(0u32, |sum, part| {
            // BIND takes a last number without a unit, but only after nothing but zeros.
            if let (0, Some(seconds)) = (sum, number(part)) {
                return Some(seconds);
            }
            let (digits, unit) = part.split_at_checked(part.len() - 1)?;
            let seconds = match unit {
                "s" | "S" => 1,
                "m" | "M" => 60,
                "h" | "H" => 3600,
                "d" | "D" => 86_400,
                "w" | "W" => 604_800,
                _ => return None,
            };
            sum.checked_add(number::<u32>(digits)?.checked_mul(seconds)?)
        })
    })
}

/// The octets of a character-string, unless an escape is broken.
pub(super) fn octets(field: &str) -> Option<Vec<u8>> {
    let mut rest = unquoted(field).bytes();
    let mut out = Vec::with_capacity(field.len());
    while let Some(octet) = rest.next() {
        out.push(match octet {
            b'\\' => match rest.next()? {
                first @ b'0'..=b'9' => {
                    number(str::from_utf8(&[first, rest.next()?, rest.next()?]).ok()?)?
                }
                literal => literal,
            },
            _ => octet,
        });
    }
    Some(out)
}

/// Whether a name lacks its final dot.
pub(super) fn is_relative(field: &str) -> bool {
    let escapes = |front: &str| {
        front
            .bytes()
            .rev()
            .take_while(|&octet| octet == b'\\')
            .count()
    };
    field
        .strip_suffix('.')
        .is_none_or(|front| escapes(front) % 2 == 1)
}

/// Reads a name, below `origin` if there is one.
pub(super) fn name(field: &str, origin: Option<&Name>) -> Result<Name, Fault> {
    if let ("@", Some(origin)) = (field, origin) {
        return Ok(origin.clone());
    }
    let mut text = String::with_capacity(128);
    let mut escaped = false;
    for octet in field.bytes() {
        if octet.is_ascii_graphic() {
            text.push(octet.into());
        } else {
            let _ = write!(text, "{}{octet:03}", if escaped { "" } else { "\\" });
        }
        escaped = octet == b'\\' && !escaped;
    }
    if let Some(origin) = origin.filter(|_| !field.is_empty() && !escaped) {
        text.push('.');
        text.push_str(origin.as_str());
    }
    text.parse()
        .map_err(|error: corepick_core::Error| code::BAD_NAME.fault(error.to_string()))
}
