//! The `standard` profile: the records as DNS has them, less those that lead only to dead nodes.
//!
//! A client that follows TS 29.303 draws by itself, and prefers a collocated node whatever its
//! order. So only leaving a record out moves its traffic.

use std::net::IpAddr;
use std::time::Duration;

use corepick_core::dns::{Answer, Naptr, Question, RecordSet, RecordType, Srv, Text};
use corepick_core::host::Host;
use corepick_core::identity::UsageType;
use corepick_core::service::{Capability, Service, Suffixes};
use corepick_core::{Name, Settings, State, Status};
use foldhash::HashMap;

use crate::liveness::{Follower, Liveness};
use crate::reader::Reader;
use crate::reply::Step;

/// Sets of capabilities are tried in every combination up to this size.
const MAX_COMBINED: usize = 4;

/// The steps of the reply. `None` if the question's own answer has yet to come.
pub(crate) fn answer(
    question: &Question,
    max_ttl: u32,
    state: &State,
    settings: &Settings,
    reader: &mut Reader<'_>,
) -> Option<Vec<Step>> {
    let mut steps = follow_aliases(question, max_ttl, settings, reader)?;
    // Probes watch the hosts that are in the cache, so with them the records are always followed.
    if state.is_all_up() && !reader.selector.is_probing() {
        return Some(steps);
    }
    let last = steps.last_mut()?;
    let mut follower = Follower::new(reader, state, settings, &last.name);
    last.answer = match &last.answer {
        Answer::Naptr(records) => Answer::Naptr(NaptrFilter::new(records, follower).live_records()),
        Answer::Srv(pool) => Answer::Srv(live_members(pool, &mut follower)),
        Answer::Addresses(all) => Answer::Addresses(live_addresses(&question.name, all, state)),
        other => other.clone(),
    };
    if reader.gave_up {
        // It may still name a dead node, so the client should soon ask again.
        last.ttl = last.ttl.min(1);
    }
    Some(steps)
}

fn follow_aliases(
    question: &Question,
    max_ttl: u32,
    settings: &Settings,
    reader: &mut Reader<'_>,
) -> Option<Vec<Step>> {
    let mut steps = Vec::new();
    let mut question = question.clone();
    loop {
        let found = reader.require(&question)?;
        let is_address = matches!(question.rtype, RecordType::A | RecordType::Aaaa);
        let answer = match found.answer {
            // Only DNS can say that something is missing: it may have been added since. But a host
            // that lacked one family of addresses must stay usable on the other in an outage.
            Answer::NoData if is_address => Answer::NoData,
            Answer::NoName | Answer::NoData if found.stale => {
                Answer::Failed("DNS has failed".into())
            }
            Answer::Alias(_) if steps.len() >= settings.max_chain_depth.into() => {
                Answer::Failed("the aliases form a loop, or are too many".into())
            }
            answer => answer,
        };
        // RFC 8767 4: a stale answer goes out with a TTL above 0.
        let ttl = if found.stale {
            max_ttl
        } else {
            found.ttl.min(max_ttl)
        };
        // The capped TTL can be sent again until the real one has run down to the cap.
        let unchanged_for = found.ttl.saturating_sub(max_ttl).max(1);
        reader.reuse_at_most_until(reader.now + Duration::from_secs(unchanged_for.into()));

        let name = question.name.clone();
        let Answer::Alias(target) = &answer else {
            steps.push(Step { name, answer, ttl });
            return Some(steps);
        };
        question.name = target.clone();
        steps.push(Step { name, answer, ttl });
    }
}

/// Each family is judged by itself, as the client may have no other.
fn live_addresses(name: &Name, all: &RecordSet<IpAddr>, state: &State) -> RecordSet<IpAddr> {
    let is_live = |address: &IpAddr| state.address_status(*address) == Status::Up;
    let live: RecordSet<IpAddr> = all.iter().copied().filter(is_live).collect();
    let host_is_dead = state.status(&Host::new(name.clone())) != Status::Up;
    if host_is_dead || live.is_empty() {
        all.clone()
    } else {
        live
    }
}

fn live_members(pool: &RecordSet<Srv>, follower: &mut Follower<'_, '_>) -> RecordSet<Srv> {
    let judge = |member: &Srv| match member.target.is_root() {
        true => Liveness::Nowhere,
        false => follower.host(&member.target).liveness,
    };
    let judged: Vec<Liveness> = pool.iter().map(judge).collect();
    let best = Liveness::best_known(&judged);
    let kept = pool
        .iter()
        .zip(judged)
        .filter(|(_, liveness)| !liveness.gives_way_to(best));
    kept.map(|(member, _)| member.clone()).collect()
}

