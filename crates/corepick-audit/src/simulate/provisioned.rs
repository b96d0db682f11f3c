//! What a set of zones provisions: PLMNs, tracking areas and APNs.

use std::net::IpAddr;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::fqdn::{Names, PlmnDomain};
use corepick_core::host::{Form, Host};
use corepick_core::identity::{Apn, Plmn, Tac};
use corepick_core::{Error, Name, Settings};
use corepick_zone::{Data, Zones};
use foldhash::HashSet;
use indexmap::IndexSet;

use super::tacs::Span;

/// The label that stands for all that a wildcard over APNs answers for.
pub(crate) const ANY_OTHER_APN: &str = "any-other-apn";

/// The most names that are made from DNAME records, which can make them without end.
const MAX_REDIRECTED: usize = 1 << 20;

/// The TACs of the EPS or of the 5GS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TacSpace {
    Eps,
    FiveGs,
}

impl TacSpace {
    /// The labels of a TAC, from the right.
    pub(crate) fn octets(self) -> &'static [&'static str] {
        match self {
            Self::Eps => &["tac-hb", "tac-lb"],
            Self::FiveGs => &["tac-hb", "tac-mb", "tac-lb"],
        }
    }

    pub(crate) fn whole(self) -> Span {
        (0, (1 << (8 * self.octets().len())) - 1)
    }

    pub(crate) fn name(self, names: &Names, tac: u32) -> Result<Name, Error> {
        match self {
            Self::Eps => names.tai(Tac::five_gs(tac)?),
            Self::FiveGs => names.five_gs_tai(Tac::five_gs(tac)?),
        }
    }
}

/// The TACs at which an answer may differ from that of the TAC before. Only a name that exists can
/// do that, so 16 million TACs under one wildcard cost one look-up.
pub(crate) struct TacBoundaries(Vec<u32>);

impl TacBoundaries {
    /// Takes the TAC labels of every owner, whatever its domain. A needless cut costs only a look-up,
    /// and a domain that is an alias of another is covered too.
    pub(crate) fn new(all: &[&Zones], space: TacSpace) -> Self {
        let mut cuts = Vec::new();
        for zones in all {
            for owner in zones.owners() {
                let mut labels = owner.labels().rev().skip_while(|l| !l.starts_with("tac-"));
                let mut first = 0;
                let mut size = space.whole().1 + 1;
                for prefix in space.octets() {
                    let digits = labels.next().and_then(|label| label.strip_prefix(prefix));
                    let Some(Ok(octet)) = digits.map(|hex| u8::from_str_radix(hex, 16)) else {
                        break;
                    };
                    size /= 256;
                    first += u32::from(octet) * size;
                    cuts.extend([first, first + size]);
                }
                let mut records = zones.records_at(owner);
                if (2..=space.whole().1).contains(&size)
                    && records.any(|record| matches!(record.data(), Data::Dname(_)))
                {
                    cuts.extend(first..first + size);
                }
            }
        }
        cuts.sort_unstable();
        cuts.dedup();
        Self(cuts)
    }

    /// The pieces of `span` whose TACs all get one answer.
    pub(crate) fn split(&self, (first, last): Span) -> impl Iterator<Item = Span> {
        let after = |tac| self.0.partition_point(|cut| *cut <= tac);
        let inner = self.0[after(first)..after(last)].iter().copied();
        let starts = [first].into_iter().chain(inner.clone());
        starts.zip(inner.map(|cut| cut - 1).chain([last]))
    }
}

/// The answer at the end of a chain of aliases. For a loop, or a chain longer than a selection
/// follows, it is the first alias.
pub(crate) fn resolved(
    zones: &Zones,
    name: Name,
    rtype: RecordType,
    settings: &Settings,
) -> Answer {
    let first = zones.answer(&Question::new(name, rtype));
    let mut answer = first.clone();
    for _ in 0..settings.max_chain_depth {
        let Answer::Alias(target) = answer else { break };
        answer = zones.answer(&Question::new(target, rtype));
    }
    match answer {
        Answer::Alias(_) => first,
        end => end,
    }
}

/// The IPv4 and the IPv6 addresses of a name.
pub(crate) fn addresses(zones: &Zones, name: &Name, settings: &Settings) -> [Vec<IpAddr>; 2] {
    [RecordType::A, RecordType::Aaaa].map(|rtype| {
        match resolved(zones, name.clone(), rtype, settings) {
            Answer::Addresses(addresses) => addresses.to_vec(),
            _ => Vec::new(),
        }
    })
}

pub(crate) fn has_address(zones: &Zones, name: &Name, settings: &Settings) -> bool {
    let families = addresses(zones, name, settings);
    families.iter().any(|family| !family.is_empty())
}

/// The PLMNs that own records, below `root` or `.gprs`.
pub(crate) fn plmns(all: &[&Zones], root: &Name) -> IndexSet<Plmn> {
    let owners = all.iter().flat_map(|zones| zones.owners());
    let domains = owners.filter_map(PlmnDomain::of).filter(|found| {
        let top = found.network.splitn(3, '.').nth(2);
        top == Some(root.as_str()) || top == Some("gprs")
    });
    domains.map(|found| found.plmn).collect()
}

