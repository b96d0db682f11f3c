//! Whether a NAPTR record is followed, and at what rank.

use std::cmp::Reverse;

use super::Search;
use super::capabilities::can_be_split;
use crate::dns::Naptr;
use crate::error::WarningKind;
use crate::host_tree::{AFTER_ALL_ORDERS, ServiceSet};
use crate::service::Match;

impl Search<'_, '_> {
    /// The pairs that a record passes down (B.2 item 2) and how well it matches, or why it is dropped.
    pub(super) fn screen(
        &mut self,
        record: &Naptr,
        usable: ServiceSet,
    ) -> Result<(ServiceSet, Match), &'static str> {
        let offer = self.asker.offer(&record.service);
        for why in offer.iter().filter_map(|pair| pair.as_ref().err()) {
            if self.is_for_wanted_node(record) {
                self.asker
                    .warn(WarningKind::BadRecord, format!("{why}, in NAPTR {record}"));
            }
        }
        let is_blank = record.service.as_str().trim().is_empty();
        if offer.is_empty() && (is_blank || self.is_for_wanted_node(record)) {
            self.found
                .without_service
                .get_or_insert_with(|| record.clone());
            return Err(if is_blank {
                "its service field is empty"
            } else {
                "its service field has no protocol"
            });
        }
        let lenient = self.asker.settings.plain_matches_suffixed;
        let mut pairs = 0;
        let mut best = Match::None;
        for (index, wanted) in self.wanted.services.iter().enumerate() {
            let met = match &self.found.capabilities {
                _ if usable >> index & 1 == 0 => continue,
                Some(capabilities) if can_be_split(wanted) => {
                    capabilities.best_match(&offer, wanted)
                }
                _ => self.wanted.best_match(&offer, wanted, lenient),
            };
            pairs |= ServiceSet::from(met != Match::None) << index;
            if self.wanted.essential >> index & 1 == 1 {
                best = best.max(met);
            }
        }
        // A record with only some of the capabilities may yet list no host.
        if best == Match::None || self.found.capabilities.is_some() {
            self.found.other_offers.push(offer);
        }
        if best == Match::None {
            return Err("not wanted");
        }
        if let Some(fault) = fault(record) {
            self.asker.warn(
                WarningKind::BadRecord,
                format!("NAPTR {record} is skipped, as {fault} (TS 29.303 4.1.2)"),
            );
            return Err(fault);
        }
        Ok((pairs, best))
    }

    fn is_for_wanted_node(&self, record: &Naptr) -> bool {
        let service = record
            .service
            .as_str()
            .split(':')
            .next()
            .unwrap_or_default();
        let mut wanted = self.wanted.services.iter();
        wanted.any(|wanted| wanted.app_service().eq_ignore_ascii_case(service.trim()))
    }
}

/// Sorts the records that match and gives each its rank.
///
/// The rank of a full match is its order. Those with a suffix that was not asked for are numbered
/// from [`AFTER_ALL_ORDERS`] on, the better match first and then by order.
pub(super) fn ranked(
    mut matching: Vec<(&Naptr, ServiceSet, Match)>,
) -> Vec<(&Naptr, ServiceSet, u32)> {
    let key = |(record, _, met): &(&Naptr, ServiceSet, Match)| (Reverse(*met), record.order);
    matching.sort_by_key(key);
    let mut ranked = Vec::with_capacity(matching.len());
    for (equals, late_rank) in matching
        .chunk_by(|a, b| key(a) == key(b))
        .zip(AFTER_ALL_ORDERS..)
    {
        ranked.extend(equals.iter().map(|&(record, pairs, met)| match met {
            Match::Full => (record, pairs, record.order.into()),
            _ => (record, pairs, late_rank),
        }));
    }
    ranked
}

/// Why S-NAPTR cannot use a record, whatever it offers (4.1.2).
pub fn fault(record: &Naptr) -> Option<&'static str> {
    if !matches!(record.flags.as_str(), "" | "a" | "A" | "s" | "S") {
        Some("its flag is not \"a\", \"s\" or empty")
    } else if !record.regexp.as_str().is_empty() {
        Some("it has a regular expression")
    } else if record.replacement.is_root() {
        Some("it has no replacement")
    } else {
        None
    }
}
