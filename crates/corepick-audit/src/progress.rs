//! How far the work of this process has come, for a display on another thread to read.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static DONE: AtomicU64 = AtomicU64::new(0);
static EXPECTED: AtomicU64 = AtomicU64::new(0);

/// The steps that are done, and all that are known of. The second grows as each stage begins.
pub fn steps() -> (u64, u64) {
    (DONE.load(Relaxed), EXPECTED.load(Relaxed))
}

pub(crate) fn expect(steps: usize) {
    EXPECTED.fetch_add(steps as u64, Relaxed);
}

pub(crate) fn advance(steps: usize) {
    DONE.fetch_add(steps as u64, Relaxed);
}
