//! Why a selection failed, and what was wrong with one that did not.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use serde::Serialize;

use crate::{Explanation, Name, printable};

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

impl ErrorKind {
    /// Whether DNS answered every question, and its records give no candidate.
    pub fn is_no_candidate(self) -> bool {
        matches!(
            self,
            Self::NoSuchName
                | Self::NoMatchingService
                | Self::NoAddress
                | Self::NoCommonProtocol
                | Self::NotCollocated
        )
    }
}

/// A failure, with its cause and remedy in words. Input fields are named in backticks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// The DNS name at fault, and where in `message` it begins.
    name: Option<(Name, usize)>,
    underlying: Option<Underlying>,
    field: Option<&'static str>,
    /// The message quotes a file, so words in backticks are not input fields.
    verbatim: bool,
    rule: Option<&'static str>,
    warnings: Vec<Warning>,
    explanation: Option<Explanation>,
}

/// The error of a lower layer. It is only ever read, so a panic cannot leave it half changed.
#[derive(Debug)]
struct Underlying(AssertUnwindSafe<Arc<dyn std::error::Error + Send + Sync>>);

impl Clone for Underlying {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.0.clone()))
    }
}

impl PartialEq for Underlying {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_string() == other.0.to_string()
    }
}

impl Eq for Underlying {}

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
    /// An error about one DNS name, whose message is `before`, the name and `after`.
    pub(crate) fn about(kind: ErrorKind, before: &str, name: &Name, after: &str) -> Self {
        let mut error = Self::new(kind, before);
        error.0.name = Some((name.clone(), error.0.message.len()));
        error.followed_by(&format!("{name}{after}"))
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Adds to the end of the message.
    pub(crate) fn followed_by(mut self, text: &str) -> Self {
        self.0.message += &printable(text);
        self
    }

    fn prepend(&mut self, text: &str) {
        self.0.message.insert_str(0, text);
        if let Some((_, start)) = &mut self.0.name {
            *start += text.len();
        }
    }

    /// Keeps the error of a lower layer, for [`std::error::Error::source`].
    #[doc(hidden)]
    pub fn caused_by(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.underlying = Some(Underlying(AssertUnwindSafe(Arc::new(source))));
        self
    }

    /// What is left without the DNS name, to group errors by.
    #[doc(hidden)]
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

    /// The DNS name whose records are missing or unusable, or whose look-up failed.
    pub fn name(&self) -> Option<&Name> {
        self.0.name.as_ref().map(|(name, _)| name)
    }

    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl AsRef<str>) -> Self {
        let lines: Vec<_> = message.as_ref().split('\n').map(printable).collect();
        Self(Box::new(Details {
            kind,
            message: lines.join("\n"),
            name: None,
            underlying: None,
            field: None,
            verbatim: false,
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
        if self.0.verbatim || !self.0.message.contains(&format!("`{field}`")) {
            self.prepend(&format!("`{field}`: "));
        }
        self.0.field = Some(field);
        self
    }

    /// Marks a message that quotes a file: only what [`Self::in_field`] adds names an input.
    #[doc(hidden)]
    pub fn verbatim(mut self) -> Self {
        self.0.verbatim = true;
        self
    }

    #[doc(hidden)]
    pub fn is_verbatim(&self) -> bool {
        self.0.verbatim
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

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.0.underlying.as_ref()?.0.0)
    }
}

keywords! {
    /// The class of a [`Warning`] about a selection. Its spelling is the `code` in JSON.
    WarningKind, "a warning code" {
        /// A record has another flag, a regular expression, no replacement or a malformed service.
        BadRecord = "bad-record",
        /// A chain or an "s" record leads to a name without such records.
        DeadBranch = "dead-branch",
        /// A loop of empty-flag records was cut.
        NaptrLoop = "naptr-loop",
        /// A loop of CNAMEs was cut.
        CnameLoop = "cname-loop",
        /// A host has no address, and is left out.
        NoAddress = "no-address",
        /// An SGW has no S11 or S4 record.
        NoControlInterface = "no-control-interface",
        /// A branch was lost to a DNS failure.
        DnsFailure = "dns-failure",
        /// A branch was lost to a limit.
        LimitExceeded = "limit-exceeded",
        /// The first name, rule or source gave no candidate, so a later one was used.
        Fallback = "fallback",
        /// DNS failed for a last-resort name, so the first error stands.
        FallbackFailed = "fallback-failed",
        /// No host has all the wanted suffixes, so fewer were asked for.
        SuffixFallback = "suffix-fallback",
        /// A fixed node was given where closeness does not apply.
        NearIgnored = "near-ignored",
        /// A host or node that the caller named matches nothing.
        UnknownNode = "unknown-node",
    }
}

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

    pub(crate) fn of(kind: WarningKind, message: impl AsRef<str>) -> Self {
        Self::new(kind.as_str(), message)
    }

    /// [`Warning::code`] as a type. A warning about a zone file, the configuration or a tool's own
    /// input has none.
    pub fn kind(&self) -> Option<WarningKind> {
        WarningKind::ALL.iter().copied().find(|kind| self.is(*kind))
    }

    pub(crate) fn is(&self, kind: WarningKind) -> bool {
        self.code == kind.as_str()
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
