//! What is known of the path to one endpoint.

use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use crate::Version;

/// Each relapse doubles the answers that a silent endpoint needs, up to this many.
const MOST_ANSWERS_NEEDED: u32 = 8;

/// After this many answers in a row, earlier relapses are forgotten.
const ANSWERS_TO_FORGET: u32 = 2 * MOST_ANSWERS_NEEDED;

/// Where a probe goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Endpoint {
    /// The address and port.
    pub address: SocketAddr,
    /// The version that its record promises. Peers ignore the other.
    pub version: Version,
}

/// What probes have shown. An address with no silent endpoint has the least of its endpoints'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reachability {
    /// It answers.
    Up,
    /// It has stopped answering, but nothing shows that our own network still works.
    Unconfirmed,
    /// It has stopped answering.
    Silent,
    /// It has never answered. Live nodes ignore peers that they do not know, too.
    NeverAnswered,
    /// Its first probe has not ended.
    Unknown,
}

/// One endpoint, as seen from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PathReport {
    /// The endpoint.
    pub endpoint: Endpoint,
    /// What probes have shown.
    pub reachability: Reachability,
    /// The round-trip time, if the last probe was answered.
    pub rtt: Option<Duration>,
}

/// One address, over all its endpoints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AddressReport {
    /// The address.
    pub address: IpAddr,
    /// Silent if any endpoint is. `None` if it is no longer probed.
    pub reachability: Option<Reachability>,
    /// Its endpoints that are up.
    pub answering: Vec<Endpoint>,
}

/// A probe under way: one Echo Request and its retransmissions, which share a sequence number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub(super) transmissions: u32,
    pub(super) last_sent: Instant,
    /// Whether, by the last transmission, another endpoint had shown that our network works.
    pub(super) conclusive: bool,
}

/// One endpoint's schedule and history. Only the monitor, which sees the others too, makes it silent.
#[derive(Clone, Debug)]
pub(super) struct Path {
    pub(super) reachability: Reachability,
    pub(super) has_answered: bool,
    pub(super) rtt: Option<Duration>,
    /// When the probe under way times out, or else when the next one starts.
    pub(super) due: Instant,
    /// When the next regular probe starts.
    pub(super) next_regular: Instant,
    /// When the latest probe started.
    pub(super) last_started: Option<Instant>,
    /// When a caller last had it probed out of turn.
    pub(super) last_requested: Option<Instant>,
    pub(super) probe: Option<Probe>,
    pub(super) sequence: u16,
    /// The first timeout since the last answer.
    pub(super) missing_since: Option<Instant>,
    answers_in_a_row: u32,
    /// How many answers in a row end its silence.
    answers_needed: u32,
}

impl Path {
    pub(super) fn new(sequence: u16, now: Instant) -> Self {
        Self {
            reachability: Reachability::Unknown,
            has_answered: false,
            rtt: None,
            due: now,
            next_regular: now,
            last_started: None,
            last_requested: None,
            probe: None,
            sequence,
            missing_since: None,
            answers_in_a_row: 0,
            answers_needed: 0,
        }
    }

    pub(super) fn answered(&mut self, rtt: Duration) {
        self.probe = None;
        self.missing_since = None;
        self.has_answered = true;
        self.rtt = Some(rtt);
        self.answers_in_a_row = self.answers_in_a_row.saturating_add(1);
        if self.reachability != Reachability::Silent || self.answers_in_a_row >= self.answers_needed
        {
            self.reachability = Reachability::Up;
        }
        if self.answers_in_a_row >= ANSWERS_TO_FORGET {
            self.answers_needed = 0;
        }
    }

    pub(super) fn unanswered(&mut self) {
        self.probe = None;
        self.rtt = None;
        self.answers_in_a_row = 0;
        self.reachability = match self.reachability {
            Reachability::Unknown => Reachability::NeverAnswered,
            Reachability::Up => Reachability::Unconfirmed,
            other => other,
        };
    }

    pub(super) fn fall_silent(&mut self) {
        self.reachability = Reachability::Silent;
        self.answers_needed = (2 * self.answers_needed).clamp(1, MOST_ANSWERS_NEEDED);
    }

    /// Whether an unanswered probe could make it silent.
    pub(super) fn is_expected_to_answer(&self, even_if_it_never_has: bool) -> bool {
        self.reachability != Reachability::Silent && (self.has_answered || even_if_it_never_has)
    }
}
