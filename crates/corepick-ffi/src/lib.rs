//! corepick for C: a thin layer on [`corepick::Selector`].
//!
//! The interface is `include/corepick.h`, which cbindgen makes from this crate. The top of that
//! header gives the rules for pointers, ownership and threads that every function here relies on.
//! Rust programs depend on `corepick` instead: as a Rust library this crate is internal.
#![allow(unsafe_code, non_camel_case_types, reason = "this is a C interface")]
#![allow(
    clippy::missing_safety_doc,
    reason = "one contract, in the header, covers every function"
)]

mod address;
mod blocking;
mod boundary;
mod process;
mod ready;

// The header has the functions in this order.
mod selector;

mod request;
mod typed;

mod selection;

mod candidate;
mod failover;
mod queue;
mod report;

mod operate;

mod log;

mod error;
mod text;

pub use candidate::*;
pub use error::*;
pub use failover::*;
pub use log::*;
pub use operate::*;
pub use queue::*;
pub use report::*;
pub use request::*;
pub use selection::*;
pub use selector::*;
pub use text::*;
pub use typed::*;
