//! Living inside somebody else's process: forks and signals.

use std::ptr::{null, null_mut};

use corepick_ffi::*;

use crate::gate::Gate;
use crate::support::*;

#[test]
fn a_child_is_refused_instead_of_waiting_for_a_thread_that_it_lacks() {
    let silent = Gate::new();
    let (selector, request) = (silent.selector(), attach());
    let (queue, failover) = (queue(&selector), failover(&lab()));
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(30);
            let results = [
                corepick_select(selector.0, request.0, &mut null_mut(), QUIET),
                corepick_queue_start(queue.0, request.0, null_mut(), &mut std::mem::zeroed()),
                corepick_failover_attempt(failover.0, &mut null(), QUIET),
            ];
            drop((selector, queue, failover));
            libc::_exit((results != [COREPICK_FORKED; 3]).into());
        }
        let mut status = -1;
        libc::waitpid(child, &mut status, 0);
        assert_eq!(status, 0);
        assert!(corepick_queue_fd(queue.0) >= 0);
    }
}

#[test]
fn workers_forked_from_a_parent_that_has_selected_draw_differently() {
    use std::io::{Read, Write};

    let request = attach();
    let draws = || {
        let selector = demo();
        let draw = |_| first(select(&selector, &request).0);
        (0..200).map(draw).collect::<String>()
    };
    draws();
    let in_a_child = || {
        let (mut from_child, mut to_parent) = std::io::pipe().unwrap();
        let child = unsafe { libc::fork() };
        if child == 0 {
            unsafe { libc::alarm(60) };
            let written = to_parent.write_all(draws().as_bytes());
            unsafe { libc::_exit(written.is_err().into()) };
        }
        drop(to_parent);
        let mut text = String::new();
        from_child.read_to_string(&mut text).unwrap();
        let mut status = -1;
        unsafe { libc::waitpid(child, &mut status, 0) };
        assert_eq!(status, 0);
        text
    };
    assert_ne!(in_a_child(), in_a_child());
}

#[cfg(target_os = "linux")]
#[test]
fn the_look_up_thread_blocks_signals_and_the_callers_mask_is_kept() {
    let blocks_sigterm = |status: &str| {
        let mask = status.lines().find_map(|line| line.strip_prefix("SigBlk:"));
        let mask = u64::from_str_radix(mask.unwrap().trim(), 16).unwrap();
        mask >> (libc::SIGTERM - 1) & 1 == 1
    };
    let own = || blocks_sigterm(&std::fs::read_to_string("/proc/thread-self/status").unwrap());
    let (before, _running) = (own(), Gate::new().selector());
    assert_eq!(own(), before);
    let threads = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    let statuses = threads.flat_map(|task| std::fs::read_to_string(task.path().join("status")));
    // A thread that has just ended shows no mask.
    let ours = statuses.filter(|it| it.contains("corepick-dns") && !it.contains("Threads:\t0"));
    let blocked: Vec<_> = ours.map(|status| blocks_sigterm(&status)).collect();
    assert!(!blocked.is_empty() && !blocked.contains(&false));
}
