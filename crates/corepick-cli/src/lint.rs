//! `lint`: the mistakes in zones, shown as a compiler would.

use std::collections::BTreeMap;
use std::path::PathBuf;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use clap::{ArgMatches, Args, Command};
use corepick::Error;
use corepick_audit::lint::{Finding, Levels, Severity, lint_with_fallback, skipped_files};
use corepick_audit::simulate::count;
use corepick_core::json::FailureJson;
use serde::Serialize;

use crate::output::{self, Exit, Output};
use crate::progress;
use crate::source::Source;

/// The findings of one code that the text shows. JSON has them all.
const SHOWN: usize = 50;
/// The skipped files that the text names.
const SKIPPED_SHOWN: usize = 8;
/// Wide enough for any line that a finding holds, so that none is cut.
const WIDTH: usize = 1000;

#[derive(Args)]
struct Flags {
    /// Zone files, folders of them, or - for standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Leave out the findings of this code, or all warnings or notes
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    allow: Vec<String>,
    /// Make errors of the findings of this code, or of all warnings or notes
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    deny: Vec<String>,
    /// The network whose EPC domain is the origin of a file that has none
    #[arg(long, value_name = "MCC-MNC")]
    plmn: Option<String>,
    #[command(flatten)]
    source: Source,
}

#[derive(Serialize)]
struct Json<'a> {
    findings: &'a [Finding],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    skipped_files: &'a [String],
    #[serde(flatten)]
    failure: Option<FailureJson<'a>>,
}

pub(crate) fn command() -> Command {
    Flags::augment_args(Command::new("lint"))
        .about("Find the mistakes in zones that lose or misroute traffic")
        .after_help("Exit status: 0 no errors; 1 errors; 2 part of the input could not be read.")
}

pub(crate) fn run(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let mut flags: Flags = output::flags(matches)?;
    let mut levels = Levels::default();
    flags.allow.iter().try_for_each(|code| levels.allow(code))?;
    flags.deny.iter().try_for_each(|code| levels.deny(code))?;
    flags.source.zone.append(&mut flags.files);
    let mut config = flags.source.config()?;
    if let Some(plmn) = &flags.plmn {
        config = config.plmn(plmn.parse().map_err(|why: Error| why.in_field("plmn"))?);
    }
    if !config.has_zones() {
        return Err(Error::invalid(
            "lint reads whole zones; give a file, `demo`, or `server` with `axfr`",
        ));
    }
    let zones = config.read_zones();
    let fallback = config.read_fallback();
    let findings = progress::during(|| {
        lint_with_fallback(&zones, fallback.as_deref(), config.settings(), &levels)
    });
    let skipped = skipped_files(&zones);
    let incomplete = zones.unread().next().is_some();
    let unread =
        (zones.has_errors()).then(|| Error::invalid("part of the input could not be read"));
    if output.json {
        let failure = unread.as_ref().map(FailureJson::from);
        output::print_json(&Json {
            findings: &findings,
            skipped_files: &skipped,
            failure,
        })?;
    } else {
        let caveat = if incomplete {
            "; the server may hold other records than these"
        } else {
            ""
        };
        output::print(&(text(&findings, zones.records().len(), &skipped) + caveat))?;
    }
    Ok(match unread {
        Some(_) => Exit::Usage,
        None if findings.iter().any(|f| f.severity == Severity::Error) => Exit::Negative,
        None => Exit::Done,
    })
}

fn text(findings: &[Finding], records: usize, skipped: &[String]) -> String {
    let renderer = Renderer::styled().term_width(WIDTH);
    let mut text = String::new();
    let mut by_code = BTreeMap::new();
    for finding in findings {
        let count = by_code.entry(finding.code).or_insert(0);
        *count += 1;
        if *count <= SHOWN {
            text += &renderer.render(&[snippet(finding)]);
            text += "\n\n";
        }
    }
    for (code, count) in by_code.into_iter().filter(|(_, count)| *count > SHOWN) {
        text += &format!(
            "{} more of {code} not shown; --json lists them\n",
            count - SHOWN
        );
    }
    let totals = [Severity::Error, Severity::Warning, Severity::Note].map(|severity| {
        let found = findings.iter().filter(|f| f.severity == severity);
        count(found.count(), &severity.to_string())
    });
    if !skipped.is_empty() {
        let shown = skipped[..skipped.len().min(SKIPPED_SHOWN)].join(", ");
        let more = if skipped.len() > SKIPPED_SHOWN {
            " and more; --json lists them"
        } else {
            ""
        };
        text += &format!(
            "{} not read as zones: {shown}{more}\n",
            count(skipped.len(), "file")
        );
    }
    format!("{text}{}: {}", count(records, "record"), totals.join(", "))
}

fn snippet(finding: &Finding) -> Group<'_> {
    let level = match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let title = Group::with_title(level.primary_title(&finding.message).id(finding.code));
    let line = finding.line as usize;
    let text = &finding.text;
    let mut group = match line {
        0 => title.element(Origin::path(&finding.file)),
        _ if text.trim().is_empty() => title.element(Origin::path(&finding.file).line(line)),
        _ => {
            let place = Snippet::source(text).path(&finding.file).line_start(line);
            title.element(place.annotation(AnnotationKind::Primary.span(finding.span.clone())))
        }
    };
    if !finding.effect.is_empty() {
        group = group.element(Level::NOTE.with_name("effect").message(finding.effect));
    }
    if finding.count > 1 {
        group = group.element(Level::NOTE.message(repeats(finding)));
    }
    group.element(Level::HELP.message(&finding.help))
}

fn repeats(finding: &Finding) -> String {
    let places = finding.also.iter().map(|place| (&place.file, place.line));
    let others = places.filter(|&place| place != (&finding.file, finding.line));
    let mut places: Vec<_> = others
        .map(|(file, line)| {
            if line == 0 {
                file.clone()
            } else if *file == finding.file {
                format!("line {line}")
            } else {
                format!("{file}:{line}")
            }
        })
        .collect();
    places.dedup();
    let count = finding.count;
    let what = if finding.name.is_empty() {
        "places"
    } else {
        "records"
    };
    match places.join(", ") {
        none if none.is_empty() => format!("{count} {what} have this"),
        all if count == finding.also.len() + 1 => format!("{count} {what} have this: also {all}"),
        some => format!("{count} {what} have this: also {some} and more"),
    }
}
