//! Service fields: the names of TS 23.003 19.4.3, and matching by TS 29.303 B.2 to B.4.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::identity::UsageType;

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

/// The port of an "a" record: the protocol's registered one (RFC 3958 2.2.3), if it has one.
fn default_port(protocol: &str) -> Option<u16> {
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

/// A network capability, such as `nr` or `smf`: 1 to 5 letters or digits (TS 29.303 B.4).
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Capability(Box<str>);

impl Capability {
    /// The capability in lower case.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Capability {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if !(1..=5).contains(&text.len()) || !text.bytes().all(|c| c.is_ascii_alphanumeric()) {
            return Err(Error::invalid(format!(
                "\"{text}\" is not a network capability; write 1 to 5 letters or digits, as in nr"
            )));
        }
        Ok(Self(text.to_ascii_lowercase().into()))
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

serde_as_text!(Capability);

/// The `+ue-` and `+nc-` lists of one app-protocol.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Suffixes {
    /// The items of `+ue-`.
    pub usage_types: Vec<UsageType>,
    /// The items of `+nc-`.
    pub capabilities: Vec<Capability>,
}

impl Suffixes {
    /// Whether there is neither list.
    pub fn is_empty(&self) -> bool {
        self.usage_types.is_empty() && self.capabilities.is_empty()
    }
}

impl fmt::Display for Suffixes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, usage) in self.usage_types.iter().enumerate() {
            write!(f, "{}{usage}", if i == 0 { "+ue-" } else { "." })?;
        }
        for (i, capability) in self.capabilities.iter().enumerate() {
            write!(f, "{}{capability}", if i == 0 { "+nc-" } else { "." })?;
        }
        Ok(())
    }
}

/// One app-service with one app-protocol: `x-3gpp-pgw:x-s5-gtp+nc-nr`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Service {
    service: Box<str>,
    protocol: Box<str>,
    suffixes: Suffixes,
    pub(crate) default_port: Option<u16>,
}

/// How a record's pair meets a wanted one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Match {
    None,
    /// It has the capability, but belongs to a dedicated network that was not asked for.
    Dedicated,
    Full,
}

impl Service {
    /// The app-service, such as `x-3gpp-pgw`.
    pub fn app_service(&self) -> &str {
        &self.service
    }

    /// The app-protocol without suffixes, such as `x-s5-gtp`.
    pub fn protocol(&self) -> &str {
        &self.protocol
    }

    #[doc(hidden)]
    pub fn new(service: &str, protocol: &str, suffixes: Suffixes) -> Self {
        Self {
            service: service.into(),
            protocol: protocol.into(),
            default_port: default_port(protocol),
            suffixes,
        }
    }

    #[doc(hidden)]
    pub fn suffixes(&self) -> &Suffixes {
        &self.suffixes
    }

    /// Whether a record with this pair is followed by a search for `wanted`.
    #[doc(hidden)]
    pub fn serves(&self, wanted: &Self, lenient: bool) -> bool {
        self.meets(wanted, lenient) != Match::None
    }

    pub(crate) fn with(&self, suffixes: &Suffixes) -> Self {
        Self::new(&self.service, &self.protocol, suffixes.clone())
    }

    /// Whether it is an SGW's S11 or S4.
    pub(crate) fn is_sgw_control(&self) -> bool {
        self.app_service() == SGW.service && matches!(self.protocol(), "x-s11" | "x-s4")
    }

    pub(crate) fn same_base(&self, other: &Self) -> bool {
        self.protocol == other.protocol && self.service == other.service
    }

    /// B.3 and B.4: whole items only. `lenient` lets a plain request take a suffixed record.
    pub(crate) fn meets(&self, wanted: &Self, lenient: bool) -> Match {
        let (has, wants) = (&self.suffixes, &wanted.suffixes);
        let usage = wants.usage_types.is_empty()
            || wants
                .usage_types
                .iter()
                .any(|u| has.usage_types.contains(u));
        let capable = wants
            .capabilities
            .iter()
            .all(|c| has.capabilities.contains(c));
        if !self.same_base(wanted) || !usage || !capable {
            Match::None
        } else if wants.is_empty() {
            if has.is_empty() || lenient {
                Match::Full
            } else {
                Match::None
            }
        } else if wants.usage_types.is_empty() && !has.usage_types.is_empty() {
            Match::Dedicated
        } else {
            Match::Full
        }
    }
}

/// Reads a service field into its pairs, in lower case. A malformed protocol spoils only its own
/// pair, and a field with no protocol has none.
pub fn parse_field(field: &str) -> Vec<Result<Service, Error>> {
    let field = field.to_ascii_lowercase();
    let mut tags = field.split(':');
    let service = tags.next().unwrap_or_default();
    tags.map(|tag| parse_pair(service, tag)).collect()
}

