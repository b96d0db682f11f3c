//! Candidates, as callers read them.

use std::collections::HashSet;
use std::fmt;
use std::net::{IpAddr, SocketAddr};

use serde::Serialize;

use super::race::mix;
use super::rank::{self, Entry};
use super::view::View;
use crate::Name;
use crate::plan::{Leaf, Pairs, Plan, members};
use crate::service::Service;
use crate::state::Status;
use crate::walk::Pairing;

/// Which list of a view.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    First,
    Partners(Entry),
    Control(Entry, &'a Plan),
    HomeAgent(&'a Plan),
}

impl Source<'_> {
    /// Lists draw independently, but all SGWs see the same draw of the PGW list (C.3).
    #[inline]
    pub(super) fn seed(self, seed: u64) -> u64 {
        let list = match self {
            Self::First => 0,
            Self::Partners(_) => 1,
            Self::Control(..) => 2,
            Self::HomeAgent(_) => 3,
        };
        mix(seed, list)
    }
}

/// One host to try, with its port and addresses.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    view: &'a View,
    plan: &'a Plan,
    leaf: &'a Leaf,
    seed: u64,
    /// The leaf's pairs, less those that an earlier candidate had.
    pairs: Pairs,
    entry: Entry,
    place: Place,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    First,
    Partner,
    FollowUp,
}

impl<'a> Candidate<'a> {
    #[inline]
    pub(super) fn new(view: &'a View, seed: u64, source: Source<'a>, entry: Entry) -> Self {
        let plan = view.race(source).plan;
        let leaf = &plan.leaves[usize::from(entry.leaf)];
        let place = match source {
            Source::First => Place::First,
            Source::Partners(_) => Place::Partner,
            Source::Control(..) | Source::HomeAgent(_) => Place::FollowUp,
        };
        Self {
            view,
            plan,
            leaf,
            seed,
            pairs: leaf.pairs,
            entry,
            place,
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
        let plan = self.plan;
        members(self.pairs).filter_map(move |pair| plan.services.get(usize::from(pair)))
    }

    /// The protocol to use, such as `x-s5-gtp`. A paired candidate shares it with its partners.
    pub fn protocol(&self) -> &'a str {
        self.plan.protocol(self.entry.pair)
    }

    /// The SRV port, or else the registered port of [`Candidate::protocol`], if it has one.
    #[inline]
    pub fn port(&self) -> Option<u16> {
        self.plan.port(self.leaf, self.entry.pair)
    }

    /// The first of [`Candidate::addresses`]. There is none only when the request was for names.
    #[inline]
    pub fn address(&self) -> Option<IpAddr> {
        let addresses = &self.leaf.host.addresses;
        if self.view.ranked.unfit.is_none() {
            return addresses.get(self.first_of(addresses)).copied();
        }
        self.addresses().into_iter().next()
    }

    /// [`Candidate::address`] with [`Candidate::port`], or with port 0 if there is none.
    #[inline]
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
        if let Some(unfit) = &self.view.ranked.unfit {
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
            + ((self.place as u64) << 48
                | u64::from(self.entry.leaf) << 32
                | addresses.len() as u64);
        (((mix(self.seed, index) >> 32) * family as u64) >> 32) as usize
    }

    /// Whether it is up, quarantined, drained or silent.
    pub fn status(&self) -> Status {
        self.entry.tier.status
    }

    /// Where the procedure pairs nodes: 256 if collocated with the partner or the fixed node, else
    /// the labels that their node names share, else 0 (C.4).
    pub fn degree(&self) -> Option<u16> {
        let paired =
            self.place != Place::FollowUp && !matches!(self.view.outcome().pairing, Pairing::Alone);
        paired.then_some(self.entry.tier.degree.0)
    }

    /// The first of [`Candidate::partners`].
    #[inline]
    pub fn partner(&self) -> Option<Self> {
        Self::first_in(self.view, self.seed, self.partner_list()?)
    }

