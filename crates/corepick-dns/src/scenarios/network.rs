//! An in-memory network whose servers follow scripts.

use std::io;
use std::sync::Mutex;

use domain::base::Message;
use futures_util::future::BoxFuture;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::*;
use crate::network::{Datagrams, Network, Path, Stream};
use crate::wire;

/// What a server does about a query, in order.
#[derive(Clone)]
pub(super) enum Act {
    Wait(u64),
    Send(Vec<u8>),
    SendFrom(&'static str, Vec<u8>),
    /// Octets on TCP, with no length in front.
    Write(Vec<u8>),
    /// Closes the connection, or says by ICMP that the port is closed.
    Close,
}

/// A query as a server saw it.
#[derive(Clone, Debug)]
pub(super) struct Seen {
    pub(super) id: u16,
    pub(super) name: Name,
    pub(super) rtype: Rtype,
    pub(super) payload: Option<u16>,
    pub(super) tcp: bool,
    pub(super) path: Path,
    /// The milliseconds since the scenario began.
    pub(super) at: u128,
}

type Script = Box<dyn FnMut(&Seen) -> Vec<Act> + Send>;

#[derive(Clone)]
pub(super) struct Lab(Arc<Mutex<World>>);

struct World {
    start: Instant,
    servers: Vec<(SocketAddr, Script)>,
    seen: Vec<Seen>,
    /// Held by every open socket and connection.
    open: Arc<()>,
    out_of_sockets: bool,
}

impl Lab {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(World {
            start: Instant::now(),
            servers: Vec::new(),
            seen: Vec::new(),
            open: Arc::default(),
            out_of_sockets: false,
        })))
    }

    /// Adds a server. The first is 198.51.100.1, the second 198.51.100.2.
    pub(super) fn server(self, script: impl FnMut(&Seen) -> Vec<Act> + Send + 'static) -> Self {
        let host = self.state().servers.len() as u8 + 1;
        self.server_at(([198, 51, 100, host], 53).into(), script)
    }

    pub(super) fn server_at(
        self,
        address: SocketAddr,
        script: impl FnMut(&Seen) -> Vec<Act> + Send + 'static,
    ) -> Self {
        self.state().servers.push((address, Box::new(script)));
        self
    }

    pub(super) fn address(&self, server: usize) -> SocketAddr {
        self.state().servers[server].0
    }

    /// The defaults, with every server in order.
    pub(super) fn options(&self) -> Options {
        let servers = self
            .state()
            .servers
            .iter()
            .map(|(address, _)| *address)
            .collect();
        Options {
            routes: vec![(Name::root(), servers)],
            ..Options::default()
        }
    }

    pub(super) fn client(&self) -> Client {
        self.client_with(self.options())
    }

    pub(super) fn client_with(&self, options: Options) -> Client {
        Client::on(Arc::new(self.clone()), options)
    }

    /// Something of each query that a server has had.
    pub(super) fn seen<T>(&self, server: usize, part: impl Fn(&Seen) -> T) -> Vec<T> {
        let address = self.address(server);
        let state = self.state();
        state
            .seen
            .iter()
            .filter(|seen| seen.path.server == address)
            .map(part)
            .collect()
    }

    pub(super) fn open_sockets(&self) -> usize {
        Arc::strong_count(&self.state().open) - 1
    }

    pub(super) fn run_out_of_sockets(&self) {
        self.state().out_of_sockets = true;
    }

    fn state(&self) -> std::sync::MutexGuard<'_, World> {
        self.0.lock().unwrap()
    }

    fn deliver(&self, path: Path, tcp: bool, query: &[u8], back: UnboundedSender<Act>) {
        let message = Message::from_slice(query).unwrap();
        let mut state = self.state();
        let question = message.sole_question().unwrap();
        let seen = Seen {
            id: message.header().id(),
            name: wire::name(question.qname()).unwrap(),
            rtype: question.qtype(),
            payload: message.opt().map(|opt| opt.udp_payload_size()),
            at: state.start.elapsed().as_millis(),
            tcp,
            path,
        };
        let server = state
            .servers
            .iter_mut()
            .find(|(address, _)| *address == path.server);
        let acts = server.unwrap().1(&seen);
        state.seen.push(seen);
        tokio::spawn(async move {
            for act in acts {
                match act {
                    Act::Wait(delay) => sleep(ms(delay)).await,
                    act => drop(back.send(act)),
                }
            }
        });
    }

    async fn serve(self, path: Path, mut stream: DuplexStream) -> io::Result<()> {
        let _open = self.state().open.clone();
        let mut received = Vec::new();
        let (back, mut acts) = unbounded_channel();
        loop {
            tokio::select! {
                biased;
                Some(act) = acts.recv() => match act {
                    Act::Send(message) => stream.write_all(&wire::frame(&message)).await?,
                    Act::Write(octets) => stream.write_all(&octets).await?,
                    _ => return Ok(()),
                },
                read = stream.read_buf(&mut received) => {
                    if read? == 0 {
                        return Ok(());
                    }
                    while let Some(query) = wire::unframe(&mut received) {
                        self.deliver(path, true, &query, back.clone());
                    }
                }
            }
        }
    }
}

impl Network for Lab {
    fn udp(&self, path: Path) -> io::Result<Box<dyn Datagrams>> {
        if self.state().out_of_sockets {
            return Err(io::Error::other("too many open files"));
        }
        let lab = self.clone();
        let _open = self.state().open.clone();
        let (back, acts) = unbounded_channel();
        Ok(Box::new(Socket {
            lab,
            path,
            back,
            acts,
            _open,
        }))
    }

    fn tcp(&self, path: Path) -> BoxFuture<'_, io::Result<Box<dyn Stream>>> {
        // Smaller than any message, so that every read and write is partial.
        let (near, far) = tokio::io::duplex(16);
        tokio::spawn(self.clone().serve(path, far));
        Box::pin(async { Ok(Box::new(near) as Box<dyn Stream>) })
    }
}

struct Socket {
    lab: Lab,
    path: Path,
    back: UnboundedSender<Act>,
    acts: UnboundedReceiver<Act>,
    _open: Arc<()>,
}

impl Datagrams for Socket {
    fn send<'a>(&'a mut self, message: &'a [u8]) -> BoxFuture<'a, io::Result<()>> {
        self.lab
            .deliver(self.path, false, message, self.back.clone());
        Box::pin(async { Ok(()) })
    }

    fn receive(&mut self) -> BoxFuture<'_, io::Result<(Vec<u8>, SocketAddr)>> {
        Box::pin(async {
            match self.acts.recv().await.unwrap() {
                Act::Send(message) => Ok((message, self.path.server)),
                Act::SendFrom(from, message) => Ok((message, from.parse().unwrap())),
                _ => Err(io::ErrorKind::ConnectionRefused.into()),
            }
        })
    }
}
