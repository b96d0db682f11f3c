//! What a search is for, and how a record's service field is held against it (B.2 to B.4).

use crate::explain::listed;
use crate::host_tree::{ServiceSet, members};
use crate::identity::UsageType;
use crate::procedure::SuffixFilter;
use crate::service::{Capability, Match, Service};
use crate::walk::ask::Offer;

/// The services that a search follows. A [`ServiceSet`] is a set of indexes into `services`.
#[derive(Clone, Default)]
pub(in crate::walk) struct Wanted {
    pub(in crate::walk) services: Vec<Service>,
    /// The services that make a host a candidate. The others are only reported.
    pub(in crate::walk) essential: ServiceSet,
    pub(in crate::walk) names_only: bool,
    /// Whether a service without suffixes also matches records that have some.
    any_suffix: bool,
    /// Whether `selection.plain_matches_suffixed` is set aside.
    strict: bool,
    /// The UE's usage type, which orders those records.
    usage_type: Option<UsageType>,
    /// How many of a service's capabilities a host may lack.
    pub(in crate::walk) may_lack: usize,
    /// The capabilities that it may not lack.
    pub(super) mandatory: Vec<Capability>,
}

impl Wanted {
    pub(in crate::walk) fn all_of(services: Vec<Service>, names_only: bool) -> Self {
        // Bit 0 is set even with no service, as for an OAM system: a host with no bit is dropped.
        let essential = (0..services.len()).fold(1, |set, pair| set | 1 << pair);
        Self {
            services,
            essential,
            names_only,
            ..Self::default()
        }
    }

    /// Adds services that are shown where a candidate has them.
    pub(in crate::walk) fn reporting(mut self, services: &[Service]) -> Self {
        self.services.extend_from_slice(services);
        self
    }

    /// Puts the filter's suffixes on every service.
    pub(in crate::walk) fn filtered(mut self, filter: &SuffixFilter) -> Self {
        for service in &mut self.services {
            *service = service.with(&filter.suffixes);
        }
        self.may_lack = filter.may_lack;
        self.mandatory.clone_from(&filter.mandatory);
        self
    }

    /// For a node that is already chosen. Plain records go first, then those that serve
    /// `usage_type` or every UE, then the rest.
    pub(in crate::walk) fn with_any_suffix(mut self, usage_type: Option<UsageType>) -> Self {
        self.any_suffix = true;
        self.usage_type = usage_type;
        self
    }

    /// With `strict`, a service without suffixes matches only plain records, whatever the settings.
    pub(in crate::walk) fn strictly(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    pub(in crate::walk) fn named(&self, pairs: ServiceSet) -> String {
        listed(members(pairs).filter_map(|pair| self.services.get(usize::from(pair))))
    }

    /// The best that a service field does for `wanted`, taken one protocol tag at a time.
    pub(super) fn best_match(&self, offer: &Offer, wanted: &Service, lenient: bool) -> Match {
        let matches = offer.iter().flatten().map(|offered| {
            if self.any_suffix && wanted.suffixes.is_empty() {
                offered.meets_base(wanted, self.usage_type)
            } else {
                offered.meets(wanted, lenient && !self.strict)
            }
        });
        matches.max().unwrap_or(Match::None)
    }
}
