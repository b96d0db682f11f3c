//! Where the records on each side of a comparison come from.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use corepick::{Config, Error, Warning};
use corepick_audit::simulate::Asked;
use corepick_zone::Zones;

use crate::source::{Checkout, Reading, Source, Version};

#[derive(Args)]
#[command(next_help_heading = None, about = None, long_about = None)]
pub(super) struct Inputs {
    /// The zones as they are: a file, a named.conf, a folder, - for standard input, or @ADDR for a server
    old: Option<PathBuf>,
    /// The zones as they will be. With --apply or --git, OLD alone is enough
    new: Option<PathBuf>,
    /// Compare the path with what it was at this revision, includes and all
    #[arg(long, value_name = "REV", requires = "old", conflicts_with = "new")]
    git: Option<String>,
    /// The TACs of the totals, as in 1-3,0x0100-0x01ff. A server that allows no transfer is asked for these
    #[arg(long, value_name = "LIST", help_heading = "Traffic")]
    tac: Vec<String>,
    /// The APNs, likewise, as in internet,ims
    #[arg(long, value_name = "LIST", help_heading = "Traffic")]
    apn: Vec<String>,
    #[command(flatten)]
    reading: Reading,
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

impl Inputs {
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.old
            .iter()
            .chain(&self.new)
            .chain(self.reading.source.files())
    }

    /// `lists` is what servers are asked for, if they allow no transfer.
    pub(super) fn read(&self, lists: &Asked) -> Result<Sides, Error> {
        let [old, new] = self.versions(lists)?;
        let mut warnings = each_once(old.warnings, &new.warnings);
        warnings.extend(new.extent());
        Ok(Sides {
            old: old.zones,
            new: new.zones,
            config: new.config,
            names_only: self.reading.names_only,
            warnings,
            unread: each_once(old.unread, &new.unread),
        })
    }

    fn versions(&self, lists: &Asked) -> Result<[Version; 2], Error> {
        let common = &self.reading.source;
        if self.old.is_some() && !common.server.is_empty() {
            return Err(Error::invalid(
                "give a server as one of the sides, as in @192.0.2.53, in place of `server`",
            ));
        }
        let side = |path: Option<&PathBuf>| Source {
            zone: common.zone.iter().chain(path).cloned().collect(),
            ..common.clone()
        };
        match (&self.old, &self.new, &self.git) {
            (Some(old), Some(new), _) => {
                self.reading
                    .pair(&side(Some(old)), &side(Some(new)), None, lists)
            }
            (Some(path), None, Some(revision)) => {
                let copy = Checkout::new(revision, path)?;
                self.reading.pair(
                    &side(Some(&copy.path)),
                    &side(Some(path)),
                    Some(&copy),
                    lists,
                )
            }
            (path, ..) => {
                let nothing = || {
                    Error::invalid(
                        "there is nothing to compare with; give OLD and NEW, or `apply`, or `git`",
                    )
                };
                if common.apply.is_empty() {
                    return Err(nothing());
                }
                let (before, after) = self.reading.before_and_after(&side(path.as_ref()), lists)?;
                Ok([before.ok_or_else(nothing)?, after])
            }
        }
    }
}

fn each_once(mut old: Vec<Warning>, new: &[Warning]) -> Vec<Warning> {
    let more: Vec<_> = new
        .iter()
        .filter(|warning| !old.contains(warning))
        .cloned()
        .collect();
    old.extend(more);
    old
}
