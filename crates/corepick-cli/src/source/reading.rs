//! Whole zones for the commands that compare two versions of them: `diff` and `report`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use corepick::{Config, Error, ErrorKind, Name, Plmn, Warning};
use corepick_audit::simulate::{Asked, Tacs};
use corepick_core::fqdn::{Names, PlmnDomain};
use corepick_zone::{Loader, Zones};

use super::extract::{Extract, Listed};
use super::{Checkout, Source, transferred};

#[derive(Args)]
#[command(next_help_heading = "Reading the zones", about = None, long_about = None)]
pub(crate) struct Reading {
    /// The network. Its EPC domain is the origin of files that have none
    #[arg(long, value_name = "MCC-MNC")]
    plmn: Option<String>,
    /// Skip address look-ups, as for a zone fragment
    #[arg(long)]
    pub(crate) names_only: bool,
    #[command(flatten)]
    pub(crate) source: Source,
}

/// One version of the records. It has no errors.
pub(crate) struct Version {
    /// Its `read_zones` gives `zones`.
    pub(crate) config: Config,
    pub(crate) zones: Arc<Zones>,
    pub(crate) warnings: Vec<Warning>,
    /// What a server may hold, and was not read. It rules out an all-clear.
    pub(crate) unread: Vec<Warning>,
    /// If it holds only what lists of TACs and APNs lead to: whether each of them has records.
    listed: Option<BTreeMap<Listed, bool>>,
}

/// What a side has come to before the other is known.
enum Fetched {
    Whole(Box<Config>),
    /// The servers must be asked name by name. If a transfer was tried, this is why it failed.
    Closed(Option<Error>),
}

impl Reading {
    /// The zones of a source before its scripts, if it has any, and after them.
    pub(crate) fn before_and_after(
        &self,
        source: &Source,
        lists: &Asked,
    ) -> Result<(Option<Version>, Version), Error> {
        let config = self.with_inputs(source, &self.settings(source)?)?;
        source.check_view(!config.has_servers())?;
        let transfers = source.transfers()?;
        if !transfers.is_empty() && !config.has_servers() {
            return Err(Error::invalid("`axfr` needs a `server` to transfer from"));
        }
        match fetch(&config, source, &transfers)? {
            Fetched::Whole(config) if source.apply.is_empty() => {
                Ok((None, Version::whole(*config)?))
            }
            Fetched::Whole(config) => {
                let after = Version::whole(source.with_scripts(Config::clone(&config))?)?;
                Ok((Some(Version::whole(*config)?), after))
            }
            Fetched::Closed(refusal) => {
                check_lists(lists, refusal.as_ref())?;
                let plmn = domain(&config, &transfers, None)?;
                Ok((
                    None,
                    Version::extract(source.with_scripts(config)?, plmn, lists, refusal)?,
                ))
            }
        }
    }

