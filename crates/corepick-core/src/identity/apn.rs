//! Access point names (TS 23.003 9.1).

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use super::Plmn;
use crate::Error;

/// The Network Identifier takes at most 63 octets encoded, which is 62 as dotted text (9.1.1).
const MAX_NI: usize = 62;

/// How a Network Identifier may not begin (9.1.1).
const RESERVED_STARTS: [&str; 4] = ["rac", "lac", "sgsn", "rnc"];

/// An APN or DNN: a Network Identifier and, optionally, an Operator Identifier. Case is not kept.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(8))] // Requests copy it, and aligned copies do not stall.
pub struct Apn {
    text: [u8; MAX_NI],
    length: u8,
    operator: Option<Plmn>,
}

impl Apn {
    /// The Network Identifier, in lower case.
    pub fn network_id(&self) -> &str {
        std::str::from_utf8(self.octets()).unwrap_or_default()
    }

    /// The PLMN of the Operator Identifier, if the APN came with one.
    pub fn operator(&self) -> Option<Plmn> {
        self.operator
    }

    /// Reads the length-prefixed labels that NAS and GTP carry.
    ///
    /// # Errors
    ///
    /// A label overruns the end, or the APN breaks the rules of TS 23.003 9.1.
    pub fn from_wire(mut octets: &[u8]) -> Result<Self, Error> {
        let mut labels = Vec::new();
        while let Some((&length, rest)) = octets.split_first() {
            let label = rest
                .get(..length.into())
                .filter(|label| !label.contains(&b'.'));
            let label = label.ok_or_else(|| {
                Error::invalid("a label of the APN overruns its end or holds a dot")
            })?;
            labels.push(String::from_utf8_lossy(label));
            octets = &rest[label.len()..];
        }
        labels.join(".").parse()
    }

    /// Reads the usual APN, one sound label, without allocating: a core does this for each session.
    fn from_one_label(label: &str) -> Option<Self> {
        let mut text = [0; MAX_NI];
        let id = text.get_mut(..label.len())?;
        for (lower, octet) in id.iter_mut().zip(label.bytes()) {
            if !octet.is_ascii_alphanumeric() && octet != b'-' {
                return None;
            }
            *lower = octet.to_ascii_lowercase();
        }
        let is_sound = *id.first()? != b'-'
            && *id.last()? != b'-'
            && id != b"gprs"
            && !RESERVED_STARTS
                .iter()
                .any(|start| id.starts_with(start.as_bytes()));
        is_sound.then_some(Self {
            text,
            length: label.len() as u8,
            operator: None,
        })
    }

    pub(crate) fn in_network(self, plmn: Plmn) -> Self {
        Self {
            operator: Some(plmn),
            ..self
        }
    }

    #[inline]
    fn octets(&self) -> &[u8] {
        &self.text[..self.length.into()]
    }
}

impl Hash for Apn {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(self.octets());
    }
}

/// Splits lower-case `[front.]mnc<MNC>.mcc<MCC>.gprs`.
fn split_operator(text: &str) -> Option<(&str, Plmn)> {
    let (rest, mcc) = text.strip_suffix(".gprs")?.rsplit_once('.')?;
    let (front, mnc) = rest.rsplit_once('.').unwrap_or(("", rest));
    Some((front, Plmn::from_labels(mnc, mcc)?))
}

/// The label rule of 19.4.2.1.
pub(crate) fn has_sound_labels(text: &str) -> bool {
    text.split('.').all(|label| {
        (1..64).contains(&label.len())
            && label
                .bytes()
                .all(|c| c.is_ascii_alphanumeric() || c == b'-')
            && !label.starts_with('-')
            && !label.ends_with('-')
    })
}

