//! The thread that look-ups run on.

use std::thread::JoinHandle;

use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;

use crate::{Error, ErrorKind};

/// Dropping it ends the thread and every task on it.
#[derive(Debug)]
#[cfg_attr(
    not(feature = "internal"),
    expect(dead_code, reason = "only the C library joins it")
)]
pub(crate) struct Worker {
    handle: Handle,
    stop: oneshot::Sender<()>,
    thread: JoinHandle<()>,
}

impl Worker {
    pub(crate) fn start() -> Result<Self, Error> {
        let refuse = |why: std::io::Error| {
            Error::new(
                ErrorKind::LimitExceeded,
                format!("cannot start the look-up thread: {why}; check the process's limits"),
            )
        };
        let (stop, stopped) = oneshot::channel();
        let (started, handle) = std::sync::mpsc::channel();
        // The runtime never leaves its thread: dropping one inside the caller's runtime would panic.
        let run = move || match Builder::new_current_thread().enable_all().build() {
            Ok(runtime) => {
                let _ = started.send(Ok(runtime.handle().clone()));
                let _ = runtime.block_on(stopped);
            }
            Err(why) => drop(started.send(Err(why))),
        };
        let thread = std::thread::Builder::new()
            .name("corepick-dns".into())
            .spawn(run)
            .map_err(refuse)?;
        let handle = handle
            .recv()
            .unwrap_or_else(|why| Err(std::io::Error::other(why)))
            .map_err(refuse)?;
        Ok(Self {
            handle,
            stop,
            thread,
        })
    }

    pub(crate) fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Ends the thread and waits until it has gone.
    #[cfg(feature = "internal")]
    pub(crate) fn join(self) {
        drop(self.stop);
        let _ = self.thread.join();
    }
}
