//! A node that is already chosen (4.3.3, D.3), and one that is fixed (C.4).

use corepick::{
    AmfPointer, AmfRegion, AmfSet, ApnContext, Capability, ErrorKind, Guami, Gummei, Mmec, Mmegi,
    Nri, Procedure, Protocol, Request, Requester, Subscription, UsageType,
};

use crate::net::*;

fn with_static_pgw(name: &str) -> Request {
    let context = ApnContext::new(v("web")).pgw(v(name));
    Request::pdn(Subscription::new(v("web")).context(context))
}

#[test]
fn clause_4_3_3_a_known_node_is_found_whatever_its_suffixes_and_plain_records_go_first() {
    let named = |procedure| Request::new(procedure).node(full("n.node").into());
    let plmn = v("001-01");
    let old_mme = Request::old_mme(Gummei::new(plmn, Mmegi::new(0x8001), Mmec::new(1)));
    for (owner, service, request) in [
        ("mmec01.mmegi8001.mme", "mme:s10", old_mme),
        (
            "nri-sgsn0008.RAI",
            "sgsn:gn",
            Request::old_sgsn(rai(), Some(v("8"))),
        ),
        ("RAI", "sgsn:s3", Request::old_sgsn(rai(), None)),
        ("n.node", "mme:s10", named(Procedure::Mme)),
        ("n.node", "sgsn:s3", named(Procedure::Sgsn)),
        ("n.node", "amf:n26", named(Procedure::Amf)),
        ("n.node", "sgw:s11", named(Procedure::Sgw)),
        ("n.node", "pgw:s5-gtp", named(Procedure::Pgw)),
        ("n.node", "upf:sxa", named(Procedure::SgwU)),
        ("n.node", "upf:sxb", named(Procedure::PgwU)),
        ("n.node", "pgw:s2b-gtp", named(Procedure::Node)),
        ("n.node", "pgw:s5-gtp", with_static_pgw("topon.s5.n.node")),
    ] {
        let suffixed = format!(
            "{owner} 1 {service}+ue-1.2 topoff.if.dedicated.node
            {owner} 2 {service}+nc-nr topoff.if.capable.node"
        );
        assert_eq!(
            Net::new(&suffixed).order(request.clone()),
            "capable dedicated",
            "{service}"
        );
        let all = format!("{suffixed}\n{owner} 3 {service} topoff.if.plain.node");
        assert_eq!(
            Net::new(&all).order(request),
            "plain capable dedicated",
            "{service}"
        );
    }
}

#[test]
fn clause_4_3_3_8_the_old_amf_may_have_only_suffixed_records() {
    let net = Net::new("").zone(
        "5gc.mnc001.mcc001.3gppnetwork.org",
        "pt01.set001.region01.amfi 1 amf:n26+ue-1 topoff.n26.old.node",
    );
    let (set, pointer): (AmfSet, AmfPointer) = (v("1"), v("1"));
    let amf = Guami::new(v("001-01"), AmfRegion::new(1), set, pointer);
    assert_eq!(net.order(Request::old_amf(amf)), "old");
}

#[test]
fn clause_4_3_3_3_of_a_known_pgws_dedicated_hosts_the_ues_own_goes_first() {
    let net = Net::new(
        "n.node 1 pgw:s5-gtp+ue-1 topoff.s5.one.node
        n.node 2 pgw:s5-gtp+ue-2 topoff.s5.two.node",
    );
    assert_eq!(
        net.order(with_static_pgw("n.node").usage_type(UsageType::new(2))),
        "two one"
    );
}

#[test]
fn clause_4_3_3_5_an_old_sgsn_with_suffixes_is_not_passed_over_for_its_neighbour() {
    let net = Net::new(
        "nri-sgsn0008.RAI 1 sgsn:gn+ue-1 topoff.gn.old.node
        RAI 1 sgsn:gn topoff.gn.default.node
        RAI 2 sgsn:gn+ue-1 topoff.gn.old.node",
    );
    let selection = net.select(Request::old_sgsn(rai(), Some(v("8"))));
    assert_eq!((&*order(&selection), codes(&selection)), ("old", vec![]));
    assert_eq!(net.order(Request::target_sgsn(rai())), "default");
}

