//! Health as an operator reads it.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use corepick_core::LoadReports;
use tokio::time::Instant;

use super::Health;
use crate::{GatewayRole, Load, PathStatus, Status};

/// What a selector knows about one address, host or node.
#[derive(Clone, Debug)]
pub struct NodeState {
    name: String,
    status: Status,
    failures: u32,
    remaining: Option<Duration>,
    loads: LoadReports,
    path: Option<PathStatus>,
    rtt: Option<Duration>,
}

impl NodeState {
    /// The address, host name or node name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its status now.
    pub fn status(&self) -> Status {
        self.status
    }

    /// How many quarantines in a row it has had.
    pub fn failures(&self) -> u32 {
        self.failures
    }

    /// What is left of its quarantine.
    pub fn remaining(&self) -> Option<Duration> {
        self.remaining
    }

    /// Its last load report, for whichever role.
    pub fn load(&self) -> Option<&Load> {
        self.loads.latest()
    }

    /// The load report that applies to it in one role.
    pub fn load_as(&self, role: GatewayRole) -> Option<&Load> {
        self.loads.in_role(Some(role))
    }

    /// What GTP Echo has shown, for an address that has been probed.
    pub fn path(&self) -> Option<PathStatus> {
        self.path
    }

    /// The round-trip time of its last probe, if that was answered.
    pub fn rtt(&self) -> Option<Duration> {
        self.rtt
    }
}

#[derive(Default)]
struct List(BTreeMap<String, NodeState>);

impl List {
    /// The entry of this name, with a status no better than `status`.
    fn entry(&mut self, name: &impl ToString, status: Status) -> &mut NodeState {
        let node = self
            .0
            .entry(name.to_string())
            .or_insert_with_key(|name| NodeState {
                name: name.clone(),
                status,
                failures: 0,
                remaining: None,
                loads: LoadReports::default(),
                path: None,
                rtt: None,
            });
        node.status = node.status.max(status);
        node
    }
}

impl Health {
    /// Every entry by name. `answering` has the probed addresses that are up, which are not stored.
    pub(crate) fn list(&self, answering: &[(IpAddr, Option<Duration>)]) -> Vec<NodeState> {
        let now = Instant::now();
        let data = self.data();
        let mut list = List::default();
        for (target, failed) in data.quarantines.remembered(now) {
            let remaining = (now < failed.until).then(|| failed.until - now);
            let node = list.entry(
                target,
                remaining.map_or(Status::Up, |_| Status::Quarantined),
            );
            node.failures = node.failures.max(failed.in_a_row);
            node.remaining = node.remaining.max(remaining);
        }
        for (name, status, _) in data.name_marks() {
            list.entry(name, status);
        }
        for (address, status) in &data.state.address_marks {
            list.entry(address, *status);
        }
        for (name, loads) in data.state.loads() {
            list.entry(name, Status::Up).loads = loads.clone();
        }
        for (address, rtt) in answering {
            let node = list.entry(address, Status::Up);
            node.path = Some(PathStatus::Up);
            node.rtt = node.rtt.max(*rtt);
        }
        for (address, path) in &data.state.unanswered {
            let status = match path {
                PathStatus::Silent => Status::Silent,
                _ => Status::Up,
            };
            list.entry(address, status).path = Some(*path);
        }
        list.0.into_values().collect()
    }
}
