//! SGW, PGW and GGSN (5.1 to 5.3, 5.6).

use super::context::missing;
use super::interfaces::{offered, services};
use super::{Context, List, Policy, Recipe, Start, Topology};
use crate::Error;
use crate::fqdn::PlmnDomain;
use crate::identity::{Apn, ApnOi, Plmn};
use crate::request::Interface::{self, Gn, Gp, S2a, S2b, S2c, S4, S5, S8, S11};
use crate::request::{NodeName, PgwIdentity, Protocol, Requester};
use crate::service::{GGSN, PGW, SGW};

/// Where the PGW is to be found.
pub(crate) struct Route {
    pub(crate) plmn: Plmn,
    pub(crate) apn: Option<Apn>,
    pub(crate) replacement: Option<ApnOi>,
    /// A PGW that is already chosen.
    pub(crate) pgw: Option<PgwIdentity>,
    /// Whether the `.gprs` name may be tried.
    pub(crate) last_resort: bool,
}

impl Route {
    /// At home, or in the visited network for local breakout (TS 23.003 9.1.2).
    pub(super) fn of(context: &Context<'_>) -> Result<Self, Error> {
        let (serving, apn) = (context.serving()?, context.common.apn);
        let home = context.home.unwrap_or(serving);
        let plmn = match apn.and_then(|apn| apn.operator()) {
            Some(operator) if context.rest.local_breakout && !context.is_own(operator) => {
                return Err(missing(
                    "apn",
                    &format!(
                        "`apn` names the network {operator}, but `local_breakout` asks for {serving}"
                    ),
                ));
            }
            Some(operator)
                if context.home.is_some_and(|home| home != operator)
                    && !context.is_own(operator) =>
            {
                return Err(missing(
                    "apn",
                    &format!(
                        "`apn` names the network {operator}, which is neither the serving nor the home one"
                    ),
                ));
            }
            Some(operator) => operator,
            None if context.rest.local_breakout => serving,
            None => home,
        };
        let visited = context.is_roaming() && plmn != home;
        if visited && !context.breakout_is_agreed() {
            return Err(missing(
                if context.rest.local_breakout {
                    "local_breakout"
                } else {
                    "apn"
                },
                &format!(
                    "selection.roaming keeps subscribers of {home} off gateways of the visited network; ask for a home-routed one"
                ),
            ));
        }
        let replacement = context.rest.apn_oi_replacement.clone().filter(|_| !visited);
        Ok(Self {
            plmn,
            apn,
            replacement,
            pgw: None,
            last_resort: true,
        })
    }

    pub(crate) fn is_foreign(&self, context: &Context<'_>) -> bool {
        !context.is_own(self.plmn)
    }

    /// The request's protocol, or on S8 the one agreed with the PGW's network (TS 23.401 4.3.8.1).
    fn protocol(
        &self,
        context: &Context<'_>,
        interfaces: &[Interface],
    ) -> Result<Option<Protocol>, Error> {
        let partner = context
            .settings
            .partner(self.plmn)
            .filter(|_| interfaces.contains(&S8));
        match (
            context.common.protocol,
            partner.and_then(|partner| partner.s8_protocol),
        ) {
            (Some(asked), Some(agreed)) if asked != agreed => Err(missing(
                "protocol",
                &format!(
                    "`protocol` is {asked}, but S8 to {} is configured as {agreed}",
                    self.plmn
                ),
            )),
            (asked, agreed) => Ok(asked.or(agreed)),
        }
    }
}

/// 5.3; with a Local Home Network ID, 5.6.3.
pub(super) fn attach(context: &Context<'_>) -> Result<Recipe, Error> {
    context.need(context.common.apn, "apn")?;
    let route = Route::of(context)?;
    if route.is_foreign(context) {
        context.refuse("lhn", "to home-routed traffic")?;
    }
    attach_recipe(context, &route, context.rest.lhn.is_some())
}

