//! 5,000 endpoints on loopback at one probe a second each: false alarms, and the share of a core.
//! It reads CPU time from /proc, so it needs Linux. The argument is the seconds to measure, 30 by
//! default.
#![allow(clippy::unwrap_used, reason = "a benchmark may panic")]

use std::fmt::Write;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use corepick::{Config, PathStatus, Selector};
use tokio::net::UdpSocket;

const ENDPOINTS: u32 = 5000;
const FIRST: Ipv4Addr = Ipv4Addr::new(127, 77, 0, 1);

fn addresses() -> impl Iterator<Item = Ipv4Addr> {
    (0..ENDPOINTS).map(|n| Ipv4Addr::from_bits(FIRST.to_bits() + n))
}

/// Answers on every address, from one thread.
fn start_peers() {
    let bind = |address| std::net::UdpSocket::bind((address, 2123));
    let sockets = addresses().map(bind).collect::<Result<Vec<_>, _>>();
    let sockets = sockets
        .map_err(|why| format!("{why}; try ulimit -n 6000"))
        .unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build();
    std::thread::spawn(|| {
        runtime.unwrap().block_on(async {
            for socket in sockets {
                socket.set_nonblocking(true).unwrap();
                tokio::spawn(answer(UdpSocket::from_std(socket).unwrap()));
            }
            std::future::pending::<()>().await;
        });
    });
}

async fn answer(socket: UdpSocket) {
    let mut datagram = [0; 64];
    while let Ok((length, from)) = socket.recv_from(&mut datagram).await {
        // In GTPv2-C an Echo Response differs from the request only in its type.
        datagram[1] = 2;
        let _ = socket.send_to(&datagram[..length], from).await;
    }
}

/// The user and system time of the selector's threads.
fn selector_cpu() -> Duration {
    const TICK: Duration = Duration::from_millis(10);
    let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    let stats = tasks.flat_map(|task| std::fs::read_to_string(task.path().join("stat")));
    let ticks = stats
        .filter(|stat| stat.contains("(corepick-"))
        .map(|stat| {
            let times = stat.split(' ').skip(13).take(2);
            times
                .map(|ticks| ticks.parse::<u32>().unwrap())
                .sum::<u32>()
        });
    TICK * ticks.sum()
}

fn main() {
    let seconds = std::env::args().find_map(|argument| argument.parse().ok());
    start_peers();
    let mut zone = String::from("$ORIGIN epc.mnc001.mcc001.3gppnetwork.org.\n$TTL 300\n");
    for (n, address) in addresses().enumerate() {
        let host = format!("topoff.s5.gw{n}.node");
        writeln!(
            zone,
            r#"a{}.apn NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" {host}"#,
            n / 10
        )
        .unwrap();
        writeln!(zone, "{host} A {address}").unwrap();
    }
    let table = "[probe]\nwithin = ['127.77.0.0/16']\nsource = '127.77.255.1'\ninterval_ms = 1000";
    let config = table.parse::<Config>().unwrap().zone_text("zone", zone);
    let selector = Selector::new(config).unwrap();
    std::thread::sleep(Duration::from_secs(3));

    let counter = |name| selector.stats().get(name).unwrap();
    let answered_before = counter("probes_answered");
    let cpu_before = selector_cpu();
    let start = Instant::now();
    std::thread::sleep(Duration::from_secs(seconds.unwrap_or(30)));
    let elapsed = start.elapsed().as_secs_f64();
    let cpu = (selector_cpu() - cpu_before).as_secs_f64();
    let answered = counter("probes_answered") - answered_before;

    let nodes = selector.nodes();
    let up = nodes
        .iter()
        .filter(|node| node.path() == Some(PathStatus::Up));
    println!("endpoints up: {} of {ENDPOINTS}", up.count());
    println!("probes answered: {:.0} a second", answered as f64 / elapsed);
    // No address changes its status without an unanswered probe.
    println!(
        "probes unanswered: {} (target 0)",
        counter("probes_unanswered")
    );
    println!(
        "CPU: {:.1}% of a core (target under 25%)",
        100.0 * cpu / elapsed
    );
}
