//! One list under one state of health and load.

use std::collections::HashMap;
use std::net::IpAddr;
use std::ops::Add;
use std::sync::Arc;

use smallvec::SmallVec;

use super::weighted::{Entry, Odds, Weighted};
use crate::host::{COLLOCATED, Host};
use crate::host_tree::{HostTree, Leaf, ServiceSet, members};
use crate::node_index::hash;
use crate::outcome::HostList;
use crate::state::{State, Status, Target};
use crate::{GatewayRole, Name};

/// What a candidate sorts by before S-NAPTR order and weight; the lowest goes first.
///
/// It is one integer with a field in each byte or two, so that the parts of a pair add up. From the
/// top: the host's status, its partner's, whether it is only a backup, how many of the pair have a
/// suffix that was not asked for, their distance, and how many are not of the preferred kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tier(u64);

impl Tier {
    pub(super) const WORST: Self = Self(u64::MAX);
    const STATUS: u32 = 48;
    /// A quarantined PGW must not draw traffic to the SGW beside it (C.4 note 5).
    const PARTNER_STATUS: u32 = 40;
    /// The area's SGWs follow those of the eNodeB or RNC, however close they are to a PGW.
    const BACKUP: u32 = 32;
    /// Collocation must not lift a node that is dedicated to other UEs.
    const DEDICATED: u32 = 24;
    const DISTANCE: u32 = 8;

    pub(super) fn of(leaf: &Leaf, status: Status) -> Self {
        Self(
            (status as u64) << Self::STATUS
                | u64::from(leaf.backup) << Self::BACKUP
                | u64::from(leaf.is_dedicated()) << Self::DEDICATED
                | u64::from(leaf.second_best),
        )
    }

    pub(super) fn of_degree(degree: u16) -> Self {
        Self(u64::from(COLLOCATED - degree) << Self::DISTANCE)
    }

    pub(super) fn degree(self) -> u16 {
        COLLOCATED - (self.0 >> Self::DISTANCE) as u16
    }

    /// A host's own fields that outrank closeness.
    pub(super) fn before_closeness(self) -> Self {
        Self(self.0 >> Self::DEDICATED << Self::DEDICATED)
    }

    /// What a host of this tier adds to that of the host that it is the partner of.
    pub(super) fn as_partner(self) -> Self {
        let status = self.0 >> Self::STATUS;
        Self(status << Self::PARTNER_STATUS | self.0 & ((1 << Self::BACKUP) - 1))
    }
}

impl Add for Tier {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

/// A [`HostList`] with the health and load of its hosts at one moment.
///
/// It knows nothing of the list that it is paired with, and holds until one of its own hosts or
/// addresses changes: see [`RankedList::contains`]. A clone is cheap.
#[derive(Clone, Debug)]
pub struct RankedList {
    pub(super) list: Arc<HostList>,
    /// One for each of the tree's, side by side, as a selection reads them all.
    pub(super) leaves: Arc<[RankedLeaf]>,
    /// Its best tier, for when it is ranked against nothing.
    pub(super) best: Arc<[Entry]>,
    /// For each of the tree's services, the hosts that offer its protocol.
    pub(super) protocols: SmallVec<[(ProtocolId, Offer); 2]>,
    /// The hosts on any protocol.
    pub(super) any_protocol: Offer,
    /// The load factor of each leaf, if any has a report.
    available: Option<Arc<[f64]>>,
    pub(super) unfit: Option<Arc<Unfit>>,
    /// The start name's own records name all the hosts.
    is_flat: bool,
    pub(super) is_on_control_interface: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct RankedLeaf {
    /// The services that make it a candidate. One that is down has none.
    pub(super) pairs: ServiceSet,
    pub(super) tier: Tier,
    /// Those of the first record on its path.
    odds: Odds,
}

/// The hash of a protocol's name, which is the same in every list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ProtocolId(u64);

/// The hosts of a list that offer any of some services.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub(super) pairs: ServiceSet,
    /// The best [`Tier::before_closeness`] among them, or `None` if all are down.
    pub(super) best: Option<Tier>,
    /// Every host of the list is among them, and has that as its whole tier.
    pub(super) is_uniform: bool,
}

/// The hosts and addresses of one list that are not up.
#[derive(Debug, Default)]
pub(super) struct Unfit {
    hosts: HashMap<Name, Status, foldhash::fast::FixedState>,
    pub(super) addresses: HashMap<IpAddr, Status, foldhash::fast::FixedState>,
}

impl RankedList {
    /// Applies a state to a list.
    pub fn new(list: Arc<HostList>, state: &State) -> Self {
        let tree = &*list.tree;
        let unfit = Unfit::find(tree, state).map(Arc::new);
        let available = load_factors(&list, state);
        let rank = |(index, leaf): (usize, &Leaf)| {
            let status = status_of(unfit.as_deref(), leaf);
            let step = leaf.path.first().copied().unwrap_or_default();
            RankedLeaf {
                pairs: match status {
                    Status::Down => 0,
                    _ => leaf.pairs & tree.essential,
                },
                tier: Tier::of(leaf, status),
                odds: Odds::new(step, available.as_ref().map_or(1.0, |all| all[index])),
            }
        };
        let leaves: Arc<[RankedLeaf]> = tree.leaves.iter().enumerate().map(rank).collect();
        let offer = |pairs: ServiceSet| {
            let hosts = leaves.iter().filter(|leaf| leaf.pairs & pairs != 0);
            let best = hosts.map(|leaf| leaf.tier.before_closeness()).min();
            let is_best = |leaf: &RankedLeaf| leaf.pairs & pairs != 0 && Some(leaf.tier) == best;
            Offer {
                pairs,
                best,
                is_uniform: leaves.iter().all(is_best),
            }
        };
        let on_protocol_of = |pair| {
            let name = tree.protocol(pair);
            let same = members(tree.essential).filter(|other| tree.protocol(*other) == name);
            let pairs = same.fold(0, |all, pair| all | 1 << pair);
            (ProtocolId(hash(name)), offer(pairs))
        };
        let services = (ServiceSet::BITS - tree.essential.leading_zeros()) as u8;
        let usable = || {
            (0..=u16::MAX)
                .zip(leaves.iter())
                .filter(|(_, host)| host.pairs != 0)
        };
        let best_tier = usable().map(|(_, host)| host.tier).min();
        let best = usable().filter(|(_, host)| Some(host.tier) == best_tier);
        let entry = |(leaf, host): (u16, &RankedLeaf)| Entry {
            leaf,
            pair: host.pairs.trailing_zeros() as u8,
        };
        Self {
            best: best.map(entry).collect(),
            protocols: (0..services).map(on_protocol_of).collect(),
            any_protocol: offer(tree.essential),
            is_flat: tree.leaves.iter().all(|leaf| leaf.path.len() == 1),
            is_on_control_interface: list.is_on_control_interface(),
            list,
            leaves,
            available,
            unfit,
        }
    }

