//! The app-services and app-protocols of TS 23.003 table 19.4.3.1.

use std::borrow::Cow;

use super::{Interface, Protocol, Service, Suffixes};

/// One row of TS 23.003 table 19.4.3.1.
#[derive(Debug, PartialEq, Eq)]
pub struct Role {
    /// The app-service.
    pub service: &'static str,
    /// Its app-protocols, GTP before the others of an interface.
    pub protocols: &'static [&'static str],
    /// Whether `+ue-` and `+nc-` may follow them.
    pub suffixes: bool,
}

impl Role {
    /// Its services on these interfaces, passing over those that it lacks. Gn and Gp count as GTP.
    pub(crate) fn services(
        &self,
        interfaces: &[Interface],
        protocol: Option<Protocol>,
    ) -> Vec<Service> {
        let usable = |interface: &&Interface| {
            !matches!(interface, Interface::Gn | Interface::Gp)
                || protocol.is_none_or(|p| p == Protocol::Gtp)
        };
        let tags = interfaces.iter().filter(usable).flat_map(|interface| {
            self.protocols
                .iter()
                .filter(move |tag| interface.has(tag, protocol))
        });
        tags.map(|tag| Service::from_parts(self.service, tag, Suffixes::default()))
            .collect()
    }
}

macro_rules! roles {
    ($($role:ident = $service:literal, suffixes: $suffixes:literal, [$($protocol:literal)+];)+) => {
        $(
            #[doc = concat!("`", $service, "`.")]
            pub const $role: &Role = &Role { service: $service, protocols: &[$($protocol),+], suffixes: $suffixes };
        )+
        /// The whole table.
        pub const ROLES: &[&Role] = &[$($role),+];
    };
}

roles! {
    PGW = "x-3gpp-pgw", suffixes: true, ["x-s5-gtp" "x-s5-pmip" "x-s8-gtp" "x-s8-pmip" "x-s2a-gtp"
        "x-s2a-pmip" "x-s2a-mipv4" "x-s2b-gtp" "x-s2b-pmip" "x-s2c-dsmip" "x-gn" "x-gp"];
    SGW = "x-3gpp-sgw", suffixes: true, ["x-s5-gtp" "x-s5-pmip" "x-s8-gtp" "x-s8-pmip" "x-s11"
        "x-s12" "x-s4" "x-s1-u" "x-s2a-pmip" "x-s2b-pmip"];
    GGSN = "x-3gpp-ggsn", suffixes: true, ["x-gn" "x-gp"];
    SGSN = "x-3gpp-sgsn", suffixes: true, ["x-s3" "x-s16" "x-s4" "x-gn" "x-gp" "x-sv" "x-nqprime"];
    MME = "x-3gpp-mme", suffixes: true, ["x-s10" "x-s11" "x-s3" "x-s6a" "x-s1-mme" "x-gn" "x-gp"
        "x-sv" "x-nq"];
    MSC = "x-3gpp-msc", suffixes: false, ["x-sv"];
    UPF = "x-3gpp-upf", suffixes: true, ["x-sxa" "x-sxb" "x-sxc" "x-n4" "x-n4mb"];
    AMF = "x-3gpp-amf", suffixes: true, ["x-n2" "x-n26"];
    UCMF = "x-3gpp-ucmf", suffixes: false, ["x-urcmp" "x-n55"];
}

/// A protocol's name in lower case. One of the table is borrowed, so that a copy allocates nothing.
pub(crate) fn protocol_name(protocol: &str) -> Cow<'static, str> {
    let mut known = ROLES.iter().flat_map(|role| role.protocols);
    match known.find(|known| **known == protocol) {
        Some(known) => Cow::Borrowed(known),
        None => Cow::Owned(protocol.to_ascii_lowercase()),
    }
}

/// The port of an "a" record: the protocol's registered one (RFC 3958 2.2.3), if it has one.
pub(super) fn default_port(protocol: &str) -> Option<u16> {
    Some(match protocol {
        "x-s5-gtp" | "x-s8-gtp" | "x-s2a-gtp" | "x-s2b-gtp" | "x-gn" | "x-gp" | "x-s3" | "x-s4"
        | "x-s10" | "x-s11" | "x-s16" | "x-sv" | "x-n26" => 2123,
        "x-s12" | "x-s1-u" => 2152,
        "x-sxa" | "x-sxb" | "x-sxc" | "x-n4" | "x-n4mb" => 8805,
        "x-s5-pmip" | "x-s8-pmip" | "x-s2a-pmip" | "x-s2b-pmip" => 5436,
        "x-s2a-mipv4" => 434,
        "x-s2c-dsmip" => 4191,
        "x-s6a" => 3868,
        "x-s1-mme" => 36412,
        "x-n2" => 38412,
        "x-nq" | "x-nqprime" => 36424,
        _ => return None,
    })
}
