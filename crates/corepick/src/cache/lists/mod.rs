//! The cache of candidate lists, which is all that a warm selection touches.

mod pools;
mod requests;
mod writer;

use std::borrow::Borrow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, RwLock};

use arc_swap::{ArcSwap, Guard};
use corepick_core::dns::Answer;
use corepick_core::{Choice, HostList, Interner, ListKey, Lists, RankedList, Terms, TreeInterner};
use tokio::time::Instant;

use self::pools::{Pool, Pools};
pub(crate) use self::requests::{Area, FirstList, RequestKey, RequestLists};
use self::writer::Writer;
use super::{Cached, Map, Uses, Validity};
use crate::config::CacheTable;
use crate::health::Health;
use crate::{Plmn, Request, Tac, unpoisoned};

/// Candidate lists, and the two tables that lead from a request to them.
///
/// ```text
/// TAI ----------------------> the records at its name: its pool --+
///                                                                 +--> first list
/// request, less the TAC ----> what the first list asks for -------+
///                       \---------------------------------------------> second list
/// ```
///
/// So it grows with pools plus APNs. Pairs are never stored: each selection pairs its two lists.
///
/// Nothing is handed out past its [`Validity`], or ranked by outdated health. Nothing that was read
/// before a flush is stored after it. Each table is bounded, and what is missing from one costs a
/// walk, never a wrong answer.
#[derive(Debug)]
pub(crate) struct ListCache {
    pools: Pools,
    requests: Map<RequestKey, Cached<RequestLists>>,
    lists: Map<ListId, Arc<ListSlot>>,
    keys: Interner<ListKey>,
    pub(crate) trees: TreeInterner,
    health: Arc<Health>,
    max_lists: u32,
    flushes: AtomicU64,
    /// Held for writing by a flush, and for reading by whoever stores.
    flushing: RwLock<()>,
}

/// The addresses of a list's interned key and of its pool's records, which its slot keeps alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ListId(usize, usize);

impl ListId {
    pub(crate) fn new(key: &Arc<ListKey>, pool: Option<&Arc<Answer>>) -> Self {
        let pool = pool.map_or(0, |records| Arc::as_ptr(records).addr());
        Self(Arc::as_ptr(key).addr(), pool)
    }
}

/// Holds the latest version of one list, so that requests that lead to it outlast its renewals.
#[derive(Debug)]
pub(crate) struct ListSlot {
    current: ArcSwap<Cached<CachedList>>,
    key: Arc<ListKey>,
    pool: Option<Arc<Answer>>,
    uses: Uses,
    /// Until then its list may stand in, though expired, if DNS fails to give a new one.
    stale_until: Mutex<Instant>,
}

#[derive(Debug)]
struct CachedList {
    ranked: RankedList,
    /// The latest version of health under which `ranked` is known to hold.
    health_version: AtomicU64,
}

/// What a selection has found due for renewal. No other selection is told, so this one has to start it.
#[derive(Debug, Default)]
pub(crate) struct Renewal {
    pub(crate) lists: Vec<ListId>,
    /// The TAI's records, or the request's own entry.
    pub(crate) other: bool,
}

impl Renewal {
    pub(crate) fn is_empty(&self) -> bool {
        self.lists.is_empty() && !self.other
    }
}

/// It stands in for an `Arc`, so that threads do not contend for one reference count.
type ListGuard = Guard<Arc<Cached<CachedList>>>;

/// The lists of one warm request.
pub(crate) struct Hit<T = Terms> {
    first: ListGuard,
    second: Option<ListGuard>,
    terms: T,
    pub(crate) stale: bool,
}

impl<T: Borrow<Terms>> Hit<T> {
    #[inline]
    pub(crate) fn lists(&self) -> Lists<'_> {
        let second = self.second.as_ref().map(|list| &list.value.ranked);
        Lists::new(&self.first.value.ranked, second, self.terms.borrow())
    }
}

impl Hit<&Terms> {
    #[inline(always)]
    pub(crate) fn into_owned(self) -> Hit {
        Hit {
            first: self.first,
            second: self.second,
            terms: self.terms.clone(),
            stale: self.stale,
        }
    }
}

