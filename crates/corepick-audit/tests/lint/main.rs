//! Each finding, where it fires and where it must not.

#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]

mod backups;
mod chains;
mod fields;
mod gateways;
mod names;
mod reporting;
mod targets;
mod unserved;

use corepick_audit::lint::{Finding, Levels, codes, lint};
use corepick_core::Settings;
use corepick_zone::Loader;

const EPC: &str = "epc.mnc001.mcc001.3gppnetwork.org";
const PGW: &str = "x-3gpp-pgw:x-s5-gtp";
const SGW: &str = "x-3gpp-sgw:x-s5-gtp";

/// Expands `owner order preference flag service target`, with `-` for an empty field. Other lines stand.
fn expand(text: &str) -> String {
    let line = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [owner, order, preference, flag, service, target] if order.parse::<u16>().is_ok() => {
            let [flag, service] = [flag, service].map(|text| if text == "-" { "" } else { text });
            format!("{owner} NAPTR {order} {preference} \"{flag}\" \"{service}\" \"\" {target}\n")
        }
        _ => format!("{}\n", line.trim()),
    };
    text.lines().map(line).collect()
}

/// A whole zone in which `text` starts on line 1. Every host under `node` has an address.
fn zone(text: &str) -> Loader {
    let apex =
        "@ 300 SOA ns.invalid. admin.invalid. 1 2 3 4 5\n@ NS ns.invalid.\n*.node A 192.0.2.1\n";
    let text = format!("{}{apex}", expand(text));
    let first_ttl = text.replacen(" NAPTR ", " 300 NAPTR ", 1);
    Loader::new()
        .origin(EPC.parse().unwrap())
        .bytes("test.zone", first_ttl.as_bytes())
}

fn run(loader: Loader) -> Vec<Finding> {
    lint(&loader.load(), &Settings::default(), &Levels::default())
}

#[track_caller]
fn with_code(findings: Vec<Finding>, code: &str) -> Vec<Finding> {
    assert!(
        codes().any(|(known, _)| known == code),
        "{code} is not a code"
    );
    findings
        .into_iter()
        .filter(|finding| finding.code == code)
        .collect()
}

/// Asserts that `code` is found on exactly these lines.
#[track_caller]
fn fires(code: &str, lines: &[u32], text: &str) -> Vec<Finding> {
    let all = run(zone(text));
    let found = with_code(all.clone(), code);
    let at: Vec<_> = found.iter().map(|finding| finding.line).collect();
    assert_eq!(at, lines, "{code} in\n{text}\n{all:#?}");
    found
}

/// Asserts that `code` is not found, and that the zone has no error that could hide it.
#[track_caller]
fn quiet(code: &str, text: &str) {
    fires(code, &[], text);
    assert_eq!(errors(text), [] as [&str; 0], "in\n{text}");
}

fn errors(text: &str) -> Vec<&'static str> {
    let all = run(zone(text)).into_iter();
    all.filter(|f| f.severity == corepick_audit::lint::Severity::Error)
        .map(|f| f.code)
        .collect()
}

#[test]
#[should_panic(expected = "is not a code")]
fn a_misspelt_code_cannot_pass_as_quiet() {
    quiet("deep-chains", "");
}
