//! The DNS front against `named -n 1` on one national zone, with dnsperf on loopback. Linux only.
//!
//! `cargo bench -p corepick-cli --bench front`
#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/serve/process.rs"]
mod process;

use std::fmt::Write;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Command;

use corepick_testkit::{Kind, Server, require, with_apex};
use process::Serve;

const EPC: &str = "epc.mnc001.mcc001.3gppnetwork.org";
const TACS: usize = 3000;
const POOLS: usize = 30;
const APNS: usize = 200;
const GATEWAYS: usize = 60;
/// The gateways of a pool, and of an APN. Their records fit in a UDP reply.
const LISTED: usize = 8;
/// The servers take turns, so that a busy moment on the machine meets them all.
const ROUNDS: usize = 5;
const SECONDS: &str = "4";
/// The unit of CPU time in /proc.
const TICKS_PER_SECOND: f64 = 100.0;

fn tai(tac: usize) -> String {
    format!("tac-lb{:02x}.tac-hb{:02x}.tac", tac % 256, tac / 256)
}

fn zone() -> String {
    let mut text = String::new();
    let mut list = |owner: String, service: &str, first: usize| {
        for n in 0..LISTED {
            let gateway = (first + n) % GATEWAYS;
            let preference = 65_525 - 10 * n;
            writeln!(text, "{owner} NAPTR 10 {preference} \"a\" \"{service}:x-s5-gtp:x-s8-gtp\" \"\" topon.s5.gw{gateway}.node").unwrap();
        }
    };
    (0..TACS).for_each(|tac| list(tai(tac), "x-3gpp-sgw", tac % POOLS * 2));
    (0..APNS).for_each(|apn| list(format!("apn{apn}.apn"), "x-3gpp-pgw", apn));
    for n in 0..GATEWAYS {
        writeln!(
            text,
            "gw{n}.node NAPTR 10 10 \"a\" \"x-3gpp-sgw:x-s11\" \"\" topoff.s11.gw{n}.node"
        )
        .unwrap();
        writeln!(
            text,
            "topon.s5.gw{n}.node A 127.1.5.{n}\ntopoff.s11.gw{n}.node A 127.1.11.{n}"
        )
        .unwrap();
    }
    with_apex(EPC, &text)
}

/// What an attach from each TAC asks: the two lists, and the address of the first of each.
fn queries(fixed_hosts: bool) -> String {
    let mut text = String::new();
    for tac in 0..TACS {
        for (start, role) in [(tai(tac), "sgw"), (format!("apn{}.apn", tac % APNS), "pgw")] {
            let host = match fixed_hosts {
                true => format!("corepick-1-{role}-s5.{start}"),
                false => format!("topon.s5.gw{}.node", tac % GATEWAYS),
            };
            writeln!(text, "{start}.{EPC} NAPTR\n{host}.{EPC} A").unwrap();
        }
    }
    text
}

struct Subject {
    label: &'static str,
    address: SocketAddr,
    pid: u32,
    queries: PathBuf,
}

#[derive(Clone, Copy)]
struct Run {
    per_cpu_second: f64,
    per_second: f64,
    p99_ms: f64,
    lost: f64,
}

