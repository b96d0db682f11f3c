//! MME, AMF, SGSN and MSC server.

use corepick::Requester::{Amf, GnSgsn, Msc, Rcaf, S4Sgsn};
use corepick::{
    AmfRegion, ErrorKind, Group, Guami, Gummei, Interface, Lac, Mmec, Mmegi, Procedure, Request,
    RncId, Tac, Tmsi, UsageType,
};

use crate::net::*;

const FIVE_GC: &str = "5gc.mnc001.mcc001.3gppnetwork.org";
const MME: &str = "mme:s10 mme:s11 mme:s3 mme:gn mme:gp mme:sv mme:nq";
const SGSN: &str = "sgsn:s3 sgsn:s16 sgsn:s4 sgsn:gn sgsn:gp sgsn:sv sgsn:nqprime";

/// This MME and [`amf`] map to each other (TS 23.003 2.10.2).
fn mme() -> Gummei {
    Gummei::new(v("001-01"), Mmegi::new(0x4800), Mmec::new(0x52))
}

fn amf() -> Guami {
    Guami::new(v("001-01"), AmfRegion::new(0x48), v("1"), v("0x12"))
}

#[test]
fn clause_4_3_3_4_the_old_mme_by_guti_5g_guti_or_p_tmsi() {
    let records = one_node_each("mmec52.mmegi4800.mme", MME);
    let net = Net::new(&records).zone(OTHER_EPC, &records);
    let by_p_tmsi = Request::new(Procedure::Mme)
        .rai(mme().mapped_rai())
        .p_tmsi(Tmsi::new(0xc052_0001));
    let by_5g_guti = Request::new(Procedure::Mme)
        .amf_region(amf().region())
        .amf_set(amf().set())
        .amf_pointer(amf().pointer());
    for (request, expected) in [
        (Request::old_mme(mme()), "mme-s10"),
        (
            Request::old_mme(mme()).usage_type(UsageType::new(1)),
            "mme-s10",
        ),
        (Request::old_mme(amf()).requester(Amf), "mme-s10"),
        (by_5g_guti, "mme-s10"),
        (by_p_tmsi.clone(), "mme-s3 mme-gn"),
        (by_p_tmsi.clone().requester(GnSgsn), "mme-gn"),
        (by_p_tmsi.requester(GnSgsn).plmn(v("999-99")), "mme-gp"),
    ] {
        let selection = net.select(request);
        assert_eq!((&*order(&selection), codes(&selection)), (expected, vec![]));
    }
}

#[test]
fn clause_4_3_3_4_to_a_gn_sgsn_an_mme_is_a_routing_area() {
    let net = Net::new("").zone(GPRS, "rac0052.lac4800 A 192.0.2.1");
    assert_eq!(
        net.order(Request::old_mme(mme()).requester(GnSgsn)),
        "rac0052"
    );
    net.fails(
        Request::old_mme(mme()),
        ErrorKind::NoSuchName,
        "mmec52.mmegi4800.mme",
    );
}

#[test]
fn clause_4_3_3_5_the_old_sgsn_by_nri_then_rai_then_the_gprs_names() {
    let (nri, area) = (
        "nri-sgsn0015.RAI 1 sgsn:s3 topoff.s3.nri.node\n",
        "RAI 1 sgsn:s3 topoff.s3.rai.node",
    );
    let (old_nri, old_area) = (
        "nri0015.rac0003.lac1001 A 192.0.2.1\n",
        "rac0003.lac1001 A 192.0.2.2",
    );
    let net = |epc: &[&str], gprs: &[&str]| Net::new(&epc.concat()).zone(GPRS, &gprs.concat());
    let old = || Request::old_sgsn(rai(), Some(v("0x15")));
    assert_eq!(net(&[nri, area], &[old_nri, old_area]).order(old()), "nri");
    assert_eq!(net(&[area], &[old_nri, old_area]).order(old()), "rai");
    assert_eq!(net(&[], &[old_nri, old_area]).order(old()), "nri0015");
    assert_eq!(net(&[], &[old_area]).order(old()), "rac0003");
    net(&[], &[old_area]).fails(
        old().interface(Interface::S3),
        ErrorKind::NoSuchName,
        "nri-sgsn0015",
    );

    let (net, bits) = (net(&[nri, area], &[]), v("5"));
    assert_eq!(net.order(Request::old_sgsn(rai(), None)), "rai");
    let by_p_tmsi = Request::target_sgsn(rai()).p_tmsi(Tmsi::new(0xc0a8_0001));
    assert_eq!(net.order(by_p_tmsi.clone().nri_bits(bits)), "nri");
    net.refuses(by_p_tmsi, "nri_bits");
    let by_guti = Request::new(Procedure::Sgsn)
        .mmegi(Mmegi::new(0x1001))
        .mmec(Mmec::new(0xa8));
    assert_eq!(
        net.order(by_guti.m_tmsi(Tmsi::new(0xc003_0001)).nri_bits(bits)),
        "nri"
    );
}

