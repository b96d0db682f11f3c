//! A stub DNS client that outlasts faulty servers. It keeps no cache.
//!
//! This crate is internal to corepick and promises nothing: depend on `corepick` instead.

mod address;
mod client;
mod exchange;
mod fault;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod health;
mod network;
mod reply;
mod stats;
mod tcp;
mod transfer;
mod transport;
pub mod wire;

pub use address::{parse_server, system_servers};
pub use client::{Client, Options};
pub use reply::{Reply, Step};
pub use stats::Stats;
pub use transfer::transfer;

#[cfg(test)]
mod scenarios;
