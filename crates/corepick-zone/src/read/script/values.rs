//! The `key=value` pairs in which the vendors' commands give a record.

use std::net::IpAddr;

use corepick_core::Name;
use corepick_core::dns::{Naptr, Srv, Text};

use super::{is_any, refuse};
use crate::Data;
use crate::code::{self, Fault};
use crate::edit::{Action, Value};
use crate::read::{Reader, field};
use crate::rtype;
use crate::store::Row;

/// Splits at each separator that is outside double quotes.
pub(super) fn split(text: &str, is_separator: impl Fn(char) -> bool) -> Result<Vec<&str>, Fault> {
    let mut quoted = false;
    let parts = text.split(|c| {
        quoted ^= c == '"';
        !quoted && is_separator(c)
    });
    let parts = parts
        .map(str::trim)
        .filter(|part| !part.is_empty())
        .collect();
    if quoted {
        Err(refuse("a quote is not closed"))
    } else {
        Ok(parts)
    }
}

pub(super) fn unquoted(value: &str) -> &str {
    let inner = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
    inner('"').or_else(|| inner('\'')).unwrap_or(value)
}

/// The pairs of one command. Each is taken once, and any that is left over is an error.
#[derive(Default)]
pub(super) struct Pairs<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Pairs<'a> {
    pub(super) fn parse(parts: Vec<&'a str>) -> Result<Self, Fault> {
        let pair = |part: &'a str| {
            let (key, value) = part
                .split_once('=')
                .ok_or_else(|| refuse(format!("`{part}` is not KEY=value")))?;
            match unquoted(value.trim()) {
                value if value.contains('"') => {
                    Err(refuse(format!("`{part}` runs into the next field")))
                }
                value => Ok((key.trim(), value)),
            }
        };
        parts
            .into_iter()
            .map(pair)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub(super) fn push(&mut self, key: &'a str, value: &'a str) {
        self.0.push((key, value));
    }

    /// The value under any of these names for one key.
    pub(super) fn take(&mut self, keys: &[&str]) -> Option<&'a str> {
        let at = self.0.iter().position(|(key, _)| is_any(key, keys))?;
        Some(self.0.remove(at).1)
    }

    pub(super) fn finish(self) -> Result<(), Fault> {
        match self.0.first() {
            Some((key, _)) => Err(refuse(format!(
                "`{key}` is unknown for this type of record, or given twice"
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn ttl(&mut self) -> Result<u32, Fault> {
        let parse = |word| {
            field::number::<i32>(word)
                .ok_or_else(|| code::BAD_TTL.fault(format!("`{word}` is not a TTL")))
        };
        Ok(self
            .take(&["ttl"])
            .map(parse)
            .transpose()?
            .map_or(Row::NO_TTL, i32::unsigned_abs))
    }

    /// The fields of a record of this type that are given. `name` completes a target.
    pub(super) fn values(
        &mut self,
        rtype: u16,
        name: impl FnOnce(&str) -> Result<Name, Fault>,
    ) -> Result<Vec<Value>, Fault> {
        /// The spellings of a key whose value is a number, and the field that it sets.
        type NumberKey = (&'static [&'static str], fn(u16) -> Value);
        let mut values = Vec::new();
        let numbers: &[NumberKey] = match rtype {
            rtype::NAPTR => &[
                (&["order"], Value::Order),
                (&["preference", "pref"], Value::Preference),
            ],
            rtype::SRV => &[
                (&["priority"], Value::Priority),
                (&["weight"], Value::Weight),
                (&["port"], Value::Port),
            ],
            _ => &[],
        };
        for (keys, value) in numbers {
            if let Some(word) = self.take(keys) {
                let bad = || {
                    code::BAD_DATA.fault(format!(
                        "the {} is `{word}`, which is not a number from 0 to 65535",
                        keys[0]
                    ))
                };
                values.push(value(field::number(word).ok_or_else(bad)?));
            }
        }
        if rtype == rtype::NAPTR {
            // Huawei writes the empty flag as NULL.
            let flags = |word: &str| {
                if is_any(word, &["null"]) {
                    String::new()
                } else {
                    word.to_ascii_lowercase()
                }
            };
            values.extend(
                self.take(&["flags"])
                    .map(|word| text(&flags(word)))
                    .transpose()?
                    .map(Value::Flags),
            );
            values.extend(
                self.take(&["service"])
                    .map(text)
                    .transpose()?
                    .map(Value::Service),
            );
            values.extend(
                self.take(&["regexp"])
                    .map(text)
                    .transpose()?
                    .map(Value::Regexp),
            );
        }
        if let Some(word) = self.take(&[last_key(rtype)]) {
            values.push(match rtype {
                rtype::A | rtype::AAAA => Value::Address(address(word, rtype)?),
                _ => Value::Target(name(word)?),
            });
        }
        Ok(values)
    }
}

/// The key of a type's address or target.
pub(super) fn last_key(rtype: u16) -> &'static str {
    match rtype {
        rtype::A | rtype::AAAA => "ip",
        rtype::NAPTR => "replacement",
        rtype::NS => "nameserver",
        _ => "target",
    }
}

fn text(word: &str) -> Result<Text, Fault> {
    match word.len() {
        ..=255 => Ok(Text::new(word)),
        _ => Err(code::BAD_DATA.fault("a field is longer than 255 octets")),
    }
}

fn address(word: &str, rtype: u16) -> Result<IpAddr, Fault> {
    let address = word
        .parse()
        .ok()
        .filter(|address: &IpAddr| address.is_ipv4() == (rtype == rtype::A));
    address.ok_or_else(|| {
        code::BAD_DATA.fault(format!(
            "`{word}` is not an address for an {} record",
            rtype::mnemonic(rtype)
        ))
    })
}

impl Reader {
    /// Adds the record that the values describe. Only a regexp may be left out.
    pub(super) fn vendor_addition(
        &mut self,
        rtype: u16,
        values: &[Value],
        ttl: u32,
    ) -> Result<Action, Fault> {
        macro_rules! field {
            ($variant:ident, $what:expr) => {
                values
                    .iter()
                    .find_map(|value| {
                        if let Value::$variant(it) = value {
                            Some(it.to_owned())
                        } else {
                            None
                        }
                    })
                    .ok_or_else(|| {
                        code::BAD_DATA.fault(format!(
                            "the {} record has no {}",
                            rtype::mnemonic(rtype),
                            $what
                        ))
                    })
            };
        }
        let target = || field!(Target, last_key(rtype));
        let data = match rtype {
            rtype::NAPTR => Data::Naptr(Naptr {
                order: field!(Order, "order")?,
                preference: field!(Preference, "preference")?,
                flags: field!(Flags, "flags")?,
                service: field!(Service, "service")?,
                regexp: field!(Regexp, "regexp").unwrap_or_else(|_| Text::new("")),
                replacement: target()?,
            }),
            rtype::SRV => Data::Srv(Srv {
                priority: field!(Priority, "priority")?,
                weight: field!(Weight, "weight")?,
                port: field!(Port, "port")?,
                target: target()?,
            }),
            rtype::NS => Data::Ns(target()?),
            rtype::CNAME => Data::Cname(target()?),
            _ => Data::Address(field!(Address, "address")?),
        };
        Ok(Action::Add {
            data: self.store.data(data),
            ttl,
        })
    }
}
