//! `uses`: what depends on one node.

mod render;

use std::path::PathBuf;

use clap::{ArgMatches, Args, Command};
use corepick::{Config, Error, Procedure};
use corepick_audit::simulate::Sessions;
use corepick_audit::uses::uses;

use crate::output::{self, Exit, Output};
use crate::progress;
use crate::source::{self, Source};
use crate::traffic::{Lists, Traffic};

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Flags {
    /// A node, one of its hosts or addresses, or a site above nodes
    #[arg(value_name = "NODE")]
    node: String,
    /// Zone files, folders of them, or - for standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Exit with 1 if anything has no other node, or that cannot be ruled out
    #[arg(long)]
    fail_on_loss: bool,
    /// The network. Its EPC domain is the origin of files that have none
    #[arg(long, value_name = "MCC-MNC")]
    plmn: Option<String>,
    /// Skip address look-ups, as for a zone fragment
    #[arg(long)]
    names_only: bool,
    /// Show every row, TAC range and name
    #[arg(long, help_heading = "Output")]
    all: bool,
    #[command(flatten)]
    lists: Lists,
    #[command(flatten)]
    traffic: Traffic,
    #[command(flatten)]
    source: Source,
}

pub(crate) fn command() -> Command {
    Flags::augment_args(Command::new("uses"))
        .about("Show which TACs, APNs and classes of session use a node, and what has no other")
        .after_help("Try:\n  corepick uses gw1.north.node --demo")
}

pub(crate) fn run(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let mut flags: Flags = output::flags(matches)?;
    flags.source.zone.append(&mut flags.files);
    source::check_stdin(flags.source.files().chain(&flags.traffic.csv))?;
    let (asked, mut warnings) = flags.traffic.asked(Procedure::Attach, matches)?;
    let mut config = flags.source.config()?;
    if let Some(plmn) = &flags.plmn {
        config = config.plmn(plmn.parse().map_err(|why: Error| why.in_field("plmn"))?);
    }
    if !config.has_zones() {
        return Err(Error::invalid(
            "uses reads whole zones; give a file, `demo`, or `server` with `axfr`",
        ));
    }
    let config = source::with_plmn(config)?;
    let zones = config.read_zones();
    warnings.extend(Config::accept(&zones)?);
    let fallback = config.read_fallback();
    let sessions = Sessions {
        settings: config.settings(),
        asked: &asked,
        names_only: flags.names_only,
        fallback: fallback.as_ref(),
    };
    let mut found = progress::during(|| uses(&zones, &flags.node, &sessions))?;
    found.warnings.splice(..0, warnings);
    if output.json {
        output::print_json(&found)?;
    } else {
        output::print(&render::uses(&found, flags.all))?;
        output::warn(&found.warnings);
    }
    let may_lose = found.single_point || !found.unknown.is_empty();
    Ok(if flags.fail_on_loss && may_lose {
        Exit::Negative
    } else {
        Exit::Done
    })
}
