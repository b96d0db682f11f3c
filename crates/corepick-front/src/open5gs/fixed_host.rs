//! The names of the fixed hosts.

use corepick::Service;
use corepick_core::Name;
use corepick_core::service::{PGW, SGW, Suffixes};

/// Open5GS reads no more records than this.
pub(super) const MAX_RECORDS: usize = 8;

/// A list that Open5GS looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum List {
    SgwS5,
    SgwS8,
    PgwS5,
    PgwS8,
}

impl List {
    pub(super) const ALL: [Self; 4] = [Self::SgwS5, Self::SgwS8, Self::PgwS5, Self::PgwS8];

    /// Its part of a fixed host's name. Clients keep these names, so they must never change.
    fn label(self) -> &'static str {
        match self {
            Self::SgwS5 => "sgw-s5",
            Self::SgwS8 => "sgw-s8",
            Self::PgwS5 => "pgw-s5",
            Self::PgwS8 => "pgw-s8",
        }
    }

    pub(super) fn is_sgw(self) -> bool {
        matches!(self, Self::SgwS5 | Self::SgwS8)
    }

    pub(super) fn interface(self) -> &'static str {
        match self {
            Self::SgwS5 | Self::PgwS5 => "s5",
            Self::SgwS8 | Self::PgwS8 => "s8",
        }
    }

    pub(super) fn service(self) -> Service {
        let role = if self.is_sgw() { SGW } else { PGW };
        Service::new(
            role.service,
            &format!("x-{}-gtp", self.interface()),
            Suffixes::default(),
        )
    }
}

/// A name such as `corepick-1-sgw-s5.<start name>`: the first choice of that list.
pub(crate) struct FixedHost {
    pub(super) start: Name,
    pub(super) list: List,
    /// From 0.
    pub(super) position: usize,
}

impl FixedHost {
    pub(crate) fn parse(name: &Name) -> Option<Self> {
        let (number, label) = name
            .labels()
            .next()?
            .strip_prefix("corepick-")?
            .split_once('-')?;
        let position = number.parse::<usize>().ok()?.checked_sub(1);
        Some(Self {
            position: position.filter(|position| *position < MAX_RECORDS)?,
            list: List::ALL.into_iter().find(|list| list.label() == label)?,
            start: name.without_labels(1)?,
        })
    }

    /// `None` if it would be too long.
    pub(super) fn name(&self) -> Option<Name> {
        format!(
            "corepick-{}-{}.{}",
            self.position + 1,
            self.list.label(),
            self.start
        )
        .parse()
        .ok()
    }
}
