//! Changes, and how equal ones are gathered.

use std::hash::{Hash, Hasher};
use std::net::IpAddr;

use corepick_core::{ErrorKind, Name};
use indexmap::IndexMap;
use serde::Serialize;

use super::start::Start;
use crate::simulate::{Share, Tacs};

/// What happens to the traffic, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// It was served and no longer is.
    Lost,
    /// Its first choices or their shares differ, or a host's addresses or ports.
    Moved,
    /// It was not served and now is.
    Gained,
    /// Only what stands behind the first choices differs.
    Failover,
}

impl Kind {
    /// The spelling in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Lost => "lost",
            Self::Moved => "moved",
            Self::Gained => "gained",
            Self::Failover => "failover",
        }
    }
}

/// One change, for all the start names that have it.
#[derive(Debug, Serialize)]
pub struct Change {
    /// What happens.
    pub kind: Kind,
    /// The start names. A whole block of TACs is given as its wildcard.
    pub names: Vec<Name>,
    /// The same as TACs, if they are tracking areas.
    #[serde(skip_serializing_if = "Tacs::is_empty")]
    pub tacs: Tacs,
    /// For a change of pairing, the APN names that it holds for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub apns: Vec<Name>,
    /// The service, as in `x-3gpp-sgw:x-s5-gtp`. For a pairing it is the procedure, as in `attach`.
    pub service: String,
    /// The first choices on the old side.
    pub before: Vec<Choice>,
    /// The first choices on the new side.
    pub after: Vec<Choice>,
    /// What stands behind them, if that differs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backups: Option<Backups>,
    /// The cause, where the lists do not show it, as it reads for the first name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// For a loss, the class of the error that requests now get.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<ErrorKind>,
}

/// Each step is what is chosen once every host before it is down.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Backups {
    /// On the old side.
    pub before: Vec<Vec<Choice>>,
    /// On the new side.
    pub after: Vec<Vec<Choice>>,
}

/// A host or a pair, with its share.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Choice {
    /// Who, and how often.
    #[serde(flatten)]
    pub share: Share,
    /// Where the host is reached. Left out for a pair.
    #[serde(flatten)]
    pub endpoint: Endpoint,
    /// An SGW's S11 or S4 hosts.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "named")]
    pub control: Vec<(Name, Endpoint)>,
}

/// The addresses and ports of a host, sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
pub struct Endpoint {
    /// Both families.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub addresses: Vec<IpAddr>,
    /// From SRV records, or the protocol's own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ports: Vec<u16>,
}

fn named<S: serde::Serializer>(hosts: &[(Name, Endpoint)], to: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Named<'a> {
        host: &'a Name,
        #[serde(flatten)]
        endpoint: &'a Endpoint,
    }
    to.collect_seq(
        hosts
            .iter()
            .map(|(host, endpoint)| Named { host, endpoint }),
    )
}

/// A change at one start.
#[derive(Clone, Debug)]
pub(super) struct Effect {
    pub(super) kind: Kind,
    pub(super) service: String,
    pub(super) choices: [Vec<Choice>; 2],
    pub(super) backups: Option<Backups>,
    /// It names the start, so it has no part in equality.
    pub(super) reason: Option<String>,
    pub(super) code: Option<ErrorKind>,
}

impl Effect {
    fn key(&self) -> (Kind, &str, &[Vec<Choice>; 2], &Option<Backups>) {
        (self.kind, &self.service, &self.choices, &self.backups)
    }
}

impl PartialEq for Effect {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Effect {}

impl Hash for Effect {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

/// The starts with one effect. Only a pairing has an APN beside them.
type ByApn<'a> = IndexMap<Option<&'a Start>, Vec<&'a Start>>;

#[derive(Default)]
pub(super) struct Changes<'a> {
    /// By effect and family of names.
    effects: IndexMap<(Effect, usize), ByApn<'a>>,
}

impl<'a> Changes<'a> {
    pub(super) fn add(&mut self, start: &'a Start, apn: Option<&'a Start>, effect: Effect) {
        let by_apn = self.effects.entry((effect, start.family)).or_default();
        by_apn.entry(apn).or_default().push(start);
    }

    /// The starts that have a change, some of them more than once.
    pub(super) fn starts(&self) -> Vec<&'a Start> {
        let by_apn = self.effects.values().flatten();
        let all = by_apn.flat_map(|(apn, starts)| apn.iter().chain(starts));
        all.copied().collect()
    }

    /// `decimal` shows TACs in decimal too.
    pub(super) fn finish(self, decimal: bool) -> Vec<Change> {
        let mut changes = Vec::new();
        for ((effect, _), by_apn) in self.effects {
            let mut by_starts = IndexMap::<_, Vec<_>>::new();
            for (apn, starts) in by_apn {
                by_starts.entry(starts).or_default().extend(apn);
            }
            for (starts, apns) in by_starts {
                let (names, tacs) = Start::gather(&starts);
                let Effect {
                    kind,
                    service,
                    choices: [before, after],
                    backups,
                    reason,
                    code,
                } = effect.clone();
                let apns = Start::gather(&apns).0;
                changes.push(Change {
                    kind,
                    names,
                    tacs: tacs.in_decimal(decimal),
                    apns,
                    service,
                    before,
                    after,
                    backups,
                    reason,
                    code,
                });
            }
        }
        changes.sort_by_key(|change| change.kind);
        changes
    }
}
