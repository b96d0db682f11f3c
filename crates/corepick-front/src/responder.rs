//! From a client's packet to the reply, with no socket.

use std::collections::hash_map::Entry;
use std::net::IpAddr;
use std::sync::Arc;

use arc_swap::{ArcSwap, Guard};
use corepick::{Error, Generation, Selector};
use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::{Settings, State};
use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::FuturesUnordered;
use tokio::time::{Instant, timeout_at};

use crate::cache::Cache;
use crate::counters::{Counters, Event, ResponseCode};
use crate::open5gs::{self, FixedHost};
use crate::query::{Query, Transport};
use crate::reader::{LONGEST_WAIT, OPTIONAL_WAIT, Reader, Waited};
use crate::reply::{Reply, Step};
use crate::settings::{FrontTable, Profile};
use crate::standard;

const MAX_CACHED_OCTETS: usize = 64 << 20;
/// The profile, the type and a name of 255 octets.
const MAX_KEY: usize = 257;

/// Who sent a packet, and how.
#[derive(Clone, Copy, Debug)]
pub struct Client {
    /// It decides whether the client is allowed, and its profile.
    pub address: IpAddr,
    /// It decides how large the reply may be.
    pub transport: Transport,
}

/// What came of a packet.
#[derive(Debug, PartialEq, Eq)]
pub enum Progress {
    /// The reply has been written.
    Replied,
    /// It is no query, and gets no reply.
    Ignored,
    /// The reply needs look-ups, which have been started.
    Waiting(Missing),
}

/// What a reply waits for.
#[derive(Debug, PartialEq, Eq)]
pub enum Missing {
    /// Nothing usable is known about these questions.
    Answers(Vec<Question>),
    /// The reply would be SERVFAIL because these failed earlier, but DNS may be back.
    Retries(Vec<Question>),
}

/// Answers packets from one selector under one configuration. A reload makes a new one.
///
/// A reply is encoded once and kept until an answer under it is due, or until health, load or a
/// flush moves the selector's generation. A repeated question then costs one look-up and a copy.
pub struct Responder {
    selector: Selector,
    settings: Settings,
    open5gs_settings: Settings,
    pub(crate) table: FrontTable,
    pub(crate) counters: Arc<Counters>,
    current: ArcSwap<GenerationCache>,
}

/// The state of the nodes at one generation of the selector, and all that was made under it.
struct GenerationCache {
    generation: Generation,
    state: State,
    replies: Cache<Box<[u8]>, Reply>,
    lists: open5gs::Lists,
}

impl GenerationCache {
    fn read(selector: &Selector, open5gs_settings: &Settings, earlier: Option<&Self>) -> Arc<Self> {
        // The generation is read first, so that a change between the two is noticed next time.
        let generation = selector.generation();
        let earlier = earlier.filter(|it| it.generation.flushes() == generation.flushes());
        Arc::new(Self {
            generation,
            state: selector.state(),
            replies: Cache::new(MAX_CACHED_OCTETS),
            lists: open5gs::Lists::new(open5gs_settings.clone(), earlier.map(|it| &it.lists)),
        })
    }
}

impl Responder {
    /// `settings` are those that the selector was made with.
    ///
    /// # Errors
    /// None is expected: only if the front's own constants do not parse.
    pub fn new(
        selector: Selector,
        settings: Settings,
        table: FrontTable,
        counters: Arc<Counters>,
    ) -> Result<Self, Error> {
        let open5gs_settings = open5gs::settings(&settings)?;
        Ok(Self {
            current: ArcSwap::new(GenerationCache::read(&selector, &open5gs_settings, None)),
            selector,
            settings,
            open5gs_settings,
            table,
            counters,
        })
    }

    /// Writes the reply to `out`, if that needs no waiting.
    pub fn try_reply(&self, packet: &[u8], client: Client, out: &mut Vec<u8>) -> Progress {
        self.attempt(packet, client, None, out)
    }

    /// The reply to a packet for which [`Responder::try_reply`] was waiting for `missing`. It takes
    /// 4 s at most.
    pub async fn finish(&self, packet: &[u8], client: Client, mut missing: Missing) -> Vec<u8> {
        let start = Instant::now();
        let deadline = start + LONGEST_WAIT;
        let mut waited = Waited::default();
        let mut running = FuturesUnordered::new();
        let mut round_ends = deadline;
        let mut out = Vec::new();
        loop {
            let questions = match missing {
                Missing::Answers(questions) => questions,
                Missing::Retries(questions) => {
                    let retries = questions
                        .iter()
                        .map(|question| self.selector.await_renewal(question, start));
                    let found = timeout_at(deadline, join_all(retries))
                        .await
                        .unwrap_or_default();
                    waited.fetched.extend(questions.iter().cloned().zip(found));
                    waited.retried.extend(questions);
                    Vec::new()
                }
            };
            let now = Instant::now();
            let is_retry = questions.is_empty();
            for question in questions {
                let Entry::Vacant(new) = waited.since.entry(question.clone()) else {
                    continue;
                };
                new.insert(now);
                round_ends = deadline.min(now + OPTIONAL_WAIT);
                running.push(async move {
                    let found = self.selector.look_up(&question, start).await;
                    (question, found)
                });
            }
            // The next attempt is made when all new questions have answers, or their time is up.
            // After that each answer may be the last that is required, and so brings an attempt.
            let in_round = now < round_ends;
            let wake = if in_round { round_ends } else { deadline };
            while !is_retry
                && let Ok(Some((question, found))) = timeout_at(wake, running.next()).await
            {
                waited.fetched.insert(question, found);
                if !in_round {
                    break;
                }
            }
            // From then on the reader misses nothing, so this loop ends.
            waited.too_long = deadline <= Instant::now();
            match self.attempt(packet, client, Some(&waited), &mut out) {
                Progress::Waiting(more) => missing = more,
                Progress::Replied | Progress::Ignored => return out,
            }
        }
    }

