//! The list of PGWs or GGSNs: its services, its names and its conditions (5.1).

use super::context::invalid;
use super::interfaces::services;
use super::route::Route;
use super::{Context, ListSpec, OptIn, Policy, Start};
use crate::identity::{ApnOi, NodeName, PgwIdentity};
use crate::request::{Input, Requester};
use crate::service::Interface::{self, Gn, Gp, S2c, S5, S8};
use crate::service::{GGSN, PGW, Protocol, Service};
use crate::{Error, ErrorKind};

pub(super) fn pgw_list(
    context: &Context<'_>,
    route: &Route,
    interfaces: &[Interface],
) -> Result<ListSpec, Error> {
    let protocol = access_protocol(context, route, interfaces)?;
    let mut wanted = services(PGW, interfaces, protocol)?;
    wanted.extend(GGSN.services(interfaces, protocol));
    let set = context.rest.pgw_set.as_ref();
    let set = set
        .map(|set| context.names_in(route.plmn).pgw_set(set))
        .transpose()?;
    let mut list = match (&route.pgw, set.or(context.rest.name.clone())) {
        (Some(PgwIdentity::Address(address)), _) => {
            context.plain_list("PGW", vec![Start::Address(*address)], wanted)
        }
        (Some(PgwIdentity::Name(node)), _) => known_pgw(context, route, node, wanted)?,
        (None, Some(set)) => context.list("PGW", context.name_starts(&set), wanted),
        (None, None) => {
            let mut list = context.list("PGW", apn_starts(context, route)?, wanted);
            if route.last_resort {
                add_last_resorts(context, route, &mut list)?;
            }
            list.has_next_rule = !route.last_resort;
            list
        }
    };
    if context.rest.chained {
        list.policies.push(chained_s8(context, route)?);
    }
    if context.rest.prefer_combined {
        list.policies.push(combined(interfaces)?);
    }
    list.apn = route.apn;
    list.home_agent = PGW
        .services(&[S2c], None)
        .pop()
        .filter(|_| context.rest.home_agent);
    Ok(list)
}

/// The protocol on the interface that is sought.
fn access_protocol(
    context: &Context<'_>,
    route: &Route,
    interfaces: &[Interface],
) -> Result<Option<Protocol>, Error> {
    let protocol = route.protocol(context, interfaces)?;
    if context.rest.chained && !interfaces.contains(&S8) {
        // Only PMIP is chained. The request's protocol is that of S8 (5.1.2.2).
        Ok(Some(Protocol::Pmip))
    } else if context.rest.chained {
        Ok(protocol.or(Some(Protocol::Pmip)))
    } else if context.rest.requester != Some(Requester::Hsgw) {
        Ok(protocol)
    } else if protocol.is_none_or(|protocol| protocol == Protocol::Pmip) {
        Ok(Some(Protocol::Pmip))
    } else {
        Err(invalid(
            Input::Protocol,
            "`protocol` has to be pmip for an HSGW",
        ))
    }
}

/// 5.1.2.2 selects by the PGW's protocol on S8. If none is stated PMIP is the likely one, as later
/// releases chain no other.
fn chained_s8(context: &Context<'_>, route: &Route) -> Result<Policy, Error> {
    Ok(match route.protocol(context, &[S8])? {
        Some(Protocol::Mipv4) => {
            return Err(invalid(
                Input::Protocol,
                "`protocol` has to be gtp or pmip for a chained S8",
            ));
        }
        Some(protocol) => Policy::RequireAlso(
            PGW.services(&[S8], Some(protocol)),
            ErrorKind::NoMatchingService,
        ),
        None => Policy::PreferAlso(PGW.services(&[S8], Some(Protocol::Pmip))),
    })
}

/// A node that is both PGW and GGSN keeps a session when the UE moves between an MME and a Gn SGSN.
fn combined(interfaces: &[Interface]) -> Result<Policy, Error> {
    let mut also = Vec::new();
    for interface in interfaces {
        match interface {
            Gn | Gp => {
                also.extend(PGW.services(&[*interface], None));
                // A node may list its Gn as a GGSN's, and be a PGW only on S5 or S8.
                let as_pgw = if *interface == Gn { S5 } else { S8 };
                if !interfaces.contains(&as_pgw) {
                    also.extend(PGW.services(&[as_pgw], None));
                }
            }
            S5 => also.extend(
                [PGW, GGSN]
                    .iter()
                    .flat_map(|role| role.services(&[Gn], None)),
            ),
            S8 => also.extend(
                [PGW, GGSN]
                    .iter()
                    .flat_map(|role| role.services(&[Gp], None)),
            ),
            _ => {}
        }
    }
    if also.is_empty() {
        let message = "`prefer_combined` does not apply except on S5, S8, Gn and Gp; leave it out";
        return Err(invalid(Input::PreferCombined, message));
    }
    Ok(Policy::PreferAlso(also))
}

