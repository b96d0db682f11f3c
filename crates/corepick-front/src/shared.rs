//! What the sockets share, and how they hand a packet to the responder.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use arc_swap::ArcSwap;
use tokio::sync::watch;

use crate::responder::{Client, Progress, Responder};

pub(crate) struct Shared {
    pub(crate) responder: ArcSwap<Responder>,
    pub(crate) connections: Count,
    waiting: Count,
    /// True once the front is to stop. Whatever may still send a reply holds a receiver.
    pub(crate) stopping: watch::Sender<bool>,
}

/// What a socket is to do about a packet.
pub(crate) enum Action<F> {
    /// Send what has been written.
    Send,
    /// Run this future, and send what it gives.
    SendLater(F),
    Nothing,
}

impl Shared {
    pub(crate) fn new(responder: Responder) -> Self {
        Self {
            responder: ArcSwap::from_pointee(responder),
            connections: Count::default(),
            waiting: Count::default(),
            stopping: watch::Sender::new(false),
        }
    }

    /// A query that has to wait keeps its responder, so a reload does not disturb it.
    pub(crate) fn handle(
        &self,
        packet: &[u8],
        client: Client,
        out: &mut Vec<u8>,
    ) -> Action<impl Future<Output = Vec<u8>> + use<>> {
        let responder = self.responder.load();
        let missing = match responder.try_reply(packet, client, out) {
            Progress::Replied => return Action::Send,
            Progress::Ignored => return Action::Nothing,
            Progress::Waiting(missing) => missing,
        };
        let Some(permit) = self.waiting.try_add(responder.table.max_waiting) else {
            responder.turn_away(packet, client, out);
            return Action::Send;
        };
        let responder = Arc::clone(&responder);
        let packet = packet.to_vec();
        Action::SendLater(async move {
            let _permit = permit;
            responder.finish(&packet, client, missing).await
        })
    }
}

/// A count of things in use. Unlike a semaphore's, its limit can change with a reload.
#[derive(Default)]
pub(crate) struct Count(Arc<AtomicU32>);

/// Is counted until it is dropped.
pub(crate) struct Permit(Arc<AtomicU32>);

impl Count {
    pub(crate) fn try_add(&self, limit: u32) -> Option<Permit> {
        let before = self.0.fetch_add(1, Relaxed);
        let permit = Permit(self.0.clone());
        (before < limit).then_some(permit)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}
