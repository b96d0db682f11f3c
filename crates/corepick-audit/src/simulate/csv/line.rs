//! One row of a table, as cells of text.

use corepick_core::Error;

/// The rows and columns that a table may have. They are those of a spreadsheet.
pub(super) const MAX_ROWS: usize = 1 << 20;
pub(super) const MAX_COLUMNS: usize = 1 << 14;

/// A row that is not empty. Its cells are trimmed, and the last one is not empty.
#[derive(Clone)]
pub(super) struct Line {
    /// Counted from 1, as an editor or a spreadsheet shows it.
    pub(super) number: usize,
    pub(super) cells: Vec<String>,
}

impl Line {
    /// `None` for a row that is empty or a comment.
    pub(super) fn new(number: usize, mut cells: Vec<String>) -> Option<Self> {
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        let first = cells[0].as_str();
        // A failed formula, such as #N/A or #REF!, and the heading of row numbers also start so.
        let is_formula_error =
            first == "#N/A" || first.ends_with(['!', '?']) && !first.contains(char::is_lowercase);
        let is_comment =
            first.starts_with('#') && !is_formula_error && (first != "#" || cells.len() == 1);
        (!is_comment).then_some(Self { number, cells })
    }

    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub(super) fn fault(&self, why: impl std::fmt::Display) -> Error {
        fault_at(self.number, why)
    }
}

pub(super) fn fault_at(line: usize, why: impl std::fmt::Display) -> Error {
    Error::invalid(format!("line {line}: {why}"))
}

pub(super) fn too_many_rows() -> Error {
    Error::invalid(format!(
        "the table has more than the limit of {MAX_ROWS} lines; add up the rows of each TAC and APN"
    ))
}

/// Takes off spaces, and the `'` or `="…"` that keeps a spreadsheet from making text a number.
pub(super) fn tidy(cell: &str) -> &str {
    let invisible = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
    let cell = cell.trim_matches(invisible);
    let quoted = cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"');
    let inner = quoted.and_then(|rest| rest.strip_suffix('"'));
    inner.or(cell.strip_prefix('\'')).unwrap_or(cell)
}
