//! Whether each record leads to what its flag promises.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{Ipv4Addr, Ipv6Addr};

use corepick_core::Name;
use corepick_core::host::{Form, Host};
use corepick_zone::{Data, Lookup, Record};
use foldhash::{HashMap, HashSet};

use super::code::{self, Mistake};
use super::collect::Collector;
use super::finding::Severity;
use super::flag::Flag;
use super::index::{Index, Purpose};
use super::resolver::{Cover, End, Resolver, ancestry};

/// Where the records lead.
#[derive(Default)]
pub(super) struct Targets<'z> {
    /// The hosts, less those that were reported as broken.
    pub(super) hosts: Vec<Terminal<'z>>,
    pub(super) host_by_name: HashMap<Name, usize>,
    /// For each link with an empty flag, the owner of the NAPTR records that it leads to.
    pub(super) chains: Vec<Option<Name>>,
    /// For each link with the flag "s", its index into `srv_sets`.
    pub(super) srv_by_link: HashMap<usize, usize>,
    pub(super) srv_sets: Vec<SrvSet<'z>>,
    /// Every name that a record of any kind points to, or was meant to.
    pub(super) used: HashSet<Name>,
}

pub(super) struct Terminal<'z> {
    pub(super) host: Host,
    pub(super) has_address: bool,
    /// Indexes into [`Index::pairs`].
    pub(super) pairs: BTreeSet<usize>,
    /// The NAPTR and SRV records that name it.
    pub(super) records: Vec<Record<'z>>,
}

/// SRV records that a 3GPP record leads to.
pub(super) struct SrvSet<'z> {
    pub(super) records: Vec<Record<'z>>,
    pub(super) pairs: BTreeSet<usize>,
}

pub(super) fn check<'z>(
    index: &Index<'z>,
    resolver: &Resolver<'z>,
    found: &mut Collector<'z>,
) -> Targets<'z> {
    let mut checker = Checker {
        resolver,
        found,
        targets: Targets::default(),
    };
    let mut srv_sets = Vec::<SrvSet<'_>>::new();
    let mut srv_by_owner = HashMap::default();
    for (at, link) in index.links.iter().enumerate() {
        let target = &link.naptr.replacement;
        let mut chain = None;
        match Flag::of(link.naptr).filter(|_| !target.is_root()) {
            Some(Flag::Host) => checker.host(target, &link.pairs, &link.records),
            Some(Flag::Chain) => chain = checker.follow(target, Flag::Chain, &link.records).ok(),
            Some(Flag::Srv) => {
                if let Ok(owner) = checker.follow(target, Flag::Srv, &link.records) {
                    let set = *srv_by_owner.entry(owner).or_insert_with_key(|owner| {
                        let all = resolver.zones.records_at(owner);
                        let records = all.filter(|r| matches!(r.data(), Data::Srv(_))).collect();
                        srv_sets.push(SrvSet {
                            records,
                            pairs: BTreeSet::new(),
                        });
                        srv_sets.len() - 1
                    });
                    srv_sets[set].pairs.extend(&link.pairs);
                    checker.targets.srv_by_link.insert(at, set);
                }
            }
            None => {}
        }
        checker.targets.chains.push(chain);
    }
    for set in &srv_sets {
        for &record in &set.records {
            // RFC 2782: "." says that there is no service.
            if let Some(target) = record.data().target().filter(|target| !target.is_root()) {
                checker.host(target, &set.pairs, &[record]);
            }
        }
    }
    checker.aliases(index);
    let mut targets = Targets {
        srv_sets,
        ..checker.targets
    };
    let mut seen = vec![false; resolver.zones.distinct_data()];
    let distinct = resolver
        .zones
        .records()
        .filter(|r| !std::mem::replace(&mut seen[r.data_id()], true));
    targets
        .used
        .extend(distinct.filter_map(|record| record.data().target().cloned()));
    targets
}

struct Checker<'a, 'z> {
    resolver: &'a Resolver<'z>,
    found: &'a mut Collector<'z>,
    targets: Targets<'z>,
}

