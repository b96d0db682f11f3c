//! An .xlsx file. Cells are streamed, as a sheet's stated size says nothing of how many it has.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use corepick_core::{Error, Warning};

use super::columns::{Columns, TOP, find_headings, no_headings};
use super::line::{Line, MAX_COLUMNS, MAX_ROWS, tidy, too_many_rows};
use super::options::Options;
use super::rows::{DATE, Row, Rows};

/// The unpacked bytes of all parts, and the text that the cells of one sheet may come to.
const MAX_BYTES: u64 = 256 << 20;
/// The unpacked bytes of the strings and styles, which calamine holds in memory whole.
const MAX_HELD_BYTES: u64 = 32 << 20;
/// What an empty cell to the left of a value counts for, so that very wide rows meet the limit.
const EMPTY_CELL_BYTES: usize = 4;

/// Reads the one visible sheet that has a table, or the sheet that `options` names.
///
/// # Errors
/// If the file is damaged or passes a limit, if no sheet or several have a table, or as [`super::read`].
pub fn read_workbook(
    mut file: impl Read + Seek,
    options: &Options,
) -> Result<(Vec<Row>, Vec<Warning>), Error> {
    check_size(&mut file)?;
    file.rewind().map_err(damaged)?;
    let mut workbook = Xlsx::new(file).map_err(damaged)?;
    let sheet = choose_sheet(&mut workbook, options)?;
    read_sheet(&mut workbook, &sheet, options)
        .map_err(|why| Error::invalid(format!("sheet \"{sheet}\": {why}")))
}

fn damaged(why: impl std::fmt::Display) -> Error {
    Error::invalid(format!(
        "cannot read it as an .xlsx file ({why}); save it again as .xlsx or CSV"
    ))
}

fn too_large(what: &str, limit: u64) -> Error {
    Error::invalid(format!(
        "{what} to more than the limit of {} MiB; copy the table alone into a new file",
        limit >> 20
    ))
}

/// Unpacks every part once, as the sizes that an archive states need not be true.
fn check_size(file: impl Read + Seek) -> Result<(), Error> {
    let mut archive = zip::ZipArchive::new(file).map_err(damaged)?;
    let mut left = MAX_BYTES;
    for at in 0..archive.len() {
        let name = archive
            .name_for_index(at)
            .and_then(Result::ok)
            .unwrap_or_default()
            .to_ascii_lowercase();
        let is_held = name.ends_with("sharedstrings.xml") || name.ends_with("styles.xml");
        let mut part = archive.by_index(at).map_err(damaged)?.take(left + 1);
        let size = std::io::copy(&mut part, &mut std::io::sink()).map_err(damaged)?;
        if is_held && size > MAX_HELD_BYTES {
            return Err(too_large("its strings or styles unpack", MAX_HELD_BYTES));
        }
        left = left
            .checked_sub(size)
            .ok_or_else(|| too_large("it unpacks", MAX_BYTES))?;
    }
    Ok(())
}

fn choose_sheet<R: Read + Seek>(
    workbook: &mut Xlsx<R>,
    options: &Options,
) -> Result<String, Error> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let quoted = |names: Vec<String>| format!("\"{}\"", names.join("\", \""));
    if let Some(wanted) = &options.sheet {
        let names: Vec<_> = sheets.into_iter().map(|sheet| sheet.name).collect();
        let found = names
            .iter()
            .find(|name| name.to_lowercase() == wanted.to_lowercase())
            .cloned();
        return found.ok_or_else(|| {
            Error::invalid(format!("`sheet` \"{wanted}\" is none of {}", quoted(names)))
        });
    }
    let mut tables = Vec::new();
    for sheet in sheets
        .into_iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible)
    {
        let top = top(workbook, &sheet.name)?;
        // A cover sheet may well have "TAC" in its title, but has no row that can be read below it.
        let has_row = layout(&top, &Options::default()).map(|(columns, first)| {
            let mut rows = Rows::new(columns, &Options::default());
            top[first..].iter().any(|line| rows.add(line).is_ok())
        });
        if find_headings(&top).is_some() || has_row.is_ok() {
            tables.push((has_row.unwrap_or(true), sheet.name));
        }
    }
    if tables.iter().any(|(has_row, _)| *has_row) {
        tables.retain(|(has_row, _)| *has_row);
    }
    let mut names: Vec<_> = tables.into_iter().map(|(_, name)| name).collect();
    if names.len() > 1 {
        return Err(Error::invalid(format!(
            "the sheets {} each have a table; choose one with `sheet`",
            quoted(names)
        )));
    }
    names.pop().ok_or_else(no_headings)
}

