//! What to start, and the configuration file that says so to each server.

use std::fs;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;

/// A DNS server program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Authoritative for its zones.
    Bind,
    /// Authoritative for its zones.
    Nsd,
    /// Authoritative for its zones, or a cache in front of [`Builder::forward_to`].
    Unbound,
    /// A cache in front of [`Builder::forward_to`].
    Dnsmasq,
}

/// The settings of a [`Server`](crate::Server).
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(crate) kind: Kind,
    pub(crate) ip: IpAddr,
    pub(crate) zones: Vec<(String, String)>,
    pub(crate) query_log: bool,
    /// The address of the upstream server, and its origins.
    pub(crate) upstream: Option<(SocketAddr, Vec<String>)>,
    forwarded_domain: Option<String>,
    minimal_responses: bool,
    transfers: bool,
    updates: bool,
    /// A client's address, and the origin and text of the only zone that it sees.
    view: Option<(IpAddr, String, String)>,
}

impl Builder {
    pub(crate) fn new(kind: Kind) -> Self {
        Self {
            kind,
            ip: Ipv4Addr::LOCALHOST.into(),
            zones: Vec::new(),
            query_log: false,
            upstream: None,
            forwarded_domain: None,
            minimal_responses: false,
            transfers: false,
            updates: false,
            view: None,
        }
    }

    /// Serves a master file, which needs its SOA and NS records: see [`crate::with_apex`].
    pub fn zone(mut self, origin: impl AsRef<str>, text: impl AsRef<str>) -> Self {
        let origin = format!("{}.", origin.as_ref().trim_end_matches('.'));
        self.zones.push((origin, format!("{}\n", text.as_ref())));
        self
    }

    /// Makes Unbound pass the questions below `domain` to a server that need not answer for a SOA.
    pub fn forward_domain(mut self, domain: &str, upstream: SocketAddr) -> Self {
        self.upstream = Some((upstream, Vec::new()));
        self.forwarded_domain = Some(domain.into());
        self
    }

    /// Leaves out the authority and additional sections where they are optional. Off by default.
    pub fn minimal_responses(mut self, on: bool) -> Self {
        self.minimal_responses = on;
        self
    }

    /// Listens on `::1` instead of `127.0.0.1`.
    pub fn ipv6(mut self, on: bool) -> Self {
        self.ip = match on {
            true => Ipv6Addr::LOCALHOST.into(),
            false => Ipv4Addr::LOCALHOST.into(),
        };
        self
    }

    /// Makes BIND or NSD allow AXFR.
    pub fn allow_transfer(mut self, on: bool) -> Self {
        self.transfers = on;
        self
    }

    /// Makes BIND take dynamic updates.
    pub fn allow_update(mut self, on: bool) -> Self {
        self.updates = on;
        self
    }

    /// Makes BIND show one client another version of a zone, through a view.
    pub fn view_for(mut self, client: IpAddr, origin: &str, text: &str) -> Self {
        self.view = Some((client, origin.into(), text.into()));
        self
    }

    /// Makes BIND keep the list that [`Server::queries`](crate::Server::queries) gives.
    pub fn query_log(mut self, on: bool) -> Self {
        self.query_log = on;
        self
    }

    pub(crate) fn origins(&self) -> Vec<String> {
        let own = self.zones.iter().map(|(origin, _)| origin);
        let forwarded = self.upstream.iter().flat_map(|(_, origins)| origins);
        own.chain(forwarded).cloned().collect()
    }

    /// Writes the server's files and returns its arguments.
    pub(crate) fn write(&self, directory: &Path, port: u16) -> Vec<String> {
        let dir = directory.display().to_string();
        for (index, (_, text)) in self.zones.iter().enumerate() {
            fs::write(directory.join(format!("{index}.zone")), text).expect("write a zone");
        }
        if let Some((_, _, text)) = &self.view {
            fs::write(directory.join("view.zone"), text).expect("write a zone");
        }
        let (flags, text) = match self.kind {
            Kind::Bind => ("-g -n 1 -c", self.bind(&dir, port)),
            Kind::Nsd => ("-d -c", self.nsd(&dir, port)),
            Kind::Unbound => ("-d -c", self.unbound(&dir, port)),
            Kind::Dnsmasq => ("-k -C", self.dnsmasq(port)),
        };
        let file = format!("{dir}/server.conf");
        fs::write(&file, text).expect("write the configuration");
        flags.split(' ').map(String::from).chain([file]).collect()
    }

