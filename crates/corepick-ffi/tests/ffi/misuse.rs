//! NULLs, bad text and unknown numbers.

use std::mem::zeroed;
use std::ptr::{null, null_mut};

use corepick_ffi::*;

use crate::support::*;

/// Calls a function once for each argument marked `?`, with that one NULL and the others sound.
macro_rules! each_null {
    ($function:ident($($rest:tt)*)) => { each_null!(@ $function [] $($rest)*,) };
    (@ $function:ident [$($done:expr,)*]) => {};
    (@ $function:ident [$($done:expr,)*] ?$next:expr, $($rest:tt)*) => {
        each_null!(@call $function [$($done,)* zeroed(),] $($rest)*);
        each_null!(@ $function [$($done,)* $next,] $($rest)*);
    };
    (@ $function:ident [$($done:expr,)*] $next:expr, $($rest:tt)*) => {
        each_null!(@ $function [$($done,)* $next,] $($rest)*);
    };
    (@call $function:ident [$($done:expr,)*] $($(?)? $rest:ident,)*) => {
        let (result, why) = failure(|error| $function($($done,)* $($rest,)* error));
        assert_eq!(result, COREPICK_NULL_ARGUMENT, stringify!($function));
        assert!(why.ends_with("` is NULL"), "{why}");
    };
}

#[test]
fn every_pointer_that_may_not_be_null_is_checked() {
    let (lab, attach) = (lab(), attach());
    let (selected, stepping) = (select(&lab, &attach), failover(&lab));
    let (selector, request, selection, failover) = (lab.0, attach.0, selected.0, stepping.0);
    let (word, procedure, json) = (c"word".as_ptr(), c"sgw".as_ptr(), c"{}".as_ptr());
    let (none, zero, one, byte, size) = (null(), 0, 1, 0, 1);
    let mut room = [0_u64; 64];
    let room = room.as_mut_ptr();
    let (new_selector, new_request, new_selection) = (room.cast(), room.cast(), room.cast());
    let (new_queue, new_failover, new_list) = (room.cast(), room.cast(), room.cast());
    let (addresses, attempt, address) = (room.cast(), room.cast(), room.cast_const().cast());
    let role = COREPICK_ROLE_SGW;
    let flag = room.cast();
    let count = room.cast();
    let new_log = room.cast::<*mut corepick_log>();
    let apn = corepick_apn_load {
        apn: word,
        load: 0,
        capacity: 1,
    };
    let (apns, sequence) = (&raw const apn, null());
    unsafe {
        each_null!(corepick_selector_from_file(?word, ?new_selector));
        each_null!(corepick_selector_from_toml(?word, ?new_selector));
        each_null!(corepick_selector_demo(?new_selector));
        each_null!(corepick_request_new(?procedure, ?new_request));
        each_null!(corepick_request_from_json(?procedure, ?json, ?new_request));
        each_null!(corepick_request_set(?request, ?word, ?word));
        each_null!(corepick_request_set_fixed(?request, ?word, ?word));
        each_null!(corepick_request_attach(none, none, one, ?word, ?new_request));
        each_null!(corepick_request_pgw(none, none, ?word, ?new_request));
        each_null!(corepick_request_sgw(none, none, one, ?new_request));
        each_null!(corepick_select_attach(?selector, none, none, one, ?word, ?addresses));
        each_null!(corepick_select_pgw(?selector, none, none, ?word, ?addresses));
        each_null!(corepick_select_sgw(?selector, none, none, one, ?addresses));
        each_null!(corepick_select(?selector, ?request, ?new_selection));
        each_null!(corepick_selection_addresses(?selection, ?addresses));
        each_null!(corepick_selection_candidates(?selection, size, ?new_list));
        each_null!(corepick_queue_new(?selector, ?new_queue));
        each_null!(corepick_failover_new(?selector, ?selection, ?new_failover));
        each_null!(corepick_failover_attempt(?failover, ?attempt));
        each_null!(corepick_failover_failed(?failover, zero));
        each_null!(corepick_failover_skip(?failover, zero));
        each_null!(corepick_failover_succeeded(?failover));
        each_null!(corepick_report_address(?selector, ?address, zero));
        each_null!(corepick_report_host(?selector, ?word, zero));
        each_null!(corepick_report_node(?selector, ?word, zero));
        each_null!(corepick_report_load(?selector, ?word, byte, sequence, ?apns, size));
        each_null!(corepick_forget_load(?selector, ?word));
        each_null!(corepick_set_status(?selector, ?word, zero));
        each_null!(corepick_set_address_status(?selector, ?address, zero));
        each_null!(corepick_report_role_load(?selector, ?word, role, byte, sequence, ?apns, size));
        each_null!(corepick_selection_keep(?selector, ?selection, ?word, ?flag, ?addresses));
        each_null!(corepick_selector_reload_file(?selector, ?word));
        each_null!(corepick_selector_reload_toml(?selector, ?word));
        each_null!(corepick_selector_flush(?selector, word, count));
        each_null!(corepick_selector_counter(?selector, ?word, ?room));
        each_null!(corepick_log_new(role, ?new_log));
        assert_eq!(corepick_log_new(0, new_log, QUIET), COREPICK_INVALID_INPUT);
    }
}

