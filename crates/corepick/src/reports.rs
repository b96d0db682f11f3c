//! What a core or an operator tells the selector about nodes, and asks about them.

use std::net::IpAddr;

use corepick_core::host::Host;

use crate::{
    Candidate, Error, Load, Name, NodeName, NodeState, Request, Selection, Selector, Status, Target,
};

impl Selector {
    /// Quarantines an address, host or node: it goes last for a time that doubles with each relapse.
    /// With `[probe]`, it is also probed at once.
    pub fn report_failure(&self, target: Target) {
        self.shared.peers.probe_now(&target);
        self.shared
            .engine
            .health
            .failed(target, &self.shared.engine.tables.health);
    }

    /// Ends a quarantine and its back-off. It lifts neither a mark nor silence to probes.
    pub fn report_success(&self, target: Target) {
        self.shared.engine.health.succeeded(&target);
    }

    /// Stores the load of a node, or of one host. It returns `false` for a report whose sequence
    /// number is not newer than the one stored for its [role](Load::role).
    ///
    /// # Errors
    /// If `health.max_entries` other names have a load.
    pub fn report_load(&self, name: &Name, load: Load) -> Result<bool, Error> {
        self.shared
            .engine
            .health
            .report_load(name, load, &self.shared.engine.tables.health)
    }

    /// Forgets the load reports of all roles and their sequence numbers, as when the node has
    /// restarted.
    pub fn forget_load(&self, name: &Name) {
        self.shared.engine.health.forget_load(name);
    }

    /// Marks a host or node as drained or down until it is set [`Status::Up`] again. With
    /// `health.state`, it returns once a change is on disk.
    ///
    /// # Errors
    /// If `health.max_entries` other names are marked, or if `health.state` cannot be written. The
    /// mark then holds until the process ends.
    pub fn set_status(&self, name: &Name, status: Status) -> Result<(), Error> {
        let name = std::slice::from_ref(name);
        self.shared
            .engine
            .health
            .mark_name(name, status, &self.shared.engine.tables.health)
    }

    /// Marks one address, on whichever host, until it is set [`Status::Up`] again. One that is
    /// [`Status::Down`] is left out, and so is a host that has no other.
    ///
    /// # Errors
    /// As [`Selector::set_status`].
    pub fn set_address_status(&self, address: IpAddr, status: Status) -> Result<(), Error> {
        let table = &self.shared.engine.tables.health;
        self.shared
            .engine
            .health
            .mark_address(address.to_canonical(), status, table)
    }

    /// The canonical name of the node that has this address, for the calls that take a name.
    ///
    /// # Errors
    /// If no node in the zones or the cache has the address, or several do.
    pub fn node_at(&self, address: IpAddr) -> Result<Name, Error> {
        let address = address.to_canonical();
        self.shared
            .peers
            .directory_with(|known| known.has_address(address))
            .node_at(address)
    }

