//! Queries, and the parts of a message, by way of the `domain` codec. The DNS front uses the
//! public functions too.

use corepick_core::Name;
use corepick_core::dns::{self, Question, RecordType, Text};
use domain::base::iana::{Class, Opcode, OptRcode, Rtype};
use domain::base::name::{NameBuilder, ParsedName, ToLabelIter};
use domain::base::{Message, MessageBuilder, ParseRecordData, ParsedRecord};
use domain::dep::octseq::Parser;
use domain::rdata;

const HEADER: usize = 12;

pub(crate) type Record<'a> = ParsedRecord<'a, [u8]>;
pub(crate) type WireName<'a> = ParsedName<&'a [u8]>;

/// A question as it goes to one server.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub(crate) id: u16,
    pub(crate) name: Name,
    pub(crate) rtype: Rtype,
    /// The UDP payload to offer by EDNS (RFC 6891 6.2.3), or `None` for plain DNS.
    pub(crate) payload: Option<u16>,
}

impl Query {
    pub(crate) fn new(name: &Name, rtype: Rtype, payload: Option<u16>) -> Self {
        Self {
            id: rand::random(),
            name: name.clone(),
            rtype,
            payload,
        }
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        // A `Name` is within the limits of the wire and a `Vec` grows, so this cannot fail.
        self.try_encode().unwrap_or_default()
    }

    fn try_encode(&self) -> Option<Vec<u8>> {
        let mut message = MessageBuilder::new_vec().question();
        message.header_mut().set_id(self.id);
        message.header_mut().set_rd(self.rtype != Rtype::AXFR);
        message.push((encode_name(&self.name)?, self.rtype)).ok()?;
        let mut message = message.additional();
        if let Some(payload) = self.payload {
            let offer = message.opt(|opt| {
                opt.set_udp_payload_size(payload);
                Ok(())
            });
            offer.ok()?;
        }
        Some(message.finish())
    }

    /// Whether the message is a reply to this query (RFC 5452 9.1).
    pub(crate) fn is_answered_by(&self, octets: &[u8]) -> bool {
        let Ok(message) = Message::from_slice(octets) else {
            return false;
        };
        let header = message.header();
        if !header.qr() || header.id() != self.id || header.opcode() != Opcode::QUERY {
            return false;
        }
        if message.header_counts().qdcount() == 0 || octets.len() == HEADER {
            // A server that did not read the question cannot repeat it, and one in the middle of a
            // transfer need not (RFC 5936 2.2.1). No answer is ever taken from the former.
            return header.tc() || error_code(message).is_some() || self.rtype == Rtype::AXFR;
        }
        message.sole_question().is_ok_and(|question| {
            (question.qtype(), question.qclass()) == (self.rtype, Class::IN)
                && name(question.qname()).as_ref() == Some(&self.name)
        })
    }
}

pub(crate) fn rtype(question: &Question) -> Rtype {
    match question.rtype {
        RecordType::Naptr => Rtype::NAPTR,
        RecordType::Srv => Rtype::SRV,
        RecordType::A => Rtype::A,
        RecordType::Aaaa => Rtype::AAAA,
    }
}

/// The response code with its EDNS bits (RFC 6891 6.1.3), unless it tells of the name.
pub(crate) fn error_code(message: &Message<[u8]>) -> Option<OptRcode> {
    Some(message.opt_rcode()).filter(|code| ![OptRcode::NOERROR, OptRcode::NXDOMAIN].contains(code))
}

