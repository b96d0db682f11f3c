//! `select` and `resolve`.

mod render;
pub(crate) mod what_if;

use clap::{Arg, ArgMatches, Args, Command};
use corepick::{Error, Procedure, Request, Selector};
use corepick_core::json::SelectionJson;

use self::what_if::WhatIfFlags;
use crate::inputs;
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
    what_if: WhatIfFlags,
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
    let what_if = flags.what_if.read()?;
    let config = flags.source.config_for(&request)?;
    let selector = Selector::new(config)?;
    let mut warnings = inputs::ignored(request.procedure(), matches);
    warnings.extend_from_slice(selector.warnings());

    let supposed = selector
        .select_blocking(&request)
        .and_then(|selection| selector.suppose(&what_if, &request, &selection));
    let (selection, unmatched) = supposed.map_err(|error| error.with_warnings(warnings.clone()))?;
    warnings.extend(unmatched);
    let view = selection.view();

    if output.json {
        let mut json = SelectionJson::new(view, selection.seed(), selection.is_stale(), usize::MAX);
        json.warnings.extend(&warnings);
        output::print_json(&json)?;
    } else {
        output::print(&render::selection(
            view,
            selection.seed(),
            selection.is_stale(),
            flags.all,
        ))?;
        output::warn(view.warnings().iter().chain(&warnings));
    }
    Ok(Exit::Done)
}
