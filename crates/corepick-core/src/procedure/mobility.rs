//! MME, AMF, SGSN and MSC server (4.3.3, 5.4, 5.5, 5.7, 5.8.3, 7.2). None uses closeness.

use super::context::invalid;
use super::interfaces::services;
use super::{Context, ListSpec, Policy, SelectionSpec, Start};
use crate::identity::{Guami, Gummei, Nri, NriBits, Rac, Rai};
use crate::request::{Input, Requester};
use crate::service::Interface::{Gn, N2, S3, S4, S10, S16};
use crate::service::{AMF, MME, MSC, Role, SGSN, Service, Suffixes};
use crate::{Error, Name};

/// The wanted pairs. The node sought is foreign if it is outside the configured PLMNs.
fn wanted(context: &Context<'_>, role: &Role, default: Requester) -> Result<Vec<Service>, Error> {
    let foreign = context
        .settings
        .plmn
        .is_some_and(|ours| !context.is_own(ours));
    let interfaces =
        context.interfaces(role, context.rest.requester.unwrap_or(default), foreign)?;
    services(role, &interfaces, context.common.protocol)
}

fn gummei(context: &Context<'_>) -> Result<Gummei, Error> {
    let rest = context.rest;
    Ok(Gummei::new(
        context.serving()?,
        context.need(rest.mmegi, Input::Mmegi)?,
        context.need(rest.mmec, Input::Mmec)?,
    ))
}

fn guami(context: &Context<'_>) -> Result<Guami, Error> {
    let rest = context.rest;
    let region = context.need(rest.amf_region, Input::AmfRegion)?;
    let set = context.need(rest.amf_set, Input::AmfSet)?;
    Ok(Guami::new(
        context.serving()?,
        region,
        set,
        context.need(rest.amf_pointer, Input::AmfPointer)?,
    ))
}

fn rai(context: &Context<'_>) -> Result<Rai, Error> {
    let (lac, rac) = context.rai()?;
    Ok(Rai::new(context.serving()?, lac, rac))
}

/// Adds names from before Release 8, for a caller that speaks GTPv1 (TS 23.003 annex C).
fn add_gprs(context: &Context<'_>, list: &mut ListSpec, names: impl IntoIterator<Item = Name>) {
    let mut services = list.services.clone();
    services.retain(Service::is_gn_or_gp);
    if list.allows_gprs(context) && !services.is_empty() {
        list.starts
            .extend(names.into_iter().map(|name| Start::Host {
                name,
                services: services.clone(),
                unless_naptr_at: Vec::new(),
            }));
    }
}

/// 5.4, and 4.3.3.4 for the old MME.
pub(super) fn mme(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let rest = context.rest;
    let way = context.one_of(&[
        &[Input::Tac, Input::Enb],
        &[Input::Mmegi, Input::Mmec],
        &[Input::AmfRegion, Input::AmfSet, Input::AmfPointer],
        &[Input::PTmsi, Input::Lac, Input::Rac],
        &[Input::Rnc],
        &[Input::Node],
    ])?;
    let requester = if way == Input::PTmsi {
        Requester::S4Sgsn
    } else {
        Requester::Mme
    };
    let services = wanted(context, MME, requester)?;
    let mut list = match (way, rest.mmegi) {
        (Input::Mmegi, Some(pool)) if rest.mmec.is_none() => context.list(
            "MME",
            vec![Start::Naptr(context.names()?.mme_pool(pool)?)],
            services,
        ),
        (Input::Mmegi, _) => old_mme(context, gummei(context)?, services)?,
        (Input::AmfRegion, _) => old_mme(context, guami(context)?.into(), services)?,
        (Input::PTmsi, _) => {
            let mme = Gummei::from_p_tmsi(rai(context)?, context.need(rest.p_tmsi, Input::PTmsi)?);
            old_mme(context, mme, services)?
        }
        (Input::Node, _) => context.known_list("MME", context.given_node()?, services),
        _ => context.list("MME", context.location()?, services),
    };
    if rest.prefer_combined {
        list.policies
            .push(Policy::PreferAlso(SGSN.services(&[Gn, S4, S3, S16], None)));
    }
    Ok(list.into())
}

