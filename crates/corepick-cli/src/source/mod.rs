//! The flags that say where records come from. Every command takes its sources through these.

mod extract;
mod git;
mod reading;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use corepick::{Config, Error, Name, Plmn, Procedure, Request};
use corepick_core::fqdn::Names;

pub(crate) use self::git::Checkout;
pub(crate) use self::reading::{Reading, Version};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Source (with none, select, simulate and serve ask the system's resolvers)", about = None, long_about = None)]
pub(crate) struct Source {
    /// A zone file, a named.conf, a folder, or - for standard input. Beside --server, its names override
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) zone: Vec<PathBuf>,
    /// A DNS server. Earlier ones are preferred
    #[arg(long, global = true, value_name = "ADDR[:PORT]")]
    pub(crate) server: Vec<String>,
    /// Transfer this zone from the first --server, and work on the copy
    #[arg(long, global = true, value_name = "ZONE")]
    pub(crate) axfr: Vec<String>,
    /// The built-in demo network, PLMN 001-01
    #[arg(long, global = true)]
    pub(crate) demo: bool,
    /// A TOML configuration. --server replaces its servers
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// The origin of zone files that have none
    #[arg(long, global = true, value_name = "NAME")]
    pub(crate) origin: Option<String>,
    /// The view to read, where named.conf or a script has several
    #[arg(long, global = true, value_name = "NAME")]
    pub(crate) view: Option<String>,
    /// Apply an nsupdate, IPWorks or Huawei MML script to the zones as read. No file or server changes
    #[arg(long, global = true, value_name = "SCRIPT")]
    pub(crate) apply: Vec<PathBuf>,
    /// Send DNS queries and transfers from this address, by which a server may choose its view
    #[arg(id = "dns_source", long = "source", global = true, value_name = "ADDR")]
    pub(crate) addresses: Vec<String>,
    /// The label and text of each zone that was read from a pipe already.
    #[arg(skip)]
    pub(crate) piped_zones: Vec<(String, String)>,
}

impl Source {
    /// The configuration file, if any, with the flags on top. It reads standard input and transfers zones.
    pub(crate) fn config(&self) -> Result<Config, Error> {
        check_stdin(self.files())?;
        let config = self.with_inputs(self.settings()?)?;
        self.check_view(config.has_zones())?;
        self.with_scripts(transferred(config, &self.transfers()?)?)
    }

    /// The same for one request. The zones give the PLMN if the request does not, and the service's
    /// snapshot and probes are left alone.
    pub(crate) fn config_for(&self, request: &Request) -> Result<Config, Error> {
        let config = self.config()?.without_snapshot().without_probes();
        match request.plmns(config.settings()).first() {
            Some(&plmn) => Ok(with_origin_of(plmn, request.procedure(), config)),
            // Its name may be whole, so it does not have to choose among several.
            None if request.procedure() == Procedure::Resolve => Ok(config.with_plmn_of_zones().0),
            None => with_plmn(config),
        }
    }

