//! A node's own records limit the protocols of the gateways that are sought `near` it (C.4). So the
//! first records that are added at its name can take a protocol away.

use std::collections::BTreeSet;

use corepick_core::dns::{Answer, RecordType};
use corepick_core::host::Form;
use corepick_core::service::{PGW, SGW, Service, Suffixes};
use corepick_zone::{Data, Zones};

use super::services;
use super::start::Start;

/// Why sessions on one of the start's nodes may no longer find their other gateway.
pub(super) fn newly_ruled_out(start: &Start, new: &Zones) -> Option<String> {
    let [before, after] = start.answers.each_ref().map(base_services);
    let interfaces = [SGW, PGW].into_iter().flat_map(|role| {
        [["x-s5-gtp", "x-s5-pmip"], ["x-s8-gtp", "x-s8-pmip"]]
            .map(|both| both.map(|one| Service::new(role.service, one, Suffixes::default())))
    });
    let is_new = |both: &[Service; 2]| {
        !both.iter().any(|one| before.contains(one)) && both.iter().any(|one| after.contains(one))
    };
    let mut lacking = interfaces
        .filter(is_new)
        .flatten()
        .filter(|one| !after.contains(one));
    lacking.find_map(|service| {
        let listing = new.records().find(|record| {
            let Data::Naptr(naptr) = record.data() else {
                return false;
            };
            let (_, node) = Form::of(naptr.replacement.as_str());
            start.names.iter().any(|name| name.as_str() == node)
                && services::next_type(naptr) == Some(RecordType::A)
                && services::offers(naptr).any(|offer| offer.serves(&service, true))
        })?;
        Some(format!(
            "the node's own records now rule out {service}, on which {} lists it, so a gateway \
             for its sessions may not be found; add that protocol to them",
            listing.owner()
        ))
    })
}

fn base_services(answer: &Answer) -> BTreeSet<Service> {
    let offers = services::records(answer).iter().flat_map(services::offers);
    offers
        .map(|one| Service::new(one.app_service(), one.protocol(), Suffixes::default()))
        .collect()
}
