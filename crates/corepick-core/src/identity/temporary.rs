//! The parts of a GUTI, 5G-GUTI and P-TMSI that name a node, and the mappings between them
//! (TS 23.003 2.8.2, 2.10.2).

use super::{AmfPointer, AmfRegion, AmfSet, Lac, Mmec, Mmegi, Nri, NriBits, Plmn, Rac, Tmsi};

/// The MME named by a GUTI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gummei {
    pub(crate) plmn: Plmn,
    pub(crate) mmegi: Mmegi,
    pub(crate) mmec: Mmec,
}

impl Gummei {
    /// Takes the parts of a GUTI.
    pub fn new(plmn: Plmn, mmegi: Mmegi, mmec: Mmec) -> Self {
        Self { plmn, mmegi, mmec }
    }

    /// The MME behind a RAI and P-TMSI that were mapped from a GUTI (2.8.2.2).
    pub fn from_p_tmsi(rai: Rai, p_tmsi: Tmsi) -> Self {
        Self::new(rai.plmn, Mmegi(rai.lac.0), Mmec(p_tmsi.second_octet()))
    }

    /// The MME group ID.
    pub fn mmegi(self) -> Mmegi {
        self.mmegi
    }

    /// The MME code.
    pub fn mmec(self) -> Mmec {
        self.mmec
    }

    /// The RAI that a UE presents to an SGSN for this MME (2.8.2.1).
    pub fn mapped_rai(self) -> Rai {
        Rai::new(self.plmn, Lac(self.mmegi.0), Rac(self.mmec.0))
    }

    /// The old RAI and NRI behind a GUTI that was mapped from a P-TMSI (2.8.2.2, 19.4.2.6).
    pub fn old_sgsn(self, m_tmsi: Tmsi, bits: NriBits) -> (Rai, Option<Nri>) {
        let p_tmsi = Tmsi(u32::from(self.mmec.0) << 16 | m_tmsi.0 & 0xffff);
        let rai = Rai::new(self.plmn, Lac(self.mmegi.0), Rac(m_tmsi.second_octet()));
        (rai, p_tmsi.nri(bits))
    }
}

/// The AMF named by a 5G-GUTI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Guami {
    pub(crate) plmn: Plmn,
    pub(crate) region: AmfRegion,
    pub(crate) set: AmfSet,
    pub(crate) pointer: AmfPointer,
}

impl Guami {
    /// Takes the parts of a 5G-GUTI.
    pub fn new(plmn: Plmn, region: AmfRegion, set: AmfSet, pointer: AmfPointer) -> Self {
        Self {
            plmn,
            region,
            set,
            pointer,
        }
    }

    /// The AMF region ID.
    pub fn region(self) -> AmfRegion {
        self.region
    }

    /// The AMF set ID.
    pub fn set(self) -> AmfSet {
        self.set
    }

    /// The AMF pointer.
    pub fn pointer(self) -> AmfPointer {
        self.pointer
    }
}

impl From<Guami> for Gummei {
    fn from(amf: Guami) -> Self {
        let mmegi = u16::from(amf.region.0) << 8 | amf.set.0 >> 2;
        let mmec = (amf.set.0 as u8 & 3) << 6 | amf.pointer.0;
        Self::new(amf.plmn, Mmegi(mmegi), Mmec(mmec))
    }
}

impl From<Gummei> for Guami {
    fn from(mme: Gummei) -> Self {
        let [region, low] = mme.mmegi.0.to_be_bytes();
        let set = u16::from(low) << 2 | u16::from(mme.mmec.0 >> 6);
        Self::new(
            mme.plmn,
            AmfRegion(region),
            AmfSet(set),
            AmfPointer(mme.mmec.0 & 0x3f),
        )
    }
}

/// Routing area identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rai {
    pub(crate) plmn: Plmn,
    pub(crate) lac: Lac,
    pub(crate) rac: Rac,
}

impl Rai {
    /// Takes the parts.
    pub fn new(plmn: Plmn, lac: Lac, rac: Rac) -> Self {
        Self { plmn, lac, rac }
    }

    /// The location area code.
    pub fn lac(self) -> Lac {
        self.lac
    }

    /// The routing area code.
    pub fn rac(self) -> Rac {
        self.rac
    }
}

impl NriBits {
    pub(crate) const NO_POOL: Self = Self(0);
}

impl Tmsi {
    /// The NRI of a P-TMSI, which runs down from bit 23 (2.8.2.0). There is none without a pool.
    pub fn nri(self, bits: NriBits) -> Option<Nri> {
        (bits.0 > 0).then(|| Nri(((self.0 & 0xff_ffff) >> (24 - bits.0)) as u16))
    }

    fn second_octet(self) -> u8 {
        self.0.to_be_bytes()[1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plmn() -> Plmn {
        "001-01".parse().unwrap()
    }

    #[test]
    fn clause_2_10_2_maps_a_5g_guti_and_back() {
        let amf = Guami::new(plmn(), AmfRegion(0x48), AmfSet(1), AmfPointer(0x12));
        assert_eq!(
            Gummei::from(amf),
            Gummei::new(plmn(), Mmegi(0x4800), Mmec(0x52))
        );
        let widest = Guami::new(plmn(), AmfRegion(0xa5), AmfSet(0x3fe), AmfPointer(0x3f));
        assert_eq!(Guami::from(Gummei::from(widest)), widest);
    }

    #[test]
    fn clause_2_8_2_maps_between_guti_and_p_tmsi() {
        let mme = Gummei::new(plmn(), Mmegi(0x1001), Mmec(0xa8));
        let rai = Rai::new(plmn(), Lac(0x1001), Rac(3));
        assert_eq!(
            mme.old_sgsn(Tmsi(0xc003_c000), NriBits(5)),
            (rai, Some(Nri(0x15)))
        );
        assert_eq!(
            mme.old_sgsn(Tmsi(0xc003_c000), NriBits(10)).1,
            Some(Nri(0x2a3))
        );
        assert_eq!(
            Gummei::from_p_tmsi(mme.mapped_rai(), Tmsi(0xc0a8_0000)),
            mme
        );
    }
}
