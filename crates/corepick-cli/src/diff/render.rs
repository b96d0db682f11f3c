//! Compares two sets of zones, prints the result and gives the exit status.

use anstyle::{AnsiColor, Style};
use clap::Args;
use corepick::Error;
use corepick_audit::diff::{Comparison, Kind, diff};
use corepick_audit::simulate::count;

use super::sides::Sides;
use crate::output::{self, BOLD, DIM, Exit, Output};

/// What to show, and what counts as a difference.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(super) struct Flags {
    /// Exit with 1 only if something that was served no longer is
    #[arg(long)]
    fail_on_loss: bool,
    /// Show every change, TAC range and name
    #[arg(long)]
    all: bool,
}

pub(super) fn compare(sides: Sides, flags: &Flags, output: Output) -> Result<Exit, Error> {
    let mut comparison = diff(
        &sides.old,
        &sides.new,
        sides.config.settings(),
        sides.names_only,
    )?;
    comparison.warnings.splice(..0, sides.warnings);
    for reason in comparison
        .changes
        .iter_mut()
        .filter_map(|change| change.reason.as_mut())
    {
        *reason = output::as_flags(reason);
    }

    if output.json {
        output::print_json(&comparison)?;
    } else {
        output::print(&render(&comparison, flags.all))?;
        output::warn(&comparison.warnings);
    }
    let counts = |kind| !flags.fail_on_loss || kind == Kind::Lost;
    let differs = comparison.changes.iter().any(|change| counts(change.kind));
    Ok(if differs { Exit::Negative } else { Exit::Done })
}

fn render(comparison: &Comparison, all: bool) -> String {
    let (most, names) = if all {
        (usize::MAX, usize::MAX)
    } else {
        (40, 4)
    };
    let summaries = comparison.summaries(names);
    if summaries.is_empty() {
        return "No change for traffic.".into();
    }
    let mut lines = Vec::new();
    for summary in summaries.iter().take(most) {
        let (kind, style) = (summary.kind.as_str(), style(summary.kind));
        lines.push(format!(
            "{style}{kind}{style:#} {BOLD}{}{BOLD:#}",
            summary.subject
        ));
        lines.push(format!("  {DIM}{}{DIM:#}", summary.services.join(", ")));
        let rows = summary.rows.iter();
        lines.extend(
            rows.map(|[host, before, after]| format!("  {before:>6} -> {after:>6}  {host}")),
        );
        lines.extend(summary.notes.iter().map(|note| format!("  {note}")));
        lines.push(String::new());
    }
    let kinds = summaries.chunk_by(|a, b| a.kind == b.kind);
    let kinds: Vec<_> = kinds
        .map(|run| format!("{} {}", run.len(), run[0].kind.as_str()))
        .collect();
    lines.push(format!(
        "{}: {}.",
        count(summaries.len(), "change"),
        kinds.join(", ")
    ));
    if summaries.len() > most {
        lines.push(format!(
            "The first {most} are shown; --all or --json shows the rest."
        ));
    }
    lines.extend(
        comparison
            .domain()
            .note()
            .map(|note| format!("{DIM}{note}{DIM:#}")),
    );
    lines.join("\n")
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
