//! Names that a client may start from.

use std::hash::{Hash, Hasher};

use corepick_core::Name;
use corepick_core::dns::Answer;
use corepick_core::identity::Plmn;

use crate::simulate::Tacs;
use crate::simulate::provisioned::TacSpace;

/// What a name is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Use {
    Tracking(TacSpace),
    Enb,
    /// A routing area or an RNC-ID.
    Routing,
    LocalNetwork,
    Apn,
    /// Its addresses, as before Release 8 and for OAM.
    Address,
    /// An APN that had an address as its last resort.
    LastResort,
    Other,
}

impl Use {
    /// Whether the SGW procedure starts at such a name.
    pub(super) fn is_location(self) -> bool {
        matches!(
            self,
            Self::Tracking(TacSpace::Eps) | Self::Enb | Self::Routing | Self::LocalNetwork
        )
    }
}

/// Names of one use that have equal records on the old side, and equal records on the new. One
/// comparison holds for them all.
#[derive(Debug)]
pub(super) struct Start {
    pub(super) used: Use,
    pub(super) plmn: Option<Plmn>,
    /// Numbers the combination of `used` and `plmn`. Only starts of one family share an entry in the result.
    pub(super) family: usize,
    /// The NAPTR answer of each side.
    pub(super) answers: [Answer; 2],
    /// That of the fall-back zones, where they serve.
    pub(super) fallback: Answer,
    /// Whether a walk from it can read a record that differs.
    pub(super) touched: bool,
    /// Whether it could read one that is gone.
    pub(super) reaches_removal: bool,
    /// The first of its names, which no other start of its use has.
    pub(super) name: Name,
    pub(super) names: Vec<Name>,
    /// The first and last TAC of each range. Tracking areas have these in place of `names`.
    pub(super) spans: Vec<(u32, u32)>,
}

impl PartialEq for Start {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Start {}

impl Hash for Start {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl Start {
    /// How many names it stands for. A wildcard outside the tracking areas counts as one.
    pub(super) fn size(&self) -> usize {
        let tacs = self.spans.iter().map(|(first, last)| last - first + 1);
        self.names.len() + tacs.sum::<u32>() as usize
    }

    /// Its names. Of a run of TACs that one owner answers for, only the first.
    pub(super) fn samples(&self) -> Vec<Name> {
        let Use::Tracking(space) = self.used else {
            return self.names.clone();
        };
        let first_of = |span: &(u32, u32)| Tacs::from_iter([(span.0, span.0)]);
        let each = self.spans.iter().map(first_of);
        each.flat_map(|tac| tai_names(space, &self.name, &tac))
            .collect()
    }

    /// The names and TACs of starts of one family.
    pub(super) fn gather(starts: &[&Self]) -> (Vec<Name>, Tacs) {
        let tacs: Tacs = starts
            .iter()
            .flat_map(|start| &start.spans)
            .copied()
            .collect();
        let names = match starts.first().map(|start| (start.used, &start.name)) {
            Some((Use::Tracking(space), name)) => tai_names(space, name, &tacs),
            _ => starts
                .iter()
                .flat_map(|start| &start.names)
                .cloned()
                .collect(),
        };
        (names, tacs)
    }
}

/// The fewest names and wildcards that spell `tacs`, in the domain of `sample`.
fn tai_names(space: TacSpace, sample: &Name, tacs: &Tacs) -> Vec<Name> {
    let octets = space.octets();
    let parent = sample
        .without_labels(octets.len())
        .unwrap_or_else(Name::root);
    let mut names = Vec::new();
    for &(mut tac, last) in tacs.spans() {
        while tac <= last {
            let fits =
                |open: &usize| tac % (1 << (8 * open)) == 0 && last - tac + 1 >= 1 << (8 * open);
            let open = (1..=octets.len()).take_while(fits).count();
            let labels = octets.iter().rev().zip(tac.to_le_bytes()).skip(open);
            let labels: String = labels
                .map(|(prefix, octet)| format!("{prefix}{octet:02x}."))
                .collect();
            let star = if open > 0 { "*." } else { "" };
            names.extend(format!("{star}{labels}{parent}").parse::<Name>());
            tac += 1 << (8 * open);
        }
    }
    names
}
