//! What a server's reply says about the question.

use corepick_core::Name;
use corepick_core::dns::{Answer, RecordSet};
use domain::base::Message;
use domain::base::iana::{Rcode, Rtype};

use crate::fault::Fault;
use crate::wire::{self, Query, Record, Sections};

/// Seven days. RFC 8767 4 reads a TTL with its top bit set as positive, and caps it so.
const MAX_TTL: u32 = 604_800;
/// The aliases followed within one reply. The caller asks again for the rest.
const MAX_CHAIN: usize = 16;

/// What a question came to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    /// What the name that was asked for holds: records, an alias, or why there are none.
    pub answer: Answer,
    /// The seconds for which it holds. `None` for a failure, or a negative answer without a SOA.
    pub ttl: Option<u32>,
    /// If the answer is an alias, what the reply says of its target, of that one's target, and so
    /// on. It may stop short: the caller then asks again at the last target.
    pub chain: Vec<Step>,
}

/// The answer to the same type of question at a later name of a CNAME chain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// The target of the alias before it.
    pub name: Name,
    /// Never a failure.
    pub answer: Answer,
    /// This step's own TTL, as in [`Reply::ttl`].
    pub ttl: Option<u32>,
}

impl Reply {
    /// A reply with no chain.
    pub fn new(answer: Answer, ttl: Option<u32>) -> Self {
        Self {
            answer,
            ttl,
            chain: Vec::new(),
        }
    }
}

/// Reads a message that `query` [is answered by](Query::is_answered_by).
pub(crate) fn read(query: &Query, octets: &[u8]) -> Result<Reply, Fault> {
    let message = Message::from_slice(octets).map_err(|_| Fault::Truncated)?;
    if let Some(code) = wire::error_code(message) {
        return Err(Fault::Rcode(code));
    }
    // RFC 2181 9: nothing in a truncated reply is used.
    if message.header().tc() {
        return Err(Fault::Truncated);
    }
    let sections = Sections::read(message).ok_or(Fault::Truncated)?;

    let first = step(query, message, &sections, &query.name)?;
    let mut reply = Reply::new(first.answer, first.ttl);
    while reply.chain.len() < MAX_CHAIN {
        let last = reply
            .chain
            .last()
            .map_or(&reply.answer, |step| &step.answer);
        let Answer::Alias(target) = last else { break };
        let is_loop = *target == query.name || reply.chain.iter().any(|step| step.name == *target);
        // What is wrong further on is a matter for the question that is then asked there.
        match step(query, message, &sections, target) {
            Ok(step) if !is_loop => reply.chain.push(step),
            _ => break,
        }
    }
    Ok(reply)
}

/// What the message says of one name of the chain.
fn step(
    query: &Query,
    message: &Message<[u8]>,
    sections: &Sections,
    name: &Name,
) -> Result<Step, Fault> {
    let records = owned(sections, name, query.rtype);
    let mut ttl = MAX_TTL;
    let answer = if !records.is_empty() {
        let no_name = message.header().rcode() == Rcode::NXDOMAIN;
        decode(query.rtype, &records, &mut ttl).filter(|_| !no_name)
    } else if let Some(alias) = owned(sections, name, Rtype::CNAME).first() {
        ttl = ttl.min(alias.ttl().as_secs());
        wire::cname(alias).map(Answer::Alias)
    } else {
        return negative(message, sections, name, *name != query.name);
    };
    Ok(Step {
        name: name.clone(),
        answer: answer.ok_or(Fault::Malformed)?,
        ttl: Some(ttl),
    })
}

fn owned<'s, 'a>(sections: &'s Sections<'a>, name: &Name, rtype: Rtype) -> Vec<&'s Record<'a>> {
    let wanted = |(owner, record): &&(Name, Record)| record.rtype() == rtype && owner == name;
    sections
        .answer
        .iter()
        .filter(wanted)
        .map(|(_, record)| record)
        .collect()
}

/// The sound records, if there is one. Lowers `ttl` to the least of theirs (RFC 2181 5.2).
fn decode(rtype: Rtype, records: &[&Record], ttl: &mut u32) -> Option<Answer> {
    match rtype {
        Rtype::NAPTR => set(records, wire::naptr, ttl).map(Answer::Naptr),
        Rtype::SRV => set(records, wire::srv, ttl).map(Answer::Srv),
        _ => set(records, wire::address, ttl).map(Answer::Addresses),
    }
}

fn set<T: Ord>(
    records: &[&Record],
    decode: fn(&Record) -> Option<T>,
    ttl: &mut u32,
) -> Option<RecordSet<T>> {
    let sound = |record: &&Record| {
        let data = decode(record);
        match data {
            Some(_) => *ttl = record.ttl().as_secs().min(*ttl),
            None => tracing::warn!(
                name = wire::name(&record.owner()).as_ref().map(Name::as_str),
                rtype = %record.rtype(),
                "left out a malformed record"
            ),
        }
        data
    };
    Some(records.iter().filter_map(sound).collect::<RecordSet<T>>()).filter(|set| !set.is_empty())
}

/// What it means that `name`, the last of any chain (RFC 6604 3), has no record here (RFC 2308 2).
fn negative(
    message: &Message<[u8]>,
    sections: &Sections,
    name: &Name,
    aliased: bool,
) -> Result<Step, Fault> {
    if sections.damaged {
        return Err(Fault::Malformed);
    }
    let header = message.header();
    let no_name = header.rcode() == Rcode::NXDOMAIN;
    let authority = || sections.authority.iter();
    // RFC 2308 5: the lesser of the SOA's own TTL and its last field.
    let ttl = authority()
        .filter(|(zone, _)| name.is_within(zone))
        .find_map(|(_, record)| Some(wire::soa(record)?.minimum().min(record.ttl()).as_secs()));
    let answer = if no_name {
        Answer::NoName
    } else {
        Answer::NoData
    };

    // Without the target's SOA, only a recursive server is known to have looked for it.
    if aliased && ttl.is_none() && !(no_name && header.ra()) {
        return Err(Fault::Lame);
    }
    if ttl.is_none() && !no_name {
        if let Some((zone, _)) = authority().find(|(_, record)| record.rtype() == Rtype::NS) {
            return Err(Fault::Referral(zone.clone()));
        }
        if !header.aa() && !header.ra() {
            return Err(Fault::Lame);
        }
    }
    Ok(Step {
        name: name.clone(),
        answer,
        ttl: ttl.map(|ttl| ttl.min(MAX_TTL)),
    })
}
