//! The traffic of each node in one class of session, and the nodes that the class depends on.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use corepick_core::fqdn::Names;
use corepick_core::identity::Apn;
use corepick_core::{Candidate, Error, ErrorKind, Name, Outcome, State, View};
use corepick_zone::Zones;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use serde::Serialize;

use super::classes::Access;
use super::failures::{Failed, by_node};
use super::result::{rounded, totals};
use super::sharing::Sharing;
use super::{Cell, ClassStudy, Role, SessionClass, Stranded, Tacs, Total, provisioned};

/// A class of session on one set of zones. Each figure is a part of all the traffic asked for.
#[derive(Debug)]
pub struct Weighed {
    /// Every node that is listed, also one that gets nothing.
    pub totals: Vec<Total>,
    /// What gets no node.
    pub unserved: f64,
    /// What has a list that is not known in full, as its zone was not given or it was cut.
    pub unknown: f64,
    stranded: BTreeMap<Failed, Vec<Stranded>>,
}

/// A node or site whose failure leaves sessions with nothing.
#[derive(Debug, Serialize)]
pub struct SinglePoint {
    /// The canonical node name, or the name of the site.
    pub node: Name,
    /// Whether it is a site. A site is listed only for sessions that survive each of its nodes.
    pub site: bool,
    /// The classes that lose these same TACs and APNs.
    pub classes: Vec<SessionClass>,
    /// The part of all traffic that is lost, if all were of one of these classes.
    pub traffic: f64,
    /// What is left with nothing.
    pub unserved: Vec<Stranded>,
}

impl SinglePoint {
    /// What is left with nothing, in words: one line for each set of TACs, with its APNs.
    pub fn subjects(&self, most_ranges: usize) -> Vec<String> {
        let mut by_tacs = BTreeMap::<_, Vec<_>>::new();
        for Stranded { tacs, apn, .. } in &self.unserved {
            let apns = by_tacs.entry(tacs).or_default();
            apns.extend(apn.map(|apn| apn.to_string()));
        }
        let line = |(tacs, apns): (&Tacs, Vec<String>)| tacs.with_apns(&apns, most_ranges);
        by_tacs.into_iter().map(line).collect()
    }
}

/// What one request comes to.
#[derive(Default)]
struct Selected {
    /// Empty if the request is not served.
    shares: Vec<((Role, Name), f64)>,
    unknown: bool,
    fatal: Vec<Failed>,
}

impl ClassStudy {
    /// Runs the class on zones. This costs far less than failing each node in turn.
    ///
    /// # Errors
    ///
    /// If the request is not valid for one of the TACs or APNs.
    pub fn weigh(&self, zones: &Zones) -> Result<Weighed, Error> {
        let whole = self.demand.weight().max(f64::MIN_POSITIVE);
        let mut carried = HashMap::<_, f64>::default();
        let mut stranded = BTreeMap::<Failed, IndexMap<_, Cell>>::new();
        let sharing = Sharing::new(zones, &self.study.settings);
        let mut unserved = 0.0;
        let mut unknown = 0.0;
        let count = |cell: &Cell, apn, selected: &Result<Selected, Error>| {
            let selected = selected.as_ref().map_err(Error::clone)?;
            let traffic = cell.weight / whole;
            if selected.unknown {
                unknown += traffic;
            } else if selected.shares.is_empty() {
                unserved += traffic;
            }
            for (node, share) in &selected.shares {
                *carried.entry(node.clone()).or_default() += traffic * share;
            }
            for failed in &selected.fatal {
                if !self.is_left_out(zones, failed, apn) {
                    let by_apn = stranded.entry(failed.clone()).or_default();
                    by_apn.entry(apn).or_default().add(cell);
                }
            }
            Ok(())
        };
        self.study.each_outcome(
            zones,
            &self.demand,
            |_, walked| selected(walked, &sharing),
            count,
        )?;
        let close = |(apn, cell): (Option<Apn>, Cell)| Stranded {
            tacs: self.demand.tacs(cell.spans),
            apn,
            traffic: rounded(cell.weight / whole),
        };
        let stranded = stranded.into_iter();
        Ok(Weighed {
            totals: totals(carried),
            unserved: rounded(unserved),
            unknown: rounded(unknown),
            stranded: stranded
                .map(|(failed, by_apn)| (failed, by_apn.into_iter().map(close).collect()))
                .collect(),
        })
    }

