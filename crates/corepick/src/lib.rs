//! Chooses the SGW, PGW, MME, AMF or other node of a mobile core from DNS, as 3GPP TS 29.303 says,
//! and the next one when that fails.
//!
//! ```
//! use corepick::{Config, Request, Selector, Tac};
//!
//! // For live DNS: Config::new().plmn("001-01".parse()?).server("192.0.2.53:53".parse()?)
//! let selector = Selector::new(Config::demo())?;
//! let selection = selector.select_blocking(&Request::attach(Tac::new(1), "internet".parse()?))?;
//!
//! let sgw = selection.first();
//! let (s11, pgw) = (sgw.control().ok_or("no S11")?, sgw.partner().ok_or("no PGW")?);
//! println!("send Create Session to {:?} for the PGW at {:?}", s11.socket_addr(), pgw.address());
//! assert_eq!(sgw.node(), pgw.node());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Request`] names the procedure and its inputs. The [`Selector`] answers it with a
//! [`Selection`] of ordered [`Candidate`]s, and a [`Failover`] steps through them.
//!
//! Everything documented here keeps working in later releases. The `internal` feature and
//! the other `corepick-*` library crates serve corepick's own tools and may change.

mod cache;
mod config;
mod engine;
mod failover;
mod fetch;
mod health;
mod in_progress;
#[cfg(feature = "internal")]
mod lookup;
mod peers;
mod reports;
mod selection;
mod selector;
mod servers;
mod stats;
mod what_if;

pub use corepick_core::identity::{
    AmfPointer, AmfRegion, AmfSet, Apn, ApnOi, EnbId, Guami, Gummei, ImeiTac, Imsi, Label, Lac,
    Mmec, Mmegi, MncDigits, Nri, NriBits, Plmn, Rac, Rai, RncId, Tac, Tmsi, UsageType,
};
pub use corepick_core::pdn::{Allocation, ApnContext, Decision, Lipa, PdnRule, Subscription};
pub use corepick_core::request::{
    Connection, Input, Interface, NodeName, PgwIdentity, Protocol, Requester,
};
pub use corepick_core::service::{Capability, Service};
pub use corepick_core::{
    Binding, Candidate, Candidates, Error, ErrorKind, Explanation, GatewayRole, Group, Load, Name,
    PathStatus, Procedure, Request, Share, Status, Target, Warning, WarningKind, WhatIf,
};

pub use cache::CacheEntry;
#[cfg(fuzzing)]
pub use cache::snapshot::fuzz_snapshot;
pub use config::Config;
#[cfg(feature = "internal")]
pub use engine::{Generation, Lookup};
pub use failover::{Attempt, Failover, Side};
pub use health::NodeState;
#[cfg(feature = "internal")]
pub use reports::FullName;
pub use selection::Selection;
pub use selector::Selector;
pub use stats::Stats;

/// A lock's data stays sound whatever its last holder did, so poisoning is ignored.
fn unpoisoned<T>(lock: std::sync::LockResult<T>) -> T {
    lock.unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// Runs the Rust examples of the README and the embedding guide.
#[cfg(doctest)]
#[doc = concat!(include_str!("../../../README.md"), include_str!("../../../docs/embedding.md"))]
struct Guides;
