//! Runs the real procedures from any start name, on both sides.
//!
//! Requests are made in a network that does not exist, and its location and APN names are answered
//! with the records of the starts. So a wildcard or a routing area needs no request of its own.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use corepick_core::dns::{Answer, Question, RecordType, Records};
use corepick_core::fqdn::Names;
use corepick_core::identity::{Apn, Label, Plmn, Tac};
use corepick_core::request::Requester;
use corepick_core::service::{PGW, Service, Suffixes};
use corepick_core::settings::SuffixStep;
use corepick_core::{
    Error, ErrorKind, Name, Procedure, Request, Settings, State, View, WarningKind,
};
use corepick_zone::{Data, Zones};

use super::services;
use super::start::{Start, Use};
use crate::simulate::{Sessions, provisioned, walk_now};

/// The old side, then the new.
pub(super) type Sides = [Result<View, Error>; 2];

/// Makes one request on both sides. It holds no result, so all threads share it.
pub(super) struct Walker<'a> {
    pub(super) zones: [&'a Zones; 2],
    /// The fall-back zones, if the settings let them serve.
    pub(super) fallback: Option<&'a Zones>,
    /// As they were given, for requests with real names.
    pub(super) settings: &'a Settings,
    /// With the suffix fall-back, as a client has it.
    pub(super) lenient: Settings,
    /// Without it, so that a list is that of one service.
    pub(super) exact: Settings,
    names_only: bool,
    has_addresses: bool,
    /// Whether any record leads to NAPTR or SRV records that may lie outside the zones.
    has_chains_out: bool,
    plmn: Plmn,
    apn: Apn,
    lhn: Label,
    /// The stand-in names: two for a location, and the APN's.
    locations: [Name; 2],
    apn_name: Name,
}

