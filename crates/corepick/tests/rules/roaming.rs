//! Which network's names and interfaces a subscriber gets.

use corepick::{Config, ErrorKind, MncDigits, Protocol, Request, Requester, Selector};

use crate::gateways::PGW_SERVICES;
use crate::net::*;

/// Each network has one gateway that is collocated with an SGW, or named as if it were.
fn two_networks() -> Net {
    Net::new(
        "TAI 1 sgw:s5-gtp:s8-gtp topon.s5.first.node
        TAI 2 sgw:s5-gtp:s8-gtp:s8-pmip topon.s5.ours.node
        web.apn 1 pgw:s5-gtp:s8-gtp topon.s5.ours.node
        web.north.apn 1 pgw:s5-gtp topon.s5.north.node",
    )
    .zone(
        OTHER_EPC,
        &format!(
            "web.apn 1 pgw:s5-gtp:s8-gtp topon.s8.theirs.node
            web.apn 2 pgw:s8-gtp:s8-pmip topon.s5.ours.node.{EPC}.
            web.gold.apn 1 pgw:s8-gtp topon.s8.gold.node"
        ),
    )
}

#[test]
fn clause_5_1_1_2_a_visitor_is_looked_up_at_home_on_s8_or_gp() {
    let net = Net::new("").zone(OTHER_EPC, &one_node_each("web.apn", PGW_SERVICES));
    assert_eq!(net.order(visitor(pgw())), "pgw-s8-gtp pgw-s8-pmip");
    assert_eq!(
        net.order(visitor(pgw()).requester(Requester::GnSgsn)),
        "ggsn-gp pgw-gp"
    );
    assert_eq!(
        net.order(visitor(pgw()).requester(Requester::Epdg)),
        "pgw-s2b-gtp pgw-s2b-pmip"
    );
}

#[test]
fn clauses_5_1_1_2_and_5_2_2_home_routed_traffic_has_no_topology() {
    let net = two_networks();
    let selection = net.select(visitor(attach()));
    assert_eq!(order(&selection), "first(theirs ours) ours(theirs ours)");
    assert_eq!(selection.first().protocol(), "x-s8-gtp");
    assert_eq!(
        net.order(visitor(pgw()).near(full("topon.s5.ours.node"))),
        "theirs ours"
    );
    assert_eq!(
        net.order(visitor(Request::sgw(TAC)).near(full("topon.s5.ours.node"))),
        "first ours"
    );
}

#[test]
fn local_breakout_uses_the_visited_names_on_s5_with_topology() {
    let selection = two_networks().select(visitor(attach()).local_breakout(true));
    assert_eq!(
        (&*order(&selection), selection.first().protocol()),
        ("ours(ours) first(ours)", "x-s5-gtp")
    );
}

#[test]
fn local_breakout_is_refused_where_the_agreement_bars_it() {
    let net = two_networks().with("roaming = [{ plmn = '999-99', local_breakout = false }]");
    net.refuses(visitor(attach()).local_breakout(true), "local_breakout");
    net.refuses(visitor(Request::pgw(v("web.mnc001.mcc001.gprs"))), "apn");
    assert_eq!(net.order(visitor(pgw())), "theirs ours");
}

#[test]
fn the_s8_protocol_is_set_for_each_home_network() {
    let net = two_networks().with("roaming = [{ plmn = '999-99', s8_protocol = 'pmip' }]");
    assert_eq!(net.order(visitor(attach())), "ours(ours)");
    assert_eq!(net.order(visitor(Request::sgw(TAC))), "ours");
    assert_eq!(
        net.select(visitor(attach()).local_breakout(true))
            .first()
            .protocol(),
        "x-s5-gtp"
    );
    net.refuses(visitor(pgw()).protocol(Protocol::Gtp), "protocol");
}

#[test]
fn an_equivalent_plmn_has_its_own_names_but_is_not_roaming() {
    let selection = two_networks()
        .with("equivalent_plmns = ['999-99']")
        .select(visitor(pgw()));
    assert_eq!(
        (&*order(&selection), selection.first().protocol()),
        ("theirs", "x-s5-gtp")
    );
}

