//! What documents and terminals add to a master file.

use crate::rtype;

/// The line with a word processor's characters put back, and the first one that was found.
pub(super) fn plain(line: &str) -> Option<(String, char)> {
    // Between straight quotes they may be meant, as in a TXT record; in a NAPTR they never are.
    let naptr = line
        .split_whitespace()
        .any(|word| word.eq_ignore_ascii_case("NAPTR"));
    let mut out = String::with_capacity(line.len());
    let mut first = None;
    let mut opener = None;
    let mut escaped = false;
    for c in line.chars() {
        let keep = opener == Some('"') && !naptr;
        let meant = if keep { Some(c) } else { ascii_for(c) };
        if meant != Some(c) {
            first.get_or_insert(c);
        }
        match meant {
            _ if escaped => escaped = false,
            Some('\\') => escaped = true,
            Some('"') => opener = opener.xor(Some(c)),
            Some(';') if opener.is_none() => break,
            _ => {}
        }
        out.extend(meant);
    }
    first.map(|first| (out, first))
}

/// The same for a line of a script, where `;` starts no comment.
pub(crate) fn plain_command(line: &str) -> String {
    line.chars().filter_map(ascii_for).collect()
}

fn ascii_for(c: char) -> Option<char> {
    match c {
        '“' | '”' | '„' | '‟' | '″' | '«' | '»' | '＂' => Some('"'),
        '\u{2010}'..='\u{2014}' | '\u{2212}' => Some('-'),
        '\u{1a}' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => None,
        '\t' | '\r' => Some(c),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    }
}

/// What the line is, if it belongs to a shell or to another syntax.
pub(super) fn foreign(line: &str) -> Option<&'static str> {
    let line = line.trim_ascii();
    if line.starts_with(';') {
        None
    } else if is_prompt(line) || line.contains("dig ") && is_dig_command(line) {
        Some("a shell command")
    } else if line.starts_with('#') || line.starts_with("//") {
        Some("a comment in another syntax")
    } else if line.starts_with("```") {
        Some("a Markdown fence")
    } else {
        None
    }
}

fn is_prompt(line: &str) -> bool {
    let waiting = line.ends_with(['$', '#', '%', '>'])
        && !line.starts_with(['$', '@'])
        && !line.contains([';', '"'])
        && line.contains('@')
        && line.split_ascii_whitespace().count() <= 3;
    waiting || line == "$"
}

fn is_dig_command(line: &str) -> bool {
    let Some((before, arguments)) = line.split_once("dig ") else {
        return false;
    };
    let before = before.strip_suffix('k').unwrap_or(before);
    if !before.is_empty() {
        let prompt = before.trim_end().ends_with(['$', '#', '%', '>']);
        return prompt && !before.contains([';', '"']) && !before.starts_with("$G");
    }
    // With no prompt, `dig` may be an owner.
    let mut words = arguments.split_ascii_whitespace();
    let first = words.next().unwrap_or_default();
    let second = words.next().unwrap_or_default();
    let is_type = |word: &str| rtype::parse(word).is_some() || word.eq_ignore_ascii_case("AXFR");
    first.starts_with(['@', '+', '-'])
        || first.contains('.') && is_type(second)
        || first.eq_ignore_ascii_case("AXFR")
}