/// The records of class IN in the answer and authority sections, each with its owner.
pub(crate) struct Sections<'a> {
    pub(crate) answer: Vec<(Name, Record<'a>)>,
    pub(crate) authority: Vec<(Name, Record<'a>)>,
    /// A record was left out because its owner could not be read.
    pub(crate) damaged: bool,
}

impl<'a> Sections<'a> {
    /// `None` if the message ends too soon. `domain`'s own iterator would stop at a bad owner.
    pub(crate) fn read(message: &'a Message<[u8]>) -> Option<Self> {
        let mut parser = Parser::from_ref(message.as_slice());
        parser.seek(message.answer().ok()?.pos()).ok()?;
        let mut damaged = false;
        let mut section = |count| {
            let mut records = Vec::new();
            for _ in 0..count {
                let mut start = parser;
                ParsedRecord::skip(&mut parser).ok()?;
                match ParsedRecord::parse(&mut start) {
                    Ok(record) if record.class() != Class::IN => {}
                    Ok(record) => records.push((name(&record.owner())?, record)),
                    Err(_) => damaged = true,
                }
            }
            Some(records)
        };
        let answer = section(message.header_counts().ancount())?;
        let authority = section(message.header_counts().nscount())?;
        Some(Self {
            answer,
            authority,
            damaged,
        })
    }
}

/// The record's data, if it is of this type and sound.
pub(crate) fn data<'a, D: ParseRecordData<'a, [u8]>>(record: &Record<'a>) -> Option<D> {
    Some(record.to_record().ok()??.into_data())
}

/// A name in wire form.
pub fn encode_name(name: &Name) -> Option<domain::base::Name<Vec<u8>>> {
    let mut builder = NameBuilder::vec_with_capacity(name.as_str().len() + 2);
    if name.as_str().contains('\\') {
        name.raw_labels()
            .try_for_each(|label| builder.append_label(&label))
            .ok()?;
    } else {
        // Undoing escapes allocates for each label, which the front's benchmark feels.
        name.labels()
            .try_for_each(|label| builder.append_label(label.as_bytes()))
            .ok()?;
    }
    builder.into_name().ok()
}

/// A name from the wire, in our spelling.
pub fn name(name: &impl ToLabelIter) -> Option<Name> {
    let labels = name.iter_labels().filter(|label| !label.is_root());
    Name::from_labels(labels.map(|label| label.as_slice())).ok()
}

pub(crate) fn naptr(record: &Record) -> Option<dns::Naptr> {
    let naptr: rdata::Naptr<&[u8], WireName> = data(record)?;
    Some(dns::Naptr {
        order: naptr.order(),
        preference: naptr.preference(),
        flags: Text::new(naptr.flags()),
        service: Text::new(naptr.services()),
        regexp: Text::new(naptr.regexp()),
        replacement: name(naptr.replacement())?,
    })
}

pub(crate) fn srv(record: &Record) -> Option<dns::Srv> {
    let srv: rdata::Srv<WireName> = data(record)?;
    Some(dns::Srv {
        priority: srv.priority(),
        weight: srv.weight(),
        port: srv.port(),
        target: name(srv.target())?,
    })
}

pub(crate) fn address(record: &Record) -> Option<std::net::IpAddr> {
    let v4 = data(record).map(|a: rdata::A| a.addr().into());
    v4.or_else(|| data(record).map(|aaaa: rdata::Aaaa| aaaa.addr().into()))
}

pub(crate) fn cname(record: &Record) -> Option<Name> {
    name(data::<rdata::Cname<WireName>>(record)?.cname())
}

pub(crate) fn soa<'a>(record: &Record<'a>) -> Option<rdata::Soa<WireName<'a>>> {
    data(record)
}

/// A message with the length that precedes it on TCP (RFC 1035 4.2.2).
pub fn frame(message: &[u8]) -> Vec<u8> {
    [&(message.len() as u16).to_be_bytes(), message].concat()
}

/// Takes the first message from what TCP has delivered, if all of it is there.
pub fn unframe(received: &mut Vec<u8>) -> Option<Vec<u8>> {
    let (length, rest) = received.split_first_chunk()?;
    let message = rest.get(..u16::from_be_bytes(*length).into())?.to_vec();
    received.drain(..2 + message.len());
    Some(message)
}
