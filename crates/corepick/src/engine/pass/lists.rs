//! Giving a walk its lists: from the cache, or by walking and storing them.

use std::sync::Arc;

use corepick_core::dns::Answer;
use corepick_core::{HostList, ListKey, ListQuery, ListResult, ListSource};

use super::{Pass, UsedList};
use crate::cache::{Cached, ListId, ListSlot, Validity};
use crate::engine::reader::Reader;

impl ListSource for Pass<'_> {
    fn list(&mut self, query: &ListQuery<'_>) -> ListResult {
        let (pool, mut of_pool) = self.apart(|pass| pass.read_pool(query));
        let starts_at_tai = pool.is_some();
        let found = self.find_list(query, pool);
        if starts_at_tai && !found.is_pending() {
            self.store_pool();
        }
        if found.hosts().is_some() {
            self.refreshes.append(&mut of_pool.refreshes);
        } else {
            // The pool's validity is checked with each TAC, so it is not the request's.
            of_pool.validity = self.basis.validity;
            self.basis.add(of_pool);
        }
        found
    }
}

impl Pass<'_> {
    /// Reads the answer at the TAI name, if the list starts there.
    fn read_pool(&mut self, query: &ListQuery<'_>) -> Option<Arc<Answer>> {
        let question = self.tai.as_ref()?.question.clone();
        if query.only_start() != Some(&question.name) {
            return None;
        }
        let records = self.reader.engine.answers.intern(self.read(&question)?);
        self.tai.as_mut()?.pool = Some((records.clone(), self.basis.validity));
        Some(records)
    }

    /// A TAI moves to its new pool only once that pool's own list is known, so that the old one can
    /// stand in until then.
    fn store_pool(&mut self) -> Option<()> {
        let Reader { engine, now, .. } = self.reader;
        let tai = self.tai.as_ref().filter(|tai| !tai.is_special)?;
        let (records, validity) = tai.pool.clone()?;
        let pool = Cached::new(records, validity);
        self.renewal.other |= self.renewing.is_none() && pool.take_renewal(now);
        engine.lists.write(self.flushes, |to| to.pool(tai.id, pool))
    }

    fn cached_list(&mut self, id: ListId) -> Option<(Arc<ListSlot>, Cached<Arc<HostList>>)> {
        let Reader { engine, now, .. } = self.reader;
        if self.renewing.is_some_and(|lists| lists.contains(&id)) {
            return None;
        }
        let slot = engine.lists.slot(id)?;
        let list = slot.list(now)?;
        Some((slot, list))
    }

    /// Takes a list from the cache, or walks and stores it. A list without hosts adds its basis to
    /// the request's.
    fn find_list(&mut self, query: &ListQuery<'_>, mut pool: Option<Arc<Answer>>) -> ListResult {
        let Reader { engine, now, .. } = self.reader;
        let mut key = engine.lists.intern_key(query.key(pool.is_some()));
        let id = ListId::new(&key, pool.as_ref());
        if let Some((slot, cached)) = self.cached_list(id) {
            self.used(
                &cached.value,
                cached.validity,
                Some(slot),
                pool.map(|_| key),
            );
            return cached.value.into();
        }
        let (mut walked, mut basis) = self.apart(|pass| query.resolve(pass));
        if walked.is_dns_failure()
            && let Some(substitute) = self.substitute(query, &key, pool.as_ref(), &mut basis)
        {
            walked = substitute;
        }
        walked.share_tree(&engine.lists.trees);
        let Some(list) = walked.hosts() else {
            if !walked.is_pending() {
                engine.lists.write(self.flushes, |to| to.expire(id, now));
            }
            self.basis.add(basis);
            return walked;
        };
        basis.validity.stale |= basis.used_fallback_zones;
        if self.tai.as_ref().is_some_and(|tai| tai.is_special) && pool.take().is_some() {
            engine.lists.write(self.flushes, |to| to.expire(id, now));
            key = engine.lists.intern_key(query.key(false));
            basis
                .validity
                .limit(self.pool().map_or(basis.validity, |pool| pool.1));
        }
        let by_pool = pool.is_some().then(|| key.clone());
        let cached = Cached::new(list.clone(), basis.validity);
        let slot = engine.lists.write(self.flushes, |to| {
            to.list(key, pool, cached, basis.stale_until, now)
        });
        self.used(list, basis.validity, slot, by_pool);
        self.refreshes.append(&mut basis.refreshes);
        walked
    }

    fn used(
        &mut self,
        list: &Arc<HostList>,
        validity: Validity,
        slot: Option<Arc<ListSlot>>,
        by_pool: Option<Arc<ListKey>>,
    ) {
        if let Some(slot) = slot.as_ref().filter(|_| self.renewing.is_none()) {
            slot.take_renewal(self.reader.now, &mut self.renewal);
        }
        self.lists.push(UsedList {
            list: list.clone(),
            validity,
            slot,
            by_pool,
        });
    }
}
