//! The table of `probe`.

use anstyle::Style;
use corepick_audit::simulate::{Domain, count, percent};

use super::Report;
use super::endpoints::{Finding, Row};
use crate::output::{BOLD, DIM};
use crate::table::Table;

const HOSTS_SHOWN: usize = 2;

pub(super) fn report(report: &Report) -> String {
    let rows = &report.endpoints;
    if rows.is_empty() {
        return "No record leads to an address.".into();
    }
    let domain = Domain::of(rows.iter().flat_map(|row| &row.hosts));
    let mut table = Table::new(&["ADDRESS", "PROTOCOL", "STATUS", "RTT", "HOSTS"]);
    for row in rows {
        let (style, status) = match (row.finding, row.finding.reason()) {
            (Finding::Silent, _) => (BOLD, "silent".into()),
            (Finding::NoRanges, _) => (Style::new(), "would be probed".into()),
            (_, Some(reason)) => (DIM, format!("not probed: {reason}")),
            (_, None) => (Style::new(), "up".into()),
        };
        let rtt = row
            .rtt_ms()
            .map(|ms| format!("{ms:.2} ms"))
            .unwrap_or_default();
        table.row(
            style,
            [
                row.address.to_string(),
                protocol(row),
                status,
                rtt,
                hosts(row, &domain),
            ],
        );
    }
    let mut lines = vec![table.to_string(), String::new()];
    lines.extend(domain.note());
    lines.push(summary(report));
    lines.join("\n")
}

fn protocol(row: &Row) -> String {
    match row.version {
        Some(version) => format!("GTPv{}-C", version.number()),
        None => Vec::from_iter(row.protocols.iter().map(String::as_str)).join(" "),
    }
}

fn hosts(row: &Row, domain: &Domain) -> String {
    let shown = row
        .hosts
        .iter()
        .take(HOSTS_SHOWN)
        .map(|host| domain.short(host));
    let shown = shown.collect::<Vec<_>>().join(" ");
    match row.hosts.len().saturating_sub(HOSTS_SHOWN) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

fn summary(report: &Report) -> String {
    let rows = &report.endpoints;
    let found = |finding| rows.iter().filter(|row| row.finding == finding).count();
    if found(Finding::NoRanges) > 0 {
        let endpoints = count(found(Finding::NoRanges), "endpoint");
        return format!("Nothing was sent. To probe {endpoints}, give --within and --source.");
    }
    let up = found(Finding::Up);
    let silent = found(Finding::Silent);
    let counts = format!(
        "{up} up, {silent} silent, {} not probed.",
        rows.len() - up - silent
    );
    match report.silent_share {
        Some(share) => format!(
            "{counts} {} of the traffic goes first to a silent address.",
            percent(share)
        ),
        None => counts,
    }
}
