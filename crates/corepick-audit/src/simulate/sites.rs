//! Sites and regions: the names above a node's.

use corepick_core::Name;
use corepick_core::fqdn::PlmnDomain;

/// The sites that a node is in, the smallest first: `rack1.north.node`, then `north.node`.
///
/// The name that all nodes share is no site. That is `node.epc.<PLMN>` in a 3GPP domain, and is
/// taken to be the last two labels elsewhere.
pub(super) fn above(node: &Name) -> impl Iterator<Item = Name> {
    let shared = PlmnDomain::of(node).map_or(2, |found| found.domain.split('.').count() + 1);
    let own = node.labels().count().saturating_sub(shared);
    (1..own).filter_map(|labels| node.without_labels(labels))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sites_end_below_the_name_that_all_nodes_share() {
        let sites = |node: &str| {
            let node = node.parse().unwrap();
            let first_labels = above(&node).map(|site| site.labels().next().unwrap().to_owned());
            first_labels.collect::<Vec<_>>()
        };
        let epc = "epc.mnc001.mcc001.3gppnetwork.org";
        assert_eq!(
            sites(&format!("gw.hill.north.node.{epc}")),
            ["hill", "north"]
        );
        assert_eq!(sites(&format!("gw.node.{epc}")), [""; 0]);
        assert_eq!(sites("gw.north.operator.example"), ["north"]);
        assert_eq!(sites("web.mnc001.mcc001.gprs"), [""; 0]);
    }
}
