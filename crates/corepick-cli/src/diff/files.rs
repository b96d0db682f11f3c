//! How `report` reads its files.

use std::path::PathBuf;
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
