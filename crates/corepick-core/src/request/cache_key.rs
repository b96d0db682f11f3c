//! What a cache needs to know about a request.

use std::hash::{Hash, Hasher};

use super::{Common, Request, Requester};
use crate::identity::{Plmn, Tac};
use crate::settings::Settings;

// The other library crates need these, so no feature can take them away.
#[cfg_attr(not(feature = "internal"), doc(hidden))]
impl Request {
    /// Whether `explain` is set.
    #[inline]
    pub fn wants_explanation(&self) -> bool {
        self.rest.as_ref().is_some_and(|rest| rest.explain)
    }

    /// The request's `seed`.
    #[inline]
    pub fn fixed_seed(&self) -> Option<u64> {
        self.common.seed
    }

    /// Whether it has an input that differs for each UE, so that its result is not worth keeping.
    pub fn is_per_subscriber(&self) -> bool {
        self.rest
            .as_ref()
            .is_some_and(|rest| rest.p_tmsi.is_some() || rest.m_tmsi.is_some())
    }

    /// The TAI, if the outcome depends on the TAC only through the answer at the TAI name. All
    /// TACs with that answer can then share one outcome.
    #[inline]
    pub fn shared_tai(&self, settings: &Settings) -> Option<(Plmn, Tac)> {
        let tac = self.common.tac?;
        let only_start = self.rest.as_ref().is_none_or(|rest| {
            // A Gn SGSN that is given a TAC ranks the APN's gateways by that name, and reports it.
            let on_gn = rest.requester == Some(Requester::GnSgsn);
            rest.enb.is_none() && rest.lhn.is_none() && !rest.explain && !on_gn
        });
        (only_start && self.procedure.starts_at_tai())
            .then_some((self.common.plmn.or(settings.plmn)?, tac))
    }

    /// Whether the inputs are the same, apart from the seed, the TAC and the IMSI. A key needs
    /// [`Request::home_of_imsi`] beside this.
    #[inline(always)]
    pub fn same_but_for_tac(&self, other: &Self) -> bool {
        let (
            Common {
                plmn,
                home_plmn,
                apn,
                protocol,
                usage_type,
                capability,
                imsi: _,
                tac: _,
                seed: _,
            },
            theirs,
        ) = (&self.common, &other.common);
        self.procedure == other.procedure
            && (plmn, home_plmn) == (&theirs.plmn, &theirs.home_plmn)
            && (protocol, usage_type) == (&theirs.protocol, &theirs.usage_type)
            && *apn == theirs.apn
            && *capability == theirs.capability
            && self.rest == other.rest
    }

    /// Hashes what [`Request::same_but_for_tac`] compares.
    #[inline(always)]
    pub fn hash_but_for_tac(&self, state: &mut impl Hasher) {
        let Common {
            plmn,
            home_plmn,
            apn,
            usage_type,
            capability,
            ..
        } = &self.common;
        self.procedure.hash(state);
        plmn.iter().for_each(|plmn| plmn.hash(state));
        home_plmn.iter().for_each(|plmn| plmn.hash(state));
        usage_type.iter().for_each(|usage| usage.hash(state));
        apn.iter().for_each(|apn| apn.hash(state));
        capability
            .iter()
            .for_each(|capability| capability.hash(state));
        self.rest.iter().for_each(|rest| rest.hash(state));
    }

    /// Whether `imsi` is given.
    pub fn has_imsi(&self) -> bool {
        self.common.imsi.is_some()
    }

    /// The request's `tac`.
    #[inline]
    pub fn given_tac(&self) -> Option<Tac> {
        self.common.tac
    }
}
