//! Who may call: the bearer token, and the checks that keep web pages out.

use std::net::{Ipv4Addr, Ipv6Addr};
use std::path::Path;

use corepick::Error;
use hyper::header::{AUTHORIZATION, CONTENT_TYPE, HOST, HeaderName, ORIGIN, WWW_AUTHENTICATE};
use hyper::{HeaderMap, StatusCode};
use subtle::ConstantTimeEq;

use super::reply::{Code, Refusal};
use super::table::{Listen, ServiceTable};

const TOKEN_VARIABLE: &str = "COREPICK_TOKEN";
static SEC_FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    /// Needs no token, since load balancers send none.
    HealthCheck,
    Read,
    /// Needs a content type that a page can send only after a CORS preflight, which always fails.
    Change,
}

pub(super) struct Guard {
    token: Option<String>,
    /// `None` where DNS rebinding gains nothing: a page has no token, and reaches no Unix socket.
    hosts: Option<Vec<String>>,
}

impl Guard {
    pub(super) fn new(table: &ServiceTable, token_flag: Option<&Path>) -> Result<Self, Error> {
        let token = token(token_flag, table.token_file.as_deref())?;
        let open_to = match table.listen {
            Listen::Tcp(address) if token.is_none() => Some(address.ip().to_canonical()),
            _ => None,
        };
        if let Some(address) =
            open_to.filter(|address| !address.is_loopback() && !table.allow_unauthenticated)
        {
            return Err(Error::invalid(format!(
                "{address} is beyond loopback, where anyone could drain a node; give a bearer token \
                 with `token_file` or {TOKEN_VARIABLE}, or opt out with `allow_unauthenticated`"
            )));
        }
        let names = table
            .allowed_hosts
            .iter()
            .map(|host| without_port(host))
            .chain(["localhost"]);
        Ok(Self {
            token,
            hosts: open_to.map(|_| names.map(String::from).collect()),
        })
    }

    pub(super) fn admit(&self, headers: &HeaderMap, access: Access) -> Result<(), Refusal> {
        let text = |name: &HeaderName| headers.get(name).map(|value| value.to_str().unwrap_or("?"));
        let host = text(&HOST);
        if let Some(host) = host.map(without_port).filter(|host| !self.is_own(host)) {
            return Err(Refusal::coded(
                Code::Forbidden,
                format!(
                    "the host \"{host}\" is not this service; call it by address, or add the name to service.allowed_hosts"
                ),
            ));
        }
        if text(&ORIGIN)
            .is_some_and(|origin| host.is_none() || origin.strip_prefix("http://") != host)
            || !matches!(text(&SEC_FETCH_SITE), None | Some("none" | "same-origin"))
        {
            return Err(Refusal::coded(
                Code::Forbidden,
                "web pages may not call this service; send no Origin or Sec-Fetch-Site header",
            ));
        }
        if access != Access::HealthCheck && !self.has_token(text(&AUTHORIZATION)) {
            let message = "the token is missing or wrong; send \"authorization: Bearer TOKEN\"";
            return Err(
                Refusal::coded(Code::Unauthorized, message).header(WWW_AUTHENTICATE, "Bearer")
            );
        }
        if access == Access::Change && !text(&CONTENT_TYPE).is_some_and(is_json) {
            return Err(Refusal::invalid(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "this route changes state, so it needs the header \"content-type: application/json\"",
            ));
        }
        Ok(())
    }

    /// An address cannot be rebound, so any is taken, as behind a port mapping.
    fn is_own(&self, host: &str) -> bool {
        let Some(names) = &self.hosts else {
            return true;
        };
        let bracketed = || {
            host.strip_prefix('[')?
                .strip_suffix(']')?
                .parse::<Ipv6Addr>()
                .ok()
        };
        host.parse::<Ipv4Addr>().is_ok()
            || bracketed().is_some()
            || names.iter().any(|name| name.eq_ignore_ascii_case(host))
    }

    fn has_token(&self, authorization: Option<&str>) -> bool {
        let Some(token) = &self.token else {
            return true;
        };
        authorization
            .and_then(|value| value.split_once(' '))
            .is_some_and(|(scheme, given)| {
                scheme.eq_ignore_ascii_case("bearer")
                    && given.trim().as_bytes().ct_eq(token.as_bytes()).into()
            })
    }
}

/// The flag's file comes first, then the environment, then the configuration's file.
fn token(flag: Option<&Path>, configured: Option<&Path>) -> Result<Option<String>, Error> {
    let (text, place) = match (flag, std::env::var_os(TOKEN_VARIABLE), configured) {
        (Some(path), ..) | (None, None, Some(path)) => {
            (corepick_zone::read_text(path)?, path.display().to_string())
        }
        (None, Some(value), _) => (value.to_string_lossy().into_owned(), TOKEN_VARIABLE.into()),
        (None, None, None) => return Ok(None),
    };
    let token = text.trim();
    if token.is_empty() || !token.bytes().all(|c| c.is_ascii_graphic()) {
        return Err(Error::invalid(format!(
            "{place} holds no token; give one word of printable ASCII"
        )));
    }
    Ok(Some(token.into()))
}

fn without_port(host: &str) -> &str {
    let port = host
        .rsplit_once(':')
        .filter(|(_, port)| port.bytes().all(|c| c.is_ascii_digit()));
    port.map_or(host, |(name, _)| name).trim_end_matches('.')
}

/// A browser reads `application/json;,text/plain` as its last type, and sends it unasked.
fn is_json(content_type: &str) -> bool {
    let essence = content_type.split(';').next().unwrap_or_default();
    essence.trim().eq_ignore_ascii_case("application/json") && !content_type.contains(',')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beyond_loopback_takes_a_token_or_the_opt_out() {
        let token = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&token, "secret\n").unwrap();
        for (listen, loopback) in [
            ("0.0.0.0:1", false),
            ("[::]:1", false),
            ("192.0.2.1:1", false),
            ("[::1]:1", true),
        ] {
            let mut table = ServiceTable {
                listen: listen.parse().unwrap(),
                ..ServiceTable::default()
            };
            assert_eq!(Guard::new(&table, None).is_ok(), loopback, "{listen}");
            assert!(Guard::new(&table, Some(token.path())).is_ok());
            table.allow_unauthenticated = true;
            assert!(!Guard::new(&table, None).unwrap().is_own("rebound.example"));
        }
    }
}