#[test]
fn clause_4_3_3_7_a_known_msc_server() {
    let net = Net::new(&one_node_each("msc.node", "sgsn:sv msc:sv"));
    assert_eq!(
        net.order(Request::new(Procedure::Msc).node(full("topoff.sv.msc.node").into())),
        "msc-sv"
    );
}

#[test]
fn clause_4_3_3_8_the_old_amf_by_5g_guti_or_mapped_guti() {
    let net = Net::new("").zone(
        FIVE_GC,
        &one_node_each("pt12.set001.region48.amfi", "amf:n2 amf:n26"),
    );
    let by_guti = Request::new(Procedure::Amf)
        .mmegi(mme().mmegi())
        .mmec(mme().mmec());
    for request in [Request::old_amf(amf()), Request::old_amf(mme()), by_guti] {
        assert_eq!(net.order(request), "amf-n26");
    }
}

#[test]
fn clause_5_4_each_requester_asks_the_target_tai_for_its_own_interface() {
    let (net, target) = (Net::new(&one_node_each("TAI", MME)), || {
        Request::target_mme(TAC)
    });
    assert_eq!(net.order(target()), "mme-s10");
    for (requester, expected) in [
        (Amf, "mme-s10"),
        (S4Sgsn, "mme-s3 mme-gn"),
        (GnSgsn, "mme-gn"),
        (Msc, "mme-sv"),
        (Rcaf, "mme-nq"),
    ] {
        assert_eq!(net.order(target().requester(requester)), expected);
    }
}

#[test]
fn clause_5_4_closeness_is_not_used_but_an_mme_with_an_sgsn_may_go_first() {
    let net = Net::new(
        "TAI 1 mme:s10 >mmegi8001.mme
        TAI 2 sgsn:gn topon.gn.at-tai.node
        mmegi8001.mme 1 mme:s10 topon.s10.alone.node
        mmegi8001.mme 2 mme:s10 topon.s10.at-tai.node
        mmegi8001.mme 3 mme:s10 topon.s10.at-node.node
        at-node.node 1 sgsn:s4 topon.s4.at-node.node",
    );
    assert_eq!(net.order(Request::target_mme(TAC)), "alone at-tai at-node");
    assert_eq!(
        net.order(Request::new(Procedure::Mme).mmegi(Mmegi::new(0x8001))),
        "alone at-tai at-node"
    );
    assert_eq!(
        net.order(Request::target_mme(TAC).prefer_combined(true)),
        "at-tai at-node alone"
    );
    net.refuses(Request::target_mme(TAC).near(full("at-node.node")), "near");
}

#[test]
fn clause_5_4a_the_target_amf_is_at_the_5gs_tai() {
    let net = Net::new("").zone(
        FIVE_GC,
        &one_node_each("tac-lb21.tac-mb1a.tac-hb0b.5gstac", "amf:n2 amf:n26"),
    );
    let tac = Tac::five_gs(0x0b_1a21).unwrap();
    assert_eq!(net.order(Request::target_amf(tac)), "amf-n26");
    net.refuses(Request::target_mme(tac), "tac");
}

