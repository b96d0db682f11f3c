//! What the service counts itself. No label takes its value from a request, and nodes are capped.

use std::collections::HashSet;
use std::fmt::{self, Write};
use std::sync::{PoisonError, RwLock};

use corepick::{Name, Procedure};
use corepick_core::json::SelectionJson;
use hyper::StatusCode;
use prometheus_client::encoding::{EncodeLabelSet, EncodeLabelValue, LabelValueEncoder};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::{Metric, Registry};

pub(super) const PREFIX: &str = "corepick";

/// DNS decides the node names, so any beyond this many are counted together.
const MAX_NODES: usize = 1000;

pub(super) struct Metrics {
    pub(super) registry: Registry,
    selections: Family<SelectionLabels, Counter>,
    picks: Family<PickLabels, Counter>,
    /// The nodes that `picks` has a label for.
    picked_nodes: RwLock<HashSet<Name>>,
    refusals: Family<[(&'static str, u16); 1], Counter>,
    reloads: Family<[(&'static str, &'static str); 1], Counter>,
    connections: Gauge,
    refused_connections: Counter,
    timed_out_connections: Counter,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct SelectionLabels {
    procedure: &'static str,
    outcome: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct PickLabels {
    node: NodeLabel,
    role: &'static str,
}

/// `None` stands for all nodes beyond [`MAX_NODES`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct NodeLabel(Option<Name>);

impl EncodeLabelValue for NodeLabel {
    fn encode(&self, label: &mut LabelValueEncoder<'_>) -> fmt::Result {
        let name = self.0.as_ref().map_or("(other)", Name::as_str);
        // The encoder escapes nothing, and a name spells odd octets as \DDD.
        label.write_str(&name.replace('\\', "\\\\").replace('"', "\\\""))
    }
}

/// Counts as one open connection until it is dropped.
pub(super) struct OpenConnection(Gauge);

impl Drop for OpenConnection {
    fn drop(&mut self) {
        self.0.dec();
    }
}

/// Makes a metric and registers it.
fn registered<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

impl Metrics {
    pub(super) fn new() -> Self {
        let mut registry = Registry::with_prefix(PREFIX);
        let all = &mut registry;
        let metrics = Self {
            selections: registered(all, "selections", "Selections by procedure and outcome"),
            picks: registered(all, "picks", "First choices and first partners by node"),
            picked_nodes: RwLock::default(),
            refusals: registered(all, "http_errors", "Failed requests by status"),
            reloads: registered(all, "reloads", "Reloads by outcome"),
            connections: registered(all, "connections", "Open connections"),
            refused_connections: registered(
                all,
                "refused_connections",
                "Connections over the limit",
            ),
            timed_out_connections: registered(
                all,
                "timed_out_connections",
                "Slow or idle connections",
            ),
            registry,
        };
        // An alert on the first failed reload needs the series to exist before it.
        for sound in [true, false] {
            metrics.reloads_that(sound);
        }
        metrics
    }

    /// `outcome` is `ok` or an error code.
    pub(super) fn selected(&self, procedure: Procedure, outcome: &'static str) {
        let procedure = procedure.as_str();
        let labels = SelectionLabels { procedure, outcome };
        self.selections.get_or_create(&labels).inc();
    }

    pub(super) fn picked(&self, selection: &SelectionJson<'_>) {
        if let Some(first) = selection.candidates.first() {
            self.pick(first.node, "first");
            if let Some(partner) = first.partners.first() {
                self.pick(partner.node, "partner");
            }
        }
    }

    fn pick(&self, node: &Name, role: &'static str) {
        let node = NodeLabel(self.has_label(node).then(|| node.clone()));
        self.picks.get_or_create(&PickLabels { node, role }).inc();
    }

    fn has_label(&self, node: &Name) -> bool {
        let nodes = &self.picked_nodes;
        if nodes.read().is_ok_and(|nodes| nodes.contains(node)) {
            return true;
        }
        let mut nodes = nodes.write().unwrap_or_else(PoisonError::into_inner);
        if nodes.len() < MAX_NODES {
            nodes.insert(node.clone());
        }
        nodes.contains(node)
    }

    pub(super) fn refused(&self, status: StatusCode) {
        let labels = [("status", status.as_u16())];
        self.refusals.get_or_create(&labels).inc();
    }

    /// `None` if `limit` are open already.
    pub(super) fn open_connection(&self, limit: u32) -> Option<OpenConnection> {
        let open = OpenConnection(self.connections.clone());
        if self.connections.inc() < limit.into() {
            return Some(open);
        }
        self.refused_connections.inc();
        None
    }

    pub(super) fn timed_out(&self) {
        self.timed_out_connections.inc();
    }

    pub(super) fn reloaded(&self, sound: bool) {
        self.reloads_that(sound).inc();
    }

    fn reloads_that(&self, sound: bool) -> Counter {
        let outcome = if sound { "ok" } else { "failed" };
        self.reloads.get_or_create_owned(&[("outcome", outcome)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_beyond_the_cap_are_counted_together() {
        let metrics = Metrics::new();
        for number in (0..MAX_NODES + 5).chain([0]) {
            metrics.pick(&format!("gw{number}.node").parse().unwrap(), "first");
        }
        assert_eq!(metrics.picked_nodes.read().unwrap().len(), MAX_NODES);
        let others = PickLabels {
            node: NodeLabel(None),
            role: "first",
        };
        assert_eq!(metrics.picks.get_or_create(&others).get(), 5);
    }
}
