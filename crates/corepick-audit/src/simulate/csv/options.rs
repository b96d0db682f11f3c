//! What a table cannot always show by itself.

/// The user's answers to what a table leaves open.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The heading of the weights.
    pub weight_column: Option<String>,
    /// How weights such as 1,234 are meant.
    pub decimal_mark: Option<DecimalMark>,
    /// The sheet of a workbook that has several tables.
    pub sheet: Option<String>,
}

/// What stands before the fraction. The other sign then separates thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}
