//! When to probe, and what an answer or its absence means.

mod counters;
mod path;
mod policy;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr};
use std::ops::Bound::{Excluded, Unbounded};
use std::time::{Duration, Instant};

pub use self::counters::Counters;
pub use self::path::{AddressReport, Endpoint, PathReport, Reachability};
use self::path::{Path, Probe};
pub use self::policy::Policy;
use crate::{Echo, Kind, NotEcho, Version};

/// New endpoints get their first probes at most this far apart, however long the interval.
const FIRST_PROBE_GAP: Duration = Duration::from_millis(50);

/// An endpoint gets at most one probe out of turn in this time.
const EXTRA_PROBE_GAP: Duration = Duration::from_secs(1);

/// Requests may go out this much earlier than the rate limit allows, as timers are too coarse to space them.
const BURST: Duration = Duration::from_millis(5);

/// How long the history of an endpoint outlasts its records. The address may then be another node's.
const HISTORY: Duration = Duration::from_secs(24 * 3600);

/// Probes a set of endpoints. It has no socket or clock: the caller passes the time in.
///
/// The caller hands every datagram to [`Monitor::receive`], then sends what [`Monitor::poll`] gives
/// until that is `None`, and comes back by [`Monitor::next_poll`]. Receiving first keeps a stall of
/// the caller from looking like silence.
///
/// An endpoint becomes [`Reachability::Silent`] only on evidence that the fault is not ours: after
/// its first timeout some other endpoint must answer, and a later transmission must still go
/// unanswered. One other endpoint is probed out of turn to get that evidence soon. Without it the
/// endpoint is [`Reachability::Unconfirmed`], and is probed again as soon as anything answers. The
/// last address that was expected to answer needs no evidence, as there can be none.
#[derive(Debug)]
pub struct Monitor {
    policy: Policy,
    paths: BTreeMap<Endpoint, Path>,
    /// Endpoints that are no longer probed, and since when.
    history: BTreeMap<Endpoint, (Path, Instant)>,
    /// Each path's `due`. Without an interval, a path has none once its one probe has ended.
    timers: BTreeSet<(Instant, Endpoint)>,
    /// The endpoints that answered their last transmission.
    answering: BTreeSet<Endpoint>,
    /// The one of them that was last probed out of turn.
    last_checked: Option<Endpoint>,
    /// The endpoints whose silence awaits evidence that our own network works.
    unconfirmed: BTreeSet<Endpoint>,
    /// When the latest transmission that was answered went out.
    network_worked: Option<Instant>,
    /// When the rate limit allows the next Echo Request.
    next_slot: Instant,
    first_sequence: u16,
    /// For [`Monitor::take_changes`].
    changed: BTreeSet<IpAddr>,
    revision: u64,
    counters: Counters,
}

impl Monitor {
    /// A monitor with no endpoints. `first_sequence` should differ from run to run, as peers drop
    /// what they take for a repeat.
    pub fn new(policy: Policy, first_sequence: u16, now: Instant) -> Self {
        Self {
            policy,
            paths: BTreeMap::new(),
            history: BTreeMap::new(),
            timers: BTreeSet::new(),
            answering: BTreeSet::new(),
            last_checked: None,
            unconfirmed: BTreeSet::new(),
            network_worked: None,
            next_slot: now,
            first_sequence,
            changed: BTreeSet::new(),
            revision: 0,
            counters: Counters::default(),
        }
    }

    /// Changes the settings, and keeps what is known.
    pub fn set_policy(&mut self, policy: Policy, now: Instant) {
        if std::mem::replace(&mut self.policy, policy) != policy {
            let endpoints = self.paths.keys().copied().collect();
            self.set_endpoints(&BTreeSet::new(), now);
            self.set_endpoints(&endpoints, now);
        }
    }

