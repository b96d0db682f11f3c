//! Gathers mistakes and groups their repeats.

use std::ops::Range;

use corepick_core::printable;
use corepick_zone::Record;
use foldhash::HashMap;

use super::code::{MISSING_FINAL_DOT, Mistake};
use super::finding::{Finding, Location, Severity, span};
use super::resolver::Resolver;

/// The records that a finding lists.
pub(super) const LISTED: usize = 5;
/// A family with more members is one mistake made by a script or by habit.
const FAMILY: usize = 10;
/// Further findings of one code are only counted, which bounds memory.
const DISTINCT: usize = 1000;
/// The bytes of a line that are shown.
const TEXT: usize = 400;

/// Takes mistakes in any order, and gives findings that do not depend on that order. Its memory is
/// bounded for each code and family.
#[derive(Default)]
pub(super) struct Collector<'z> {
    families: HashMap<(&'static str, Severity, Option<String>), Family<'z>>,
}

#[derive(Default)]
struct Family<'z> {
    members: Vec<Group<'z>>,
    by_message: HashMap<String, usize>,
}

struct Group<'z> {
    mistake: Mistake,
    /// The first few, in order.
    records: Vec<Record<'z>>,
    count: usize,
    /// Whether the message fits only some of the records.
    mixed: bool,
}

impl<'z> Collector<'z> {
    pub(super) fn add(&mut self, mut mistake: Mistake, at: impl IntoIterator<Item = Record<'z>>) {
        let most = mistake.family.as_ref().map_or(DISTINCT, |_| FAMILY);
        let key = (mistake.code, mistake.severity, mistake.family.take());
        let Family {
            members,
            by_message,
        } = self.families.entry(key).or_default();
        let index = match by_message.get(&mistake.message) {
            Some(&index) => index,
            None if members.len() > most => {
                members[most].mixed = true;
                most
            }
            None => {
                by_message.insert(mistake.message.clone(), members.len());
                members.push(Group {
                    mistake,
                    records: Vec::new(),
                    count: 0,
                    mixed: false,
                });
                members.len() - 1
            }
        };
        let group = &mut members[index];
        for record in at {
            group.count += 1;
            group.list(record);
        }
    }

    pub(super) fn finish(self, resolver: &Resolver<'_>) -> Vec<Finding> {
        let mut findings = Vec::new();
        for ((_, _, family), Family { mut members, .. }) in self.families {
            let as_one = family.is_some() && members.len() > FAMILY;
            members.retain(|group| group.count > 0);
            members.sort_by_key(|group| position(group.records[0]));
            members.dedup_by(|later, first| {
                let joins = as_one || are_generated_together(first.records[0], later.records[0]);
                if joins {
                    first.mixed = true;
                    first.count += later.count;
                    later.records.iter().for_each(|&record| first.list(record));
                }
                joins
            });
            findings.extend(members.into_iter().map(|group| group.finding(resolver)));
        }
        // The families came in no order.
        findings.sort_by(|a, b| a.message.cmp(&b.message));
        findings
    }
}

fn position(record: Record<'_>) -> (&str, u32) {
    (record.file(), record.line())
}

/// The last field of the line, if it is the target and the message is about nothing before it.
fn target_span(line: &str, message: &str, record: Record<'_>) -> Option<Range<usize>> {
    let target = record.data().target()?.as_str();
    let fields = line.split(';').next()?.trim_end_matches([' ', ')']);
    let start = fields.rfind(' ')? + 1;
    let written = fields[start..].trim_end_matches('.').to_ascii_lowercase();
    let is_named = !written.is_empty() && message.contains(&written) && !message.contains('"');
    (is_named && target.starts_with(&written)).then_some(start..fields.len())
}

/// Only `$GENERATE` makes several records of one line.
fn are_generated_together(a: Record<'_>, b: Record<'_>) -> bool {
    position(a) == position(b) && (a.owner(), a.data_id()) != (b.owner(), b.data_id())
}

impl<'z> Group<'z> {
    fn list(&mut self, record: Record<'z>) {
        let later = |other: &&Record<'_>| position(**other) > position(record);
        let at = self.records.len() - self.records.iter().rev().take_while(later).count();
        // The message of a mixed group speaks of its first record.
        let at = at.max(usize::from(self.mixed));
        if at < LISTED {
            self.records.insert(at.min(self.records.len()), record);
            self.records.truncate(LISTED);
        }
    }

    fn finding(self, resolver: &Resolver<'_>) -> Finding {
        let Mistake {
            code,
            severity,
            effect,
            message,
            help,
            ..
        } = self.mistake;
        let first = self.records[0];
        let line = first.source_line().trim_end();
        let text = printable(&line[..line.floor_char_boundary(TEXT)].replace('\t', " "));
        let span = target_span(&text, &message, first).unwrap_or_else(|| span(&text, &message));
        // Names read best as the zone file spells them, unless that spelling is the mistake.
        let zone = resolver
            .zone_of(first.owner())
            .filter(|_| code != MISSING_FINAL_DOT.name);
        let [message, help] = [message, help].map(|text| match zone {
            Some(zone) => text.replace(&format!(".{zone}"), ""),
            None => text,
        });
        let also = self.records[1..].iter().map(|record| Location {
            file: record.file().into(),
            line: record.line(),
            name: record.owner().to_string(),
        });
        Finding {
            code,
            severity,
            file: first.file().into(),
            line: first.line(),
            span,
            name: first.owner().to_string(),
            message: if self.mixed {
                message + " (and others like it)"
            } else {
                message
            },
            effect,
            help,
            text,
            count: self.count,
            also: also.collect(),
        }
    }
}
