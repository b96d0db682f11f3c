//! Candidates, as callers read them.

use std::collections::HashSet;
use std::fmt;
use std::net::{IpAddr, SocketAddr};

use foldhash::fast::FixedState;
use serde::Serialize;

use super::random::mix;
use super::ranked::RankedList;
use super::tiers::{Choice, Lists, Order};
use super::weighted::Entry;
use crate::host_tree::{HostTree, Leaf, ServiceSet, members};
use crate::outcome::Pairing;
use crate::service::{Interface, Protocol, Service};
use crate::state::Status;
use crate::{Binding, Name};

/// One host to try, with its port and addresses.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    lists: Lists<'a>,
    /// The list that it is in, or that the node of a control host or home agent is in.
    list: &'a RankedList,
    tree: &'a HostTree,
    leaf: &'a Leaf,
    seed: u64,
    /// The leaf's pairs, less those that an earlier candidate had.
    pairs: ServiceSet,
    entry: Entry,
    degree: u16,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Candidate,
    Partner,
    /// A control host or a home agent.
    OtherInterface,
}

impl<'a> Lists<'a> {
    /// The candidate that [`Lists::choose`] drew with this seed.
    #[inline]
    pub fn candidate(self, choice: Choice, seed: u64) -> Candidate<'a> {
        Candidate::new(self, seed, Order::Candidates, choice)
    }

    /// The order that begins with what [`Lists::choose`] drew with this seed.
    pub fn candidates(self, first: Choice, seed: u64) -> Candidates<'a> {
        Candidates {
            lists: self,
            seed,
            order: Some(Order::Candidates),
            first: Some(first),
            rest: None,
        }
    }
}

impl<'a> Candidate<'a> {
    #[inline]
    pub(super) fn new(lists: Lists<'a>, seed: u64, order: Order<'a>, choice: Choice) -> Self {
        let tree = lists.weighted(order).tree;
        let leaf = &tree.leaves[usize::from(choice.entry.leaf)];
        Self {
            lists,
            list: lists.list_of(order),
            tree,
            leaf,
            seed,
            pairs: leaf.pairs,
            entry: choice.entry,
            degree: choice.degree,
            kind: match order {
                Order::Candidates => Kind::Candidate,
                Order::Partners(_) => Kind::Partner,
                Order::Controls(..) | Order::HomeAgents(..) => Kind::OtherInterface,
            },
        }
    }