    /// Every path that the flags name.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths().chain(&self.apply).chain(&self.config)
    }

    /// All but the records.
    fn settings(&self) -> Result<Config, Error> {
        let file = self.config.as_ref().map(Config::from_file).transpose()?;
        let mut config = file.unwrap_or_default();
        if let Some(origin) = &self.origin {
            config = config.origin(
                origin
                    .parse()
                    .map_err(|why: Error| why.in_field("origin"))?,
            );
        }
        if !self.addresses.is_empty() {
            let parse = |text: &String| {
                text.parse().map_err(|_| {
                    Error::invalid(format!("\"{text}\" is not an IP address")).in_field("source")
                })
            };
            config = config.sources(self.addresses.iter().map(parse).collect::<Result<_, _>>()?);
        }
        Ok(self.view.iter().fold(config, Config::view))
    }

    /// Adds the zones and the servers.
    fn with_inputs(&self, mut config: Config) -> Result<Config, Error> {
        if self.demo {
            config = config.with_demo();
        }
        for path in self.paths() {
            config = match is_stdin(path) {
                true => config.zone_text("<stdin>", corepick_zone::read_stdin()?),
                false => config.zone_file(path),
            };
        }
        for (label, text) in &self.piped_zones {
            config = config.zone_text(label, text.as_str());
        }
        let servers = self.servers()?;
        if !servers.is_empty() {
            config = config.without_servers();
        }
        Ok(servers.into_iter().fold(config, Config::server))
    }

    fn check_view(&self, has_files: bool) -> Result<(), Error> {
        if self.view.is_some() && !has_files && self.apply.is_empty() {
            return Err(Error::invalid(
                "`view` chooses among files; a server chooses by who asks, so give `source`",
            ));
        }
        Ok(())
    }

    fn with_scripts(&self, mut config: Config) -> Result<Config, Error> {
        if !self.apply.is_empty() && (!config.has_zones() || config.has_servers()) {
            return Err(Error::invalid(
                "`apply` needs whole zones to change; give files alone, or `server` with `axfr`",
            ));
        }
        for path in &self.apply {
            config = match is_stdin(path) {
                true => config.script_text("<stdin>", corepick_zone::read_stdin()?),
                false => config.script_file(path),
            };
        }
        Ok(config)
    }

    /// The inputs that are not `@ADDR`.
    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.zone.iter().filter(|path| as_server(path).is_none())
    }

    fn servers(&self) -> Result<Vec<SocketAddr>, Error> {
        let flagged = self
            .server
            .iter()
            .map(|text| corepick_dns::parse_server(text).map_err(|why| why.in_field("server")));
        let marked = self.zone.iter().filter_map(|path| as_server(path));
        flagged
            .chain(marked.map(corepick_dns::parse_server))
            .collect()
    }

    fn transfers(&self) -> Result<Vec<Name>, Error> {
        let zones = self.axfr.iter().map(|zone| zone.parse());
        zones
            .collect::<Result<_, Error>>()
            .map_err(|why| why.in_field("axfr"))
    }
}

/// `@ADDR` stands for a server, as it does for dig.
fn as_server(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix('@').filter(|_| !path.exists())
}

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Standard input can be read only once.
pub(crate) fn check_stdin<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Error> {
    match paths.into_iter().filter(|path| is_stdin(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(Error::invalid(
            "only one input can be standard input; save the other to a file",
        )),
    }
}

/// With the PLMN of the zones, unless it has one. Among several, the user must choose.
pub(crate) fn with_plmn(config: Config) -> Result<Config, Error> {
    let (config, plmns) = config.with_plmn_of_zones();
    if plmns.len() < 2 {
        return Ok(config);
    }
    Config::accept(&config.read_zones())?;
    let all: Vec<_> = plmns.iter().map(ToString::to_string).collect();
    let why = format!("the zones hold {}; choose one with `plmn`", all.join(", "));
    Err(Error::invalid(why).in_field("plmn"))
}

/// A zone without an origin is taken to be the one that the procedure looks in.
fn with_origin_of(plmn: Plmn, procedure: Procedure, config: Config) -> Config {
    let names = Names::new(plmn, &config.settings().root_domain);
    let guess = match procedure {
        Procedure::Amf => names.five_gc(),
        _ => names.epc(),
    };
    guess.into_iter().fold(config, Config::guess_origin)
}

/// With copies of these zones in place of the servers. Each comes from the first server for its name.
fn transferred(mut config: Config, zones: &[Name]) -> Result<Config, Error> {
    if zones.is_empty() {
        return Ok(config);
    }
    let options = config.dns_options()?;
    for zone in zones {
        let routes = options
            .routes
            .iter()
            .filter(|(domain, _)| zone.is_within(domain));
        let closest = routes.max_by_key(|(domain, _)| domain.as_str().len());
        let server = closest.and_then(|(_, servers)| servers.first());
        let &server =
            server.ok_or_else(|| Error::invalid("`axfr` needs a `server` to transfer from"))?;
        let source = options
            .sources
            .iter()
            .find(|source| source.is_ipv4() == server.is_ipv4());
        let text = runtime()?.block_on(corepick_dns::transfer(server, zone, source.copied()))?;
        config = config.zone_text(&format!("axfr:{zone}"), text);
    }
    Ok(config.without_servers())
}

fn runtime() -> Result<tokio::runtime::Runtime, Error> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.map_err(|why| Error::invalid(format!("cannot start asking the server: {why}")))
}
