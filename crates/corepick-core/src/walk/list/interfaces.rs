//! Another interface of a node that a list has found, such as an SGW's S11 (4.3.3, 5.2.1).

use std::sync::Arc;

use crate::Name;
use crate::explain::Notes;
use crate::host::Host;
use crate::host_tree::{HostTree, Leaf};
use crate::procedure::SuffixFilter;
use crate::service::Service;
use crate::walk::ask::{Asker, Gap, Table};
use crate::walk::snaptr::{Found, Search, Wanted};

/// Finds each node's hosts for some services: among the start name's records, else at its node name.
///
/// The node is already chosen, so its plain records are tried, then those with the list's own
/// suffix, then any. Each node is sought once. A gap is reported only if no host was found.
pub(super) struct InterfaceFinder<'a> {
    start: &'a Name,
    area: Option<&'a Name>,
    tries: Vec<Wanted>,
    /// What each try found at the start name or the area.
    listings: Table<(usize, &'a Name), Found>,
    nodes: Table<Name, Result<Option<Arc<HostTree>>, Gap>>,
}

impl<'a> InterfaceFinder<'a> {
    pub(super) fn new(
        start: &'a Name,
        services: &[Service],
        step: Option<&SuffixFilter>,
        names_only: bool,
    ) -> Self {
        let plain = Wanted::all_of(services.to_vec(), names_only);
        let step = step.filter(|step| !step.suffixes.is_empty());
        let usage_type = step.and_then(|step| step.suffixes.usage_types.first().copied());
        let tries = [
            Some(plain.clone()),
            step.map(|step| plain.clone().filtered(step)),
            Some(plain.with_any_suffix(usage_type)),
        ];
        Self {
            start,
            area: None,
            tries: tries.into_iter().flatten().collect(),
            listings: Table::default(),
            nodes: Table::default(),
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
            let (mut leaves, gap_at_start) = self.listed_at(self.start, index, host, asker, notes);
            if leaves.is_empty() {
                let found = self.at_node_name(index, host, asker, notes);
                leaves = found.leaves;
                if let Some(gap) = found.gap.or(gap_at_start).filter(|_| leaves.is_empty()) {
                    return Err(gap);
                }
            }
            if let Some(area) = self.area.filter(|_| leaves.is_empty()) {
                (leaves, _) = self.listed_at(area, index, host, asker, notes);
            }
            if !leaves.is_empty() {
                let wanted = &self.tries[index];
                return Ok(Some(Arc::new(HostTree {
                    services: wanted.services.clone().into(),
                    essential: wanted.essential,
                    leaves: leaves.into(),
                })));
            }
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
