//! The classes of session that zones provision.
//!
//! Plain S5 sessions are only one class. A node can be idle for them and still be the only one for
//! NR, for a dedicated core network or for roamers.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use corepick_core::Procedure;
use corepick_core::dns::{Answer, Naptr, RecordType};
use corepick_core::fqdn::Names;
use corepick_core::host::Host;
use corepick_core::identity::{Apn, UsageType};
use corepick_core::request::{Interface, Protocol, Request};
use corepick_core::service::{GGSN, PGW, SGW, Service, Suffixes, UPF, parse_field};
use corepick_core::settings::Settings;
use corepick_zone::{Data, Zones};
use foldhash::{HashMap, HashSet};
use serde::{Serialize, Serializer};

use super::Role;
use super::provisioned::{self, TacBoundaries, TacSpace};
use super::tacs::Span;

/// Sessions that make the same requests, apart from their TAC and APN.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SessionClass {
    pub(super) access: Access,
    /// With several usage types if no record tells them apart.
    suffixes: Suffixes,
}

/// How a session reaches its gateways.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Access {
    S5,
    /// An attach in an area that lists only the SGW's control interface.
    S11Only,
    /// A visitor's session, whose PGW is at home.
    SgwOnS8,
    /// The same, from a partner whose agreement requires an SGW with both protocols.
    SgwWithGtpAndPmip,
    /// A session whose SGW is elsewhere, or that has none.
    Pgw(Interface),
    /// An APN whose gateway is only an address under `.gprs`.
    Gprs,
    UserPlane,
    /// A session that may move to the 5GS, and so needs a PGW-U that is also a UPF.
    PgwUWithN4,
}

impl SessionClass {
    pub(super) fn plain(access: Access) -> Self {
        let suffixes = Suffixes::default();
        Self { access, suffixes }
    }

    /// Whether these are S5 sessions without a usage type or a capability.
    pub fn is_plain(&self) -> bool {
        self.access == Access::S5 && self.suffixes.is_empty()
    }

    /// What a side of a pair is called in this class.
    pub fn title(&self, role: Role) -> &'static str {
        role.title(match self.access {
            Access::UserPlane | Access::PgwUWithN4 => Procedure::UserPlane,
            _ => Procedure::Attach,
        })
    }

    /// Whether its request seeks this service of a tracking area or an APN.
    pub(crate) fn asks_for(&self, service: &Service) -> bool {
        match at_area(service).or(at_apn(service)) {
            // Every attach goes on to seek its SGW's S11.
            Some(Access::S11Only) => matches!(self.access, Access::S5 | Access::S11Only),
            Some(Access::S5) if service.app_service() == PGW.service => {
                matches!(self.access, Access::S5 | Access::S11Only)
            }
            access => access == Some(self.access),
        }
    }

    /// The request of the class. `attach` is what the zones provision of an attach.
    pub(super) fn request(&self, attach: Procedure) -> Request {
        let request = match self.access {
            Access::S5 => Request::new(attach),
            Access::S11Only => Request::new(attach).interface(Interface::S11),
            Access::SgwOnS8 => Request::new(Procedure::Sgw).interface(Interface::S8),
            Access::SgwWithGtpAndPmip => Request::new(Procedure::Sgw)
                .interface(Interface::S8)
                .require_gtp_and_pmip(true),
            Access::PgwUWithN4 => Request::new(Procedure::PgwU)
                .interface(Interface::Sxb)
                .interface(Interface::N4),
            Access::Pgw(interface) => Request::new(Procedure::Pgw).interface(interface),
            Access::Gprs => Request::new(Procedure::Pgw).interface(Interface::Gn),
            Access::UserPlane => Request::new(Procedure::UserPlane),
        };
        let usage_type = self.suffixes.usage_types.first().copied();
        let request = usage_type.into_iter().fold(request, Request::usage_type);
        let capabilities = self.suffixes.capabilities.iter().cloned();
        capabilities.fold(request, Request::capability)
    }
}

impl fmt::Display for SessionClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.access {
            Access::S5 => f.write_str("S5"),
            Access::S11Only => f.write_str("S11-only areas"),
            Access::SgwOnS8 => f.write_str("S8 from the SGW"),
            Access::SgwWithGtpAndPmip => f.write_str("S8 from an SGW with GTP and PMIP"),
            Access::PgwUWithN4 => f.write_str("PGW-U with N4"),
            Access::Pgw(Interface::S8) => f.write_str("S8 to the PGW"),
            Access::Pgw(interface) => {
                let (first, rest) = interface.as_str().split_at(1);
                write!(f, "{}{rest}", first.to_uppercase())
            }
            Access::Gprs => f.write_str(".gprs APNs"),
            Access::UserPlane => f.write_str("user plane"),
        }?;
        if self.suffixes.is_empty() {
            return Ok(());
        }
        write!(f, " {}", self.suffixes)
    }
}

