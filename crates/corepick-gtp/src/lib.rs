//! GTP-C Echo (TS 29.060 7.2, TS 29.274 7.1), to learn which peers are alive.
//!
//! [`Echo`] is the wire format. A [`Monitor`] decides what to send and what silence means, with no
//! socket or clock of its own. A [`Prober`] runs one on a socket.
//!
//! This crate is internal. Programs depend on `corepick`, and configure `[probe]`.

mod message;
mod monitor;
mod prober;
mod scope;

pub use message::{Echo, Kind, NotEcho, Version};
pub use monitor::{AddressReport, Counters, Endpoint, Monitor, PathReport, Policy, Reachability};
pub use prober::Prober;
pub use scope::{Scope, Skip, parse_range, parse_source};
