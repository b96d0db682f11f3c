//! What a walk comes to: one or two lists of hosts, and the terms on which they are paired.

use std::sync::Arc;

use crate::Warning;
use crate::explain::Explanation;
use crate::host::Host;
use crate::host_tree::HostTree;
use crate::identity::Apn;
use crate::node_index::{NodeIndex, NodeKeys, Nodes};
use crate::pdn::Decision;
use crate::procedure::Topology;
use crate::service::{Service, Suffixes};

/// The hosts that DNS gives for one list of annex C.4. It depends on no other list.
#[derive(Debug)]
pub struct HostList {
    pub(crate) tree: Arc<HostTree>,
    /// The suffixes that its hosts matched, or none if the request had no suffix. There are several
    /// when hosts have different ones of the wanted capabilities.
    pub(crate) suffixes: Box<[Suffixes]>,
    /// The APN whose load reports apply (4A.3).
    pub(crate) apn: Option<Box<Apn>>,
    pub(crate) warnings: Vec<Warning>,
    /// A branch was lost to a DNS failure or a limit.
    pub(crate) incomplete: bool,
    pub(crate) nodes: Nodes,
}

impl HostList {
    /// Every host, control hosts included. One that several records lead to is repeated.
    pub fn hosts(&self) -> impl Iterator<Item = &Host> {
        self.tree.hosts()
    }

    /// The suffix step that matched, as text.
    pub(crate) fn suffix(&self) -> Option<String> {
        match &*self.suffixes {
            [] => None,
            [only] if only.is_empty() => Some("plain".into()),
            all => {
                let each: Vec<_> = all.iter().map(ToString::to_string).collect();
                Some(each.join(" or "))
            }
        }
    }

    /// Whether the SGWs were found by S11 or S4, which does not tell their protocol on S5 or S8.
    pub(crate) fn is_on_control_interface(&self) -> bool {
        self.tree.services.iter().any(Service::is_sgw_control)
    }

    /// The keys of each leaf's node.
    pub(crate) fn node_keys(&self) -> &NodeKeys {
        self.nodes.keys(&self.tree)
    }

    pub(crate) fn node_index(&self) -> &NodeIndex {
        self.nodes.index(&self.tree)
    }
}

/// All of an [`Outcome`] but its lists and its explanation. A clone is cheap.
#[derive(Clone, Debug)]
pub struct Terms {
    pub(crate) pairing: Pairing,
    pub(crate) topology: Topology,
    /// `None` if there is nothing to say, so that the usual clone touches no reference count.
    pub(crate) remarks: Option<Arc<Remarks>>,
}

#[derive(Debug)]
pub(crate) struct Remarks {
    pub(crate) decision: Option<Decision>,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) incomplete: bool,
}

/// What the first list is ranked against (C.4).
#[derive(Clone, Debug)]
pub(crate) enum Pairing {
    Alone,
    /// Nodes that are already chosen.
    Fixed(Arc<FixedNodes>),
    /// The second list.
    With {
        /// A pair needs one protocol, unless [`HostList::is_on_control_interface`].
        common_protocol: bool,
    },
}

#[derive(Debug)]
pub(crate) struct FixedNodes {
    pub(crate) hosts: Vec<Host>,
    pub(crate) keys: NodeKeys,
}

/// All that DNS says about one request. It holds no order, load or health.
#[derive(Debug)]
pub struct Outcome {
    pub(crate) first: Arc<HostList>,
    pub(crate) second: Option<Arc<HostList>>,
    pub(crate) terms: Terms,
    /// Those of the terms and of both lists.
    pub(crate) warnings: Vec<Warning>,
    pub(crate) explanation: Option<Box<Explanation>>,
    pub(crate) independent: bool,
}

impl Outcome {
    pub(crate) fn new(first: Arc<HostList>, second: Option<Arc<HostList>>, terms: Terms) -> Self {
        let remarks = terms.remarks.as_ref();
        let mut warnings = remarks.map(|it| it.warnings.clone()).unwrap_or_default();
        for list in [&first].into_iter().chain(&second) {
            Warning::merge(&mut warnings, list.warnings.iter().cloned());
        }
        Self {
            first,
            second,
            terms,
            warnings,
            explanation: None,
            independent: false,
        }
    }

    /// The list that the candidates come from.
    pub fn first(&self) -> &Arc<HostList> {
        &self.first
    }

    /// The list of their partners, where the procedure chooses two nodes.
    pub fn second(&self) -> Option<&Arc<HostList>> {
        self.second.as_ref()
    }

    /// How the lists are paired.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// Whether the terms, and which lists are asked for, follow from the request alone. The same
    /// request then has the same terms under any records for which its lists give a pair.
    pub fn has_independent_lists(&self) -> bool {
        self.independent
    }

    /// Whether a branch was lost to a DNS failure or a limit.
    pub fn is_incomplete(&self) -> bool {
        self.terms.remarks.as_ref().is_some_and(|it| it.incomplete)
            || self.lists().any(|list| list.incomplete)
    }

    /// The fall-back step that the first list matched, if the request had a suffix.
    pub fn suffix(&self) -> Option<String> {
        self.first.suffix()
    }

    /// Every host of every list.
    pub fn hosts(&self) -> impl Iterator<Item = &Host> {
        self.lists().flat_map(|list| list.hosts())
    }

    fn lists(&self) -> impl Iterator<Item = &Arc<HostList>> {
        [&self.first].into_iter().chain(&self.second)
    }
}
