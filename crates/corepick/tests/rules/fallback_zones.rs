//! The fall-back zones, when DNS answers but gives no candidate.

use corepick::{ApnContext, ErrorKind, Request, Subscription, Tac};

use crate::net::*;

const SETTING: &str = "selection.fallback_on_no_candidate";
const ON: &str = "fallback_on_no_candidate = true";
const STATIC: &str = "TAI 1 sgw:s5-gtp:s11 topoff.s5.static-sgw.node
    web.apn 1 pgw:s5-gtp topoff.s5.static-pgw.node";

#[test]
fn only_the_list_that_dns_leaves_empty_comes_from_the_fall_back_zones() {
    let net = Net::new("TAI 1 sgw:s5-gtp:s11 topoff.s5.sgw.node").fallback(STATIC);
    for net in [net.clone(), net.failing_elsewhere()] {
        net.fails(attach(), ErrorKind::NoSuchName, SETTING);
        let selector = net.with(ON).selector();
        // The second selection is from the cache.
        for _ in 0..2 {
            let selection = selector.select_blocking(&attach()).unwrap();
            assert_eq!(order(&selection), "sgw(static-pgw)");
            assert!(codes(&selection).contains(&"fallback"));
            assert!(selection.is_stale());
        }
        assert!(
            !selector
                .select_blocking(&Request::sgw(TAC))
                .unwrap()
                .is_stale()
        );
    }
}

#[test]
fn the_error_of_dns_stands_when_the_fall_back_zones_lack_the_name_too() {
    let net = Net::new("ims.apn 1 pgw:s8-gtp topoff.s8.p.node").fallback(STATIC);
    for net in [net.with(ON), net] {
        let error = net.fails(
            Request::pgw(v("ims")),
            ErrorKind::NoMatchingService,
            "x-s8-gtp",
        );
        assert!(!error.to_string().contains(SETTING), "{error}");
    }
}

#[test]
fn areas_with_equal_records_in_dns_keep_their_own_fall_back_sgws() {
    let net = Net::new("*.tac-hb00.tac 1 mme:s10 topoff.s10.mme.node").fallback(&format!(
        "{STATIC}\ntac-lb02.tac-hb00.tac 1 sgw:s5-gtp:s11 topoff.s5.other.node"
    ));
    let selector = net.with(ON).selector();
    let sgws = |tac| {
        selector
            .select_blocking(&Request::sgw(Tac::new(tac)))
            .map(|selection| order(&selection))
            .unwrap_or_default()
    };
    assert_eq!(
        [1, 2, 3, 1, 2].map(sgws),
        ["static-sgw", "other", "", "static-sgw", "other"]
    );
}

#[test]
fn annex_c_4_lists_without_a_common_protocol_give_way_to_the_fall_back_zones() {
    let net = Net::new(
        "TAI 1 sgw:s5-gtp:s11 topoff.s5.sgw.node\nweb.apn 1 pgw:s5-pmip topoff.s5.pmip.node",
    );
    let error = net
        .with(ON)
        .fails(attach(), ErrorKind::NoCommonProtocol, "x-s5-pmip");
    assert!(!error.to_string().contains(SETTING), "{error}");
    let net = net.fallback(STATIC);
    net.fails(attach(), ErrorKind::NoCommonProtocol, SETTING);
    let selector = net.with(ON).selector();
    for _ in 0..2 {
        let selection = selector.select_blocking(&attach()).unwrap();
        assert_eq!(order(&selection), "sgw(static-pgw)");
        assert_eq!(
            (codes(&selection), selection.is_stale()),
            (vec!["fallback"], true)
        );
    }
}

#[test]
fn annex_c_4_a_fall_back_list_that_cannot_pair_is_no_dns_failure() {
    let net = Net::new(
        "web.apn 1 pgw:s5-pmip topoff.s5.p.node\nims.apn 1 pgw:s5-gtp topoff.s5.p.node",
    )
    .fallback(
        "TAI 1 sgw:s5-gtp:s11 topoff.s5.s.node\nlhnsite.lhn 1 sgw:s5-gtp:s11 topoff.s5.s.node",
    )
    .with(ON);
    let local = attach().apn(v("ims")).lhn(v("site"));
    for net in [net.clone(), net.failing_elsewhere()] {
        let selector = net.selector();
        let kind = |request| selector.select_blocking(request).unwrap_err().kind();
        let remote = attach();
        // The second time, the lists are from the cache.
        for _ in 0..2 {
            assert_eq!(kind(&remote), ErrorKind::NoCommonProtocol);
            assert_eq!(kind(&local), ErrorKind::NotCollocated);
        }
    }
}

#[test]
fn ts_23_401_clause_4_3_8_1_the_home_network_comes_before_a_fall_back_zone() {
    let net = Net::new("")
        .zone(OTHER_EPC, "web.apn 1 pgw:s8-gtp topoff.s8.home.node")
        .fallback(STATIC);
    let context = ApnContext::new(v("web")).vplmn_allowed(true);
    let request = visitor(Request::pdn(Subscription::new(v("web")).context(context)));
    assert_eq!(net.with(ON).order(request), "home");
}
