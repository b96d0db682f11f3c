//! What a simulation finds. It serialises as the JSON of `corepick simulate`.

use std::hash::{Hash, Hasher};

use corepick_core::identity::Apn;
use corepick_core::{ErrorKind, Name, Procedure, Warning};
use foldhash::HashMap;
use serde::Serialize;

use super::Tacs;

/// Where the traffic goes. Every `traffic` is a part of all that was asked for, from 0 to 1.
#[derive(Debug, Serialize)]
pub struct Simulation {
    /// Each distinct outcome of each APN, by first TAC.
    pub groups: Vec<Group>,
    /// What DNS gives no node.
    pub unserved: Vec<Unserved>,
    /// What DNS did not answer for. Nothing is known about it.
    pub failed: Vec<Unserved>,
    /// The traffic of each node, by role and then largest first.
    pub totals: Vec<Total>,
    /// Each node failed in turn, the worst first, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub n_minus_1: Option<Vec<Outage>>,
    /// Each site failed in turn, in the same way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sites: Option<Vec<Outage>>,
    /// What was wrong on the way.
    pub warnings: Vec<Warning>,
}

/// TACs with one outcome.
#[derive(Debug, Serialize)]
pub struct Group {
    /// Empty if the request has no TAC.
    pub tacs: Tacs,
    /// The APN, if the request has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub apn: Option<Apn>,
    /// Its part of all traffic.
    pub traffic: f64,
    /// Whether a branch was lost to a DNS failure or a limit, so that the shares may be wrong.
    pub incomplete: bool,
    /// The first choices, largest first. They add up to 1.
    pub shares: Vec<Share>,
}

/// A host, or a pair of hosts, that is chosen first.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Share {
    /// The host name.
    pub host: Name,
    /// Its canonical node name.
    pub node: Name,
    /// The host that it pairs with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partner: Option<Name>,
    /// That host's node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partner_node: Option<Name>,
    /// How often, from 0 to 1.
    pub share: f64,
}

impl Share {
    pub(crate) fn nodes(&self) -> impl Iterator<Item = (Role, &Name)> {
        let partner = self.partner_node.as_ref().map(|node| (Role::Partner, node));
        [(Role::Host, &self.node)].into_iter().chain(partner)
    }
}

/// A share is never NaN.
impl Eq for Share {}

impl Hash for Share {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.host, &self.partner, self.share.to_bits()).hash(state);
    }
}

/// Requests that fail for one reason.
#[derive(Debug, Serialize)]
pub struct Unserved {
    /// Empty if the request has no TAC.
    pub tacs: Tacs,
    /// The APN, if the request has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub apn: Option<Apn>,
    /// Its part of all traffic.
    pub traffic: f64,
    /// The class of failure.
    pub code: ErrorKind,
    /// The reason, as it reads for one of the TACs.
    pub message: String,
}

/// Which side of a share a node is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// The node sought, or the SGW of a pair.
    Host,
    /// The PGW of a pair.
    Partner,
}

impl Role {
    /// What the role is called in a procedure that selects gateways.
    pub fn title(self, procedure: Procedure) -> &'static str {
        match (self, procedure) {
            (Self::Host, Procedure::UserPlane) => "SGW-U",
            (Self::Partner, Procedure::UserPlane) | (Self::Host, Procedure::PgwU) => "PGW-U",
            (Self::Host, Procedure::Pgw) => "PGW",
            (Self::Host, _) => "SGW",
            (Self::Partner, _) => "PGW",
        }
    }
}

/// The traffic of one node in one role.
#[derive(Debug, Serialize)]
pub struct Total {
    /// The canonical node name.
    pub node: Name,
    /// Its side.
    pub role: Role,
    /// Its part of all traffic.
    pub traffic: f64,
}

/// One node or site down.
#[derive(Debug, Serialize)]
pub struct Outage {
    /// The node or site that fails.
    pub node: Name,
    /// The traffic that used it, in either role.
    pub traffic: f64,
    /// The other nodes whose traffic changes, the largest gain first.
    pub shifts: Vec<Shift>,
    /// What is left with nothing.
    pub unserved: Vec<Stranded>,
}

impl Outage {
    /// The part of all traffic that is left with nothing.
    pub fn lost(&self) -> f64 {
        self.unserved.iter().map(|stranded| stranded.traffic).sum()
    }
}

/// A node's part of all traffic, before and after another one fails.
#[derive(Debug, Serialize)]
pub struct Shift {
    /// The canonical node name.
    pub node: Name,
    /// Its side.
    pub role: Role,
    /// With every node up.
    pub before: f64,
    /// During the outage.
    pub after: f64,
}

/// Requests that only the failed node could serve.
#[derive(Clone, Debug, Serialize)]
pub struct Stranded {
    /// Empty if the request has no TAC.
    pub tacs: Tacs,
    /// The APN, if the request has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub apn: Option<Apn>,
    /// Its part of all traffic.
    pub traffic: f64,
}

/// By role, and then the largest first.
pub(super) fn totals(carried: HashMap<(Role, Name), f64>) -> Vec<Total> {
    let total = |((role, node), traffic)| Total {
        node,
        role,
        traffic: rounded(traffic),
    };
    let mut totals: Vec<_> = carried.into_iter().map(total).collect();
    totals.sort_by(|a, b| {
        let larger = a.role.cmp(&b.role).then(b.traffic.total_cmp(&a.traffic));
        larger.then_with(|| a.node.cmp(&b.node))
    });
    totals
}

/// Drops the noise of floating-point sums, and the sign of zero.
pub(super) fn rounded(fraction: f64) -> f64 {
    (fraction * 1e12).round() / 1e12 + 0.0
}
