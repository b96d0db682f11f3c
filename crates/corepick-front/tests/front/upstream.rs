//! The front before a DNS server that is slow or away. The server is another front.

use std::io::Write;

use corepick_dns::wire::frame;
use corepick_front::Event;

use super::sockets::{connect, read_reply};
use super::*;

const RECORDS: &str = r#"
x.apn NAPTR 10 1 "a" "x-3gpp-pgw:x-s5-gtp" "" gw1
x.apn NAPTR 10 1 "a" "x-3gpp-pgw:x-s5-gtp" "" gw2
gw1 A 127.1.0.1
gw2 A 127.1.0.2
now 0 A 127.1.0.3
"#;

/// Holds each query until the test passes it on.
struct Relay {
    socket: UdpSocket,
    server: Lab,
}

impl Relay {
    fn with_front(table: &str) -> (Self, Lab) {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let config: Config = "[dns]\nattempt_timeout_ms = 20000\ndeadline_ms = 30000"
            .parse()
            .unwrap();
        let lab = Lab::on(config.server(socket.local_addr().unwrap()), table);
        (
            Self {
                socket,
                server: Lab::new(RECORDS, ""),
            },
            lab,
        )
    }

    fn fail_one(&self) {
        let mut packet = [0; 512];
        let (length, from) = self.socket.recv_from(&mut packet).unwrap();
        packet[2..4].copy_from_slice(&[0x81, 0x82]); // A reply, with SERVFAIL.
        self.socket.send_to(&packet[..length], from).unwrap();
    }

    fn pass_one(&self) {
        let mut packet = [0; 512];
        let (length, from) = self.socket.recv_from(&mut packet).unwrap();
        let reply = exchange(
            &client("127.0.0.1", self.server.address()),
            &packet[..length],
        );
        self.socket.send_to(&reply, from).unwrap();
    }
}

fn packet(relative: &str, rtype: Rtype) -> Vec<u8> {
    query(name(relative).as_str(), rtype, None)
}

fn in_front_of(server: &Lab, table: &str) -> Lab {
    Lab::on(
        Config::new().server(server.address()).deadline(PATIENCE),
        table,
    )
}

#[test]
fn many_clients_make_one_upstream_question_and_a_stop_answers_them_all() {
    let (relay, lab) = Relay::with_front("max_waiting = 20");
    let socket = client("127.0.0.1", lab.address());
    for _ in 0..21 {
        socket.send(&packet("gw1", Rtype::A)).unwrap();
    }
    assert_eq!(Reply::read(&receive(&socket)).code, Rcode::SERVFAIL);
    assert_eq!(lab.counters.events(Event::TooManyWaiting), 1);
    std::thread::scope(|scope| {
        scope.spawn(|| RUNTIME.block_on(lab.front.stop()));
        relay.pass_one();
    });
    socket.set_nonblocking(true).unwrap();
    for _ in 0..20 {
        assert_eq!(Reply::read(&receive(&socket)).data(), ["127.1.0.1"]);
    }
    assert_eq!(lab.selector.stats().get("dns_queries"), Some(1));
}

#[test]
fn rfc_7766_6_2_1_1_a_waiting_query_holds_up_no_other_on_its_connection() {
    let (relay, lab) = Relay::with_front("");
    let mut stream = connect(&lab);
    let both = [Rtype::A, Rtype::TXT].map(|rtype| frame(&packet("gw1", rtype)));
    stream.write_all(&both.concat()).unwrap();
    assert_eq!(read_reply(&mut stream).unwrap().code, Rcode::REFUSED);
    relay.pass_one();
    assert_eq!(read_reply(&mut stream).unwrap().data(), ["127.1.0.1"]);
}

#[test]
fn records_whose_hosts_do_not_resolve_in_time_are_all_kept() {
    let (relay, lab) = Relay::with_front("");
    lab.mark("gw1", Status::Down);
    let socket = client("127.0.0.1", lab.address());
    socket.send(&packet("x.apn", Rtype::NAPTR)).unwrap();
    relay.pass_one();
    let reply = Reply::read(&receive(&socket));
    assert_eq!((reply.answer.len(), reply.answer[0].ttl), (2, 1));
}

