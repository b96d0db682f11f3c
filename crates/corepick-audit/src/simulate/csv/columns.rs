//! Which line has the headings, and which column holds what.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use corepick_core::identity::Apn;
use corepick_core::{Error, Warning};

use super::headings::{Content, Fit, Heading, Radix, heading};
use super::line::Line;
use super::options::Options;
use super::weights::is_number;
use crate::simulate::Tacs;

/// The headings are among this many lines at the top.
pub(super) const TOP: usize = 100;

#[derive(Clone, Copy)]
pub(super) struct TacColumn {
    pub(super) at: usize,
    pub(super) radix: Radix,
}

pub(super) struct Columns {
    /// Empty strings for a table without headings.
    pub(super) headings: Vec<String>,
    /// The TACs, or the first of each range if there is a `last_tac`.
    pub(super) tac: Option<TacColumn>,
    pub(super) last_tac: Option<TacColumn>,
    pub(super) apn: Option<usize>,
    pub(super) weight: Option<usize>,
    /// Whether the range's headings do not say that it is one of TACs.
    range_is_implied: bool,
}

/// How much a line looks like the headings and not like a title or data. Fields compare in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Likeness {
    contents: usize,
    exact: usize,
    has_no_number: bool,
    width: usize,
    earliest: Reverse<usize>,
}

/// The line that is most like headings, if any names a TAC or an APN column.
pub(super) fn find_headings(top: &[Line]) -> Option<(Likeness, usize)> {
    let scored = top.iter().enumerate();
    scored
        .filter_map(|(at, line)| Some((likeness(line)?, at)))
        .max()
}

fn likeness(line: &Line) -> Option<Likeness> {
    let found: Vec<_> = line.cells.iter().filter_map(|cell| heading(cell)).collect();
    let contents: BTreeSet<_> = found.iter().map(|heading| heading.content).collect();
    let is_key =
        |heading: &Heading| heading.content != Content::Weight && heading.fit > Fit::Implied;
    let has_range = contents.contains(&Content::FirstTac) && contents.contains(&Content::LastTac);
    if !found.iter().any(is_key) && !has_range {
        return None;
    }
    let exact = found
        .iter()
        .filter(|heading| heading.fit == Fit::Exact)
        .count();
    let has_no_number = !line.cells.iter().any(|cell| is_number(cell));
    // An APN such as corp-apn has the word too.
    let is_lone_apn = matches!(&line.cells[..], [cell] if cell.parse::<Apn>().is_ok() && !cell.contains(char::is_uppercase));
    // With the wrong separator, a whole row is one cell.
    let is_whole_row = line.cell(0).starts_with(|c: char| c.is_ascii_digit())
        && line.cell(0).contains([',', ';', '\t', '|']);
    let is_data = !has_no_number || is_whole_row || is_lone_apn || Columns::guessed(line).is_some();
    (exact > 0 || !is_data).then_some(Likeness {
        contents: contents.len(),
        exact,
        has_no_number,
        width: line.cells.len(),
        earliest: Reverse(line.number),
    })
}

pub(super) fn no_headings() -> Error {
    Error::invalid(
        "no row names a TAC or an APN column; begin with headings such as tac,apn,weight",
    )
}

/// The column whose heading fits a content best. Two that fit equally well are an error.
fn best(
    line: &Line,
    content: Content,
    but: Option<usize>,
) -> Result<Option<(usize, Heading)>, Error> {
    let cells = line
        .cells
        .iter()
        .enumerate()
        .filter(|(at, _)| Some(*at) != but);
    let found = cells.filter_map(|(at, cell)| Some((at, heading(cell)?)));
    let mut found: Vec<_> = found
        .filter(|(_, heading)| heading.content == content)
        .collect();
    // "Traffic (GB)" is as likely to be meant as "Users".
    let rank =
        |heading: &Heading| (content != Content::Weight).then_some((heading.fit, heading.radix));
    found.sort_by_key(|(_, heading)| Reverse(rank(heading)));
    match found[..] {
        [(one, a), (other, b), ..] if rank(&a) == rank(&b) => {
            let remedy = if content == Content::Weight {
                "choose one with `weight_column`"
            } else {
                "rename one"
            };
            Err(line.fault(format!(
                "the columns \"{}\" and \"{}\" could both be meant; {remedy}",
                line.cell(one),
                line.cell(other)
            )))
        }
        _ => Ok(found.first().copied()),
    }
}