impl Subject {
    /// User and system time of all its threads (proc(5), fields 14 and 15).
    fn cpu_seconds(&self) -> f64 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.pid)).unwrap();
        let fields = stat.rsplit_once(") ").unwrap().1.split(' ');
        let ticks: f64 = fields
            .skip(11)
            .take(2)
            .map(|field| field.parse::<f64>().unwrap())
            .sum();
        ticks / TICKS_PER_SECOND
    }

    fn run(&self, dnsperf: &Path, limit: [&str; 2]) -> Run {
        // A file, so that nothing here competes for the CPU while dnsperf runs.
        let log = self.queries.with_extension("log");
        let before = self.cpu_seconds();
        let status = Command::new(dnsperf)
            .args([
                "-s",
                &self.address.ip().to_string(),
                "-p",
                &self.address.port().to_string(),
            ])
            .args(["-e", "-v", "-q", "64", "-d"])
            .arg(&self.queries)
            .args(limit)
            .stdout(std::fs::File::create(&log).unwrap())
            .status();
        assert!(status.unwrap().success());
        let cpu = self.cpu_seconds() - before;

        let text = std::fs::read_to_string(log).unwrap();
        let figure = |label| -> f64 {
            let (_, rest) = text.rsplit_once(label).unwrap();
            rest.split_whitespace().next().unwrap().parse().unwrap()
        };
        let answered = text.lines().filter(|line| line.starts_with("> NOERROR "));
        let mut latencies: Vec<f64> = answered
            .map(|line| line.rsplit(' ').next().unwrap().parse().unwrap())
            .collect();
        latencies.sort_by(f64::total_cmp);
        Run {
            per_cpu_second: latencies.len() as f64 / cpu,
            per_second: figure("Queries per second:"),
            p99_ms: latencies[latencies.len() * 99 / 100] * 1000.0,
            // An error counts as lost too.
            lost: figure("Queries sent:") - latencies.len() as f64,
        }
    }
}

/// A front that asks BIND. With `drained`, that node is drained first.
fn front(bind: &Server, profile: &str, drained: Option<&str>) -> Serve {
    let server = bind.addr().to_string();
    let serve = Serve::start(&[
        "--server",
        &server,
        "--dns-listen",
        "127.0.0.1:0",
        "--dns-profile",
        profile,
    ]);
    if let Some(node) = drained {
        let curl = Command::new("curl")
            .args([
                "--noproxy",
                "*",
                "-sSf",
                "-H",
                "content-type: application/json",
                "-d",
            ])
            .arg(format!(r#"{{"node": "{node}.{EPC}"}}"#))
            .arg(format!("http://{}/v1/drain", serve.address))
            .output();
        assert!(curl.unwrap().status.success());
    }
    serve.write("queries", &queries(profile == "open5gs"));
    serve
}

fn main() {
    // `cargo test --all-targets` runs this too, unoptimised and without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let bind = Server::builder(Kind::Bind)
        .zone(EPC, zone())
        .minimal_responses(true);
    let (Some(dnsperf), Some(_), Some(bind)) = (require("dnsperf"), require("curl"), bind.start())
    else {
        return;
    };
    let fronts = [
        ("standard", front(&bind, "standard", None)),
        (
            "standard, a node drained",
            front(&bind, "standard", Some("gw7.node")),
        ),
        ("open5gs", front(&bind, "open5gs", None)),
    ];
    let mut subjects = vec![Subject {
        label: "named -n 1",
        address: bind.addr(),
        pid: bind.pid().unwrap(),
        queries: fronts[0].1.path("queries"),
    }];
    subjects.extend(fronts.iter().map(|(label, serve)| Subject {
        label,
        address: serve.dns_address(),
        pid: serve.pid(),
        queries: serve.path("queries"),
    }));

    for subject in &subjects {
        let cold = subject.run(&dnsperf, ["-n", "2"]);
        assert_eq!(
            cold.lost, 0.0,
            "{} lost queries while it warmed up",
            subject.label
        );
    }
    let round = |_| {
        subjects
            .iter()
            .map(|subject| subject.run(&dnsperf, ["-l", SECONDS]))
            .collect()
    };
    let rounds: Vec<Vec<Run>> = (0..ROUNDS).map(round).collect();
    let median = |figure: &dyn Fn(&[Run]) -> f64| {
        let mut values: Vec<f64> = rounds.iter().map(|round| figure(round)).collect();
        values.sort_by(f64::total_cmp);
        values[ROUNDS / 2]
    };
    println!("{:26} per CPU s  ratio  per second  p99 ms  lost", "");
    for (n, subject) in subjects.iter().enumerate() {
        println!(
            "{:26} {:9.0} {:6.2} {:11.0} {:7.2} {:5}",
            subject.label,
            median(&|runs| runs[n].per_cpu_second),
            median(&|runs| runs[n].per_cpu_second / runs[0].per_cpu_second),
            median(&|runs| runs[n].per_second),
            median(&|runs| runs[n].p99_ms),
            rounds.iter().map(|runs| runs[n].lost).sum::<f64>(),
        );
    }
}
