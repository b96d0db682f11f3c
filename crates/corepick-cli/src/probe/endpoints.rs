//! The endpoints that records lead to, and what one probe of each finds.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::time::Duration;

use corepick::{Candidate, Error, Name, Selection};
use corepick_core::directory::Directory;
use corepick_gtp::{Endpoint, Policy, Prober, Reachability, Scope, Skip, Version};
use serde::Serialize;
use serde::ser::SerializeMap;

/// One address and port, with one version of GTP-C or with other protocols.
pub(super) struct Row {
    pub(super) address: SocketAddr,
    pub(super) version: Option<Version>,
    pub(super) hosts: BTreeSet<Name>,
    pub(super) protocols: BTreeSet<String>,
    pub(super) finding: Finding,
    pub(super) rtt: Option<Duration>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finding {
    Up,
    Silent,
    /// It would be probed, were it in a range.
    NoRanges,
    Demo,
    Skipped(Skip),
}

impl Finding {
    pub(super) fn status(self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Silent => "silent",
            _ => "skipped",
        }
    }

    /// Why it was skipped.
    pub(super) fn reason(self) -> Option<String> {
        match self {
            Self::Up | Self::Silent => None,
            Self::NoRanges => Some("no --within".into()),
            Self::Demo => Some("demo network".into()),
            Self::Skipped(why) => Some(why.to_string()),
        }
    }
}

impl Row {
    pub(super) fn endpoint(&self) -> Option<Endpoint> {
        Some(Endpoint {
            address: self.address,
            version: self.version?,
        })
    }

    pub(super) fn rtt_ms(&self) -> Option<f64> {
        self.rtt.map(|rtt| rtt.as_micros() as f64 / 1000.0)
    }
}

impl Serialize for Row {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut row = to.serialize_map(None)?;
        row.serialize_entry("address", &self.address)?;
        row.serialize_entry("hosts", &self.hosts)?;
        row.serialize_entry("protocols", &self.protocols)?;
        row.serialize_entry("version", &self.version.map(Version::number))?;
        row.serialize_entry("status", self.finding.status())?;
        row.serialize_entry("reason", &self.finding.reason())?;
        row.serialize_entry("rtt_ms", &self.rtt_ms())?;
        row.end()
    }
}

/// Every candidate, with its partners, control hosts and home agents.
pub(super) fn of_selection(selection: &Selection) -> Directory {
    let mut directory = Directory::default();
    let mut left: Vec<Candidate<'_>> = selection.candidates().collect();
    while let Some(candidate) = left.pop() {
        for host in corepick_core::on_each_protocol(candidate) {
            let offered = host
                .services()
                .filter(|service| service.protocol() == host.protocol());
            for service in offered {
                directory.add(host.host(), &host.addresses(), service, host.port());
            }
            left.extend(host.partners());
        }
        left.extend(candidate.controls().chain(candidate.home_agents()));
    }
    directory
}

/// The rows by address, none of them probed yet.
pub(super) fn list(directory: &Directory) -> Vec<Row> {
    let mut rows = BTreeMap::new();
    for (address, offer) in directory.offers() {
        let protocol = offer.service.protocol();
        let version = Version::of_protocol(protocol);
        let row = rows.entry((address, version)).or_insert_with(|| Row {
            address,
            version,
            hosts: BTreeSet::new(),
            protocols: BTreeSet::new(),
            finding: Endpoint::of(address, protocol)
                .map_or_else(Finding::Skipped, |_| Finding::NoRanges),
            rtt: None,
        });
        row.hosts.insert(offer.host.clone());
        row.protocols.insert(protocol.to_owned());
    }
    rows.into_values().collect()
}

pub(super) fn skip_all(rows: &mut [Row], why: Finding) {
    for row in rows
        .iter_mut()
        .filter(|row| row.finding == Finding::NoRanges)
    {
        row.finding = why;
    }
}

/// Probes each row once, as far as `scope` permits.
pub(super) fn probe(rows: &mut [Row], scope: &Scope, policy: Policy) -> Result<(), Error> {
    let mut permitted = BTreeMap::new();
    for row in rows
        .iter_mut()
        .filter(|row| row.finding == Finding::NoRanges)
    {
        match row.endpoint().map(|endpoint| scope.permit(endpoint)) {
            Some(Ok(endpoint)) => drop(permitted.insert(endpoint, row)),
            Some(Err(why)) => row.finding = Finding::Skipped(why),
            None => {}
        }
    }
    let prober = Prober::start(scope.source, policy, drop).map_err(|why| {
        let message = format!(
            "cannot send from {}: {why}; give an address of this host, with a free port",
            scope.source
        );
        Error::invalid(message).in_field("source").caused_by(why)
    })?;
    prober.edit(|monitor, now| monitor.set_endpoints(&permitted.keys().copied().collect(), now));
    while prober.read(|monitor| monitor.next_poll().is_some()) {
        std::thread::sleep(Duration::from_millis(5));
    }
    for path in prober.read(|monitor| monitor.reports().collect::<Vec<_>>()) {
        if let Some(row) = permitted.get_mut(&path.endpoint) {
            row.rtt = path.rtt;
            row.finding = match path.reachability {
                Reachability::Up => Finding::Up,
                _ => Finding::Silent,
            };
        }
    }
    Ok(())
}
