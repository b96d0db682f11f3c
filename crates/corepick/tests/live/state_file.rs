//! `health.state`.

use std::fs;
use std::path::Path;

use corepick::{Selector, Status};

use crate::{ORIGIN, config, small_network};

fn start(state: &Path) -> Selector {
    let config = config(&format!("health.state = '{}'", state.display()));
    Selector::new(config.zone_text("zone", small_network(ORIGIN, "192.0.2.1", 60))).unwrap()
}

fn listed(selector: &Selector) -> Vec<String> {
    let nodes = selector.nodes();
    nodes
        .iter()
        .map(|node| format!("{} {}", node.name(), node.status()))
        .collect()
}

#[test]
fn a_mark_is_on_disk_when_its_call_returns_and_so_is_its_lifting() {
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let running = start(&state);
    assert!(!state.exists());
    let node = "gw.example".parse().unwrap();
    running.set_status(&node, Status::Drained).unwrap();
    running
        .set_address_status([192, 0, 2, 1].into(), Status::Down)
        .unwrap();
    assert_eq!(
        listed(&start(&state)),
        ["192.0.2.1 down", "gw.example drained"]
    );
    running.set_status(&node, Status::Up).unwrap();
    assert_eq!(listed(&start(&state)), ["192.0.2.1 down"]);
}

#[test]
fn version_1_opens_whole_and_is_written_back_whole() {
    let version_1 = serde_json::json!({
        "version": 1,
        "names": [{ "name": "a.example", "status": "drained", "other_readings": ["b.example"] }],
        "addresses": [{ "address": "2001:db8::1", "status": "down" }],
        "answered": [{ "address": "192.0.2.1:2123", "gtp_version": 2, "silent": true }],
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, format!("\u{feff}{version_1}\r\n")).unwrap();
    let selector = start(file.path());
    assert_eq!(selector.warnings(), []);
    assert_eq!(listed(&selector), ["2001:db8::1 down", "a.example drained"]);
    for status in [Status::Down, Status::Up] {
        selector
            .set_address_status([192, 0, 2, 9].into(), status)
            .unwrap();
    }
    let written: serde_json::Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
    assert_eq!(written, version_1);
}

#[test]
fn a_file_that_cannot_be_read_is_reported_and_set_aside() {
    for (text, says) in [
        (r#"{"version": 2}"#, "version 2"),
        ("{\"vers", "cannot be read"),
        ("null", "cannot be read"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let state = folder.path().join("state");
        fs::write(&state, text).unwrap();
        let selector = start(&state);
        assert_eq!(selector.warnings()[0].code(), "bad-health-state");
        assert!(selector.warnings()[0].message().contains(says));
        selector
            .set_address_status([192, 0, 2, 9].into(), Status::Down)
            .unwrap();
        assert_eq!(
            fs::read_to_string(folder.path().join("state.bad")).unwrap(),
            text
        );
        assert_eq!(listed(&start(&state)), ["192.0.2.9 down"]);
    }
}

#[test]
fn a_mark_that_cannot_be_written_holds_is_counted_and_can_be_repeated() {
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("later/state");
    let selector = start(&state);
    let mark = || selector.set_address_status([192, 0, 2, 9].into(), Status::Down);
    assert!(mark().unwrap_err().to_string().starts_with("cannot write"));
    assert_eq!(
        mark().unwrap_err().kind(),
        corepick::ErrorKind::LimitExceeded
    );
    assert_eq!(listed(&selector), ["192.0.2.9 down"]);
    assert_eq!(selector.stats().get("failed_state_writes"), Some(2));
    fs::create_dir(folder.path().join("later")).unwrap();
    mark().unwrap();
    assert_eq!(listed(&start(&state)), ["192.0.2.9 down"]);
}
