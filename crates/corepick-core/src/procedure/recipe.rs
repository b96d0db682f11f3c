//! What a procedure hands to the walk.

use std::fmt;
use std::net::IpAddr;

use crate::explain::listed;
use crate::identity::Apn;
use crate::pdn::Decision;
use crate::request::NodeName;
use crate::service::{Service, Suffixes};
use crate::{Name, Warning};

/// Lists A and B of annex C.4, and how to pair them.
pub(crate) struct Recipe {
    pub(crate) first: List,
    pub(crate) second: Second,
    pub(crate) topology: Topology,
    pub(crate) decision: Option<Decision>,
    pub(crate) warnings: Vec<Warning>,
}

pub(crate) enum Second {
    None,
    Fixed {
        near: Vec<NodeName>,
        domains: Vec<Name>,
    },
    List {
        list: Box<List>,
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

/// One candidate list.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct List {
    /// The kind of node, for messages.
    pub(crate) label: &'static str,
    /// Tried in turn until one has hosts.
    pub(crate) starts: Vec<Start>,
    pub(crate) services: Vec<Service>,
    /// Shown where a candidate's record offers them, but no reason to be a candidate.
    pub(crate) reported: Vec<Service>,
    /// The suffixes to try in turn. Empty for a plain request.
    pub(crate) steps: Vec<Suffixes>,
    pub(crate) excluded: Vec<Name>,
    pub(crate) policies: Vec<Policy>,
    pub(crate) control: Option<Service>,
    pub(crate) home_agent: Option<Service>,
    /// The APN whose load reports apply.
    pub(crate) apn: Option<Apn>,
    pub(crate) names_only: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Start {
    /// S-NAPTR.
    Naptr(Name),
    /// S-NAPTR at another reading of what the user typed. A failure here is not the answer.
    Guess(Name),
    /// A name with only address records, as before Release 8.
    Host {
        name: Name,
        services: Vec<Service>,
        only_if_absent: bool,
    },
    /// No look-up.
    Address(IpAddr),
}

impl Start {
    pub(crate) fn name(&self) -> Option<&Name> {
        match self {
            Self::Naptr(name) | Self::Guess(name) | Self::Host { name, .. } => Some(name),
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
    /// Only nodes that offer this.
    RequireAlso(Service),
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PreferAlso(services) => write!(
                f,
                "nodes that also offer one of {} go first",
                listed(services)
            ),
            Self::PreferAt(names, _) => write!(
                f,
                "nodes that are also listed at {} go first",
                listed(names)
            ),
            Self::RequireAlso(service) => write!(f, "a node must also offer {service}"),
        }
    }
}

impl From<List> for Recipe {
    fn from(first: List) -> Self {
        Self {
            first,
            second: Second::None,
            topology: Topology::Ignored,
            decision: None,
            warnings: Vec::new(),
        }
    }
}

impl From<Recipe> for Vec<Recipe> {
    fn from(recipe: Recipe) -> Self {
        vec![recipe]
    }
}

impl Recipe {
    pub(crate) fn pair(
        first: List,
        second: List,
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
