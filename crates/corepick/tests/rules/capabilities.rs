//! Capabilities that are spread over a host's records, or that no host has in full (B.4, 5.12.1).

use corepick::{Capability, ErrorKind, Request, UsageType};

use crate::net::*;

fn wanting(request: Request, capabilities: &str) -> Request {
    capabilities
        .split(' ')
        .map(v::<Capability>)
        .fold(request, Request::capability)
}

#[track_caller]
fn step(net: &Net, request: Request) -> String {
    let selection = net.select(request);
    format!("{} by {}", order(&selection), selection.suffix().unwrap())
}

#[test]
fn annex_b_4_a_host_offers_the_capabilities_of_all_its_records_and_keeps_one_weight() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp+nc-nr topoff.s5.split.node
        web.apn 1 pgw:s5-gtp+nc-smf topoff.s5.split.node
        web.apn 1 pgw:s5-gtp+nc-nr:s5-gtp+nc-smf topoff.s5.tags.node
        web.apn 1/2 pgw:s5-gtp+nc-nr.smf topoff.s5.whole.node
        web.apn 0 pgw:s5-gtp+nc-nr topoff.s5.whole.node
        web.apn 0 pgw:s5-gtp+nc-nr:s5-pmip+nc-smf topoff.s5.protocols.node
        web.apn 0 pgw:s5-gtp+nc-nr topoff.a.hosts.node
        web.apn 0 pgw:s5-gtp+nc-smf topoff.b.hosts.node",
    );
    let selection = net.select(wanting(pgw(), "nr smf"));
    assert_eq!(percentages(&selection), "split 25.0, tags 25.0, whole 50.0");
    assert_eq!(selection.candidates().count(), 3);
    assert_eq!(
        services(selection.first()),
        ["x-3gpp-pgw:x-s5-gtp+nc-nr.smf"]
    );
    assert!(codes(&selection).is_empty());
    let bare = Request::resolve(full("web.apn"), v("x-3gpp-pgw:x-s5-gtp+nc-nr.smf"));
    assert_eq!(percentages(&net.select(bare)), percentages(&selection));
}

#[test]
fn annex_b_2_a_capability_counts_only_if_the_whole_chain_has_it() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp+nc-nr >pool
        web.apn 1 pgw:s5-gtp+nc-smf >pool
        ims.apn 1 pgw:s5-gtp+nc-nr >pool
        pool 1 pgw:s5-gtp+nc-nr topoff.s5.nr.node
        pool 2 pgw:s5-gtp+nc-nr.smf topoff.s5.both.node",
    );
    assert_eq!(step(&net, wanting(pgw(), "nr smf")), "both by +nc-nr.smf");
    assert_eq!(
        step(&net, wanting(Request::pgw(v("ims")), "nr smf")),
        "nr both by +nc-nr"
    );
}

#[test]
fn clause_5_12_1_2_a_dedicated_host_may_have_its_capability_in_another_record() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp+ue-1 topoff.s5.old.node
        web.apn 2 pgw:s5-gtp+ue-1 topoff.s5.new.node
        web.apn 3 pgw:s5-gtp+nc-nr topoff.s5.new.node
        web.apn 0 pgw:s5-gtp+nc-nr topoff.s5.public.node",
    );
    let request = wanting(pgw(), "nr").usage_type(UsageType::new(1));
    assert_eq!(step(&net, request), "new by +ue-1+nc-nr");
}

fn partial() -> Net {
    Net::new(
        "web.apn 1 pgw:s5-gtp topoff.s5.plain.node
        web.apn 2 pgw:s5-gtp+nc-nr topoff.s5.nr.node
        web.apn 3 pgw:s5-gtp+nc-smf topoff.s5.smf.node
        web.apn 4 pgw:s5-gtp+nc-smf topoff.s5.two.node
        web.apn 5 pgw:s5-gtp+nc-5gs topoff.s5.two.node
        TAI 1 sgw:s5-gtp+nc-nr:s11 topoff.s5.s.node",
    )
}

#[test]
fn clause_5_12_1_more_capabilities_beat_fewer_before_plain() {
    assert_eq!(
        step(&partial(), wanting(pgw(), "nr smf 5gs")),
        "two by +nc-5gs.smf"
    );
    assert_eq!(step(&partial(), wanting(pgw(), "a b nr")), "nr by +nc-nr");
    assert_eq!(step(&partial(), wanting(pgw(), "a b")), "plain by plain");
    assert_eq!(
        partial().order(wanting(attach(), "nr smf")),
        "s(nr smf two)"
    );
}

#[test]
fn hosts_with_equally_many_capabilities_go_by_order_and_each_shows_its_own() {
    let selection = partial().select(wanting(pgw(), "nr smf"));
    let shown: Vec<_> = selection.candidates().flat_map(services).collect();
    assert_eq!(
        shown,
        ["nr", "smf", "smf"].map(|c| format!("x-3gpp-pgw:x-s5-gtp+nc-{c}"))
    );
    assert_eq!(selection.suffix().unwrap(), "+nc-nr or +nc-smf");
    assert_eq!(codes(&selection), ["suffix-fallback"]);
}

#[test]
fn a_required_capability_is_never_the_one_that_a_host_may_lack() {
    let required = wanting(pgw(), "smf 5gs").require_capability(v::<Capability>("nr"));
    assert_eq!(step(&partial(), required), "nr by +nc-nr");
    let no_fallback = partial().with("suffix_fallback = ['ue+nc']");
    no_fallback.fails(
        wanting(pgw(), "nr smf"),
        ErrorKind::NoMatchingService,
        "+nc-nr.smf",
    );
}

#[test]
fn clause_5_8_2_the_dedicated_network_outranks_more_capabilities() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp+nc-nr.smf topoff.s5.public.node
        web.apn 2 pgw:s5-gtp+ue-1 topoff.s5.bare.node
        web.apn 3 pgw:s5-gtp+ue-1+nc-nr topoff.s5.nr.node",
    );
    let request = wanting(pgw(), "nr smf").usage_type(UsageType::new(1));
    assert_eq!(step(&net, request), "nr by +ue-1+nc-nr");
}

#[test]
fn annex_b_3_a_capability_for_one_dedicated_network_does_not_count_for_another() {
    let net = Net::new(
        "web.apn 1 pgw:s5-gtp+ue-5+nc-nr topoff.s5.a.node
        web.apn 1 pgw:s5-gtp+ue-6+nc-smf topoff.s5.a.node
        web.apn 2 pgw:s5-gtp+ue-5+nc-smf topoff.s5.b.node",
    );
    assert_eq!(
        step(&net, wanting(pgw(), "smf").usage_type(UsageType::new(5))),
        "b by +ue-5+nc-smf"
    );
}
