//! A request's body and query, and the inputs that are the service's own.
//!
//! Each [`Input`] is declared once, for reading it and for the OpenAPI document.

use std::str::FromStr;

use corepick::Error;
use http_body_util::BodyExt;
use hyper::StatusCode;
use hyper::body::{Body, Incoming};
use serde_json::{Map, Value};

use super::millis;
use super::reply::Refusal;
use super::table::ServiceTable;

pub(super) struct Input {
    pub(super) name: &'static str,
    pub(super) help: &'static str,
    pub(super) kind: Kind,
    pub(super) required: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Text,
    /// From the first to the second.
    Number(u32, u32),
    /// A string, or a list of at most this many.
    Texts(usize),
    /// A list of at most this many objects.
    Objects(usize, &'static [Input]),
}

impl Input {
    pub(super) const fn new(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self {
            name,
            help,
            kind,
            required: false,
        }
    }

    pub(super) const fn required(self) -> Self {
        Self {
            required: true,
            ..self
        }
    }

    pub(super) fn refuse(&self, message: impl AsRef<str>) -> Error {
        Error::invalid(message).in_field(self.name)
    }
}

/// A JSON object. Reading an input takes it out, and `null` counts as absent.
#[derive(Default)]
pub(super) struct Inputs(pub(super) Map<String, Value>);

impl Inputs {
    pub(super) async fn from_body(body: Incoming, table: &ServiceTable) -> Result<Self, Refusal> {
        let bytes = tokio::time::timeout(
            millis(table.read_timeout_ms),
            read(body, table.max_body_bytes),
        )
        .await
        .map_err(|_| {
            let message = format!(
                "the body did not come within {} ms; see service.read_timeout_ms",
                table.read_timeout_ms
            );
            Refusal::new(StatusCode::REQUEST_TIMEOUT, message)
        })??;
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        if text.trim_ascii().is_empty() {
            return Ok(Self::default());
        }
        serde_json::from_slice(text).map(Self).map_err(|why| {
            Error::invalid(format!("the body is not a JSON object in UTF-8: {why}")).into()
        })
    }

    pub(super) fn add_query(
        &mut self,
        query: Option<&str>,
        known: &[Input],
    ) -> Result<(), Refusal> {
        for (name, value) in form_urlencoded::parse(query.unwrap_or_default().as_bytes()) {
            let input = find(&name, known, "query parameter")?;
            if self.0.insert(name.into(), value.into()).is_some() {
                return Err(input.refuse("it is given twice; keep one").into());
            }
        }
        Ok(())
    }

    /// Refuses a field that is unknown, or required and missing.
    pub(super) fn check(&self, known: &[Input]) -> Result<(), Refusal> {
        for name in self.0.keys() {
            find(name, known, "field")?;
        }
        match known
            .iter()
            .find(|input| input.required && !self.has(input))
        {
            Some(input) => Err(input
                .refuse(format!("it is missing. {}", input.help))
                .into()),
            None => Ok(()),
        }
    }

    pub(super) fn has(&self, input: &Input) -> bool {
        self.0.get(input.name).is_some_and(|value| !value.is_null())
    }

    fn take(&mut self, input: &Input) -> Option<Value> {
        self.0.remove(input.name).filter(|value| !value.is_null())
    }

    pub(super) fn parsed<T: FromStr<Err: ToString>>(
        &mut self,
        input: &Input,
    ) -> Result<Option<T>, Error> {
        let parse = |value| {
            text(value, input)?
                .parse()
                .map_err(|why: T::Err| input.refuse(why.to_string()))
        };
        self.take(input).map(parse).transpose()
    }

    pub(super) fn number<T: TryFrom<u64>>(&mut self, input: &Input) -> Result<Option<T>, Error> {
        let (Some(value), Kind::Number(least, most)) = (self.take(input), input.kind) else {
            return Ok(None);
        };
        let number = value.as_u64().or_else(|| value.as_str()?.parse().ok());
        number
            .filter(|number| (least.into()..=most.into()).contains(number))
            .and_then(|number| number.try_into().ok())
            .map(Some)
            .ok_or_else(|| {
                input.refuse(format!(
                    "give a whole number from {least} to {most}, not {value}"
                ))
            })
    }

    pub(super) fn texts(&mut self, input: &Input) -> Result<Vec<String>, Error> {
        self.list(input)?
            .into_iter()
            .map(|item| text(item, input))
            .collect()
    }

    pub(super) fn objects(&mut self, input: &Input) -> Result<Vec<Self>, Refusal> {
        let object = |item| match (item, input.kind) {
            (Value::Object(fields), Kind::Objects(_, known)) => {
                let object = Self(fields);
                object.check(known).map(|()| object)
            }
            _ => Err(input.refuse("give a list of objects").into()),
        };
        self.list(input)?.into_iter().map(object).collect()
    }

    fn list(&mut self, input: &Input) -> Result<Vec<Value>, Error> {
        match (self.take(input), input.kind) {
            (Some(Value::Array(items)), Kind::Texts(most) | Kind::Objects(most, _))
                if items.len() > most =>
            {
                Err(input.refuse(format!("give at most {most} values")))
            }
            (Some(Value::Array(items)), _) => Ok(items),
            (one, _) => Ok(one.into_iter().collect()),
        }
    }
}

fn text(value: Value, input: &Input) -> Result<String, Error> {
    match value {
        Value::String(text) => Ok(text),
        _ => Err(input.refuse("give a string")),
    }
}

fn find<'a>(name: &str, known: &'a [Input], what: &str) -> Result<&'a Input, Refusal> {
    known
        .iter()
        .find(|input| input.name == name)
        .ok_or_else(|| {
            let names: Vec<_> = known.iter().map(|input| input.name).collect();
            let remedy = if names.is_empty() {
                "leave it out".into()
            } else {
                format!("use {}", names.join(", "))
            };
            Refusal::new(
                StatusCode::BAD_REQUEST,
                format!("\"{name}\" is not a {what} here; {remedy}"),
            )
            .field(name)
        })
}

async fn read(mut body: Incoming, limit: u32) -> Result<Vec<u8>, Refusal> {
    let mut bytes = Vec::new();
    loop {
        if (bytes.len() as u64).saturating_add(body.size_hint().lower()) > limit.into() {
            let message = format!("the body is over {limit} bytes; see service.max_body_bytes");
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        if body.is_end_stream() {
            return Ok(bytes);
        }
        match body.frame().await {
            Some(Ok(frame)) => bytes.extend_from_slice(frame.data_ref().map_or(&[], |data| data)),
            Some(Err(why)) => {
                return Err(
                    Error::invalid(format!("the body is cut short or malformed: {why}")).into(),
                );
            }
            None => return Ok(bytes),
        }
    }
}