    /// What DNS said.
    pub fn list(&self) -> &Arc<HostList> {
        &self.list
    }

    /// Whether a change to the target's health or load can change the list. A name stands for every
    /// host at or below it.
    pub fn contains(&self, target: &Target) -> bool {
        self.list.hosts().any(|host| match target {
            Target::Address(address) => host.addresses.contains(address),
            Target::Host(name) | Target::Node(name) => host.name.is_within(name),
        })
    }

    /// The status of one of its leaves, or of a control host or home agent below one.
    pub(super) fn status(&self, leaf: &Leaf) -> Status {
        status_of(self.unfit.as_deref(), leaf)
    }

    #[inline]
    pub(super) fn weighted(&self) -> Weighted<'_> {
        Weighted {
            tree: &self.list.tree,
            available: self.available.as_deref().unwrap_or_default(),
        }
    }

    /// What [`Weighted::first`] gives, without reading the tree where that is flat.
    #[inline]
    pub(super) fn first(&self, entries: &[Entry], seed: u64) -> Option<Entry> {
        if let [only] = entries {
            return Some(*only);
        }
        if !self.is_flat {
            return self.weighted().first(entries, seed);
        }
        let mut least = u64::MAX;
        let mut first = 0;
        for (index, entry) in entries.iter().enumerate() {
            let drawn = self.leaves[usize::from(entry.leaf)].odds.draw(seed);
            first = std::hint::select_unpredictable(drawn < least, index, first);
            least = least.min(drawn);
        }
        entries.get(first).copied()
    }
}

/// An SGW is no better than the best of its control hosts.
fn status_of(unfit: Option<&Unfit>, leaf: &Leaf) -> Status {
    let Some(Unfit { hosts, .. }) = unfit else {
        return Status::Up;
    };
    let of_host = |host: &Host| hosts.get(&host.name).copied().unwrap_or(Status::Up);
    let controls = leaf.control.iter().flat_map(|tree| &tree.leaves);
    let control = controls.map(|control| of_host(&control.host)).min();
    of_host(&leaf.host).max(control.unwrap_or(Status::Up))
}

fn load_factors(list: &HostList, state: &State) -> Option<Arc<[f64]>> {
    let tree = &list.tree;
    let factor = |leaf: &Leaf| {
        let role = members(leaf.pairs & tree.essential)
            .find_map(|pair| GatewayRole::of(tree.services.get(usize::from(pair))?));
        state.available(&leaf.host, role, list.apn.as_deref())
    };
    (!state.loads().is_empty()).then(|| tree.leaves.iter().map(factor).collect())
}

impl Unfit {
    fn find(tree: &HostTree, state: &State) -> Option<Self> {
        if state.is_all_up() {
            return None;
        }
        let state = state.for_tree(tree);
        let mut unfit = Self::default();
        for host in tree.hosts() {
            let status = state.status(host);
            if status != Status::Up {
                unfit.hosts.insert(host.name.clone(), status);
            }
            for address in &host.addresses {
                let status = state.address_status(*address);
                if status != Status::Up {
                    unfit.addresses.insert(*address, status);
                }
            }
        }
        (!unfit.hosts.is_empty() || !unfit.addresses.is_empty()).then_some(unfit)
    }
}
