//! Marks, which last until they are lifted.

use std::net::IpAddr;

use super::{Health, HealthData, check_room};
use crate::config::HealthTable;
use crate::{Error, Name, Status, Target};

impl Health {
    /// Marks a host or node. Several `readings` are all that a relative name may mean, the
    /// likeliest first, while no known host shows which it is.
    pub(crate) fn mark_name(
        &self,
        readings: &[Name],
        status: Status,
        table: &HealthTable,
    ) -> Result<(), Error> {
        let changed = self.edit(|data| {
            let marks = &data.state.marks;
            if let Some(name) = readings.first()
                && status != Status::Up
                && !marks.contains_key(name)
            {
                check_room(marks.len(), name, table)?;
            }
            Ok::<_, Error>(data.mark_name(readings, status))
        })?;
        self.save_marks(changed)
    }

    pub(crate) fn mark_address(
        &self,
        address: IpAddr,
        status: Status,
        table: &HealthTable,
    ) -> Result<(), Error> {
        let changed = self.edit(|data| {
            let marks = &data.state.address_marks;
            if status != Status::Up && !marks.contains_key(&address) {
                check_room(marks.len(), address, table)?;
            }
            Ok::<_, Error>(data.mark_address(address, status))
        })?;
        self.save_marks(changed)
    }

    /// Keeps of each mark with several readings only the one that has become known.
    pub(crate) fn settle_readings(&self, is_known: impl Fn(&Name) -> bool) {
        let undecided = self.data().readings.clone();
        for name in undecided
            .iter()
            .filter_map(|all| all.iter().find(|name| is_known(name)))
        {
            self.edit(|data| {
                if let Some(status) = data.state.marks.get(name).copied() {
                    data.mark_name(std::slice::from_ref(name), status);
                }
            });
        }
    }
}

impl HealthData {
    /// Replaces any mark that shares one of the readings. Says whether that changed anything.
    pub(super) fn mark_name(&mut self, readings: &[Name], status: Status) -> bool {
        let before = self.changes.version();
        let overlaps = |earlier: &mut Vec<Name>| earlier.iter().any(|name| readings.contains(name));
        let replaced: Vec<_> = self.readings.extract_if(.., overlaps).flatten().collect();
        for name in replaced.iter().filter(|name| !readings.contains(name)) {
            self.set_mark(name, Status::Up);
        }
        for name in readings {
            self.set_mark(name, status);
        }
        if readings.len() > 1 && status != Status::Up {
            self.readings.push(readings.to_vec());
        }
        self.changes.version() != before
    }

    /// Says whether that changed anything.
    pub(super) fn mark_address(&mut self, address: IpAddr, status: Status) -> bool {
        let before = match status {
            Status::Up => self.state.address_marks.remove(&address),
            _ => self.state.address_marks.insert(address, status),
        };
        let changed = before.unwrap_or(Status::Up) != status;
        if changed {
            self.changes.push(Target::Address(address));
        }
        changed
    }

    /// Each mark once, under its likeliest reading, with its other readings.
    pub(super) fn name_marks(&self) -> impl Iterator<Item = (&Name, Status, &[Name])> {
        self.state.marks.iter().filter_map(|(name, status)| {
            match self.readings.iter().find(|all| all.contains(name)) {
                Some(all) => (all[0] == *name).then(|| (name, *status, &all[1..])),
                None => Some((name, *status, &[][..])),
            }
        })
    }

    fn set_mark(&mut self, name: &Name, status: Status) {
        let before = match status {
            Status::Up => self.state.marks.remove(name),
            _ => self.state.marks.insert(name.clone(), status),
        };
        if before.unwrap_or(Status::Up) != status {
            self.changes.push(Target::Node(name.clone()));
        }
    }
}