#[test]
fn clause_5_1_1_3_equivalent_plmns_hold_when_only_the_request_names_the_serving_network() {
    let net = two_networks().with("equivalent_plmns = ['999-99']");
    let protocol = |net: &Net, plmn| {
        let selection = net.select(visitor(pgw()).plmn(v(plmn)));
        selection.first().protocol().to_owned()
    };
    // Another network than the configured one is not this operator's.
    assert_eq!(protocol(&net, "001-03"), "x-s8-gtp");
    assert_eq!(protocol(&net.without_plmn(), "001-01"), "x-s5-gtp");
}

#[test]
fn ts_23_003_9_1_2_the_apn_oi_replacement_applies_except_to_a_visited_gateway() {
    let (net, gold) = (
        two_networks(),
        v::<corepick::ApnOi>("gold.mnc099.mcc999.gprs"),
    );
    assert_eq!(
        net.order(pgw().apn_oi_replacement(v("north.mnc001.mcc001.gprs"))),
        "north"
    );
    assert_eq!(
        net.order(visitor(pgw()).apn_oi_replacement(gold.clone())),
        "gold"
    );
    assert_eq!(
        net.order(visitor(pgw()).apn_oi_replacement(gold).local_breakout(true)),
        "ours"
    );
}

#[test]
fn ts_23_003_9_1_2_an_operator_identifier_in_the_apn_chooses_the_network() {
    let (net, at) = (two_networks(), |oi| {
        Request::pgw(v(&format!("web.{oi}.gprs")))
    });
    assert_eq!(net.order(at("mnc099.mcc999")), "theirs ours");
    assert_eq!(net.order(visitor(at("mnc001.mcc001"))), "ours");
    net.refuses(visitor(at("mnc005.mcc005")), "apn");
    net.refuses(visitor(at("mnc099.mcc999")).local_breakout(true), "apn");
}

#[test]
fn the_gprs_name_of_a_visitor_is_the_home_networks_with_its_replacement() {
    let net = two_networks().zone("mnc099.mcc999.gprs", "old.gold A 192.0.2.1");
    let selection = net.select(
        visitor(attach())
            .apn(v("old"))
            .apn_oi_replacement(v("gold.mnc099.mcc999.gprs")),
    );
    let pgw = selection.first().partner().unwrap();
    assert_eq!(
        (pgw.host().as_str(), pgw.protocol()),
        ("old.gold.mnc099.mcc999.gprs", "x-s8-gtp")
    );
}

#[test]
fn ts_23_003_19_2_an_imsi_needs_a_known_plmn_or_the_length_of_its_mnc() {
    let (net, theirs) = (two_networks(), || pgw().imsi(v("999991234567890")));
    assert_eq!(net.order(pgw().imsi(v("001011234567890"))), "ours");
    net.fails(theirs(), ErrorKind::InvalidInput, "999-99 or 999-991");
    assert_eq!(
        net.order(theirs().mnc_digits(MncDigits::Two)),
        "theirs ours"
    );
    assert_eq!(net.order(visitor(theirs())), "theirs ours");
    assert_eq!(
        net.with("roaming = [{ plmn = '999-99' }]").order(theirs()),
        "theirs ours"
    );
    net.fails(
        theirs().mnc_digits(MncDigits::Three),
        ErrorKind::NoSuchName,
        "mnc991.mcc999",
    );
    net.with("roaming = [{ plmn = '999-99' }, { plmn = '999-991' }]")
        .refuses(theirs(), "imsi");
    net.refuses(theirs().home_plmn(v("001-01")), "imsi");
}

#[test]
fn the_serving_plmn_is_the_requests_or_else_the_configured_one() {
    assert_eq!(two_networks().order(pgw().plmn(v("999-99"))), "theirs");
    let unconfigured =
        Selector::new(Config::new().zone_text("empty", corepick_testkit::with_apex(EPC, "")))
            .unwrap();
    assert_eq!(
        unconfigured.select_blocking(&pgw()).unwrap_err().field(),
        Some("plmn")
    );
}

#[test]
fn the_root_domain_replaces_3gppnetwork_org() {
    let net = two_networks().zone(
        "epc.mnc001.mcc001.lab.example",
        "web.apn 1 pgw:s5-gtp topoff.s5.lab.node",
    );
    assert_eq!(net.with("root_domain = 'lab.example'").order(pgw()), "lab");
}
