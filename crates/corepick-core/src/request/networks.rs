//! The serving and the home network of a request.

use super::Request;
use crate::Error;
use crate::fqdn::PlmnDomain;
use crate::identity::{ApnOi, Imsi, Plmn};
use crate::settings::Settings;

/// Each is `None` if the request does not show it.
#[derive(Clone, Copy)]
pub(crate) struct Networks {
    pub(crate) serving: Option<Plmn>,
    pub(crate) home: Option<Plmn>,
}

// The other library crates need these, so no feature can take them away.
#[cfg_attr(not(feature = "internal"), doc(hidden))]
impl Request {
    /// The serving and home PLMN, as far as the request shows them.
    pub fn plmns(&self, settings: &Settings) -> Vec<Plmn> {
        let Ok(Networks { serving, home }) = self.networks(settings) else {
            return Vec::new();
        };
        let operator = self.common.apn.and_then(|apn| apn.operator());
        let node = self.rest().node.as_ref();
        let of_node = node.and_then(|node| Some(PlmnDomain::of(node.as_written())?.plmn));
        [serving, home, operator, of_node]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The home PLMN, if the request has an IMSI. Nothing else of the IMSI affects a selection.
    ///
    /// # Errors
    ///
    /// The IMSI contradicts `home_plmn`, or nothing tells the length of its MNC.
    pub fn home_of_imsi(&self, settings: &Settings) -> Result<Option<Plmn>, Error> {
        let Some(imsi) = self.common.imsi else {
            return Ok(None);
        };
        match (self.common.home_plmn, self.rest().mnc_digits) {
            (Some(home), _) if imsi.belongs_to(home) => Ok(Some(home)),
            (Some(home), _) => Err(Error::invalid(format!(
                "`imsi` does not begin with `home_plmn` {home}; correct one or leave it out"
            ))
            .in_field("imsi")),
            (None, Some(digits)) => Ok(Some(imsi.plmn(digits))),
            (None, None) => self.split_imsi(imsi, settings).map(Some),
        }
    }
}

impl Request {
    pub(crate) fn networks(&self, settings: &Settings) -> Result<Networks, Error> {
        let replacement = self.rest().apn_oi_replacement.as_ref();
        let home = self
            .home_of_imsi(settings)?
            .or(self.common.home_plmn)
            .or(replacement.map(ApnOi::plmn));
        let serving = (self.common.plmn.or(settings.plmn))
            .or(home)
            .or(self.common.apn.and_then(|apn| apn.operator()))
            .or_else(|| Some(PlmnDomain::of(self.rest().name.as_ref()?)?.plmn));
        Ok(Networks { serving, home })
    }

    /// An IMSI does not show the length of its MNC (TS 23.003 19.2). A configured PLMN does, and
    /// after that the usual length in its country.
    fn split_imsi(&self, imsi: Imsi, settings: &Settings) -> Result<Plmn, Error> {
        let partners = settings.roaming.iter().map(|partner| partner.plmn);
        let mut configured = (self.common.plmn.into_iter().chain(settings.plmn))
            .chain(settings.equivalent_plmns.iter().copied())
            .chain(partners)
            .filter(|plmn| imsi.belongs_to(*plmn));
        let (home, remedy) = match configured.next() {
            Some(home) => (
                configured.all(|other| other == home).then_some(home),
                ", which are both configured; give `mnc_digits` or `home_plmn`",
            ),
            None => (
                imsi.usual_plmn(),
                ", as its country has MNCs of both lengths; give `mnc_digits` or `home_plmn`, or configure the PLMN",
            ),
        };
        // An APN-OI replacement ends in the home network's identity (TS 23.003 9.1.2).
        let replaced = || {
            let plmn = self.rest().apn_oi_replacement.as_ref()?.plmn();
            imsi.readings().into_iter().find(|reading| *reading == plmn)
        };
        home.or_else(replaced).ok_or_else(|| {
            let [two, three] = imsi.readings();
            Error::invalid(format!(
                "`imsi` is ambiguous: its PLMN is {two} or {three}{remedy}"
            ))
            .in_field("imsi")
        })
    }
}
