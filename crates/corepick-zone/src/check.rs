//! What BIND refuses or never serves, although each line is sound.

use corepick_core::Name;
use corepick_core::dns::{Answer, Question, RecordType};

use crate::diagnostic::{Log, Position};
use crate::read::Unit;
use crate::rtype;
use crate::zones::Node;
use crate::{Data, Lookup, Record, Zones, code};

pub(crate) fn all(zones: &Zones, units: &[Unit], log: &mut Log) {
    for unit in units
        .iter()
        .filter(|unit| !unit.soas.is_empty() && !unit.broken && !unit.transcript.has_sections)
    {
        if let Some(position) = unit.no_ttl {
            log.add(
                position,
                code::NO_TTL.fault("no TTL is known for this record; BIND refuses it"),
            );
        }
        name_servers(zones, unit, log);
    }
    for (name, node) in zones.names.iter().zip(&zones.nodes) {
        let records = zones.span(node.rows.clone());
        hidden(zones, name, node, log);
        aliases(records.clone(), log);
        ttls(records.clone(), log);
        records.for_each(|record| names(record, log));
    }
    units.iter().for_each(|unit| refused(unit, log));
}

/// Where named.conf shows that BIND is the reader, its refusal takes the whole zone away.
fn refused(unit: &Unit, log: &mut Log) {
    let Some(zone) = unit
        .zone
        .as_ref()
        .filter(|_| !unit.broken && !unit.soas.is_empty())
    else {
        return;
    };
    let mut fatal = code::FATAL_TO_BIND
        .into_iter()
        .chain(unit.checks_names.then_some(&code::BAD_HOST_NAME));
    if let Some(cause) = fatal.find(|code| unit.files.iter().any(|&file| log.has(file, code))) {
        let message = format!(
            "BIND does not load the zone {zone}, because of the {} warning",
            cause.name
        );
        log.add(
            Position::whole(unit.file),
            code::ZONE_REFUSED.fault(message),
        );
    }
}

/// Addresses are left out: below a delegation they are glue.
pub(crate) fn steers_selection(data: &Data) -> bool {
    matches!(data, Data::Naptr(_) | Data::Srv(_) | Data::Cname(_))
}

fn name_servers(zones: &Zones, unit: &Unit, log: &mut Log) {
    let soa = unit.soas[0];
    let apex = &zones.names[soa.owner as usize];
    let mut servers = zones
        .records_at(apex)
        .filter(|record| record.data().rtype() == rtype::NS)
        .peekable();
    if servers.peek().is_none() {
        log.add(
            soa.position,
            code::BAD_NS.fault(format!("the zone {apex} has no NS record; BIND refuses it")),
        );
    }
    for record in servers {
        let Some(server) = record
            .data()
            .target()
            .filter(|server| server.is_within(apex))
        else {
            continue;
        };
        let answers = [RecordType::A, RecordType::Aaaa]
            .map(|rtype| zones.answer(&Question::new(server.clone(), rtype)));
        if !answers
            .iter()
            .any(|answer| matches!(answer, Answer::Addresses(_) | Answer::Failed(_)))
        {
            let message = format!(
                "the name server {server} has no address of its own; BIND refuses the zone"
            );
            log.add(record.row.position, code::BAD_NS.fault(message));
        }
    }
}

fn hidden(zones: &Zones, name: &Name, node: &Node, log: &mut Log) {
    let (what, at) = match node.detour.map(|_| zones.lookup(name)) {
        Some(Lookup::Delegated(cut)) => ("delegation", cut),
        Some(Lookup::Redirected(owner)) => ("DNAME", owner),
        _ => return,
    };
    if let Some(record) = zones
        .span(node.rows.clone())
        .find(|record| steers_selection(record.data()))
    {
        let message = format!("no server answers with this record: the {what} at {at} hides it");
        log.add(record.row.position, code::HIDDEN.fault(message));
    }
}

/// RFC 2181 10.1 and RFC 6672 2.4.
fn aliases<'a>(records: impl Iterator<Item = Record<'a>> + Clone, log: &mut Log) {
    let of_type = |rtype| {
        records
            .clone()
            .filter(move |record| record.data().rtype() == rtype)
    };
    let mut conflict = |record: Record<'_>, what: &str| {
        let message = format!("{} has {what}; BIND refuses the zone", record.owner());
        log.add(record.row.position, code::CNAME_CONFLICT.fault(message));
    };
    if let Some(second) = of_type(rtype::CNAME)
        .nth(1)
        .or_else(|| of_type(rtype::DNAME).nth(1))
    {
        conflict(second, "several aliases, of which the first was used");
    }
    let forbidden = |rtype| rtype != rtype::CNAME && !rtype::BESIDE_CNAME.contains(&rtype);
    if let Some(alias) = of_type(rtype::CNAME).next()
        && records
            .clone()
            .any(|record| forbidden(record.data().rtype()))
    {
        conflict(
            alias,
            "other records beside this CNAME, and they were used first",
        );
    }
}

/// RFC 2181 5.2.
fn ttls<'a>(records: impl Iterator<Item = Record<'a>> + Clone, log: &mut Log) {
    for rtype in [rtype::NAPTR, rtype::SRV, rtype::A, rtype::AAAA] {
        let mut set = records
            .clone()
            .filter(|record| record.data().rtype() == rtype && record.ttl().is_some());
        if let Some(first) = set.next()
            && let Some(odd) = set.find(|record| record.ttl() != first.ttl())
        {
            let message = format!(
                "the TTL differs from that on line {}; a server gives the set one TTL",
                first.line()
            );
            log.add(odd.row.position, code::TTL_MISMATCH.fault(message));
        }
    }
}

/// What a primary server checks by default.
fn names(record: Record<'_>, log: &mut Log) {
    let owner = record.owner().as_str();
    let host = match record.data() {
        Data::Address(_) => owner.strip_prefix("*.").unwrap_or(owner),
        Data::Srv(srv) => srv.target.as_str(),
        Data::Ns(_) if owner.starts_with("*.") => {
            return log.add(
                record.row.position,
                code::BAD_NS.fault("BIND refuses an NS record at a wildcard"),
            );
        }
        Data::Ns(server) => server.as_str(),
        _ => return,
    };
    let is_sound = |label: &str| {
        let allowed = label
            .bytes()
            .all(|octet| octet.is_ascii_alphanumeric() || octet == b'-');
        allowed && !label.starts_with('-') && !label.ends_with('-')
    };
    if !host.split('.').all(is_sound) {
        let message =
            format!("{host} is not a host name (RFC 1123 2.1); BIND refuses it in a primary zone");
        log.add(record.row.position, code::BAD_HOST_NAME.fault(message));
    }
}
