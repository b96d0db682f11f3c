//! The start, reload and stop of the front.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;

use corepick::Error;
use tokio::net::TcpListener;
use tokio::runtime::Handle;

use crate::responder::Responder;
use crate::shared::Shared;
use crate::{tcp, udp};

/// With port 0, how often to try for a port that is free on both UDP and TCP.
const FREE_PORT_TRIES: usize = 20;

/// The running front. Dropping it closes its sockets.
pub struct Front {
    shared: Arc<Shared>,
    addresses: Vec<SocketAddr>,
}

impl Front {
    /// Starts answering on the addresses of the responder's table. Call it within a tokio runtime.
    ///
    /// # Errors
    /// If an address cannot be bound.
    pub fn start(responder: Responder) -> Result<Self, Error> {
        let endpoints = responder.table.listen.clone();
        let mut front = Self {
            shared: Arc::new(Shared::new(responder)),
            addresses: Vec::new(),
        };
        for endpoint in endpoints {
            let address = front
                .listen(endpoint.0)
                .map_err(|why| cannot_listen(endpoint.0, &why))?;
            front.addresses.push(address);
        }
        Ok(front)
    }

    /// Where it answers.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.addresses
    }

    /// Answers from now on with another responder. The sockets stay, so no query is lost.
    pub fn replace(&self, responder: Responder) {
        self.shared.responder.store(Arc::new(responder));
    }

    /// Stops reading queries, and waits until those that were read are answered.
    pub async fn stop(&self) {
        self.shared.stopping.send_replace(true);
        self.shared.stopping.closed().await;
    }

    fn listen(&self, address: SocketAddr) -> io::Result<SocketAddr> {
        let mut bound = bind(address);
        for _ in 1..FREE_PORT_TRIES {
            if bound.is_err() && address.port() == 0 {
                bound = bind(address);
            }
        }
        let (socket, listener) = bound?;
        let address = socket.local_addr()?;
        udp::spawn(socket, self.shared.clone(), Handle::current())?;
        let stopping = self.shared.stopping.subscribe();
        tokio::spawn(tcp::accept_all(listener, self.shared.clone(), stopping));
        Ok(address)
    }
}

impl Drop for Front {
    fn drop(&mut self) {
        self.shared.stopping.send_replace(true);
    }
}

fn bind(address: SocketAddr) -> io::Result<(UdpSocket, TcpListener)> {
    let socket = udp::bind(address)?;
    let listener = tcp::bind(socket.local_addr()?)?;
    Ok((socket, listener))
}

fn cannot_listen(address: SocketAddr, why: &io::Error) -> Error {
    let remedy = match why.kind() {
        io::ErrorKind::PermissionDenied => {
            "a port below 1024 needs CAP_NET_BIND_SERVICE, which the packaged unit grants"
        }
        io::ErrorKind::AddrInUse => "stop the server that has it, or choose another address",
        _ => "check that the address is this host's",
    };
    Error::invalid(format!("cannot answer DNS on {address}: {why}; {remedy}"))
}
