//! Storing in the cache of lists, within its bounds.

use std::sync::Arc;

use arc_swap::ArcSwap;
use corepick_core::dns::Answer;
use corepick_core::{HostList, ListKey};
use tokio::time::Instant;

use super::{ListCache, ListId, ListSlot};
use crate::cache::{Cached, RequestKey, RequestLists, Uses, Validity, evict};
use crate::{Plmn, Tac, unpoisoned};

/// Stores in a [`ListCache`] while no flush can happen.
pub(crate) struct Writer<'a>(pub(super) &'a ListCache);

impl Writer<'_> {
    pub(crate) fn pool(&self, tai: (Plmn, Tac), records: Cached<Arc<Answer>>) {
        self.0.pools.insert(tai, &records);
    }

    pub(crate) fn request(&self, key: RequestKey, lists: Cached<RequestLists>, now: Instant) {
        self.0.requests.pin().insert(key, lists);
        evict(&self.0.requests, self.0.max_lists, |entry| {
            (entry.is_valid(now), entry.value.uses.get())
        });
    }

    pub(crate) fn list(
        &self,
        key: Arc<ListKey>,
        pool: Option<Arc<Answer>>,
        list: Cached<Arc<HostList>>,
        stale_until: Instant,
        now: Instant,
    ) -> Arc<ListSlot> {
        let list = self.0.rank(list.value, list.validity);
        let id = ListId::new(&key, pool.as_ref());
        let new_slot = || {
            Arc::new(ListSlot {
                current: ArcSwap::new(list.clone()),
                key,
                pool,
                uses: Uses::default(),
                stale_until: stale_until.into(),
            })
        };
        let slot = self.0.lists.pin().get_or_insert_with(id, new_slot).clone();
        slot.current.store(list);
        *unpoisoned(slot.stale_until.lock()) = stale_until;
        evict(&self.0.lists, self.0.max_lists, |slot| {
            (slot.current.load().is_valid(now), slot.uses.get())
        });
        slot
    }

    /// Ends the use of a list whose records no longer lead to a host.
    pub(crate) fn expire(&self, id: ListId, now: Instant) {
        if let Some(slot) = self.0.lists.pin().remove(&id) {
            let old = slot.current.load();
            let validity = Validity {
                until: now,
                ..old.validity
            };
            let list = old.value.ranked.list().clone();
            slot.current.store(self.0.rank(list, validity));
        }
    }
}