impl<'a> Walker<'a> {
    pub(super) fn new(zones: [&'a Zones; 2], sessions: &Sessions<'a>) -> Result<Self, Error> {
        let settings = sessions.settings;
        let plmn = "000-000".parse()?;
        let apn = "stand-in".parse()?;
        let lhn = "stand-in".parse()?;
        let names = Names::new(plmn, &settings.root_domain);
        let mut lenient = settings.clone();
        // Addresses are compared at their real names.
        lenient.gprs_fallback = false;
        lenient.apn_address_fallback = false;
        let mut exact = lenient.clone();
        exact.suffix_fallback = vec![SuffixStep::Both];
        let mut records = zones.iter().flat_map(|zones| zones.records());
        let fallback = sessions.serving_fallback();
        let mut chained = records.clone().filter_map(|record| match record.data() {
            Data::Naptr(naptr) if services::next_type(naptr) == Some(RecordType::A) => None,
            data @ (Data::Naptr(_) | Data::Cname(_) | Data::Dname(_)) => data.target(),
            _ => None,
        });
        Ok(Self {
            zones,
            fallback,
            has_chains_out: chained.any(|name| is_outside(zones.into_iter().chain(fallback), name)),
            settings,
            lenient,
            exact,
            names_only: sessions.names_only,
            has_addresses: records.any(|record| matches!(record.data(), Data::Address(_))),
            locations: [names.tai(Tac::new(0))?, names.lhn(&lhn)?],
            apn_name: names.apn(&apn, None)?,
            plmn,
            apn,
            lhn,
        })
    }

    pub(super) fn lacks_addresses(&self) -> bool {
        !self.has_addresses && !self.names_only
    }

    /// A request from the stand-in names, as the node that serves `location` would make it.
    pub(super) fn request(
        &self,
        procedure: Procedure,
        location: Use,
        suffixes: &Suffixes,
    ) -> Request {
        let mut request = Request::new(procedure).plmn(self.plmn);
        if !matches!(procedure, Procedure::Pgw | Procedure::PgwU) {
            request = request.tac(Tac::new(0));
        }
        if !matches!(procedure, Procedure::Sgw | Procedure::SgwU) {
            request = request.apn(self.apn);
        }
        request = match (procedure, location) {
            (Procedure::Attach, Use::LocalNetwork) => request.lhn(self.lhn.clone()),
            (Procedure::Attach | Procedure::Sgw, Use::Routing) => {
                request.requester(Requester::S4Sgsn)
            }
            _ => request,
        };
        with_suffixes(request, suffixes)
    }

    /// Bare S-NAPTR from the stand-in location, for services that have the same suffixes.
    pub(super) fn resolve(&self, services: &[Service]) -> Request {
        let request = Request::new(Procedure::Resolve).name(self.locations[0].clone());
        // As inputs, capabilities are met by all of a host's records together, as in a selection.
        let Some(first) = services.first().filter(|first| can_be_asked(first)) else {
            return services.iter().cloned().fold(request, Request::service);
        };
        let plain =
            |one: &Service| Service::new(one.app_service(), one.protocol(), Suffixes::default());
        let request = services.iter().map(plain).fold(request, Request::service);
        with_suffixes(request, first.suffixes())
    }

    /// A request with the stand-in names, which get the records of `location` and `apn`.
    pub(super) fn run(
        &self,
        request: Request,
        settings: &Settings,
        location: &Start,
        apn: &Start,
    ) -> Sides {
        let request = request.names_only(self.names_only || !self.has_addresses);
        let start_for = |question: &Question| match question.rtype {
            RecordType::Naptr if self.locations.contains(&question.name) => Some(location),
            RecordType::Naptr if question.name == self.apn_name => Some(apn),
            _ => None,
        };
        [0, 1].map(|side| {
            self.view(
                &request,
                settings,
                |question| match start_for(question) {
                    Some(start) => start.answers[side].clone(),
                    None => self.answer(side, question),
                },
                |zones, question| match start_for(question) {
                    Some(start) => start.fallback.clone(),
                    None => zones.answer(question),
                },
            )
        })
    }

    /// For each side, the names outside the zones that a start's list goes on to ask for NAPTR or
    /// SRV records. The zones answer "no such name" there, which a server would not.
    pub(super) fn chains_out(&self, start: &Start, services: &[Service]) -> [BTreeSet<Name>; 2] {
        if !self.has_chains_out {
            return Default::default();
        }
        let request = self.resolve(services).names_only(true);
        [0, 1].map(|side| {
            let names = RefCell::new(BTreeSet::new());
            let answer = |question: &Question| {
                if self.locations.contains(&question.name) {
                    return start.answers[side].clone();
                }
                let answer = self.zones[side].answer(question);
                let is_list = matches!(question.rtype, RecordType::Naptr | RecordType::Srv);
                if is_list && answer == Answer::NoName && self.is_outside(&question.name) {
                    names.borrow_mut().insert(question.name.clone());
                }
                answer
            };
            // Only the questions matter here, not the list.
            let _ = self.view(&request, &self.exact, answer, |_, _| Answer::NoName);
            names.into_inner()
        })
    }

    /// Whether nothing that was given can say if a name exists.
    pub(super) fn is_outside(&self, name: &Name) -> bool {
        is_outside(self.zones.into_iter().chain(self.fallback), name)
    }

    pub(super) fn run_with_real_names(&self, request: &Request, settings: &Settings) -> Sides {
        self.zones.map(|zones| {
            self.view(
                request,
                settings,
                |question| zones.answer(question),
                Zones::answer,
            )
        })
    }

    fn view(
        &self,
        request: &Request,
        settings: &Settings,
        answer: impl Fn(&Question) -> Answer,
        from_fallback: impl Fn(&Zones, &Question) -> Answer,
    ) -> Result<View, Error> {
        let mut records = |question: &Question| Some(answer(question));
        let from_fallback = &from_fallback;
        let mut fallback = (self.fallback)
            .map(|zones| move |question: &Question| Some(from_fallback(zones, question)));
        let fallback = fallback.as_mut().map(|records| records as &mut dyn Records);
        let outcome = walk_now(request, settings, &mut records, fallback)?;
        View::new(outcome, &State::default())
    }

    /// A host whose zone was not given gets the unspecified address; see [`super::outside`].
    fn answer(&self, side: usize, question: &Question) -> Answer {
        let answer = self.zones[side].answer(question);
        let unknown = match answer {
            Answer::Failed(_) => true,
            Answer::NoName => question.name != self.apn_name && self.is_outside(&question.name),
            _ => false,
        };
        let unspecified: IpAddr = match question.rtype {
            RecordType::A if unknown => Ipv4Addr::UNSPECIFIED.into(),
            RecordType::Aaaa if unknown => Ipv6Addr::UNSPECIFIED.into(),
            _ => return answer,
        };
        if is_host_name(&question.name) {
            Answer::Addresses([unspecified].into_iter().collect())
        } else {
            Answer::NoName
        }
    }

    /// The addresses of a start that is itself the host.
    pub(super) fn addresses(&self, name: &Name) -> [Vec<IpAddr>; 2] {
        self.zones
            .map(|zones| provisioned::addresses(zones, name, self.settings).concat())
    }

    /// An error in terms of the real names.
    pub(super) fn reason(&self, error: &Error, location: &Start, apn: &Start) -> String {
        match error.name() {
            Some(name) if *name == self.apn_name => error.without_name().at(&apn.name),
            Some(name) if self.locations.contains(name) => error.without_name().at(&location.name),
            _ => error.to_string(),
        }
    }

    /// Why a side's list is not known in full: it rests on a zone that was not given, it was cut,
    /// or no request can ask for it.
    pub(super) fn unknown(&self, sides: &Sides, start: &Start) -> Option<String> {
        sides.iter().find_map(|side| match side {
            Ok(view) if view.outcome().is_incomplete() => {
                let gaps = [
                    Some(WarningKind::DnsFailure),
                    Some(WarningKind::LimitExceeded),
                ];
                let why = view
                    .warnings()
                    .iter()
                    .find(|one| gaps.contains(&one.kind()));
                Some(why.map_or("part of the list is unknown".into(), ToString::to_string))
            }
            Err(error) if is_unknown(error) => Some(self.reason(error, start, start)),
            _ => None,
        })
    }
}

/// Whether an error leaves open what the records offer.
pub(super) fn is_unknown(error: &Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::DnsFailure | ErrorKind::LimitExceeded | ErrorKind::InvalidInput
    )
}

fn with_suffixes(request: Request, suffixes: &Suffixes) -> Request {
    let usage_types = suffixes.usage_types.iter().copied();
    let request = usage_types.fold(request, Request::usage_type);
    let capabilities = suffixes.capabilities.iter().cloned();
    capabilities.fold(request, Request::capability)
}

/// Whether a request's inputs can stand for the suffixes. Only a PGW is asked for `smf` (5.12.3.2).
pub(super) fn can_be_asked(service: &Service) -> bool {
    let mut capabilities = service.suffixes().capabilities.iter();
    service.app_service() == PGW.service || capabilities.all(|one| one.as_str() != "smf")
}

/// An address written where a host name belongs is in no zone at all.
fn is_host_name(host: &Name) -> bool {
    host.as_str().parse::<IpAddr>().is_err()
}

fn is_outside<'a>(mut all: impl Iterator<Item = &'a Zones>, name: &Name) -> bool {
    !all.any(|zones| zones.covers(name) || zones.records_at(name).len() > 0)
}
