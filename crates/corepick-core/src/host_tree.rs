//! The hosts that S-NAPTR finds, with the ranks and weights that lead to them.

use std::sync::Arc;

use crate::host::Host;
use crate::service::Service;

/// A tree of ranks and weights with hosts at the leaves, stored as its leaves in depth-first order.
///
/// A tree does not hold its start name, so names with equal records have equal trees.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct HostTree {
    /// The wanted services. Sets of them are bit masks over this list.
    pub(crate) services: Arc<[Service]>,
    /// The services that make a candidate. The others are only reported.
    pub(crate) essential: ServiceSet,
    pub(crate) leaves: Box<[Leaf]>,
}

/// A set of indexes into [`HostTree::services`].
///
/// Such a set is called `pairs`, as each service is a pair of an app-service and a protocol. That has
/// nothing to do with pairing an SGW with a PGW.
pub(crate) type ServiceSet = u64;

/// The members of a set, lowest first.
pub(crate) fn members(mut pairs: ServiceSet) -> impl Iterator<Item = u8> + Clone {
    std::iter::from_fn(move || {
        let lowest = (pairs != 0).then(|| pairs.trailing_zeros() as u8);
        pairs &= pairs.wrapping_sub(1);
        lowest
    })
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Leaf {
    pub(crate) host: Arc<Host>,
    /// The SRV port. An "a" record has none.
    pub(crate) port: Option<u16>,
    /// The services that every record on the path offers.
    pub(crate) pairs: ServiceSet,
    /// The records that lead here, from the start name down.
    pub(crate) path: Box<[Step]>,
    /// Ranks after the others, by the caller's policy.
    pub(crate) second_best: bool,
    /// Listed for the area but not for the eNodeB or RNC, whose own hosts go first.
    pub(crate) backup: bool,
    /// The node's S11 or S4 hosts.
    pub(crate) control: Option<Arc<HostTree>>,
    /// The node's S2c hosts.
    pub(crate) home_agent: Option<Arc<HostTree>>,
}

/// One NAPTR or SRV record on a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    /// The same for all leaves below this record, and for no other.
    pub(crate) branch: u32,
    pub(crate) rank: u32,
    pub(crate) weight: u16,
}

/// The first rank of records with a suffix that was not asked for. Ranks stay below twice this.
pub(crate) const AFTER_ALL_ORDERS: u32 = 1 << 16;

impl Leaf {
    /// Whether a record on its path has a suffix that was not asked for.
    pub(crate) fn is_dedicated(&self) -> bool {
        self.path.iter().any(|step| step.rank >= AFTER_ALL_ORDERS)
    }

    pub(crate) fn new(
        host: Arc<Host>,
        port: Option<u16>,
        pairs: ServiceSet,
        path: &[Step],
    ) -> Self {
        Self {
            host,
            port,
            pairs,
            path: path.into(),
            second_best: false,
            backup: false,
            control: None,
            home_agent: None,
        }
    }
}

impl HostTree {
    /// Every host, control hosts included. One that several records lead to is repeated.
    pub fn hosts(&self) -> impl Iterator<Item = &Host> {
        let followed = self
            .leaves
            .iter()
            .flat_map(|leaf| leaf.control.iter().chain(&leaf.home_agent));
        self.leaves
            .iter()
            .chain(followed.flat_map(|tree| &tree.leaves))
            .map(|leaf| &*leaf.host)
    }

    #[inline]
    pub(crate) fn port(&self, leaf: &Leaf, pair: u8) -> Option<u16> {
        leaf.port
            .or_else(|| self.services.get(usize::from(pair))?.default_port)
    }

    pub(crate) fn protocol(&self, pair: u8) -> &str {
        self.services
            .get(usize::from(pair))
            .map_or("", Service::protocol)
    }
}
