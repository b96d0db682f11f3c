//! `simulate`.

mod live;
mod render;

use std::cell::LazyCell;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Args, Command};
use corepick::{Config, Error, ErrorKind, Selector};
use corepick_audit::simulate::{Simulation, Study};
use corepick_core::json::{ErrorJson, FailureJson};
use corepick_core::{request, what_if};
use serde::Serialize;

use crate::inputs;
use crate::output::{self, Exit, Output, flags};
use crate::progress;
use crate::select::what_if::WhatIfFlags;
use crate::source::{Source, check_stdin};
use crate::traffic::Traffic;

const FILES: &str = "FILE";

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Flags {
    /// Fail each node in turn, and show where its traffic lands
    #[arg(long = "n-minus-1", global = true, help_heading = "Output")]
    n_minus_1: bool,
    /// Fail each site in turn: all the nodes below a name such as north.node
    #[arg(long, global = true, help_heading = "Output")]
    each_site: bool,
    /// Show every group and every TAC range
    #[arg(long, global = true, help_heading = "Output")]
    all: bool,
    #[command(flatten)]
    traffic: Traffic,
    #[command(flatten)]
    source: Source,
    /// How many selections may wait for DNS at once
    #[arg(long, global = true, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u16).range(1..=256))]
    concurrency: u16,
    #[command(flatten)]
    what_if: WhatIfFlags,
}

pub(crate) fn command() -> Command {
    let as_lists = |procedure: Command| {
        let files = Arg::new(FILES)
            .num_args(1..)
            .action(ArgAction::Append)
            .value_parser(clap::value_parser!(PathBuf))
            .help("The same as --zone");
        procedure.arg(files).mut_args(|flag| match flag.get_id().as_str() {
            "tac" => flag.action(ArgAction::Append).value_name("LIST").help(
                "TACs and ranges, as in 1-3,0x0100-0x01ff. Without it, all that the zones provision",
            ),
            "apn" => flag.action(ArgAction::Append).value_name("LIST").help(
                "APNs, as in internet,ims. Without it, all that the zones provision",
            ),
            // Shares involve no draw. A command line of `select` still works.
            "seed" | "explain" => flag.hide(true),
            _ => flag,
        })
    };
    Flags::augment_args(Command::new("simulate"))
        .about("Show exact first-choice shares over TAC ranges and APN lists")
        .after_help("Try:\n  corepick simulate attach --demo --apn internet --n-minus-1")
        .subcommand_value_name("PROCEDURE")
        .subcommand_help_heading("Procedures")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .disable_help_subcommand(true)
        .subcommands(inputs::procedures().map(as_lists))
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<ErrorJson<'a>>,
    #[serde(flatten)]
    simulation: &'a Simulation,
}

pub(crate) fn run(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let (procedure, matches) = inputs::chosen(matches)?;
    let mut flags: Flags = flags(matches)?;
    flags.source.zone.extend(
        matches
            .get_many::<PathBuf>(FILES)
            .into_iter()
            .flatten()
            .cloned(),
    );
    check_stdin(flags.source.files().chain(&flags.traffic.csv))?;
    if matches.get_flag("explain") {
        return Err(Error::invalid(
            "`explain` is for one request; use it with select",
        ));
    }
    let request = inputs::request(procedure, matches, &["tac", "apn"])?;
    let what_if = flags.what_if.read()?;
    let (asked, mut warnings) = flags.traffic.asked(procedure, matches)?;
    let config = progress::during(|| flags.source.config_for(&request))?;
    let mut study = Study {
        request,
        settings: config.settings().clone(),
        what_if,
        n_minus_1: flags.n_minus_1,
        each_site: flags.each_site,
        fallback: config.read_fallback(),
    };

    name_nodes(&mut study, &config)?;

    let simulation = if config.has_zones() && !config.has_servers() {
        let zones = progress::during(|| config.read_zones());
        warnings.extend(Config::accept(&zones)?);
        let demand = study.demand(asked, Some(&zones));
        demand.and_then(|demand| progress::during(|| study.on_zones(&zones, &demand)))
    } else {
        let demand = study.demand(asked, None)?;
        let selector = Selector::new(config)?;
        warnings.extend_from_slice(selector.warnings());
        live::simulate(&study, &demand, &selector, flags.concurrency.into())
    };
    let mut simulation = simulation.map_err(|error| error.with_warnings(warnings.clone()))?;
    simulation.warnings.splice(..0, warnings);
    for unserved in &mut simulation.unserved {
        unserved.message = output::as_flags(&unserved.message);
    }

    let failure = simulation
        .failed
        .first()
        .map(|first| Error::new(ErrorKind::DnsFailure, &first.message));
    if output.json {
        let error = failure.as_ref().map(|error| FailureJson::from(error).error);
        output::print_json(&Json {
            error,
            simulation: &simulation,
        })?;
    } else {
        output::print(&render::simulation(&simulation, procedure, flags.all))?;
        output::warn(&simulation.warnings);
    }
    Ok(match failure {
        Some(_) => Exit::DnsFailed,
        None if simulation.unserved.is_empty() => Exit::Done,
        None => Exit::Negative,
    })
}

/// Finds the nodes that are given by an address, as far as the zones have them.
fn name_nodes(study: &mut Study, config: &Config) -> Result<(), Error> {
    // It reads the zones, so it is made only if there is an address.
    let selector = LazyCell::new(|| Selector::new(config.clone()));
    let node_at = |address| selector.as_ref().map_err(Error::clone)?.node_at(address);
    study.what_if = what_if::with_nodes_named(&study.what_if, node_at);
    if let Some(named) = request::with_nodes_named(&study.request, node_at)? {
        study.request = *named;
    }
    Ok(())
}
