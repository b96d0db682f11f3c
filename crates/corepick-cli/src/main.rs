//! The `corepick` command. Each subcommand is a module with a `command` and a `run`.

mod diff;
mod inputs;
mod lint;
mod manual;
mod name;
mod output;
mod probe;
mod progress;
mod report;
mod select;
#[cfg(unix)]
mod serve;
mod simulate;
mod source;
mod table;
mod traffic;
mod usage;
mod uses;

use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command};
use corepick::Error;

use crate::output::{Exit, Output};

type Run = fn(&ArgMatches, Output) -> Result<Exit, Error>;

fn subcommands() -> Vec<(Command, Run)> {
    vec![
        (select::command(), select::run),
        (select::resolve_command(), select::run_resolve),
        (name::command(), name::run),
        (simulate::command(), simulate::run),
        (uses::command(), uses::run),
        (diff::command(), diff::run),
        (lint::command(), lint::run),
        (report::command(), report::run),
        (probe::command(), probe::run),
        #[cfg(unix)]
        (serve::command(), serve::run),
        (manual::completions_command(), manual::run_completions),
        (manual::command(), manual::run),
    ]
}

fn command() -> Command {
    command_of(subcommands().into_iter().map(|(command, _)| command))
}

fn command_of(subcommands: impl IntoIterator<Item = Command>) -> Command {
    let json = Arg::new("json")
        .long("json")
        .global(true)
        .action(ArgAction::SetTrue)
        .help_heading("Output");
    Command::new("corepick")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Which mobile core node gets this session, and which next? (3GPP TS 29.303)")
        .after_help(
            "Try:\n  corepick select attach --demo --tac 1 --apn internet --explain\n\n\
             Exit status: 0 done; 1 no candidate, lint errors, a difference or a silent gateway; 2 bad usage or input; 3 DNS failed.",
        )
        .max_term_width(100)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .arg(json.help("Write JSON to standard output, also on failure"))
        .subcommands(subcommands)
}

fn main() -> ExitCode {
    let named = |(command, run): (Command, Run)| ((command.get_name().to_owned(), run), command);
    let (runs, commands): (Vec<_>, Vec<_>) = subcommands().into_iter().map(named).unzip();
    let matches = match command_of(commands).try_get_matches() {
        Ok(matches) => matches,
        Err(said) => return usage::show(&said).into(),
    };
    let output = Output {
        json: matches.get_flag("json"),
    };
    let chosen = runs
        .iter()
        .find_map(|(name, run)| Some((run, matches.subcommand_matches(name)?)));
    let result = chosen.map_or(Ok(Exit::Usage), |(run, matches)| run(matches, output));
    result.unwrap_or_else(|error| output.failure(&error)).into()
}
