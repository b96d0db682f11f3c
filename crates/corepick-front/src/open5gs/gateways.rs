//! One list of gateways: finding it in the records, and the order of a draw.

use std::net::IpAddr;
use std::sync::Arc;
use std::task::Poll;

use corepick::{Apn, Candidate, Request, Tac};
use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::settings::Family;
use corepick_core::{Error, Name, Settings, State, Status, View, walk};

use super::fixed_host::List;

/// One list, ready to be drawn from.
pub(super) struct Gateways {
    /// Ranked by health and load. It leaves out what is marked down, and is `None` if all are.
    ranked: Option<View>,
    /// As DNS has it, for those that `ranked` leaves out.
    all: View,
    list: List,
}

/// Settings for [`Gateways::find`], with only those of the operator's that concern a single list.
pub(crate) fn settings(operator: &Settings) -> Result<Settings, Error> {
    Ok(Settings {
        plmn: Some("001-01".parse()?),
        root_domain: "corepick.invalid".parse()?,
        families: vec![Family::Ipv4, Family::Ipv6],
        gprs_fallback: false,
        plain_matches_suffixed: operator.plain_matches_suffixed,
        strict_control: operator.strict_control,
        control_only_areas: operator.control_only_areas,
        // One more for the alias in `find`.
        max_chain_depth: operator.max_chain_depth.saturating_add(1),
        max_questions: operator.max_questions,
        max_candidates: operator.max_candidates,
        ..Settings::default()
    })
}

impl Gateways {
    /// Runs the ordinary SGW or PGW procedure on the records at `start`.
    ///
    /// A procedure makes its start name from identities, and the client has sent only the name. So
    /// it runs in a made-up network, whose start name is answered with an alias to the real one.
    pub(super) fn find(
        start: &Name,
        list: List,
        settings: &Settings,
        state: &State,
        mut read: impl FnMut(&Question) -> Option<Answer>,
    ) -> Poll<Result<Self, Error>> {
        let mut request = match list.is_sgw() {
            true => Request::sgw(Tac::new(0)),
            false => Request::pgw(apn_of(start)?),
        };
        request.set("interface", list.interface())?;
        request.set("protocol", "gtp")?;
        let mut records = |question: &Question| {
            if question.name.is_within(&settings.root_domain) {
                return Some(Answer::Alias(start.clone()));
            }
            // The client has no IPv6. It is asked for only to tell an S11 host that the client
            // cannot reach from a missing one, for which the S5 host would stand in.
            let ipv4 = Question::new(question.name.clone(), RecordType::A);
            if question.rtype == RecordType::Aaaa && read(&ipv4)? != Answer::NoData {
                return Some(Answer::NoData);
            }
            read(question)
        };
        walk(&request, settings, &mut records).map(|outcome| {
            let outcome = Arc::new(outcome?);
            Ok(Self {
                ranked: View::new(outcome.clone(), state).ok(),
                all: View::new(outcome, &State::default())?,
                list,
            })
        })
    }

    pub(super) fn host_count(&self) -> usize {
        self.all.outcome().hosts().count()
    }

    /// The host to send to of each gateway that has IPv4, in the order that `seed` draws, with the
    /// dead ones last.
    pub(super) fn order(&self, seed: u64) -> impl Iterator<Item = Candidate<'_>> {
        let mut seen = Vec::new();
        let views = self.ranked.iter().chain([&self.all]);
        views
            .flat_map(move |view| view.candidates(seed))
            .filter_map(move |gateway| {
                let contact = contact(gateway)?;
                // The S5 hosts of one SGW all stand for the same S11 address.
                let name = if self.list.is_sgw() {
                    gateway.node()
                } else {
                    gateway.host()
                };
                (!seen.contains(&name)).then(|| {
                    seen.push(name);
                    contact
                })
            })
    }
}

/// Open5GS sends S11 to the host that it found for S5, so for an SGW this is its S11 host.
fn contact(gateway: Candidate<'_>) -> Option<Candidate<'_>> {
    let has_ipv4 = |host: &Candidate<'_>| host.address().is_some_and(|it| it.is_ipv4());
    match gateway.control() {
        Some(first) if has_ipv4(&first) => Some(first),
        Some(_) => gateway.controls().find(has_ipv4),
        None => Some(gateway).filter(has_ipv4),
    }
}

/// The host's live addresses, or all if none is live.
pub(super) fn live_addresses(host: Candidate<'_>, state: &State) -> Answer {
    let mut addresses = host.addresses();
    let is_live = |address: &IpAddr| state.address_status(*address) == Status::Up;
    if addresses.iter().any(is_live) {
        addresses.retain(is_live);
    }
    Answer::Addresses(addresses.into_iter().collect())
}

/// The APN whose load reports apply (TS 29.303 4A.3). Any other start name gets one that no gateway
/// reports on.
pub(super) fn apn_of(start: &Name) -> Result<Apn, Error> {
    let network_id = start.as_str().rsplit_once(".apn.").map(|(id, _)| id);
    network_id
        .and_then(|id| id.parse().ok())
        .map_or_else(|| "corepick".parse(), Ok)
}