    /// Two versions, each from its own files. The scripts of `new` are applied to it alone.
    pub(crate) fn pair(
        &self,
        old: &Source,
        new: &Source,
        checkout: Option<&Checkout>,
        lists: &Asked,
    ) -> Result<[Version; 2], Error> {
        let settings = self.settings(new)?;
        let paths = |source: &Source| -> Vec<PathBuf> {
            source
                .paths()
                .filter(|path| path.exists())
                .cloned()
                .collect()
        };
        let mut configs = [
            self.with_inputs(old, &settings)?,
            self.with_inputs(new, &settings)?,
        ];
        let [before, after] = configs;
        configs = match checkout {
            Some(copy) => [
                before
                    .apart_from(vec![copy.work_tree.clone()])
                    .alias(copy.top.clone(), copy.prefix()),
                after,
            ],
            None => [before.apart_from(paths(new)), after.apart_from(paths(old))],
        };

        let mut transfers = new.transfers()?;
        let files = configs.iter().find(|config| !config.has_servers());
        let files = files
            .filter(|_| configs.iter().any(Config::has_servers))
            .map(Config::read_zones);
        if let Some(zones) = &files {
            Config::accept(zones)?;
            if transfers.is_empty() && !has_lists(lists) {
                transfers = zones_to_transfer(zones);
            }
        } else if !transfers.is_empty() && !configs.iter().any(Config::has_servers) {
            return Err(Error::invalid(
                "`axfr` needs a server to transfer from; give one side as @ADDR",
            ));
        }
        new.check_view(!configs.iter().all(Config::has_servers))?;
        let [before, after] = configs;
        let refusal = match (
            fetch(&before, old, &transfers)?,
            fetch(&after, new, &transfers)?,
        ) {
            (Fetched::Whole(before), Fetched::Whole(after)) => {
                let before = Version::whole(*before)?;
                let mut after = Version::whole(new.with_scripts(*after)?)?;
                let changes = before.zones.changes_beside_records(&after.zones);
                after.unread.extend(
                    changes
                        .iter()
                        .map(|change| Warning::new("server-differs", change)),
                );
                return Ok([before, after]);
            }
            // Both are then asked alike, even if one allows transfers.
            (Fetched::Closed(refusal), _) | (_, Fetched::Closed(refusal)) => refusal,
        };
        check_lists(lists, refusal.as_ref())?;
        let plmn = domain(&settings, &transfers, files.as_deref())?;
        let after = new.with_scripts(after)?;
        let before = Version::extract(before, plmn, lists, None)?;
        let mut after = Version::extract(after, plmn, lists, refusal)?;
        after.note_absent(&before);
        Ok([before, after])
    }

    fn settings(&self, source: &Source) -> Result<Config, Error> {
        let plmn = self.plmn.as_deref().map(str::parse).transpose();
        let plmn = plmn.map_err(|why: Error| why.in_field("plmn"))?;
        Ok(plmn.into_iter().fold(source.settings()?, Config::plmn))
    }

    /// Files stand in place of the configuration's servers, since only whole zones can be compared.
    fn with_inputs(&self, source: &Source, settings: &Config) -> Result<Config, Error> {
        let names_server = !source.servers()?.is_empty();
        let config = source.with_inputs(settings.clone())?;
        let transfers_by_config = !source.axfr.is_empty() && source.zone.is_empty();
        if !config.has_zones() && !config.has_servers() {
            Err(Error::invalid(
                "there is nothing to read; give zone files, or a server",
            ))
        } else if names_server || transfers_by_config || !config.has_zones() {
            Ok(config)
        } else {
            Ok(config.without_servers())
        }
    }
}

fn fetch(config: &Config, source: &Source, transfers: &[Name]) -> Result<Fetched, Error> {
    if !config.has_servers() {
        return Ok(Fetched::Whole(config.clone().into()));
    }
    if transfers.is_empty() {
        return match source.paths().next() {
            Some(_) => Err(Error::invalid(
                "files beside a server need `axfr`, or else a side of their own",
            )),
            None => Ok(Fetched::Closed(None)),
        };
    }
    match transferred(config.clone(), transfers) {
        Err(error) if error.kind() == ErrorKind::DnsFailure => Ok(Fetched::Closed(Some(error))),
        copied => copied.map(|config| Fetched::Whole(config.into())),
    }
}

/// Those that take part in selection. A named.conf also has stock and reverse zones.
fn zones_to_transfer(zones: &Zones) -> Vec<Name> {
    let whole = zones
        .apexes()
        .iter()
        .filter(|apex| apex.has_soa)
        .map(|apex| &apex.name);
    let wanted = whole.filter(|name| {
        !matches!(
            name.labels().next_back(),
            Some("arpa" | "localhost" | "localdomain")
        )
    });
    wanted.cloned().collect()
}

fn has_lists(lists: &Asked) -> bool {
    !lists.tacs.is_empty() || !lists.apns.is_empty() || !lists.rows.is_empty()
}

