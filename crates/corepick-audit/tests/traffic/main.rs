//! Simulation, the traffic table, the diff and the report, on small zones.

#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]

mod accounting;
mod classes;
mod diff;
mod random;
mod report;
mod simulate;
mod table;
mod uses;

use std::collections::BTreeSet;

use corepick_audit::diff::Comparison;
use corepick_audit::simulate::{Asked, Sessions};
use corepick_core::{Name, Settings};
use corepick_zone::{Loader, Zones};

const DOMAIN: &str = "epc.mnc001.mcc001.3gppnetwork.org";
const SGW: &str = "x-3gpp-sgw:x-s5-gtp";
const PGW: &str = "x-3gpp-pgw:x-s5-gtp";

/// An "a" record for the S5 host of `node`.
fn naptr(owner: &str, order: u16, weight: u16, service: &str, node: &str) -> String {
    format!(
        "{owner} NAPTR {order} {} \"a\" \"{service}\" \"\" topon.s5.{node}.node\n",
        65535 - weight
    )
}

fn load(text: &str) -> Zones {
    let zones = Loader::new().bytes("test.zone", text.as_bytes()).load();
    assert!(!zones.has_errors(), "{:?}", zones.diagnostics());
    zones
}

/// A whole zone, in which each S5 host has an address that follows from its name.
fn text(records: &[String]) -> String {
    let records = records.concat();
    let hosts: BTreeSet<_> = records
        .split_whitespace()
        .filter(|word| word.starts_with("topon.s5."))
        .collect();
    let address = |host: &str| {
        format!(
            "{host} A 192.0.2.{}\n",
            host.bytes().fold(0, u8::wrapping_add)
        )
    };
    let addresses: String = hosts.into_iter().map(address).collect();
    format!(
        "$ORIGIN {DOMAIN}.\n$TTL 60\n@ SOA ns.invalid. h.invalid. 1 1 1 1 1\n@ NS ns.invalid.\n{records}{addresses}"
    )
}

fn compare_under(old: &Zones, new: &Zones, settings: &Settings) -> Comparison {
    let sessions = Sessions {
        settings,
        asked: &Asked::default(),
        names_only: false,
        fallback: None,
    };
    corepick_audit::diff::diff(old, new, &sessions).unwrap()
}

fn compare(old: &str, new: &str) -> Comparison {
    compare_under(&load(old), &load(new), &Settings::default())
}

fn zone(records: &[String]) -> Zones {
    load(&text(records))
}

/// `a.east` for `topon.s5.a.east.node` or `a.east.node`, and other names less the domain.
fn short(name: &Name) -> &str {
    let name = name.as_str().trim_end_matches(DOMAIN).trim_end_matches('.');
    name.trim_start_matches("topon.s5.")
        .trim_end_matches(".node")
}

fn pair(share: &corepick_audit::simulate::Share) -> String {
    let partner = share
        .partner
        .as_ref()
        .map(|partner| format!(">{}", short(partner)));
    format!(
        "{}{} {}",
        short(&share.host),
        partner.unwrap_or_default(),
        share.share
    )
}
