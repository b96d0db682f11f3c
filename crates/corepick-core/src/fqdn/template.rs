//! What a template is, and how it is filled in.

use std::fmt::{self, Write};

use serde::{Serialize, Serializer};

use super::field::{Field, Value, lookup};
use super::mapping::Mapping;
use crate::identity::Plmn;
use crate::{Error, Name};

/// A kind of name, such as `tai`.
#[derive(Debug)]
pub struct Kind {
    pub(super) name: &'static str,
    pub(super) clause: &'static str,
    pub(super) help: &'static str,
    pub(super) parts: &'static [Part],
    pub(super) domain: Domain,
    pub(super) mappings: &'static [Mapping],
}

/// One label of a template, or a run of them. The text is the label's prefix.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Word(&'static str),
    /// A number, padded to so many hex digits.
    Hex(&'static str, Field, usize),
    /// One octet of the TAC, counted from the low end.
    Octet(&'static str, u32),
    Text(&'static str, Field),
    Optional(&'static str, Field),
    /// The operator's own labels.
    Labels,
    /// The network identifier, then the labels of an APN-OI replacement.
    Apn,
}

/// What a template's labels stand in front of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Domain {
    Epc,
    FiveGc,
    /// The 5GC domain, of an SNPN if there is a NID.
    Snpn,
    SnpnOrConfigured,
    Oam,
    Gprs,
}

impl Domain {
    /// The labels in front of the PLMN.
    pub(super) fn parts(self) -> &'static [Part] {
        const FIVE_GC: Part = Part::Word("5gc");
        match self {
            Self::Epc => &[Part::Word("epc")],
            Self::FiveGc => &[FIVE_GC],
            Self::Snpn | Self::SnpnOrConfigured => &[FIVE_GC, Part::Optional("nid", Field::Nid)],
            Self::Oam => &[Part::Word("oam")],
            Self::Gprs => &[],
        }
    }
}

impl Part {
    pub(super) fn field(self) -> Option<Field> {
        match self {
            Self::Word(_) => None,
            Self::Hex(_, field, _) | Self::Text(_, field) | Self::Optional(_, field) => Some(field),
            Self::Octet(..) => Some(Field::Tac),
            Self::Labels => Some(Field::Node),
            Self::Apn => Some(Field::Apn),
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let field = self.field().map(Field::name).unwrap_or_default();
        match self {
            Self::Word(word) => write!(f, "{word}."),
            Self::Hex(prefix, _, digits) => write!(f, "{prefix}{}.", "H".repeat(*digits)),
            Self::Octet(prefix, _) => write!(f, "{prefix}HH."),
            Self::Text(prefix, _) => write!(f, "{prefix}<{field}>."),
            Self::Optional(prefix, _) => write!(f, "[{prefix}<{field}>.]"),
            Self::Labels | Self::Apn => write!(f, "<{field}>."),
        }
    }
}

impl Kind {
    /// The name in kebab case.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line of help.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// The clause of TS 23.003.
    pub fn clause(&self) -> &'static str {
        self.clause
    }

    /// The shape of the name, with `H` for a hex digit: `rncHHHH.rnc.epc.<plmn>.<root>`.
    pub fn template(&self) -> String {
        let front: String = self.all_parts().map(|part| part.to_string()).collect();
        let gprs = self.domain == Domain::Gprs;
        front + "<plmn>." + if gprs { "gprs" } else { "<root>" }
    }

    /// Every input that [`super::build`] takes for this kind, those of the template first.
    pub fn inputs(&self) -> Vec<Field> {
        let mapped = self.mappings.iter().flat_map(|m| m.from).copied();
        let plmn = [Field::Plmn, Field::Imsi, Field::MncDigits];
        let mut inputs = Vec::new();
        for field in self.own_fields().chain(plmn).chain(mapped) {
            if !inputs.contains(&field) {
                inputs.push(field);
            }
        }
        inputs
    }

    /// The fields that show in the name, apart from the PLMN.
    pub(super) fn own_fields(&self) -> impl Iterator<Item = Field> {
        let apn = matches!(self.parts, [Part::Apn, ..]).then_some(Field::ApnOiReplacement);
        let configured = (self.domain == Domain::SnpnOrConfigured).then_some(Field::Domain);
        let fields = self.all_parts().filter_map(Part::field);
        fields.chain(apn).chain(configured)
    }

    pub(super) fn all_parts(&self) -> impl DoubleEndedIterator<Item = Part> + Clone {
        self.parts.iter().chain(self.domain.parts()).copied()
    }

    /// The name in the domain of `plmn`.
    pub(super) fn fill(
        &self,
        values: &[(Field, Value)],
        plmn: Plmn,
        root: &Name,
    ) -> Result<Name, Error> {
        let mut text = self.write(self.all_parts(), values)?;
        let _ = write!(text, "mnc{:03}.mcc{:03}.", plmn.mnc(), plmn.mcc());
        let gprs = self.domain == Domain::Gprs;
        text.push_str(if gprs { "gprs" } else { root.as_str() });
        text.parse()
    }

    /// The name in a configured domain (28.3.2.7, 28.3.2.9).
    pub(super) fn fill_in(&self, values: &[(Field, Value)], domain: &Value) -> Result<Name, Error> {
        let front = self.write(self.parts.iter().copied(), values)?;
        let name = format!("{front}{domain}").parse::<Name>();
        name.map_err(|error| error.in_field(Field::Domain.name()))
    }

    /// Writes each label with a dot after it.
    fn write(
        &self,
        parts: impl Iterator<Item = Part>,
        values: &[(Field, Value)],
    ) -> Result<String, Error> {
        let mut text = String::with_capacity(96);
        for part in parts {
            let value = part.field().and_then(|field| lookup(values, field));
            let number = value.and_then(Value::number).unwrap_or_default();
            let _ = match (part, value) {
                (Part::Word(word), _) => write!(text, "{word}."),
                (Part::Optional(..), None) => Ok(()),
                (_, None) => return Err(self.missing(part.field().unwrap_or(Field::Plmn))),
                (Part::Hex(prefix, _, digits), _) => write!(text, "{prefix}{number:0digits$x}."),
                (Part::Octet("tac-hb", octet), _) if number >> (8 * octet) > 0xff => {
                    let why = format!("{number:#x} is a 5GS TAC; an EPS TAC is at most 0xffff");
                    return Err(Error::invalid(why).in_field(Field::Tac.name()));
                }
                (Part::Octet(prefix, octet), _) => {
                    write!(text, "{prefix}{:02x}.", number >> (8 * octet) & 0xff)
                }
                (Part::Text(prefix, field) | Part::Optional(prefix, field), Some(value)) => {
                    let label = format!("{prefix}{value}");
                    Name::from_labels([&label]).map_err(|error| error.in_field(field.name()))?;
                    write!(text, "{label}.")
                }
                (Part::Labels | Part::Apn, Some(value)) => write!(text, "{value}."),
            };
        }
        Ok(text)
    }

    pub(super) fn missing(&self, field: Field) -> Error {
        let mut message = format!("the {self} name needs `{}`", field.name());
        if field == Field::Plmn {
            message += " or `imsi`";
        }
        Error::invalid(message).in_field(field.name())
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Kind {}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl Serialize for Kind {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name)
    }
}
