//! What the front has done. Every label comes from a fixed list, whatever clients send.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use domain::base::iana::OptRcode;

use crate::settings::Profile;

/// The response codes that the front sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResponseCode {
    /// Records, or none of that type.
    NoError,
    /// The query is malformed.
    FormErr,
    /// The upstream servers failed.
    ServFail,
    /// There is no such name.
    NxDomain,
    /// It is not a query, but an update or a notification.
    NotImp,
    /// The client, class or type is not served.
    Refused,
    /// The version of EDNS is not 0.
    BadVers,
}

impl ResponseCode {
    /// Every code.
    pub const ALL: [Self; 7] = [
        Self::NoError,
        Self::FormErr,
        Self::ServFail,
        Self::NxDomain,
        Self::NotImp,
        Self::Refused,
        Self::BadVers,
    ];

    /// The mnemonic, such as `NOERROR`.
    pub fn mnemonic(self) -> String {
        self.on_the_wire().to_string()
    }

    pub(crate) fn on_the_wire(self) -> OptRcode {
        match self {
            Self::NoError => OptRcode::NOERROR,
            Self::FormErr => OptRcode::FORMERR,
            Self::ServFail => OptRcode::SERVFAIL,
            Self::NxDomain => OptRcode::NXDOMAIN,
            Self::NotImp => OptRcode::NOTIMP,
            Self::Refused => OptRcode::REFUSED,
            Self::BadVers => OptRcode::BADVERS,
        }
    }
}

/// What else is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A packet got no reply, as it was no query.
    Ignored,
    /// A reply did not fit in UDP.
    Truncated,
    /// A query got SERVFAIL because `max_waiting` others were waiting.
    TooManyWaiting,
    /// A connection was closed at once: it was one too many, or its client is not allowed.
    ConnectionRefused,
}

impl Event {
    /// Every event.
    pub const ALL: [Self; 4] = [
        Self::Ignored,
        Self::Truncated,
        Self::TooManyWaiting,
        Self::ConnectionRefused,
    ];

    /// Its label in the metrics.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ignored => "ignored",
            Self::Truncated => "truncated",
            Self::TooManyWaiting => "too_many_waiting",
            Self::ConnectionRefused => "connection_refused",
        }
    }
}

/// Counts since the start of the process. A reload keeps them.
#[derive(Debug, Default)]
pub struct Counters {
    replies: [[AtomicU64; ResponseCode::ALL.len()]; Profile::ALL.len()],
    events: [AtomicU64; Event::ALL.len()],
}

impl Counters {
    /// The replies with this code to clients of this profile.
    pub fn replies(&self, profile: Profile, code: ResponseCode) -> u64 {
        self.replies[profile as usize][code as usize].load(Relaxed)
    }

    /// How often the event has happened.
    pub fn events(&self, event: Event) -> u64 {
        self.events[event as usize].load(Relaxed)
    }

    pub(crate) fn count_reply(&self, profile: Profile, code: ResponseCode) {
        self.replies[profile as usize][code as usize].fetch_add(1, Relaxed);
    }

    pub(crate) fn count(&self, event: Event) {
        self.events[event as usize].fetch_add(1, Relaxed);
    }
}
