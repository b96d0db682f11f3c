//! Changes in words, for the terminal and the report alike.

use std::collections::BTreeSet;

use corepick_core::{ErrorKind, Name};
use indexmap::IndexMap;

use super::{Change, Choice, Comparison, Endpoint, Kind};
use crate::simulate::{Domain, percent};

/// One change, with all the services that have it.
#[derive(Debug)]
pub struct Summary {
    /// What happens.
    pub kind: Kind,
    /// To which TACs, APNs or other names.
    pub subject: String,
    /// For a change of pairing, the APNs that it holds for.
    pub apns: Option<String>,
    /// On which services.
    pub services: Vec<String>,
    /// For each host or pair: its name, and its share before and after.
    pub rows: Vec<[String; 3]>,
    /// Changed addresses, backups and the cause of a loss.
    pub notes: Vec<String>,
}

/// All that happens to one set of TACs, APNs or other names.
#[derive(Debug)]
pub struct Entry {
    /// The gravest kind among its parts.
    pub kind: Kind,
    /// The TACs, APNs or other names.
    pub subject: String,
    /// What happens on each service, the gravest first.
    pub parts: Vec<Summary>,
}

impl Comparison {
    /// The domain to leave off names.
    pub fn domain(&self) -> Domain {
        let changed = self.changes.iter().flat_map(|change| &change.names);
        Domain::of(changed.chain(self.traffic.totals.iter().map(|total| &total.node)))
    }

    /// The changes in words, each naming at most `most` TAC ranges or names.
    pub fn entries(&self, most: usize) -> Vec<Entry> {
        let mut entries = IndexMap::new();
        for (names, summary) in self.summaries(most) {
            let entry = entries.entry(names).or_insert_with(|| Entry {
                kind: summary.kind,
                subject: summary.subject.clone(),
                parts: Vec::new(),
            });
            entry.parts.push(summary);
        }
        entries.into_values().collect()
    }

    fn summaries(&self, most: usize) -> Vec<(&[Name], Summary)> {
        let words = Words {
            domain: self.domain(),
            most,
        };
        let mut all = IndexMap::<_, Summary>::new();
        let mut absent = BTreeSet::new();
        for change in &self.changes {
            let rows = words.rows(change);
            let mut notes = words.notes(change);
            let key = (
                change.kind,
                &change.names,
                &change.apns,
                rows.clone(),
                notes.clone(),
            );
            // That a name does not exist is said once, not for each service.
            if change.code != Some(ErrorKind::NoSuchName) || absent.insert(&change.names) {
                notes.extend(change.reason.clone());
            }
            let summary = all.entry(key).or_insert_with(|| Summary {
                kind: change.kind,
                subject: words.subject(change),
                apns: (!change.apns.is_empty()).then(|| words.names(&change.apns)),
                services: Vec::new(),
                rows,
                notes,
            });
            // One field names its app-service once.
            let (node, protocol) = change.service.split_once(':').unwrap_or_default();
            match summary.services.last_mut() {
                Some(field)
                    if field.starts_with(&format!("{node}:")) && !change.service.contains(' ') =>
                {
                    *field += &format!(":{protocol}");
                }
                _ => summary.services.push(change.service.clone()),
            }
        }
        let all = all.into_iter();
        all.map(|((_, names, ..), summary)| (&names[..], summary))
            .collect()
    }
}

struct Words {
    domain: Domain,
    most: usize,
}

impl Words {
    fn subject(&self, change: &Change) -> String {
        match change.names.first() {
            Some(name) if !change.tacs.is_empty() => {
                let short = self.domain.short(name);
                let system = if short.contains("5gstac") {
                    "5GS TAC"
                } else {
                    "TAC"
                };
                let elsewhere = short
                    .split_once("tac.")
                    .map(|(_, domain)| format!(" in {domain}"));
                format!(
                    "{system} {}{}",
                    change.tacs.brief(self.most),
                    elsewhere.unwrap_or_default()
                )
            }
            _ => self.names(&change.names),
        }
    }

    fn names(&self, names: &[Name]) -> String {
        let short: Vec<_> = names
            .iter()
            .take(self.most)
            .map(|name| self.domain.short(name))
            .collect();
        let apns: Option<Vec<_>> = short.iter().map(|name| name.strip_suffix(".apn")).collect();
        let text = apns.map_or_else(
            || short.join(", "),
            |apns| format!("APN {}", apns.join(", ")),
        );
        match names.len() - short.len() {
            0 => text,
            more => format!("{text} and {more} more"),
        }
    }

