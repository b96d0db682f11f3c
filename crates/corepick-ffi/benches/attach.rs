//! A warm attach to its three socket addresses, from Rust and through the C ABI, and a whole session
//! on a national network. The cases take turns in short rounds, so that a busy machine slows all alike.
#![allow(unsafe_code, clippy::unwrap_used)]

#[path = "../../corepick/benches/ratios/national.rs"]
mod national;
#[path = "../../corepick/benches/ratios/network.rs"]
#[expect(dead_code, reason = "only the Rust benchmark reports load")]
mod network;
#[path = "../../corepick/benches/ratios/server.rs"]
mod server;

use std::cell::Cell;
use std::ffi::{CStr, CString};
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

use corepick::{Apn, Request, Selector, Tac};
use corepick_ffi::*;

use crate::national::{Network, Report, Session, Traffic};

const ROUNDS: usize = 201;
const CALLS: u32 = 2000;
const SESSION_ROUNDS: usize = 20;

/// Calls through a pointer that the optimiser cannot see behind, as a C program must.
macro_rules! c {
    ($function:ident($($argument:expr),*)) => {{
        let pointer: unsafe extern "C" fn($(c!(@any $argument)),*) -> _ = $function;
        unsafe { black_box(pointer)($($argument),*) }
    }};
    (@any $argument:expr) => { _ };
}

fn ok(result: corepick_result) {
    assert_eq!(result, COREPICK_OK);
}

fn config(zone: &str) -> String {
    let server = server::start(zone, Duration::ZERO);
    format!("[selection]\nplmn = '001-01'\n[dns]\nservers = ['{server}']")
}

fn selector(config: String) -> *mut corepick_selector {
    let config = CString::new(config).unwrap();
    let mut selector = null_mut();
    ok(c!(corepick_selector_from_toml(
        config.as_ptr(),
        &mut selector,
        null_mut()
    )));
    selector
}

/// The network is attach8 of the Rust benchmark.
fn main() {
    let config = config(&network::zone(8, 1, 1));
    let next_tac = Cell::new(0);
    let tac = || next_tac.replace((next_tac.get() + 1) % network::TACS);
    let rust = Selector::new(config.parse().unwrap()).unwrap();
    let from_rust = |apn| {
        let request = Request::attach(Tac::new(tac()), apn);
        let selection = rust.select_blocking(&request).unwrap();
        let sgw = selection.first();
        let hosts = [sgw.control(), Some(sgw), sgw.partner()];
        black_box(hosts.map(|host| host.unwrap().socket_addr()));
    };
    let parsed: Apn = "apn0".parse().unwrap();

    let selector = selector(config);
    let apn = c"apn0".as_ptr();
    let mut addresses = MaybeUninit::uninit();
    let out = addresses.as_mut_ptr();
    let quiet = null_mut();
    let none = null();
    let mut queue = null_mut();
    ok(c!(corepick_queue_new(selector, &mut queue, quiet)));
    let blocking = || {
        ok(c!(corepick_select_attach(
            selector,
            none,
            none,
            tac(),
            apn,
            out,
            quiet
        )))
    };
    let event_loop = || {
        let mut request = null_mut();
        let mut answer = MaybeUninit::<corepick_answer>::uninit();
        ok(c!(corepick_request_attach(
            none,
            none,
            tac(),
            apn,
            &mut request,
            quiet
        )));
        ok(c!(corepick_queue_start(
            queue,
            request,
            null_mut(),
            answer.as_mut_ptr()
        )));
        let selection = unsafe { answer.assume_init() }.selection;
        ok(c!(corepick_selection_addresses(selection, out, quiet)));
        c!(corepick_selection_free(selection));
        c!(corepick_request_free(request));
    };

    for _ in 0..network::TACS {
        blocking();
    }
    compare([
        ("Rust, from the APN's text", &|| {
            from_rust(black_box("apn0").parse().unwrap())
        }),
        ("Rust, from a parsed APN", &|| from_rust(black_box(parsed))),
        ("C, corepick_select_attach", &blocking),
        ("C, request and queue", &event_loop),
    ]);
    for network in Network::wanted() {
        sessions(network, &|| from_rust(black_box(parsed)), &blocking);
    }
}

struct Mme {
    network: Network,
    selector: *mut corepick_selector,
    apns: Vec<CString>,
}

