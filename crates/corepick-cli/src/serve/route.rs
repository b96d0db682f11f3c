//! One route: who may call it, and a handler whose types give its schemas.

use std::sync::Arc;

use hyper::HeaderMap;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::body::{self, Object};
use super::guard::Access;
use super::reply::{self, JSON, Refusal, Reply};
use super::state::{Loaded, Service};

/// What a handler has beside its inputs.
pub(super) struct Call {
    pub(super) service: Arc<Service>,
    pub(super) loaded: Arc<Loaded>,
    pub(super) headers: HeaderMap,
}

/// What a handler gives back.
pub(super) trait Output {
    fn into_reply(self) -> Reply;
    /// OpenAPI's `content`: the schema for each media type.
    fn content(schemas: &mut SchemaGenerator) -> Value;
}

impl<T: Serialize + JsonSchema> Output for T {
    fn into_reply(self) -> Reply {
        reply::json(&self)
    }

    fn content(schemas: &mut SchemaGenerator) -> Value {
        json!({ JSON: { "schema": schemas.subschema_for::<T>() } })
    }
}

type Handler = Box<dyn Fn(&Call, Object) -> Result<Reply, Refusal> + Send + Sync>;

/// A route that changes state is a POST with its inputs in the body. Any other is a GET.
pub(super) struct Route {
    pub(super) path: &'static str,
    pub(super) summary: &'static str,
    pub(super) access: Access,
    /// Its work grows with the cache or the network, so it runs off the request threads.
    pub(super) slow: bool,
    pub(super) handler: Handler,
    /// `None` if it takes no inputs.
    pub(super) inputs: Option<fn(&mut SchemaGenerator) -> Schema>,
    pub(super) content: fn(&mut SchemaGenerator) -> Value,
}

impl Route {
    /// A GET without inputs.
    pub(super) fn get<O: Output + 'static>(
        path: &'static str,
        handler: fn(&Call) -> Result<O, Refusal>,
        summary: &'static str,
    ) -> Self {
        Self {
            path,
            summary,
            access: Access::Read,
            slow: false,
            handler: Box::new(move |call, _| handler(call).map(O::into_reply)),
            inputs: None,
            content: O::content,
        }
    }

    /// A GET with its inputs in the query.
    pub(super) fn query<I: DeserializeOwned + JsonSchema + 'static, O: Output + 'static>(
        path: &'static str,
        handler: fn(&Call, I) -> Result<O, Refusal>,
        summary: &'static str,
    ) -> Self {
        Self {
            path,
            summary,
            access: Access::Read,
            slow: false,
            handler: Box::new(move |call, inputs| {
                handler(call, body::parse(inputs)?).map(O::into_reply)
            }),
            inputs: Some(I::json_schema),
            content: O::content,
        }
    }

    pub(super) fn post<I: DeserializeOwned + JsonSchema + 'static, O: Output + 'static>(
        path: &'static str,
        handler: fn(&Call, I) -> Result<O, Refusal>,
        summary: &'static str,
    ) -> Self {
        Self::query(path, handler, summary).access(Access::Change)
    }

    pub(super) fn access(self, access: Access) -> Self {
        Self { access, ..self }
    }

    pub(super) fn slow(self) -> Self {
        Self { slow: true, ..self }
    }
}
