//! One reused, pipelined TCP connection to a server (RFC 7766 6.2).

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::runtime::{self, Handle};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep_until, timeout};

use crate::network::{Path, Stream};
use crate::transport::{MAX_COPIES, Transport};
use crate::wire::{self, Query};

/// RFC 7766 6.2.3: a client closes an idle connection.
const IDLE: Duration = Duration::from_secs(10);
/// A connection that takes this many attempt timeouts to open, or to say anything, is given up.
const STALL: u32 = 5;
/// The queries outstanding on a connection. Few enough that a free ID is soon drawn.
const MAX_PENDING: usize = 8192;

/// Hands queries to the task that owns the connection, and starts one when there is none. The task
/// ends when the connection closes, stalls or is idle, and then fails the queries that it holds.
pub(crate) struct Pipeline {
    path: Path,
    transport: Arc<Transport>,
    /// The way to the task that owns the connection, and the runtime that runs it.
    current: Mutex<Option<(runtime::Id, mpsc::UnboundedSender<Request>)>>,
}

struct Request {
    query: Query,
    reply: oneshot::Sender<Result<Vec<u8>, Lost>>,
}

/// Why a connection ended with a query unanswered.
#[derive(Clone)]
struct Lost {
    why: String,
    /// It had answered others, so a new one is likely to work.
    was_useful: bool,
}

impl Pipeline {
    pub(crate) fn new(path: Path, transport: Arc<Transport>) -> Self {
        Self {
            path,
            transport,
            current: Mutex::default(),
        }
    }

    /// The reply, or why there is none. RFC 7766 6.2.4: a query cut off by a close is repeated.
    pub(crate) async fn ask(&self, query: &Query) -> Result<Vec<u8>, String> {
        let mut may_retry = true;
        let mut copies = 0;
        loop {
            let (reply, outcome) = oneshot::channel();
            let request = Request {
                query: query.clone(),
                reply,
            };
            copies += 1;
            if copies < MAX_COPIES {
                self.submit(request);
            } else {
                // A server may take only one query on a connection, so the last copy has its own.
                self.connect(request);
            }
            let lost = match outcome.await {
                Ok(Ok(message)) => return Ok(message),
                Ok(Err(lost)) => lost,
                Err(_) => Lost {
                    why: "the connection was abandoned".into(),
                    was_useful: false,
                },
            };
            if copies == MAX_COPIES || !lost.was_useful && !std::mem::take(&mut may_retry) {
                return Err(lost.why);
            }
            self.transport.counters.retries.count();
        }
    }

    fn submit(&self, mut request: Request) {
        // Another caller's runtime may not be running just now.
        let here = Handle::current().id();
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, requests)) = current.as_ref().filter(|(runtime, _)| *runtime == here) {
            match requests.send(request) {
                Ok(()) => return,
                Err(unsent) => request = unsent.0,
            }
        }
        *current = Some((here, self.connect(request)));
    }

    /// Opens a connection for a request. Once the sender is dropped, it closes when all are answered.
    fn connect(&self, first: Request) -> mpsc::UnboundedSender<Request> {
        let (sender, requests) = mpsc::unbounded_channel();
        let _ = sender.send(first);
        let connection = Connection {
            transport: self.transport.clone(),
            requests,
            pending: HashMap::new(),
            was_useful: false,
        };
        tokio::spawn(connection.run(self.path));
        sender
    }
}

struct Connection {
    transport: Arc<Transport>,
    requests: mpsc::UnboundedReceiver<Request>,
    pending: HashMap<u16, Request>,
    was_useful: bool,
}

impl Connection {
    async fn run(mut self, path: Path) {
        let stall = self.transport.attempt_timeout * STALL;
        let opened = timeout(stall, self.transport.network.tcp(path)).await;
        let why = match opened {
            Ok(Ok(stream)) => self.serve(stream, stall).await.to_string(),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "no connection was made in time".into(),
        };
        tracing::debug!(server = %path.server, why, "TCP connection ended");
        let lost = Lost {
            why,
            was_useful: self.was_useful,
        };
        self.requests.close();
        let unsent = std::iter::from_fn(|| self.requests.try_recv().ok());
        for request in self.pending.into_values().chain(unsent) {
            let _ = request.reply.send(Err(lost.clone()));
        }
    }

    /// Reads and writes at once, or full buffers could block both ends. Returns why it stopped.
    async fn serve(&mut self, stream: Box<dyn Stream>, stall: Duration) -> io::Error {
        self.transport.counters.tcp_connections.count();
        let (mut reader, mut writer) = tokio::io::split(stream);
        let mut received = Vec::with_capacity(4096);
        let mut unsent = Vec::new();
        let mut progress = Instant::now();
        let mut wanted = true;
        while wanted || !self.pending.is_empty() {
            let patience = if self.pending.is_empty() { IDLE } else { stall };
            tokio::select! {
                biased;
                read = reader.read_buf(&mut received) => match read {
                    Ok(0) => return io::Error::other("the server closed the connection"),
                    Ok(_) => while let Some(message) = wire::unframe(&mut received) {
                        if self.deliver(message) {
                            progress = Instant::now();
                        }
                    },
                    Err(error) => return error,
                },
                request = self.requests.recv(), if wanted => match request {
                    Some(request) => {
                        if self.pending.is_empty() {
                            progress = Instant::now();
                        }
                        unsent.extend(self.admit(request).unwrap_or_default());
                    }
                    None => wanted = false,
                },
                written = writer.write(&unsent), if !unsent.is_empty() => {
                    // After a failed write there may still be replies to read.
                    unsent.drain(..written.unwrap_or(unsent.len()));
                }
                () = sleep_until(progress + patience) => {}
            }
            if !self.pending.is_empty() && progress.elapsed() >= stall {
                return io::Error::other("the server did not answer in time");
            }
            if self.pending.is_empty() && progress.elapsed() >= IDLE {
                break;
            }
        }
        io::Error::other("the connection was idle")
    }

    /// Gives the query an ID that is not in use (RFC 7766 6.2.1), and returns what to send.
    fn admit(&mut self, mut request: Request) -> Option<Vec<u8>> {
        if self.pending.len() >= MAX_PENDING {
            self.pending.retain(|_, request| !request.reply.is_closed());
        }
        if self.pending.len() >= MAX_PENDING {
            let why = format!("{MAX_PENDING} queries are waiting already");
            let _ = request.reply.send(Err(Lost {
                why,
                was_useful: false,
            }));
            return None;
        }
        while self.pending.contains_key(&request.query.id) {
            request.query.id = rand::random();
        }
        self.transport.counters.queries.count();
        self.transport.counters.tcp_queries.count();
        let framed = wire::frame(&request.query.encode());
        self.pending.insert(request.query.id, request);
        Some(framed)
    }

    /// Replies come in any order, and are matched by ID and question (RFC 7766 7).
    fn deliver(&mut self, message: Vec<u8>) -> bool {
        let id = message.first_chunk().map(|id| u16::from_be_bytes(*id));
        let asked = |id: &u16| {
            self.pending
                .get(id)
                .is_some_and(|r| r.query.is_answered_by(&message))
        };
        let Some(request) = id.filter(asked).and_then(|id| self.pending.remove(&id)) else {
            self.transport.counters.ignored_replies.count();
            return false;
        };
        let _ = request.reply.send(Ok(message));
        self.was_useful = true;
        true
    }
}
