//! Why a selection failed, and what was wrong with one that did not.

use std::fmt;

use serde::Serialize;

use crate::{Explanation, printable};

keywords! {
    /// The class of an [`Error`]. Its spelling is the `code` in JSON.
    ErrorKind, "an error code" {
        /// An input is malformed, missing or contradicts another.
        InvalidInput = "invalid-input",
        /// The start name does not exist.
        NoSuchName = "no-such-name",
        /// The name exists, but no record leads to a wanted service.
        NoMatchingService = "no-matching-service",
        /// Hosts match, but none has an address.
        NoAddress = "no-address",
        /// Both lists have hosts, but no pair shares a protocol.
        NoCommonProtocol = "no-common-protocol",
        /// The procedure needs both functions on one node, and no node has both.
        NotCollocated = "not-collocated",
        /// Every candidate is marked down or excluded.
        AllDown = "all-down",
        /// Failover has used up its candidates or its attempts.
        Exhausted = "exhausted",
        /// The subscription does not allow the PDN connection.
        Rejected = "rejected",
        /// DNS gave no usable answer. Nothing is known about the name.
        DnsFailure = "dns-failure",
        /// A configured limit was reached before any candidate was found.
        LimitExceeded = "limit-exceeded",
    }
}

/// A failure, with its cause and remedy in words. Input fields are named in backticks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    field: Option<&'static str>,
    rule: Option<&'static str>,
    warnings: Vec<Warning>,
    explanation: Option<Explanation>,
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl AsRef<str>) -> Self {
        let lines: Vec<_> = message.as_ref().split('\n').map(printable).collect();
        Self(Box::new(Details {
            kind,
            message: lines.join("\n"),
            field: None,
            rule: None,
            warnings: Vec::new(),
            explanation: None,
        }))
    }

    /// An input error of one line, whatever the quoted input holds.
    #[doc(hidden)]
    pub fn invalid(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::InvalidInput, printable(message.as_ref()))
    }

    #[doc(hidden)]
    pub fn in_field(mut self, field: &'static str) -> Self {
        if !self.0.message.contains(&format!("`{field}`")) {
            self.0.message = format!("`{field}`: {}", self.0.message);
        }
        self.0.field = Some(field);
        self
    }

    #[doc(hidden)]
    pub fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        let news = warnings
            .into_iter()
            .filter(|warning| warning.message != self.0.message);
        Warning::merge(&mut self.0.warnings, news);
        self
    }

    #[doc(hidden)]
    pub fn by_rule(mut self, rule: &'static str) -> Self {
        self.0.rule = Some(rule);
        self
    }

    pub(crate) fn explained(mut self, explanation: Option<Explanation>) -> Self {
        self.0.explanation = explanation;
        self
    }

    /// The steps that led here, if the request asked for them.
    pub fn explanation(&self) -> Option<&Explanation> {
        self.0.explanation.as_ref()
    }

    /// The class of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The request field at fault, in its JSON spelling.
    pub fn field(&self) -> Option<&str> {
        self.0.field
    }

    /// The rule of the PDN GW selection function that led here.
    pub fn rule(&self) -> Option<&str> {
        self.0.rule
    }

    /// What else was wrong on the way.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

/// Something wrong that did not stop the selection.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Warning {
    /// A stable name for the kind of warning.
    code: &'static str,
    /// The cause and the place.
    message: String,
}

impl Warning {
    #[doc(hidden)]
    pub fn new(code: &'static str, message: impl AsRef<str>) -> Self {
        let message = printable(message.as_ref());
        Self { code, message }
    }

    pub(crate) fn merge(list: &mut Vec<Self>, more: impl IntoIterator<Item = Self>) {
        for warning in more {
            if !list.contains(&warning) {
                list.push(warning);
            }
        }
    }

    /// A stable name for the kind of warning, such as `no-address`.
    pub fn code(&self) -> &str {
        self.code
    }

    /// The cause and the place, in words.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
