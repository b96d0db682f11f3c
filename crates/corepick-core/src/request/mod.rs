//! Requests: a procedure and its inputs.
//!
//! Each input is declared once, in `fields`. The typed setters, the command-line flags, the JSON
//! body and the C library's text interface all come from that table.

mod cache_key;
mod fields;
mod networks;
mod node_addresses;
mod procedures;
mod requester;
mod typed;

pub(crate) use fields::{Common, Rest};
pub use fields::{FIELDS, Field, Input, Shape};
pub(crate) use networks::Networks;
pub use node_addresses::with_nodes_named;
pub use procedures::Procedure;
pub use requester::Requester;

use crate::Error;
pub use crate::identity::{NodeName, PgwIdentity};
pub use crate::pdn::Connection;
pub use crate::service::{Interface, Protocol};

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
            common: Common::default(),
            rest: None,
        }
    }

    /// The procedure to run.
    pub fn procedure(&self) -> Procedure {
        self.procedure
    }

    /// Sets an input from text, by its JSON name: `request.set("tac", "0x0101")`.
    ///
    /// # Errors
    ///
    /// There is no such input, or the value is malformed. The request is then unchanged.
    pub fn set(&mut self, field: &str, value: &str) -> Result<(), Error> {
        self.field(field)?.set(self, value)
    }

    /// Reads a request from a JSON object whose keys are the inputs' names.
    ///
    /// # Errors
    ///
    /// The text is not a JSON object, a key is no input, or a value is malformed.
    pub fn from_json(procedure: Procedure, json: &str) -> Result<Self, Error> {
        let object = serde_json::from_str(json).map_err(|why| {
            Error::invalid(format!("the request is not a JSON object: {why}")).caused_by(why)
        })?;
        Self::from_object(procedure, &object)
    }
}

// The other library crates need these, so no feature can take them away.
#[cfg_attr(not(feature = "internal"), doc(hidden))]
impl Request {
    /// As [`Request::from_json`], from an object that is already parsed.
    ///
    /// # Errors
    ///
    /// A key is no input, or its value is malformed.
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
}

impl Request {
    fn field(&self, name: &str) -> Result<&'static Field, Error> {
        let known = FIELDS.iter().find(|field| field.name == name);
        known.ok_or_else(|| {
            let all: Vec<_> = FIELDS
                .iter()
                .filter(|field| self.procedure.has_input(field.input))
                .map(|field| field.name)
                .collect();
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

    pub(crate) fn has(&self, input: Input) -> bool {
        input.field().is_set(self)
    }

    pub(crate) fn given(&self) -> impl Iterator<Item = Input> {
        FIELDS
            .iter()
            .filter(|field| field.is_set(self))
            .map(|field| field.input)
    }
}
