//! The DNS names of TS 23.003.
//!
//! One table of templates, [`KINDS`], serves every use: [`Names`] fills it from checked identities,
//! [`build`] from text, and [`parse`] and [`classify`] read names against it.

mod field;
mod from_text;
pub mod kinds;
mod label;
mod mapping;
mod misspelling;
mod names;
mod plmn_domain;
mod read;
mod template;
#[cfg(test)]
mod tests;

pub use field::{Field, Value};
pub use from_text::build;
pub use kinds::KINDS;
pub use misspelling::Misspelling;
pub use names::Names;
pub use plmn_domain::PlmnDomain;
pub use read::{Class, Parsed, classify, parse};
pub use template::Kind;

use crate::Name;

/// `3gppnetwork.org`, the root of all but the `.gprs` names.
pub fn default_root() -> Name {
    Name::from_labels(["3gppnetwork", "org"]).unwrap_or_else(|_| Name::root())
}
