//! The C interface, called as C calls it.
#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]
#![allow(unsafe_code, unsafe_op_in_unsafe_fn)]

mod failover;
mod gate;
mod header;
mod misuse;
mod operate;
mod process;
mod programs;
mod queue;
mod reports;
mod select;
mod support;
