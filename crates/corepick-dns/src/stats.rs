//! Counters.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

macro_rules! counters {
    ($($(#[$doc:meta])* $name:ident,)+) => {
        /// What a client and its clones have done so far.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Stats { $($(#[$doc])* pub $name: u64,)+ }

        #[derive(Default)]
        pub(crate) struct Counters { $(pub(crate) $name: Counter,)+ }

        impl Counters {
            pub(crate) fn read(&self) -> Stats {
                Stats { $($name: self.$name.0.load(Relaxed),)+ }
            }
        }
    };
}

counters! {
    /// Messages sent, over UDP or TCP, for any reason.
    queries,
    /// Times that a question was repeated, or taken to another server.
    retries,
    /// Times that a server let an attempt go unanswered.
    timeouts,
    /// Messages sent over TCP.
    tcp_queries,
    /// TCP connections opened.
    tcp_connections,
    /// Questions repeated without EDNS.
    edns_fallbacks,
    /// Messages with the wrong source, ID or question.
    ignored_replies,
    /// Replies with an error code, referrals, and replies that could not be used.
    error_replies,
    /// Questions asked in the background, to see whether a slow or silent server is well.
    rechecks,
}

#[derive(Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    pub(crate) fn count(&self) {
        self.0.fetch_add(1, Relaxed);
    }
}
