//! Who is selecting.

keywords! {
    /// The kind of node that is selecting. It decides the default interface.
    Requester, "a selecting node" {
        /// An MME.
        Mme = "mme",
        /// An SGSN with S4.
        S4Sgsn = "s4-sgsn",
        /// An SGSN with only Gn and Gp.
        GnSgsn = "gn-sgsn",
        /// An AMF.
        Amf = "amf",
        /// An MSC server.
        Msc = "msc",
        /// A RAN congestion awareness function.
        Rcaf = "rcaf",
        /// An ePDG.
        Epdg = "epdg",
        /// A TWAN or other trusted access gateway.
        Twan = "twan",
        /// An eHRPD serving gateway.
        Hsgw = "hsgw",
    }
}
