//! DNS over UDP.
//!
//! Each socket has a thread that blocks on it. A cached reply then costs two system calls and no
//! hand-over between threads, and a busy HTTP service cannot delay it.

use std::io::{self, IoSlice, IoSliceMut};
use std::net::{SocketAddr, UdpSocket};
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::time::Duration;

use nix::libc::{in_pktinfo, in6_pktinfo};
use nix::sys::socket::{
    ControlMessage, ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, sendmsg, setsockopt,
    sockopt,
};
use socket2::{Domain, Socket, Type};
use tokio::runtime::Handle;

use crate::query::Transport;
use crate::responder::Client;
use crate::shared::{Action, Shared};

/// No real query is near this size. A longer one is cut short, and so is malformed.
const MAX_QUERY: usize = 4096;
/// How often an idle thread looks whether it is to stop.
const STOP_CHECK: Duration = Duration::from_millis(100);
/// Room for a burst of some thousand queries. The kernel may grant less.
const RECEIVE_BUFFER: usize = 4 << 20;

pub(crate) fn bind(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    match address {
        _ if !address.ip().is_unspecified() => {}
        SocketAddr::V4(_) => setsockopt(&socket, sockopt::Ipv4PacketInfo, &true)?,
        SocketAddr::V6(_) => setsockopt(&socket, sockopt::Ipv6RecvPacketInfo, &true)?,
    }
    let _ = socket.set_recv_buffer_size(RECEIVE_BUFFER);
    socket.set_read_timeout(Some(STOP_CHECK))?;
    socket.bind(&address.into())?;
    Ok(socket.into())
}

/// Starts the socket's thread. Queries that have to wait go on in `runtime`.
pub(crate) fn spawn(socket: UdpSocket, shared: Arc<Shared>, runtime: Handle) -> io::Result<()> {
    let socket = Arc::new(socket);
    let stopping = shared.stopping.subscribe();
    let serve = move || {
        let mut packet = [0; MAX_QUERY];
        let mut control = nix::cmsg_space!(in6_pktinfo);
        let mut out = Vec::new();
        while !*stopping.borrow() {
            // An error is the timeout, a signal, or concerns one packet.
            let Some((length, client, path)) = receive(&socket, &mut packet, &mut control) else {
                continue;
            };
            match shared.handle(&packet[..length], client, &mut out) {
                Action::Send => path.send(&socket, &out),
                Action::SendLater(reply) => {
                    let socket = socket.clone();
                    let delays_stop = stopping.clone();
                    runtime.spawn(async move {
                        path.send(&socket, &reply.await);
                        drop(delays_stop);
                    });
                }
                Action::Nothing => {}
            }
        }
    };
    std::thread::Builder::new()
        .name("dns-udp".into())
        .spawn(serve)
        .map(drop)
}

/// The way back to a client.
struct ReturnPath {
    client: SockaddrStorage,
    /// The address that it sent to, if the socket listens on all. It takes a reply from no other.
    local: Option<LocalAddress>,
}

enum LocalAddress {
    V4(in_pktinfo),
    V6(in6_pktinfo),
}

fn receive(
    socket: &UdpSocket,
    packet: &mut [u8],
    control: &mut [u8],
) -> Option<(usize, Client, ReturnPath)> {
    let mut buffers = [IoSliceMut::new(packet)];
    let received = recvmsg::<SockaddrStorage>(
        socket.as_raw_fd(),
        &mut buffers,
        Some(control),
        MsgFlags::empty(),
    )
    .ok()?;
    let local = received.cmsgs().ok()?.find_map(|message| match message {
        // Routing chooses the interface, as the way back may not be the way that it came.
        ControlMessageOwned::Ipv4PacketInfo(info) => Some(LocalAddress::V4(in_pktinfo {
            ipi_ifindex: 0,
            ..info
        })),
        ControlMessageOwned::Ipv6PacketInfo(info) => Some(LocalAddress::V6(in6_pktinfo {
            ipi6_ifindex: 0,
            ..info
        })),
        _ => None,
    });
    let sender = received.address?;
    let address = match sender.as_sockaddr_in() {
        Some(v4) => v4.ip().into(),
        None => sender.as_sockaddr_in6()?.ip().into(),
    };
    let client = Client {
        address,
        transport: Transport::Udp,
    };
    Some((
        received.bytes,
        client,
        ReturnPath {
            client: sender,
            local,
        },
    ))
}

impl ReturnPath {
    /// Never blocks: with a full buffer the reply is lost, as it may be anywhere else on its way.
    fn send(&self, socket: &UdpSocket, reply: &[u8]) {
        let from = self.local.as_ref().map(|local| match local {
            LocalAddress::V4(info) => ControlMessage::Ipv4PacketInfo(info),
            LocalAddress::V6(info) => ControlMessage::Ipv6PacketInfo(info),
        });
        let buffers = [IoSlice::new(reply)];
        let flags = MsgFlags::MSG_DONTWAIT;
        if let Err(error) = sendmsg(
            socket.as_raw_fd(),
            &buffers,
            from.as_slice(),
            flags,
            Some(&self.client),
        ) {
            tracing::debug!(client = %self.client, %error, "a DNS reply could not be sent");
        }
    }
}