    /// Notes that an endpoint answered in an earlier run. Call it before [`Monitor::set_endpoints`].
    pub fn remember(&mut self, endpoint: Endpoint, silent: bool, now: Instant) {
        let mut path = Path::new(self.first_sequence, now);
        path.has_answered = true;
        path.reachability = if silent {
            Reachability::Silent
        } else {
            Reachability::Up
        };
        self.history.entry(endpoint).or_insert((path, now));
    }

    /// Probes just these endpoints from now on. New ones are spread over the interval.
    pub fn set_endpoints(&mut self, endpoints: &BTreeSet<Endpoint>, now: Instant) {
        let gone = self
            .paths
            .extract_if(.., |known, _| !endpoints.contains(known));
        for (endpoint, mut path) in gone {
            self.timers.remove(&(path.due, endpoint));
            self.answering.remove(&endpoint);
            self.unconfirmed.remove(&endpoint);
            self.changed.insert(endpoint.address.ip());
            path.probe = None;
            path.missing_since = None;
            if path.has_answered {
                self.history.insert(endpoint, (path, now));
            }
        }
        self.history.retain(|_, (_, since)| now < *since + HISTORY);

        let is_new = |endpoint: &&Endpoint| !self.paths.contains_key(endpoint);
        let new: Vec<Endpoint> = endpoints.iter().filter(is_new).copied().collect();
        let interval = self.policy.interval.unwrap_or_default();
        let gap = interval / u32::try_from(new.len().max(1)).unwrap_or(u32::MAX);
        for (endpoint, index) in new.into_iter().zip(0..) {
            let mut path = match self.history.remove(&endpoint) {
                Some((path, _)) => path,
                None => Path::new(self.first_sequence, now),
            };
            path.due = now + gap.min(FIRST_PROBE_GAP) * index;
            path.next_regular = now + interval + gap * index;
            self.timers.insert((path.due, endpoint));
            self.changed.insert(endpoint.address.ip());
            self.paths.insert(endpoint, path);
        }
    }

    /// Probes the endpoints of an address out of turn, unless that was done in the last second.
    pub fn probe_now(&mut self, address: IpAddr, now: Instant) {
        let endpoints: Vec<_> = self.paths_at(address).map(|(at, _)| *at).collect();
        for endpoint in endpoints {
            if let Some(path) = self.paths.get_mut(&endpoint)
                && path
                    .last_requested
                    .is_none_or(|at| now >= at + EXTRA_PROBE_GAP)
            {
                path.last_requested = Some(now);
                self.bring_forward(endpoint, now);
            }
        }
    }

    /// Takes a datagram, and gives the one to send back, if any.
    pub fn receive(&mut self, from: SocketAddr, datagram: &[u8], now: Instant) -> Option<Echo> {
        match Echo::decode(datagram) {
            Ok(echo) if echo.kind == Kind::Request => {
                self.counters.peer_requests += 1;
                return Some(Echo {
                    kind: Kind::Response,
                    ..echo
                });
            }
            Ok(echo) => self.take_response(from, echo, now),
            Err(NotEcho::OtherMessage) => self.counters.stray += 1,
            Err(NotEcho::Malformed) => self.counters.malformed += 1,
        }
        None
    }

    /// The next Echo Request that is due, as far as the rate allows.
    pub fn poll(&mut self, now: Instant) -> Option<(SocketAddr, Echo)> {
        while self.next_poll()? <= now {
            let (_, endpoint) = self.timers.pop_first()?;
            if self.paths.get(&endpoint)?.probe.is_none() || self.time_out(endpoint, now)? {
                return self.transmit(endpoint, now);
            }
        }
        None
    }

    /// When [`Monitor::poll`] will next have work. `None` if never.
    pub fn next_poll(&self) -> Option<Instant> {
        let (due, _) = *self.timers.first()?;
        Some(
            self.next_slot
                .checked_sub(BURST)
                .map_or(due, |slot| due.max(slot)),
        )
    }

