//! A procedure's inputs as flags, made from the library's table of them.

use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Command};
use corepick::{Error, Procedure, Request, Warning};
use corepick_core::request::{FIELDS, Field, Shape};

/// Every session has these, so one command line serves `attach`, `sgw`, `pgw` and `mme`.
const SESSION: [&str; 2] = ["tac", "apn"];

/// One subcommand for each procedure that `select` and `simulate` offer.
pub(crate) fn procedures() -> impl Iterator<Item = Command> {
    Procedure::ALL
        .iter()
        .filter(|procedure| **procedure != Procedure::Resolve)
        .map(|procedure| command(*procedure))
}

pub(crate) fn command(procedure: Procedure) -> Command {
    Command::new(procedure.as_str())
        .about(procedure.help().trim_end_matches('.'))
        .args(procedure.fields().map(flag))
        .args(needless(procedure).map(|field| flag(field).hide(true)))
}

pub(crate) fn takes(procedure: Procedure, input: &str) -> bool {
    procedure.fields().any(|field| field.name == input)
}

fn needless(procedure: Procedure) -> impl Iterator<Item = &'static Field> {
    let session = FIELDS.iter().filter(|field| SESSION.contains(&field.name));
    session.filter(move |field| !takes(procedure, field.name))
}

/// A warning for each flag that was given and that the procedure has no use for.
pub(crate) fn ignored(procedure: Procedure, matches: &ArgMatches) -> Vec<Warning> {
    let given = needless(procedure).filter(|field| matches.contains_id(field.name));
    let warning = |field: &Field| {
        let message = format!("--{} has no effect on {procedure}", field.name);
        Warning::new("unused-input", message)
    };
    given.map(warning).collect()
}

/// The procedures that take a flag such as `--near`.
pub(crate) fn taking(flag: &str) -> Vec<&'static str> {
    let input = flag
        .strip_prefix("--")
        .unwrap_or_default()
        .replace('-', "_");
    let all = Procedure::ALL.iter();
    all.filter(|procedure| !flag.contains('_') && takes(**procedure, &input))
        .map(|procedure| procedure.as_str())
        .collect()
}

fn flag(field: &Field) -> Arg {
    let heading = if matches!(field.name, "seed" | "explain") {
        "Output"
    } else {
        "Inputs"
    };
    let flag = Arg::new(field.name)
        .long(field.name.replace('_', "-"))
        .help(field.help.trim_end_matches('.'))
        .help_heading(heading);
    match (field.shape, field.repeatable) {
        (Shape::Flag, _) => flag.action(ArgAction::SetTrue),
        (_, true) => flag.value_name(field.placeholder).action(ArgAction::Append),
        // So that the refusal of -1 names its flag.
        (_, false) => flag
            .value_name(field.placeholder)
            .allow_negative_numbers(true),
    }
}

/// The procedure that was chosen, and its flags.
pub(crate) fn chosen(matches: &ArgMatches) -> Result<(Procedure, &ArgMatches), Error> {
    let (procedure, matches) = matches
        .subcommand()
        .ok_or_else(|| Error::invalid("name a procedure"))?;
    Ok((procedure.parse()?, matches))
}

/// The request that the flags describe, less the inputs in `except`.
pub(crate) fn request(
    procedure: Procedure,
    matches: &ArgMatches,
    except: &[&str],
) -> Result<Request, Error> {
    let mut request = Request::new(procedure);
    for field in procedure
        .fields()
        .filter(|field| !except.contains(&field.name))
    {
        for value in matches
            .try_get_raw(field.name)
            .ok()
            .flatten()
            .into_iter()
            .flatten()
        {
            if field.shape == Shape::Document {
                let path = Path::new(value);
                let text =
                    corepick_zone::read_text(path).map_err(|why| why.in_field(field.name))?;
                request.set(field.name, &text).map_err(|why| {
                    Error::invalid(format!("{}: {why}", path.display()))
                        .verbatim()
                        .in_field(field.name)
                })?;
            } else {
                request.set(field.name, &value.to_string_lossy())?;
            }
        }
    }
    Ok(request)
}
