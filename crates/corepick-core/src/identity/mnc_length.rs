//! The usual length of each country's MNCs (ITU-T E.212).
//!
//! The rows were checked against a public list of assigned codes, not against the ITU's own. A
//! configured PLMN or `mnc_digits` overrides them.

keywords! {
    /// The length of an MNC, which an IMSI does not reveal.
    MncDigits, "an MNC length" {
        /// Two digits.
        Two = "2",
        /// Three digits.
        Three = "3",
    }
}

/// The length of an MNC of the country `mcc` that begins with the two digits `leading`, or `None`
/// where the country has assigned both lengths.
pub(super) fn usual_length(mcc: u16, leading: u16) -> Option<MncDigits> {
    match (mcc, leading) {
        // Canada, the USA, Puerto Rico and Mexico; the Caribbean; Honduras, Argentina, Colombia and
        // the Falkland Islands.
        (302 | 310..=316 | 330 | 334, _)
        | (338 | 342 | 344 | 346 | 348 | 352 | 354 | 356 | 358 | 360 | 365 | 366 | 376, _)
        | (708 | 722 | 732 | 750, _) => Some(MncDigits::Three),
        // Test networks, India's second code, and private networks.
        (1 | 405 | 999, _) => None,
        // Countries of two digits with a block of three: France, Spain, Ukraine, Bermuda,
        // Trinidad and Tobago, Japan, Malaysia, Nicaragua, Panama and Guyana.
        (208, 50 | 70 | 71)
        | (214 | 255, 70)
        | (350, 0)
        | (374, 12..=14)
        | (441, 20 | 21)
        | (502, 15)
        | (710, 30)
        | (714, 2)
        | (738, 0 | 4) => None,
        _ => Some(MncDigits::Two),
    }
}
