//! UDP, TCP, EDNS and the limits on clients.

use std::io::{Read, Write};
use std::net::TcpStream;

use corepick_dns::wire::frame;
use corepick_front::{Event, Profile, ResponseCode};
use domain::base::iana::OptRcode;

use super::*;

const RECORDS: &str =
    "gw A 127.1.0.1\n$GENERATE 1-50 some A 127.1.1.$\n$GENERATE 1-200 many A 127.1.2.$";

fn packet(relative: &str, payload: Option<u16>) -> Vec<u8> {
    query(name(relative).as_str(), Rtype::A, payload)
}

pub(crate) fn connect(lab: &Lab) -> TcpStream {
    let stream = TcpStream::connect(lab.address()).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

/// `None` if the connection was closed.
pub(crate) fn read_reply(stream: &mut TcpStream) -> Option<Reply> {
    let mut length = [0; 2];
    if let Err(error) = stream.read_exact(&mut length) {
        assert_ne!(error.kind(), std::io::ErrorKind::WouldBlock);
        return None;
    }
    let mut reply = vec![0; u16::from_be_bytes(length).into()];
    stream.read_exact(&mut reply).unwrap();
    Some(Reply::read(&reply))
}

#[test]
fn each_reply_has_its_own_question_s_case() {
    let lab = Lab::new(RECORDS, "");
    let socket = client("127.0.0.1", lab.address());
    for spelling in ["gW", "Gw"] {
        let packet = query(&format!("{spelling}.{EPC}"), Rtype::A, None);
        let reply = exchange(&socket, &packet);
        assert_eq!(
            (&reply[..2], &reply[12..packet.len()]),
            (&packet[..2], &packet[12..])
        );
        assert_eq!(Reply::read(&reply).answer[0].owner, spelling);
    }
}

#[test]
fn rfc_3403_4_1_a_replacement_is_not_compressed() {
    let lab = Lab::new("x NAPTR 1 1 \"s\" \"a:b\" \"\" x\nx SRV 1 1 1 x", "");
    for rtype in [Rtype::NAPTR, Rtype::SRV] {
        let packet = query(name("x").as_str(), rtype, None);
        let reply = exchange(&client("127.0.0.1", lab.address()), &packet);
        assert!(reply.ends_with(&packet[12..packet.len() - 4]));
    }
}

#[test]
fn a_reply_beyond_the_client_s_size_is_truncated_and_whole_over_tcp() {
    let lab = Lab::new(RECORDS, "");
    let socket = client("127.0.0.1", lab.address());
    for (name, payload, records) in [
        ("gw", Some(0), 1),
        ("some", None, 0),
        ("some", Some(600), 0),
        ("some", Some(1232), 50),
        ("many", Some(4096), 0),
    ] {
        let octets = exchange(&socket, &packet(name, payload));
        let reply = Reply::read(&octets);
        assert_eq!(
            (reply.answer.len(), reply.truncated),
            (records, records == 0)
        );
        assert_eq!(
            Message::from_slice(&octets).unwrap().opt().is_some(),
            payload.is_some()
        );
    }
    let mut stream = connect(&lab);
    let three = frame(&packet("many", None)).repeat(3);
    three
        .chunks(7)
        .for_each(|part| stream.write_all(part).unwrap());
    stream.shutdown(std::net::Shutdown::Write).unwrap();
    for _ in 0..3 {
        assert_eq!(read_reply(&mut stream).unwrap().answer.len(), 200);
    }
    assert!(read_reply(&mut stream).is_none());
}

#[test]
fn what_is_not_served_gets_its_code_and_nothing_larger_than_was_sent() {
    let lab = Lab::new(RECORDS, "");
    let socket = client("127.0.0.1", lab.address());
    let sound = packet("gw", Some(1232));
    let opt = sound.len() - 11;
    let changed = |at: usize, octet| {
        let mut packet = sound.clone();
        packet[at] = octet;
        packet
    };
    let types = [Rtype::TXT, Rtype::ANY, Rtype::AXFR, Rtype::SOA];
    let refused = types.map(|rtype| (query(EPC, rtype, None), OptRcode::REFUSED));
    for (packet, code) in refused.into_iter().chain([
        (changed(opt - 1, 3), OptRcode::REFUSED), // Class CH.
        (changed(2, 5 << 3), OptRcode::NOTIMP),   // UPDATE.
        (changed(opt + 6, 1), OptRcode::BADVERS),
        (changed(5, 2), OptRcode::FORMERR),     // Two questions.
        (changed(12, 0xc0), OptRcode::FORMERR), // A pointer for a name.
        ([&changed(11, 2), &sound[opt..]].concat(), OptRcode::FORMERR),
        (sound[..20].to_vec(), OptRcode::FORMERR),
    ]) {
        let reply = exchange(&socket, &packet);
        assert_eq!(Message::from_slice(&reply).unwrap().opt_rcode(), code);
        assert!(reply.len() <= packet.len());
    }
    assert_eq!(
        lab.counters
            .replies(Profile::Standard, ResponseCode::Refused),
        5
    );
}

#[test]
fn damaged_packets_never_stop_it_and_a_reply_gets_no_reply() {
    let lab = Lab::new(RECORDS, "");
    let socket = client("127.0.0.1", lab.address());
    let sound = packet("gw", Some(1232));
    for at in 3..sound.len() {
        for octet in [0, 1, 0x3f, 0xc0, 0xff] {
            let mut damaged = sound.clone();
            damaged[at] = octet;
            Reply::read(&exchange(&socket, &damaged));
        }
    }
    let reply = exchange(&socket, &sound);
    for ignored in [&reply, &sound[..11], &[]] {
        socket.send(ignored).unwrap();
    }
    assert_eq!(exchange(&socket, &sound), reply);
    assert_eq!(lab.counters.events(Event::Ignored), 3);
}

#[test]
fn a_client_that_is_not_listed_is_refused() {
    let lab = Lab::new(RECORDS, "allow = ['127.0.0.2/31']");
    let packet = packet("some", Some(1232));
    let reply = exchange(&client("127.0.0.1", lab.address()), &packet);
    assert_eq!(
        (Reply::read(&reply).code, reply.len()),
        (Rcode::REFUSED, packet.len())
    );
    assert!(read_reply(&mut connect(&lab)).is_none());
    let reply = exchange(&client("127.0.0.3", lab.address()), &packet);
    assert_eq!(Reply::read(&reply).answer.len(), 50);
}

#[test]
fn on_every_address_it_replies_from_the_one_that_was_asked() {
    let lab = Lab::new(RECORDS, "listen = ['0.0.0.0:0']\nallow = ['127.0.0.1']");
    // A connected socket takes nothing from another address.
    let socket = client("127.0.0.1", ([127, 0, 0, 7], lab.address().port()).into());
    assert_eq!(
        Reply::read(&exchange(&socket, &packet("gw", None))).data(),
        ["127.1.0.1"]
    );
}

#[test]
fn it_answers_over_ipv6() {
    if corepick_testkit::has_ipv6() {
        let lab = Lab::new(RECORDS, "listen = ['[::1]:0']");
        let reply = exchange(&client("::1", lab.address()), &packet("gw", None));
        assert_eq!(Reply::read(&reply).data(), ["127.1.0.1"]);
    }
}

#[test]
fn connections_are_limited() {
    let lab = Lab::new(RECORDS, "max_connections = 1\nidle_timeout_ms = 600000");
    let is_served = |stream: &mut TcpStream| {
        let _ = stream.write_all(&frame(&packet("gw", None)));
        read_reply(stream).is_some()
    };
    let mut first = connect(&lab);
    assert!(is_served(&mut first) && !is_served(&mut connect(&lab)));
    drop(first);
    eventually(|| is_served(&mut connect(&lab)));
}

#[test]
fn a_client_that_sends_octet_by_octet_or_reads_nothing_is_cut_off() {
    let lab = Lab::new(RECORDS, "idle_timeout_ms = 200");
    let mut dripping = connect(&lab);
    eventually(|| dripping.write_all(&[0xff]).is_err());

    let mut deaf = connect(&lab);
    deaf.set_write_timeout(Some(PATIENCE)).unwrap();
    let burst = frame(&packet("many", None)).repeat(1000);
    let error = (0..10_000)
        .find_map(|_| deaf.write_all(&burst).err())
        .unwrap();
    assert_ne!(error.kind(), std::io::ErrorKind::WouldBlock);
}
