//! What a change script asks for, in whichever language it was written.

mod apply;

use std::net::IpAddr;

use corepick_core::Name;
use corepick_core::dns::Text;

pub(crate) use self::apply::apply;
use crate::diagnostic::{Log, Position};
use crate::{Data, code};

pub(crate) struct Script {
    pub(crate) file: u32,
    pub(crate) purpose: Purpose,
    pub(crate) updates: Vec<Update>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// It was given in place of a zone file, and may only add.
    Zone,
    /// It is applied to the zones.
    Change,
}

/// What a server takes or refuses as a whole: one message of nsupdate, or one vendor's command.
#[derive(Default)]
pub(crate) struct Update {
    pub(crate) position: Position,
    /// The server follows RFC 2136 3.4.2, and so passes over an edit that would break the zone.
    pub(crate) is_dynamic: bool,
    pub(crate) zone: Option<Name>,
    pub(crate) view: Option<String>,
    pub(crate) prerequisites: Vec<Prerequisite>,
    pub(crate) edits: Vec<Edit>,
}

/// RFC 2136 2.4.
pub(crate) struct Prerequisite {
    pub(crate) position: Position,
    pub(crate) owner: u32,
    pub(crate) must_exist: bool,
    pub(crate) records: Filter,
}

pub(crate) struct Edit {
    pub(crate) position: Position,
    pub(crate) owner: u32,
    pub(crate) action: Action,
    /// IPWorks groups records by this.
    pub(crate) container: Option<String>,
}

pub(crate) enum Action {
    Add {
        data: u32,
        ttl: u32,
    },
    Delete(Filter),
    /// More than one match is an error.
    DeleteOne(Filter),
}

/// Some of the records at a name. With nothing set, all of them.
#[derive(Default)]
pub(crate) struct Filter {
    pub(crate) rtype: Option<u16>,
    pub(crate) data: Option<Data>,
    pub(crate) values: Vec<Value>,
}

/// One field of a record, as the vendors' commands give them.
#[derive(Clone, PartialEq)]
pub(crate) enum Value {
    Order(u16),
    Preference(u16),
    Flags(Text),
    Service(Text),
    Regexp(Text),
    Priority(u16),
    Weight(u16),
    Port(u16),
    Target(Name),
    Address(IpAddr),
}

impl Script {
    pub(crate) fn views(&self) -> impl Iterator<Item = (&str, Position)> {
        self.updates
            .iter()
            .filter_map(|update| Some((update.view.as_deref()?, update.position)))
    }

    /// Leaves out the commands for other views. One that names no view counts for each.
    pub(crate) fn keep_view(&mut self, view: Option<&str>, log: &mut Log) {
        self.updates
            .retain(|update| match update.view.as_deref().zip(view) {
                Some((own, chosen)) if !own.eq_ignore_ascii_case(chosen) => {
                    let message = format!(
                        "left out this command, which is for the view {own} and not {chosen}"
                    );
                    log.add(update.position, code::OTHER_VIEW.fault(message));
                    false
                }
                _ => true,
            });
    }
}

impl Filter {
    fn matches(&self, data: &Data) -> bool {
        self.rtype.is_none_or(|rtype| rtype == data.rtype())
            && self
                .data
                .as_ref()
                .is_none_or(|wanted| is_same(wanted, data))
            && self.values.iter().all(|value| value.is_in(data))
    }
}

/// The types that are kept as text may be written with or without quotes.
fn is_same(one: &Data, other: &Data) -> bool {
    match (one, other) {
        (Data::Other { text: a, .. }, Data::Other { text: b, .. }) => {
            one.rtype() == other.rtype() && a.replace('"', "") == b.replace('"', "")
        }
        _ => one == other,
    }
}

impl Value {
    fn is_in(&self, data: &Data) -> bool {
        let alike = |a: &Text, b: &Text| a.as_str().eq_ignore_ascii_case(b.as_str());
        match (self, data) {
            (Self::Order(order), Data::Naptr(naptr)) => *order == naptr.order,
            (Self::Preference(preference), Data::Naptr(naptr)) => *preference == naptr.preference,
            (Self::Flags(flags), Data::Naptr(naptr)) => alike(flags, &naptr.flags),
            (Self::Service(service), Data::Naptr(naptr)) => alike(service, &naptr.service),
            (Self::Regexp(regexp), Data::Naptr(naptr)) => *regexp == naptr.regexp,
            (Self::Priority(priority), Data::Srv(srv)) => *priority == srv.priority,
            (Self::Weight(weight), Data::Srv(srv)) => *weight == srv.weight,
            (Self::Port(port), Data::Srv(srv)) => *port == srv.port,
            (Self::Target(name), _) => data.target() == Some(name),
            (Self::Address(wanted), Data::Address(address)) => wanted == address,
            _ => false,
        }
    }
}
