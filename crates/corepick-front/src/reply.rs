//! Replies in wire form.

use std::net::IpAddr;

use corepick_core::Name;
use corepick_core::dns::{Answer, Text};
use corepick_dns::wire::encode_name;
use domain::base::iana::Rtype;
use domain::base::message_builder::{AnswerBuilder, StaticCompressor};
use domain::base::{CharStr, Header, HeaderCounts, MessageBuilder, Serial, Ttl};
use domain::rdata;
use rand::RngExt;

use crate::counters::ResponseCode;
use crate::query::{HEADER, MAX_PAYLOAD, Query};

type WireName = domain::base::Name<Vec<u8>>;
type Builder = AnswerBuilder<StaticCompressor<Vec<u8>>>;

/// The length of an OPT record with no options.
const OPT: usize = 11;

/// What one name holds. A reply has several when the first is an alias.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) name: Name,
    pub(crate) answer: Answer,
    pub(crate) ttl: u32,
}

/// The part of a reply that is the same for every client who asks one question.
///
/// `sections` belongs right after the question, into which its compression pointers lead. They hold
/// for any spelling of the name, as case does not change its length, and so the records' owner has
/// the client's case too.
#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) code: ResponseCode,
    answer_count: u16,
    authority_count: u16,
    sections: Box<[u8]>,
    /// Where each address ends, counted from the start of the message, if they are to be shuffled.
    address_ends: Box<[usize]>,
    address_length: usize,
}

impl Reply {
    /// A reply with no records.
    pub(crate) fn empty(code: ResponseCode) -> Self {
        Self {
            code,
            answer_count: 0,
            authority_count: 0,
            sections: Box::default(),
            address_ends: Box::default(),
            address_length: 0,
        }
    }

    /// SERVFAIL if the last step is a failure, or the records do not fit in a message.
    pub(crate) fn new(steps: &[Step]) -> Self {
        Self::encode(steps).unwrap_or_else(|| Self::empty(ResponseCode::ServFail))
    }

    fn encode(steps: &[Step]) -> Option<Self> {
        let mut message =
            MessageBuilder::from_target(StaticCompressor::new(Vec::with_capacity(512)))
                .ok()?
                .question();
        // Only its name matters: the client's own question takes its place.
        message
            .push((encode_name(&steps.first()?.name)?, Rtype::A))
            .ok()?;
        let start = message.as_slice().len();
        let mut message = message.answer();
        let mut address_ends = Vec::new();
        for step in steps {
            push_records(&mut message, step, &mut address_ends)?;
        }

        let last = steps.last()?;
        let mut reply = Self::empty(ResponseCode::NoError);
        let mut message = message.authority();
        // The front does not know where zones begin. A forwarding resolver takes only a SOA from
        // within the domain that it forwards, and the nearest name that may exist always is.
        match &last.answer {
            Answer::NoData => message.push(soa(&last.name, last.ttl)?).ok()?,
            Answer::NoName => {
                let parent = last.name.without_labels(1).unwrap_or_else(Name::root);
                message.push(soa(&parent, last.ttl)?).ok()?;
                reply.code = ResponseCode::NxDomain;
            }
            Answer::Addresses(set) => {
                reply.address_length = if set.first()?.is_ipv4() { 4 } else { 16 }
            }
            _ => {}
        }
        reply.answer_count = message.counts().ancount();
        reply.authority_count = message.counts().nscount();
        reply.sections = message.as_slice().get(start..)?.into();
        reply.address_ends = address_ends.into();
        (message.as_slice().len() + OPT <= usize::from(u16::MAX)).then_some(reply)
    }

    /// Roughly the memory that it takes.
    pub(crate) fn size(&self) -> usize {
        size_of::<Self>() + self.sections.len() + size_of_val(&*self.address_ends)
    }

