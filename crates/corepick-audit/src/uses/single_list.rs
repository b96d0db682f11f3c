//! Where a node stands in the list at one name.

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::fqdn::{Kind, Names, kinds};
use corepick_core::identity::{Label, Plmn, Tac};
use corepick_core::request::Requester;
use corepick_core::service::Service;
use corepick_core::{Name, Procedure, Request};
use corepick_zone::Zones;
use foldhash::HashMap;

use super::machine::Machine;
use super::records::Leading;
use super::standing::{Selected, Standing};
use crate::simulate::{Sessions, provisioned, sgw_inputs, walk_now};

/// How the SGWs at a name are selected, where that is more than S-NAPTR.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Location {
    /// An MME needs their S11.
    Mme,
    /// An SGSN needs their S4.
    Sgsn,
    /// Only one that is also a PGW of the APN will do.
    LocalNetwork,
}

impl Location {
    fn of(kind: &Kind) -> Option<Self> {
        let all = [
            (kinds::TAI, Self::Mme),
            (kinds::ENB, Self::Mme),
            (kinds::RAI, Self::Sgsn),
            (kinds::RNC, Self::Sgsn),
            (kinds::LHN, Self::LocalNetwork),
        ];
        all.into_iter()
            .find(|(known, _)| *known == kind)
            .map(|(_, location)| location)
    }
}

type Standings<'a> = Vec<(&'a Service, Standing)>;

pub(super) struct SingleLists<'a, 'z> {
    zones: &'z Zones,
    machine: &'a Machine,
    leading: &'a Leading<'z>,
    /// The network whose APNs a local network is paired with.
    plmn: Option<Plmn>,
    sessions: &'a Sessions<'a>,
    /// Names with equal records are walked once.
    known: HashMap<(Answer, Option<Location>), Standings<'a>>,
    /// The first name whose list is not known in full.
    pub(super) unknown: Option<Name>,
}

impl<'a, 'z> SingleLists<'a, 'z> {
    pub(super) fn new(
        zones: &'z Zones,
        machine: &'a Machine,
        leading: &'a Leading<'z>,
        plmn: Option<Plmn>,
        sessions: &'a Sessions<'a>,
    ) -> Self {
        Self {
            zones,
            machine,
            leading,
            plmn,
            sessions,
            known: HashMap::default(),
            unknown: None,
        }
    }

    /// The node's standing on each service that leads to it from a name of this kind.
    pub(super) fn at(&mut self, name: &Name, kind: Option<&Kind>) -> Standings<'a> {
        let settings = self.sessions.settings;
        let answer = provisioned::resolved(self.zones, name.clone(), RecordType::Naptr, settings);
        let key = (answer, kind.and_then(Location::of));
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let mut standings = Vec::new();
        for service in self.leading.services_in(&key.0) {
            let bare = || {
                (
                    name.clone(),
                    vec![Request::resolve(name.clone(), service.clone())],
                )
            };
            let as_sgw = key
                .1
                .and_then(|location| self.sgw_requests(location, service));
            let (start, requests) = as_sgw.unwrap_or_else(bare);
            let selected = requests
                .into_iter()
                .map(|request| self.select(request, &start, &key.0));
            let selected: Vec<_> = selected.collect();
            if selected.iter().any(|one| one.unknown) {
                self.unknown.get_or_insert_with(|| name.clone());
            }
            let each = selected.iter().filter_map(|one| Some(one.roles.first()?.1));
            standings.extend(
                each.min_by_key(|one| one.rank())
                    .map(|gravest| (service, gravest)),
            );
        }
        self.known.insert(key, standings.clone());
        standings
    }

    /// `start` is answered with `records`, so that a made-up location can stand for any name.
    fn select(&self, request: Request, start: &Name, records: &Answer) -> Selected {
        let mut answer = |question: &Question| {
            let is_start = question.rtype == RecordType::Naptr && question.name == *start;
            Some(match is_start {
                true => records.clone(),
                false => self.zones.answer(question),
            })
        };
        let request = request.names_only(self.sessions.names_only);
        let walked = walk_now(&request, self.sessions.settings, &mut answer, None);
        Selected::of(walked, self.machine)
    }

    /// The requests for a plain SGW service on S5 or S8, and the name that they start at.
    fn sgw_requests(&self, location: Location, service: &Service) -> Option<(Name, Vec<Request>)> {
        let (interface, protocol) =
            sgw_inputs(service).filter(|_| service.suffixes().is_empty())?;
        let settings = self.sessions.settings;
        let plmn = self.plmn.or("001-01".parse().ok())?;
        let names = Names::new(plmn, &settings.root_domain);
        let new = |procedure| {
            Request::new(procedure)
                .plmn(plmn)
                .interface(interface)
                .protocol(protocol)
        };
        let sgw = new(Procedure::Sgw).tac(Tac::new(0));
        let tai = names.tai(Tac::new(0)).ok()?;
        Some(match location {
            Location::Mme => (tai, vec![sgw]),
            Location::Sgsn => (tai, vec![sgw.requester(Requester::S4Sgsn)]),
            Location::LocalNetwork => {
                let lhn: Label = "stand-in".parse().ok()?;
                let attach = |apn| new(Procedure::Attach).lhn(lhn.clone()).apn(apn);
                let apns = provisioned::apns(&[self.zones], &names, settings, false);
                let alone = new(Procedure::Sgw).lhn(lhn.clone());
                let requests = apns.into_iter().map(attach).chain([alone]).collect();
                (names.lhn(&lhn).ok()?, requests)
            }
        })
    }
}