    /// The addresses whose reachability may have changed since the last call.
    pub fn take_changes(&mut self) -> Vec<AddressReport> {
        let changed = std::mem::take(&mut self.changed);
        self.revision += changed.len() as u64;
        let report = |address| {
            let each = || self.paths_at(address).map(|(_, path)| path.reachability);
            let silent = each().find(|found| *found == Reachability::Silent);
            let up = self
                .paths_at(address)
                .filter(|(_, path)| path.reachability == Reachability::Up);
            AddressReport {
                address,
                reachability: silent.or_else(|| each().min()),
                answering: up.map(|(endpoint, _)| *endpoint).collect(),
            }
        };
        changed.into_iter().map(report).collect()
    }

    /// A number that grows when [`Monitor::answered`] may have changed.
    pub fn revision(&self) -> u64 {
        self.revision + self.changed.len() as u64
    }

    /// Every endpoint that is probed, in order.
    pub fn reports(&self) -> impl Iterator<Item = PathReport> {
        self.paths.iter().map(|(endpoint, path)| PathReport {
            endpoint: *endpoint,
            reachability: path.reachability,
            rtt: path.rtt,
        })
    }

    /// The endpoints that have ever answered, and whether each is probed and silent now, to hand
    /// to [`Monitor::remember`] in the next run.
    pub fn answered(&self) -> BTreeMap<Endpoint, bool> {
        let probed = self.paths.iter().filter(|(_, path)| path.has_answered);
        let probed =
            probed.map(|(endpoint, path)| (*endpoint, path.reachability == Reachability::Silent));
        probed
            .chain(self.history.keys().map(|endpoint| (*endpoint, false)))
            .collect()
    }

