//! The cache on disk, so that a restart during a DNS outage still selects.
//!
//! The first line is `corepick-cache <version> <CRC-32 of the rest>`, and the rest is JSON. The
//! types here are the format: change one only under a new version, and keep reading the old.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use corepick_core::dns::{Answer, Naptr, Question, RecordType, Srv, Text};
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use super::{AnswerCache, Entry};
use crate::Name;
use crate::servers::Servers;

const MAGIC: &str = "corepick-cache";
/// Version 1 lacks `servers` and `ttls`, so its answers are good only as stale ones.
const VERSION: &str = "2";
const MAX_BYTES: u64 = 1 << 30;

#[derive(Default, Serialize, Deserialize)]
struct Body {
    /// Unix time, in seconds.
    saved_at: u64,
    /// Whose answers these are.
    #[serde(default)]
    servers: Servers,
    answers: Vec<Stored>,
    /// The name, the type, an index into `answers`, and the seconds from `saved_at` to its expiry.
    entries: Vec<(Name, String, usize, i64)>,
    /// For each entry, the TTL that it was kept for and the TTL that it came with.
    #[serde(default)]
    ttls: Vec<(u32, u32)>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Stored {
    /// Order, preference, flags, service, regexp, replacement. Each character stands for one octet.
    Naptr(Vec<(u16, u16, String, String, String, Name)>),
    /// Priority, weight, port, target.
    Srv(Vec<(u16, u16, u16, Name)>),
    Addresses(Vec<IpAddr>),
    Alias(Name),
    NoData,
    NoName,
}

impl Stored {
    fn of(answer: &Answer) -> Option<Self> {
        let text = |text: &Text| text.octets().into_iter().map(char::from).collect();
        let naptr = |r: &Naptr| {
            (
                r.order,
                r.preference,
                text(&r.flags),
                text(&r.service),
                text(&r.regexp),
                r.replacement.clone(),
            )
        };
        Some(match answer {
            Answer::Naptr(records) => Self::Naptr(records.iter().map(naptr).collect()),
            Answer::Srv(records) => Self::Srv(
                records
                    .iter()
                    .map(|r| (r.priority, r.weight, r.port, r.target.clone()))
                    .collect(),
            ),
            Answer::Addresses(addresses) => Self::Addresses(addresses.to_vec()),
            Answer::Alias(target) => Self::Alias(target.clone()),
            Answer::NoData => Self::NoData,
            Answer::NoName => Self::NoName,
            Answer::Failed(_) => return None,
        })
    }

