//! The rules of TS 29.303 and TS 23.401 4.3.8.1, through the public API.

#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]

mod annex_c;
mod annexes;
mod capabilities;
mod codes;
mod combined;
mod control_only;
mod demo;
mod errors;
mod failover;
mod fallback_zones;
mod fallbacks;
mod gateways;
mod known_nodes;
mod later_names;
mod limits;
mod load;
mod mobility;
#[path = "../model/mod.rs"]
mod model;
mod net;
mod odds;
mod pdn;
mod random;
mod roaming;
mod sipto;
mod subscription;
mod suffixes;
mod typed;
mod user_plane;