impl Mme {
    fn new(network: Network, config: String) -> Self {
        let apn = |n| CString::new(format!("apn{n}")).unwrap();
        let mme = Self {
            network,
            selector: selector(config),
            apns: (0..network.apns).map(apn).collect(),
        };
        network
            .each_once()
            .for_each(|session| mme.session(&session));
        mme
    }

    fn session(&self, session: &Session) {
        let quiet = null_mut();
        let apn = self.apns[session.apn].as_ptr();
        let mut request = null_mut();
        ok(c!(corepick_request_attach(
            null(),
            null(),
            session.tac,
            apn,
            &mut request,
            quiet
        )));
        let set = |field: &CStr, value| {
            ok(c!(corepick_request_set(
                request,
                field.as_ptr(),
                value,
                quiet
            )))
        };
        set(c"imsi", session.imsi.as_ptr().cast());
        if session.nr {
            set(c"capability", c"nr".as_ptr());
        }
        let mut selection = null_mut();
        ok(c!(corepick_select(
            self.selector,
            request,
            &mut selection,
            quiet
        )));
        let mut failover = null_mut();
        ok(c!(corepick_failover_new(
            self.selector,
            selection,
            &mut failover,
            quiet
        )));
        let mut attempt = null();
        ok(c!(corepick_failover_attempt(failover, &mut attempt, quiet)));
        black_box(attempt);
        ok(c!(corepick_failover_succeeded(failover, quiet)));
        c!(corepick_failover_free(failover));
        c!(corepick_selection_free(selection));
        c!(corepick_request_free(request));
    }

    fn traffic(&self, failing: bool) -> Traffic<'_> {
        let report: Report<'_> = Box::new(|node, has_failed| {
            let node = CString::new(node).unwrap();
            let peer = match has_failed {
                true => COREPICK_PEER_FAILED,
                false => COREPICK_PEER_SUCCEEDED,
            };
            ok(c!(corepick_report_node(
                self.selector,
                node.as_ptr(),
                peer,
                null_mut()
            )));
        });
        let run = |session: &Session| self.session(session);
        Traffic::new(self.network, run, failing.then_some(report))
    }
}

/// Prints each case against the one-call attach from C and from Rust, with which it takes turns.
fn sessions(network: Network, from_rust: &dyn Fn(), from_c: &dyn Fn()) {
    let config = config(&network.zone());
    let [steady, failing] = [config.clone(), config].map(|config| Mme::new(network, config));
    let mut cases = [steady.traffic(false), failing.traffic(true)];
    let mut units = Vec::new();
    for turn in 0..SESSION_ROUNDS * cases.len() {
        units.extend((0..5).map(|_| [from_c, from_rust].map(round)));
        cases[turn % 2].round();
    }
    let [c, rust] = [0, 1].map(|unit| median(units.iter().map(|times| times[unit])));
    println!(
        "\na whole session, against the one-call attach from C at {c:.0} ns (from Rust: {rust:.0} ns)"
    );
    for case in &mut cases {
        let (mean, p99) = (case.mean(), case.p99());
        println!(
            "{}  mean {mean:.0} ns  {:.2} times ({:.2})  p99 {p99:.0} ns  {:.1} times",
            case.name,
            mean / c,
            mean / rust,
            p99 / c
        );
    }
}

/// Nanoseconds a call.
fn round(case: &dyn Fn()) -> f64 {
    let start = Instant::now();
    (0..CALLS).for_each(|_| case());
    start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
}

fn median(times: impl Iterator<Item = f64>) -> f64 {
    let mut times: Vec<_> = times.collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// Prints each case's median, and its ratio to the first two.
fn compare(cases: [(&str, &dyn Fn()); 4]) {
    let rounds: Vec<_> = (0..ROUNDS)
        .map(|_| cases.map(|(_, case)| round(case)))
        .collect();
    let medians = [0, 1, 2, 3].map(|case| median(rounds.iter().map(|times| times[case])));
    println!("warm attach, median of {ROUNDS} rounds of {CALLS} calls");
    println!("{:28}{:>8}{:>10}{:>10}", "", "ns", "/ text", "/ parsed");
    for ((name, _), time) in cases.iter().zip(medians) {
        let (text, parsed) = (time / medians[0], time / medians[1]);
        println!("{name:28}{time:8.0}{text:10.2}{parsed:10.2}");
    }
}
