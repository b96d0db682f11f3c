//! Checked identities of TS 23.003.

mod apn;
mod mnc_length;
mod node_name;
mod number;
mod plmn;
mod temporary;

pub(crate) use apn::has_sound_labels;
pub use apn::{Apn, ApnOi};
pub use mnc_length::MncDigits;
pub use node_name::{NodeName, PgwIdentity};
pub use number::{
    AmfPointer, AmfRegion, AmfSet, EnbId, ImeiTac, Label, Lac, Mmec, Mmegi, Nri, NriBits, Rac,
    RncId, Tac, Tmsi, UsageType, parse_number,
};
pub use plmn::{Imsi, Plmn};
pub use temporary::{Guami, Gummei, Rai};
