//! Names that keep a wildcard from answering (RFC 4592 3.3.1).

use std::collections::BTreeMap;

use corepick_core::Name;
use corepick_zone::Data;
use foldhash::{HashMap, HashSet};

use super::code;
use super::collect::Collector;
use super::flag::Flag;
use super::index::{Index, Owner, Purpose};
use super::resolver::{End, Resolver, ancestry};
use corepick_core::service::SGW;

/// Labels that group areas, what their children start with, and what one child stands for.
const BLOCKS: [(&str, &[&str], &str); 3] = [
    ("tac-hb", &["tac-lb", "tac-mb"], "TAC"),
    ("tac-mb", &["tac-lb"], "TAC"),
    ("lac", &["rac"], "RAC"),
];

/// A block of areas that exists as a name, so that the wildcard above it stops short (RFC 4592 3.3.1).
struct Block<'a, 'z> {
    wildcard: &'z Name,
    cause: &'a Owner<'z>,
    unit: &'static str,
    children: HashSet<u8>,
}

/// Gives the areas that were reported for having no SGW, so that they are not reported twice.
pub(super) fn check<'z>(
    index: &Index<'z>,
    resolver: &Resolver<'z>,
    found: &mut Collector<'z>,
) -> HashSet<&'z Name> {
    let set_of = |name: &Name| match resolver.follow(name, Flag::Chain) {
        End::Found(owner) => index.set_at(&owner),
        _ => None,
    };
    let by_parent: HashMap<&str, (&Name, usize)> = (index.owners.iter().map(Owner::name))
        .filter_map(|name| Some((name.as_str().strip_prefix("*.")?, (name, set_of(name)?))))
        .collect();
    let mut reported = HashSet::default();
    if by_parent.is_empty() {
        return reported;
    }
    let has_sgw: Vec<bool> = (index.sets.iter())
        .map(|set| {
            index
                .offers_of(set)
                .any(|(_, pair)| pair.app_service() == SGW.service)
        })
        .collect();
    let mut blocks = BTreeMap::new();
    let mut apn_parents = HashSet::default();
    for owner in &index.owners {
        // A wildcard is not below itself.
        let own = if owner.name().as_str().starts_with("*.") {
            2
        } else {
            1
        };
        let mut above = ancestry(owner.name()).enumerate().skip(own);
        let Some((levels, &(wildcard, set))) =
            above.find_map(|(at, name)| Some((at, by_parent.get(name)?)))
        else {
            continue;
        };
        if owner.purpose == Purpose::Apn {
            let between = ancestry(owner.name()).take(levels).skip(1);
            let mut open = between.filter(|name| !by_parent.contains_key(name));
            if let Some(parent) = open.find(|name| apn_parents.insert(*name)) {
                let mistake = code::WILDCARD_HOLE.mistake(
                    format!("this name takes {wildcard} away from every other APN that ends in {parent}"),
                    format!("repeat the wildcard's records at *.{parent}, and at {parent} if that is an APN"),
                );
                found.add(mistake.like("apn"), [owner.first]);
            }
            continue;
        }
        let mut child = "";
        for name in ancestry(owner.name()).take(levels) {
            let kind = BLOCKS
                .iter()
                .find(|(prefix, ..)| number(name, prefix).is_some());
            if let Some(&(_, prefixes, unit)) = kind.filter(|_| !by_parent.contains_key(name)) {
                let new = || Block {
                    wildcard,
                    cause: owner,
                    unit,
                    children: HashSet::default(),
                };
                let child = prefixes
                    .iter()
                    .find_map(|prefix| u8::try_from(number(child, prefix)?).ok());
                blocks
                    .entry(name)
                    .or_insert_with(new)
                    .children
                    .extend(child);
            }
            child = name;
        }
        let serves = |own: usize| has_sgw[own] || index.is_faulty(&index.sets[own]);
        if matches!(owner.purpose, Purpose::Area { .. })
            && has_sgw[set]
            && !matches!(owner.first.data(), Data::Cname(_) | Data::Ns(_))
            && !owner.set.is_some_and(serves)
        {
            let mistake = code::WILDCARD_HOLE.mistake(
                format!(
                    "{} has records but no SGW, and those of {wildcard} no longer apply to it",
                    owner.name()
                ),
                "repeat the wildcard's SGW records at this name",
            );
            found.add(mistake.like("area"), [owner.first]);
            reported.insert(owner.name());
        }
    }
    report_blocks(blocks, resolver, found);
    reported
}

fn report_blocks<'z>(
    blocks: BTreeMap<&str, Block<'_, 'z>>,
    resolver: &Resolver<'z>,
    found: &mut Collector<'z>,
) {
    for (name, block) in blocks {
        let Block {
            wildcard,
            cause,
            unit,
            children,
        } = block;
        let left = 256 - children.len();
        let elsewhere = name
            .parse()
            .is_ok_and(|name: Name| !resolver.zones.covers(&name));
        if left > 0 && !elsewhere {
            let what = if name.starts_with("tac-hb") && name.contains(".5gstac.") {
                "block"
            } else {
                unit
            };
            let plural = if left == 1 { "" } else { "s" };
            let mistake = code::WILDCARD_HOLE.mistake(
                format!(
                    "this name takes {wildcard} away from {left} other {what}{plural} under {name}"
                ),
                format!("repeat the wildcard's records at *.{name}"),
            );
            found.add(mistake.like(unit), [cause.first]);
        }
    }
}

/// The hex number that follows `prefix` in the first label of a name.
fn number(name: &str, prefix: &str) -> Option<u16> {
    let digits = name.strip_prefix(prefix)?.split('.').next()?;
    let width = if prefix.starts_with("tac-") { 2 } else { 4 };
    u16::from_str_radix(digits, 16)
        .ok()
        .filter(|_| digits.len() == width)
}
