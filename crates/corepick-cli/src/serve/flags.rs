//! The flags of `serve`.

use std::path::PathBuf;

use clap::Args;
use corepick::Plmn;
use tracing::level_filters::LevelFilter;

use super::dns::DnsFlags;
use super::table::Listen;
use crate::source::Source;

#[derive(Args)]
#[command(about = None, long_about = None)]
pub(super) struct Flags {
    /// ADDR:PORT, or unix:PATH. Port 0 takes a free one [default: 127.0.0.1:8303]
    #[arg(long, value_name = "ADDR")]
    pub(super) listen: Option<Listen>,
    /// The serving network of requests that name none
    #[arg(long, value_name = "MCC-MNC")]
    pub(super) plmn: Option<Plmn>,
    /// A file with the bearer token that clients must send. Or set COREPICK_TOKEN
    #[arg(long, value_name = "FILE")]
    pub(super) token_file: Option<PathBuf>,
    /// Listen beyond loopback without a token
    #[arg(long)]
    pub(super) allow_unauthenticated: bool,
    /// A host name that clients without a token may call the service by
    #[arg(long, value_name = "NAME")]
    pub(super) allow_host: Vec<String>,
    /// The least that is logged to standard error: off, error, warn, info or debug
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    pub(super) log: LevelFilter,
    #[command(flatten)]
    pub(super) source: Source,
    #[command(flatten)]
    pub(super) dns: DnsFlags,
}
