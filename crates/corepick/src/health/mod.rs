//! What is known of nodes apart from DNS: quarantines, marks, probe results and load.

mod changes;
mod file;
mod list;
mod marks;
mod quarantine;

use std::net::IpAddr;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, RwLock, RwLockReadGuard};

use corepick_core::State;
use tokio::time::Instant;

use self::changes::Changes;
use self::file::StateFile;
pub use self::list::NodeState;
use self::quarantine::Quarantines;
use crate::config::HealthTable;
use crate::{Error, ErrorKind, Load, Name, PathStatus, Target, unpoisoned};

/// The health and load of nodes, shared by a selector and those reconfigured from it.
///
/// Everything lives in `data`, and is changed only through [`Health::edit`]. The atomics are
/// copies that `edit` makes before it unlocks, so that a selection or a success report that finds
/// nothing new takes no lock.
#[derive(Debug)]
pub(crate) struct Health {
    data: RwLock<HealthData>,
    version: AtomicU64,
    /// When the next quarantine ends, in nanoseconds from `epoch`. `u64::MAX` if there is none.
    next_release: AtomicU64,
    epoch: Instant,
    remembers_failures: AtomicBool,
    /// Locked before `data`, and for the whole of a write.
    file: Mutex<StateFile>,
    failed_writes: AtomicU64,
}

#[derive(Debug, Default)]
struct HealthData {
    state: State,
    changes: Changes,
    quarantines: Quarantines,
    /// For each mark on a name that no known host has, all that the name may mean. Each is marked.
    readings: Vec<Vec<Name>>,
}

impl Default for Health {
    fn default() -> Self {
        Self {
            data: RwLock::default(),
            version: AtomicU64::new(0),
            next_release: AtomicU64::new(u64::MAX),
            epoch: Instant::now(),
            remembers_failures: AtomicBool::new(false),
            file: Mutex::default(),
            failed_writes: AtomicU64::new(0),
        }
    }
}

impl Health {
    /// A number that grows with every change. It first ends the quarantines that are over at `now`.
    #[inline(always)] // The `ratios` benchmark needs it.
    pub(crate) fn version(&self, now: Instant) -> u64 {
        let next_release = self.next_release.load(Ordering::Acquire);
        if next_release != u64::MAX && self.since_epoch(now) >= next_release {
            self.edit(|data| data.end_quarantines(now));
        }
        self.version.load(Ordering::Acquire)
    }

    /// Calls `read` with the state and its version.
    pub(crate) fn with_state<T>(&self, read: impl FnOnce(&State, u64) -> T) -> T {
        let data = self.data();
        read(&data.state, data.changes.version())
    }

    /// The state as it is now.
    pub(crate) fn copy_of_state(&self) -> State {
        self.version(Instant::now());
        self.data().state.clone()
    }

    /// Whether anything that `concerns` the caller may have changed after `version`. A mark or a
    /// load on a name comes as [`Target::Node`], whether the name is a node's or a host's.
    pub(crate) fn changed_since(
        &self,
        version: u64,
        concerns: impl FnMut(&Target) -> bool,
    ) -> bool {
        self.data().changes.any_since(version, concerns)
    }

    pub(crate) fn failed(&self, target: Target, table: &HealthTable) {
        self.edit(|data| data.quarantine(target, table, Instant::now()));
    }

    pub(crate) fn succeeded(&self, target: &Target) {
        if self.remembers_failures.load(Ordering::Acquire) && self.data().quarantines.has(target) {
            self.edit(|data| data.forgive(target));
        }
    }

    /// [`Health::succeeded`] for an address and its host, as every session reports.
    pub(crate) fn succeeded_at(&self, address: IpAddr, host: &Name) {
        if self.remembers_failures.load(Ordering::Acquire)
            && self.data().quarantines.has_either(address, host)
        {
            self.edit(|data| {
                data.forgive(&Target::Address(address));
                data.forgive(&Target::Host(host.clone()));
            });
        }
    }

    /// Stores what probes have shown of an address, and gives what they had shown before.
    /// `answering` has the ports and GTP versions on which it answers.
    pub(crate) fn set_path(
        &self,
        address: IpAddr,
        path: Option<PathStatus>,
        answering: Vec<(u16, u8)>,
    ) -> Option<PathStatus> {
        let path = path.filter(|path| *path != PathStatus::Up);
        let answering =
            Some(answering).filter(|on| !on.is_empty() && path == Some(PathStatus::Silent));
        self.edit(|data| {
            let before = data.state.unanswered.remove(&address);
            let answered = data.state.still_answering.remove(&address);
            if before != path || answered != answering {
                data.changes.push(Target::Address(address));
            }
            data.state
                .unanswered
                .extend(path.map(|path| (address, path)));
            data.state
                .still_answering
                .extend(answering.map(|on| (address, on)));
            before
        })
    }

    pub(crate) fn forget_paths(&self) {
        self.edit(|data| {
            data.state.still_answering.clear();
            for (address, _) in data.state.unanswered.drain() {
                data.changes.push(Target::Address(address));
            }
        });
    }

    pub(crate) fn report_load(
        &self,
        name: &Name,
        load: Load,
        table: &HealthTable,
    ) -> Result<bool, Error> {
        // Every GTP-C message may repeat the last report, so that case takes no write lock.
        if self.data().state.is_outdated(name, &load) {
            return Ok(false);
        }
        self.edit(|data| {
            let loads = data.state.loads();
            if !loads.contains_key(name) {
                check_room(loads.len(), name, table)?;
            }
            let stored = data.state.report_load(name.clone(), load);
            if stored {
                data.changes.push(Target::Node(name.clone()));
            }
            Ok(stored)
        })
    }

    pub(crate) fn forget_load(&self, name: &Name) {
        self.edit(|data| {
            if data.state.forget_load(name) {
                data.changes.push(Target::Node(name.clone()));
            }
        });
    }

    fn data(&self) -> RwLockReadGuard<'_, HealthData> {
        unpoisoned(self.data.read())
    }

    fn edit<T>(&self, edit: impl FnOnce(&mut HealthData) -> T) -> T {
        let mut data = unpoisoned(self.data.write());
        let result = edit(&mut data);
        let next_release = data.quarantines.next_release();
        let next_release = next_release.map_or(u64::MAX, |at| self.since_epoch(at));
        // In this order, whoever sees that no release is due also sees the version that it made.
        self.version
            .store(data.changes.version(), Ordering::Release);
        self.next_release.store(next_release, Ordering::Release);
        self.remembers_failures
            .store(!data.quarantines.is_empty(), Ordering::Release);
        result
    }

    fn since_epoch(&self, at: Instant) -> u64 {
        (at - self.epoch).as_nanos().try_into().unwrap_or(u64::MAX)
    }
}

fn check_room(used: usize, new: impl std::fmt::Display, table: &HealthTable) -> Result<(), Error> {
    if used < table.max_entries as usize {
        return Ok(());
    }
    let message = format!(
        "{new} would be one more than {} nodes with state; raise health.max_entries",
        table.max_entries
    );
    Err(Error::new(ErrorKind::LimitExceeded, message))
}
