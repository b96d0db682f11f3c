//! One start name's list for each service, before and after.

use std::collections::BTreeMap;

use corepick_core::dns::Answer;
use corepick_core::service::{GGSN, PGW, SGSN, SGW, Service, UCMF};
use corepick_core::{Error, ErrorKind, Name, Procedure, Request};
use corepick_zone::Lookup;

use super::change::{Backups, Choice, Effect, Endpoint, Kind};
use super::last_resort::{self, ApnNames};
use super::start::{Start, Use};
use super::steps::{differs_without_one, is_readdressed, same, shares_of, steps};
use super::walker::{Sides, Walker, can_be_asked, is_unknown};
use super::{fixed_node, outside, services};
use crate::simulate::{Share, sgw_inputs};

/// What differs at one start.
#[derive(Default)]
pub(super) struct Found {
    pub(super) effects: Vec<Effect>,
    /// Why there may be more.
    pub(super) unknown: Option<String>,
    /// Why a list that is known in full may not work.
    pub(super) unproven: Option<String>,
    /// Whether a request that may have been served now ends at such a gap, or outside the zones.
    /// One added record can do that, as no fall-back is tried after a branch that is lost.
    pub(super) newly_fails: bool,
}

pub(super) fn compare(walker: &Walker<'_>, start: &Start) -> Found {
    let mut found = Found::default();
    match start.used {
        Use::Address => found.effects.extend(addresses(walker, &start.name)),
        Use::LastResort => found.effects = last_resorts(walker, start),
        _ => each_service(walker, start, &mut found),
    }
    if start.used == Use::Other
        && let Some(why) = fixed_node::newly_ruled_out(start, walker.zones[1])
    {
        found.newly_fails = true;
        found.unproven.get_or_insert(why);
    }
    found
}

fn each_service(walker: &Walker<'_>, start: &Start, found: &mut Found) {
    let mut together = BTreeMap::<_, (Vec<_>, Option<Kind>)>::new();
    let services = services::wanted(start, &walker.exact);
    for service in &services {
        let effect = list(walker, start, std::slice::from_ref(service), found);
        let kind = effect.as_ref().map(|effect| effect.kind);
        for request in asked_together(service) {
            let (members, gravest) = together.entry((request, service.suffixes())).or_default();
            members.push(service.clone());
            *gravest = gravest.iter().copied().chain(kind).min();
        }
        found.effects.extend(effect);
    }
    // The order between a GTP and a PMIP host shows only to a client that takes either.
    for (members, gravest) in together
        .into_values()
        .filter(|(members, _)| members.len() > 1)
    {
        let effect = list(walker, start, &members, found);
        let is_graver = |effect: &Effect| gravest.is_none_or(|known| effect.kind < known);
        found.effects.extend(effect.filter(is_graver));
    }
}

/// Requests that an address stops or starts serving, although it is there on both sides.
fn last_resorts(walker: &Walker<'_>, start: &Start) -> Vec<Effect> {
    let settings = walker.settings;
    let apn = ApnNames::of(&start.name, &settings.root_domain);
    let Some(apn) = apn.filter(|apn| apn.has_address(walker.zones[1], settings)) else {
        return Vec::new();
    };
    let effect = |interface| {
        let sides = walker.run_with_real_names(&apn.request(interface), settings);
        let (kind, served, error) = match &sides {
            [Ok(before), Err(error)] => (Kind::Lost, before, Some(error)),
            [Err(_), Ok(after)] => (Kind::Gained, after, None),
            _ => return None,
        };
        // The loss or gain of any other gateway shows in the APN's own lists.
        let first = served.first(0);
        ApnNames::of(first.host(), &settings.root_domain)?;
        let first_step = |view| steps(view).into_iter().next();
        Some(Effect {
            kind,
            service: first.services().next()?.to_string(),
            choices: sides
                .each_ref()
                .map(|side| side.iter().find_map(first_step).unwrap_or_default()),
            backups: None,
            reason: error.map(|error| format!("{} is no longer tried: {error}", first.host())),
            code: error.map(Error::kind),
        })
    };
    last_resort::INTERFACES
        .into_iter()
        .filter_map(effect)
        .collect()
}

/// Puts the address at an APN's own name in place of a list that is empty, if the settings do.
fn take_own_address(
    walker: &Walker<'_>,
    start: &Start,
    service: &Service,
    sides: &mut Sides,
) -> Option<()> {
    let applies = walker.settings.apn_address_fallback
        && start.used == Use::Apn
        && service.app_service() == PGW.service
        && service.suffixes().is_empty()
        && matches!(sides, [Ok(_), Err(_)]);
    let apn = ApnNames::of(&start.name, &walker.settings.root_domain).filter(|_| applies)?;
    let mut parts = service.protocol().split('-').skip(1);
    let request = apn.request(parts.next()?.parse().ok()?);
    let protocol = parts.next().and_then(|protocol| protocol.parse().ok());
    let request = protocol.into_iter().fold(request, Request::protocol);
    let [_, after] = walker.run_with_real_names(&request, walker.settings);
    sides[1] = Ok(after
        .ok()
        .filter(|view| *view.first(0).host() == start.name)?);
    Some(())
}

/// The requests that want this service along with others.
fn asked_together(service: &Service) -> Vec<(&str, &str)> {
    let node = service.app_service();
    let protocol = service.protocol();
    match protocol {
        "x-gn" | "x-gp" if node == GGSN.service || node == PGW.service => {
            vec![(PGW.service, protocol)]
        }
        "x-gn" if node == SGSN.service => vec![(node, "x-s3"), (node, "x-s16")],
        "x-s3" | "x-s16" if node == SGSN.service => vec![(node, protocol)],
        _ if node == UCMF.service => vec![(node, "")],
        _ if node == PGW.service || node == SGW.service => {
            let interface = protocol.rsplit_once('-').filter(|(front, _)| *front != "x");
            interface
                .map(|(front, _)| (node, front))
                .into_iter()
                .collect()
        }
        _ => Vec::new(),
    }
}