/// The columns, and how many lines stand above the first row.
fn layout(top: &[Line], options: &Options) -> Result<(Columns, usize), Error> {
    match find_headings(top) {
        Some((_, at)) => Ok((Columns::named(&top[at], options)?, at + 1)),
        None => {
            let bare = top
                .first()
                .and_then(Columns::guessed)
                .filter(|_| options.weight_column.is_none());
            Ok((bare.ok_or_else(no_headings)?, 0))
        }
    }
}

fn top<R: Read + Seek>(workbook: &mut Xlsx<R>, sheet: &str) -> Result<Vec<Line>, Error> {
    lines(workbook, sheet)?.take(TOP).collect()
}

fn read_sheet<R: Read + Seek>(
    workbook: &mut Xlsx<R>,
    sheet: &str,
    options: &Options,
) -> Result<(Vec<Row>, Vec<Warning>), Error> {
    let (columns, first) = layout(&top(workbook, sheet)?, options)?;
    // For each key column, the last line of each merged cell by its first. A weight is never
    // repeated in this way, as that would count it twice.
    let merged = workbook.merge_cells_by_sheet_name(sheet).map_err(damaged)?;
    let merged: BTreeMap<_, _> = (merged.iter())
        .map(|range| {
            (
                (range.start.1 as usize, range.start.0 as usize + 1),
                range.end.0 as usize + 1,
            )
        })
        .collect();
    let mut above: Vec<_> = columns
        .keys()
        .map(|column| (column, String::new(), 0))
        .collect();
    let mut rows = Rows::new(columns, options);
    for line in lines(workbook, sheet)?.skip(first) {
        let mut line = line?;
        // Ask first: once its keys are filled in, a subtotal beside a merged cell looks like a row.
        let is_total = rows.is_total(&line);
        for (column, text, until) in &mut above {
            if let Some(&last) = merged.get(&(*column, line.number)) {
                *text = line.cell(*column).into();
                *until = last;
            } else if line.number <= *until && !is_total {
                line.cells
                    .resize(line.cells.len().max(*column + 1), String::new());
                line.cells[*column].clone_from(text);
            }
        }
        rows.add(&line)?;
    }
    rows.finish()
}

/// The lines that are not empty. The caller stops at the first error.
fn lines<'a, R: Read + Seek>(
    workbook: &'a mut Xlsx<R>,
    sheet: &str,
) -> Result<impl Iterator<Item = Result<Line, Error>> + use<'a, R>, Error> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let cells = std::iter::from_fn(move || reader.next_cell().transpose()).fuse();
    let cells = cells.map(|cell| {
        let cell = cell?;
        let (row, column) = cell.get_position();
        Ok::<_, XlsxError>((row as usize + 1, column as usize, text_of(cell.get_value())))
    });
    let mut cells = cells
        .filter(|cell| !matches!(cell, Ok((.., text)) if text.is_empty()))
        .peekable();
    let mut bytes = 0;
    let mut count = 0;
    let all = std::iter::from_fn(move || {
        let number = cells.peek()?.as_ref().map_or(0, |(number, ..)| *number);
        let mut line = Vec::new();
        count += 1;
        while let Some(cell) =
            cells.next_if(|cell| !matches!(cell, Ok((other, ..)) if *other != number))
        {
            let (column, text) = match cell {
                Ok((_, column, text)) if column < MAX_COLUMNS => (column, text),
                Ok(_) => return Some(Err(damaged("a cell lies beyond the last column"))),
                Err(why) => return Some(Err(damaged(why))),
            };
            bytes += text.len() + EMPTY_CELL_BYTES * column.saturating_sub(line.len());
            if bytes as u64 > MAX_BYTES {
                return Some(Err(too_large("its cells come", MAX_BYTES)));
            }
            line.resize(line.len().max(column + 1), String::new());
            line[column] = text;
        }
        Some(if count > MAX_ROWS {
            Err(too_many_rows())
        } else {
            Ok(Line::new(number, line))
        })
    });
    Ok(all.filter_map(Result::transpose))
}

fn text_of(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::String(text) => tidy(text).into(),
        DataRef::SharedString(text) => tidy(text).into(),
        DataRef::Int(number) => number.to_string(),
        // Without a decimal mark, 1.234 cannot be taken for a thousand or more.
        DataRef::Float(number) => match number.to_string().split_once('.') {
            Some((whole, fraction)) => format!("{whole}{fraction}e-{}", fraction.len()),
            None => number.to_string(),
        },
        DataRef::Bool(truth) => format!("({truth})"),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => DATE.into(),
        DataRef::Error(error) => error.to_string(),
    }
}
