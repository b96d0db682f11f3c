//! The table of routes, which both answers requests and makes the OpenAPI document.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, LazyLock};

use corepick::{Error, Procedure};
use futures_util::FutureExt;
use hyper::body::Incoming;
use hyper::header::{ALLOW, HOST};
use hyper::http::request::Parts;
use hyper::{Method, StatusCode, Version};
use schemars::JsonSchema;
use serde::Serialize;

use super::body::{self, Object};
use super::guard::Access;
use super::reply::{Code, Refusal, Reply};
use super::route::{Call, Route};
use super::state::{Loaded, Service};
use super::{cache, nodes, openapi, scrape, select};

#[rustfmt::skip]
static ROUTES: LazyLock<Vec<Route>> = LazyLock::new(|| vec![
    Route::get("/healthz", alive, "Whether the process answers.").access(Access::HealthCheck),
    Route::get("/readyz", ready,
        "Whether to send it traffic: 503 until the first warm-up has had a success, and while it stops.").access(Access::HealthCheck),
    Route::post("/v1/failures", nodes::failure, "Quarantine one address, host or node: it goes last for a time."),
    Route::post("/v1/successes", nodes::success, "End the quarantine of one address, host or node."),
    Route::post("/v1/load", nodes::load, "Store the load of one host or node."),
    Route::post("/v1/load/forget", nodes::forget_load,
        "Forget the load and sequence number of one host or node, as when it has restarted."),
    Route::post("/v1/drain", nodes::drain, "Put one host or node last until it is undrained.").slow(),
    Route::post("/v1/undrain", nodes::undrain, "End the drain of one host or node.").slow(),
    Route::post("/v1/down", nodes::down, "Leave one address out until it is marked up.").slow(),
    Route::post("/v1/up", nodes::up, "Lift the mark of one address.").slow(),
    Route::get("/v1/nodes", nodes::list, "Everything that is quarantined, marked or probed, or has reported load.").slow(),
    Route::query("/v1/cache", cache::list, "The cached DNS answers, by name.").slow(),
    Route::post("/v1/cache/flush", cache::flush,
        "Forget cached DNS answers. They cannot be served stale afterwards.").slow(),
    Route::get("/metrics", scrape::scrape, "Counters for Prometheus.").slow(),
    Route::get("/openapi.json", |_| Ok(openapi::document(&ROUTES)), "This document.").slow(),
]);

pub(super) async fn answer(service: &Arc<Service>, request: hyper::Request<Incoming>) -> Reply {
    let result = without_panic(dispatch(service, request)).await;
    result.unwrap_or_else(|refusal| {
        service.metrics.refused(refusal.status);
        tracing::debug!(status = refusal.status.as_u16(), error = ?refusal.error.to_string());
        refusal.into_reply()
    })
}

async fn without_panic(
    work: impl Future<Output = Result<Reply, Refusal>>,
) -> Result<Reply, Refusal> {
    let result = AssertUnwindSafe(work).catch_unwind().await;
    result.unwrap_or_else(|_| Err(panicked()))
}

fn panicked() -> Refusal {
    let message = "corepick has a bug, which its log describes; please report it";
    Refusal::coded(Code::InternalError, message)
}

async fn dispatch(
    service: &Arc<Service>,
    request: hyper::Request<Incoming>,
) -> Result<Reply, Refusal> {
    let (head, body) = request.into_parts();
    check_host(&head)?;
    let loaded = service.current.load_full();
    let path = head.uri.path();
    if let Some(procedure) = path.strip_prefix(select::PATH) {
        return selection(procedure, &head, body, service, &loaded).await;
    }
    let Some(route) = ROUTES.iter().find(|route| route.path == path) else {
        loaded.guard.admit(&head.headers, Access::Read)?;
        let message = format!("{path} is not a route; GET /openapi.json lists them");
        return Err(Refusal::invalid(StatusCode::NOT_FOUND, message));
    };
    let post = route.access == Access::Change;
    check_method(&head.method, post)?;
    loaded.guard.admit(&head.headers, route.access)?;
    let mut inputs = Object::new();
    if post {
        inputs = body::read(body, &loaded.table).await?;
    }
    // Health checks and scrapers may add parameters of their own.
    if route.inputs.is_some() {
        body::add_query(&mut inputs, head.uri.query(), |_| !post)?;
    }
    let call = Call {
        service: service.clone(),
        loaded,
        headers: head.headers,
    };
    if route.slow {
        let work = tokio::task::spawn_blocking(move || (route.handler)(&call, inputs));
        work.await.unwrap_or_else(|_| Err(panicked()))
    } else {
        (route.handler)(&call, inputs)
    }
}

async fn selection(
    procedure: &str,
    head: &Parts,
    body: Incoming,
    service: &Service,
    loaded: &Loaded,
) -> Result<Reply, Refusal> {
    loaded.guard.admit(&head.headers, Access::Read)?;
    let procedure: Procedure = procedure.parse().map_err(|why: Error| {
        Refusal::invalid(StatusCode::NOT_FOUND, why.to_string()).field("procedure")
    })?;
    check_method(&head.method, true)?;
    let result = async {
        let mut inputs = body::read(body, &loaded.table).await?;
        body::add_query(&mut inputs, head.uri.query(), |name| {
            name == select::IN_QUERY
        })?;
        select::select(procedure, body::parse(inputs)?, loaded, &service.metrics).await
    };
    let result = result.await;
    let outcome = result
        .as_ref()
        .map_or_else(|refusal| refusal.code, |_| "ok");
    service.metrics.selected(procedure, outcome);
    result
}

/// RFC 9112 3.2. With two, a proxy in front and the guard might each read another.
fn check_host(head: &Parts) -> Result<(), Refusal> {
    match head.headers.get_all(HOST).iter().count() {
        1 => Ok(()),
        0 if head.version < Version::HTTP_11 => Ok(()),
        count => {
            let message = format!("the request has {count} Host headers; send one");
            Err(Error::invalid(message).into())
        }
    }
}

fn check_method(method: &Method, post: bool) -> Result<(), Refusal> {
    match (method, post) {
        (&Method::POST, true) | (&Method::GET | &Method::HEAD, false) => Ok(()),
        _ => {
            let allowed = if post { "POST" } else { "GET, HEAD" };
            let message = format!("this route does not take {method}; use {allowed}");
            Err(Refusal::invalid(StatusCode::METHOD_NOT_ALLOWED, message).header(ALLOW, allowed))
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Probe")]
struct HealthCheck {
    /// Always ok.
    status: &'static str,
}

fn alive(_: &Call) -> Result<HealthCheck, Refusal> {
    Ok(HealthCheck { status: "ok" })
}

fn ready(call: &Call) -> Result<HealthCheck, Refusal> {
    let message = if call.service.is_stopping() {
        "the service is stopping; use another instance"
    } else if !call.loaded.is_ready() {
        "the warm-up of cache.warm has not succeeded yet; try again"
    } else {
        return alive(call);
    };
    Err(Refusal::coded(Code::NotReady, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_a_handler_is_an_internal_error() {
        let result = pollster::block_on(without_panic(async { panic!("on purpose") }));
        let refusal = result.err().unwrap();
        assert_eq!(refusal.status, StatusCode::SERVICE_UNAVAILABLE);
        assert_eq!(refusal.code, "internal-error");
    }
}
