//! The operator's choices where TS 29.303 leaves room.

use std::net::IpAddr;

use serde::Deserialize;

use crate::dns::RecordType;
use crate::identity::Plmn;
use crate::service::{Capability, Protocol};
use crate::{Name, fqdn};

/// The `[selection]` table of the configuration. Each field is a key.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// The serving PLMN of a request that names none.
    pub plmn: Option<Plmn>,
    /// Other PLMNs of this operator. Their subscribers are not roaming.
    pub equivalent_plmns: Vec<Plmn>,
    /// What stands in for `3gppnetwork.org`.
    pub root_domain: Name,
    /// The roaming partners.
    pub roaming: Vec<Partner>,
    /// The address families to look up, the preferred one first.
    pub families: Vec<Family>,
    /// Whether a plain request takes a record with `+ue-` or `+nc-`.
    pub plain_matches_suffixed: bool,
    /// The suffixes to try, in order.
    pub suffix_fallback: Vec<SuffixStep>,
    /// Capabilities that are never given up once a request has them.
    pub mandatory_capabilities: Vec<Capability>,
    /// Whether an SGW without an S11 or S4 record is dropped.
    pub strict_control: bool,
    /// Whether `.gprs` names are tried.
    pub gprs_fallback: bool,
    /// Whether the default APN-OI is tried when the name made with its replacement gives no gateway.
    pub apn_oi_fallback: bool,
    /// Whether an area that lists no S5 or S8 is served by the SGWs that it lists on S11 or S4.
    pub control_only_areas: bool,
    /// Whether an address at the APN's own name is the last resort for a PGW.
    pub apn_address_fallback: bool,
    /// Whether the fall-back zones are also used when DNS answers but gives no candidate.
    pub fallback_on_no_candidate: bool,
    /// The RAC for an MSC server when only the LAC is known.
    pub stand_in_rac: u8,
    /// Whether an initial request keeps a dynamically allocated PGW.
    pub reuse_dynamic_pgw: bool,
    /// The most empty-flag records or CNAMEs in a row.
    pub max_chain_depth: u8,
    /// The most distinct questions in one selection.
    pub max_questions: u16,
    /// The most hosts in one list.
    pub max_candidates: u16,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            plmn: None,
            equivalent_plmns: Vec::new(),
            root_domain: fqdn::default_root(),
            roaming: Vec::new(),
            families: Family::ALL.into(),
            plain_matches_suffixed: false,
            suffix_fallback: SuffixStep::ALL.into(),
            mandatory_capabilities: Vec::new(),
            strict_control: false,
            gprs_fallback: true,
            apn_oi_fallback: true,
            control_only_areas: false,
            apn_address_fallback: false,
            fallback_on_no_candidate: false,
            stand_in_rac: 0xff,
            reuse_dynamic_pgw: false,
            max_chain_depth: 16,
            max_questions: 8192,
            max_candidates: 1024,
        }
    }
}

impl Settings {
    /// The domains that a typed name may be relative to.
    pub fn domains(&self, plmns: impl IntoIterator<Item = Plmn>) -> Vec<Name> {
        let mut plmns: Vec<_> = plmns.into_iter().collect();
        plmns.dedup();
        let names = plmns
            .into_iter()
            .map(|plmn| fqdn::Names::new(plmn, &self.root_domain));
        names
            .flat_map(|names| [names.epc(), names.five_gc()])
            .flatten()
            .collect()
    }

    pub(crate) fn partner(&self, plmn: Plmn) -> Option<&Partner> {
        self.roaming.iter().find(|partner| partner.plmn == plmn)
    }
}

/// What is agreed with one home PLMN (TS 23.401 4.3.8.1).
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Partner {
    /// The home PLMN.
    pub plmn: Plmn,
    /// The only protocol to use on S8.
    pub s8_protocol: Option<Protocol>,
    /// `false` keeps its subscribers off gateways of the visited network.
    pub local_breakout: Option<bool>,
    /// Whether its subscribers need an SGW with both GTP and PMIP (TS 23.401 4.3.8.2).
    #[serde(default)]
    pub require_gtp_and_pmip: bool,
}

keywords! {
    /// An address family.
    Family, "an address family" {
        /// A records.
        Ipv4 = "ipv4",
        /// AAAA records.
        Ipv6 = "ipv6",
    }
}

impl Family {
    pub(crate) fn record_type(self) -> RecordType {
        match self {
            Self::Ipv4 => RecordType::A,
            Self::Ipv6 => RecordType::Aaaa,
        }
    }

    pub(crate) fn holds(self, address: IpAddr) -> bool {
        address.is_ipv4() == (self == Self::Ipv4)
    }
}

keywords! {
    /// One step of the fall-back. The default order is our reading of 5.8.2 and 5.12.1.
    SuffixStep, "a fall-back step" {
        /// The usage type and the capabilities.
        Both = "ue+nc",
        /// The usage type.
        Usage = "ue",
        /// The capabilities.
        Capabilities = "nc",
        /// Neither.
        Plain = "plain",
    }
}
