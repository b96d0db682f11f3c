//! What to do about one question: the whole policy on freshness, stale answers, fall-back zones and
//! failures. It reads no clock and changes nothing.

use std::time::Duration;

use tokio::time::Instant;

use crate::cache::{Entry, Validity};
use crate::config::Tables;

/// For this long after a failure, the question is asked again in the background and holds nobody
/// up. It is also the longest that anything but a fresh answer is used without another try.
const FAILURE_MEMORY: Duration = Duration::from_secs(30);

/// What is known apart from the cache's entry.
#[derive(Clone, Copy, Debug)]
pub(super) struct Situation {
    pub(super) now: Instant,
    /// How long the selection has waited so far.
    pub(super) waited: Duration,
    /// The entry is the result of this selection's own look-up.
    pub(super) just_asked: bool,
    /// Every server for the name is remembered as dead.
    pub(super) servers_down: bool,
    pub(super) fallback: Fallback,
}

/// What the fall-back zones have. That they lack a name says nothing about it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fallback {
    NoZones,
    OtherNames,
    Records,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    /// Ask the servers, and decide again when they reply or more time has passed.
    Wait,
    Use {
        origin: Origin,
        validity: Validity,
        /// Also ask the servers, without waiting for them.
        refresh: bool,
    },
}

/// What stands as the answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// The entry's own, which may be a failure.
    Entry,
    FallbackZone,
    /// A failure, as there is no entry to use and no reply to wait for.
    NoReply,
}

pub(super) fn deadline(tables: &Tables) -> Duration {
    Duration::from_millis(tables.dns.deadline_ms.into())
}

/// How long a selection waits for a question that it has something else for (RFC 8767 5).
pub(super) fn stale_wait(tables: &Tables) -> Duration {
    Duration::from_millis(tables.cache.stale_wait_ms.into()).min(deadline(tables) * 99 / 100)
}