impl FromStr for Apn {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Some(apn) = Self::from_one_label(text) {
            return Ok(apn);
        }
        let refuse = |why: &str| Err(Error::invalid(format!("\"{text}\" is not an APN: {why}")));
        let lower = text.to_ascii_lowercase();
        let (id, operator) = match split_operator(&lower) {
            Some((id, plmn)) => (id, Some(plmn)),
            None => (lower.as_str(), None),
        };
        if id == "*" {
            return refuse("the wildcard belongs in a subscription; name the APN to connect to");
        }
        if id.ends_with(".3gppnetwork.org") && id.contains(".apn.epc.") {
            return refuse("it is a full DNS name; give the part before .apn.epc");
        }
        if !has_sound_labels(id) {
            return refuse(
                "each label takes letters, digits and hyphens, with no hyphen first or last",
            );
        }
        if id.len() > MAX_NI {
            return refuse("the network identifier is longer than 62 characters");
        }
        if RESERVED_STARTS.iter().any(|start| id.starts_with(start)) {
            return refuse("it may not begin with rac, lac, sgsn or rnc (TS 23.003 9.1.1)");
        }
        if id.rsplit('.').next() == Some("gprs") {
            return refuse(
                "only an operator identifier ends in gprs, as in internet.mnc001.mcc001.gprs",
            );
        }
        let mut apn = Self {
            text: [0; MAX_NI],
            length: id.len() as u8,
            operator,
        };
        apn.text[..id.len()].copy_from_slice(id.as_bytes());
        Ok(apn)
    }
}

impl fmt::Display for Apn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.network_id())?;
        self.operator
            .map_or(Ok(()), |plmn| write!(f, ".{}", ApnOi::from(plmn)))
    }
}

impl fmt::Debug for Apn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

serde_as_text!(Apn);

/// An APN Operator Identifier or its replacement: `[labels.]mnc<MNC>.mcc<MCC>.gprs` (9.1.2).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ApnOi {
    labels: Option<Arc<str>>,
    plmn: Plmn,
}

impl ApnOi {
    /// The labels in front of the PLMN, if any.
    pub fn labels(&self) -> Option<&str> {
        self.labels.as_deref()
    }

    /// The PLMN.
    pub fn plmn(&self) -> Plmn {
        self.plmn
    }
}

impl From<Plmn> for ApnOi {
    fn from(plmn: Plmn) -> Self {
        Self { labels: None, plmn }
    }
}

impl FromStr for ApnOi {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.to_ascii_lowercase();
        match split_operator(&lower) {
            Some((labels, plmn)) if has_sound_labels(&lower) => Ok(Self {
                labels: (!labels.is_empty()).then(|| labels.into()),
                plmn,
            }),
            _ => Err(
                Error::invalid(format!("\"{text}\" is not an APN operator identifier"))
                    .with_remedy("write it as north.mnc001.mcc001.gprs"),
            ),
        }
    }
}

impl fmt::Display for ApnOi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(labels) = &self.labels {
            write!(f, "{labels}.")?;
        }
        write!(
            f,
            "mnc{:03}.mcc{:03}.gprs",
            self.plmn.mnc(),
            self.plmn.mcc()
        )
    }
}

serde_as_text!(ApnOi);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clause_9_1_splits_off_the_operator_identifier() {
        let apn: Apn = "IMS.mnc015.mcc234.GPRS".parse().unwrap();
        assert_eq!(apn.network_id(), "ims");
        assert_eq!(apn.operator(), "234-15".parse().ok());
        assert_eq!(
            Apn::from_wire(b"\x03ims\x06mnc015\x06mcc234\x04gprs"),
            Ok(apn)
        );
        assert!(Apn::from_wire(b"\x09ims").is_err());
    }

    #[test]
    fn clause_9_1_1_refuses_reserved_and_overlong_names() {
        assert!("x".repeat(62).parse::<Apn>().is_ok());
        let long = "x".repeat(63);
        for text in [
            "",
            "*",
            "racing",
            "a.gprs",
            "GPRS",
            "a-",
            "a..b",
            "-a",
            "a_b",
            "mnc001.mcc001.gprs",
            &long,
        ] {
            assert!(text.parse::<Apn>().is_err(), "{text}");
        }
    }
}
