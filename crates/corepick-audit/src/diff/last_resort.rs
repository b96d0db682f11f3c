//! APNs that are served by an address: under `.gprs`, or at the APN's own name.
//!
//! Whether a selection gets that far depends on the APN's NAPTR records. So records that are added
//! there can take a gateway away, although no list loses a host.

use corepick_core::fqdn::{Names, PlmnDomain};
use corepick_core::identity::{Apn, Plmn};
use corepick_core::request::Interface;
use corepick_core::{Name, Request, Settings};
use corepick_zone::Zones;

use crate::simulate::provisioned;

/// The interfaces on which an address can stand for a gateway.
pub(super) const INTERFACES: [Interface; 4] =
    [Interface::S5, Interface::S8, Interface::Gn, Interface::Gp];

/// An APN, and its two names. Both are wildcards if the APN only stands for those of one.
pub(super) struct ApnNames {
    pub(super) plmn: Plmn,
    apn: Apn,
    pub(super) epc: Name,
    gprs: Name,
}

impl ApnNames {
    /// From either of the names.
    pub(super) fn of(name: &Name, root: &Name) -> Option<Self> {
        let plmn = PlmnDomain::of(name)?.plmn;
        let parents = provisioned::apn_parents(&Names::new(plmn, root))?;
        let parent = parents.iter().find(|parent| name.is_within(parent))?;
        let front = name.as_str().strip_suffix(parent.as_str())?;
        let [epc, gprs] = parents
            .each_ref()
            .map(|to| format!("{front}{to}").parse().ok());
        Some(Self {
            plmn,
            apn: provisioned::apn_of(name, parent)?,
            epc: epc?,
            gprs: gprs?,
        })
    }

    /// Whether there is an address that the settings let a selection end at.
    pub(super) fn has_address(&self, zones: &Zones, settings: &Settings) -> bool {
        settings.gprs_fallback && provisioned::has_address(zones, &self.gprs, settings)
            || settings.apn_address_fallback && provisioned::has_address(zones, &self.epc, settings)
    }

    pub(super) fn request(&self, interface: Interface) -> Request {
        Request::pgw(self.apn).plmn(self.plmn).interface(interface)
    }
}
