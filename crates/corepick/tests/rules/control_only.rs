//! Suffixes and DNS failures in an area that lists its SGWs only on S11.

use corepick::{Capability, ErrorKind, Request, UsageType};

use crate::net::*;

fn net(records: &str) -> Net {
    Net::new(records).with("control_only_areas = true")
}

fn sgw() -> Request {
    Request::sgw(TAC)
}

fn nr() -> Capability {
    v("nr")
}

#[test]
fn clause_5_12_1_the_s5_records_at_the_node_name_decide_the_step() {
    let net = net("TAI 1 sgw:s11 topoff.s11.nr.node
        TAI 2 sgw:s11 topoff.s11.own.node
        TAI 3 sgw:s11 topoff.s11.both.node
        TAI 4 sgw:s11 topoff.s11.plain.node
        nr.node 1 sgw:s5-gtp+nc-nr topoff.s5.nr.node
        own.node 1 sgw:s5-gtp+ue-1 topoff.s5.own.node
        both.node 1 sgw:s5-gtp:s5-gtp+nc-nr topoff.s5.both.node
        plain.node 1 sgw:s5-gtp topoff.s5.plain.node");
    for (request, expected, suffix) in [
        (sgw().capability(nr()), "nr both", "+nc-nr"),
        (sgw().require_capability(nr()), "nr both", "+nc-nr"),
        (sgw().usage_type(UsageType::new(1)), "own", "+ue-1"),
        (sgw().usage_type(UsageType::new(2)), "both plain", "plain"),
        (sgw(), "both plain", ""),
    ] {
        let selection = net.select(request);
        assert_eq!(order(&selection), expected);
        assert_eq!(selection.suffix().unwrap_or_default(), suffix);
    }
    let partly = net.select(sgw().capability(nr()).capability(v::<Capability>("x")));
    assert_eq!(services(partly.first()), ["x-3gpp-sgw:x-s5-gtp+nc-nr"]);
}

#[test]
fn annex_b_4_a_suffix_on_s11_is_not_lent_to_a_plain_s5_record() {
    let net = net("TAI 1 sgw:s11+nc-nr topoff.s11.a.node
        TAI 2 sgw:s11 topoff.s11.b.node
        a.node 1 sgw:s5-gtp topoff.s5.a.node
        b.node 1 sgw:s5-gtp topoff.s5.b.node");
    let selection = net.select(sgw().capability(nr()));
    assert_eq!(
        (&*order(&selection), codes(&selection)),
        ("a b", vec!["suffix-fallback"])
    );
    assert_eq!(services(selection.first()), ["x-3gpp-sgw:x-s5-gtp"]);
    assert_eq!(net.order(sgw()), "b");
    net.fails(
        sgw().require_capability(nr()),
        ErrorKind::NoMatchingService,
        "node names",
    );
}

#[test]
fn annex_b_4_a_stand_in_has_the_suffixes_of_its_own_records_and_one_weight() {
    let net = net("TAI 1 sgw:s11 topoff.s11.twice.node
        TAI 1 sgw:s11+nc-nr topoff.s11.twice.node
        TAI 1 sgw:s11 topoff.s11.plain.node
        TAI 1 sgw:s11 topoff.s11.named.node
        named.node 1 sgw:s5-gtp+nc-nr topoff.s5.named.node");
    assert_eq!(
        percentages(&net.select(sgw().capability(nr()))),
        "named 50.0, twice 50.0"
    );
    assert_eq!(percentages(&net.select(sgw())), "plain 50.0, twice 50.0");
}

#[test]
fn clause_5_2_1_a_dns_failure_at_the_node_is_a_lost_branch() {
    for at_node in [
        "a.node 1 sgw:s5-gtp topoff.s5.a.example.",
        "a.node CNAME a.example.",
    ] {
        let records = format!("TAI 1 sgw:s11 topoff.s11.a.node\n{at_node}");
        net(&records)
            .failing_elsewhere()
            .fails(sgw(), ErrorKind::DnsFailure, "a.example");
        let with_other = net(&format!("{records}\nTAI 2 sgw:s11 topoff.s11.b.node"));
        let selection = with_other.failing_elsewhere().select(sgw());
        assert_eq!(
            (&*order(&selection), selection.is_incomplete()),
            ("b", true)
        );
    }
}

#[test]
fn clause_5_12_1_no_step_follows_one_that_lost_a_node() {
    net("TAI 1 sgw:s11 topoff.s11.a.node
        a.node 1 sgw:s5-gtp+nc-nr >pool.example.
        a.node 2 sgw:s5-gtp topoff.s5.a.node")
    .failing_elsewhere()
    .fails(
        sgw().capability(nr()),
        ErrorKind::DnsFailure,
        "pool.example",
    );
}

#[test]
fn clause_5_2_1_an_s5_host_without_an_address_is_named() {
    net("TAI 1 sgw:s11 topoff.s11.a.node\na.node 1 sgw:s5-gtp topoff.dead.a.node").fails(
        sgw(),
        ErrorKind::NoAddress,
        "topoff.dead.a.node",
    );
}
