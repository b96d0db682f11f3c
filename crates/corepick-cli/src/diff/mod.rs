//! `diff`.

mod render;
mod sides;
mod text;

use std::path::PathBuf;

use clap::{ArgMatches, Args, Command};
use corepick::Error;

use self::sides::Sides;
pub(crate) use self::sides::{Reading, check_stdin, read};
use crate::output::{Exit, Output, flags};

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Arguments {
    /// The zones as they are: a file, a folder, or - for standard input
    old: PathBuf,
    /// The zones as they will be
    new: PathBuf,
    #[command(flatten)]
    showing: render::Flags,
    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn command() -> Command {
    Arguments::augment_args(Command::new("diff"))
        .about("Show what a change of zones does to traffic")
        .after_help(
            "Kinds of change: lost, gained, moved (shares, addresses or ports) and failover (only \
             what stands behind the first choice). Any of them gives exit status 1, and so does \
             anything that could not be compared.",
        )
}

pub(crate) fn run(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let flags: Arguments = flags(matches)?;
    check_stdin(
        [&flags.old, &flags.new]
            .into_iter()
            .chain(&flags.showing.traffic.csv),
    )?;
    let config = |path| flags.reading.config(std::slice::from_ref(path), false);
    let (before, after) = (config(&flags.old)?, config(&flags.new)?);
    let ((old, mut warnings), (new, more)) = (read(&before)?, read(&after)?);
    let more: Vec<_> = more
        .into_iter()
        .filter(|warning| !warnings.contains(warning))
        .collect();
    warnings.extend(more);
    let sides = Sides {
        old,
        new,
        config: after,
        names_only: flags.reading.names_only,
        warnings,
        unread: Vec::new(),
    };
    render::compare(sides, &flags.showing, output)
}
