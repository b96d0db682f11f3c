//! Finding the closest hosts of a list without comparing names (4.3.2, C.4).
//!
//! Each selection pairs its two lists afresh, which comparing every SGW with every PGW is too slow
//! for. Names are therefore turned into 64-bit hashes once for each list.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};
use std::ops::Range;
use std::sync::OnceLock;

use crate::host::{COLLOCATED, Form, Host};

/// A host's node, as hashes. They give the degree that [`Host::degree`] does.
#[derive(Clone, Debug)]
pub(crate) struct NodeKeys {
    /// Equal for collocated hosts.
    node: u64,
    /// For a `topon` host: of the node name's last label, its last two, and so on.
    suffixes: Box<[u64]>,
}

pub(crate) fn hash(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

impl NodeKeys {
    pub(crate) fn new(host: &Host) -> Self {
        let labels = host.node.labels().rev();
        let suffixes = labels.scan(0, |shorter: &mut u64, label| {
            *shorter = hash((*shorter, label));
            Some(*shorter)
        });
        Self {
            node: hash((host.node.as_str(), host.form == Form::Bare)),
            suffixes: match host.form {
                Form::Topon => suffixes.collect(),
                Form::Topoff | Form::Bare => Box::default(),
            },
        }
    }

    pub(crate) fn degree(&self, other: &Self) -> u16 {
        if self.node == other.node {
            return COLLOCATED;
        }
        let both = self.suffixes.iter().zip(&other.suffixes);
        both.take_while(|(ours, theirs)| ours == theirs).count() as u16
    }

    /// The key that all hosts of at least this degree share. The degree is above 0.
    pub(crate) fn at(&self, degree: u16) -> u64 {
        let suffix = self.suffixes.get(usize::from(degree) - 1);
        suffix.copied().unwrap_or(self.node)
    }

    /// The highest degree that another host can have below `degree`.
    pub(crate) fn below(&self, degree: u16) -> Option<u16> {
        Some(degree.checked_sub(1)?.min(self.suffixes.len() as u16))
    }
}

/// The leaves of a list by the keys of their nodes.
#[derive(Debug)]
pub(crate) struct NodeIndex {
    by_key: HashMap<u64, Range<u32>, foldhash::fast::FixedState>,
    /// Every leaf in turn, and then the leaves of each key that not all share.
    leaves: Box<[u16]>,
    count: usize,
}

impl NodeIndex {
    fn new<'a>(hosts: impl Iterator<Item = &'a Host>) -> Self {
        let mut keyed = Vec::new();
        let mut leaves = Vec::new();
        for (host, leaf) in hosts.zip(0..=u16::MAX) {
            let keys = NodeKeys::new(host);
            keyed.extend(keys.suffixes.iter().map(|key| (*key, leaf)));
            keyed.push((keys.node, leaf));
            leaves.push(leaf);
        }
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
            count,
        }
    }

    /// The leaves whose degree to `other` is at least this, in the tree's order.
    pub(crate) fn within(&self, other: &NodeKeys, degree: u16) -> &[u16] {
        if degree == 0 {
            return &self.leaves[..self.count];
        }
        match self.by_key.get(&other.at(degree)) {
            Some(range) => &self.leaves[range.start as usize..range.end as usize],
            None => &[],
        }
    }
}

/// What is worked out about a list's nodes when it is first paired: the keys for a first list, the
/// index for a second.
#[derive(Debug, Default)]
pub(crate) struct Nodes {
    keys: OnceLock<Box<[NodeKeys]>>,
    index: OnceLock<NodeIndex>,
}

impl Nodes {
    pub(crate) fn keys<'a>(&self, hosts: impl Iterator<Item = &'a Host>) -> &[NodeKeys] {
        self.keys.get_or_init(|| hosts.map(NodeKeys::new).collect())
    }

    pub(crate) fn index<'a>(&self, hosts: impl Iterator<Item = &'a Host>) -> &NodeIndex {
        self.index.get_or_init(|| NodeIndex::new(hosts))
    }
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
        let index = NodeIndex::new(hosts.iter());
        for a in &hosts {
            let keys = NodeKeys::new(a);
            for (b, leaf) in hosts.iter().zip(0..) {
                assert_eq!(keys.degree(&NodeKeys::new(b)), a.degree(b), "{a:?} {b:?}");
                let mut degrees = std::iter::successors(Some(COLLOCATED), |d| keys.below(*d));
                let found = degrees.find(|degree| index.within(&keys, *degree).contains(&leaf));
                assert_eq!(found, Some(a.degree(b)), "{a:?} {b:?}");
            }
        }
    }
}
