//! The names, other than those of tracking areas, that a client may ask for on either side.

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::fqdn::{self, Class, Parsed, PlmnDomain, kinds};
use corepick_core::host::{Form, Host};
use corepick_core::identity::Plmn;
use corepick_core::{Name, Settings};
use corepick_zone::{Data, Lookup, Zones};
use foldhash::HashSet;
use indexmap::IndexSet;

use super::services;
use super::start::Use;
use crate::simulate::provisioned::{self, ANY_OTHER_APN};

/// The kinds of name, apart from the TAI, whose list can be one half of a pair.
const PAIRED: [(&fqdn::Kind, Use); 5] = [
    (kinds::ENB, Use::Enb),
    (kinds::RAI, Use::Routing),
    (kinds::RNC, Use::Routing),
    (kinds::LHN, Use::LocalNetwork),
    (kinds::APN, Use::Apn),
];

/// The kinds of name whose addresses are what a client asks for.
const BY_ADDRESS: [&fqdn::Kind; 13] = [
    kinds::APN,
    kinds::GPRS_APN,
    kinds::GPRS_RAI,
    kinds::GPRS_NRI,
    kinds::GPRS_SGSN,
    kinds::GPRS_RNC,
    kinds::OAM,
    kinds::RELAY_OAM,
    kinds::OAM_CARA,
    kinds::OAM_SEGW,
    kinds::OAM_EM,
    kinds::NRF,
    kinds::NSSF,
];

/// The owners, the names that they take from a wildcard of the other side, and their aliases by
/// DNAME. A wildcard stands for the names that it answers for.
pub(super) fn candidates(
    zones: [&Zones; 2],
    fallback: Option<&Zones>,
    root: &Name,
) -> IndexSet<Name> {
    let mut names = IndexSet::new();
    for (ours, theirs) in [(zones[0], zones[1]), (zones[1], zones[0])] {
        for owner in ours.owners().filter(|owner| !is_tai(owner, root)) {
            names.insert(owner.clone());
            let is_dname =
                |record: corepick_zone::Record<'_>| matches!(record.data(), Data::Dname(_));
            if ours.records_at(owner).any(is_dname) {
                names.extend(below(owner));
            }
            // A name that exists ends a wildcard for itself and for all below it (RFC 4592 2.2.1).
            for labels in usize::from(is_wildcard(owner)).. {
                let Some(name) = owner.without_labels(labels) else {
                    break;
                };
                let Lookup::Wildcard(wildcard) = theirs.lookup(&name) else {
                    break;
                };
                let kind = read(&name, root).map(|parsed| parsed.kind());
                let is_apn = kind.is_some_and(|kind| [kinds::APN, kinds::GPRS_APN].contains(&kind));
                let is_vendors_own = read(wildcard, root).is_none();
                if is_apn || kind.is_none() && (labels > 0 || is_vendors_own) {
                    names.extend(below(&name));
                }
                if kind.is_some() || is_vendors_own {
                    names.insert(name);
                }
            }
        }
    }
    let owners = fallback.into_iter().flat_map(Zones::owners);
    names.extend(owners.filter(|owner| !is_tai(owner, root)).cloned());
    provisioned::add_redirected(&zones, &mut names);
    names
}

fn is_wildcard(name: &Name) -> bool {
    name.labels().next() == Some("*")
}

fn below(name: &Name) -> Option<Name> {
    format!("*.{name}").parse().ok()
}

/// A quick test for the usual TAI name, as most owners of a large zone are one.
fn is_tai(name: &Name, root: &Name) -> bool {
    let is_octet = |label: Option<&str>, prefix| {
        let digits = label.and_then(|label| label.strip_prefix(prefix));
        digits.is_some_and(|hex| hex.len() == 2 && hex.bytes().all(|c| c.is_ascii_hexdigit()))
    };
    let mut labels = name.as_str().splitn(7, '.');
    is_octet(labels.next(), "tac-lb")
        && is_octet(labels.next(), "tac-hb")
        && labels.by_ref().take(2).eq(["tac", "epc"])
        && labels.nth(2) == Some(root.as_str())
        && PlmnDomain::of(name).is_some()
}

/// What TS 23.003 makes of a name, or of those that a wildcard answers for.
fn read(name: &Name, root: &Name) -> Option<Parsed> {
    match fqdn::classify(name, root) {
        Class::Defined(parsed) | Class::Wildcard(parsed) => Some(parsed),
        _ => {
            let parent = name.as_str().strip_prefix("*.")?;
            let sample = format!("{ANY_OTHER_APN}.{parent}").parse().ok()?;
            fqdn::parse(&sample, root).ok()
        }
    }
}

