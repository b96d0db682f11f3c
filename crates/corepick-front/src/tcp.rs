//! DNS over TCP: many queries on a connection, each answered when it is ready (RFC 7766 6.2.1.1).

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use corepick_dns::wire::{frame, unframe};
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use socket2::{Domain, Socket, Type};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use crate::counters::Event;
use crate::query::Transport;
use crate::responder::Client;
use crate::shared::{Action, Shared};

/// The queries of one connection that may wait at once. Beyond that, it is not read from.
const MAX_WAITING: usize = 128;
/// The pause after a failed accept, which usually means that no file descriptor is free.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

pub(crate) fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    // So that a restart need not wait for the old connections' TIME-WAIT.
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(1024)?;
    TcpListener::from_std(socket.into())
}

pub(crate) async fn accept_all(
    listener: TcpListener,
    shared: Arc<Shared>,
    mut stopping: watch::Receiver<bool>,
) {
    while !*stopping.borrow() {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            _ = stopping.changed() => return,
        };
        let Ok((stream, peer)) = accepted else {
            sleep(ACCEPT_PAUSE).await;
            continue;
        };
        let responder = shared.responder.load_full();
        let table = &responder.table;
        let permit = shared.connections.try_add(table.max_connections);
        let Some(permit) = permit.filter(|_| table.allows(peer.ip())) else {
            responder.counters.count(Event::ConnectionRefused);
            continue;
        };
        let connection = Connection {
            stream,
            client: Client {
                address: peer.ip(),
                transport: Transport::Tcp,
            },
            patience: Duration::from_millis(table.idle_timeout_ms.into()),
            shared: shared.clone(),
            stopping: stopping.clone(),
        };
        tokio::spawn(async move {
            if let Err(error) = connection.serve().await {
                tracing::debug!(%peer, %error, "a DNS connection ended");
            }
            drop(permit);
        });
    }
}

struct Connection {
    stream: TcpStream,
    client: Client,
    /// The time for the next whole query, and for each reply to be read. Single octets do not
    /// renew it (RFC 7766 6.2.3).
    patience: Duration,
    shared: Arc<Shared>,
    stopping: watch::Receiver<bool>,
}

impl Connection {
    /// Answers every whole query that was read, also after the client has closed its side.
    async fn serve(mut self) -> io::Result<()> {
        self.stream.set_nodelay(true)?;
        let mut received = Vec::with_capacity(1024);
        let mut out = Vec::new();
        let mut waiting = FuturesUnordered::new();
        let mut reading = true;
        let mut idle_since = Instant::now();
        loop {
            while waiting.len() < MAX_WAITING
                && let Some(packet) = unframe(&mut received)
            {
                match self.shared.handle(&packet, self.client, &mut out) {
                    Action::Send => self.send(&out).await?,
                    Action::SendLater(reply) => waiting.push(reply),
                    Action::Nothing => {
                        return Err(io::Error::other("it sent something that is no query"));
                    }
                }
                idle_since = Instant::now();
            }
            if !reading && waiting.is_empty() {
                return Ok(());
            }
            tokio::select! {
                Some(reply) = waiting.next() => {
                    self.send(&reply).await?;
                    idle_since = Instant::now();
                }
                read = self.stream.read_buf(&mut received), if reading && waiting.len() < MAX_WAITING => {
                    reading = read? > 0;
                }
                _ = self.stopping.changed(), if reading => reading = false,
                () = sleep_until(idle_since + self.patience), if waiting.is_empty() => return Ok(()),
            }
        }
    }

    async fn send(&mut self, reply: &[u8]) -> io::Result<()> {
        timeout(self.patience, self.stream.write_all(&frame(reply))).await?
    }
}