impl Clone for Hit {
    fn clone(&self) -> Self {
        let copy = |list: &ListGuard| Guard::from_inner(Arc::clone(list));
        Self {
            first: copy(&self.first),
            second: self.second.as_ref().map(copy),
            terms: self.terms.clone(),
            stale: self.stale,
        }
    }
}

impl ListSlot {
    fn id(&self) -> ListId {
        ListId::new(&self.key, self.pool.as_ref())
    }

    /// Its list, unless that has expired.
    pub(crate) fn list(&self, now: Instant) -> Option<Cached<Arc<HostList>>> {
        let list = self.current.load();
        self.uses.add(1);
        list.is_valid(now)
            .then(|| Cached::new(list.value.ranked.list().clone(), list.validity))
    }

    /// Its list, expired or not, and the end of its use as a stale one.
    pub(crate) fn last_list(&self) -> (Arc<HostList>, Instant) {
        let list = self.current.load().value.ranked.list().clone();
        (list, *unpoisoned(self.stale_until.lock()))
    }

    pub(crate) fn take_renewal(&self, now: Instant, renewal: &mut Renewal) {
        if self.current.load().take_renewal(now) {
            renewal.lists.push(self.id());
        }
    }
}

fn map<K: Send + 'static, V: Send + 'static>(collector: &Arc<seize::Collector>) -> Map<K, V> {
    let builder = papaya::HashMap::builder().hasher(Default::default());
    builder.shared_collector(collector.clone()).build()
}

impl ListCache {
    pub(crate) fn new(table: &CacheTable, health: Arc<Health>) -> Self {
        // One guard then serves all three tables.
        let collector = Arc::new(seize::Collector::new());
        Self {
            pools: Pools {
                blocks: map(&collector),
                max_tacs: table.max_entries,
            },
            requests: map(&collector),
            lists: map(&collector),
            keys: Interner::default(),
            trees: TreeInterner::default(),
            health,
            max_lists: table.max_selections,
            flushes: AtomicU64::new(0),
            flushing: RwLock::default(),
        }
    }

