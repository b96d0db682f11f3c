//! The chosen node, in a form that a caller stores with its PDN connection (5.3).

use std::borrow::Cow;
use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

use crate::Name;
use crate::host::Host;
use crate::service::{Interface, Protocol, protocol_name};

/// A host, address, port and protocol.
///
/// It serialises with a format version, and what one release wrote every later release reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Binding {
    version: Version,
    host: Name,
    address: SocketAddr,
    protocol: Cow<'static, str>,
}

/// The `version` key of a stored format that has had only version 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct Version;

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        match version {
            1 => Ok(Self),
            _ => Err(format!(
                "format version {version} is unknown; this release reads version 1"
            )),
        }
    }
}

impl From<Version> for u32 {
    fn from(_: Version) -> Self {
        1
    }
}

impl Binding {
    /// Puts a binding together from stored parts. `protocol` is spelt as in `x-s5-gtp`.
    pub fn new(host: Name, address: SocketAddr, protocol: &str) -> Self {
        Self::from_parts(host, address, protocol_name(protocol))
    }

    pub(crate) fn from_parts(host: Name, address: SocketAddr, protocol: Cow<'static, str>) -> Self {
        Self {
            version: Version,
            host,
            address,
            protocol,
        }
    }

    /// The host name.
    pub fn host(&self) -> &Name {
        &self.host
    }

    /// The canonical node name.
    pub fn node(&self) -> Name {
        Host::new(self.host.clone()).node
    }

    /// The address and port.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The protocol, such as `x-s5-gtp`.
    pub fn protocol(&self) -> &str {
        &self.protocol
    }

    /// The reference point of [`Self::protocol`], if TS 23.003 defines that protocol.
    pub fn interface(&self) -> Option<Interface> {
        Interface::of(self.protocol())
    }

    /// GTP, PMIP or MIPv4, on the interfaces that have a choice.
    pub fn mobility_protocol(&self) -> Option<Protocol> {
        Protocol::of(self.protocol())
    }
}