impl<'z> Checker<'_, 'z> {
    fn host<'p>(
        &mut self,
        name: &Name,
        pairs: impl IntoIterator<Item = &'p usize>,
        at: &[Record<'z>],
    ) {
        let has_address = match self.follow(name, Flag::Host, at) {
            Ok(_) => true,
            Err(Severity::Error) => return,
            Err(_) => false,
        };
        let Targets {
            hosts,
            host_by_name,
            ..
        } = &mut self.targets;
        let host = *host_by_name.entry(name.clone()).or_insert_with(|| {
            let host = Host::new(name.clone());
            hosts.push(Terminal {
                host,
                has_address,
                pairs: BTreeSet::new(),
                records: Vec::new(),
            });
            hosts.len() - 1
        });
        hosts[host].pairs.extend(pairs);
        hosts[host].records.extend(at);
    }

    /// Names that clients start from, where they are aliases. No record need point to them.
    fn aliases(&mut self, index: &Index<'z>) {
        let mut by_target = BTreeMap::<_, Vec<_>>::new();
        for owner in &index.owners {
            let only_naptr = match owner.purpose {
                Purpose::Apn | Purpose::Area { .. } => true,
                Purpose::Defined => false,
                _ => continue,
            };
            if let Data::Cname(target) = owner.first.data() {
                let is_gprs = owner.name().labels().next_back() == Some("gprs");
                let records = by_target.entry((target, only_naptr, is_gprs));
                records.or_default().push(owner.first);
            }
        }
        for ((target, only_naptr, is_gprs), records) in by_target {
            let is_host = matches!(self.resolver.follow(target, Flag::Host), End::Found(_));
            let flag = if is_gprs || is_host && !only_naptr {
                Flag::Host
            } else {
                Flag::Chain
            };
            let _ = self.follow(target, flag, &records);
        }
    }

    /// The owner of the records that `target` leads to, or else how grave the finding was.
    fn follow(&mut self, target: &Name, flag: Flag, at: &[Record<'z>]) -> Result<Name, Severity> {
        let end = self.resolver.follow(target, flag);
        // A name that owns records works, however odd it looks.
        let odd = match &end {
            End::Found(owner) if owner.labels().next() != Some("*") => None,
            End::Found(_) => self.misspelt(target, false),
            End::Missing(last) => self.misspelt(last, at[0].target_is_relative()),
            End::Endless => None,
        };
        let mistake = match (odd, end) {
            (Some(mistake), _) => mistake,
            (None, End::Found(owner)) => {
                self.targets.used.insert(owner.clone());
                return Ok(owner);
            }
            (None, End::Missing(last)) => {
                let other = self.wrong_kind(target, &last, flag, at[0]);
                other.unwrap_or_else(|| self.dangling(target, &last, flag))
            }
            (None, End::Endless) => code::DANGLING_TARGET.mistake(
                format!("the aliases from {target} form a loop, or are too many to follow"),
                "point the record at the name that has the records",
            ),
        };
        let severity = mistake.severity;
        self.found.add(mistake, at.iter().copied());
        Err(severity)
    }

    fn misspelt(&mut self, target: &Name, relative: bool) -> Option<Mistake> {
        if let Some(address) = address_in(target) {
            return Some(code::IP_LITERAL_TARGET.mistake(
                format!("the target is the address {address}, not a name"),
                "give a host name this address in an A or AAAA record, and point to that name",
            ));
        }
        let written = self.resolver.before_origin(target);
        let written = written.or_else(|| self.full_name_in(target).filter(|_| relative))?;
        let mistake = code::MISSING_FINAL_DOT.mistake(
            format!("the target has no final dot, so it is {target}"),
            format!("write \"{written}.\""),
        );
        self.targets.used.insert(written);
        Some(mistake)
    }

    /// What stands before an origin, if that is a name of the input or ends as public names do.
    fn full_name_in(&self, target: &Name) -> Option<Name> {
        let mut origins = ancestry(target).filter(|above| self.resolver.is_apex(above));
        origins.find_map(|origin| {
            let front: Name = target.as_str().strip_suffix(origin)?.parse().ok()?;
            let public = matches!(front.labels().next_back(), Some("com" | "net" | "org"));
            let exists = self.resolver.zones.lookup(&front) == Lookup::Exact;
            (exists || public && front.labels().count() > 2).then_some(front)
        })
    }

    fn wrong_kind(
        &self,
        target: &Name,
        last: &Name,
        flag: Flag,
        at: Record<'_>,
    ) -> Option<Mistake> {
        if self.resolver.zones.lookup(last) != Lookup::Exact || !matches!(at.data(), Data::Naptr(_))
        {
            return None;
        }
        let fits = |other: &Flag| matches!(self.resolver.follow(last, *other), End::Found(_));
        let right = Flag::ALL.into_iter().find(fits)?;
        // A node name may have its addresses in a part of the zone that was not given.
        if right == Flag::Chain && self.resolver.cover(last) != Cover::Zone {
            return None;
        }
        let written = flag.as_str();
        let [wants, has] = [flag, right].map(Flag::wants);
        Some(code::FLAG_MISMATCH.mistake(
            format!(
                "the flag \"{written}\" asks for {wants} records, but {target} has {has} records"
            ),
            format!(
                "write the flag \"{}\", or point to a name with {wants} records",
                right.as_str()
            ),
        ))
    }

    fn dangling(&self, target: &Name, last: &Name, flag: Flag) -> Mistake {
        let wants = flag.wants();
        let subject = if last == target {
            target.to_string()
        } else {
            format!("{target} is an alias of {last}, which")
        };
        let unknown = |message: String, help: &str| {
            let mistake = code::DANGLING_TARGET.mistake(message, help).like(help);
            mistake.rated(Severity::Note, "the target was not checked")
        };
        match self.resolver.cover(last) {
            Cover::Zone => code::DANGLING_TARGET.mistake(
                format!("{subject} has no {wants} record"),
                format!("correct the target, add its {wants} record, or remove this record"),
            ),
            Cover::Fragment if flag == Flag::Host && self.has_node_of(last) => {
                let mistake = code::DANGLING_TARGET.mistake(
                    format!("{subject} has no {wants} record, although this fragment has other records of its node"),
                    format!("correct the target, add its {wants} record, or give the file that has it"),
                );
                mistake.rated(
                    Severity::Warning,
                    "unless another file has the address, the host gets no traffic",
                )
            }
            Cover::Fragment => unknown(
                format!("{subject} has no {wants} record in this fragment"),
                "give the whole zone, with its SOA record",
            ),
            Cover::None => self.stray_dot(last, flag).unwrap_or_else(|| {
                unknown(
                    format!("{subject} is in a zone that was not given"),
                    "give that zone too",
                )
            }),
        }
    }

    /// Whether the input has records at or below the node name of a host.
    fn has_node_of(&self, host: &Name) -> bool {
        let Host { node, form, .. } = Host::new(host.clone());
        form != Form::Bare
            && !self.resolver.is_above_all_nodes(&node)
            && matches!(
                self.resolver.zones.lookup(&node),
                Lookup::Exact | Lookup::EmptyNonTerminal
            )
    }

    /// A relative name that was written with a final dot, and so left its zone.
    fn stray_dot(&self, target: &Name, flag: Flag) -> Option<Mistake> {
        let mut apexes = self.resolver.zones.apexes().iter();
        let inside = apexes.any(|apex| {
            let Ok(meant) = target.under(&apex.name) else {
                return false;
            };
            let end = self.resolver.follow(&meant, flag);
            matches!(end, End::Found(owner) if owner == meant)
        });
        inside.then(|| {
            code::DANGLING_TARGET.mistake(
                format!("the final dot makes {target} a full name, outside the zone"),
                "remove the dot",
            )
        })
    }
}

/// The address that a name starts with. Without a final dot, the origin follows it.
fn address_in(name: &Name) -> Option<String> {
    let first = name.labels().next()?;
    if first.parse::<Ipv6Addr>().is_ok() {
        return Some(first.into());
    }
    let front = name.labels().take(4).collect::<Vec<_>>().join(".");
    front.parse::<Ipv4Addr>().is_ok().then_some(front)
}
