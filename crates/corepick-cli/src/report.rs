//! `report`.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, Args, Command};
use corepick::{Error, Procedure, Warning};
use corepick_audit::diff::diff;
use corepick_audit::report::Report;
use corepick_audit::simulate::Sessions;
use corepick_core::printable;
use serde::Serialize;

use crate::diff::{Reading, check_stdin, read};
use crate::output::{self, Exit, Output, flags};
use crate::progress;
use crate::traffic::Traffic;

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Flags {
    /// Zone files, folders of them, or - for standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["demo", "config", "zone"])]
    files: Vec<PathBuf>,
    /// The same as FILE
    #[arg(long, value_name = "FILE")]
    zone: Vec<PathBuf>,
    /// The built-in demo network, PLMN 001-01
    #[arg(long)]
    demo: bool,
    /// Where to write the page, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    /// An earlier version of the zones. The page then begins with what has changed
    #[arg(long, value_name = "OLD")]
    against: Vec<PathBuf>,
    /// Only these TACs and ranges, as in 1-3,0x0100-0x01ff
    #[arg(long, value_name = "LIST", help_heading = "Traffic")]
    tac: Vec<String>,
    /// Only these APNs, as in internet,ims
    #[arg(long, value_name = "LIST", help_heading = "Traffic")]
    apn: Vec<String>,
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
    flags.files.append(&mut flags.zone);
    let to_stdout = flags.output == Path::new("-");
    if to_stdout && output.json {
        return Err(Error::invalid(
            "`json` needs standard output; give `output` a file",
        ));
    }
    let inputs = flags
        .files
        .iter()
        .chain(&flags.against)
        .chain(&flags.traffic.csv);
    check_stdin(inputs.clone())?;
    let (asked, mut warnings) = flags.traffic.asked(Procedure::Attach, matches)?;
    let config = flags.reading.config(&flags.files, flags.demo)?;
    let (zones, more) = read(&config)?;
    warnings.extend(more);
    if !to_stdout {
        check_not_an_input(
            &flags.output,
            inputs
                .map(PathBuf::as_path)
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
    if !flags.against.is_empty() {
        let (old, _) = read(&flags.reading.config(&flags.against, false)?)?;
        let names: Vec<_> = flags.against.iter().map(|path| shown(path)).collect();
        against = Some((
            names.join(", "),
            progress::during(|| diff(&old, &zones, &sessions))?,
        ));
    }
    let page = Report {
        zones: &zones,
        sessions,
        unread: Vec::new(),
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
