//! `serve`: the selector over HTTP, and behind the DNS front.
//!
//! ```text
//! listener -> connection -> routes -> guard -> body -> select | nodes | cache | scrape
//! ```

mod body;
mod cache;
mod connection;
mod dns;
mod flags;
mod guard;
mod lifecycle;
mod listener;
mod metrics;
mod nodes;
mod openapi;
mod reply;
mod route;
mod routes;
mod scrape;
mod select;
mod state;
mod table;
mod values;

use clap::{ArgMatches, Args, Command};
use corepick::Error;

use self::flags::Flags;
use crate::output::{self, Exit, Output};

pub(crate) fn command() -> Command {
    Flags::augment_args(Command::new("serve"))
        .about("Answer selections over HTTP, and DNS queries for cores that cannot be changed")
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
