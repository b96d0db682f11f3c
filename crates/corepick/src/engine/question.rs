//! One question by itself, under the policy of a selection.

use std::time::Duration;

use corepick_core::dns::{Answer, Question};
use corepick_zone::Zones;
use tokio::time::{Instant, timeout_at};

use super::reader::{Fetches, Reader, records_in};
use super::{Engine, policy};
use crate::fetch::Priority;

/// Asking again this often tells the cache that the answer is in use.
const LONGEST_REUSE: Duration = Duration::from_secs(60);
/// How soon to look whether a refresh has ended.
const SHORTEST_REUSE: Duration = Duration::from_millis(100);

/// What one question came to.
#[derive(Clone, Debug)]
pub struct Lookup {
    /// What the name itself holds: an alias is not followed.
    pub answer: Answer,
    /// The whole seconds that it has left, or for a zone its own TTL. 0 if it is stale.
    pub ttl: u32,
    /// Whether it has expired, or is from a fall-back zone.
    pub stale: bool,
    /// Whether the servers are being asked again, in the background.
    pub renewing: bool,
    /// Until then, asking again gives the same unless the [`Generation`] moves. Asking after it
    /// is what renews the answer.
    pub reuse_until: Instant,
}

/// Differs after any change of health or load, also the end of a quarantine, and after a flush.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generation {
    health: u64,
    flushes: u64,
}

impl Generation {
    /// How many flushes there have been.
    pub fn flushes(self) -> u64 {
        self.flushes
    }
}

impl Engine {
    pub(crate) fn fallback_records(&self, question: &Question) -> Option<Answer> {
        records_in(self.fallback.as_ref()?, question)
    }

    pub(crate) fn generation(&self) -> Generation {
        Generation {
            health: self.health.version(Instant::now()),
            flushes: self.lists.flushes(),
        }
    }

    pub(crate) fn try_look_up(&self, question: &Question) -> Option<Lookup> {
        self.look_up_after(question, &mut Fetches::default(), Duration::ZERO)
    }

    pub(crate) async fn look_up_one(&self, question: &Question, started: Instant) -> Lookup {
        self.wait_for(question, Fetches::default(), started).await
    }

    pub(crate) async fn await_renewal(&self, question: &Question, started: Instant) -> Lookup {
        let mut fetches = Fetches::default();
        self.look_up_after(question, &mut fetches, started.elapsed());
        if let Some(fetch) = fetches.get(question) {
            let _ = timeout_at(started + policy::deadline(&self.tables), fetch.wait()).await;
        }
        self.wait_for(question, fetches, started).await
    }

    async fn wait_for(
        &self,
        question: &Question,
        mut fetches: Fetches,
        started: Instant,
    ) -> Lookup {
        let mut limit = policy::stale_wait(&self.tables);
        loop {
            if let Some(found) = self.look_up_after(question, &mut fetches, started.elapsed()) {
                return found;
            }
            if let Some(fetch) = fetches.get(question) {
                let _ = timeout_at(started + limit, fetch.wait()).await;
            }
            limit = policy::deadline(&self.tables);
        }
    }

    /// The answer for one who has waited this long. Without one, its look-up is in `fetches`.
    fn look_up_after(
        &self,
        question: &Question,
        fetches: &mut Fetches,
        waited: Duration,
    ) -> Option<Lookup> {
        let now = Instant::now();
        let reader = Reader {
            engine: self,
            fetches,
            now,
            waited,
            uses: 1,
        };
        let reading = reader.read(question);
        if let Some(fetcher) = &self.fetcher
            && reading.as_ref().is_none_or(|reading| reading.refresh)
        {
            let fetch = || fetcher.fetch(question, Priority::Normal);
            fetches.entry(question.clone()).or_insert_with(fetch);
        }
        let reading = reading?;
        let validity = reading.validity;
        let ttl = match &self.zones {
            _ if validity.stale || matches!(reading.answer, Answer::Failed(_)) => 0,
            Some(zones) if self.static_answer(question).is_some() => zone_ttl(zones, question),
            _ => u32::try_from((validity.until - now).as_secs()).unwrap_or(u32::MAX),
        };
        let renew_at = (validity.renew_at).clamp(now + SHORTEST_REUSE, now + LONGEST_REUSE);
        Some(Lookup {
            answer: reading.answer,
            ttl,
            stale: validity.stale,
            renewing: reading.refresh,
            reuse_until: renew_at.min(validity.until),
        })
    }
}

/// The least TTL of the records that answer. Without one, there is no limit.
fn zone_ttl(zones: &Zones, question: &Question) -> u32 {
    let owner = match zones.lookup(&question.name) {
        corepick_zone::Lookup::Wildcard(wildcard) => wildcard,
        _ => &question.name,
    };
    let types = [question.rtype.as_str(), "CNAME"];
    let records = zones
        .records_at(owner)
        .filter(|record| types.contains(&&*record.data().type_name()));
    records
        .filter_map(|record| record.ttl())
        .min()
        .unwrap_or(u32::MAX)
}
