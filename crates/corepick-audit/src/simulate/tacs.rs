//! Sets of tracking area codes.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use corepick_core::Error;
use corepick_core::identity::Tac;
use serde::{Serialize, Serializer};

/// The first and the last TAC of a range.
pub(crate) type Span = (u32, u32);

/// Sorted ranges that neither overlap nor touch. In JSON: `["0x0001", "0x0100-0x01ff"]`.
#[derive(Clone, Debug, Default)]
pub struct Tacs {
    spans: Vec<Span>,
    /// Whether people are shown decimal beside hex. It has no part in comparisons.
    decimal: bool,
}

impl Tacs {
    /// How many TACs there are.
    pub fn count(&self) -> u32 {
        self.spans
            .iter()
            .map(|(first, last)| last - first + 1)
            .sum()
    }

    /// Whether there is none, as for a procedure that takes no TAC.
    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// Whether they were written in decimal, and one of them reads differently in hex.
    pub fn is_decimal(&self) -> bool {
        self.decimal
    }

    /// Makes [`Tacs::brief`] show decimal beside hex, or not.
    pub fn in_decimal(self, decimal: bool) -> Self {
        Self { decimal, ..self }
    }

    /// At most `most` ranges, and how many were left out.
    pub fn brief(&self, most: usize) -> String {
        let both = |(hex, &(first, last)): (String, &Span)| match last - first {
            _ if !self.decimal => hex,
            0 => format!("{hex} ({first})"),
            _ => format!("{hex} ({first}-{last})"),
        };
        let shown: Vec<_> = self.texts().zip(&self.spans).map(both).take(most).collect();
        match self.spans.len() - shown.len() {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        }
    }

    /// These TACs and some APNs in words, with at most `most` ranges.
    pub fn with_apns(&self, apns: &[String], most: usize) -> String {
        let tacs = (!self.is_empty()).then(|| format!("TAC {}", self.brief(most)));
        let apns = (!apns.is_empty()).then(|| format!("APN {}", apns.join(", ")));
        match (tacs, apns) {
            (Some(tacs), Some(apns)) => format!("{tacs} with {apns}"),
            (tacs, apns) => tacs.or(apns).unwrap_or_else(|| "the request".into()),
        }
    }

    /// The first and the last TAC of each range.
    pub fn spans(&self) -> &[(u32, u32)] {
        &self.spans
    }

    /// The parts of a range that are in the set.
    pub(crate) fn within(&self, (first, last): Span) -> impl Iterator<Item = Span> {
        let from = self.spans.partition_point(|span| span.1 < first);
        let overlapping = self.spans[from..]
            .iter()
            .take_while(move |span| span.0 <= last);
        overlapping.map(move |span| (span.0.max(first), span.1.min(last)))
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        let mut left = Vec::new();
        for &(first, last) in &self.spans {
            let mut next = first;
            for gap in other.within((first, last)) {
                left.extend((gap.0 > next).then(|| (next, gap.0 - 1)));
                next = gap.1 + 1;
            }
            left.extend((next <= last).then_some((next, last)));
        }
        Self::from_iter(left).in_decimal(self.decimal)
    }

    fn texts(&self) -> impl Iterator<Item = String> {
        self.spans.iter().map(|&(first, last)| match last - first {
            0 => format!("{first:#06x}"),
            _ => format!("{first:#06x}-{last:#06x}"),
        })
    }

    /// Reads a list of numbers and ranges, each number by `read`.
    pub(crate) fn read(
        text: &str,
        mut read: impl FnMut(&str) -> Result<Tac, Error>,
    ) -> Result<Self, Error> {
        let mut decimal = false;
        let span = |item: &str| {
            let (first, last) = item.split_once(['-', '\u{2013}']).unwrap_or((item, item));
            let (first, last) = (first.trim(), last.trim());
            let span = (read(first)?.get(), read(last)?.get());
            if span.0 > span.1 {
                let why = format!("the range {item} runs backwards; put the lower TAC first");
                return Err(Error::invalid(why));
            }
            let ends = [(first, span.0), (last, span.1)];
            decimal |= ends
                .iter()
                .any(|&(text, tac)| tac > 9 && text.parse() == Ok(tac));
            Ok(span)
        };
        let spans = text.split([',', ';']).map(str::trim).map(span);
        Ok(spans.collect::<Result<Self, _>>()?.in_decimal(decimal))
    }
}

