//! Conditions on what else a gateway offers, and the IMSIs of visitors.

use corepick::{ErrorKind, Protocol, Request, Requester};

use crate::net::*;

#[test]
fn clause_5_1_2_2_a_chained_s8_selects_by_the_pgws_s8_protocol() {
    let net = Net::new("").zone(
        OTHER_EPC,
        "web.apn 1 pgw:s2a-pmip:s8-gtp topoff.if.gtp.node
        web.apn 2 pgw:s2b-pmip topoff.s2.pmip.node
        pmip.node 1 pgw:s8-pmip topoff.s8.pmip.node
        web.apn 3 pgw:s2a-gtp:s8-pmip topoff.if.unchained.node
        ims.apn 1 pgw:s2a-pmip:s8-gtp topoff.if.gtp.node",
    );
    let chained = || visitor(pgw()).chained(true);
    assert_eq!(net.order(chained().protocol(Protocol::Pmip)), "pmip");
    let selection = net.select(chained().protocol(Protocol::Gtp));
    assert_eq!(
        (&*order(&selection), selection.first().protocol()),
        ("gtp", "x-s2a-pmip")
    );
    assert_eq!(net.order(chained()), "pmip gtp");
    let agreed = net.with("roaming = [{ plmn = '999-99', s8_protocol = 'pmip' }]");
    assert_eq!(agreed.order(chained()), "pmip");
    agreed.fails(
        chained().apn(v("ims")),
        ErrorKind::NoMatchingService,
        "x-s8-pmip",
    );
    net.refuses(chained().protocol(Protocol::Mipv4), "protocol");
}

#[test]
fn clause_5_3_an_mme_or_s4_sgsn_can_prefer_a_pgw_that_is_also_a_ggsn() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp topoff.s5.pure.node
        web.apn 2 pgw:s5-gtp topoff.s5.combined.node
        web.apn 3 pgw:gn topoff.gn.combined.node
        TAI 1 sgw:s5-gtp:s11 topoff.s5.s.node
        tac-lb02.tac-hb00.tac 1 sgw:s5-gtp:s11 topoff.s5.pure.node
        tac-lb02.tac-hb00.tac 2 sgw:s5-gtp:s11 topoff.s5.combined.node",
    );
    assert_eq!(net.order(pgw()), "pure combined");
    assert_eq!(net.order(pgw().prefer_combined(true)), "combined pure");
    assert_eq!(
        net.order(pgw().prefer_combined(true).requester(Requester::S4Sgsn)),
        "combined pure"
    );
    assert_eq!(
        net.order(attach().prefer_combined(true)),
        "s(combined pure)"
    );
    // Of two collocated pairs, the one with the combined PGW goes first.
    assert_eq!(
        net.order(attach().tac(v("2")).prefer_combined(true)),
        "combined(combined pure) pure(pure combined)"
    );
    net.refuses(
        pgw().prefer_combined(true).requester(Requester::Epdg),
        "prefer_combined",
    );
}

#[test]
fn clause_5_1_1_4_a_gn_sgsn_can_prefer_a_ggsn_that_is_a_pgw_only_on_s5_or_s8() {
    let records = "web.apn 1 ggsn:gn:gp topoff.gn.pure.node
        web.apn 2 ggsn:gn:gp topoff.gn.s5.node
        web.apn 3 ggsn:gn:gp topoff.gn.s8.node
        web.apn 4 pgw:s5-gtp topoff.s5.s5.node
        s8.node 1 pgw:s8-gtp topoff.s8.s8.node";
    let net = Net::new(records).zone(OTHER_EPC, records);
    let request = || pgw().requester(Requester::GnSgsn).prefer_combined(true);
    assert_eq!(net.order(request()), "s5 pure s8");
    assert_eq!(net.order(visitor(request())), "s8 pure s5");
}

#[test]
fn clause_5_4_an_s4_sgsn_also_finds_an_mme_on_gn_and_gp() {
    let records = one_node_each("TAI", "mme:s10 mme:s3 mme:gn mme:gp");
    let net = Net::new(&records).zone(OTHER_EPC, &records);
    let request = || Request::target_mme(TAC).requester(Requester::S4Sgsn);
    assert_eq!(net.order(request()), "mme-s3 mme-gn");
    assert_eq!(net.order(request().plmn(v("999-99"))), "mme-s3 mme-gp");
}

#[test]
fn ts_23_401_clause_4_3_8_2_a_roamers_sgw_can_be_required_to_have_gtp_and_pmip() {
    let net = Net::new(
        "TAI 1 sgw:s5-gtp:s8-gtp:s11 topoff.if.gtp.node
        TAI 2 sgw:s5-gtp:s8-gtp:s11 topoff.if.dual.node
        dual.node 1 sgw:s5-pmip topoff.pmip.dual.node",
    )
    .zone(OTHER_EPC, "web.apn 1 pgw:s8-gtp topoff.s8.p.node");
    assert_eq!(net.order(visitor(attach())), "gtp(p) dual(p)");
    assert_eq!(
        net.order(visitor(attach()).require_gtp_and_pmip(true)),
        "dual(p)"
    );
    let agreed = net.with("roaming = [{ plmn = '999-99', require_gtp_and_pmip = true }]");
    assert_eq!(agreed.order(visitor(Request::sgw(TAC))), "dual");
    assert_eq!(agreed.order(Request::sgw(TAC)), "gtp dual");
    agreed.fails(
        visitor(attach()).exclude(full("dual.node")),
        ErrorKind::NoMatchingService,
        "x-s5-pmip",
    );
}

#[test]
fn ts_23_003_clause_19_2_an_imsi_is_split_by_the_configured_plmns_and_then_by_its_country() {
    let home_of = |net: &Net, imsi: &str| {
        let error = net.fails(pgw().imsi(v(imsi)), ErrorKind::NoSuchName, "");
        let labels: Vec<_> = error.name().unwrap().labels().skip(3).take(2).collect();
        labels.join(".")
    };
    let net = Net::new("");
    for (imsi, home) in [
        ("311990123456789", "mnc990.mcc311"),
        ("310010123456789", "mnc010.mcc310"),
        ("732101123456789", "mnc101.mcc732"),
        ("262991234567890", "mnc099.mcc262"),
        ("404451234567890", "mnc045.mcc404"),
        ("208011234567890", "mnc001.mcc208"),
    ] {
        assert_eq!(home_of(&net, imsi), home);
    }
    for imsi in [
        "405854123456789",
        "405511234567890",
        "502153123456789",
        "999701234567890",
    ] {
        net.refuses(pgw().imsi(v(imsi)), "imsi");
    }
    let configured = net.with("roaming = [{ plmn = '405-854' }, { plmn = '262-991' }]");
    assert_eq!(home_of(&configured, "405854123456789"), "mnc854.mcc405");
    assert_eq!(home_of(&configured, "262991234567890"), "mnc991.mcc262");
}
