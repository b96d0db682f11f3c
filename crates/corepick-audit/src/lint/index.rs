//! The 3GPP records of the zones, with what is repeated held once.

use corepick_core::dns::Naptr;
use corepick_core::fqdn::kinds::{APN, ENB, FIVE_GC_NODE, LHN, NODE, RAI, RNC, TAI};
use corepick_core::fqdn::{Class, Misspelling, PlmnDomain, classify};
use corepick_core::service::Service;
use corepick_core::{Name, Settings, fault};
use corepick_zone::{Data, Record, Zones};
use foldhash::HashMap;

use super::collect::Collector;
use super::fields;

/// The 3GPP NAPTR records at three levels: an [`Owner`] has at most one [`Set`], whose entries each
/// refer to a [`Link`]. Owners with equal records share a set, and sets share links, so a check that
/// works on sets or links costs the same for one TAC as for 60,000. A `usize` that is named after
/// one of these is an index into its vector here.
pub(super) struct Index<'z> {
    pub(super) owners: Vec<Owner<'z>>,
    pub(super) sets: Vec<Set>,
    pub(super) links: Vec<Link<'z>>,
    /// Every distinct sound pair of service and protocol.
    pub(super) pairs: Vec<Service>,
    set_by_owner: HashMap<&'z Name, usize>,
    /// The records of each owner's set, in the order of its entries.
    rows: Vec<Record<'z>>,
}

pub(super) struct Owner<'z> {
    pub(super) first: Record<'z>,
    pub(super) purpose: Purpose,
    /// See [`network_of`].
    pub(super) network: &'z str,
    pub(super) set: Option<usize>,
    rows: usize,
}

/// Why a client would ask for a name.
#[derive(PartialEq)]
pub(super) enum Purpose {
    Apn,
    /// A place where a UE can be, with the interface on which its SGW is controlled.
    Area {
        control: &'static str,
    },
    /// A name in the operator's zone of nodes.
    Node,
    /// Another name of TS 23.003.
    Defined,
    Malformed(Box<Misspelling>),
    /// Only because a record points to it.
    Own,
}

/// A NAPTR set that has a 3GPP record.
pub(super) struct Set {
    /// The 3GPP records, by order and preference.
    pub(super) entries: Vec<Entry>,
    /// Never empty.
    pub(super) owners: Vec<usize>,
    /// The size of all its records in an answer.
    pub(super) octets: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) order: u16,
    pub(super) preference: u16,
    pub(super) link: usize,
}

/// Records that differ only in owner, order and preference.
pub(super) struct Link<'z> {
    pub(super) naptr: &'z Naptr,
    /// Indexes into [`Index::pairs`]. Empty if clients skip the record.
    pub(super) pairs: Vec<usize>,
    /// Whether a field was reported, so that what the record was meant to offer is unknown.
    pub(super) faulty: bool,
    pub(super) records: Vec<Record<'z>>,
}

#[derive(Default)]
struct Known<'z> {
    sets: HashMap<Box<[usize]>, usize>,
    links: HashMap<([&'z str; 3], &'z Name), usize>,
    pairs: HashMap<Service, usize>,
    /// The link of each datum that has been seen, or `None` if it is not 3GPP's.
    data: Vec<Option<Option<usize>>>,
}

impl<'z> Index<'z> {
    /// Builds the index, and reports the fields that it cannot read.
    pub(super) fn new(zones: &'z Zones, settings: &Settings, found: &mut Collector<'z>) -> Self {
        let mut index = Self {
            owners: Vec::new(),
            sets: Vec::new(),
            links: Vec::new(),
            pairs: Vec::new(),
            set_by_owner: HashMap::default(),
            rows: Vec::new(),
        };
        let mut known = Known {
            data: vec![None; zones.distinct_data()],
            ..Known::default()
        };
        let mut records = zones.records().peekable();
        let mut naptrs = Vec::new();
        while let Some(&first) = records.peek() {
            naptrs.clear();
            while let Some(record) = records.next_if(|r| std::ptr::eq(r.owner(), first.owner())) {
                if let Data::Naptr(naptr) = record.data() {
                    naptrs.push((record, naptr));
                }
            }
            naptrs.sort_by_key(|(record, naptr)| (naptr.order, naptr.preference, record.data_id()));
            let purpose = purpose(first.owner(), settings);
            let rows = index.rows.len();
            if matches!(purpose, Purpose::Apn | Purpose::Area { .. }) {
                for &(record, naptr) in &naptrs {
                    if let Some(mistake) = fields::without_service(naptr) {
                        found.add(mistake, [record]);
                    }
                }
            }
            let set = index.add_set(&naptrs, &mut known);
            index
                .set_by_owner
                .extend(set.map(|set| (first.owner(), set)));
            index.owners.push(Owner {
                first,
                purpose,
                network: network_of(first.owner()),
                set,
                rows,
            });
        }
        index.read_fields(&mut known, found);
        index
    }

    fn add_set(
        &mut self,
        naptrs: &[(Record<'z>, &'z Naptr)],
        known: &mut Known<'z>,
    ) -> Option<usize> {
        let mut entries = Vec::with_capacity(naptrs.len());
        for &(record, naptr) in naptrs {
            if let Some(link) = self.link(record, naptr, known) {
                self.links[link].records.push(record);
                self.rows.push(record);
                entries.push(Entry {
                    order: naptr.order,
                    preference: naptr.preference,
                    link,
                });
            }
        }
        if entries.is_empty() {
            return None;
        }
        let key = naptrs.iter().map(|(record, _)| record.data_id()).collect();
        let set = *known.sets.entry(key).or_insert_with(|| {
            let octets = naptrs.iter().map(|(_, naptr)| octets(naptr)).sum();
            self.sets.push(Set {
                entries,
                owners: Vec::new(),
                octets,
            });
            self.sets.len() - 1
        });
        self.sets[set].owners.push(self.owners.len());
        Some(set)
    }

