//! How many queries may be outstanding. No one kind, if it goes unanswered, can hold up the others.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use corepick_core::dns::RecordType;
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::unpoisoned;

/// Where a look-up queues.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Priority {
    Normal,
    /// It follows from an earlier answer, and goes ahead. Behind a storm of first questions it
    /// would miss its deadline, and so would every selection of the storm.
    FollowUp,
}

/// Two queues for each set of servers, so that a dead roaming DNS holds up no local name: one for
/// names that are known to exist, and one for the others, of which phones can cause a flood.
pub(super) struct Queues {
    queues: Mutex<HashMap<QueueKey, Arc<Queue>>>,
    max_outstanding: usize,
}

#[derive(PartialEq, Eq, Hash)]
struct QueueKey {
    servers: Vec<SocketAddr>,
    known_names: bool,
}

pub(super) struct Queue {
    outstanding: Semaphore,
    /// Some servers and firewalls drop AAAA questions, so those get half of the limit at most.
    aaaa: Semaphore,
    /// Lets one [`Priority::Normal`] look-up at a time wait for `outstanding`.
    normal: Semaphore,
}

impl Queues {
    pub(super) fn new(max_outstanding: usize) -> Self {
        Self {
            queues: Mutex::default(),
            max_outstanding,
        }
    }

    pub(super) fn of(&self, servers: &[SocketAddr], known_names: bool) -> Arc<Queue> {
        let key = QueueKey {
            servers: servers.into(),
            known_names,
        };
        let new = || {
            Arc::new(Queue {
                outstanding: Semaphore::new(self.max_outstanding),
                aaaa: Semaphore::new(self.max_outstanding.div_ceil(2)),
                normal: Semaphore::new(1),
            })
        };
        let mut queues = unpoisoned(self.queues.lock());
        queues.entry(key).or_insert_with(new).clone()
    }
}

impl Queue {
    /// Waits until a query may be sent. It counts as outstanding until the result is dropped.
    pub(super) async fn admit(
        &self,
        rtype: RecordType,
        priority: Priority,
    ) -> [Option<SemaphorePermit<'_>>; 2] {
        let aaaa = match rtype {
            RecordType::Aaaa => self.aaaa.acquire().await.ok(),
            _ => None,
        };
        let _next_in_line = match priority {
            Priority::Normal => self.normal.acquire().await.ok(),
            Priority::FollowUp => None,
        };
        [aaaa, self.outstanding.acquire().await.ok()]
    }
}