impl Columns {
    pub(super) fn named(line: &Line, options: &Options) -> Result<Self, Error> {
        let weight = match &options.weight_column {
            Some(name) => {
                let found = line
                    .cells
                    .iter()
                    .position(|cell| cell.to_lowercase() == name.to_lowercase());
                let absent = || {
                    line.fault(format!(
                        "`weight_column` \"{name}\" is none of \"{}\"",
                        line.cells.join("\", \"")
                    ))
                };
                Some(found.ok_or_else(absent)?)
            }
            None => best(line, Content::Weight, None)?.map(|(at, _)| at),
        };
        let mut columns = Self {
            headings: line.cells.clone(),
            tac: None,
            last_tac: None,
            apn: best(line, Content::Apn, weight)?.map(|(at, _)| at),
            weight,
            range_is_implied: false,
        };
        columns.find_tacs(line)?;
        if columns.keys().next().is_none() {
            return Err(no_headings());
        }
        Ok(columns)
    }

    fn find_tacs(&mut self, line: &Line) -> Result<(), Error> {
        let single = best(line, Content::Tac, self.weight)?;
        let first = best(line, Content::FirstTac, self.weight)?;
        let last = best(line, Content::LastTac, self.weight)?;
        let is_stated = |(_, heading): &(usize, Heading)| heading.fit > Fit::Implied;
        let (first, last) = match (single, first, last) {
            // "TAC" and "TAC to".
            (Some(single), None, Some(last)) if is_stated(&last) => (single, last),
            (Some((at, Heading { radix, .. })), ..) => {
                self.tac = Some(TacColumn { at, radix });
                return Ok(());
            }
            (None, Some(first), Some(last)) => (first, last),
            (None, first, last) => {
                return match first.or(last).filter(is_stated) {
                    Some((at, _)) => Err(line.fault(format!(
                        "the column \"{}\" is one end of a range; name both, as in \"TAC from\" and \"TAC to\"",
                        line.cell(at)
                    ))),
                    None => Ok(()),
                };
            }
        };
        self.range_is_implied = !is_stated(&first) && !is_stated(&last);
        // "(hex)" on one end holds for both.
        let stated = first.1.radix.max(last.1.radix);
        [self.tac, self.last_tac] = [first, last].map(|(at, heading)| {
            let radix = if heading.radix == Radix::Unstated {
                stated
            } else {
                heading.radix
            };
            Some(TacColumn { at, radix })
        });
        Ok(())
    }

    /// A table without headings is read only as `tac[,apn[,weight]]`.
    pub(super) fn guessed(line: &Line) -> Option<Self> {
        let [tac, apn] = [0, 1].map(|at| line.cell(at));
        let width = line.cells.len();
        let is_tac = tac.starts_with(|c: char| c.is_ascii_digit())
            && tac
                .chars()
                .all(|c| c.is_ascii_hexdigit() || "xX- ".contains(c));
        let is_apn = apn.parse::<Apn>().is_ok() && apn.parse::<Tacs>().is_err() && !is_number(apn);
        (is_tac && (width == 1 || is_apn) && width <= 3).then(|| Self {
            headings: vec![String::new(); width],
            tac: Some(TacColumn {
                at: 0,
                radix: Radix::Unstated,
            }),
            last_tac: None,
            apn: (width > 1).then_some(1),
            weight: (width > 2).then_some(2),
            range_is_implied: false,
        })
    }

    /// The columns that every row has to fill.
    pub(super) fn keys(&self) -> impl Iterator<Item = usize> + use<> {
        self.tac.map(|column| column.at).into_iter().chain(self.apn)
    }

    /// What was assumed, and every column that has a heading or a value and was not used.
    pub(super) fn warnings(&self, filled: &[bool]) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if let (Some(first), Some(last), true) = (self.tac, self.last_tac, self.range_is_implied) {
            let [first, last] = [first, last].map(|column| &self.headings[column.at]);
            let message = format!(
                "the columns \"{first}\" and \"{last}\" are taken for a range of TACs; if they are not, rename them"
            );
            warnings.push(Warning::new("csv-assumed-column", message));
        }
        let used: Vec<_> = self
            .keys()
            .chain(self.last_tac.map(|column| column.at))
            .chain(self.weight)
            .collect();
        let unused = (0..filled.len().max(self.headings.len())).filter(|at| !used.contains(at));
        let names =
            unused.filter_map(
                |at| match self.headings.get(at).filter(|name| !name.is_empty()) {
                    Some(name) => Some(format!("\"{name}\"")),
                    None => (filled.get(at) == Some(&true))
                        .then(|| format!("number {} (no heading)", at + 1)),
                },
            );
        let mut message = match &Vec::from_iter(names)[..] {
            [] => return warnings,
            [one] => format!("the column {one} is not used"),
            all => format!("the columns {} are not used", all.join(", ")),
        };
        for (column, remedy) in [
            (
                self.tac.map(|column| column.at),
                "; a column of TACs needs TAC in its heading",
            ),
            (self.apn, "; a column of APNs needs APN in its heading"),
            (self.weight, "; give a column of traffic as `weight_column`"),
        ] {
            message += if column.is_none() { remedy } else { "" };
        }
        warnings.push(Warning::new("csv-unused-column", message));
        warnings
    }
}
