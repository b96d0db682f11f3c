//! The `[service.dns]` table of the configuration. `docs/dns-front.md` describes each key.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::ops::RangeInclusive;
use std::str::FromStr;

use corepick::Error;
use ipnet::IpNet;
use serde::Deserialize;

/// The settings of the front.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FrontTable {
    /// Where to answer, on UDP and TCP. With none, there is no front.
    pub listen: Vec<Endpoint>,
    /// The clients that are answered. With none, those on loopback.
    pub allow: Vec<Prefix>,
    /// The profile of a client that `profiles` does not name.
    pub profile: Profile,
    /// The profile for each client prefix. The longest match counts.
    pub profiles: BTreeMap<Prefix, Profile>,
    /// The longest TTL that is sent.
    pub max_ttl_s: u32,
    /// The most TCP connections.
    pub max_connections: u32,
    /// How long a TCP client may take to send its next query, or to read a reply.
    pub idle_timeout_ms: u32,
    /// The most queries that wait for the upstream servers.
    pub max_waiting: u32,
}

impl Default for FrontTable {
    fn default() -> Self {
        Self {
            listen: Vec::new(),
            allow: Vec::new(),
            profile: Profile::Standard,
            profiles: BTreeMap::new(),
            max_ttl_s: 5,
            max_connections: 100,
            idle_timeout_ms: 10_000,
            max_waiting: 10_000,
        }
    }
}

impl FrontTable {
    /// Checks the table, given the DNS servers that the selector asks.
    ///
    /// # Errors
    /// If a number is out of range, the front listens beyond loopback with no list of clients, or
    /// one of the servers is the front itself.
    pub fn check(&self, upstreams: &[SocketAddr]) -> Result<(), Error> {
        within("max_ttl_s", self.max_ttl_s, 1..=86_400)?;
        within("max_connections", self.max_connections, 1..=1 << 20)?;
        within("idle_timeout_ms", self.idle_timeout_ms, 10..=86_400_000)?;
        within("max_waiting", self.max_waiting, 1..=1 << 20)?;
        for &Endpoint(address) in &self.listen {
            if self.allow.is_empty() && !address.ip().is_loopback() {
                return Err(Error::invalid(format!(
                    "the DNS front would answer anyone who can reach {address}; list its clients \
                     with --dns-allow or service.dns.allow, or listen on 127.0.0.1"
                )));
            }
            refuse_loop(address, upstreams)?;
        }
        Ok(())
    }

    pub(crate) fn allows(&self, client: IpAddr) -> bool {
        let listed = self.allow.iter().any(|prefix| prefix.0.contains(&client));
        listed || self.allow.is_empty() && client.is_loopback()
    }

    pub(crate) fn profile_of(&self, client: IpAddr) -> Profile {
        self.profiles
            .iter()
            .filter(|(prefix, _)| prefix.0.contains(&client))
            .max_by_key(|(prefix, _)| prefix.0.prefix_len())
            .map_or(self.profile, |(_, profile)| *profile)
    }
}

fn within(key: &str, value: u32, range: RangeInclusive<u32>) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    Err(Error::invalid(format!(
        "service.dns.{key} is {value}; give {least} to {most}"
    )))
}

fn refuse_loop(listen: SocketAddr, upstreams: &[SocketAddr]) -> Result<(), Error> {
    match upstreams.iter().find(|server| reaches(**server, listen)) {
        None => Ok(()),
        Some(server) => Err(Error::invalid(format!(
            "the DNS front on {listen} would be its own upstream, as it asks {server}; name the \
             real DNS server with --server or dns.servers, or listen elsewhere"
        ))),
    }
}

/// Whether a packet for `server` would arrive at a socket that is bound to `listen`.
fn reaches(server: SocketAddr, listen: SocketAddr) -> bool {
    // The kernel delivers a packet for the unspecified address to loopback.
    let target = match server.ip().to_canonical() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
        other => other,
    };
    let takes_any = listen.ip().is_unspecified() && listen.is_ipv4() == target.is_ipv4();
    // Only an address of this host can be bound.
    let is_local = || UdpSocket::bind((target, 0)).is_ok();
    server.port() == listen.port() && (target == listen.ip() || takes_any && is_local())
}

