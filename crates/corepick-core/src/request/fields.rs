//! Every input of every procedure, declared once.

use std::net::IpAddr;

use serde_json::Value;
use smallvec::SmallVec;

use super::{Request, Requester};
use crate::identity::{
    AmfPointer, AmfRegion, AmfSet, Apn, ApnOi, EnbId, ImeiTac, Imsi, Label, Lac, Mmec, Mmegi,
    MncDigits, NodeName, Nri, NriBits, Plmn, Rac, RncId, Tac, Tmsi, UsageType,
};
use crate::pdn::{Connection, Subscription};
use crate::service::{Capability, Interface, Protocol, Service, parse_wanted};
use crate::{Error, Name};

/// One input, for the front ends.
#[derive(Debug)]
pub struct Field {
    /// Which input.
    pub input: Input,
    /// The JSON name. The flag has hyphens for its underscores.
    pub name: &'static str,
    /// One sentence.
    pub help: &'static str,
    /// What stands for the value in help text.
    pub placeholder: &'static str,
    /// The JSON type.
    pub shape: Shape,
    /// Whether it may be given more than once.
    pub repeatable: bool,
    set: fn(&mut Request, &str) -> Result<(), Error>,
    is_set: fn(&Request) -> bool,
}

/// The JSON type of an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A string.
    Text,
    /// An integer, or a string as on the command line.
    Number,
    /// `true` or `false`.
    Flag,
    /// An object, or its text as TOML or JSON. The command line reads it from a file.
    Document,
}

impl Field {
    pub(super) fn set(&self, request: &mut Request, text: &str) -> Result<(), Error> {
        (self.set)(request, text).map_err(|error| error.in_field(self.name))
    }

    pub(super) fn is_set(&self, request: &Request) -> bool {
        (self.is_set)(request)
    }

    pub(super) fn set_json(&self, request: &mut Request, value: &Value) -> Result<(), Error> {
        match (value, self.shape) {
            (Value::Null, _) => Ok(()),
            (Value::Array(items), _) if self.repeatable => items
                .iter()
                .try_for_each(|item| self.set_json(request, item)),
            (Value::String(text), Shape::Text | Shape::Number | Shape::Document) => {
                self.set(request, text)
            }
            (Value::Number(_), Shape::Number)
            | (Value::Bool(_), Shape::Flag)
            | (Value::Object(_), Shape::Document) => self.set(request, &value.to_string()),
            (_, shape) => {
                let wanted = match shape {
                    Shape::Text => "a string",
                    Shape::Number => "a number",
                    Shape::Flag => "true or false",
                    Shape::Document => "an object",
                };
                Err(Error::invalid(format!("give {wanted}")).in_field(self.name))
            }
        }
    }
}

/// A request holds at most this many values of one input, which also bounds a set of services.
const MAX_VALUES: usize = 64;

fn parse<T: std::str::FromStr<Err = Error>>(text: &str) -> Result<T, Error> {
    text.parse()
}

fn address(text: &str) -> Result<IpAddr, Error> {
    text.parse()
        .map_err(|_| Error::invalid(format!("\"{text}\" is not an IP address")))
}

fn seed(text: &str) -> Result<u64, Error> {
    crate::identity::parse_number(text)
}

fn flag(text: &str) -> Result<bool, Error> {
    text.parse()
        .map_err(|_| Error::invalid(format!("\"{text}\" is neither true nor false")))
}

/// A value of a repeatable input. One service field may hold several.
trait Item: Sized {
    fn read(text: &str) -> impl Iterator<Item = Result<Self, Error>>;
}

macro_rules! items {
    ($($type:ty),+) => {$(
        impl Item for $type {
            fn read(text: &str) -> impl Iterator<Item = Result<Self, Error>> {
                text.split(',').map(parse)
            }
        }
    )+};
}

items!(Interface, Capability, NodeName, Connection);

impl Item for Service {
    fn read(text: &str) -> impl Iterator<Item = Result<Self, Error>> {
        parse_wanted(text).into_iter()
    }
}

