//! Who pairs with whom, where that says more than the two lists do.

use std::collections::{BTreeMap, BTreeSet};

use corepick_core::request::Interface;
use corepick_core::service::{PGW, Role, SGW, Suffixes, UPF};
use corepick_core::{Error, ErrorKind, Procedure, View};
use rayon::prelude::*;

use super::change::{Changes, Choice, Effect, Endpoint, Kind};
use super::services;
use super::start::{Start, Use};
use super::steps::same;
use super::walker::{Walker, is_unknown};
use crate::progress;
use crate::simulate::provisioned::TacSpace;
use crate::simulate::{Share, shares};

/// A procedure that pairs nodes, on one interface.
struct Pairing {
    title: &'static str,
    procedure: Procedure,
    interface: Option<Interface>,
    /// For the location and for the APN: the procedure that gives the list alone, and what it wants.
    lists: [(Procedure, &'static Role, &'static str); 2],
}

const PAIRINGS: [Pairing; 4] = [
    Pairing {
        title: "attach",
        procedure: Procedure::Attach,
        interface: Some(Interface::S5),
        lists: [(Procedure::Sgw, SGW, "x-s5"), (Procedure::Pgw, PGW, "x-s5")],
    },
    Pairing {
        title: "attach:s8",
        procedure: Procedure::Attach,
        interface: Some(Interface::S8),
        lists: [(Procedure::Sgw, SGW, "x-s8"), (Procedure::Pgw, PGW, "x-s8")],
    },
    Pairing {
        title: "attach:s11",
        procedure: Procedure::Attach,
        interface: Some(Interface::S11),
        lists: [
            (Procedure::Sgw, SGW, "x-s11"),
            (Procedure::Pgw, PGW, "x-s5"),
        ],
    },
    Pairing {
        title: "user-plane",
        procedure: Procedure::UserPlane,
        interface: None,
        lists: [
            (Procedure::SgwU, UPF, "x-sxa"),
            (Procedure::PgwU, UPF, "x-sxb"),
        ],
    },
];

/// A start that has one of the two lists, with the suffixes that it offers it under.
type Half<'a> = (&'a Start, BTreeSet<Suffixes>);

pub(super) fn compare<'a>(walker: &Walker<'_>, starts: &'a [Start], changes: &mut Changes<'a>) {
    if !starts.iter().any(|start| start.touched) {
        return;
    }
    for pairing in &PAIRINGS {
        let apns = pairing.halves(
            walker,
            starts.iter().filter(|start| start.used == Use::Apn),
            1,
        );
        let any_apn = apns.iter().any(|(apn, _)| apn.touched);
        let locations = starts
            .iter()
            .filter(|start| pairing.starts_at(start.used) && (any_apn || start.touched));
        let locations = pairing.halves(walker, locations, 0);
        progress::expect(apns.len());
        for apn in &apns {
            // S8 joins two networks, and the others stay within one.
            let meets = |(location, _): &&Half<'_>| {
                (location.touched || apn.0.touched)
                    && (location.plmn == apn.0.plmn) != (pairing.interface == Some(Interface::S8))
            };
            let found = locations
                .par_iter()
                .filter(meets)
                .flat_map_iter(|location| {
                    pairing
                        .under_each_suffix(walker, location, apn)
                        .into_iter()
                        .map(|found| (location.0, found))
                });
            for (location, found) in found.collect::<Vec<_>>() {
                changes.add(location, Some(apn.0), found);
            }
            progress::advance(1);
        }
    }
}

impl Pairing {
    fn starts_at(&self, used: Use) -> bool {
        match used {
            Use::LocalNetwork => self.interface == Some(Interface::S5),
            other => matches!(
                other,
                Use::Tracking(TacSpace::Eps) | Use::Enb | Use::Routing
            ),
        }
    }

