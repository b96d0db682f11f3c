//! Real DNS servers and GTP-C peers on loopback, for corepick's tests. None of them sends a packet anywhere else.
//!
//! ```no_run
//! use corepick_testkit::{Kind, Server, with_apex};
//!
//! let zone = with_apex("lab.example", "gw A 192.0.2.1");
//! let Some(bind) = Server::builder(Kind::Bind).zone("lab.example", zone).start() else {
//!     return; // BIND is not installed, and the test has said so.
//! };
//! println!("ask {}", bind.addr());
//! ```
#![allow(
    clippy::expect_used,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

mod config;
mod gtp;
mod port;
mod server;

use std::io::Write;
use std::path::PathBuf;
use std::{env, io, thread};

pub use config::{Builder, Kind};
pub use gtp::{GtpPeer, MockPeer, Subnet};
pub use server::Server;

/// Finds a program on `PATH` or in an `sbin` directory, or says that the test was skipped.
///
/// # Panics
/// If the program is absent and `CI` is set.
pub fn require(program: &str) -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let found = env::split_paths(&path)
        .chain(["/usr/sbin".into(), "/usr/local/sbin".into()])
        .map(|directory| directory.join(program))
        .find(|file| file.is_file());
    if found.is_none() {
        assert!(
            env::var_os("CI").is_none(),
            "{program} is not installed, and no test is skipped when CI is set"
        );
        skip(&format!("{program} is not installed"));
    }
    found
}

/// Whether this host has `::1`. If not, says that the test was skipped, even when `CI` is set:
/// many containers have no IPv6.
pub fn has_ipv6() -> bool {
    let present = std::net::UdpSocket::bind("[::1]:0").is_ok();
    if !present {
        skip("there is no IPv6 loopback address");
    }
    present
}

/// A whole zone: `records` after an origin, a default TTL of 300, a SOA whose negative TTL is 60,
/// and an NS record.
pub fn with_apex(origin: &str, records: &str) -> String {
    let origin = origin.trim_end_matches('.');
    format!(
        "$ORIGIN {origin}.\n$TTL 300\n@ SOA ns.invalid. hostmaster.invalid. 1 3600 600 86400 60\n\
         @ NS ns.invalid.\n{records}\n"
    )
}

fn skip(why: &str) {
    let thread = thread::current();
    let line = format!("SKIPPED {}: {why}\n", thread.name().unwrap_or("a test"));
    // The harness captures `eprintln!`, but not this.
    let _ = io::stderr().write_all(line.as_bytes());
}
