//! The manual's tables of codes, held to the code.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use corepick::{ErrorKind, PdnRule, WarningKind};

const CRATES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// The codes in the first column of the tables under a heading of `procedures.md`.
fn documented(heading: &str) -> BTreeSet<String> {
    let page = fs::read_to_string(Path::new(CRATES).join("../docs/procedures.md")).unwrap();
    let (_, rest) = page.split_once(&format!("\n## {heading}\n")).unwrap();
    let lines = rest.lines().take_while(|line| !line.starts_with("##"));
    let cells = lines.filter_map(|line| line.strip_prefix('|')?.split('|').next());
    cells
        .flat_map(|cell| cell.split('`').skip(1).step_by(2))
        .map(String::from)
        .collect()
}

fn spelt(codes: &[impl ToString]) -> BTreeSet<String> {
    codes.iter().map(ToString::to_string).collect()
}

/// Adds the code of each `Warning::new("…"` in the sources at or below `path`.
fn add_literal_codes(path: &Path, codes: &mut BTreeSet<String>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            add_literal_codes(&entry.unwrap().path(), codes);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let text = fs::read_to_string(path).unwrap();
        let calls = text.split("Warning::new(").skip(1);
        let literals =
            calls.filter_map(|call| call.trim_start().strip_prefix('"')?.split('"').next());
        codes.extend(literals.map(String::from));
    }
}

#[test]
fn the_manual_lists_exactly_the_warning_codes() {
    let mut codes = spelt(WarningKind::ALL);
    for entry in fs::read_dir(CRATES).unwrap() {
        add_literal_codes(&entry.unwrap().path().join("src"), &mut codes);
    }
    let listed = documented("Warnings");
    let differing: Vec<_> = codes.symmetric_difference(&listed).collect();
    assert!(
        differing.is_empty(),
        "only the code or only docs/procedures.md has {differing:?}"
    );
}

#[test]
fn the_manual_lists_exactly_the_error_codes_and_rules() {
    assert_eq!(documented("Errors"), spelt(ErrorKind::ALL));
    assert_eq!(
        documented("The PDN GW selection function"),
        spelt(PdnRule::ALL)
    );
}
