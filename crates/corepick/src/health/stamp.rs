//! The version of health as the cache of rankings reads it.

use corepick_core::State;
use tokio::time::Instant;

use super::Health;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stamp(u64);

impl Stamp {
    pub(crate) fn has_same_health(self, other: Self) -> bool {
        self == other
    }
}

impl Health {
    pub(crate) fn stamp(&self) -> Stamp {
        Stamp(self.version(Instant::now()))
    }

    pub(crate) fn read<T>(
        &self,
        now: Instant,
        read: impl FnOnce(&State, Stamp, Option<Instant>) -> T,
    ) -> T {
        self.version(now);
        self.with_state(|state, version| read(state, Stamp(version), None))
    }
}
