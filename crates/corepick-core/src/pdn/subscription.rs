//! The subscriber data that the HSS provides for gateway selection.

use std::str::FromStr;

use serde::{Deserialize, Deserializer};

use crate::Error;
use crate::binding::Version;
use crate::identity::{Apn, ApnOi, PgwIdentity, Plmn};

/// A subscriber's PDN subscription contexts. As text it is TOML or JSON, whose keys are the names
/// of the methods here and in [`ApnContext`], with `context` for the list of contexts.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct Subscription {
    #[serde(default)]
    version: Version,
    pub(crate) default_apn: Apn,
    pub(crate) apn_oi_replacement: Option<ApnOi>,
    pub(crate) usage_type: Option<u8>,
    #[serde(default)]
    pub(crate) nr_restricted: bool,
    #[serde(default)]
    pub(crate) five_gc_restricted: bool,
    #[serde(default)]
    pub(crate) vplmn_lipa_allowed: bool,
    #[serde(default, rename = "context")]
    contexts: Vec<ApnContext>,
}

/// One PDN subscription context.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct ApnContext {
    /// `None` is the wildcard.
    #[serde(deserialize_with = "apn_or_wildcard")]
    apn: Option<Apn>,
    pub(crate) pgw: Option<PgwIdentity>,
    pub(crate) pgw_allocation: Option<Allocation>,
    pub(crate) pgw_plmn: Option<Plmn>,
    pub(crate) apn_oi_replacement: Option<ApnOi>,
    pub(crate) lipa: Option<Lipa>,
    #[serde(default)]
    pub(crate) vplmn_allowed: bool,
    #[serde(default)]
    pub(crate) sipto_above_ran: bool,
    #[serde(default)]
    pub(crate) sipto_local_network: bool,
    #[serde(default)]
    pub(crate) five_gc_restricted: bool,
}

fn apn_or_wildcard<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Apn>, D::Error> {
    let text = String::deserialize(from)?;
    (text != "*")
        .then(|| text.parse())
        .transpose()
        .map_err(serde::de::Error::custom)
}

keywords! {
    /// How the PGW in a subscription got there.
    Allocation, "a PGW allocation" {
        /// The operator provisioned it.
        Static = "static",
        /// An earlier selection stored it.
        Dynamic = "dynamic",
    }
}

keywords! {
    /// The LIPA permission of an APN.
    Lipa, "a LIPA permission" {
        /// Never LIPA.
        Prohibited = "prohibited",
        /// LIPA or nothing.
        Only = "only",
        /// LIPA where the cell offers it.
        Conditional = "conditional",
    }
}

macro_rules! setters {
    (
        $(#[doc = $help:literal] $field:ident: $type:ty,)+ ;
        $(#[doc = $flag_help:literal] $flag:ident,)+
    ) => {
        $(#[doc = $help] pub fn $field(mut self, $field: $type) -> Self {
            self.$field = Some($field);
            self
        })+
        $(#[doc = $flag_help] pub fn $flag(mut self, on: bool) -> Self {
            self.$flag = on;
            self
        })+
    };
}

impl Subscription {
    /// A subscription with no context yet. One of its contexts has to allow `default_apn`.
    pub fn new(default_apn: Apn) -> Self {
        Self {
            version: Version,
            default_apn,
            apn_oi_replacement: None,
            usage_type: None,
            nr_restricted: false,
            five_gc_restricted: false,
            vplmn_lipa_allowed: false,
            contexts: Vec::new(),
        }
    }

    /// Adds a context.
    pub fn context(mut self, context: ApnContext) -> Self {
        self.contexts.push(context);
        self
    }

    setters! {
        /// The APN-OI replacement for every APN without one of its own.
        apn_oi_replacement: ApnOi,
        /// The UE usage type, unless the request gives the mapped one.
        usage_type: u8,
        ;
        /// NR as a secondary access is barred, so the capability `nr` is not asked for.
        nr_restricted,
        /// The 5GC is barred, so the capability `smf` is not asked for.
        five_gc_restricted,
        /// LIPA is allowed in this visited network.
        vplmn_lipa_allowed,
    }

    /// The context for an APN: its own, or else the wildcard.
    pub(crate) fn context_for(&self, apn: &Apn) -> Option<&ApnContext> {
        let find = |id| {
            self.contexts
                .iter()
                .find(|context| context.network_id() == id)
        };
        find(apn.network_id()).or_else(|| find("*"))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let mut seen = std::collections::HashSet::new();
        for context in &self.contexts {
            let apn = context.network_id();
            let fault = if seen.insert(apn) {
                context.fault()
            } else {
                Some("is given twice; keep one")
            };
            if let Some(fault) = fault {
                return Err(Error::invalid(format!("the context for {apn} {fault}")));
            }
        }
        let default = &self.default_apn;
        match self.context_for(default) {
            Some(_) => Ok(()),
            None => Err(Error::invalid(format!(
                "default_apn {default} has no context; add one with apn = \"{default}\""
            ))),
        }
    }
}

impl ApnContext {
    /// The context for one APN.
    pub fn new(apn: Apn) -> Self {
        Self {
            apn: Some(apn),
            ..Self::default()
        }
    }

    /// The context for every APN that has none of its own.
    pub fn wildcard() -> Self {
        Self::default()
    }

    setters! {
        /// The PGW identity. If the HSS gives both an address and a name, pass the address.
        pgw: PgwIdentity,
        /// How that PGW was allocated. The default is static.
        pgw_allocation: Allocation,
        /// The network of that PGW. By default it is the one in its name, or else the home PLMN.
        pgw_plmn: Plmn,
        /// The APN-OI replacement for this APN.
        apn_oi_replacement: ApnOi,
        /// The LIPA permission. The default is prohibited.
        lipa: Lipa,
        ;
        /// A PGW of the visited network may be used.
        vplmn_allowed,
        /// SIPTO above the RAN is allowed.
        sipto_above_ran,
        /// SIPTO at the local network is allowed.
        sipto_local_network,
        /// Interworking with the 5GS is denied for this APN, so `smf` is not asked for.
        five_gc_restricted,
    }

    fn network_id(&self) -> &str {
        self.apn.as_ref().map_or("*", Apn::network_id)
    }

    pub(crate) fn is_static(&self) -> bool {
        self.pgw.is_some() && self.pgw_allocation != Some(Allocation::Dynamic)
    }

    fn fault(&self) -> Option<&'static str> {
        if self.pgw.is_none() && (self.pgw_allocation.is_some() || self.pgw_plmn.is_some()) {
            Some("has pgw_allocation or pgw_plmn but no pgw; add it")
        } else if self.is_static() && self.lipa == Some(Lipa::Only) {
            Some("is LIPA-only, which forbids a static pgw; remove one")
        } else if self.apn.is_none() && self.pgw.is_some() {
            Some(
                "cannot have a pgw, as it stands for many APNs; give that APN a context of its own",
            )
        } else {
            None
        }
    }
}

impl FromStr for Subscription {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let subscription: Self = if text.trim_start().starts_with('{') {
            // Backticks are for the request's own inputs, which the command line shows as flags.
            serde_json::from_str(text)
                .map_err(|why| Error::invalid(why.to_string().replace('`', "\"")).caused_by(why))?
        } else {
            crate::text::from_toml(text)?
        };
        subscription.check()?;
        Ok(subscription)
    }
}
