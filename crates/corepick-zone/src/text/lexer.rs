//! Splits text into entries and fields (RFC 1035 5.1). Escapes stay as they were written.

use super::paste;
use crate::code::{self, Fault};
use crate::diagnostic::{Log, Position};
use crate::limits;

/// One record or directive, which parentheses may spread over several lines.
#[derive(Default)]
pub(crate) struct Entry {
    pub(crate) line: u32,
    pub(crate) indented: bool,
    /// The fields, each followed by a line feed. A quoted one keeps its opening quote.
    text: String,
    ends: Vec<usize>,
}

impl Entry {
    pub(crate) fn fields(&self) -> Fields<'_> {
        Fields {
            text: &self.text,
            start: 0,
            ends: &self.ends,
        }
    }

    /// Takes the fields of a line that the reader made itself.
    pub(crate) fn set(&mut self, line: &str) -> Result<(), Fault> {
        self.clear();
        let mut depth = 0;
        self.scan(line, &mut depth)?;
        if depth > 0 { Err(unclosed()) } else { Ok(()) }
    }

    fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    fn scan(&mut self, line: &str, depth: &mut usize) -> Result<(), Fault> {
        let bytes = line.as_bytes();
        let mut at = 0;
        while let Some(&first) = bytes.get(at) {
            let start = at;
            at += 1;
            match first {
                b' ' | b'\t' | b'\r' => continue,
                b';' => break,
                b'(' => *depth += 1,
                b')' => {
                    let stray = || code::UNBALANCED.fault("`)` closes nothing");
                    *depth = depth.checked_sub(1).ok_or_else(stray)?;
                }
                b'"' => {
                    at = field_end(bytes, at, &ENDS_QUOTED);
                    if at >= bytes.len() {
                        return Err(code::UNBALANCED.fault("a quote is not closed"));
                    }
                    self.push(&line[start..at]);
                    at += 1;
                }
                _ => {
                    at = field_end(bytes, start, &ENDS_BARE);
                    let cut = || {
                        code::SYNTAX
                            .fault("the line ends in `\\`; only parentheses continue a line")
                    };
                    self.push(line.get(start..at).ok_or_else(cut)?);
                }
            }
            if self.text.len() > limits::RECORD_BYTES {
                let long = format!(
                    "the record is longer than {} KiB",
                    limits::RECORD_BYTES >> 10
                );
                return Err(if *depth > 0 {
                    unclosed()
                } else {
                    code::SYNTAX.fault(long)
                });
            }
        }
        Ok(())
    }

    fn push(&mut self, field: &str) {
        self.text.push_str(field);
        self.ends.push(self.text.len());
        self.text.push('\n');
    }
}

static ENDS_BARE: [bool; 256] = table(b"\\ \t\r;()\"");
static ENDS_QUOTED: [bool; 256] = table(b"\\\"");

const fn table(mut octets: &[u8]) -> [bool; 256] {
    let mut table = [false; 256];
    while let [octet, rest @ ..] = octets {
        (table[*octet as usize], octets) = (true, rest);
    }
    table
}

/// Past the end of the line if that ends in the middle of an escape.
fn field_end(bytes: &[u8], mut at: usize, stops: &[bool; 256]) -> usize {
    while let Some(rest) = bytes.get(at..) {
        match rest.iter().position(|&octet| stops[usize::from(octet)]) {
            Some(plain) if rest[plain] == b'\\' => at += plain + 2,
            plain => return at + plain.unwrap_or(rest.len()),
        }
    }
    at
}

fn unclosed() -> Fault {
    code::UNBALANCED.fault("`(` is not closed")
}

/// The fields that are left of an entry. A quoted one starts with `"` and has no closing quote.
#[derive(Clone)]
pub(crate) struct Fields<'a> {
    text: &'a str,
    start: usize,
    ends: &'a [usize],
}

