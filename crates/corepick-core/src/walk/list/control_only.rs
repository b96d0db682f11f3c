//! Areas that list their SGWs only on S11 or S4 (`selection.control_only_areas`).
//!
//! The area gives each node its order and weight. The S5 and S8 records at the node's name say which
//! protocols and suffixes it has. Of a node with none nothing is known, so its control host is taken
//! to have every wanted protocol, with the suffixes of its own record.

use std::ops::Range;

use super::assemble::{as_found, last_branch, of_services, services_of};
use super::steps::{Hosts, usable};
use super::why_empty::why_empty;
use crate::explain::Notes;
use crate::host_tree::{HostTree, Leaf, ServiceSet, Step};
use crate::outcome::HostList;
use crate::procedure::{ListSpec, SuffixFilter};
use crate::service::{Interface, SGW, Service, Suffixes};
use crate::walk::ask::{Asker, Gap, Table};
use crate::walk::snaptr::{Search, Wanted};
use crate::{Error, ErrorKind, Name};

/// Whether an area or a node lists any SGW on S5 or S8, or may do on a branch that failed. If so, its
/// S11 and S4 hosts do not stand in, even when the wanted interface is missing.
pub(super) fn lists_s5_or_s8(name: &Name, asker: &mut Asker<'_>) -> bool {
    let services = SGW.services(&[Interface::S5, Interface::S8], None);
    let wanted = Wanted::all_of(services, true).with_any_suffix(None);
    let found = Search::from_naptr(name, &wanted, asker, &mut Notes::new(false));
    !found.leaves.is_empty() || found.gap.is_some()
}

/// The SGWs of the first suffix step that has any. `unlisted` says that the area has no S5 or S8,
/// and stands unless a step comes closer to a host.
pub(super) fn first_step_with_hosts(
    list: &ListSpec,
    area: &Name,
    steps: Range<usize>,
    unlisted: Error,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Hosts, Error> {
    let mut near_miss = None;
    let mut has_sgws = false;
    for step in steps {
        let filter = list.steps.get(step);
        let search = StepSearch { list, area, filter };
        let result = search.on_control(asker, notes).and_then(|(sgws, gap)| {
            has_sgws = true;
            search.on_s5_or_s8(&sgws.tree, gap, asker, notes)
        });
        match result {
            Ok(Some(list)) => return Ok(Hosts { list, step }),
            Err(error) if error.kind().is_lost_branch() => return Err(error),
            Err(error) if error.kind() != ErrorKind::NoMatchingService => near_miss = Some(error),
            _ => {}
        }
    }
    Err(match near_miss {
        Some(error) => error,
        None if has_sgws => {
            unlisted.followed_by(", and the node names of those SGWs list none either")
        }
        None => unlisted,
    })
}

/// One suffix step in one area.
#[derive(Clone, Copy)]
struct StepSearch<'a> {
    list: &'a ListSpec,
    area: &'a Name,
    filter: Option<&'a SuffixFilter>,
}

/// What a node's name says about the wanted services.
enum Node {
    Hosts(HostList),
    /// It lists no S5 or S8.
    Silent,
    /// It lists only others.
    Unsuited,
    /// Its hosts have no address, or a branch was lost.
    Unusable(Error),
}

