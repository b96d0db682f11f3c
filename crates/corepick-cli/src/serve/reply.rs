//! Replies, and the status of each failure.

use std::fmt::Display;

use corepick::{Error, ErrorKind};
use corepick_core::json::FailureJson;
use corepick_core::printable;
use http_body_util::Full;
use hyper::StatusCode;
use hyper::body::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderName, HeaderValue, X_CONTENT_TYPE_OPTIONS};
use serde::Serialize;

pub(super) type Reply = hyper::Response<Full<Bytes>>;

pub(super) const JSON: &str = "application/json";

pub(super) fn with_type(content_type: HeaderValue, body: impl Into<Bytes>) -> Reply {
    let mut reply = Reply::new(Full::new(body.into()));
    reply.headers_mut().insert(CONTENT_TYPE, content_type);
    reply
}

pub(super) fn json(value: &impl Serialize) -> Reply {
    let mut body = Vec::with_capacity(1024);
    // Writing to memory fails only for a map whose keys are not text, and no reply has one.
    let _ = serde_json::to_writer(&mut body, value);
    body.push(b'\n');
    with_type(HeaderValue::from_static(JSON), body)
}

/// The error codes that only the service has. Any other is an [`ErrorKind`].
#[derive(Clone, Copy)]
pub(super) enum Code {
    Unauthorized,
    Forbidden,
    RequestTimeout,
    NotReady,
    InternalError,
}

impl Code {
    fn status_and_name(self) -> (StatusCode, &'static str) {
        match self {
            Self::Unauthorized => (StatusCode::UNAUTHORIZED, "unauthorized"),
            Self::Forbidden => (StatusCode::FORBIDDEN, "forbidden"),
            Self::RequestTimeout => (StatusCode::REQUEST_TIMEOUT, "request-timeout"),
            Self::NotReady => (StatusCode::SERVICE_UNAVAILABLE, "not-ready"),
            Self::InternalError => (StatusCode::SERVICE_UNAVAILABLE, "internal-error"),
        }
    }
}

/// A request that is not served.
pub(super) struct Refusal {
    pub(super) status: StatusCode,
    pub(super) code: &'static str,
    pub(super) error: Error,
    /// A field that `error` cannot name, because the client may have made it up.
    field: Option<String>,
    header: Option<(HeaderName, &'static str)>,
}

impl Refusal {
    /// Bad input that HTTP has a status of its own for.
    pub(super) fn invalid(status: StatusCode, message: impl AsRef<str>) -> Self {
        Self {
            status,
            ..Error::invalid(message).into()
        }
    }

    pub(super) fn coded(code: Code, message: impl AsRef<str>) -> Self {
        let (status, code) = code.status_and_name();
        Self {
            code,
            ..Self::invalid(status, message)
        }
    }

    pub(super) fn of_field(name: &str, cause: impl Display) -> Self {
        Self::from(Error::invalid(format!("`{name}`: {cause}"))).field(name)
    }

    pub(super) fn field(mut self, name: &str) -> Self {
        self.field = Some(printable(name));
        self
    }

    pub(super) fn header(mut self, name: HeaderName, value: &'static str) -> Self {
        self.header = Some((name, value));
        self
    }

    pub(super) fn into_reply(self) -> Reply {
        let mut failure = FailureJson::from(&self.error);
        failure.error.code = self.code;
        failure.error.field = self.field.as_deref().or(failure.error.field);
        let mut reply = json(&failure);
        *reply.status_mut() = self.status;
        // The message quotes the client, so no browser may take it for a page.
        for (name, value) in self
            .header
            .into_iter()
            .chain([(X_CONTENT_TYPE_OPTIONS, "nosniff")])
        {
            reply
                .headers_mut()
                .insert(name, HeaderValue::from_static(value));
        }
        reply
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::InvalidInput => StatusCode::BAD_REQUEST,
            ErrorKind::DnsFailure | ErrorKind::LimitExceeded => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::NOT_FOUND,
        };
        Self {
            status,
            code: error.kind().as_str(),
            error,
            field: None,
            header: None,
        }
    }
}
