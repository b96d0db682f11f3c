//! The zone reader, by itself and against BIND.
#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]

mod answers;
mod bind;
mod errors;
mod files;
mod lookups;
mod named_conf;
mod nsupdate;
mod scripts;
mod untidy;

use corepick_core::Name;
use corepick_core::dns::{Answer, Question, RecordType};
use corepick_zone::{Loader, Severity, Zones};

const TREE: &str = include_str!("fixtures/tree.zone");

fn name(text: &str) -> Name {
    text.parse().unwrap()
}

/// A name in `lab.example`.
fn lab(front: &str) -> Name {
    name(&format!("{front}.lab.example"))
}

fn load(bytes: impl AsRef<[u8]>) -> Zones {
    Loader::new()
        .origin(name("lab.example"))
        .bytes("t", bytes.as_ref())
        .load()
}

fn whole(records: &str) -> String {
    corepick_testkit::with_apex("lab.example", records)
}

fn ask(zones: &Zones, name: Name, rtype: RecordType) -> Answer {
    zones.answer(&Question::new(name, rtype))
}

/// Owner and data of every record, sorted.
fn listing(zones: &Zones) -> Vec<String> {
    let mut lines: Vec<_> = zones
        .records()
        .map(|r| format!("{} {}", r.owner(), r.data()))
        .collect();
    lines.sort();
    lines
}

/// Code and line of the errors and warnings.
fn faults(zones: &Zones) -> Vec<(&'static str, u32)> {
    let serious = zones
        .diagnostics()
        .iter()
        .filter(|found| found.severity > Severity::Note);
    serious.map(|found| (found.code, found.line)).collect()
}

#[test]
fn the_manual_lists_every_code() {
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/zones.md"))
            .unwrap();
    for (code, severity) in corepick_zone::diagnostic_codes() {
        let row = format!("| `{code}` | {severity:?} |").to_lowercase();
        assert!(manual.contains(&row), "{row}");
    }
}
