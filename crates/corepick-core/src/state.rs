//! What is known about nodes apart from DNS: marks, quarantines, probes and load.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::net::IpAddr;

use crate::host::Host;
use crate::host_tree::{HostTree, members};
use crate::identity::Apn;
use crate::load::LoadReports;
pub use crate::status::Status;
use crate::{GatewayRole, Load, Name};

/// What a failure or success is reported for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    /// One address, on whichever host.
    Address(IpAddr),
    /// One host name, with all its addresses.
    Host(Name),
    /// One canonical node name, with all its hosts.
    Node(Name),
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(f),
            Self::Host(name) | Self::Node(name) => name.fmt(f),
        }
    }
}

keywords! {
    /// What GTP Echo has shown of an address.
    PathStatus, "a path status" {
        /// It answers.
        Up = "up",
        /// It has stopped answering, and goes last.
        Silent = "silent",
        /// It has stopped answering, but so has every other. The fault may be ours, so it keeps
        /// its place.
        Unconfirmed = "unconfirmed",
        /// It has never answered, which a live node may do too, so it keeps its place.
        NeverAnswered = "never-answered",
    }
}

/// The health and load of all nodes at one moment.
///
/// A host has the worst of: the marks on its name and its node, their quarantines, and the status
/// of its best address. A name in `marks` or among the loads is a host's or a node's.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// Set by the operator, on hosts and nodes.
    pub marks: HashMap<Name, Status>,
    /// Set by the operator or by a core's own path management.
    pub address_marks: HashMap<IpAddr, Status>,
    /// The probed addresses that do not answer. Those that do are not listed.
    pub unanswered: HashMap<IpAddr, PathStatus>,
    /// For a silent address, the ports and GTP versions on which it still answers, if any.
    pub still_answering: HashMap<IpAddr, Vec<(u16, u8)>>,
    failed_addresses: HashSet<IpAddr>,
    failed_hosts: HashSet<Name>,
    failed_nodes: HashSet<Name>,
    loads: HashMap<Name, LoadReports>,
}

impl State {
    /// Starts a quarantine.
    pub fn quarantine(&mut self, target: Target) {
        match target {
            Target::Address(address) => self.failed_addresses.insert(address),
            Target::Host(name) => self.failed_hosts.insert(name),
            Target::Node(name) => self.failed_nodes.insert(name),
        };
    }

    /// Ends a quarantine. Says whether there was one.
    pub fn release(&mut self, target: &Target) -> bool {
        match target {
            Target::Address(address) => self.failed_addresses.remove(address),
            Target::Host(name) => self.failed_hosts.remove(name),
            Target::Node(name) => self.failed_nodes.remove(name),
        }
    }

    /// Whether nothing is known against any host or address.
    pub fn is_all_up(&self) -> bool {
        self.marks.is_empty()
            && self.address_marks.is_empty()
            && self.unanswered.is_empty()
            && self.failed_addresses.is_empty()
            && self.failed_hosts.is_empty()
            && self.failed_nodes.is_empty()
    }

    /// Stores a report, unless a newer one for its role is stored. Says whether it did.
    pub fn report_load(&mut self, name: Name, load: Load) -> bool {
        let newer = !self.is_outdated(&name, &load);
        if newer {
            self.loads.entry(name).or_default().store(load);
        }
        newer
    }

    /// Whether a report's sequence number is not newer than the one stored for its role.
    pub fn is_outdated(&self, name: &Name, load: &Load) -> bool {
        self.loads
            .get(name)
            .is_some_and(|stored| stored.is_outdated(load))
    }

    /// Forgets a name's reports and their sequence numbers. Says whether there were any.
    pub fn forget_load(&mut self, name: &Name) -> bool {
        self.loads.remove(name).is_some()
    }

    /// The stored reports.
    pub fn loads(&self) -> &HashMap<Name, LoadReports> {
        &self.loads
    }

    /// Lays the marks and loads of a what-if over this state.
    pub fn overlay(&mut self, supposed: Self) {
        self.marks.extend(supposed.marks);
        self.address_marks.extend(supposed.address_marks);
        for (name, reports) in supposed.loads {
            self.loads.entry(name).or_default().overlay(reports);
        }
    }

    /// How fit a host is, for any protocol.
    pub fn status(&self, host: &Host) -> Status {
        self.in_use(Vec::new()).status(host)
    }

    /// How fit one address is, on whichever host and for any protocol.
    pub fn address_status(&self, address: IpAddr) -> Status {
        self.in_use(Vec::new()).address_status(address)
    }