/// The SGW procedure where it applies, as it finds the control hosts too.
fn request(walker: &Walker<'_>, start: &Start, services: &[Service]) -> Option<Request> {
    let service = services
        .first()
        .filter(|service| start.used.is_location() && can_be_asked(service))?;
    let (interface, protocol) = sgw_inputs(service)?;
    let request = walker
        .request(Procedure::Sgw, start.used, service.suffixes())
        .interface(interface);
    Some(match services {
        [_] => request.protocol(protocol),
        _ => request,
    })
}

fn list(
    walker: &Walker<'_>,
    start: &Start,
    services: &[Service],
    found: &mut Found,
) -> Option<Effect> {
    let request = request(walker, start, services).unwrap_or_else(|| walker.resolve(services));
    let mut sides = walker.run(request.clone(), &walker.exact, start, start);
    if found.unknown.is_none() {
        found.unknown = walker.unknown(&sides, start);
    }
    let [before, after] = sides
        .each_ref()
        .map(|side| side.as_ref().is_err_and(is_unknown));
    found.newly_fails |= after && !before && matches!(start.answers[0], Answer::Naptr(_));
    let host = outside::unproven_host(walker, &sides);
    let chain = outside::unproven_chain(walker, start, services, &sides);
    for unproven in host.into_iter().chain(chain) {
        found.newly_fails |= unproven.may_lose;
        found.unproven.get_or_insert(unproven.reason);
    }
    // A side that rests on a zone that was not given is neither served nor lost.
    let mut errors = sides.iter().filter_map(|side| side.as_ref().err());
    if errors.any(|error| error.kind() == ErrorKind::DnsFailure) {
        return None;
    }
    take_own_address(walker, start, services.first()?, &mut sides);
    let [old, new] = sides
        .each_ref()
        .map(|side| side.as_ref().map(steps).unwrap_or_default());
    let first = |steps: &[Vec<Choice>]| steps.first().cloned().unwrap_or_default();
    let behind = |steps: &[Vec<Choice>]| steps.get(1..).unwrap_or_default().to_vec();
    let mut reason = None;
    let mut backups = None;
    let kind = match &sides {
        [Err(_), Err(_)] => return None,
        [Err(_), Ok(_)] => Kind::Gained,
        [Ok(_), Err(error)] => {
            let why = wildcard_hole(walker, &start.name)
                .unwrap_or_else(|| walker.reason(error, start, start));
            let [_, with_fall_back] = walker.run(request, &walker.lenient, start, start);
            reason = Some(match with_fall_back {
                Ok(_) => {
                    format!("sessions that ask for this now fall back to other records: {why}")
                }
                Err(_) => why,
            });
            Kind::Lost
        }
        [Ok(before), Ok(after)] => {
            let both = Backups {
                before: behind(&old),
                after: behind(&new),
            };
            backups = (both.before != both.after).then_some(both);
            let same_step =
                |(old, new): (&Vec<Choice>, &Vec<Choice>)| same(shares_of(old), shares_of(new));
            if !old.iter().zip(&new).take(1).all(same_step) || is_readdressed(&old, &new) {
                Kind::Moved
            } else if old.len() != new.len() || !old.iter().zip(&new).all(same_step) {
                Kind::Failover
            } else {
                let host = differs_without_one([before, after], &first(&old))?;
                reason = Some(format!("traffic goes another way when {host} fails"));
                Kind::Failover
            }
        }
    };
    let names: Vec<_> = services.iter().map(ToString::to_string).collect();
    Some(Effect {
        kind,
        service: names.join(" or "),
        choices: [first(&old), first(&new)],
        backups,
        reason,
        code: sides[1].as_ref().err().map(Error::kind),
    })
}

/// The cause and remedy, if a new name keeps a wildcard that is still there from the names below it.
fn wildcard_hole(walker: &Walker<'_>, below: &Name) -> Option<String> {
    let [old, new] = walker.zones;
    match (old.lookup(below), new.lookup(below)) {
        (
            Lookup::Wildcard(wildcard),
            Lookup::Missing {
                encloser: Some(name),
            },
        ) if below.labels().next() == Some("*") && new.records_at(wildcard).len() > 0 => {
            Some(format!(
                "{name} is new, and takes the wildcard from the names below it (RFC 4592); repeat \
                 the records of {wildcard} at *.{name}"
            ))
        }
        _ => None,
    }
}

fn addresses(walker: &Walker<'_>, name: &Name) -> Option<Effect> {
    let sides = walker.addresses(name);
    let kind = match &sides {
        [old, new] if old == new => return None,
        [_, new] if new.is_empty() => Kind::Lost,
        [old, _] if old.is_empty() => Kind::Gained,
        _ => Kind::Moved,
    };
    let choices = sides.map(|addresses| {
        let share = Share {
            host: name.clone(),
            node: name.clone(),
            partner: None,
            partner_node: None,
            share: 1.0,
        };
        let exists = !addresses.is_empty();
        let endpoint = Endpoint {
            addresses,
            ports: Vec::new(),
        };
        Vec::from_iter(exists.then(|| Choice {
            share,
            endpoint,
            control: Vec::new(),
        }))
    });
    Some(Effect {
        kind,
        service: "address".into(),
        choices,
        backups: None,
        reason: None,
        code: None,
    })
}
