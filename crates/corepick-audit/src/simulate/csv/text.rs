//! Text with a separator, as a spreadsheet saves it.

use std::borrow::Cow;
use std::io::Read;

use corepick_core::{Error, Warning};

use super::columns::{Columns, TOP, find_headings, no_headings};
use super::line::{Line, MAX_COLUMNS, MAX_ROWS, fault_at, tidy, too_many_rows};
use super::options::Options;
use super::rows::{Row, Rows};

/// The bytes of one row. The parser holds a whole row, at eight bytes or more for each cell.
const MAX_ROW_BYTES: u64 = 1 << 20;

/// Reads decoded text.
///
/// # Errors
/// If it passes a limit, or if anything could be read in two ways. The error names the line.
pub fn read(text: &str, options: &Options) -> Result<(Vec<Row>, Vec<Warning>), Error> {
    let text: Cow<'_, str> = match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        false => text.into(),
    };
    if text.lines().nth(MAX_ROWS).is_some() {
        return Err(too_many_rows());
    }
    let (separators, text) = separators(&text);
    let (separator, columns, first) = layout(text, &separators, options)?;
    let mut rows = Rows::new(columns, options);
    for line in lines(text, separator).skip(first) {
        let line = line?;
        if line.cells.len() > rows.columns.headings.len() && !rows.is_total(&line) {
            return Err(line.fault("it has more cells than there are headings; put quotes around a value that holds the separator"));
        }
        rows.add(&line)?;
    }
    rows.finish()
}

/// The separator that a `sep=` line gives and the text after it, or else all that are usual.
fn separators(text: &str) -> (Vec<u8>, &str) {
    let first = text.lines().next().unwrap_or_default();
    match first.trim_matches('"').as_bytes().split_at_checked(4) {
        Some((key, [separator, ..]))
            if key.eq_ignore_ascii_case(b"sep=") && separator.is_ascii() =>
        {
            (vec![*separator], &text[first.len()..])
        }
        _ => (b",;\t|".to_vec(), text),
    }
}

/// The separator, the columns, and how many lines stand above the first row.
fn layout(text: &str, separators: &[u8], options: &Options) -> Result<(u8, Columns, usize), Error> {
    let mut tops = Vec::new();
    let mut too_large = None;
    for &separator in separators {
        // With the wrong separator a quote can swallow the rest, so the others are still tried.
        let top = lines(text, separator).take(TOP);
        let top: Vec<_> = top
            .map_while(|line| line.map_err(|why| too_large = Some(why)).ok())
            .collect();
        tops.push((separator, top));
    }
    // Of equals the last wins, so that a lone column may hold commas.
    let headed = tops
        .iter()
        .filter_map(|(separator, top)| Some((find_headings(top)?, *separator, top)));
    if let Some(((_, at), separator, top)) = headed.max_by_key(|((likeness, _), ..)| *likeness) {
        return Ok((separator, Columns::named(&top[at], options)?, at + 1));
    }
    let bare = tops
        .iter()
        .find_map(|(separator, top)| Some((*separator, Columns::guessed(top.first()?)?, 0)));
    bare.filter(|_| options.weight_column.is_none())
        .ok_or_else(|| too_large.unwrap_or_else(no_headings))
}

/// The lines that are not empty. The caller stops at the first error.
fn lines(text: &str, separator: u8) -> impl Iterator<Item = Result<Line, Error>> {
    let mut reader = ::csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes().take(0));
    let mut record = ::csv::StringRecord::new();
    let all = std::iter::from_fn(move || {
        let start = reader.position();
        let blank = text.as_bytes()[start.byte() as usize..]
            .iter()
            .take_while(|c| **c == b'\n')
            .count();
        let number = start.line() as usize + blank;
        reader.get_mut().set_limit(MAX_ROW_BYTES + blank as u64);
        let read = reader.read_record(&mut record);
        if reader.get_ref().limit() == 0 {
            return Some(Err(fault_at(
                number,
                "the row is longer than the limit of 1 MiB; look for a quote that is not closed",
            )));
        }
        match read {
            Ok(true) => Some(cells(&record, number)),
            Ok(false) => None,
            Err(why) => Some(Err(fault_at(number, why))),
        }
    });
    all.filter_map(Result::transpose)
}

fn cells(record: &::csv::StringRecord, number: usize) -> Result<Option<Line>, Error> {
    if record.len() > MAX_COLUMNS {
        return Err(fault_at(
            number,
            format!(
                "the row has more than the limit of {MAX_COLUMNS} cells; delete the columns that are not needed"
            ),
        ));
    }
    Ok(Line::new(
        number,
        record.iter().map(|cell| tidy(cell).into()).collect(),
    ))
}
