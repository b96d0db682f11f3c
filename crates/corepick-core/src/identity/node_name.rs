//! Inputs that name a node.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use crate::host::Host;
use crate::{Error, Name};

/// A host or node as a person writes it: in full, or relative to the PLMN's domain (`gw1.node`).
///
/// A [`Name`], or text with a final dot, is always taken in full. An IP address stands for the node
/// that has it in the selector's zones or cache.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NodeName {
    name: Name,
    absolute: bool,
    /// If it is given by an address, `name` is only that address as text.
    address: Option<IpAddr>,
}

// The other library crates need these, so no feature can take them away.
#[cfg_attr(not(feature = "internal"), doc(hidden))]
impl NodeName {
    /// The name before any domain is added.
    pub fn as_written(&self) -> &Name {
        &self.name
    }

    /// Whether it has to be taken in full.
    pub fn is_absolute(&self) -> bool {
        self.absolute
    }

    /// What it may stand for: the name under each domain, then the name itself.
    pub fn readings<'a>(
        &self,
        domains: impl IntoIterator<Item = &'a Name>,
        root: &Name,
    ) -> Vec<Name> {
        let full = self.absolute
            || self.name.is_within(root)
            || self.name.labels().next_back() == Some("gprs");
        let relative = domains
            .into_iter()
            .filter(|_| !full)
            .filter_map(|domain| self.name.under(domain).ok());
        relative.chain([self.name.clone()]).collect()
    }
}

impl NodeName {
    /// The address, if the node is given by one.
    pub fn address(&self) -> Option<IpAddr> {
        self.address
    }

    /// The node that this name, or the host of this name, stands for.
    pub(crate) fn node(self) -> Self {
        Self {
            name: Host::new(self.name).node,
            ..self
        }
    }
}

impl From<Name> for NodeName {
    fn from(name: Name) -> Self {
        Self {
            name,
            absolute: true,
            address: None,
        }
    }
}

impl From<IpAddr> for NodeName {
    fn from(address: IpAddr) -> Self {
        let address = address.to_canonical();
        Self {
            name: address.to_string().parse().unwrap_or_else(|_| Name::root()),
            absolute: true,
            address: Some(address),
        }
    }
}

impl From<&Name> for NodeName {
    fn from(name: &Name) -> Self {
        name.clone().into()
    }
}

impl FromStr for NodeName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let with_port = |_| text.parse().map(|socket: SocketAddr| socket.ip());
        if let Ok(address) = text.parse::<IpAddr>().or_else(with_port) {
            return Ok(address.into());
        }
        let name: Name = text.parse()?;
        if name.is_root() {
            return Err(Error::invalid(format!(
                "\"{text}\" is not the name of a host or node"
            )));
        }
        Ok(Self {
            name,
            absolute: text.ends_with('.'),
            address: None,
        })
    }
}

impl fmt::Display for NodeName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// A PGW as the HSS or a peer identifies it. As text it is an address or a name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PgwIdentity {
    /// Used as it stands, with no look-up.
    Address(IpAddr),
    /// A host name or canonical node name.
    Name(NodeName),
}

impl FromStr for PgwIdentity {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Ok(address) = text.parse() {
            Ok(Self::Address(address))
        } else if text.contains(':') || text.bytes().all(|c| c.is_ascii_digit() || c == b'.') {
            Err(Error::invalid(format!(
                "\"{text}\" is neither an IP address nor a name"
            )))
        } else {
            text.parse().map(Self::Name)
        }
    }
}

impl fmt::Display for PgwIdentity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

serde_as_text!(PgwIdentity);