    /// The state for one list. A silent address counts as answering if it does so on every port and
    /// GTP version that the list would use it on.
    pub(crate) fn for_tree(&self, tree: &HostTree) -> InUse<'_> {
        let partly_silent = self.still_answering.iter();
        let answering = partly_silent.filter(|(address, ports)| uses_only(tree, **address, ports));
        self.in_use(answering.map(|(address, _)| *address).collect())
    }

    fn in_use(&self, answering: Vec<IpAddr>) -> InUse<'_> {
        InUse {
            state: self,
            answering,
        }
    }

    /// A line for each address of `host` that an explanation should mention.
    pub(crate) fn explain_addresses(&self, host: &Host) -> impl Iterator<Item = String> {
        host.addresses.iter().filter_map(|address| {
            let remark = match self.address_status(*address) {
                Status::Up => match self.unanswered.get(address)? {
                    PathStatus::Unconfirmed => {
                        "does not answer GTP Echo, but nor does any other: keeps its place"
                    }
                    _ => "has never answered GTP Echo: keeps its place",
                },
                Status::Quarantined => "failed lately: goes later",
                Status::Drained => "is marked drained: goes later",
                Status::Silent if self.still_answering.contains_key(address) => {
                    "does not answer GTP Echo on one of its ports or versions: goes last for that one"
                }
                Status::Silent => "does not answer GTP Echo: goes last",
                Status::Down => "is marked down: left out",
            };
            Some(format!("{address} of {} {remark}", host.name))
        })
    }

    /// The factor on a host's weight, in the role that a list wants it for.
    pub(crate) fn available(
        &self,
        host: &Host,
        role: Option<GatewayRole>,
        apn: Option<&Apn>,
    ) -> f64 {
        let report = [&host.name, &host.node]
            .into_iter()
            .find_map(|name| self.loads.get(name)?.in_role(role));
        report.map_or(1.0, |load| load.available(apn))
    }
}

/// A [`State`] as it applies to one use of the hosts.
pub(crate) struct InUse<'a> {
    state: &'a State,
    /// The silent addresses whose silence is on ports or versions that this use does not need.
    answering: Vec<IpAddr>,
}

impl InUse<'_> {
    /// How fit a host is.
    pub(crate) fn status(&self, host: &Host) -> Status {
        let marks = [&host.name, &host.node]
            .into_iter()
            .filter_map(|name| self.state.marks.get(name).copied());
        let failed = self.state.failed_hosts.contains(&host.name)
            || self.state.failed_nodes.contains(&host.node);
        let best_address = host
            .addresses
            .iter()
            .map(|address| self.address_status(*address))
            .min();
        marks
            .chain(failed.then_some(Status::Quarantined))
            .chain(best_address)
            .max()
            .unwrap_or(Status::Up)
    }

    /// How fit one address is, on whichever host.
    pub(crate) fn address_status(&self, address: IpAddr) -> Status {
        let silent = self.state.unanswered.get(&address) == Some(&PathStatus::Silent);
        let found = if silent && !self.answering.contains(&address) {
            Status::Silent
        } else if self.state.failed_addresses.contains(&address) {
            Status::Quarantined
        } else {
            Status::Up
        };
        let marked = self.state.address_marks.get(&address);
        marked.map_or(found, |marked| found.max(*marked))
    }
}

/// Whether the tree and its control hosts use `address` on none but these ports and GTP versions.
fn uses_only(tree: &HostTree, address: IpAddr, allowed: &[(u16, u8)]) -> bool {
    tree.leaves.iter().all(|leaf| {
        let is_allowed = |pair| {
            let used = tree.port(leaf, pair).zip(gtp_version(tree.protocol(pair)));
            used.is_some_and(|used| allowed.contains(&used))
        };
        let mut controls = leaf.control.iter();
        controls.all(|control| uses_only(control, address, allowed))
            && (!leaf.host.addresses.contains(&address)
                || members(leaf.pairs & tree.essential).all(is_allowed))
    })
}

/// The version of GTP-C that an app-protocol of TS 23.003 19.4.3 speaks, if it does.
pub fn gtp_version(protocol: &str) -> Option<u8> {
    match protocol {
        "x-gn" | "x-gp" => Some(1),
        "x-s5-gtp" | "x-s8-gtp" | "x-s2a-gtp" | "x-s2b-gtp" | "x-s3" | "x-s4" | "x-s10"
        | "x-s11" | "x-s16" | "x-sv" | "x-n26" => Some(2),
        _ => None,
    }
}
