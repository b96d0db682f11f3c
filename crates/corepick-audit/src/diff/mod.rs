//! What a change of zones does to traffic, as against what it does to the text.
//!
//! ```text
//! records that differ -> start names that reach one -> each service, then each pair
//!                     -> each record: part of a change, harmless, or not compared
//! ```

mod change;
mod fixed_node;
mod grouping;
mod last_resort;
mod lists;
mod names;
mod outside;
mod pairs;
mod records;
mod services;
mod start;
mod steps;
mod summary;
mod touched;
mod traffic;
mod walker;

use corepick_core::{Error, Warning};
use corepick_zone::Zones;
use rayon::prelude::*;
use serde::Serialize;

use self::change::Changes;
pub use self::change::{Backups, Change, Choice, Endpoint, Kind};
use self::records::{Class, Differences};
pub use self::records::{NotCompared, RecordCounts};
pub use self::summary::{Entry, Summary};
pub use self::traffic::{ClassTotals, NodeChange, Traffic};
use self::walker::Walker;
use crate::progress;
use crate::simulate::{Sessions, count};

/// The JSON of `corepick diff`.
#[derive(Debug, Serialize)]
pub struct Comparison {
    /// What each node carries, before and after.
    #[serde(flatten)]
    pub traffic: Traffic,
    /// Losses first. Start names with the same change share an entry.
    pub changes: Vec<Change>,
    /// What differs, or may, with an effect that is not known.
    pub not_compared: Vec<NotCompared>,
    /// What became of the records that differ.
    pub records: RecordCounts,
    /// What else the reader should know.
    pub warnings: Vec<Warning>,
}

impl Comparison {
    /// Whether every selection is shown to be the same on both sides.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.not_compared.is_empty()
    }

    /// Whether something that was served no longer is, or that cannot be ruled out.
    pub fn may_lose(&self) -> bool {
        self.changes.iter().any(|change| change.kind == Kind::Lost)
            || self.traffic.newly_unserved().next().is_some()
            || self.not_compared.iter().any(|one| one.removed)
    }
}

/// Compares every start name and service of either side, and accounts for each record that differs.
/// The TACs and APNs of `sessions` weigh the totals, and never narrow the comparison.
///
/// # Errors
///
/// If those TACs or APNs are not valid inputs, or the root domain leaves no room for a name.
pub fn diff(old: &Zones, new: &Zones, sessions: &Sessions<'_>) -> Result<Comparison, Error> {
    let zones = [old, new];
    let walker = Walker::new(zones, sessions)?;
    let differences = Differences::new(zones);
    let starts = if differences.is_empty() {
        Vec::new()
    } else {
        grouping::starts(zones, walker.fallback, sessions.settings)?
    };
    let mut changes = Changes::default();
    let mut not_compared = Vec::new();
    let mut uncertain = Vec::new();
    let touched: Vec<_> = starts.iter().filter(|start| start.touched).collect();
    progress::expect(touched.len());
    for batch in touched.chunks(1024) {
        let found = batch.par_iter().map(|start| lists::compare(&walker, start));
        let found: Vec<_> = found.inspect(|_| progress::advance(1)).collect();
        for (start, found) in batch.iter().zip(found) {
            for effect in found.effects {
                changes.add(start, None, effect);
            }
            let may_lose = found.newly_fails || found.unknown.is_some() && start.reaches_removal;
            if let Some(why) = found.unknown.or(found.unproven) {
                not_compared.push(NotCompared::list(start, why, may_lose));
                uncertain.push(*start);
            }
        }
    }
    pairs::compare(&walker, &starts, &mut changes);

    let mut warnings = Vec::new();
    if walker.lacks_addresses() {
        let message = "neither side has an address record, so only names are compared";
        warnings.push(Warning::new("names-only", message));
    } else if sessions.names_only && differences.has_addresses() {
        let message = "address records differ, but those of hosts are left out, as asked";
        warnings.push(Warning::new("names-only", message));
    }
    let by_class = [
        (Class::InChange, changes.starts()),
        (Class::NotCompared, uncertain),
        (Class::Harmless, starts.iter().collect()),
    ];
    let records = differences.account(&by_class, &walker, sessions, &mut not_compared);
    if !not_compared.is_empty() {
        let items = count(not_compared.len(), "item");
        let message = format!("{items} could not be compared, so the effect is not known in full");
        warnings.push(Warning::new("not-compared", message));
    }
    let changes = changes.finish(sessions.asked.is_decimal());
    let is_same = changes.is_empty() && not_compared.is_empty();
    let traffic = Traffic::new(zones, sessions, is_same, &mut warnings)?;
    // A class can need two services of one node, which no single list shows.
    if !changes.iter().any(|change| change.kind == Kind::Lost) {
        for class in traffic.newly_unserved() {
            let message = format!("some sessions of the class \"{class}\" no longer get a node");
            warnings.push(Warning::new("class-unserved", message));
        }
    }
    Ok(Comparison {
        traffic,
        changes,
        not_compared,
        records,
        warnings,
    })
}