/// What a record is to the clients who want one service. Of several, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    /// It leads them nowhere, so it neither helps nor harms.
    Indifferent,
    /// It leads them only to dead hosts, and another record leads to a live one.
    Harmful,
    /// It may lead them to a live host, or no record does.
    Needed,
}

/// Judges each protocol of each record of one set.
///
/// One record may be the last of one service and one among many of another. It then loses the
/// protocols and usage types that have a live alternative, and keeps the rest.
struct NaptrFilter<'a, 'r> {
    records: &'a [Naptr],
    follower: Follower<'a, 'r>,
    /// For each service that a client may want, the need for each record.
    needs: HashMap<Service, Vec<Need>>,
}

impl<'a, 'r> NaptrFilter<'a, 'r> {
    fn new(records: &'a [Naptr], follower: Follower<'a, 'r>) -> Self {
        Self {
            records,
            follower,
            needs: HashMap::default(),
        }
    }

    fn live_records(mut self) -> RecordSet<Naptr> {
        let records = self.records.iter().enumerate();
        records
            .filter_map(|(index, record)| self.what_is_left(index, record))
            .collect()
    }

    fn what_is_left(&mut self, index: usize, record: &Naptr) -> Option<Naptr> {
        let Some((app_service, protocols)) = record.service.as_str().split_once(':') else {
            return Some(record.clone());
        };
        let mut field = app_service.to_owned();
        let mut changed = false;
        for protocol in protocols.split(':') {
            // A malformed protocol matches nothing, and goes only if the record changes anyway.
            let Ok(offer) = format!("{app_service}:{protocol}").parse::<Service>() else {
                continue;
            };
            let left = self.without_dead(index, &offer);
            changed |= left.as_ref() != Some(&offer);
            match left {
                Some(left) if left == offer => field += &format!(":{protocol}"),
                Some(left) => field += &format!(":{}{}", left.protocol(), left.suffixes()),
                None => {}
            }
        }
        if !changed {
            return Some(record.clone());
        }
        (field != app_service).then(|| Naptr {
            service: Text::new(field),
            ..record.clone()
        })
    }

    /// One offer of a record, less the usage types to which it is harmful.
    fn without_dead(&mut self, index: usize, offer: &Service) -> Option<Service> {
        let without_usage = self.need(index, offer, None);
        let mut left = offer.suffixes().clone();
        if without_usage != Need::Needed {
            left.usage_types.retain(|usage| {
                self.need(index, offer, Some(*usage)).max(without_usage) != Need::Harmful
            });
        }
        let is_gone = match offer.suffixes().usage_types[..] {
            [] => without_usage == Need::Harmful,
            _ => left.usage_types.is_empty(),
        };
        (!is_gone).then(|| Service::new(offer.app_service(), offer.protocol(), left))
    }

    /// The greatest need for a record among the clients with this usage type whom `offer` serves.
    fn need(&mut self, index: usize, offer: &Service, usage: Option<UsageType>) -> Need {
        let mut greatest = Need::Indifferent;
        for capabilities in combinations(&offer.suffixes().capabilities) {
            let suffixes = Suffixes {
                usage_types: usage.into_iter().collect(),
                capabilities,
            };
            let wanted = Service::new(offer.app_service(), offer.protocol(), suffixes);
            if self.follower.serves(offer, &wanted) {
                let judge = |wanted: &Service| needs(self.records, wanted, &mut self.follower);
                greatest = greatest.max(self.needs.entry(wanted).or_insert_with_key(judge)[index]);
            }
        }
        greatest
    }
}

fn needs(records: &[Naptr], wanted: &Service, follower: &mut Follower<'_, '_>) -> Vec<Need> {
    let judged: Vec<Liveness> = records
        .iter()
        .map(|record| follower.record(record, wanted))
        .collect();
    let best = Liveness::best_known(&judged);
    let need = |liveness: Liveness| match liveness {
        Liveness::Nowhere => Need::Indifferent,
        _ if liveness.gives_way_to(best) => Need::Harmful,
        _ => Need::Needed,
    };
    judged.into_iter().map(need).collect()
}

/// The sets of capabilities that a client may ask of a record with these. Of a long list, only
/// none, each by itself, and all.
fn combinations(all: &[Capability]) -> Vec<Vec<Capability>> {
    let mut sets = vec![Vec::new()];
    if all.len() > MAX_COMBINED {
        sets.extend(all.iter().map(|one| vec![one.clone()]));
        sets.push(all.to_vec());
        return sets;
    }
    for capability in all {
        for mut set in sets.clone() {
            set.push(capability.clone());
            sets.push(set);
        }
    }
    sets
}