    /// Writes SERVFAIL for a packet that there is no room to wait for.
    pub(crate) fn turn_away(&self, packet: &[u8], client: Client, out: &mut Vec<u8>) {
        self.counters.count(Event::TooManyWaiting);
        if let Some(query) = Query::read(packet) {
            self.write(&Reply::empty(ResponseCode::ServFail), &query, client, out);
        }
    }

    fn attempt(
        &self,
        packet: &[u8],
        client: Client,
        waited: Option<&Waited>,
        out: &mut Vec<u8>,
    ) -> Progress {
        let Some(query) = Query::read(packet) else {
            self.counters.count(Event::Ignored);
            return Progress::Ignored;
        };
        // A refusal repeats only what was sent, so it cannot amplify an attack on a forged source.
        let allowed = self.table.allows(client.address);
        let asked = if allowed {
            query.rtype
        } else {
            Err(ResponseCode::Refused)
        };
        let rtype = match asked {
            Ok(rtype) => rtype,
            Err(code) => return self.write(&Reply::empty(code), &query, client, out),
        };
        let profile = self.table.profile_of(client.address);
        let mut buffer = [0; MAX_KEY];
        let key = cache_key(profile, rtype, query.wire_name(), &mut buffer);
        let cache = self.cache();
        let now = Instant::now();
        let write = |reply: &Reply, _| self.write(reply, &query, client, out);
        if let Some(progress) = cache.replies.read(key, now, write) {
            return progress;
        }

        let not_at_all = Waited::default();
        let mut reader = Reader::new(&self.selector, waited.unwrap_or(&not_at_all), now);
        let steps = query
            .question()
            .and_then(|question| self.answer(&question, profile, &cache, &mut reader));
        if !reader.missing.is_empty() {
            return Progress::Waiting(Missing::Answers(reader.missing));
        }
        let reply = Reply::new(&steps.unwrap_or_default());
        if reply.code == ResponseCode::ServFail && !reader.retrying.is_empty() {
            return Progress::Waiting(Missing::Retries(reader.retrying));
        }
        let progress = self.write(&reply, &query, client, out);
        if now < reader.reuse_until {
            let size = key.len() + reply.size();
            cache
                .replies
                .insert(key.into(), reply, size, reader.reuse_until);
        }
        progress
    }

    fn answer(
        &self,
        question: &Question,
        profile: Profile,
        cache: &GenerationCache,
        reader: &mut Reader<'_>,
    ) -> Option<Vec<Step>> {
        let GenerationCache { state, lists, .. } = cache;
        let max_ttl = self.table.max_ttl_s;
        // In any profile, as a client may keep these names across a change of its own.
        if let Some(host) = FixedHost::parse(&question.name) {
            return Some(vec![open5gs::fixed_host(
                lists, question, &host, state, reader,
            )]);
        }
        if profile == Profile::Open5gs
            && question.rtype == RecordType::Naptr
            && let Some(step) = open5gs::naptr(lists, &question.name, max_ttl, state, reader)
        {
            return Some(vec![step]);
        }
        let steps = standard::answer(question, max_ttl, state, &self.settings, reader)?;
        if let Some(Answer::Failed(why)) = steps.last().map(|step| &step.answer) {
            tracing::debug!(%question, %why, "answering SERVFAIL");
        }
        Some(steps)
    }

    fn cache(&self) -> Guard<Arc<GenerationCache>> {
        let current = self.current.load();
        if current.generation == self.selector.generation() {
            return current;
        }
        let next = GenerationCache::read(&self.selector, &self.open5gs_settings, Some(&current));
        self.current.store(next.clone());
        Guard::from_inner(next)
    }

    fn write(
        &self,
        reply: &Reply,
        query: &Query<'_>,
        client: Client,
        out: &mut Vec<u8>,
    ) -> Progress {
        if reply.write(query, query.limit(client.transport), out) {
            self.counters.count(Event::Truncated);
        }
        self.counters
            .count_reply(self.table.profile_of(client.address), reply.code);
        Progress::Replied
    }
}

fn cache_key<'a>(
    profile: Profile,
    rtype: RecordType,
    wire_name: &[u8],
    buffer: &'a mut [u8; MAX_KEY],
) -> &'a [u8] {
    let key = &mut buffer[..2 + wire_name.len()];
    key[0] = profile as u8;
    key[1] = rtype as u8;
    key[2..].copy_from_slice(wire_name);
    // A label's length is below 64, so this changes only letters.
    key.make_ascii_lowercase();
    key
}
