//! SGW, PGW and GGSN within one network.

use corepick::Interface::{Gn, S2c, S4, S5, S8, S11, S12};
use corepick::{Binding, ErrorKind, NodeName, Procedure, Protocol, Request, Requester, RncId};

use crate::net::*;

pub(crate) const PGW_SERVICES: &str = "pgw:s5-gtp pgw:s5-pmip pgw:s8-gtp pgw:s8-pmip pgw:s2a-gtp pgw:s2a-pmip \
    pgw:s2a-mipv4 pgw:s2b-gtp pgw:s2b-pmip pgw:s2c-dsmip ggsn:gn ggsn:gp pgw:gn pgw:gp";

/// Order alone would give the reverse of collocation and closeness.
fn regions() -> Net {
    Net::new(
        "TAI 1 sgw:s5-gtp:s8-gtp topoff.s5.off.east.node
        TAI 2 sgw:s5-gtp:s8-gtp topon.s5.far.north.node
        TAI 3 sgw:s5-gtp:s8-gtp topon.s5.near.east.node
        TAI 4 sgw:s5-gtp:s8-gtp topoff.s5.both.west.node
        web.apn 1 pgw:s5-gtp:s2a-pmip:s2b-gtp topon.s5.south.south.node
        web.apn 2 pgw:s5-gtp:s2a-pmip:s2b-gtp:gn topon.s5.east.east.node
        web.apn 3 pgw:s5-gtp topoff.pgw.both.west.node",
    )
}

fn name(text: &str) -> NodeName {
    v(text)
}

fn stored(host: &str, protocol: &str) -> Binding {
    Binding::new(full(host), v("192.0.2.1:2123"), protocol)
}

#[test]
fn clause_4_3_3_2_a_node_name_lists_the_nodes_interfaces() {
    let net = Net::new(&one_node_each(
        "gw.node",
        "sgw:s11 pgw:s5-gtp pgw:s5-pmip upf:n4",
    ));
    for known in [
        "gw.node",
        "TOPON.Eth0.GW.node",
        &format!("topoff.s5.gw.node.{EPC}."),
    ] {
        assert_eq!(
            net.order(Request::known_node(name(known))),
            "sgw-s11 pgw-s5-gtp pgw-s5-pmip upf-n4"
        );
    }
    let request = || Request::known_node(full("gw.node"));
    assert_eq!(
        net.order(request().interface(S5).protocol(Protocol::Pmip)),
        "pgw-s5-pmip"
    );
    assert_eq!(
        net.order(request().service(v::<corepick::Service>("x-3gpp-upf:x-n4"))),
        "upf-n4"
    );
}

#[test]
fn clause_4_3_3_3_a_known_pgw_is_found_at_its_node_name_or_else_by_its_addresses() {
    let net = Net::new(&(one_node_each("gw.node", PGW_SERVICES) + "topon.s5.old.node A 192.0.2.7"));
    let known = |node| Request::new(Procedure::Pgw).node(name(node));
    assert_eq!(
        net.order(known("topon.s5.gw.node")),
        "pgw-s5-gtp pgw-s5-pmip"
    );
    assert_eq!(
        net.order(known("gw.node").requester(Requester::Epdg)),
        "pgw-s2b-gtp pgw-s2b-pmip"
    );
    assert_eq!(
        net.select(known("topon.s5.old.node")).first().address(),
        Some(v("192.0.2.7"))
    );
    net.fails(known("typo.node"), ErrorKind::NoSuchName, "typo.node");
}

#[test]
fn clause_4_3_3_6_a_known_sgw_gives_its_control_interface() {
    let net = Net::new(&one_node_each(
        "gw.node",
        "sgw:s5-gtp sgw:s11 sgw:s4 sgw:s12",
    ));
    let known = || Request::new(Procedure::Sgw).node(name("topon.s5.gw.node"));
    assert_eq!(net.order(known()), "sgw-s11");
    assert_eq!(net.order(known().requester(Requester::S4Sgsn)), "sgw-s4");
    assert_eq!(net.order(known().interface(S12)), "sgw-s12");
}

