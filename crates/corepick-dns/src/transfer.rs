//! A whole zone by AXFR (RFC 5936), as master-file text.

use std::fmt::Write;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use corepick_core::dns::Text;
use corepick_core::{Error, ErrorKind, Name};
use domain::base::Message;
use domain::base::iana::{OptRcode, Rtype};
use domain::base::rdata::{ComposeRecordData, UnknownRecordData};
use domain::rdata::{self, ZoneRecordData};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;

use crate::network::{Network, Path, Sockets};
use crate::wire::{self, Query, Record, Sections, WireName};

const MAX_TEXT: usize = 256 << 20;
const MAX_TIME: Duration = Duration::from_secs(300);
const MAX_SILENCE: Duration = Duration::from_secs(10);

/// Fetches a zone as master-file text: a record a line, with absolute names.
///
/// # Errors
///
/// Unless the whole zone arrives, within 256 MiB of text, five minutes and ten seconds of silence.
pub async fn transfer(
    server: SocketAddr,
    zone: &Name,
    source: Option<IpAddr>,
) -> Result<String, Error> {
    transfer_on(&Sockets, Path { server, source }, zone, MAX_TEXT).await
}

pub(crate) async fn transfer_on(
    network: &dyn Network,
    path: Path,
    zone: &Name,
    max_text: usize,
) -> Result<String, Error> {
    let fetched = timeout(
        MAX_TIME,
        fetch(network, path, Transfer::new(zone, max_text)),
    )
    .await;
    let slow = || {
        format!(
            "it took over {} s; copy the zone file instead",
            MAX_TIME.as_secs()
        )
    };
    fetched.unwrap_or_else(|_| Err(slow())).map_err(|why| {
        let message = format!("the transfer of {zone} from {} failed: {why}", path.server);
        Error::new(ErrorKind::DnsFailure, message)
    })
}

async fn fetch(
    network: &dyn Network,
    path: Path,
    mut transfer: Transfer,
) -> Result<String, String> {
    let mut stream = patiently(network.tcp(path)).await?;
    patiently(stream.write_all(&wire::frame(&transfer.query.encode()))).await?;
    let mut received = Vec::with_capacity(1 << 16);
    while patiently(stream.read_buf(&mut received)).await? > 0 {
        while let Some(message) = wire::unframe(&mut received) {
            if transfer.take(&message)? {
                return Ok(transfer.text);
            }
        }
    }
    Err("the server closed the connection before the end of the zone; see its log".into())
}

async fn patiently<T>(step: impl Future<Output = std::io::Result<T>>) -> Result<T, String> {
    let why = match timeout(MAX_SILENCE, step).await {
        Ok(Ok(done)) => return Ok(done),
        Ok(Err(error)) => error.to_string(),
        Err(_) => format!("nothing came for {} s", MAX_SILENCE.as_secs()),
    };
    Err(format!(
        "{why}; check that the server runs and that TCP reaches it"
    ))
}

pub(crate) struct Transfer {
    pub(crate) query: Query,
    /// The data of the SOA that opened the zone, and must close it (RFC 5936 2.2).
    soa: Option<String>,
    pub(crate) text: String,
    max_text: usize,
}

impl Transfer {
    pub(crate) fn new(zone: &Name, max_text: usize) -> Self {
        let query = Query::new(zone, Rtype::AXFR, None);
        Self {
            query,
            soa: None,
            text: String::new(),
            max_text,
        }
    }

