use std::path::Path;
use std::time::SystemTime;

use super::*;
use crate::cache::{AnswerCache, snapshot};

fn lab(path: &Path) -> Lab {
    Lab::new(&format!(
        "[cache]\nsnapshot = {path:?}\nmax_stale_s = 4000000000"
    ))
}

#[tokio::test(start_paused = true)]
async fn a_restart_during_an_outage_still_selects() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cache");
    let before = lab(&path);
    assert_eq!(before.selector.warnings(), []);
    before.select(&attach(1)).await;
    seconds(130).await;
    before.selector.save_snapshot().unwrap();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);

    let after = lab(&path);
    after.fail(|_| Fault::Silence);
    let selection = after.select(&attach(1)).await;
    assert!(selection.is_stale() && !selection.is_incomplete());
    assert_eq!(address(&selection), "192.0.2.1");
}

#[tokio::test(start_paused = true)]
async fn it_is_written_at_intervals() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cache");
    let before = lab(&path);
    before.select(&pgw("web")).await;
    seconds(61).await;
    assert!(!lab(&path).at_once(&pgw("web")).is_stale());
}

#[tokio::test(start_paused = true)]
async fn a_flush_reaches_it_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cache");
    let before = lab(&path);
    before.select(&pgw("web")).await;
    before.selector.save_snapshot().unwrap();
    assert!(!lab(&path).selector.cache().is_empty());
    before.selector.flush(None);
    assert!(lab(&path).selector.cache().is_empty());
}

/// Never regenerate this file: it stands for what users have stored.
const VERSION_1: &[u8] = include_bytes!("snapshot-v1");

#[tokio::test(start_paused = true)]
async fn version_1_keeps_opening_whole() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, VERSION_1).unwrap();
    let lab = lab(file.path());
    lab.fail(|_| Fault::ServFail);
    assert_eq!(lab.selector.cache().len(), 7);
    let selection = lab.select(&pgw("web")).await;
    assert!(selection.is_stale());
    assert_eq!(
        selection.first().socket_addr(),
        "192.0.2.3:3386".parse().ok()
    );
    assert_eq!(selection.first().addresses().len(), 2);
    assert!(lab.selector.cache().iter().any(|entry| !entry.exists()));
}

#[tokio::test(start_paused = true)]
async fn a_damaged_one_is_reported_and_ignored() {
    let text = std::str::from_utf8(VERSION_1).unwrap();
    for (bytes, cause) in [
        (text.replace("192.0.2.3", "192.0.2.8"), "checksum"),
        (text[..text.len() / 2].into(), "checksum"),
        (text.replacen("cache 1", "cache 3", 1), "format is unknown"),
        (String::new(), "not a corepick snapshot"),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let lab = lab(file.path());
        assert!(
            lab.selector.warnings()[0].message().contains(cause),
            "{:?}",
            lab.selector.warnings()
        );
        assert!(lab.selector.cache().is_empty());
        assert_eq!(address(&lab.select(&pgw("web")).await), "192.0.2.3");
    }
}

/// Never regenerate this one either. It was saved at [`SAVED_AT`], when its answers had 99 s left.
const VERSION_2: &[u8] = include_bytes!("snapshot-v2");
const SAVED_AT: u64 = 1_790_000_000;

#[tokio::test(start_paused = true)]
async fn version_2_is_fresh_only_for_its_servers_and_by_a_clock_that_is_not_behind() {
    for (server, clock, seconds_left) in [
        ("127.0.0.1:53", SAVED_AT + 10, 88),
        ("127.0.0.1:53", SAVED_AT + 100, 0),
        ("127.0.0.1:53", SAVED_AT - 1, 0),
        ("127.0.0.2:53", SAVED_AT + 10, 0),
    ] {
        let answers = AnswerCache::new(&Default::default());
        let servers = Servers::new(&[(Name::root(), vec![server.parse().unwrap()])], &[]);
        let clock = SystemTime::UNIX_EPOCH + Duration::from_secs(clock);
        snapshot::decode(VERSION_2, &answers, &servers, clock).unwrap();
        let left: Vec<_> = answers
            .list()
            .iter()
            .map(|entry| entry.ttl().as_secs())
            .collect();
        assert_eq!(left, [seconds_left; 2], "{server} {clock:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_failed_write_is_counted() {
    let folder = tempfile::tempdir().unwrap();
    let lab = lab(&folder.path().join("missing/cache"));
    assert!(lab.selector.save_snapshot().is_err());
    assert_eq!(lab.selector.stats().get("failed_snapshot_writes"), Some(1));
}