    /// An APN's name under `.gprs` stands for a gateway at each of its addresses. With only one it
    /// is a single point of failure, and is listed under its own class.
    fn is_left_out(&self, zones: &Zones, failed: &Failed, apn: Option<Apn>) -> bool {
        let settings = &self.study.settings;
        let plmns = self.study.request.plmns(settings);
        let own_name = apn.zip(plmns.first()).and_then(|(apn, plmn)| {
            let names = Names::new(*plmn, &settings.root_domain);
            names.gprs_apn(&apn, None).ok()
        });
        own_name.is_some_and(|name| {
            let several = |addresses: &Vec<_>| addresses.len() > 1;
            failed.takes(&name)
                && (self.class.access == Access::S5
                    || provisioned::addresses(zones, &name, settings)
                        .iter()
                        .any(several))
        })
    }
}

fn selected(walked: Result<Arc<Outcome>, Error>, sharing: &Sharing) -> Result<Selected, Error> {
    let view = match walked.and_then(|outcome| View::new(outcome, &State::default())) {
        Ok(view) => view,
        Err(error) if error.kind() == ErrorKind::InvalidInput => return Err(error),
        Err(error) => {
            let unknown = [ErrorKind::DnsFailure, ErrorKind::LimitExceeded];
            return Ok(Selected {
                unknown: unknown.contains(&error.kind()),
                ..Selected::default()
            });
        }
    };
    let mut shares = by_node(&view);
    // SGWs on one protocol all have the same partners, in one order or another.
    let mut protocols = HashSet::default();
    for candidate in view.candidates(0) {
        shares.entry((Role::Host, candidate.node())).or_default();
        if protocols.insert(candidate.protocol()) {
            for partner in candidate.partners() {
                shares.entry((Role::Partner, partner.node())).or_default();
            }
        }
    }
    let owned = |((role, node), share): ((Role, &Name), f64)| ((role, node.clone()), share);
    Ok(Selected {
        shares: shares.into_iter().map(owned).collect(),
        unknown: view.outcome().is_incomplete(),
        fatal: fatal(&view, sharing),
    })
}

/// The nodes that nothing can stand in for, and the sites of which that is true only as a whole.
fn fatal(view: &View, sharing: &Sharing) -> Vec<Failed> {
    // Any one choice survives a failure that spares its own nodes.
    let first = view.first(0);
    let used = [Some(first), first.partner(), first.control()];
    let taking = |one: Candidate<'_>| Failed::all_taking(one.host(), one.node(), sharing);
    let all: BTreeSet<_> = used.into_iter().flatten().flat_map(taking).collect();
    // A site comes after all that is in it.
    let mut all = Vec::from_iter(all);
    all.sort_by_key(|failed| {
        let depth = failed.name().labels().count();
        (matches!(failed, Failed::Site(_)), std::cmp::Reverse(depth))
    });
    let mut fatal = Vec::<Failed>::new();
    for failed in all {
        if !fatal.iter().any(|smaller| failed.takes(smaller.name()))
            && failed
                .remove_from(view, &State::default(), sharing)
                .is_none()
        {
            fatal.push(failed);
        }
    }
    fatal
}

impl Weighed {
    /// Keeps of its single points of failure only what they strand anew since `old`.
    pub(crate) fn keep_new_since(&mut self, old: &Self) {
        self.stranded.retain(|failed, all| {
            let before = old.stranded.get(failed).map_or(&[][..], Vec::as_slice);
            all.retain_mut(|now| {
                let Some(then) = before.iter().find(|then| then.apn == now.apn) else {
                    return true;
                };
                let added = now.tacs.without(&then.tacs);
                now.traffic = rounded((now.traffic - then.traffic).max(0.0));
                now.tacs = added;
                !now.tacs.is_empty()
            });
            !all.is_empty()
        });
    }
}

/// The single points of failure of all classes: nodes before sites, and the worst first.
pub fn single_points(classes: &[(SessionClass, Weighed)]) -> Vec<SinglePoint> {
    let mut points = IndexMap::<_, SinglePoint>::new();
    for (class, weighed) in classes {
        for (failed, unserved) in &weighed.stranded {
            let lost: Vec<(&Tacs, _)> = unserved.iter().map(|one| (&one.tacs, one.apn)).collect();
            let point = points.entry((failed, lost)).or_insert_with(|| SinglePoint {
                node: failed.name().clone(),
                site: matches!(failed, Failed::Site(_)),
                classes: Vec::new(),
                traffic: rounded(unserved.iter().map(|one| one.traffic).sum()),
                unserved: unserved.clone(),
            });
            point.classes.push(class.clone());
        }
    }
    let mut points: Vec<_> = points.into_values().collect();
    points.sort_by(|a, b| a.site.cmp(&b.site).then(b.traffic.total_cmp(&a.traffic)));
    points
}
