//! The `open5gs` profile, as a model of that MME's client sees it.

use std::collections::BTreeMap;

use corepick::Load;
use corepick_testkit::{Kind, Server};

use super::*;

const PROFILE: &str = "profile = 'open5gs'";
/// Every TAC has three SGWs at 60/30/10, one of them behind a chain, and the APN has two PGWs.
const NETWORK: &str = r#"
*.tac NAPTR 10 65475 "a" "x-3gpp-sgw:x-s5-gtp:x-s8-gtp" "" topon.s5.gw1.node
*.tac NAPTR 10 65505 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.gw2.node
*.tac NAPTR 10 65525 ""  "x-3gpp-sgw:x-s5-gtp" "" chain
*.tac NAPTR 5  1     "a" "x-3gpp-mme:x-s10" "" topon.s5.gw1.node
chain NAPTR 10 1     "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.gw3.node
x.apn NAPTR 10 1     "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw1.node
x.apn NAPTR 10 1     "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw2.node
$GENERATE 1-3 gw$.node NAPTR "1 1 a x-3gpp-sgw:x-s11 \"\" topoff.s11.gw$.node"
$GENERATE 1-3 topon.s5.gw$.node A 127.1.5.$
$GENERATE 1-3 topoff.s11.gw$.node A 127.1.11.$
"#;

/// The hosts that Open5GS would try: of the first 8 records, those with the protocol, by order and
/// preference.
fn hosts(lab: &Lab, start: &str, protocol: &str) -> Vec<String> {
    let mut found = Vec::new();
    for record in lab.ask(start, Rtype::NAPTR).data().iter().take(8) {
        let fields: Vec<_> = record.split(' ').collect();
        if fields[2] == "a" && fields[3].split(':').any(|tag| tag == protocol) {
            let rank = [fields[0], fields[1]].map(|number| number.parse::<u16>().unwrap());
            found.push((rank, fields[5].to_owned()));
        }
    }
    found.sort();
    found.into_iter().map(|(_, host)| host).collect()
}

fn first_address(lab: &Lab, host: &str) -> String {
    let reply = lab.ask(host, Rtype::A);
    assert_eq!(reply.answer[0].ttl, 1);
    reply.data().remove(0)
}

/// The addresses of the hosts, all asked for within one second of the clock.
fn draw(labs: &[&Lab], hosts: &[String]) -> Vec<String> {
    let second = || std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let mut addresses = Vec::new();
    eventually(|| {
        let start = second();
        let each = labs
            .iter()
            .flat_map(|lab| hosts.iter().map(|host| first_address(lab, host)));
        addresses = each.collect();
        start == second()
    });
    addresses
}

/// The percentage of many TACs whose first choice is each S11 address.
fn shares(lab: &Lab) -> BTreeMap<String, f64> {
    // The clock seeds the draws. With this many, 3 points are over five standard deviations.
    const TACS: u32 = 8000;
    let mut shares = BTreeMap::new();
    for tac in 0..TACS {
        let start = format!("tac-lb{:02x}.tac-hb{:02x}.tac", tac % 256, tac / 256);
        let first = first_address(lab, &format!("corepick-1-sgw-s5.{start}"));
        *shares.entry(first).or_default() += 100.0 / f64::from(TACS);
    }
    shares
}

#[test]
fn the_model_client_gets_the_weights_within_three_points() {
    let lab = Lab::new(NETWORK, PROFILE);
    assert_eq!(
        hosts(&lab, TAI, "x-s5-gtp")[0],
        format!("corepick-1-sgw-s5.{TAI}")
    );
    let shares = shares(&lab);
    for (address, wanted) in [
        ("127.1.11.1", 60.0),
        ("127.1.11.2", 30.0),
        ("127.1.11.3", 10.0),
    ] {
        assert!((shares[address] - wanted).abs() < 3.0, "{shares:?}");
    }
}

#[test]
fn the_records_are_flat_and_fixed_and_dead_nodes_go_last() {
    let lab = Lab::new(NETWORK, PROFILE);
    let records = lab.ask(TAI, Rtype::NAPTR).data();
    let expected = [(10, "s5", 1), (20, "s8", 1), (30, "s5", 2), (40, "s5", 3)].map(
        |(order, interface, number)| {
            format!(
                "{order} 10 a x-3gpp-sgw:x-{interface}-gtp  corepick-{number}-sgw-{interface}.{TAI}"
            )
        },
    );
    assert_eq!(records, expected);

    let hosts = hosts(&lab, TAI, "x-s5-gtp");
    lab.mark("gw1.node", Status::Down);
    lab.fail("127.1.11.2");
    assert_eq!(
        draw(&[&lab], &hosts),
        ["127.1.11.3", "127.1.11.2", "127.1.11.1"]
    );
    assert_eq!(lab.ask(TAI, Rtype::NAPTR).data(), records);

    lab.mark("gw2.node", Status::Down);
    lab.mark("gw3.node", Status::Down);
    let mut all_down = draw(&[&lab], &hosts);
    all_down.sort();
    assert_eq!(all_down, ["127.1.11.1", "127.1.11.2", "127.1.11.3"]);
}

