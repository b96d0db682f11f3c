//! The lines below the headings, read one at a time.

use corepick_core::identity::{Apn, Tac};
use corepick_core::{Error, Warning};
use foldhash::HashSet;

use super::columns::{Columns, TacColumn};
use super::headings::{Radix, is_total};
use super::line::Line;
use super::options::{DecimalMark, Options};
use super::weights::{self, Weights};
use crate::simulate::Tacs;
use crate::simulate::tacs::Spelling;

/// Each APN is simulated apart, so their number bounds the work.
const MAX_APNS: usize = 20_000;
/// The lines of totals that the warning names.
const TOTALS_NAMED: usize = 10;
/// What a workbook's date cell reads as.
pub(super) const DATE: &str = "(a date)";

/// The traffic of some TACs on one APN.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    /// Empty if the table has no such column.
    pub tacs: Tacs,
    /// The APN, if the table has that column.
    pub apn: Option<Apn>,
    /// The traffic in any unit, if the table has that column.
    pub weight: Option<f64>,
}

/// Turns lines into rows. It keeps no line, so memory grows only with the rows.
pub(super) struct Rows {
    pub(super) columns: Columns,
    rows: Vec<Row>,
    weights: Weights,
    spelling: Spelling,
    apns: HashSet<Apn>,
    /// The numbers of the lines that were left out as sums.
    totals: Vec<usize>,
    /// The index and line of each row with the APN `all`, which only its weight can show to be a sum.
    named_all: Vec<(usize, usize)>,
    /// For each column, whether some row has a value in it.
    filled: Vec<bool>,
}

