//! A selection as a table.

use std::collections::HashMap;

use anstyle::Style;
use corepick::{Candidate, Candidates, Group, Name, Status};
use corepick_core::View;
use corepick_core::fqdn::PlmnDomain;
use corepick_core::host::COLLOCATED;

use crate::output::{BOLD, DIM};
use crate::table::Table;

const PROTOCOL_WIDTH: usize = 30;

struct Rows {
    table: Table,
    domain: Option<String>,
    all: bool,
}

pub(super) fn selection(view: &View, seed: u64, stale: bool, all: bool) -> String {
    let domain = domain_of(view.first(seed).host());
    let shares = shares_by_host(view);
    let table = Table::new(&[
        "#",
        "ROLE",
        "HOST",
        "ADDRESS",
        "PORT",
        "PROTOCOL",
        "CLOSENESS",
        "SHARE",
        "NOTE",
    ]);
    let mut rows = Rows { table, domain, all };
    for (index, candidate) in view.candidates(seed).enumerate() {
        rows.candidate(index, candidate, &shares);
    }

    let mut parts = Vec::new();
    parts.extend(
        view.explanation(seed)
            .map(|explanation| rows.shorten(&explanation.to_string()) + "\n"),
    );
    parts.extend(view.decision().map(|decision| {
        format!(
            "Rule {BOLD}{}{BOLD:#}: {}.\nAPN to send: {}\n",
            decision.rule(),
            decision.reason(),
            decision.apn()
        )
    }));
    parts.push(format!("{}\n", rows.table));
    let names = rows
        .domain
        .map(|domain| format!(" Names are under {}.", domain.trim_start_matches('.')))
        .unwrap_or_default();
    parts.push(format!(
        "{DIM}SHARE is how often it comes first.{names}{DIM:#}"
    ));
    parts.extend(
        view.outcome()
            .is_incomplete()
            .then(|| "The list is incomplete: see the warnings.".into()),
    );
    parts.extend(stale.then(|| {
        "The list is stale: expired records or a fall-back zone stood in for DNS.".into()
    }));
    parts.join("\n")
}

/// The share of each host with each partner, and with any.
type Shares<'a> = HashMap<(&'a Name, Option<&'a Name>), f64>;

fn shares_by_host(view: &View) -> Shares<'_> {
    let mut shares = Shares::new();
    for share in view.shares() {
        let partners = share.partner().map(|partner| Some(partner.host()));
        for partner in partners.into_iter().chain([None]) {
            *shares
                .entry((share.candidate().host(), partner))
                .or_default() += share.fraction();
        }
    }
    shares
}

/// A host's `.epc.mnc….mcc….3gppnetwork.org`, or the like.
fn domain_of(host: &Name) -> Option<String> {
    PlmnDomain::of(host).map(|found| format!(".{}", found.domain))
}

impl Rows {
    fn shorten(&self, text: &str) -> String {
        self.domain
            .as_ref()
            .map_or_else(|| text.into(), |domain| text.replace(domain, ""))
    }

    /// A candidate, with its control hosts and partners below it.
    fn candidate(&mut self, index: usize, candidate: Candidate<'_>, shares: &Shares<'_>) {
        let share = |partner: Option<&Name>| {
            shares
                .get(&(candidate.host(), partner))
                .copied()
                .unwrap_or(0.0)
        };
        let style = if index == 0 { BOLD } else { Style::new() };
        let closeness = candidate.partner().is_none();
        self.row(
            style,
            Line {
                number: Some(index + 1),
                role: role(candidate),
                candidate,
                closeness,
                share: share(None),
                more: 0,
            },
        );
        // The first choice gets its whole failover order, and the others their best.
        let whole = index == 0 || self.all;
        self.below(candidate.controls(), interface, whole, no_share);
        self.below(candidate.home_agents(), interface, whole, no_share);
        self.below(candidate.partners(), role, whole, |partner| {
            share(Some(partner))
        });
    }

