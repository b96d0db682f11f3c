//! The front on loopback, over zones or in front of another.
#![allow(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a panic is how a test fails"
)]

mod open5gs;
mod random;
mod sockets;
mod standard;
mod upstream;

use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use corepick::{Config, Name, Selector, Status, Target};
use corepick_front::{Counters, Front, Responder};
use corepick_testkit::with_apex;
use domain::base::iana::{Rcode, Rtype};
use domain::base::name::ParsedName;
use domain::base::{Message, MessageBuilder};
use domain::rdata::AllRecordData;
use tokio::runtime::Runtime;

const EPC: &str = "epc.mnc001.mcc001.3gppnetwork.org";
const TAI: &str = "tac-lb01.tac-hb00.tac";
/// Long enough for a busy machine.
const PATIENCE: Duration = Duration::from_secs(30);

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

/// A running front, and the selector behind it.
struct Lab {
    front: Front,
    selector: Selector,
    counters: Arc<Counters>,
}

impl Lab {
    /// Serves these records, with `table` as its `[service.dns]`.
    fn new(records: &str, table: &str) -> Self {
        Self::on(zone(records), table)
    }

    fn on(config: Config, table: &str) -> Self {
        let _runtime = RUNTIME.enter();
        let listen = if table.contains("listen") {
            ""
        } else {
            "listen = ['127.0.0.1:0']"
        };
        let table = corepick_core::from_toml(&format!("{listen}\n{table}")).unwrap();
        let settings = config.settings().clone();
        let selector = Selector::new(config).unwrap();
        let counters = Arc::<Counters>::default();
        let responder = Responder::new(selector.clone(), settings, table, counters.clone());
        Self {
            front: Front::start(responder.unwrap()).unwrap(),
            selector,
            counters,
        }
    }

    fn address(&self) -> SocketAddr {
        self.front.addresses()[0]
    }

    fn mark(&self, relative: &str, status: Status) {
        self.selector.set_status(&name(relative), status).unwrap();
    }

    fn fail(&self, address: &str) {
        self.selector
            .report_failure(Target::Address(address.parse().unwrap()));
    }

    fn ask(&self, relative: &str, rtype: Rtype) -> Reply {
        let socket = client("127.0.0.1", self.address());
        Reply::read(&exchange(
            &socket,
            &query(name(relative).as_str(), rtype, Some(1232)),
        ))
    }

    /// The data of the answer's records, sorted.
    fn records(&self, relative: &str, rtype: Rtype) -> Vec<String> {
        let mut records = self.ask(relative, rtype).data();
        records.sort();
        records
    }
}

fn zone(records: &str) -> Config {
    let config = Config::new().plmn("001-01".parse().unwrap());
    config.zone_text("lab", with_apex(EPC, records))
}

fn name(relative: &str) -> Name {
    format!("{relative}.{EPC}").parse().unwrap()
}

fn client(from: &str, server: SocketAddr) -> UdpSocket {
    let socket = UdpSocket::bind((from, 0)).unwrap();
    socket.connect(server).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

fn query(name: &str, rtype: Rtype, payload: Option<u16>) -> Vec<u8> {
    let mut message = MessageBuilder::new_vec().question();
    message.header_mut().set_id(0x1234);
    message.header_mut().set_rd(true);
    message
        .push((domain::base::Name::vec_from_str(name).unwrap(), rtype))
        .unwrap();
    let mut message = message.additional();
    if let Some(payload) = payload {
        let offer = message.opt(|opt| {
            opt.set_udp_payload_size(payload);
            Ok(())
        });
        offer.unwrap();
    }
    message.finish()
}

fn exchange(socket: &UdpSocket, packet: &[u8]) -> Vec<u8> {
    socket.send(packet).unwrap();
    receive(socket)
}

fn receive(socket: &UdpSocket) -> Vec<u8> {
    let mut reply = vec![0; 4096];
    let length = socket.recv(&mut reply).unwrap();
    reply.truncate(length);
    reply
}

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came to hold");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[derive(Debug)]
struct Reply {
    code: Rcode,
    truncated: bool,
    answer: Vec<Record>,
    authority: Vec<Record>,
}

/// Names are relative to [`EPC`].
#[derive(Debug)]
struct Record {
    owner: String,
    ttl: u32,
    rtype: Rtype,
    data: String,
}

impl Reply {
    fn read(octets: &[u8]) -> Self {
        let message = Message::from_slice(octets).unwrap();
        let short = |text: String| {
            text.replace(&format!(".{EPC}."), "")
                .replace(&format!(".{EPC}"), "")
        };
        let records = |section: domain::base::RecordSection<'_, [u8]>| {
            let all = section
                .limit_to::<AllRecordData<_, ParsedName<_>>>()
                .map(Result::unwrap);
            all.map(|record| Record {
                owner: short(record.owner().to_string()),
                ttl: record.ttl().as_secs(),
                rtype: record.rtype(),
                data: short(record.data().to_string()).replace('"', ""),
            })
            .collect()
        };
        Self {
            code: message.header().rcode(),
            truncated: message.header().tc(),
            answer: records(message.answer().unwrap()),
            authority: records(message.authority().unwrap()),
        }
    }

    fn data(&self) -> Vec<String> {
        self.answer
            .iter()
            .map(|record| record.data.clone())
            .collect()
    }
}
