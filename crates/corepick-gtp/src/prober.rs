//! A monitor on a socket and a thread.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use tokio::net::UdpSocket;
use tokio::sync::Notify;

use crate::{AddressReport, Monitor, Policy};

/// More than a socket's buffer holds, so that only a flood leaves any unread before a timeout.
const MAX_READS: usize = 2048;

/// Runs a [`Monitor`] on one UDP socket, on a thread of its own. Dropping it waits for the thread,
/// and so frees the port.
#[derive(Debug)]
pub struct Prober {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Debug)]
struct Shared {
    monitor: Mutex<Monitor>,
    send_errors: AtomicU64,
    stop: AtomicBool,
    wake: Notify,
}

impl Shared {
    fn monitor(&self) -> MutexGuard<'_, Monitor> {
        self.monitor.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Prober {
    /// Binds `source`, and sends nothing until it is given endpoints. The thread calls `changed`
    /// with each of [`Monitor::take_changes`].
    ///
    /// # Errors
    /// If the address cannot be bound, or the thread not started.
    pub fn start(
        source: SocketAddr,
        policy: Policy,
        changed: impl FnMut(AddressReport) + Send + 'static,
    ) -> io::Result<Self> {
        let socket = std::net::UdpSocket::bind(source)?;
        socket.set_nonblocking(true)?;
        let first_sequence = RandomState::new().hash_one(source) as u16;
        let shared = Arc::new(Shared {
            monitor: Mutex::new(Monitor::new(policy, first_sequence, Instant::now())),
            send_errors: AtomicU64::new(0),
            stop: AtomicBool::new(false),
            wake: Notify::new(),
        });
        let (report, started) = mpsc::channel();
        let for_thread = shared.clone();
        // The runtime never leaves its thread: dropping one inside the caller's would panic.
        let run = move || {
            let runtime = tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build();
            let failed = runtime.and_then(|runtime| {
                runtime.block_on(async {
                    let readiness = UdpSocket::from_std(socket.try_clone()?)?;
                    let _ = report.send(Ok(()));
                    serve(&socket, &readiness, &for_thread, changed).await;
                    Ok(())
                })
            });
            let _ = report.send(failed);
        };
        let thread = std::thread::Builder::new()
            .name("corepick-probe".into())
            .spawn(run)?;
        started.recv().map_err(io::Error::other)??;
        Ok(Self {
            shared,
            thread: Some(thread),
        })
    }

    /// Reads the monitor.
    pub fn read<T>(&self, read: impl FnOnce(&Monitor) -> T) -> T {
        read(&self.shared.monitor())
    }

    /// Changes the monitor. `edit` is given the time.
    pub fn edit(&self, edit: impl FnOnce(&mut Monitor, Instant)) {
        edit(&mut self.shared.monitor(), Instant::now());
        self.shared.wake.notify_one();
    }

    /// The datagrams that the system refused to send, as when it has no route.
    pub fn send_errors(&self) -> u64 {
        self.shared.send_errors.load(Relaxed)
    }
}

impl Drop for Prober {
    fn drop(&mut self) {
        self.shared.stop.store(true, Relaxed);
        self.shared.wake.notify_one();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

/// `readiness` is the same socket, and only tells when to read. Reads go to the kernel itself: after
/// a stall the runtime may not know yet of answers that have long arrived.
async fn serve(
    socket: &std::net::UdpSocket,
    readiness: &UdpSocket,
    shared: &Shared,
    mut changed: impl FnMut(AddressReport),
) {
    let mut buffer = [0; 2048];
    let send = |datagram: &[u8], to| {
        if socket.send_to(datagram, to).is_err() {
            shared.send_errors.fetch_add(1, Relaxed);
        }
    };
    while !shared.stop.load(Relaxed) {
        let (changes, next_poll) = {
            let mut monitor = shared.monitor();
            // Taken before the reads, so that whatever arrived by this time is seen.
            let now = Instant::now();
            for _ in 0..MAX_READS {
                let Ok((length, from)) = socket.recv_from(&mut buffer) else {
                    break;
                };
                if let Some(response) = monitor.receive(from, &buffer[..length], Instant::now()) {
                    send(&response.encode(), from);
                }
            }
            while let Some((to, request)) = monitor.poll(now) {
                send(&request.encode(), to);
            }
            (monitor.take_changes(), monitor.next_poll())
        };
        changes.into_iter().for_each(&mut changed);
        let next_poll = next_poll.unwrap_or_else(|| Instant::now() + Duration::from_secs(3600));
        tokio::select! {
            _ = readiness.peek_sender() => {}
            () = tokio::time::sleep_until(next_poll.into()) => {}
            () = shared.wake.notified() => {}
        }
    }
}