    fn each_zone(&self, clause: impl Fn(&str, String) -> String) -> String {
        let zones = self.zones.iter().enumerate();
        zones
            .map(|(index, (origin, _))| clause(origin, format!("{index}.zone")))
            .collect()
    }

    fn bind(&self, dir: &str, port: u16) -> String {
        let (v4, v6) = match self.ip {
            IpAddr::V4(_) => ("127.0.0.1", "none"),
            IpAddr::V6(_) => ("none", "::1"),
        };
        let minimal = yes_no(self.minimal_responses);
        let log = yes_no(self.query_log);
        let transfer = if self.transfers { "any" } else { "none" };
        let zones = self.each_zone(|origin, file| {
            format!("zone \"{origin}\" {{ type primary; file \"{file}\"; }};\n")
        });
        let zones = match &self.view {
            Some((client, origin, _)) => format!(
                "view one {{ match-clients {{ {client}; }};
                    zone \"{origin}\" {{ type primary; file \"view.zone\"; }}; }};
                view others {{ {zones} }};"
            ),
            None => zones,
        };
        let update = if self.updates { "any" } else { "none" };
        format!(
            "options {{
                directory \"{dir}\"; pid-file none; session-keyfile none;
                listen-on port {port} {{ {v4}; }}; listen-on-v6 port {port} {{ {v6}; }};
                recursion no; notify no; dnssec-validation no;
                check-names primary ignore; check-integrity no; max-records-per-type 0;
                minimal-responses {minimal}; querylog {log}; allow-transfer {{ {transfer}; }};
                allow-update {{ {update}; }};
            }};
            controls {{ }};
            {zones}"
        )
    }

    fn nsd(&self, dir: &str, port: u16) -> String {
        let ip = self.ip;
        let minimal = yes_no(self.minimal_responses);
        let key = if self.transfers { "NOKEY" } else { "BLOCKED" };
        let zones = self.each_zone(|origin, file| {
            format!("zone:\n name: \"{origin}\"\n zonefile: {file}\n provide-xfr: {ip} {key}\n")
        });
        format!(
            "server:
                ip-address: {ip}@{port}
                username: \"\"
                chroot: \"\"
                database: \"\"
                pidfile: \"\"
                zonesdir: \"{dir}\"
                xfrdir: \"{dir}\"
                xfrdfile: \"{dir}/xfrd.state\"
                zonelistfile: \"{dir}/zone.list\"
                rrl-ratelimit: 0
                minimal-responses: {minimal}
            remote-control:
                control-enable: no
            {zones}"
        )
    }

    fn unbound(&self, dir: &str, port: u16) -> String {
        let ip = self.ip;
        let minimal = yes_no(self.minimal_responses);
        // Any name outside the zones is refused, so Unbound never turns to the root servers.
        let open = |origin| format!("local-zone: \"{origin}\" transparent\n");
        let domains = self
            .origins()
            .into_iter()
            .chain(self.forwarded_domain.clone());
        let open: String = domains.map(open).collect();
        let zones = self.each_zone(|origin, file| {
            format!("auth-zone:\n name: \"{origin}\"\n zonefile: {file}\n")
        });
        let forward = self.upstream.as_ref().map_or(String::new(), |(to, _)| {
            let (ip, port) = (to.ip(), to.port());
            format!("forward-zone:\n name: \".\"\n forward-addr: {ip}@{port}\n")
        });
        format!(
            "server:
                interface: {ip}@{port}
                username: \"\"
                chroot: \"\"
                pidfile: \"\"
                directory: \"{dir}\"
                use-syslog: no
                so-reuseport: no
                module-config: iterator
                do-not-query-localhost: no
                minimal-responses: {minimal}
                local-zone: \".\" refuse
                {open}
            remote-control:
                control-enable: no
            {zones}{forward}"
        )
    }

    fn dnsmasq(&self, port: u16) -> String {
        let (to, _) = self.upstream.as_ref().expect("dnsmasq needs `forward_to`");
        format!(
            "port={port}\nlisten-address={}\nbind-interfaces\nno-resolv\nno-hosts\npid-file=\n\
             log-facility=-\nserver={}#{}\n",
            self.ip,
            to.ip(),
            to.port()
        )
    }
}

fn yes_no(on: bool) -> &'static str {
    if on { "yes" } else { "no" }
}
