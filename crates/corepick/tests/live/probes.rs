//! `[probe]`, against real and scripted GTP-C peers.

use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::process::Command;
use std::time::{Duration, Instant};

use corepick::{Config, PathStatus, Request, Selector, Target};
use corepick_testkit::{GtpPeer, Kind, MockPeer, Server, Subnet, has_ipv6, require, with_apex};

use crate::{ORIGIN, config};

const PATIENCE: Duration = Duration::from_secs(60);

/// Quick to notice silence, but slow enough for a busy machine.
const QUICK: &str = "interval_ms = 100\ntimeout_ms = 300";

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "still waiting");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// PGWs gw1, gw2, ... for the APN `web`, in that order, at the subnet's first addresses.
fn zone(subnet: &Subnet, protocols: &[&str]) -> String {
    let gateway = |(protocol, n): (&&str, u8)| {
        format!(
            "web.apn NAPTR {n} 1 \"a\" \"x-3gpp-pgw:{protocol}\" \"\" topoff.s5.gw{n}.node\n\
             topoff.s5.gw{n}.node A {}\n",
            subnet.address(n)
        )
    };
    with_apex(
        ORIGIN,
        &protocols.iter().zip(1..).map(gateway).collect::<String>(),
    )
}

fn probe_table(subnet: &Subnet, rest: &str) -> String {
    format!(
        "[probe]\nwithin = ['{}']\nsource = '{}'\n{rest}\n",
        subnet.cidr(),
        subnet.address(200)
    )
}

fn probing(subnet: &Subnet, protocols: &[&str], rest: &str) -> Config {
    config(&probe_table(subnet, rest)).zone_text("zone", zone(subnet, protocols))
}

fn web() -> Request {
    Request::pgw("web".parse().unwrap())
}

/// As in "gw2 up, gw1 silent".
fn order(selector: &Selector, request: &Request) -> String {
    let selection = selector.select_blocking(request).unwrap();
    let each = selection
        .candidates()
        .map(|it| format!("{} {}", &it.node().as_str()[..3], it.status()));
    each.collect::<Vec<_>>().join(", ")
}

fn path(selector: &Selector, address: IpAddr) -> Option<PathStatus> {
    let nodes = selector.nodes();
    nodes
        .iter()
        .find(|node| node.name() == address.to_string())?
        .path()
}

#[track_caller]
fn await_paths(selector: &Selector, subnet: &Subnet, expected: &[PathStatus]) {
    let has = |(expected, n)| path(selector, subnet.address(n)).as_ref() == Some(expected);
    eventually(|| expected.iter().zip(1..).all(has));
}

