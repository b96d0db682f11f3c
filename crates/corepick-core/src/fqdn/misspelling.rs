//! What is wrong with a name that was meant as one of TS 23.003.

use std::fmt;

use crate::{Error, printable};

/// Labels that no client asks for, the rule that they break, and the fix if one is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Misspelling {
    labels: String,
    why: Error,
}

impl Misspelling {
    pub(super) fn new(labels: &str, why: Error) -> Self {
        Self {
            labels: printable(labels),
            why,
        }
    }

    /// The rule that is broken. Names with the same slip have the same one.
    pub fn rule(&self) -> &str {
        self.why.cause_and_remedy().0
    }

    /// What to write instead.
    pub fn fix(&self) -> Option<&str> {
        self.why.cause_and_remedy().1
    }

    /// The labels and the rule, in words.
    pub fn cause(&self) -> String {
        format!("no client asks for \"{}\": {}", self.labels, self.rule())
    }
}

impl fmt::Display for Misspelling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause())?;
        self.fix().map_or(Ok(()), |fix| write!(f, "; {fix}"))
    }
}
