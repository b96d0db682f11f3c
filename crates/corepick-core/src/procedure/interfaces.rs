//! Which interface each kind of node asks for.

use super::Context;
use super::context::invalid;
use crate::Error;
use crate::request::Input;
use crate::request::Requester::{self, *};
use crate::service::Interface::{self, *};
use crate::service::Protocol;
use crate::service::{self, Role, Service};

/// The node sought, who seeks it, and the interfaces that it wants unless told otherwise. S5 and Gn
/// turn into S8 and Gp towards another network. The conformance page says which rows were checked
/// against the specification's text.
const DEFAULTS: &[(&Role, Requester, &[Interface])] = &[
    (service::PGW, Mme, &[S5]),
    (service::PGW, S4Sgsn, &[S5]),
    (service::PGW, GnSgsn, &[Gn]),
    (service::PGW, Twan, &[S2a]),
    (service::PGW, Epdg, &[S2b]),
    (service::PGW, Hsgw, &[S2a]),
    (service::SGW, Mme, &[S5]),
    (service::SGW, S4Sgsn, &[S5]),
    (service::MME, Mme, &[S10]),
    (service::MME, Amf, &[S10]),
    (service::MME, S4Sgsn, &[S3, Gn]),
    (service::MME, GnSgsn, &[Gn]),
    (service::MME, Msc, &[Sv]),
    (service::MME, Rcaf, &[Nq]),
    (service::SGSN, Mme, &[S3, Gn]),
    (service::SGSN, S4Sgsn, &[S16, Gn]),
    (service::SGSN, GnSgsn, &[Gn]),
    (service::SGSN, Msc, &[Sv]),
    (service::SGSN, Rcaf, &[NqPrime]),
    (service::AMF, Mme, &[N26]),
    (service::MSC, Mme, &[Sv]),
    (service::MSC, S4Sgsn, &[Sv]),
    (service::MSC, GnSgsn, &[Sv]),
];

impl Context<'_> {
    /// The interfaces that the request names, or else the requester's.
    pub(super) fn interfaces(
        &self,
        role: &Role,
        requester: Requester,
        foreign: bool,
    ) -> Result<Vec<Interface>, Error> {
        if !self.rest.interface.is_empty() {
            return Ok(self.rest.interface.clone());
        }
        let row = DEFAULTS
            .iter()
            .find(|row| row.0 == role && row.1 == requester);
        let refuse = || {
            invalid(
                Input::Requester,
                &format!(
                    "`requester` {requester} has no interface to an {}; give `interface`",
                    role.service
                ),
            )
        };
        let across = |interface: &Interface| match interface {
            S5 if foreign => S8,
            Gn if foreign => Gp,
            other => *other,
        };
        Ok(row.ok_or_else(refuse)?.2.iter().map(across).collect())
    }

    pub(super) fn interfaces_or(&self, default: &[Interface]) -> Vec<Interface> {
        if self.rest.interface.is_empty() {
            default.into()
        } else {
            self.rest.interface.clone()
        }
    }
}

/// The pairs of a role on these interfaces. Each interface has to be one of the role's.
pub(super) fn services(
    role: &Role,
    interfaces: &[Interface],
    protocol: Option<Protocol>,
) -> Result<Vec<Service>, Error> {
    for interface in interfaces {
        if role.services(&[*interface], None).is_empty() {
            let all = Interface::ALL
                .iter()
                .filter(|other| !role.services(&[**other], None).is_empty());
            let all: Vec<_> = all.map(|other| other.as_str()).collect();
            return Err(invalid(
                Input::Interface,
                &format!(
                    "{} has no `interface` {interface}; it has {}",
                    role.service,
                    all.join(", ")
                ),
            ));
        }
    }
    let services = role.services(interfaces, protocol);
    match protocol {
        Some(protocol) if services.is_empty() => Err(invalid(
            Input::Protocol,
            &format!(
                "`protocol` {protocol} is not used on this interface; leave it out or change `interface`"
            ),
        )),
        _ => Ok(services),
    }
}
