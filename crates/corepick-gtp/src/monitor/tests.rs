use super::Reachability::{NeverAnswered, Silent, Unconfirmed, Up};
use super::*;

const SECOND: Duration = Duration::from_secs(1);

fn policy(interval_s: u64) -> Policy {
    Policy {
        interval: Some(Duration::from_secs(interval_s)),
        timeout: Duration::from_millis(200),
        attempts: 3,
        max_per_second: 10_000,
        never_answered_is_down: false,
    }
}

fn peer(number: u32) -> Endpoint {
    Endpoint {
        address: SocketAddr::new(
            std::net::Ipv4Addr::from_bits(0x7f01_0000 + number).into(),
            2123,
        ),
        version: Version::V2,
    }
}

/// Peers 0, 1, ... that answer at once unless they are dead, in simulated time.
struct Network {
    monitor: Monitor,
    now: Instant,
    dead: BTreeSet<SocketAddr>,
    sent: Vec<(Instant, SocketAddr)>,
    ever_silent: BTreeSet<IpAddr>,
}

impl Network {
    fn new(policy: Policy, peers: u32) -> Self {
        let now = Instant::now();
        let mut monitor = Monitor::new(policy, u16::MAX - 1, now);
        monitor.set_endpoints(&(0..peers).map(peer).collect(), now);
        Self {
            monitor,
            now,
            dead: BTreeSet::new(),
            sent: Vec::new(),
            ever_silent: BTreeSet::new(),
        }
    }

    /// Lets time pass with just these peers dead.
    fn run(&mut self, time: Duration, dead: &[u32]) -> Vec<Reachability> {
        self.dead = dead.iter().map(|number| peer(*number).address).collect();
        let end = self.now + time;
        while let Some(next) = self.monitor.next_poll().filter(|next| *next < end) {
            self.now = self.now.max(next);
            if let Some((to, echo)) = self.monitor.poll(self.now) {
                self.sent.push((self.now, to));
                if !self.dead.contains(&to) {
                    let response = Echo {
                        kind: Kind::Response,
                        ..echo
                    };
                    self.monitor.receive(to, &response.encode(), self.now);
                }
            }
            for AddressReport {
                address,
                reachability,
                ..
            } in self.monitor.take_changes()
            {
                self.ever_silent
                    .extend((reachability == Some(Silent)).then_some(address));
            }
        }
        self.now = end;
        self.monitor
            .reports()
            .map(|path| path.reachability)
            .collect()
    }

    fn sent_to(&self, number: u32) -> Vec<Instant> {
        let to_it = self
            .sent
            .iter()
            .filter(|(_, to)| *to == peer(number).address);
        to_it.map(|(at, _)| *at).collect()
    }
}

#[test]
fn a_peer_that_stops_is_silent_until_it_answers() {
    for attempts in 1..=3 {
        let mut network = Network::new(
            Policy {
                attempts,
                ..policy(1)
            },
            3,
        );
        assert_eq!(network.run(2 * SECOND, &[2]), [Up, Up, NeverAnswered]);
        assert_eq!(
            network.run(3 * SECOND, &[0, 2]),
            [Silent, Up, NeverAnswered]
        );
        assert_eq!(
            network.run(600 * SECOND, &[0, 2]),
            [Silent, Up, NeverAnswered]
        );
        assert_eq!(network.run(2 * SECOND, &[]), [Up, Up, Up]);
    }
}

#[test]
fn a_setting_makes_never_answering_silent_unless_nothing_answers() {
    let strict = Policy {
        never_answered_is_down: true,
        ..policy(60)
    };
    assert_eq!(Network::new(strict, 2).run(3 * SECOND, &[0]), [Silent, Up]);
    assert_eq!(
        Network::new(strict, 2).run(200 * SECOND, &[0, 1]),
        [NeverAnswered; 2]
    );
}

#[test]
fn an_outage_of_our_own_network_changes_nothing_whenever_it_starts_and_ends() {
    for (interval, attempts) in [(1, 1), (1, 3), (5, 2), (60, 3)] {
        for step in 0..100 {
            let mut network = Network::new(
                Policy {
                    attempts,
                    ..policy(interval)
                },
                4,
            );
            let interval = Duration::from_secs(interval);
            network.run(2 * interval + interval * step / 100, &[]);
            let outage = 3 * interval + interval * (step * 37 % 100) / 100;
            assert_eq!(network.run(outage, &[0, 1, 2, 3]), [Unconfirmed; 4]);
            assert_eq!(network.run(2 * interval, &[]), [Up; 4]);
            assert!(network.ever_silent.is_empty());
        }
    }
}

#[test]
fn a_peer_that_died_during_our_outage_is_found_after_it() {
    let mut network = Network::new(policy(1), 3);
    network.run(2 * SECOND, &[]);
    network.run(5 * SECOND, &[0, 1, 2]);
    assert_eq!(network.run(3 * SECOND, &[1]), [Up, Silent, Up]);
}

#[test]
fn one_survivor_shows_that_the_others_are_silent() {
    let mut network = Network::new(policy(60), 4);
    network.run(5 * SECOND, &[]);
    network.monitor.probe_now(peer(0).address.ip(), network.now);
    assert_eq!(
        network.run(5 * SECOND, &[0, 1, 2]),
        [Silent, Silent, Silent, Up]
    );
}