    /// The PGWs to use with this SGW, closest first. Empty unless the procedure chooses two nodes.
    pub fn partners(&self) -> Candidates<'a> {
        Candidates::new(self.view, self.seed, self.partner_list())
    }

    /// The first of [`Candidate::controls`].
    #[inline]
    pub fn control(&self) -> Option<Self> {
        Self::first_in(self.view, self.seed, self.control_list()?)
    }

    /// The S11 or S4 hosts of this SGW, which the MME or SGSN talks to. Empty for other nodes.
    pub fn controls(&self) -> Candidates<'a> {
        Candidates::new(self.view, self.seed, self.control_list())
    }

    /// The S2c hosts of this PGW, if the request asked for the home agent and the PGW has one.
    pub fn home_agents(&self) -> Candidates<'a> {
        Candidates::new(
            self.view,
            self.seed,
            self.leaf.home_agent.as_deref().map(Source::HomeAgent),
        )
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

    /// This host on each protocol that may be tried (C.2). Pairing fixes the protocol (C.4).
    #[doc(hidden)]
    pub fn on_each_protocol(self) -> impl Iterator<Item = Self> {
        let pairs = if self.is_bound() {
            1 << self.entry.pair
        } else {
            self.pairs & self.plan.essential
        };
        members(pairs).map(move |pair| Self {
            entry: Entry { pair, ..self.entry },
            ..self
        })
    }

    fn is_bound(&self) -> bool {
        self.place != Place::FollowUp
            && matches!(
                self.view.outcome().pairing,
                Pairing::With {
                    common_protocol: true,
                    ..
                }
            )
    }

    #[inline]
    fn partner_list(&self) -> Option<Source<'a>> {
        (self.place == Place::First && self.view.outcome().second().is_some())
            .then_some(Source::Partners(self.entry))
    }

    #[inline]
    fn control_list(&self) -> Option<Source<'a>> {
        Some(Source::Control(self.entry, self.leaf.control.as_deref()?))
    }

    /// The head of a list, from the tiers that the view keeps if it has them.
    #[inline]
    fn first_in(view: &'a View, seed: u64, source: Source<'a>) -> Option<Self> {
        let kept = match source {
            Source::First => return Some(view.first(seed)),
            Source::Partners(of) => view.ranked.below(of).map(|below| &*below.partners),
            Source::Control(of, _) => view.ranked.below(of).map(|below| &*below.control),
            Source::HomeAgent(_) => None,
        };
        match kept {
            Some([only]) => Some(Self::new(view, seed, source, *only)),
            Some(tier) => Some(Self::new(
                view,
                seed,
                source,
                view.race(source).first(tier, source.seed(seed))?,
            )),
            None => Self::all_in(view, seed, source).into_iter().next(),
        }
    }

    /// A whole list. A (host, port, service) keeps its first place, and a record is listed once.
    #[inline(never)]
    fn all_in(view: &'a View, seed: u64, source: Source<'a>) -> Vec<Self> {
        let (outcome, health) = (view.outcome(), &view.ranked.unfit);
        let ranked = match source {
            Source::First => rank::first_list(outcome, health),
            Source::Partners(of) => rank::partners(outcome, of, health),
            Source::Control(_, plan) | Source::HomeAgent(plan) => rank::alone(plan, health),
        };
        let mut ordered = Vec::with_capacity(ranked.len());
        for tier in ranked.chunk_by(|a, b| a.tier == b.tier) {
            view.race(source)
                .order(tier, 0, source.seed(seed), &mut ordered);
        }
        let (mut seen, mut listed) = (HashSet::new(), HashSet::new());
        let fresh = |entry: Entry| {
            let mut candidate = Self::new(view, seed, source, entry);
            let Self { plan, leaf, .. } = candidate;
            let key = |pair| (&leaf.host.name, plan.port(leaf, pair), pair);
            candidate.pairs = members(leaf.pairs)
                .filter(|pair| !seen.contains(&key(*pair)))
                .fold(0, |all, pair| all | 1 << pair);
            let usable = if candidate.is_bound() {
                1 << entry.pair
            } else {
                plan.essential
            };
            candidate.entry.pair = members(candidate.pairs & usable).next()?;
            listed.insert(entry.leaf).then(|| {
                seen.extend(members(candidate.pairs).map(key));
                candidate
            })
        };
        ordered.into_iter().filter_map(fresh).collect()
    }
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
    view: &'a View,
    seed: u64,
    source: Option<Source<'a>>,
    started: bool,
    rest: Option<std::iter::Skip<std::vec::IntoIter<Candidate<'a>>>>,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(view: &'a View, seed: u64, source: Option<Source<'a>>) -> Self {
        Self {
            view,
            seed,
            source,
            started: false,
            rest: None,
        }
    }
}

impl<'a> Iterator for Candidates<'a> {
    type Item = Candidate<'a>;

    fn next(&mut self) -> Option<Candidate<'a>> {
        let (view, seed, source) = (self.view, self.seed, self.source?);
        if !std::mem::replace(&mut self.started, true) {
            return Candidate::first_in(view, seed, source);
        }
        self.rest
            .get_or_insert_with(|| Candidate::all_in(view, seed, source).into_iter().skip(1))
            .next()
    }
}

impl fmt::Debug for Candidates<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidates").finish_non_exhaustive()
    }
}
