//! Compares two sets of zones, prints the result and gives the exit status.

use clap::Args;
use corepick::Error;
use corepick_audit::diff::{NotCompared, diff};
use corepick_audit::simulate::{Asked, Sessions};

use super::sides::Sides;
use super::text;
use crate::output::{self, Exit, Output};
use crate::progress;
use crate::traffic::Traffic;

/// What to show, and what counts as a difference.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(super) struct Flags {
    /// Exit with 1 only if something that was served no longer is, or if that cannot be ruled out
    #[arg(long)]
    fail_on_loss: bool,
    /// Show every change, TAC range and name
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    pub(super) traffic: Traffic,
}

pub(super) fn compare(
    sides: Sides,
    asked: &Asked,
    flags: &Flags,
    output: Output,
) -> Result<Exit, Error> {
    let fallback = sides.config.read_fallback();
    let sessions = Sessions {
        settings: sides.config.settings(),
        asked,
        names_only: sides.names_only,
        fallback: fallback.as_ref(),
    };
    let mut comparison = progress::during(|| diff(&sides.old, &sides.new, &sessions))?;
    let unread = sides.unread.iter().map(NotCompared::unread);
    comparison.not_compared.splice(..0, unread);
    comparison.warnings.splice(..0, sides.warnings);
    for change in &mut comparison.changes {
        change.reason = change.reason.as_deref().map(output::as_flags);
    }

    if output.json {
        output::print_json(&comparison)?;
    } else {
        output::print(&text::comparison(&comparison, flags.all))?;
        output::warn(&comparison.warnings);
    }
    let fails = if flags.fail_on_loss {
        comparison.may_lose()
    } else {
        !comparison.is_empty()
    };
    Ok(if fails { Exit::Negative } else { Exit::Done })
}
