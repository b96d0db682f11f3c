//! The pictures of where sessions go: one for all APNs together, and one for each.

use corepick_core::Procedure;
use corepick_core::identity::Apn;
use indexmap::IndexMap;

use super::flow::Flow;
use super::layout::Picture;
use super::traffic::Traffic;
use crate::simulate::{Group, Role, Unserved};

/// The APNs that get a picture.
const MAX_APNS: usize = 48;
/// The rows of a column, above which nodes fold into sites.
const OVERVIEW_ROWS: usize = 24;
/// The rows and bands of the picture of every node.
const DETAIL_ROWS: usize = 400;
const DETAIL_BANDS: usize = 2500;

pub(super) struct Panel {
    pub(super) label: String,
    /// For a wide screen, and for a narrow one.
    pub(super) overview: [Picture; 2],
    pub(super) folded: bool,
    pub(super) detail: Option<[Picture; 2]>,
}

#[derive(Default)]
struct Sessions<'a> {
    groups: Vec<&'a Group>,
    unserved: Vec<&'a Unserved>,
    traffic: f64,
}

/// The panels, and how many APNs there are in all. The busiest APNs come first.
pub(super) fn panels(traffic: &Traffic) -> (Vec<Panel>, usize) {
    let plain = &traffic.plain;
    let all = Sessions {
        groups: plain.groups.iter().collect(),
        unserved: plain.unserved.iter().chain(&plain.failed).collect(),
        traffic: 1.0,
    };
    let mut by_apn = IndexMap::<Option<Apn>, Sessions<'_>>::new();
    for &group in &all.groups {
        let sessions = by_apn.entry(group.apn).or_default();
        sessions.groups.push(group);
        sessions.traffic += group.traffic;
    }
    for &one in &all.unserved {
        let sessions = by_apn.entry(one.apn).or_default();
        sessions.unserved.push(one);
        sessions.traffic += one.traffic;
    }
    by_apn.sort_by_cached_key(|_, sessions| {
        std::cmp::Reverse((sessions.traffic * 1e6).round() as u64)
    });
    let mut panels =
        Vec::from_iter((by_apn.len() > 1).then(|| panel("All APNs".into(), &all, traffic)));
    for (apn, sessions) in by_apn.iter().take(MAX_APNS) {
        let label = apn.map_or_else(|| "any APN".into(), |apn| apn.to_string());
        panels.push(panel(label, sessions, traffic));
    }
    (panels, by_apn.keys().flatten().count())
}

pub(super) fn left_out(apns: usize) -> usize {
    apns.saturating_sub(MAX_APNS)
}

fn panel(label: String, sessions: &Sessions<'_>, traffic: &Traffic) -> Panel {
    let procedure = traffic.procedures[0];
    let origin = if procedure == Procedure::Pgw {
        "APN"
    } else {
        "Tracking areas"
    };
    let headings = [origin, Role::Host.title(procedure), "PGW"];
    let flow = |rows| Flow::new(&sessions.groups, &sessions.unserved, &traffic.domain, rows);
    let pictures = |flow: &Flow| {
        [
            Picture::wide(flow, headings),
            Picture::narrow(flow, headings),
        ]
    };
    let overview = flow(OVERVIEW_ROWS);
    let detail = overview.folded.then(|| flow(DETAIL_ROWS));
    Panel {
        label,
        overview: pictures(&overview),
        folded: overview.folded,
        detail: detail
            .filter(|flow| flow.links() <= DETAIL_BANDS)
            .as_ref()
            .map(pictures),
    }
}
