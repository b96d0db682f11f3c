//! The rules by which the PDN GW selection function chooses or rejects.

keywords! {
    /// A rule of the PDN GW selection function (TS 23.401 4.3.8.1). Its spelling is the `rule` in JSON.
    PdnRule, "a rule" {
        /// The UE has a connection to this APN, so the same PGW is used.
        ExistingConnection = "existing-connection",
        /// The APN allows LIPA and the HeNB proposed an L-GW.
        Lipa = "lipa",
        /// The subscription has a statically allocated PGW.
        StaticPgw = "static-pgw",
        /// This is a handover, so the PGW that the HSS stored is kept.
        Handover = "handover",
        /// The APN allows SIPTO at the local network and the (H)eNB proposed an L-GW.
        SiptoLocalGateway = "sipto-local-gateway",
        /// The APN allows SIPTO at the local network, which has a gateway collocated with its SGW.
        SiptoLocalNetwork = "sipto-local-network",
        /// The APN allows SIPTO above the RAN, so the PGW is chosen for the UE's location.
        SiptoAboveRan = "sipto-above-ran",
        /// The PGW that the HSS stored is kept, as configured.
        DynamicPgw = "dynamic-pgw",
        /// The subscription allows a PGW of the visited network.
        VisitedPlmn = "visited-plmn",
        /// The PGW is derived from the APN in the home network.
        HomePlmn = "home-plmn",
        /// A rejection: no context has the APN, and there is no wildcard.
        ApnNotSubscribed = "apn-not-subscribed",
        /// A rejection: the APN is LIPA-only, and LIPA is not possible.
        LipaOnly = "lipa-only",
        /// A rejection: the APN's operator identifier names a network that is not allowed.
        NetworkNotAllowed = "network-not-allowed",
    }
}
