//! Which nodes the latest changes of health were about.

use std::collections::VecDeque;

use crate::Target;

const KEPT: usize = 256;

/// The targets of the latest changes. Each adds one to the version, so a ranking made at an earlier
/// version still holds if none of the later targets is among its hosts.
#[derive(Debug, Default)]
pub(super) struct Changes {
    version: u64,
    latest: VecDeque<Target>,
}

impl Changes {
    pub(super) fn version(&self) -> u64 {
        self.version
    }

    pub(super) fn push(&mut self, target: Target) {
        if self.latest.len() == KEPT {
            self.latest.pop_front();
        }
        self.latest.push_back(target);
        self.version += 1;
    }

    /// Whether a change after `version` concerns the caller, or is too old to tell.
    pub(super) fn any_since(&self, version: u64, concerns: impl FnMut(&Target) -> bool) -> bool {
        let later = usize::try_from(self.version.saturating_sub(version)).unwrap_or(usize::MAX);
        later > self.latest.len() || self.latest.iter().rev().take(later).any(concerns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_later_changes_count_and_forgotten_ones_count_for_all() {
        let target = |last| Target::Address([127, 0, 0, last].into());
        let mut changes = Changes::default();
        changes.push(target(1));
        changes.push(target(2));
        let since =
            |changes: &Changes, version, last| changes.any_since(version, |it| *it == target(last));
        assert!(since(&changes, 0, 1) && since(&changes, 1, 2));
        assert!(!since(&changes, 1, 1) && !since(&changes, 2, 2));
        (0..KEPT).for_each(|_| changes.push(target(3)));
        assert!(since(&changes, 1, 9) && !since(&changes, 2, 9));
    }
}
