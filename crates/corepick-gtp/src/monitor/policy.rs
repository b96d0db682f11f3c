//! The settings of a monitor.

use std::time::Duration;

/// When to probe, and when to give up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    /// The time between the probes of one endpoint. `None` probes each once.
    pub interval: Option<Duration>,
    /// The wait for an answer to each transmission: T3-RESPONSE.
    pub timeout: Duration,
    /// The transmissions in one probe: N3-REQUESTS.
    pub attempts: u32,
    /// The most Echo Requests in a second, to all endpoints together.
    pub max_per_second: u32,
    /// Whether an endpoint that has never answered becomes silent too.
    pub never_answered_is_down: bool,
}
