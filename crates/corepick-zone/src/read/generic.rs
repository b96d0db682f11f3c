//! Data written as `\# length hex` (RFC 3597 5).

use std::net::{Ipv4Addr, Ipv6Addr};

use corepick_core::Name;
use corepick_core::dns::Text;

use super::field;
use crate::code::{self, Fault};
use crate::rtype;
use crate::text::Fields;

#[derive(Clone, Copy)]
enum Part {
    Short,
    Long,
    Ipv4,
    Ipv6,
    String,
    Domain,
}

/// In a TXT record, `\#` with no length after it is only text.
pub(super) fn is_used(rtype: u16, mut fields: Fields<'_>) -> bool {
    fields.next() == Some("\\#")
        && (rtype != rtype::TXT || fields.next().and_then(field::number::<u32>).is_some())
}

/// The usual spelling of the data, or `None` for a type that decides no answer.
pub(super) fn to_text(rtype: u16, fields: Fields<'_>) -> Result<Option<String>, Fault> {
    use Part::{Domain, Ipv4, Ipv6, Long, Short};
    let refuse = |why| code::BAD_DATA.fault(format!("the data after `\\#` {why}"));
    let wire = wire(fields).ok_or_else(|| refuse("is not a length and that many octets in hex"))?;
    let parts: &[Part] = match rtype {
        rtype::A => &[Ipv4],
        rtype::AAAA => &[Ipv6],
        rtype::NS | rtype::CNAME | rtype::DNAME => &[Domain],
        rtype::SRV => &[Short, Short, Short, Domain],
        rtype::NAPTR => &[
            Short,
            Short,
            Part::String,
            Part::String,
            Part::String,
            Domain,
        ],
        rtype::SOA => &[Domain, Domain, Long, Long, Long, Long, Long],
        _ => return Ok(None),
    };
    let mut rest = wire.as_slice();
    let spelt: Option<Vec<String>> = parts.iter().map(|&part| spell(part, &mut rest)).collect();
    match spelt {
        Some(spelt) if rest.is_empty() => Ok(Some(spelt.join(" "))),
        _ => Err(refuse("does not fit the record's type")),
    }
}

fn wire(mut fields: Fields<'_>) -> Option<Vec<u8>> {
    let length: u16 = field::number(fields.nth(1)?)?;
    let digits: Vec<u32> = fields
        .flat_map(str::chars)
        .map(|c| c.to_digit(16))
        .collect::<Option<_>>()?;
    let octets = digits
        .chunks_exact(2)
        .map(|pair| (pair[0] << 4 | pair[1]) as u8);
    (digits.len() == usize::from(length) * 2).then(|| octets.collect())
}

fn spell(part: Part, rest: &mut &[u8]) -> Option<String> {
    Some(match part {
        Part::Short => u16::from_be_bytes(fixed(rest)?).to_string(),
        Part::Long => u32::from_be_bytes(fixed(rest)?).to_string(),
        Part::Ipv4 => Ipv4Addr::from(fixed::<4>(rest)?).to_string(),
        Part::Ipv6 => Ipv6Addr::from(fixed::<16>(rest)?).to_string(),
        Part::String => format!("\"{}\"", Text::new(counted(rest)?)),
        Part::Domain => {
            let mut labels = Vec::new();
            while let label @ [_, ..] = counted(rest)? {
                labels.push(label);
            }
            format!("{}.", Name::from_labels(labels).ok()?.as_str())
        }
    })
}

fn fixed<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    rest.split_off(..N)?.try_into().ok()
}

fn counted<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let [length] = fixed(rest)?;
    rest.split_off(..usize::from(length))
}
