//! What a selection costs, in look-ups of a `HashMap`. `docs/performance.md` gives the method.

#![allow(clippy::unwrap_used, clippy::panic)]

mod naive;
mod national;
mod network;
mod server;
mod sessions;

use std::alloc::System;
use std::collections::HashMap;
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use corepick::{Apn, Config, Load, Name, Request, Selector, Tac};
use futures_util::future::join_all;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

use crate::national::{Network, ORIGIN, is_wanted};
use crate::network::TACS;

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// Rounds are short, so that few are interrupted and the median is of an undisturbed one.
const ROUNDS: usize = 501;
const CALLS: u32 = 2000;
const THREAD_ROUNDS: usize = 21;
const THREAD_CALLS: u32 = 100_000;

/// Runs the parts that the arguments name, or all.
fn main() {
    let apn: Apn = "apn0".parse().unwrap();
    if is_wanted("memory") {
        footprint();
    }
    for network in Network::wanted() {
        let selector = warm(8);
        sessions::measure(network, Case::new("attach8", |n| attach(&selector, n, apn)));
    }
    if is_wanted("calls") {
        single_calls(apn);
    }
    if is_wanted("cold") {
        round_trips(apn);
        storm(apn);
    }
}

fn single_calls(apn: Apn) {
    let [small, large, loaded, reporting, apart] = [8, 64, 8, 8, 8].map(warm);
    let fqdn = format!("apn0.apn.{ORIGIN}");
    let map: HashMap<String, u32> = (0..8)
        .map(|n| (format!("apn{n}.apn.{ORIGIN}"), n))
        .collect();
    let nodes = network::nodes(8);
    let report = |selector: &Selector, node: &Name, n: u32| {
        let load = Load::new((n % 70) as u8 + 10)
            .apn(apn, (n % 50) as u8, 60)
            .sequence(n);
        assert!(selector.report_load(node, load).unwrap());
    };
    for (node, n) in nodes.iter().zip(0..) {
        report(&loaded, node, 7 * n);
        report(&reporting, node, 0);
    }
    // The first selection after a report ranks the lists that the others use.
    attach(&loaded, 0, apn);
    let mut sequence = 0;

    let mut cases = [
        Case::new("floor", |_| {
            assert!(black_box(&map).get(black_box(fqdn.as_str())).is_some())
        }),
        Case::new("pgw8", |_| pgw(&small, apn)),
        Case::new("attach8", |n| attach(&small, n, apn)),
        Case::new("attach64", |n| attach(&large, n, apn)),
        Case::new("attach8-loaded", |n| attach(&loaded, n, apn)),
        Case::new("attach8-reporting", |n| {
            if n % 100 == 0 {
                sequence += 1;
                report(
                    &reporting,
                    &nodes[sequence as usize % nodes.len()],
                    sequence,
                );
            }
            attach(&reporting, n, apn);
        }),
    ];
    // The cases take turns, so that a noisy moment touches all alike.
    for _ in 0..ROUNDS {
        cases.iter_mut().for_each(Case::round);
    }
    let floor = cases[0].nanoseconds();
    let timed = cases.iter().map(|case| (case.name, case.nanoseconds()));
    let naive = is_wanted("naive").then(naive::measure);
    for (name, nanoseconds) in timed.chain(naive.into_iter().flatten()) {
        println!(
            "{name}  {nanoseconds:.0} ns  {:.1} floors",
            nanoseconds / floor
        );
    }
    println!();
    for case in &mut cases[1..4] {
        let count = case.allocations(50);
        println!(
            "allocations in {}: {count} in {} calls",
            case.name,
            50 * CALLS
        );
    }
    for case in &cases[4..] {
        println!(
            "{} against attach8: {:.2} times",
            case.name,
            case.nanoseconds() / cases[2].nanoseconds()
        );
    }
    // Threads that share nothing show what the machine itself allows.
    let scaling = |_| {
        let one = rate(&[&small], apn);
        (
            rate(&[&small, &small], apn) / one,
            rate(&[&small, &apart], apn) / one,
        )
    };
    let (shared, unshared) = (0..THREAD_ROUNDS).map(scaling).unzip();
    println!(
        "two threads against one: {:.2} times ({:.2} with a selector each)",
        median(shared),
        median(unshared)
    );
}

fn pgw(selector: &Selector, apn: Apn) {
    let selection = selector
        .try_select(&Request::pgw(black_box(apn)))
        .unwrap()
        .unwrap();
    black_box(selection.first().socket_addr().unwrap());
}

fn attach(selector: &Selector, n: u32, apn: Apn) {
    let request = Request::attach(Tac::new(black_box(n as u16 % TACS)), black_box(apn));
    let selection = selector.try_select(&request).unwrap().unwrap();
    let sgw = selection.first();
    black_box(
        [sgw, sgw.control().unwrap(), sgw.partner().unwrap()]
            .map(|host| host.socket_addr().unwrap()),
    );
}

