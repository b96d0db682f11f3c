//! What a procedure hands to the walk.

use std::fmt;
use std::net::IpAddr;

use crate::explain::listed;
use crate::identity::{Apn, NodeName, UsageType};
use crate::pdn::Decision;
use crate::request::Input;
use crate::service::{Capability, Protocol, Service, Suffixes};
use crate::settings::Settings;
use crate::{ErrorKind, Name, Warning};

/// One way to serve a request: what to look up for lists A and B of annex C.4, and how to pair them.
///
/// A procedure makes it from the request and the settings alone, before any question is asked.
pub(crate) struct SelectionSpec {
    pub(crate) first: ListSpec,
    pub(crate) second: Second,
    pub(crate) topology: Topology,
    pub(crate) decision: Option<Decision>,
    pub(crate) warnings: Vec<Warning>,
}

/// What the first list is ranked against.
pub(crate) enum Second {
    None,
    Fixed {
        near: Vec<NodeName>,
        domains: Vec<Name>,
    },
    List {
        list: Box<ListSpec>,
        common_protocol: bool,
    },
}

/// Whether collocation and closeness apply. They do only where a procedure says so (B.2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Topology {
    Ignored,
    Closest,
    CollocatedOnly,
}

/// What to look up for one candidate list. Its hosts depend on nothing but this, the settings and DNS.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ListSpec {
    /// The kind of node, for messages.
    pub(crate) label: &'static str,
    /// Tried in turn until one has hosts.
    pub(crate) starts: Vec<Start>,
    pub(crate) services: Vec<Service>,
    /// Shown where a candidate's record offers them, but no reason to be a candidate.
    pub(crate) reported: Vec<Service>,
    /// The suffixes to try in turn. Empty for a plain request.
    pub(crate) steps: Vec<SuffixFilter>,
    /// Whether the node is already chosen, so that no suffix can rule it out.
    pub(crate) is_known_node: bool,
    /// Of a chosen node's records, those for the UE's dedicated network go before those for others.
    pub(crate) usage_type: Option<UsageType>,
    /// The gateways on the other side of S5 or S8, whose protocols the list keeps to.
    pub(crate) fixed: Option<FixedNodes>,
    pub(crate) excluded: Vec<Name>,
    pub(crate) policies: Vec<Policy>,
    pub(crate) control: Option<Service>,
    pub(crate) home_agent: Option<Service>,
    /// The APN whose load reports apply.
    pub(crate) apn: Option<Apn>,
    pub(crate) names_only: bool,
    /// The rule beyond the standard that applies to this list if its setting is on.
    pub(crate) opt_in: Option<OptIn>,
    /// Whether another rule of `pdn` takes over if the list is empty, before any fall-back zone.
    pub(crate) has_next_rule: bool,
    /// Inputs that an error may advise: the procedure takes them, and they are not given.
    pub(crate) advisable: Vec<Input>,
}

impl ListSpec {
    /// The same list, less the services that are `unwanted`.
    pub(crate) fn without(&self, unwanted: impl Fn(&Service) -> bool) -> Self {
        let mut list = self.clone();
        list.services.retain(|service| !unwanted(service));
        list.starts.retain_mut(|start| match start {
            Start::Host { services, .. } | Start::ApnAddress { services, .. } => {
                services.retain(|service| !unwanted(service));
                !services.is_empty()
            }
            _ => true,
        });
        list
    }

    /// The name of its [`Start::Backup`].
    pub(crate) fn backup_area(&self) -> Option<&Name> {
        self.starts.iter().find_map(|start| match start {
            Start::Backup(area) => Some(area),
            _ => None,
        })
    }
}

/// The request's `near`, and the domains that its names may be relative to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FixedNodes {
    pub(crate) names: Vec<NodeName>,
    pub(crate) domains: Vec<Name>,
}

/// What one step of the fall-back over `+ue-` and `+nc-` asks of a host.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SuffixFilter {
    pub(crate) suffixes: Suffixes,
    /// How many of the capabilities a host lacks. Those that lack fewer had their own step.
    pub(crate) may_lack: usize,
    /// Those that it may not lack. Empty if it may lack none.
    pub(crate) mandatory: Vec<Capability>,
}

impl From<Suffixes> for SuffixFilter {
    fn from(suffixes: Suffixes) -> Self {
        Self {
            suffixes,
            ..Self::default()
        }
    }
}

