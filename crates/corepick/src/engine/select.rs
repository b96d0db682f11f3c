//! Where a selection begins and ends: the warm path, the draw and the counters. What is inlined
//! here, the `ratios` benchmark needs to be.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::Arc;

use corepick_core::View;
use tokio::time::Instant;

use super::Engine;
use super::pass::Walked;
use super::waiting::{Caller, Started};
use crate::cache::{Renewal, RequestKey};
use crate::{Error, Request, Selection};

impl Engine {
    pub(crate) async fn select(self: &Arc<Self>, request: &Request) -> Result<Selection, Error> {
        match self.start(request, Caller::Awaits) {
            Started::Done(result) => result,
            Started::Waiting(waiting) => self.finish(request, &waiting).await,
        }
    }

    /// Answers at once if that is possible, and otherwise starts the look-ups.
    pub(crate) fn start(self: &Arc<Self>, request: &Request, caller: Caller) -> Started {
        match self.warm(request) {
            Some(selection) => Started::Done(Ok(selection)),
            None => match RequestKey::new(request, &self.tables.selection) {
                Ok(key) => self.start_cold(key, caller),
                Err(error) => Started::Done(self.count(request, Err(error))),
            },
        }
    }

    #[inline(always)]
    fn warm(self: &Arc<Self>, request: &Request) -> Option<Selection> {
        let key = RequestKey::new(request, &self.tables.selection).ok()?;
        let now = Instant::now();
        let seed = self.seed(request, now);
        let mut renewal = Renewal::default();
        let tai = request.shared_tai(&self.tables.selection);
        let guard = self.lists.guard();
        let found = self.lists.find(key, tai, seed, now, &mut renewal, &guard);
        if !renewal.is_empty() {
            self.renew(key, renewal);
        }
        let (hit, first) = found?;
        self.counters.warm.add();
        if hit.stale {
            self.counters.stale.add();
        }
        Some(Selection::from_cache(hit.into_owned(), first, seed))
    }

    /// A hash of the thread's count of draws. A fork copies that, so the process and the time are
    /// part of it.
    #[inline]
    fn seed(&self, request: &Request, now: Instant) -> u64 {
        thread_local!(static DRAWS: Cell<u64> = Cell::new(rand::random()));
        request.fixed_seed().unwrap_or_else(|| {
            let count = DRAWS.with(|draws| draws.replace(draws.get().wrapping_add(1)));
            foldhash::quality::FixedState::default().hash_one((count, self.process_id, now))
        })
    }

    /// Ranks what a walk gave by the present health, and draws from it.
    pub(super) fn draw(&self, request: &Request, walked: &Walked) -> Result<Selection, Error> {
        let now = Instant::now();
        // This ends the quarantines that are over.
        self.health.version(now);
        let rank = |outcome| self.health.with_state(|state, _| View::new(outcome, state));
        let view = walked.result.clone().and_then(rank);
        let draw =
            |view| Selection::from_view(view, self.seed(request, now), walked.validity.stale);
        self.count(request, view.map(draw))
    }

    /// Counts and logs a selection that was not warm.
    pub(super) fn count(
        &self,
        request: &Request,
        result: Result<Selection, Error>,
    ) -> Result<Selection, Error> {
        let procedure = request.procedure();
        match &result {
            Ok(selection) => {
                self.counters.cold.add(1);
                let stale = selection.is_stale();
                if stale {
                    self.counters.stale.add();
                }
                let incomplete = selection.is_incomplete();
                tracing::debug!(%procedure, stale, incomplete, "selected");
            }
            Err(error) => {
                self.counters.failed.add(1);
                tracing::debug!(%procedure, code = %error.kind(), %error, "selection failed");
            }
        }
        result
    }
}
