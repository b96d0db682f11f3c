//! One question put to one server: repeats, the EDNS fall-back and the move to TCP.

use std::sync::{Arc, Mutex, PoisonError};

use corepick_core::dns::Question;
use domain::base::iana::OptRcode;
use tokio::time::{Instant, timeout};
use tracing::{debug, info, warn};

use crate::fault::Fault;
use crate::health::{Health, Rank};
use crate::network::{Datagrams, Path};
use crate::reply::{self, Reply};
use crate::tcp::Pipeline;
use crate::transport::{MAX_COPIES, Transport};
use crate::wire::{self, Query};

/// How long a question asked in the background waits, in attempt timeouts. That is long enough to
/// find a server down.
const RECHECK_FOR: u32 = 6;

/// One server, with its TCP connection and its health. All routes that name it share it.
pub(crate) struct Server {
    pub(crate) path: Path,
    transport: Arc<Transport>,
    health: Mutex<Health>,
    pipeline: Pipeline,
}

impl Server {
    pub(crate) fn new(path: Path, transport: Arc<Transport>) -> Self {
        let pipeline = Pipeline::new(path, transport.clone());
        Self {
            path,
            transport,
            health: Mutex::default(),
            pipeline,
        }
    }

    /// Asks until the server answers or fails. The caller bounds the time.
    pub(crate) async fn exchange(self: &Arc<Self>, question: &Question) -> Result<Reply, Fault> {
        let server = self.path.server;
        let counters = &self.transport.counters;
        let payload = Some(self.transport.udp_payload).filter(|_| self.health(|h| h.takes_edns()));
        let query = |payload| Query::new(&question.name, wire::rtype(question), payload);

        let mut outcome = self.udp_then_tcp(question, &query(payload)).await;
        if payload.is_some() && is_not_understood(&outcome) {
            debug!(%server, %question, "repeating without EDNS");
            counters.edns_fallbacks.count();
            outcome = self.udp_then_tcp(question, &query(None)).await;
            // Only an answer shows that EDNS was the trouble.
            if outcome.is_ok() {
                self.health(Health::rejected_edns);
            }
        }
        if let Err(fault) = &outcome {
            debug!(%server, %question, %fault, "no answer");
            if !matches!(fault, Fault::Socket(..) | Fault::Udp(_) | Fault::Tcp(_)) {
                counters.error_replies.count();
            }
        }
        outcome
    }

    /// If the server has lost its rank, asks it now and then in the background, so that it can
    /// regain it while no caller waits.
    pub(crate) fn recheck(self: &Arc<Self>, current: &Question) {
        if let Some(question) = self.health(|health| health.recheck(current)) {
            self.ask_in_background(question);
        }
    }

    /// Notes that a query sent at this time has had no reply.
    pub(crate) fn missed(self: &Arc<Self>, question: &Question, sent: Instant) {
        let timeout = self.transport.attempt_timeout;
        if let Some(known) = self.health(|health| health.missed(&question.name, sent, timeout)) {
            self.ask_in_background(known);
        }
    }

    /// Only the effect on the server's health is wanted, so the answer is dropped.
    fn ask_in_background(self: &Arc<Self>, question: Question) {
        self.transport.counters.rechecks.count();
        let server = self.clone();
        let limit = self.transport.attempt_timeout * RECHECK_FOR;
        tokio::spawn(async move { timeout(limit, server.exchange(&question)).await.is_ok() });
    }

    pub(crate) fn health<T>(&self, with: impl FnOnce(&mut Health) -> T) -> T {
        let mut health = self.health.lock().unwrap_or_else(PoisonError::into_inner);
        let before = health.rank();
        let result = with(&mut health);
        let after = health.rank();
        drop(health);
        if before < Rank::Down && after == Rank::Down {
            warn!(server = %self.path.server, "DNS server is down");
        } else if before == Rank::Down && after < Rank::Silent {
            info!(server = %self.path.server, "DNS server is back");
        }
        result
    }

