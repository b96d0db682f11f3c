//! SIPTO at a gateway near the UE (5.6.1 to 5.6.3), by request and by subscription.

use corepick::{ApnContext, ErrorKind, Request, Requester, RncId};

use crate::net::*;
use crate::pdn::{decided, net, pdn, subscriber, web};

#[test]
fn clause_5_6_1_sipto_above_the_ran_follows_the_enodeb() {
    let net = Net::new(
        "TAI 1 sgw:s5-gtp topon.s5.central.node
        enb0007.enb 1 sgw:s5-gtp topon.s5.sgw.town.node
        web.apn 1 pgw:s5-gtp topon.s5.central.node
        web.apn 2 pgw:s5-gtp topon.s5.local.town.node",
    );
    assert_eq!(net.order(attach()), "central(central local)");
    assert_eq!(
        net.order(attach().enb(v("7"))),
        "sgw(local central) central(central local)"
    );
}

#[test]
fn clause_5_6_1_a_gn_sgsn_offloads_at_a_ggsn_that_both_names_list() {
    let net = Net::new(
        "web.apn 1 ggsn:gn topoff.gn.central.node
        web.apn 2 pgw:gn topoff.gn.local.node
        RAI 1 ggsn:gn topoff.gn.other-apn.node
        RAI 2 pgw:gn topoff.eth1.local.node",
    );
    assert_eq!(net.order(pgw().rai(rai())), "local central");
    assert_eq!(
        net.order(pgw().rai(rai()).rnc(RncId::new(1))),
        "local central"
    );
    let none = net.select(pgw().rnc(RncId::new(1)));
    assert_eq!(
        (&*order(&none), codes(&none)),
        ("central local", vec!["fallback"])
    );
}

#[test]
fn clause_5_6_3_a_stand_alone_local_gateway_has_to_be_collocated() {
    let net = Net::new(
        "lhnsite.lhn 1 sgw:s5-gtp topon.s5.sgw.site.node
        lhnsite.lhn 2 sgw:s5-gtp topon.s5.lgw.site.node
        web.apn 1 pgw:s5-gtp topon.s5.pgw.site.node
        web.apn 2 pgw:s5-gtp topon.s5.lgw.site.node
        ims.apn 1 pgw:s5-gtp topon.s5.pgw.site.node",
    );
    assert_eq!(net.order(attach().lhn(v("site"))), "lgw(lgw)");
    net.fails(
        attach().lhn(v("site")).apn(v("ims")),
        ErrorKind::NotCollocated,
        "under both names",
    );
    net.refuses(attach().lhn(v("site")).home_plmn(v("999-99")), "lhn");
}

#[test]
fn clause_5_6_1_sipto_above_the_ran_goes_by_location_and_is_never_home_routed() {
    let sipto = || web().sipto_above_ran(true);
    assert_eq!(
        decided(
            &net(),
            pdn(sipto()).tac(TAC).near(full("topon.s5.central.node"))
        ),
        "sipto-above-ran: s(town central)"
    );
    assert_eq!(
        decided(&net(), pdn(sipto()).rai(rai()).requester(Requester::GnSgsn)),
        "sipto-above-ran: local central"
    );
    net().refuses(pdn(sipto()), "tac");
    assert_eq!(
        decided(&net(), visitor(pdn(sipto())).tac(TAC)),
        "home-plmn: s(home)"
    );
    assert_eq!(
        decided(&net(), visitor(pdn(sipto().vplmn_allowed(true))).tac(TAC)),
        "sipto-above-ran: s(town central)"
    );
}

#[test]
fn the_wildcards_sipto_permission_holds_only_for_apns_without_a_context() {
    let request = || {
        Request::pdn(subscriber(web()).context(ApnContext::wildcard().sipto_above_ran(true)))
            .tac(TAC)
    };
    assert_eq!(decided(&net(), request()), "home-plmn: s(town central)");
    assert_eq!(
        decided(&net(), request().apn(v("corp"))),
        "sipto-above-ran: s(central lgw)"
    );
}

#[test]
fn clause_5_6_2_sipto_at_the_enodeb_takes_its_address() {
    let at_enb = |context| pdn(context).tac(TAC).sipto_gateway(v("10.9.9.9"));
    assert_eq!(
        decided(&net(), at_enb(web().sipto_local_network(true))),
        "sipto-local-gateway: s(10)"
    );
    assert_eq!(decided(&net(), at_enb(web())), "home-plmn: s(town central)");
    assert_eq!(
        decided(&net(), visitor(at_enb(web().sipto_local_network(true)))),
        "home-plmn: s(home)"
    );
}

#[test]
fn clause_5_6_3_sipto_at_a_stand_alone_gateway_gives_way_if_it_lacks_the_apn() {
    let at_site = || {
        pdn(ApnContext::wildcard().sipto_local_network(true))
            .tac(TAC)
            .lhn(v("site"))
    };
    assert_eq!(
        decided(&net(), at_site().apn(v("corp"))),
        "sipto-local-network: lgw(lgw)"
    );
    assert_eq!(decided(&net(), at_site()), "home-plmn: s(town central)");
}
