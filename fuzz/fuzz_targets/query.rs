//! Any packet, sent to the DNS front of the demo network with one node down. No socket is opened.
#![no_main]

use std::sync::LazyLock;

use corepick::{Config, Selector, Status};
use corepick_front::{Client, Progress, Responder, Transport};
use domain::base::Message;
use libfuzzer_sys::fuzz_target;

const DOMAIN: &[u8] = b"\x03epc\x06mnc001\x06mcc001\x0b3gppnetwork\x03org\x00";
const STANDARD: [u8; 4] = [127, 0, 0, 1];
const OPEN5GS: [u8; 4] = [127, 0, 0, 2];
const STRANGER: [u8; 4] = [127, 0, 0, 9];

static RESPONDER: LazyLock<Responder> = LazyLock::new(|| {
    let config = Config::demo();
    let settings = config.settings().clone();
    let selector = Selector::new(config).unwrap();
    let node = "gw1.north.node.epc.mnc001.mcc001.3gppnetwork.org";
    selector
        .set_status(&node.parse().unwrap(), Status::Down)
        .unwrap();
    let table = "allow = ['127.0.0.0/30']\nprofiles = { '127.0.0.2' = 'open5gs' }";
    let table = corepick_core::from_toml(table).unwrap();
    Responder::new(selector, settings, table, Default::default()).unwrap()
});

fuzz_target!(|packet: &[u8]| {
    check(packet);
    // Chance would hardly spell a name of the demo, so the input is also taken as labels before one.
    let header = [0, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0];
    for start in [
        &b"\x08internet\x03apn"[..],
        b"\x08tac-lb01\x08tac-hb00\x03tac",
        b"",
    ] {
        for rtype in [1, 35] {
            check(&[&header, packet, start, DOMAIN, &[0, rtype, 0, 1]].concat());
        }
    }
});

fn check(packet: &[u8]) {
    let mut reply = Vec::new();
    for address in [STANDARD, OPEN5GS, STRANGER] {
        let client = Client {
            address: address.into(),
            transport: Transport::Udp,
        };
        match RESPONDER.try_reply(packet, client, &mut reply) {
            Progress::Replied => {}
            Progress::Ignored => return assert!(packet.len() < 12 || packet[2] & 0x80 != 0),
            Progress::Waiting(_) => panic!("zones never make a query wait"),
        }
        assert!(
            reply.len()
                <= if address == STRANGER {
                    packet.len()
                } else {
                    1232
                }
        );
        let message = Message::from_slice(&reply).unwrap();
        assert!(message.header().qr() && reply[..2] == packet[..2]);
        assert!(message.question().all(|question| question.is_ok()));
        assert!(message.iter().all(|record| record.is_ok()));
    }
}