#[test]
fn calls_without_an_error_argument_take_null_too() {
    let (queue, request) = (queue(&lab()), attach());
    unsafe {
        let mut answer = zeroed();
        for (queue, request) in [(queue.0, null_mut()), (null_mut(), request.0)] {
            let result = corepick_queue_start(queue, request, null_mut(), &mut answer);
            assert_eq!(result, COREPICK_NULL_ARGUMENT);
            assert!(message(answer.error).ends_with("is NULL"));
        }
        let result = corepick_queue_start(queue.0, request.0, null_mut(), null_mut());
        assert_eq!(result, COREPICK_NULL_ARGUMENT);
        assert_eq!(corepick_queue_fd(null()), -1);
        let flags = [
            corepick_queue_collect(null(), &mut answer),
            corepick_queue_collect(queue.0, null_mut()),
            corepick_queue_cancel(null(), 1),
            corepick_selector_is_ready(null()),
            corepick_selection_is_stale(null()),
            corepick_selection_is_incomplete(null()),
        ];
        assert_eq!(flags, [false; 6]);
        let texts = [
            corepick_error_message(null()).cast_mut(),
            corepick_error_warnings(null()),
            corepick_error_explanation(null()),
            corepick_error_json(null()),
            corepick_selector_warnings(null()),
            corepick_selection_warnings(null()),
            corepick_selection_explanation(null()),
            corepick_selection_json(null(), 0),
            corepick_selector_counters(null()),
            corepick_log_collect(null(), null_mut()),
        ];
        assert_eq!(texts, [null_mut(); 10]);
        assert_eq!(corepick_log_fd(null()), -1);
        corepick_log_free(null_mut());
        corepick_selector_free(null_mut());
        corepick_request_free(null_mut());
        corepick_selection_free(null_mut());
        corepick_candidates_free(null_mut());
        corepick_queue_free(null_mut());
        corepick_failover_free(null_mut());
        corepick_error_free(null_mut());
        corepick_string_free(null_mut());
    }
}

#[test]
fn bad_input_is_refused_and_named() {
    let (lab, attach, stepping) = (lab(), attach(), failover(&lab()));
    let (mut selector, mut request) = (null_mut(), null_mut());
    let (selector, request, word) = (&raw mut selector, &raw mut request, c"word".as_ptr());
    let refused = |wanted: &str, call: &dyn Fn(_) -> _| {
        let (result, why) = failure(call);
        assert_eq!(result, COREPICK_INVALID_INPUT, "{why}");
        assert!(why.contains(wanted), "{why}");
    };
    let plmn = |mnc, mnc_digits| corepick_plmn {
        mcc: 1,
        mnc,
        mnc_digits,
    };
    unsafe {
        let toml =
            |text: &std::ffi::CStr, e| corepick_selector_from_toml(text.as_ptr(), selector, e);
        refused("line 2", &|e| toml(c"[dns]\nsevers = []", e));
        refused("`toml`: the text is not UTF-8", &|e| toml(c"\xff", e));
        let absent = c"absent\xff.toml".as_ptr();
        refused("absent", &|e| {
            corepick_selector_from_file(absent, selector, e)
        });
        refused("`procedure`", &|e| corepick_request_new(word, request, e));
        let sgw = c"sgw".as_ptr();
        refused("JSON", &|e| {
            corepick_request_from_json(sgw, word, request, e)
        });
        let nul = cr#"{"apn": "a\u0000b"}"#.as_ptr();
        refused("`apn`", &|e| {
            corepick_request_from_json(sgw, nul, request, e)
        });
        refused("not an input", &|e| {
            corepick_request_set(attach.0, word, word, e)
        });
        let steering = c"\x1b[2J".as_ptr();
        refused("\\u{1b}", &|e| {
            corepick_request_pgw(null(), null(), steering, request, e)
        });
        refused("`serving`", &|e| {
            corepick_request_sgw(&plmn(1, 0), null(), 1, request, e)
        });
        refused("`home`", &|e| {
            corepick_request_sgw(null(), &plmn(100, 2), 1, request, e)
        });
        refused("`host`", &|e| {
            corepick_report_host(lab.0, c"198.51.100.1".as_ptr(), 0, e)
        });
        refused("`peer`", &|e| corepick_report_node(lab.0, word, 9, e));
        refused("`address`", &|e| {
            corepick_report_address(lab.0, &zeroed(), 0, e)
        });
        refused("`status`", &|e| corepick_set_status(lab.0, word, 1, e));
        refused("`side`", &|e| corepick_failover_failed(stepping.0, 9, e));
    }
}

#[test]
fn result_numbers_keep_their_meaning() {
    let named = (0..1000).map(|result| (result, text(corepick_result_name(result))));
    let named = named.filter(|(_, name)| name != "unknown");
    let named: Vec<_> = named
        .map(|(result, name)| format!("{result}={name}"))
        .collect();
    assert_eq!(
        named.join(" "),
        "0=ok 1=pending 2=outdated 100=invalid-input 101=no-such-name 102=no-matching-service \
         103=no-address 104=no-common-protocol 105=not-collocated 106=all-down 107=exhausted \
         108=rejected 109=dns-failure 110=limit-exceeded 200=null-argument 201=internal-error \
         202=forked"
    );
    assert_eq!(text(corepick_version()), env!("CARGO_PKG_VERSION"));
}