impl StepSearch<'_> {
    fn wanted(self, services: &[Service]) -> Wanted {
        let plain = Wanted::all_of(services.to_vec(), self.list.names_only);
        self.filter.into_iter().fold(plain, Wanted::filtered)
    }

    /// The area's control hosts whose records are plain or have one of the request's suffixes.
    fn on_control(
        self,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<(HostList, Option<Gap>), Error> {
        let Self { list, area, filter } = self;
        let mut each = vec![Suffixes::default()];
        for step in &list.steps {
            each.extend(step.suffixes.items());
        }
        each.sort();
        each.dedup();
        // More than the bits of a set would take over 60 capabilities in one request.
        each.truncate(ServiceSet::BITS as usize);
        let control = list.control.iter();
        let services = control.flat_map(|service| each.iter().map(|one| service.with(one)));
        let wanted = Wanted::all_of(services.collect(), list.names_only);
        notes.say(|| format!("wanted: {}", wanted.named(wanted.essential)));
        let found = Search::from_naptr(area, &wanted, asker, notes);
        let gap = found.gap.clone();
        Ok((
            usable(list, area, wanted, found, filter, asker, notes)?,
            gap,
        ))
    }

    /// Turns those into the hosts that were wanted. `gap` is a branch that the area has lost.
    fn on_s5_or_s8(
        self,
        sgws: &HostTree,
        gap: Option<Gap>,
        asker: &mut Asker<'_>,
        notes: &mut Notes,
    ) -> Result<Option<HostList>, Error> {
        let mut below = notes.below();
        let stand_ins = asker.quietly(|asker, notes| {
            let wanted = self.wanted(self.list.control.as_slice());
            let found = Search::from_naptr(self.area, &wanted, asker, notes);
            as_found(self.list, wanted, found, self.filter).tree
        });
        let mut error = gap.as_ref().map(Gap::to_error);
        let mut nodes = Table::default();
        let mut branches = last_branch(&sgws.leaves);
        let mut hosts = Vec::new();
        for sgw in self.fullest_records(sgws) {
            let node = &sgw.host.node;
            match nodes
                .entry(node)
                .or_insert_with(|| self.node(node, asker, &mut below))
            {
                Node::Hosts(own) => {
                    hosts.extend(self.below(sgw, &own.tree, branches));
                    branches += last_branch(&own.tree.leaves);
                }
                Node::Silent => hosts.extend(self.standing_in(sgw, &stand_ins, &mut below)),
                Node::Unsuited => {}
                Node::Unusable(why) => {
                    if !error.as_ref().is_some_and(|it| it.kind().is_lost_branch()) {
                        error = Some(why.clone());
                    }
                }
            }
        }
        notes.group(|| "S5 and S8, by node name".into(), below);
        // A leaf is indexed by 16 bits.
        hosts.truncate(u16::MAX.into());
        if hosts.is_empty() {
            return error.map_or(Ok(None), Err);
        }
        Ok(Some(of_services(self.list, hosts)))
    }

    /// Each host by its records with most of the step's suffixes, or else by its plain ones.
    /// Otherwise a record for each suffix would multiply its weight.
    fn fullest_records(self, sgws: &HostTree) -> impl Iterator<Item = &Leaf> {
        let step = self.filter.iter().flat_map(|it| it.suffixes.items());
        let step: Vec<_> = step.collect();
        let merit = move |leaf: &Leaf| {
            let all = || services_of(sgws, leaf.pairs).map(|service| &service.suffixes);
            let of_step: Vec<_> = all().filter(|one| step.contains(one)).collect();
            let has_usage_type = of_step.iter().any(|one| !one.usage_types.is_empty());
            let is_plain = of_step.is_empty() && all().any(Suffixes::is_empty);
            (
                !leaf.is_dedicated(),
                has_usage_type,
                of_step.len(),
                is_plain,
                of_step,
            )
        };
        let mut best = Table::default();
        for leaf in &sgws.leaves {
            let own = merit(leaf);
            let most = best.entry(&leaf.host.name).or_insert_with(|| own.clone());
            *most = own.max(most.clone());
        }
        let leaves = sgws.leaves.iter();
        leaves.filter(move |leaf| best.get(&leaf.host.name) == Some(&merit(leaf)))
    }

    fn node(self, node: &Name, asker: &mut Asker<'_>, notes: &mut Notes) -> Node {
        let wanted = self.wanted(&self.list.services);
        let found = Search::from_naptr(node, &wanted, asker, notes);
        for host in &found.without_address {
            asker.warn_of_no_address(host);
        }
        if !found.leaves.is_empty() {
            Node::Hosts(as_found(self.list, wanted, found, self.filter))
        } else if found.gap.is_some() || !found.without_address.is_empty() {
            Node::Unusable(why_empty(self.list, node, &wanted, &found, asker.settings))
        } else if lists_s5_or_s8(node, asker) {
            Node::Unsuited
        } else {
            Node::Silent
        }
    }

    /// A node's own hosts, in the place of its record in the area. Their branches are numbered after
    /// `branches`.
    fn below(self, sgw: &Leaf, own: &HostTree, branches: u32) -> Vec<(Leaf, Vec<Service>)> {
        let is_kept = |leaf: &&Leaf| {
            !self
                .list
                .excluded
                .iter()
                .any(|name| leaf.host.is_named(name))
        };
        let graft = |leaf: &Leaf| {
            let further = leaf.path.iter().map(|step| Step {
                branch: step.branch + branches,
                ..*step
            });
            let grafted = Leaf {
                host: leaf.host.clone(),
                port: leaf.port,
                path: sgw.path.iter().copied().chain(further).collect(),
                ..sgw.clone()
            };
            (grafted, services_of(own, leaf.pairs).cloned().collect())
        };
        own.leaves.iter().filter(is_kept).map(graft).collect()
    }

    /// The control host on every wanted protocol, if it is among those that match the step.
    fn standing_in(
        self,
        sgw: &Leaf,
        matching: &HostTree,
        notes: &mut Notes,
    ) -> Option<(Leaf, Vec<Service>)> {
        let host = &sgw.host;
        let listed = matching.leaves.iter().find(|leaf| leaf.host == *host)?;
        let suffixes = &services_of(matching, listed.pairs).next()?.suffixes;
        notes.say(|| format!("{} lists neither, so {} stands in", host.node, host.name));
        let services = self
            .list
            .services
            .iter()
            .map(|service| service.with(suffixes));
        let leaf = Leaf {
            port: None,
            ..sgw.clone()
        };
        Some((leaf, services.collect()))
    }
}
