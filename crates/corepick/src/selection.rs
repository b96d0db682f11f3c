//! The result of a selection. What is `#[inline]` here, the `ratios` benchmark needs to be.

use std::fmt;
use std::sync::OnceLock;

use corepick_core::json::SelectionJson;
use corepick_core::{Choice, Lists, View};

use crate::cache::Hit;
use crate::{Candidate, Candidates, Decision, Explanation, Share, Warning};

/// One draw: at least one candidate, in the order to try them.
///
/// It does not change once it is made, and is cheap to keep and to send between threads.
#[derive(Clone)]
pub struct Selection {
    drawn_from: DrawnFrom,
    first: Choice,
    seed: u64,
    stale: bool,
}

#[derive(Clone)]
enum DrawnFrom {
    /// The view allocates, so it is made only for those who want more than the candidates.
    Cache(Hit, OnceLock<Box<View>>),
    Walk(Box<View>),
}

impl Selection {
    #[inline(always)]
    pub(crate) fn from_cache(hit: Hit, first: Choice, seed: u64) -> Self {
        Self {
            first,
            seed,
            stale: hit.stale,
            drawn_from: DrawnFrom::Cache(hit, OnceLock::new()),
        }
    }

    pub(crate) fn from_view(view: View, seed: u64, stale: bool) -> Self {
        Self {
            first: view.choose(seed),
            drawn_from: DrawnFrom::Walk(Box::new(view)),
            seed,
            stale,
        }
    }

    #[inline]
    fn lists(&self) -> Lists<'_> {
        match &self.drawn_from {
            DrawnFrom::Cache(hit, _) => hit.lists(),
            DrawnFrom::Walk(view) => view.lists(),
        }
    }

    pub(crate) fn whole(&self) -> &View {
        match &self.drawn_from {
            DrawnFrom::Cache(hit, view) => {
                view.get_or_init(|| Box::new(View::of(hit.lists(), self.first)))
            }
            DrawnFrom::Walk(view) => view,
        }
    }

    /// The first choice.
    #[inline]
    pub fn first(&self) -> Candidate<'_> {
        self.lists().candidate(self.first, self.seed)
    }

    /// Every candidate, the first choice first.
    pub fn candidates(&self) -> Candidates<'_> {
        self.lists().candidates(self.first, self.seed)
    }

    /// How likely each host, or pair of hosts, was to be the first choice. This is exact.
    pub fn shares(&self) -> Vec<Share<'_>> {
        self.lists().shares()
    }

    /// What was wrong on the way.
    pub fn warnings(&self) -> &[Warning] {
        self.whole().warnings()
    }

    /// Whether a branch was lost to a DNS failure or a limit. A failed one is retried soon.
    pub fn is_incomplete(&self) -> bool {
        self.lists().is_incomplete()
    }

    /// Whether expired records or a fall-back zone stood in for DNS.
    pub fn is_stale(&self) -> bool {
        self.stale
    }

    /// The `+ue-` and `+nc-` step that matched, such as `+ue-8` or `plain`, if the request had a
    /// suffix. Each list falls back on its own; [`Candidate::services`] shows a partner's step.
    pub fn suffix(&self) -> Option<String> {
        self.whole().outcome().suffix()
    }

    /// The rule that decided, for [`Request::pdn`](crate::Request::pdn).
    pub fn decision(&self) -> Option<&Decision> {
        self.lists().decision()
    }

    /// Every step, if the request had [`explain`](crate::Request::explain).
    pub fn explanation(&self) -> Option<Explanation> {
        self.whole().explanation(self.seed)
    }

    /// The seed that repeats this draw.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The JSON of the command line and the HTTP service, with at most `limit` hosts in each list.
    pub fn to_json(&self, limit: Option<usize>) -> String {
        let json = SelectionJson::new(
            self.whole(),
            self.seed,
            self.stale,
            limit.unwrap_or(usize::MAX),
        );
        serde_json::to_string(&json).unwrap_or_default()
    }

    /// The ranked outcome, for our own tools.
    #[cfg(feature = "internal")]
    pub fn view(&self) -> &View {
        self.whole()
    }
}

impl fmt::Debug for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.candidates()).finish()
    }
}
