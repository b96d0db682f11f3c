//! Where probes come from, and where they may go.

use std::fmt;
use std::net::{IpAddr, SocketAddr};

use ipnet::IpNet;

use crate::{Endpoint, Version};

/// The registered port of GTP-C.
const PORT: u16 = 2123;

/// The operator's permission to probe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The ranges that may be probed.
    pub within: Vec<IpNet>,
    /// The address and port that probes are sent from.
    pub source: SocketAddr,
}

/// Why an address is not probed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    /// Its record offers another protocol.
    NotGtpC,
    /// It is unspecified, multicast or broadcast, or has no port.
    NotUnicast,
    /// It is in none of the ranges.
    OutsideRanges,
    /// The source is of the other address family.
    OtherFamily,
    /// It is the source itself.
    OwnAddress,
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NotGtpC => "not GTP-C",
            Self::NotUnicast => "not one node's address and port",
            Self::OutsideRanges => "outside the given ranges",
            Self::OtherFamily => "not of the source's address family",
            Self::OwnAddress => "the source itself",
        })
    }
}

impl Endpoint {
    /// The endpoint of a record that offers `protocol` at `address`.
    ///
    /// # Errors
    /// If no Echo can be sent there.
    pub fn of(address: SocketAddr, protocol: &str) -> Result<Self, Skip> {
        let version = Version::of_protocol(protocol).ok_or(Skip::NotGtpC)?;
        if !is_unicast(address.ip()) || address.port() == 0 {
            return Err(Skip::NotUnicast);
        }
        Ok(Self { address, version })
    }
}

impl Scope {
    /// The endpoint, if it may be probed.
    ///
    /// # Errors
    /// With the reason why it may not.
    pub fn permit(&self, endpoint: Endpoint) -> Result<Endpoint, Skip> {
        let address = endpoint.address;
        if !self
            .within
            .iter()
            .any(|range| range.contains(&address.ip()))
        {
            Err(Skip::OutsideRanges)
        } else if address.is_ipv4() != self.source.is_ipv4() {
            Err(Skip::OtherFamily)
        } else if address == self.source {
            Err(Skip::OwnAddress)
        } else {
            Ok(endpoint)
        }
    }
}

/// An IPv4 address in IPv6 form does not count: it would pass IPv6 ranges and go out over IPv4.
fn is_unicast(address: IpAddr) -> bool {
    let special = match address {
        IpAddr::V4(v4) => v4.is_broadcast(),
        IpAddr::V6(v6) => v6.to_ipv4_mapped().is_some(),
    };
    !special && !address.is_unspecified() && !address.is_multicast()
}

/// Reads `192.0.2.0/24`, or a single address.
///
/// # Errors
/// With a message for the user.
pub fn parse_range(text: &str) -> Result<IpNet, String> {
    let single = |_| text.parse::<IpAddr>().map(IpNet::from);
    text.parse().or_else(single).map_err(|_| {
        format!("\"{text}\" is not an address range; write it as in 192.0.2.0/24 or 2001:db8::/32")
    })
}

/// Reads `ADDRESS` or `ADDRESS:PORT`.
///
/// # Errors
/// With a message for the user.
pub fn parse_source(text: &str) -> Result<SocketAddr, String> {
    let bare = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    let with_default_port = |_| {
        bare.unwrap_or(text)
            .parse()
            .map(|ip: IpAddr| (ip, PORT).into())
    };
    let source: SocketAddr = text.parse().or_else(with_default_port).map_err(|_| {
        format!("\"{text}\" is not an address; write it as in 192.0.2.7 or [2001:db8::7]:2123")
    })?;
    if !is_unicast(source.ip()) {
        // The kernel would choose, and might choose the address of an MME on this host.
        return Err(format!(
            "\"{text}\" is not one address of this host; give one that no MME or SGSN uses"
        ));
    }
    Ok(source)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_gtp_c_at_a_unicast_address_in_range_is_permitted() {
        let scope = Scope {
            within: ["127.1.0.0/16", "224.0.0.0/3", "::/0", "127.2.0.1"]
                .map(|text| parse_range(text).unwrap())
                .into(),
            source: parse_source("127.1.0.1").unwrap(),
        };
        for (address, protocol, expected) in [
            ("127.1.0.2:2123", "x-s11", Ok(Version::V2)),
            ("127.2.0.1:9", "x-gp", Ok(Version::V1)),
            ("127.1.0.2:5436", "x-s5-pmip", Err(Skip::NotGtpC)),
            ("127.1.0.2:2152", "x-s1-u", Err(Skip::NotGtpC)),
            ("127.2.0.2:2123", "x-s11", Err(Skip::OutsideRanges)),
            ("[::1]:2123", "x-s11", Err(Skip::OtherFamily)),
            ("127.1.0.1:2123", "x-s11", Err(Skip::OwnAddress)),
            ("127.1.0.2:0", "x-s11", Err(Skip::NotUnicast)),
            ("224.0.0.1:2123", "x-s11", Err(Skip::NotUnicast)),
            ("255.255.255.255:2123", "x-s11", Err(Skip::NotUnicast)),
            ("[::ffff:127.3.0.1]:2123", "x-s11", Err(Skip::NotUnicast)),
        ] {
            let endpoint = Endpoint::of(address.parse().unwrap(), protocol);
            let permitted = endpoint.and_then(|endpoint| scope.permit(endpoint));
            assert_eq!(
                permitted.map(|endpoint| endpoint.version),
                expected,
                "{address}"
            );
        }
    }

    #[test]
    fn a_source_is_one_address() {
        for (text, port) in [
            ("::1", 2123),
            ("[::1]", 2123),
            ("[::1]:9", 9),
            ("127.0.0.1:9", 9),
        ] {
            assert_eq!(parse_source(text).map(|source| source.port()), Ok(port));
        }
        for text in ["0.0.0.0", "[::]:2123", "127.0.0.0/8", "localhost", ""] {
            assert!(parse_source(text).is_err(), "{text}");
        }
    }
}
