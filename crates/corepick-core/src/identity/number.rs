//! Identities that are one number or one label.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::Error;

/// Reads decimal, or hex with `0x`. `0B21` can only be hex; `0101` could be either and is refused.
///
/// # Errors
///
/// The text is not a number, or is too large.
pub fn parse_number(text: &str) -> Result<u64, Error> {
    let prefixed = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let digits = prefixed.unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|c| c.is_ascii_hexdigit()) {
        return Err(Error::invalid(format!(
            "\"{text}\" is not a number; write decimal (257) or hex (0x0101)"
        )));
    }
    let too_large = |_| Error::invalid(format!("{text} is too large"));
    if prefixed.is_some() || !digits.bytes().all(|c| c.is_ascii_digit()) {
        return u64::from_str_radix(digits, 16).map_err(too_large);
    }
    let decimal: u64 = digits.parse().map_err(too_large)?;
    // Below ten both readings agree.
    if digits.starts_with('0') && decimal > 9 {
        return Err(Error::invalid(format!(
            "{text} could be decimal or hex; write {decimal} or 0x{digits}"
        )));
    }
    Ok(decimal)
}

fn out_of_range(what: &str, value: u64, max: u64) -> Error {
    Error::invalid(format!("{value} ({value:#x}) is too large for {what}"))
        .with_remedy(&format!("the most is {max} ({max:#x})"))
}

/// Defines a number. Without `max` every value of the integer is valid, and `new` cannot fail.
macro_rules! number {
    ($(#[$doc:meta])* $type:ident($int:ty), $what:literal, $format:literal) => {
        number!(@common $(#[$doc])* $type($int), $what, $format, <$int>::MAX);

        impl $type {
            #[doc = concat!("Makes ", $what, ".")]
            pub const fn new(value: $int) -> Self {
                Self(value)
            }
        }
    };
    ($(#[$doc:meta])* $type:ident($int:ty), $what:literal, $format:literal, $new:ident up to $max:literal) => {
        number!(@common $(#[$doc])* $type($int), $what, $format, $max);

        impl $type {
            #[doc = concat!("Makes ", $what, " of at most ", stringify!($max), ".")]
            ///
            /// # Errors
            ///
            /// The value is larger.
            pub fn $new(value: $int) -> Result<Self, Error> {
                Self::checked(value.into())
            }
        }
    };
    (@common $(#[$doc:meta])* $type:ident($int:ty), $what:literal, $format:literal, $max:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $type(pub(crate) $int);

        impl $type {
            /// The number.
            pub const fn get(self) -> $int {
                self.0
            }

            fn checked(value: u64) -> Result<Self, Error> {
                let max: $int = $max;
                let fits = <$int>::try_from(value).ok().filter(|_| value <= max.into());
                fits.map(Self).ok_or_else(|| out_of_range($what, value, max.into()))
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                Self::checked(parse_number(text)?)
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, $format, self.0)
            }
        }
    };
}

number!(
    /// Tracking area code: 16 bits in the EPS, 24 in the 5GS.
    Tac(u32), "a TAC", "{:#06x}", five_gs up to 0xff_ffff
);
number!(
    /// Location area code.
    Lac(u16), "a LAC", "{:#06x}"
);
number!(
    /// Routing area code.
    Rac(u8), "a RAC", "{:#04x}"
);
number!(
    /// Network resource identifier of an SGSN in a pool.
    Nri(u16), "an NRI", "{:#06x}", new up to 0x3ff
);
number!(
    /// How many bits of a P-TMSI are the NRI. 0 means that there is no pool.
    NriBits(u8), "an NRI length", "{}", new up to 10
);
number!(
    /// RNC-ID, plain or extended.
    RncId(u16), "an RNC-ID", "{:#06x}"
);
number!(
    /// eNodeB-ID, macro or home.
    EnbId(u32), "an eNodeB-ID", "{:#06x}", new up to 0xfff_ffff
);
number!(
    /// MME group ID.
    Mmegi(u16), "an MMEGI", "{:#06x}"
);
number!(
    /// MME code.
    Mmec(u8), "an MMEC", "{:#04x}"
);
number!(
    /// AMF region ID.
    AmfRegion(u8), "an AMF region ID", "{:#04x}"
);
number!(
    /// AMF set ID.
    AmfSet(u16), "an AMF set ID", "{:#05x}", new up to 0x3ff
);
number!(
    /// AMF pointer.
    AmfPointer(u8), "an AMF pointer", "{:#04x}", new up to 0x3f
);
number!(
    /// A P-TMSI or M-TMSI.
    Tmsi(u32), "a TMSI", "{:#010x}"
);
number!(
    /// The mapped UE usage type, which names a dedicated core network.
    UsageType(u8), "a UE usage type", "{}"
);

impl Tac {
    /// Makes an EPS TAC.
    pub const fn new(value: u16) -> Self {
        Self(value as u32)
    }
}

/// The type allocation code of an IMEI: eight decimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImeiTac(u32);

impl FromStr for ImeiTac {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.parse() {
            Ok(code) if text.len() == 8 && !text.starts_with('+') => Ok(Self(code)),
            _ => Err(
                Error::invalid(format!("\"{text}\" is not a type allocation code"))
                    .with_remedy("give the first 8 digits of the IMEI"),
            ),
        }
    }
}

impl fmt::Display for ImeiTac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08}", self.0)
    }
}

/// An operator's text inside a label: a set ID or a Local Home Network ID.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label(Arc<str>);

impl FromStr for Label {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        // `set` or `lhn` goes in front, which leaves 60 octets and lets the text begin with `-`.
        let sound = text.len() <= 60
            && text.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-')
            && text.ends_with(|c: char| c.is_ascii_alphanumeric());
        if !sound {
            return Err(
                Error::invalid(format!("\"{text}\" cannot stand in a label"))
                    .with_remedy("use up to 60 letters, digits and hyphens, and no hyphen last"),
            );
        }
        Ok(Self(text.to_ascii_lowercase().into()))
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_decimal_unless_they_can_only_be_hex() {
        for (text, value) in [
            ("257", 257),
            ("0x0101", 257),
            ("0B21", 0xb21),
            ("0", 0),
            ("0007", 7),
        ] {
            assert_eq!(parse_number(text), Ok(value));
        }
        let message = parse_number("0101").unwrap_err().to_string();
        assert!(message.contains("write 101 or 0x0101"), "{message}");
        for text in ["", "0x", "-1", "+1", "1.0", "99999999999999999999999"] {
            assert!(parse_number(text).is_err(), "{text}");
        }
    }

    #[test]
    fn fields_keep_to_their_width() {
        assert!("0x3ff".parse::<AmfSet>().is_ok());
        assert!("0x400".parse::<AmfSet>().is_err());
        assert!("256".parse::<Rac>().is_err());
    }
}
