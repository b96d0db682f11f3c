//! The `open5gs` profile, for a client that takes the first record and ignores NAPTR TTLs.
//!
//! Such a client would keep a drawn order for a minute. So the NAPTR records never change: they name
//! fixed hosts (the first choice, the second ...), and the draw is in those hosts' A records, whose
//! TTL it does honour. A fixed host's name says all that is needed to answer for it, and the draw
//! depends only on that name and the clock, so a restarted or second front gives the same answers.

mod fixed_host;
mod gateways;
mod lists;

use std::hash::BuildHasher;
use std::time::{Duration, SystemTime};

use corepick_core::dns::{Answer, Naptr, Question, RecordType, Text};
use corepick_core::{Name, State};

pub(crate) use self::fixed_host::FixedHost;
use self::fixed_host::{List, MAX_RECORDS};
use self::gateways::live_addresses;
pub(crate) use self::gateways::settings;
use self::lists::Found;
pub(crate) use self::lists::Lists;
use crate::reader::Reader;
use crate::reply::Step;

/// The TTL of a draw. Open5GS takes a TTL of 0 for "keep it as long as the NAPTR records".
const DRAW_TTL: u32 = 1;
/// Open5GS tries this many candidates.
const ATTEMPTS: usize = 3;

/// The flat records for a start name. `None` if it lists no SGW or PGW.
pub(crate) fn naptr(
    lists: &Lists,
    start: &Name,
    ttl: u32,
    state: &State,
    reader: &mut Reader<'_>,
) -> Option<Step> {
    let found = List::ALL.map(|list| lists.get(start, list, state, reader));
    if !found.iter().any(|found| {
        matches!(
            found,
            Found::Gateways(_) | Found::Nothing { listed: true, .. }
        )
    }) {
        let failed = found.iter().any(|found| matches!(found, Found::Unknown));
        let answer = Answer::Failed("no list could be read".into());
        return failed.then(|| Step {
            name: start.clone(),
            answer,
            ttl,
        });
    }
    let lengths = found.map(|found| match found {
        Found::Gateways(gateways) => gateways.order(0).take(MAX_RECORDS).count().max(1),
        Found::Nothing { listed: false, .. } => 0,
        // The client keeps these records, and their hosts will resolve once DNS has addresses.
        Found::Nothing { listed: true, .. } | Found::Unknown => ATTEMPTS,
    });
    // The lists take turns, so that each has its share of the records.
    let hosts = (0..MAX_RECORDS).flat_map(|position| {
        let long_enough = List::ALL
            .into_iter()
            .zip(lengths)
            .filter(move |(_, length)| position < *length);
        long_enough.map(move |(list, _)| FixedHost {
            start: start.clone(),
            list,
            position,
        })
    });
    let records = hosts.take(MAX_RECORDS).zip(1..).map(|(host, number)| {
        Some(Naptr {
            order: 10 * number,
            preference: 10,
            flags: Text::new("a"),
            service: Text::new(host.list.service().to_string()),
            regexp: Text::new(""),
            replacement: host.name()?,
        })
    });
    Some(Step {
        name: start.clone(),
        answer: Answer::Naptr(records.collect::<Option<_>>()?),
        ttl,
    })
}

/// What a fixed host holds in this second.
pub(crate) fn fixed_host(
    lists: &Lists,
    question: &Question,
    host: &FixedHost,
    state: &State,
    reader: &mut Reader<'_>,
) -> Step {
    let answer = match lists.get(&host.start, host.list, state, reader) {
        Found::Gateways(gateways) if question.rtype == RecordType::A => {
            let clock = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            let passed = Duration::from_nanos(clock.subsec_nanos().into());
            reader.reuse_at_most_until(reader.now + (Duration::from_secs(1) - passed));
            let draw = (&host.start, host.list, clock.as_secs());
            let seed = foldhash::quality::FixedState::default().hash_one(draw);
            // The list may have become shorter than the records that the client keeps.
            let chosen = gateways.order(seed).take(host.position + 1).last();
            chosen.map_or(Answer::NoData, |host| live_addresses(host, state))
        }
        Found::Gateways(_) => Answer::NoData,
        Found::Nothing { stale: false, .. } => Answer::NoName,
        Found::Nothing { stale: true, .. } | Found::Unknown => {
            Answer::Failed("the list could not be read".into())
        }
    };
    Step {
        name: question.name.clone(),
        answer,
        ttl: DRAW_TTL,
    }
}