fn parse_pair(service: &str, tag: &str) -> Result<Service, Error> {
    // RFC 3958 6.5, less its 32-character limit, which suffix lists soon pass.
    for text in [service, tag] {
        if text.is_empty()
            || !text
                .bytes()
                .all(|c| c.is_ascii_alphanumeric() || b"+-.".contains(&c))
        {
            return Err(Error::invalid(format!(
                "\"{text}\" is not a service tag; it takes letters, digits, +, - and dots"
            )));
        }
    }
    if !service.starts_with("x-3gpp-") {
        return Ok(Service::new(service, tag, Suffixes::default()));
    }
    let malformed = || {
        Error::invalid(format!(
            "\"{tag}\" has a malformed suffix; write +ue-1.20 (0 to 255) or +nc-nr.smf (up to 5 characters), each once"
        ))
    };
    let usage_type = |item: &str| {
        item.parse()
            .ok()
            .filter(|_| item.len() <= 3)
            .map(UsageType::new)
    };
    let mut parts = tag.split('+');
    let protocol = parts
        .next()
        .filter(|base| !base.is_empty())
        .ok_or_else(malformed)?;
    let mut suffixes = Suffixes::default();
    for part in parts {
        match part.split_once('-') {
            Some(("ue", list)) if suffixes.usage_types.is_empty() => {
                suffixes.usage_types = list
                    .split('.')
                    .map(usage_type)
                    .collect::<Option<_>>()
                    .ok_or_else(malformed)?;
            }
            Some(("nc", list)) if suffixes.capabilities.is_empty() => {
                suffixes.capabilities = list
                    .split('.')
                    .map(str::parse)
                    .collect::<Result<_, _>>()
                    .map_err(|_| malformed())?;
            }
            _ => return Err(malformed()),
        }
    }
    Ok(Service::new(service, protocol, suffixes))
}

/// Reads a field that a user typed: at least one pair, and all of them sound.
pub(crate) fn parse_wanted(field: &str) -> Result<Vec<Service>, Error> {
    if !field.contains(':') {
        return Err(Error::invalid(format!(
            "\"{field}\" has no protocol; write the service as in x-3gpp-pgw:x-s5-gtp"
        )));
    }
    parse_field(field).into_iter().collect()
}

impl FromStr for Service {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let [service] = <[Self; 1]>::try_from(parse_wanted(text)?)
            .map_err(|_| Error::invalid(format!("\"{text}\" has several protocols; give one")))?;
        Ok(service)
    }
}

impl fmt::Display for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}{}", self.service, self.protocol, self.suffixes)
    }
}

serde_as_text!(Service);

#[cfg(test)]
mod tests {
    use super::*;

    fn meets(wanted: &str, record: &str, lenient: bool) -> Match {
        let pair = |suffix| {
            format!("x-3gpp-pgw:x-s5-gtp{suffix}")
                .parse::<Service>()
                .unwrap()
        };
        pair(record).meets(&pair(wanted), lenient)
    }

    #[test]
    fn clauses_b3_and_b4_match_whole_items() {
        for (wanted, record, expected) in [
            ("+ue-8", "+ue-3.008.38", Match::Full),
            ("+ue-8", "+ue-3.18.38", Match::None),
            ("+nc-nr", "+NC-NR.5gs", Match::Full),
            ("+nc-nr", "+nc-nrs", Match::None),
            ("+ue-8", "", Match::None),
            ("", "+ue-8", Match::None),
            ("+ue-1", "+ue-1+nc-nr", Match::Full),
            ("+nc-nr", "+ue-1+nc-nr", Match::Dedicated),
            ("+ue-1+nc-nr", "+nc-nr.smf+ue-1.2", Match::Full),
            ("+nc-nr.smf", "+nc-nr", Match::None),
        ] {
            assert_eq!(
                meets(wanted, record, false),
                expected,
                "{wanted} against {record}"
            );
        }
        assert_eq!(meets("", "+ue-8", true), Match::Full);
    }

    #[test]
    fn a_malformed_protocol_spoils_only_itself() {
        for bad in [
            "+ue-",
            "+ue-256",
            "+ue-1..2",
            "+nc-toolong",
            "+ue-1+ue-2",
            "+xx-1",
            " ",
        ] {
            let pairs = parse_field(&format!("x-3gpp-pgw:x-s5-gtp{bad}:x-s8-gtp"));
            assert!(pairs[0].is_err() && pairs[1].is_ok(), "{bad}");
        }
    }
}