impl<'a> Fields<'a> {
    pub(crate) fn peek(&self) -> Option<&'a str> {
        self.clone().next()
    }

    /// All that is left, in a spelling that differs whenever the fields do.
    pub(crate) fn key(&self) -> &'a str {
        &self.text[self.start..]
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let (&end, rest) = self.ends.split_first()?;
        let field = &self.text[self.start..end];
        self.start = end + 1;
        self.ends = rest;
        Some(field)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.ends.len(), Some(self.ends.len()))
    }
}

impl ExactSizeIterator for Fields<'_> {}

pub(crate) enum Item<'a> {
    /// The caller's [`Entry`] has been filled.
    Entry,
    /// A line that is all comment, which is where dig says what it did.
    Comment(&'a str, u32),
    /// An entry that could not be split, and has been reported.
    Broken,
}

pub(crate) struct Lexer<'a> {
    rest: &'a str,
    /// Where `rest` starts.
    position: Position,
    /// Bytes that may still be read a second time, which keeps recovery linear.
    rereads: usize,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(file: u32, text: &'a str) -> Self {
        Self {
            rest: text,
            position: Position { file, line: 1 },
            rereads: 16 << 20,
        }
    }

    pub(crate) fn next(&mut self, entry: &mut Entry, log: &mut Log) -> Option<Item<'a>> {
        entry.clear();
        while entry.ends.is_empty() {
            let (line, position) = self.line()?;
            if line.starts_with(';') {
                return Some(Item::Comment(line, position.line));
            }
            if let Some(what) = paste::foreign(line) {
                let message = format!("skipped {what}, which BIND would not skip");
                log.add(position, code::FOREIGN_LINE.fault(message));
            } else if let Err(fault) = self.entry(line, position, entry, log) {
                log.add(position, fault);
                return Some(Item::Broken);
            }
        }
        Some(Item::Entry)
    }

    fn entry(
        &mut self,
        first: &str,
        position: Position,
        entry: &mut Entry,
        log: &mut Log,
    ) -> Result<(), Fault> {
        let mut depth = 0;
        let second = (self.rest, self.position);
        entry.line = position.line;
        entry.indented = scan(first, position, entry, &mut depth, log)?;
        while depth > 0 {
            let next = self.line().ok_or_else(unclosed);
            let scanned = next.and_then(|(line, at)| scan(line, at, entry, &mut depth, log));
            if let Err(fault) = scanned {
                self.resume(second);
                return Err(fault);
            }
        }
        Ok(())
    }

    /// Goes back to the first unindented line after a broken record, to find the errors there too.
    fn resume(&mut self, (rest, position): (&'a str, Position)) {
        if let Some(left) = self.rereads.checked_sub(rest.len() - self.rest.len()) {
            self.rest = rest;
            self.position = position;
            self.rereads = left;
            while self.rest.starts_with([' ', '\t', ')']) {
                self.line();
            }
        }
    }

    fn line(&mut self) -> Option<(&'a str, Position)> {
        if self.rest.is_empty() {
            return None;
        }
        let (line, rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
        let position = self.position;
        self.rest = rest;
        self.position.line += 1;
        Some((line.trim_matches('\r'), position))
    }
}

/// Adds a line's fields to the entry, and tells whether the line is indented.
fn scan(
    line: &str,
    position: Position,
    entry: &mut Entry,
    depth: &mut usize,
    log: &mut Log,
) -> Result<bool, Fault> {
    let odd = line.bytes().fold(false, |odd, octet| {
        odd | (octet > b'~') | (octet < b' ') & (octet != b'\t')
    });
    let repaired = if odd { paste::plain(line) } else { None };
    if let Some((_, found)) = repaired {
        let point = u32::from(found);
        let message = format!(
            "read the typographic character U+{point:04X} as plain text, which BIND would not do"
        );
        log.add(position, code::TYPOGRAPHY.fault(message));
    }
    let text = repaired.as_ref().map_or(line, |(text, _)| text);
    if odd && line.contains('\r') {
        return Err(code::SYNTAX
            .fault("the line has a carriage return inside it; make all line ends alike"));
    }
    entry.scan(text, depth)?;
    Ok(text.starts_with([' ', '\t']))
}