    fn below(
        &mut self,
        list: Candidates<'_>,
        role: fn(Candidate<'_>) -> String,
        whole: bool,
        share: impl Fn(&Name) -> f64,
    ) {
        let list: Vec<_> = list.collect();
        let shown = if whole { list.len() } else { list.len().min(1) };
        for &candidate in &list[..shown] {
            let more = list.len() - shown;
            self.row(
                Style::new(),
                Line {
                    number: None,
                    role: role(candidate),
                    candidate,
                    closeness: true,
                    share: share(candidate.host()),
                    more,
                },
            );
            self.below(candidate.home_agents(), interface, whole, no_share);
        }
    }

    fn row(&mut self, style: Style, line: Line<'_>) {
        let Line {
            number,
            role,
            candidate,
            closeness,
            share,
            more,
        } = line;
        let addresses = candidate.addresses();
        let address = match addresses[..] {
            [] => String::new(),
            [first, _, ..] if !self.all => format!("{first} +{}", addresses.len() - 1),
            [first, ..] => first.to_string(),
        };
        let closeness = match candidate.degree().filter(|_| closeness) {
            Some(COLLOCATED) => "collocated".into(),
            Some(0) | None => String::new(),
            Some(labels) => format!("{labels} labels"),
        };
        let notes = [
            (candidate.status() != Status::Up).then(|| candidate.status().to_string()),
            candidate
                .group()
                .filter(|_| addresses.is_empty())
                .map(group),
            (more > 0).then(|| format!("+{more} more")),
        ];
        let mut protocols = protocols(candidate).into_iter();
        let cells = [
            number.map(|number| number.to_string()).unwrap_or_default(),
            role,
            self.shorten(candidate.host().as_str()),
            address,
            candidate
                .port()
                .map(|port| port.to_string())
                .unwrap_or_default(),
            protocols.next().unwrap_or_default(),
            closeness,
            if share > 0.0 {
                format!("{:5.1}%", 100.0 * share)
            } else {
                String::new()
            },
            notes.into_iter().flatten().collect::<Vec<_>>().join(", "),
        ];
        self.table.row(style, cells);
        let mut others = addresses.iter().skip(1).filter(|_| self.all);
        loop {
            let mut cells: [String; 6] = Default::default();
            cells[3] = others.next().map(ToString::to_string).unwrap_or_default();
            cells[5] = protocols.next().unwrap_or_default();
            if cells.iter().all(String::is_empty) {
                break;
            }
            self.table.row(style, cells);
        }
    }
}

fn no_share(_: &Name) -> f64 {
    0.0
}

struct Line<'a> {
    number: Option<usize>,
    role: String,
    candidate: Candidate<'a>,
    closeness: bool,
    share: f64,
    /// How many more of its list are not shown.
    more: usize,
}

fn role(candidate: Candidate<'_>) -> String {
    let service = candidate
        .services()
        .next()
        .map(|service| service.app_service())
        .unwrap_or_default();
    service
        .strip_prefix("x-3gpp-")
        .map_or_else(|| service.into(), str::to_uppercase)
}

/// A further interface of the node above it, such as S11.
fn interface(candidate: Candidate<'_>) -> String {
    let mut services = candidate.services();
    let tag = services.next().map(|service| service.protocol());
    let name = tag.unwrap_or_default().trim_start_matches("x-");
    format!(
        " {}",
        name.split('-').next().unwrap_or_default().replace('s', "S")
    )
}

/// A pair has one protocol. Any other candidate shows all that it matched, in lines.
fn protocols(candidate: Candidate<'_>) -> Vec<String> {
    let usable: Vec<_> = candidate
        .on_each_protocol()
        .map(|each| each.protocol())
        .collect();
    let services = candidate
        .services()
        .filter(|service| usable.contains(&service.protocol()));
    let mut lines = Vec::<String>::new();
    for service in services {
        let protocol = service.protocol().trim_start_matches("x-");
        let tag = format!("{protocol}{}", service.suffixes());
        match lines.last_mut() {
            Some(line) if line.len() + tag.len() < PROTOCOL_WIDTH => *line += &format!(" {tag}"),
            _ => lines.push(tag),
        }
    }
    lines
}

fn group(group: Group) -> String {
    match group {
        Group::Mmegi(id) => format!("MMEGI {id:#06x}"),
        Group::Sgsngi(id) => format!("SGSN group {id:#06x}"),
        Group::NullNri(id) => format!("Null-NRI {id:#06x}"),
        _ => String::new(),
    }
}
