//! Areas and APNs whose records are sound one by one, but give some or all sessions no gateway.

use std::collections::BTreeSet;

use corepick_core::Name;
use corepick_core::fqdn::{Class, classify, kinds};
use corepick_core::service::{GGSN, MME, MSC, PGW, Role, SGSN, SGW, Service, Suffixes, UPF};
use corepick_zone::Data;
use foldhash::HashSet;

use super::code::{self, Mistake, listed};
use super::collect::Collector;
use super::finding::Severity;
use super::index::{Index, Owner, Purpose, Set};
use super::reach::{CONTROL, S5_AND_S8};
use super::resolver::Resolver;
use super::targets::Targets;

/// `holes` are the areas that were reported as holes in a wildcard.
pub(super) fn check<'z>(
    index: &Index<'z>,
    targets: &Targets<'z>,
    resolver: &Resolver<'z>,
    holes: &HashSet<&Name>,
    found: &mut Collector<'z>,
) {
    let offers: Vec<_> = index.sets.iter().map(|set| Offer::of(index, set)).collect();
    let nothing = Offer::default();
    let mut networks_with_sgws = HashSet::default();
    let mut handover_only = Vec::new();
    for owner in &index.owners {
        let offer = owner.set.map_or(&nothing, |set| &offers[set]);
        let is_area = matches!(owner.purpose, Purpose::Area { .. });
        if !is_area && owner.purpose != Purpose::Apn {
            continue;
        }
        let is_served = if is_area {
            offer.sgw || offer.control && resolver.settings.control_only_areas
        } else {
            offer.pgw || offer.user_plane
        };
        if is_area
            && resolver.settings.control_only_areas
            && offer.control
            && offer.sgw
            && !offer.s5
        {
            found.add(s8_beside_control(owner.name()), [owner.first]);
        }
        if is_served {
            if is_area {
                networks_with_sgws.insert(owner.network);
            }
            continue;
        }
        if offer.faulty || holes.contains(owner.name()) || !is_judged(owner, targets, resolver) {
            continue;
        }
        let mistake = if !is_area {
            dead_apn(owner, resolver)
        } else if resolver.fallback_serves(owner.name(), &plain_s5(SGW)) {
            None
        } else if offer.control || !offer.other_area_node {
            Some(dead_area(owner.name(), offer))
        } else {
            let class = classify(owner.name(), &resolver.settings.root_domain);
            let is_tai = matches!(class, Class::Defined(parsed) | Class::Wildcard(parsed) if parsed.kind() == kinds::TAI);
            handover_only.extend(is_tai.then_some(owner));
            None
        };
        if let Some(mistake) = mistake {
            found.add(mistake, [owner.first]);
        }
    }
    handover_only.retain(|owner| networks_with_sgws.contains(owner.network));
    if !handover_only.is_empty() {
        let names = listed(handover_only.iter().map(|owner| owner.name()));
        let mistake = code::NO_GATEWAY.mistake(
            format!("unlike the other tracking areas, these have no SGW: {names}"),
            "add SGW records, unless the area is listed only as the target of handovers",
        );
        found.add(
            mistake.rated(Severity::Note, "an attach there finds no SGW"),
            handover_only.iter().map(|owner| owner.first),
        );
    }
    if !resolver.settings.plain_matches_suffixed {
        for set in &index.sets {
            only_suffixed(index, set, resolver, found);
        }
    }
}

/// What the service fields of one set promise, with any suffix.
#[derive(Default)]
struct Offer {
    /// An SGW on S5 or S8.
    sgw: bool,
    /// An SGW on S5.
    s5: bool,
    /// An SGW on S11 or S4.
    control: bool,
    /// A PGW or a GGSN.
    pgw: bool,
    user_plane: bool,
    /// A node other than an SGW that clients look for under an area.
    other_area_node: bool,
    faulty: bool,
}

impl Offer {
    fn of(index: &Index<'_>, set: &Set) -> Self {
        let mut offer = Self {
            faulty: index.is_faulty(set),
            ..Self::default()
        };
        for (_, pair) in index.offers_of(set) {
            let is = |role: &Role| pair.app_service() == role.service;
            let is_gateway = is(PGW) || is(GGSN);
            offer.sgw |= is(SGW) && S5_AND_S8.contains(&pair.protocol());
            offer.s5 |= is(SGW) && pair.protocol().starts_with("x-s5-");
            offer.control |= is(SGW) && CONTROL.contains(&pair.protocol());
            offer.pgw |= is_gateway;
            offer.user_plane |= is(UPF);
            // A gateway on Gn is listed under an area for offload (5.6.1).
            offer.other_area_node |= [MME, SGSN, MSC, UPF].into_iter().any(is)
                || is_gateway && pair.protocol() == "x-gn";
        }
        offer
    }
}

