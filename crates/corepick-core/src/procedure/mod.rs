//! The procedures of TS 29.303, as data: where to start, what to want, and how to pair.

mod context;
mod gateways;
mod interfaces;
mod mobility;
mod others;
mod pdn;
mod pgw_list;
mod route;
mod spec;
mod suffix_steps;

use self::context::Context;
pub(crate) use self::spec::{
    FixedNodes, ListSpec, OptIn, Policy, Second, SelectionSpec, Start, SuffixFilter, Topology,
    any_of,
};
use crate::Error;
use crate::request::{Procedure, Request};
use crate::settings::Settings;

/// The ways to serve a request, in the order to try them.
pub(crate) fn specs(request: &Request, settings: &Settings) -> Result<Vec<SelectionSpec>, Error> {
    let procedure = request.procedure();
    if let Some(stray) = request.given().find(|input| !procedure.has_input(*input)) {
        let message = format!("{procedure} does not take `{}`; leave it out", stray.name());
        return Err(context::invalid(stray, &message));
    }
    request.check_counts()?;
    let context = &Context::new(request, settings)?;
    let spec = match procedure {
        Procedure::Attach => gateways::attach(context),
        Procedure::Pgw => gateways::pgw(context),
        Procedure::Sgw => gateways::sgw(context),
        Procedure::Mme => mobility::mme(context),
        Procedure::Amf => mobility::amf(context),
        Procedure::Sgsn => mobility::sgsn(context),
        Procedure::Msc => mobility::msc(context),
        Procedure::SgwU => others::sgw_u(context),
        Procedure::PgwU => others::pgw_u(context),
        Procedure::UserPlane => others::user_plane(context),
        Procedure::Ucmf => others::ucmf(context),
        Procedure::Oam => others::oam(context),
        Procedure::DcnGroup => mobility::dcn_group(context),
        Procedure::Node => others::node(context),
        Procedure::Pdn => return pdn::specs(context),
        Procedure::Resolve => others::resolve(context),
    };
    Ok(vec![spec?])
}
