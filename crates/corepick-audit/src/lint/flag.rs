//! The three flags of S-NAPTR (RFC 3958 6.4).

use corepick_core::dns::Naptr;

/// What a record says that its target is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Flag {
    Host,
    Srv,
    Chain,
}

impl Flag {
    pub(super) const ALL: [Self; 3] = [Self::Host, Self::Srv, Self::Chain];

    pub(super) fn of(naptr: &Naptr) -> Option<Self> {
        let written = naptr.flags.as_str();
        Self::ALL
            .into_iter()
            .find(|flag| flag.as_str().eq_ignore_ascii_case(written))
    }

    pub(super) fn as_str(self) -> &'static str {
        match self {
            Self::Host => "a",
            Self::Srv => "s",
            Self::Chain => "",
        }
    }

    /// The records that the target has to have.
    pub(super) fn wants(self) -> &'static str {
        match self {
            Self::Host => "A or AAAA",
            Self::Srv => "SRV",
            Self::Chain => "NAPTR",
        }
    }
}