    /// Replaces `out` with the reply to `query`. Says whether it was truncated to meet `limit`.
    pub(crate) fn write(&self, query: &Query<'_>, limit: usize, out: &mut Vec<u8>) -> bool {
        let opt = query.edns.map_or(0, |_| OPT);
        // RFC 2181 9: part of a set is of no use, so a truncated reply has no records.
        let truncated = query.start.len() + self.sections.len() + opt > limit;
        let (code, code_extension) = self.code.on_the_wire().to_parts();
        out.clear();
        out.extend_from_slice(query.start);

        let header = Header::for_message_slice_mut(out);
        header.set_qr(true);
        header.set_aa(false);
        header.set_tc(truncated);
        header.set_ra(true);
        header.set_z(false);
        header.set_ad(false);
        header.set_rcode(code);

        let counts = HeaderCounts::for_message_slice_mut(out);
        *counts = HeaderCounts::new();
        counts.set_qdcount((query.start.len() > HEADER).into());
        counts.set_arcount(query.edns.is_some().into());
        if !truncated {
            counts.set_ancount(self.answer_count);
            counts.set_nscount(self.authority_count);
            out.extend_from_slice(&self.sections);
            self.shuffle_addresses(out);
        }
        if let Some(edns) = query.edns {
            // RFC 6891 6.1.2: the root, type 41, our payload size, the rest of the code, version 0,
            // the flags (RFC 3225 3 has DO copied), and no options.
            let [high, low] = MAX_PAYLOAD.to_be_bytes();
            let flags = u8::from(edns.dnssec_ok) << 7;
            out.extend([0, 0, 41, high, low, code_extension, 0, flags, 0, 0, 0]);
        }
        truncated
    }

    /// Many clients take the first address, so each reply has its own order (Fisher-Yates).
    fn shuffle_addresses(&self, message: &mut [u8]) {
        for (index, end) in self.address_ends.iter().enumerate().skip(1) {
            let other_end = self.address_ends[rand::rng().random_range(0..=index)];
            for back in 1..=self.address_length {
                message.swap(end - back, other_end - back);
            }
        }
    }
}

fn push_records(message: &mut Builder, step: &Step, address_ends: &mut Vec<usize>) -> Option<()> {
    let owner = &encode_name(&step.name)?;
    let ttl = Ttl::from_secs(step.ttl);
    let text = |text: &Text| CharStr::from_octets(text.octets()).ok();
    match &step.answer {
        Answer::Naptr(set) => {
            for record in set.iter() {
                let data = rdata::Naptr::new(
                    record.order,
                    record.preference,
                    text(&record.flags)?,
                    text(&record.service)?,
                    text(&record.regexp)?,
                    encode_name(&record.replacement)?,
                );
                message.push((owner, ttl, data)).ok()?;
            }
        }
        Answer::Srv(set) => {
            for record in set.iter() {
                let target = encode_name(&record.target)?;
                let data = rdata::Srv::new(record.priority, record.weight, record.port, target);
                message.push((owner, ttl, data)).ok()?;
            }
        }
        Answer::Addresses(set) => {
            for address in set.iter() {
                match *address {
                    IpAddr::V4(address) => {
                        message.push((owner, ttl, rdata::A::new(address))).ok()?
                    }
                    IpAddr::V6(address) => {
                        message.push((owner, ttl, rdata::Aaaa::new(address))).ok()?
                    }
                }
                address_ends.push(message.as_slice().len());
            }
        }
        Answer::Alias(target) => message
            .push((owner, ttl, rdata::Cname::new(encode_name(target)?)))
            .ok()?,
        Answer::NoData | Answer::NoName => {}
        Answer::Failed(_) => return None,
    }
    Some(())
}

/// A SOA whose only use is to carry the TTL of a negative answer (RFC 2308 3).
fn soa(owner: &Name, ttl: u32) -> Option<(WireName, Ttl, rdata::Soa<WireName>)> {
    let ttl = Ttl::from_secs(ttl);
    let nobody: WireName = "corepick.invalid".parse().ok()?;
    let data = rdata::Soa::new(nobody.clone(), nobody, Serial(1), ttl, ttl, ttl, ttl);
    Some((encode_name(owner)?, ttl, data))
}
