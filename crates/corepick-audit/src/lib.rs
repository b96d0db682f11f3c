//! What a set of zones does to traffic, worked out before it is served.
//!
//! This crate is internal to corepick and makes no promise of a stable API.

pub mod diff;
pub mod lint;
pub mod progress;
pub mod report;
pub mod simulate;
pub mod uses;
