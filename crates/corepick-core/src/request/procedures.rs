//! The procedures, and the inputs that each takes.

use super::Input::{self, *};

/// Inputs that every procedure takes.
const ALWAYS: &[Input] = &[Plmn, HomePlmn, Imsi, MncDigits, Seed, NamesOnly, Explain];
const SUFFIXES: &[Input] = &[UsageType, Capability, RequireCapability];
const LOCATION: &[Input] = &[Tac, Enb, Lac, Rac, Rnc];
const APN: &[Input] = &[Apn, ApnOiReplacement, LocalBreakout];
const NARROWING: &[Input] = &[Interface, Protocol, Requester, Exclude];

macro_rules! procedures {
    ($(#[doc = $help:literal] $variant:ident = $text:literal, [$($inputs:expr),*];)+) => {
        keywords! {
            /// What to select. Clause numbers are those of TS 29.303.
            Procedure, "a procedure" { $(#[doc = $help] $variant = $text,)+ }
        }

        impl Procedure {
            /// One sentence on what it selects.
            #[cfg(feature = "internal")]
            pub fn help(self) -> &'static str {
                match self { $(Self::$variant => $help.trim_ascii(),)+ }
            }

            fn inputs(self) -> &'static [&'static [Input]] {
                match self { $(Self::$variant => &[ALWAYS, $($inputs),*],)+ }
            }
        }
    };
}

procedures! {
    /// The SGW and PGW for a first attach, with the SGW's control interface (5.3, 5.6).
    Attach = "attach", [LOCATION, APN, SUFFIXES, NARROWING, &[Lhn, PreferCombined, RequireGtpAndPmip]];
    /// A PGW or GGSN for an APN, another member of a PGW set, or a known PGW (5.1).
    Pgw = "pgw", [APN, SUFFIXES, NARROWING, &[Near, Node, PgwSet, Name, Chained, PreferCombined, HomeAgent, Lac, Rac, Rnc]];
    /// An SGW for a location, with its control interface, or a known SGW (5.2).
    Sgw = "sgw", [LOCATION, SUFFIXES, NARROWING, &[Near, Node, LocalBreakout, Lhn, RequireGtpAndPmip]];
    /// A target MME by location, or the old MME by temporary identity (5.4, 4.3.3.4).
    Mme = "mme", [LOCATION, SUFFIXES, NARROWING, &[Mmegi, Mmec, AmfRegion, AmfSet, AmfPointer, PTmsi, Node, PreferCombined]];
    /// A target AMF over N26, the old AMF, or the AMFs of a set (5.4A, 4.3.3.8, 7.2).
    Amf = "amf", [SUFFIXES, NARROWING, &[Tac, AmfRegion, AmfSet, AmfPointer, Mmegi, Mmec, Node]];
    /// A target SGSN by RAI or RNC-ID, or the old SGSN by NRI (5.5, 4.3.3.5).
    Sgsn = "sgsn", [SUFFIXES, NARROWING, &[Lac, Rac, Rnc, Nri, NriBits, PTmsi, Mmegi, Mmec, MTmsi, Node]];
    /// The MSC server for SRVCC, or a known one (5.7, 4.3.3.7).
    Msc = "msc", [NARROWING, &[Lac, Rac, Node]];
    /// An SGW-U for a location (5.10).
    SgwU = "sgw-u", [LOCATION, SUFFIXES, &[Interface, Exclude, Near, Node, LocalBreakout]];
    /// A PGW-U for an APN. With several interfaces, a node that has them all (5.11).
    PgwU = "pgw-u", [APN, SUFFIXES, &[Interface, Exclude, Near, Node, Name]];
    /// The best pair of SGW-U and PGW-U (5.10, 5.11).
    UserPlane = "user-plane", [LOCATION, APN, SUFFIXES, &[Interface, Exclude]];
    /// The UE radio capability management function.
    Ucmf = "ucmf", [&[Interface, Exclude]];
    /// The OAM system of a relay node (6.1).
    Oam = "oam", [&[Tac, ImeiTac]];
    /// The MMEGI, SGSN group or Null-NRI of a dedicated core network (5.8.3).
    DcnGroup = "dcn-group", [LOCATION, &[UsageType, Interface, Requester]];
    /// The interfaces of a node that is already known (4.3.3).
    Node = "node", [SUFFIXES, &[Node, Service, Interface, Protocol, Exclude]];
    /// The PDN GW selection function, from a subscription (TS 23.401 4.3.8.1).
    Pdn = "pdn", [LOCATION, SUFFIXES, &[Apn, Subscription, Protocol, Requester, Exclude, Near, Lhn, Connection, Handover, LipaGateway, SiptoGateway, CsgBarsLipa, HomeAgent, PreferCombined, RequireGtpAndPmip]];
    /// Bare S-NAPTR from any name (C.1).
    Resolve = "resolve", [SUFFIXES, &[Name, Service, Near, Exclude]];
}

impl Procedure {
    /// The inputs that it takes.
    #[cfg(feature = "internal")]
    pub fn fields(self) -> impl Iterator<Item = &'static super::Field> {
        super::FIELDS
            .iter()
            .filter(move |field| self.has_input(field.input))
    }

    /// Whether it takes this input.
    #[cfg(feature = "internal")]
    pub fn takes(self, input: Input) -> bool {
        self.has_input(input)
    }

    pub(crate) fn has_input(self, input: Input) -> bool {
        self.inputs().iter().any(|group| group.contains(&input))
    }

    /// Whether a TAC is used for the EPS TAI name and nothing else.
    pub(crate) fn starts_at_tai(self) -> bool {
        !matches!(self, Self::Amf | Self::Oam)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::request::FIELDS;

    #[test]
    fn every_input_has_its_own_row_and_a_procedure_that_takes_it() {
        for field in FIELDS {
            assert_eq!(field.input.name(), field.name);
            assert!(
                Procedure::ALL
                    .iter()
                    .any(|procedure| procedure.has_input(field.input)),
                "{}",
                field.name
            );
        }
    }
}
