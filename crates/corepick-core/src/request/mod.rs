//! Requests: a procedure and its inputs.
//!
//! Each input is declared once, in `fields`. The typed setters, the command-line flags, the JSON
//! body and the C library's text interface all come from that table.

mod fields;
mod keywords;
mod node_addresses;
mod typed;
mod values;

use std::hash::{Hash, Hasher};

pub(crate) use fields::{Common, Rest};
pub use fields::{FIELDS, Field, Shape};
pub use keywords::{Interface, Protocol, Requester};
pub use node_addresses::with_nodes_named;
pub use values::{Connection, NodeName, PgwIdentity};

use crate::Error;
use crate::identity::{Plmn, Tac};
use crate::procedure::Procedure;
use crate::settings::Settings;

/// A question for the selector.
///
/// Start from the constructor for the case, such as [`Request::attach`], and add what else is
/// known. A setter that takes one of several values adds to those already given. Inputs are
/// checked against each other when the request is selected.
#[derive(Clone, Debug)]
#[must_use]
pub struct Request {
    procedure: Procedure,
    pub(crate) common: Common,
    /// Boxed, so that the usual request is small and needs no allocation.
    rest: Option<Box<Rest>>,
}

static NO_REST: Rest = Rest::NONE;

impl Request {
    /// A request with no inputs yet.
    #[inline]
    pub fn new(procedure: Procedure) -> Self {
        Self {
            procedure,
            common: Common::NONE,
            rest: None,
        }
    }

    /// The procedure to run.
    pub fn procedure(&self) -> Procedure {
        self.procedure
    }

    /// Sets an input from text, by its JSON name: `request.set("tac", "0x0101")`.
    pub fn set(&mut self, field: &str, value: &str) -> Result<(), Error> {
        self.field(field)?.set(self, value)
    }

    /// Reads a request from a JSON object whose keys are the inputs' names.
    pub fn from_json(procedure: Procedure, json: &str) -> Result<Self, Error> {
        let object = serde_json::from_str(json)
            .map_err(|why| Error::invalid(format!("the request is not a JSON object: {why}")))?;
        Self::from_object(procedure, &object)
    }

    #[doc(hidden)]
    pub fn from_object(
        procedure: Procedure,
        object: &serde_json::Map<String, serde_json::Value>,
    ) -> Result<Self, Error> {
        let mut request = Self::new(procedure);
        for (name, value) in object {
            request.field(name)?.set_json(&mut request, value)?;
        }
        Ok(request)
    }

    fn field(&self, name: &str) -> Result<&'static Field, Error> {
        let known = FIELDS.iter().find(|field| field.name == name);
        known.ok_or_else(|| {
            let all: Vec<_> = self.procedure.fields().map(|field| field.name).collect();
            Error::invalid(format!(
                "\"{name}\" is not an input; {} takes {}",
                self.procedure,
                all.join(", ")
            ))
        })
    }

    pub(crate) fn rest(&self) -> &Rest {
        self.rest.as_deref().unwrap_or(&NO_REST)
    }

    fn rest_mut(&mut self) -> &mut Rest {
        self.rest.get_or_insert_with(|| Box::new(Rest::NONE))
    }

    pub(crate) fn given(&self) -> impl Iterator<Item = &'static str> {
        FIELDS
            .iter()
            .filter(|field| field.is_set(self))
            .map(|field| field.name)
    }
}

/// What a cache needs to know about a request.
#[doc(hidden)]
impl Request {
    #[inline]
    pub fn wants_explanation(&self) -> bool {
        self.rest.as_ref().is_some_and(|rest| rest.explain)
    }

    #[inline]
    pub fn fixed_seed(&self) -> Option<u64> {
        self.common.seed
    }

    /// The serving and home PLMN, as far as the request shows them.
    pub fn plmns(&self, settings: &Settings) -> Vec<Plmn> {
        crate::procedure::plmns(self, settings)
    }

    /// The TAI, if the outcome depends on the TAC only through the answer at the TAI name. All
    /// TACs with that answer can then share one outcome.
    #[inline]
    pub fn shared_tai(&self, settings: &Settings) -> Option<(Plmn, Tac)> {
        let tac = self.common.tac?;
        let only_start = self
            .rest
            .as_ref()
            .is_none_or(|rest| rest.enb.is_none() && rest.lhn.is_none() && !rest.explain);
        (only_start && self.procedure.starts_at_tai())
            .then_some((self.common.plmn.or(settings.plmn)?, tac))
    }

    /// Whether the inputs are the same, the seed and TAC apart.
    #[inline]
    pub fn same_but_for_tac(&self, other: &Self) -> bool {
        let (
            Common {
                plmn,
                home_plmn,
                imsi,
                apn,
                protocol,
                usage_type,
                tac: _,
                seed: _,
            },
            theirs,
        ) = (&self.common, &other.common);
        self.procedure == other.procedure
            && (plmn, home_plmn, imsi) == (&theirs.plmn, &theirs.home_plmn, &theirs.imsi)
            && (protocol, usage_type) == (&theirs.protocol, &theirs.usage_type)
            && *apn == theirs.apn
            && self.rest == other.rest
    }

    /// Hashes what [`Request::same_but_for_tac`] compares.
    #[inline]
    pub fn hash_but_for_tac(&self, state: &mut impl Hasher) {
        let Common {
            plmn,
            home_plmn,
            imsi,
            apn,
            usage_type,
            ..
        } = &self.common;
        self.procedure.hash(state);
        plmn.iter().for_each(|plmn| plmn.hash(state));
        home_plmn.iter().for_each(|plmn| plmn.hash(state));
        imsi.iter().for_each(|imsi| imsi.hash(state));
        usage_type.iter().for_each(|usage| usage.hash(state));
        apn.iter().for_each(|apn| apn.hash(state));
        self.rest.iter().for_each(|rest| rest.hash(state));
    }

    #[inline]
    pub fn given_tac(&self) -> Option<Tac> {
        self.common.tac
    }
}