pub(super) fn decide(entry: Option<&Entry>, situation: Situation, tables: &Tables) -> Action {
    let Situation { now, waited, .. } = situation;
    let failed_at = entry.and_then(|entry| entry.failed_at);
    // RFC 9520 3.2: a question that has just failed is not asked again.
    let retry = Duration::from_millis(tables.cache.retry_ms.into());
    let retry_at = failed_at.map_or(now, |at| now.max(at + retry));
    let refresh = !situation.just_asked && retry_at == now;
    let until_retry = |origin, until, stale| Action::Use {
        origin,
        validity: Validity {
            renew_at: retry_at,
            until,
            stale,
            unrenewed: stale,
        },
        refresh,
    };
    let has_fallback = situation.fallback == Fallback::Records;
    let soon = now + FAILURE_MEMORY;
    let failing = situation.just_asked
        || situation.servers_down
        || failed_at.is_some_and(|at| now < at + FAILURE_MEMORY)
        || waited >= stale_wait(tables);
    let out_of_time = situation.just_asked || waited >= deadline(tables);

    match entry {
        // A reply serves those who waited for it whatever its TTL (RFC 1035 3.2.1).
        Some(entry) if now < entry.refresh_at() || situation.just_asked && failed_at.is_none() => {
            Action::Use {
                origin: Origin::Entry,
                validity: Validity {
                    renew_at: entry.refresh_at(),
                    until: entry.expires,
                    stale: false,
                    unrenewed: false,
                },
                refresh: false,
            }
        }
        Some(entry) if now < entry.expires => until_retry(Origin::Entry, entry.expires, false),
        Some(entry) if entry.is_failure() || now < entry.stale_until(&tables.cache) => {
            if !failing {
                Action::Wait
            } else if has_fallback && !entry.exists() {
                until_retry(Origin::FallbackZone, soon, true)
            } else if entry.is_failure() {
                until_retry(Origin::Entry, soon, false)
            } else {
                let until = soon.min(entry.stale_until(&tables.cache));
                until_retry(Origin::Entry, until, true)
            }
        }
        _ if has_fallback && (situation.servers_down || out_of_time) => {
            until_retry(Origin::FallbackZone, soon, true)
        }
        // The look-up is still under way, or the queue is too long for another.
        _ if out_of_time => Action::Use {
            origin: Origin::NoReply,
            validity: Validity {
                renew_at: retry_at,
                until: soon,
                stale: false,
                unrenewed: false,
            },
            refresh: false,
        },
        // The failure lets the whole list be taken from the fall-back zones.
        _ if situation.fallback == Fallback::OtherNames && situation.servers_down => {
            until_retry(Origin::NoReply, soon, false)
        }
        _ => Action::Wait,
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use corepick_core::dns::Answer;

    use super::*;

    /// Columns: the cached answer, which has a TTL of 100 s; its age and that of the last failure,
    /// in seconds; the milliseconds waited; what else holds; and the action. `a..b` is the seconds
    /// until the renewal and until the end of use. `max_stale_s` is 1,000.
    const CASES: &str = "
        none     -     -    0     -              wait
        none     -     -    1999  -              wait
        none     -     -    0     down           wait
        none     -     -    2000  -              no-reply 0..30
        none     -     -    1999  fallback       wait
        none     -     -    2000  fallback       zone 0..30 stale refresh
        none     -     -    0     fallback,down  zone 0..30 stale refresh
        none     -     -    0     others         wait
        none     -     -    0     others,down    no-reply 0..30 refresh
        records  0     -    0     -              entry 80..100
        records  79    -    0     fallback,down  entry 1..21
        records  80    -    0     -              entry 0..20 refresh
        records  90    0    0     -              entry 1..10
        records  90    1    0     -              entry 0..10 refresh
        records  100   -    0     -              wait
        records  100   -    499   fallback       wait
        records  100   -    500   fallback       entry 0..30 stale refresh
        records  100   -    0     down           entry 0..30 stale refresh
        records  100   -    0     asked          entry 0..0
        records  200   0    0     -              entry 1..30 stale
        records  200   29   0     -              entry 0..30 stale refresh
        records  200   30   0     -              wait
        records  200   1    1000  asked          entry 0..30 stale
        records  1090  -    500   -              entry 0..10 stale refresh
        records  1100  -    500   down           wait
        records  1100  -    2000  -              no-reply 0..30
        records  1100  0    100   asked          no-reply 1..30
        records  1100  -    0     fallback,down  zone 0..30 stale refresh
        no-name  50    -    0     fallback       entry 30..50
        no-name  100   -    0     -              wait
        no-name  100   -    500   -              entry 0..30 stale refresh
        no-name  100   -    500   fallback       zone 0..30 stale refresh
        failure  -     0    0     -              entry 1..30
        failure  -     1    0     -              entry 0..30 refresh
        failure  -     29   100   -              entry 0..30 refresh
        failure  -     30   0     -              wait
        failure  -     5000 500   -              entry 0..30 refresh
        failure  -     1    1000  asked          entry 0..30
        failure  -     0    0     fallback       zone 1..30 stale
        failure  -     0    0     others         entry 1..30
        failure  -     30   0     fallback       wait";

    fn describe(action: Action, now: Instant) -> String {
        let Action::Use {
            origin,
            validity,
            refresh,
        } = action
        else {
            return "wait".into();
        };
        let origin = match origin {
            Origin::Entry => "entry",
            Origin::FallbackZone => "zone",
            Origin::NoReply => "no-reply",
        };
        let [renew, end] = [validity.renew_at, validity.until].map(|at| (at - now).as_secs());
        let stale = if validity.stale { " stale" } else { "" };
        let refresh = if refresh { " refresh" } else { "" };
        format!("{origin} {renew}..{end}{stale}{refresh}")
    }

    #[test]
    fn each_case_gives_its_action() {
        let mut tables = Tables::default();
        tables.cache.max_stale_s = 1000;
        let now = Instant::now() + Duration::from_secs(10_000);
        let ago = |seconds: &str| Some(now - Duration::from_secs(seconds.parse().ok()?));
        for case in CASES.trim().lines() {
            let words: Vec<_> = case.split_whitespace().collect();
            let [kind, age, failed, waited, flags, ref expected @ ..] = words[..] else {
                panic!("{case}");
            };
            let cached = |answer| Entry {
                answer: Arc::new(answer),
                expires: ago(age).unwrap() + Duration::from_secs(100),
                ttl: 100,
                received_ttl: 100,
                failed_at: ago(failed),
            };
            let entry = match kind {
                "none" => None,
                "records" => Some(cached(Answer::Alias(crate::Name::root()))),
                "no-name" => Some(cached(Answer::NoName)),
                "failure" => Some(Entry::failure("SERVFAIL".into(), ago(failed).unwrap())),
                _ => panic!("{case}"),
            };
            let situation = Situation {
                now,
                waited: Duration::from_millis(waited.parse().unwrap()),
                just_asked: flags.contains("asked"),
                servers_down: flags.contains("down"),
                fallback: match flags.split(',').next() {
                    Some("fallback") => Fallback::Records,
                    Some("others") => Fallback::OtherNames,
                    _ => Fallback::NoZones,
                },
            };
            let action = decide(entry.as_ref(), situation, &tables);
            assert_eq!(describe(action, now), expected.join(" "), "{case}");
        }
    }
}