#[test]
fn clause_5_1_each_requester_asks_for_its_own_interfaces() {
    let net = Net::new(&one_node_each("web.apn", PGW_SERVICES));
    for (request, expected) in [
        (pgw(), "pgw-s5-gtp pgw-s5-pmip"),
        (pgw().protocol(Protocol::Pmip), "pgw-s5-pmip"),
        (pgw().requester(Requester::S4Sgsn), "pgw-s5-gtp pgw-s5-pmip"),
        (pgw().requester(Requester::GnSgsn), "ggsn-gn pgw-gn"),
        (
            pgw().requester(Requester::Twan),
            "pgw-s2a-gtp pgw-s2a-pmip pgw-s2a-mipv4",
        ),
        (
            pgw().requester(Requester::Twan).protocol(Protocol::Mipv4),
            "pgw-s2a-mipv4",
        ),
        (pgw().requester(Requester::Epdg), "pgw-s2b-gtp pgw-s2b-pmip"),
        (pgw().interface(S8), "pgw-s8-gtp pgw-s8-pmip"),
        (pgw().interface(S2c), "pgw-s2c-dsmip"),
    ] {
        assert_eq!(net.order(request), expected);
    }
}

#[test]
fn clause_5_1_1_3_a_further_connection_ranks_against_the_current_sgw() {
    let net = regions();
    assert_eq!(net.order(pgw()), "south east both");
    assert_eq!(
        net.order(pgw().near(name("topon.s5.near.east.node"))),
        "east south both"
    );
    assert_eq!(
        net.order(pgw().near(name("topoff.s5.off.east.node"))),
        "south east both"
    );
    assert_eq!(
        net.order(pgw().fixed(&stored("topoff.s5.both.west.node", "x-s5-gtp"))),
        "both south east"
    );
    net.fails(
        pgw().fixed(&stored("topon.s5.near.east.node", "x-s5-pmip")),
        ErrorKind::NoMatchingService,
        "x-s5-pmip",
    );
}

#[test]
fn clause_5_1_1_3_the_fixed_node_may_be_given_by_its_node_name() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp topon.s5.a.west.node
        web.apn 2 pgw:s5-gtp topon.s5.b.east.node
        b.east.node A 192.0.2.9",
    );
    let selection = net.select(pgw().near(full("b.east.node")));
    assert_eq!(
        (&*order(&selection), selection.first().degree()),
        ("b a", Some(256))
    );
    let misspelt = net.select(pgw().near(name("typo.east.node")));
    assert_eq!(
        (&*order(&misspelt), codes(&misspelt)),
        ("b a", vec!["unknown-node"])
    );
}

#[test]
fn clause_5_1_1_3_a_gn_sgsn_may_prefer_a_ggsn_that_is_also_a_pgw() {
    let net = Net::new(&one_node_each("web.apn", PGW_SERVICES));
    assert_eq!(
        net.order(pgw().interface(Gn).prefer_combined(true)),
        "pgw-gn ggsn-gn"
    );
}

#[test]
fn clause_5_1_1_the_gprs_name_is_the_last_resort() {
    let net = Net::new("other.apn 1 pgw:s8-gtp topoff.s8.a.node")
        .zone(GPRS, "web A 192.0.2.1\nother A 192.0.2.2");
    let selection = net.select(pgw());
    assert_eq!(selection.first().host().as_str(), "web.mnc001.mcc001.gprs");
    assert_eq!(
        (services(selection.first()), codes(&selection)),
        (vec!["x-3gpp-pgw:x-s5-gtp".into()], vec!["fallback"])
    );
    // An APN with NAPTR records has said which PGWs it has, but may still have older GGSNs.
    net.fails(
        Request::pgw(v("other")),
        ErrorKind::NoMatchingService,
        "x-s8-gtp",
    );
    assert_eq!(
        services(net.select(Request::pgw(v("other")).interface(Gn)).first()),
        ["x-3gpp-ggsn:x-gn"]
    );
    for request in [
        pgw().protocol(Protocol::Pmip),
        pgw().requester(Requester::Epdg),
        pgw().require_capability(v::<corepick::Capability>("nr")),
    ] {
        net.fails(request, ErrorKind::NoSuchName, "web.apn");
    }
    net.with("gprs_fallback = false")
        .fails(pgw(), ErrorKind::NoSuchName, "web.apn");
}

