//! Other names to try, the settings for networks beyond the standard, and what an error advises.

use corepick::{
    Capability, EnbId, ErrorKind, Interface, Procedure, Protocol, Request, Requester, RncId,
    UsageType,
};

use crate::net::*;

fn in_the_south(request: Request) -> Request {
    request.apn_oi_replacement(v("south.mnc001.mcc001.gprs"))
}

#[test]
fn ts_23_401_clause_4_3_8_1_the_default_identifier_follows_a_replacement_that_gives_no_gateway() {
    let default = "web.apn 1 pgw:s5-gtp topoff.s5.default.node
        web.apn 1 upf:sxb topoff.sx.default.node
        TAI 1 sgw:s5-gtp:s11 topoff.s5.s.node\n";
    for replaced in [
        "",
        "web.south.apn 1 pgw:s8-gtp topoff.s8.south.node",
        "web.south.apn 1 pgw:s5-gtp topoff.s5.dead.node",
    ] {
        let net = Net::new(&format!("{default}{replaced}"));
        for (request, expected) in [
            (pgw(), "default"),
            (attach(), "s(default)"),
            (Request::pgw_u(v("web")), "default"),
        ] {
            let selection = net.select(in_the_south(request.clone()));
            assert_eq!(order(&selection), expected);
            assert!(codes(&selection).contains(&"fallback"));
            let forbidden = net.with("apn_oi_fallback = false").selector();
            assert!(forbidden.select_blocking(&in_the_south(request)).is_err());
        }
    }
    let served = Net::new(&format!(
        "{default}web.south.apn 1 pgw:s5-gtp topoff.s5.south.node"
    ));
    assert_eq!(served.order(in_the_south(pgw())), "south");
    assert_eq!(
        served.order(in_the_south(pgw()).exclude(full("south.node"))),
        "default"
    );
}

#[test]
fn ts_23_401_clause_4_3_8_1_the_default_identifier_never_follows_a_dns_failure() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp topoff.s5.default.node\nweb.south.apn 1 pgw:s5-gtp >pool.example.",
    );
    let error =
        net.failing_elsewhere()
            .fails(in_the_south(pgw()), ErrorKind::DnsFailure, "pool.example");
    assert_eq!(error.name().unwrap().as_str(), "pool.example");
}

#[test]
fn clause_5_1_1_1_the_gprs_names_come_last_the_replaced_one_first() {
    let net = |records| Net::new("").zone(GPRS, records);
    assert_eq!(
        net("web A 10.9.0.1")
            .select(in_the_south(pgw()))
            .first()
            .address(),
        Some(v("10.9.0.1"))
    );
    let both = net("web A 10.9.0.1\nweb.south A 10.9.0.2");
    assert_eq!(
        both.select(in_the_south(pgw())).first().address(),
        Some(v("10.9.0.2"))
    );
}

fn at_enb(request: Request) -> Request {
    request.enb(v::<EnbId>("1"))
}

#[test]
fn clause_5_2_1_the_areas_sgws_follow_those_of_the_enodeb_or_rnc() {
    let records = |exact: &str, area: &str, service: &str| {
        format!(
            "{exact} 9 {service} topon.if.own.node
            {area} 1 {service} topon.if.own.node
            {area} 2 {service} topon.if.far.node
            {area} 3 {service} topon.if.p.node\n"
        )
    };
    let net = Net::new(&format!(
        "{}{}{}web.apn 1 pgw:s5-gtp topon.if.p.node",
        records("enb0001.enb", "TAI", "sgw:s5-gtp:s11"),
        records("enb0001.enb", "TAI", "upf:sxa"),
        records("rnc0001.rnc", "RAI", "sgw:s5-gtp:s4"),
    ));
    assert_eq!(net.order(at_enb(Request::sgw(TAC))), "own far p");
    assert_eq!(net.order(at_enb(Request::sgw_u(TAC))), "own far p");
    assert_eq!(
        net.order(Request::new(Procedure::Sgw).rai(rai()).rnc(RncId::new(1))),
        "own far p"
    );
    // Collocation orders the backups, but lifts none of them.
    let selection = net.select(at_enb(attach()));
    assert_eq!(order(&selection), "own(p) p(p) far(p)");
    assert_eq!(
        (&*percentages(&selection), codes(&selection)),
        ("own+p 100.0", vec![])
    );
    assert_eq!(
        net.order(at_enb(Request::sgw(TAC)).exclude(full("own.node"))),
        "far p"
    );
}

#[test]
fn clause_5_2_1_an_enodebs_sgw_may_have_its_s11_at_the_tai() {
    let net =
        Net::new("enb0001.enb 1 sgw:s5-gtp topoff.s5.a.node\nTAI 1 sgw:s11 topoff.s11.a.node");
    let selection = net.select(at_enb(Request::sgw(TAC)));
    assert_eq!(
        *selection.first().control().unwrap().host(),
        full("topoff.s11.a.node")
    );
}

