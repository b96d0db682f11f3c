//! One question by itself, under the policy of a selection.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_zone::Zones;
use tokio::time::{Instant, timeout};

use super::Engine;
use super::lanes::Turn;
use crate::cache::Slot;
use crate::lookup::{Generation, Lookup};

const ZONE_REUSE: Duration = Duration::from_secs(60);
/// For this long, a question that failed is retried in the background and holds nobody up.
const FAILURE_MEMORY: Duration = Duration::from_secs(30);

impl Engine {
    pub(crate) fn generation(&self) -> Generation {
        Generation {
            health: self.health.read(Instant::now(), |_, stamp, _| stamp),
            flushes: self.flushes.load(Ordering::SeqCst),
        }
    }

    pub(crate) fn try_look_up(self: &Arc<Self>, question: &Question) -> Option<Lookup> {
        let now = Instant::now();
        if let Some(zones) = &self.zones
            && (self.dns.is_none() || overrides(zones, question))
        {
            return Some(Lookup {
                answer: zones.answer(question),
                ttl: zone_ttl(zones, question),
                stale: false,
                reuse_until: now + ZONE_REUSE,
            });
        }
        let dns = self.dns.as_ref()?;
        let slot = self.answers.get(question, 1);
        let failed_at = slot.as_ref().and_then(|slot| slot.failed_at);
        let failed_within = |span| failed_at.is_some_and(|at| now < at + span);
        if slot.as_ref().is_none_or(|slot| slot.refresh_at <= now) && !failed_within(self.retry()) {
            self.fetch(dns, question, Turn::Last);
        }
        let slot = slot?;
        let usable = now < slot.expires
            || failed_within(FAILURE_MEMORY)
            || dns.upstream.is_down(&question.name);
        usable.then(|| self.lookup_from(question, &slot))
    }

    pub(crate) async fn look_up_one(self: &Arc<Self>, question: &Question) -> Lookup {
        if let Some(found) = self.try_look_up(question) {
            return found;
        }
        let Some(dns) = &self.dns else {
            return self.failed_lookup(question, "there is no zone and no server".into());
        };
        let fetch = self.fetch(dns, question, Turn::Last);
        let stale_wait = Duration::from_millis(self.tables.cache.stale_wait_ms.into());
        if timeout(stale_wait, fetch.wait()).await.is_err()
            && let Some(slot) = self.answers.get(question, 0)
            && slot.exists()
            && !slot.is_dead(Instant::now(), &self.tables.cache)
        {
            self.answers.give_up_on(question, Instant::now());
            return self.lookup_from(question, &slot);
        }
        match fetch.wait().await {
            Ok(slot) if slot.failed_at.is_none() => fresh(slot, slot.refresh_at),
            Ok(slot) => self.lookup_from(question, slot),
            Err(why) => self.failed_lookup(question, why.clone()),
        }
    }

    fn lookup_from(&self, question: &Question, slot: &Slot) -> Lookup {
        let now = Instant::now();
        let retry_at = now + self.retry();
        match &*slot.answer {
            Answer::Failed(why) => self.failed_lookup(question, why.clone()),
            _ if now < slot.expires => fresh(slot, slot.refresh_at.max(retry_at).min(slot.expires)),
            _ if slot.is_dead(now, &self.tables.cache) => {
                self.failed_lookup(question, "the servers gave no answer".into())
            }
            _ => Lookup {
                stale: true,
                ..fresh(slot, retry_at)
            },
        }
    }

    fn failed_lookup(&self, question: &Question, why: Arc<str>) -> Lookup {
        let fallback = self
            .fallback
            .as_ref()
            .filter(|zones| zones.covers(&question.name));
        Lookup {
            answer: fallback.map_or(Answer::Failed(why), |zones| zones.answer(question)),
            ttl: 0,
            stale: fallback.is_some(),
            reuse_until: Instant::now() + self.retry(),
        }
    }

    fn retry(&self) -> Duration {
        Duration::from_millis(self.tables.cache.retry_ms.into())
    }
}

fn fresh(slot: &Slot, reuse_until: Instant) -> Lookup {
    let left = slot.expires.saturating_duration_since(Instant::now());
    Lookup {
        answer: Answer::clone(&slot.answer),
        ttl: left.as_secs().try_into().unwrap_or(u32::MAX),
        stale: false,
        reuse_until,
    }
}

/// Whether the zones have the records. A host that they list gets no address from DNS.
fn overrides(zones: &Zones, question: &Question) -> bool {
    let has = |rtype| {
        let answer = zones.answer(&Question::new(question.name.clone(), rtype));
        !matches!(answer, Answer::NoData | Answer::NoName | Answer::Failed(_))
    };
    match question.rtype {
        RecordType::A | RecordType::Aaaa => has(RecordType::A) || has(RecordType::Aaaa),
        rtype => has(rtype),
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