#[test]
fn a_front_that_never_sent_the_records_resolves_their_hosts_alike() {
    let first = Lab::new(NETWORK, PROFILE);
    let hosts = hosts(&first, TAI, "x-s5-gtp");
    let second = Lab::new(NETWORK, "");
    let addresses = draw(&[&first, &second], &hosts);
    assert_eq!(addresses[..3], addresses[3..]);
    let code = |host| second.ask(host, Rtype::A).code;
    assert_eq!(code("corepick-8-pgw-s5.x.apn"), Rcode::NOERROR);
    assert_eq!(code("corepick-1-pgw-s5.typo.apn"), Rcode::NXDOMAIN);
}

#[test]
fn the_draw_changes_with_time_and_follows_the_load_of_the_apn() {
    let lab = Lab::new(&NETWORK.replace("x.apn", "*.apn"), PROFILE);
    let firsts = || {
        (0..40)
            .map(|n| first_address(&lab, &format!("corepick-1-pgw-s5.a{n}.apn")))
            .collect::<Vec<_>>()
    };
    let earlier = firsts();
    eventually(|| firsts() != earlier);

    for n in 0..20 {
        let full = Load::new(0).apn(format!("a{n}").parse().unwrap(), 100, 50);
        lab.selector.report_load(&name("gw1.node"), full).unwrap();
        assert_eq!(
            first_address(&lab, &hosts(&lab, &format!("a{n}.apn"), "x-s5-gtp")[0]),
            "127.1.5.2"
        );
    }
}

#[test]
fn long_lists_share_eight_records() {
    let gateways = r#"
$GENERATE 1-12 x.apn NAPTR "1 1 a x-3gpp-pgw:x-s5-gtp:x-s8-gtp \"\" gw$"
$GENERATE 1-12 gw$ A 127.1.5.$
"#;
    let lab = Lab::new(gateways, PROFILE);
    assert_eq!(lab.ask("x.apn", Rtype::NAPTR).answer.len(), 8);
    assert_eq!(hosts(&lab, "x.apn", "x-s8-gtp").len(), 4);
    assert_eq!(lab.ask("y.apn", Rtype::NAPTR).code, Rcode::NXDOMAIN);
}

#[test]
fn each_client_prefix_has_its_profile() {
    let lab = Lab::new(NETWORK, "profiles = { '127.0.0.2' = 'open5gs' }");
    let packet = query(name("x.apn").as_str(), Rtype::NAPTR, None);
    for (from, target) in [("127.0.0.1", "topon.s5.gw1"), ("127.0.0.2", "corepick-1")] {
        let reply = Reply::read(&exchange(&client(from, lab.address()), &packet));
        assert!(reply.data()[0].contains(target), "{reply:?}");
    }
}

#[test]
fn an_area_that_lists_only_s11_is_served_if_the_setting_says_so() {
    let config: Config = "[selection]\ncontrol_only_areas = true".parse().unwrap();
    let records = format!("{TAI} NAPTR 1 1 \"a\" \"x-3gpp-sgw:x-s11\" \"\" gw\ngw A 127.1.11.1");
    let lab = Lab::on(config.zone_text("lab", with_apex(EPC, &records)), PROFILE);
    assert_eq!(
        first_address(&lab, &hosts(&lab, TAI, "x-s5-gtp")[0]),
        "127.1.11.1"
    );
}

#[test]
fn a_list_whose_hosts_have_no_address_yet_gets_fixed_hosts() {
    let lab = Lab::new(
        r#"x.apn NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" gw1"#,
        PROFILE,
    );
    assert_eq!(
        hosts(&lab, "x.apn", "x-s5-gtp")[0],
        "corepick-1-pgw-s5.x.apn"
    );
}

#[test]
fn an_sgw_whose_s11_has_only_ipv6_is_left_out() {
    let records = NETWORK.replace("1-3 topoff.s11", "3-3 topoff.s11")
        + "$GENERATE 1-2 topoff.s11.gw$.node AAAA ::1";
    let lab = Lab::new(&records, PROFILE);
    assert_eq!(draw(&[&lab], &hosts(&lab, TAI, "x-s5-gtp")), ["127.1.11.3"]);
}

#[test]
fn the_last_records_and_then_the_fall_back_zone_stand_in_for_a_list_that_fails_part_way() {
    let leading_to = |host: &str| {
        format!(
            "x.apn 2 NAPTR 1 1 a x-3gpp-pgw:x-s5-gtp \"\" {host}\n\
             old A 127.1.0.1\nspare A 127.1.0.9"
        )
    };
    let fallback = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&fallback, with_apex(EPC, &leading_to("spare"))).unwrap();
    let config = format!("[zones]\nfallback = [{:?}]", fallback.path());
    let config: Config = config.parse().unwrap();
    let zone = |host| with_apex(EPC, &leading_to(host));
    let Some(mut bind) = Server::builder(Kind::Bind)
        .query_log(true)
        .zone(EPC, zone("old"))
        .start()
    else {
        return;
    };
    let lab = Lab::on(config.server(bind.addr()).deadline(PATIENCE), PROFILE);
    let first = || first_address(&lab, "corepick-1-pgw-s5.x.apn");
    assert_eq!(first(), "127.1.0.1");

    // BIND refuses a name outside its zones.
    bind.restart_with([(EPC, zone("gw.invalid."))]);
    eventually(|| {
        assert_eq!(first(), "127.1.0.1");
        bind.queries().contains(&"A gw.invalid".into())
    });
    lab.mark("other", Status::Down);
    assert_eq!(first(), "127.1.0.1");

    lab.selector.flush(None);
    assert_eq!(first(), "127.1.0.9");
}
