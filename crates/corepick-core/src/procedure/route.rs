//! In which network the PGW is, and on what protocol it is reached.

use super::Context;
use super::context::invalid;
use crate::Error;
use crate::Name;
use crate::fqdn::PlmnDomain;
use crate::identity::{Apn, ApnOi, PgwIdentity, Plmn};
use crate::request::Input;
use crate::service::Interface::{self, S8};
use crate::service::Protocol;

/// Where the PGW is to be found.
pub(super) struct Route {
    pub(super) plmn: Plmn,
    pub(super) apn: Option<Apn>,
    pub(super) replacement: Option<ApnOi>,
    /// A PGW that is already chosen.
    pub(super) pgw: Option<PgwIdentity>,
    /// Whether no other rule of `pdn` follows, so that the last resorts may be tried.
    pub(super) last_resort: bool,
}

impl Route {
    /// At home, or in the visited network for local breakout (TS 23.003 9.1.2).
    pub(super) fn of(context: &Context<'_>) -> Result<Self, Error> {
        let serving = context.serving()?;
        let apn = context.common.apn;
        let home = context.home.unwrap_or(serving);
        let plmn = match apn.and_then(|apn| apn.operator()) {
            Some(operator) if context.rest.local_breakout && !context.is_own(operator) => {
                return Err(invalid(
                    Input::Apn,
                    &format!(
                        "`apn` names the network {operator}, but `local_breakout` asks for {serving}"
                    ),
                ));
            }
            Some(operator)
                if context.home.is_some_and(|home| home != operator)
                    && !context.is_own(operator) =>
            {
                return Err(invalid(
                    Input::Apn,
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
            return Err(invalid(
                if context.rest.local_breakout {
                    Input::LocalBreakout
                } else {
                    Input::Apn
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

    pub(super) fn is_foreign(&self, context: &Context<'_>) -> bool {
        !context.is_own(self.plmn)
    }

    /// The request's protocol, or on S8 the one agreed with the PGW's network (TS 23.401 4.3.8.1).
    pub(super) fn protocol(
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
            (Some(asked), Some(agreed)) if asked != agreed => Err(invalid(
                Input::Protocol,
                &format!(
                    "`protocol` is {asked}, but S8 to {} is configured as {agreed}",
                    self.plmn
                ),
            )),
            (asked, agreed) => Ok(asked.or(agreed)),
        }
    }
}

/// The PLMN that a name's `mnc` and `mcc` labels show.
pub(super) fn plmn_in(name: &Name) -> Option<Plmn> {
    PlmnDomain::of(name).map(|domain| domain.plmn)
}
