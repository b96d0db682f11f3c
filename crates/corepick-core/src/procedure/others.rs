//! User plane functions, the UCMF, relay node OAM, known nodes and bare S-NAPTR.

use super::context::{LOCATION, invalid};
use super::interfaces::services;
use super::pgw_list::apn_starts;
use super::route::Route;
use super::{Context, ListSpec, Policy, SelectionSpec, Start, Topology};
use crate::request::Input;
use crate::service::Interface::{self, N4, N55, Sxa, Sxb, Urcmp};
use crate::service::{Capability, ROLES, Service, UCMF, UPF};
use crate::{Error, ErrorKind};

/// A list on the first interface, of nodes that have the others too.
fn upf_list(
    context: &Context<'_>,
    label: &'static str,
    starts: Vec<Start>,
    interfaces: &[Interface],
) -> Result<ListSpec, Error> {
    let mut wanted = services(UPF, interfaces, None)?;
    let policies = wanted
        .drain(1.min(wanted.len())..)
        .map(require_also)
        .collect();
    let list = match context.rest.node {
        Some(_) => context.known_list(label, starts, wanted),
        None => context.list(label, starts, wanted),
    };
    Ok(ListSpec { policies, ..list })
}

fn require_also(service: Service) -> Policy {
    Policy::RequireAlso(vec![service], ErrorKind::NotCollocated)
}

fn is_home_routed(context: &Context<'_>) -> bool {
    Route::of(context).is_ok_and(|route| route.is_foreign(context))
}

/// 5.10.
pub(super) fn sgw_u(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let starts = if context.one_of(&[LOCATION, &[Input::Node]])? == Input::Tac {
        context.sgw_location()?
    } else {
        context.given_node()?
    };
    let list = upf_list(context, "SGW-U", starts, &context.interfaces_or(&[Sxa]))?;
    Ok(context.near(list, !is_home_routed(context)))
}

/// 5.11, 5.12.3.3, and a UPF with MB-UPF, whose start name is the caller's to give.
pub(super) fn pgw_u(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let starts = match context.one_of(&[&[Input::Apn], &[Input::Name], &[Input::Node]])? {
        Input::Apn => apn_start(context)?,
        Input::Name => context.name_starts(context.need(context.rest.name.as_ref(), Input::Name)?),
        _ => context.given_node()?,
    };
    Ok(context.near(pgw_u_list(context, starts)?, !is_home_routed(context)))
}

fn apn_start(context: &Context<'_>) -> Result<Vec<Start>, Error> {
    context.need(context.common.apn, Input::Apn)?;
    apn_starts(context, &Route::of(context)?)
}

fn pgw_u_list(context: &Context<'_>, starts: Vec<Start>) -> Result<ListSpec, Error> {
    let mut list = upf_list(context, "PGW-U", starts, &context.interfaces_or(&[Sxb]))?;
    // For a PGW-C/SMF the user plane node has to be a UPF too (5.12.3.3).
    if context.rest.require_capability.contains(&Capability::SMF) {
        list.policies
            .extend(UPF.services(&[N4], None).into_iter().map(require_also));
    } else if context.common.capability.contains(&Capability::SMF) {
        list.policies
            .push(Policy::PreferAlso(UPF.services(&[N4], None)));
    }
    Ok(ListSpec {
        apn: context.common.apn,
        ..list
    })
}

/// Sxa and Sxb differ, so the pair needs no common protocol.
pub(super) fn user_plane(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let second = pgw_u_list(context, apn_start(context)?)?;
    let first = upf_list(context, "SGW-U", context.sgw_location()?, &[Sxa])?;
    let topology = if is_home_routed(context) {
        Topology::Ignored
    } else {
        Topology::Closest
    };
    Ok(SelectionSpec::pair(first, second, topology, false))
}

pub(super) fn ucmf(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let wanted = services(UCMF, &context.interfaces_or(&[Urcmp, N55]), None)?;
    Ok(context
        .plain_list("UCMF", vec![Start::Naptr(context.names()?.ucmf()?)], wanted)
        .into())
}

/// 6.1. There is no app-service for OAM, so this is an address look-up.
pub(super) fn oam(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let tac = context.need(context.common.tac, Input::Tac)?;
    let imei_tac = context.need(context.rest.imei_tac, Input::ImeiTac)?;
    let name = context
        .names_in(context.home.map_or_else(|| context.serving(), Ok)?)
        .relay_oam(tac, imei_tac)?;
    let start = Start::Host {
        name,
        services: Vec::new(),
        unless_naptr_at: Vec::new(),
    };
    Ok(context
        .plain_list("OAM system", vec![start], Vec::new())
        .into())
}

/// 4.3.3. With no service named, it lists all that the node has.
pub(super) fn node(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let wanted = if context.rest.service.is_empty() {
        let interfaces = context.interfaces_or(Interface::ALL);
        ROLES
            .iter()
            .flat_map(|role| role.services(&interfaces, context.common.protocol))
            .collect()
    } else {
        context.refuse(&[Input::Interface, Input::Protocol], "beside `service`")?;
        context.rest.service.clone()
    };
    if wanted.is_empty() {
        return Err(invalid(
            Input::Protocol,
            "`protocol` is not used on this `interface`; leave one out",
        ));
    }
    // The request's suffixes narrow the list, but without them every record of the node counts.
    let steps = context.steps(wanted.first());
    Ok(ListSpec {
        steps,
        ..context.known_list("interface", context.given_node()?, wanted)
    }
    .into())
}

pub(super) fn resolve(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let name = context.need(context.rest.name.as_ref(), Input::Name)?;
    context.need(context.rest.service.first(), Input::Service)?;
    let list = context.list(
        "host",
        context.name_starts(name),
        context.rest.service.clone(),
    );
    Ok(context.near(list, true))
}