fn check_lists(lists: &Asked, refusal: Option<&Error>) -> Result<(), Error> {
    const REMEDY: &str = "give `tac` and `apn` lists to ask it for";
    match refusal {
        _ if has_lists(lists) => Ok(()),
        Some(error) => Err(Error::new(error.kind(), format!("{error}, or {REMEDY}"))),
        None => Err(Error::invalid(format!(
            "name the server's zones with `axfr`, or {REMEDY}"
        ))),
    }
}

/// The network that lists of TACs and APNs belong to.
fn domain(config: &Config, transfers: &[Name], files: Option<&Zones>) -> Result<Plmn, Error> {
    let settings = config.settings();
    let mut plmns: Vec<_> = match (settings.plmn, files) {
        (Some(plmn), _) => vec![plmn],
        (None, Some(zones)) => zones.plmns(&settings.root_domain),
        (None, None) => transfers
            .iter()
            .filter_map(|zone| Some(PlmnDomain::of(zone)?.plmn))
            .collect(),
    };
    plmns.dedup();
    match plmns[..] {
        [only] => Ok(only),
        _ => Err(Error::invalid("say with `plmn` whose TACs and APNs these are").in_field("plmn")),
    }
}

impl Version {
    fn whole(config: Config) -> Result<Self, Error> {
        let config = config.loaded();
        let zones = config.read_zones();
        let is_unread =
            |warning: &Warning| zones.unread().any(|found| found.code == warning.code());
        let (unread, warnings) = Config::accept(&zones)?.into_iter().partition(is_unread);
        Ok(Self {
            config,
            zones,
            warnings,
            unread,
            listed: None,
        })
    }

    fn extract(
        config: Config,
        plmn: Plmn,
        lists: &Asked,
        refusal: Option<Error>,
    ) -> Result<Self, Error> {
        let names = Names::new(plmn, &config.settings().root_domain);
        let mut warnings =
            Vec::from_iter(refusal.map(|error| Warning::new("transfer-failed", error.to_string())));
        let mut unread = Vec::new();
        let extract = if config.has_servers() {
            Extract::from_server(&config, &names, lists)?
        } else {
            let whole = Self::whole(config.clone())?;
            warnings.extend(whole.warnings);
            unread.extend(whole.unread);
            Extract::from_zones(&whole.zones, &names, lists)?
        };
        let zones = Arc::new(
            Loader::new()
                .includes(false)
                .bytes("answers", extract.text().as_bytes())
                .load(),
        );
        Config::accept(&zones)?;
        let listed = extract.presence();
        unread.extend(extract.unread);
        let config = config.plmn(plmn).with_zones(zones.clone());
        Ok(Self {
            config,
            zones,
            warnings,
            unread,
            listed: Some(listed),
        })
    }

    /// Names what is listed and on neither side, as after a typing mistake. If that is all of it,
    /// nothing was compared.
    fn note_absent(&mut self, other: &Self) {
        let Some((own, others)) = self.listed.as_ref().zip(other.listed.as_ref()) else {
            return;
        };
        let absent: Vec<_> = own
            .keys()
            .filter(|entry| !own[entry] && others.get(entry) != Some(&true))
            .collect();
        let mut tacs = Vec::new();
        let mut names = Vec::new();
        for entry in &absent {
            match entry {
                Listed::Tac(tac) => tacs.push((*tac, *tac)),
                Listed::Apn(apn) => names.push(format!("APN {apn}")),
            }
        }
        names.extend((!tacs.is_empty()).then(|| format!("TAC {}", Tacs::from_iter(tacs).brief(8))));
        let message = format!(
            "neither side has records for {}; check the lists and the PLMN",
            names.join(", ")
        );
        let warning = Warning::new("not-provisioned", message);
        if absent.len() == own.len() {
            self.unread.push(warning);
        } else if !absent.is_empty() {
            self.warnings.push(warning);
        }
    }

    /// Says that this is not everything, if it is not.
    pub(crate) fn extent(&self) -> Option<Warning> {
        let message = "only the TACs and APNs that were given, and what they lead to, were asked for and compared";
        self.listed
            .is_some()
            .then(|| Warning::new("only-listed", message))
    }
}
