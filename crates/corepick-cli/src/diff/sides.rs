//! Where the records on each side of a comparison come from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use corepick::{Config, Error, Warning};
use corepick_zone::Zones;

use crate::source::Source;

/// How `diff` and `report` read the zones that they are given.
#[derive(Args)]
#[command(next_help_heading = "Reading the zones", about = None, long_about = None)]
pub(crate) struct Reading {
    /// The origin of zone files that have none
    #[arg(long, value_name = "NAME")]
    origin: Option<String>,
    /// The network. Its EPC domain is the origin of files that have none
    #[arg(long, value_name = "MCC-MNC")]
    plmn: Option<String>,
    /// A TOML configuration, for its selection settings. Its zones are read as well
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Skip address look-ups, as for a zone fragment
    #[arg(long)]
    pub(crate) names_only: bool,
}

impl Reading {
    pub(crate) fn config(&self, files: &[PathBuf], demo: bool) -> Result<Config, Error> {
        let source = Source {
            zone: files.to_vec(),
            demo,
            config: self.config.clone(),
            origin: self.origin.clone(),
            ..Source::default()
        };
        let plmn = self.plmn.as_deref().map(str::parse).transpose();
        let plmn = plmn.map_err(|why: Error| why.in_field("plmn"))?;
        Ok(plmn.into_iter().fold(source.config()?, Config::plmn))
    }
}

/// Zones that have no error, and their warnings.
pub(crate) fn read(config: &Config) -> Result<(Arc<Zones>, Vec<Warning>), Error> {
    let zones = config.read_zones();
    let warnings = Config::accept(&zones)?;
    Ok((zones, warnings))
}

/// Standard input can be read only once.
pub(crate) fn check_stdin<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Error> {
    match paths
        .into_iter()
        .filter(|path| *path == Path::new("-"))
        .count()
    {
        0 | 1 => Ok(()),
        _ => Err(Error::invalid(
            "only one input can be standard input; save the other to a file",
        )),
    }
}

/// The two sides of a comparison, read and free of errors.
pub(super) struct Sides {
    pub(super) old: Arc<Zones>,
    pub(super) new: Arc<Zones>,
    /// For its selection settings.
    pub(super) config: Config,
    pub(super) names_only: bool,
    /// Of both sides, each once.
    pub(super) warnings: Vec<Warning>,
    /// What either side may serve, and was not read. It rules out "no change".
    pub(super) unread: Vec<Warning>,
}