fn old_mme(context: &Context<'_>, mme: Gummei, services: Vec<Service>) -> Result<ListSpec, Error> {
    let names = context.names()?;
    let start = Start::Naptr(names.mme(mme.mmegi, mme.mmec)?);
    let mut list = context.known_list("MME", vec![start], services);
    let mapped = mme.mapped_rai();
    add_gprs(
        context,
        &mut list,
        [names.gprs_rai(mapped.lac, mapped.rac)?],
    );
    Ok(list)
}

/// 5.4A, 7.2, and 4.3.3.8 for the old AMF.
pub(super) fn amf(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let rest = context.rest;
    let way = context.one_of(&[
        &[Input::Tac],
        &[Input::AmfRegion, Input::AmfSet, Input::AmfPointer],
        &[Input::Mmegi, Input::Mmec],
        &[Input::Node],
    ])?;
    let n26 = || wanted(context, AMF, Requester::Mme);
    let instance = |amf: Guami| -> Result<ListSpec, Error> {
        let name = context
            .names()?
            .amf_instance(amf.region, amf.set, amf.pointer)?;
        Ok(context.known_list("AMF", vec![Start::Naptr(name)], n26()?))
    };
    let list = match way {
        Input::Tac => {
            let name = context
                .names()?
                .five_gs_tai(context.need(context.common.tac, Input::Tac)?)?;
            context.list("AMF", vec![Start::Naptr(name)], n26()?)
        }
        Input::AmfRegion if rest.amf_pointer.is_none() => {
            let region = context.need(rest.amf_region, Input::AmfRegion)?;
            let set = context.need(rest.amf_set, Input::AmfSet)?;
            let services = if rest.requester.is_some() {
                n26()?
            } else {
                services(AMF, &context.interfaces_or(&[N2]), None)?
            };
            context.list(
                "AMF",
                vec![Start::Naptr(context.names()?.amf_set(region, set)?)],
                services,
            )
        }
        Input::AmfRegion => instance(guami(context)?)?,
        Input::Mmegi => instance(gummei(context)?.into())?,
        _ => context.known_list("AMF", context.given_node()?, n26()?),
    };
    Ok(list.into())
}

/// 5.5, and 4.3.3.5 for the old SGSN.
pub(super) fn sgsn(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let rest = context.rest;
    let services = wanted(context, SGSN, Requester::Mme)?;
    let bits = || context.need(rest.nri_bits, Input::NriBits);
    let way = context.one_of(&[
        &[Input::Lac, Input::Rac, Input::Rnc, Input::Nri, Input::PTmsi],
        &[Input::Mmegi, Input::Mmec, Input::MTmsi],
        &[Input::Node],
    ])?;
    let list = match way {
        Input::Lac if rest.nri.is_some() || rest.p_tmsi.is_some() => {
            context.one_of(&[&[Input::Nri], &[Input::PTmsi], &[Input::Rnc]])?;
            let nri = match rest.p_tmsi {
                Some(p_tmsi) => p_tmsi.nri(bits()?),
                None => rest.nri,
            };
            old_sgsn(context, rai(context)?, nri, services)?
        }
        Input::Lac if rest.nri_bits == Some(NriBits::NO_POOL) && rest.rnc.is_none() => {
            old_sgsn(context, rai(context)?, None, services)?
        }
        Input::Lac => target_sgsn(context, services)?,
        Input::Mmegi => {
            let (rai, nri) =
                gummei(context)?.old_sgsn(context.need(rest.m_tmsi, Input::MTmsi)?, bits()?);
            old_sgsn(context, rai, nri, services)?
        }
        _ => context.known_list("SGSN", context.given_node()?, services),
    };
    Ok(list.into())
}

