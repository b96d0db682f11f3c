//! Hosts that are one machine with a node of another name, through an alias or a common address.

use std::net::IpAddr;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::host::{Form, Host};
use corepick_core::{Name, Settings};
use corepick_zone::{Data, Zones};
use foldhash::HashMap;
use indexmap::IndexSet;

use super::provisioned;

/// A host goes down with other nodes if each of its addresses is also one of theirs.
#[derive(Default)]
pub(super) struct Sharing {
    /// Only of the hosts that have no address to themselves, which in most zones is none.
    addresses: HashMap<Name, Vec<IpAddr>>,
    hosts_at: HashMap<IpAddr, Vec<Host>>,
}

impl Sharing {
    pub(super) fn new(zones: &Zones, settings: &Settings) -> Self {
        let mut names: IndexSet<_> = hosts(zones).cloned().collect();
        // A name under `.gprs` is a host to those who ask for it, but fails only with its machine.
        let by_address = zones.owners().filter(|name| is_gprs(name));
        let by_address: Vec<_> = by_address.cloned().collect();
        // An alias can be the only way to a node.
        for mut name in Vec::from_iter(names.iter().chain(&by_address).cloned()) {
            for _ in 0..settings.max_chain_depth {
                let Answer::Alias(target) = zones.answer(&Question::new(name, RecordType::A))
                else {
                    break;
                };
                if is_gprs(&target) || Host::new(target.clone()).form != Form::Bare {
                    names.insert(target.clone());
                }
                name = target;
            }
        }
        let addresses = |name: &Name| provisioned::addresses(zones, name, settings).concat();
        let mut sharing = Self::default();
        for name in &names {
            for address in addresses(name) {
                let hosts = sharing.hosts_at.entry(address).or_default();
                hosts.push(Host::new(name.clone()));
            }
        }
        for name in names.into_iter().chain(by_address) {
            let own = addresses(&name);
            let node = Host::new(name.clone()).node;
            let is_shared = |address| sharing.at(address).any(|other| other.node != node);
            if !own.is_empty() && own.iter().all(is_shared) {
                sharing.addresses.insert(name, own);
            }
        }
        sharing
    }

    /// The hosts that can take this one down with them.
    pub(super) fn with(&self, host: &Name) -> impl Iterator<Item = &Host> {
        let addresses = self.addresses.get(host).into_iter().flatten();
        addresses.flat_map(|address| self.at(address))
    }

    /// Whether each of its addresses is also that of a host that is down.
    pub(super) fn is_lost(&self, host: &Name, is_down: impl Fn(&Host) -> bool) -> bool {
        self.addresses.get(host).is_some_and(|addresses| {
            let is_gone = |address| self.at(address).any(&is_down);
            addresses.iter().all(is_gone)
        })
    }

    fn at(&self, address: &IpAddr) -> std::slice::Iter<'_, Host> {
        self.hosts_at
            .get(address)
            .map_or(&[][..], Vec::as_slice)
            .iter()
    }
}

fn is_gprs(name: &Name) -> bool {
    name.labels().next_back() == Some("gprs")
}

/// The targets of "a" and SRV records, some of them more than once.
pub(super) fn hosts(zones: &Zones) -> impl Iterator<Item = &Name> {
    let mut seen = vec![false; zones.distinct_data()];
    let distinct = zones
        .records()
        .filter(move |record| !std::mem::replace(&mut seen[record.data_id()], true));
    distinct.filter_map(|record| match record.data() {
        Data::Naptr(naptr) if naptr.flags.as_str().eq_ignore_ascii_case("a") => {
            Some(&naptr.replacement)
        }
        Data::Srv(srv) => Some(&srv.target),
        _ => None,
    })
}
