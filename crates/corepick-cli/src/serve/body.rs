//! A request's body and query, read into the type that its route takes.

use corepick::Error;
use http_body_util::BodyExt;
use hyper::StatusCode;
use hyper::body::{Body, Incoming};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use serde_path_to_error::Segment;

use super::reply::{Code, Refusal};
use super::table::{ServiceTable, millis};

pub(super) type Object = Map<String, Value>;

/// The body as a JSON object. An empty body is an empty object.
pub(super) async fn read(body: Incoming, table: &ServiceTable) -> Result<Object, Refusal> {
    let time = table.read_timeout_ms;
    let bytes = tokio::time::timeout(millis(time), bytes(body, table.max_body_bytes))
        .await
        .map_err(|_| {
            let message =
                format!("the body did not come within {time} ms; see service.read_timeout_ms");
            Refusal::coded(Code::RequestTimeout, message)
        })??;
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    if text.trim_ascii().is_empty() {
        return Ok(Object::new());
    }
    serde_json::from_slice(text).map_err(|why| {
        Error::invalid(format!("the body is not a JSON object in UTF-8: {why}")).into()
    })
}

async fn bytes(mut body: Incoming, limit: u32) -> Result<Vec<u8>, Refusal> {
    let mut bytes = Vec::new();
    loop {
        if (bytes.len() as u64).saturating_add(body.size_hint().lower()) > limit.into() {
            let message = format!("the body is over {limit} bytes; see service.max_body_bytes");
            return Err(Refusal::invalid(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        if body.is_end_stream() {
            return Ok(bytes);
        }
        match body.frame().await {
            Some(Ok(frame)) => bytes.extend_from_slice(frame.data_ref().map_or(&[], |data| data)),
            Some(Err(why)) => {
                let message = format!("the body is cut short or malformed: {why}");
                return Err(Error::invalid(message).into());
            }
            None => return Ok(bytes),
        }
    }
}

/// Adds the query's parameters to `inputs`, if `allowed` says that each may be given there.
pub(super) fn add_query(
    inputs: &mut Object,
    query: Option<&str>,
    allowed: impl Fn(&str) -> bool,
) -> Result<(), Refusal> {
    for (name, value) in form_urlencoded::parse(query.unwrap_or_default().as_bytes()) {
        if !allowed(&name) {
            let remedy = "it is not a query parameter here; give inputs in the body";
            return Err(Refusal::of_field(&name, remedy));
        }
        if inputs.insert(name.to_string(), value.into()).is_some() {
            return Err(Refusal::of_field(&name, "it is given twice; keep one"));
        }
    }
    Ok(())
}

/// Reads `inputs` as a `T`. A refusal names the innermost field at fault.
pub(super) fn parse<T: DeserializeOwned>(inputs: Object) -> Result<T, Refusal> {
    serde_path_to_error::deserialize(inputs).map_err(|why| {
        let field = why.path().iter().rev().find_map(|segment| match segment {
            Segment::Map { key } => Some(key),
            _ => None,
        });
        match field {
            Some(field) => Refusal::of_field(field, why.inner()),
            None => Error::invalid(why.to_string()).into(),
        }
    })
}

/// serde names a missing field only inside its message, so a required field is an `Option` too.
pub(super) fn required<T>(value: Option<T>, field: &str) -> Result<T, Refusal> {
    value.ok_or_else(|| Refusal::of_field(field, "it is missing; add it"))
}
