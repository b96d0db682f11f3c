//! A table of TACs, APNs and traffic: a workbook, or text as a spreadsheet saves it.
//!
//! `text` and `workbook` each give lines of cells. `headings` and `columns` find what each column
//! holds, and `rows` reads the lines one at a time.

mod columns;
mod headings;
mod line;
mod options;
mod rows;
mod text;
mod weights;
mod workbook;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use corepick_core::{Error, Warning};

pub use self::options::{DecimalMark, Options};
pub use self::rows::Row;
pub use self::text::read;
pub use self::workbook::read_workbook;

/// Reads a file, which is told to be a workbook or text by its content. `-` is text on standard input.
///
/// # Errors
/// As [`read`] and [`read_workbook`], with the path in front.
pub fn read_file(path: &Path, options: &Options) -> Result<(Vec<Row>, Vec<Warning>), Error> {
    // Looking into a pipe would use up its first bytes.
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    let begun = file.and_then(|mut file| {
        let mut magic = [0; 4];
        file.read_exact(&mut magic).ok().map(|()| (file, magic))
    });
    let table = match begun {
        Some((file, [b'P', b'K', 3, 4])) => read_workbook(std::io::BufReader::new(file), options),
        Some((_, [0xd0, 0xcf, 0x11, 0xe0])) => Err(Error::invalid(
            "this is an .xls file, or a workbook with a password; save it as plain .xlsx or CSV",
        )),
        _ if options.sheet.is_some() => Err(Error::invalid(
            "`sheet` is for an .xlsx file, which this is not",
        )),
        _ => read(&corepick_zone::read_text(path)?, options),
    };
    table.map_err(|why| Error::invalid(format!("{}: {why}", path.display())))
}
