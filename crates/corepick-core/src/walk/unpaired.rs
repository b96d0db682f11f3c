//! Why two lists give no pair even with every node up (C.4).

use std::collections::BTreeSet;

use crate::explain::listed;
use crate::host_tree::{Leaf, members};
use crate::outcome::{HostList, Pairing};
use crate::procedure::Topology;
use crate::{Error, ErrorKind};

pub(super) fn why(
    first: &HostList,
    second: &HostList,
    pairing: &Pairing,
    topology: Topology,
) -> Option<Error> {
    let needs_common_protocol = matches!(
        pairing,
        Pairing::With {
            common_protocol: true
        }
    ) && !first.is_on_control_interface();
    // The area's backups do not count here. If only they can pair, the caller has to search again,
    // so that the area's name supplies the first choices.
    let ours = protocols(first, first.tree.leaves.iter().filter(|leaf| !leaf.backup));
    let theirs = protocols(second, &second.tree.leaves);
    if needs_common_protocol && ours.is_disjoint(&theirs) {
        let message = format!(
            "the SGWs offer only {} and the PGWs only {}; a pair needs a common protocol",
            listed(ours),
            listed(theirs)
        );
        return Some(Error::new(ErrorKind::NoCommonProtocol, message));
    }
    let is_pair = |a: &Leaf, b: &Leaf| {
        a.host.is_collocated_with(&b.host)
            && !(needs_common_protocol
                && protocols(first, [a]).is_disjoint(&protocols(second, [b])))
    };
    let has_partner = |a| second.tree.leaves.iter().any(|b| is_pair(a, b));
    if topology == Topology::CollocatedOnly && !first.tree.leaves.iter().any(has_partner) {
        let message =
            "no SGW of the local network is also a PGW of the APN; list one node under both names";
        return Some(Error::new(ErrorKind::NotCollocated, message));
    }
    None
}

fn protocols<'a>(
    list: &'a HostList,
    leaves: impl IntoIterator<Item = &'a Leaf>,
) -> BTreeSet<&'a str> {
    let pairs = leaves.into_iter().fold(0, |all, leaf| all | leaf.pairs);
    members(pairs & list.tree.essential)
        .map(|pair| list.tree.protocol(pair))
        .collect()
}
