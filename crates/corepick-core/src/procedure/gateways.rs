//! SGW, PGW and GGSN (5.1 to 5.3, 5.6).

use super::context::{LOCATION, invalid};
use super::interfaces::services;
use super::pgw_list::pgw_list;
use super::route::{Route, plmn_in};
use super::{Context, ListSpec, OptIn, Policy, SelectionSpec, Start, Topology};
use crate::identity::PgwIdentity;
use crate::request::{Input, Requester};
use crate::service::Interface::{self, Gn, S2a, S2b, S4, S5, S8, S11};
use crate::service::{PGW, Protocol, SGW, Service};
use crate::{Error, ErrorKind};

/// 5.3; with a Local Home Network ID, 5.6.3.
pub(super) fn attach(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    context.need(context.common.apn, Input::Apn)?;
    let route = Route::of(context)?;
    attach_spec(context, &route, in_local_network(context, &route)?)
}

fn in_local_network(context: &Context<'_>, route: &Route) -> Result<bool, Error> {
    if route.is_foreign(context) {
        context.refuse(&[Input::Lhn], "to home-routed traffic")?;
    }
    Ok(context.rest.lhn.is_some())
}

pub(super) fn attach_spec(
    context: &Context<'_>,
    route: &Route,
    local_network: bool,
) -> Result<SelectionSpec, Error> {
    let starts = sgw_starts(context, local_network)?;
    let sgws = context.interfaces(SGW, context.gateway_requester(), route.is_foreign(context))?;
    // Some networks list only the control interface under the location.
    let only_control = matches!(sgws[..], [S11 | S4]);
    let pgws = match sgws[..] {
        [S5 | S8] => sgws.clone(),
        [S11 | S4] => vec![if route.is_foreign(context) { S8 } else { S5 }],
        _ => {
            return Err(invalid(
                Input::Interface,
                "`interface` takes one of s5, s8, s11 and s4 here",
            ));
        }
    };
    let topology = match pgws[..] {
        _ if local_network => Topology::CollocatedOnly,
        [S5] => Topology::Closest,
        _ => Topology::Ignored,
    };
    let mut second = pgw_list(context, route, &pgws)?;
    second.reported = also_ggsn(&pgws);
    let mut first = sgw_list(context, route, starts, &sgws)?;
    // Every rule of `pdn` but that of the local network has the same SGWs.
    first.has_next_rule = local_network && !route.last_resort;
    Ok(SelectionSpec::pair(first, second, topology, !only_control))
}

/// 5.3 also asks for Gn, which pairs with no SGW but shows which PGWs can act as a GGSN.
fn also_ggsn(interfaces: &[Interface]) -> Vec<Service> {
    if interfaces == [S5] {
        PGW.services(&[Gn], None)
    } else {
        Vec::new()
    }
}

/// 5.2; with a Local Home Network ID, 5.6.3; and 4.3.3.6 for a known SGW.
pub(super) fn sgw(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    if context.one_of(&[&[LOCATION, &[Input::Lhn]].concat(), &[Input::Node]])? == Input::Node {
        context.refuse(&[Input::RequireGtpAndPmip], "to a known SGW")?;
        let interfaces = context.interfaces_or(&[control(context)]);
        let services = services(SGW, &interfaces, context.common.protocol)?;
        return Ok(context.near(
            context.known_list("SGW", context.given_node()?, services),
            false,
        ));
    }
    let route = Route::of(context)?;
    let interfaces =
        context.interfaces(SGW, context.gateway_requester(), route.is_foreign(context))?;
    let starts = sgw_starts(context, in_local_network(context, &route)?)?;
    let list = sgw_list(context, &route, starts, &interfaces)?;
    Ok(context.near(
        list,
        !interfaces.contains(&S8) && (interfaces.contains(&S5) || !route.is_foreign(context)),
    ))
}

/// Only a local network's own SGWs reach its gateway, so the location adds no backups to them.
fn sgw_starts(context: &Context<'_>, local_network: bool) -> Result<Vec<Start>, Error> {
    match context.rest.lhn.as_ref().filter(|_| local_network) {
        Some(lhn) => Ok(vec![Start::Naptr(context.names()?.lhn(lhn)?)]),
        None => context.sgw_location(),
    }
}

