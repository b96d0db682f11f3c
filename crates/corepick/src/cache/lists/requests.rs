//! Which lists a request leads to, so that a warm selection need not run its procedure. What is
//! inlined here, the `ratios` benchmark needs to be.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use corepick_core::dns::Answer;
use corepick_core::{ListKey, Settings, Terms};

use super::{ListSlot, Uses};
use crate::{Error, Plmn, Request, Tac};

/// What stands for the TAC in a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Area {
    /// The entry serves every TAC, or the request has none.
    Any,
    /// Every TAC whose name has the interned answer at this address.
    Pool(usize),
    Tac(Tac),
}

impl Area {
    pub(crate) fn pool(records: &Arc<Answer>) -> Self {
        Self::Pool(Arc::as_ptr(records).addr())
    }
}

/// A request without its seed, with an [`Area`] for its TAC and the home network for its IMSI.
///
/// Maps own a `RequestKey<Request>`, and are searched with a `RequestKey<&Request>`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RequestKey<R = Request> {
    pub(crate) request: R,
    /// The MCC and MNC as one number, or 0 without an IMSI.
    home: u32,
    pub(crate) area: Area,
}

impl<'a> RequestKey<&'a Request> {
    /// The key for the request's own TAC. It fails if the IMSI gives no home network.
    #[inline(always)]
    pub(crate) fn new(request: &'a Request, settings: &Settings) -> Result<Self, Error> {
        let number = |home: Plmn| 1 + 1000 * u32::from(home.mcc()) + u32::from(home.mnc());
        Ok(Self {
            request,
            home: match request.has_imsi() {
                true => request.home_of_imsi(settings)?.map_or(0, number),
                false => 0,
            },
            area: request.given_tac().map_or(Area::Any, Area::Tac),
        })
    }

    pub(crate) fn in_area(self, area: Area) -> Self {
        Self { area, ..self }
    }

    pub(crate) fn owned(self) -> RequestKey {
        RequestKey {
            request: self.request.clone(),
            home: self.home,
            area: self.area,
        }
    }
}

impl RequestKey {
    pub(crate) fn borrowed(&self) -> RequestKey<&Request> {
        RequestKey {
            request: &self.request,
            home: self.home,
            area: self.area,
        }
    }
}

impl Hash for RequestKey<&Request> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        if self.area != Area::Any {
            self.area.hash(state);
        }
        self.home.hash(state);
        self.request.hash_but_for_tac(state);
    }
}

impl papaya::Equivalent<RequestKey> for RequestKey<&Request> {
    #[inline(always)]
    fn equivalent(&self, key: &RequestKey) -> bool {
        self.area == key.area
            && self.home == key.home
            && self.request.same_but_for_tac(&key.request)
    }
}

impl Hash for RequestKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.borrowed().hash(state);
    }
}

impl PartialEq for RequestKey {
    fn eq(&self, other: &Self) -> bool {
        papaya::Equivalent::equivalent(&self.borrowed(), other)
    }
}

impl Eq for RequestKey {}

/// The lists of a request, and the terms on which they are paired.
#[derive(Debug)]
pub(crate) struct RequestLists {
    pub(crate) first: FirstList,
    pub(crate) second: Option<Arc<ListSlot>>,
    pub(crate) terms: Terms,
    /// Keeps the address in an [`Area::Pool`] from being given to other records.
    pub(crate) _pool: Option<Arc<Answer>>,
    pub(crate) uses: Uses,
}

#[derive(Debug)]
pub(crate) enum FirstList {
    /// There is one for each pool of TACs.
    ByPool(Arc<ListKey>),
    One(Arc<ListSlot>),
}
