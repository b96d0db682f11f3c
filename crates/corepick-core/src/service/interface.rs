//! Reference points and mobility protocols, as a request names them.

keywords! {
    /// The mobility protocol on S5, S8, S2a and S2b.
    Protocol, "a protocol" {
        /// GTP.
        Gtp = "gtp",
        /// Proxy Mobile IPv6.
        Pmip = "pmip",
        /// Mobile IPv4, on S2a.
        Mipv4 = "mipv4",
    }
}

macro_rules! interfaces {
    ($($variant:ident $text:literal)+) => {
        keywords! {
            /// A reference point of TS 23.003 table 19.4.3.1.
            Interface, "an interface" { $(#[doc = concat!("`x-", $text, "`.")] $variant = $text,)+ }
        }
    };
}

interfaces! {
    S5 "s5" S8 "s8" Gn "gn" Gp "gp" S2a "s2a" S2b "s2b" S2c "s2c" S3 "s3" S4 "s4" S10 "s10"
    S11 "s11" S12 "s12" S16 "s16" S1U "s1-u" S1Mme "s1-mme" S6a "s6a" Sv "sv" Nq "nq"
    NqPrime "nqprime" Sxa "sxa" Sxb "sxb" Sxc "sxc" N2 "n2" N4 "n4" N4mb "n4mb" N26 "n26" N55 "n55"
    Urcmp "urcmp"
}

impl Protocol {
    /// The protocol in an app-protocol such as `x-s5-gtp`.
    pub(crate) fn of(tag: &str) -> Option<Self> {
        let (_, last) = tag.rsplit_once('-')?;
        Self::ALL
            .iter()
            .copied()
            .find(|protocol| protocol.as_str() == last)
    }
}

impl Interface {
    /// The interface of an app-protocol such as `x-s5-gtp`.
    pub(crate) fn of(tag: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|interface| interface.has(tag, None))
    }

    /// Whether an app-protocol belongs to this interface and, if there is a choice, to `protocol`.
    pub(crate) fn has(self, tag: &str, protocol: Option<Protocol>) -> bool {
        let Some(variant) = tag
            .strip_prefix("x-")
            .and_then(|tag| tag.strip_prefix(self.as_str()))
        else {
            return false;
        };
        match (variant.strip_prefix('-'), protocol) {
            (Some(variant), Some(protocol)) => variant == protocol.as_str(),
            (Some(_), None) => true,
            (None, _) => variant.is_empty(),
        }
    }
}
