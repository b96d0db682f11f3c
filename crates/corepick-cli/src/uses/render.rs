//! What uses a node, as text.

use anstyle::Style;
use corepick_audit::simulate::{Domain, count, percent};
use corepick_audit::uses::{Standing, Uses};

use crate::output::DIM;
use crate::table::Table;

/// Without `--all`: the rows of a table, and the items of a cell.
const ROWS: usize = 15;
const ITEMS: usize = 3;

struct Text {
    domain: Domain,
    rows: usize,
    items: usize,
}

pub(super) fn uses(uses: &Uses, all: bool) -> String {
    let owners = uses.records.iter().map(|record| &record.name);
    let text = Text {
        domain: Domain::of(uses.nodes.iter().chain(owners)),
        rows: if all { usize::MAX } else { ROWS },
        items: if all { usize::MAX } else { ITEMS },
    };
    let parts = [
        Some(text.answer(uses)),
        text.sessions(uses),
        text.lists(uses),
        text.records(uses),
        text.domain.note(),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join("\n\n")
}

impl Text {
    /// The answer in a few lines, with what it does not cover beside it.
    fn answer(&self, uses: &Uses) -> String {
        let mut lines = vec![self.list(uses.nodes.iter().map(|node| self.domain.short(node)))];
        if !uses.addresses.is_empty() {
            lines[0] += &format!(" ({})", self.list(&uses.addresses));
        }
        let plain = uses.totals.iter().filter(|total| total.class.is_plain());
        let plain: Vec<_> = plain
            .map(|total| format!("{} as {}", percent(total.traffic), total.role))
            .collect();
        if !plain.is_empty() {
            lines.push(format!(
                "Its share of all plain S5 sessions: {}.",
                plain.join(", ")
            ));
        }
        let standings = || {
            uses.sessions
                .iter()
                .map(|one| one.standing)
                .chain(uses.lists.iter().map(|one| one.standing))
        };
        let as_far = if uses.unknown.is_empty() {
            ""
        } else {
            ", as far as is known"
        };
        lines.push(if uses.single_point {
            "It cannot go down without loss: the rows marked \"only node\" have no other.".into()
        } else if standings().any(|standing| standing.share() > 0.0) {
            format!("All that uses it has another node{as_far}.")
        } else if standings().next().is_some() {
            format!("It is only a backup{as_far}.")
        } else {
            format!("No selection uses it{as_far}.")
        });
        let unknown = uses.unknown.iter();
        lines.extend(unknown.map(|why| format!("Not known: {}.", why.message())));
        lines.join("\n")
    }

    fn sessions(&self, uses: &Uses) -> Option<String> {
        let rows = uses.sessions.iter().map(|one| {
            let [used, share] = standing(one.standing);
            let tacs = one.tacs.brief(self.items);
            vec![
                used,
                share,
                one.role.into(),
                tacs,
                self.list(&one.apns),
                self.list(&one.classes),
            ]
        });
        self.table(
            "Sessions",
            &["USED AS", "SHARE", "ROLE", "TAC", "APN", "CLASS"],
            rows,
        )
    }

    fn lists(&self, uses: &Uses) -> Option<String> {
        let rows = uses.lists.iter().map(|one| {
            let [used, share] = standing(one.standing);
            let names = self.list(one.names.iter().map(|name| self.domain.short(name)));
            vec![
                used,
                share,
                one.tacs.brief(self.items),
                names,
                self.list(&one.services),
            ]
        });
        self.table(
            "Other lists",
            &["USED AS", "SHARE", "TAC", "NAME", "SERVICE"],
            rows,
        )
    }

    fn records(&self, uses: &Uses) -> Option<String> {
        let mut records = Vec::from_iter(&uses.records);
        records.sort_by_key(|record| !record.direct);
        let rows = records.into_iter().map(|one| {
            // The target comes last, and reads best as the zone file spells it.
            let target = one.record.rsplit_once(' ').and_then(|(front, name)| {
                Some(format!(
                    "{front} {}",
                    self.domain.short(&name.parse().ok()?)
                ))
            });
            vec![
                format!("{}:{}", one.file, one.line),
                self.domain.short(&one.name).into(),
                target.unwrap_or_else(|| one.record.clone()),
            ]
        });
        self.table("Records", &["WHERE", "NAME", "RECORD"], rows)
    }

    fn table(
        &self,
        title: &str,
        headings: &[&str],
        rows: impl ExactSizeIterator<Item = Vec<String>>,
    ) -> Option<String> {
        let all = rows.len();
        let mut table = Table::new(headings);
        rows.take(self.rows)
            .for_each(|cells| table.row(Style::new(), cells));
        let more = match all.saturating_sub(self.rows) {
            0 => String::new(),
            more => format!(
                "\n{DIM}{} not shown; --all lists them{DIM:#}",
                count(more, "row")
            ),
        };
        (all > 0).then(|| format!("{title}\n{table}{more}"))
    }

    fn list(&self, items: impl IntoIterator<Item = impl ToString>) -> String {
        let mut items = items.into_iter();
        let shown: Vec<_> = items
            .by_ref()
            .take(self.items)
            .map(|item| item.to_string())
            .collect();
        match items.count() {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        }
    }
}

fn standing(standing: Standing) -> [String; 2] {
    let used = match standing.share() > 0.0 {
        _ if standing.no_other => "only node",
        true => "first choice",
        false => "backup",
    };
    [used.into(), format!("{:>6}", percent(standing.share()))]
}
