//! Another interface of a node that a list has found, such as an SGW's S11 (4.3.3, 5.2.1).

use std::sync::Arc;

use super::record_suffixes;
use crate::Name;
use crate::explain::Notes;
use crate::host::Host;
use crate::host_tree::{HostTree, Leaf};
use crate::procedure::{ListSpec, SuffixFilter};
use crate::service::{Service, Suffixes};
use crate::walk::ask::{Asker, Gap, Table};
use crate::walk::snaptr::{Found, Search, Wanted};

/// Finds each node's hosts for some services: among the start name's records, else at its node name.
///
/// The node is already chosen, so its plain records are tried, then those with the list's own
/// suffix, then those for the UE's usage type, then any. Each node is sought once. A gap is reported
/// only if no host was found.
pub(super) struct InterfaceFinder<'a> {
    /// The list that the hosts are for, unless it only matters whether there are any.
    list: Option<&'a ListSpec>,
    start: &'a Name,
    area: Option<&'a Name>,
    tries: Vec<Wanted>,
    /// What each try found at the start name or the area.
    listings: Table<(usize, &'a Name), Found>,
    nodes: Table<Name, Result<Option<Arc<HostTree>>, Gap>>,
}

impl<'a> InterfaceFinder<'a> {
    /// For whether a node has any of `services`.
    pub(super) fn new(start: &'a Name, services: &[Service]) -> Self {
        let plain = Wanted::all_of(services.to_vec(), true);
        Self {
            list: None,
            start,
            area: None,
            tries: vec![plain.clone(), plain.with_any_suffix(None)],
            listings: Table::default(),
            nodes: Table::default(),
        }
    }

    /// For the hosts to contact, of the nodes that `list` found by `step`.
    pub(super) fn of_hosts(
        list: &'a ListSpec,
        start: &'a Name,
        service: &Service,
        step: Option<&SuffixFilter>,
    ) -> Self {
        let plain = Wanted::all_of(vec![service.clone()], list.names_only);
        let own_network = list.usage_type.map(|usage_type| {
            SuffixFilter::from(Suffixes {
                usage_types: vec![usage_type],
                capabilities: Vec::new(),
            })
        });
        let step = step.filter(|step| !step.suffixes.is_empty());
        let filters = step.into_iter().chain(&own_network);
        // A lenient match would take another dedicated network's host for a plain one.
        let mut tries = vec![plain.clone().strictly(own_network.is_some())];
        tries.extend(filters.map(|filter| plain.clone().filtered(filter)));
        tries.push(plain.with_any_suffix(list.usage_type));
        Self {
            list: Some(list),
            tries,
            ..Self::new(start, &[])
        }
    }

    /// Looks last among the records of the area that the eNodeB or RNC is in.
    pub(super) fn or_in(self, area: Option<&'a Name>) -> Self {
        Self { area, ..self }
    }

    pub(super) fn of(
        &mut self,
        host: &Host,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<Option<Arc<HostTree>>, Gap> {
        if let Some(known) = self.nodes.get(&host.node) {
            return known.clone();
        }
        let found = self.search(host, asker, notes);
        self.nodes.insert(host.node.clone(), found.clone());
        found
    }

    fn search(
        &mut self,
        host: &Host,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<Option<Arc<HostTree>>, Gap> {
        for index in 0..self.tries.len() {
            let mut place = self.start;
            let (mut leaves, gap_at_start) = self.listed_at(self.start, index, host, asker, notes);
            if leaves.is_empty() {
                let found = self.at_node_name(index, host, asker, notes);
                (place, leaves) = (&host.node, found.leaves);
                if let Some(gap) = found.gap.or(gap_at_start).filter(|_| leaves.is_empty()) {
                    return Err(gap);
                }
            }
            if let Some(area) = self.area.filter(|_| leaves.is_empty()) {
                (place, leaves) = (area, self.listed_at(area, index, host, asker, notes).0);
            }
            let is_last = index + 1 == self.tries.len();
            // A capability alone also matches the records of other dedicated networks.
            if leaves.is_empty() || !is_last && leaves.iter().all(Leaf::is_dedicated) {
                continue;
            }
            let wanted = &self.tries[index];
            let tree = Arc::new(HostTree {
                services: wanted.services.clone().into(),
                essential: wanted.essential,
                leaves: leaves.into(),
            });
            return Ok(Some(match self.list.filter(|_| is_last) {
                Some(list) => record_suffixes::shown(list, place, tree, asker),
                None => tree,
            }));
        }
        Ok(None)
    }

    /// The hosts of this node among the records at `name`, which lists many nodes.
    fn listed_at(
        &mut self,
        name: &'a Name,
        index: usize,
        host: &Host,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> (Vec<Leaf>, Option<Gap>) {
        let listing = self.listings.entry((index, name)).or_insert_with(|| {
            Search::from_naptr(name, &self.tries[index], asker, &mut Notes::new(false))
        });
        let own = listing
            .leaves
            .iter()
            .filter(|leaf| leaf.host.is_collocated_with(host));
        let own: Vec<_> = own.cloned().collect();
        if let Some(leaf) = own.first() {
            let place = if name == self.start {
                "the start name"
            } else {
                "the area"
            };
            notes.say(|| format!("{}: listed at {place}, as {}", host.node, leaf.host.name));
        }
        (own, listing.gap.clone())
    }

    fn at_node_name(
        &self,
        index: usize,
        host: &Host,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Found {
        // The later tries read the same records, which are shown once.
        let mut unshown = Notes::new(false);
        let shown = if index == 0 {
            &mut *notes
        } else {
            &mut unshown
        };
        let found = Search::from_naptr(&host.node, &self.tries[index], asker, shown);
        if let Some(leaf) = found.leaves.first().filter(|_| index > 0) {
            notes.say(|| {
                format!(
                    "{}: listed only with a suffix, as {}",
                    host.node, leaf.host.name
                )
            });
        }
        for host in &found.without_address {
            asker.warn_of_no_address(host);
        }
        found
    }
}