fn control(context: &Context<'_>) -> Interface {
    let mut stated = context.rest.interface.iter().copied();
    let by_requester = if context.gateway_requester() == Requester::S4Sgsn {
        S4
    } else {
        S11
    };
    stated
        .find(|interface| matches!(interface, S4 | S11))
        .unwrap_or(by_requester)
}

fn sgw_list(
    context: &Context<'_>,
    route: &Route,
    starts: Vec<Start>,
    interfaces: &[Interface],
) -> Result<ListSpec, Error> {
    let services = services(SGW, interfaces, route.protocol(context, interfaces)?)?;
    let mut list = context.list("SGW", starts, services);
    list.control = SGW.services(&[control(context)], None).pop();
    if interfaces
        .iter()
        .all(|interface| matches!(interface, S5 | S8))
    {
        list.opt_in = Some(OptIn::ControlOnlyArea);
    }
    // A roamer's local and home-routed connections may differ in protocol, and share one SGW
    // (TS 23.401 4.3.8.2).
    let agreed = context
        .agreement()
        .is_some_and(|partner| partner.require_gtp_and_pmip);
    if agreed || context.rest.require_gtp_and_pmip {
        list.policies
            .extend([Protocol::Gtp, Protocol::Pmip].map(|protocol| {
                Policy::RequireAlso(
                    SGW.services(&[S5, S8], Some(protocol)),
                    ErrorKind::NoMatchingService,
                )
            }));
    }
    Ok(list)
}

/// 5.1, 5.6.1 for a Gn SGSN, 5.6.4, and 4.3.3.3 for a known PGW.
pub(super) fn pgw(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    // A known PGW may come with its APN, whose load reports then apply.
    let is_known = context.rest.node.is_some();
    if !is_known {
        context.one_of(&[&[Input::Apn, Input::PgwSet, Input::Name], &[Input::Node]])?;
    }
    let mut route = match Route::of(context) {
        // A full name says where the node is.
        Err(_) if is_known && context.serving().is_err() => {
            let interfaces = context.interfaces_or(&[S5, S8]);
            let wanted = services(PGW, &interfaces, context.common.protocol)?;
            return Ok(context
                .known_list("PGW", context.given_node()?, wanted)
                .into());
        }
        route => route?,
    };
    if let Some(node) = &context.rest.node {
        context.refuse(&[Input::PgwSet, Input::Name], "to a known PGW")?;
        route.plmn = plmn_in(node.as_written()).unwrap_or(route.plmn);
        route.pgw = Some(PgwIdentity::Name(node.clone()));
    } else if let Some(set) = &context.rest.name {
        context.refuse(&[Input::PgwSet], "beside `name`")?;
        route.plmn = plmn_in(set).unwrap_or(route.plmn);
    }
    pgw_spec(context, &route, context.has_location())
}

/// With `offload`, gateways that are also listed at the UE's location go first (5.6.1).
pub(super) fn pgw_spec(
    context: &Context<'_>,
    route: &Route,
    offload: bool,
) -> Result<SelectionSpec, Error> {
    let requester = context.rest.requester.unwrap_or(if offload {
        Requester::GnSgsn
    } else {
        Requester::Mme
    });
    let interfaces = if context.rest.chained {
        context.interfaces_or(&[S2a, S2b])
    } else {
        context.interfaces(PGW, requester, route.is_foreign(context))?
    };
    let mut list = pgw_list(context, route, &interfaces)?;
    if offload {
        if interfaces != [Gn] {
            let location = [Input::Lac, Input::Rac, Input::Rnc];
            context.refuse(
                &location,
                "except to SIPTO on Gn (use attach for SIPTO with an SGW)",
            )?;
        }
        let names = context
            .location()?
            .iter()
            .filter_map(Start::name)
            .cloned()
            .collect();
        list.policies
            .push(Policy::PreferAt(names, list.services.clone()));
    }
    if !context.rest.near.is_empty() {
        list.reported = also_ggsn(&interfaces);
    }
    // Of the non-3GPP gateways only the HSGW ranks by closeness (5.6.4).
    let is_hsgw = interfaces == [S2a]
        && context
            .rest
            .requester
            .is_none_or(|who| who == Requester::Hsgw);
    Ok(context.near(list, interfaces.contains(&S5) || is_hsgw))
}
