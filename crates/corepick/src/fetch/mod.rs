//! Look-ups: from a question to an entry in the cache of answers.

mod limit;
mod upstream;

use std::sync::Arc;
use std::time::Duration;

use corepick_core::dns::{Answer, Question};
use corepick_dns::Reply;
use tokio::sync::SetOnce;
use tokio::time::{Instant, timeout_at};

pub(crate) use self::limit::Priority;
use self::limit::Queues;
#[cfg(test)]
pub(crate) use self::upstream::Resolver;
pub(crate) use self::upstream::Upstream;
use crate::cache::{AnswerCache, Entry};
use crate::config::Tables;
use crate::in_progress::{InProgress, Joined};
use crate::stats::Counters;

/// One look-up. It is set to the entry that it left, even if the cache does not keep that.
pub(crate) type Fetch = Arc<SetOnce<Entry>>;

/// Asks the servers, and stores what they say.
///
/// There is one look-up at a time for each question, however many selections want it. It runs on the
/// worker to its end even if nobody waits, and always ends with an entry: within `dns.deadline_ms`,
/// or half as long again if it had to queue. The reply is in the cache before anybody is woken.
/// Whether a question needs asking is for the caller to decide.
pub(crate) struct Fetcher {
    pub(crate) upstream: Upstream,
    answers: Arc<AnswerCache>,
    counters: Arc<Counters>,
    running: InProgress<Question, SetOnce<Entry>>,
    queues: Queues,
    timeout: Duration,
    max_waiting: usize,
}

impl Fetcher {
    pub(crate) fn new(
        upstream: Upstream,
        answers: Arc<AnswerCache>,
        counters: Arc<Counters>,
        tables: &Tables,
    ) -> Self {
        Self {
            upstream,
            answers,
            counters,
            running: InProgress::default(),
            queues: Queues::new(tables.dns.max_in_flight as usize),
            // A little short of the selection's deadline, so that the error can name the server.
            timeout: Duration::from_millis(tables.dns.deadline_ms.into()) * 49 / 50,
            max_waiting: tables.dns.max_waiting as usize,
        }
    }

    /// Joins the look-up of a question, or starts it.
    pub(crate) fn fetch(self: &Arc<Self>, question: &Question, priority: Priority) -> Fetch {
        let known = self.answers.get(question, 0).is_some_and(|e| e.exists());
        let limit = match priority {
            // The cache's own size bounds these, and a flood must not make them expire.
            _ if known => usize::MAX,
            // First questions that fill the queue must leave room for what follows from them.
            Priority::FollowUp => 2 * self.max_waiting,
            Priority::Normal => self.max_waiting,
        };
        match self.running.join(question, limit, Fetch::default) {
            Joined::Existing(fetch) => fetch,
            Joined::New(fetch) => {
                self.counters.refreshes.add(known.into());
                let task = self
                    .clone()
                    .run(question.clone(), known, priority, fetch.clone());
                self.upstream.runtime.spawn(task);
                fetch
            }
            Joined::NoRoom => {
                let why = "too many look-ups are waiting; raise dns.max_waiting";
                Arc::new(SetOnce::new_with(Some(self.unsent(question, why))))
            }
        }
    }

    /// Keeps the replies to all queries sent so far out of the cache, as a flush needs.
    pub(crate) fn forget_running(&self) {
        self.running.forget_all();
    }

    async fn run(
        self: Arc<Self>,
        question: Question,
        known: bool,
        priority: Priority,
        fetch: Fetch,
    ) {
        let mut to_store = Vec::new();
        let entry = match self.ask(&question, known, priority).await {
            Some(reply) => {
                for step in reply.chain {
                    let next = Question::new(step.name, question.rtype);
                    let entry = self.answers.entry_for(&next, step.answer, step.ttl);
                    to_store.push((next, entry));
                }
                let entry = self.answers.entry_for(&question, reply.answer, reply.ttl);
                to_store.push((question.clone(), entry.clone()));
                entry
            }
            None => self.unsent(
                &question,
                "it was never sent, as dns.max_in_flight look-ups were ahead of it",
            ),
        };
        self.running.finish(&question, &fetch, || {
            for (question, entry) in to_store {
                self.answers.store(question, entry);
            }
        });
        self.counters.evictions.add(self.answers.trim() as u64);
        let _ = fetch.set(entry);
    }

    /// The reply, or `None` if the time ran out in the queue.
    async fn ask(&self, question: &Question, known: bool, priority: Priority) -> Option<Reply> {
        let deadline = Instant::now() + self.timeout;
        let servers = self.upstream.servers.of(&question.name);
        let queue = self.queues.of(servers, known);
        let admitted = timeout_at(deadline, queue.admit(question.rtype, priority));
        let _outstanding = admitted.await.ok()?;
        let sent = Instant::now();
        // Time lost in the queue must not be held against the server, or the name.
        let deadline = deadline.max(sent + self.timeout / 2);
        let reply = self.upstream.resolver.ask(question, deadline).await;
        self.counters.looked_up(sent.elapsed());
        if let Answer::Failed(why) = &reply.answer {
            self.counters.failed_lookups.add(1);
            tracing::debug!(%question, %why, "look-up failed");
        }
        Some(reply)
    }

    /// A failure that says nothing about the question, and so is not stored.
    fn unsent(&self, question: &Question, why: &str) -> Entry {
        self.answers
            .entry_for(question, Answer::Failed(why.into()), None)
    }
}
