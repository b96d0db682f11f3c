//! The node that the user means, and every name that stands for it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use corepick_core::fqdn::PlmnDomain;
use corepick_core::host::{Form, Host};
use corepick_core::request::NodeName;
use corepick_core::{Error, Name, Settings};
use corepick_zone::{Data, Zones};

use crate::simulate::{Domain, provisioned};

/// One node, or the nodes of a site. Another name with one of its addresses, such as an APN's under
/// `.gprs`, is the same machine and goes down with it.
pub(super) struct Machine {
    pub(super) nodes: BTreeSet<Name>,
    pub(super) addresses: BTreeSet<IpAddr>,
    /// Each host name that stands for it, with the part of that host's addresses that are its own.
    pub(super) hosts: BTreeMap<Name, f64>,
}

impl Machine {
    pub(super) fn find(zones: &Zones, typed: &str, settings: &Settings) -> Result<Self, Error> {
        let all = hosts(zones, settings);
        let address = typed.trim_matches(['[', ']']).parse::<IpAddr>().ok();
        let mut nodes = match address {
            Some(address) => {
                let named = all
                    .iter()
                    .filter(|host| host.form != Form::Bare && host.addresses.contains(&address));
                named.map(|host| host.node.clone()).collect()
            }
            None => named(&all, typed, settings)?,
        };
        let own = all.iter().filter(|host| nodes.contains(&host.node));
        let addresses: BTreeSet<_> = own
            .flat_map(|host| host.addresses.iter().copied())
            .chain(address)
            .collect();
        let part = |host: &Host| {
            let shared = host
                .addresses
                .iter()
                .filter(|one| addresses.contains(one))
                .count();
            match shared {
                _ if nodes.contains(&host.node) => Some(1.0),
                0 => None,
                _ => Some(shared as f64 / host.addresses.len() as f64),
            }
        };
        let hosts: BTreeMap<_, _> = all
            .iter()
            .filter_map(|host| Some((host.name.clone(), part(host)?)))
            .collect();
        if hosts.is_empty() {
            return Err(Error::invalid(format!(
                "no name in these zones has the address {typed}"
            )));
        }
        if nodes.is_empty() {
            nodes = hosts.keys().cloned().collect();
        }
        Ok(Self {
            nodes,
            addresses,
            hosts,
        })
    }

    /// Whether a record has one of its addresses, or points to one of its hosts.
    pub(super) fn is_named_by(&self, data: &Data) -> bool {
        match data {
            Data::Address(address) => self.addresses.contains(address),
            _ => data
                .target()
                .is_some_and(|name| self.hosts.contains_key(name)),
        }
    }

    /// The part of a host's traffic that comes here.
    pub(super) fn part_of(&self, host: &Name) -> Option<f64> {
        self.hosts.get(host).copied()
    }
}

/// Every name that has an address, or that a record gives as a host.
fn hosts(zones: &Zones, settings: &Settings) -> Vec<Host> {
    let names = zones.records().filter_map(|record| match record.data() {
        Data::Naptr(naptr) if naptr.flags.as_str().eq_ignore_ascii_case("a") => {
            Some(&naptr.replacement)
        }
        Data::Srv(srv) => Some(&srv.target),
        Data::Address(_) => Some(record.owner()),
        Data::Cname(_) if provisioned::has_address(zones, record.owner(), settings) => {
            Some(record.owner())
        }
        _ => None,
    });
    let names: foldhash::HashSet<_> = names.filter(|name| !name.is_root()).collect();
    let host = |name: &Name| Host {
        addresses: provisioned::addresses(zones, name, settings)
            .concat()
            .into(),
        ..Host::new(name.clone())
    };
    names.into_iter().map(host).collect()
}

/// The nodes that a name means: as a host or node, else as a site, else as a node's first labels.
fn named(all: &[Host], typed: &str, settings: &Settings) -> Result<BTreeSet<Name>, Error> {
    let name: NodeName = typed.parse()?;
    let plmns: indexmap::IndexSet<_> = all
        .iter()
        .filter_map(|host| Some(PlmnDomain::of(&host.name)?.plmn))
        .collect();
    let readings = name.readings(&settings.domains(plmns), &settings.root_domain);
    let nodes = |fits: &dyn Fn(&Host) -> bool| -> BTreeSet<Name> {
        all.iter()
            .filter(|host| fits(host))
            .map(|host| host.node.clone())
            .collect()
    };
    let exact = nodes(&|host| readings.iter().any(|reading| host.is_named(reading)));
    if !exact.is_empty() {
        return Ok(exact);
    }
    let site = nodes(&|host| readings.iter().any(|reading| host.node.is_within(reading)));
    let front = format!("{name}.");
    let begun = nodes(&|host| host.node.as_str().starts_with(&front));
    let short = |node: &Name| Domain::of([node]).short(node).to_owned();
    match begun.len() {
        _ if !site.is_empty() => Ok(site),
        1 => Ok(begun),
        0 => {
            let shorts = all.iter().map(|host| short(&host.node));
            let nearest = shorts.min_by_key(|short| {
                (
                    strsim::osa_distance(short, name.as_written().as_str()),
                    short.clone(),
                )
            });
            let hint = nearest.map(|nearest| format!("; the nearest is {nearest}"));
            Err(Error::invalid(format!(
                "{name} is no node, host or site of these zones{}",
                hint.unwrap_or_default()
            )))
        }
        _ => {
            let some: Vec<_> = begun.iter().take(5).map(short).collect();
            Err(Error::invalid(format!(
                "{name} could be {}; give more of the name",
                some.join(" or ")
            )))
        }
    }
}