#[test]
fn clause_4_3_3_6_a_chosen_sgws_s11_may_have_any_suffix() {
    let net =
        Net::new("TAI 1 sgw:s5-gtp topoff.s5.a.node\na.node 1 sgw:s11+nc-nr topoff.s11.a.node");
    let selection = net.select(Request::sgw(TAC));
    assert_eq!(
        *selection.first().control().unwrap().host(),
        full("topoff.s11.a.node")
    );
    assert!(codes(&selection).is_empty());
}

#[test]
fn clause_4_3_3_6_of_a_chosen_sgws_dedicated_s11_hosts_the_ues_own_goes_first() {
    let net = Net::new(
        "TAI 1 sgw:s5-gtp:s5-gtp+nc-nr topoff.s5.a.node
        a.node 1 sgw:s11+ue-1+nc-nr topoff.one.a.node
        a.node 2 sgw:s11+ue-2 topoff.two.a.node",
    );
    let control = |net: &Net, request| {
        let selection = net.select(request);
        let control = selection.first().control().unwrap();
        let label = control.host().labels().nth(1).unwrap();
        format!("{label} {}", services(control).join(" "))
    };
    let of_usage = |usage| Request::sgw(TAC).usage_type(UsageType::new(usage));
    for net in [net.clone(), net.with("plain_matches_suffixed = true")] {
        for request in [of_usage(2), of_usage(2).capability(v::<Capability>("nr"))] {
            assert_eq!(control(&net, request), "two x-3gpp-sgw:x-s11+ue-2");
        }
    }
    for request in [of_usage(3), Request::sgw(TAC)] {
        assert_eq!(control(&net, request), "one x-3gpp-sgw:x-s11+ue-1+nc-nr");
    }
}

#[test]
fn annex_d_3_the_two_digit_nri_is_tried_after_the_standards_name_with_a_warning() {
    let printed = "nri-sgsn01.RAI 200 sgsn:s4 topoff.eth1.nri-sgsn01.RAI
        nri-sgsn01.RAI 200 sgsn:s3 topoff.eth2.nri-sgsn01.RAI
        nri-sgsn01.RAI 300 sgsn:gn topoff.eth3.nri-sgsn01.RAI
        RAI 1 sgsn:s3 topoff.s3.default.node";
    let old = |nri: &str| Request::old_sgsn(rai(), Some(v::<Nri>(nri)));
    let selection = Net::new(printed).select(old("1"));
    let hosts = selection
        .candidates()
        .filter_map(|c| c.host().labels().nth(1));
    assert_eq!(hosts.collect::<Vec<_>>(), ["eth2", "eth3"]);
    assert_eq!(codes(&selection), ["fallback"]);
    assert_eq!(Net::new(printed).order(old("0x101")), "default");
    let both = Net::new(&format!(
        "{printed}\nnri-sgsn0001.RAI 1 sgsn:s3 topoff.s3.standard.node"
    ));
    assert_eq!(both.order(old("1")), "standard");
}

fn mixed() -> Net {
    Net::new(
        "gtp.east.node 1 sgw:s5-gtp+ue-1:s8-gtp:s11 topon.s5.gtp.east.node
        pmip.east.node 1 sgw:s5-pmip topon.s5.pmip.east.node
        silent.east.node 1 sgw:s11 topon.s11.silent.east.node
        web.apn 1 pgw:s5-gtp topon.s5.far.west.node
        web.apn 2 pgw:s5-pmip topon.s5.close.east.node
        web.apn 3 pgw:s5-pmip+nc-nr topon.s5.nr.east.node
        ims.apn 1 pgw:s5-pmip topon.s5.close.east.node",
    )
}