#[test]
fn clause_5_1_2_1_non_3gpp_access_does_not_rank_by_closeness() {
    let selection = regions().select(
        pgw()
            .requester(Requester::Epdg)
            .near(name("topon.s5.near.east.node")),
    );
    assert_eq!(
        (&*order(&selection), codes(&selection)),
        ("south east", vec!["near-ignored"])
    );
}

#[test]
fn clause_5_1_2_2_only_pmip_is_chained_with_s8() {
    let net = Net::new(&one_node_each("web.apn", PGW_SERVICES));
    assert_eq!(net.order(pgw().chained(true)), "pgw-s2a-pmip pgw-s2b-pmip");
    assert_eq!(net.order(pgw().chained(true).interface(S8)), "pgw-s8-pmip");
}

#[test]
fn clause_5_1_3_the_home_agent_is_the_pgws_s2c_host() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp topoff.s5.a.node
        web.apn 2 pgw:s5-gtp topoff.s5.b.node
        a.node 1 pgw:s2c-dsmip topoff.ha.a.node",
    );
    let known = net.select(
        Request::new(Procedure::Pgw)
            .node(name("topoff.s5.a.node"))
            .interface(S2c),
    );
    assert_eq!(*known.first().host(), full("topoff.ha.a.node"));
    let selection = net.select(pgw().home_agent(true));
    let agents: Vec<_> = selection
        .candidates()
        .map(|pgw| nodes(pgw.home_agents()))
        .collect();
    assert_eq!(agents, ["a", ""]);
}

#[test]
fn clause_5_1_4_every_host_of_the_failed_set_member_is_left_out() {
    let net = Net::new(
        "setx1.pgwset 1 pgw:s5-gtp topon.vip1.a.node
        setx1.pgwset 2 pgw:s5-gtp topon.vip2.a.node
        setx1.pgwset 3 pgw:s5-gtp topon.vip1.b.west.node
        setx1.pgwset 4 pgw:s5-gtp topon.vip1.c.east.node",
    );
    let another = || Request::pgw_of_set(v("X1"), full("topon.vip1.a.node"));
    assert_eq!(net.order(another()), "b c");
    assert_eq!(
        net.order(another().near(full("topon.s5.sgw.east.node"))),
        "c b"
    );
    assert_eq!(
        net.order(
            Request::new(Procedure::Pgw)
                .name(full("setx1.pgwset"))
                .exclude(name("a.node"))
        ),
        "b c"
    );
    net.refuses(another().name(full("setx1.pgwset")), "pgw_set");
}

#[test]
fn clause_5_2_1_the_sgw_is_sought_at_the_most_exact_location_that_has_one() {
    let net = Net::new(
        "TAI 1 sgw:s5-gtp topoff.s5.tai.node
        enb12345.enb 1 sgw:s5-gtp topoff.s5.enb.node
        enb0002.enb 1 sgw:s5-gtp topoff.s5.dead.node
        RAI 1 sgw:s5-gtp topoff.s5.rai.node
        rnc025b.rnc 1 sgw:s5-gtp topoff.s5.rnc.node",
    );
    let sgw = || Request::new(Procedure::Sgw);
    for (request, node, control) in [
        (Request::sgw(TAC), "tai", "x-s11"),
        (sgw().enb(v("0x12345")), "enb", "x-s11"),
        (Request::sgw(TAC).enb(v("0x12345")), "enb tai", "x-s11"),
        (Request::sgw(TAC).enb(v("1")), "tai", "x-s11"),
        (Request::sgw(TAC).enb(v("2")), "tai", "x-s11"),
        (sgw().rai(rai()), "rai", "x-s4"),
        (sgw().rai(rai()).rnc(RncId::new(0x25b)), "rnc rai", "x-s4"),
        (sgw().rai(rai()).rnc(RncId::new(1)), "rai", "x-s4"),
    ] {
        let selection = net.select(request);
        assert_eq!(
            (
                &*order(&selection),
                selection.first().control().unwrap().protocol()
            ),
            (node, control)
        );
    }
    net.refuses(Request::sgw(TAC).rai(rai()), "lac");
}

