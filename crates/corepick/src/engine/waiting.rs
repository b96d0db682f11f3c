//! Selections that the warm path cannot answer, and renewals: walk, fetch, and walk again.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use corepick_core::dns::Question;
use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::FuturesUnordered;
use tokio::sync::SetOnce;
use tokio::time::{Instant, sleep, timeout_at};

use super::pass::{Pass, Progress, Report, Walked};
use super::reader::{Fetches, Reader};
use super::{Engine, policy};
use crate::cache::{ListId, Renewal, RequestKey, Uses};
use crate::fetch::{Fetch, Priority};
use crate::in_progress::Joined;
use crate::{Error, ErrorKind, Request, Selection, unpoisoned};

/// Once one answer is in, how long to wait for the others before walking again without them.
const GATHER: Duration = Duration::from_millis(20);

/// A request that waits for DNS. Equal requests share one, and each draws from its result.
#[derive(Default)]
pub(crate) struct Waiting {
    result: SetOnce<Walked>,
    /// Somebody was told "not yet" and will ask again.
    polled: AtomicBool,
    /// Its look-ups, whose answers it uses whatever their TTL.
    fetches: Mutex<Vec<Fetch>>,
}

impl Waiting {
    /// Whether a caller may share the result. An answer that has expired serves only those who were
    /// waiting when it came, and one who asks again is taken to be among them.
    fn admits(&self, caller: Caller) -> bool {
        let now = Instant::now();
        let has_expired = |fetch: &Fetch| {
            let answer = fetch.get().filter(|entry| entry.failed_at.is_none());
            answer.is_some_and(|entry| entry.expires <= now)
        };
        let is_polling = caller == Caller::AsksAgain && self.polled.load(Relaxed);
        self.result.get().is_none()
            && (is_polling || !unpoisoned(self.fetches.lock()).iter().any(has_expired))
    }
}

pub(crate) enum Started {
    Done(Result<Selection, Error>),
    Waiting(Arc<Waiting>),
}

/// How a caller learns of a result that has to be waited for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Caller {
    Awaits,
    AsksAgain,
}

/// The passes over one request, and the look-ups between them.
struct Resolution {
    engine: Arc<Engine>,
    key: RequestKey,
    started: Instant,
    flushes: u64,
    fetches: Fetches,
    /// Where callers wait for it.
    waiting: Option<Arc<Waiting>>,
    /// In a renewal, the lists to walk again although they are cached.
    renewing: Option<Vec<ListId>>,
}

impl Engine {
    /// Walks on the caller's thread, and hands over to the worker if answers are missing.
    #[cold]
    pub(super) fn start_cold(
        self: &Arc<Self>,
        key: RequestKey<&Request>,
        caller: Caller,
    ) -> Started {
        let request = key.request;
        let mut resolution = Resolution::new(self, key.owned(), None);
        let waiting = |waiting: Arc<Waiting>| {
            waiting
                .polled
                .fetch_or(caller == Caller::AsksAgain, Relaxed);
            Started::Waiting(waiting)
        };
        if caller == Caller::AsksAgain
            && let Some(ended) = self.uncollected.get(&resolution.key)
            && let Some(walked) = ended.result.get()
        {
            self.uncollected.finish(&resolution.key, &ended, || ());
            return Started::Done(self.draw(request, walked));
        }
        if let Some(equal) = self.waiting.get(&resolution.key) {
            if equal.admits(caller) {
                return waiting(equal);
            }
            // It goes on for those who wait, but nobody else is to find it.
            self.waiting.finish(&resolution.key, &equal, || ());
        }
        let needs = match resolution.walk(Duration::ZERO) {
            Progress::Done(walked) => return Started::Done(self.draw(request, &walked)),
            needs => needs,
        };
        let limit = self.tables.dns.max_waiting as usize;
        match self.waiting.join(&resolution.key, limit, Arc::default) {
            Joined::Existing(equal) => waiting(equal),
            Joined::New(new) => {
                let started = waiting(new.clone());
                self.spawn(resolution.serve(needs, new));
                started
            }
            // There is no room to wait, but stale answers may do.
            Joined::NoRoom => Started::Done(match resolution.walk(policy::stale_wait(&self.tables)) {
                Progress::Done(walked) => self.draw(request, &walked),
                Progress::Needs { .. } => self.count(
                    request,
                    Err(Error::new(
                        ErrorKind::LimitExceeded,
                        "too many selections are waiting for DNS; try again, or raise dns.max_waiting",
                    )),
                ),
            }),
        }
    }

    pub(crate) async fn finish(
        &self,
        request: &Request,
        waiting: &Waiting,
    ) -> Result<Selection, Error> {
        // Unconstrained, as a blocking call on a runtime's thread would never get its budget back.
        let walked = tokio::task::coop::unconstrained(waiting.result.wait()).await;
        self.draw(request, walked)
    }

    /// Has the worker make again what is due, while callers go on using the old.
    #[cold]
    pub(super) fn renew(self: &Arc<Self>, key: RequestKey<&Request>, renewal: Renewal) {
        self.spawn(Resolution::new(self, key.owned(), Some(renewal.lists)).renew());
    }
}