#[test]
fn an_outage_gives_stale_records_and_otherwise_servfail() {
    for (profile, host) in [("standard", "gw1"), ("open5gs", "corepick-1-pgw-s5.x.apn")] {
        let server = Lab::new(RECORDS, "max_ttl_s = 1");
        let lab = in_front_of(&server, &format!("profile = '{profile}'"));
        let records = lab.records("x.apn", Rtype::NAPTR);
        assert_eq!(lab.records(host, Rtype::A).len(), 1);
        assert_eq!(lab.ask("typo.apn", Rtype::NAPTR).code, Rcode::NXDOMAIN);

        RUNTIME.block_on(server.front.stop());
        eventually(|| lab.ask("typo.apn", Rtype::NAPTR).code == Rcode::SERVFAIL);
        assert_eq!(lab.records("x.apn", Rtype::NAPTR), records);
        assert_eq!(lab.records(host, Rtype::A).len(), 1);
        for name in [
            "new.apn",
            "corepick-1-pgw-s5.new.apn",
            "corepick-1-pgw-s5.typo.apn",
        ] {
            assert_eq!(lab.ask(name, Rtype::A).code, Rcode::SERVFAIL, "{name}");
        }
    }
}

#[test]
fn a_flush_shows_at_once_and_a_ttl_of_zero_is_not_kept() {
    let server = Lab::new(&format!("{RECORDS}gw1 A 127.1.0.9"), "max_ttl_s = 300");
    let lab = in_front_of(&server, "");
    for _ in 0..2 {
        assert_eq!(lab.records("gw1", Rtype::A).len(), 2);
    }
    server.fail("127.1.0.9");
    lab.selector.flush(None);
    assert_eq!(lab.records("gw1", Rtype::A).len(), 1);
    assert_eq!(lab.ask("now", Rtype::A).answer[0].ttl, 0);
}

#[test]
fn the_first_query_after_an_outage_waits_for_the_server() {
    let (relay, lab) = Relay::with_front("");
    let socket = client("127.0.0.1", lab.address());
    socket.send(&packet("gw1", Rtype::A)).unwrap();
    relay.fail_one();
    assert_eq!(Reply::read(&receive(&socket)).code, Rcode::SERVFAIL);
    // Past `cache.retry_ms`.
    std::thread::sleep(Duration::from_millis(1200));
    socket.send(&packet("gw1", Rtype::A)).unwrap();
    relay.pass_one();
    assert_eq!(Reply::read(&receive(&socket)).data(), ["127.1.0.1"]);
}

#[test]
fn the_wait_for_a_stale_answer_counts_from_the_start_of_the_query() {
    use corepick_core::dns::{Question, RecordType};
    use futures_util::FutureExt;

    let (mut relay, lab) = Relay::with_front("");
    relay.server = Lab::new(RECORDS, "max_ttl_s = 1");
    let socket = client("127.0.0.1", lab.address());
    socket.send(&packet("gw1", Rtype::A)).unwrap();
    relay.pass_one();
    receive(&socket);
    std::thread::sleep(Duration::from_millis(1100));

    let _runtime = RUNTIME.enter();
    let question = Question::new(name("gw1"), RecordType::A);
    let start = tokio::time::Instant::now() - Duration::from_secs(1);
    assert!(
        lab.selector
            .look_up(&question, start)
            .now_or_never()
            .unwrap()
            .stale
    );
}

#[test]
fn with_probes_the_hosts_of_served_records_are_looked_up() {
    let server = Lab::new(RECORDS, "");
    // The range holds none of the hosts, so no Echo is sent.
    let subnet = corepick_testkit::Subnet::reserve();
    let probe = format!(
        "[probe]\nwithin = ['{}']\nsource = '{}'",
        subnet.cidr(),
        subnet.address(1)
    );
    let config: Config = probe.parse().unwrap();
    let lab = Lab::on(config.server(server.address()).deadline(PATIENCE), "");
    lab.ask("x.apn", Rtype::NAPTR);
    eventually(|| {
        lab.selector
            .cache()
            .iter()
            .any(|entry| *entry.name() == name("gw2"))
    });
}
