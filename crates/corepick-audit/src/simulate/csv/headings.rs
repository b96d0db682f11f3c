//! What the words of a heading say about its column.

/// What a heading such as "TAC (hex)" says about its numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Radix {
    Unstated,
    Hex,
    Decimal,
}

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Content {
    Tac,
    /// The ends of a range of TACs.
    FirstTac,
    LastTac,
    Apn,
    Weight,
}

/// How surely a heading means its content, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// "From" or "To" alone, which need not be about TACs.
    Implied,
    /// Among words that we do not know, as in "Serving TAC".
    Loose,
    Exact,
}

#[derive(Clone, Copy)]
pub(super) struct Heading {
    pub(super) content: Content,
    pub(super) fit: Fit,
    pub(super) radix: Radix,
}

const WEIGHT: &[&str] = &[
    "weight",
    "weights",
    "traffic",
    "sessions",
    "subscribers",
    "users",
    "attaches",
    "share",
];
const FIRST: &[&str] = &["from", "first", "start", "begin", "min", "low", "lower"];
const LAST: &[&str] = &["to", "last", "end", "stop", "max", "high", "upper"];
const HEX: &[&str] = &["hex", "hexadecimal"];
const DECIMAL: &[&str] = &["dec", "decimal"];
/// Words that add nothing to "TAC" or "APN".
const NEUTRAL: &[&str] = &[
    "code", "codes", "range", "ranges", "list", "name", "ni", "id",
];
/// Words that make a column a fact about a TAC or an APN. An IMEI has a TAC of another kind.
const OTHER: &[&str] = &[
    "count",
    "of",
    "per",
    "by",
    "type",
    "description",
    "comment",
    "group",
    "region",
    "owner",
    "status",
    "oi",
    "ambr",
    "imei",
    "device",
    "handset",
];

/// The words in lower case. They also end where the case changes, as in `trackingAreaCode` or `LTETac`.
fn words(cell: &str) -> Vec<String> {
    let letters: Vec<char> = cell.chars().collect();
    let mut spaced = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let after_lower = at > 0 && letters[at - 1].is_lowercase();
        // The s of "TACs" starts no word.
        let starts_word =
            matches!(letters[at + 1..], [a, b, ..] if a.is_lowercase() && b.is_lowercase());
        if !letter.is_alphabetic() || letter.is_uppercase() && (after_lower || starts_word) {
            spaced.push(' ');
        }
        spaced.extend(
            letter
                .to_lowercase()
                .filter(|letter| letter.is_alphabetic()),
        );
    }
    let joined = Vec::from_iter(spaced.split_whitespace()).join(" ");
    let short = [
        ("trackingareacode", "tac"),
        ("trackingarea", "tac"),
        ("tracking area", "tac"),
        ("accesspointname", "apn"),
        ("access point", "apn"),
    ];
    let joined = short
        .iter()
        .fold(joined, |text, (long, short)| text.replace(long, short));
    joined.split(' ').map(String::from).collect()
}

pub(super) fn heading(cell: &str) -> Option<Heading> {
    /// Anything longer is a title or a remark.
    const LONGEST: usize = 120;
    if cell.is_empty() || cell.len() > LONGEST {
        return None;
    }
    let words = words(cell);
    let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
    let radix = match (has(HEX), has(DECIMAL)) {
        (true, false) => Radix::Hex,
        (false, true) => Radix::Decimal,
        _ => Radix::Unstated,
    };
    if WEIGHT.contains(&words[0].as_str()) {
        let fit = if words.len() == 1 {
            Fit::Exact
        } else {
            Fit::Loose
        };
        return Some(Heading {
            content: Content::Weight,
            fit,
            radix,
        });
    }
    let tac: &[&str] = &["tac", "tacs"];
    let apn: &[&str] = &["apn", "apns", "dnn", "dnns"];
    let known = [tac, apn, FIRST, LAST, HEX, DECIMAL, NEUTRAL];
    let all_known = words
        .iter()
        .all(|word| known.iter().any(|list| list.contains(&word.as_str())));
    let content = match (has(FIRST), has(LAST)) {
        _ if has(OTHER) || has(WEIGHT) || has(tac) && (has(apn) || has(&["name"])) => return None,
        _ if has(apn) => Content::Apn,
        (true, false) => Content::FirstTac,
        (false, true) => Content::LastTac,
        _ if has(tac) => Content::Tac,
        _ => return None,
    };
    let fit = match (has(tac) || has(apn), all_known) {
        (true, true) => Fit::Exact,
        (true, false) => Fit::Loose,
        (false, true) => Fit::Implied,
        (false, false) => return None,
    };
    Some(Heading {
        content,
        fit,
        radix,
    })
}

/// Whether a cell labels a sum: "Total", "Sub-total", "North total". An APN has no space, so
/// `total.example` is none.
pub(super) fn is_total(cell: &str) -> bool {
    const TOTAL: &[&str] = &[
        "total",
        "totals",
        "subtotal",
        "subtotals",
        "sub-total",
        "sum",
        "sous-total",
        "totale",
        "summe",
        "zwischensumme",
        "gesamt",
        "ergebnis",
        "gesamtergebnis",
    ];
    let mut words = cell.split_whitespace();
    let ends = [words.next(), words.next_back()].into_iter().flatten();
    ends.map(|word| word.trim_matches([':', '(', ')', '*']))
        .any(|word| TOTAL.iter().any(|total| total.eq_ignore_ascii_case(word)))
}
