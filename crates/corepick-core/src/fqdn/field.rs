//! The inputs of names, and their values.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::identity::{
    AmfPointer, AmfRegion, AmfSet, Apn, ApnOi, EnbId, ImeiTac, Imsi, Label, Lac, Mmec, Mmegi,
    MncDigits, Nri, NriBits, Plmn, Rac, RncId, Tac, Tmsi, has_sound_labels, parse_number,
};
use crate::{Error, Name};

/// A field's value. It serialises as a number or a string, and prints as [`super::build`] reads it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// An identity that is a number.
    Number(u32),
    /// Any other, in lower case.
    Text(String),
}

impl Value {
    pub(super) fn text(value: impl ToString) -> Self {
        Self::Text(value.to_string())
    }

    /// The number, if it is one.
    pub fn number(&self) -> Option<u32> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(_) => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number:#04x}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(number) => to.serialize_u32(*number),
            Self::Text(text) => to.serialize_str(text),
        }
    }
}

/// Pairs a checked number with its field.
macro_rules! numbers {
    ($($field:ident: $value:expr),*) => {
        [$((Field::$field, Value::Number($value.get().into()))),*]
    };
}
pub(super) use numbers;

macro_rules! fields {
    ($($field:ident = $name:literal, $how:ident $what:tt, $help:literal;)+) => {
        /// An input of a name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Field { $(#[doc = $help] $field,)+ }

        impl Field {
            /// Every field.
            pub const ALL: &'static [Self] = &[$(Self::$field,)+];

            /// The name in snake case.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$field => $name,)+ }
            }

            /// One line of help.
            pub const fn help(self) -> &'static str {
                match self { $(Self::$field => $help,)+ }
            }

            pub(super) fn read(self, text: &str) -> Result<Value, Error> {
                match self { $(Self::$field => fields!(@$how $what, text),)+ }
            }
        }
    };
    (@number $type:ty, $text:ident) => { $text.parse::<$type>().map(|n| Value::Number(n.get().into())) };
    (@text $type:ty, $text:ident) => { $text.parse::<$type>().map(Value::text) };
    (@with_number $read:ident, $text:ident) => { $read($text).map(Value::Number) };
    (@with $read:ident, $text:ident) => { $read($text).map(Value::Text) };
}

fields! {
    Plmn = "plmn", text Plmn, "Network, as MCC-MNC";
    Imsi = "imsi", with imsi, "IMSI that gives the PLMN";
    MncDigits = "mnc_digits", text MncDigits, "Length of the MNC in the IMSI: 2 or 3";
    Apn = "apn", text Apn, "APN or DNN, with or without its operator identifier";
    ApnOiReplacement = "apn_oi_replacement", text ApnOi, "APN-OI replacement, such as north.mnc001.mcc001.gprs";
    Tac = "tac", number Tac, "Tracking area code";
    Lac = "lac", number Lac, "Location area code";
    Rac = "rac", number Rac, "Routing area code";
    Nri = "nri", number Nri, "Network resource identifier of an SGSN in a pool";
    NriBits = "nri_bits", number NriBits, "Length of the NRI in bits";
    PTmsi = "p_tmsi", number Tmsi, "P-TMSI";
    MTmsi = "m_tmsi", number Tmsi, "M-TMSI of a GUTI that was mapped from a P-TMSI";
    Rnc = "rnc", number RncId, "RNC-ID";
    SgsnId = "sgsn_id", with_number sgsn_id, "The operator's 16-bit number for an SGSN";
    Enb = "enb", number EnbId, "eNodeB-ID";
    Mmegi = "mmegi", number Mmegi, "MME group ID";
    Mmec = "mmec", number Mmec, "MME code";
    AmfRegion = "amf_region", number AmfRegion, "AMF region ID";
    AmfSet = "amf_set", number AmfSet, "AMF set ID";
    AmfPointer = "amf_pointer", number AmfPointer, "AMF pointer";
    PgwSet = "pgw_set", text Label, "PGW set ID, which is text";
    SmfSet = "smf_set", text Label, "SMF set ID, which is text";
    Lhn = "lhn", text Label, "Local home network ID";
    ImeiTac = "imei_tac", text ImeiTac, "Type allocation code: the first 8 digits of the IMEI";
    Vendor = "vendor", text Label, "Vendor ID";
    Node = "node", with labels, "The operator's labels for the node, such as gw1.north";
    Nid = "nid", with nid, "Network identifier of an SNPN: 11 hex digits";
    Domain = "domain", with labels, "Configured domain that stands in for the PLMN's";
}

impl Serialize for Field {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name())
    }
}

/// The value of `field` in a list.
pub(super) fn lookup(values: &[(Field, Value)], field: Field) -> Option<&Value> {
    values.iter().find(|(f, _)| *f == field).map(|(_, v)| v)
}

fn imsi(text: &str) -> Result<String, Error> {
    text.parse::<Imsi>().map(|_| text.into())
}

fn labels(text: &str) -> Result<String, Error> {
    let name: Name = text.parse()?;
    if !has_sound_labels(name.as_str()) {
        return Err(Error::invalid(format!(
            "each label of \"{text}\" takes letters, digits and hyphens, with no hyphen first or last"
        )));
    }
    Ok(name.to_string())
}

/// A NID is always written whole and in hex (12.7), so it needs no `0x`.
fn nid(text: &str) -> Result<String, Error> {
    let lower = text.to_ascii_lowercase();
    let digits = lower.strip_prefix("0x").unwrap_or(&lower);
    if digits.len() != 11 || !digits.bytes().all(|c| c.is_ascii_hexdigit()) {
        return Err(Error::invalid(format!("\"{text}\" is not a NID"))
            .with_remedy("write 11 hex digits, as in 000007ed9d5"));
    }
    Ok(digits.into())
}

fn sgsn_id(text: &str) -> Result<u32, Error> {
    let id = u16::try_from(parse_number(text)?);
    id.map(u32::from).map_err(|_| {
        Error::invalid(format!("{text} is too large")).with_remedy("the most is 0xffff")
    })
}
