//! The rules of TS 23.401 4.3.8.1, in the order in which they apply.

use std::net::IpAddr;

use super::gateways::{attach_spec, pgw_spec};
use super::route::{Route, plmn_in};
use super::{Context, SelectionSpec};
use crate::identity::{Apn, ApnOi, PgwIdentity, Plmn, UsageType};
use crate::pdn::{ApnContext, Decision, Lipa, PdnRule, Subscription};
use crate::request::{Input, Requester};
use crate::service::Capability;
use crate::{Error, ErrorKind};

/// A rule, and its reason in words.
type Rule = (PdnRule, &'static str);

const EXISTING: Rule = (
    PdnRule::ExistingConnection,
    "the UE has a connection to this APN, so the same PGW is used",
);
const LIPA: Rule = (
    PdnRule::Lipa,
    "the APN allows LIPA and the HeNB proposed an L-GW",
);
const STATIC: Rule = (
    PdnRule::StaticPgw,
    "the subscription has a statically allocated PGW",
);
const HANDOVER: Rule = (
    PdnRule::Handover,
    "this is a handover, so the PGW that the HSS stored is kept",
);
const SIPTO_AT_ENB: Rule = (
    PdnRule::SiptoLocalGateway,
    "the APN allows SIPTO at the local network and the (H)eNB proposed an L-GW",
);
const SIPTO_LOCAL: Rule = (
    PdnRule::SiptoLocalNetwork,
    "the APN allows SIPTO at the local network, which has a gateway collocated with its SGW",
);
const SIPTO: Rule = (
    PdnRule::SiptoAboveRan,
    "the APN allows SIPTO above the RAN, so the PGW is chosen for the UE's location",
);
const DYNAMIC: Rule = (
    PdnRule::DynamicPgw,
    "the PGW that the HSS stored is kept, as configured",
);
const VISITED: Rule = (
    PdnRule::VisitedPlmn,
    "the subscription allows a PGW of the visited network",
);
const HOME: Rule = (
    PdnRule::HomePlmn,
    "the PGW is derived from the APN in the home network",
);

/// One request, with the context that allows its APN.
struct Case<'a> {
    request: Context<'a>,
    subscription: &'a Subscription,
    context: &'a ApnContext,
    apn: Apn,
    replacement: Option<&'a ApnOi>,
    serving: Plmn,
    home: Plmn,
}

fn reject(rule: PdnRule, message: String) -> Error {
    Error::new(ErrorKind::Rejected, message).by_rule(rule)
}

pub(super) fn specs(request: &Context<'_>) -> Result<Vec<SelectionSpec>, Error> {
    let subscription = request.need(request.rest.subscription.as_ref(), Input::Subscription)?;
    subscription
        .check()
        .map_err(|error| error.in_field("subscription"))?;
    let apn = request.common.apn.unwrap_or(subscription.default_apn);
    let context = subscription.context_for(&apn).ok_or_else(|| {
        reject(
            PdnRule::ApnNotSubscribed,
            format!(
                "the subscription has no context for {}, and no wildcard",
                apn.network_id()
            ),
        )
    })?;
    let serving = request.serving()?;
    let mut request = request.clone();
    request.usage_type = request
        .usage_type
        .or(subscription.usage_type.map(UsageType::new));
    let five_gc = subscription.five_gc_restricted || context.five_gc_restricted;
    request
        .barred
        .extend(subscription.nr_restricted.then_some(Capability::NR));
    request.barred.extend(five_gc.then_some(Capability::SMF));
    let replacement = context
        .apn_oi_replacement
        .as_ref()
        .or(subscription.apn_oi_replacement.as_ref());
    // An APN-OI replacement ends in the home network's identity (TS 23.003 9.1.2).
    request.home = request.home.or(replacement.map(ApnOi::plmn));
    let home = request.home.unwrap_or(serving);
    let case = Case {
        request,
        subscription,
        context,
        apn,
        replacement,
        serving,
        home,
    };
    match case.fixed_gateway()? {
        Some(spec) => Ok(vec![spec]),
        None => case.by_look_up(),
    }
}