    fn halves<'a>(
        &self,
        walker: &Walker<'_>,
        starts: impl Iterator<Item = &'a Start>,
        list: usize,
    ) -> Vec<Half<'a>> {
        let (_, role, interface) = self.lists[list];
        let half = |start: &'a Start| {
            let services = services::wanted(start, &walker.lenient);
            let on = |interface| {
                let of_role = services
                    .iter()
                    .filter(|one| one.app_service() == role.service);
                of_role.filter(move |one| one.protocol().starts_with(interface))
            };
            // An attach asks for S11 only in an area that lists nothing better.
            if role == SGW && self.interface == Some(Interface::S11) && on("x-s5").next().is_some()
            {
                return None;
            }
            let wanted = on(interface);
            let suffixes: BTreeSet<_> = wanted.map(|service| service.suffixes().clone()).collect();
            (!suffixes.is_empty()).then_some((start, suffixes))
        };
        starts
            .collect::<Vec<_>>()
            .into_par_iter()
            .filter_map(half)
            .collect()
    }

    /// A suffix that changes just as the plain request does is not listed again.
    fn under_each_suffix(
        &self,
        walker: &Walker<'_>,
        location: &Half<'_>,
        apn: &Half<'_>,
    ) -> Vec<Effect> {
        let mut all: Vec<Effect> = Vec::new();
        for suffixes in location.1.union(&apn.1) {
            let effect = self.effect(walker, location.0, apn.0, suffixes);
            let is_news = |effect: &Effect| {
                !all.iter()
                    .any(|plain| plain.service == self.title && plain.choices == effect.choices)
            };
            let effect = effect.filter(is_news);
            all.extend(effect);
        }
        all
    }

    fn effect(
        &self,
        walker: &Walker<'_>,
        location: &Start,
        apn: &Start,
        suffixes: &Suffixes,
    ) -> Option<Effect> {
        let run = |procedure| {
            let request = walker.request(procedure, location.used, suffixes);
            let interface = match self.interface {
                Some(Interface::S11) if procedure == Procedure::Pgw => Some(Interface::S5),
                other => other,
            };
            let request = interface
                .into_iter()
                .fold(request, corepick_core::Request::interface);
            walker.run(request, &walker.lenient, location, apn)
        };
        let of = |side: &Result<View, Error>| side.as_ref().map(shares).unwrap_or_default();
        let sides = run(self.procedure);
        let pairs = sides.each_ref().map(of);
        // Any other error is that of one list, and is reported there.
        let unpaired = |error: &Error| {
            matches!(
                error.kind(),
                ErrorKind::NoCommonProtocol | ErrorKind::NotCollocated
            )
        };
        // The only hosts with a common protocol can lie beyond the cut in a list.
        let is_cut_off = |error: &Error| {
            is_unknown(error) && self.lists.iter().all(|(alone, ..)| run(*alone)[1].is_ok())
        };
        let (kind, reason) = match &sides {
            [Ok(_), Err(error)] if unpaired(error) || is_cut_off(error) => {
                (Kind::Lost, Some(walker.reason(error, location, apn)))
            }
            [Err(error), Ok(_)] if unpaired(error) => (Kind::Gained, None),
            [Ok(_), Ok(_)] if !same(&pairs[0], &pairs[1]) => {
                let [hosts, partners] = self.lists.map(|(alone, ..)| run(alone).each_ref().map(of));
                if (0..2).all(|side| is_independent(&pairs[side], &hosts[side], &partners[side])) {
                    return None;
                }
                (Kind::Moved, None)
            }
            _ => return None,
        };
        let choice = |share| Choice {
            share,
            endpoint: Endpoint::default(),
            control: Vec::new(),
        };
        let choices = pairs.map(|shares| shares.into_iter().map(choice).collect());
        Some(Effect {
            kind,
            service: format!("{}{suffixes}", self.title),
            choices,
            backups: None,
            reason,
            code: sides[1].as_ref().err().map(Error::kind),
        })
    }
}

/// Whether each list is drawn just as it is alone, so that the lists' own changes say it all.
fn is_independent(pairs: &[Share], hosts: &[Share], partners: &[Share]) -> bool {
    let [hosts, partners] = [hosts, partners].map(|list| {
        list.iter()
            .map(|share| (Some(&share.host), share.share))
            .collect::<BTreeMap<_, _>>()
    });
    pairs.iter().all(|pair| {
        let product = hosts
            .get(&Some(&pair.host))
            .zip(partners.get(&pair.partner.as_ref()));
        product.is_some_and(|(host, partner)| (host * partner - pair.share).abs() < 1e-11)
    })
}