impl Rows {
    pub(super) fn new(columns: Columns, options: &Options) -> Self {
        Self {
            columns,
            rows: Vec::new(),
            weights: Weights::new(options.decimal_mark),
            spelling: Spelling::default(),
            apns: HashSet::default(),
            totals: Vec::new(),
            named_all: Vec::new(),
            filled: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, line: &Line) -> Result<(), Error> {
        // Printed reports repeat the headings on each page.
        if line.cells == self.columns.headings {
            return Ok(());
        }
        if self.is_total(line) {
            self.totals.push(line.number);
            return Ok(());
        }
        let row = self.row(line).map_err(|why| line.fault(why))?;
        self.apns.extend(row.apn);
        if self.apns.len() > MAX_APNS {
            return Err(line.fault(format!(
                "the table has more than the limit of {MAX_APNS} APNs; leave out the smallest"
            )));
        }
        if row.apn.is_some_and(|apn| apn.network_id() == "all") {
            self.named_all.push((self.rows.len(), line.number));
        }
        self.rows.push(row);
        self.filled
            .resize(self.filled.len().max(line.cells.len()), false);
        for (filled, cell) in self.filled.iter_mut().zip(&line.cells) {
            *filled |= !cell.is_empty();
        }
        self.columns
            .weight
            .map_or(Ok(()), |column| self.weights.add(line, column))
    }

    /// Outside the key columns "Total Oil" may be a customer, so there it takes an empty key too.
    pub(super) fn is_total(&self, line: &Line) -> bool {
        let keys = || self.columns.keys().map(|column| line.cell(column));
        let lacks_key = keys().any(str::is_empty);
        let first = line.cells.iter().find(|cell| !cell.is_empty());
        keys().any(is_total)
            || first.is_some_and(|cell| !cell.contains(' ') && is_total(cell))
            || lacks_key && line.cells.iter().any(|cell| is_total(cell))
    }

    fn row(&mut self, line: &Line) -> Result<Row, Error> {
        let filled = |column, what| match line.cell(column) {
            "" => Err(Error::invalid(format!(
                "the {what} is missing; fill the cell in, also where cells were merged"
            ))),
            text => Ok(text),
        };
        let mut row = Row::default();
        if let Some(TacColumn { at, radix }) = self.columns.tac {
            row.tacs = tacs(filled(at, "TAC")?, radix, &mut self.spelling)?;
        }
        if let Some(TacColumn { at, radix }) = self.columns.last_tac
            && !line.cell(at).is_empty()
        {
            row.tacs = range(&row.tacs, &tacs(line.cell(at), radix, &mut self.spelling)?)?;
        }
        if let Some(column) = self.columns.apn {
            row.apn = Some(filled(column, "APN")?.parse()?);
        }
        Ok(row)
    }

    /// Such a row is a total if it is the sum of two or more rows since the last one.
    fn drop_sums_named_all(&mut self) {
        let mut first = 0;
        let mut sums = HashSet::default();
        for &(index, line) in &self.named_all {
            let above = &self.rows[first..index];
            let sum: f64 = above.iter().filter_map(|row| row.weight).sum();
            let is_sum = |weight: f64| (weight - sum).abs() <= 1e-9 * sum;
            if above.len() > 1 && self.rows[index].weight.is_some_and(is_sum) {
                sums.insert(index);
                self.totals.push(line);
            }
            first = index + 1;
        }
        self.totals.sort_unstable();
        let mut indexes = 0..;
        self.rows
            .retain(|_| indexes.next().is_some_and(|index| !sums.contains(&index)));
    }

    pub(super) fn finish(mut self) -> Result<(Vec<Row>, Vec<Warning>), Error> {
        if self.rows.is_empty() {
            return Err(Error::invalid("there is no row below the headings"));
        }
        if self.columns.weight.is_some() {
            let weights = std::mem::replace(&mut self.weights, Weights::new(None));
            for (row, weight) in self.rows.iter_mut().zip(weights.finish()?) {
                row.weight = Some(weight);
            }
            self.drop_sums_named_all();
        }
        let mut warnings = self.columns.warnings(&self.filled);
        let named = self.totals.iter().take(TOTALS_NAMED).map(usize::to_string);
        let named = Vec::from_iter(named).join(", ");
        let message = match self.totals.len() {
            0 => None,
            1 => Some(format!("line {named} is taken for a total and left out")),
            2..=TOTALS_NAMED => Some(format!("lines {named} are taken for totals and left out")),
            all => Some(format!(
                "lines {named} and {} more are taken for totals and left out",
                all - TOTALS_NAMED
            )),
        };
        warnings.extend(message.map(|message| Warning::new("csv-total", message)));
        Ok((self.rows, warnings))
    }
}

fn range(first: &Tacs, last: &Tacs) -> Result<Tacs, Error> {
    match (first.spans(), last.spans()) {
        _ if first.count() != 1 || last.count() != 1 => Err(Error::invalid(
            "each end of a range takes one TAC; write one range in each row",
        )),
        ([(low, _)], [(high, _)]) if low <= high => Ok(Tacs::from_iter([(*low, *high)])),
        _ => Err(Error::invalid(format!(
            "the range from {first} to {last} runs backwards; put the lower TAC first"
        ))),
    }
}

fn tacs(cell: &str, radix: Radix, spelling: &mut Spelling) -> Result<Tacs, Error> {
    if cell.contains(',') && weights::number(cell, DecimalMark::Point).is_some() {
        return Err(Error::invalid(format!(
            "{cell} could be one TAC or a list; leave the comma out, or put a space after it"
        )));
    }
    Tacs::read(cell, |number| {
        let number = number.strip_suffix(".0").unwrap_or(number);
        let bare = !number.contains(['x', 'X']);
        match radix {
            // The two months that are also hex.
            _ if matches!(number, "Feb" | "Dec" | DATE) => Err(Error::invalid(format!(
                "{cell} looks like a date that a spreadsheet made of a range; format the column as text"
            ))),
            Radix::Hex if bare => format!("0x{number}").parse(),
            Radix::Decimal if bare => Tac::five_gs(
                number
                    .parse()
                    .map_err(|_| Error::invalid(format!("\"{number}\" is not a decimal TAC")))?,
            ),
            _ => spelling.read(number),
        }
    })
}
