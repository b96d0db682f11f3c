//! What only real sockets can show.

use std::collections::HashSet;

use corepick_core::dns::RecordType::A;
use tokio::net::UdpSocket;

use super::*;

async fn socket() -> (UdpSocket, SocketAddr) {
    let socket = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    let address = socket.local_addr().unwrap();
    (socket, address)
}

/// The next query, made into an authoritative reply with this code, and where it came from.
async fn next_reply(server: &UdpSocket, rcode: u8) -> (Vec<u8>, SocketAddr) {
    let mut message = Vec::with_capacity(512);
    let (_, from) = server.recv_buf_from(&mut message).await.unwrap();
    (message[2], message[3]) = (0x85, rcode);
    (message, from)
}

/// Asks one question and answers it. Returns the query's source and ID.
async fn round_trip(client: &Client, server: &UdpSocket) -> (SocketAddr, [u8; 2]) {
    let serve = async {
        let (reply, from) = next_reply(server, 3).await;
        server.send_to(&reply, from).await.unwrap();
        (from, [reply[0], reply[1]])
    };
    let (reply, seen) = tokio::join!(ask(client, "gw", A), serve);
    assert_eq!(reply.answer, Answer::NoName);
    seen
}

#[tokio::test]
async fn rfc_5452_9_2_ports_and_ids_are_unpredictable() {
    let (server, address) = socket().await;
    let client = client(&[address]);
    let mut ports = Vec::new();
    let mut ids = Vec::new();
    for _ in 0..50 {
        let (from, id) = round_trip(&client, &server).await;
        ports.push(from.port());
        ids.push(u16::from_be_bytes(id));
    }
    let steps = |all: &[u16]| {
        let steps = all.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
        steps.collect::<HashSet<_>>().len()
    };
    assert!(steps(&ids) > 40, "{ids:?}");
    // Other kernels may count upwards.
    assert!(
        steps(&ports) > 40 || !cfg!(target_os = "linux"),
        "{ports:?}"
    );
}

#[tokio::test]
async fn a_reply_from_another_port_is_not_heard() {
    let (server, address) = socket().await;
    let (other, _) = socket().await;
    let serve = async {
        let (mut reply, from) = next_reply(&server, 0).await;
        other.send_to(&reply, from).await.unwrap();
        reply[3] = 3;
        server.send_to(&reply, from).await.unwrap();
    };
    let client = client(&[address]);
    assert_eq!(
        tokio::join!(ask(&client, "gw", A), serve).0.answer,
        Answer::NoName
    );
}

#[cfg(target_os = "linux")] // Elsewhere, loopback has one address.
#[tokio::test]
async fn queries_leave_from_the_source_address() {
    let (server, address) = socket().await;
    let source = std::net::IpAddr::from([127, 0, 0, 7]);
    let sources = vec!["::1".parse().unwrap(), source];
    let client = Client::new(Options {
        sources,
        ..options(&[address])
    });
    assert_eq!(round_trip(&client, &server).await.0.ip(), source);
}

#[test]
fn a_client_is_made_without_a_runtime_and_outlives_one() {
    let Some(bind) = servers::serving(corepick_testkit::Kind::Bind).start() else {
        return;
    };
    let client = client(&[bind.addr()]);
    let runtime = || {
        tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap()
    };
    let over_tcp = |runtime: &tokio::runtime::Runtime| {
        let client = client.clone();
        let task = runtime.spawn(async move { ask(&client, "big", RecordType::Naptr).await });
        assert_eq!(runtime.block_on(task).unwrap().ttl, Some(300));
    };
    let paused = runtime();
    over_tcp(&paused);
    over_tcp(&runtime());
    over_tcp(&paused);
    assert_eq!(client.stats().tcp_queries, 3);
}
