//! A comparison as text.

use anstyle::{AnsiColor, Style};
use corepick::Procedure;
use corepick_audit::diff::{Comparison, Entry, Kind, NodeChange, RecordCounts};
use corepick_audit::simulate::{Domain, SinglePoint, count, percent};

use crate::output::{BOLD, DIM};
use crate::table::Table;

const PLAIN: Style = Style::new();

pub(super) fn comparison(comparison: &Comparison, all: bool) -> String {
    let page = Page {
        comparison,
        domain: comparison.domain(),
        rows: if all { usize::MAX } else { 40 },
        names: if all { usize::MAX } else { 4 },
    };
    if comparison.is_empty() {
        let mut lines = vec!["No change for traffic.".into()];
        lines.extend(records(comparison.records));
        return lines.join("\n");
    }
    let entries = comparison.entries(page.names);
    let mut sections = Vec::from_iter(page.totals());
    sections.extend(page.classes());
    sections.extend(entries.iter().take(page.rows).map(entry));
    sections.extend(page.single_points());
    sections.extend(page.not_compared());
    sections.push(page.last_lines(&entries));
    sections.join("\n\n")
}

struct Page<'a> {
    comparison: &'a Comparison,
    domain: Domain,
    /// The most entries of a section.
    rows: usize,
    /// The most TAC ranges or names of an entry.
    names: usize,
}

impl Page<'_> {
    fn rest(&self, length: usize) -> String {
        match length.saturating_sub(self.rows) {
            0 => String::new(),
            more => format!("\n{DIM}and {more} more; --all or --json shows them{DIM:#}"),
        }
    }

    fn cells(&self, role: &str, total: &NodeChange) -> [String; 4] {
        [
            role.into(),
            self.domain.short(&total.node).into(),
            format!("{:>6}", percent(total.before)),
            format!("{:>6}", percent(total.after)),
        ]
    }

    fn plain_cells(&self, total: &NodeChange) -> [String; 4] {
        self.cells(total.role.title(Procedure::Attach), total)
    }

    fn totals(&self) -> Option<String> {
        let traffic = &self.comparison.traffic;
        let mut table = Table::new(&["ROLE", "NODE", "BEFORE", " AFTER", "NOTE"]);
        let mut more = 0;
        for role in traffic.totals.chunk_by(|a, b| a.role == b.role) {
            more += role.len().saturating_sub(self.rows);
            for total in role.iter().take(self.rows) {
                let classes = traffic.still_carried_by(&total.node, total.role);
                let note = if total.after == 0.0 && !classes.is_empty() {
                    format!("first choice for {}", listed(&classes))
                } else {
                    String::new()
                };
                let style = if total.differs() { BOLD } else { PLAIN };
                table.row(style, self.plain_cells(total).into_iter().chain([note]));
            }
        }
        let has_unserved = traffic.unserved != [0.0; 2];
        if has_unserved {
            table.row(BOLD, unserved(traffic.unserved));
        }
        let mut rest = self.rest(self.rows.saturating_add(more));
        if traffic.unserved[0] > traffic.unserved[1] {
            let note =
                "Both columns count the same TACs and APNs, so a new one is unserved before.";
            rest += &format!("\n{DIM}{note}{DIM:#}");
        }
        (has_unserved || !traffic.totals.is_empty())
            .then(|| format!("{BOLD}Attach traffic{BOLD:#}\n{table}{rest}"))
    }

    /// Only the rows whose figures differ as shown, and do not just repeat those of plain attaches.
    fn classes(&self) -> Option<String> {
        let traffic = &self.comparison.traffic;
        let plain: Vec<_> = traffic
            .totals
            .iter()
            .map(|one| self.plain_cells(one))
            .collect();
        let mut rows = Vec::new();
        for class in &traffic.classes {
            let changed = class.totals.iter().filter(|total| total.differs());
            let mut own: Vec<_> = changed
                .map(|total| self.cells(class.class.title(total.role), total))
                .collect();
            own.retain(|cells @ [_, _, before, after]| before != after && !plain.contains(cells));
            let [before, after] = class.unserved;
            if before != after && class.unserved != traffic.unserved {
                own.push(unserved(class.unserved));
            }
            rows.extend(own.into_iter().map(|cells| (&class.class, cells)));
        }
        let mut table = Table::new(&["CLASS", "ROLE", "NODE", "BEFORE", " AFTER"]);
        for (class, cells) in rows.iter().take(self.rows) {
            table.row(PLAIN, [class.to_string()].into_iter().chain(cells.clone()));
        }
        let rest = self.rest(rows.len());
        let title = "Other classes of session, where they change in another way";
        (!rows.is_empty()).then(|| format!("{BOLD}{title}{BOLD:#}\n{table}{rest}"))
    }

    fn single_points(&self) -> Option<String> {
        let points = &self.comparison.traffic.single_points;
        let mut text = format!("{BOLD}New single points of failure{BOLD:#}");
        for point in points.iter().take(self.rows) {
            let SinglePoint { node, classes, .. } = point;
            let site = if point.site { "the site " } else { "" };
            text += &format!("\n{site}{} ({})", self.domain.short(node), listed(classes));
            let subjects = point.subjects(self.names);
            for subject in subjects.iter().take(self.names) {
                text += &format!("\n  {subject}");
            }
            if subjects.len() > self.names {
                text += &format!("\n  and {} more", subjects.len() - self.names);
            }
        }
        (!points.is_empty()).then(|| text + &self.rest(points.len()))
    }

    fn not_compared(&self) -> Option<String> {
        let mut all: Vec<_> = self.comparison.not_compared.iter().collect();
        all.sort_by_key(|one| !one.removed);
        let style = style(Kind::Lost);
        let mut text = format!("{style}Not compared{style:#}");
        for one in all.iter().take(self.rows) {
            text += &format!("\n  {one}");
        }
        (!all.is_empty()).then(|| text + &self.rest(all.len()))
    }

    fn last_lines(&self, entries: &[Entry]) -> String {
        let kinds = entries.chunk_by(|a, b| a.kind == b.kind);
        let kinds = kinds.map(|run| format!("{} {}", run.len(), run[0].kind.as_str()));
        let mut lines = vec![match entries.len() {
            0 => "No change was found, but not everything could be compared.".into(),
            some => format!("{}: {}.", count(some, "change"), listed(kinds)),
        }];
        if entries.len() > self.rows {
            let most = self.rows;
            lines.push(format!(
                "The first {most} are shown; --all or --json shows the rest."
            ));
        }
        lines.extend(records(self.comparison.records));
        lines.extend(self.domain.note().map(|note| format!("{DIM}{note}{DIM:#}")));
        lines.join("\n")
    }
}

fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let texts: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    texts.join(", ")
}

fn unserved(figures: [f64; 2]) -> [String; 4] {
    let [before, after] = figures.map(|traffic| format!("{:>6}", percent(traffic)));
    [String::new(), "unserved".into(), before, after]
}

fn entry(entry: &Entry) -> String {
    let heading = |kind: Kind| format!("{0}{1}{0:#}", style(kind), kind.as_str());
    let mut lines = vec![format!(
        "{} {BOLD}{}{BOLD:#}",
        heading(entry.kind),
        entry.subject
    )];
    for part in &entry.parts {
        let mut title = part.services.join(", ");
        if let Some(apns) = &part.apns {
            title += &format!(" with {apns}");
        }
        lines.push(if part.kind == entry.kind {
            format!("  {DIM}{title}{DIM:#}")
        } else {
            format!("  {DIM}{title}:{DIM:#} {}", heading(part.kind))
        });
        for [host, before, after] in &part.rows {
            lines.push(format!("  {before:>6} -> {after:>6}  {host}"));
        }
        lines.extend(part.notes.iter().map(|note| format!("  {note}")));
    }
    lines.join("\n")
}

fn records(counts: RecordCounts) -> Option<String> {
    let parts = [
        (counts.in_changes, "in the changes"),
        (counts.harmless, "harmless"),
        (counts.not_compared, "not compared"),
    ];
    let all: usize = parts.iter().map(|(number, _)| number).sum();
    let some = parts.iter().filter(|(number, _)| *number > 0);
    let some = listed(some.map(|(number, what)| format!("{number} {what}")));
    (all > 0).then(|| format!("{} added or removed: {some}.", count(all, "record")))
}

fn style(kind: Kind) -> Style {
    let colour = match kind {
        Kind::Lost => AnsiColor::Red,
        Kind::Moved => AnsiColor::Yellow,
        Kind::Gained => AnsiColor::Green,
        Kind::Failover => AnsiColor::Cyan,
    };
    colour.on_default().bold()
}
