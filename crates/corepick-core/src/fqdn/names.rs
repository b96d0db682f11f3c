//! Names from checked identities.

use super::field::{Field, Value, numbers};
use super::kinds;
use super::template::Kind;
use crate::identity::{
    AmfPointer, AmfRegion, AmfSet, Apn, ApnOi, EnbId, ImeiTac, Label, Lac, Mmec, Mmegi, Nri, Plmn,
    Rac, RncId, Tac,
};
use crate::{Error, Name};

/// An APN with its operator identifier takes at most this many octets, encoded (9.1).
const MAX_APN: usize = 100;

/// The names of one PLMN.
#[derive(Clone, Debug)]
pub struct Names {
    plmn: Plmn,
    root: Name,
}

/// Defines the methods whose inputs are all numbers.
macro_rules! from_numbers {
    ($($(#[$doc:meta])* $method:ident($($input:ident: $type:ident as $field:ident),*) = $kind:ident;)+) => {
        $($(#[$doc])*
        ///
        /// # Errors
        ///
        /// A number does not fit its label, or the name would be too long.
        pub fn $method(&self, $($input: $type),*) -> Result<Name, Error> {
            self.fill(kinds::$kind, &numbers![$($field: $input),*])
        })+
    };
}

impl Names {
    /// The names of `plmn` below `root`, which is [`super::default_root`] outside a lab.
    pub fn new(plmn: Plmn, root: &Name) -> Self {
        let root = root.clone();
        Self { plmn, root }
    }

    from_numbers! {
        /// The EPC domain.
        epc() = EPC;
        /// The 5GC domain.
        five_gc() = FIVE_GC;
        /// A tracking area of the EPS.
        tai(tac: Tac as Tac) = TAI;
        /// A tracking area of the 5GS.
        five_gs_tai(tac: Tac as Tac) = FIVE_GS_TAI;
        /// An MME node.
        mme(mmegi: Mmegi as Mmegi, mmec: Mmec as Mmec) = MME;
        /// An MME pool.
        mme_pool(mmegi: Mmegi as Mmegi) = MME_POOL;
        /// A routing area.
        rai(lac: Lac as Lac, rac: Rac as Rac) = RAI;
        /// An SGSN in a pool.
        sgsn_nri(nri: Nri as Nri, lac: Lac as Lac, rac: Rac as Rac) = SGSN;
        /// A target RNC.
        rnc(rnc: RncId as Rnc) = RNC;
        /// An eNodeB.
        enb(enb: EnbId as Enb) = ENB;
        /// The UCMF.
        ucmf() = UCMF;
        /// An AMF set.
        amf_set(region: AmfRegion as AmfRegion, set: AmfSet as AmfSet) = AMF_SET;
        /// An AMF instance.
        amf_instance(region: AmfRegion as AmfRegion, set: AmfSet as AmfSet, pointer: AmfPointer as AmfPointer) = AMF_INSTANCE;
        /// A routing area, under `.gprs`.
        gprs_rai(lac: Lac as Lac, rac: Rac as Rac) = GPRS_RAI;
        /// An SGSN in a pool, under `.gprs`.
        gprs_nri(nri: Nri as Nri, lac: Lac as Lac, rac: Rac as Rac) = GPRS_NRI;
        /// A target RNC, under `.gprs`.
        gprs_rnc(rnc: RncId as Rnc) = GPRS_RNC;
    }

    /// An access point. A replacement's labels and PLMN win; the APN's own operator is ignored.
    ///
    /// # Errors
    ///
    /// The name would be too long.
    pub fn apn(&self, apn: &Apn, replacement: Option<&ApnOi>) -> Result<Name, Error> {
        self.access_point(kinds::APN, apn, replacement)
    }

    /// An access point under `.gprs`, by the rules of [`Self::apn`].
    ///
    /// # Errors
    ///
    /// The name would be too long.
    pub fn gprs_apn(&self, apn: &Apn, replacement: Option<&ApnOi>) -> Result<Name, Error> {
        self.access_point(kinds::GPRS_APN, apn, replacement)
    }

    /// An SGSN in a pool as TS 29.303 D.3 prints it, with two digits for the NRI where 19.4.2.6 has
    /// four. There is no such name for an NRI above 0xff.
    ///
    /// # Errors
    ///
    /// The name would be too long.
    pub fn sgsn_short_nri(&self, nri: Nri, lac: Lac, rac: Rac) -> Result<Option<Name>, Error> {
        let Ok(nri) = u8::try_from(nri.get()) else {
            return Ok(None);
        };
        let label = Name::from_labels([format!("nri-sgsn{nri:02x}")])?;
        label.under(&self.rai(lac, rac)?).map(Some)
    }

    /// A local home network.
    ///
    /// # Errors
    ///
    /// The name would be too long.
    pub fn lhn(&self, id: &Label) -> Result<Name, Error> {
        self.fill(kinds::LHN, &[(Field::Lhn, Value::text(id))])
    }

    /// A PGW set.
    ///
    /// # Errors
    ///
    /// The name would be too long.
    pub fn pgw_set(&self, id: &Label) -> Result<Name, Error> {
        self.fill(kinds::PGW_SET, &[(Field::PgwSet, Value::text(id))])
    }

    /// The OAM system of a relay node.
    ///
    /// # Errors
    ///
    /// The TAC has more than 16 bits, or the name would be too long.
    pub fn relay_oam(&self, tac: Tac, imei_tac: ImeiTac) -> Result<Name, Error> {
        let [tac] = numbers![Tac: tac];
        let imei_tac = (Field::ImeiTac, Value::text(imei_tac));
        self.fill(kinds::RELAY_OAM, &[tac, imei_tac])
    }

    fn fill(&self, kind: &Kind, values: &[(Field, Value)]) -> Result<Name, Error> {
        kind.fill(values, self.plmn, &self.root)
    }

    pub(super) fn access_point(
        &self,
        kind: &Kind,
        apn: &Apn,
        replacement: Option<&ApnOi>,
    ) -> Result<Name, Error> {
        let mut front = apn.network_id().to_owned();
        if let Some(labels) = replacement.and_then(ApnOi::labels) {
            front = format!("{front}.{labels}");
            check_apn_length(&front).map_err(|e| e.in_field(Field::ApnOiReplacement.name()))?;
        }
        let plmn = replacement.map_or(self.plmn, ApnOi::plmn);
        kind.fill(&[(Field::Apn, Value::Text(front))], plmn, &self.root)
    }
}

/// Checks the labels of an APN that stand in front of its PLMN.
pub(super) fn check_apn_length(front: &str) -> Result<(), Error> {
    let octets = 1 + front.len() + ".mnc001.mcc001.gprs".len();
    if octets > MAX_APN {
        return Err(Error::invalid(format!(
            "the APN takes {octets} octets with its operator identifier"
        ))
        .with_remedy(&format!("the most is {MAX_APN} (TS 23.003 9.1)")));
    }
    Ok(())
}
