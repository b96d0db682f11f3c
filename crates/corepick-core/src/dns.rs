//! The questions that selection asks, and the answers that a zone or a server gives.

use std::fmt::{self, Write};
use std::net::IpAddr;
use std::sync::Arc;

use crate::Name;

/// Where answers come from.
pub trait Records {
    /// The answer, or `None` if it has yet to be fetched. The caller goes on to ask whatever else
    /// it can, so that independent questions go out together, and is run again afterwards.
    fn answer(&mut self, question: &Question) -> Option<Answer>;

    /// What the fall-back zones say, or `None` if there are none.
    ///
    /// It is asked only after [`Records::answer`] has given no candidate. The walk then uses these
    /// records if `selection.fallback_on_no_candidate` is set, and else only says that they would help.
    fn fallback_answer(&mut self, _question: &Question) -> Option<Answer> {
        None
    }
}

impl<F: FnMut(&Question) -> Option<Answer>> Records for F {
    fn answer(&mut self, question: &Question) -> Option<Answer> {
        self(question)
    }
}

/// Records, and the fall-back zones behind them.
#[derive(Debug)]
pub struct WithFallback<R, F> {
    /// Gives [`Records::answer`].
    pub records: R,
    /// Gives [`Records::fallback_answer`].
    pub fallback: F,
}

impl<R: Records, F: Records> Records for WithFallback<R, F> {
    fn answer(&mut self, question: &Question) -> Option<Answer> {
        self.records.answer(question)
    }

    fn fallback_answer(&mut self, question: &Question) -> Option<Answer> {
        self.fallback.answer(question)
    }
}

/// The record types that selection asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RecordType {
    /// RFC 3403.
    Naptr,
    /// RFC 2782.
    Srv,
    /// IPv4 addresses.
    A,
    /// IPv6 addresses.
    Aaaa,
}

impl RecordType {
    /// The mnemonic.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Naptr => "NAPTR",
            Self::Srv => "SRV",
            Self::A => "A",
            Self::Aaaa => "AAAA",
        }
    }
}

/// One question, of class IN.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Question {
    /// The owner name.
    pub name: Name,
    /// The type wanted.
    pub rtype: RecordType,
}

impl Question {
    /// Asks for `rtype` at `name`.
    pub fn new(name: Name, rtype: RecordType) -> Self {
        Self { name, rtype }
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.rtype.as_str(), self.name)
    }
}

/// What a question came to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Answer {
    /// NAPTR records.
    Naptr(RecordSet<Naptr>),
    /// SRV records.
    Srv(RecordSet<Srv>),
    /// A or AAAA records.
    Addresses(RecordSet<IpAddr>),
    /// The name is a CNAME: ask again at this one.
    Alias(Name),
    /// The name exists, but has no record of the type.
    NoData,
    /// The name does not exist.
    NoName,
    /// Nothing is known, for this reason.
    Failed(Arc<str>),
}

/// Records in sorted order without repeats (RFC 2181 5), so that equal sets compare equal however a
/// file or a server ordered them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RecordSet<T>(Arc<[T]>);

impl<T: Ord> FromIterator<T> for RecordSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(records: I) -> Self {
        let mut records: Vec<T> = records.into_iter().collect();
        records.sort_unstable();
        records.dedup();
        Self(records.into())
    }
}

impl<T> std::ops::Deref for RecordSet<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

/// A NAPTR record (RFC 3403 4.1).
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Naptr {
    /// The strict rank, lowest first.
    pub order: u16,
    /// 65535 less the weight (TS 29.303 C.1).
    pub preference: u16,
    /// `a`, `s` or empty, in a sound record.
    pub flags: Text,
    /// The service and its protocols.
    pub service: Text,
    /// Empty, in a sound record.
    pub regexp: Text,
    /// The next name.
    pub replacement: Name,
}

impl Naptr {
    /// The weight within its order (TS 29.303 C.1).
    pub fn weight(&self) -> u16 {
        u16::MAX - self.preference
    }
}

impl fmt::Display for Naptr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            order,
            preference,
            flags,
            service,
            regexp,
            replacement,
        } = self;
        write!(
            f,
            "{order} {preference} \"{flags}\" \"{service}\" \"{regexp}\" {replacement}"
        )
    }
}

/// An SRV record (RFC 2782).
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Srv {
    /// The strict rank, lowest first.
    pub priority: u16,
    /// The weight within its priority.
    pub weight: u16,
    /// The port.
    pub port: u16,
    /// The host.
    pub target: Name,
}

impl fmt::Display for Srv {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {} {} {}",
            self.priority, self.weight, self.port, self.target
        )
    }
}

/// A character-string in its own case, with `"`, `\` and all but printable ASCII spelt `\DDD`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Text(Arc<str>);

impl Text {
    /// Takes the raw octets.
    pub fn new(octets: impl AsRef<[u8]>) -> Self {
        let mut text = String::with_capacity(octets.as_ref().len());
        for &octet in octets.as_ref() {
            if matches!(octet, b' '..=b'~') && !matches!(octet, b'"' | b'\\') {
                text.push(octet.into());
            } else {
                let _ = write!(text, "\\{octet:03}");
            }
        }
        Self(text.into())
    }

    /// The escaped text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The raw octets again.
    pub fn octets(&self) -> Vec<u8> {
        let mut parts = self.0.split('\\');
        let mut octets = Vec::from(parts.next().unwrap_or_default());
        for (digits, rest) in parts.filter_map(|part| part.split_at_checked(3)) {
            octets.extend(digits.parse::<u8>());
            octets.extend(rest.bytes());
        }
        octets
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