    /// The host name, as the NAPTR or SRV record gave it.
    pub fn host(&self) -> &'a Name {
        &self.leaf.host.name
    }

    /// The canonical node name. For a host without `topon` or `topoff` it is the host name.
    pub fn node(&self) -> &'a Name {
        &self.leaf.host.node
    }

    /// The wanted services that this host offers.
    pub fn services(&self) -> impl Iterator<Item = &'a Service> + use<'a> {
        let tree = self.tree;
        members(self.pairs).filter_map(move |pair| tree.services.get(usize::from(pair)))
    }

    /// The protocol to use, such as `x-s5-gtp`. A paired candidate shares it with its partners.
    pub fn protocol(&self) -> &'a str {
        self.tree.protocol(self.entry.pair)
    }

    /// The reference point of [`Self::protocol`], if TS 23.003 defines that protocol.
    pub fn interface(&self) -> Option<Interface> {
        Interface::of(self.protocol())
    }

    /// GTP, PMIP or MIPv4, on the interfaces that have a choice.
    pub fn mobility_protocol(&self) -> Option<Protocol> {
        Protocol::of(self.protocol())
    }

    /// This candidate at its first address, to store.
    #[inline(always)]
    pub fn binding(&self) -> Option<Binding> {
        let address = self.socket_addr()?;
        let service = self.tree.services.get(usize::from(self.entry.pair));
        let protocol = service.map(|it| it.protocol.clone()).unwrap_or_default();
        Some(Binding::from_parts(self.host().clone(), address, protocol))
    }

    /// The SRV port, or else the registered port of [`Candidate::protocol`], if it has one.
    #[inline]
    pub fn port(&self) -> Option<u16> {
        self.tree.port(self.leaf, self.entry.pair)
    }

    /// The first of [`Candidate::addresses`]. There is none only when the request was for names.
    #[inline(always)]
    pub fn address(&self) -> Option<IpAddr> {
        let addresses = &self.leaf.host.addresses;
        let unfit = self.list.unfit.as_ref();
        if unfit.is_none_or(|unfit| !addresses.iter().any(|it| unfit.addresses.contains_key(it))) {
            return addresses.get(self.first_of(addresses)).copied();
        }
        self.addresses().into_iter().next()
    }

    /// [`Candidate::address`] with [`Candidate::port`], or with port 0 if there is none.
    #[inline(always)]
    pub fn socket_addr(&self) -> Option<SocketAddr> {
        Some(SocketAddr::new(self.address()?, self.port().unwrap_or(0)))
    }

    /// Every address, in the order to try: the preferred family first, each family shuffled (C.1),
    /// and those that are not up last. One that is marked down is left out.
    pub fn addresses(&self) -> Vec<IpAddr> {
        let mut addresses = self.leaf.host.addresses.to_vec();
        for done in 0..addresses.len() {
            let next = done + self.first_of(&addresses[done..]);
            addresses.swap(done, next);
        }
        if let Some(unfit) = &self.list.unfit {
            addresses.retain(|address| unfit.addresses.get(address) != Some(&Status::Down));
            addresses.sort_by_key(|address| unfit.addresses.get(address));
        }
        addresses
    }

    /// One step of a Fisher-Yates shuffle, within the leading family.
    #[inline]
    fn first_of(&self, addresses: &[IpAddr]) -> usize {
        let family = addresses
            .iter()
            .take_while(|address| address.is_ipv4() == addresses[0].is_ipv4())
            .count();
        let index = 4
            + ((self.kind as u64) << 48
                | u64::from(self.entry.leaf) << 32
                | addresses.len() as u64);
        (((mix(self.seed, index) >> 32) * family as u64) >> 32) as usize
    }

    /// Whether it is up, quarantined, drained or silent.
    pub fn status(&self) -> Status {
        self.list.status(self.leaf)
    }

    /// Where the procedure pairs nodes: 256 if collocated with the partner or the fixed node, else
    /// the labels that their node names share, else 0 (C.4).
    pub fn degree(&self) -> Option<u16> {
        let is_paired = self.kind != Kind::OtherInterface
            && !matches!(self.lists.terms.pairing, Pairing::Alone);
        is_paired.then_some(self.degree)
    }

    /// The first of [`Candidate::partners`].
    #[inline]
    pub fn partner(&self) -> Option<Self> {
        self.first_in(self.partner_order()?)
    }

    /// The PGWs to use with this SGW, closest first. Empty unless the procedure chooses two nodes.
    pub fn partners(&self) -> Candidates<'a> {
        self.all_in(self.partner_order())
    }

    /// The first of [`Candidate::controls`].
    #[inline(always)]
    pub fn control(&self) -> Option<Self> {
        let order = self.control_order()?;
        match &*self.lists.weighted(order).tree.leaves {
            // It is not down, or the SGW would be no candidate.
            [only] => {
                let entry = Entry {
                    leaf: 0,
                    pair: only.pairs.trailing_zeros() as u8,
                };
                Some(Self::new(
                    self.lists,
                    self.seed,
                    order,
                    Choice { entry, degree: 0 },
                ))
            }
            _ => self.first_in(order),
        }
    }

    /// The S11 or S4 hosts of this SGW, which the MME or SGSN talks to. Empty for other nodes.
    pub fn controls(&self) -> Candidates<'a> {
        self.all_in(self.control_order())
    }

    /// The S2c hosts of this PGW, if the request asked for the home agent and the PGW has one.
    pub fn home_agents(&self) -> Candidates<'a> {
        let tree = self.leaf.home_agent.as_deref();
        self.all_in(tree.map(|tree| Order::HomeAgents(self.list, tree)))
    }

    /// The MME group, SGSN group or Null-NRI that the host name carries (5.8.3).
    pub fn group(&self) -> Option<Group> {
        // Few hosts have one of these labels, and a search is far cheaper than reading them all.
        let host = self.host().as_str();
        if !host.contains("gi") && !host.contains("nri") {
            return None;
        }
        self.host().labels().find_map(|label| {
            let number = |prefix| {
                let digits = label
                    .strip_prefix(prefix)
                    .filter(|d| d.len() == 4 && !d.starts_with('+'))?;
                u16::from_str_radix(digits, 16).ok()
            };
            let mme = number("mmegi").map(Group::Mmegi);
            mme.or(number("sgsngi").map(Group::Sgsngi))
                .or(number("null-nri").map(Group::NullNri))
        })
    }

    /// This host on each protocol that may be tried (C.2).
    #[cfg(feature = "internal")]
    pub fn on_each_protocol(self) -> impl Iterator<Item = Self> {
        on_each_protocol(self)
    }

    /// The services that it may be tried on (C.2). Pairing fixes the protocol (C.4).
    fn usable_pairs(&self) -> ServiceSet {
        if self.kind != Kind::OtherInterface && self.lists.binds_protocol() {
            self.pairs & 1 << self.entry.pair
        } else {
            self.pairs & self.tree.essential
        }
    }

    #[inline]
    fn partner_order(&self) -> Option<Order<'a>> {
        let Self { entry, degree, .. } = *self;
        (self.kind == Kind::Candidate && self.lists.second.is_some())
            .then_some(Order::Partners(Choice { entry, degree }))
    }

    #[inline]
    fn control_order(&self) -> Option<Order<'a>> {
        Some(Order::Controls(self.list, self.leaf.control.as_deref()?))
    }

    #[inline]
    fn first_in(&self, order: Order<'a>) -> Option<Self> {
        let choice = self.lists.first_of(order, self.seed)?;
        Some(Self::new(self.lists, self.seed, order, choice))
    }

    fn all_in(&self, order: Option<Order<'a>>) -> Candidates<'a> {
        Candidates {
            lists: self.lists,
            seed: self.seed,
            order,
            first: order.and_then(|order| self.lists.first_of(order, self.seed)),
            rest: None,
        }
    }
}

