//! `corepick serve`: the real binary, over sockets, against real BIND where DNS matters.
#![cfg(unix)]
#![allow(clippy::unwrap_used, clippy::panic, clippy::expect_used)]

mod client;
mod dns;
mod guards;
mod limits;
mod openapi;
mod process;
mod reports;
mod selections;
mod signals;
mod stored;

use std::net::UdpSocket;

use corepick_testkit::{Kind, Server, with_apex};
use serde_json::{Value, json};

use process::Serve;

const EPC: &str = "epc.mnc001.mcc001.3gppnetwork.org";
const ATTACH: &str = "/v1/select/attach";
const PGW: &str = "/v1/select/pgw";

/// Two combined gateways. `first` goes before gw2, and `ims` is shared evenly.
fn zone(first: &str) -> String {
    let records = format!(
        r#"
*.tac        NAPTR 10 10 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.{first}.node
             NAPTR 20 10 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.gw2.node
internet.apn NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.{first}.node
             NAPTR 20 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw2.node
ims.apn      NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.{first}.node
             NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw2.node
{first}.node NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" topon.s5.{first}.node
gw2.node     NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" topon.s5.gw2.node
topon.s5.{first}.node A 192.0.2.1
topon.s5.gw2.node     A 192.0.2.2
"#
    );
    with_apex(EPC, &records)
}

fn bind(first: &str) -> Option<Server> {
    Server::builder(Kind::Bind).zone(EPC, zone(first)).start()
}

fn on_bind() -> Option<(Server, Serve)> {
    let bind = bind("gw1")?;
    let serve = Serve::start(&["--plmn", "001-01", "--server", &bind.addr().to_string()]);
    Some((bind, serve))
}

/// The start of a configuration that asks `server`. It ends inside the `[dns]` table.
fn asking(server: std::net::SocketAddr) -> String {
    format!("[selection]\nplmn = '001-01'\n[dns]\nservers = ['{server}']\n")
}

/// A DNS server that never answers.
fn silent_server() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_read_timeout(Some(process::PATIENCE)).unwrap();
    socket
}

fn attach() -> Value {
    json!({ "tac": 1, "apn": "internet" })
}

/// The first label of each candidate's node.
fn order(reply: &client::Reply) -> Vec<String> {
    let label = |candidate: &Value| {
        candidate["node"]
            .as_str()
            .unwrap()
            .split('.')
            .next()
            .unwrap()
            .into()
    };
    reply.ok()["candidates"]
        .as_array()
        .unwrap()
        .iter()
        .map(label)
        .collect()
}
