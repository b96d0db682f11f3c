//! Which other requests may take the lists that a walk has found.

use std::sync::Arc;

use corepick_core::Outcome;

use super::Pass;
use crate::cache::{Area, Cached, FirstList, RequestLists, Uses, Validity};
use crate::engine::reader::Reader;

impl Pass<'_> {
    /// Stores the way from the request to its lists, for as many TACs as it holds for.
    pub(super) fn store_request(&self, outcome: &Outcome) -> Option<()> {
        let Reader { engine, now, .. } = self.reader;
        if self.key.request.wants_explanation() || self.key.request.is_per_subscriber() {
            return None;
        }
        let used = |list| self.lists.iter().find(|it| Arc::ptr_eq(&it.list, list));
        let first = used(outcome.first())?;
        let second = match outcome.second() {
            Some(list) => Some(used(list)?.slot.clone()?),
            None => None,
        };
        let is_independent = outcome.has_independent_lists();
        let mut validity = if is_independent {
            Validity::unlimited(now)
        } else {
            self.validity_but_for_pool()
        };
        let mut first_list = FirstList::One(first.slot.clone()?);
        let mut kept_pool = None;
        let area = match (&self.tai, self.pool(), &first.by_pool) {
            // The TAC is used for more than its name, or there is none.
            (None, ..) => self.key.area,
            (Some(tai), pool, _) if tai.is_special => {
                validity.limit(pool.map_or(validity, |pool| pool.1));
                self.key.area
            }
            // No list started at the TAI name, as for a further PDN connection.
            (_, None, _) => Area::Any,
            (_, Some(_), Some(key)) if is_independent => {
                first_list = FirstList::ByPool(key.clone());
                Area::Any
            }
            // The pool's records decided more than its own list, such as which rule served.
            (_, Some((records, _)), _) => Area::pool(kept_pool.insert(records.clone())),
        };
        let lists = RequestLists {
            first: first_list,
            second,
            terms: outcome.terms().clone(),
            _pool: kept_pool,
            uses: Uses::default(),
        };
        let key = self.key.in_area(area).owned();
        engine.lists.write(self.flushes, |to| {
            to.request(key, Cached::new(lists, validity), now);
        })
    }
}
