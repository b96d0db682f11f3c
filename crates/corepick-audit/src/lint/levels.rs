//! `--allow` and `--deny`.

use std::collections::BTreeMap;

use corepick_core::Error;
use corepick_zone::diagnostic_codes;

use super::code::codes;
use super::finding::{Finding, Severity};

/// Which findings to leave out, and which to make errors. A code wins over a group.
#[derive(Clone, Debug, Default)]
pub struct Levels(BTreeMap<&'static str, Level>);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    Allow,
    Deny,
}

const GROUPS: [(&str, Severity); 2] = [("warnings", Severity::Warning), ("notes", Severity::Note)];

impl Levels {
    /// Leaves out the findings of a code, or all `warnings` or `notes`.
    ///
    /// # Errors
    /// If the code is unknown, is denied too, or is an error of the zone reader.
    pub fn allow(&mut self, code: &str) -> Result<(), Error> {
        if diagnostic_codes().any(|known| known == (code, corepick_zone::Severity::Error)) {
            return Err(Error::invalid(format!(
                "{code} cannot be allowed: it means that part of the input was not read"
            )));
        }
        self.set(code, Level::Allow)
    }

    /// Makes errors of the findings of a code, or of all `warnings` or `notes`.
    ///
    /// # Errors
    /// If the code is unknown, or is allowed too.
    pub fn deny(&mut self, code: &str) -> Result<(), Error> {
        self.set(code, Level::Deny)
    }

    fn set(&mut self, code: &str, level: Level) -> Result<(), Error> {
        let names = codes().chain(GROUPS).map(|(name, _)| name);
        let nearest = names.min_by_key(|name| strsim::osa_distance(name, code));
        let name = nearest.unwrap_or_default();
        if name != code {
            return Err(Error::invalid(format!(
                "\"{code}\" is not a lint code; the nearest is {name}"
            )));
        }
        if self.0.insert(name, level).is_some_and(|old| old != level) {
            return Err(Error::invalid(format!(
                "{code} is both allowed and denied; choose one"
            )));
        }
        Ok(())
    }

    pub(super) fn apply(&self, mut finding: Finding) -> Option<Finding> {
        let group = GROUPS.iter().find(|group| group.1 == finding.severity);
        match self.0.get(finding.code).or_else(|| self.0.get(group?.0)) {
            Some(Level::Allow) => return None,
            Some(Level::Deny) => finding.severity = Severity::Error,
            None => {}
        }
        Some(finding)
    }
}
