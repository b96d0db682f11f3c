//! A whole country's network and its traffic, for the Rust and the C benchmark.

use std::fmt::Write;
use std::time::{Duration, Instant};

pub(crate) const ORIGIN: &str = "epc.mnc001.mcc001.3gppnetwork.org";
/// These APNs are on every gateway, and take half of the sessions.
const BIG_APNS: usize = 4;
/// In the cases with failures, one node fails or recovers after this many sessions.
const SESSIONS_PER_CHANGE: u32 = 5000;
const SESSIONS_PER_ROUND: u32 = 10 * SESSIONS_PER_CHANGE;

/// Each pool has a site with two combined gateways, of which one has `nr`.
#[derive(Clone, Copy)]
pub(crate) struct Network {
    pub(crate) name: &'static str,
    pub(crate) tacs: u16,
    pools: usize,
    pub(crate) apns: usize,
}

const NATIONAL: Network = Network {
    name: "national",
    tacs: 3000,
    pools: 30,
    apns: 200,
};

const TENFOLD: Network = Network {
    name: "tenfold",
    tacs: 30_000,
    pools: 120,
    apns: 1000,
};

impl Network {
    fn gateways(self) -> usize {
        2 * self.pools
    }

    pub(crate) fn node(self, gateway: usize) -> String {
        let n = gateway % self.gateways();
        format!("gw{n}.site{}.region{}.node.{ORIGIN}", n / 2, n / 12)
    }

    /// A pool lists the SGWs of two sites, and those of two more as backups. An APN that is not on
    /// every gateway is on 4 to 8. Each host has an A and an AAAA record.
    pub(crate) fn zone(self) -> String {
        let mut zone = format!("$ORIGIN {ORIGIN}.\n$TTL 86400\n");
        let mut offer = |owner: &str, order: usize, weight: usize, role: &str, gateway: usize| {
            let nr = ["", ":x-s5-gtp+nc-nr"][gateway % 2];
            let preference = 65_535 - weight;
            let node = self.node(gateway);
            writeln!(
                zone,
                r#"{owner} NAPTR {order} {preference} "a" "x-3gpp-{role}:x-s5-gtp{nr}" "" topon.{role}.{node}."#
            )
            .unwrap();
        };
        for tac in 0..self.tacs {
            let [high, low] = tac.to_be_bytes();
            let owner = format!("tac-lb{low:02x}.tac-hb{high:02x}.tac");
            let pool = usize::from(tac) % self.pools;
            for n in 0..8 {
                offer(
                    &owner,
                    10 + n / 4 * 10,
                    10 + 10 * (n % 4),
                    "sgw",
                    2 * pool + n,
                );
            }
        }
        for apn in 0..self.apns {
            let (count, stride) = match apn {
                0..BIG_APNS => (self.gateways(), 1),
                _ => (4 + apn % 5, 7),
            };
            for n in 0..count {
                let weight = 10 + apn + 10 * (n % 5);
                offer(
                    &format!("apn{apn}.apn"),
                    10,
                    weight,
                    "pgw",
                    13 * apn + stride * n,
                );
            }
        }
        for n in 0..self.gateways() {
            let node = self.node(n);
            writeln!(
                zone,
                r#"{node}. NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" topon.s11.{node}."#
            )
            .unwrap();
            for (interface, i) in ["sgw", "pgw", "s11"].into_iter().zip(0..) {
                writeln!(
                    zone,
                    "topon.{interface}.{node}. A 198.18.{i}.{n}\n AAAA 2001:db8:{i}::{n}"
                )
                .unwrap();
            }
        }
        zone
    }

    /// Sessions that between them use every TAC and APN, and each list with and without `nr`.
    pub(crate) fn each_once(self) -> impl Iterator<Item = Session> {
        let plain = (0..usize::from(self.tacs)).map(|n| (n, false));
        let with_nr = (0..self.apns.max(self.pools)).map(|n| (n, true));
        plain.chain(with_nr).map(move |(n, nr)| Session {
            tac: n as u16,
            apn: n % self.apns,
            nr,
            imsi: *b"001010000000000\0",
        })
    }

