//! Domain names in one canonical spelling.

use std::borrow::Borrow;
use std::fmt::{self, Write};
use std::str::FromStr;
use std::sync::Arc;

use crate::Error;

/// An absolute domain name: lower case, with no final dot.
///
/// Unusual octets, a dot inside a label among them, are spelt `\DDD`, so the text is always safe to
/// print and to split at dots.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(Arc<str>);

impl Name {
    /// The name as text. The root is empty.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

// The other library crates need these, so no feature can take them away.
#[cfg_attr(not(feature = "internal"), doc(hidden))]
impl Name {
    /// The root, which has no label.
    pub fn root() -> Self {
        Self("".into())
    }

    /// Builds a name from raw labels, leftmost first, within the limits of RFC 1035 2.3.4.
    ///
    /// # Errors
    ///
    /// A label is empty, or a label or the name is too long.
    pub fn from_labels(labels: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Self, Error> {
        let mut text = String::with_capacity(96);
        let mut octets = 1;
        for label in labels {
            let label = label.as_ref();
            if label.is_empty() || label.len() > 63 {
                let count = label.len();
                return Err(Error::invalid(format!(
                    "a label has {count} octets; it needs 1 to 63"
                )));
            }
            octets += 1 + label.len();
            if octets > 255 {
                return Err(Error::invalid("the name is longer than 255 octets"));
            }
            if !text.is_empty() {
                text.push('.');
            }
            for &octet in label {
                if is_plain(octet) {
                    text.push(octet.to_ascii_lowercase().into());
                } else {
                    let _ = write!(text, "\\{octet:03}");
                }
            }
        }
        Ok(Self(text.into()))
    }

    /// The labels as raw octets, leftmost first.
    pub fn raw_labels(&self) -> impl Iterator<Item = Vec<u8>> {
        self.labels()
            .flat_map(|label| unescape(label).unwrap_or_default())
    }

    /// The labels as text, leftmost first.
    pub fn labels(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.split_terminator('.')
    }

    /// Whether it has no label.
    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    /// The name less its first `count` labels, if a label is left.
    pub fn without_labels(&self, count: usize) -> Option<Self> {
        let rest = self.0.splitn(count + 1, '.').nth(count)?;
        (!rest.is_empty()).then(|| Self(rest.into()))
    }

    /// How many whole labels the two names share, counted from the right.
    pub(crate) fn shared_labels(&self, other: &Self) -> u16 {
        // With a dot in front of each name, every shared label ends at a shared dot.
        let backwards = |name| str::bytes(name).rev().chain([b'.']);
        let shared = backwards(&self.0)
            .zip(backwards(&other.0))
            .take_while(|(ours, theirs)| ours == theirs);
        shared.filter(|(octet, _)| *octet == b'.').count() as u16
    }

    /// Whether this name is `ancestor` or lies below it.
    pub fn is_within(&self, ancestor: &Self) -> bool {
        let front = self.0.strip_suffix(&*ancestor.0);
        ancestor.is_root() || front.is_some_and(|f| f.is_empty() || f.ends_with('.'))
    }

    /// This name's labels in front of those of `origin`.
    ///
    /// # Errors
    ///
    /// The name would be too long.
    pub fn under(&self, origin: &Self) -> Result<Self, Error> {
        Self::from_labels(self.raw_labels().chain(origin.raw_labels()))
    }
}

fn is_plain(octet: u8) -> bool {
    octet.is_ascii_alphanumeric() || matches!(octet, b'-' | b'_' | b'*' | b'/' | b':' | b'+')
}

/// Splits at dots and undoes the escapes of RFC 1035 5.1.
fn unescape(text: &str) -> Option<Vec<Vec<u8>>> {
    let mut labels = Vec::new();
    let mut label = Vec::new();
    let mut octets = text.bytes();
    while let Some(octet) = octets.next() {
        match octet {
            b'.' => labels.push(std::mem::take(&mut label)),
            b'\\' => label.push(match octets.next()? {
                first @ b'0'..=b'9' => {
                    let digits = [first, octets.next()?, octets.next()?];
                    std::str::from_utf8(&digits).ok()?.parse().ok()?
                }
                literal => literal,
            }),
            _ if octet.is_ascii_graphic() => label.push(octet),
            _ => return None,
        }
    }
    if !label.is_empty() {
        labels.push(label);
    }
    Some(labels)
}

impl FromStr for Name {
    type Err = Error;

    /// Reads a name in any case, with or without the final dot.
    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |why: &dyn fmt::Display| {
            Error::invalid(format!("\"{text}\" is not a domain name: {why}"))
        };
        let body = text.strip_suffix('.').unwrap_or(text);
        match text {
            "" => Err(refuse(&"it is empty")),
            "." => Ok(Self::root()),
            _ if body.bytes().all(|octet| octet == b'.' || is_plain(octet)) => {
                Self::from_labels(body.split('.')).map_err(|why| refuse(&why))
            }
            _ => {
                let labels = unescape(text).ok_or_else(|| {
                    refuse(&"it has a space, a character outside ASCII or a broken escape")
                })?;
                Self::from_labels(labels).map_err(|why| refuse(&why))
            }
        }
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if self.is_root() { "." } else { &self.0 })
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

serde_as_text!(Name);

#[cfg(test)]
mod tests {
    use super::*;

    fn name(text: &str) -> Name {
        text.parse().unwrap()
    }

    #[test]
    fn spelling_is_canonical_and_printable() {
        assert_eq!(name("GW1.Node.").as_str(), "gw1.node");
        assert_eq!(name(r"a\.b.\027\071").as_str(), r"a\046b.\027g");
        assert_eq!(name(r"a\.b.c").raw_labels().next().unwrap(), b"a.b");
    }

    #[test]
    fn malformed_names_are_refused() {
        let label = "x".repeat(64);
        let long = "abcdefg.".repeat(32);
        for text in [
            "", "a..b", ".a", "a b", r"a\25", r"a\256", "é", &label, &long,
        ] {
            assert!(text.parse::<Name>().is_err(), "{text}");
        }
    }

    #[test]
    fn ancestry_goes_by_whole_labels() {
        assert!(name("a.hill.west").is_within(&name("hill.west")));
        assert!(!name("a.uphill.west").is_within(&name("hill.west")));
        assert_eq!(name("a.b.c").without_labels(2), Some(name("c")));
        assert_eq!(name("a.b").without_labels(2), None);
    }
}
