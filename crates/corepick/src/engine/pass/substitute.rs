//! What stands in for a whole list when DNS fails part of the way through it.
//!
//! Stale answers cannot: the new records at the start name may lead to hosts that were never cached.

use std::sync::Arc;
use std::time::Duration;

use corepick_core::dns::{Answer, Question};
use corepick_core::{ListKey, ListQuery, ListResult};

use super::{Basis, Pass};
use crate::cache::ListId;
use crate::engine::reader::{Reader, records_in};

impl Pass<'_> {
    /// The last list that had hosts, or else that of the fall-back zones. `basis` is that of the
    /// failed walk, so the substitute is renewed when the failure is retried.
    pub(super) fn substitute(
        &mut self,
        query: &ListQuery<'_>,
        key: &Arc<ListKey>,
        pool: Option<&Arc<Answer>>,
        basis: &mut Basis,
    ) -> Option<ListResult> {
        let mut is_of_pool = true;
        let list = self.last_list(ListId::new(key, pool), basis).or_else(|| {
            is_of_pool = false;
            self.last_list(pool.and(self.in_last_pool(key))?, basis)
        });
        let list = list.or_else(|| {
            basis.stale_until = self.reader.now;
            self.list_of_fallback_zones(query)
        })?;
        if let Some(tai) = self.tai.as_mut().filter(|_| pool.is_some() && !is_of_pool) {
            tai.is_special = true;
        }
        basis.validity.stale = true;
        basis.validity.unrenewed = true;
        Some(list)
    }

    fn last_list(&self, id: ListId, basis: &mut Basis) -> Option<ListResult> {
        let (list, stale_until) = self.reader.engine.lists.slot(id)?.last_list();
        (self.reader.now < stale_until).then(|| {
            basis.validity.until = basis.validity.until.min(stale_until);
            basis.stale_until = stale_until;
            list.into()
        })
    }

    /// The list of the pool that the TAI was in, if the answer that said so may be served stale.
    fn in_last_pool(&self, key: &Arc<ListKey>) -> Option<ListId> {
        let Reader { engine, now, .. } = self.reader;
        let pool = engine.lists.last_pool(self.tai.as_ref()?.id)?;
        let had_ttl = pool.validity.renew_at < pool.validity.until;
        let max_stale = Duration::from_secs(engine.tables.cache.max_stale_s.into());
        (had_ttl && now < pool.validity.until + max_stale)
            .then(|| ListId::new(key, Some(&pool.value)))
    }

    /// Walks from the start name again, with the fall-back zones before DNS. Only they can
    /// supply a start name, so one that they lack leaves the failure as it is.
    fn list_of_fallback_zones(&self, query: &ListQuery<'_>) -> Option<ListResult> {
        let engine = self.reader.engine;
        let zones = engine.fallback.as_ref()?;
        let list = query.resolve(&mut |question: &Question| {
            let listed = || records_in(zones, question);
            let cached = || {
                let answer = self.reader.read(question)?.answer;
                (!matches!(answer, Answer::Failed(_))).then_some(answer)
            };
            let answer = match query.starts_at(&question.name) {
                true => listed(),
                false => engine
                    .static_answer(question)
                    .or_else(listed)
                    .or_else(cached),
            };
            Some(answer.unwrap_or(Answer::NoName))
        });
        list.hosts().is_some().then_some(list)
    }
}
