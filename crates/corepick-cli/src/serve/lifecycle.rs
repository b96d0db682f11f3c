//! Start, signals and stop.

use std::sync::Arc;

use corepick::Error;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::flags::Flags;
use super::listener::Listener;
use super::state::Service;
use super::table::millis;

pub(super) fn run(flags: Flags) -> Result<(), Error> {
    let runtime = tokio::runtime::Runtime::new().map_err(cannot_start)?;
    // Caught before the zones are read, because an early SIGHUP would end the process.
    let hangup = runtime
        .block_on(async { signal(SignalKind::hangup()) })
        .map_err(cannot_start)?;
    let service = Arc::new(Service::start(flags)?);
    let served = runtime.block_on(serve(&service, hangup));
    // A reload may still be waiting for a zone transfer.
    runtime.shutdown_background();
    served?;
    if let Err(error) = service.current.load().selector.save_snapshot() {
        tracing::error!("{error}");
    }
    tracing::info!("stopped");
    Ok(())
}

async fn serve(service: &Arc<Service>, hangup: Signal) -> Result<(), Error> {
    let mut stop = Stop {
        terminate: signal(SignalKind::terminate()).map_err(cannot_start)?,
        interrupt: signal(SignalKind::interrupt()).map_err(cannot_start)?,
    };
    let listener = Listener::bind(&service.current.load().table)?;
    let front = service.start_front()?;
    tracing::info!("listening on {}", listener.address());
    for address in front.addresses() {
        tracing::info!("answering DNS on {address}");
    }
    tokio::spawn(reload_on(hangup, service.clone()));
    // The listener and each connection hold a receiver, so the channel closes with the last of them.
    let (closing, watcher) = watch::channel(());
    tokio::spawn(listener.accept_all(service.clone(), watcher));

    stop.requested().await;
    service.stop();
    tracing::info!("stopping once the requests in flight are answered");
    let table = service.current.load().table.clone();
    let finish = async {
        sleep(millis(table.shutdown_delay_ms)).await;
        closing.send_replace(());
        let answered = async { tokio::join!(closing.closed(), front.stop()) };
        timeout(millis(table.shutdown_timeout_ms), answered)
            .await
            .is_ok()
    };
    let finished = tokio::select! {
        finished = finish => finished,
        () = stop.requested() => false,
    };
    if !finished {
        tracing::warn!("connections that were still open are cut");
    }
    Ok(())
}

/// Signals that come during a reload cause one more.
async fn reload_on(mut hangup: Signal, service: Arc<Service>) {
    while hangup.recv().await.is_some() {
        let service = service.clone();
        let _ = tokio::task::spawn_blocking(move || service.reload()).await;
    }
}

struct Stop {
    terminate: Signal,
    interrupt: Signal,
}

impl Stop {
    async fn requested(&mut self) {
        tokio::select! {
            _ = self.terminate.recv() => {}
            _ = self.interrupt.recv() => {}
        }
    }
}

fn cannot_start(why: std::io::Error) -> Error {
    Error::invalid(format!(
        "cannot start the service: {why}; check the process's limits"
    ))
}