    /// Adds a message's records, and says whether the zone is complete.
    pub(crate) fn take(&mut self, octets: &[u8]) -> Result<bool, String> {
        let broken = |what: &str| format!("{what}; see the server's log");
        let message = Message::from_slice(octets)
            .ok()
            .filter(|_| self.query.is_answered_by(octets));
        let message = message.ok_or_else(|| broken("a reply was to another question"))?;
        let code = message.opt_rcode();
        if code != OptRcode::NOERROR {
            return Err(format!(
                "the server answered {code}; check that it has the zone and allows this client to \
                 transfer it"
            ));
        }
        let sections = Sections::read(message).filter(|s| !s.damaged && !message.header().tc());
        for (owner, record) in sections
            .ok_or_else(|| broken("a reply was malformed"))?
            .answer
        {
            let data = present(&record).ok_or_else(|| {
                broken(&format!(
                    "a {} record of {owner} is malformed",
                    record.rtype()
                ))
            })?;
            match (
                &self.soa,
                record.rtype() == Rtype::SOA && owner == self.query.name,
            ) {
                (None, true) => self.soa = Some(data.clone()),
                (None, false) => return Err(broken("it did not begin with the zone's SOA")),
                (Some(first), true) if *first == data => return Ok(true),
                (Some(_), true) => return Err("the zone changed meanwhile; try again".into()),
                (Some(_), false) if !owner.is_within(&self.query.name) => continue,
                (Some(_), false) => {}
            }
            let owner = owner.as_str();
            let ttl = record.ttl().as_secs();
            let _ = writeln!(self.text, "{owner}. {ttl} IN {data}");
            if self.text.len() > self.max_text {
                let limit = self.max_text;
                return Err(format!(
                    "the zone is over {limit} octets; copy its file instead"
                ));
            }
        }
        Ok(false)
    }
}

/// The type and data. We spell names ourselves, as `domain` leaves `;`, `(` and `"` unescaped.
fn present(record: &Record) -> Option<String> {
    let absolute = |name: &WireName| Some(format!("{}.", wire::name(name)?.as_str()));
    // The root prints as its own dot.
    let dot = |name: &Name| if name.is_root() { "" } else { "." };
    let data = match record.rtype() {
        Rtype::A | Rtype::AAAA => wire::address(record)?.to_string(),
        Rtype::NAPTR => wire::naptr(record).map(|r| format!("{r}{}", dot(&r.replacement)))?,
        Rtype::SRV => wire::srv(record).map(|r| format!("{r}{}", dot(&r.target)))?,
        Rtype::CNAME => format!("{}.", wire::cname(record)?.as_str()),
        Rtype::DNAME => absolute(wire::data::<rdata::Dname<_>>(record)?.dname())?,
        Rtype::NS => absolute(wire::data::<rdata::Ns<_>>(record)?.nsdname())?,
        Rtype::SOA => {
            let soa = wire::soa(record)?;
            let times = [soa.refresh(), soa.retry(), soa.expire(), soa.minimum()];
            let times = times.map(|time| time.as_secs().to_string()).join(" ");
            let primary = absolute(soa.mname())?;
            let contact = absolute(soa.rname())?;
            format!("{primary} {contact} {} {times}", soa.serial())
        }
        Rtype::TXT if record.rdlen() > 0 => {
            let txt: rdata::Txt<&[u8]> = wire::data(record)?;
            let quoted = txt.iter().map(|text| format!("\"{}\"", Text::new(text)));
            quoted.collect::<Vec<_>>().join(" ")
        }
        _ => return generic(record),
    };
    Some(format!("{} {data}", record.rtype()))
}

/// RFC 3597 5, for the types that selection never reads.
fn generic(record: &Record) -> Option<String> {
    let mut octets = Vec::new();
    // RFC 3597 4: only the types of RFC 1035 may hold compressed names, to be spelt out here.
    if record.rtype() <= Rtype::MX {
        let data: ZoneRecordData<&[u8], WireName> = wire::data(record)?;
        data.compose_rdata(&mut octets).ok()?;
    } else {
        octets.extend(*wire::data::<UnknownRecordData<&[u8]>>(record)?.data());
    }
    let data = UnknownRecordData::from_octets(record.rtype(), octets).ok()?;
    Some(format!("TYPE{} {data}", record.rtype().to_int()))
}