/// 4.3.3.3. A node without NAPTR records may still have addresses under the name that was given.
fn known_pgw(
    context: &Context<'_>,
    route: &Route,
    node: &NodeName,
    wanted: Vec<Service>,
) -> Result<ListSpec, Error> {
    let mut starts = context.node_starts(node, Some(route.plmn));
    let node_names: Vec<_> = starts.iter().filter_map(Start::name).cloned().collect();
    let epc = context.names_in(route.plmn).epc()?;
    let given = node.readings([&epc], &context.settings.root_domain);
    starts.extend(given.into_iter().map(|name| Start::Host {
        name,
        services: wanted.clone(),
        unless_naptr_at: node_names.clone(),
    }));
    Ok(context.known_list("PGW", starts, wanted))
}

/// The APN's operator identifiers in the order to try them: the replacement, then the default
/// (TS 23.401 4.3.8.1), which is `None`.
fn identifiers<'a>(context: &Context<'_>, route: &'a Route) -> Vec<Option<&'a ApnOi>> {
    match &route.replacement {
        Some(replacement)
            if context.settings.apn_oi_fallback && *replacement != route.plmn.into() =>
        {
            vec![Some(replacement), None]
        }
        replacement => vec![replacement.as_ref()],
    }
}

/// The APN's names in the EPC domain (5.1.1.1).
pub(super) fn apn_starts(context: &Context<'_>, route: &Route) -> Result<Vec<Start>, Error> {
    let apn = context.need(route.apn, Input::Apn)?;
    let names = context.names_in(route.plmn);
    let kinds = [Start::Naptr, Start::DefaultApn];
    let starts = identifiers(context, route).into_iter().zip(kinds);
    starts
        .map(|(identifier, start)| names.apn(&apn, identifier).map(start))
        .collect()
}

/// Adds the names that have only addresses: under `.gprs`, and then the EPC names themselves.
///
/// An address tells nothing of its node, so it is taken to speak GTP and to have no suffix.
fn add_last_resorts(
    context: &Context<'_>,
    route: &Route,
    list: &mut ListSpec,
) -> Result<(), Error> {
    let apn = context.need(route.apn, Input::Apn)?;
    let epc_names: Vec<_> = list
        .starts
        .iter()
        .filter_map(Start::name)
        .cloned()
        .collect();
    let on_gn = list.services.iter().any(Service::is_gn_or_gp);
    let mut gtp: Vec<_> = list
        .services
        .iter()
        .filter(|service| service.is_gtp())
        .map(as_ggsn)
        .collect();
    gtp.dedup();
    let s5_and_s8 = PGW.services(&[S5, S8], None);
    let mut legacy = gtp.clone();
    legacy.retain(|service| service.is_gn_or_gp() || s5_and_s8.contains(service));
    if list.allows_gprs(context) && !legacy.is_empty() {
        for (identifier, epc_name) in identifiers(context, route).into_iter().zip(&epc_names) {
            list.starts.push(Start::Host {
                name: context.names_in(route.plmn).gprs_apn(&apn, identifier)?,
                services: legacy.clone(),
                unless_naptr_at: if on_gn {
                    Vec::new()
                } else {
                    vec![epc_name.clone()]
                },
            });
        }
    }
    if list.allows_plain() && !gtp.is_empty() {
        list.starts
            .extend(epc_names.into_iter().map(|name| Start::ApnAddress {
                name,
                services: gtp.clone(),
            }));
        list.opt_in = Some(OptIn::ApnAddress);
    }
    Ok(())
}

/// A bare address on Gn or Gp is a GGSN's.
fn as_ggsn(service: &Service) -> Service {
    let mut ggsn = GGSN.services(&[Gn, Gp], None).into_iter();
    ggsn.find(|ggsn| ggsn.protocol() == service.protocol())
        .unwrap_or_else(|| service.clone())
}

impl ListSpec {
    fn allows_plain(&self) -> bool {
        self.steps
            .last()
            .is_none_or(|step| step.suffixes.is_empty())
    }

    pub(super) fn allows_gprs(&self, context: &Context<'_>) -> bool {
        context.settings.gprs_fallback && self.allows_plain()
    }
}
