//! Records as they are read. Each distinct name, string and datum is held once.

use std::hash::Hash;

use corepick_core::Name;
use corepick_core::dns::Text;

use crate::Data;
use crate::diagnostic::Position;

pub(crate) type Set<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;

/// Each apex, and whether it has a SOA.
pub(crate) type Apexes = foldhash::HashMap<Name, bool>;

#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) owner: u32,
    pub(crate) data: u32,
    pub(crate) ttl: u32,
    pub(crate) position: Position,
    pub(crate) relative: bool,
}

impl Row {
    /// Outside the range of RFC 2181 8, so never a TTL.
    pub(crate) const NO_TTL: u32 = u32::MAX;
}

#[derive(Default)]
pub(crate) struct Store {
    pub(crate) rows: Vec<Row>,
    pub(crate) owners: Set<Name>,
    pub(crate) data: Set<Data>,
    targets: Set<Name>,
    texts: Set<Text>,
}

impl Store {
    pub(crate) fn owner(&mut self, name: Name) -> u32 {
        self.owners.insert_full(name).0 as u32
    }

    pub(crate) fn data(&mut self, data: Data) -> u32 {
        self.data.insert_full(data).0 as u32
    }

    pub(crate) fn target(&mut self, name: Name) -> Name {
        shared(&mut self.targets, name)
    }

    pub(crate) fn text(&mut self, text: Text) -> Text {
        shared(&mut self.texts, text)
    }
}

fn shared<T: Clone + Hash + Eq>(set: &mut Set<T>, value: T) -> T {
    let (index, _) = set.insert_full(value);
    set[index].clone()
}

/// A name, then each name above it, down to the root's empty text.
pub(crate) fn ancestry(name: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), |name| {
        (!name.is_empty()).then(|| name.split_once('.').map_or("", |(_, parent)| parent))
    })
}