    /// `gw.node.`, written with a stray final dot, must not look like `gw.node` in the domain.
    fn host(&self, name: &Name) -> String {
        match name.labels().next_back() {
            Some("node") => format!("{name}."),
            _ => self.domain.short(name).into(),
        }
    }

    fn rows(&self, change: &Change) -> Vec<[String; 3]> {
        let mut rows = IndexMap::<_, [f64; 2]>::new();
        for (side, choices) in [&change.before, &change.after].into_iter().enumerate() {
            for Choice { share, .. } in choices {
                rows.entry((&share.host, &share.partner)).or_default()[side] = share.share;
            }
        }
        let row = |((host, partner), shares): ((&Name, &Option<Name>), [f64; 2])| {
            let partner = partner
                .as_ref()
                .map(|partner| format!(" + {}", self.domain.short(partner)));
            let [before, after] = match shares.map(percent) {
                [before, after] if before == after && (shares[0] - shares[1]).abs() > 1e-11 => {
                    shares.map(|share| format!("{:.4}%", 100.0 * share))
                }
                rounded => rounded,
            };
            [
                format!("{}{}", self.host(host), partner.unwrap_or_default()),
                before,
                after,
            ]
        };
        rows.into_iter().map(row).collect()
    }

    fn notes(&self, change: &Change) -> Vec<String> {
        let backups = change.backups.iter();
        let old = change.before.iter().chain(
            backups
                .clone()
                .flat_map(|both| both.before.iter().flatten()),
        );
        let new = change
            .after
            .iter()
            .chain(backups.clone().flat_map(|both| both.after.iter().flatten()));
        let new: IndexMap<_, _> = new.map(|choice| (&choice.share.host, choice)).collect();
        let mut notes = BTreeSet::new();
        for (old, new) in old.filter_map(|old| Some((old, new.get(&old.share.host)?))) {
            let host = self.domain.short(&old.share.host);
            let [before, after] = differing([&old.endpoint, &new.endpoint]);
            if before != after {
                notes.insert(format!("{host}: {before} -> {after}"));
            }
            let is_own = |choice: &Choice| {
                choice
                    .control
                    .iter()
                    .all(|(name, _)| *name == choice.share.host)
            };
            if old.control != new.control && !(is_own(old) && is_own(new) && before != after) {
                notes.insert(format!(
                    "control of {host}: {} -> {}",
                    self.control(old),
                    self.control(new)
                ));
            }
        }
        let orders = backups.map(|both| [&both.before, &both.after].map(|steps| self.order(steps)));
        let orders = orders.filter(|[before, after]| before != after);
        let orders = orders.flat_map(|[before, after]| {
            [
                format!("backups before: {before}"),
                format!("backups after:  {after}"),
            ]
        });
        notes.into_iter().chain(orders).collect()
    }

    fn control(&self, choice: &Choice) -> String {
        let hosts = choice.control.iter().map(|(host, endpoint)| {
            let parts = [
                self.domain.short(host).to_owned(),
                addresses(endpoint),
                ports(endpoint),
            ];
            parts
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join(" ")
        });
        hosts.collect::<Vec<_>>().join(", ")
    }

    fn order(&self, steps: &[Vec<Choice>]) -> String {
        let step = |choices: &Vec<Choice>| {
            let hosts = choices
                .iter()
                .map(|Choice { share, .. }| match choices.len() {
                    1 => self.domain.short(&share.host).to_owned(),
                    _ => format!(
                        "{} {}",
                        self.domain.short(&share.host),
                        percent(share.share)
                    ),
                });
            hosts.collect::<Vec<_>>().join(" or ")
        };
        match steps {
            [] => "none".into(),
            _ => steps.iter().map(step).collect::<Vec<_>>().join(", then "),
        }
    }
}

/// Each endpoint, less what the two have in common.
fn differing(both: [&Endpoint; 2]) -> [String; 2] {
    let parts = [both.map(addresses), both.map(ports)];
    [0, 1].map(|side| {
        let changed = parts
            .iter()
            .filter(|[old, new]| old != new)
            .map(|part| part[side].as_str());
        changed.collect::<Vec<_>>().join(" ")
    })
}

fn addresses(endpoint: &Endpoint) -> String {
    endpoint
        .addresses
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(" ")
}

fn ports(endpoint: &Endpoint) -> String {
    endpoint
        .ports
        .iter()
        .map(|port| format!("port {port}"))
        .collect::<Vec<_>>()
        .join(" ")
}