pub(crate) fn attach_recipe(
    context: &Context<'_>,
    route: &Route,
    local_network: bool,
) -> Result<Recipe, Error> {
    let starts = match context.rest.lhn.as_ref().filter(|_| local_network) {
        Some(lhn) => vec![Start::Naptr(context.names()?.lhn(lhn)?)],
        None => context.location()?,
    };
    let sgws = context.interfaces(SGW, context.gateway_requester(), route.is_foreign(context))?;
    // Some networks list only the control interface under the location.
    let only_control = matches!(sgws[..], [S11 | S4]);
    let pgws = match sgws[..] {
        [S5 | S8] => sgws.clone(),
        [S11 | S4] => vec![if route.is_foreign(context) { S8 } else { S5 }],
        _ => {
            return Err(missing(
                "interface",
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
    Ok(Recipe::pair(
        sgw_list(context, route, starts, &sgws)?,
        second,
        topology,
        !only_control,
    ))
}

/// 5.3 also asks for Gn, which pairs with no SGW but shows which PGWs can act as a GGSN.
fn also_ggsn(interfaces: &[Interface]) -> Vec<crate::service::Service> {
    if interfaces == [S5] {
        offered(PGW, &[Gn], None)
    } else {
        Vec::new()
    }
}

/// 5.2, and 4.3.3.6 for a known SGW.
pub(super) fn sgw(context: &Context<'_>) -> Result<Recipe, Error> {
    if context.one_of(&["tac enb lac rac rnc", "node"])? == 1 {
        let services = services(
            SGW,
            &context.interfaces_or(&[control(context)]),
            context.common.protocol,
        )?;
        return Ok(context.near(context.plain_list("SGW", known(context)?, services), false));
    }
    let route = Route::of(context)?;
    let interfaces =
        context.interfaces(SGW, context.gateway_requester(), route.is_foreign(context))?;
    let list = sgw_list(context, &route, context.location()?, &interfaces)?;
    Ok(context.near(
        list,
        !interfaces.contains(&S8) && (interfaces.contains(&S5) || !route.is_foreign(context)),
    ))
}

pub(super) fn known(context: &Context<'_>) -> Result<Vec<Start>, Error> {
    Ok(context.node_starts(context.need(context.rest.node.as_ref(), "node")?, None))
}

fn control(context: &Context<'_>) -> Interface {
    let stated = context
        .rest
        .interface
        .iter()
        .find(|interface| matches!(interface, S4 | S11));
    stated
        .copied()
        .unwrap_or(if context.gateway_requester() == Requester::S4Sgsn {
            S4
        } else {
            S11
        })
}

fn sgw_list(
    context: &Context<'_>,
    route: &Route,
    starts: Vec<Start>,
    interfaces: &[Interface],
) -> Result<List, Error> {
    let services = services(SGW, interfaces, route.protocol(context, interfaces)?)?;
    let control = offered(SGW, &[control(context)], None).pop();
    Ok(List {
        control,
        ..context.list("SGW", starts, services)
    })
}

/// 5.1, 5.6.1 for a Gn SGSN, 5.6.4, and 4.3.3.3 for a known PGW.
pub(super) fn pgw(context: &Context<'_>) -> Result<Recipe, Error> {
    let way = context
        .one_of(&["apn pgw_set name", "node"])
        .or_else(|error| context.rest.node.as_ref().map(|_| 1).ok_or(error))?;
    let mut route = match Route::of(context) {
        // A full name says where the node is.
        Err(_) if way == 1 && context.serving().is_err() => {
            return super::others::known_in(context, PGW, "PGW", &[S5, S8]);
        }
        route => route?,
    };
    if let Some(node) = &context.rest.node {
        context.refuse("pgw_set name", "to a known PGW")?;
        route.plmn = plmn_in(node).unwrap_or(route.plmn);
        route.pgw = Some(PgwIdentity::Name(node.clone()));
    } else if let Some(set) = &context.rest.name {
        context.refuse("pgw_set", "beside `name`")?;
        route.plmn = plmn_in(&set.into()).unwrap_or(route.plmn);
    }
    pgw_recipe(context, &route, context.has_location())
}

/// The PLMN that a name's `mnc` and `mcc` labels show.
pub(crate) fn plmn_in(node: &NodeName) -> Option<Plmn> {
    Some(PlmnDomain::of(node.as_written())?.plmn)
}

/// With `offload`, gateways that are also listed at the UE's location go first (5.6.1).
pub(crate) fn pgw_recipe(
    context: &Context<'_>,
    route: &Route,
    offload: bool,
) -> Result<Recipe, Error> {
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
    let gtp_v1 = interfaces
        .iter()
        .any(|interface| matches!(interface, Gn | Gp));
    if !gtp_v1 {
        context.refuse("prefer_combined", "except on Gn and Gp")?;
    } else if context.rest.prefer_combined {
        list.policies
            .push(Policy::PreferAlso(offered(PGW, &interfaces, None)));
    }
    if offload {
        if interfaces != [Gn] {
            context.refuse(
                "lac rac rnc",
                "except to SIPTO on Gn (use attach for SIPTO with an SGW)",
            )?;
        }
        let location = context.location()?;
        let names = location.iter().filter_map(Start::name).cloned().collect();
        list.policies
            .push(Policy::PreferAt(names, list.services.clone()));
    }
    if !context.rest.near.is_empty() {
        list.reported = also_ggsn(&interfaces);
    }
    // Of the non-3GPP gateways only the HSGW ranks by closeness (5.6.4).
    let close = interfaces.contains(&S5)
        || interfaces == [S2a]
            && context
                .rest
                .requester
                .is_none_or(|who| who == Requester::Hsgw);
    Ok(context.near(list, close))
}

fn pgw_list(context: &Context<'_>, route: &Route, interfaces: &[Interface]) -> Result<List, Error> {
    let mut protocol = route.protocol(context, interfaces)?;
    if context.rest.chained || context.rest.requester == Some(Requester::Hsgw) {
        if protocol.is_some_and(|protocol| protocol != Protocol::Pmip) {
            return Err(missing(
                "protocol",
                "`protocol` has to be pmip for a chained S8 or an HSGW",
            ));
        }
        protocol = Some(Protocol::Pmip);
    }
    let mut wanted = services(PGW, interfaces, protocol)?;
    wanted.extend(offered(GGSN, interfaces, protocol));
    let names = context.names_in(route.plmn);
    let set = context.rest.pgw_set.as_ref().map(|set| names.pgw_set(set));
    let mut list = match (&route.pgw, set.transpose()?.or(context.rest.name.clone())) {
        (Some(PgwIdentity::Address(address)), _) => {
            context.plain_list("PGW", vec![Start::Address(*address)], wanted)
        }
        (Some(PgwIdentity::Name(node)), _) => {
            let mut starts = context.node_starts(node, Some(route.plmn));
            // A node without NAPTR records may still have addresses under the name that was given.
            let given = node.readings([&names.epc()?], &context.settings.root_domain);
            starts.extend(given.into_iter().map(|name| Start::Host {
                name,
                services: wanted.clone(),
                only_if_absent: true,
            }));
            context.plain_list("PGW", starts, wanted)
        }
        (None, Some(set)) => context.list("PGW", context.name_starts(&set), wanted),
        (None, None) => {
            let (apn, replacement) = (context.need(route.apn, "apn")?, route.replacement.as_ref());
            let mut list = context.list(
                "PGW",
                vec![Start::Naptr(names.apn(&apn, replacement)?)],
                wanted,
            );
            // A `.gprs` name tells nothing of the node, so it serves only where plain GTP will do.
            let gtp = |interfaces: &[Interface]| offered(PGW, interfaces, Some(Protocol::Gtp));
            let (old, new) = (gtp(&[Gn, Gp]), gtp(&[S5, S8]));
            let services: Vec<_> = list
                .services
                .iter()
                .filter(|s| old.contains(s) || new.contains(s))
                .map(as_ggsn)
                .collect();
            if route.last_resort && list.allows_gprs(context) && !services.is_empty() {
                let only_if_absent = !list.services.iter().any(|service| old.contains(service));
                list.starts.push(Start::Host {
                    name: names.gprs_apn(&apn, replacement)?,
                    services,
                    only_if_absent,
                });
            }
            list
        }
    };
    list.apn = route.apn;
    list.home_agent = offered(PGW, &[S2c], None)
        .pop()
        .filter(|_| context.rest.home_agent);
    Ok(list)
}

/// A Gn or Gp address from before Release 8 is a GGSN's.
fn as_ggsn(service: &crate::service::Service) -> crate::service::Service {
    let ggsn = offered(GGSN, &[Gn, Gp], None)
        .into_iter()
        .find(|ggsn| ggsn.protocol() == service.protocol());
    ggsn.unwrap_or_else(|| service.clone())
}

impl List {
    pub(super) fn allows_gprs(&self, context: &Context<'_>) -> bool {
        context.settings.gprs_fallback && self.steps.last().is_none_or(|step| step.is_empty())
    }
}
