//! An outcome under one state of health and load.

use std::sync::Arc;

use super::{Candidate, Candidates, Choice, Lists, RankedList, Share};
use crate::outcome::{HostList, Outcome};
use crate::pdn::Decision;
use crate::state::State;
use crate::{Error, ErrorKind, Warning};

/// An [`Outcome`] ranked for one [`State`]. It has at least one candidate, and each seed gives one
/// order of them.
#[derive(Clone, Debug)]
pub struct View {
    outcome: Arc<Outcome>,
    first: RankedList,
    second: Option<RankedList>,
    /// The first candidate of some seed, which shows that there is one.
    any_choice: Choice,
    /// What to say of single addresses, if the request asked for an explanation.
    pub(super) address_remarks: Vec<String>,
}

impl View {
    /// Ranks an outcome.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::AllDown`] if no candidate is left that is not down.
    pub fn new(outcome: Arc<Outcome>, state: &State) -> Result<Self, Error> {
        let rank = |list: &Arc<HostList>| RankedList::new(list.clone(), state);
        let first = rank(&outcome.first);
        let second = outcome.second.as_ref().map(rank);
        let Some(any_choice) = Lists::new(&first, second.as_ref(), &outcome.terms).choose(0) else {
            let error = Error::new(
                ErrorKind::AllDown,
                "no candidate is left once the nodes marked down are taken out",
            );
            return Err(error
                .with_warnings(outcome.warnings.clone())
                .explained(outcome.explanation.as_deref().cloned()));
        };
        let mut address_remarks = Vec::new();
        if outcome.explanation.is_some() {
            address_remarks.extend(
                outcome
                    .hosts()
                    .flat_map(|host| state.explain_addresses(host)),
            );
        }
        Ok(Self {
            outcome,
            first,
            second,
            any_choice,
            address_remarks,
        })
    }

    /// A view of lists that are already ranked, and that gave this choice.
    pub fn of(lists: Lists<'_>, any_choice: Choice) -> Self {
        let first = lists.first.list.clone();
        let second = lists.second.map(|second| second.list.clone());
        Self {
            outcome: Arc::new(Outcome::new(first, second, lists.terms.clone())),
            first: lists.first.clone(),
            second: lists.second.cloned(),
            any_choice,
            address_remarks: Vec::new(),
        }
    }

    /// What DNS said.
    pub fn outcome(&self) -> &Arc<Outcome> {
        &self.outcome
    }

    /// The ranked lists.
    pub fn lists(&self) -> Lists<'_> {
        Lists::new(&self.first, self.second.as_ref(), &self.outcome.terms)
    }

    /// What was wrong on the way.
    pub fn warnings(&self) -> &[Warning] {
        &self.outcome.warnings
    }

    /// The decision of the PDN GW selection function.
    pub fn decision(&self) -> Option<&Decision> {
        self.lists().decision()
    }

    /// What [`Lists::choose`] draws.
    pub fn choose(&self, seed: u64) -> Choice {
        self.lists().choose(seed).unwrap_or(self.any_choice)
    }

    /// The first of [`View::candidates`].
    pub fn first(&self, seed: u64) -> Candidate<'_> {
        self.lists().candidate(self.choose(seed), seed)
    }

    /// The order that `seed` draws.
    pub fn candidates(&self, seed: u64) -> Candidates<'_> {
        self.lists().candidates(self.choose(seed), seed)
    }

    /// The exact first-choice shares, largest first. Those of one host, or pair of hosts, add up.
    pub fn shares(&self) -> Vec<Share<'_>> {
        self.lists().shares()
    }
}
