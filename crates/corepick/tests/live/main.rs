//! The selector against real DNS servers on loopback.

#![allow(clippy::unwrap_used, clippy::panic)]

mod config;
mod endurance;
mod probes;
mod servers;
mod state_file;

use corepick::{Config, Request, Tac};

const ORIGIN: &str = "epc.mnc001.mcc001.3gppnetwork.org";

fn config(toml: &str) -> Config {
    toml.parse::<Config>()
        .unwrap()
        .plmn("001-01".parse().unwrap())
}

fn attach(tac: u16, apn: &str) -> Request {
    Request::attach(Tac::new(tac), apn.parse().unwrap())
}

/// One combined gateway at `address`, for every TAC and the APN `web`.
fn small_network(origin: &str, address: &str, ttl: u32) -> String {
    format!(
        r#"$ORIGIN {origin}.
$TTL {ttl}
@ SOA ns.invalid. hostmaster.invalid. 1 3600 600 86400 {ttl}
@ NS ns.invalid.
*.tac   NAPTR 10 10 "a" "x-3gpp-sgw:x-s5-gtp:x-s8-gtp" "" topon.s5.gw.node
web.apn NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp:x-s8-gtp" "" topon.s5.gw.node
gw.node NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" topon.s11.gw.node
topon.s5.gw.node  A {address}
topon.s11.gw.node A 192.0.2.200
"#
    )
}
