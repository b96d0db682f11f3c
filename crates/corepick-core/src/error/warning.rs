//! What was wrong with a selection that did not fail.

use std::fmt;

use serde::Serialize;

use crate::printable;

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

// The other library crates need these, so no feature can take them away.
#[cfg_attr(not(feature = "internal"), doc(hidden))]
impl Warning {
    /// A warning with any code. Each code has a row in the manual's table of warnings.
    pub fn new(code: &'static str, message: impl AsRef<str>) -> Self {
        let message = printable(message.as_ref());
        Self { code, message }
    }
}

impl Warning {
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
