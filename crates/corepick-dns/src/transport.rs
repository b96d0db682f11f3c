//! What all the servers of a client share.

use std::sync::Arc;
use std::time::Duration;

use crate::network::Network;
use crate::stats::Counters;

/// RFC 9520 3.1: a query goes to one server over one transport at most three times.
pub(crate) const MAX_COPIES: usize = 3;

pub(crate) struct Transport {
    pub(crate) network: Arc<dyn Network>,
    pub(crate) attempt_timeout: Duration,
    pub(crate) udp_payload: u16,
    pub(crate) counters: Counters,
}
