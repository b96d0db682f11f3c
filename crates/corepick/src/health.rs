//! Quarantines with back-off, the operator's marks, and load reports.

use std::collections::{BTreeMap, HashMap};
use std::sync::RwLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use corepick_core::State;
use tokio::time::Instant;

use crate::config::HealthTable;
use crate::{Error, ErrorKind, Load, Name, Status, Target, unpoisoned};

/// What a selector knows about one address, host or node.
#[derive(Clone, Debug)]
pub struct NodeState {
    name: String,
    status: Status,
    failures: u32,
    remaining: Option<Duration>,
    load: Option<Load>,
}

impl NodeState {
    /// The address, host name or node name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its status now.
    pub fn status(&self) -> Status {
        self.status
    }

    /// How many quarantines in a row it has had.
    pub fn failures(&self) -> u32 {
        self.failures
    }

    /// What is left of its quarantine.
    pub fn remaining(&self) -> Option<Duration> {
        self.remaining
    }

    /// Its last load report.
    pub fn load(&self) -> Option<&Load> {
        self.load.as_ref()
    }
}

/// Counts changes: of health in the upper half, of load in the lower. A ranking made under one
/// stamp holds until the stamp moves or a quarantine ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stamp(u64);

impl Stamp {
    const LOAD: u64 = 1;
    const HEALTH: u64 = 1 << 32;

    pub(crate) fn has_same_health(self, other: Self) -> bool {
        self.0 / Self::HEALTH == other.0 / Self::HEALTH
    }
}

#[derive(Debug, Default)]
pub(crate) struct Health {
    stamp: AtomicU64,
    book: RwLock<Book>,
}

#[derive(Debug, Default)]
struct Book {
    state: State,
    failures: HashMap<Target, Failures>,
    /// No quarantine ends before this.
    next_release: Option<Instant>,
}

#[derive(Clone, Copy, Debug)]
struct Failures {
    in_a_row: u32,
    until: Instant,
    /// When the back-off starts afresh.
    forget_at: Instant,
}

impl Health {
    #[inline]
    pub(crate) fn stamp(&self) -> Stamp {
        Stamp(self.stamp.load(Ordering::Acquire))
    }

    /// Calls `read` with the state at `now`, its stamp, and when it will change by itself.
    pub(crate) fn read<T>(
        &self,
        now: Instant,
        read: impl FnOnce(&State, Stamp, Option<Instant>) -> T,
    ) -> T {
        self.release(now);
        let book = unpoisoned(self.book.read());
        read(&book.state, self.stamp(), book.next_release)
    }

    fn release(&self, now: Instant) {
        if unpoisoned(self.book.read())
            .next_release
            .is_none_or(|at| now < at)
        {
            return;
        }
        self.change(Stamp::HEALTH, |book| {
            let Book {
                state,
                failures,
                next_release,
            } = book;
            failures.retain(|target, failed| {
                if now >= failed.until {
                    state.release(target);
                }
                now < failed.forget_at
            });
            *next_release = failures
                .values()
                .map(|failed| failed.until)
                .filter(|until| now < *until)
                .min();
            true
        });
    }

    /// Moves the stamp under the lock, if `edit` says that it changed anything.
    fn change(&self, step: u64, edit: impl FnOnce(&mut Book) -> bool) -> bool {
        let mut book = unpoisoned(self.book.write());
        let changed = edit(&mut book);
        if changed {
            self.stamp.fetch_add(step, Ordering::Release);
        }
        changed
    }