impl Resolution {
    fn new(engine: &Arc<Engine>, key: RequestKey, renewing: Option<Vec<ListId>>) -> Self {
        Self {
            engine: engine.clone(),
            key,
            started: Instant::now(),
            flushes: engine.lists.flushes(),
            fetches: Fetches::default(),
            waiting: None,
            renewing,
        }
    }

    fn pass(&self, waited: Duration, flushes: Option<u64>) -> Report {
        let reader = Reader {
            engine: &self.engine,
            fetches: &self.fetches,
            now: Instant::now(),
            waited,
            // A cached list hides its uses from its answers, but to be renewed it must be in use.
            uses: self.renewing.as_ref().map_or(1, |_| Uses::POPULAR),
        };
        let renewing = self.renewing.as_deref();
        Pass::new(reader, self.key.borrowed(), flushes, renewing).run()
    }

    /// One pass, and the background work that it asks for.
    fn walk(&mut self, waited: Duration) -> Progress {
        let report = self.pass(waited, Some(self.flushes));
        if let Some(fetcher) = &self.engine.fetcher {
            for question in &report.refreshes {
                fetcher.fetch(question, Priority::Normal);
            }
        }
        if !report.renewal.is_empty() {
            self.engine.renew(self.key.borrowed(), report.renewal);
        }
        report.progress
    }

    fn fetch(&mut self, questions: &[Question]) {
        let Some(fetcher) = &self.engine.fetcher else {
            return;
        };
        let priority = if self.fetches.is_empty() {
            Priority::Normal
        } else {
            Priority::FollowUp
        };
        for question in questions {
            if !self.fetches.contains_key(question) {
                let fetch = fetcher.fetch(question, priority);
                if let Some(waiting) = &self.waiting {
                    unpoisoned(waiting.fetches.lock()).push(fetch.clone());
                }
                self.fetches.insert(question.clone(), fetch);
            }
        }
    }

    /// Fetches and walks until there is a result. At the deadline no pass needs anything.
    async fn complete(&mut self, mut progress: Progress) -> Walked {
        let tables = &self.engine.tables;
        let stale_at = self.started + policy::stale_wait(tables);
        let deadline = self.started + policy::deadline(tables);
        let mut walked_at = self.started;
        loop {
            let (all, tai) = match progress {
                Progress::Done(walked) => return walked,
                Progress::Needs { all, tai } => (all, tai),
            };
            self.fetch(&all);
            // In a storm most TACs turn out to be of a pool whose list is known by then.
            let awaited = tai.as_ref().map_or(&all[..], std::slice::from_ref);
            let limit = if walked_at < stale_at {
                stale_at
            } else {
                deadline
            };
            // Long walks must leave the thread time to read the answers that they wait for.
            let gather = GATHER.max(walked_at.elapsed() * 4);
            self.wait_for(awaited, gather, limit).await;
            walked_at = Instant::now();
            progress = self.walk(walked_at - self.started);
        }
    }

    /// Waits for all the answers, but only `gather` longer than for the first, and not past `limit`.
    async fn wait_for(&self, questions: &[Question], gather: Duration, mut limit: Instant) {
        let fetches = questions.iter().filter_map(|it| self.fetches.get(it));
        let mut pending: FuturesUnordered<_> = fetches.map(|fetch| fetch.wait()).collect();
        while let Ok(Some(_)) = timeout_at(limit, pending.next()).await {
            limit = limit.min(Instant::now() + gather);
        }
    }

    /// Completes the request for those who wait.
    async fn serve(mut self, needs: Progress, waiting: Arc<Waiting>) {
        self.waiting = Some(waiting.clone());
        let walked = self.complete(needs).await;
        let Self {
            engine,
            key,
            fetches,
            flushes,
            ..
        } = self;
        // A failure, or an answer that the cache did not keep, would never reach a caller who polls.
        let is_uncached = |question| engine.answers.get(question, 0).is_none();
        let keep = waiting.polled.load(Relaxed)
            && (walked.validity.until <= Instant::now()
                || matches!(&walked.result, Err(error) if error.kind() == ErrorKind::DnsFailure)
                || fetches.keys().any(is_uncached));
        drop(fetches);
        if keep {
            let limit = engine.tables.dns.max_waiting as usize;
            let list = || engine.uncollected.join(&key, limit, || waiting.clone());
            engine.lists.write(Some(flushes), |_| list());
        }
        let _ = waiting.result.set(walked);
        engine.waiting.finish(&key, &waiting, || ());
        if keep {
            sleep(policy::deadline(&engine.tables)).await;
            engine.uncollected.finish(&key, &waiting, || ());
        }
    }

    /// Refreshes all that is due in one round trip, and stores what is then at hand.
    async fn renew(mut self) {
        let Report {
            progress,
            mut refreshes,
            ..
        } = self.pass(Duration::ZERO, None);
        if let Progress::Needs { all, .. } = progress {
            refreshes.extend(all);
        }
        self.fetch(&refreshes);
        join_all(self.fetches.values().map(|fetch| fetch.wait())).await;
        self.started = Instant::now();
        let progress = self.walk(Duration::ZERO);
        self.complete(progress).await;
    }
}
