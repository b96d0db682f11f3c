//! The inputs and the decision of the PDN GW selection function (TS 23.401 4.3.8.1).

mod connection;
mod subscription;

use serde::Serialize;

pub use connection::Connection;
pub use subscription::{Allocation, ApnContext, Lipa, Subscription};

pub use crate::error::PdnRule;
use crate::identity::{Apn, Plmn};

/// Which rule of the PDN GW selection function chose the gateway.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Decision {
    /// A stable name for the rule.
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub(crate) rule: PdnRule,
    /// The rule, in words.
    pub(crate) reason: &'static str,
    /// The APN to send onward.
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub(crate) apn: Apn,
    /// The network of the PGW.
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub(crate) plmn: Plmn,
}

impl Decision {
    /// A stable name for the rule, such as `static-pgw`.
    pub fn rule(&self) -> &'static str {
        self.rule.as_str()
    }

    /// [`Decision::rule`] as a type.
    pub fn pdn_rule(&self) -> PdnRule {
        self.rule
    }

    /// The rule, in words.
    pub fn reason(&self) -> &str {
        self.reason
    }

    /// The APN to send onward, with the default Operator Identifier and never its replacement.
    pub fn apn(&self) -> Apn {
        self.apn
    }

    /// The network of the PGW.
    pub fn plmn(&self) -> Plmn {
        self.plmn
    }
}
