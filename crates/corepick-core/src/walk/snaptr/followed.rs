//! Explaining the records of one set: which were taken, and with what share.

use crate::explain::Notes;
use crate::host_tree::{AFTER_ALL_ORDERS, Step};

/// A record that was followed, kept until its share of the rank is known.
pub(super) struct Followed<'a, R> {
    pub(super) record: &'a R,
    pub(super) step: Step,
    pub(super) alive: bool,
    pub(super) notes: Notes,
}

pub(super) fn note_shares<R>(
    followed: Vec<Followed<'_, R>>,
    notes: &mut Notes,
    text: impl Fn(&R) -> String,
) {
    let alive: Vec<Step> = followed
        .iter()
        .filter(|f| f.alive)
        .map(|f| f.step)
        .collect();
    for Followed {
        record,
        step,
        alive: is_alive,
        notes: below,
    } in followed
    {
        let line = || {
            if !is_alive {
                return format!("dropped, leads to no host: {}", text(record));
            }
            let rivals = alive.iter().filter(|rival| rival.rank == step.rank);
            let share = match rivals.clone().map(|rival| f64::from(rival.weight)).sum() {
                0.0 => 1.0 / rivals.count() as f64,
                total => f64::from(step.weight) / total,
            };
            let late = if step.rank >= AFTER_ALL_ORDERS {
                ", later as its suffix was not asked for"
            } else {
                ""
            };
            format!(
                "taken, {:.1}% of its rank{late}: {}",
                100.0 * share,
                text(record)
            )
        };
        notes.group(line, below);
    }
}
