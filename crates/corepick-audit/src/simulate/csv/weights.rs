//! A column of numbers in any locale.

use corepick_core::Error;

use super::line::{Line, fault_at};
use super::options::DecimalMark;

const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

/// The column as each decimal mark reads it. One mark has to fit the whole column. If both do,
/// they have to give the same shares.
pub(super) struct Weights {
    /// The marks that have fitted every cell so far.
    readings: Vec<(DecimalMark, Vec<f64>)>,
    /// The first cell that the marks read differently: its row, its line and its text.
    doubt: Option<(usize, usize, String)>,
}

impl Weights {
    pub(super) fn new(stated: Option<DecimalMark>) -> Self {
        let marks = MARKS
            .into_iter()
            .filter(|mark| stated.is_none_or(|stated| stated == *mark));
        Self {
            readings: marks.map(|mark| (mark, Vec::new())).collect(),
            doubt: None,
        }
    }

    pub(super) fn add(&mut self, line: &Line, column: usize) -> Result<(), Error> {
        let cell = line.cell(column);
        self.readings.retain_mut(|(mark, values)| {
            number(cell, *mark)
                .map(|value| values.push(value))
                .is_some()
        });
        match &self.readings[..] {
            [] if cell.is_empty() => {
                return Err(line.fault(
                    "an empty cell is not a weight; fill it in, or if it has a formula, save the \
                     file from a spreadsheet so that the value is stored",
                ));
            }
            [] => {
                return Err(line.fault(format!(
                    "\"{cell}\" is not a weight; write a number of 0 or more, with one decimal mark throughout"
                )));
            }
            [(_, point), (_, comma)] if point.last() != comma.last() => {
                self.doubt
                    .get_or_insert_with(|| (point.len() - 1, line.number, cell.into()));
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Vec<f64>, Error> {
        if let ([(_, point), (_, comma)], Some((row, line, cell))) =
            (&self.readings[..], self.doubt)
            && !are_proportional(point, comma)
        {
            return Err(fault_at(
                line,
                format!(
                    "the weight {cell} could be {} or {}; give `decimal_mark` point or comma",
                    point[row], comma[row]
                ),
            ));
        }
        let first = self.readings.into_iter().next().map(|(_, values)| values);
        first
            .filter(|weights| weights.iter().any(|weight| *weight > 0.0))
            .ok_or_else(|| {
                Error::invalid("every weight is 0; give some row traffic, or leave the column out")
            })
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    MARKS.into_iter().any(|mark| number(cell, mark).is_some())
}

fn are_proportional(one: &[f64], other: &[f64]) -> bool {
    let [ours, theirs] = [one, other].map(|weights| weights.iter().sum::<f64>());
    let mut both = one.iter().zip(other);
    both.all(|(a, b)| (a * theirs - b * ours).abs() <= 1e-12 * a * theirs)
}

pub(super) fn number(cell: &str, mark: DecimalMark) -> Option<f64> {
    // Most cells of a large table are whole numbers, which need none of what follows.
    if cell.len() < 16 && cell.bytes().all(|c| c.is_ascii_digit()) {
        return cell.parse().ok();
    }
    let (decimal, thousands) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (cell, scale) = cell
        .strip_suffix('%')
        .map_or((cell, 1.0), |rest| (rest.trim_end(), 100.0));
    let cell = cell.strip_prefix('+').unwrap_or(cell);
    let (digits, exponent) = cell.split_once(['e', 'E']).unwrap_or((cell, "0"));
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
    let groups: Vec<_> = whole
        .split(|c: char| c == thousands || c.is_whitespace() || "'\u{2019}".contains(c))
        .collect();
    let well_grouped = match &groups[..] {
        // Indian grouping has pairs before the last three digits.
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && [2, 3]
                    .iter()
                    .any(|size| middle.iter().all(|group| group.len() == *size))
                && last.len() == 3
        }
        _ => true,
    };
    let whole = groups.concat();
    let plain = whole
        .bytes()
        .chain(fraction.bytes())
        .all(|c| c.is_ascii_digit());
    let value: f64 = format!("{whole}.{fraction}e{exponent}").parse().ok()?;
    // The bound keeps every sum finite.
    (well_grouped && plain && value < 1e100).then_some(value / scale)
}