impl Serialize for SessionClass {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}

/// The tracking areas and APNs whose own records offer a class.
#[derive(Default)]
pub(super) struct Offered {
    pub(super) tacs: Vec<Span>,
    pub(super) apns: HashSet<Apn>,
}

/// Every class that any of the zones offers in the network of `names`.
pub(super) fn find(
    all: &[&Zones],
    names: &Names,
    apns: &[Apn],
    settings: &Settings,
) -> BTreeMap<SessionClass, Offered> {
    let fields = Fields::new(all);
    let needs_both_protocols =
        (settings.roaming.iter()).any(|partner| partner.require_gtp_and_pmip);
    let mut classes = BTreeMap::<_, Offered>::new();
    for zones in all {
        let ask = |name, rtype| provisioned::resolved(zones, name, rtype, settings);
        for span in TacBoundaries::new(&[zones], TacSpace::Eps).split(TacSpace::Eps.whole()) {
            let Ok(name) = TacSpace::Eps.name(names, span.0) else {
                continue;
            };
            let mut here = fields.classes(&ask(name, RecordType::Naptr), |of| &of.area);
            if here.iter().any(|class| class.access == Access::S5) {
                here.retain(|class| class.access != Access::S11Only);
            }
            if needs_both_protocols && here.contains(&SessionClass::plain(Access::SgwOnS8)) {
                here.insert(SessionClass::plain(Access::SgwWithGtpAndPmip));
            }
            for class in here {
                classes.entry(class).or_default().tacs.push(span);
            }
        }
        for apn in apns {
            let records = names
                .apn(apn, None)
                .map(|name| ask(name, RecordType::Naptr));
            let records = records.unwrap_or(Answer::NoName);
            let mut here = fields.classes(&records, |of| &of.apn);
            if here.contains(&SessionClass::plain(Access::UserPlane))
                && has_node_with_sxb_and_n4(&records)
            {
                here.insert(SessionClass::plain(Access::PgwUWithN4));
            }
            if settings.gprs_fallback
                && !here.contains(&SessionClass::plain(Access::Pgw(Interface::Gn)))
                && names
                    .gprs_apn(apn, None)
                    .is_ok_and(|name| provisioned::has_address(zones, &name, settings))
            {
                here.insert(SessionClass::plain(Access::Gprs));
            }
            for class in here {
                classes.entry(class).or_default().apns.insert(*apn);
            }
        }
    }
    classes
}

fn has_node_with_sxb_and_n4(answer: &Answer) -> bool {
    let Answer::Naptr(records) = answer else {
        return false;
    };
    let [sxb, n4] = ["x-sxb", "x-n4"].map(|protocol| {
        let wanted = Service::new(UPF.service, protocol, Suffixes::default());
        let offering = records.iter().filter(|record| {
            let offers = parse_field(record.service.as_str());
            offers.contains(&Ok(wanted.clone()))
        });
        BTreeSet::from_iter(offering.map(|record| Host::new(record.replacement.clone()).node))
    });
    !sxb.is_disjoint(&n4)
}

/// The classes that each distinct service field stands for.
struct Fields<'a>(HashMap<&'a str, FieldClasses>);

/// A field means one thing under a tracking area and another under an APN.
#[derive(Default)]
struct FieldClasses {
    area: Vec<SessionClass>,
    apn: Vec<SessionClass>,
}

