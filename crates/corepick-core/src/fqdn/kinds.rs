//! The table of names.

use std::str::FromStr;

use super::field::Field as F;
use super::mapping::{TO_AMF, TO_MME, TO_NRI, TO_RAI};
use super::template::Domain::{Epc, FiveGc, Gprs, Oam, Snpn, SnpnOrConfigured};
use super::template::Kind;
use super::template::Part::{self, Apn, Hex, Labels, Octet, Optional, Text, Word};
use crate::Error;

const TAC_LB: Part = Octet("tac-lb", 0);
const TAC_HB: Part = Octet("tac-hb", 1);
const MMEGI: Part = Hex("mmegi", F::Mmegi, 4);
const RAC: Part = Hex("rac", F::Rac, 4);
const LAC: Part = Hex("lac", F::Lac, 4);
const RNC_ID: Part = Hex("rnc", F::Rnc, 4);
const SET: Part = Hex("set", F::AmfSet, 3);
const REGION: Part = Hex("region", F::AmfRegion, 2);
const VENDOR: Part = Optional("vendor", F::Vendor);

macro_rules! kinds {
    ($($kind:ident = $name:literal, $clause:literal, $help:literal, $parts:tt in $domain:ident $(from $mappings:ident)?;)+) => {
        $(#[doc = concat!($help, " (", $clause, ").")]
        pub const $kind: &Kind = &Kind {
            name: $name,
            clause: $clause,
            help: $help,
            parts: &$parts,
            domain: $domain,
            mappings: kinds!(@mappings $($mappings)?),
        };)+

        /// Every kind of name.
        pub const KINDS: &[&Kind] = &[$($kind),+];
    };
    (@mappings) => { &[] };
    (@mappings $mappings:ident) => { $mappings };
}

kinds! {
    EPC = "epc", "19.2", "EPC domain of a network", [] in Epc;
    APN = "apn", "19.4.2.2", "Access point", [Apn, Word("apn")] in Epc;
    TAI = "tai", "19.4.2.3", "Tracking area", [TAC_LB, TAC_HB, Word("tac")] in Epc;
    MME = "mme", "19.4.2.4", "MME node", [Hex("mmec", F::Mmec, 2), MMEGI, Word("mme")] in Epc from TO_MME;
    MME_POOL = "mme-pool", "19.4.2.4", "MME pool", [MMEGI, Word("mme")] in Epc from TO_MME;
    RAI = "rai", "19.4.2.5", "Routing area", [RAC, LAC, Word("rac")] in Epc from TO_RAI;
    SGSN = "sgsn", "19.4.2.6", "SGSN in a pool",
        [Hex("nri-sgsn", F::Nri, 4), RAC, LAC, Word("rac")] in Epc from TO_NRI;
    RNC = "rnc", "19.4.2.7", "Target RNC", [RNC_ID, Word("rnc")] in Epc;
    NODE = "node", "19.4.2.8", "Node in the operator's EPC zone", [Labels, Word("node")] in Epc;
    ENB = "enb", "19.4.2.10", "Global eNodeB-ID", [Hex("enb", F::Enb, 4), Word("enb")] in Epc;
    LHN = "lhn", "19.4.2.11", "Local home network", [Text("lhn", F::Lhn), Word("lhn")] in Epc;
    UCMF = "ucmf", "19.4.2.12", "UE radio capability management function", [Word("ucmf")] in Epc;
    PGW_SET = "pgw-set", "19.4.2.13", "PGW set", [Text("set", F::PgwSet), Word("pgwset")] in Epc;

    FIVE_GC = "5gc", "28.2", "5GC domain of a network or SNPN", [] in Snpn;
    NRF = "nrf", "28.3.2.3", "Network repository function", [Word("nrf")] in Snpn;
    NSSF = "nssf", "28.3.2.4", "Network slice selection function", [Word("nssf")] in Snpn;
    AMF = "amf", "28.3.2.5", "AMF name", [Labels, Word("amf")] in Snpn;
    FIVE_GS_TAI = "5gs-tai", "28.3.2.6", "5GS tracking area",
        [TAC_LB, Octet("tac-mb", 1), Octet("tac-hb", 2), Word("5gstac")] in FiveGc;
    AMF_SET = "amf-set", "28.3.2.7", "AMF set", [SET, REGION, Word("amfset")] in SnpnOrConfigured from TO_AMF;
    AMF_INSTANCE = "amf-instance", "28.3.2.8", "AMF instance",
        [Hex("pt", F::AmfPointer, 2), SET, REGION, Word("amfi")] in FiveGc from TO_AMF;
    SMF_SET = "smf-set", "28.3.2.9", "SMF set", [Text("set", F::SmfSet), Word("smfset")] in SnpnOrConfigured;
    SMSF = "smsf", "28.3.2.10", "SMS function", [Labels, Word("smsf")] in FiveGc;
    FIVE_GC_NODE = "5gc-node", "28.17", "Node in the operator's 5GC zone", [Labels, Word("node")] in FiveGc;

    OAM = "oam", "23.2", "OAM realm of a network", [] in Oam;
    RELAY_OAM = "relay-oam", "23.3.2.2", "OAM system of a relay node",
        [TAC_LB, TAC_HB, Text("imei-tac", F::ImeiTac), Word("eutran-rn")] in Oam;
    OAM_CARA = "oam-cara", "23.3.2.3", "Certification authority for plug and connect", [VENDOR, Word("cara")] in Oam;
    OAM_SEGW = "oam-segw", "23.3.2.3", "Security gateway for plug and connect", [VENDOR, Word("segw")] in Oam;
    OAM_EM = "oam-em", "23.3.2.3", "Element manager for plug and connect", [VENDOR, Word("em")] in Oam;

    GPRS_RAI = "gprs-rai", "C.1", "Routing area, before Release 8", [RAC, LAC] in Gprs from TO_RAI;
    GPRS_NRI = "gprs-nri", "C.1", "SGSN in a pool, before Release 8",
        [Hex("nri", F::Nri, 4), RAC, LAC] in Gprs from TO_NRI;
    GPRS_SGSN = "gprs-sgsn", "C.2", "SGSN, before Release 8", [Hex("sgsn", F::SgsnId, 4)] in Gprs;
    GPRS_RNC = "gprs-rnc", "C.3", "Target RNC, before Release 8", [RNC_ID] in Gprs;
    GPRS_APN = "gprs-apn", "9.1", "Access point, before Release 8", [Apn] in Gprs;
}

impl FromStr for &'static Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let known = KINDS.iter().find(|k| k.name.eq_ignore_ascii_case(text));
        known.copied().ok_or_else(|| {
            let all: Vec<_> = KINDS.iter().map(|kind| kind.name).collect();
            let all = all.join(", ");
            Error::invalid(format!(
                "\"{text}\" is not a kind of name; use one of {all}"
            ))
        })
    }
}