/// What kind of client is answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Profile {
    /// One that follows TS 29.303. It gets the records, less those of dead nodes.
    Standard,
    /// One that takes the first record and ignores NAPTR TTLs. The front draws for it.
    Open5gs,
}

impl Profile {
    /// Every profile.
    pub const ALL: [Self; 2] = [Self::Standard, Self::Open5gs];

    /// Its name in flags, the configuration and metrics.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Open5gs => "open5gs",
        }
    }
}

impl FromStr for Profile {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|known| known.as_str() == text);
        found.ok_or_else(|| {
            Error::invalid(format!(
                "\"{text}\" is not a profile; give standard or open5gs"
            ))
        })
    }
}

/// An address to listen on. The port is 53 unless it is given, and 0 takes a free one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Endpoint(pub(crate) SocketAddr);

impl FromStr for Endpoint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let address = text.parse().ok();
        let mut address: SocketAddr = address.or_else(|| corepick_dns::parse_server(text).ok()).ok_or_else(|| {
            Error::invalid(format!(
                "\"{text}\" is not an address to answer DNS on; write 127.0.0.1, 127.0.0.1:5353 or [::1]:5353"
            ))
        })?;
        address.set_ip(address.ip().to_canonical());
        Ok(Self(address))
    }
}

/// A range of client addresses, or one address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct Prefix(IpNet);

impl FromStr for Prefix {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let range = text
            .parse()
            .or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
        range.map(Self).map_err(|_| {
            Error::invalid(format!(
                "\"{text}\" is not a range of addresses; write 192.0.2.0/24, 2001:db8::/32 or one address"
            ))
        })
    }
}

macro_rules! read_from_string {
    ($($type:ty),+) => {$(
        impl TryFrom<String> for $type {
            type Error = Error;

            fn try_from(text: String) -> Result<Self, Error> {
                text.parse()
            }
        }
    )+};
}

read_from_string!(Profile, Endpoint, Prefix);

#[cfg(test)]
mod tests {
    use super::*;

    fn table(toml: &str) -> FrontTable {
        corepick_core::from_toml(toml).unwrap()
    }

    #[test]
    fn beyond_loopback_needs_a_list_of_clients() {
        let error = table("listen = ['192.0.2.1']").check(&[]).unwrap_err();
        assert!(error.to_string().contains("--dns-allow"), "{error}");
        table("listen = ['192.0.2.1']\nallow = ['192.0.2.0/24']")
            .check(&[])
            .unwrap();
        assert!(table("").allows([127, 0, 0, 9].into()));
        assert!(!table("").allows([192, 0, 2, 9].into()));
    }

    #[test]
    fn the_longest_prefix_gives_the_profile() {
        let table = table("profiles = { '10.0.0.0/8' = 'open5gs', '10.1.0.0/16' = 'standard' }");
        let profiles =
            [[10, 0, 0, 1], [10, 1, 0, 1], [11, 0, 0, 1]].map(|ip| table.profile_of(ip.into()));
        assert_eq!(
            profiles,
            [Profile::Open5gs, Profile::Standard, Profile::Standard]
        );
    }

    #[test]
    fn its_own_address_is_known_in_every_spelling() {
        for (server, listen, expected) in [
            ("127.0.0.1:53", "127.0.0.1:53", true),
            ("[::ffff:127.0.0.1]:53", "127.0.0.1:53", true),
            ("0.0.0.0:53", "127.0.0.1:53", true),
            ("127.0.0.1:53", "0.0.0.0:53", true),
            ("127.0.0.1:54", "0.0.0.0:53", false),
            ("127.0.0.1:53", "[::]:53", false),
            ("127.0.0.2:53", "127.0.0.1:53", false),
        ] {
            let found = reaches(server.parse().unwrap(), listen.parse().unwrap());
            assert_eq!(found, expected, "{server} and {listen}");
        }
    }
}