impl<'a> Fields<'a> {
    fn new(all: &[&'a Zones]) -> Self {
        let mut services = HashMap::<_, Vec<Service>>::default();
        for record in all.iter().flat_map(|zones| zones.records()) {
            if let Data::Naptr(Naptr { service, .. }) = record.data() {
                let read = || {
                    parse_field(service.as_str())
                        .into_iter()
                        .flatten()
                        .collect()
                };
                services.entry(service.as_str()).or_insert_with(read);
            }
        }
        let groups = usage_groups(services.values().flatten());
        let classes = |services: Vec<Service>| {
            let mut of = FieldClasses::default();
            for service in &services {
                let with = |access| {
                    let variants = variants(service.suffixes(), &groups).into_iter();
                    variants.map(move |suffixes| SessionClass { access, suffixes })
                };
                of.area.extend(at_area(service).into_iter().flat_map(with));
                of.apn.extend(at_apn(service).into_iter().flat_map(with));
            }
            of
        };
        let fields = services.into_iter();
        Self(fields.map(|(field, all)| (field, classes(all))).collect())
    }

    fn classes(
        &self,
        answer: &Answer,
        part: fn(&FieldClasses) -> &[SessionClass],
    ) -> BTreeSet<SessionClass> {
        let Answer::Naptr(records) = answer else {
            return BTreeSet::new();
        };
        let mut all = BTreeSet::new();
        let mut by_target = BTreeMap::<_, Vec<&Suffixes>>::new();
        for record in records.iter() {
            for class in self
                .0
                .get(record.service.as_str())
                .into_iter()
                .flat_map(part)
            {
                all.insert(class.clone());
                if !class.suffixes.is_empty() {
                    let key = (&record.replacement, class.access);
                    by_target.entry(key).or_default().push(&class.suffixes);
                }
            }
        }
        for ((_, access), offered) in by_target {
            all.extend(together(&offered).map(|suffixes| SessionClass { access, suffixes }));
        }
        all
    }
}

/// A host offers the capabilities of all its records together, but not those that it has for
/// another usage type.
fn together<'a>(offered: &'a [&Suffixes]) -> impl Iterator<Item = Suffixes> + 'a {
    offered.iter().map(|one| {
        let applies = |other: &&&Suffixes| {
            other.usage_types.is_empty() || other.usage_types == one.usage_types
        };
        let capabilities = offered
            .iter()
            .filter(applies)
            .flat_map(|it| &it.capabilities);
        Suffixes {
            usage_types: one.usage_types.clone(),
            capabilities: BTreeSet::from_iter(capabilities)
                .into_iter()
                .cloned()
                .collect(),
        }
    })
}

/// The interface in a protocol such as `x-s5-gtp`.
fn interface(service: &Service) -> Option<Interface> {
    service.protocol().split('-').nth(1)?.parse().ok()
}

/// The inputs with which the SGW procedure seeks a service, if it is an SGW's S5 or S8.
pub(crate) fn sgw_inputs(service: &Service) -> Option<(Interface, Protocol)> {
    let interface = interface(service).filter(|it| matches!(it, Interface::S5 | Interface::S8))?;
    let protocol = service.protocol().splitn(3, '-').nth(2)?.parse().ok()?;
    (service.app_service() == SGW.service).then_some((interface, protocol))
}

fn at_area(service: &Service) -> Option<Access> {
    let is_sgw = service.app_service() == SGW.service;
    match interface(service)? {
        Interface::S5 if is_sgw => Some(Access::S5),
        Interface::S8 if is_sgw => Some(Access::SgwOnS8),
        Interface::S11 if is_sgw => Some(Access::S11Only),
        Interface::Sxa if service.app_service() == UPF.service => Some(Access::UserPlane),
        _ => None,
    }
}

fn at_apn(service: &Service) -> Option<Access> {
    use Interface::{Gn, Gp, S2a, S2b, S5, S8, Sxb};
    let is_gateway = [PGW.service, GGSN.service].contains(&service.app_service());
    match interface(service)? {
        S5 if is_gateway => Some(Access::S5),
        other @ (S8 | Gn | Gp | S2a | S2b) if is_gateway => Some(Access::Pgw(other)),
        Sxb if service.app_service() == UPF.service => Some(Access::UserPlane),
        _ => None,
    }
}

/// The usage types, in groups that are always listed together and so get the same nodes.
fn usage_groups<'a>(services: impl Iterator<Item = &'a Service>) -> Vec<Vec<UsageType>> {
    let mut listed_in = BTreeMap::<_, BTreeSet<_>>::new();
    for service in services {
        let list = &service.suffixes().usage_types;
        for usage_type in list {
            listed_in.entry(*usage_type).or_default().insert(list);
        }
    }
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (usage_type, lists) in listed_in {
        groups.entry(lists).or_default().push(usage_type);
    }
    groups.into_values().collect()
}

/// What a session can ask for and get this record: each item by itself, and with the others.
fn variants(offered: &Suffixes, groups: &[Vec<UsageType>]) -> BTreeSet<Suffixes> {
    let mut all_capabilities = offered.capabilities.clone();
    all_capabilities.sort();
    let each = all_capabilities.iter().map(|one| vec![one.clone()]);
    let mut needs: Vec<_> = each.collect();
    needs.push(all_capabilities);
    let is_offered = |group: &&Vec<_>| group.iter().all(|one| offered.usage_types.contains(one));
    let mut usages: Vec<_> = groups.iter().filter(is_offered).cloned().collect();
    if usages.is_empty() {
        usages.push(Vec::new());
    } else {
        needs.push(Vec::new());
    }
    let with_each_need = |usage_types: Vec<UsageType>| {
        needs.iter().map(move |capabilities| Suffixes {
            usage_types: usage_types.clone(),
            capabilities: capabilities.clone(),
        })
    };
    usages.into_iter().flat_map(with_each_need).collect()
}
