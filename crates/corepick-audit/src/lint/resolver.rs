//! Questions to the zones, and to the engine that selects.

use std::task::Poll;

use corepick_core::dns::{Answer, Naptr, Question, RecordType, WithFallback};
use corepick_core::fqdn::{Class, classify};
use corepick_core::service::Service;
use corepick_core::{Name, Procedure, Request, Settings, walk};
use corepick_zone::{Lookup, Zones};
use foldhash::HashMap;

use super::flag::Flag;

/// Answers from the zones alone, as a client would get them: through aliases and wildcards.
pub(crate) struct Resolver<'z> {
    pub(super) zones: &'z Zones,
    fallback: Option<&'z Zones>,
    pub(super) settings: &'z Settings,
    /// Whether each apex has a SOA record.
    apexes: HashMap<&'z str, bool>,
}

/// Where a target leads, after its aliases.
pub(super) enum End {
    /// To the records of this owner, which may be a wildcard.
    Found(Name),
    /// To this name, which has no such records.
    Missing(Name),
    /// Round in a circle, or through more aliases than a client follows.
    Endless,
}

/// How much the input says about a name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cover {
    Zone,
    Fragment,
    None,
}

impl<'z> Resolver<'z> {
    pub(crate) fn new(
        zones: &'z Zones,
        fallback: Option<&'z Zones>,
        settings: &'z Settings,
    ) -> Self {
        let apexes = zones.apexes().iter();
        let apexes = apexes
            .map(|apex| (apex.name.as_str(), apex.has_soa))
            .collect();
        Self {
            zones,
            fallback,
            settings,
            apexes,
        }
    }

    pub(super) fn follow(&self, target: &Name, flag: Flag) -> End {
        let types: &[RecordType] = match flag {
            Flag::Host => &[RecordType::A, RecordType::Aaaa],
            Flag::Srv => &[RecordType::Srv],
            Flag::Chain => &[RecordType::Naptr],
        };
        let mut name = target.clone();
        for _ in 0..=self.settings.max_chain_depth {
            let ask = |&rtype| self.zones.answer(&Question::new(name.clone(), rtype));
            match types
                .iter()
                .map(ask)
                .find(|answer| *answer != Answer::NoData)
            {
                Some(Answer::Alias(next)) => name = next,
                None | Some(Answer::NoName | Answer::Failed(_)) => return End::Missing(name),
                Some(_) => {
                    return End::Found(match self.zones.lookup(&name) {
                        Lookup::Wildcard(owner) => owner.clone(),
                        _ => name,
                    });
                }
            }
        }
        End::Endless
    }

    pub(super) fn cover(&self, name: &Name) -> Cover {
        let closest = ancestry(name).find_map(|above| self.apexes.get(above));
        match closest.filter(|_| self.zones.covers(name)) {
            Some(true) => Cover::Zone,
            Some(false) => Cover::Fragment,
            None => Cover::None,
        }
    }

    /// The closest apex at or above a name, unless that is the root.
    pub(super) fn zone_of<'n>(&self, name: &'n Name) -> Option<&'n str> {
        ancestry(name).find(|above| !above.is_empty() && self.is_apex(above))
    }

    pub(super) fn is_apex(&self, name: &str) -> bool {
        self.apexes.contains_key(name)
    }

    /// Whether a name is the parent of all nodes, and so cannot be one itself.
    pub(super) fn is_above_all_nodes(&self, name: &Name) -> bool {
        matches!(name.labels().next(), Some("node" | "nodes"))
            || self.is_apex(name.as_str()) && name.as_str().starts_with("epc.")
    }

    /// The name as it was written, if it is a full one with an origin added to it.
    pub(super) fn before_origin(&self, name: &Name) -> Option<Name> {
        let text = name.as_str();
        let root = self.settings.root_domain.as_str();
        let mut origins = ancestry(name).skip(1).filter(|above| !above.is_empty());
        origins.find_map(|origin| {
            let front = &text[..text.len() - origin.len() - 1];
            let ends_in = |end: &str| {
                front
                    .strip_suffix(end)
                    .is_some_and(|rest| rest.ends_with('.'))
            };
            let in_3gpp = ends_in(root) || ends_in("gprs") && front.contains(".mcc");
            // One label that is repeated can be chance.
            let repeated = origin.contains('.') && ends_in(origin);
            (in_3gpp || repeated).then(|| front.parse().ok())?
        })
    }

    /// The hosts that selection reaches through one record.
    pub(crate) fn hosts_through(&self, record: &Naptr, wanted: &Service) -> Vec<Name> {
        // No record can point to the root, so it is free to stand for this record's owner.
        let only = Answer::Naptr(std::iter::once(record.clone()).collect());
        self.hosts(Name::root(), wanted, |question| {
            if question.name.is_root() {
                only.clone()
            } else {
                self.zones.answer(question)
            }
        })
    }

    /// The hosts that selection reaches from a name.
    pub(super) fn hosts_at(&self, start: &Name, wanted: &Service) -> Vec<Name> {
        self.hosts(start.clone(), wanted, |question| {
            self.zones.answer(question)
        })
    }

    /// Whether the fall-back zones give a host where the zones have none, if the settings ask them.
    pub(super) fn fallback_serves(&self, start: &Name, wanted: &Service) -> bool {
        let fallback = self
            .fallback
            .filter(|_| self.settings.fallback_on_no_candidate);
        fallback.is_some_and(|fallback| {
            let mut records = WithFallback {
                records: |question: &Question| Some(self.zones.answer(question)),
                fallback: |question: &Question| Some(fallback.answer(question)),
            };
            let request = Request::resolve(start.clone(), wanted.clone()).names_only(true);
            matches!(
                walk(&request, self.settings, &mut records),
                Poll::Ready(Ok(_))
            )
        })
    }

    /// Whether a plain session on this APN ends at a bare address: that of its `.gprs` name, or its own.
    pub(super) fn address_serves(&self, apn_name: &Name) -> bool {
        let Class::Defined(parsed) = classify(apn_name, &self.settings.root_domain) else {
            return false;
        };
        let apn = apn_name.as_str().rsplit_once(".apn.");
        let apn = apn.and_then(|(apn, _)| apn.parse().ok());
        let (Some(plmn), Some(apn)) = (parsed.plmn(), apn) else {
            return false;
        };
        let request = Request::new(Procedure::Pgw).plmn(plmn).apn(apn);
        let mut records = |question: &Question| Some(self.zones.answer(question));
        let Poll::Ready(Ok(outcome)) = walk(&request, self.settings, &mut records) else {
            return false;
        };
        let mut hosts = outcome.hosts().map(|host| &host.name);
        hosts.any(|host| host == apn_name || host.labels().next_back() == Some("gprs"))
    }

    fn hosts(
        &self,
        start: Name,
        wanted: &Service,
        answer: impl Fn(&Question) -> Answer,
    ) -> Vec<Name> {
        let request = Request::resolve(start, wanted.clone()).names_only(true);
        match walk(&request, self.settings, &mut |q: &Question| Some(answer(q))) {
            Poll::Ready(Ok(outcome)) => outcome.hosts().map(|host| host.name.clone()).collect(),
            _ => Vec::new(),
        }
    }
}

/// A name, then each name above it.
pub(super) fn ancestry(name: &Name) -> impl Iterator<Item = &str> {
    let text = name.as_str();
    let above = text.match_indices('.').map(|(at, _)| &text[at + 1..]);
    std::iter::once(text).chain(above).chain([""])
}