struct Case<'a> {
    name: &'static str,
    run: Box<dyn FnMut() + 'a>,
    times: Vec<f64>,
}

impl<'a> Case<'a> {
    fn new(name: &'static str, mut call: impl FnMut(u32) + 'a) -> Self {
        Self {
            name,
            run: Box::new(move || (0..CALLS).for_each(&mut call)),
            times: Vec::new(),
        }
    }

    fn round(&mut self) {
        let start = Instant::now();
        (self.run)();
        self.times
            .push(start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS));
    }

    /// Those of the whole process, in this many rounds.
    fn allocations(&mut self, rounds: u32) -> usize {
        let heap = Region::new(HEAP);
        (0..rounds).for_each(|_| (self.run)());
        heap.change().allocations + heap.change().reallocations
    }

    fn nanoseconds(&self) -> f64 {
        median(self.times.clone())
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn selector(zone: &str, delay: Duration) -> Selector {
    selector_of(server::start(zone, delay))
}

fn selector_of(server: std::net::SocketAddr) -> Selector {
    Selector::new(Config::new().plmn("001-01".parse().unwrap()).server(server)).unwrap()
}

fn fill(selector: &Selector, requests: impl IntoIterator<Item = Request>) {
    let failures = pollster::block_on(selector.warm_up(requests));
    assert!(failures.is_empty(), "{:?}", failures[0]);
}

fn warm(size: usize) -> Selector {
    let (selector, apn) = (
        selector(&network::zone(size, 1, 1), Duration::ZERO),
        "apn0".parse().unwrap(),
    );
    fill(
        &selector,
        (0..TACS)
            .map(|tac| Request::attach(Tac::new(tac), apn))
            .chain([Request::pgw(apn)]),
    );
    selector
}

/// Attaches a second, with one thread for each of `selectors`, on the same names.
fn rate(selectors: &[&Selector], apn: Apn) -> f64 {
    let started = AtomicUsize::new(0);
    let work = |selector| {
        // Spinning, as a thread that sleeps at a barrier would start late and run alone.
        started.fetch_add(1, Ordering::SeqCst);
        while started.load(Ordering::SeqCst) < selectors.len() {
            std::hint::spin_loop();
        }
        let start = Instant::now();
        (0..THREAD_CALLS).for_each(|n| attach(selector, n, apn));
        f64::from(THREAD_CALLS) / start.elapsed().as_secs_f64()
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = selectors
            .iter()
            .map(|selector| scope.spawn(|| work(selector)))
            .collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap())
            .sum()
    })
}

fn round_trips(apn: Apn) {
    let delay = Duration::from_millis(200);
    let (selector, start) = (selector(&network::zone(8, 1, 1), delay), Instant::now());
    selector
        .select_blocking(&Request::attach(Tac::new(1), apn))
        .unwrap();
    println!(
        "cold attach: {:.1} round trips of {delay:?}",
        start.elapsed().div_duration_f64(delay)
    );
}

/// What follows a restart: many TACs at once, and none of them cached.
fn storm(apn: Apn) {
    let selector = selector(&network::zone(8, 10, 1), Duration::ZERO);
    let requests: Vec<_> = (0..20_000)
        .map(|tac| Request::attach(Tac::new(tac), apn))
        .collect();
    let start = Instant::now();
    let results = pollster::block_on(join_all(
        requests.iter().map(|request| selector.select(request)),
    ));
    let served = results.iter().flatten().count();
    println!(
        "cold TACs at once: {served} of {} served in {:.2?}",
        results.len(),
        start.elapsed()
    );
}

/// Every TAC, on ten pools, and every one of 1,000 APNs from each pool. It runs first, while the
/// process holds no freed memory that would hide the growth.
fn footprint() {
    let selector = selector(&network::zone(8, 10, 1000), Duration::ZERO);
    let resident = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status
            .split_once("VmRSS:")?
            .1
            .split_whitespace()
            .next()?
            .parse::<f64>()
            .ok()
    };
    let (heap, before) = (Region::new(HEAP), resident());
    let apn = |n: u16| format!("apn{n}").parse().unwrap();
    fill(
        &selector,
        (0..=u16::MAX).map(|tac| Request::attach(Tac::new(tac), apn(0))),
    );
    fill(
        &selector,
        (0..10_000).map(|n| Request::attach(Tac::new((n / 1000) << 8), apn(n % 1000))),
    );
    let change = heap.change();
    let (stats, bytes) = (
        selector.stats(),
        change.bytes_allocated - change.bytes_deallocated,
    );
    let grown = resident()
        .zip(before)
        .map(|(after, before)| format!(", {:.1} MB resident", (after - before) * 1024e-6));
    println!(
        "65,536 TACs and 1,000 APNs: {:.1} MB of heap{}, in {} answers and {} lists\n",
        bytes as f64 / 1e6,
        grown.unwrap_or_default(),
        stats.get("cache_entries").unwrap(),
        stats.get("cached_selections").unwrap(),
    );
}
