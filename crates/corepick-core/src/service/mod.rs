//! Service fields: the names of TS 23.003 19.4.3, and matching by TS 29.303 B.2 to B.4.

mod interface;
mod roles;
mod suffixes;

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

pub use self::interface::{Interface, Protocol};
use self::roles::default_port;
pub(crate) use self::roles::protocol_name;
pub use self::roles::{AMF, GGSN, MME, MSC, PGW, ROLES, Role, SGSN, SGW, UCMF, UPF};
pub use self::suffixes::{Capability, Suffixes};
use crate::Error;
use crate::identity::UsageType;

/// One app-service with one app-protocol: `x-3gpp-pgw:x-s5-gtp+nc-nr`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Service {
    service: Box<str>,
    pub(crate) protocol: Cow<'static, str>,
    pub(crate) suffixes: Suffixes,
    pub(crate) default_port: Option<u16>,
}

/// How a record's pair meets a wanted one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Match {
    None,
    /// It belongs to a dedicated network that was not asked for.
    Dedicated,
    /// It is a known node's, with a suffix that was not asked for but that does not bar this UE.
    Suffixed,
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

    /// The reference point of [`Service::protocol`], if TS 23.003 defines that protocol.
    pub fn interface(&self) -> Option<Interface> {
        Interface::of(&self.protocol)
    }

    /// GTP, PMIP or MIPv4, on the interfaces that have a choice.
    pub fn mobility_protocol(&self) -> Option<Protocol> {
        Protocol::of(&self.protocol)
    }

    /// The items of its `+ue-` suffix.
    pub fn usage_types(&self) -> &[UsageType] {
        &self.suffixes.usage_types
    }

    /// The items of its `+nc-` suffix.
    pub fn capabilities(&self) -> &[Capability] {
        &self.suffixes.capabilities
    }

    fn from_parts(service: &str, protocol: &str, suffixes: Suffixes) -> Self {
        Self {
            service: service.into(),
            protocol: protocol_name(protocol),
            default_port: default_port(protocol),
            suffixes,
        }
    }

    pub(crate) fn with(&self, suffixes: &Suffixes) -> Self {
        Self::from_parts(&self.service, &self.protocol, suffixes.clone())
    }

    /// For an SGW or PGW on S5 or S8: the services of the other one on that interface.
    pub(crate) fn peer_services(&self) -> Vec<Self> {
        let peer = match self.app_service() {
            service if service == SGW.service => PGW,
            service if service == PGW.service => SGW,
            _ => return Vec::new(),
        };
        let interface = self
            .interface()
            .filter(|interface| matches!(interface, Interface::S5 | Interface::S8));
        peer.services(interface.as_slice(), None)
    }

    /// Whether it is GTP, of either version, towards a gateway.
    pub(crate) fn is_gtp(&self) -> bool {
        self.mobility_protocol() == Some(Protocol::Gtp) || self.is_gn_or_gp()
    }

    pub(crate) fn is_gn_or_gp(&self) -> bool {
        matches!(self.interface(), Some(Interface::Gn | Interface::Gp))
    }

    /// Whether it is an SGW's S11 or S4.
    pub(crate) fn is_sgw_control(&self) -> bool {
        self.app_service() == SGW.service && matches!(self.protocol(), "x-s11" | "x-s4")
    }

    pub(crate) fn same_base(&self, other: &Self) -> bool {
        self.protocol == other.protocol && self.service == other.service
    }

    /// For a node that is already chosen, whose suffixes only put its records in order.
    pub(crate) fn meets_base(&self, wanted: &Self, usage_type: Option<UsageType>) -> Match {
        let dedicated_to = &self.suffixes.usage_types;
        if !self.same_base(wanted) {
            Match::None
        } else if self.suffixes.is_empty() {
            Match::Full
        } else if dedicated_to.is_empty()
            || usage_type.is_some_and(|own| dedicated_to.contains(&own))
        {
            Match::Suffixed
        } else {
            Match::Dedicated
        }
    }

    /// B.3 and B.4: whole items only. `lenient` lets a plain request take a suffixed record.
    pub(crate) fn meets(&self, wanted: &Self, lenient: bool) -> Match {
        let has = &self.suffixes;
        let wants = &wanted.suffixes;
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

#[cfg(feature = "internal")]
impl Service {
    /// Takes the tags as they are, so they have to be in lower case.
    pub fn new(service: &str, protocol: &str, suffixes: Suffixes) -> Self {
        Self::from_parts(service, protocol, suffixes)
    }

    /// Both of its suffixes.
    pub fn suffixes(&self) -> &Suffixes {
        &self.suffixes
    }

    /// Whether a record with this pair alone is followed by a search for `wanted`.
    pub fn serves(&self, wanted: &Self, lenient: bool) -> bool {
        self.meets(wanted, lenient) != Match::None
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
        return Ok(Service::from_parts(service, tag, Suffixes::default()));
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
    Ok(Service::from_parts(service, protocol, suffixes))
}

/// Reads a field that a user typed, which has to have at least one pair.
pub(crate) fn parse_wanted(field: &str) -> Vec<Result<Service, Error>> {
    if !field.contains(':') {
        return vec![Err(Error::invalid(format!(
            "\"{field}\" has no protocol; write the service as in x-3gpp-pgw:x-s5-gtp"
        )))];
    }
    parse_field(field)
}

impl FromStr for Service {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let services = parse_wanted(text)
            .into_iter()
            .collect::<Result<Vec<_>, _>>()?;
        let [service] = <[Self; 1]>::try_from(services)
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
