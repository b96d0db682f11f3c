//! The first choices of one request.

use std::sync::Arc;

use corepick_core::{Error, ErrorKind, Outcome, Request, State, Status, View, Warning};

use super::failures::{Failure, failures};
use super::sharing::Sharing;
use super::{Share, Study};

/// What one request gets: with every node up, and with each node or site down if that was asked for.
pub(super) struct Choices {
    pub(super) shares: Result<Vec<Share>, Error>,
    pub(super) incomplete: bool,
    pub(super) warnings: Vec<Warning>,
    /// The names of the what-if that match nothing here. `None` if there is no list to match.
    pub(super) unmatched: Option<Vec<Warning>>,
    pub(super) failures: Vec<Failure>,
}

impl Study {
    pub(super) fn choices(
        &self,
        request: &Request,
        walked: Result<Arc<Outcome>, Error>,
        sharing: &Sharing,
    ) -> Choices {
        let mut choices = Choices {
            shares: Ok(Vec::new()),
            incomplete: false,
            warnings: Vec::new(),
            unmatched: None,
            failures: Vec::new(),
        };
        choices.shares = walked.and_then(|outcome| {
            let (state, unmatched) = self.state(&outcome, request, sharing);
            choices.unmatched = Some(unmatched);
            choices.incomplete = outcome.is_incomplete();
            let view = View::new(outcome.clone(), &state).map_err(|error| {
                if outcome.is_incomplete() {
                    Error::new(
                        ErrorKind::DnsFailure,
                        format!("part of a list is unknown, and {error}"),
                    )
                } else {
                    error
                }
            })?;
            choices.warnings = view.warnings().to_vec();
            if self.n_minus_1 || self.each_site {
                choices.failures = failures(self, &view, &state, sharing);
            }
            Ok(shares(&view))
        });
        if let Err(error) = &choices.shares {
            choices.warnings = error.warnings().to_vec();
        }
        choices
    }

    /// The what-if, with every host that goes down along with those it names. Also gives a warning
    /// for each of its names that matches nothing here.
    fn state(
        &self,
        outcome: &Outcome,
        request: &Request,
        sharing: &Sharing,
    ) -> (State, Vec<Warning>) {
        let others = outcome.hosts().flat_map(|host| sharing.with(&host.name));
        let hosts: Vec<_> = outcome.hosts().chain(others).collect();
        let (mut state, unmatched) =
            corepick_core::what_if::state(&self.what_if, &hosts, request, &self.settings);
        let lost = outcome.hosts().filter(|host| {
            sharing.is_lost(&host.name, |other| state.status(other) == Status::Down)
        });
        let lost: Vec<_> = lost.map(|host| (host.name.clone(), Status::Down)).collect();
        state.marks.extend(lost);
        (state, unmatched)
    }
}

/// The shares of a view, rounded so that equal outcomes compare equal however they were reached.
pub(crate) fn shares(view: &View) -> Vec<Share> {
    let share = |share: corepick_core::Share<'_>| Share {
        host: share.candidate().host().clone(),
        node: share.candidate().node().clone(),
        partner: share.partner().map(|partner| partner.host().clone()),
        partner_node: share.partner().map(|partner| partner.node().clone()),
        share: super::result::rounded(share.fraction()),
    };
    let mut shares: Vec<_> = view.shares().into_iter().map(share).collect();
    shares.sort_by(|a, b| {
        let by_name = || (&a.host, &a.partner).cmp(&(&b.host, &b.partner));
        b.share.total_cmp(&a.share).then_with(by_name)
    });
    shares
}
