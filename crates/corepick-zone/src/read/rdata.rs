//! The data of a record. Types that decide an answer are read in full, the commonest others are
//! checked, and the rest only make their owner exist.

use std::hash::Hash;
use std::net::IpAddr;

use corepick_core::Name;
use corepick_core::dns::{Naptr, Srv, Text};
use foldhash::HashMap;

use super::{Reader, field, generic, regexp};
use crate::Data;
use crate::code::{self, Fault};
use crate::rtype;
use crate::text::{Entry, Fields};

/// Interned data, and whether its target was written without a final dot.
#[derive(Clone, Copy)]
pub(super) struct Parsed {
    pub(super) data: u32,
    pub(super) relative: bool,
}

/// What each spelling came to. A large zone repeats a few, so each is parsed once.
#[derive(Default)]
pub(super) struct Remembered {
    /// By type, origin and fields.
    data: HashMap<Box<[u8]>, Parsed>,
    /// With the origin under which the name was read.
    names: HashMap<Box<str>, (u32, Name)>,
    texts: HashMap<Box<str>, Text>,
}

/// Keeps enough for the pools of any real network, and little when every record differs.
fn remember<K: Hash + Eq, V>(map: &mut HashMap<K, V>, key: K, value: V) {
    if map.len() >= 1 << 14 {
        map.clear();
    }
    map.insert(key, value);
}

impl Reader {
    pub(super) fn data(&mut self, rtype: u16, fields: Fields<'_>) -> Result<Parsed, Fault> {
        self.key.clear();
        self.key.extend(rtype.to_be_bytes());
        self.key.extend(self.scope.origin.id.to_be_bytes());
        self.key.extend(fields.key().as_bytes());
        if let Some(&parsed) = self.remembered.data.get(&*self.key) {
            return Ok(parsed);
        }
        let mut spelt = Entry::default();
        let mut fields = fields;
        if generic::is_used(rtype, fields.clone()) {
            let Some(text) = generic::to_text(rtype, fields.clone())? else {
                let data = self.store.data(other(rtype, fields));
                return Ok(Parsed {
                    data,
                    relative: false,
                });
            };
            spelt.set(&text)?;
            fields = spelt.fields();
        }
        let mut cursor = Cursor {
            reader: self,
            rtype,
            fields,
            relative: false,
        };
        let data = cursor.all()?;
        let relative = cursor.relative;
        let parsed = Parsed {
            data: self.store.data(data),
            relative,
        };
        remember(
            &mut self.remembered.data,
            self.key.as_slice().into(),
            parsed,
        );
        Ok(parsed)
    }
}

fn other(rtype: u16, fields: Fields<'_>) -> Data {
    let spell = |field| corepick_core::printable(&field::as_written(field));
    let text = fields.map(spell).collect::<Vec<_>>().join(" ").into();
    Data::Other { rtype, text }
}

struct Cursor<'r, 'f> {
    reader: &'r mut Reader,
    rtype: u16,
    fields: Fields<'f>,
    relative: bool,
}

