//! `probe`.

mod endpoints;
mod render;
mod traffic;

use std::net::SocketAddr;
use std::time::Duration;

use clap::{ArgMatches, Args, Command};
use corepick::{Error, Selector, Warning};
use corepick_gtp::{Policy, Scope};
use ipnet::IpNet;
use serde::Serialize;

use self::endpoints::{Finding, Row};
use crate::inputs;
use crate::output::{self, Exit, Output, flags};
use crate::source::Source;

/// Gentle on a firewall, and still 1,000 endpoints in two seconds.
const PER_SECOND: u32 = 500;

const AFTER_HELP: &str = "\
--source must not be the GTP-C address of a real MME or SGSN. A gateway takes a restart counter \
that differs from that node's as its restart, and may delete all its sessions (TS 23.007).

Try:
  corepick probe --zone epc.zone
  corepick probe attach --server 192.0.2.53 --plmn 001-01 --tac 1 --apn internet \\
      --within 192.0.2.0/24 --source 192.0.2.250

Exit status 1 means that an endpoint is silent.";

#[derive(Args)]
#[command(next_help_heading = "Probes", about = None, long_about = None)]
struct Flags {
    /// Probe only addresses in this range. Without it, nothing is sent
    #[arg(long, global = true, value_name = "CIDR", value_delimiter = ',', value_parser = corepick_gtp::parse_range)]
    within: Vec<IpNet>,
    /// The address to send from, with port 2123 unless given. Never that of an MME or SGSN
    #[arg(long = "source", global = true, value_name = "ADDR[:PORT]", value_parser = corepick_gtp::parse_source)]
    probe_source: Option<SocketAddr>,
    /// How long to wait for each answer
    #[arg(long, global = true, value_name = "MS", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=60_000))]
    timeout_ms: u32,
    /// How many Echo Requests an endpoint gets before it counts as silent
    #[arg(long, global = true, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=10))]
    attempts: u32,
    #[command(flatten)]
    records: Source,
}

pub(crate) fn command() -> Command {
    Flags::augment_args(Command::new("probe"))
        .mut_args(|flag| match flag.get_id().as_str() {
            "dns_source" => flag.long("dns-source"),
            _ => flag,
        })
        .about("Send GTP-C Echo to every gateway that the zones, or one request, lead to")
        .after_help(AFTER_HELP)
        .subcommand_value_name("PROCEDURE")
        .subcommand_help_heading("Procedures")
        .disable_help_subcommand(true)
        .subcommands(inputs::procedures())
}

#[derive(Serialize)]
struct Report {
    endpoints: Vec<Row>,
    /// The part of the traffic, from 0 to 1, whose first choice has a silent address. `None` if
    /// nothing was probed, or the zones have no sessions to weigh.
    silent_share: Option<f64>,
    warnings: Vec<Warning>,
}

pub(crate) fn run(matches: &ArgMatches, output: Output) -> Result<Exit, Error> {
    let (request, matches) = match matches.subcommand() {
        Some(_) => {
            let (procedure, matches) = inputs::chosen(matches)?;
            (Some(inputs::request(procedure, matches, &[])?), matches)
        }
        None => (None, matches),
    };
    let flags: Flags = flags(matches)?;
    let scope = flags.scope()?;
    let config = match &request {
        Some(request) => flags.records.config_for(request)?,
        None => flags.records.config()?.without_snapshot().without_probes(),
    };
    if request.is_none() && !config.has_zones() {
        return Err(Error::invalid(
            "servers do not list their gateways; give `zone` or `axfr`, or name a procedure, \
             as in: probe attach --tac 1 --apn internet",
        ));
    }
    let config = match request {
        Some(_) => config,
        None => config.without_servers(),
    };
    let selector = Selector::new(config.clone())?;
    let mut warnings = selector.warnings().to_vec();
    let selection = request.map(|request| selector.select_blocking(&request));
    let selection = selection.transpose()?;
    warnings.extend(selection.iter().flat_map(|it| it.warnings()).cloned());

    let mut rows = match &selection {
        Some(selection) => endpoints::list(&endpoints::of_selection(selection)),
        None => endpoints::list(&selector.directory()),
    };
    match scope {
        _ if flags.records.demo => endpoints::skip_all(&mut rows, Finding::Demo),
        None => {}
        Some(scope) => {
            selector.directory().check_probe_source(scope.source.ip())?;
            endpoints::probe(&mut rows, &scope, flags.policy())?;
        }
    }
    let count = |finding| rows.iter().filter(|row| row.finding == finding).count();
    let silent = count(Finding::Silent);
    let probed = silent + count(Finding::Up);
    if !flags.within.is_empty() && (probed == 0 || probed == silent) {
        warnings.push(match probed {
            0 => Warning::new("nothing-probed", "no endpoint was probed, so nothing is known"),
            _ => Warning::new(
                "all-silent",
                "nothing answered; check the route from --source, and that the gateways accept it as a peer",
            ),
        });
    }
    let silent_share = match &selection {
        _ if probed == 0 => None,
        Some(selection) => Some(traffic::of_selection(selection, &rows)),
        None => traffic::of_zones(&config, &rows),
    };

    let report = Report {
        endpoints: rows,
        silent_share,
        warnings,
    };
    if output.json {
        output::print_json(&report)?;
    } else {
        output::print(&render::report(&report))?;
        output::warn(&report.warnings);
    }
    Ok(match selection {
        _ if silent > 0 => Exit::Negative,
        Some(selection) if selection.is_incomplete() => Exit::DnsFailed,
        _ => Exit::Done,
    })
}

impl Flags {
    fn scope(&self) -> Result<Option<Scope>, Error> {
        if self.within.is_empty() {
            return Ok(None);
        }
        let source = self.probe_source.ok_or_else(|| {
            Error::invalid(
                "`within` needs a `source`: an address of this host that no MME or SGSN uses",
            )
        })?;
        Ok(Some(Scope {
            within: self.within.clone(),
            source,
        }))
    }

    fn policy(&self) -> Policy {
        Policy {
            interval: None,
            timeout: Duration::from_millis(self.timeout_ms.into()),
            attempts: self.attempts,
            max_per_second: PER_SECOND,
            never_answered_is_down: false,
        }
    }
}