#[test]
fn clause_5_2_1_s11_comes_from_the_tai_then_the_node_name_then_the_host_itself() {
    let net = Net::new(
        "TAI 1 sgw:s5-gtp topoff.s5.a.node
        TAI 2 sgw:s5-gtp topoff.s5.b.node
        TAI 3 sgw:s5-pmip topoff.s5.c.node
        TAI 4 sgw:s11 topoff.at-tai.a.node
        a.node 1 sgw:s11 topoff.at-node.a.node
        b.node 1 sgw:s11 topoff.at-node.b.node",
    );
    let selection = net.select(Request::sgw(TAC));
    let controls: Vec<_> = selection
        .candidates()
        .map(|sgw| sgw.control().unwrap())
        .collect();
    let hosts: Vec<_> = controls
        .iter()
        .map(|control| control.host().clone())
        .collect();
    assert_eq!(
        hosts,
        [
            "topoff.at-tai.a.node",
            "topoff.at-node.b.node",
            "topoff.s5.c.node"
        ]
        .map(full)
    );
    assert_eq!(
        (controls[2].port(), codes(&selection)),
        (Some(2123), vec!["no-control-interface"])
    );
    let strict = net.with("strict_control = true");
    assert_eq!(strict.order(Request::sgw(TAC)), "a b");
    strict.fails(
        Request::sgw(TAC).protocol(Protocol::Pmip),
        ErrorKind::NoMatchingService,
        "strict_control",
    );
}

#[test]
fn clause_5_2_1_a_location_may_list_only_the_control_interface() {
    let net = Net::new(
        "TAI 1 sgw:s11:s4 topon.s11.a.node
        TAI 2 sgw:s11 topon.s11.b.node
        web.apn 1 pgw:s5-gtp topon.s5.b.node",
    );
    net.fails(attach(), ErrorKind::NoMatchingService, "x-3gpp-sgw:x-s11");
    assert_eq!(net.order(attach().interface(S11)), "b(b) a(b)");
    assert_eq!(net.order(Request::sgw(TAC).interface(S4)), "a");
}

#[test]
fn clause_5_2_2_an_sgw_for_a_pgw_on_s8_goes_by_order_on_that_protocol() {
    let selection =
        regions().select(Request::sgw(TAC).fixed(&stored("topon.s8.east.east.node", "x-s8-gtp")));
    assert_eq!(order(&selection), "off far near both");
    assert_eq!(services(selection.first()), ["x-3gpp-sgw:x-s8-gtp"]);
}

#[test]
fn clause_5_2_3_an_sgw_is_ranked_against_the_closest_of_the_current_pgws() {
    let east = Request::sgw(TAC).fixed(&stored("topon.s5.east.east.node", "x-s5-gtp"));
    assert_eq!(regions().order(east.clone()), "near far off both");
    assert_eq!(
        regions().order(east.fixed(&stored("topoff.pgw.both.west.node", "x-s5-gtp"))),
        "both near far off"
    );
}

#[test]
fn clause_5_3_collocation_then_closeness_then_order() {
    let selection = regions().select(attach());
    assert_eq!(
        order(&selection),
        "both(both south east) near(east south both) far(south east both) off(south east both)"
    );
    let degrees: Vec<_> = selection
        .candidates()
        .filter_map(|sgw| sgw.degree())
        .collect();
    assert_eq!(degrees, [256, 7, 6, 0]);
    let east = selection.first().partners().last().unwrap();
    assert_eq!(services(east), ["x-3gpp-pgw:x-s5-gtp", "x-3gpp-pgw:x-gn"]);
}

#[test]
fn clause_5_3_an_s4_sgsn_starts_at_the_rai_and_gets_s4() {
    let net = Net::new(
        "RAI 1 sgw:s5-gtp topoff.s5.a.node
        a.node 1 sgw:s11 topoff.s11.a.node
        a.node 2 sgw:s4 topoff.s4.a.node
        web.apn 1 pgw:s5-gtp topoff.s5.p.node",
    );
    let selection = net.select(Request::new(Procedure::Attach).rai(rai()).apn(v("web")));
    assert_eq!(
        *selection.first().control().unwrap().host(),
        full("topoff.s4.a.node")
    );
}

#[test]
fn clause_5_6_4_an_hsgw_takes_the_closest_pgw_on_s2a_pmip() {
    let selection = regions().select(
        pgw()
            .requester(Requester::Hsgw)
            .near(name("hsgw.east.node")),
    );
    assert_eq!(
        (&*order(&selection), selection.first().protocol()),
        ("east south", "x-s2a-pmip")
    );
}
