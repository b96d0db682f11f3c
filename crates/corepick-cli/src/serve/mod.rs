//! `serve`: the selector over HTTP.
//!
//! ```text
//! listener -> connection -> routes -> guard -> inputs -> select | nodes | cache | probes
//! ```

mod cache;
mod compact;
mod connection;
mod guard;
mod inputs;
mod lifecycle;
mod listener;
mod metrics;
mod nodes;
mod openapi;
mod reply;
mod repoll;
mod routes;
mod schemas;
mod select;
mod state;
mod table;

use std::path::PathBuf;

use clap::{ArgMatches, Args, Command};
use corepick::{Error, Plmn};
use tracing::level_filters::LevelFilter;

use self::table::Listen;
use crate::output::{self, Exit, Output};
use crate::source::Source;

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Flags {
    /// ADDR:PORT, or unix:PATH. Port 0 takes a free one [default: 127.0.0.1:8303]
    #[arg(long, value_name = "ADDR")]
    listen: Option<Listen>,
    /// The serving network of requests that name none
    #[arg(long, value_name = "MCC-MNC")]
    plmn: Option<Plmn>,
    /// A file with the bearer token that clients must send. Or set COREPICK_TOKEN
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Listen beyond loopback without a token
    #[arg(long)]
    allow_unauthenticated: bool,
    /// A host name that clients without a token may call the service by
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// The least that is logged to standard error: off, error, warn, info or debug
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log: LevelFilter,
    #[command(flatten)]
    source: Source,
}

pub(crate) fn command() -> Command {
    Flags::augment_args(Command::new("serve"))
        .about("Answer selections over HTTP")
        .after_help(
            "Try:\n  corepick serve --demo &\n  \
             curl -d '{\"tac\": 1, \"apn\": \"internet\"}' '127.0.0.1:8303/v1/select/attach?limit=1'\n\n\
             GET /openapi.json lists the routes. SIGHUP reloads; SIGTERM finishes what is in flight.",
        )
}

pub(crate) fn run(matches: &ArgMatches, _: Output) -> Result<Exit, Error> {
    let flags: Flags = output::flags(matches)?;
    // Reporting a failed write to a closed standard error would panic.
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .log_internal_errors(false)
        .with_target(false)
        .with_max_level(flags.log)
        .init();
    lifecycle::run(flags).map(|()| Exit::Done)
}

fn millis(count: u32) -> std::time::Duration {
    std::time::Duration::from_millis(count.into())
}
