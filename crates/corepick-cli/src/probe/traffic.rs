//! The part of the traffic that goes first to a silent address.

use std::collections::HashSet;
use std::net::SocketAddr;

use corepick::{Candidate, Config, Procedure, Request, Selection, Selector};
use corepick_audit::simulate::{Asked, Study};
use corepick_gtp::Endpoint;

use super::endpoints::{Finding, Row};

/// Exact shares stop at the SGW. Where its S11 hosts differ, this many draws weigh them.
const CONTROL_DRAWS: u64 = 2000;

struct SilentEndpoints(HashSet<Endpoint>);

pub(super) fn of_selection(selection: &Selection, rows: &[Row]) -> f64 {
    SilentEndpoints::of(rows).share(selection)
}

/// Of attaches, spread evenly over the zones' TACs and APNs. Zones that cannot serve an attach are
/// weighed by their PGWs or their SGWs alone.
pub(super) fn of_zones(config: &Config, rows: &[Row]) -> Option<f64> {
    let silent = SilentEndpoints::of(rows);
    let zones = config.read_zones();
    let share = |procedure| {
        let mut study = Study::new(Request::new(procedure), config.settings().clone());
        let demand = study.demand(Asked::default(), Some(&zones)).ok()?;
        let groups = study.on_zones(&zones, &demand).ok()?.groups;
        let config = study
            .settings
            .plmn
            .into_iter()
            .fold(config.clone(), Config::plmn);
        let selector = Selector::new(config).ok()?;
        let mut served = 0.0;
        let mut to_silent = 0.0;
        // All the TACs of a group have one outcome, so its first stands for them.
        for group in groups {
            let mut request = group
                .apn
                .into_iter()
                .fold(study.request.clone(), Request::apn);
            if let Some((tac, _)) = group.tacs.spans().first() {
                request.set("tac", &tac.to_string()).ok()?;
            }
            if let Ok(selection) = selector.select_blocking(&request) {
                served += group.traffic;
                to_silent += group.traffic * silent.share(&selection);
            }
        }
        (served > 0.0).then(|| to_silent / served)
    };
    [Procedure::Attach, Procedure::Pgw, Procedure::Sgw]
        .into_iter()
        .find_map(share)
}

impl SilentEndpoints {
    fn of(rows: &[Row]) -> Self {
        let silent = rows.iter().filter(|row| row.finding == Finding::Silent);
        Self(silent.filter_map(Row::endpoint).collect())
    }

    fn share(&self, selection: &Selection) -> f64 {
        let shares = selection.shares().into_iter().map(|share| {
            let first = share.candidate();
            let partner = share.partner().map_or(1.0, |partner| self.answers(partner));
            let all_answer = self.answers(first) * self.control_answers(selection, first) * partner;
            share.fraction() * (1.0 - all_answer)
        });
        // Without the noise of floating-point sums.
        (shares.sum::<f64>() * 1e12).round() / 1e12 + 0.0
    }

    /// How often the host's first address is not silent. It is drawn evenly from those that are of
    /// the preferred family.
    fn answers(&self, host: Candidate<'_>) -> f64 {
        let mut addresses = host.addresses();
        let Some(preferred) = addresses.first().map(|first| first.is_ipv4()) else {
            return 1.0;
        };
        addresses.retain(|address| address.is_ipv4() == preferred);
        let silent = addresses.iter().filter(|address| {
            let address = SocketAddr::new(**address, host.port().unwrap_or(0));
            Endpoint::of(address, host.protocol()).is_ok_and(|endpoint| self.0.contains(&endpoint))
        });
        1.0 - silent.count() as f64 / addresses.len() as f64
    }

    fn control_answers(&self, selection: &Selection, sgw: Candidate<'_>) -> f64 {
        let each: Vec<_> = sgw
            .controls()
            .map(|control| self.answers(control))
            .collect();
        if each.windows(2).all(|pair| pair[0] == pair[1]) {
            return each.first().copied().unwrap_or(1.0);
        }
        let drawn = (0..CONTROL_DRAWS).filter_map(|seed| {
            let mut candidates = selection.view().candidates(seed);
            candidates
                .find(|other| other.host() == sgw.host())?
                .control()
        });
        drawn.map(|control| self.answers(control)).sum::<f64>() / CONTROL_DRAWS as f64
    }
}