fn target_sgsn(context: &Context<'_>, services: Vec<Service>) -> Result<ListSpec, Error> {
    let rest = context.rest;
    // `Request::old_sgsn` without a pool says so by a length of 0, and may be given an RNC as well.
    if rest.nri_bits != Some(NriBits::NO_POOL) {
        context.refuse(&[Input::NriBits], "without `p_tmsi`")?;
    }
    let names = context.names()?;
    let mut list = context.list("SGSN", context.location()?, services);
    let of_rnc = rest.rnc.map(|rnc| names.gprs_rnc(rnc)).transpose()?;
    let of_area = rest
        .lac
        .zip(rest.rac)
        .map(|(lac, rac)| names.gprs_rai(lac, rac))
        .transpose()?;
    add_gprs(context, &mut list, of_rnc.into_iter().chain(of_area));
    Ok(list)
}

/// The SGSN's own name, as TS 23.003 and then as D.3 spells it, and else the routing area's default
/// SGSN, which relays (TS 23.003 C.1).
fn old_sgsn(
    context: &Context<'_>,
    rai: Rai,
    nri: Option<Nri>,
    services: Vec<Service>,
) -> Result<ListSpec, Error> {
    let names = context.names()?;
    let Rai { lac, rac, .. } = rai;
    let mut starts = Vec::new();
    let mut legacy = Vec::new();
    if let Some(nri) = nri {
        starts.push(names.sgsn_nri(nri, lac, rac)?);
        starts.extend(names.sgsn_short_nri(nri, lac, rac)?);
        legacy.push(names.gprs_nri(nri, lac, rac)?);
    }
    starts.push(names.rai(lac, rac)?);
    legacy.push(names.gprs_rai(lac, rac)?);
    let mut list = context.known_list(
        "SGSN",
        starts.into_iter().map(Start::Naptr).collect(),
        services,
    );
    add_gprs(context, &mut list, legacy);
    Ok(list)
}

/// 5.7, and 4.3.3.7 for a known MSC server.
pub(super) fn msc(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let services = || wanted(context, MSC, Requester::Mme);
    if context.one_of(&[&[Input::Lac, Input::Rac], &[Input::Node]])? == Input::Node {
        return Ok(context
            .known_list("MSC server", context.given_node()?, services()?)
            .into());
    }
    let rac = context
        .rest
        .rac
        .unwrap_or(Rac::new(context.settings.stand_in_rac));
    let name = context
        .names()?
        .rai(context.need(context.rest.lac, Input::Lac)?, rac)?;
    Ok(context
        .plain_list("MSC server", vec![Start::Naptr(name)], services()?)
        .into())
}

/// 5.8.3. The answer is in the host name. With no match it is for the caller's policy to decide,
/// so there is no fall-back to plain records.
pub(super) fn dcn_group(context: &Context<'_>) -> Result<SelectionSpec, Error> {
    let usage_type = context.need(context.usage_type, Input::UsageType)?;
    let starts = context.location()?;
    let (label, services) = match (
        context.rest.requester,
        context.common.tac.is_some() || context.rest.enb.is_some(),
    ) {
        (None | Some(Requester::Mme), true) => {
            ("MME", services(MME, &context.interfaces_or(&[S10]), None)?)
        }
        (Some(Requester::GnSgsn), false) => {
            ("SGSN", services(SGSN, &context.interfaces_or(&[Gn]), None)?)
        }
        (None | Some(Requester::S4Sgsn), false) => (
            "SGSN",
            services(SGSN, &context.interfaces_or(&[S16, Gn]), None)?,
        ),
        _ => {
            return Err(invalid(
                Input::Requester,
                "`requester` has to be mme with a TAC, and an SGSN with a RAI",
            ));
        }
    };
    let steps = vec![
        Suffixes {
            usage_types: vec![usage_type],
            capabilities: Vec::new(),
        }
        .into(),
    ];
    Ok(ListSpec {
        steps,
        names_only: true,
        ..context.plain_list(label, starts, services)
    }
    .into())
}
