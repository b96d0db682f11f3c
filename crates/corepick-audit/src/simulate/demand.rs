//! The TACs and APNs to simulate, and the traffic of each.

use corepick_core::Warning;
use corepick_core::identity::Apn;
use foldhash::HashSet;
use indexmap::{IndexMap, IndexSet};

use super::csv::Row;
use super::tacs::{Span, Tacs};

/// What the user named. The zones fill in whatever else the procedure needs.
#[derive(Clone, Debug, Default)]
pub struct Asked {
    /// The TACs, for rows that have none.
    pub tacs: Tacs,
    /// The APNs, for rows that have none.
    pub apns: Vec<Apn>,
    /// The rows of a traffic table.
    pub rows: Vec<Row>,
    /// Whether TACs that `*.tac` fails to reach count among those that the zones provision.
    pub holes: bool,
}

impl Asked {
    /// Whether the user named any TAC or APN.
    pub(crate) fn is_given(&self) -> bool {
        !self.tacs.is_empty() || !self.apns.is_empty() || !self.rows.is_empty()
    }

    /// Whether the user wrote TACs in decimal.
    pub(crate) fn is_decimal(&self) -> bool {
        self.tacs.is_decimal() || self.rows.iter().any(|row| row.tacs.is_decimal())
    }
}

/// Every request of a simulation.
#[derive(Clone, Debug)]
pub struct Demand {
    pub(super) blocks: Vec<Block>,
    pub(super) warnings: Vec<Warning>,
    /// All the traffic that was asked for, also where this is only a part of it.
    weight: f64,
    /// Whether the user wrote TACs in decimal.
    decimal: bool,
}

/// Each of some APNs from each of some TACs. `None` is an input that is not used.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) apns: Vec<Option<Apn>>,
    /// With the traffic of one TAC.
    pub(super) spans: Vec<(Option<Span>, f64)>,
}

/// The TACs of one APN that one selection stands for.
#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub(crate) spans: Vec<Span>,
    pub(super) apn: Option<Apn>,
    pub(crate) weight: f64,
}

impl Cell {
    pub(crate) fn add(&mut self, other: &Self) {
        self.spans.extend(&other.spans);
        self.weight += other.weight;
    }
}

impl Demand {
    pub(super) fn new(asked: Asked, warnings: Vec<Warning>) -> Self {
        let decimal = asked.is_decimal();
        let blocks = blocks(asked);
        let weight = |block: &Block| {
            let spans = block.spans.iter();
            let one_apn = spans.map(|(span, weight)| f64::from(count(*span)) * weight);
            one_apn.sum::<f64>() * block.apns.len() as f64
        };
        Self {
            weight: blocks.iter().map(weight).sum(),
            blocks,
            warnings,
            decimal,
        }
    }

    /// All the traffic that was asked for, in the unit of a cell's weight.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// These TACs, to be shown in the user's own notation too.
    pub(crate) fn tacs(&self, spans: impl IntoIterator<Item = Span>) -> Tacs {
        Tacs::from_iter(spans).in_decimal(self.decimal)
    }

    pub(super) fn apns(&self) -> impl Iterator<Item = Apn> {
        let all = self.blocks.iter().flat_map(|block| &block.apns);
        all.flatten().copied().collect::<IndexSet<_>>().into_iter()
    }

    /// The requests that have one of these TACs or one of these APNs.
    pub(super) fn part(&self, tacs: &Tacs, apns: &HashSet<Apn>) -> Self {
        let split = |block: &Block| {
            let (named, others): (Vec<_>, Vec<_>) =
                (block.apns.iter()).partition(|apn| apn.is_some_and(|apn| apns.contains(&apn)));
            let within = block.spans.iter().flat_map(|&(span, weight)| {
                let pieces = span.into_iter().flat_map(|span| tacs.within(span));
                pieces.map(move |piece| (Some(piece), weight))
            });
            [(named, block.spans.clone()), (others, within.collect())]
        };
        let blocks = self.blocks.iter().flat_map(split);
        Self {
            blocks: blocks
                .filter(|(apns, spans)| !apns.is_empty() && !spans.is_empty())
                .map(|(apns, spans)| Block { apns, spans })
                .collect(),
            warnings: Vec::new(),
            ..*self
        }
    }

    /// How many cells [`Demand::cells`] gives.
    pub fn size(&self) -> u64 {
        let tacs = |block: &Block| {
            block
                .spans
                .iter()
                .map(|(span, _)| u64::from(count(*span)))
                .sum::<u64>()
        };
        self.blocks
            .iter()
            .map(|block| tacs(block) * block.apns.len() as u64)
            .sum()
    }

    /// One cell for each TAC and APN, for when the records are not known beforehand.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.blocks.iter().flat_map(|block| {
            let tacs = block.spans.iter().flat_map(|&(span, weight)| {
                (0..count(span)).map(move |at| (span.map(|(first, _)| first + at), weight))
            });
            tacs.flat_map(|(tac, weight)| {
                block.apns.iter().map(move |&apn| Cell {
                    spans: tac.map(|tac| (tac, tac)).into_iter().collect(),
                    apn,
                    weight,
                })
            })
        })
    }
}

pub(super) fn count(span: Option<Span>) -> u32 {
    span.map_or(1, |(first, last)| last - first + 1)
}

/// A row's weight is spread evenly over its TACs and APNs. Without one, each weighs 1.
fn blocks(
    Asked {
        tacs,
        apns,
        mut rows,
        ..
    }: Asked,
) -> Vec<Block> {
    if rows.is_empty() {
        rows.push(Row::default());
    }
    let mut listed = Vec::new();
    for apn in apns.into_iter().map(Some) {
        if !listed.contains(&apn) {
            listed.push(apn);
        }
    }
    listed.resize(listed.len().max(1), None);
    let mut blocks = IndexMap::<_, Block>::new();
    for row in &rows {
        let block = blocks.entry(row.apn).or_insert_with(|| Block {
            apns: row
                .apn
                .map_or_else(|| listed.clone(), |apn| vec![Some(apn)]),
            spans: Vec::new(),
        });
        let tacs = if row.tacs.is_empty() {
            &tacs
        } else {
            &row.tacs
        };
        let parts = f64::from(tacs.count().max(1)) * block.apns.len() as f64;
        let weight = row.weight.map_or(1.0, |weight| weight / parts);
        block
            .spans
            .extend(tacs.spans().iter().map(|span| (Some(*span), weight)));
        block
            .spans
            .extend(tacs.is_empty().then_some((None, weight)));
    }
    blocks.into_values().collect()
}