#[test]
fn clause_5_8_2_backups_do_not_take_a_ue_out_of_its_dedicated_network() {
    let net = Net::new(
        "enb0001.enb 1 sgw:s5-gtp+ue-1:s5-gtp:s11 topoff.s5.own.node
        TAI 1 sgw:s5-gtp:s11 topoff.s5.plain.node
        TAI 2 sgw:s5-gtp+ue-2:s11 topoff.s5.two.node",
    );
    let of_usage = |usage| net.order(at_enb(Request::sgw(TAC)).usage_type(UsageType::new(usage)));
    assert_eq!(
        [1, 2, 3].map(of_usage),
        ["own", "own two plain", "own plain"]
    );
}

#[test]
fn a_dns_failure_for_the_area_leaves_the_enodebs_sgws() {
    let net = Net::new(
        "enb0001.enb 1 sgw:s5-gtp:s11 topoff.s5.own.node\nTAI 1 sgw:s5-gtp >pool.example.",
    );
    let selection = net.failing_elsewhere().select(at_enb(Request::sgw(TAC)));
    assert_eq!(
        (&*order(&selection), selection.is_incomplete()),
        ("own", true)
    );
}

#[test]
fn clause_5_6_3_an_sgw_is_found_by_local_home_network_id() {
    let net = Net::new(
        "lhncampus.lhn 1 sgw:s5-gtp:s11 topoff.s5.local.node\nTAI 1 sgw:s5-gtp:s11 topoff.s5.macro.node",
    );
    assert_eq!(net.order(Request::local_sgw(v("campus"))), "local");
    assert_eq!(net.order(Request::sgw(TAC).lhn(v("campus"))), "local");
    net.refuses(visitor(Request::local_sgw(v("campus"))), "lhn");
}

fn control_only() -> Net {
    Net::new(
        "TAI 1 sgw:s11 topon.s11.a.node
        TAI 2 sgw:s11 topon.s11.p.node
        RAI 1 sgw:s4 topon.s4.a.node
        web.apn 1 pgw:s5-gtp topon.s5.p.node",
    )
}

#[test]
fn clause_5_2_1_an_area_may_list_only_s11_or_s4_if_configured() {
    let net = control_only().with("control_only_areas = true");
    let selection = net.select(attach());
    assert_eq!(order(&selection), "p(p) a(p)");
    assert_eq!(
        *selection.first().control().unwrap().host(),
        full("topon.s11.p.node")
    );
    assert_eq!(net.order(Request::new(Procedure::Sgw).rai(rai())), "a");
    // An area that lists S5 has said that its SGW lacks S8, or PMIP.
    let standard =
        Net::new("TAI 1 sgw:s5-gtp:s11 topoff.s5.a.node").with("control_only_areas = true");
    standard.fails(
        visitor(Request::sgw(TAC)),
        ErrorKind::NoMatchingService,
        "x-s8-gtp",
    );
    standard.fails(
        Request::sgw(TAC).protocol(Protocol::Pmip),
        ErrorKind::NoMatchingService,
        "x-s5-pmip",
    );
}

#[test]
fn an_error_names_the_setting_for_s11_and_the_input_only_if_it_was_not_given() {
    let advice = |request| {
        control_only()
            .fails(
                request,
                ErrorKind::NoMatchingService,
                "selection.control_only_areas",
            )
            .to_string()
    };
    assert!(advice(attach()).ends_with("give `interface` s11"));
    assert!(advice(Request::new(Procedure::Sgw).rai(rai())).ends_with("give `interface` s4"));
    assert!(!advice(attach().interface(Interface::S5)).contains("`interface`"));
    let no_sgw = Net::new("TAI 1 mme:s11 topoff.s11.m.node");
    let error = no_sgw.fails(
        Request::sgw(TAC),
        ErrorKind::NoMatchingService,
        "x-3gpp-mme",
    );
    assert!(!error.to_string().contains("selection."), "{error}");
}

#[test]
fn clause_5_1_1_1_an_address_at_the_apns_own_name_is_the_last_resort_if_configured() {
    let net =
        Net::new("web.apn A 10.9.0.1\nims.apn A 10.9.0.2\nims.apn 1 pgw:s5-gtp topoff.s5.p.node");
    net.fails(
        pgw(),
        ErrorKind::NoMatchingService,
        "selection.apn_address_fallback",
    );
    net.fails(
        in_the_south(pgw()),
        ErrorKind::NoSuchName,
        "selection.apn_address_fallback",
    );
    let configured = net.with("apn_address_fallback = true");
    let selection = configured.select(pgw());
    assert_eq!(selection.first().socket_addr(), Some(v("10.9.0.1:2123")));
    assert_eq!(codes(&selection), ["fallback"]);
    assert_eq!(configured.order(Request::pgw(v("ims"))), "p");
    let legacy = configured.clone().zone(GPRS, "web A 10.9.0.3");
    assert_eq!(legacy.select(pgw()).first().address(), Some(v("10.9.0.3")));
    // An address shows no capability.
    let required = pgw().require_capability(v::<Capability>("smf"));
    let error = configured.fails(required, ErrorKind::NoMatchingService, "no NAPTR");
    assert!(!error.to_string().contains("selection."), "{error}");
}

