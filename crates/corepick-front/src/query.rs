//! A client's packet: what it asks, or why it gets no answer.

use corepick_core::dns::{Question, RecordType};
use corepick_dns::wire;
use domain::base::Message;
use domain::base::iana::{Class, Opcode, Rtype};
use domain::base::name::ToLabelIter;

use crate::counters::ResponseCode;

pub(crate) const HEADER: usize = 12;
/// The largest UDP reply, which no common path fragments.
pub(crate) const MAX_PAYLOAD: u16 = 1232;
/// RFC 1035 4.2.1, and the least that EDNS can ask for (RFC 6891 6.2.5).
const PLAIN_PAYLOAD: u16 = 512;

/// How a query came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    /// A reply that is too large is truncated.
    Udp,
    /// A reply may take 65,535 octets.
    Tcp,
}

/// A packet that is owed a reply.
pub(crate) struct Query<'a> {
    /// The header and, if it could be read, the question: exactly as the client spelt them.
    pub(crate) start: &'a [u8],
    pub(crate) edns: Option<Edns>,
    /// The type that is asked for, or the code with which the query is turned down.
    pub(crate) rtype: Result<RecordType, ResponseCode>,
}

#[derive(Clone, Copy)]
pub(crate) struct Edns {
    payload: u16,
    pub(crate) dnssec_ok: bool,
}

impl<'a> Query<'a> {
    /// `None` for what must get no reply. Replying to a reply could set two servers off for ever.
    pub(crate) fn read(packet: &'a [u8]) -> Option<Self> {
        let message = Message::from_slice(packet).ok()?;
        if message.header().qr() {
            return None;
        }
        let mut query = Self {
            start: packet.get(..HEADER)?,
            edns: None,
            rtype: Err(ResponseCode::FormErr),
        };
        if let Some(rtype) = query.read_sections(message) {
            query.rtype = rtype;
        }
        if message.header().opcode() != Opcode::QUERY {
            query.rtype = Err(ResponseCode::NotImp);
        }
        Some(query)
    }

    /// Fills in the question and EDNS as far as they are sound. `None` if the message is malformed.
    fn read_sections(
        &mut self,
        message: &'a Message<[u8]>,
    ) -> Option<Result<RecordType, ResponseCode>> {
        let question = message.sole_question().ok()?;
        let end = message.answer().ok()?.pos();
        // The name is copied into the reply, where a compression pointer would mean something else.
        let spelt = message.as_slice().get(HEADER..end - 4)?;
        if spelt.len() != usize::from(question.qname().compose_len())
            || question.qname().is_compressed()
        {
            return None;
        }
        self.start = message.as_slice().get(..end)?;

        let mut version = 0;
        for record in message.additional().ok()? {
            let record = record.ok()?;
            if record.rtype() != Rtype::OPT {
                continue;
            }
            // RFC 6891 6.1.1 and 6.1.2: there is one at most, and the root owns it.
            if self.edns.is_some() || !record.owner().is_root() {
                return None;
            }
            // RFC 6891 6.1.3: the class and TTL fields hold these.
            let [_, asked_version, flags, _] = record.ttl().as_secs().to_be_bytes();
            version = asked_version;
            self.edns = Some(Edns {
                payload: record.class().to_int(),
                dnssec_ok: flags & 0x80 != 0,
            });
        }
        Some(match (question.qclass(), question.qtype()) {
            _ if version != 0 => Err(ResponseCode::BadVers),
            (Class::IN, Rtype::NAPTR) => Ok(RecordType::Naptr),
            (Class::IN, Rtype::SRV) => Ok(RecordType::Srv),
            (Class::IN, Rtype::A) => Ok(RecordType::A),
            (Class::IN, Rtype::AAAA) => Ok(RecordType::Aaaa),
            _ => Err(ResponseCode::Refused),
        })
    }

    /// The question's name in wire form, in the client's case.
    pub(crate) fn wire_name(&self) -> &'a [u8] {
        let end = self.start.len() - 4;
        self.start.get(HEADER..end).unwrap_or_default()
    }

    pub(crate) fn question(&self) -> Option<Question> {
        let name = domain::base::Name::from_slice(self.wire_name()).ok()?;
        Some(Question::new(wire::name(&name)?, self.rtype.ok()?))
    }

    /// The size of the largest reply that the client takes.
    pub(crate) fn limit(&self, transport: Transport) -> usize {
        usize::from(match (transport, self.edns) {
            (Transport::Tcp, _) => u16::MAX,
            (Transport::Udp, Some(edns)) => edns.payload.clamp(PLAIN_PAYLOAD, MAX_PAYLOAD),
            (Transport::Udp, None) => PLAIN_PAYLOAD,
        })
    }
}
