//! The DNS front: a core that cannot be changed asks this in place of its DNS server, and gets
//! answers that reflect the health and load of the gateways.
//!
//! ```text
//! udp | tcp -> responder -> cached reply
//!                        -> standard | open5gs -> reader -> Selector
//! ```
//!
//! The two profiles do no I/O. Like the S-NAPTR walk, they note each question that has no answer
//! yet, and are run again when it has one.
//!
//! This crate is internal to corepick and promises nothing: run `corepick serve --dns-listen`.

mod cache;
mod counters;
mod front;
mod liveness;
mod open5gs;
mod query;
mod reader;
mod reply;
mod responder;
mod settings;
mod shared;
mod standard;
mod tcp;
mod udp;

pub use counters::{Counters, Event, ResponseCode};
pub use front::Front;
pub use query::Transport;
pub use responder::{Client, Missing, Progress, Responder};
pub use settings::{Endpoint, FrontTable, Prefix, Profile};
