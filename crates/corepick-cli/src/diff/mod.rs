//! `diff`.

mod render;
mod sides;
mod text;

use clap::{ArgMatches, Args, Command};
use corepick::{Error, Procedure};

use crate::output::{Exit, Output, flags};
use crate::progress;
use crate::source::check_stdin;

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Arguments {
    #[command(flatten)]
    showing: render::Flags,
    #[command(flatten)]
    sides: sides::Inputs,
}

pub(crate) fn command() -> Command {
    Arguments::augment_args(Command::new("diff"))
        .override_usage(
            "corepick diff [OPTIONS] OLD NEW\n       \
             corepick diff [OPTIONS] OLD --apply SCRIPT\n       \
             corepick diff [OPTIONS] --git REV PATH",
        )
        .about("Show what a change of zones does to traffic")
        .after_help(
            "Kinds of change: lost, gained, moved (shares, addresses or ports) and failover (only \
             what stands behind the first choice). Any of them gives exit status 1, and so does \
             anything that could not be compared. Under --fail-on-loss that counts only if \
             something was removed, cut off or not read.",
        )
}

pub(crate) fn run(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let flags: Arguments = flags(matches)?;
    let traffic = &flags.showing.traffic;
    check_stdin(flags.sides.paths().chain(&traffic.csv))?;
    let (asked, remarks) = traffic.asked(Procedure::Attach, matches)?;
    let mut sides = progress::during(|| flags.sides.read(&asked))?;
    sides.warnings.extend(remarks);
    render::compare(sides, &asked, &flags.showing, output)
}