#[test]
fn clause_5_1_1_1_an_apns_address_is_offered_only_on_gtp() {
    let net = Net::new("web.apn A 10.9.0.1");
    for net in [net.with("apn_address_fallback = true"), net] {
        for request in [
            pgw().protocol(Protocol::Pmip),
            pgw().requester(Requester::Hsgw),
        ] {
            let error = net.fails(request, ErrorKind::NoMatchingService, "no NAPTR");
            assert!(!error.to_string().contains("selection."), "{error}");
        }
    }
}

#[test]
fn an_apns_address_is_not_used_after_a_dns_failure() {
    let net = Net::new("web.apn A 10.9.0.1\nweb.apn 1 pgw:s5-gtp >pool.example.");
    net.with("apn_address_fallback = true")
        .failing_elsewhere()
        .fails(pgw(), ErrorKind::DnsFailure, "pool.example");
}

#[test]
fn clause_5_1_1_1_an_apns_address_is_not_used_after_the_gprs_name_failed() {
    let net = Net::new("web.apn A 10.9.0.1")
        .with("apn_address_fallback = true")
        .failing_elsewhere();
    let error = net.fails(pgw(), ErrorKind::NoSuchName, "selection.gprs_fallback");
    assert_eq!(error.warnings()[0].code(), "fallback-failed");
    assert_eq!(net.with("gprs_fallback = false").order(pgw()), "web");
}

#[test]
fn annex_b_2_an_error_says_when_an_empty_service_field_dropped_a_record() {
    let net = Net::new("web.apn NAPTR 1 1 \"\" \"\" \"\" pool\npool 1 pgw:s5-gtp topoff.s5.p.node");
    let error = net.fails(
        pgw().explain(true),
        ErrorKind::NoMatchingService,
        "its service field is empty",
    );
    assert!(
        error
            .explanation()
            .unwrap()
            .to_string()
            .contains("dropped, its service field is empty")
    );
    assert_eq!(error.name(), Some(&full("web.apn")));
}

#[test]
fn annex_b_2_an_error_names_the_record_on_the_path_that_lacks_the_suffix() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp >middle
        middle 1 pgw:s5-gtp:s5-gtp+nc-nr >pool
        pool 1 pgw:s5-gtp+nc-nr:s5-gtp+ue-1 topoff.s5.p.node",
    );
    let lacks = |request, target, suffix| {
        let words = format!("record for {} lacks {suffix},", full(target));
        let error = net.fails(request, ErrorKind::NoMatchingService, &words);
        assert!(!error.to_string().contains("plain request"), "{error}");
    };
    lacks(pgw().capability(v::<Capability>("nr")), "middle", "+nc-nr");
    lacks(pgw().usage_type(UsageType::new(1)), "pool", "+ue-1");
    let other = pgw().usage_type(UsageType::new(2));
    let error = net.fails(other, ErrorKind::NoMatchingService, "offers only");
    assert!(!error.to_string().contains("lacks"), "{error}");
}

#[test]
fn an_error_never_advises_a_suffix_input_that_was_given() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp+ue-1 topoff.s5.a.node\nweb.apn 1 pgw:s5-gtp+nc-nr topoff.s5.b.node",
    );
    let advised = |request| {
        let text = net
            .fails(
                request,
                ErrorKind::NoMatchingService,
                "plain_matches_suffixed",
            )
            .to_string();
        ["`usage_type`", "`capability`"].map(|input| text.contains(input))
    };
    assert_eq!(advised(pgw()), [true, true]);
    assert_eq!(advised(pgw().usage_type(UsageType::new(2))), [false, true]);
    assert_eq!(
        advised(pgw().capability(v::<Capability>("smf"))),
        [true, false]
    );
}

#[test]
fn a_ue_with_a_usage_type_is_not_advised_into_another_dedicated_network() {
    let net = Net::new("web.apn 1 pgw:s5-gtp+ue-5 topoff.s5.a.node");
    let error = net.fails(
        pgw().usage_type(UsageType::new(6)),
        ErrorKind::NoMatchingService,
        "+ue-5",
    );
    assert!(!error.to_string().contains("selection."), "{error}");
}