    /// The networks that the arguments name, or both.
    pub(crate) fn wanted() -> impl Iterator<Item = Self> {
        [NATIONAL, TENFOLD]
            .into_iter()
            .filter(|it| is_wanted(it.name))
    }
}

/// Whether the arguments name this part of the benchmark, or no part.
pub(crate) fn is_wanted(part: &str) -> bool {
    let parts: Vec<_> = std::env::args()
        .skip(1)
        .filter(|it| it != "--bench")
        .collect();
    parts.is_empty() || parts.iter().any(|it| it == part)
}

pub(crate) struct Session {
    pub(crate) tac: u16,
    pub(crate) apn: usize,
    pub(crate) nr: bool,
    /// Fifteen digits and a NUL.
    pub(crate) imsi: [u8; 16],
}

/// One case: endless sessions from random TACs, each with a new IMSI, and their times.
pub(crate) struct Traffic<'a> {
    pub(crate) name: String,
    network: Network,
    run: Box<dyn FnMut(&Session) + 'a>,
    /// Reports that a node has failed, or that it works again.
    report: Option<Report<'a>>,
    sessions: u32,
    total: Duration,
    timed: u32,
}

pub(crate) type Report<'a> = Box<dyn FnMut(&str, bool) + 'a>;

impl<'a> Traffic<'a> {
    pub(crate) fn new(
        network: Network,
        run: impl FnMut(&Session) + 'a,
        report: Option<Report<'a>>,
    ) -> Self {
        let failing = if report.is_some() { "-failing" } else { "" };
        Self {
            name: format!("{}{failing}", network.name),
            network,
            run: Box::new(run),
            report,
            sessions: 0,
            total: Duration::ZERO,
            timed: 0,
        }
    }

    pub(crate) fn session(&mut self) {
        self.sessions += 1;
        if let Some(report) = &mut self.report
            && self.sessions.is_multiple_of(SESSIONS_PER_CHANGE)
        {
            let change = (self.sessions / SESSIONS_PER_CHANGE) as usize;
            report(&self.network.node(change / 2 * 7), change.is_multiple_of(2));
        }
        // Multiplying and shifting gives 64 well-mixed bits in a few nanoseconds.
        let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let bits = mix(mix(mix(self.sessions.into())));
        let below = |shift: u32, bound: usize| (usize::from((bits >> shift) as u16) * bound) >> 16;
        let mut imsi = *b"001010000000000\0";
        for (digit, shift) in imsi[5..15].iter_mut().zip((0..).step_by(5)) {
            *digit += below(shift, 10) as u8;
        }
        (self.run)(&Session {
            tac: below(48, self.network.tacs.into()) as u16,
            apn: match below(8, 2) {
                0 => below(32, BIG_APNS),
                _ => BIG_APNS + below(32, self.network.apns - BIG_APNS),
            },
            nr: below(16, 3) == 0,
            imsi,
        });
    }

    pub(crate) fn round(&mut self) {
        let start = Instant::now();
        (0..SESSIONS_PER_ROUND).for_each(|_| self.session());
        self.total += start.elapsed();
        self.timed += SESSIONS_PER_ROUND;
    }

    /// Nanoseconds, over every session of every round.
    pub(crate) fn mean(&self) -> f64 {
        self.total.as_secs_f64() * 1e9 / f64::from(self.timed)
    }

    /// Nanoseconds, from a run of its own in which each session is timed.
    pub(crate) fn p99(&mut self) -> f64 {
        let time = |_| {
            let start = Instant::now();
            self.session();
            start.elapsed()
        };
        let mut times: Vec<_> = (0..10 * SESSIONS_PER_ROUND).map(time).collect();
        let rank = times.len() * 99 / 100;
        times.select_nth_unstable(rank).1.as_secs_f64() * 1e9
    }
}
