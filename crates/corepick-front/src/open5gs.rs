//! The `open5gs` profile, for a client that takes the first record and ignores NAPTR TTLs.
//!
//! Such a client would keep a drawn order for a minute. So the NAPTR records never change: they name
//! fixed hosts (the first choice, the second ...), and the draw is in those hosts' A records, whose
//! TTL it does honour. A fixed host's name says all that is needed to answer for it, and the draw
//! depends only on that name and the clock, so a restarted or second front gives the same answers.

use std::hash::{BuildHasher, Hash};
use std::net::IpAddr;
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, SystemTime};

use corepick::{Apn, Candidate, ErrorKind, Lookup, Request, Service, Tac};
use corepick_core::dns::{Answer, Naptr, Question, RecordSet, RecordType, Text};
use corepick_core::service::{PGW, SGW, Suffixes};
use corepick_core::settings::Family;
use corepick_core::{Error, Name, Settings, State, Status, View, walk};

use crate::cache::Cache;
use crate::reader::Reader;
use crate::reply::Step;

/// Open5GS reads no more records than this.
const MAX_RECORDS: usize = 8;
/// The TTL of a draw. Open5GS takes a TTL of 0 for "keep it as long as the NAPTR records".
const DRAW_TTL: u32 = 1;
/// Open5GS tries this many candidates.
const ATTEMPTS: usize = 3;
/// The hosts that all cached lists may hold together.
const MAX_CACHED_HOSTS: usize = 200_000;

/// A list that Open5GS looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum List {
    SgwS5,
    SgwS8,
    PgwS5,
    PgwS8,
}

impl List {
    const ALL: [Self; 4] = [Self::SgwS5, Self::SgwS8, Self::PgwS5, Self::PgwS8];

    /// Its part of a fixed host's name. Clients keep these names, so they must never change.
    fn label(self) -> &'static str {
        match self {
            Self::SgwS5 => "sgw-s5",
            Self::SgwS8 => "sgw-s8",
            Self::PgwS5 => "pgw-s5",
            Self::PgwS8 => "pgw-s8",
        }
    }

    fn is_sgw(self) -> bool {
        matches!(self, Self::SgwS5 | Self::SgwS8)
    }

    fn interface(self) -> &'static str {
        match self {
            Self::SgwS5 | Self::PgwS5 => "s5",
            Self::SgwS8 | Self::PgwS8 => "s8",
        }
    }

    fn service(self) -> Service {
        let role = if self.is_sgw() { SGW } else { PGW };
        Service::new(
            role.service,
            &format!("x-{}-gtp", self.interface()),
            Suffixes::default(),
        )
    }
}

/// A name such as `corepick-1-sgw-s5.<start name>`: the first choice of that list.
pub(crate) struct FixedHost {
    start: Name,
    list: List,
    /// From 0.
    position: usize,
}

impl FixedHost {
    pub(crate) fn parse(name: &Name) -> Option<Self> {
        let (number, label) = name
            .labels()
            .next()?
            .strip_prefix("corepick-")?
            .split_once('-')?;
        let position = number.parse::<usize>().ok()?.checked_sub(1);
        Some(Self {
            position: position.filter(|position| *position < MAX_RECORDS)?,
            list: List::ALL.into_iter().find(|list| list.label() == label)?,
            start: name.without_labels(1)?,
        })
    }

    /// `None` if it would be too long.
    fn name(&self) -> Option<Name> {
        format!(
            "corepick-{}-{}.{}",
            self.position + 1,
            self.list.label(),
            self.start
        )
        .parse()
        .ok()
    }
}

/// What a start name has of one list.
#[derive(Clone)]
enum Found {
    Gateways(Arc<Gateways>),
    /// There is no such gateway, though perhaps only by a stale answer.
    Nothing {
        stale: bool,
    },
    /// DNS failed.
    Unknown,
}

/// One list, ready to be drawn from.
struct Gateways {
    /// Ranked by health and load. It leaves out what is marked down, and is `None` if all are.
    ranked: Option<View>,
    /// As DNS has it, for those that `ranked` leaves out.
    all: View,
    list: List,
}

