//! How long an answer, and whatever is made from it, may be used.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use tokio::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Validity {
    /// From here on a use starts a renewal in the background.
    pub(crate) renew_at: Instant,
    /// From here on it is not used.
    pub(crate) until: Instant,
    /// It rests on an expired answer or a fall-back zone.
    pub(crate) stale: bool,
    /// It is stale for want of an answer, and not only because DNS's answer gives no candidate.
    pub(crate) unrenewed: bool,
}

impl Validity {
    /// That of a static zone's answer, which lasts as long as its selector.
    pub(crate) fn unlimited(now: Instant) -> Self {
        let never = now + Duration::from_secs(10 * 365 * 86_400);
        Self {
            renew_at: never,
            until: never,
            stale: false,
            unrenewed: false,
        }
    }

    /// Narrows it to what `other` allows too.
    pub(crate) fn limit(&mut self, other: Self) {
        self.renew_at = self.renew_at.min(other.renew_at);
        self.until = self.until.min(other.until);
        self.stale |= other.stale;
        self.unrenewed |= other.unrenewed;
    }
}

/// A value with its [`Validity`]. A renewal replaces the whole.
#[derive(Debug)]
pub(crate) struct Cached<T> {
    pub(crate) value: T,
    pub(crate) validity: Validity,
    renewing: AtomicBool,
}

impl<T: Clone> Clone for Cached<T> {
    fn clone(&self) -> Self {
        Self {
            value: self.value.clone(),
            validity: self.validity,
            renewing: self.renewing.load(Relaxed).into(),
        }
    }
}

impl<T> Cached<T> {
    pub(crate) fn new(value: T, validity: Validity) -> Self {
        Self {
            value,
            validity,
            renewing: AtomicBool::new(false),
        }
    }

    pub(crate) fn is_valid(&self, now: Instant) -> bool {
        now < self.validity.until
    }

    /// True once, for the first caller after `renew_at`, who must then start the renewal. If that
    /// comes to nothing, the value simply expires.
    pub(crate) fn take_renewal(&self, now: Instant) -> bool {
        now >= self.validity.renew_at
            && self.is_valid(now)
            && !self.renewing.load(Relaxed)
            && !self.renewing.swap(true, Relaxed)
    }
}