#[test]
fn a_real_peer_that_is_stopped_goes_last_until_it_is_restarted() {
    type Start = fn(IpAddr) -> Option<GtpPeer>;
    let ggsn: Start = |address| GtpPeer::ggsn(address, "");
    let on_gn = Request::from_json(
        "resolve".parse().unwrap(),
        &format!(r#"{{"name": "web.apn.{ORIGIN}", "service": "x-3gpp-pgw:x-gn"}}"#),
    )
    .unwrap();
    for (start, protocol, request) in [
        (ggsn, "x-gn", on_gn.clone()),
        (GtpPeer::echo_responder, "x-gn", on_gn),
        (GtpPeer::echo_responder, "x-s5-gtp", web()),
    ] {
        let subnet = Subnet::reserve();
        let (Some(mut first), Some(_second)) = (start(subnet.address(1)), start(subnet.address(2)))
        else {
            return;
        };
        let selector = Selector::new(probing(&subnet, &[protocol; 2], QUICK)).unwrap();
        await_paths(&selector, &subnet, &[PathStatus::Up; 2]);
        assert_eq!(order(&selector, &request), "gw1 up, gw2 up");

        first.stop();
        eventually(|| order(&selector, &request) == "gw2 up, gw1 silent");
        selector.report_success(Target::Address(subnet.address(1)));
        assert_eq!(order(&selector, &request), "gw2 up, gw1 silent");
        let explained = selector
            .select_blocking(&request.clone().explain(true))
            .unwrap();
        let explanation = explained.explanation().unwrap().to_string();
        assert!(
            explanation.contains("does not answer GTP Echo: goes last"),
            "{explanation}"
        );

        first.restart();
        eventually(|| order(&selector, &request) == "gw1 up, gw2 up");
    }
}

#[test]
fn a_real_peer_that_ignores_the_version_keeps_its_place_unless_a_setting_says_otherwise() {
    let subnet = Subnet::reserve();
    let Some(_only_v1) = GtpPeer::ggsn(subnet.address(1), "") else {
        return;
    };
    let _second = MockPeer::start(subnet.address(2));
    let config = |rest: &str| probing(&subnet, &["x-s5-gtp"; 2], &format!("{QUICK}\n{rest}"));
    let selector = Selector::new(config("")).unwrap();
    await_paths(
        &selector,
        &subnet,
        &[PathStatus::NeverAnswered, PathStatus::Up],
    );
    assert_eq!(order(&selector, &web()), "gw1 up, gw2 up");
    let explained = selector.select_blocking(&web().explain(true)).unwrap();
    assert!(
        explained
            .explanation()
            .unwrap()
            .to_string()
            .contains("has never answered")
    );

    let strict = selector
        .reconfigured(config("never_answered_is_down = true"))
        .unwrap();
    eventually(|| order(&strict, &web()) == "gw2 up, gw1 silent");
}

#[test]
fn when_all_fall_silent_together_nothing_changes() {
    let subnet = Subnet::reserve();
    let peers = [1, 2].map(|n| MockPeer::start(subnet.address(n)));
    let selector = Selector::new(probing(&subnet, &["x-s5-gtp"; 3], QUICK)).unwrap();
    await_paths(&selector, &subnet, &[PathStatus::Up; 2]);
    peers.iter().for_each(|peer| peer.set_silent(true));
    await_paths(&selector, &subnet, &[PathStatus::Unconfirmed; 2]);
    assert_eq!(order(&selector, &web()), "gw1 up, gw2 up, gw3 up");
}

#[test]
fn a_reported_failure_is_probed_at_once_and_silence_outlasts_the_quarantine() {
    for by_name in [false, true] {
        let subnet = Subnet::reserve();
        let peers = [1, 2].map(|n| MockPeer::start(subnet.address(n)));
        let slow = "interval_ms = 3600000\ntimeout_ms = 300\n[health]\nquarantine_s = 0";
        let selector = Selector::new(probing(&subnet, &["x-s5-gtp"; 2], slow)).unwrap();
        await_paths(&selector, &subnet, &[PathStatus::Up; 2]);
        peers[0].set_silent(true);
        selector.report_failure(match by_name {
            true => Target::Node(format!("gw1.node.{ORIGIN}").parse().unwrap()),
            false => Target::Address(subnet.address(1)),
        });
        eventually(|| order(&selector, &web()) == "gw2 up, gw1 silent");
    }
}

#[test]
fn only_gtp_c_inside_the_ranges_is_probed_and_always_from_one_port() {
    let subnet = Subnet::reserve();
    let inside = MockPeer::start(subnet.address(1));
    let pmip = MockPeer::at(SocketAddr::new(subnet.address(2), 5436));
    let not_offered = MockPeer::start(subnet.address(2));
    let outside = MockPeer::start(subnet.address(4));
    let table = probe_table(&subnet, QUICK).replace("/24", "/30");
    let zone = zone(&subnet, &["x-s5-gtp", "x-s5-pmip", "x-s5-pmip", "x-s5-gtp"]);
    let config = config(&table).zone_text("zone", zone);
    let selector = Selector::new(config.clone()).unwrap();
    eventually(|| inside.received().len() >= 3);
    let _reloaded = selector.reconfigured(config).unwrap();
    eventually(|| inside.received().len() >= 6);

    for (from, datagram) in inside.received() {
        assert_eq!(from, SocketAddr::new(subnet.address(200), 2123));
        assert_eq!(datagram[..4], [0x40, 1, 0, 9]);
        assert_eq!(datagram[7..], [0, 3, 0, 1, 0, 0]);
    }
    for peer in [pmip, not_offered, outside] {
        assert_eq!(peer.received(), []);
    }
}

#[test]
fn probes_follow_the_cache_and_end_with_their_table() {
    let subnet = Subnet::reserve();
    let zone = zone(&subnet, &["x-s5-gtp"; 2]);
    let Some(bind) = Server::builder(Kind::Bind).zone(ORIGIN, zone).start() else {
        return;
    };
    let peers = [1, 2].map(|n| MockPeer::start(subnet.address(n)));
    let asking = |toml: &str| config(toml).server(bind.addr()).deadline(PATIENCE);
    let selector = Selector::new(asking(&probe_table(&subnet, QUICK))).unwrap();
    assert!(selector.node_at(subnet.address(1)).is_err());
    assert_eq!(order(&selector, &web()), "gw1 up, gw2 up");
    assert_eq!(
        selector.node_at(subnet.address(1)).unwrap().as_str(),
        format!("gw1.node.{ORIGIN}")
    );
    await_paths(&selector, &subnet, &[PathStatus::Up; 2]);
    peers[0].set_silent(true);
    eventually(|| order(&selector, &web()) == "gw2 up, gw1 silent");

    selector.flush(None);
    eventually(|| path(&selector, subnet.address(2)).is_none());
    assert_eq!(order(&selector, &web()), "gw2 up, gw1 silent");

    let without = selector.reconfigured(asking("")).unwrap();
    assert_eq!(order(&without, &web()), "gw1 up, gw2 up");
    UdpSocket::bind((subnet.address(200), 2123)).unwrap();
}

#[test]
fn an_srv_port_over_ipv6_is_probed() {
    if !has_ipv6() {
        return;
    }
    let peer = MockPeer::at("[::1]:0".parse().unwrap());
    let records = format!(
        "web.apn NAPTR 1 1 \"s\" \"x-3gpp-pgw:x-s5-gtp\" \"\" pool\npool SRV 1 1 {} gw\ngw AAAA ::1",
        peer.addr().port()
    );
    let config = config(&format!(
        "[probe]\nwithin = '::1/128'\nsource = '[::1]:0'\n{QUICK}"
    ));
    let selector = Selector::new(config.zone_text("zone", with_apex(ORIGIN, &records))).unwrap();
    eventually(|| path(&selector, peer.addr().ip()) == Some(PathStatus::Up));
}

#[test]
fn a_peer_that_answered_before_a_restart_is_silent_after_it() {
    let subnet = Subnet::reserve();
    let peers = [1, 2].map(|n| MockPeer::start(subnet.address(n)));
    let folder = tempfile::tempdir().unwrap();
    let rest = format!(
        "{QUICK}\n[health]\nstate = '{}'",
        folder.path().join("state").display()
    );
    let start = || Selector::new(probing(&subnet, &["x-s5-gtp"; 3], &rest)).unwrap();
    await_paths(&start(), &subnet, &[PathStatus::Up; 2]);
    peers[0].set_silent(true);
    await_paths(
        &start(),
        &subnet,
        &[
            PathStatus::Silent,
            PathStatus::Up,
            PathStatus::NeverAnswered,
        ],
    );
}

#[test]
fn a_probe_table_that_could_do_harm_or_nothing_is_refused() {
    for (table, says) in [
        ("within = ['127.0.0.0/8']", "source"),
        ("source = '127.0.0.1'", "within"),
        (
            "within = []\nsource = '127.0.0.1'",
            "probe.within has no range",
        ),
        (
            "within = ['::1/128']\nsource = '127.0.0.1'",
            "address family",
        ),
        (
            "within = ['127.0.0.0/33']\nsource = '127.0.0.1'",
            "not an address range",
        ),
        (
            "within = ['127.0.0.0/8']\nsource = '0.0.0.0'",
            "not one address",
        ),
        (
            "within = ['127.0.0.0/8']\nsource = '127.0.0.1'\nattempts = 0",
            "probe.attempts is 0",
        ),
    ] {
        let error = format!("[probe]\n{table}").parse::<Config>().unwrap_err();
        assert!(error.to_string().contains(says), "{error}");
    }

    let subnet = Subnet::reserve();
    let mme = format!(
        "*.tac NAPTR 1 1 \"a\" \"x-3gpp-mme:x-s10\" \"\" mme\nmme A {}",
        subnet.address(200)
    );
    let from_an_mme = config(&probe_table(&subnet, "")).zone_text("zone", with_apex(ORIGIN, &mme));
    let error = Selector::new(from_an_mme).unwrap_err();
    assert!(
        error.to_string().contains("is the address of mme."),
        "{error}"
    );

    let _taken = UdpSocket::bind((subnet.address(200), 2123)).unwrap();
    let error = Selector::new(probing(&subnet, &["x-gn"], "")).unwrap_err();
    assert!(
        error.to_string().starts_with("cannot send probes from"),
        "{error}"
    );
}

#[test]
fn requests_are_answered_the_rest_is_counted_and_tshark_reads_all_that_we_send() {
    let subnet = Subnet::reserve();
    let peer = MockPeer::start(subnet.address(1));
    let selector =
        Selector::new(probing(&subnet, &["x-gn:x-s5-gtp"], "timeout_ms = 60000")).unwrap();
    eventually(|| peer.received().len() == 2);
    let mut sent: Vec<_> = peer
        .received()
        .into_iter()
        .map(|(_, datagram)| datagram)
        .collect();

    let socket = UdpSocket::bind((subnet.address(9), 0)).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket.connect((subnet.address(200), 2123)).unwrap();
    socket.send(b"not GTP").unwrap();
    socket
        .send(&[0x40, 2, 0, 9, 0, 0, 1, 0, 3, 0, 1, 0, 5])
        .unwrap();
    for request in [
        &[0x32, 1, 0, 4, 0, 0, 0, 0, 1, 2, 0, 0][..],
        &[0x40, 1, 0, 9, 1, 2, 3, 0, 3, 0, 1, 0, 5],
    ] {
        socket.send(request).unwrap();
        let mut response = [0; 64];
        let length = socket.recv(&mut response).unwrap();
        sent.push(response[..length].to_vec());
    }
    let counters = [
        "probe_malformed_packets",
        "probe_stray_packets",
        "probe_peer_requests",
    ];
    assert_eq!(
        counters.map(|name| selector.stats().get(name).unwrap()),
        [1, 1, 2]
    );

    let Some(tshark) = require("tshark") else {
        return;
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, pcap(&sent)).unwrap();
    let fields = [
        "gtp.message",
        "gtpv2.message_type",
        "gtp.recovery",
        "gtpv2.rec",
        "_ws.expert",
        "_ws.malformed",
    ];
    let decoded = Command::new(tshark)
        .args(["-n", "-T", "fields", "-E", "separator=,", "-r"])
        .arg(file.path())
        .args(fields.iter().flat_map(|field| ["-e", field]))
        .output()
        .unwrap();
    let decoded = String::from_utf8(decoded.stdout).unwrap();
    assert_eq!(decoded, "0x01,,,,,\n,1,,0,,\n0x02,,0,,,\n,2,,0,,\n");
}

#[test]
fn a_gateway_whose_gtp_v2_dies_goes_last_on_s5_and_stays_first_on_gn() {
    let subnet = Subnet::reserve();
    let peers = [1, 2].map(|n| MockPeer::start(subnet.address(n)));
    let selector = Selector::new(probing(&subnet, &["x-s5-gtp:x-gn"; 2], QUICK)).unwrap();
    eventually(|| peers[0].received().len() >= 6);
    peers[0].ignore_v2();
    eventually(|| order(&selector, &web()) == "gw2 up, gw1 silent");
    assert_eq!(path(&selector, subnet.address(1)), Some(PathStatus::Silent));
    let json = format!(r#"{{"name": "web.apn.{ORIGIN}", "service": "x-3gpp-pgw:x-gn"}}"#);
    let on_gn = Request::from_json("resolve".parse().unwrap(), &json).unwrap();
    assert_eq!(order(&selector, &on_gn), "gw1 up, gw2 up");
    peers[0].set_silent(true);
    eventually(|| order(&selector, &on_gn) == "gw2 up, gw1 silent");
}

#[test]
fn a_silent_peer_is_last_from_the_first_selection_after_a_restart_until_it_answers() {
    let subnet = Subnet::reserve();
    let peers = [1, 2].map(|n| MockPeer::start(subnet.address(n)));
    let folder = tempfile::tempdir().unwrap();
    let rest = format!(
        "{QUICK}\n[health]\nstate = '{}'",
        folder.path().join("state").display()
    );
    let start = || Selector::new(probing(&subnet, &["x-s5-gtp"; 2], &rest)).unwrap();
    let first_run = start();
    await_paths(&first_run, &subnet, &[PathStatus::Up; 2]);
    peers[0].set_silent(true);
    await_paths(&first_run, &subnet, &[PathStatus::Silent]);
    drop(first_run);

    let second_run = start();
    assert_eq!(order(&second_run, &web()), "gw2 up, gw1 silent");
    peers[0].set_silent(false);
    eventually(|| order(&second_run, &web()) == "gw1 up, gw2 up");
}

#[test]
fn a_name_under_gprs_is_no_node_and_its_sgsns_are_no_source() {
    let subnet = Subnet::reserve();
    let gprs = |table: &str, owner: &str| {
        let records = format!(
            "{owner} A {}\n{owner} A {}",
            subnet.address(1),
            subnet.address(200)
        );
        Selector::new(config(table).zone_text("gprs", with_apex("mnc001.mcc001.gprs", &records)))
    };
    for sgsn in [
        "rac0001.lac0001",
        "nri003a.rac0001.lac0001",
        "rnc1b34",
        "sgsn1b34",
    ] {
        let error = gprs(&probe_table(&subnet, ""), sgsn).unwrap_err();
        assert!(
            error
                .to_string()
                .contains(&format!("is the address of {sgsn}.")),
            "{error}"
        );
    }
    gprs(&probe_table(&subnet, ""), "racing").unwrap();
    let error = gprs("", "internet")
        .unwrap()
        .node_at(subnet.address(1))
        .unwrap_err();
    assert!(
        error.to_string().contains("mark the address itself"),
        "{error}"
    );
}

/// A capture of raw IPv4 packets, each with one datagram between two GTP-C ports.
fn pcap(datagrams: &[Vec<u8>]) -> Vec<u8> {
    const RAW_IPV4: u32 = 228;
    let header = [0xa1b2_c3d4, 0x0002_0004, 0, 0, 65_535, RAW_IPV4];
    let mut file = header.map(u32::to_be_bytes).concat();
    for datagram in datagrams {
        let length = datagram.len() as u8;
        let record = [0, 0, 28 + u32::from(length), 28 + u32::from(length)];
        file.extend(record.map(u32::to_be_bytes).concat());
        file.extend([
            0x45,
            0,
            0,
            28 + length,
            0,
            0,
            0,
            0,
            64,
            17,
            0,
            0,
            127,
            0,
            0,
            1,
            127,
            0,
            0,
            2,
        ]);
        file.extend(
            [2123, 2123, 8 + u16::from(length), 0]
                .map(u16::to_be_bytes)
                .concat(),
        );
        file.extend(datagram);
    }
    file
}
