//! A small DNS server on loopback, so that the benchmark needs nothing but Rust.

use std::io::{Read, Write};
use std::net::{IpAddr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::thread::{sleep, spawn};
use std::time::Duration;

use corepick::Name;
use corepick_core::dns::{Answer, Question, RecordType};
use corepick_zone::{Loader, Zones};

const TTL: u32 = 86_400;

/// Serves `zone` until the process ends. Each reply over UDP is held back by `delay`.
pub(crate) fn start(zone: &str, delay: Duration) -> SocketAddr {
    let zones = Arc::new(Loader::new().bytes("bench", zone.as_bytes()).load());
    let (udp, tcp) = loop {
        let udp = UdpSocket::bind("127.0.0.1:0").unwrap();
        if let Ok(tcp) = TcpListener::bind(udp.local_addr().unwrap()) {
            break (Arc::new(udp), tcp);
        }
    };
    let (address, for_tcp) = (udp.local_addr().unwrap(), zones.clone());
    spawn(move || {
        for stream in tcp.incoming() {
            let zones = for_tcp.clone();
            spawn(move || converse(stream.unwrap(), &zones));
        }
    });
    spawn(move || {
        let mut query = [0; 512];
        while let Ok((length, from)) = udp.recv_from(&mut query) {
            let (reply, udp) = (reply(&query[..length], &zones, 1232), udp.clone());
            let send = move || {
                sleep(delay);
                udp.send_to(&reply, from).unwrap();
            };
            if delay.is_zero() {
                send()
            } else {
                drop(spawn(send))
            }
        }
    });
    address
}

fn converse(mut stream: TcpStream, zones: &Zones) -> std::io::Result<()> {
    loop {
        let mut length = [0; 2];
        stream.read_exact(&mut length)?;
        let mut query = vec![0; u16::from_be_bytes(length).into()];
        stream.read_exact(&mut query)?;
        stream.write_all(&sized(reply(&query, zones, 65_535)))?;
    }
}

fn reply(query: &[u8], zones: &Zones, room: usize) -> Vec<u8> {
    let (mut labels, mut at) = (Vec::new(), 12);
    while query[at] > 0 {
        labels.push(&query[at + 1..][..query[at].into()]);
        at += 1 + usize::from(query[at]);
    }
    let rtype = match query[at + 2] {
        1 => RecordType::A,
        28 => RecordType::Aaaa,
        _ => RecordType::Naptr,
    };
    let answer = zones.answer(&Question::new(Name::from_labels(labels).unwrap(), rtype));
    let data: Vec<Vec<u8>> = match &answer {
        Answer::Naptr(records) => records.iter().map(naptr).collect(),
        Answer::Addresses(addresses) => addresses.iter().map(octets).collect(),
        _ => Vec::new(),
    };
    let record = |data: &Vec<u8>| {
        [
            &[0xc0, 12],
            &query[at + 1..at + 5],
            &TTL.to_be_bytes(),
            &sized(data.clone()),
        ]
        .concat()
    };
    let soa = [
        &[0, 0, 6, 0, 1][..],
        &TTL.to_be_bytes(),
        &[0, 22],
        &[0; 18],
        &TTL.to_be_bytes(),
    ]
    .concat();
    let body = if data.is_empty() {
        soa
    } else {
        data.iter().flat_map(record).collect()
    };
    let fits = at + 5 + body.len() <= room;
    let code = if answer == Answer::NoName { 3 } else { 0 };
    let counts = if fits {
        [data.len() as u8, data.is_empty().into()]
    } else {
        [0, 0]
    };
    let header = [
        if fits { 0x85 } else { 0x87 },
        code,
        0,
        1,
        0,
        counts[0],
        0,
        counts[1],
        0,
        0,
    ];
    [
        &query[..2],
        &header,
        &query[12..at + 5],
        if fits { &body } else { &[] },
    ]
    .concat()
}

fn naptr(record: &corepick_core::dns::Naptr) -> Vec<u8> {
    let strings = [&record.flags, &record.service, &record.regexp].map(|text| text.octets());
    let strings = strings
        .into_iter()
        .chain(record.replacement.raw_labels())
        .chain([Vec::new()]);
    let ranks = [record.order, record.preference]
        .into_iter()
        .flat_map(u16::to_be_bytes);
    ranks
        .chain(strings.flat_map(|octets| [vec![octets.len() as u8], octets].concat()))
        .collect()
}

fn octets(address: &IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().into(),
        IpAddr::V6(address) => address.octets().into(),
    }
}

fn sized(octets: Vec<u8>) -> Vec<u8> {
    [(octets.len() as u16).to_be_bytes().into(), octets].concat()
}
