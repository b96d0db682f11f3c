//! `report`.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, Args, Command};
use corepick::{Error, Procedure, Warning};
use corepick_audit::diff::{NotCompared, diff};
use corepick_audit::report::Report;
use corepick_audit::simulate::{Asked, Sessions};
use corepick_core::printable;
use serde::Serialize;

use crate::output::{self, Exit, Output, flags};
use crate::progress;
use crate::source::{self, Reading, Source, Version, check_stdin};
use crate::traffic::{Lists, Traffic};

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Flags {
    /// Zone files, a named.conf, folders, - for standard input, or @ADDR for a server
    #[arg(value_name = "FILE", required_unless_present_any = ["demo", "config", "zone", "server"])]
    files: Vec<PathBuf>,
    /// Where to write the page, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    /// An earlier version of the zones, or @ADDR. The page then begins with what has changed, as it does with --apply
    #[arg(long, value_name = "OLD")]
    against: Vec<PathBuf>,
    #[command(flatten)]
    lists: Lists,
    #[command(flatten)]
    traffic: Traffic,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Json {
    report: String,
    warnings: Vec<Warning>,
}

pub(crate) fn command() -> Command {
    Flags::augment_args(Command::new("report"))
        .about("Write an HTML page: flows, load, single points of failure, findings and changes")
        .after_help("Try:\n  corepick report --demo -o report.html")
}

pub(crate) fn run(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let mut flags: Flags = flags(matches)?;
    flags.reading.source.zone.splice(..0, flags.files.drain(..));
    let to_stdout = flags.output == Path::new("-");
    if to_stdout && output.json {
        return Err(Error::invalid(
            "`json` needs standard output; give `output` a file",
        ));
    }
    let files = flags.reading.source.files();
    let inputs = Vec::from_iter(files.chain(&flags.against).chain(&flags.traffic.csv));
    check_stdin(inputs.iter().copied())?;
    let (asked, mut warnings) = flags.traffic.asked(Procedure::Attach, matches)?;
    let (old, new) = progress::during(|| versions(&flags, &asked))?;
    let config = source::with_plmn(new.config.clone())?;
    let zones = &new.zones;
    warnings.extend(
        new.warnings
            .iter()
            .chain(&new.unread)
            .cloned()
            .chain(new.extent()),
    );
    if !to_stdout {
        check_not_an_input(
            &flags.output,
            inputs
                .iter()
                .map(|path| path.as_path())
                .chain(zones.files().map(Path::new)),
        )?;
    }

    let fallback = config.read_fallback();
    let sessions = Sessions {
        settings: config.settings(),
        asked: &asked,
        names_only: flags.reading.names_only,
        fallback: fallback.as_ref(),
    };
    let mut against = None;
    if let Some(old) = old {
        let mut comparison = progress::during(|| diff(&old.zones, zones, &sessions))?;
        let only_old = old.unread.iter().filter(|it| !new.unread.contains(it));
        comparison
            .not_compared
            .splice(..0, only_old.chain(&new.unread).map(NotCompared::unread));
        let names: Vec<_> = flags.against.iter().map(|path| shown(path)).collect();
        let name = if names.is_empty() {
            "the zones before the scripts".into()
        } else {
            names.join(", ")
        };
        against = Some((name, comparison));
    }
    // The page finds what whole zones lack by itself.
    let unread = new
        .extent()
        .map(|extent| [&[extent], &new.unread[..]].concat());
    let page = Report {
        zones,
        sessions,
        unread: unread.unwrap_or_default(),
        against,
    };
    let (html, more) = progress::during(|| page.html())?;
    warnings.extend(more);

    let report = shown(&flags.output);
    if to_stdout {
        output::print(&html)?;
    } else {
        std::fs::write(&flags.output, html).map_err(|why| {
            Error::invalid(format!("cannot write {report}: {why}")).in_field("output")
        })?;
    }
    if output.json {
        output::print_json(&Json { report, warnings })?;
    } else {
        output::warn(&warnings);
        if !to_stdout {
            output::print(&format!("Wrote {report}."))?;
        }
    }
    Ok(Exit::Done)
}

/// The earlier version, if there is one, and the one that the page is about.
fn versions(flags: &Flags, lists: &Asked) -> Result<(Option<Version>, Version), Error> {
    let source = &flags.reading.source;
    if flags.against.is_empty() {
        return flags.reading.before_and_after(source, lists);
    }
    let earlier = Source {
        zone: flags.against.clone(),
        server: Vec::new(),
        demo: false,
        ..source.clone()
    };
    let [old, new] = flags.reading.pair(&earlier, source, None, lists)?;
    Ok((Some(old), new))
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

fn check_not_an_input<'a>(
    page: &Path,
    mut inputs: impl Iterator<Item = &'a Path>,
) -> Result<(), Error> {
    match page.canonicalize() {
        Ok(real) if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == real)) => {
            let why = format!(
                "{} is one of the inputs; write the page to another file",
                shown(page)
            );
            Err(Error::invalid(why).in_field("output"))
        }
        _ => Ok(()),
    }
}
