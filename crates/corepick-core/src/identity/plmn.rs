//! PLMN and IMSI (TS 23.003 2.2).

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use super::mnc_length::{MncDigits, usual_length};
use crate::Error;

/// A network: `311-990` or `001-01`.
///
/// MNC `15` and MNC `015` have the same DNS names (TS 23.003 19.2), so they compare equal.
#[derive(Clone, Copy, Debug)]
pub struct Plmn {
    mcc: u16,
    mnc: u16,
    digits: MncDigits,
}

impl Plmn {
    /// Makes a PLMN from its codes, as they are decoded from NAS or GTP.
    ///
    /// # Errors
    ///
    /// A code does not fit in its digits.
    pub fn new(mcc: u16, mnc: u16, digits: MncDigits) -> Result<Self, Error> {
        if mcc > 999 || mnc > if digits == MncDigits::Two { 99 } else { 999 } {
            return Err(Error::invalid(format!(
                "MCC {mcc} and MNC {mnc} do not fit in 3 and {digits} digits"
            )));
        }
        Ok(Self { mcc, mnc, digits })
    }

    /// The mobile country code.
    pub fn mcc(self) -> u16 {
        self.mcc
    }

    /// The mobile network code.
    pub fn mnc(self) -> u16 {
        self.mnc
    }

    /// Reads the labels `mnc<MNC>` and `mcc<MCC>`, in lower case.
    pub(crate) fn from_labels(mnc: &str, mcc: &str) -> Option<Self> {
        let mnc = decimal(mnc.strip_prefix("mnc")?, 3)?;
        let mcc = decimal(mcc.strip_prefix("mcc")?, 3)?;
        let digits = if mnc < 100 {
            MncDigits::Two
        } else {
            MncDigits::Three
        };
        Some(Self { mcc, mnc, digits })
    }
}

fn decimal(text: &str, length: usize) -> Option<u16> {
    let sound = text.len() == length && text.bytes().all(|c| c.is_ascii_digit());
    text.parse().ok().filter(|_| sound)
}

impl PartialEq for Plmn {
    fn eq(&self, other: &Self) -> bool {
        (self.mcc, self.mnc) == (other.mcc, other.mnc)
    }
}

impl Eq for Plmn {}

impl Hash for Plmn {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.mcc, self.mnc).hash(state);
    }
}

impl FromStr for Plmn {
    type Err = Error;

    /// Reads `MCC-MNC`, or the same digits without the hyphen.
    fn from_str(text: &str) -> Result<Self, Error> {
        let read = || {
            let (mcc, mnc) = text.split_once('-').or_else(|| text.split_at_checked(3))?;
            let (mnc, digits) = match decimal(mnc, 2) {
                Some(mnc) => (mnc, MncDigits::Two),
                None => (decimal(mnc, 3)?, MncDigits::Three),
            };
            Some(Self {
                mcc: decimal(mcc, 3)?,
                mnc,
                digits,
            })
        };
        read().ok_or_else(|| {
            Error::invalid(format!(
                "\"{text}\" is not a PLMN; write a 3-digit MCC and a 2- or 3-digit MNC, as in 001-01"
            ))
        })
    }
}

impl fmt::Display for Plmn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = if self.digits == MncDigits::Two { 2 } else { 3 };
        write!(f, "{:03}-{:0width$}", self.mcc, self.mnc)
    }
}

serde_as_text!(Plmn);

/// What selection needs of an IMSI: its first six digits. The rest is checked and forgotten, so no
/// subscriber shows in a cache or a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Imsi {
    mcc: u16,
    next_three: u16,
}

impl Imsi {
    /// The home PLMN, if its MNC has this length.
    pub fn plmn(self, digits: MncDigits) -> Plmn {
        let mnc = if digits == MncDigits::Two {
            self.next_three / 10
        } else {
            self.next_three
        };
        Plmn {
            mcc: self.mcc,
            mnc,
            digits,
        }
    }

    /// The home PLMN by the usual length of its country's MNCs (ITU-T E.212), or `None` where the
    /// country has both lengths and they give different networks.
    pub(crate) fn usual_plmn(self) -> Option<Plmn> {
        let [two, three] = self.readings();
        match usual_length(self.mcc, two.mnc) {
            Some(digits) => Some(self.plmn(digits)),
            None => (two == three).then_some(two),
        }
    }

    /// The home PLMN with an MNC of two digits, and of three.
    pub(crate) fn readings(self) -> [Plmn; 2] {
        [MncDigits::Two, MncDigits::Three].map(|digits| self.plmn(digits))
    }

    /// Whether the IMSI begins with the digits of `plmn`.
    pub(crate) fn belongs_to(self, plmn: Plmn) -> bool {
        self.plmn(plmn.digits) == plmn
    }
}

impl FromStr for Imsi {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let digits = text.as_bytes();
        if !(6..=15).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
            return Err(Error::invalid("an IMSI is 6 to 15 decimal digits"));
        }
        let number = |digits: &[u8]| {
            digits
                .iter()
                .fold(0, |sum, digit| 10 * sum + u16::from(digit - b'0'))
        };
        Ok(Self {
            mcc: number(&digits[..3]),
            next_three: number(&digits[3..6]),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plmn_keeps_its_spelling() {
        for text in ["001-01", "310-010", "311-990"] {
            assert_eq!(text.parse::<Plmn>().unwrap().to_string(), text);
        }
        for text in [
            "1-1", "001-1", "001-0001", "0011", "abc-de", "001-+1", "éé1",
        ] {
            assert!(text.parse::<Plmn>().is_err(), "{text}");
        }
    }

    #[test]
    fn an_imsi_has_two_readings() {
        let imsi: Imsi = "234150999999999".parse().unwrap();
        assert_eq!(imsi.plmn(MncDigits::Two).to_string(), "234-15");
        assert_eq!(imsi.plmn(MncDigits::Three).to_string(), "234-150");
    }
}
