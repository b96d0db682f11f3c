//! The `[probe]` table.

use std::net::SocketAddr;
use std::time::Duration;

use corepick_gtp::{Policy, Scope};
use ipnet::IpNet;
use serde::Deserialize;

use crate::Error;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ProbeTable {
    #[serde(deserialize_with = "ranges")]
    within: Vec<IpNet>,
    #[serde(deserialize_with = "source")]
    source: SocketAddr,
    #[serde(default = "default::<60_000>")]
    interval_ms: u32,
    #[serde(default = "default::<1000>")]
    timeout_ms: u32,
    #[serde(default = "default::<3>")]
    attempts: u32,
    #[serde(default = "default::<10_000>")]
    max_per_second: u32,
    #[serde(default)]
    never_answered_is_down: bool,
}

fn default<const VALUE: u32>() -> u32 {
    VALUE
}

fn ranges<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<IpNet>, D::Error> {
    #[derive(Deserialize)]
    #[serde(
        untagged,
        expecting = "give a list of ranges, as in [\"192.0.2.0/24\"]"
    )]
    enum Written {
        One(String),
        List(Vec<String>),
    }
    let texts = match Written::deserialize(from)? {
        Written::One(text) => vec![text],
        Written::List(texts) => texts,
    };
    let ranges = texts.iter().map(|text| corepick_gtp::parse_range(text));
    ranges
        .collect::<Result<_, _>>()
        .map_err(serde::de::Error::custom)
}

fn source<'de, D: serde::Deserializer<'de>>(from: D) -> Result<SocketAddr, D::Error> {
    corepick_gtp::parse_source(&String::deserialize(from)?).map_err(serde::de::Error::custom)
}

impl ProbeTable {
    pub(crate) fn scope(&self) -> Scope {
        Scope {
            within: self.within.clone(),
            source: self.source,
        }
    }

    pub(crate) fn policy(&self) -> Policy {
        Policy {
            interval: Some(Duration::from_millis(self.interval_ms.into())),
            timeout: Duration::from_millis(self.timeout_ms.into()),
            attempts: self.attempts,
            max_per_second: self.max_per_second,
            never_answered_is_down: self.never_answered_is_down,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        for (key, value, least, most) in [
            ("interval_ms", self.interval_ms, 10, 86_400_000),
            ("timeout_ms", self.timeout_ms, 1, 60_000),
            ("attempts", self.attempts, 1, 10),
            ("max_per_second", self.max_per_second, 1, 100_000),
        ] {
            if !(least..=most).contains(&value) {
                return Err(Error::invalid(format!(
                    "probe.{key} is {value}; give {least} to {most}"
                )));
            }
        }
        let reachable = |range: &IpNet| range.addr().is_ipv4() == self.source.is_ipv4();
        if !self.within.iter().any(reachable) {
            return Err(Error::invalid(
                "probe.within has no range of the address family of probe.source; add one, or remove [probe]",
            ));
        }
        Ok(())
    }
}

#[cfg(feature = "internal")]
impl super::Config {
    /// For a tool that reads a service's configuration, and must not probe from its address.
    pub fn without_probes(mut self) -> Self {
        self.tables.probe = None;
        self
    }
}
