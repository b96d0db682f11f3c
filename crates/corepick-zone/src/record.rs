//! Records as the tools see them.

use std::fmt;

use corepick_core::Name;

use crate::store::Row;
use crate::{Data, Zones};

/// One record, and where it was written.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub(crate) zones: &'a Zones,
    pub(crate) row: &'a Row,
}

impl<'a> Record<'a> {
    /// The owner name.
    pub fn owner(self) -> &'a Name {
        &self.zones.names[self.row.owner as usize]
    }

    /// The type and the data.
    pub fn data(self) -> &'a Data {
        &self.zones.data[self.row.data as usize]
    }

    /// Equal for records with equal data and below [`Zones::distinct_data`], so that work on the
    /// data can be done once.
    pub fn data_id(self) -> usize {
        self.row.data as usize
    }

    /// The TTL in seconds, unless the file gives none.
    pub fn ttl(self) -> Option<u32> {
        Some(self.row.ttl).filter(|&ttl| ttl != Row::NO_TTL)
    }

    /// The path or label of the file, safe to print.
    pub fn file(self) -> &'a str {
        &self.zones.texts[self.row.position.file as usize].label
    }

    /// The line on which the record, or its `$GENERATE`, starts.
    pub fn line(self) -> u32 {
        self.row.position.line
    }

    /// That line as it stands, not yet safe to print.
    pub fn source_line(self) -> &'a str {
        self.zones.texts[self.row.position.file as usize]
            .line(self.line())
            .unwrap_or_default()
    }

    /// Whether [`Data::target`] was written without a final dot, and so had the origin appended.
    pub fn target_is_relative(self) -> bool {
        self.row.relative && self.data().target().is_some()
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}:{}: {} {}",
            self.file(),
            self.line(),
            self.owner(),
            self.data()
        )
    }
}
