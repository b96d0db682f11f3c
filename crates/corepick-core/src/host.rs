//! Host names, canonical node names and closeness (TS 29.303 4.3.2).

use std::net::IpAddr;

use smallvec::SmallVec;

use crate::Name;

/// The degree of a collocated pair, above any count of labels (C.4 note 1).
pub const COLLOCATED: u16 = 256;

/// How a host name begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// `topon.<interface>.<node>`.
    Topon,
    /// `topoff.<interface>.<node>`.
    Topoff,
    /// Anything else. It counts as `topoff` and is a node by itself.
    Bare,
}

impl Form {
    /// The form of a host name in its canonical spelling, and the part that is the node name.
    pub fn of(host: &str) -> (Self, &str) {
        let node_after = |prefix| Some(host.strip_prefix(prefix)?.split_once('.')?.1);
        match (node_after("topon."), node_after("topoff.")) {
            (Some(node), _) => (Self::Topon, node),
            (_, Some(node)) => (Self::Topoff, node),
            _ => (Self::Bare, host),
        }
    }
}

/// A host, with what its name says about it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Host {
    /// The name as the NAPTR or SRV record gave it, never an alias's target.
    pub name: Name,
    /// The canonical node name.
    pub node: Name,
    /// How the name begins.
    pub form: Form,
    /// Its addresses, the preferred family first.
    /// The usual two lie in the host itself, which saves a session a miss of the CPU's cache.
    pub addresses: SmallVec<[IpAddr; 2]>,
}

impl Host {
    /// Reads a host name. It has no addresses yet.
    pub fn new(name: Name) -> Self {
        let (form, node) = match Form::of(name.as_str()) {
            (Form::Bare, _) => (Form::Bare, None),
            (form, _) => (form, name.without_labels(2)),
        };
        let node = node.unwrap_or_else(|| name.clone());
        Self {
            name,
            node,
            form,
            addresses: SmallVec::new(),
        }
    }

    /// Whether `name` is this host or its node.
    pub fn is_named(&self, name: &Name) -> bool {
        self.name == *name || self.node == *name
    }

    /// Whether both are interfaces of one node. This holds with `topoff` too (B.2).
    pub fn is_collocated_with(&self, other: &Self) -> bool {
        self.node == other.node && (self.form == Form::Bare) == (other.form == Form::Bare)
    }

    /// [`COLLOCATED`], or the whole labels that two `topon` node names share from the right, or 0.
    pub fn degree(&self, other: &Self) -> u16 {
        if self.is_collocated_with(other) {
            COLLOCATED
        } else if self.form == Form::Topon && other.form == Form::Topon {
            self.node.shared_labels(&other.node)
        } else {
            0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clause_4_3_2_collocation_then_whole_labels_between_topon_hosts() {
        for (a, b, degree) in [
            (
                "topon.s5.gw.hill.example",
                "topoff.s11.gw.hill.example",
                COLLOCATED,
            ),
            ("topon.s5.gw1.hill.example", "topon.s5.gw2.hill.example", 2),
            (
                "topon.s5.gw1.hill.example",
                "topon.s5.gw1.uphill.example",
                1,
            ),
            ("topon.s5.gw1.hill.example", "topoff.s5.gw2.hill.example", 0),
            ("sgw1.node.example", "sgw2.node.example", 0),
            ("sgw1.node.example", "sgw1.node.example", COLLOCATED),
            ("gw.example", "topon.s5.gw.example", 0),
            ("topon.s5.hill.example", "topon.s5.gw.hill.example", 2),
            ("topon.s5.hill.example", "topon.s5.uphill.example", 1),
            ("topon.a", "topon.b", 0),
        ] {
            let host = |name: &str| Host::new(name.parse().unwrap());
            assert_eq!(host(a).degree(&host(b)), degree, "{a} and {b}");
        }
    }
}