/// Adds the names that DNAME records make into aliases of these.
pub(crate) fn add_redirected(all: &[&Zones], names: &mut IndexSet<Name>) {
    let records = all.iter().flat_map(|zones| zones.records());
    let dnames: IndexSet<_> = records
        .filter_map(|record| match record.data() {
            Data::Dname(target) => Some((record.owner(), target)),
            _ => None,
        })
        .collect();
    let most = names.len() + MAX_REDIRECTED;
    let mut next = 0;
    while let Some(name) = names
        .get_index(next)
        .filter(|_| !dnames.is_empty())
        .cloned()
    {
        next += 1;
        for (owner, target) in &dnames {
            // A DNAME to a name above itself would make ever longer names.
            let applies = name != **target && name.is_within(target) && !name.is_within(owner);
            if applies && names.len() < most {
                let own = name.labels().count() - target.labels().count();
                let labels = name.raw_labels().take(own).chain(owner.raw_labels());
                names.extend(Name::from_labels(labels));
            }
        }
    }
}

/// The APN that `name` is made from, if it is below `parent`. For a wildcard it is one that the
/// wildcard answers for.
pub(crate) fn apn_of(name: &Name, parent: &Name) -> Option<Apn> {
    let front = name.as_str().strip_suffix(parent.as_str())?;
    let front = front.strip_suffix('.')?;
    match front.strip_prefix('*') {
        Some(rest) => format!("{ANY_OTHER_APN}{rest}")
            .parse()
            .or_else(|_| format!("0{rest}").parse()),
        None => front.parse(),
    }
    .ok()
}

/// The names that a network's APNs are below: `apn.epc.<PLMN>`, and `<PLMN>.gprs`.
pub(crate) fn apn_parents(names: &Names) -> Option<[Name; 2]> {
    let apn = ANY_OTHER_APN.parse().ok()?;
    let parent = |name: Result<Name, Error>| name.ok()?.without_labels(1);
    Some([
        parent(names.apn(&apn, None))?,
        parent(names.gprs_apn(&apn, None))?,
    ])
}

/// The APNs of one network that have NAPTR records, in the order written. With `by_address`, also
/// those that the settings let a selection find by their address.
pub(crate) fn apns(
    all: &[&Zones],
    names: &Names,
    settings: &Settings,
    by_address: bool,
) -> Vec<Apn> {
    let Some([epc, gprs]) = apn_parents(names) else {
        return Vec::new();
    };
    let owners = all.iter().flat_map(|zones| zones.owners());
    let mut owners: IndexSet<_> = owners.cloned().collect();
    add_redirected(all, &mut owners);
    let has_address = |name: &Name| all.iter().any(|zones| has_address(zones, name, settings));
    let is_provisioned = |apn: &Apn| {
        names.apn(apn, None).is_ok_and(|name| {
            let answer =
                |zones: &&Zones| resolved(zones, name.clone(), RecordType::Naptr, settings);
            let mut answers = all.iter().map(answer);
            answers.any(|answer| matches!(answer, Answer::Naptr(_)))
                || by_address && settings.apn_address_fallback && has_address(&name)
        })
    };
    // A wildcard further up answers for APNs too.
    let below_epc = owners.iter().filter_map(|owner| apn_of(owner, &epc));
    let mut apns: IndexSet<_> = below_epc
        .chain(ANY_OTHER_APN.parse())
        .filter(is_provisioned)
        .collect();
    let mut below_gprs = owners
        .iter()
        .filter(|name| name.is_within(&gprs))
        .peekable();
    if by_address && settings.gprs_fallback && below_gprs.peek().is_some() {
        let hosts = hosts_and_servers(all);
        let is_apn =
            |name: &&Name| !hosts.contains(name) && Host::new((*name).clone()).form == Form::Bare;
        let found = below_gprs.filter(is_apn).filter(|name| has_address(name));
        apns.extend(
            found
                .filter_map(|name| apn_of(name, &gprs))
                .filter(is_access_point),
        );
    }
    apns.into_iter().collect()
}

/// `nri0001.rac0001.lac0001` is a valid APN by its letters, but names an SGSN.
fn is_access_point(apn: &Apn) -> bool {
    let mut labels = apn.network_id().split('.');
    !labels.any(|label| {
        label
            .strip_prefix("lac")
            .is_some_and(|hex| u16::from_str_radix(hex, 16).is_ok())
    })
}

/// The names that NAPTR, SRV and NS records point to.
fn hosts_and_servers<'a>(all: &[&'a Zones]) -> HashSet<&'a Name> {
    let records = all.iter().flat_map(|zones| zones.records());
    let pointers = records.filter(|record| !matches!(record.data(), Data::Cname(_)));
    pointers
        .filter_map(|record| record.data().target())
        .collect()
}
