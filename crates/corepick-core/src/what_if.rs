//! Outages and loads that are only supposed, to see what they would do.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use crate::host::Host;
use crate::identity::Apn;
use crate::request::NodeName;
use crate::{Error, Load, Name, Request, Settings, State, Status, Warning};

/// Nodes that are supposed to be down or loaded.
///
/// A name is a host's or a node's, or that of a site: a name above its nodes, which stands for all
/// of them. An address stands for its node.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WhatIf(Vec<(NodeName, Effect)>);

#[derive(Clone, Copy, Debug)]
enum Effect {
    Down,
    Load(u8),
    ApnLoad { apn: Apn, load: u8, capacity: u8 },
}

impl WhatIf {
    /// Supposes nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes it out.
    pub fn down(self, name: NodeName) -> Self {
        self.with(name, Effect::Down)
    }

    /// Gives it this load, in percent, in place of any that it has reported.
    pub fn load(self, name: NodeName, percent: u8) -> Self {
        self.with(name, Effect::Load(percent))
    }

    /// Gives it a load for one APN, as [`Load::apn`] does.
    pub fn apn_load(self, name: NodeName, apn: Apn, load: u8, capacity: u8) -> Self {
        self.with(
            name,
            Effect::ApnLoad {
                apn,
                load,
                capacity,
            },
        )
    }

    fn with(mut self, name: NodeName, effect: Effect) -> Self {
        self.0.push((name, effect));
        self
    }
}

/// The what-if with each address that `node_at` knows replaced by its node. One list of hosts may
/// have the node without that address.
pub fn with_nodes_named(
    what_if: &WhatIf,
    node_at: impl Fn(IpAddr) -> Result<Name, Error>,
) -> WhatIf {
    let mut named = what_if.clone();
    for (name, _) in &mut named.0 {
        if let Some(Ok(node)) = name.address().map(&node_at) {
            *name = node.into();
        }
    }
    named
}

/// The state in which each name means the first of its readings that one of `hosts` has, with a
/// warning for each name that matches none.
pub fn state(
    what_if: &WhatIf,
    hosts: &[&Host],
    request: &Request,
    settings: &Settings,
) -> (State, Vec<Warning>) {
    let domains = settings.domains(request.plmns(settings));
    let mut state = State::default();
    let mut warnings = Vec::new();
    let mut reports = BTreeMap::<&Name, Vec<Effect>>::new();
    for (typed, effect) in &what_if.0 {
        let names = match typed.address() {
            Some(address) => nodes_at(address, hosts),
            None => {
                let readings = typed.readings(&domains, &settings.root_domain);
                let mut matches = readings.iter().map(|reading| named_by(reading, hosts));
                matches.find(|names| !names.is_empty()).unwrap_or_default()
            }
        };
        if names.is_empty() {
            let message = format!(
                "{typed} matches no host, node or site here, so it has no effect; check the spelling"
            );
            Warning::merge(&mut warnings, [Warning::new("unknown-node", message)]);
        }
        for name in names {
            match effect {
                Effect::Down => drop(state.marks.insert(name.clone(), Status::Down)),
                _ => reports.entry(name).or_default().push(*effect),
            }
        }
    }
    for host in sharing_addresses(hosts, &state) {
        state.marks.insert(host.name.clone(), Status::Down);
    }
    for (name, effects) in reports {
        state.report_load(name.clone(), report_of(&effects));
    }
    (state, warnings)
}

/// The hosts that are up, but have only addresses of other nodes that are down, as an alias has.
fn sharing_addresses<'a>(hosts: &[&'a Host], state: &State) -> Vec<&'a Host> {
    if state.marks.is_empty() {
        return Vec::new();
    }
    let is_down = |host: &&Host| state.status(host) == Status::Down;
    let (down, mut up): (Vec<&Host>, Vec<&Host>) = hosts.iter().copied().partition(is_down);
    up.retain(|host| {
        let is_gone = |address| {
            let mut others = down.iter().filter(|other| other.node != host.node);
            others.any(|other| other.addresses.contains(address))
        };
        !host.addresses.is_empty() && host.addresses.iter().all(is_gone)
    });
    up
}

/// Whether it names a node by an address, and so applies only to hosts that have theirs.
pub fn has_address(what_if: &WhatIf) -> bool {
    what_if.0.iter().any(|(typed, _)| typed.address().is_some())
}

/// One report with the last node load among `effects`, and all their APN loads.
fn report_of(effects: &[Effect]) -> Load {
    let node_load = effects.iter().rev().find_map(|effect| match effect {
        Effect::Load(percent) => Some(*percent),
        _ => None,
    });
    let report = Load::new(node_load.unwrap_or(0));
    effects.iter().fold(report, |report, effect| match *effect {
        Effect::ApnLoad {
            apn,
            load,
            capacity,
        } => report.apn(apn, load, capacity),
        _ => report,
    })
}

fn nodes_at<'a>(address: IpAddr, hosts: &[&'a Host]) -> BTreeSet<&'a Name> {
    let having_it = hosts
        .iter()
        .filter(|host| host.addresses.contains(&address));
    having_it.map(|host| &host.node).collect()
}

/// The host of this name, and every node at or below it.
fn named_by<'a>(name: &Name, hosts: &[&'a Host]) -> BTreeSet<&'a Name> {
    let named = |host: &&'a Host| {
        if host.node.is_within(name) {
            Some(&host.node)
        } else {
            (host.name == *name).then_some(&host.name)
        }
    };
    hosts.iter().filter_map(named).collect()
}
