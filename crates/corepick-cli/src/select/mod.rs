//! `select` and `resolve`.

mod render;

use clap::{Arg, ArgMatches, Args, Command};
use corepick::{Error, Procedure, Request, Selection, Selector, Warning};
use corepick_core::json::SelectionJson;
use corepick_core::{Settings, View, WhatIf};

use crate::inputs::{self, State};
use crate::output::{self, Exit, Output, flags};
use crate::source::Source;

const MORE_SERVICES: &str = "SERVICE";

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Flags {
    /// Show every address, and every SGW's control hosts and partners
    #[arg(long, global = true, help_heading = "Output")]
    all: bool,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    state: State,
}

pub(crate) fn command() -> Command {
    Flags::augment_args(Command::new("select"))
        .about("Show the candidates of a procedure, in the order to try them")
        .after_help(
            "Numbers are decimal, or hex with 0x. Add --explain to see why the first choice won.",
        )
        .subcommand_value_name("PROCEDURE")
        .subcommand_help_heading("Procedures")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .disable_help_subcommand(true)
        .subcommands(inputs::procedures())
}

pub(crate) fn resolve_command() -> Command {
    let command = inputs::command(Procedure::Resolve)
        .mut_arg("name", |name| name.long(None).required(true).index(1))
        // `--service A B`. Were the flag greedy, it would swallow a NAME that follows it.
        .arg(
            Arg::new(MORE_SERVICES)
                .index(2)
                .num_args(1..)
                .requires("service")
                .hide(true),
        );
    Flags::augment_args(command).about("Run bare S-NAPTR from any name")
}

pub(crate) fn run(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let (procedure, matches) = inputs::chosen(matches)?;
    select(inputs::request(procedure, matches, &[])?, matches, output)
}

pub(crate) fn run_resolve(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let mut request = inputs::request(Procedure::Resolve, matches, &[])?;
    for service in matches
        .get_many::<String>(MORE_SERVICES)
        .into_iter()
        .flatten()
    {
        request.set("service", service)?;
    }
    select(request, matches, output)
}

fn select(request: Request, matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let flags: Flags = flags(matches)?;
    let what_if = flags.state.what_if()?;
    let config = flags.source.config_for(&request)?;
    let settings = config.settings().clone();
    let selector = Selector::new(config)?;
    let mut warnings = inputs::ignored(request.procedure(), matches);
    warnings.extend_from_slice(selector.warnings());

    let selection = selector.select_blocking(&request);
    let selection = selection.map_err(|error| error.with_warnings(warnings.clone()))?;
    let view = supposing(
        &what_if,
        &selector,
        &settings,
        &request,
        &selection,
        &mut warnings,
    )?;

    if output.json {
        let mut json =
            SelectionJson::new(&view, selection.seed(), selection.is_stale(), usize::MAX);
        json.warnings.extend(&warnings);
        output::print_json(&json)?;
    } else {
        output::print(&render::selection(
            &view,
            selection.seed(),
            selection.is_stale(),
            flags.all,
        ))?;
        output::warn(view.warnings().iter().chain(&warnings));
    }
    Ok(Exit::Done)
}

/// Ranks a selection again with a what-if laid over the selector's health and load.
pub(crate) fn supposing(
    what_if: &WhatIf,
    selector: &Selector,
    settings: &Settings,
    request: &Request,
    selection: &Selection,
    warnings: &mut Vec<Warning>,
) -> Result<View, Error> {
    let outcome = selection.view().outcome();
    let (supposed, unmatched) =
        what_if.state(&outcome.hosts().collect::<Vec<_>>(), request, settings);
    warnings.extend(unmatched);
    let mut state = selector.state();
    state.overlay(supposed);
    View::new(outcome.clone(), &state).map_err(|error| error.with_warnings(warnings.clone()))
}
