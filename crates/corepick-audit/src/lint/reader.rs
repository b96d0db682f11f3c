//! What the zone reader has to say, as findings.

use corepick_core::Warning;
use corepick_zone::{Diagnostic, Zones};

use super::collect::LISTED;
use super::finding::{Finding, Location, Severity};
use super::levels::Levels;

const SKIPPED_FILE: &str = "skipped-file";
/// These follow from how the files were copied or split, so all of one code are one finding.
const ONCE: [&str; 2] = ["include-moved", "fragment"];

/// The files of a folder that were not read. They are named beside the totals, and are findings only if denied.
pub fn skipped_files(zones: &Zones) -> Vec<String> {
    let all = zones.diagnostics().iter();
    let skipped = all.filter(|diagnostic| diagnostic.code == SKIPPED_FILE);
    skipped
        .map(|diagnostic| diagnostic.file.to_string())
        .collect()
}

/// Why a server may answer otherwise than these zones do. No result is then an all-clear.
pub fn unread(zones: &Zones) -> Vec<Warning> {
    let warning = |found: &Diagnostic| {
        let line = if found.line > 0 {
            format!(":{}", found.line)
        } else {
            String::new()
        };
        Warning::new(
            found.code,
            format!("{}{line}: {}", found.file, found.message),
        )
    };
    zones.unread().map(warning).collect()
}

pub(super) fn findings(zones: &Zones, levels: &Levels) -> Vec<Finding> {
    let all = zones.diagnostics().iter().map(Finding::from);
    let mut findings: Vec<Finding> = Vec::new();
    for finding in all.filter_map(|finding| levels.apply(finding)) {
        if finding.code == SKIPPED_FILE && finding.severity != Severity::Error {
            continue;
        }
        let first = ONCE
            .contains(&finding.code)
            .then(|| findings.iter_mut().find(|first| first.code == finding.code));
        let Some(first) = first.flatten() else {
            findings.push(finding);
            continue;
        };
        first.count += 1;
        if first.count <= LISTED {
            first.also.push(Location {
                file: finding.file,
                line: finding.line,
                name: String::new(),
            });
        }
    }
    findings
}
