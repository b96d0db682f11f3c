//! One constructor for each case of TS 29.303, taking what that case cannot do without.

use std::net::IpAddr;

use super::{Procedure, Request};
use crate::Name;
use crate::binding::Binding;
use crate::identity::{
    AmfRegion, AmfSet, Apn, Guami, Gummei, ImeiTac, Label, NodeName, Nri, NriBits, Rai, RncId, Tac,
    UsageType,
};
use crate::pdn::Subscription;
use crate::service::{Interface, Protocol, Service};

impl Request {
    /// SGW and PGW together, with S11, at a first attach (5.3).
    #[inline]
    pub fn attach(tac: Tac, apn: Apn) -> Self {
        Self::new(Procedure::Attach).tac(tac).apn(apn)
    }

    /// A PGW or GGSN for an APN (5.1).
    #[inline]
    pub fn pgw(apn: Apn) -> Self {
        Self::new(Procedure::Pgw).apn(apn)
    }

    /// Another member of a PGW-C/SMF set, in place of the node that `failed` names (5.1.4).
    pub fn pgw_of_set(set: Label, failed: impl Into<NodeName>) -> Self {
        Self::new(Procedure::Pgw)
            .pgw_set(set)
            .exclude(failed.into().node())
    }

    /// An SGW for a tracking area, with S11 (5.2).
    #[inline]
    pub fn sgw(tac: Tac) -> Self {
        Self::new(Procedure::Sgw).tac(tac)
    }

    /// The SGW of a local home network, with S11 (5.6.3).
    pub fn local_sgw(lhn: Label) -> Self {
        Self::new(Procedure::Sgw).lhn(lhn)
    }

    /// The MME for a handover into a tracking area (5.4).
    pub fn target_mme(tac: Tac) -> Self {
        Self::new(Procedure::Mme).tac(tac)
    }

    /// The MME that assigned a GUTI, or a 5G-GUTI mapped from one (4.3.3.4).
    pub fn old_mme(mme: impl Into<Gummei>) -> Self {
        let mme = mme.into();
        Self::new(Procedure::Mme)
            .plmn(mme.plmn)
            .mmegi(mme.mmegi)
            .mmec(mme.mmec)
    }

    /// The MME with Sv to the MSC server of a target RNC, for 5G-SRVCC.
    pub fn mme_srvcc(rnc: RncId) -> Self {
        Self::new(Procedure::Mme).rnc(rnc)
    }

    /// The AMF for a handover into a 5GS tracking area over N26 (5.4A).
    pub fn target_amf(tac: Tac) -> Self {
        Self::new(Procedure::Amf).tac(tac)
    }

    /// The AMF that assigned a 5G-GUTI, or a GUTI mapped from one (4.3.3.8).
    pub fn old_amf(amf: impl Into<Guami>) -> Self {
        let amf = amf.into();
        Self::amfs_of_set(amf.region, amf.set)
            .plmn(amf.plmn)
            .amf_pointer(amf.pointer)
    }

    /// All AMFs of a set, for a 5G access node (7.2).
    pub fn amfs_of_set(region: AmfRegion, set: AmfSet) -> Self {
        Self::new(Procedure::Amf).amf_region(region).amf_set(set)
    }

    /// The SGSN for a handover into a routing area (5.5).
    pub fn target_sgsn(rai: Rai) -> Self {
        Self::new(Procedure::Sgsn).rai(rai)
    }

    /// The SGSN that assigned a P-TMSI (4.3.3.5). Outside a pool there is no NRI.
    pub fn old_sgsn(rai: Rai, nri: Option<Nri>) -> Self {
        match nri {
            Some(nri) => Self::target_sgsn(rai).nri(nri),
            None => Self::target_sgsn(rai).nri_bits(NriBits::NO_POOL),
        }
    }

    /// The MSC server for SRVCC into a routing area (5.7).
    pub fn msc(rai: Rai) -> Self {
        Self::new(Procedure::Msc).rai(rai)
    }

    /// An SGW-U for a tracking area (5.10).
    pub fn sgw_u(tac: Tac) -> Self {
        Self::new(Procedure::SgwU).tac(tac)
    }

    /// A PGW-U for an APN (5.11).
    pub fn pgw_u(apn: Apn) -> Self {
        Self::new(Procedure::PgwU).apn(apn)
    }

    /// The best pair of SGW-U and PGW-U (5.10, 5.11).
    pub fn user_plane(tac: Tac, apn: Apn) -> Self {
        Self::new(Procedure::UserPlane).tac(tac).apn(apn)
    }

    /// The UCMF of the serving PLMN.
    pub fn ucmf() -> Self {
        Self::new(Procedure::Ucmf)
    }

    /// The OAM system of a relay node (6.1).
    pub fn oam(tac: Tac, imei_tac: ImeiTac) -> Self {
        Self::new(Procedure::Oam).tac(tac).imei_tac(imei_tac)
    }

    /// The MME group of a dedicated core network (5.8.3). Read it with `Candidate::group`.
    pub fn dcn_group(tac: Tac, usage_type: UsageType) -> Self {
        Self::new(Procedure::DcnGroup)
            .tac(tac)
            .usage_type(usage_type)
    }

    /// The interfaces of a node that is already known (4.3.3).
    pub fn known_node(node: impl Into<NodeName>) -> Self {
        Self::new(Procedure::Node).node(node.into())
    }

    /// The PDN GW selection function of TS 23.401 4.3.8.1.
    pub fn pdn(subscription: Subscription) -> Self {
        Self::new(Procedure::Pdn).subscription(subscription)
    }

    /// Bare S-NAPTR from any name (C.1).
    pub fn resolve(name: Name, service: Service) -> Self {
        Self::new(Procedure::Resolve).name(name).service(service)
    }

    /// Sets the PLMN, LAC and RAC.
    pub fn rai(self, rai: Rai) -> Self {
        self.plmn(rai.plmn).lac(rai.lac).rac(rai.rac)
    }

    /// Hands back a stored gateway as the fixed node: ranks by closeness to it, on its protocol.
    /// An SGW is sought on the interface, S5 or S8, that the stored PGW is reached on (5.2).
    pub fn fixed(mut self, gateway: &Binding) -> Self {
        let interface = Interface::of(gateway.protocol());
        if let Some(protocol) = Protocol::of(gateway.protocol()) {
            self = self.protocol(protocol);
        }
        let for_sgw = self.procedure() == Procedure::Sgw;
        if let Some(interface @ (Interface::S5 | Interface::S8)) = interface.filter(|_| for_sgw) {
            self = self.interface(interface);
        }
        // Nothing is close to a PGW of another network, or to one known only by its address.
        let nameless = gateway.host().as_str().parse::<IpAddr>().is_ok();
        if nameless || for_sgw && interface == Some(Interface::S8) {
            self
        } else {
            self.near(gateway.host())
        }
    }
}
