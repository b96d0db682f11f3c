//! What the `standard` profile leaves out, and what it keeps.

use std::collections::BTreeSet;

use super::*;

const HOSTS: &str = "
topon.s5.gw1.node A 127.1.0.1
topon.s5.gw2.node A 127.1.0.2
topon.s5.gw3.node A 127.1.0.3
";

fn lab(records: &str) -> Lab {
    Lab::new(&format!("{HOSTS}{records}"), "")
}

/// The service field and the target of each NAPTR record.
fn offers(lab: &Lab, relative: &str) -> Vec<String> {
    let brief = |record: &String| {
        record
            .split_whitespace()
            .rev()
            .take(2)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let mut offers: Vec<_> = lab
        .records(relative, Rtype::NAPTR)
        .iter()
        .map(brief)
        .collect();
    offers.sort();
    offers
}

#[test]
fn records_keep_their_fields_and_ttls_are_capped() {
    let lab = lab(r#"
x.apn   NAPTR 10 700 "A" "X-3GPP-PGW:x-s5-gtp" "" topon.s5.gw1.node
x.apn   NAPTR 20 900 "u" "E2U+sip" "!a!b!" .
brief 2 A     127.1.0.9
"#);
    lab.mark("gw3.node", Status::Down);
    let reply = lab.ask("x.apn", Rtype::NAPTR);
    assert_eq!(
        reply.data()[0],
        "10 700 A X-3GPP-PGW:x-s5-gtp  topon.s5.gw1.node"
    );
    assert!(reply.data()[1].starts_with("20 900 u E2U+sip !a!b! ."));
    assert!(reply.answer.iter().all(|record| record.ttl == 5));
    assert_eq!(lab.ask("brief", Rtype::A).answer[0].ttl, 2);
}

#[test]
fn dead_nodes_are_left_out_through_chains_pools_and_aliases_until_none_is_left() {
    let lab = lab(r#"
x.apn NAPTR 10 1 ""  "x-3gpp-pgw:x-s5-gtp" "" alias
x.apn NAPTR 10 1 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw3.node
alias CNAME chain
chain NAPTR 10 1 "s" "x-3gpp-pgw:x-s5-gtp" "" pool
chain NAPTR 10 1 ""  "x-3gpp-pgw:x-s5-gtp" "" x.apn
pool  SRV   1 1 2123 topon.s5.gw1.node
pool  SRV   1 1 2123 topon.s5.gw2.node
"#);
    lab.mark("gw1.node", Status::Drained);
    assert_eq!(
        lab.records("pool", Rtype::SRV),
        ["1 1 2123 topon.s5.gw2.node"]
    );
    assert_eq!(offers(&lab, "x.apn").len(), 2);
    lab.fail("127.1.0.2");
    assert_eq!(
        offers(&lab, "x.apn"),
        ["topon.s5.gw3.node x-3gpp-pgw:x-s5-gtp"]
    );
    assert_eq!(lab.records("pool", Rtype::SRV).len(), 2);
    lab.mark("gw3.node", Status::Down);
    assert_eq!(offers(&lab, "x.apn").len(), 2);
    assert_eq!(lab.records("topon.s5.gw3.node", Rtype::A), ["127.1.0.3"]);
}

#[test]
fn a_dead_record_keeps_only_the_services_that_have_no_other() {
    let lab = lab(r#"
x.apn NAPTR 10 1 "a" "x-3gpp-pgw:x-s5-gtp:x-s8-gtp:x-s5-gtp+ue-1.2:x-gn+nc-nr" "" topon.s5.gw1.node
x.apn NAPTR 10 1 "a" "x-3gpp-pgw:x-s5-gtp:x-s5-gtp+ue-1:x-gn+nc-nr.smf" "" topon.s5.gw2.node
x.apn NAPTR 10 1 "a" "x-3gpp-pgw:x-s8-gtp" "" without.address
"#);
    lab.mark("gw1.node", Status::Down);
    assert_eq!(
        offers(&lab, "x.apn")[0],
        "topon.s5.gw1.node x-3gpp-pgw:x-s8-gtp:x-s5-gtp+ue-2"
    );
}

#[test]
fn an_sgw_whose_s11_is_dead_is_left_out() {
    for s11 in ["x-s11", "x-s11+nc-nr", "x-s11+ue-1"] {
        let lab = lab(&format!(
            r#"
{TAI} NAPTR 10 1 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.gw1.node
{TAI} NAPTR 10 1 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.gw2.node
gw1.node NAPTR 10 1 "a" "x-3gpp-sgw:{s11}" "" topoff.s11.gw1.node
topoff.s11.gw1.node A 127.1.1.1
"#
        ));
        lab.fail("127.1.1.1");
        assert_eq!(offers(&lab, TAI), ["topon.s5.gw2.node x-3gpp-sgw:x-s5-gtp"]);
    }
}

#[test]
fn an_address_only_name_gets_its_live_addresses_shuffled() {
    let lab = lab("gn A 127.1.0.1\ngn A 127.1.0.2\ngn A 127.1.0.3\nold CNAME gn");
    lab.fail("127.1.0.2");
    let orders: BTreeSet<_> = (0..64)
        .map(|_| lab.ask("old", Rtype::A).data().join(" "))
        .collect();
    assert_eq!(
        Vec::from_iter(orders),
        ["gn 127.1.0.1 127.1.0.3", "gn 127.1.0.3 127.1.0.1"]
    );
    lab.fail("127.1.0.1");
    lab.fail("127.1.0.3");
    assert_eq!(lab.records("gn", Rtype::A).len(), 3);
}

#[test]
fn a_host_that_is_dead_in_one_family_gives_way_but_no_family_is_emptied() {
    let lab = lab(r#"
x.apn NAPTR 10 1 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw1.node
x.apn NAPTR 10 1 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw2.node
topon.s5.gw1.node AAAA ::1
topon.s5.gw2.node AAAA ::1
"#);
    lab.fail("127.1.0.1");
    assert_eq!(
        offers(&lab, "x.apn"),
        ["topon.s5.gw2.node x-3gpp-pgw:x-s5-gtp"]
    );
    lab.fail("127.1.0.2");
    assert_eq!(offers(&lab, "x.apn").len(), 2);
    assert_eq!(lab.records("topon.s5.gw1.node", Rtype::A), ["127.1.0.1"]);
}

#[test]
fn an_address_comes_back_when_its_quarantine_ends() {
    let config: Config = "[health]\nquarantine_s = 1".parse().unwrap();
    let zone = with_apex(EPC, "gn A 127.1.0.1\ngn A 127.1.0.2");
    let lab = Lab::on(config.zone_text("lab", zone), "");
    eventually(|| {
        lab.fail("127.1.0.1");
        lab.records("gn", Rtype::A).len() == 1
    });
    eventually(|| lab.records("gn", Rtype::A).len() == 2);
}

#[test]
fn rfc_2308_a_negative_answer_has_a_soa_and_a_loop_of_aliases_fails() {
    let lab = lab("gone CNAME no.node\nloop CNAME loop");
    for (name, code, zone) in [
        ("no.node", Rcode::NXDOMAIN, "node"),
        ("gone", Rcode::NXDOMAIN, "node"),
        ("gw1.node", Rcode::NOERROR, "gw1.node"),
    ] {
        let reply = lab.ask(name, Rtype::NAPTR);
        let soa = &reply.authority[0];
        assert_eq!(
            (reply.code, soa.rtype, &*soa.owner, soa.ttl),
            (code, Rtype::SOA, zone, 5)
        );
    }
    assert_eq!(lab.ask("loop", Rtype::A).code, Rcode::SERVFAIL);
}
