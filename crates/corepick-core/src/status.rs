//! How fit a host or address is.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use crate::Error;

/// How fit a candidate is. The fitter status compares as less, in the order of [`Status::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Nothing is known against it.
    Up,
    /// It failed lately, and goes after those that are up.
    Quarantined,
    /// The operator is emptying it, and it goes after all others that may answer.
    Drained,
    /// It is marked down, or supposed to be, and is left out.
    Down,
    /// It does not answer GTP Echo, and goes last.
    Silent,
}

impl Status {
    /// Every value, the fittest first.
    pub const ALL: &'static [Self] = &[
        Self::Up,
        Self::Quarantined,
        Self::Drained,
        Self::Silent,
        Self::Down,
    ];

    /// The spelling in flags, JSON and configuration.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Quarantined => "quarantined",
            Self::Drained => "drained",
            Self::Silent => "silent",
            Self::Down => "down",
        }
    }

    /// Not the discriminant, which programs may have stored before `Silent` existed.
    fn rank(self) -> u8 {
        match self {
            Self::Up => 0,
            Self::Quarantined => 1,
            Self::Drained => 2,
            Self::Silent => 3,
            Self::Down => 4,
        }
    }
}

impl Ord for Status {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Status {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for Status {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut all = Self::ALL.iter().copied();
        all.find(|status| status.as_str().eq_ignore_ascii_case(text))
            .ok_or_else(|| {
                let all: Vec<_> = Self::ALL.iter().map(|status| status.as_str()).collect();
                let all = all.join(", ");
                Error::invalid(format!("\"{text}\" is not a status; use one of {all}"))
            })
    }
}

serde_as_text!(Status);