#[test]
fn the_only_peer_needs_no_other_to_confirm_its_silence() {
    let mut network = Network::new(policy(1), 1);
    network.run(SECOND, &[]);
    assert_eq!(network.run(2 * SECOND, &[0]), [Silent]);
}

#[test]
fn each_relapse_doubles_the_answers_needed_and_a_good_run_forgets_them() {
    let mut network = Network::new(policy(1), 2);
    network.run(SECOND, &[]);
    let answers_to_recover = |network: &mut Network| {
        assert_eq!(network.run(3 * SECOND, &[0])[0], Silent);
        (1..20).find(|_| network.run(SECOND, &[])[0] == Up).unwrap()
    };
    assert_eq!(
        [(); 5].map(|()| answers_to_recover(&mut network)),
        [1, 2, 4, 8, 8]
    );
    network.run(20 * SECOND, &[]);
    assert_eq!(answers_to_recover(&mut network), 1);
}

#[test]
fn probes_are_spread_and_no_path_has_two_within_the_interval() {
    let mut network = Network::new(policy(60), 30);
    let start = network.now;
    assert_eq!(network.run(2 * SECOND, &[]), [Up; 30]);
    network.run(600 * SECOND, &[]);
    for number in 0..30 {
        let times = network.sent_to(number);
        assert!(times.len() >= 10);
        assert!(
            times
                .windows(2)
                .all(|pair| pair[1] - pair[0] >= 60 * SECOND)
        );
        assert_eq!(times[1] - start, (60 + 2 * number) * SECOND);
    }
}

#[test]
fn the_rate_is_bounded_and_falling_behind_raises_no_alarm() {
    let mut network = Network::new(
        Policy {
            max_per_second: 100,
            ..policy(1)
        },
        500,
    );
    assert_eq!(network.run(20 * SECOND, &[]), [Up; 500]);
    assert!((1990..=2001).contains(&network.sent.len()));
}

#[test]
fn a_storm_of_failure_reports_gives_one_probe_at_once_and_one_a_second() {
    let mut network = Network::new(policy(60), 2);
    network.run(SECOND / 10, &[]);
    let start = network.now;
    for _ in 0..250 {
        network.monitor.probe_now(peer(0).address.ip(), network.now);
        network.run(SECOND / 100, &[]);
    }
    assert_eq!(
        network.sent_to(0)[1..],
        [start, start + SECOND, start + 2 * SECOND]
    );
    assert_eq!(network.sent_to(1).len(), 1);
}

#[test]
fn history_outlasts_a_gap_in_the_records_and_a_restart() {
    let mut network = Network::new(policy(1), 2);
    network.run(SECOND, &[]);
    network.run(3 * SECOND, &[0]);
    let both = BTreeSet::from([peer(0), peer(1)]);
    network.monitor.set_endpoints(&BTreeSet::new(), network.now);
    network.sent.clear();
    assert_eq!(network.run(5 * SECOND, &[0]), []);
    assert_eq!(network.sent, []);
    assert_eq!(
        BTreeSet::from_iter(network.monitor.answered().into_keys()),
        both
    );
    network.monitor.set_endpoints(&both, network.now);
    assert_eq!(network.run(Duration::ZERO, &[0]), [Silent, Up]);

    let mut restarted = Network::new(policy(60), 0);
    restarted.monitor.remember(peer(0), false, restarted.now);
    restarted.monitor.set_endpoints(&both, restarted.now);
    assert_eq!(restarted.run(3 * SECOND, &[0]), [Silent, Up]);
}

#[test]
fn only_the_awaited_response_counts_and_requests_are_answered() {
    let Network {
        mut monitor, now, ..
    } = Network::new(policy(1), 1);
    let (to, request) = monitor.poll(now).unwrap();
    let response = Echo {
        kind: Kind::Response,
        ..request
    };
    for (from, echo) in [
        (peer(9).address, response),
        (SocketAddr::new(to.ip(), 9), response),
        (
            to,
            Echo {
                sequence: 7,
                ..response
            },
        ),
        (
            to,
            Echo {
                version: Version::V1,
                ..response
            },
        ),
    ] {
        assert_eq!(monitor.receive(from, &echo.encode(), now), None);
    }
    assert_eq!(monitor.receive(to, b"\x40\x02", now), None);
    assert_eq!(monitor.receive(to, &request.encode(), now), Some(response));
    assert_eq!(
        monitor.reports().next().unwrap().reachability,
        Reachability::Unknown
    );

    for _ in 0..2 {
        monitor.receive(to, &response.encode(), now + SECOND / 10);
    }
    assert_eq!(monitor.reports().next().unwrap().rtt, Some(SECOND / 10));
    let expected = Counters {
        sent: 1,
        answered: 1,
        unanswered: 0,
        stray: 5,
        malformed: 1,
        peer_requests: 1,
    };
    assert_eq!(monitor.counters(), expected);
}

#[test]
fn without_an_interval_each_endpoint_is_probed_once() {
    let mut network = Network::new(
        Policy {
            interval: None,
            ..policy(1)
        },
        2,
    );
    assert_eq!(network.run(600 * SECOND, &[1]), [Up, NeverAnswered]);
    assert_eq!([network.sent_to(0).len(), network.sent_to(1).len()], [1, 3]);
    assert_eq!(network.monitor.next_poll(), None);
}
