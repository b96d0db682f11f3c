//! Finds the mistakes in zones that misroute or lose traffic.
//!
//! Records are checked once for each distinct record and record set, however many names own them.
//!
//! ```
//! use corepick_audit::lint::{Levels, lint};
//!
//! let text = "$ORIGIN example.\nweb NAPTR 10 10 \"a\" \"x-3gpp-pgw:x-s5-gtp\" \"\" 192.0.2.1.\n";
//! let zones = corepick_zone::Loader::new().bytes("sample", text.as_bytes()).load();
//! let findings = lint(&zones, &Default::default(), &Levels::default());
//! assert_eq!((findings[0].code, findings[0].line), ("ip-literal-target", 2));
//! ```

mod backups;
mod chains;
mod code;
mod collect;
mod fields;
mod finding;
mod flag;
mod hosts;
mod index;
mod levels;
mod names;
mod pairing;
mod ranked;
mod reach;
mod reader;
mod resolver;
mod sets;
mod targets;
mod unserved;
mod weights;
mod wildcards;

use std::cmp::Reverse;

use corepick_core::Settings;
use corepick_zone::Zones;

pub use self::code::codes;
use self::collect::Collector;
pub use self::finding::{Finding, Location, Severity};
use self::index::Index;
pub use self::levels::Levels;
use self::reach::S5Hosts;
pub(crate) use self::reach::{CONTROL, S5_AND_S8};
pub use self::reader::{skipped_files, unread};
pub(crate) use self::resolver::Resolver;

/// Every finding: errors, then warnings, then notes, each by file and line.
pub fn lint(zones: &Zones, settings: &Settings, levels: &Levels) -> Vec<Finding> {
    lint_with_fallback(zones, None, settings, levels)
}

/// As [`lint`]. Under `fallback_on_no_candidate`, what the fall-back zones serve is not unserved.
pub fn lint_with_fallback(
    zones: &Zones,
    fallback: Option<&Zones>,
    settings: &Settings,
    levels: &Levels,
) -> Vec<Finding> {
    let mut found = Collector::default();
    let resolver = Resolver::new(zones, fallback, settings);
    let index = Index::new(zones, settings, &mut found);
    let targets = targets::check(&index, &resolver, &mut found);
    let others = || {
        chains::check(&index, &targets, settings, &mut found);
        names::check(&index, &targets, &resolver, &mut found);
        let holes = wildcards::check(&index, &resolver, &mut found);
        unserved::check(&index, &targets, &resolver, &holes, &mut found);
        hosts::check(&index, &targets, &resolver, &mut found);
        sets::check(&index, &targets, &mut found);
        let gateways = S5Hosts::new(&index, &targets, &resolver);
        pairing::check(&index, &targets, &resolver, &gateways, &mut found);
        weights::check(&index, &targets, &resolver, &gateways, &mut found);
    };
    // Pairing every area with every APN is the longest check on a large zone.
    let ((), backups) = rayon::join(others, || backups::check(&index, &targets, settings));
    for (mistake, records) in backups {
        found.add(mistake, records);
    }

    let checked = found
        .finish(&resolver)
        .into_iter()
        .filter_map(|finding| levels.apply(finding));
    let mut findings = reader::findings(zones, levels);
    findings.extend(checked);
    findings.sort_by_cached_key(|f| (Reverse(f.severity), f.file.clone(), f.line, f.code));
    findings
}
