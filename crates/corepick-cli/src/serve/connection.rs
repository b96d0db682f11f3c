//! One client's connection, and how long it may take over each step.

use std::convert::Infallible;
use std::io;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

use corepick::{Error, ErrorKind};
use hyper::header::{CONNECTION, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::sync::{OwnedSemaphorePermit, watch};
use tokio::time::{Instant, sleep_until, timeout};

use super::metrics::OpenConnection;
use super::routes;
use super::state::Service;
use super::table::millis;

const MAX_HEAD_BYTES: usize = 32 << 10;
/// A client that has sent nothing for this long has no request on its way.
const QUIET: Duration = Duration::from_millis(100);
const MAX_LINGER: Duration = Duration::from_secs(2);

pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub(super) async fn serve(
    mut stream: Box<dyn Stream>,
    service: Arc<Service>,
    mut closing: watch::Receiver<()>,
    _open: OpenConnection,
) {
    let clock = Clock::start(&service);
    let answer = |request| async {
        clock.enter(Phase::Answering);
        let mut reply = routes::answer(&service, request).await;
        if service.is_stopping() {
            reply
                .headers_mut()
                .insert(CONNECTION, HeaderValue::from_static("close"));
        }
        clock.enter(Phase::Idle);
        Ok::<_, Infallible>(reply)
    };
    let http = http1::Builder::new()
        .max_buf_size(MAX_HEAD_BYTES)
        .half_close(true)
        .writev(false)
        .serve_connection(
            TokioIo::new(Watched {
                stream: &mut *stream,
                clock: &clock,
            }),
            service_fn(answer),
        );
    let converse = async {
        let mut http = pin!(http);
        tokio::select! {
            biased;
            _ = &mut http => return,
            _ = closing.changed() => {}
        }
        // A request that has begun is answered with `connection: close`, which ends this.
        while timeout(QUIET, &mut http).await.is_err() {
            if matches!(clock.now().0, Phase::New | Phase::Idle) {
                http.as_mut().graceful_shutdown();
            }
        }
    };
    tokio::select! {
        biased;
        () = converse => {}
        () = clock.run_out() => return service.metrics.timed_out(),
    }
    linger(&mut *stream).await;
}

/// Tells a client that it is one too many, without reading its request.
pub(super) async fn refuse(mut stream: Box<dyn Stream>, limit: u32, _turn: OwnedSemaphorePermit) {
    let message =
        format!("{limit} connections are open; reuse them, or raise service.max_connections");
    let body = Error::new(ErrorKind::LimitExceeded, message).to_json();
    let reply = format!(
        "HTTP/1.1 503 Service Unavailable\r\ncontent-type: application/json\r\n\
         content-length: {}\r\nconnection: close\r\n\r\n{body}",
        body.len()
    );
    // Some clients take a reply that comes before their request for a broken connection.
    let _ = timeout(QUIET, stream.read_u8()).await;
    let _ = timeout(QUIET, stream.write_all(reply.as_bytes())).await;
    linger(&mut *stream).await;
}

/// Closing over unread input resets the connection, and the client may lose the reply (RFC 9112 9.6).
async fn linger(stream: &mut dyn Stream) {
    let mut unread = vec![0; 16 << 10];
    let discard =
        async { while let Ok(Ok(1..)) = timeout(QUIET, stream.read(&mut unread)).await {} };
    let _ = timeout(MAX_LINGER, discard).await;
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Nothing has come yet.
    New,
    /// Part of a request's head has come.
    Reading,
    /// The body and the selection have deadlines of their own.
    Answering,
    /// The client is to read the reply, and may then send another request.
    Idle,
}

/// A connection's phase and when it began. No timer is set for a request, which keeps them cheap.
struct Clock {
    phase: Mutex<(Phase, Instant)>,
    read: Duration,
    idle: Duration,
}

impl Clock {
    fn start(service: &Service) -> Self {
        let table = &service.current.load().table;
        Self {
            phase: Mutex::new((Phase::New, Instant::now())),
            read: millis(table.read_timeout_ms),
            idle: millis(table.idle_timeout_ms),
        }
    }

    fn now(&self) -> MutexGuard<'_, (Phase, Instant)> {
        self.phase.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn enter(&self, phase: Phase) {
        *self.now() = (phase, Instant::now());
    }

    async fn run_out(&self) {
        loop {
            let (now, (phase, since)) = (Instant::now(), *self.now());
            // No later phase can end before this.
            let next_look = now + self.read.min(self.idle);
            let deadline = match phase {
                Phase::New | Phase::Reading => since + self.read,
                Phase::Answering => next_look,
                Phase::Idle => since + self.idle,
            };
            if deadline <= now {
                return;
            }
            sleep_until(deadline.min(next_look)).await;
        }
    }
}

/// Tells the clock when a request begins. Its later bytes buy no more time.
struct Watched<'a> {
    stream: &'a mut dyn Stream,
    clock: &'a Clock,
}

impl AsyncRead for Watched<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(cx, buffer);
        if read.is_ready() && matches!(self.clock.now().0, Phase::New | Phase::Idle) {
            self.clock.enter(Phase::Reading);
        }
        read
    }
}

impl AsyncWrite for Watched<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
