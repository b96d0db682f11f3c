//! Reloading, flushing, counters and the log.

use std::ptr::{null, null_mut};

use corepick_ffi::*;

use crate::support::*;

#[test]
fn a_reload_reaches_a_queue_and_keeps_health_and_a_bad_one_changes_nothing() {
    let lab = lab();
    let queue = queue(&lab);
    let from_queue = || unsafe {
        let mut answer = std::mem::zeroed();
        let result = corepick_queue_start(queue.0, attach().0, null_mut(), &mut answer);
        assert_eq!(result, COREPICK_OK);
        let addresses = first(answer.selection);
        corepick_selection_free(answer.selection);
        addresses
    };
    let reload =
        |toml: &str| unsafe { corepick_selector_reload_toml(lab.0, c(toml).as_ptr(), QUIET) };
    assert_eq!(
        reload(&config("[zones]\nfiles = ['/no/such/zone']")),
        COREPICK_INVALID_INPUT
    );
    assert_eq!(from_queue(), USUAL);

    unsafe {
        corepick_set_status(
            lab.0,
            full("one.node").as_ptr(),
            COREPICK_STATUS_DRAINED,
            QUIET,
        )
    };
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("zone"),
        ZONE.replace("192.0.2.", "198.51.100."),
    )
    .unwrap();
    let path = folder.path().join("corepick.toml");
    std::fs::write(&path, config("[zones]\nfiles = ['zone']")).unwrap();
    let result =
        unsafe { corepick_selector_reload_file(lab.0, c(path.to_str().unwrap()).as_ptr(), QUIET) };
    assert_eq!(result, COREPICK_OK);
    assert!(from_queue().starts_with("198.51.100.2:2123 "));
}

#[test]
fn a_flush_empties_the_cache_as_the_counters_show() {
    let Some(bind) = bind() else { return };
    let selector = configured(&dns(bind.addr()));
    let counter = |name: &str| {
        let mut value = 0;
        let result =
            unsafe { corepick_selector_counter(selector.0, c(name).as_ptr(), &mut value, QUIET) };
        (result == COREPICK_OK).then_some(value)
    };
    let flush = |name| {
        let mut count = 0;
        assert_eq!(
            unsafe { corepick_selector_flush(selector.0, name, &mut count, QUIET) },
            COREPICK_OK
        );
        count as u64
    };
    select(&selector, &attach());
    assert_eq!(counter("selections"), Some(1));
    assert_eq!(counter("selectoins"), None);
    let all = taken(unsafe { corepick_selector_counters(selector.0) });
    assert!(all.lines().any(|line| line == "selections 1"), "{all}");

    assert_eq!(flush(full("internet.apn").as_ptr()), 1);
    assert!(flush(null()) > 1);
    assert_eq!(flush(null()), 0);
}

/// Other tests log beside this one, so it looks only for its own lines.
#[test]
fn a_log_has_the_lines_of_its_level_and_says_when_it_lost_some() {
    let log = |level| {
        Owned::new(corepick_log_free, |out, error| unsafe {
            corepick_log_new(level, out, error)
        })
    };
    let collect = |log: &Owned<corepick_log>| -> Vec<_> {
        std::iter::from_fn(|| {
            let mut level = 0;
            let line = unsafe { corepick_log_collect(log.0, &mut level) };
            (!line.is_null()).then(|| (level, taken(line)))
        })
        .collect()
    };
    let [warnings, everything] = [COREPICK_LOG_WARNING, COREPICK_LOG_INFO].map(log);
    let lab = lab();
    let report =
        |node: &str, peer| unsafe { corepick_report_node(lab.0, c(node).as_ptr(), peer, QUIET) };
    report("logged.example", COREPICK_PEER_FAILED);
    report("logged.example", COREPICK_PEER_SUCCEEDED);

    let mut watch = libc::pollfd {
        fd: unsafe { corepick_log_fd(warnings.0) },
        events: libc::POLLIN,
        revents: 0,
    };
    assert_eq!(unsafe { libc::poll(&mut watch, 1, 0) }, 1);
    let ours = |log| {
        Vec::from_iter(
            collect(log)
                .into_iter()
                .filter(|(_, line)| line.contains("logged.example")),
        )
    };
    let quarantined = (
        COREPICK_LOG_WARNING,
        "quarantined target=logged.example seconds=10".to_owned(),
    );
    let recovered = (
        COREPICK_LOG_INFO,
        "recovered target=logged.example".to_owned(),
    );
    assert_eq!(ours(&warnings), std::slice::from_ref(&quarantined));
    assert_eq!(ours(&everything), [quarantined, recovered]);

    for number in 0..1100 {
        report(&format!("n{number}.example"), COREPICK_PEER_FAILED);
    }
    assert!(
        collect(&warnings)[0]
            .1
            .ends_with("log lines were not collected in time")
    );
}
