//! Failure, load and drain reports change what is selected.

use std::ptr::{from_ref, null};

use corepick_ffi::*;

use crate::support::*;

/// The nodes for `internet` in order, by their first label, each with its status.
fn pgws(selector: &Selector) -> Vec<(String, corepick_status)> {
    let selection = select(selector, &request("pgw", r#"{"apn": "internet"}"#));
    let head = candidates(&selection, 0);
    let label = |it: &corepick_candidate| text(it.node).split('.').next().unwrap().into();
    let list = unsafe { list(head.0) }.into_iter();
    list.map(|it| (label(it), it.status)).collect()
}

fn ipv6(text: &str) -> libc::sockaddr_in6 {
    let mut address: libc::sockaddr_in6 = unsafe { std::mem::zeroed() };
    address.sin6_family = libc::AF_INET6 as _;
    address.sin6_addr.s6_addr = text.parse::<std::net::Ipv6Addr>().unwrap().octets();
    address
}

#[test]
fn an_address_a_host_and_a_node_are_quarantined_and_released() {
    let (lab, up) = (lab(), COREPICK_STATUS_UP);
    let (host, node) = (full("TOPON.s5.three.node"), full("three.node"));
    let address = ipv6("2001:db8::3");
    let reports: [&dyn Fn(_) -> _; 3] = [
        &|peer| unsafe { corepick_report_address(lab.0, from_ref(&address).cast(), peer, QUIET) },
        &|peer| unsafe { corepick_report_host(lab.0, host.as_ptr(), peer, QUIET) },
        &|peer| unsafe { corepick_report_node(lab.0, node.as_ptr(), peer, QUIET) },
    ];
    for report in reports {
        assert_eq!(report(COREPICK_PEER_FAILED), COREPICK_OK);
        assert_eq!(pgws(&lab)[1], ("three".into(), COREPICK_STATUS_QUARANTINED));
        assert_eq!(report(COREPICK_PEER_SUCCEEDED), COREPICK_OK);
        assert_eq!(pgws(&lab), [("three".into(), up), ("one".into(), up)]);
    }
}

#[test]
fn an_ipv4_address_is_the_same_when_it_is_mapped() {
    let (lab, mapped) = (lab(), ipv6("::ffff:192.0.2.11"));
    let head = candidates(&select(&lab, &attach()), 1);
    unsafe {
        corepick_report_address(lab.0, from_ref(&mapped).cast(), COREPICK_PEER_FAILED, QUIET);
        assert_eq!(pgws(&lab)[1].1, COREPICK_STATUS_QUARANTINED);
        let plain = (*head.0).addresses.cast();
        corepick_report_address(lab.0, plain, COREPICK_PEER_SUCCEEDED, QUIET);
        assert_eq!(pgws(&lab)[1].1, COREPICK_STATUS_UP);
    }
}

#[test]
fn a_drained_node_goes_last_and_one_that_is_down_is_left_out() {
    let (lab, node) = (lab(), full("three.node"));
    let after = |status| {
        let result = unsafe { corepick_set_status(lab.0, node.as_ptr(), status, QUIET) };
        assert_eq!(result, COREPICK_OK);
        pgws(&lab)
    };
    let drained = COREPICK_STATUS_DRAINED;
    assert_eq!(after(drained)[1], ("three".into(), drained));
    assert_eq!(after(COREPICK_STATUS_DOWN).len(), 1);
    assert_eq!(after(COREPICK_STATUS_UP)[0].0, "three");
}

#[test]
fn load_moves_traffic_until_it_is_forgotten() {
    let (demo, node) = (demo(), full("gw1.north.node"));
    let is_used = || {
        (0..64).any(|seed| {
            let pgw = request("pgw", &format!(r#"{{"apn": "ims", "seed": {seed}}}"#));
            first(select(&demo, &pgw).0).starts_with("192.0.2.11:")
        })
    };
    let report = |percent, sequence, apns: &[corepick_apn_load]| unsafe {
        let (name, list) = (node.as_ptr(), apns.as_ptr());
        corepick_report_load(demo.0, name, percent, sequence, list, apns.len(), QUIET)
    };
    let apn = |apn: &std::ffi::CStr, load| corepick_apn_load {
        apn: apn.as_ptr(),
        load,
        capacity: 50,
    };
    assert!(is_used());
    assert_eq!(report(100, &7, &[]), COREPICK_OK);
    assert_eq!(report(0, &6, &[]), COREPICK_OUTDATED);
    assert!(!is_used());
    let forgotten = unsafe { corepick_forget_load(demo.0, node.as_ptr(), QUIET) };
    assert!(forgotten == COREPICK_OK && is_used());
    let apns = [apn(c"internet", 0), apn(c"ims", 100)];
    assert_eq!(report(50, null(), &apns), COREPICK_OK);
    assert!(!is_used());
}

#[test]
fn an_address_that_is_marked_down_is_left_out_until_it_is_marked_up() {
    let lab = lab();
    let address = ipv6("2001:db8::3");
    let after = |status| unsafe {
        let result = corepick_set_address_status(lab.0, from_ref(&address).cast(), status, QUIET);
        assert_eq!(result, COREPICK_OK);
        corepick_report_address(
            lab.0,
            from_ref(&address).cast(),
            COREPICK_PEER_SUCCEEDED,
            QUIET,
        );
        pgws(&lab)
    };
    assert_eq!(
        after(COREPICK_STATUS_DOWN),
        [("one".into(), COREPICK_STATUS_UP)]
    );
    assert_eq!(after(COREPICK_STATUS_UP)[0].0, "three");
}

#[test]
fn each_role_of_a_node_named_by_address_has_its_own_load() {
    let demo = demo();
    let report = |role, percent, sequence: u32| unsafe {
        let node = c"192.0.2.11".as_ptr();
        corepick_report_role_load(demo.0, node, role, percent, &sequence, null(), 0, QUIET)
    };
    assert_eq!(report(COREPICK_ROLE_PGW, 100, 1000), COREPICK_OK);
    assert_eq!(report(COREPICK_ROLE_SGW, 0, 7), COREPICK_OK);
    assert_eq!(report(COREPICK_ROLE_PGW, 0, 999), COREPICK_OUTDATED);
    assert_eq!(report(0, 0, 1), COREPICK_INVALID_INPUT);
    let is_used = |procedure, input| {
        (0..64).any(|seed| {
            let request = request(procedure, &format!(r#"{{{input}, "seed": {seed}}}"#));
            first(select(&demo, &request).0).contains(" 192.0.2.11:")
        })
    };
    assert!(is_used("sgw", r#""tac": 1"#));
    assert!(!is_used("pgw", r#""apn": "internet""#));
}

#[test]
fn the_current_sgw_is_kept_while_it_is_listed_and_fit() {
    let lab = lab();
    let keep = |current: &std::ffi::CStr| {
        let selection = select(&lab, &request("sgw", r#"{"tac": 1}"#));
        let mut kept = false;
        let addresses = written(|out| unsafe {
            corepick_selection_keep(lab.0, selection.0, current.as_ptr(), &mut kept, out, QUIET)
        });
        (kept, addresses.split(' ').next().unwrap().to_owned())
    };
    for current in [c"192.0.2.2", &full("two.node"), &full("topon.s5.two.node")] {
        assert_eq!(keep(current), (true, "192.0.2.2:2123".into()));
    }
    assert_eq!(keep(c"198.51.100.9"), (false, "192.0.2.1:2123".into()));
    unsafe { corepick_set_status(lab.0, c"192.0.2.2".as_ptr(), COREPICK_STATUS_DRAINED, QUIET) };
    assert_eq!(keep(c"192.0.2.2"), (false, "192.0.2.1:2123".into()));
}