impl Case<'_> {
    /// The rules that leave no choice of gateway.
    fn fixed_gateway(&self) -> Result<Option<SelectionSpec>, Error> {
        let rest = self.request.rest;
        let context = self.context;
        let lipa = self.lipa_gateway()?;
        let existing = rest
            .connection
            .iter()
            .find(|connection| connection.apn.network_id() == self.apn.network_id());
        let spec = match (existing, lipa, self.subscribed_pgw()) {
            (Some(connection), ..) => self.known(EXISTING, &connection.pgw, connection.plmn),
            // LIPA ignores a static PGW and the "VPLMN address allowed" flag.
            (_, Some(address), _) => self.local(LIPA, address),
            (_, _, Some(pgw)) if context.is_static() => self.known(STATIC, pgw, context.pgw_plmn),
            (_, _, Some(pgw)) if rest.handover => self.known(HANDOVER, pgw, context.pgw_plmn),
            _ => return Ok(None),
        };
        spec.map(Some)
    }

    fn is_on_gn(&self) -> bool {
        self.request.rest.requester == Some(Requester::GnSgsn)
    }

    /// An SGSN from before Release 8 does not use the PGW of a subscription context.
    fn subscribed_pgw(&self) -> Option<&PgwIdentity> {
        self.context.pgw.as_ref().filter(|_| !self.is_on_gn())
    }

    fn lipa_gateway(&self) -> Result<Option<IpAddr>, Error> {
        let rest = self.request.rest;
        let gateway = if rest.csg_bars_lipa {
            Err("the CSG subscription does not permit LIPA here")
        } else if self.request.is_roaming() && !self.subscription.vplmn_lipa_allowed {
            Err("LIPA is not allowed in this visited network")
        } else {
            rest.lipa_gateway
                .ok_or("the HeNB proposed no L-GW address (`lipa_gateway`)")
        };
        match (self.context.lipa, gateway) {
            (Some(Lipa::Only), Err(why)) => Err(reject(
                PdnRule::LipaOnly,
                format!("{} is LIPA-only, but {why}", self.apn.network_id()),
            )),
            (Some(Lipa::Only | Lipa::Conditional), gateway) => Ok(gateway.ok()),
            _ => Ok(None),
        }
    }

    /// The rules that choose, each giving way to the next when it finds nothing.
    fn by_look_up(&self) -> Result<Vec<SelectionSpec>, Error> {
        let request = &self.request;
        let context = self.context;
        let (in_serving, at_home) = self.networks()?;
        let mut specs = Vec::new();
        // SIPTO needs a gateway of the serving network: it is not done for home-routed traffic.
        if in_serving && context.sipto_local_network {
            if let Some(address) = request.rest.sipto_gateway {
                return Ok(vec![self.local(SIPTO_AT_ENB, address)?]);
            }
            if request.rest.lhn.is_some() && self.uses_sgw() {
                let route = self.route(self.local_plmn(), false);
                specs.push(self.decided(SIPTO_LOCAL, &route, attach_spec(request, &route, true)?));
            }
        }
        let on_gn = self.is_on_gn();
        let sipto = in_serving && context.sipto_above_ran && (on_gn || self.uses_sgw());
        if let Some(pgw) = self.subscribed_pgw()
            && request.settings.reuse_dynamic_pgw
            && !sipto
        {
            // The PGW of an earlier visit may be in a network that this request cannot use.
            let plmn = self.network_of(pgw, context.pgw_plmn);
            if at_home && plmn == self.home || in_serving && request.is_own(plmn) {
                specs.push(self.known(DYNAMIC, pgw, Some(plmn))?);
            }
        }
        if sipto {
            let route = self.route(self.local_plmn(), !request.is_roaming() || !at_home);
            // The SGW may move to get close, so the location outranks the current SGW.
            let spec = if request.has_location() && !on_gn {
                attach_spec(request, &route, false)?
            } else if !request.has_location() && request.rest.near.is_empty() {
                return Err(Error::invalid("the APN allows SIPTO above the RAN, which needs the location: give `tac`, `enb` or `near`").in_field("tac"));
            } else {
                pgw_spec(request, &route, request.has_location())?
            };
            specs.push(self.decided(SIPTO, &route, spec));
        } else if in_serving && request.is_roaming() {
            specs.push(self.gateways(VISITED, self.route(self.serving, !at_home))?);
        }
        if at_home && (request.is_roaming() || !sipto) {
            specs.push(self.gateways(HOME, self.route(self.home, true))?);
        }
        Ok(specs)
    }

    /// Whether a PGW of the serving network, and of the home network, may be used. An APN that
    /// comes with an Operator Identifier allows only that network (TS 23.060 annex A).
    fn networks(&self) -> Result<(bool, bool), Error> {
        let request = &self.request;
        let in_serving =
            !request.is_roaming() || self.context.vplmn_allowed && request.breakout_is_agreed();
        match self.apn.operator() {
            None => Ok((in_serving, true)),
            Some(operator) if operator == self.home => Ok((!request.is_roaming(), true)),
            Some(operator) if request.is_own(operator) && in_serving => {
                Ok((true, !request.is_roaming()))
            }
            Some(operator) => Err(reject(
                PdnRule::NetworkNotAllowed,
                format!(
                    "the APN asks for a PGW of {operator}, which the subscription does not allow"
                ),
            )),
        }
    }

    /// The PLMN whose APN names lead to gateways of the serving network.
    fn local_plmn(&self) -> Plmn {
        if self.request.is_roaming() {
            self.serving
        } else {
            self.home
        }
    }

    fn route(&self, plmn: Plmn, last_resort: bool) -> Route {
        let replacement = self.replacement.filter(|_| plmn == self.home).cloned();
        Route {
            plmn,
            apn: Some(self.apn),
            replacement,
            pgw: None,
            last_resort,
        }
    }

    /// A Gn/Gp SGSN and the gateways of non-3GPP access talk to the PGW themselves.
    fn uses_sgw(&self) -> bool {
        matches!(
            self.request.gateway_requester(),
            Requester::Mme | Requester::S4Sgsn
        )
    }

    fn network_of(&self, pgw: &PgwIdentity, stated: Option<Plmn>) -> Plmn {
        let named = match pgw {
            PgwIdentity::Name(name) => plmn_in(name.as_written()),
            PgwIdentity::Address(_) => None,
        };
        stated.or(named).unwrap_or(self.home)
    }

    fn known(
        &self,
        rule: Rule,
        pgw: &PgwIdentity,
        plmn: Option<Plmn>,
    ) -> Result<SelectionSpec, Error> {
        self.gateways(
            rule,
            Route {
                pgw: Some(pgw.clone()),
                ..self.route(self.network_of(pgw, plmn), false)
            },
        )
    }

    fn local(&self, rule: Rule, address: IpAddr) -> Result<SelectionSpec, Error> {
        self.known(rule, &PgwIdentity::Address(address), Some(self.serving))
    }

    /// An SGW as well, if the UE's location is known and it has no SGW yet.
    fn gateways(&self, rule: Rule, route: Route) -> Result<SelectionSpec, Error> {
        let spec = if self.uses_sgw()
            && self.request.has_location()
            && self.request.rest.near.is_empty()
        {
            attach_spec(&self.request, &route, false)?
        } else {
            pgw_spec(&self.request, &route, false)?
        };
        Ok(self.decided(rule, &route, spec))
    }

    fn decided(&self, (rule, reason): Rule, route: &Route, spec: SelectionSpec) -> SelectionSpec {
        let decision = Decision {
            rule,
            reason,
            apn: self.apn.in_network(route.plmn),
            plmn: route.plmn,
        };
        SelectionSpec {
            decision: Some(decision),
            ..spec
        }
    }
}