/// What some networks do beyond the standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum OptIn {
    /// An area lists its SGWs only by [`ListSpec::control`].
    ControlOnlyArea,
    /// [`Start::ApnAddress`].
    ApnAddress,
}

impl OptIn {
    pub(crate) fn is_set(self, settings: &Settings) -> bool {
        match self {
            Self::ControlOnlyArea => settings.control_only_areas,
            Self::ApnAddress => settings.apn_address_fallback,
        }
    }
}

/// One place to look for a list's hosts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Start {
    /// S-NAPTR.
    Naptr(Name),
    /// S-NAPTR at an area's name. If the start before it has hosts, these follow them.
    Backup(Name),
    /// S-NAPTR at the APN name without the APN-OI replacement.
    DefaultApn(Name),
    /// S-NAPTR at another reading of what the user typed. A failure here is not the answer.
    Guess(Name),
    /// A name with only address records, as before Release 8.
    Host {
        name: Name,
        services: Vec<Service>,
        /// It is passed over if one of these earlier starts has NAPTR records.
        unless_naptr_at: Vec<Name>,
    },
    /// Address records at an APN's EPC name, under [`OptIn::ApnAddress`].
    ApnAddress { name: Name, services: Vec<Service> },
    /// No look-up.
    Address(IpAddr),
}

impl Start {
    pub(crate) fn name(&self) -> Option<&Name> {
        match self {
            Self::Naptr(name)
            | Self::Backup(name)
            | Self::DefaultApn(name)
            | Self::Guess(name)
            | Self::Host { name, .. }
            | Self::ApnAddress { name, .. } => Some(name),
            Self::Address(_) => None,
        }
    }
}

/// A condition on the other interfaces of a candidate's node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Policy {
    /// Nodes that offer any of these go first.
    PreferAlso(Vec<Service>),
    /// Nodes that are also listed at the first of these names that lists any go first.
    PreferAt(Vec<Name>, Vec<Service>),
    /// Only nodes that offer any of these. If none does, the error is of this kind.
    RequireAlso(Vec<Service>, ErrorKind),
}

/// Alternatives, for a sentence.
pub(crate) fn any_of(services: &[Service]) -> String {
    match services {
        [only] => only.to_string(),
        _ => format!("one of {}", listed(services)),
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PreferAlso(services) => {
                write!(f, "nodes that also offer {} go first", any_of(services))
            }
            Self::PreferAt(names, _) => write!(
                f,
                "nodes that are also listed at {} go first",
                listed(names)
            ),
            Self::RequireAlso(services, _) => {
                write!(f, "a node must also offer {}", any_of(services))
            }
        }
    }
}

impl From<ListSpec> for SelectionSpec {
    fn from(first: ListSpec) -> Self {
        Self {
            first,
            second: Second::None,
            topology: Topology::Ignored,
            decision: None,
            warnings: Vec::new(),
        }
    }
}

impl SelectionSpec {
    /// The same pair of lists on one protocol, if they have a choice of protocols and this is one.
    pub(crate) fn on_protocol(&self, protocol: Protocol) -> Option<Self> {
        let Second::List {
            list,
            common_protocol: true,
        } = &self.second
        else {
            return None;
        };
        let is_other = |service: &Service| service.mobility_protocol() != Some(protocol);
        let first = self.first.without(is_other);
        let second = list.without(is_other);
        let is_choice = !first.services.is_empty() && first.services != self.first.services;
        (is_choice && !second.services.is_empty()).then(|| Self {
            decision: self.decision.clone(),
            warnings: self.warnings.clone(),
            ..Self::pair(first, second, self.topology, true)
        })
    }

    /// The same pair with only the PGWs of the default operator identifier, if that is a later name.
    pub(crate) fn on_default_apn(&self) -> Option<Self> {
        let Second::List {
            list,
            common_protocol,
        } = &self.second
        else {
            return None;
        };
        let mut second = ListSpec::clone(list);
        second
            .starts
            .retain(|start| matches!(start, Start::DefaultApn(_)));
        (!second.starts.is_empty()).then(|| Self {
            decision: self.decision.clone(),
            warnings: self.warnings.clone(),
            ..Self::pair(self.first.clone(), second, self.topology, *common_protocol)
        })
    }

    pub(crate) fn pair(
        first: ListSpec,
        second: ListSpec,
        topology: Topology,
        common_protocol: bool,
    ) -> Self {
        Self {
            second: Second::List {
                list: Box::new(second),
                common_protocol,
            },
            topology,
            ..first.into()
        }
    }
}