    /// Each failure after a quarantine has ended doubles the next one. Failures during one are of
    /// sessions that were already under way, and do not count.
    pub(crate) fn failed(&self, target: Target, table: &HealthTable) {
        let now = Instant::now();
        self.change(Stamp::HEALTH, |book| {
            if book.failures.len() >= table.max_entries as usize {
                book.failures.retain(|target, failed| {
                    if now >= failed.until {
                        book.state.release(target);
                    }
                    now < failed.until
                });
            }
            let earlier = match book.failures.get(&target) {
                Some(failed) if now < failed.until => return false,
                Some(failed) if now < failed.forget_at => failed.in_a_row,
                None if book.failures.len() >= table.max_entries as usize => {
                    tracing::warn!(%target, "not quarantined: health.max_entries is reached");
                    return false;
                }
                _ => 0,
            };
            let seconds = (u64::from(table.quarantine_s) << earlier.min(31))
                .min(table.max_quarantine_s.into());
            let until = now + Duration::from_secs(seconds);
            let forget_at = until + Duration::from_secs(table.max_quarantine_s.into());
            tracing::warn!(%target, seconds, "quarantined");
            book.failures.insert(
                target.clone(),
                Failures {
                    in_a_row: earlier.saturating_add(1),
                    until,
                    forget_at,
                },
            );
            book.state.quarantine(target);
            book.next_release = Some(book.next_release.map_or(until, |next| next.min(until)));
            true
        });
    }

    pub(crate) fn succeeded(&self, target: &Target) {
        if unpoisoned(self.book.read()).failures.contains_key(target) {
            tracing::info!(%target, "recovered");
            self.change(Stamp::HEALTH, |book| {
                book.failures.remove(target);
                book.state.release(target)
            });
        }
    }

    pub(crate) fn set_status(
        &self,
        name: &Name,
        status: Status,
        table: &HealthTable,
    ) -> Result<(), Error> {
        let mut result = Ok(());
        self.change(Stamp::HEALTH, |book| {
            let marks = &mut book.state.marks;
            if status == Status::Up {
                return marks.remove(name).is_some();
            }
            result = room(marks, name, table);
            result.is_ok() && marks.insert(name.clone(), status) != Some(status)
        });
        result
    }

    pub(crate) fn report_load(
        &self,
        name: &Name,
        load: Load,
        table: &HealthTable,
    ) -> Result<bool, Error> {
        // Every GTP-C message may repeat the last report, so that case takes no write lock.
        if unpoisoned(self.book.read()).state.is_outdated(name, &load) {
            return Ok(false);
        }
        let mut result = Ok(());
        let stored = self.change(Stamp::LOAD, |book| {
            result = room(book.state.loads(), name, table);
            result.is_ok() && book.state.report_load(name.clone(), load)
        });
        result.map(|()| stored)
    }

    pub(crate) fn forget_load(&self, name: &Name) {
        self.change(Stamp::LOAD, |book| book.state.forget_load(name));
    }

    pub(crate) fn list(&self) -> Vec<NodeState> {
        let (now, book) = (Instant::now(), unpoisoned(self.book.read()));
        let mut all = BTreeMap::new();
        let mut edit = |name: String, edit: &dyn Fn(&mut NodeState)| {
            let blank = NodeState {
                name: name.clone(),
                status: Status::Up,
                failures: 0,
                remaining: None,
                load: None,
            };
            edit(all.entry(name).or_insert(blank));
        };
        for (target, failed) in book
            .failures
            .iter()
            .filter(|(_, failed)| now < failed.forget_at)
        {
            edit(target.to_string(), &|node| {
                node.failures = failed.in_a_row;
                if now < failed.until {
                    (node.status, node.remaining) = (Status::Quarantined, Some(failed.until - now));
                }
            });
        }
        for (name, status) in &book.state.marks {
            edit(name.to_string(), &|node| {
                node.status = node.status.max(*status)
            });
        }
        for (name, load) in book.state.loads() {
            edit(name.to_string(), &|node| node.load = load.latest().cloned());
        }
        all.into_values().collect()
    }
}

fn room<V>(known: &HashMap<Name, V>, name: &Name, table: &HealthTable) -> Result<(), Error> {
    if known.len() < table.max_entries as usize || known.contains_key(name) {
        return Ok(());
    }
    let message = format!(
        "{name} would be one more than {} nodes with state; raise health.max_entries",
        table.max_entries
    );
    Err(Error::new(ErrorKind::LimitExceeded, message))
}