/// Leaves out aliases, delegations, hosts that merely stand below `apn`, and records with an empty
/// service field, which are an error already.
fn is_judged(owner: &Owner<'_>, targets: &Targets<'_>, resolver: &Resolver<'_>) -> bool {
    let is_host = owner.set.is_none() && targets.used.contains(owner.name());
    let mut records = resolver.zones.records_at(owner.name());
    !is_host
        && !records.any(|record| match record.data() {
            Data::Naptr(naptr) => naptr.service.as_str().is_empty(),
            Data::Cname(_) | Data::Dname(_) | Data::Ns(_) => true,
            _ => false,
        })
}

fn plain_s5(role: &Role) -> Service {
    Service::new(role.service, S5_AND_S8[0], Suffixes::default())
}

fn dead_area(name: &Name, offer: &Offer) -> Mistake {
    if offer.control {
        let mistake = code::NO_GATEWAY.mistake(
            format!("the area {name} lists its SGWs only on S11 or S4, and selection asks for S5 or S8"),
            "add x-s5-gtp to the records, or set selection.control_only_areas if your MMEs select by S11",
        );
        return mistake.like("control");
    }
    let mistake = code::NO_GATEWAY.mistake(
        format!("the area {name} has records, but none offers an SGW on S5 or S8"),
        format!(
            "add a NAPTR record for \"{}\", or remove the name",
            plain_s5(SGW)
        ),
    );
    mistake.like("area")
}

fn s8_beside_control(name: &Name) -> Mistake {
    let mistake = code::NO_GATEWAY.mistake(
        format!("the area {name} lists an SGW on S8, so those on S11 or S4 no longer serve S5"),
        "add x-s5-gtp to the records",
    );
    mistake.like("s8")
}

fn dead_apn(owner: &Owner<'_>, resolver: &Resolver<'_>) -> Option<Mistake> {
    let name = owner.name();
    if resolver.address_serves(name) || resolver.fallback_serves(name, &plain_s5(PGW)) {
        return None;
    }
    let add = format!("add a NAPTR record for \"{}\"", plain_s5(PGW));
    let mut records = resolver.zones.records_at(name);
    let has_address = records.any(|record| matches!(record.data(), Data::Address(_)));
    Some(match has_address {
        // Also for a wildcard, which `address_serves` cannot ask for.
        true if resolver.settings.apn_address_fallback => return None,
        true => code::NO_GATEWAY
            .mistake(
                format!("the APN {name} has an address, but no NAPTR record for a PGW or GGSN"),
                format!(
                    "{add}, or set selection.apn_address_fallback if your nodes use that address"
                ),
            )
            .like("address"),
        false => code::NO_GATEWAY
            .mistake(
                format!("the APN {name} has records, but none offers a PGW or GGSN"),
                format!("{add}, or remove the name"),
            )
            .like("apn"),
    })
}

fn only_suffixed<'z>(
    index: &Index<'z>,
    set: &Set,
    resolver: &Resolver<'z>,
    found: &mut Collector<'z>,
) {
    let offers = index.offers_of(set);
    let mut suffixed = offers
        .clone()
        .filter(|(_, pair)| !pair.suffixes().is_empty())
        .peekable();
    if suffixed.peek().is_none() {
        return;
    }
    let offered: BTreeSet<&Service> = offers.map(|(_, pair)| pair).collect();
    let lacking: Vec<_> = suffixed
        .map(|(at, pair)| {
            (
                at,
                Service::new(pair.app_service(), pair.protocol(), Suffixes::default()),
            )
        })
        .filter(|(_, base)| !offered.contains(base))
        .collect();
    if lacking.is_empty() {
        return;
    }
    for owner in index.owners_of(set) {
        let subject = match owner.purpose {
            Purpose::Apn => "APN",
            Purpose::Area { .. } => "area",
            _ => continue,
        };
        let by_address = owner.purpose == Purpose::Apn && resolver.address_serves(owner.name());
        let mut left = lacking
            .iter()
            .filter(|(_, base)| {
                // A bare address stands in only for GTP.
                let is_gtp = matches!(base.protocol(), "x-s5-gtp" | "x-s8-gtp" | "x-gn" | "x-gp");
                !(by_address && is_gtp || resolver.fallback_serves(owner.name(), base))
            })
            .peekable();
        let Some(&&(entry, _)) = left.peek() else {
            continue;
        };
        let bases = listed(left.map(|(_, base)| base));
        let mistake = code::ONLY_SUFFIXED.mistake(
            format!("{} offers {bases} only with +ue or +nc", owner.name()),
            format!("list the protocol without a suffix too, unless the {subject} is for those UEs alone"),
        );
        found.add(mistake.like(&bases), [index.record(owner, entry)]);
    }
}
