//! GTP-C load control (TS 29.303 4A, annex E).

use crate::identity::Apn;
use crate::service::{self, Service};

keywords! {
    /// The function of a combined gateway that a load report is about.
    GatewayRole, "a gateway's role" {
        /// The Serving Gateway.
        Sgw = "sgw",
        /// The PDN Gateway, which is also the GGSN.
        Pgw = "pgw",
    }
}

impl GatewayRole {
    /// The role that a record offers. Nodes other than gateways have none.
    pub(crate) fn of(offered: &Service) -> Option<Self> {
        let offered = offered.app_service();
        if offered == service::SGW.service {
            Some(Self::Sgw)
        } else if offered == service::PGW.service || offered == service::GGSN.service {
            Some(Self::Pgw)
        } else {
            None
        }
    }
}

/// One node's Load Control Information (TS 29.274 12.2.5.1).
///
/// A load above 100, or a capacity outside 1 to 100, counts as 0 (TS 29.274 8.113, 8.115).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Load {
    node: u8,
    apns: Vec<ApnLoad>,
    sequence: Option<u32>,
    role: Option<GatewayRole>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct ApnLoad {
    apn: Apn,
    load: u8,
    capacity: u8,
}

/// A PGW reports at most this many APNs, and any further ones are ignored (TS 29.274 12.2.5.1).
const MAX_APNS: usize = 10;

fn percent(value: u8) -> u8 {
    if value > 100 { 0 } else { value }
}

impl Load {
    /// A report of the whole node's load, in percent.
    pub fn new(percent_used: u8) -> Self {
        Self {
            node: percent(percent_used),
            ..Self::default()
        }
    }

    /// Adds an APN's load, and the percentage of the node that the APN may use. Ten APNs count.
    #[must_use]
    pub fn apn(mut self, apn: Apn, load: u8, capacity: u8) -> Self {
        self.apns
            .retain(|known| known.apn.network_id() != apn.network_id());
        if self.apns.len() < MAX_APNS {
            self.apns.push(ApnLoad {
                apn,
                load: percent(load),
                capacity: percent(capacity),
            });
        }
        self
    }

    /// Sets the Load Control Sequence Number. A report without one always replaces the last.
    #[must_use]
    pub fn sequence(mut self, number: u32) -> Self {
        self.sequence = Some(number);
        self
    }

    /// Limits the report to one role of a combined node. Each role has its own sequence numbers.
    /// A report without a role applies to both.
    #[must_use]
    pub fn role(mut self, role: GatewayRole) -> Self {
        self.role = Some(role);
        self
    }

    /// The whole node's load, in percent.
    pub fn percent(&self) -> u8 {
        self.node
    }

    /// Whether this is newer than `stored`, allowing for wrap (RFC 1982).
    fn supersedes(&self, stored: &Self) -> bool {
        match (self.sequence, stored.sequence) {
            (Some(new), Some(old)) => new.wrapping_sub(old).cast_signed() > 0,
            _ => true,
        }
    }

    /// The factor on the DNS weight, from 0 to 1 (4A.2, 4A.3).
    pub(crate) fn available(&self, apn: Option<&Apn>) -> f64 {
        let fraction = |percent: u8| f64::from(percent) / 100.0;
        let Some(apn) = apn else {
            return 1.0 - fraction(self.node);
        };
        if let Some(own) = self
            .apns
            .iter()
            .find(|known| known.apn.network_id() == apn.network_id())
        {
            return (1.0 - fraction(own.load)) * fraction(own.capacity);
        }
        // E.2.2: the APNs that were not reported share what the reported ones leave.
        let sum = |of: fn(&ApnLoad) -> i32| self.apns.iter().map(of).sum::<i32>();
        let capacity = 100 * (100 - sum(|other| other.capacity.into())).max(0);
        let used = 100 * i32::from(self.node)
            - sum(|other| i32::from(other.load) * i32::from(other.capacity));
        f64::from(capacity - used.clamp(0, capacity)) / 10_000.0
    }
}

/// The reports stored for one host or node: at most one for each role and one without a role.
///
/// The three count their sequence numbers apart. A role goes by whichever came later of its own
/// report and the one without a role.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LoadReports {
    oldest_first: Vec<Load>,
}

impl LoadReports {
    /// The report that came last, for whichever role.
    pub fn latest(&self) -> Option<&Load> {
        self.oldest_first.last()
    }

    /// The report that applies to a role, or to a node that is no gateway.
    pub fn in_role(&self, role: Option<GatewayRole>) -> Option<&Load> {
        let mut reports = self.oldest_first.iter();
        reports.rfind(|load| load.role.is_none() || load.role == role)
    }

    pub(crate) fn is_outdated(&self, load: &Load) -> bool {
        let mut reports = self.oldest_first.iter();
        reports.any(|stored| stored.role == load.role && !load.supersedes(stored))
    }

    pub(crate) fn store(&mut self, load: Load) {
        self.oldest_first.retain(|stored| stored.role != load.role);
        self.oldest_first.push(load);
    }

    /// Stores `later` whatever its sequence numbers.
    pub(crate) fn overlay(&mut self, later: Self) {
        for load in later.oldest_first {
            self.store(load);
        }
    }
}
