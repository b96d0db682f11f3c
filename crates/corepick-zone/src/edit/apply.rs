//! Applies scripts to the records that were read, as a server would.

use corepick_core::Name;
use foldhash::HashMap;

use super::{Action, Edit, Filter, Prerequisite, Purpose, Script, Update, is_same};
use crate::code::{self, Fault};
use crate::diagnostic::{Log, Position};
use crate::rtype;
use crate::store::{Apexes, Row, Set, ancestry};
use crate::{Data, Zones, limits};

/// Changes `zones.rows`, which must not have been grouped by owner yet.
pub(crate) fn apply(scripts: &[Script], zones: &mut Zones, apexes: &mut Apexes, log: &mut Log) {
    let mut records: HashMap<u32, Vec<Row>> = HashMap::default();
    for update in scripts.iter().flat_map(|script| &script.updates) {
        records.extend(owners(update).map(|(owner, _)| (owner, Vec::new())));
    }
    if records.is_empty() {
        return;
    }
    zones.rows.retain(|row| {
        records
            .get_mut(&row.owner)
            .map(|owned| owned.push(*row))
            .is_none()
    });
    let has_only_whole_zones = !apexes.is_empty()
        && apexes.keys().all(|apex| zone_of(apexes, apex).is_some())
        && scripts
            .iter()
            .all(|script| script.purpose == Purpose::Change);
    let mut server = Server {
        names: &zones.names,
        data: &zones.data,
        apexes,
        has_only_whole_zones,
        records,
        containers: HashMap::default(),
    };
    for script in scripts {
        for update in &script.updates {
            server.update(update, script.purpose, log);
        }
    }
    zones.rows.extend(server.records.into_values().flatten());
}

fn owners(update: &Update) -> impl Iterator<Item = (u32, Position)> {
    let prerequisites = update
        .prerequisites
        .iter()
        .map(|it| (it.owner, it.position));
    update
        .edits
        .iter()
        .map(|edit| (edit.owner, edit.position))
        .chain(prerequisites)
}

/// The closest zone with a SOA record that holds a name.
fn zone_of<'a>(apexes: &Apexes, name: &'a Name) -> Option<&'a str> {
    ancestry(name.as_str()).find(|above| apexes.get(*above) == Some(&true))
}

/// The records of the names that scripts mention. An update changes them wholly or not at all.
struct Server<'a> {
    names: &'a Set<Name>,
    data: &'a [Data],
    apexes: &'a mut Apexes,
    /// No input is a fragment, so a name outside the zones belongs to one that was not given.
    has_only_whole_zones: bool,
    records: HashMap<u32, Vec<Row>>,
    /// By owner and data, for the records that a script put into a container.
    containers: HashMap<(u32, u32), &'a str>,
}

impl<'a> Server<'a> {
    fn update(&mut self, update: &'a Update, purpose: Purpose, log: &mut Log) {
        if purpose == Purpose::Change
            && update.is_dynamic
            && let Some((position, why)) = self.wrong_zone(update).or_else(|| self.unmet(update))
        {
            let message = format!("the server refuses this whole update, as {why}");
            return log.add(position, code::UPDATE_REFUSED.fault(message));
        }
        if let Some(zone) = &update.zone
            && !self.has_only_whole_zones
            && !ancestry(zone.as_str()).any(|above| self.apexes.contains_key(above))
        {
            self.apexes.insert(zone.clone(), false);
        }
        for edit in &update.edits {
            let name = &self.names[edit.owner as usize];
            if let Some(why) = self.out_of_reach(update, name) {
                log.add(
                    edit.position,
                    code::UPDATE_REFUSED.fault(format!("left this out, as {why}")),
                );
                continue;
            }
            let outcome = match &edit.action {
                Action::Add { data, ttl } => {
                    let row = Row {
                        owner: edit.owner,
                        data: *data,
                        ttl: *ttl,
                        position: edit.position,
                        relative: false,
                    };
                    self.containers.extend(
                        edit.container
                            .as_deref()
                            .map(|name| ((edit.owner, *data), name)),
                    );
                    self.add(row, update.is_dynamic)
                }
                Action::Delete(filter) | Action::DeleteOne(filter) => {
                    self.delete(edit, filter, update.is_dynamic, log)
                }
            };
            log.extend(edit.position, outcome.err());
        }
    }