#[test]
fn clause_5_5_2_the_target_sgsn_by_rai() {
    let records = one_node_each("RAI", SGSN);
    let (net, target) = (Net::new(&records).zone(OTHER_EPC, &records), || {
        Request::target_sgsn(rai())
    });
    assert_eq!(net.order(target()), "sgsn-s3 sgsn-gn");
    assert_eq!(net.order(target().plmn(v("999-99"))), "sgsn-s3 sgsn-gp");
    for (requester, expected) in [
        (S4Sgsn, "sgsn-s16 sgsn-gn"),
        (GnSgsn, "sgsn-gn"),
        (Msc, "sgsn-sv"),
        (Rcaf, "sgsn-nqprime"),
    ] {
        assert_eq!(net.order(target().requester(requester)), expected);
    }
}

#[test]
fn clause_5_5_3_the_target_sgsn_by_rnc_id_and_the_gprs_names() {
    let net = Net::new("rnc0001.rnc 1 sgsn:s3 topoff.s3.new.node").zone(
        GPRS,
        "rnc0001 A 192.0.2.1\nrnc0002 A 192.0.2.2\nrac0003.lac1001 A 192.0.2.3",
    );
    let by_rnc = |id| Request::new(Procedure::Sgsn).rnc(RncId::new(id));
    assert_eq!(net.order(by_rnc(1)), "new");
    assert_eq!(net.order(by_rnc(1).requester(GnSgsn)), "rnc0001");
    assert_eq!(
        services(net.select(by_rnc(2)).first()),
        ["x-3gpp-sgsn:x-gn"]
    );
    assert_eq!(net.order(by_rnc(3).rai(rai())), "rac0003");
}

#[test]
fn clause_5_7_the_msc_server_is_at_the_rai_or_at_a_stand_in_rac() {
    let net = Net::new(
        "RAI 1 sgsn:sv topoff.sv.sgsn.node
        RAI 2 msc:sv topoff.sv.rai.node
        rac00ff.lac1001.rac 1 msc:sv topoff.sv.lai.node",
    );
    let by_lac = || Request::new(Procedure::Msc).lac(Lac::new(0x1001));
    assert_eq!(net.order(Request::msc(rai())), "rai");
    assert_eq!(net.order(by_lac()), "lai");
    assert_eq!(net.with("stand_in_rac = 3").order(by_lac()), "rai");
}

#[test]
fn mme_srvcc_is_at_the_rnc_name() {
    let net = Net::new(&one_node_each("rnc025b.rnc", MME));
    assert_eq!(net.order(Request::mme_srvcc(RncId::new(0x25b))), "mme-s10");
}

#[test]
fn clause_5_8_3_the_mme_group_is_read_from_a_host_name_that_needs_no_address() {
    let net = Net::new(
        "TAI 1 mme:s10 topoff.s10.mmec01.mmegi8001.mme
        TAI 2 mme:s10+ue-7 topoff.dead.mmec01.mmegi80AB.mme",
    );
    let group = |usage| Request::dcn_group(TAC, UsageType::new(usage));
    assert_eq!(
        net.select(group(7)).first().group(),
        Some(Group::Mmegi(0x80ab))
    );
    net.fails(group(8), ErrorKind::NoMatchingService, "x-s10+ue-7");
}

#[test]
fn clause_5_8_4_a_target_takes_the_usage_type_and_falls_back() {
    let net = Net::new(
        "TAI 1 mme:s10 topoff.s10.common.node
        TAI 2 mme:s10+ue-7 topoff.s10.own.node
        RAI 1 sgsn:s3 topoff.s3.common.node
        RAI 2 sgsn:s3+ue-7 topoff.s3.own.node",
    )
    .zone(
        FIVE_GC,
        "*.5gstac 1 amf:n26 topoff.n26.common.amf\n*.5gstac 2 amf:n26+ue-7 topoff.n26.own.amf",
    );
    for target in [
        Request::target_mme(TAC),
        Request::target_sgsn(rai()),
        Request::target_amf(TAC),
    ] {
        assert_eq!(
            net.order(target.clone().usage_type(UsageType::new(7))),
            "own"
        );
        assert_eq!(net.order(target.usage_type(UsageType::new(8))), "common");
    }
}
