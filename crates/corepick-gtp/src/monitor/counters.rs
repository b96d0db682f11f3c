//! The counters of a monitor.

/// What a monitor has sent and received.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// Echo Requests sent, retransmissions included.
    pub sent: u64,
    /// Probes that were answered.
    pub answered: u64,
    /// Probes that were not answered, after all their attempts.
    pub unanswered: u64,
    /// GTP-C messages that answer no probe under way.
    pub stray: u64,
    /// Datagrams that are not GTP-C.
    pub malformed: u64,
    /// Echo Requests from peers, each of which was answered.
    pub peer_requests: u64,
}
