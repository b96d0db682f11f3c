//! The records: one order, weights 10 to 50, topon hosts with 2 A and 2 AAAA, and every fourth node
//! a combined gateway.

use std::fmt::Write;

use corepick::Name;

pub(crate) use crate::national::ORIGIN;

/// The timed cases go through this many TACs in turn.
pub(crate) const TACS: u16 = 256;

fn node(kind: &str, n: usize) -> String {
    let kind = if n.is_multiple_of(4) { "gw" } else { kind };
    format!("{kind}{n}.site{}.region{}.node", n % 8, n % 2)
}

pub(crate) fn nodes(size: usize) -> Vec<Name> {
    let mut nodes: Vec<Name> = (0..size)
        .flat_map(|n| {
            ["sgw", "pgw"].map(|kind| format!("{}.{ORIGIN}", node(kind, n)).parse().unwrap())
        })
        .collect();
    nodes.dedup();
    nodes
}

/// `pools` pools of `size` SGWs share the TACs. Each of `apns` APNs has `size` PGWs, with weights of
/// its own.
pub(crate) fn zone(size: usize, pools: usize, apns: usize) -> String {
    let mut zone = format!("$ORIGIN {ORIGIN}.\n$TTL 86400\n");
    let mut offer = |owner: &str, weight: usize, service: &str, host: String| {
        let preference = 65_535 - 10 * (1 + weight % 5);
        writeln!(
            zone,
            r#"{owner} NAPTR 10 {preference} "a" "x-3gpp-{service}" "" {host}"#
        )
        .unwrap();
    };
    for n in 0..size {
        for high in 0..256 {
            let sgw = node("sgw", high % pools * size + n);
            offer(
                &format!("*.tac-hb{high:02x}.tac"),
                n,
                "sgw:x-s5-gtp",
                format!("topon.s5.{sgw}"),
            );
        }
        for apn in 0..apns {
            let weight = n + apn / 5usize.pow(n as u32 % 8);
            offer(
                &format!("apn{apn}.apn"),
                weight,
                "pgw:x-s5-gtp",
                format!("topon.vip.{}", node("pgw", n)),
            );
        }
    }
    let sgws = (0..size * pools).map(|n| node("sgw", n));
    sgws.clone()
        .for_each(|sgw| offer(&sgw, 0, "sgw:x-s11", format!("topon.s11.{sgw}")));
    let hosts = sgws.flat_map(|sgw| [format!("topon.s5.{sgw}"), format!("topon.s11.{sgw}")]);
    for (n, host) in hosts
        .chain((0..size).map(|n| format!("topon.vip.{}", node("pgw", n))))
        .enumerate()
    {
        writeln!(
            zone,
            "{host} A 192.0.2.{n}\n A 198.51.100.{n}\n AAAA 2001:db8::{n}\n AAAA 2001:db8:1::{n}"
        )
        .unwrap();
    }
    zone
}
