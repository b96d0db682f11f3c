//! Errors without their DNS names, for tools that report one fault for many names.

use std::fmt;

use super::{Error, ErrorKind};

/// An [`Error`] without its DNS name. It is equal for all names that fail in the same way.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cause {
    kind: ErrorKind,
    before_name: String,
    /// `None` if the error is about no name.
    after_name: Option<String>,
}

impl Cause {
    /// The class of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The error's message, with `name` in place of its DNS name.
    pub fn at(&self, name: impl fmt::Display) -> String {
        match &self.after_name {
            Some(after) => format!("{}{name}{after}", self.before_name),
            None => self.before_name.clone(),
        }
    }
}

impl Error {
    /// What is left without the DNS name, to group errors by.
    pub fn without_name(&self) -> Cause {
        let message = &self.0.message;
        let around = self.0.name.as_ref().and_then(|(name, start)| {
            let (before, rest) = message.split_at_checked(*start)?;
            Some((before, rest.strip_prefix(&name.to_string())?))
        });
        Cause {
            kind: self.0.kind,
            before_name: around.map_or(message.as_str(), |(before, _)| before).into(),
            after_name: around.map(|(_, after)| after.into()),
        }
    }
}
