//! One allocation for values that are equal.

use std::collections::HashSet;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use crate::host::Host;
use crate::host_tree::{HostTree, Leaf};
use crate::service::Service;

/// Gives equal values one allocation, so that 65,536 TACs on ten pools cost ten record sets, and an
/// address can stand for a value for as long as somebody holds it.
#[derive(Debug)]
pub struct Interner<T: ?Sized>(Mutex<Interned<T>>);

#[derive(Debug)]
struct Interned<T: ?Sized> {
    values: HashSet<Arc<T>, foldhash::fast::RandomState>,
    /// The size at which to drop the values that nobody else holds.
    sweep_at: usize,
}

impl<T: ?Sized> Default for Interner<T> {
    fn default() -> Self {
        Self(Mutex::new(Interned {
            values: HashSet::default(),
            sweep_at: 0,
        }))
    }
}

impl<T: ?Sized + Hash + Eq> Interner<T> {
    /// The equal value that it already has, or else this one.
    pub fn intern(&self, value: Arc<T>) -> Arc<T> {
        let mut interned = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Interned { values, sweep_at } = &mut *interned;
        if let Some(equal) = values.get(&value) {
            return equal.clone();
        }
        if values.len() >= *sweep_at {
            values.retain(|value| Arc::strong_count(value) > 1);
            *sweep_at = 2 * values.len() + 16;
        }
        values.insert(value.clone());
        value
    }
}

/// Interns trees and their parts. Hundreds of lists name the same few gateways, and with one copy of
/// each a session finds them in the CPU's cache.
#[derive(Debug, Default)]
pub struct TreeInterner {
    trees: Interner<HostTree>,
    hosts: Interner<Host>,
    services: Interner<[Service]>,
}

impl TreeInterner {
    pub(crate) fn intern(&self, tree: &HostTree) -> Arc<HostTree> {
        let leaf = |leaf: &Leaf| Leaf {
            host: self.hosts.intern(leaf.host.clone()),
            control: leaf.control.as_deref().map(|tree| self.intern(tree)),
            home_agent: leaf.home_agent.as_deref().map(|tree| self.intern(tree)),
            ..leaf.clone()
        };
        self.trees.intern(Arc::new(HostTree {
            services: self.services.intern(tree.services.clone()),
            essential: tree.essential,
            leaves: tree.leaves.iter().map(leaf).collect(),
        }))
    }
}
