//! The rules of 3GPP TS 29.303, with no socket, file, clock or global RNG.
//!
//! ```text
//! Request -> procedure -> walk -> Outcome (lists) -> View -> Candidates, Shares
//!                          ^                          ^         ^
//!                       Records                     State      seed
//! ```
//!
//! This crate is internal. Programs depend on `corepick`, which re-exports the stable part.

#[macro_use]
mod text;

mod binding;
pub mod directory;
pub mod dns;
mod draw;
mod error;
mod explain;
pub mod fqdn;
pub mod host;
mod host_tree;
pub mod identity;
mod interner;
pub mod json;
mod load;
mod name;
mod node_index;
mod outcome;
pub mod pdn;
mod procedure;
pub mod request;
pub mod service;
pub mod settings;
mod state;
mod status;
mod walk;
pub mod what_if;

pub use binding::{Binding, Version};
pub use draw::{
    Candidate, Candidates, Choice, Group, Lists, RankedList, Share, View, on_each_protocol,
    sorted_in_full,
};
#[cfg(feature = "internal")]
pub use error::Cause;
pub use error::{Error, ErrorKind, Warning, WarningKind};
pub use explain::Explanation;
pub use host_tree::HostTree;
pub use interner::{Interner, TreeInterner};
pub use load::{GatewayRole, Load, LoadReports};
pub use name::Name;
pub use outcome::{HostList, Outcome, Terms};
pub use request::{Procedure, Request};
pub use settings::Settings;
pub use state::{PathStatus, State, Status, Target, gtp_version};
pub use text::{from_toml, printable};
pub use walk::{ListKey, ListQuery, ListResult, ListSource, blame_dns, fault, walk, walk_with};
pub use what_if::WhatIf;
