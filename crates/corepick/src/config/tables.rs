//! The TOML tables. `docs/configuration.md` describes each key.

use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use corepick_core::Settings;
use corepick_core::fqdn::Names;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::probe::ProbeTable;
use crate::{Error, Name, Plmn, Request};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Tables {
    version: corepick_core::Version,
    pub(crate) selection: Settings,
    pub(crate) dns: DnsTable,
    pub(crate) zones: ZonesTable,
    pub(crate) cache: CacheTable,
    pub(crate) health: HealthTable,
    pub(crate) probe: Option<ProbeTable>,
    /// Only `corepick serve` reads this, but a core may share its file.
    #[serde(rename = "service")]
    _service: serde::de::IgnoredAny,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DnsTable {
    pub(crate) servers: Vec<Server>,
    pub(crate) route: Vec<Route>,
    pub(crate) sources: Vec<IpAddr>,
    pub(crate) deadline_ms: u32,
    pub(crate) attempt_timeout_ms: u32,
    pub(crate) udp_payload: u16,
    pub(crate) max_in_flight: u32,
    pub(crate) max_waiting: u32,
}

impl Default for DnsTable {
    fn default() -> Self {
        Self {
            servers: Vec::new(),
            route: Vec::new(),
            sources: Vec::new(),
            deadline_ms: 2000,
            attempt_timeout_ms: 300,
            udp_payload: 1232,
            max_in_flight: 128,
            max_waiting: 65_536,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Server(pub(crate) SocketAddr);

impl TryFrom<String> for Server {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        corepick_dns::parse_server(&text).map(Self)
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Route {
    plmn: Option<Plmn>,
    domain: Option<Name>,
    servers: Vec<Server>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ZonesTable {
    pub(crate) files: Vec<PathBuf>,
    pub(crate) fallback: Vec<PathBuf>,
    pub(crate) origin: Option<Name>,
    pub(crate) view: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CacheTable {
    pub(crate) max_entries: u32,
    pub(crate) max_selections: u32,
    pub(crate) min_ttl_s: u32,
    pub(crate) max_ttl_s: u32,
    pub(crate) max_negative_ttl_s: u32,
    pub(crate) max_stale_s: u32,
    pub(crate) stale_wait_ms: u32,
    pub(crate) retry_ms: u32,
    pub(crate) snapshot: Option<PathBuf>,
    pub(crate) snapshot_interval_s: u32,
    pub(crate) warm: Vec<Warm>,
}

impl Default for CacheTable {
    fn default() -> Self {
        Self {
            max_entries: 262_144,
            max_selections: 65_536,
            min_ttl_s: 0,
            max_ttl_s: 604_800,
            max_negative_ttl_s: 3600,
            max_stale_s: 259_200,
            stale_wait_ms: 500,
            retry_ms: 1000,
            snapshot: None,
            snapshot_interval_s: 60,
            warm: Vec::new(),
        }
    }
}

/// A request, as its JSON inputs beside a `procedure` key.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Map<String, Value>")]
pub(crate) struct Warm(pub(crate) Request);

impl TryFrom<Map<String, Value>> for Warm {
    type Error = Error;

    fn try_from(mut inputs: Map<String, Value>) -> Result<Self, Error> {
        match inputs.remove("procedure") {
            Some(Value::String(procedure)) => {
                Request::from_object(procedure.parse()?, &inputs).map(Self)
            }
            _ => Err(Error::invalid(
                "each entry needs a procedure, as in { procedure = \"pgw\", apn = \"internet\" }",
            )),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct HealthTable {
    pub(crate) state: Option<PathBuf>,
    pub(crate) quarantine_s: u32,
    pub(crate) max_quarantine_s: u32,
    pub(crate) max_attempts: u32,
    pub(crate) max_entries: u32,
}

impl Default for HealthTable {
    fn default() -> Self {
        Self {
            state: None,
            quarantine_s: 10,
            max_quarantine_s: 300,
            max_attempts: 8,
            max_entries: 65_536,
        }
    }
}

impl Tables {
    pub(crate) fn paths(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.zones
            .files
            .iter_mut()
            .chain(&mut self.zones.fallback)
            .chain(&mut self.cache.snapshot)
            .chain(&mut self.health.state)
    }

    /// The servers of each domain. A PLMN stands for its domains under the root and under `.gprs`.
    pub(crate) fn routes(&self) -> Result<Vec<(Name, Vec<SocketAddr>)>, Error> {
        let addresses =
            |servers: &[Server]| servers.iter().map(|server| server.0).collect::<Vec<_>>();
        let mut routes = Vec::new();
        for route in &self.dns.route {
            let domains = match (route.plmn, &route.domain) {
                (Some(plmn), None) => {
                    let epc = Names::new(plmn, &self.selection.root_domain).epc()?;
                    epc.without_labels(1)
                        .into_iter()
                        .chain([crate::ApnOi::from(plmn).to_string().parse()?])
                        .collect()
                }
                (None, Some(domain)) => vec![domain.clone()],
                _ => return Err(Error::invalid("each dns.route takes either plmn or domain")),
            };
            if route.servers.is_empty() {
                return Err(Error::invalid("a dns.route has no servers; add one"));
            }
            routes.extend(
                domains
                    .into_iter()
                    .map(|domain| (domain, addresses(&route.servers))),
            );
        }
        if !self.dns.servers.is_empty() {
            routes.push((Name::root(), addresses(&self.dns.servers)));
        }
        match routes
            .iter()
            .enumerate()
            .find(|(i, route)| routes[..*i].iter().any(|other| other.0 == route.0))
        {
            Some((_, (domain, _))) => Err(Error::invalid(format!(
                "{domain} is routed twice; keep one dns.route"
            ))),
            None => Ok(routes),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        const MANY: u32 = 1 << 28;
        let Self {
            selection,
            dns,
            cache,
            health,
            ..
        } = self;
        let ranges: [(&str, u32, RangeInclusive<u32>); 17] = [
            (
                "selection.max_chain_depth",
                selection.max_chain_depth.into(),
                1..=64,
            ),
            (
                "selection.max_questions",
                selection.max_questions.into(),
                1..=65_535,
            ),
            (
                "selection.max_candidates",
                selection.max_candidates.into(),
                1..=8192,
            ),
            ("dns.deadline_ms", dns.deadline_ms, 1..=600_000),
            ("dns.attempt_timeout_ms", dns.attempt_timeout_ms, 1..=60_000),
            ("dns.udp_payload", dns.udp_payload.into(), 512..=4096),
            ("dns.max_in_flight", dns.max_in_flight, 1..=65_535),
            ("dns.max_waiting", dns.max_waiting, 1..=MANY),
            ("cache.max_entries", cache.max_entries, 16..=MANY),
            ("cache.max_selections", cache.max_selections, 16..=MANY),
            ("cache.min_ttl_s", cache.min_ttl_s, 0..=cache.max_ttl_s),
            ("cache.retry_ms", cache.retry_ms, 1..=300_000),
            (
                "cache.snapshot_interval_s",
                cache.snapshot_interval_s,
                1..=MANY,
            ),
            ("health.max_quarantine_s", health.max_quarantine_s, 1..=MANY),
            (
                "health.quarantine_s",
                health.quarantine_s,
                0..=health.max_quarantine_s,
            ),
            ("health.max_attempts", health.max_attempts, 1..=1024),
            ("health.max_entries", health.max_entries, 1..=MANY),
        ];
        if let Some((key, value, range)) = ranges
            .iter()
            .find(|(_, value, range)| !range.contains(value))
        {
            return Err(Error::invalid(format!(
                "{key} is {value}; give {} to {}",
                range.start(),
                range.end()
            )));
        }
        let families = &selection.families;
        if !matches!(families[..], [_]) && !matches!(families[..], [one, other] if one != other) {
            return Err(Error::invalid(
                "selection.families takes \"ipv4\", \"ipv6\" or both, each once",
            ));
        }
        if selection.suffix_fallback.is_empty() {
            return Err(Error::invalid(
                "selection.suffix_fallback is empty; give at least one step",
            ));
        }
        let partners = &selection.roaming;
        if let Some(twice) = partners
            .iter()
            .find(|a| partners.iter().filter(|b| a.plmn == b.plmn).count() > 1)
        {
            return Err(Error::invalid(format!(
                "selection.roaming has {} twice; keep one",
                twice.plmn
            )));
        }
        self.probe.iter().try_for_each(ProbeTable::check)?;
        self.routes().map(drop)
    }
}