impl<'f> Cursor<'_, 'f> {
    fn all(&mut self) -> Result<Data, Fault> {
        let whole = self.fields.clone();
        let data = match self.rtype {
            rtype::NAPTR => Data::Naptr(self.naptr()?),
            rtype::SRV => Data::Srv(Srv {
                priority: self.number("priority")?,
                weight: self.number("weight")?,
                port: self.number("port")?,
                target: self.name("target")?,
            }),
            rtype::A => Data::Address(IpAddr::V4(self.parse(
                "address",
                "an IPv4 address",
                |f| f.parse().ok(),
            )?)),
            rtype::AAAA => Data::Address(IpAddr::V6(self.parse(
                "address",
                "an IPv6 address",
                |f| f.parse().ok(),
            )?)),
            rtype::CNAME => Data::Cname(self.name("target")?),
            rtype::DNAME => Data::Dname(self.name("target")?),
            rtype::NS => Data::Ns(self.name("name server")?),
            rtype::SOA => self.soa()?,
            _ => {
                self.unused()?;
                other(self.rtype, whole)
            }
        };
        match self.fields.next().map(field::unquoted) {
            Some(extra) => {
                Err(self.refuse(format!("goes on after its last field, with `{extra}`")))
            }
            None => Ok(data),
        }
    }

    fn naptr(&mut self) -> Result<Naptr, Fault> {
        let count = self.fields.len();
        if count < 6 {
            return Err(self.refuse(format!(
                "has {count} of its 6 fields: order preference \"flags\" \"service\" \"regexp\" replacement"
            )));
        }
        let naptr = Naptr {
            order: self.number("order")?,
            preference: self.number("preference")?,
            flags: self.text("flags")?,
            service: self.text("service")?,
            regexp: self.text("regexp")?,
            replacement: self.name("replacement")?,
        };
        if !naptr.regexp.as_str().is_empty() && !regexp::is_sound(&naptr.regexp.octets()) {
            let message = format!("BIND refuses the regexp \"{}\"", naptr.regexp);
            self.reader.report(code::BAD_REGEXP.fault(message));
        }
        Ok(naptr)
    }

    fn soa(&mut self) -> Result<Data, Fault> {
        let server = self.name("name server")?;
        let mailbox = self.name("mailbox")?;
        let serial = self.parse("serial", "a number from 0 to 4294967295", field::number)?;
        let mut time = |what| self.parse(what, "a time such as 3600 or 1h", field::ttl);
        let timers = [
            time("refresh")?,
            time("retry")?,
            time("expire")?,
            time("minimum")?,
        ];
        Ok(Data::Soa {
            server,
            mailbox,
            serial,
            timers,
        })
    }

    fn unused(&mut self) -> Result<(), Fault> {
        match self.rtype {
            rtype::MX => self
                .number("preference")
                .and_then(|_| self.name("exchange"))
                .map(drop),
            rtype::PTR => self.name("target").map(drop),
            rtype::TXT => {
                (0..self.fields.len().max(1)).try_for_each(|_| self.octets("text").map(drop))
            }
            other if rtype::known(other).is_none() => {
                Err(self.refuse("needs its data as `\\# length hex`".into()))
            }
            _ if self.fields.by_ref().count() > 0 || self.rtype == rtype::APL => Ok(()),
            _ => Err(self.refuse("has no data".into())),
        }
    }

    fn number(&mut self, what: &str) -> Result<u16, Fault> {
        self.parse(what, "a number from 0 to 65535", field::number)
    }

    fn octets(&mut self, what: &str) -> Result<Vec<u8>, Fault> {
        self.parse(
            what,
            "a string of up to 255 octets with sound escapes",
            |field| field::octets(field).filter(|octets| octets.len() <= 255),
        )
    }

    fn text(&mut self, what: &str) -> Result<Text, Fault> {
        let written = self.fields.peek().unwrap_or_default();
        if let Some(text) = self.reader.remembered.texts.get(written) {
            self.fields.next();
            return Ok(text.clone());
        }
        if written.starts_with(['\'', '‘', '’', '`']) {
            return Err(self.refuse(format!(
                "has its {what} in single quotes; use double quotes"
            )));
        }
        self.reader.expect_ascii(written);
        let text = Text::new(self.octets(what)?);
        let text = self.reader.store.text(text);
        remember(
            &mut self.reader.remembered.texts,
            written.into(),
            text.clone(),
        );
        Ok(text)
    }

    fn name(&mut self, what: &str) -> Result<Name, Fault> {
        let field = self.parse(what, "a name", |field| {
            Some(field).filter(|f| !f.starts_with('"'))
        })?;
        self.relative = field::is_relative(field);
        let origin = self.reader.scope.origin.id;
        if let Some((_, name)) = self
            .reader
            .remembered
            .names
            .get(field)
            .filter(|(under, _)| *under == origin)
        {
            return Ok(name.clone());
        }
        let name = self.reader.name(field)?;
        let name = self.reader.store.target(name);
        remember(
            &mut self.reader.remembered.names,
            field.into(),
            (origin, name.clone()),
        );
        Ok(name)
    }

    fn parse<T>(
        &mut self,
        what: &str,
        wanted: &str,
        parse: impl Fn(&'f str) -> Option<T>,
    ) -> Result<T, Fault> {
        let Some(field) = self.fields.next() else {
            return Err(self.refuse(format!("ends before its {what}")));
        };
        parse(field).ok_or_else(|| {
            let field = field::as_written(field);
            self.refuse(format!(
                "has `{field}` as its {what}, which is not {wanted}"
            ))
        })
    }

    fn refuse(&self, why: String) -> Fault {
        code::BAD_DATA.fault(format!("the {} record {why}", rtype::mnemonic(self.rtype)))
    }
}
