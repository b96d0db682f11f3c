//! Answers that are at hand: static zones, a selection's own look-ups, the cache, fall-back zones.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_zone::Zones;
use tokio::time::Instant;

use super::Engine;
use super::policy::{self, Action, Fallback, Origin, Situation};
use crate::cache::Validity;
use crate::fetch::Fetch;

/// The look-ups that one selection has started or joined.
pub(super) type Fetches = HashMap<Question, Fetch, foldhash::fast::RandomState>;

/// Reads answers as [`policy::decide`] says, at one moment. It starts no look-up.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub(super) engine: &'a Engine,
    pub(super) fetches: &'a Fetches,
    pub(super) now: Instant,
    pub(super) waited: Duration,
    /// How many uses a read counts for. Entries with more uses are evicted later.
    pub(super) uses: u8,
}

pub(super) struct Reading {
    pub(super) answer: Answer,
    pub(super) validity: Validity,
    /// Until then a list that is made from it may stand in while DNS fails.
    pub(super) stale_until: Instant,
    /// The servers are to be asked too, in the background.
    pub(super) refresh: bool,
    /// What went wrong with DNS, if the answer is stale.
    pub(super) fault: Option<Arc<str>>,
}

impl Reader<'_> {
    /// The answer, or `None` if the servers have to be waited for.
    pub(super) fn read(&self, question: &Question) -> Option<Reading> {
        let Self { engine, now, .. } = *self;
        if let Some(answer) = engine.static_answer(question) {
            return Some(Reading {
                answer,
                validity: Validity::unlimited(now),
                stale_until: Validity::unlimited(now).until,
                refresh: false,
                fault: None,
            });
        }
        let cached = engine.answers.get(question, self.uses);
        let fetched = self.fetches.get(question).and_then(|fetch| fetch.get());
        let entry = fetched.or(cached.as_ref());
        let is_fresh = entry.is_some_and(|entry| now < entry.expires);
        let zones = engine.fallback.as_ref().filter(|_| !is_fresh);
        let in_fallback = zones.and_then(|zones| records_in(zones, question));
        let resolver = &engine.fetcher.as_ref()?.upstream.resolver;
        let situation = Situation {
            now,
            waited: self.waited,
            just_asked: fetched.is_some(),
            servers_down: !is_fresh && resolver.is_down(&question.name),
            fallback: match (zones, &in_fallback) {
                (None, _) => Fallback::NoZones,
                (_, None) => Fallback::OtherNames,
                _ => Fallback::Records,
            },
        };
        let Action::Use {
            origin,
            validity,
            refresh,
        } = policy::decide(entry, situation, &engine.tables)
        else {
            return None;
        };
        let answer = match origin {
            Origin::Entry => Answer::clone(&entry?.answer),
            Origin::FallbackZone => in_fallback?,
            Origin::NoReply if refresh => {
                Answer::Failed("its servers have stopped answering; check them".into())
            }
            Origin::NoReply => {
                let ms = engine.tables.dns.deadline_ms;
                let why = format!(
                    "no answer came within the deadline of {ms} ms; check the servers, or raise dns.deadline_ms"
                );
                Answer::Failed(why.into())
            }
        };
        let fault = validity.stale.then(|| match entry.map(|entry| &*entry.answer) {
            Some(Answer::Failed(why)) => why.clone(),
            Some(_) => "the servers have not renewed an expired answer, which leads to no candidate; check the servers".into(),
            None => "the servers do not answer, and the fall-back zones lead to no candidate; check the servers".into(),
        });
        let stale_until = match (origin, entry) {
            _ if matches!(answer, Answer::Failed(_)) => Validity::unlimited(now).until,
            // TTL 0 is never served stale (RFC 8767 4).
            (Origin::Entry, Some(entry)) if entry.ttl > 0 || validity.stale => {
                entry.stale_until(&engine.tables.cache)
            }
            _ => now,
        };
        Some(Reading {
            answer,
            validity,
            stale_until,
            refresh,
            fault,
        })
    }
}

impl Engine {
    /// What the static zones say, if the answer is theirs to give.
    pub(super) fn static_answer(&self, question: &Question) -> Option<Answer> {
        let zones = self.zones.as_ref()?;
        match self.fetcher {
            Some(_) => records_in(zones, question),
            None => Some(zones.answer(question)),
        }
    }
}

/// The zones' answer, if they have the records. A host that they list gets no address from DNS.
pub(super) fn records_in(zones: &Zones, question: &Question) -> Option<Answer> {
    let has = |rtype| {
        let answer = zones.answer(&Question::new(question.name.clone(), rtype));
        (!matches!(answer, Answer::NoData | Answer::NoName | Answer::Failed(_))).then_some(answer)
    };
    has(question.rtype).or_else(|| match question.rtype {
        RecordType::A => has(RecordType::Aaaa).map(|_| Answer::NoData),
        RecordType::Aaaa => has(RecordType::A).map(|_| Answer::NoData),
        RecordType::Naptr | RecordType::Srv => None,
    })
}
