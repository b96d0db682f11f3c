//! Quarantines, which grow longer with each relapse.

use std::net::IpAddr;
use std::time::Duration;

use foldhash::{HashMap, HashSet};
use tokio::time::Instant;

use super::HealthData;
use crate::config::HealthTable;
use crate::{Name, Target};

/// The targets that are in quarantine, or were so lately that a failure would be a relapse.
#[derive(Debug, Default)]
pub(super) struct Quarantines {
    failures: HashMap<Target, Failures>,
    /// The hosts among `failures`, to look one up without making a `Target`.
    hosts: HashSet<Name>,
    /// No quarantine ends, and no failure is forgotten, before this.
    next_release: Option<Instant>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Failures {
    pub(super) in_a_row: u32,
    pub(super) until: Instant,
    /// When the back-off starts afresh.
    forget_at: Instant,
}

impl super::Health {
    /// Whether a success could end a quarantine or its back-off. It takes no lock.
    pub(crate) fn remembers_failures(&self) -> bool {
        self.remembers_failures
            .load(std::sync::atomic::Ordering::Acquire)
    }
}

impl Quarantines {
    pub(super) fn is_empty(&self) -> bool {
        self.failures.is_empty()
    }

    pub(super) fn has(&self, target: &Target) -> bool {
        self.failures.contains_key(target)
    }

    pub(super) fn has_either(&self, address: IpAddr, host: &Name) -> bool {
        self.has(&Target::Address(address)) || self.hosts.contains(host)
    }

    pub(super) fn next_release(&self) -> Option<Instant> {
        self.next_release
    }

    pub(super) fn remembered(&self, now: Instant) -> impl Iterator<Item = (&Target, &Failures)> {
        self.failures
            .iter()
            .filter(move |(_, failed)| now < failed.forget_at)
    }

    fn retain(&mut self, keep: impl Fn(&Failures) -> bool) {
        self.failures.retain(|target, failed| {
            if let (Target::Host(name), false) = (target, keep(failed)) {
                self.hosts.remove(name);
            }
            keep(failed)
        });
    }
}

impl HealthData {
    /// Each failure after a quarantine has ended doubles the next one. Failures during one are of
    /// sessions that were already under way, and do not count.
    pub(super) fn quarantine(&mut self, target: Target, table: &HealthTable, now: Instant) {
        let is_full = |data: &Self| data.quarantines.failures.len() >= table.max_entries as usize;
        if is_full(self) {
            self.end_quarantines(now);
            self.quarantines.retain(|failed| now < failed.until);
        }
        let earlier = match self.quarantines.failures.get(&target) {
            Some(failed) if now < failed.until => return,
            Some(failed) if now < failed.forget_at => failed.in_a_row,
            None if is_full(self) => {
                tracing::warn!(%target, "not quarantined: health.max_entries is reached");
                return;
            }
            _ => 0,
        };
        let longest = u64::from(table.max_quarantine_s);
        let seconds = (u64::from(table.quarantine_s) << earlier.min(31)).min(longest);
        let until = now + Duration::from_secs(seconds);
        let failed = Failures {
            in_a_row: earlier.saturating_add(1),
            until,
            forget_at: until + Duration::from_secs(longest),
        };
        tracing::warn!(%target, seconds, "quarantined");
        let quarantines = &mut self.quarantines;
        if let Target::Host(name) = &target {
            quarantines.hosts.insert(name.clone());
        }
        quarantines.failures.insert(target.clone(), failed);
        quarantines.next_release = quarantines.next_release.into_iter().chain([until]).min();
        self.state.quarantine(target.clone());
        self.changes.push(target);
    }

    pub(super) fn end_quarantines(&mut self, now: Instant) {
        let quarantines = &mut self.quarantines;
        for (target, failed) in &quarantines.failures {
            if now >= failed.until && self.state.release(target) {
                self.changes.push(target.clone());
            }
        }
        quarantines.retain(|failed| now < failed.forget_at);
        let times = quarantines
            .failures
            .values()
            .flat_map(|failed| [failed.until, failed.forget_at]);
        quarantines.next_release = times.filter(|at| now < *at).min();
    }

    /// Ends a quarantine and its back-off.
    pub(super) fn forgive(&mut self, target: &Target) {
        if self.quarantines.failures.remove(target).is_none() {
            return;
        }
        tracing::info!(%target, "recovered");
        if let Target::Host(name) = target {
            self.quarantines.hosts.remove(name);
        }
        if self.state.release(target) {
            self.changes.push(target.clone());
        }
    }
}
