//! The first choices of one request.

use std::sync::Arc;

use corepick_core::{Error, ErrorKind, Outcome, Request, View, Warning};

use super::failures::{Failure, failures};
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
    ) -> Choices {
        let mut choices = Choices {
            shares: Ok(Vec::new()),
            incomplete: false,
            warnings: Vec::new(),
            unmatched: None,
            failures: Vec::new(),
        };
        choices.shares = walked.and_then(|outcome| {
            let hosts: Vec<_> = outcome.hosts().collect();
            let (state, unmatched) =
                corepick_core::what_if::state(&self.what_if, &hosts, request, &self.settings);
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
                choices.failures = failures(self, &view, &state);
            }
            Ok(shares(&view))
        });
        if let Err(error) = &choices.shares {
            choices.warnings = error.warnings().to_vec();
        }
        choices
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
