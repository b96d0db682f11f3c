//! BIND's `$GENERATE first-last[/step] owner [TTL] [class] TYPE data`.

use std::fmt::Write;

use super::{Reader, field, layout};
use crate::code::{self, Fault};
use crate::limits;
use crate::text::{Entry, Fields};

impl Reader {
    pub(super) fn generate(&mut self, mut fields: Fields<'_>) -> Result<(), Fault> {
        let short =
            || code::BAD_DIRECTIVE.fault("$GENERATE needs a range, an owner, a type and data");
        let (written, owner) = fields.next().zip(fields.next()).ok_or_else(short)?;
        let values = range(written).ok_or_else(|| {
            code::BAD_DIRECTIVE.fault(format!(
                "`{written}` is not a rising range of numbers below 2147483648"
            ))
        })?;
        let head = layout::head(&mut fields)?;
        let template = match fields.len() {
            0 => return Err(short()),
            1 => fields
                .map(field::unquoted)
                .collect::<String>()
                .replace("\\\"", "\""),
            _ => {
                let message = "BIND takes only one field as the data of $GENERATE";
                self.report(code::UNQUOTED_GENERATE.fault(message));
                fields.map(field::as_written).collect::<Vec<_>>().join(" ")
            }
        };
        let count = values.len();
        if count > limits::GENERATED - self.generated {
            let limit = limits::GENERATED;
            return Err(code::TOO_LARGE.fault(format!(
                "$GENERATE asks for {count} records; the limit for all such lines is {limit}"
            )));
        }
        self.generated += count;
        let mut data = Entry::default();
        for value in values {
            let owner = self.owner(&expand(field::unquoted(owner), value)?)?;
            let text = expand(&template, value)?;
            self.spend(text.len())?;
            data.set(&text)?;
            self.add(owner, head, data.fields())?;
        }
        Ok(())
    }
}

fn range(text: &str) -> Option<impl ExactSizeIterator<Item = u32> + use<>> {
    let (span, step) = text.split_once('/').unwrap_or((text, "1"));
    let (first, last) = span.split_once('-')?;
    let [first, last, step] =
        [first, last, step].map(|part| field::number::<i32>(part).map(i32::unsigned_abs));
    let (first, last, step) = (first?, last?, step?);
    (first <= last && step > 0).then(|| (first..last + 1).step_by(step as usize))
}

/// Puts `value` in the place of each `$` and `${offset,width,base}`.
fn expand(template: &str, value: u32) -> Result<String, Fault> {
    let mut out = String::with_capacity(template.len() + 8);
    let mut rest = template;
    while let Some(at) = rest.find(['$', '\\']) {
        let (front, marked) = rest.split_at(at);
        out.push_str(front);
        rest = &marked[1..];
        if marked.starts_with('\\') {
            let (escape, tail) = marked.split_at(marked.ceil_char_boundary(2));
            out.push_str(escape);
            rest = tail;
        } else if let Some(tail) = rest.strip_prefix('$') {
            out.push('$');
            rest = tail;
        } else if let Some(tail) = rest.strip_prefix('{') {
            let done = tail
                .split_once('}')
                .filter(|(modifier, _)| modify(&mut out, modifier, value).is_some());
            (_, rest) = done.ok_or_else(|| {
                code::BAD_DIRECTIVE.fault(format!(
                    "`{template}` needs ${{offset,width,base}} with a width below 128, a base out of d, o, x, X, n and N, and a sum below 2147483648"
                ))
            })?;
        } else {
            let _ = write!(out, "{value}");
        }
    }
    out.push_str(rest);
    Ok(out)
}

fn modify(out: &mut String, modifier: &str, value: u32) -> Option<()> {
    let mut parts = modifier.splitn(3, ',');
    let value = parts
        .next()?
        .parse::<i32>()
        .ok()?
        .checked_add_unsigned(value)?;
    let width: usize = parts
        .next()
        .map_or(Some(0), field::number)
        .filter(|&width| width < 128)?;
    match parts.next().unwrap_or("d") {
        "d" => write!(out, "{value:0width$}"),
        "o" => write!(out, "{value:0width$o}"),
        "x" => write!(out, "{value:0width$x}"),
        "X" => write!(out, "{value:0width$X}"),
        "n" => write!(out, "{}", nibbles(value, width)),
        "N" => write!(out, "{}", nibbles(value, width).to_ascii_uppercase()),
        _ => return None,
    }
    .ok()
}

/// Hex digits as labels, lowest first. The width counts the dots too.
fn nibbles(value: i32, width: usize) -> String {
    let digits = format!("{value:x}");
    let padded = digits.chars().rev().chain(std::iter::repeat('0'));
    padded
        .flat_map(|digit| [digit, '.'])
        .take(width.max(digits.len() * 2 - 1))
        .collect()
}
