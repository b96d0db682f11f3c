//! What a record holds.

use std::borrow::Cow;
use std::fmt;
use std::net::IpAddr;

use corepick_core::Name;
use corepick_core::dns::{Naptr, Srv};

use crate::rtype;

/// The type and the data of a record.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Data {
    /// NAPTR.
    Naptr(Naptr),
    /// SRV.
    Srv(Srv),
    /// A or AAAA.
    Address(IpAddr),
    /// CNAME.
    Cname(Name),
    /// DNAME.
    Dname(Name),
    /// NS.
    Ns(Name),
    /// SOA.
    Soa {
        /// The primary server.
        server: Name,
        /// Who is responsible.
        mailbox: Name,
        /// The version of the zone.
        serial: u32,
        /// Refresh, retry, expire and minimum, in seconds.
        timers: [u32; 4],
    },
    /// A type that only makes its owner exist.
    Other {
        /// The type's number.
        rtype: u16,
        /// The fields as they were written, made safe to print.
        text: Box<str>,
    },
}

impl Data {
    /// The type's mnemonic, such as `NAPTR` or `TYPE65280`.
    pub fn type_name(&self) -> Cow<'static, str> {
        rtype::mnemonic(self.rtype())
    }

    /// The name that a NAPTR, SRV, CNAME, DNAME or NS record points to.
    pub fn target(&self) -> Option<&Name> {
        match self {
            Self::Naptr(naptr) => Some(&naptr.replacement),
            Self::Srv(srv) => Some(&srv.target),
            Self::Cname(name) | Self::Dname(name) | Self::Ns(name) => Some(name),
            Self::Address(_) | Self::Soa { .. } | Self::Other { .. } => None,
        }
    }

    pub(crate) fn rtype(&self) -> u16 {
        match self {
            Self::Naptr(_) => rtype::NAPTR,
            Self::Srv(_) => rtype::SRV,
            Self::Address(IpAddr::V4(_)) => rtype::A,
            Self::Address(IpAddr::V6(_)) => rtype::AAAA,
            Self::Cname(_) => rtype::CNAME,
            Self::Dname(_) => rtype::DNAME,
            Self::Ns(_) => rtype::NS,
            Self::Soa { .. } => rtype::SOA,
            Self::Other { rtype, .. } => *rtype,
        }
    }
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", self.type_name())?;
        match self {
            Self::Naptr(naptr) => write!(f, "{naptr}"),
            Self::Srv(srv) => write!(f, "{srv}"),
            Self::Address(address) => write!(f, "{address}"),
            Self::Cname(name) | Self::Dname(name) | Self::Ns(name) => write!(f, "{name}"),
            Self::Soa {
                server,
                mailbox,
                serial,
                timers,
            } => {
                write!(f, "{server} {mailbox} {serial}")?;
                timers.iter().try_for_each(|timer| write!(f, " {timer}"))
            }
            Self::Other { text, .. } => f.write_str(text),
        }
    }
}
