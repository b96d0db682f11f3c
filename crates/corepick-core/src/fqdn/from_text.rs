//! Names from inputs given as text.

use std::str::FromStr;

use super::field::{Field, Value, lookup};
use super::mapping::{GivenValues, Mapping};
use super::names::Names;
use super::template::Kind;
use crate::identity::{Apn, ApnOi, Imsi, MncDigits, Plmn};
use crate::{Error, Name};

type Values = Vec<(Field, Value)>;

/// Builds a name from `(field name, text)` pairs, mapping another identity if that is what is given.
///
/// An input that the kind does not take, or that contradicts another, is an error.
///
/// # Errors
///
/// An input is missing, malformed, not for this kind or at odds with another.
pub fn build(
    kind: &Kind,
    inputs: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    root: &Name,
) -> Result<Name, Error> {
    let mut values = Values::new();
    for (name, text) in inputs {
        let field = input_named(kind, name.as_ref())?;
        if lookup(&values, field).is_some() {
            return Err(refuse(field, "it is given twice"));
        }
        let value = field.read(text.as_ref());
        values.push((field, value.map_err(|e| e.in_field(field.name()))?));
    }
    let plmn = given_plmn(&values)?;

    if let Some(domain) = lookup(&values, Field::Domain).cloned() {
        if lookup(&values, Field::Nid).is_some() {
            return Err(refuse(Field::Nid, "give either `nid` or `domain`"));
        }
        // A mapping only carries its PLMN along, and this name has none.
        map(kind, &mut values, Plmn::new(0, 0, MncDigits::Two)?)?;
        return kind.fill_in(&values, &domain);
    }
    if let Some(apn) = typed::<Apn>(&values, Field::Apn) {
        let replacement = typed::<ApnOi>(&values, Field::ApnOiReplacement);
        let plmn = (replacement.as_ref().map(ApnOi::plmn))
            .or(apn.operator())
            .or(plmn)
            .ok_or_else(|| kind.missing(Field::Plmn))?;
        return Names::new(plmn, root).access_point(kind, &apn, replacement.as_ref());
    }
    let plmn = plmn.ok_or_else(|| kind.missing(Field::Plmn))?;
    map(kind, &mut values, plmn)?;
    kind.fill(&values, plmn, root)
}

fn input_named(kind: &Kind, name: &str) -> Result<Field, Error> {
    let named = |fields: &[Field]| fields.iter().copied().find(|field| field.name() == name);
    let inputs = kind.inputs();
    named(&inputs).ok_or_else(|| {
        let error = Error::invalid(format!(
            "the {kind} name takes no `{name}`; it takes {}",
            list(&inputs)
        ));
        match named(Field::ALL) {
            Some(field) => error.in_field(field.name()),
            None => error,
        }
    })
}

fn given_plmn(values: &Values) -> Result<Option<Plmn>, Error> {
    let plmn = typed::<Plmn>(values, Field::Plmn);
    let digits = typed::<MncDigits>(values, Field::MncDigits);
    let Some(imsi) = typed::<Imsi>(values, Field::Imsi) else {
        return match digits {
            Some(_) => Err(refuse(Field::MncDigits, "it only goes with `imsi`")),
            None => Ok(plmn),
        };
    };
    match (digits.map(|digits| imsi.plmn(digits)), plmn) {
        (Some(home), plmn) if plmn.is_none_or(|plmn| plmn == home) => Ok(Some(home)),
        (None, Some(plmn)) if imsi.belongs_to(plmn) => Ok(Some(plmn)),
        (None, None) if imsi.usual_plmn().is_some() => Ok(imsi.usual_plmn()),
        (None, None) => Err(refuse(
            Field::MncDigits,
            &format!(
                "the IMSI is ambiguous: its PLMN is {} or {}; give `mnc_digits`",
                imsi.plmn(MncDigits::Two),
                imsi.plmn(MncDigits::Three)
            ),
        )),
        _ => Err(refuse(Field::Imsi, "it is not of `plmn`; give one of them")),
    }
}

/// Adds the fields that follow from another identity.
fn map(kind: &Kind, values: &mut Values, plmn: Plmn) -> Result<(), Error> {
    let given = |field: &Field| lookup(values, *field).is_some();
    let chosen = kind.mappings.iter().find(|m| m.from.iter().all(given));
    let unused = |field: &&Field| given(field) && !chosen.is_some_and(|m| m.from.contains(field));
    let mut nearest: Vec<_> = kind.mappings.iter().collect();
    nearest.sort_by_key(|m| m.from.iter().filter(|f| !given(f)).count());
    for mapping in nearest {
        if let Some(&field) = mapping.from.iter().find(unused) {
            return Err(match (chosen, mapping.from.iter().find(|f| !given(f))) {
                (None, Some(&lacking)) => refuse(
                    lacking,
                    &format!("mapping to the {kind} name needs {}", list(mapping.from)),
                ),
                _ => refuse(field, "another identity is given too; give one"),
            });
        }
    }
    let Some(Mapping { from, apply }) = chosen else {
        return Ok(());
    };
    for (field, value) in apply(&GivenValues { values, plmn })? {
        match lookup(values, field) {
            None => values.push((field, value)),
            Some(stated) if *stated == value => {}
            Some(stated) => {
                let why = format!("it is {stated}, but {} map to {value}", list(from));
                return Err(refuse(field, &why));
            }
        }
    }
    Ok(())
}

fn typed<T: FromStr>(values: &Values, field: Field) -> Option<T> {
    lookup(values, field)?.to_string().parse().ok()
}

fn list(fields: &[Field]) -> String {
    let names: Vec<_> = fields.iter().map(|f| format!("`{}`", f.name())).collect();
    names.join(", ")
}

fn refuse(field: Field, why: &str) -> Error {
    Error::invalid(why).in_field(field.name())
}