/// A host on each protocol that may be tried (C.2).
pub fn on_each_protocol(host: Candidate<'_>) -> impl Iterator<Item = Candidate<'_>> {
    members(host.usable_pairs()).map(move |pair| Candidate {
        entry: Entry { pair, ..host.entry },
        ..host
    })
}

/// A whole order by sorting it, without the short cut to its first candidate.
///
/// A host's port and service stay where they first come, and a record is listed once.
pub fn sorted_in_full<'a>(candidates: &Candidates<'a>) -> Vec<Candidate<'a>> {
    let Candidates { lists, seed, .. } = *candidates;
    let Some(order) = candidates.order else {
        return Vec::new();
    };
    let mut seen = HashSet::<_, FixedState>::default();
    let mut listed = HashSet::<_, FixedState>::default();
    let if_new = |choice: Choice| {
        let mut candidate = Candidate::new(lists, seed, order, choice);
        let Candidate { tree, leaf, .. } = candidate;
        let key = |pair| (&leaf.host.name, tree.port(leaf, pair), pair);
        candidate.pairs = members(leaf.pairs)
            .filter(|pair| !seen.contains(&key(*pair)))
            .fold(0, |all, pair| all | 1 << pair);
        candidate.entry.pair = members(candidate.usable_pairs()).next()?;
        listed.insert(choice.entry.leaf).then(|| {
            seen.extend(members(candidate.pairs).map(key));
            candidate
        })
    };
    let all = lists.all_of(order, seed);
    all.into_iter().filter_map(if_new).collect()
}

impl fmt::Debug for Candidate<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Candidate");
        fields
            .field("host", self.host())
            .field("protocol", &self.protocol())
            .finish_non_exhaustive()
    }
}

/// The identity of a dedicated core network, for rerouting a NAS message (5.8.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", content = "value", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Group {
    /// An MME group ID.
    Mmegi(u16),
    /// An SGSN group ID.
    Sgsngi(u16),
    /// A Null-NRI.
    NullNri(u16),
}

/// Candidates in the order to try them: annex C.1's callback as an iterator. The rest of the list
/// is put in order only when the second is asked for.
pub struct Candidates<'a> {
    lists: Lists<'a>,
    seed: u64,
    order: Option<Order<'a>>,
    first: Option<Choice>,
    rest: Option<std::iter::Skip<std::vec::IntoIter<Candidate<'a>>>>,
}

impl<'a> Iterator for Candidates<'a> {
    type Item = Candidate<'a>;

    fn next(&mut self) -> Option<Candidate<'a>> {
        if let Some(first) = self.first.take() {
            return Some(Candidate::new(self.lists, self.seed, self.order?, first));
        }
        if self.rest.is_none() {
            self.rest = Some(sorted_in_full(self).into_iter().skip(1));
        }
        self.rest.as_mut()?.next()
    }
}

impl fmt::Debug for Candidates<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidates").finish_non_exhaustive()
    }
}