    fn link(
        &mut self,
        record: Record<'z>,
        naptr: &'z Naptr,
        known: &mut Known<'z>,
    ) -> Option<usize> {
        *known.data[record.data_id()].get_or_insert_with(|| {
            let texts = [&naptr.flags, &naptr.service, &naptr.regexp].map(|text| text.as_str());
            let key = (texts, &naptr.replacement);
            known.links.get(&key).copied().or_else(|| {
                fields::is_3gpp(naptr).then(|| {
                    self.links.push(Link {
                        naptr,
                        pairs: Vec::new(),
                        faulty: false,
                        records: Vec::new(),
                    });
                    known.links.insert(key, self.links.len() - 1);
                    self.links.len() - 1
                })
            })
        })
    }

    fn read_fields(&mut self, known: &mut Known<'z>, found: &mut Collector<'z>) {
        let mut read = HashMap::default();
        for link in &mut self.links {
            let (pairs, mistakes) = read.entry(&link.naptr.service).or_insert_with(|| {
                let (pairs, mistakes) = fields::service(link.naptr.service.as_str());
                let ids = pairs.into_iter().map(|pair| {
                    *known.pairs.entry(pair).or_insert_with_key(|pair| {
                        self.pairs.push(pair.clone());
                        self.pairs.len() - 1
                    })
                });
                (ids.collect::<Vec<_>>(), mistakes)
            });
            if fault(link.naptr).is_none() {
                link.pairs.clone_from(pairs);
            }
            for mistake in mistakes.iter().cloned().chain(fields::others(link.naptr)) {
                link.faulty = true;
                found.add(mistake, link.records.iter().copied());
            }
        }
    }

    /// The set that this very name owns.
    pub(super) fn set_at(&self, owner: &Name) -> Option<usize> {
        self.set_by_owner.get(owner).copied()
    }

    pub(super) fn owners_of(&self, set: &Set) -> impl Iterator<Item = &Owner<'z>> {
        set.owners.iter().map(|&owner| &self.owners[owner])
    }

    /// The record behind one entry of an owner's set.
    pub(super) fn record(&self, owner: &Owner<'z>, entry: usize) -> Record<'z> {
        self.rows[owner.rows + entry]
    }

    /// The records behind one entry, at every owner of the set.
    pub(super) fn records(&self, set: &Set, entry: usize) -> impl Iterator<Item = Record<'z>> {
        self.owners_of(set)
            .map(move |owner| self.record(owner, entry))
    }

    pub(super) fn offers(&self, link: usize) -> impl Iterator<Item = &Service> + Clone {
        self.links[link].pairs.iter().map(|&pair| &self.pairs[pair])
    }

    /// The pairs of a set, each with the number of its entry.
    pub(super) fn offers_of(&self, set: &Set) -> impl Iterator<Item = (usize, &Service)> + Clone {
        let entries = set.entries.iter().enumerate();
        entries.flat_map(|(at, entry)| self.offers(entry.link).map(move |pair| (at, pair)))
    }

    pub(super) fn is_faulty(&self, set: &Set) -> bool {
        set.entries
            .iter()
            .any(|entry| self.links[entry.link].faulty)
    }
}

impl<'z> Owner<'z> {
    pub(super) fn name(&self) -> &'z Name {
        self.first.owner()
    }
}

fn purpose(name: &Name, settings: &Settings) -> Purpose {
    match classify(name, &settings.root_domain) {
        Class::Defined(parsed) | Class::Wildcard(parsed) => match parsed.kind() {
            kind if kind == APN => Purpose::Apn,
            kind if [TAI, ENB, LHN].contains(&kind) => Purpose::Area { control: "x-s11" },
            kind if [RAI, RNC].contains(&kind) => Purpose::Area { control: "x-s4" },
            kind if [NODE, FIVE_GC_NODE].contains(&kind) => Purpose::Node,
            _ => Purpose::Defined,
        },
        Class::Below(parsed) if parsed.kind() == APN && name.as_str().starts_with("*.") => {
            Purpose::Apn
        }
        Class::Malformed(wrong) => Purpose::Malformed(wrong.into()),
        _ => Purpose::Own,
    }
}

/// The end of a name from its MNC on, or nothing if it has none.
pub(super) fn network_of(name: &Name) -> &str {
    PlmnDomain::of(name).map_or("", |domain| domain.network)
}

/// The fixed part of a record whose owner is compressed (RFC 1035 4.1.3).
pub(super) const RECORD_HEAD: usize = 12;

pub(super) fn name_octets(name: &Name) -> usize {
    name.as_str().len() + 2
}

/// RFC 3403 4.1: two numbers, three counted strings and a name that is never compressed.
fn octets(naptr: &Naptr) -> usize {
    let texts = [&naptr.flags, &naptr.service, &naptr.regexp];
    let texts: usize = texts.iter().map(|text| 1 + text.as_str().len()).sum();
    RECORD_HEAD + 4 + texts + name_octets(&naptr.replacement)
}
