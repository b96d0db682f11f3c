//! Counters.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

/// A selector's counters at one moment. Later releases may add more.
#[derive(Clone, Debug)]
pub struct Stats {
    pub(crate) values: Vec<(&'static str, u64)>,
    #[cfg_attr(not(feature = "internal"), expect(dead_code))]
    pub(crate) latency: Vec<(Duration, u64)>,
}

impl Stats {
    /// One counter, such as `selections` or `dns_timeouts`.
    pub fn get(&self, name: &str) -> Option<u64> {
        self.iter()
            .find(|(known, _)| *known == name)
            .map(|(_, value)| value)
    }

    /// Every counter, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + '_ {
        self.values.iter().copied()
    }

    /// For each bound, the look-ups that took at most that long. `lookups` counts them all.
    #[cfg(feature = "internal")]
    pub fn latency(&self) -> &[(Duration, u64)] {
        &self.latency
    }
}

const LATENCY_BOUNDS_MS: [u64; 11] = [1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500];

#[derive(Debug, Default)]
pub(crate) struct Counters {
    pub(crate) warm: Striped,
    pub(crate) cold: Count,
    pub(crate) failed: Count,
    pub(crate) stale: Striped,
    pub(crate) refreshes: Count,
    pub(crate) evictions: Count,
    pub(crate) failed_lookups: Count,
    pub(crate) failed_snapshot_writes: Count,
    lookups: Count,
    lookup_micros: Count,
    latency: [Count; LATENCY_BOUNDS_MS.len()],
}

impl Counters {
    pub(crate) fn looked_up(&self, took: Duration) {
        self.lookups.add(1);
        self.lookup_micros
            .add(took.as_micros().try_into().unwrap_or(0));
        let within = LATENCY_BOUNDS_MS
            .iter()
            .zip(&self.latency)
            .filter(|(ms, _)| took <= Duration::from_millis(**ms));
        within.for_each(|(_, count)| count.add(1));
    }

    pub(crate) fn read(&self, more: impl IntoIterator<Item = (&'static str, u64)>) -> Stats {
        let warm = self.warm.get();
        let latency = LATENCY_BOUNDS_MS
            .iter()
            .zip(&self.latency)
            .map(|(ms, count)| (Duration::from_millis(*ms), count.get()))
            .collect();
        let values = [
            ("selections", warm + self.cold.get() + self.failed.get()),
            ("warm_selections", warm),
            ("failed_selections", self.failed.get()),
            ("stale_selections", self.stale.get()),
            ("lookups", self.lookups.get()),
            ("failed_lookups", self.failed_lookups.get()),
            ("lookup_microseconds", self.lookup_micros.get()),
            ("refreshes", self.refreshes.get()),
            ("cache_evictions", self.evictions.get()),
            ("failed_snapshot_writes", self.failed_snapshot_writes.get()),
        ];
        Stats {
            values: values.into_iter().chain(more).collect(),
            latency,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Count(AtomicU64);

impl Count {
    pub(crate) fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Relaxed);
    }

    fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// A counter on the warm path. Threads write to separate cache lines.
#[derive(Debug, Default)]
pub(crate) struct Striped([Stripe; 32]);

#[derive(Debug, Default)]
#[repr(align(128))]
struct Stripe(Count);

impl Striped {
    pub(crate) fn add(&self) {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static STRIPE: usize = THREADS.fetch_add(1, Relaxed));
        self.0[STRIPE.try_with(|stripe| *stripe).unwrap_or(0) % self.0.len()]
            .0
            .add(1);
    }

    fn get(&self) -> u64 {
        self.0.iter().map(|stripe| stripe.0.get()).sum()
    }
}
