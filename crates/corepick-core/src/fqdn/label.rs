//! Reading one label against one part of a template.

use super::field::{Field, Value};
use super::misspelling::Misspelling;
use super::template::Part;
use crate::Error;
use crate::identity::Plmn;

/// The value in a label. `None` if the label is not meant as this part; an error if it is misspelt.
pub(super) fn read(part: Part, label: &str) -> Option<Result<Value, Misspelling>> {
    let value = match part {
        Part::Hex(prefix, field, width) => {
            let check = |number| field.read(&format!("{number:#x}")).map(drop);
            hex(label, prefix, digits(label, prefix)?, width, check)
        }
        Part::Octet(prefix, _) => {
            let check = |number| match number {
                0..=0xff => Ok(()),
                _ => Err(Error::invalid(format!(
                    "it holds one octet of the TAC, {prefix}00 to {prefix}ff"
                ))),
            };
            hex(label, prefix, digits(label, prefix)?, 2, check)
        }
        Part::Text(prefix, field) | Part::Optional(prefix, field) => {
            let text = label.strip_prefix(prefix)?;
            field.read(text).and_then(|value| match value.to_string() {
                spelt if spelt == text => Ok(value),
                spelt => Err(Error::invalid(format!("write {prefix}{spelt}"))),
            })
        }
        Part::Word(_) | Part::Labels | Part::Apn => return None,
    };
    Some(value.map_err(|why| Misspelling::new(label, why)))
}

/// Whether the label is this part, or a misspelling of it.
pub(super) fn resembles(part: Part, label: &str) -> bool {
    match part {
        Part::Word(word) => word == label,
        Part::Hex(prefix, ..) | Part::Octet(prefix, _) => digits(label, prefix).is_some(),
        Part::Text(prefix, Field::ImeiTac) | Part::Optional(prefix, Field::Nid) => {
            label.starts_with(prefix)
        }
        _ => false,
    }
}

/// Reads the two labels of a PLMN, as [`read`] does.
pub(super) fn plmn(mnc: &str, mcc: &str) -> Option<Result<Plmn, Misspelling>> {
    if let Some(plmn) = Plmn::from_labels(mnc, mcc) {
        return Some(Ok(plmn));
    }
    if digits(mnc, "mcc").and(digits(mcc, "mnc")).is_some() {
        let why = Error::invalid("the MNC comes first").with_remedy(&format!("write {mcc}.{mnc}"));
        return Some(Err(Misspelling::new(mnc, why)));
    }
    let codes = [
        (mnc, "mnc", digits(mnc, "mnc")?),
        (mcc, "mcc", digits(mcc, "mcc")?),
    ];
    codes.into_iter().find_map(|(label, prefix, code)| {
        let rule = Error::invalid("it takes 3 decimal digits");
        let why = match code.parse::<u16>() {
            Ok(code @ 0..=999) if label == format!("{prefix}{code:03}") => return None,
            Ok(code @ 0..=999) => rule.with_remedy(&format!("write {prefix}{code:03}")),
            _ => rule,
        };
        Some(Err(Misspelling::new(label, why)))
    })
}

/// What stands for the number in a label such as `rnc025b`. An operator's `rnc-pool` has none.
fn digits<'a>(label: &'a str, prefix: &str) -> Option<&'a str> {
    let rest = if prefix.starts_with("nri") {
        // The EPC and `.gprs` spellings are easily taken for each other.
        label.strip_prefix("nri-sgsn").or(label.strip_prefix("nri"))
    } else if let Some((front, back)) = prefix.split_once('-') {
        let rest = label.strip_prefix(front)?.trim_start_matches(['-', '_']);
        rest.strip_prefix(back)
    } else {
        label.strip_prefix(prefix)
    }?;
    let rest = rest.trim_start_matches(['-', '_']);
    let numeric = !rest.is_empty() && rest.bytes().all(|c| c.is_ascii_hexdigit())
        || rest.starts_with(|c: char| c.is_ascii_digit()) && !rest.contains('-');
    (numeric || prefix.contains('-')).then(|| rest.strip_prefix("0x").unwrap_or(rest))
}

fn hex(
    label: &str,
    prefix: &str,
    digits: &str,
    width: usize,
    check: impl Fn(u32) -> Result<(), Error>,
) -> Result<Value, Error> {
    let spell = |number: u32| format!("{prefix}{number:0width$x}");
    let wrong_width = || Error::invalid(format!("{prefix} takes {width} hex digits"));
    let number = u32::from_str_radix(digits, 16).map_err(|_| wrong_width())?;
    if let Err(why) = check(number) {
        return Err(match digits.parse().ok().filter(|&n| check(n).is_ok()) {
            Some(n) => why.with_remedy(&format!("for decimal {n} write {}", spell(n))),
            None => why,
        });
    }
    match spell(number) {
        right if right == label => Ok(Value::Number(number)),
        right => Err(wrong_width().with_remedy(&format!("write {right}"))),
    }
}
