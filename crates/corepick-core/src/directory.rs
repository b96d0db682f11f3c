//! Every address that a body of records leads to, and whose it is.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::net::{IpAddr, SocketAddr};

use crate::dns::{Answer, Naptr, Question, RecordType};
use crate::host::{Form, Host};
use crate::service::{self, Service, Suffixes};
use crate::{Error, Name};

/// The most CNAMEs that are followed in a row, which also ends a loop.
const MAX_ALIASES: usize = 64;

/// A host that offers a protocol at one address and port.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offer {
    /// The SRV port or the protocol's registered one, and 0 if there is neither.
    pub port: u16,
    /// The service and protocol, without suffixes.
    pub service: Service,
    /// The host name.
    pub host: Name,
}

/// The hosts at each address: DNS read backwards.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Directory {
    offers: BTreeMap<IpAddr, BTreeSet<Offer>>,
    /// Host and node names.
    names: HashSet<Name>,
    /// Those of them that are APNs or areas under `.gprs`. Each address there is another GSN.
    pools: HashSet<Name>,
}

impl Directory {
    /// Follows `records` to their addresses through `answer`. Empty-flag records are not followed,
    /// so give the records that they lead to as well.
    ///
    /// `address_owners` are names with A or AAAA records. Those under `.gprs` that no NAPTR record
    /// names are GSNs as before Release 8, which speak Gn.
    pub fn of_records<'a>(
        records: impl IntoIterator<Item = &'a Naptr>,
        address_owners: impl IntoIterator<Item = &'a Name>,
        answer: impl Fn(&Question) -> Option<Answer>,
    ) -> Self {
        let resolve = |name: &Name, rtype| {
            let mut question = Question::new(name.clone(), rtype);
            for _ in 0..MAX_ALIASES {
                match answer(&question)? {
                    Answer::Alias(target) => question.name = target,
                    other => return Some(other),
                }
            }
            None
        };
        let addresses = |host: &Name| -> Vec<IpAddr> {
            let of_type = |rtype| match resolve(host, rtype) {
                Some(Answer::Addresses(addresses)) => addresses.to_vec(),
                _ => Vec::new(),
            };
            [RecordType::A, RecordType::Aaaa].map(of_type).concat()
        };

        // Thousands of TACs repeat the same few records.
        let distinct: HashSet<_> = records
            .into_iter()
            .map(|record| (&record.flags, &record.service, &record.replacement))
            .collect();
        let mut directory = Self::default();
        for (flags, field, target) in distinct {
            let hosts = match flags.as_str() {
                "a" | "A" => vec![(target.clone(), None)],
                "s" | "S" => match resolve(target, RecordType::Srv) {
                    Some(Answer::Srv(records)) => {
                        let records = records.iter();
                        records
                            .map(|srv| (srv.target.clone(), Some(srv.port)))
                            .collect()
                    }
                    _ => continue,
                },
                _ => continue,
            };
            let services = service::parse_field(field.as_str());
            for (host, port) in hosts {
                let addresses = addresses(&host);
                for service in services.iter().flatten() {
                    directory.add(&host, &addresses, service, port);
                }
            }
        }

        for name in address_owners {
            if name.labels().next_back() == Some("gprs") && !directory.has_name(name) {
                let role = if is_of_an_sgsn(name) {
                    service::SGSN
                } else {
                    service::GGSN
                };
                for service in role.services(&[service::Interface::Gn], None) {
                    directory.add(name, &addresses(name), &service, None);
                }
                directory.pools.insert(name.clone());
            }
        }
        directory
    }

    /// Notes that a host offers a service. Without `port` it is the protocol's registered one.
    pub fn add(&mut self, host: &Name, addresses: &[IpAddr], service: &Service, port: Option<u16>) {
        let offer = Offer {
            port: port.or(service.default_port).unwrap_or(0),
            service: service.with(&Suffixes::default()),
            host: host.clone(),
        };
        for address in addresses {
            self.offers
                .entry(*address)
                .or_default()
                .insert(offer.clone());
        }
        self.names
            .extend([host.clone(), Host::new(host.clone()).node]);
    }

    /// Every offer, by address and port.
    pub fn offers(&self) -> impl Iterator<Item = (SocketAddr, &Offer)> {
        self.offers.iter().flat_map(|(address, offers)| {
            offers
                .iter()
                .map(|offer| (SocketAddr::new(*address, offer.port), offer))
        })
    }

    /// Whether a record leads to this host or node.
    pub fn has_name(&self, name: &Name) -> bool {
        self.names.contains(name)
    }

    /// Whether a record leads to this address.
    pub fn has_address(&self, address: IpAddr) -> bool {
        self.offers.contains_key(&address)
    }

    /// The addresses of a host or node.
    pub fn addresses_of(&self, name: &Name) -> Vec<IpAddr> {
        let is_named = |offer: &Offer| {
            offer.host.is_within(name) && Host::new(offer.host.clone()).is_named(name)
        };
        let named = self
            .offers
            .iter()
            .filter(|(_, offers)| offers.iter().any(is_named));
        named.map(|(address, _)| *address).collect()
    }

    /// Checks that probes may be sent from an address.
    ///
    /// # Errors
    /// If the records give it to an MME, SGSN or AMF.
    pub fn check_probe_source(&self, source: IpAddr) -> Result<(), Error> {
        let roles = [service::MME, service::SGSN, service::AMF].map(|role| role.service);
        let mut offers = self.offers.get(&source).into_iter().flatten();
        match offers.find(|offer| roles.contains(&offer.service.app_service())) {
            None => Ok(()),
            Some(Offer { host, .. }) => Err(Error::invalid(format!(
                "the source of probes, {source}, is the address of {host}; gateways would take a \
                 probe for its restart and may delete its sessions, so give an address of its own"
            ))),
        }
    }

    /// The canonical name of the node that has this address. A name with `topon` or `topoff` counts
    /// before one without.
    ///
    /// # Errors
    /// If no node has the address, or several do.
    pub fn node_at(&self, address: IpAddr) -> Result<Name, Error> {
        let offers = self.offers.get(&address).into_iter().flatten();
        let (bare, canonical): (Vec<_>, Vec<_>) = offers
            .filter(|offer| !self.pools.contains(&offer.host))
            .map(|offer| Host::new(offer.host.clone()))
            .partition(|host| host.form == Form::Bare);
        let hosts = if canonical.is_empty() {
            bare
        } else {
            canonical
        };
        let mut nodes: BTreeSet<_> = hosts.into_iter().map(|host| host.node).collect();
        match (nodes.pop_first(), nodes.first()) {
            (Some(only), None) => Ok(only),
            (Some(one), Some(other)) => Err(Error::invalid(format!(
                "{address} belongs to both {one} and {other}; give the name that you mean"
            ))),
            (None, _) if self.has_address(address) => Err(Error::invalid(format!(
                "{address} is listed only under .gprs, where a name is an APN or area and not a node; \
                 mark the address itself down"
            ))),
            (None, _) => Err(Error::invalid(format!(
                "{address} belongs to no node in the zones or the cache; give the node's name"
            ))),
        }
    }
}

/// Whether a name under `.gprs` is that of a routing area, an RNC or an SGSN (TS 23.003 annex C).
fn is_of_an_sgsn(name: &Name) -> bool {
    let first = name.labels().next().unwrap_or_default();
    let numbers = ["rac", "nri", "rnc", "sgsn"].map(|prefix| first.strip_prefix(prefix));
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_hexdigit());
    numbers.into_iter().flatten().any(is_number)
}