impl Gateways {
    /// Every gateway once, in the order that `seed` draws, with the dead ones last.
    fn order(&self, seed: u64) -> impl Iterator<Item = Candidate<'_>> {
        let mut seen = Vec::new();
        let views = self.ranked.iter().chain([&self.all]);
        views
            .flat_map(move |view| view.candidates(seed))
            .filter(move |candidate| {
                // The S5 hosts of one SGW all stand for the same S11 address.
                let name = if self.list.is_sgw() {
                    candidate.node()
                } else {
                    candidate.host()
                };
                let is_new = !seen.contains(&name);
                seen.extend(is_new.then_some(name));
                is_new
            })
    }
}

/// Answers for this profile under one state of health and load.
pub(crate) struct Open5gs {
    settings: Settings,
    lists: Cache<(Name, List), Found>,
    /// The same lists by the start name's records, so that the TACs of a pool share one.
    by_records: Cache<(RecordSet<Naptr>, List, Option<Apn>), Found>,
}

impl Open5gs {
    /// Settings for [`Open5gs::new`], with only those of the operator's that concern a single list.
    pub(crate) fn settings(operator: &Settings) -> Result<Settings, Error> {
        Ok(Settings {
            plmn: Some("001-01".parse()?),
            root_domain: "corepick.invalid".parse()?,
            // The client asks for no AAAA record, so a gateway without IPv4 is of no use to it.
            families: vec![Family::Ipv4],
            gprs_fallback: false,
            plain_matches_suffixed: operator.plain_matches_suffixed,
            strict_control: operator.strict_control,
            control_only_areas: operator.control_only_areas,
            // One more for the alias in `resolve`.
            max_chain_depth: operator.max_chain_depth.saturating_add(1),
            max_questions: operator.max_questions,
            max_candidates: operator.max_candidates,
            ..Settings::default()
        })
    }

    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            lists: Cache::new(MAX_CACHED_HOSTS),
            by_records: Cache::new(MAX_CACHED_HOSTS),
        }
    }

    /// The flat records for a start name. `None` if it lists no SGW or PGW.
    pub(crate) fn naptr(
        &self,
        start: &Name,
        ttl: u32,
        state: &State,
        reader: &mut Reader<'_>,
    ) -> Option<Step> {
        let found = List::ALL.map(|list| self.list(start, list, state, reader));
        if !found
            .iter()
            .any(|found| matches!(found, Found::Gateways(_)))
        {
            let failed = found.iter().any(|found| matches!(found, Found::Unknown));
            let answer = Answer::Failed("no list could be read".into());
            return failed.then(|| Step {
                name: start.clone(),
                answer,
                ttl,
            });
        }
        let lengths = found.map(|found| match found {
            Found::Gateways(gateways) => gateways.order(0).take(MAX_RECORDS).count(),
            Found::Nothing { .. } => 0,
            // The client keeps these records, and its hosts will resolve once DNS is back.
            Found::Unknown => ATTEMPTS,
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
        &self,
        question: &Question,
        host: &FixedHost,
        state: &State,
        reader: &mut Reader<'_>,
    ) -> Step {
        let answer = match self.list(&host.start, host.list, state, reader) {
            Found::Gateways(gateways) if question.rtype == RecordType::A => {
                let clock = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
                let passed = Duration::from_nanos(clock.subsec_nanos().into());
                reader.reuse_at_most_until(reader.now + (Duration::from_secs(1) - passed));
                let draw = (&host.start, host.list, clock.as_secs());
                let seed = foldhash::quality::FixedState::default().hash_one(draw);
                // The list may have become shorter than the records that the client keeps.
                let chosen = gateways.order(seed).take(host.position + 1).last();
                chosen.map_or(Answer::NoData, |gateway| contact_addresses(gateway, state))
            }
            Found::Gateways(_) => Answer::NoData,
            Found::Nothing { stale: false } => Answer::NoName,
            Found::Nothing { stale: true } | Found::Unknown => {
                Answer::Failed("the list could not be read".into())
            }
        };
        Step {
            name: question.name.clone(),
            answer,
            ttl: DRAW_TTL,
        }
    }

    fn list(&self, start: &Name, list: List, state: &State, reader: &mut Reader<'_>) -> Found {
        cached(&self.lists, (start.clone(), list), reader, |reader| {
            let question = Question::new(start.clone(), RecordType::Naptr);
            let make = |reader: &mut Reader<'_>| self.make_list(start, list, state, reader);
            match reader.require(&question) {
                Some(Lookup {
                    answer: Answer::Naptr(records),
                    stale: false,
                    ..
                }) => {
                    let key = (records, list, apn_of(start).ok());
                    cached(&self.by_records, key, reader, make)
                }
                _ => make(reader),
            }
        })
        .unwrap_or(Found::Unknown)
    }

    /// `None` while an answer is missing.
    fn make_list(
        &self,
        start: &Name,
        list: List,
        state: &State,
        reader: &mut Reader<'_>,
    ) -> Option<Found> {
        let Poll::Ready(result) = self.resolve(start, list, state, reader) else {
            return None;
        };
        Some(match result {
            Ok(gateways) => Found::Gateways(Arc::new(gateways)),
            Err(error) => match error.kind() {
                ErrorKind::DnsFailure | ErrorKind::LimitExceeded => Found::Unknown,
                _ => Found::Nothing {
                    stale: reader.used_stale,
                },
            },
        })
    }

    /// Runs the ordinary SGW or PGW procedure on the records at `start`.
    ///
    /// A procedure makes its start name from identities, and the client has sent only the name. So
    /// it runs in a made-up network, whose start name is answered with an alias to the real one.
    fn resolve(
        &self,
        start: &Name,
        list: List,
        state: &State,
        reader: &mut Reader<'_>,
    ) -> Poll<Result<Gateways, Error>> {
        let mut request = match list.is_sgw() {
            true => Request::sgw(Tac::new(0)),
            false => Request::pgw(apn_of(start)?),
        };
        request.set("interface", list.interface())?;
        request.set("protocol", "gtp")?;
        let mut records = |question: &Question| {
            if question.name.is_within(&self.settings.root_domain) {
                return Some(Answer::Alias(start.clone()));
            }
            reader.require(question).map(|found| found.answer)
        };
        walk(&request, &self.settings, &mut records).map(|outcome| {
            let outcome = Arc::new(outcome?);
            Ok(Gateways {
                ranked: View::new(outcome.clone(), state).ok(),
                all: View::new(outcome, &State::default())?,
                list,
            })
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
        Found::Gateways(gateways) => gateways.all.outcome().hosts().count(),
        // The lack of a list is not kept while the query may yet wait for a retry.
        _ if !reader.retrying.is_empty() => return Some(found),
        _ => 1,
    };
    cache.insert(key, found.clone(), size, reader.reuse_until);
    Some(found)
}

/// The APN whose load reports apply (TS 29.303 4A.3). Any other start name gets one that no gateway
/// reports on.
fn apn_of(start: &Name) -> Result<Apn, Error> {
    let network_id = start.as_str().rsplit_once(".apn.").map(|(id, _)| id);
    network_id
        .and_then(|id| id.parse().ok())
        .map_or_else(|| "corepick".parse(), Ok)
}

/// The live addresses that the MME is to send to, or all if none is live. Open5GS sends S11 to the
/// host that it found for S5, so for an SGW these are of its S11 host.
fn contact_addresses(gateway: Candidate<'_>, state: &State) -> Answer {
    let mut addresses = gateway.control().unwrap_or(gateway).addresses();
    let is_live = |address: &IpAddr| state.address_status(*address) == Status::Up;
    if addresses.iter().any(is_live) {
        addresses.retain(is_live);
    }
    Answer::Addresses(addresses.into_iter().collect())
}