/// What the records of either side point to. It tells the names that clients start from apart from
/// pools and hosts, which they reach only through other records.
pub(super) struct Pointers<'a> {
    zones: [&'a Zones; 2],
    settings: &'a Settings,
    /// For each side, the owners that a chain or an alias leads to.
    pools: [HashSet<Name>; 2],
    hosts: HashSet<&'a Name>,
    /// The owners that answer for the node names of the hosts.
    nodes: HashSet<Name>,
    servers: HashSet<&'a Name>,
}

impl<'a> Pointers<'a> {
    pub(super) fn new(zones: [&'a Zones; 2], settings: &'a Settings) -> Self {
        let mut hosts = HashSet::default();
        let mut servers = HashSet::default();
        let pools = zones.map(|zones| {
            let mut pools = HashSet::default();
            for record in zones.records() {
                let owner = record.owner();
                match record.data() {
                    Data::Naptr(naptr) => match services::next_type(naptr) {
                        Some(RecordType::A) => hosts.extend([&naptr.replacement]),
                        Some(RecordType::Naptr) if naptr.replacement != *owner => {
                            pools.insert(&naptr.replacement);
                        }
                        _ => {}
                    },
                    Data::Srv(srv) => hosts.extend([&srv.target]),
                    Data::Ns(server) => servers.extend([server]),
                    // A target with the same parent as its alias is a start name too, not a pool.
                    Data::Cname(target) if target.without_labels(1) != owner.without_labels(1) => {
                        pools.insert(target);
                    }
                    _ => {}
                }
            }
            let pools = pools.into_iter();
            pools.map(|pool| owner_for(zones, pool).clone()).collect()
        });
        let nodes = hosts.iter().flat_map(|host| {
            let node = Host::new((*host).clone()).node;
            zones.map(|zones| owner_for(zones, &node).clone())
        });
        Self {
            zones,
            settings,
            pools,
            nodes: nodes.collect(),
            hosts,
            servers,
        }
    }

    /// What a client may ask a name for, and whose name it is.
    pub(super) fn uses(&self, name: &Name) -> (Vec<Use>, Option<Plmn>) {
        let parsed = read(name, &self.settings.root_domain);
        let kind = parsed.as_ref().map(Parsed::kind);
        let is = |some: &[&fqdn::Kind]| kind.is_some_and(|kind| some.contains(&kind));
        let is_operators_own =
            kind.is_none() || is(&[kinds::NODE, kinds::FIVE_GC_NODE, kinds::AMF]);
        let by_naptr = if is(&[kinds::TAI, kinds::FIVE_GS_TAI])
            || is_operators_own && self.is_only_a_pool(name)
        {
            None
        } else {
            let known = PAIRED.iter().find(|(paired, _)| kind == Some(*paired));
            Some(known.map_or(Use::Other, |(_, used)| *used))
        };
        // Nearly any name below `apn` or `.gprs` reads as an APN, also that of a host.
        let is_only_a_host = self.servers.contains(name)
            || self.hosts.contains(name)
                && (Host::new(name.clone()).form != Form::Bare
                    || is(&[kinds::APN]) && !self.settings.apn_address_fallback);
        let by_address = (is(&BY_ADDRESS) && !is_only_a_host).then_some(Use::Address);
        let uses = by_naptr.into_iter().chain(by_address).collect();
        (uses, parsed.and_then(|parsed| parsed.plmn()))
    }

    /// A pool is compared through the names that lead to it, so it can be renamed unnoticed.
    fn is_only_a_pool(&self, name: &Name) -> bool {
        self.zones.iter().zip(&self.pools).all(|(zones, pools)| {
            let owner = owner_for(zones, name);
            let answer = zones.answer(&Question::new(name.clone(), RecordType::Naptr));
            !matches!(answer, Answer::Naptr(_) | Answer::Alias(_))
                || pools.contains(owner) && !self.nodes.contains(owner)
        })
    }
}

/// The wildcard that answers for a name, or else the name.
fn owner_for<'a>(zones: &'a Zones, name: &'a Name) -> &'a Name {
    match zones.lookup(name) {
        Lookup::Wildcard(wildcard) => wildcard,
        _ => name,
    }
}
