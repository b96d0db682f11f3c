//! What depends on one node: the answer to "can I take this gateway out tonight?".
//!
//! `classes` runs each class of session, with its pairing. `lists` covers every other list that has
//! the node, such as those of MMEs, routing areas and other networks, so that none is left out.

mod classes;
mod lists;
mod machine;
mod records;
mod single_list;
mod standing;

use corepick_core::{Error, Name, Warning};
use corepick_zone::Zones;
use serde::Serialize;

pub use self::classes::{Carried, SessionUse};
pub use self::lists::ListUse;
use self::machine::Machine;
use self::records::Leading;
pub use self::records::RecordLine;
pub use self::standing::Standing;
use crate::simulate::{Sessions, percent};

/// The JSON of `corepick uses`.
#[derive(Debug, Serialize)]
pub struct Uses {
    /// The canonical names of the nodes that were meant: one, unless a site was named.
    pub nodes: Vec<Name>,
    /// Their addresses.
    pub addresses: Vec<std::net::IpAddr>,
    /// Whether anything that is served has no other node.
    pub single_point: bool,
    /// What is not known, so that `single_point` may be false by mistake.
    pub unknown: Vec<Warning>,
    /// Its part of the traffic of each class that lists it.
    pub totals: Vec<Carried>,
    /// The TACs and APNs whose sessions use it: first what has no other node, then first choices.
    pub sessions: Vec<SessionUse>,
    /// The other lists that have it, in the same order.
    pub lists: Vec<ListUse>,
    /// The records that lead to it, by file and line.
    pub records: Vec<RecordLine>,
    /// What else the reader should know.
    pub warnings: Vec<Warning>,
}

/// Finds what uses a node, which is given by its name, a host, an address or a site above it.
///
/// # Errors
///
/// If the zones have no such node, or the TACs or APNs of `sessions` are not valid inputs.
pub fn uses(zones: &Zones, node: &str, sessions: &Sessions<'_>) -> Result<Uses, Error> {
    let machine = Machine::find(zones, node, sessions.settings)?;
    let leading = Leading::new(zones, &machine, sessions.settings);
    let studies = sessions.classes(&[zones])?;
    let by_class = classes::run(zones, &machine, &studies)?;
    let plmn = studies.first().and_then(|plain| {
        plain
            .study
            .request
            .plmns(sessions.settings)
            .first()
            .copied()
    });
    let (lists, unknown_lists) =
        lists::run(zones, &machine, &leading, plmn, sessions, &by_class.uses);

    let mut unknown = crate::lint::unread(zones);
    if let Some((class, part)) = by_class.unknown.first() {
        let message = format!(
            "{} of the {class} sessions have a list that leads into a zone that was not given, or passes a limit",
            percent(*part)
        );
        unknown.push(Warning::new("incomplete", message));
    }
    unknown.extend(unknown_lists);
    if let Some(fallback) = sessions.serving_fallback()
        && let Some(record) = fallback
            .records()
            .find(|record| machine.is_named_by(record.data()))
    {
        let message = format!(
            "the fall-back zones have it too, as at {}, and of their lists only those of TACs and APNs are looked at",
            record.owner()
        );
        unknown.push(Warning::new("incomplete", message));
    }
    if sessions.asked.is_given() {
        let message = "of the sessions, only the TACs and APNs that were asked for are looked at";
        unknown.push(Warning::new("partial", message));
    }
    let mut standings = by_class
        .uses
        .iter()
        .map(|one| one.standing)
        .chain(lists.iter().map(|one| one.standing));
    Ok(Uses {
        single_point: standings.any(|standing| standing.no_other),
        unknown,
        totals: by_class.totals,
        sessions: by_class.uses,
        lists,
        records: leading.lines(),
        nodes: machine.nodes.into_iter().collect(),
        addresses: machine.addresses.into_iter().collect(),
        warnings: studies.into_iter().filter_map(|one| one.warning).collect(),
    })
}
