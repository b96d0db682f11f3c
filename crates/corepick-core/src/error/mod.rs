//! Why a selection failed, and what was wrong with one that did not.

#[cfg(feature = "internal")]
mod cause;
mod pdn_rule;
mod warning;

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

#[cfg(feature = "internal")]
pub use self::cause::Cause;
pub use self::pdn_rule::PdnRule;
pub use self::warning::{Warning, WarningKind};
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

    /// Whether the wanted host may be on a branch that was not followed, which ends every fall-back.
    pub(crate) fn is_lost_branch(self) -> bool {
        matches!(self, Self::DnsFailure | Self::LimitExceeded)
    }
}

const BEFORE_REMEDY: &str = "; ";

/// A failure, with its cause and remedy in words. Input fields are named in backticks.
///
/// The wording may change between releases, so a program should go by [`Error::kind`],
/// [`Error::name`], [`Error::input`] and [`Error::pdn_rule`]. Where a lower layer failed, as in reading a
/// file or JSON, [`source`](std::error::Error::source) gives its error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// The DNS name at fault, and where in `message` it begins.
    name: Option<(Name, usize)>,
    /// Where in `message` the cause ends, if a remedy was given apart from it.
    cause_end: Option<usize>,
    underlying: Option<Underlying>,
    /// The sentences of `message` that name a setting which would have helped.
    advice: Vec<String>,
    field: Option<&'static str>,
    /// The message quotes a file, so words in backticks are not input fields.
    verbatim: bool,
    rule: Option<PdnRule>,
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

    /// Ends the message with what to do about it, in a way that [`Self::cause_and_remedy`] can undo.
    pub(crate) fn with_remedy(mut self, remedy: &str) -> Self {
        self.0.cause_end = Some(self.0.message.len());
        self.followed_by(BEFORE_REMEDY).followed_by(remedy)
    }

    pub(crate) fn cause_and_remedy(&self) -> (&str, Option<&str>) {
        let message = self.0.message.as_str();
        match self.0.cause_end {
            Some(end) => (&message[..end], Some(&message[end + BEFORE_REMEDY.len()..])),
            None => (message, None),
        }
    }

    /// Ends the message with a sentence on a setting that would have helped, once.
    pub(crate) fn advised(mut self, sentence: &str) -> Self {
        if self.0.advice.iter().any(|given| given == sentence) {
            return self;
        }
        self.0.advice.push(sentence.into());
        self.followed_by(&format!(". {sentence}"))
    }

    pub(crate) fn with_advice_of(self, other: &Self) -> Self {
        other
            .0
            .advice
            .iter()
            .fold(self, |error, sentence| error.advised(sentence))
    }

    fn prepend(&mut self, text: &str) {
        self.0.message.insert_str(0, text);
        if let Some((_, start)) = &mut self.0.name {
            *start += text.len();
        }
        if let Some(end) = &mut self.0.cause_end {
            *end += text.len();
        }
    }

    /// The DNS name whose records are missing or unusable, or whose look-up failed.
    pub fn name(&self) -> Option<&Name> {
        self.0.name.as_ref().map(|(name, _)| name)
    }

    pub(crate) fn by_rule(mut self, rule: PdnRule) -> Self {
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
        self.0.rule.map(PdnRule::as_str)
    }

    /// [`Error::rule`] as a type.
    pub fn pdn_rule(&self) -> Option<PdnRule> {
        self.0.rule
    }

    /// What else was wrong on the way.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

// The other library crates need these, so no feature can take them away.
#[cfg_attr(not(feature = "internal"), doc(hidden))]
impl Error {
    /// An error of any kind. Its message may have several lines.
    pub fn new(kind: ErrorKind, message: impl AsRef<str>) -> Self {
        let lines: Vec<_> = message.as_ref().split('\n').map(printable).collect();
        Self(Box::new(Details {
            kind,
            message: lines.join("\n"),
            name: None,
            cause_end: None,
            underlying: None,
            advice: Vec::new(),
            field: None,
            verbatim: false,
            rule: None,
            warnings: Vec::new(),
            explanation: None,
        }))
    }

    /// An input error of one line, whatever the quoted input holds.
    pub fn invalid(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::InvalidInput, printable(message.as_ref()))
    }

    /// Blames an input, and names it in front of the message unless the message does.
    pub fn in_field(mut self, field: &'static str) -> Self {
        if self.0.verbatim || !self.0.message.contains(&format!("`{field}`")) {
            self.prepend(&format!("`{field}`: "));
        }
        self.0.field = Some(field);
        self
    }

    /// Marks a message that quotes a file: only what [`Self::in_field`] adds names an input.
    pub fn verbatim(mut self) -> Self {
        self.0.verbatim = true;
        self
    }

    /// Adds warnings, less any that only repeats the error.
    pub fn with_warnings(mut self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        let news = warnings
            .into_iter()
            .filter(|warning| warning.message() != self.0.message);
        Warning::merge(&mut self.0.warnings, news);
        self
    }

    /// Keeps the error of a lower layer, for [`std::error::Error::source`].
    pub fn caused_by(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.underlying = Some(Underlying(AssertUnwindSafe(Arc::new(source))));
        self
    }

    /// Whether the message quotes a file, so that a word in backticks may be no input.
    #[cfg(feature = "internal")]
    pub fn is_verbatim(&self) -> bool {
        self.0.verbatim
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