    /// Keeps what [`ListCache::find`] borrows from being freed.
    pub(crate) fn guard(&self) -> papaya::LocalGuard<'_> {
        self.requests.guard()
    }

    /// The warm path: tries each entry that may serve the request, the most widely shared first,
    /// until the lists of one give a candidate. `tai` is [`Request::shared_tai`].
    ///
    /// Its parts are inlined because copying the result between them shows in the benchmark.
    #[inline(always)]
    pub(crate) fn find<'g>(
        &self,
        key: RequestKey<&Request>,
        tai: Option<(Plmn, Tac)>,
        seed: u64,
        now: Instant,
        renewal: &mut Renewal,
        guard: &'g impl papaya::Guard,
    ) -> Option<(Hit<&'g Terms>, Choice)> {
        let pool = tai.and_then(|tai| self.pools.get(tai, guard));
        let pool = pool.filter(|pool| pool.is_valid(now));
        let mut area = if tai.is_some() { Area::Any } else { key.area };
        loop {
            if let Some(hit) = self.hit(key.in_area(area), pool, now, renewal, guard)
                && let Some(choice) = hit.lists().choose(seed)
            {
                return Some((hit, choice));
            }
            area = match (area, pool) {
                _ if area == key.area => return None,
                (Area::Any, Some(pool)) => Area::pool(&pool.value),
                _ => key.area,
            };
        }
    }

    #[inline(always)]
    fn hit<'g>(
        &self,
        key: RequestKey<&Request>,
        pool: Option<&Pool>,
        now: Instant,
        renewal: &mut Renewal,
        guard: &'g impl papaya::Guard,
    ) -> Option<Hit<&'g Terms>> {
        let entry = self
            .requests
            .get(&key, guard)
            .filter(|it| it.is_valid(now))?;
        let lists = &entry.value;
        let mut stale = entry.validity.stale;
        if matches!(lists.first, FirstList::ByPool(_)) || matches!(key.area, Area::Pool(_)) {
            stale |= pool?.validity.stale;
            renewal.other |= pool?.take_renewal(now);
        }
        let version = self.health.version(now);
        let first = match &lists.first {
            FirstList::One(slot) => self.current(slot, now, version, renewal)?,
            FirstList::ByPool(list) => {
                let id = ListId::new(list, Some(&pool?.value));
                self.current(self.lists.get(&id, guard)?, now, version, renewal)?
            }
        };
        let second = match &lists.second {
            Some(slot) => Some(self.current(slot, now, version, renewal)?),
            None => None,
        };
        lists.uses.add(1);
        renewal.other |= entry.take_renewal(now);
        Some(Hit {
            stale: stale
                || first.validity.stale
                || second.as_ref().is_some_and(|list| list.validity.stale),
            terms: &lists.terms,
            first,
            second,
        })
    }

    /// A slot's list under this version of health, unless it has expired.
    #[inline(always)]
    fn current(
        &self,
        slot: &ListSlot,
        now: Instant,
        version: u64,
        renewal: &mut Renewal,
    ) -> Option<ListGuard> {
        let mut list = slot.current.load();
        if !list.is_valid(now) {
            return None;
        }
        if list.value.health_version.load(Ordering::Relaxed) != version {
            list = self.follow_health(slot, list, version);
        }
        if list.take_renewal(now) {
            renewal.lists.push(slot.id());
        }
        slot.uses.add(1);
        Some(list)
    }

    /// Ranks a list again, but only if one of its own hosts or addresses has changed.
    #[cold]
    fn follow_health(&self, slot: &ListSlot, old: ListGuard, version: u64) -> ListGuard {
        let CachedList {
            ranked,
            health_version,
        } = &old.value;
        let since = health_version.load(Ordering::Relaxed);
        if !self.health.changed_since(since, |it| ranked.contains(it)) {
            health_version.store(version, Ordering::Relaxed);
            return old;
        }
        let new = self.rank(ranked.list().clone(), old.validity);
        // A renewal may have stored newer records meanwhile, and those must stay.
        slot.current.compare_and_swap(&old, new.clone());
        Guard::from_inner(new)
    }

    fn rank(&self, list: Arc<HostList>, validity: Validity) -> Arc<Cached<CachedList>> {
        let list = self.health.with_state(|state, version| CachedList {
            ranked: RankedList::new(list, state),
            health_version: version.into(),
        });
        Arc::new(Cached::new(list, validity))
    }

    pub(crate) fn slot(&self, id: ListId) -> Option<Arc<ListSlot>> {
        self.lists.pin().get(&id).cloned()
    }

    /// The pool that a TAI was last known to be in, expired or not.
    pub(crate) fn last_pool(&self, tai: (Plmn, Tac)) -> Option<Cached<Arc<Answer>>> {
        self.pools.get(tai, &self.requests.guard()).cloned()
    }

    pub(crate) fn intern_key(&self, key: ListKey) -> Arc<ListKey> {
        self.keys.intern(Arc::new(key))
    }

    pub(crate) fn len(&self) -> usize {
        self.lists.len()
    }

    /// How many flushes there have been. Take it before reading the answers to be stored.
    pub(crate) fn flushes(&self) -> u64 {
        self.flushes.load(Ordering::SeqCst)
    }

    pub(crate) fn flush(&self) {
        let _alone = unpoisoned(self.flushing.write());
        self.pools.blocks.pin().clear();
        self.requests.pin().clear();
        self.lists.pin().clear();
        self.flushes.fetch_add(1, Ordering::SeqCst);
    }

    /// Lends `store` the means to write, if `flushes` is still the count of flushes.
    pub(crate) fn write<T>(
        &self,
        flushes: Option<u64>,
        store: impl FnOnce(Writer<'_>) -> T,
    ) -> Option<T> {
        let _no_flush = unpoisoned(self.flushing.read());
        (Some(self.flushes()) == flushes).then(|| store(Writer(self)))
    }
}
