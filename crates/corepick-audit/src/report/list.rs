//! Long lists, cut to what a page can show.

/// The rows of a list that show at first, and those that are on the page at all.
const OPEN_ROWS: usize = 10;
const MAX_ROWS: usize = 500;

/// Rows, of which the later ones are folded away.
pub(super) struct List<T> {
    pub(super) head: Vec<T>,
    pub(super) tail: Vec<T>,
    pub(super) left_out: usize,
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> From<Vec<T>> for List<T> {
    fn from(rows: Vec<T>) -> Self {
        Self::new(rows, OPEN_ROWS)
    }
}

impl<T> List<T> {
    /// A list of which `open` rows show at first.
    pub(super) fn new(mut head: Vec<T>, open: usize) -> Self {
        let left_out = head.drain(MAX_ROWS.min(head.len())..).count();
        // Folding away a row or two would save nothing.
        let tail = head.split_off(if head.len() > open + 2 {
            open
        } else {
            head.len()
        });
        Self {
            head,
            tail,
            left_out,
        }
    }
}

/// The first `most` items with commas, and how many more there are.
pub(super) fn brief(items: impl IntoIterator<Item = impl ToString>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<_> = items
        .by_ref()
        .take(most)
        .map(|item| item.to_string())
        .collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