    /// The zone that an update is for. Without a `zone` line, nsupdate takes that of the first name.
    fn zone<'u>(&self, update: &'u Update) -> Option<&'u str>
    where
        'a: 'u,
    {
        let of_first = || zone_of(self.apexes, &self.names[owners(update).next()?.0 as usize]);
        update.zone.as_ref().map(Name::as_str).or_else(of_first)
    }

    /// Why an edit cannot change any answer from the zones that were given.
    fn out_of_reach(&self, update: &Update, name: &Name) -> Option<String> {
        let Some(closest) = zone_of(self.apexes, name) else {
            return self
                .has_only_whole_zones
                .then(|| format!("{name} is in none of the zones that were given"));
        };
        let is_hidden = update.is_dynamic && closest.len() > self.zone(update)?.len();
        is_hidden.then(|| {
            format!("the update goes to the parent of the zone {closest}, which answers for {name}")
        })
    }

    /// RFC 2136 3.1 and 3.4.1.
    fn wrong_zone(&self, update: &Update) -> Option<(Position, String)> {
        let name = |owner: u32| &self.names[owner as usize];
        if let Some(zone) = &update.zone
            && let Some(above) = zone_of(self.apexes, zone).filter(|above| *above != zone.as_str())
        {
            return Some((
                update.position,
                format!("{zone} is not a zone (NOTAUTH), but part of {above}"),
            ));
        }
        let zone = self.zone(update)?;
        owners(update).find_map(|(owner, position)| {
            let name = name(owner);
            let is_outside = !ancestry(name.as_str()).any(|above| above == zone);
            is_outside.then(|| {
                (
                    position,
                    format!("{name} is outside the zone {zone} (NOTZONE)"),
                )
            })
        })
    }

    /// RFC 2136 3.2.
    fn unmet(&self, update: &Update) -> Option<(Position, String)> {
        let is_met = |wanted: &Prerequisite| {
            let present = || {
                self.at(wanted.owner)
                    .iter()
                    .map(|row| &self.data[row.data as usize])
            };
            // Records that are given with their data must be the whole set.
            let is_listed = |data: &Data| {
                let with_data = update
                    .prerequisites
                    .iter()
                    .filter(|other| other.records.data.is_some());
                with_data
                    .filter(|other| other.owner == wanted.owner)
                    .any(|other| other.records.matches(data))
            };
            let mut set = present().filter(|data| Some(data.rtype()) == wanted.records.rtype);
            present().any(|data| wanted.records.matches(data)) == wanted.must_exist
                && (wanted.records.data.is_none() || set.all(is_listed))
        };
        let unmet = update.prerequisites.iter().find(|wanted| !is_met(wanted))?;
        Some((unmet.position, "this prerequisite does not hold".into()))
    }

    fn at(&self, owner: u32) -> &[Row] {
        self.records.get(&owner).map_or(&[], Vec::as_slice)
    }

    /// RFC 2136 3.4.2.2.
    fn add(&mut self, row: Row, is_dynamic: bool) -> Result<(), Fault> {
        let name = &self.names[row.owner as usize];
        let data = |row: &Row| &self.data[row.data as usize];
        let added = data(&row).rtype();
        let owned = self.records.entry(row.owner).or_default();
        if owned.len() >= limits::RECORDS_AT_NAME {
            return Err(code::TOO_LARGE.fault(format!(
                "the limit is {} records at one name",
                limits::RECORDS_AT_NAME
            )));
        }
        if is_dynamic {
            let ignored = |why: &str| {
                Err(code::UPDATE_REFUSED
                    .fault(format!("the server ignores this record, as {name} {why}")))
            };
            let clashes = |other: &Row| {
                let types = [added, data(other).rtype()];
                types[0] != types[1]
                    && types.contains(&rtype::CNAME)
                    && !types.iter().any(|it| rtype::BESIDE_CNAME.contains(it))
            };
            if owned.iter().any(clashes) {
                return ignored("would have a CNAME beside other records");
            }
            if added == rtype::SOA && !owned.iter().any(|old| is_newer_soa(data(&row), data(old))) {
                return ignored("has no SOA record with a lower serial");
            }
            let is_single = matches!(added, rtype::CNAME | rtype::DNAME | rtype::SOA);
            owned.retain(|old| {
                data(old).rtype() != added || !is_single && !is_same(data(old), data(&row))
            });
            for old in owned.iter_mut().filter(|old| data(old).rtype() == added) {
                old.ttl = row.ttl;
            }
        }
        owned.push(row);
        Ok(())
    }

    fn delete(
        &mut self,
        edit: &Edit,
        filter: &Filter,
        is_dynamic: bool,
        log: &mut Log,
    ) -> Result<(), Fault> {
        let name = &self.names[edit.owner as usize];
        let data = |row: &Row| &self.data[row.data as usize];
        let container = |row: &Row| self.containers.get(&(row.owner, row.data)).copied();
        let in_container = |row: &Row| {
            edit.container
                .as_deref()
                .zip(container(row))
                .is_none_or(|(a, b)| a == b)
        };
        let matching = self
            .at(edit.owner)
            .iter()
            .filter(|row| filter.matches(data(row)) && in_container(row));
        let mut doomed: Set<u32> = matching.map(|row| row.data).collect();
        if doomed.is_empty() {
            let rtype = filter
                .rtype
                .map_or("".into(), |rtype| format!("{} ", rtype::mnemonic(rtype)));
            let such =
                if filter.data.is_some() || !filter.values.is_empty() || edit.container.is_some() {
                    "such "
                } else {
                    ""
                };
            return Err(code::NOTHING_DELETED.fault(format!(
                "this deletes nothing, as {name} has no {such}{rtype}record"
            )));
        }
        if matches!(edit.action, Action::DeleteOne(_)) && doomed.len() > 1 {
            return Err(code::BAD_COMMAND.fault(format!(
                "{} records of {name} match; give every field of the one to remove",
                doomed.len()
            )));
        }
        if let Some(wanted) = &edit.container
            && doomed
                .iter()
                .any(|&data| !self.containers.contains_key(&(edit.owner, data)))
        {
            let message = format!(
                "the zone does not say which container its records are in, so {wanted} was assumed"
            );
            log.add(edit.position, code::ASSUMED_CONTAINER.fault(message));
        }
        // RFC 2136 3.4.2.3 and 3.4.2.4: a zone keeps its SOA record and at least one NS record.
        if is_dynamic && self.apexes.get(name) == Some(&true) {
            let mut servers = self
                .at(edit.owner)
                .iter()
                .filter(|row| data(row).rtype() == rtype::NS);
            let one_stays = servers.any(|row| !doomed.contains(&row.data));
            doomed.retain(|&id| match self.data[id as usize].rtype() {
                rtype::SOA => false,
                rtype::NS => one_stays,
                _ => true,
            });
            if doomed.is_empty() {
                return Err(code::NOTHING_DELETED.fault(
                    "this deletes nothing, as a zone keeps its SOA and its last NS records",
                ));
            }
        }
        self.records
            .entry(edit.owner)
            .or_default()
            .retain(|row| !doomed.contains(&row.data));
        Ok(())
    }
}

/// RFC 1982 3.2.
fn is_newer_soa(new: &Data, old: &Data) -> bool {
    matches!((new, old), (Data::Soa { serial: new, .. }, Data::Soa { serial: old, .. }) if new.wrapping_sub(*old).cast_signed() > 0)
}
