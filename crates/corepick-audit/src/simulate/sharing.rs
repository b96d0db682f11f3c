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
///
/// It holds only the hosts that have no address to themselves, which in most zones is none.
#[derive(Default)]
pub(super) struct Sharing {
    addresses: HashMap<Name, Vec<IpAddr>>,
    hosts_at: HashMap<IpAddr, Vec<Host>>,
}

impl Sharing {
    pub(super) fn new(zones: &Zones, settings: &Settings) -> Self {
        let mut names: IndexSet<_> = hosts(zones).cloned().collect();
        // An alias can be the only way to a node. The set grows, so whole chains are followed.
        let listed = names.len();
        let mut next = 0;
        while let Some(name) = names.get_index(next).cloned() {
            next += 1;
            if let Answer::Alias(target) = zones.answer(&Question::new(name, RecordType::A))
                && Host::new(target.clone()).form != Form::Bare
                && names.len() < listed * usize::from(settings.max_chain_depth).max(2)
            {
                names.insert(target);
            }
        }
        let mut sharing = Self::default();
        for name in names {
            let addresses = provisioned::addresses(zones, &name, settings).concat();
            for address in &addresses {
                let hosts = sharing.hosts_at.entry(*address).or_default();
                hosts.push(Host::new(name.clone()));
            }
            sharing.addresses.insert(name, addresses);
        }
        let has_two_nodes = |hosts: &[Host]| hosts.iter().any(|host| host.node != hosts[0].node);
        sharing.hosts_at.retain(|_, hosts| has_two_nodes(hosts));
        sharing.addresses.retain(|_, addresses| {
            let is_shared = |address| sharing.hosts_at.contains_key(address);
            !addresses.is_empty() && addresses.iter().all(is_shared)
        });
        sharing
    }

    /// The hosts, itself among them, that can take this one down with them.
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
