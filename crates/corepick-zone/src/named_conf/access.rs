//! Collects the options that decide which clients get the answers of one view.

use super::syntax::Statement;
use crate::options::{Options, Subject};
use crate::store::Set;

const MATCHING: [&str; 3] = [
    "match-clients",
    "match-destinations",
    "match-recursive-only",
];
#[rustfmt::skip]
const ANSWERING: &[&str] = &[
    "allow-query", "allow-query-on", "allow-query-cache", "allow-recursion", "blackhole", "forward",
    "forwarders", "recursion", "response-policy", "server-addresses", "server-names",
];

/// `views` are those up to the chosen one, as a client gets the first that it matches.
pub(super) fn collect(
    top: &[Statement],
    views: &[&Statement],
    zones: &[&Statement],
    options: &mut Options,
) {
    let mut words = Set::default();
    let mut add = |subject, text: String| options.0.entry(subject).or_default().push_str(&text);
    let server = |what: &str| Subject::Server(what.into());
    for view in views {
        let text = spell_some(view, &MATCHING, &mut words);
        add(
            server("which clients match this view or one before it"),
            text + "|",
        );
    }
    let global = top
        .iter()
        .filter(|statement| statement.keyword == "options");
    let text = global
        .chain(views.last().copied())
        .map(|scope| spell_some(scope, ANSWERING, &mut words))
        .collect();
    add(
        server("who may ask, or where questions are forwarded"),
        text,
    );
    for zone in zones {
        let Ok(name) = zone.argument().parse() else {
            continue;
        };
        let kind = zone
            .child("type")
            .map(|kind| kind.argument().to_ascii_lowercase());
        let subject = match kind.as_deref() {
            Some("forward" | "stub" | "static-stub") => Subject::Forwarded(name),
            _ => Subject::Zone(name),
        };
        add(subject, spell_some(zone, ANSWERING, &mut words));
    }
    // A list may name further lists, so `words` grows on the way.
    let lists: foldhash::HashMap<_, _> = top
        .iter()
        .filter(|statement| statement.keyword == "acl")
        .map(|list| (list.argument().to_ascii_lowercase(), list))
        .collect();
    let mut next = 0;
    while let Some(word) = words.get_index(next).cloned() {
        next += 1;
        if let Some(list) = lists.get(&word) {
            add(server(&format!("the acl {word}")), spell(list, &mut words));
        }
    }
}

fn spell_some(scope: &Statement, keywords: &[&str], words: &mut Set<String>) -> String {
    let wanted = scope
        .block
        .iter()
        .filter(|child| keywords.contains(&&*child.keyword));
    let mut parts: Vec<_> = wanted.map(|child| spell(child, words)).collect();
    parts.sort();
    parts.concat()
}

/// The statement without its layout. Its words are noted, as any may be the name of a list.
fn spell(statement: &Statement, words: &mut Set<String>) -> String {
    let own = std::iter::once(&statement.keyword).chain(&statement.arguments);
    words.extend(own.map(|word| word.trim_start_matches('!').to_ascii_lowercase()));
    let block: String = statement
        .block
        .iter()
        .map(|child| spell(child, words))
        .collect();
    format!(
        "{} {}{{{block}}}",
        statement.keyword,
        statement.arguments.join(" ")
    )
}