    fn into_answer(self) -> Answer {
        let text = |text: String| {
            Text::new(
                text.chars()
                    .map(|c| u8::try_from(c).unwrap_or(b'?'))
                    .collect::<Vec<_>>(),
            )
        };
        let naptr = |(order, preference, flags, service, regexp, replacement)| Naptr {
            order,
            preference,
            flags: text(flags),
            service: text(service),
            regexp: text(regexp),
            replacement,
        };
        let srv = |(priority, weight, port, target)| Srv {
            priority,
            weight,
            port,
            target,
        };
        match self {
            Self::Naptr(records) => Answer::Naptr(records.into_iter().map(naptr).collect()),
            Self::Srv(records) => Answer::Srv(records.into_iter().map(srv).collect()),
            Self::Addresses(addresses) => Answer::Addresses(addresses.into_iter().collect()),
            Self::Alias(target) => Answer::Alias(target),
            Self::NoData => Answer::NoData,
            Self::NoName => Answer::NoName,
        }
    }
}

fn unix_time(time: SystemTime) -> u64 {
    let since = time.duration_since(SystemTime::UNIX_EPOCH);
    since.map_or(0, |since| since.as_secs())
}

fn encode(answers: &AnswerCache, servers: &Servers, clock: SystemTime) -> std::io::Result<Vec<u8>> {
    let now = Instant::now();
    let mut body = Body {
        saved_at: unix_time(clock),
        servers: servers.clone(),
        ..Body::default()
    };
    let mut indexes = HashMap::new();
    let all = answers.all();
    for (question, entry) in all.iter().filter(|(_, entry)| !entry.is_failure()) {
        let index = *indexes
            .entry(Arc::as_ptr(&entry.answer))
            .or_insert_with(|| {
                body.answers.extend(Stored::of(&entry.answer));
                body.answers.len() - 1
            });
        let left = (entry.expires - now).as_secs().cast_signed()
            - (now - entry.expires).as_secs().cast_signed();
        let rtype = question.rtype.as_str().into();
        body.entries
            .push((question.name.clone(), rtype, index, left));
        body.ttls.push((entry.ttl, entry.received_ttl));
    }
    let json = serde_json::to_vec(&body)?;
    Ok([
        format!("{MAGIC} {VERSION} {:08x}\n", crc32fast::hash(&json)).into_bytes(),
        json,
    ]
    .concat())
}

/// Fills the cache with all of a snapshot, or with none of it.
pub(crate) fn decode(
    bytes: &[u8],
    answers: &AnswerCache,
    servers: &Servers,
    clock: SystemTime,
) -> Result<(), String> {
    let mut parts = bytes.splitn(2, |octet| *octet == b'\n');
    let header = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let json = parts.next().unwrap_or_default();
    match header.split_whitespace().collect::<Vec<_>>()[..] {
        [MAGIC, "1" | VERSION, sum] if sum == format!("{:08x}", crc32fast::hash(json)) => {}
        [MAGIC, "1" | VERSION, ..] => return Err("it is damaged: the checksum is wrong".into()),
        [MAGIC, _, ..] => {
            return Err(format!(
                "its format is unknown; this release reads versions 1 and {VERSION}"
            ));
        }
        _ => return Err("it is not a corepick snapshot".into()),
    }
    let body: Body = serde_json::from_slice(json).map_err(|why| format!("it is damaged: {why}"))?;
    let stored: Vec<_> = body
        .answers
        .into_iter()
        .map(|stored| Arc::new(stored.into_answer()))
        .collect();
    let types = [
        RecordType::Naptr,
        RecordType::Srv,
        RecordType::A,
        RecordType::Aaaa,
    ];
    let entries = body.entries.into_iter().map(|(name, rtype, index, left)| {
        let rtype = types.into_iter().find(|known| known.as_str() == rtype)?;
        Some((Question::new(name, rtype), stored.get(index)?.clone(), left))
    });
    let entries: Vec<_> = entries
        .collect::<Option<_>>()
        .ok_or("it is damaged: an entry refers to nothing")?;
    // With a clock that is behind the snapshot, nothing shows how old the answers are.
    let age = unix_time(clock).checked_sub(body.saved_at);
    let now = Instant::now();
    let ttls = body
        .ttls
        .into_iter()
        .chain(std::iter::repeat((0, u32::MAX)));
    for ((question, answer, left), (ttl, received_ttl)) in entries.into_iter().zip(ttls) {
        // Both times are rounded down, so the true age may be up to a second more.
        let left = age.map_or(left.min(0), |age| left.saturating_sub_unsigned(age + 1));
        let left = left.min(ttl.into());
        let seconds = u32::try_from(left.unsigned_abs()).unwrap_or(u32::MAX);
        let span = Duration::from_secs(seconds.into());
        let entry = Entry {
            answer,
            expires: if left < 0 {
                now.checked_sub(span).unwrap_or(now)
            } else {
                now + span
            },
            ttl,
            received_ttl,
            failed_at: None,
        };
        let same_servers = servers.still_answer(&body.servers, &question.name);
        answers.restore(question, entry, same_servers);
    }
    Ok(())
}

/// A file that is not there yet is no fault.
pub(crate) fn load(path: &Path, answers: &AnswerCache, servers: &Servers) -> Result<(), String> {
    let mut bytes = Vec::new();
    match std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes)) {
        Ok(_) => decode(&bytes, answers, servers, SystemTime::now()),
        Err(why) if why.kind() == std::io::ErrorKind::NotFound => Ok(()),
        Err(why) => Err(why.to_string()),
    }
}

/// Writes beside the file and renames, so that a crash leaves the old snapshot or the new.
pub(crate) fn save(path: &Path, answers: &AnswerCache, servers: &Servers) -> std::io::Result<()> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&encode(answers, servers, SystemTime::now())?)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

/// For fuzzing: reads a snapshot whose body is `json`, and checks that it writes back and reads again.
#[cfg(fuzzing)]
pub fn fuzz_snapshot(json: &[u8]) {
    let table = crate::config::CacheTable::default();
    let answers = AnswerCache::new(&table);
    let again = AnswerCache::new(&table);
    let servers = Servers::default();
    let clock = SystemTime::now();
    let _ = decode(json, &answers, &servers, clock);
    let header = format!("{MAGIC} {VERSION} {:08x}\n", crc32fast::hash(json));
    if decode(
        &[header.as_bytes(), json].concat(),
        &answers,
        &servers,
        clock,
    )
    .is_ok()
    {
        let written = encode(&answers, &servers, clock).unwrap_or_default();
        assert_eq!(decode(&written, &again, &servers, clock), Ok(()));
        assert!(again.all().iter().all(|(question, entry)| {
            answers
                .get(question, 0)
                .is_some_and(|own| own.answer == entry.answer)
        }));
    }
}