    /// The counters.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    fn paths_at(&self, address: IpAddr) -> impl Iterator<Item = (&Endpoint, &Path)> {
        let lowest = Endpoint {
            address: SocketAddr::new(address, 0),
            version: Version::V1,
        };
        let from_there = self.paths.range(lowest..);
        from_there.take_while(move |(endpoint, _)| endpoint.address.ip() == address)
    }

    fn transmit(&mut self, endpoint: Endpoint, now: Instant) -> Option<(SocketAddr, Echo)> {
        let conclusive = self.network_works_without(endpoint);
        let path = self.paths.get_mut(&endpoint)?;
        if path.probe.is_none() {
            path.sequence = path.sequence.wrapping_add(1);
            path.last_started = Some(now);
        }
        path.probe = Some(Probe {
            transmissions: path.probe.map_or(0, |probe| probe.transmissions) + 1,
            last_sent: now,
            conclusive,
        });
        let echo = Echo {
            version: endpoint.version,
            kind: Kind::Request,
            sequence: path.sequence.into(),
        };
        self.schedule(endpoint, now + self.policy.timeout);
        let slot = Duration::from_secs(1) / self.policy.max_per_second.max(1);
        self.next_slot = self.next_slot.max(now) + slot;
        self.counters.sent += 1;
        Some((endpoint.address, echo))
    }

    fn take_response(&mut self, from: SocketAddr, echo: Echo, now: Instant) {
        let endpoint = Endpoint {
            // Without the flow label and scope of an IPv6 sender.
            address: SocketAddr::new(from.ip(), from.port()),
            version: echo.version,
        };
        let path = self.paths.get_mut(&endpoint);
        let awaited = path.filter(|path| u32::from(path.sequence) == echo.sequence);
        let Some((probe, path)) = awaited.and_then(|path| Some((path.probe?, path))) else {
            self.counters.stray += 1;
            return;
        };
        let before = path.reachability;
        path.answered(now - probe.last_sent);
        if path.reachability != before {
            self.changed.insert(from.ip());
        }
        self.counters.answered += 1;
        self.network_worked = self.network_worked.max(Some(probe.last_sent));
        self.answering.insert(endpoint);
        self.unconfirmed.remove(&endpoint);
        self.schedule_regular(endpoint, now);
        for other in std::mem::take(&mut self.unconfirmed) {
            self.bring_forward(other, now);
        }
    }

    /// Handles a transmission that got no answer. Says whether to transmit again.
    fn time_out(&mut self, endpoint: Endpoint, now: Instant) -> Option<bool> {
        let path = self.paths.get_mut(&endpoint)?;
        let probe = path.probe?;
        let expected = path.is_expected_to_answer(self.policy.never_answered_is_down);
        path.missing_since.get_or_insert(now);
        self.answering.remove(&endpoint);
        let network_works = self.network_works_without(endpoint);
        if expected && !network_works {
            self.check_network(now);
        }
        if probe.transmissions < self.policy.attempts {
            return Some(true);
        }

        self.counters.unanswered += 1;
        let silent = expected && (probe.conclusive || self.is_last_expected(endpoint));
        let path = self.paths.get_mut(&endpoint)?;
        let before = path.reachability;
        path.unanswered();
        if silent {
            path.fall_silent();
        }
        if path.reachability != before {
            self.changed.insert(endpoint.address.ip());
        }
        self.schedule_regular(endpoint, now);
        self.unconfirmed.remove(&endpoint);
        if expected && !silent {
            if network_works {
                self.bring_forward(endpoint, now);
            } else {
                self.unconfirmed.insert(endpoint);
            }
        }
        Some(false)
    }

    /// Whether something sent since this endpoint's first timeout has been answered.
    fn network_works_without(&self, endpoint: Endpoint) -> bool {
        let missing_since = self
            .paths
            .get(&endpoint)
            .and_then(|path| path.missing_since);
        missing_since.is_some() && self.network_worked >= missing_since
    }

    /// Whether no other address could show that our network works.
    fn is_last_expected(&self, endpoint: Endpoint) -> bool {
        !self.paths.iter().any(|(other, path)| {
            other.address.ip() != endpoint.address.ip()
                && path.is_expected_to_answer(self.policy.never_answered_is_down)
        })
    }

    /// Probes one answering endpoint out of turn. They take turns, as the next may be dead too.
    fn check_network(&mut self, now: Instant) {
        let after = self.last_checked.map_or(Unbounded, Excluded);
        let mut later = self.answering.range((after, Unbounded));
        let Some(&endpoint) = later.next().or(self.answering.first()) else {
            return;
        };
        self.last_checked = Some(endpoint);
        let started = self.paths.get(&endpoint).and_then(|path| path.last_started);
        self.bring_forward(
            endpoint,
            started.map_or(now, |at| now.max(at + EXTRA_PROBE_GAP)),
        );
    }

    /// Starts the endpoint's next probe by `at`, unless one is under way.
    fn bring_forward(&mut self, endpoint: Endpoint, at: Instant) {
        let path = self.paths.get(&endpoint);
        if path.is_some_and(|path| path.probe.is_none() && at < path.due) {
            self.schedule(endpoint, at);
        }
    }

    fn schedule_regular(&mut self, endpoint: Endpoint, now: Instant) {
        let Some(path) = self.paths.get_mut(&endpoint) else {
            return;
        };
        let Some(interval) = self.policy.interval else {
            self.timers.remove(&(path.due, endpoint));
            return;
        };
        // Missed turns are skipped whole, so that the endpoints stay spread.
        if let Some(late) = now.checked_duration_since(path.next_regular) {
            let into_turn = late.as_nanos() % interval.as_nanos().max(1);
            path.next_regular = now + interval - Duration::from_nanos(into_turn as u64);
        }
        let next = path.next_regular;
        self.schedule(endpoint, next);
    }

    fn schedule(&mut self, endpoint: Endpoint, due: Instant) {
        if let Some(path) = self.paths.get_mut(&endpoint) {
            self.timers.remove(&(path.due, endpoint));
            path.due = due;
            self.timers.insert((due, endpoint));
        }
    }
}