#[test]
fn annex_c_4_near_keeps_to_the_protocols_of_the_fixed_sgw() {
    let near = |request: Request, node| request.near(full(node));
    assert_eq!(mixed().order(near(pgw(), "topon.s5.gtp.east.node")), "far");
    assert_eq!(mixed().order(near(pgw(), "pmip.east.node")), "close");
    assert_eq!(mixed().order(near(pgw(), "silent.east.node")), "close far");
    // The only PGW with NR is on PMIP, so the capability is given up.
    let nr = pgw().capability(v::<Capability>("nr"));
    assert_eq!(mixed().order(near(nr, "gtp.east.node")), "far");
    for request in [Request::pgw(v("ims")), pgw().protocol(Protocol::Pmip)] {
        mixed().fails(
            near(request, "gtp.east.node"),
            ErrorKind::NoCommonProtocol,
            "has no x-s5-pmip",
        );
    }
}

#[test]
fn annex_c_4_the_protocols_hold_on_s8_where_closeness_does_not() {
    let net = mixed().zone(
        OTHER_EPC,
        "web.apn 1 pgw:s8-pmip topoff.s8.pmip.node\nweb.apn 2 pgw:s8-gtp topoff.s8.gtp.node",
    );
    assert_eq!(net.order(visitor(pgw())), "pmip gtp");
    assert_eq!(net.order(visitor(pgw()).near(full("gtp.east.node"))), "gtp");
}

#[test]
fn annex_c_4_an_sgw_has_to_reach_every_fixed_pgw() {
    let net = Net::new(
        "TAI 1 sgw:s5-pmip:s11 topoff.s5.pmip.node
        TAI 2 sgw:s5-gtp:s11 topoff.s5.gtp.node
        dual.node 1 pgw:s5-gtp:s5-pmip topoff.s5.dual.node
        old.node 1 pgw:s5-gtp topoff.s5.old.node",
    );
    let near_dual = || Request::sgw(TAC).near(full("dual.node"));
    assert_eq!(net.order(near_dual()), "pmip gtp");
    assert_eq!(net.order(near_dual().near(full("old.node"))), "gtp");
}

#[test]
fn annex_c_4_a_fixed_node_that_dns_fails_for_rules_out_nothing() {
    let selection = mixed()
        .failing_elsewhere()
        .select(pgw().near(v::<corepick::Name>("topon.s5.gw.example")));
    assert_eq!(order(&selection), "far close");
    assert!(selection.is_incomplete());
}

#[test]
fn ts_23_401_clause_4_3_8_1_a_gn_sgsn_does_not_use_the_subscribed_pgw() {
    let net =
        Net::new("n.node 1 pgw:s5-gtp:gn topoff.s5.n.node\nweb.apn 1 ggsn:gn topoff.gn.ggsn.node");
    assert_eq!(net.order(with_static_pgw("n.node")), "n");
    for handover in [false, true] {
        let selection = net.select(
            with_static_pgw("n.node")
                .requester(Requester::GnSgsn)
                .handover(handover),
        );
        assert_eq!(order(&selection), "ggsn");
        assert_eq!(selection.decision().unwrap().rule(), "home-plmn");
    }
}

#[test]
fn clause_4_3_3_2_a_known_nodes_hosts_show_the_suffixes_of_their_records() {
    let net = Net::new(
        "n.node 1 pgw:s5-gtp+ue-9:s8-gtp topoff.a.n.node
        n.node 2 pgw:s5-gtp+nc-nr srv>pool
        n.node 3 pgw:s5-gtp+nc-smf srv>pool
        pool SRV 1 1 2123 topoff.b.n.node",
    );
    let selection = net.select(Request::known_node(full("n.node")).usage_type(UsageType::new(7)));
    let shown: Vec<_> = selection.candidates().flat_map(services).collect();
    assert_eq!(
        shown,
        ["s5-gtp+ue-9", "s8-gtp", "s5-gtp+nc-nr"].map(|tag| format!("x-3gpp-pgw:x-{tag}"))
    );
    assert!(
        selection.warnings()[0]
            .message()
            .ends_with("its other records are used")
    );
}