impl PartialEq for Tacs {
    fn eq(&self, other: &Self) -> bool {
        self.spans == other.spans
    }
}

impl Eq for Tacs {}

impl Hash for Tacs {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.spans.hash(state);
    }
}

impl Ord for Tacs {
    fn cmp(&self, other: &Self) -> Ordering {
        self.spans.cmp(&other.spans)
    }
}

impl PartialOrd for Tacs {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Notices `0B21` beside `4011`: whoever left the `0x` off one has probably left it off both.
#[derive(Default)]
pub(crate) struct Spelling {
    bare_hex: Option<String>,
    decimal: Option<String>,
}

impl Spelling {
    pub(crate) fn read(&mut self, text: &str) -> Result<Tac, Error> {
        let tac: Tac = text.parse()?;
        if text.bytes().all(|c| c.is_ascii_digit()) {
            if tac.get() > 9 {
                self.decimal.get_or_insert_with(|| text.into());
            }
        } else if !text.contains(['x', 'X']) {
            self.bare_hex.get_or_insert_with(|| text.into());
        }
        match (&self.bare_hex, &self.decimal) {
            (Some(hex), Some(decimal)) => Err(Error::invalid(format!(
                "{hex} is hex, so {decimal} could be too; write 0x before every hex TAC"
            ))),
            _ => Ok(tac),
        }
    }
}

impl FromStr for Tacs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut spelling = Spelling::default();
        Self::read(text, |number| spelling.read(number))
    }
}

impl FromIterator<Span> for Tacs {
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let mut spans: Vec<_> = spans.into_iter().collect();
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let joins = next.0 <= kept.1 + 1;
            if joins {
                kept.1 = kept.1.max(next.1);
            }
            joins
        });
        spans.shrink_to_fit();
        Self {
            spans,
            decimal: false,
        }
    }
}

impl fmt::Display for Tacs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.texts().collect::<Vec<_>>().join(", "))
    }
}

impl Serialize for Tacs {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.texts())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_sorted_and_joined() {
        let tacs: Tacs = "0x100-0x1ff, 3,1 - 2,0x180-0x200,9".parse().unwrap();
        assert_eq!(tacs.to_string(), "0x0001-0x0003, 0x0009, 0x0100-0x0200");
        assert_eq!(tacs.count(), 261);
        assert_eq!(tacs.brief(1), "0x0001-0x0003 and 2 more");
    }

    #[test]
    fn decimal_input_is_shown_in_decimal_too() {
        let brief = |text: &str| text.parse::<Tacs>().unwrap().brief(9);
        assert_eq!(brief("2849,1-16"), "0x0001-0x0010 (1-16), 0x0b21 (2849)");
        assert_eq!(brief("0xb21,1-3"), "0x0001-0x0003, 0x0b21");
    }

    #[test]
    fn one_set_is_taken_from_another() {
        let tacs = |text: &str| text.parse::<Tacs>().unwrap();
        assert_eq!(
            tacs("1-9,20-30").without(&tacs("0-2,5,9-29")),
            tacs("3-4,6-8,30")
        );
    }

    #[test]
    fn doubtful_lists_are_refused() {
        for text in [
            "",
            "1,",
            "-3",
            "3-1",
            "1-2-3",
            "0101",
            "1000-10ff",
            "0x1000000",
        ] {
            assert!(text.parse::<Tacs>().is_err(), "{text}");
        }
    }
}
