//! Which servers answer for which names.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use serde::{Deserialize, Serialize};

use crate::Name;

/// Whose answers a cache holds. Snapshots store it, so its fields are part of their format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Servers {
    routes: BTreeMap<Name, Vec<SocketAddr>>,
    /// A server may choose its view by the address that asks.
    sources: Vec<IpAddr>,
}

impl Servers {
    pub(crate) fn new(routes: &[(Name, Vec<SocketAddr>)], sources: &[IpAddr]) -> Self {
        Self {
            routes: routes.iter().cloned().collect(),
            sources: sources.into(),
        }
    }

    /// The servers of the longest domain that contains the name.
    pub(crate) fn of(&self, name: &Name) -> &[SocketAddr] {
        let mut domains = std::iter::successors(Some(name.as_str()), |domain| {
            (!domain.is_empty()).then(|| domain.split_once('.').map_or("", |(_, rest)| rest))
        });
        domains
            .find_map(|domain| self.routes.get(domain))
            .map_or(&[], Vec::as_slice)
    }

    /// Whether each server that may have answered for a name under `earlier` still answers for it.
    pub(crate) fn still_answer(&self, earlier: &Self, name: &Name) -> bool {
        let before = earlier.of(name);
        self.sources == earlier.sources
            && !before.is_empty()
            && before.iter().all(|server| self.of(name).contains(server))
    }
}