/// The list with the values of `text` added. The list itself is left alone, in case of an error.
fn extended<T, List>(list: &List, text: &str) -> Result<List, Error>
where
    T: Item + PartialEq,
    List: Clone + Extend<T> + std::ops::Deref<Target = [T]>,
{
    let mut list = list.clone();
    for value in T::read(text) {
        add(&mut list, value?);
        check_count(list.len())?;
    }
    Ok(list)
}

fn add<T: PartialEq>(list: &mut (impl Extend<T> + std::ops::Deref<Target = [T]>), item: T) {
    if !list.contains(&item) {
        list.extend([item]);
    }
}

fn check_count(count: usize) -> Result<(), Error> {
    if count > MAX_VALUES {
        return Err(Error::invalid(format!("give at most {MAX_VALUES} values")));
    }
    Ok(())
}

/// Makes, from one row for each input: its [`Input`], its place in a request, its typed setter and
/// its [`Field`]. The common inputs are stored inline, and the others in one box.
macro_rules! fields {
    (
        common { $(#[doc = $c_help:literal] $c_input:ident $c:ident: $c_type:ty = $c_shape:ident $c_holder:literal by $c_read:ident;)+ }
        common_repeatable { $(#[doc = $l_help:literal] $l_input:ident $l:ident: $l_type:ty = $l_holder:literal;)+ }
        rare { $(#[doc = $r_help:literal] $r_input:ident $r:ident: $r_type:ty = $r_shape:ident $r_holder:literal by $r_read:ident;)+ }
        repeatable { $(#[doc = $m_help:literal] $m_input:ident $m:ident: $m_type:ty = $m_holder:literal;)+ }
        flags { $(#[doc = $f_help:literal] $f_input:ident $f:ident;)+ }
    ) => {
        /// One input of a [`Request`], named after its setter.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Input {
            $(#[doc = $c_help] $c_input,)+
            $(#[doc = $r_help] $r_input,)+
            $(#[doc = $l_help] $l_input,)+
            $(#[doc = $m_help] $m_input,)+
            $(#[doc = $f_help] $f_input,)+
        }

        #[derive(Clone, Debug, Default)]
        pub(crate) struct Common {
            $(pub(crate) $c: Option<$c_type>,)+
            $(pub(crate) $l: SmallVec<[$l_type; 2]>,)+
        }

        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub(crate) struct Rest {
            $(pub(crate) $r: Option<$r_type>,)+
            $(pub(crate) $m: Vec<$m_type>,)+
            $(pub(crate) $f: bool,)+
        }

        impl Rest {
            pub(super) const NONE: Self = Self { $($r: None,)+ $($m: Vec::new(),)+ $($f: false,)+ };
        }

        impl Request {
            /// Refuses a repeatable input with too many values, which a typed setter cannot.
            pub(crate) fn check_counts(&self) -> Result<(), Error> {
                $(check_count(self.common.$l.len()).map_err(|error| error.in_field(stringify!($l)))?;)+
                $(check_count(self.rest().$m.len()).map_err(|error| error.in_field(stringify!($m)))?;)+
                Ok(())
            }

            // A core calls these for each session, and the request is large to move.
            $(#[doc = $c_help] #[inline] pub fn $c(mut self, $c: $c_type) -> Self {
                self.common.$c = Some($c);
                self
            })+
            $(#[doc = $l_help] pub fn $l(mut self, $l: impl Into<$l_type>) -> Self {
                add(&mut self.common.$l, $l.into());
                self
            })+
            $(#[doc = $r_help] pub fn $r(mut self, $r: $r_type) -> Self {
                self.rest_mut().$r = Some($r);
                self
            })+
            $(#[doc = $m_help] pub fn $m(mut self, $m: impl Into<$m_type>) -> Self {
                add(&mut self.rest_mut().$m, $m.into());
                self
            })+
            $(#[doc = $f_help] pub fn $f(mut self, on: bool) -> Self {
                self.switch(on, |rest| &mut rest.$f);
                self
            })+
        }

        /// Every input.
        pub static FIELDS: &[Field] = &[
            $(fields!(@row $c_input $c, $c_help, $c_holder, $c_shape, false, |r| r.common.$c.is_some(),
                |r, text| $c_read(text).map(|value| r.common.$c = Some(value))),)+
            $(fields!(@row $r_input $r, $r_help, $r_holder, $r_shape, false, |r| r.rest().$r.is_some(),
                |r, text| $r_read(text).map(|value| r.rest_mut().$r = Some(value))),)+
            $(fields!(@row $l_input $l, $l_help, $l_holder, Text, true, |r| !r.common.$l.is_empty(),
                |r, text| extended(&r.common.$l, text).map(|list| r.common.$l = list)),)+
            $(fields!(@row $m_input $m, $m_help, $m_holder, Text, true, |r| !r.rest().$m.is_empty(),
                |r, text| extended(&r.rest().$m, text).map(|list| r.rest_mut().$m = list)),)+
            $(fields!(@row $f_input $f, $f_help, "", Flag, false, |r| r.rest().$f,
                |r, text| flag(text).map(|on| r.switch(on, |rest| &mut rest.$f))),)+
        ];
    };
    (@row $input:ident $name:ident, $help:literal, $placeholder:literal, $shape:ident, $repeatable:literal, $is_set:expr, $set:expr) => {
        Field {
            input: Input::$input,
            name: stringify!($name),
            help: $help.trim_ascii(),
            placeholder: $placeholder,
            shape: Shape::$shape,
            repeatable: $repeatable,
            set: $set,
            is_set: $is_set,
        }
    };
}

impl Input {
    /// The variants are declared in the order of the rows.
    pub(super) fn field(self) -> &'static Field {
        &FIELDS[self as usize]
    }

    /// The JSON name.
    pub fn name(self) -> &'static str {
        self.field().name
    }
}

impl Error {
    /// [`Error::field`] as a type, if it is an input of a request.
    pub fn input(&self) -> Option<Input> {
        let name = self.field()?;
        FIELDS
            .iter()
            .find(|field| field.name == name)
            .map(|field| field.input)
    }
}

impl Request {
    /// Turning off a flag that was never on allocates nothing.
    fn switch(&mut self, on: bool, flag: fn(&mut Rest) -> &mut bool) {
        if on || self.rest.is_some() {
            *flag(self.rest_mut()) = on;
        }
    }
}

fields! {
    common {
        /// The serving network, or that of the node sought, as in 001-01.
        Plmn plmn: Plmn = Text "MCC-MNC" by parse;
        /// The subscriber's home network, when roaming.
        HomePlmn home_plmn: Plmn = Text "MCC-MNC" by parse;
        /// The subscriber's IMSI, which gives the home network.
        Imsi imsi: Imsi = Text "IMSI" by parse;
        /// The tracking area code.
        Tac tac: Tac = Number "N" by parse;
        /// The APN, with or without its operator identifier.
        Apn apn: Apn = Text "APN" by parse;
        /// Only this protocol: gtp, pmip or mipv4.
        Protocol protocol: Protocol = Text "PROTOCOL" by parse;
        /// The mapped UE usage type, for a dedicated core network.
        UsageType usage_type: UsageType = Number "N" by parse;
        /// Repeats a draw: the same seed and records give the same order.
        Seed seed: u64 = Number "N" by seed;
    }
    common_repeatable {
        /// A network capability to prefer, such as nr or smf.
        Capability capability: Capability = "CAPABILITY";
    }
    rare {
        /// The length of the IMSI's MNC, 2 or 3, if neither a configured PLMN nor its country shows it.
        MncDigits mnc_digits: MncDigits = Number "2|3" by parse;
        /// The subscription's APN-OI replacement, as in north.mnc001.mcc001.gprs.
        ApnOiReplacement apn_oi_replacement: ApnOi = Text "OI" by parse;
        /// The eNodeB-ID. Its name is tried before the tracking area's.
        Enb enb: EnbId = Number "N" by parse;
        /// The location area code.
        Lac lac: Lac = Number "N" by parse;
        /// The routing area code.
        Rac rac: Rac = Number "N" by parse;
        /// The RNC-ID. Its name is tried before the routing area's.
        Rnc rnc: RncId = Number "N" by parse;
        /// The Local Home Network ID, for SIPTO at a stand-alone local gateway.
        Lhn lhn: Label = Text "ID" by parse;
        /// The NRI of the old SGSN.
        Nri nri: Nri = Number "N" by parse;
        /// The length of an NRI, to take one from a P-TMSI or mapped GUTI; 0 if there is no pool.
        NriBits nri_bits: NriBits = Number "N" by parse;
        /// The old P-TMSI.
        PTmsi p_tmsi: Tmsi = Number "N" by parse;
        /// The M-TMSI of a GUTI that was mapped from a P-TMSI.
        MTmsi m_tmsi: Tmsi = Number "N" by parse;
        /// The MME group ID of the old GUTI.
        Mmegi mmegi: Mmegi = Number "N" by parse;
        /// The MME code of the old GUTI.
        Mmec mmec: Mmec = Number "N" by parse;
        /// The AMF region ID.
        AmfRegion amf_region: AmfRegion = Number "N" by parse;
        /// The AMF set ID.
        AmfSet amf_set: AmfSet = Number "N" by parse;
        /// The AMF pointer of the old 5G-GUTI.
        AmfPointer amf_pointer: AmfPointer = Number "N" by parse;
        /// The ID of a PGW-C/SMF set.
        PgwSet pgw_set: Label = Number "ID" by parse;
        /// The relay node's type allocation code: the first 8 digits of its IMEI.
        ImeiTac imei_tac: ImeiTac = Text "DIGITS" by parse;
        /// A node that is already known, by its node name or any of its host names.
        Node node: NodeName = Text "NAME" by parse;
        /// The name to start from: in full, or as in internet.apn or set1.pgwset.
        Name name: Name = Text "NAME" by parse;
        /// Who is selecting: mme, s4-sgsn, gn-sgsn, amf, msc, rcaf, epdg, twan or hsgw.
        Requester requester: Requester = Text "NODE" by parse;
        /// The subscriber's data from the HSS.
        Subscription subscription: Subscription = Document "FILE" by parse;
        /// The L-GW address that the HeNB proposed for LIPA.
        LipaGateway lipa_gateway: IpAddr = Text "ADDRESS" by address;
        /// The L-GW address that the (H)eNB proposed for SIPTO at the local network.
        SiptoGateway sipto_gateway: IpAddr = Text "ADDRESS" by address;
    }
    repeatable {
        /// The interface to ask for in place of the default, such as s5, s8, gn or s2b.
        Interface interface: Interface = "INTERFACE";
        /// A network capability that the fall-back may not give up.
        RequireCapability require_capability: Capability = "CAPABILITY";
        /// The host or node that is already fixed, to rank by closeness to it.
        Near near: NodeName = "HOST";
        /// A host or node to leave out, such as the set member that failed.
        Exclude exclude: NodeName = "NAME";
        /// A wanted service, as in x-3gpp-pgw:x-s5-gtp.
        Service service: Service = "SERVICE";
        /// A PDN connection that the UE already has.
        Connection connection: Connection = "APN=PGW[@PLMN]";
    }
    flags {
        /// When roaming, use a gateway of the visited network.
        LocalBreakout local_breakout;
        /// Chain S2a or S2b with S8, whose protocol the protocol input then names.
        Chained chained;
        /// Put first an MME that is also an SGSN, or a gateway that is both PGW and GGSN.
        PreferCombined prefer_combined;
        /// Only an SGW that has both GTP and PMIP, as a roamer may need.
        RequireGtpAndPmip require_gtp_and_pmip;
        /// The request type is "Handover" rather than "Initial request".
        Handover handover;
        /// The CSG subscription does not permit LIPA for this APN in this cell.
        CsgBarsLipa csg_bars_lipa;
        /// Also find each PGW's home agent address, for host-based mobility.
        HomeAgent home_agent;
        /// Skip address look-ups, as for a zone fragment.
        NamesOnly names_only;
        /// Record each question, each record taken or dropped, and why the first choice won.
        Explain explain;
    }
}
