//! A name whose hosts cannot pair gives way to the next, and what the result then says (C.4).

use corepick::{Capability, EnbId, ErrorKind, Protocol, Request, UsageType};

use crate::net::*;

const GTP_SGW: &str = "TAI 1 sgw:s5-gtp:s11 topoff.s5.s.node\n";

#[test]
fn ts_23_401_clause_4_3_8_1_a_replacement_whose_pgws_cannot_pair_gives_way_to_the_default() {
    let replaced = format!("{GTP_SGW}web.north.apn 1 pgw:s5-pmip topoff.s5.north.node\n");
    let request = || attach().apn_oi_replacement(v("north.mnc001.mcc001.gprs"));
    let net = Net::new(&format!(
        "{replaced}web.apn 1 pgw:s5-gtp topoff.s5.default.node"
    ));
    let selection = net.select(request());
    assert_eq!(
        (&*order(&selection), codes(&selection)),
        ("s(default)", vec!["fallback"])
    );
    net.with("apn_oi_fallback = false")
        .fails(request(), ErrorKind::NoCommonProtocol, "x-s5-pmip");
    let failing =
        Net::new(&format!("{replaced}web.apn 1 pgw:s5-gtp >pool.example.")).failing_elsewhere();
    failing.fails(request(), ErrorKind::DnsFailure, "pool.example");
    Net::new(GTP_SGW).fails(
        request(),
        ErrorKind::NoSuchName,
        "default operator identifier",
    );
}

#[test]
fn clause_5_6_3_a_replacement_with_no_collocated_pgw_gives_way_to_the_default() {
    let net = |default: &str| {
        Net::new(&format!(
            "lhnsite.lhn 1 sgw:s5-gtp:s11 topoff.s5.local.node
            web.north.apn 1 pgw:s5-gtp topoff.s5.north.node
            web.apn 1 pgw:s5-gtp {default}"
        ))
    };
    let request = || {
        attach()
            .lhn(v("site"))
            .apn_oi_replacement(v("north.mnc001.mcc001.gprs"))
    };
    let local = net("topoff.s5.local.node");
    let selector = local.selector();
    // The second selection is from the cache.
    for _ in 0..2 {
        let selection = selector.select_blocking(&request()).unwrap();
        assert_eq!(
            (&*order(&selection), codes(&selection)),
            ("local(local)", vec!["fallback"])
        );
    }
    for net in [
        local.with("apn_oi_fallback = false"),
        net("topoff.s5.far.node"),
    ] {
        net.fails(request(), ErrorKind::NotCollocated, "local network");
    }
    net(">pool.example.").failing_elsewhere().fails(
        request(),
        ErrorKind::DnsFailure,
        "pool.example",
    );
}

#[test]
fn clause_5_1_1_1_pgws_that_cannot_pair_give_way_to_the_apns_address() {
    let net = Net::new(&format!(
        "{GTP_SGW}web.apn 1 pgw:s5-pmip topoff.s5.p.node\nweb.apn A 10.9.0.1"
    ));
    net.fails(
        attach(),
        ErrorKind::NoCommonProtocol,
        "selection.apn_address_fallback",
    );
    assert_eq!(
        net.with("apn_address_fallback = true").order(attach()),
        "s(web)"
    );
}

#[test]
fn clause_5_2_1_an_enodeb_whose_sgws_cannot_pair_gives_way_to_the_area() {
    let common = "enb0001.enb 1 sgw:s5-pmip:s11 topoff.s5.own.node
        web.apn 1 pgw:s5-gtp:s5-gtp+ue-5 topoff.s5.p.node\n";
    let request = || attach().enb(v::<EnbId>("1"));
    let net = Net::new(&format!(
        "{common}{GTP_SGW}TAI 2 sgw:s5-gtp+ue-5:s11 topoff.s5.dedicated.node"
    ));
    let selection = net.select(request().usage_type(UsageType::new(5)));
    assert_eq!(
        (&*order(&selection), codes(&selection)),
        ("dedicated(p)", vec!["fallback"])
    );
    assert_eq!(selection.suffix().unwrap(), "+ue-5");
    let control_only = Net::new(&format!("{common}TAI 1 sgw:s11 topoff.s11.a.node"));
    control_only.fails(
        request(),
        ErrorKind::NoCommonProtocol,
        "selection.control_only_areas",
    );
    assert_eq!(
        control_only
            .with("control_only_areas = true")
            .order(request()),
        "a(p)"
    );
}

#[test]
fn annex_c_4_an_sgw_of_an_s11_only_area_keeps_to_the_protocols_at_its_node_name() {
    let net = Net::new(
        "TAI 1/3 sgw:s11 topoff.s11.pmip.node
        TAI 1/2 sgw:s11 topoff.s11.gtp.node
        TAI 1/2 sgw:s11 topoff.s11.silent.node
        pmip.node 1 sgw:s5-pmip topoff.s5.pmip.node
        gtp.node 1 sgw:s5-gtp topoff.a.gtp.node
        gtp.node 1 sgw:s5-gtp topoff.b.gtp.node
        enb0001.enb 1 sgw:s5-gtp:s11 topoff.s5.own.node
        web.apn 1 pgw:s5-gtp topoff.s5.p.node
        p.node 1 pgw:s5-gtp topoff.s5.p.node",
    )
    .with("control_only_areas = true");
    let selection = net.select(attach());
    assert_eq!(
        percentages(&selection),
        "gtp+p 25.0, gtp+p 25.0, silent+p 50.0"
    );
    assert!(selection.candidates().all(|sgw| {
        sgw.control()
            .unwrap()
            .host()
            .as_str()
            .starts_with("topoff.s11.")
    }));
    for request in [
        Request::sgw(TAC).near(full("p.node")),
        Request::sgw(TAC).protocol(Protocol::Gtp),
    ] {
        assert_eq!(
            percentages(&net.select(request)),
            "gtp 25.0, gtp 25.0, silent 50.0"
        );
    }
    assert_eq!(
        net.select(attach().enb(v::<EnbId>("1")))
            .candidates()
            .count(),
        4
    );
}

#[test]
fn clause_5_12_1_a_step_that_gave_no_pair_is_not_reported_with_the_next() {
    let net = Net::new(&format!(
        "{GTP_SGW}web.apn 1 pgw:s5-pmip+nc-nr.smf topoff.s5.both.node
        web.apn 1 pgw:s5-gtp+nc-nr topoff.s5.nr.node"
    ));
    let request = ["nr", "smf"]
        .map(v::<Capability>)
        .into_iter()
        .fold(attach(), Request::capability);
    let selection = net.select(request);
    assert_eq!(order(&selection), "s(nr)");
    assert!(
        selection
            .to_json(None)
            .contains(r#""partner_suffix":"+nc-nr""#)
    );
}
