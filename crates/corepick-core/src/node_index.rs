//! Finding the closest hosts of a list without comparing names (4.3.2, C.4).
//!
//! Each selection pairs its two lists afresh, which comparing every SGW with every PGW is too slow
//! for. Names are therefore turned into 64-bit hashes once for each list.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher};
use std::ops::Range;
use std::sync::OnceLock;

use crate::host::{COLLOCATED, Form, Host};
use crate::host_tree::HostTree;

pub(crate) fn hash(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

/// The nodes of some hosts, as hashes that give the degrees that [`Host::degree`] does.
///
/// It has a row for each degree, with a key for each host: two hosts have at least that degree if
/// their keys in its row are equal and not [`NO_KEY`]. So a search at one degree reads one row.
#[derive(Debug)]
pub(crate) struct NodeKeys {
    /// The row for [`COLLOCATED`], and then those from degree 0 up.
    rows: Box<[u64]>,
    hosts: usize,
    /// The most labels that a `topon` node name has.
    labels: u16,
}

/// The host's name is too short for the degree, or lacks `topon`.
const NO_KEY: u64 = 0;
/// All hosts have this in the row for degree 0.
const ROOT_KEY: u64 = 1;

impl NodeKeys {
    pub(crate) fn new<'a>(hosts: impl Iterator<Item = &'a Host> + Clone) -> Self {
        let count = hosts.clone().count();
        let mut rows = Vec::new();
        rows.extend(
            hosts
                .clone()
                .map(|it| hash((it.node.as_str(), it.form == Form::Bare))),
        );
        rows.resize(2 * count, ROOT_KEY);
        for (index, host) in hosts.enumerate().filter(|(_, it)| it.form == Form::Topon) {
            let mut key = ROOT_KEY;
            for (label, row) in host.node.labels().rev().zip(2..) {
                key = hash((key, label));
                rows.resize(rows.len().max((row + 1) * count), NO_KEY);
                rows[row * count + index] = key;
            }
        }
        Self {
            labels: (rows.len() / count.max(1)).saturating_sub(2) as u16,
            rows: rows.into(),
            hosts: count,
        }
    }

    /// Each host's key for a degree. It is empty if none has one.
    #[inline]
    pub(crate) fn row(&self, degree: u16) -> &[u64] {
        let row = match degree {
            COLLOCATED => 0,
            _ => usize::from(degree) + 1,
        };
        let range = row * self.hosts..(row + 1) * self.hosts;
        self.rows.get(range).unwrap_or_default()
    }

    /// The degree of one of these hosts to one of `other`.
    pub(crate) fn degree(&self, ours: u16, other: &Self, theirs: u16) -> u16 {
        let have = |degree: &u16| {
            let key = self.row(*degree).get(usize::from(ours));
            key.is_some_and(|key| *key != NO_KEY)
                && key == other.row(*degree).get(usize::from(theirs))
        };
        let by_labels = || (1..=self.labels).rev().find(have).unwrap_or(0);
        Some(COLLOCATED).filter(have).unwrap_or_else(by_labels)
    }

    /// The highest degree below `degree` that one of these hosts can have to one in the index.
    pub(crate) fn degree_below(&self, degree: u16, other: &NodeIndex) -> Option<u16> {
        // Names that share all the labels of both are one node.
        let longest = self.labels.max(other.labels).saturating_sub(1);
        Some(degree.checked_sub(1)?.min(longest))
    }
}

/// The leaves of a list by the keys of their nodes.
#[derive(Debug)]
pub(crate) struct NodeIndex {
    by_key: HashMap<u64, Range<u32>, BuildHasherDefault<AlreadyHashed>>,
    /// Every leaf in turn, and then the leaves of each key that not all share.
    leaves: Box<[u16]>,
    labels: u16,
}

#[derive(Default)]
struct AlreadyHashed(u64);

impl Hasher for AlreadyHashed {
    fn write_u64(&mut self, key: u64) {
        self.0 = key;
    }

