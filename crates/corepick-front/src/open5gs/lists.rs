//! The lists of each start name: cached, and with substitutes while DNS fails.

use std::hash::Hash;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use corepick::{Apn, ErrorKind, Lookup};
use corepick_core::dns::{Answer, Naptr, Question, RecordSet, RecordType};
use corepick_core::{Name, Settings, State};

use super::fixed_host::List;
use super::gateways::{Gateways, apn_of};
use crate::cache::Cache;
use crate::reader::Reader;

/// The hosts that all cached lists may hold together.
const MAX_CACHED_HOSTS: usize = 200_000;
const MAX_LAST_RECORDS: usize = 200_000;

/// What a start name has of one list.
#[derive(Clone)]
pub(super) enum Found {
    Gateways(Arc<Gateways>),
    /// There is no such gateway, though perhaps only by a stale answer.
    Nothing {
        /// Records name some, but none has an address.
        listed: bool,
        stale: bool,
    },
    /// DNS failed.
    Unknown,
}

/// Finds lists under one state of health and load.
pub(crate) struct Lists {
    settings: Settings,
    by_name: Cache<(Name, List), Found>,
    /// The same lists by the start name's records, so that the TACs of a pool share one.
    by_records: Cache<(RecordSet<Naptr>, List, Option<Apn>), Found>,
    /// The records at each start name that last led to a gateway.
    last_records: Arc<Cache<(Name, List), RecordSet<Naptr>>>,
}

impl Lists {
    /// `earlier` is that of the last state, unless the cache has been flushed since.
    pub(crate) fn new(settings: Settings, earlier: Option<&Self>) -> Self {
        Self {
            settings,
            by_name: Cache::new(MAX_CACHED_HOSTS),
            by_records: Cache::new(MAX_CACHED_HOSTS),
            last_records: match earlier {
                Some(earlier) => earlier.last_records.clone(),
                None => Arc::new(Cache::new(MAX_LAST_RECORDS)),
            },
        }
    }

    pub(super) fn get(
        &self,
        start: &Name,
        list: List,
        state: &State,
        reader: &mut Reader<'_>,
    ) -> Found {
        let key = (start.clone(), list);
        let make = |reader: &mut Reader<'_>| match self.in_dns(start, list, state, reader)? {
            Found::Unknown => self.substitute(start, list, state, reader),
            found => Some(found),
        };
        cached(&self.by_name, key, reader, make).unwrap_or(Found::Unknown)
    }

    /// `None` while an answer is missing, as below.
    fn in_dns(
        &self,
        start: &Name,
        list: List,
        state: &State,
        reader: &mut Reader<'_>,
    ) -> Option<Found> {
        let walk = |reader: &mut Reader<'_>| self.walk(start, list, state, reader, |_| None);
        let Some(Lookup {
            answer: Answer::Naptr(records),
            stale: false,
            ttl,
            ..
        }) = reader.require(&Question::new(start.clone(), RecordType::Naptr))
        else {
            return walk(reader);
        };
        let key = (records.clone(), list, apn_of(start).ok());
        let found = cached(&self.by_records, key, reader, walk)?;
        let key = (start.clone(), list);
        match found {
            // TTL 0 is never served stale (RFC 8767 4).
            Found::Gateways(_) if ttl > 0 => {
                let usable_for = Duration::from_secs(ttl.into()) + reader.selector.max_stale();
                self.last_records
                    .insert(key, records, 1, reader.now + usable_for);
            }
            Found::Gateways(_) | Found::Unknown => {}
            Found::Nothing { .. } => self.last_records.remove(&key),
        }
        Some(found)
    }

    /// When DNS fails part of the way, as new records name hosts that were never cached, the last
    /// records that led to a gateway stand in, and after them the fall-back zones.
    fn substitute(
        &self,
        start: &Name,
        list: List,
        state: &State,
        reader: &mut Reader<'_>,
    ) -> Option<Found> {
        let at_start = Question::new(start.clone(), RecordType::Naptr);
        let copy = |records: &RecordSet<Naptr>, _| Answer::Naptr(records.clone());
        if let Some(last) = self
            .last_records
            .read(&(start.clone(), list), reader.now, copy)
        {
            let instead = |question: &Question| (*question == at_start).then(|| last.clone());
            if let found @ Found::Gateways(_) = self.walk(start, list, state, reader, instead)? {
                return Some(found);
            }
        }
        let selector = reader.selector;
        let instead = |question: &Question| selector.fallback_records(question);
        if instead(&at_start).is_some()
            && let found @ Found::Gateways(_) = self.walk(start, list, state, reader, instead)?
        {
            return Some(found);
        }
        Some(Found::Unknown)
    }

    /// Reads each answer from `instead` if that has it, and otherwise from the selector.
    fn walk(
        &self,
        start: &Name,
        list: List,
        state: &State,
        reader: &mut Reader<'_>,
        instead: impl Fn(&Question) -> Option<Answer>,
    ) -> Option<Found> {
        let read = |question: &Question| {
            instead(question).or_else(|| Some(reader.require(question)?.answer))
        };
        let Poll::Ready(result) = Gateways::find(start, list, &self.settings, state, read) else {
            return None;
        };
        Some(match result.map_err(|error| error.kind()) {
            Ok(gateways) => Found::Gateways(Arc::new(gateways)),
            Err(ErrorKind::DnsFailure | ErrorKind::LimitExceeded) => Found::Unknown,
            Err(kind) => Found::Nothing {
                listed: kind == ErrorKind::NoAddress,
                stale: reader.used_stale,
            },
        })
    }
}

/// The list under `key`, made now if there is none. It lasts as long as all that `reader` has read.
fn cached<K: Hash + Eq>(
    cache: &Cache<K, Found>,
    key: K,
    reader: &mut Reader<'_>,
    make: impl FnOnce(&mut Reader<'_>) -> Option<Found>,
) -> Option<Found> {
    let copy = |found: &Found, expires| (found.clone(), expires);
    if let Some((found, expires)) = cache.read(&key, reader.now, copy) {
        reader.reuse_at_most_until(expires);
        return Some(found);
    }
    let found = make(reader)?;
    let size = match &found {
        Found::Gateways(gateways) => gateways.host_count(),
        // The lack of a list is not kept while the query may yet wait for a retry.
        _ if !reader.retrying.is_empty() => return Some(found),
        _ => 1,
    };
    cache.insert(key, found.clone(), size, reader.reuse_until);
    Some(found)
}
