//! The `+ue-` and `+nc-` suffixes (TS 29.303 B.3, B.4).

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::identity::UsageType;

/// A network capability, such as `nr` or `smf`: 1 to 5 letters or digits (TS 29.303 B.4).
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Capability(
    /// Padded with zeros. It is inline so that a request needs no allocation.
    [u8; 5],
);

impl Capability {
    /// The capability in lower case.
    pub fn as_str(&self) -> &str {
        let text = std::str::from_utf8(&self.0).unwrap_or_default();
        text.trim_end_matches('\0')
    }
}

impl Capability {
    /// Dual connectivity with NR (5.12.2).
    pub(crate) const NR: Self = Self(*b"nr\0\0\0");
    /// A combined PGW-C/SMF (5.12.3.2).
    pub(crate) const SMF: Self = Self(*b"smf\0\0");
}

impl fmt::Debug for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Capability").field(&self.as_str()).finish()
    }
}

impl FromStr for Capability {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if !(1..=5).contains(&text.len()) || !text.bytes().all(|c| c.is_ascii_alphanumeric()) {
            return Err(Error::invalid(format!(
                "\"{text}\" is not a network capability; write 1 to 5 letters or digits, as in nr"
            )));
        }
        let mut octets = [0; 5];
        octets[..text.len()].copy_from_slice(text.as_bytes());
        octets.make_ascii_lowercase();
        Ok(Self(octets))
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

serde_as_text!(Capability);

/// The `+ue-` and `+nc-` lists of one app-protocol.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Suffixes {
    /// The items of `+ue-`.
    pub usage_types: Vec<UsageType>,
    /// The items of `+nc-`.
    pub capabilities: Vec<Capability>,
}

impl Suffixes {
    /// Whether there is neither list.
    pub fn is_empty(&self) -> bool {
        self.usage_types.is_empty() && self.capabilities.is_empty()
    }

    /// Each usage type and each capability by itself.
    pub(crate) fn items(&self) -> impl Iterator<Item = Self> {
        let usage_types = self.usage_types.iter().map(|usage_type| Self {
            usage_types: vec![*usage_type],
            ..Self::default()
        });
        usage_types.chain(self.capabilities.iter().map(|capability| Self {
            capabilities: vec![capability.clone()],
            ..Self::default()
        }))
    }
}

impl fmt::Display for Suffixes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, usage) in self.usage_types.iter().enumerate() {
            write!(f, "{}{usage}", if i == 0 { "+ue-" } else { "." })?;
        }
        for (i, capability) in self.capabilities.iter().enumerate() {
            write!(f, "{}{capability}", if i == 0 { "+nc-" } else { "." })?;
        }
        Ok(())
    }
}