    /// The UE's current node among the candidates for its new area, if it should be kept: it is
    /// listed there, and no candidate is fitter. Order, weight and load do not count against it, as
    /// a relocation costs more than they gain.
    ///
    /// ```
    /// use corepick::{Config, Request, Selector, Tac};
    ///
    /// let selector = Selector::new(Config::demo())?;
    /// let new_area = selector.select_blocking(&Request::sgw(Tac::new(1)))?;
    /// let current = "gw2.north.node".parse()?;
    /// let sgw = selector.keep(&new_area, &current).unwrap_or(new_area.first());
    /// assert!(sgw.node().as_str().starts_with("gw2."));
    /// # Ok::<(), corepick::Error>(())
    /// ```
    pub fn keep<'a>(&self, selection: &'a Selection, current: &NodeName) -> Option<Candidate<'a>> {
        let candidates: Vec<_> = selection.candidates().collect();
        let best = candidates.first()?.status();
        let fittest = || candidates.iter().filter(|it| it.status() == best).copied();
        let readings = match current.address() {
            Some(address) => {
                let has_it = |host: Candidate<'_>| host.addresses().contains(&address);
                let found = fittest().find(|it| has_it(*it) || it.controls().any(has_it));
                if found.is_some() {
                    return found;
                }
                vec![self.node_at(address).ok()?]
            }
            None => self.readings(current),
        };
        readings.into_iter().map(Host::new).find_map(|named| {
            let same_host = fittest().find(|it| *it.host() == named.name);
            same_host.or_else(|| fittest().find(|it| *it.node() == named.node))
        })
    }

    /// Everything that is quarantined, marked or probed, or has reported load.
    pub fn nodes(&self) -> Vec<NodeState> {
        self.shared
            .engine
            .health
            .settle_readings(|name| self.knows(name));
        self.shared
            .engine
            .health
            .list(&self.shared.peers.answering())
    }

    /// The request with names for the nodes that it gives by address, if there are any.
    pub(crate) fn with_nodes_named(
        &self,
        request: &Request,
    ) -> Result<Option<Box<Request>>, Error> {
        corepick_core::request::with_nodes_named(request, |address| self.node_at(address))
    }

    fn readings(&self, name: &NodeName) -> Vec<Name> {
        let settings = &self.shared.engine.tables.selection;
        name.readings(&settings.domains(settings.plmn), &settings.root_domain)
    }

    fn knows(&self, name: &Name) -> bool {
        self.shared
            .peers
            .directory_with(|known| known.has_name(name))
            .has_name(name)
    }
}

/// What a name that a person typed stands for.
#[cfg(feature = "internal")]
#[derive(Clone, Debug)]
pub struct FullName {
    /// The name in full. If it is not known, this is its likeliest reading.
    pub name: Name,
    /// Whether the zones or the cache have it.
    pub known: bool,
    /// What else it may stand for, if it is not known.
    others: Vec<Name>,
}

#[cfg(feature = "internal")]
impl FullName {
    /// The node of this host, or this node itself.
    #[must_use]
    pub fn node(self) -> Self {
        let node = |name| Host::new(name).node;
        Self {
            name: node(self.name),
            known: self.known,
            others: self.others.into_iter().map(node).collect(),
        }
    }
}

#[cfg(feature = "internal")]
impl Selector {
    /// Completes a name that may be relative, or finds the node of an address.
    ///
    /// # Errors
    /// As [`Selector::node_at`].
    pub fn complete(&self, typed: &NodeName) -> Result<FullName, Error> {
        let known = |name| FullName {
            name,
            known: true,
            others: Vec::new(),
        };
        if let Some(address) = typed.address() {
            return self.node_at(address).map(known);
        }
        let mut readings = self.readings(typed);
        let directory = self
            .shared
            .peers
            .directory_with(|all| readings.iter().any(|name| all.has_name(name)));
        let listed = readings.iter().find(|name| directory.has_name(name));
        let in_zones = || {
            readings
                .iter()
                .find(|name| self.shared.peers.zones_have(name))
        };
        if let Some(name) = listed.or_else(in_zones) {
            return Ok(known(name.clone()));
        }
        Ok(FullName {
            // The name as written is always among the readings.
            name: readings.remove(0),
            known: false,
            others: readings,
        })
    }

    /// [`Selector::set_status`] for whichever reading of the name turns out to be meant.
    ///
    /// # Errors
    /// As [`Selector::set_status`].
    pub fn mark(&self, name: &FullName, status: Status) -> Result<(), Error> {
        let readings = [vec![name.name.clone()], name.others.clone()].concat();
        self.shared
            .engine
            .health
            .mark_name(&readings, status, &self.shared.engine.tables.health)
    }

    /// A copy of the health and load that selections are ranked by.
    pub fn state(&self) -> corepick_core::State {
        self.shared.engine.health.copy_of_state()
    }

    /// The hosts at each address of the zones and the cache, as they are now.
    pub fn directory(&self) -> std::sync::Arc<corepick_core::directory::Directory> {
        self.shared.peers.directory_with(|_| false)
    }
}
