//! The weighted order within one tier, and its exact first-choice shares.
//!
//! Each record draws an exponential waiting time with its weight as the rate, and the records of one
//! set go by rank, then time. That is the draw without replacement of RFC 2782, exactly
//! proportional. A time depends only on the seed and the record, so the first can be found without
//! ordering the rest, and the rest, ordered later, agrees with it.

use super::random::waiting_time;
use crate::host_tree::{HostTree, Step};

/// A host on one protocol: indexes into a tree's leaves and services.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(4))] // So that it is copied in one piece.
pub(super) struct Entry {
    pub(super) leaf: u16,
    pub(super) pair: u8,
}

/// One tree under one load. Its methods take entries in the tree's order.
#[derive(Clone, Copy)]
pub(super) struct Weighted<'a> {
    pub(super) tree: &'a HostTree,
    /// The load factor of each leaf, or empty when there are no reports.
    pub(super) available: &'a [f64],
}

/// A record's chances within its set. A lower class always goes first; within a class the weight
/// decides.
#[derive(Clone, Copy, Debug)]
pub(super) struct Odds {
    branch: u32,
    class: u32,
    weight: f64,
    /// Its inverse, as a draw is faster without a division.
    mean_wait: f64,
}

impl Odds {
    /// Weight 0 goes after every positive weight, and a full node after one with room. Where that
    /// leaves no weight to go by, the DNS weight serves, or else all are equal.
    pub(super) fn new(step: Step, available: f64) -> Self {
        let is_drained = step.weight == 0;
        let is_full = available <= 0.0;
        let weight = f64::from(step.weight.max(1)) * if is_full { 1.0 } else { available };
        Self {
            branch: step.branch,
            class: step.rank << 2 | u32::from(is_drained) << 1 | u32::from(is_full),
            weight,
            mean_wait: weight.recip(),
        }
    }

    /// What the record sorts by, lowest first: its class, then its waiting time. Positive floats
    /// sort as their bits do, and with one integer the search for the least needs no branch.
    #[inline(always)]
    pub(super) fn draw(self, seed: u64) -> u64 {
        const CLASS_BITS: u32 = 19;
        let wait = waiting_time(seed, self.branch.into());
        u64::from(self.class) << (64 - CLASS_BITS)
            | (wait * self.mean_wait).to_bits() >> (CLASS_BITS - 1)
    }
}

impl Weighted<'_> {
    pub(super) fn first(self, mut entries: &[Entry], seed: u64) -> Option<Entry> {
        let mut depth = 0;
        while entries.len() > 1 && self.step(entries, depth).is_some() {
            let branches = self.branches(entries, depth);
            entries = branches.min_by_key(|(odds, _)| odds.draw(seed))?.1;
            depth += 1;
        }
        entries.first().copied()
    }

    /// Appends all of `entries` in the order that begins with [`Weighted::first`].
    pub(super) fn order(self, entries: &[Entry], depth: usize, seed: u64, out: &mut Vec<Entry>) {
        if self.step(entries, depth).is_none() {
            return out.extend(entries);
        }
        let mut branches: Vec<_> = self.branches(entries, depth).collect();
        branches.sort_by_cached_key(|(odds, _)| odds.draw(seed));
        for (_, branch) in branches {
            self.order(branch, depth + 1, seed, out);
        }
    }

    /// Appends each entry that can come first, with its part of `whole`.
    pub(super) fn shares(
        self,
        entries: &[Entry],
        depth: usize,
        whole: f64,
        out: &mut Vec<(Entry, f64)>,
    ) {
        if self.step(entries, depth).is_none() {
            return out.extend(entries.first().map(|entry| (*entry, whole)));
        }
        let branches = || self.branches(entries, depth);
        let best = branches().map(|(odds, _)| odds.class).min();
        let of_best = || branches().filter(|(odds, _)| Some(odds.class) == best);
        let total: f64 = of_best().map(|(odds, _)| odds.weight).sum();
        for (odds, branch) in of_best() {
            self.shares(branch, depth + 1, whole * odds.weight / total, out);
        }
    }

    /// The record at `depth` above the first entry, or `None` below its leaf.
    fn step(self, entries: &[Entry], depth: usize) -> Option<Step> {
        let leaf = self.tree.leaves.get(usize::from(entries.first()?.leaf))?;
        leaf.path.get(depth).copied()
    }

    /// Splits `entries` by their record at `depth`.
    fn split(self, mut entries: &[Entry], depth: usize) -> impl Iterator<Item = (Step, &[Entry])> {
        std::iter::from_fn(move || {
            let step = self.step(entries, depth)?;
            let same = |at: &usize| {
                self.step(&entries[*at..], depth)
                    .is_some_and(|next| next.branch == step.branch)
            };
            let branch;
            (branch, entries) = entries.split_at(1 + (1..entries.len()).take_while(same).count());
            Some((step, branch))
        })
    }

    fn branches(self, entries: &[Entry], depth: usize) -> impl Iterator<Item = (Odds, &[Entry])> {
        self.split(entries, depth).map(move |(step, branch)| {
            let available = match branch {
                _ if self.available.is_empty() => 1.0,
                [only] => self.available[usize::from(only.leaf)],
                _ => self.available_below(branch, depth + 1),
            };
            (Odds::new(step, available), branch)
        })
    }

    /// A branch's load factor: the mean, by DNS weight, over the hosts that it would try first. So
    /// "a" and "s" records of one order compete on one scale (our reading of 4A.2).
    fn available_below(self, entries: &[Entry], depth: usize) -> f64 {
        let unloaded = || {
            self.split(entries, depth)
                .map(|(step, branch)| (Odds::new(step, 1.0), branch))
        };
        let Some(best) = unloaded().map(|(odds, _)| odds.class).min() else {
            return entries
                .first()
                .map_or(0.0, |entry| self.available[usize::from(entry.leaf)]);
        };
        let mut available = 0.0;
        let mut total = 0.0;
        for (odds, branch) in unloaded().filter(|(odds, _)| odds.class == best) {
            available += odds.weight * self.available_below(branch, depth + 1);
            total += odds.weight;
        }
        available / total
    }
}
