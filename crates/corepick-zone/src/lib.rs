//! Reads DNS master files (RFC 1035 5) and answers from them as an authoritative server would.
//!
//! This crate is internal. Programs depend on `corepick`, which re-exports the stable part.
//!
//! ```
//! use corepick_core::dns::{Answer, Question, RecordType};
//!
//! let text = "$ORIGIN example.\n*.gw A 192.0.2.1\n";
//! let zones = corepick_zone::Loader::new().bytes("sample", text.as_bytes()).load();
//! assert!(!zones.has_errors());
//! let question = Question::new("east.gw.example".parse()?, RecordType::Aaaa);
//! assert_eq!(zones.answer(&question), Answer::NoData);
//! # Ok::<(), corepick_core::Error>(())
//! ```

mod build;
mod check;
mod code;
mod data;
mod diagnostic;
mod edit;
mod file_text;
mod files;
mod folder;
mod inputs;
mod journal;
pub mod limits;
mod loader;
mod named_conf;
mod options;
mod plain;
mod read;
mod record;
mod rtype;
mod store;
mod text;
mod tree;
mod views;
mod zones;

pub use code::Severity;
pub use data::Data;
pub use diagnostic::{Diagnostic, diagnostic_codes};
pub use loader::Loader;
pub use plain::{read_stdin, read_text};
pub use record::Record;
pub use zones::{Apex, Lookup, Zones};