    fn write(&mut self, octets: &[u8]) {
        self.0 = hash((self.0, octets));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

impl NodeIndex {
    fn new(keys: &NodeKeys) -> Self {
        let mut leaves: Vec<u16> = (0..=u16::MAX).take(keys.hosts).collect();
        let all = keys
            .rows
            .iter()
            .copied()
            .zip(leaves.iter().copied().cycle());
        let mut keyed: Vec<_> = all.filter(|(key, _)| *key != NO_KEY).collect();
        keyed.sort_unstable();
        let count = leaves.len();
        let by_key = keyed.chunk_by(|a, b| a.0 == b.0).map(|group| {
            let mut start = 0;
            if group.len() < count {
                start = leaves.len();
                leaves.extend(group.iter().map(|(_, leaf)| leaf));
            }
            (group[0].0, start as u32..(start + group.len()) as u32)
        });
        Self {
            by_key: by_key.collect(),
            leaves: leaves.into(),
            labels: keys.labels,
        }
    }

    /// The leaves that have a key, in the tree's order.
    #[inline(always)] // The `ratios` benchmark needs it.
    pub(crate) fn with_key(&self, key: u64) -> &[u16] {
        match self.by_key.get(&key) {
            Some(range) => &self.leaves[range.start as usize..range.end as usize],
            None => &[],
        }
    }

    /// The leaves that have at least this degree to a host of `keys`.
    #[inline]
    pub(crate) fn within(&self, keys: &NodeKeys, host: u16, degree: u16) -> &[u16] {
        let key = keys.row(degree).get(usize::from(host));
        key.map_or(&[], |key| self.with_key(*key))
    }
}

/// What is worked out about a list's nodes when it is first paired: the keys for a first list, the
/// index for a second.
#[derive(Debug, Default)]
pub(crate) struct Nodes {
    keys: OnceLock<NodeKeys>,
    index: OnceLock<NodeIndex>,
}

impl Nodes {
    pub(crate) fn keys(&self, tree: &HostTree) -> &NodeKeys {
        self.keys.get_or_init(|| keys_of(tree))
    }

    pub(crate) fn index(&self, tree: &HostTree) -> &NodeIndex {
        self.index.get_or_init(|| NodeIndex::new(&keys_of(tree)))
    }
}

fn keys_of(tree: &HostTree) -> NodeKeys {
    NodeKeys::new(tree.leaves.iter().map(|leaf| &*leaf.host))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clause_4_3_2_keys_and_index_give_the_degrees_of_the_names() {
        let nodes = [
            "gw.hill.example",
            "gw2.hill.example",
            "gw.uphill.example",
            "hill.example",
            "gw.other",
        ];
        let hosts: Vec<_> = ["topon.s5.", "topon.s11.", "topoff.s5.", ""]
            .iter()
            .flat_map(|front| {
                nodes.map(|node| Host::new(format!("{front}{node}").parse().unwrap()))
            })
            .collect();
        // Lists of each length, so that their longest names differ.
        for (ours, theirs) in (1..hosts.len())
            .flat_map(|at| [(&hosts[..at], &hosts[..]), (&hosts[at..], &hosts[3..4])])
        {
            let keys = NodeKeys::new(ours.iter());
            let their_keys = NodeKeys::new(theirs.iter());
            let index = NodeIndex::new(&their_keys);
            for (a, host) in ours.iter().zip(0..) {
                for (b, leaf) in theirs.iter().zip(0..) {
                    assert_eq!(
                        keys.degree(host, &their_keys, leaf),
                        a.degree(b),
                        "{a:?} {b:?}"
                    );
                    let mut degrees = std::iter::successors(Some(COLLOCATED), |it| {
                        keys.degree_below(*it, &index)
                    });
                    let found = degrees.find(|it| index.within(&keys, host, *it).contains(&leaf));
                    assert_eq!(found, Some(a.degree(b)), "{a:?} {b:?}");
                }
            }
        }
    }
}