    async fn udp_then_tcp(
        self: &Arc<Self>,
        question: &Question,
        query: &Query,
    ) -> Result<Reply, Fault> {
        let started = Instant::now();
        let socket = self.transport.network.udp(self.path);
        // That may be this host's fault, so the server's health is left alone.
        let socket = socket.map_err(|error| Fault::Socket(self.path.source, error))?;
        let message = self.udp(socket, question, query).await.map_err(|error| {
            self.health(|health| health.unreachable(&question.name));
            Fault::Udp(error)
        })?;
        let outcome = reply::read(query, &message);
        if !matches!(outcome, Err(Fault::Truncated)) {
            self.health(|health| health.needed_no_tcp(question));
            return outcome;
        }
        debug!(server = %self.path.server, name = %query.name, "truncated; using TCP");
        let mut attempt = TcpAttempt {
            server: self,
            question,
            started,
            replied: None,
        };
        let message = self.pipeline.ask(query).await;
        attempt.replied = Some(message.is_ok());
        reply::read(query, &message.map_err(Fault::Tcp)?)
    }

    /// Every copy has the same port and ID, so a late reply to an earlier one is as good.
    async fn udp(
        self: &Arc<Self>,
        mut socket: Box<dyn Datagrams>,
        question: &Question,
        query: &Query,
    ) -> std::io::Result<Vec<u8>> {
        let Transport {
            attempt_timeout,
            counters,
            ..
        } = &*self.transport;
        let message = query.encode();
        let sent = Instant::now();
        let mut copies = 0;
        loop {
            if copies < MAX_COPIES {
                if copies > 0 {
                    debug!(server = %self.path.server, name = %query.name, "no reply yet; repeating");
                    counters.timeouts.count();
                    counters.retries.count();
                }
                socket.send(&message).await?;
                counters.queries.count();
                copies += 1;
            }
            let wait = *attempt_timeout * if copies == 1 { 1 } else { 2 };
            if let Ok(reply) = timeout(wait, self.listen(&mut *socket, query)).await {
                let reply = reply?;
                self.health(|health| health.replied(question, sent, *attempt_timeout));
                return Ok(reply);
            }
            self.missed(question, sent);
        }
    }

    async fn listen(&self, socket: &mut dyn Datagrams, query: &Query) -> std::io::Result<Vec<u8>> {
        let server = self.path.server;
        loop {
            let (message, from) = socket.receive().await?;
            // A stranger's datagram can arrive between binding the socket and connecting it.
            let known = from.ip() == server.ip() || server.ip().is_unspecified();
            if known && from.port() == server.port() && query.is_answered_by(&message) {
                return Ok(message);
            }
            debug!(%server, %from, "ignored a reply with the wrong source, ID or question");
            self.transport.counters.ignored_replies.count();
        }
    }
}

/// Notes in the server's health how a query over TCP ended. It does so when dropped, because the
/// wait for a silent server is cancelled as soon as another server answers.
struct TcpAttempt<'a> {
    server: &'a Server,
    question: &'a Question,
    started: Instant,
    /// Whether a reply came. `None` while it is awaited.
    replied: Option<bool>,
}

impl Drop for TcpAttempt<'_> {
    fn drop(&mut self) {
        let late = self.started.elapsed() >= self.server.transport.attempt_timeout;
        let rank = match (self.replied, late) {
            (Some(true), false) => Rank::Prompt,
            (Some(true), true) => Rank::Slow,
            (Some(false), _) | (None, true) => Rank::NoTcp,
            (None, false) => return,
        };
        self.server
            .health(|health| health.used_tcp(self.question, rank));
    }
}

/// RFC 6891 7 asks for FORMERR from a server without EDNS; some older ones say NOTIMP.
fn is_not_understood(outcome: &Result<Reply, Fault>) -> bool {
    matches!(
        outcome,
        Err(Fault::Rcode(OptRcode::FORMERR | OptRcode::NOTIMP))
    )
}
