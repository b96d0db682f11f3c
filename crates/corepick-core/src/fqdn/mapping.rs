//! Which identity can stand in for which (2.8.2, 2.10.2).

use super::field::{Field, Value, lookup, numbers};
use crate::Error;
use crate::identity::{
    AmfPointer, AmfRegion, AmfSet, Guami, Gummei, Lac, Mmec, Mmegi, Nri, NriBits, Plmn, Rac, Rai,
    Tmsi,
};

type Mapped = Result<Vec<(Field, Value)>, Error>;

/// A way to get a name's fields from another identity.
#[derive(Debug)]
pub(super) struct Mapping {
    pub(super) from: &'static [Field],
    pub(super) apply: fn(&GivenValues<'_>) -> Mapped,
}

/// Values that have passed their field's check, so that no cast below loses a bit.
pub(super) struct GivenValues<'a> {
    pub(super) values: &'a [(Field, Value)],
    pub(super) plmn: Plmn,
}

macro_rules! mappings {
    ($($list:ident = $([$($field:ident),+] => $apply:ident),+;)+) => {
        $(pub(super) const $list: &[Mapping] =
            &[$(Mapping { from: &[$(Field::$field),+], apply: $apply }),+];)+
    };
}

// The first mapping whose inputs are all given applies.
mappings! {
    TO_MME = [AmfRegion, AmfSet, AmfPointer] => mme_of_amf,
        [Lac, Rac, PTmsi] => mme_of_p_tmsi,
        [Lac, PTmsi] => mme_of_p_tmsi;
    TO_AMF = [Mmegi, Mmec] => amf_of_mme;
    TO_RAI = [Mmegi, Mmec, MTmsi] => rai_of_old_sgsn,
        [Mmegi, Mmec] => rai_of_mme;
    TO_NRI = [PTmsi, NriBits] => nri_of_p_tmsi,
        [Mmegi, Mmec, MTmsi, NriBits] => nri_of_old_sgsn;
}

fn mme_of_amf(given: &GivenValues<'_>) -> Mapped {
    let region = AmfRegion(given.get(Field::AmfRegion) as u8);
    let set = AmfSet(given.get(Field::AmfSet) as u16);
    let pointer = AmfPointer(given.get(Field::AmfPointer) as u8);
    mme(Guami::new(given.plmn, region, set, pointer).into())
}

fn mme_of_p_tmsi(given: &GivenValues<'_>) -> Mapped {
    let lac = Lac(given.get(Field::Lac) as u16);
    let rai = Rai::new(given.plmn, lac, Rac(given.get(Field::Rac) as u8));
    mme(Gummei::from_p_tmsi(rai, Tmsi(given.get(Field::PTmsi))))
}

fn amf_of_mme(given: &GivenValues<'_>) -> Mapped {
    let amf = Guami::from(given.gummei());
    Ok(numbers![AmfRegion: amf.region, AmfSet: amf.set, AmfPointer: amf.pointer].into())
}

fn rai_of_mme(given: &GivenValues<'_>) -> Mapped {
    rai(given.gummei().mapped_rai())
}

fn rai_of_old_sgsn(given: &GivenValues<'_>) -> Mapped {
    rai(given.old_sgsn().0)
}

fn nri_of_p_tmsi(given: &GivenValues<'_>) -> Mapped {
    nri(Tmsi(given.get(Field::PTmsi)).nri(given.nri_bits()))
}

fn nri_of_old_sgsn(given: &GivenValues<'_>) -> Mapped {
    let (old_rai, old_nri) = given.old_sgsn();
    Ok([rai(old_rai)?, nri(old_nri)?].concat())
}

fn mme(mme: Gummei) -> Mapped {
    Ok(numbers![Mmegi: mme.mmegi, Mmec: mme.mmec].into())
}

fn rai(rai: Rai) -> Mapped {
    Ok(numbers![Lac: rai.lac, Rac: rai.rac].into())
}

fn nri(nri: Option<Nri>) -> Mapped {
    nri.map(|nri| numbers![Nri: nri].into()).ok_or_else(|| {
        Error::invalid("0 means that there is no pool and no NRI; use the routing area's name")
            .in_field(Field::NriBits.name())
    })
}

impl GivenValues<'_> {
    fn get(&self, field: Field) -> u32 {
        let number = lookup(self.values, field).and_then(Value::number);
        number.unwrap_or_default()
    }

    fn nri_bits(&self) -> NriBits {
        NriBits(self.get(Field::NriBits) as u8)
    }

    fn gummei(&self) -> Gummei {
        let mmegi = Mmegi(self.get(Field::Mmegi) as u16);
        Gummei::new(self.plmn, mmegi, Mmec(self.get(Field::Mmec) as u8))
    }

    fn old_sgsn(&self) -> (Rai, Option<Nri>) {
        let m_tmsi = Tmsi(self.get(Field::MTmsi));
        self.gummei().old_sgsn(m_tmsi, self.nri_bits())
    }
}
