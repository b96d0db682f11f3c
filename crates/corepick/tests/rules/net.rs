//! Small networks in a shorthand, and results as short text.

use std::collections::BTreeSet;
use std::fmt::{Debug, Write};
use std::net::{SocketAddr, UdpSocket};
use std::str::FromStr;

use corepick::{
    Candidate, Config, Error, ErrorKind, Lac, Name, Rac, Rai, Request, Selection, Selector, Tac,
    Warning,
};
use corepick_testkit::with_apex;

/// The serving network, 001-01, and another, 999-99.
pub(crate) const EPC: &str = "epc.mnc001.mcc001.3gppnetwork.org";
pub(crate) const GPRS: &str = "mnc001.mcc001.gprs";
pub(crate) const OTHER_EPC: &str = "epc.mnc099.mcc999.3gppnetwork.org";
pub(crate) const TAC: Tac = Tac::new(1);

pub(crate) fn v<T: FromStr<Err: Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

/// A name of the serving network.
pub(crate) fn full(name: &str) -> Name {
    v(&format!("{name}.{EPC}"))
}

pub(crate) fn rai() -> Rai {
    Rai::new(v("001-01"), Lac::new(0x1001), Rac::new(3))
}

pub(crate) fn attach() -> Request {
    Request::attach(TAC, v("web"))
}

pub(crate) fn pgw() -> Request {
    Request::pgw(v("web"))
}

pub(crate) fn visitor(request: Request) -> Request {
    request.home_plmn(v("999-99"))
}

/// Zones whose lines are records, or else `OWNER ORDER[/WEIGHT] SERVICE TARGET` for a NAPTR record.
///
/// The owners `TAI` and `RAI` stand for the names of [`TAC`] and [`rai`], and services go without
/// `x-3gpp-` and `x-`. A target is `>name` for a chain, `srv>name`, or a host. A host gets an
/// address unless it has a line of its own or its name holds `dead`.
#[derive(Clone)]
pub(crate) struct Net {
    zones: Vec<String>,
    settings: String,
    has_plmn: bool,
    server: Option<SocketAddr>,
    fallback: Option<String>,
}

impl Net {
    pub(crate) fn new(records: &str) -> Self {
        let empty = Self {
            zones: Vec::new(),
            settings: String::new(),
            has_plmn: true,
            server: None,
            fallback: None,
        };
        empty.zone(EPC, records)
    }

    pub(crate) fn zone(mut self, origin: &str, records: &str) -> Self {
        let records = records
            .replace("TAI", "tac-lb01.tac-hb00.tac")
            .replace("RAI", "rac0003.lac1001.rac");
        let (mut text, mut hosts, mut owners) = (String::new(), BTreeSet::new(), BTreeSet::new());
        for line in records.lines().map(str::trim) {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                [owner, rank, service, target] => {
                    let (order, weight) = rank.split_once('/').unwrap_or((rank, "1"));
                    let (flag, target) = match target.split_once('>') {
                        Some((kind, name)) => (if kind == "srv" { "s" } else { "" }, name),
                        None => ("a", target),
                    };
                    hosts.extend((flag == "a").then_some(target));
                    let (preference, service) = (65535 - v::<u16>(weight), service.replace(':', ":x-"));
                    writeln!(text, r#"{owner} NAPTR {order} {preference} "{flag}" "x-3gpp-{service}" "" {target}"#)
                }
                ref fields => {
                    owners.extend(fields.first().copied());
                    hosts.extend(fields.last().filter(|_| fields[1] == "SRV"));
                    writeln!(text, "{line}")
                }
            }
            .unwrap();
        }
        let live = hosts
            .difference(&owners)
            .filter(|host| !host.contains("dead") && !host.ends_with('.'));
        for (index, host) in live.enumerate() {
            writeln!(
                text,
                "{host} A 10.{}.{}.{}",
                self.zones.len(),
                index / 250,
                index % 250 + 1
            )
            .unwrap();
        }
        self.zones.push(with_apex(origin, &text));
        self
    }

    /// Gives it a fall-back zone for the serving network.
    pub(crate) fn fallback(mut self, records: &str) -> Self {
        self.fallback = self.clone().zone(EPC, records).zones.pop();
        self
    }

    /// Adds lines to the `[selection]` table.
    pub(crate) fn with(&self, settings: &str) -> Self {
        Self {
            settings: format!("{}\n{settings}", self.settings),
            ..self.clone()
        }
    }

    /// Leaves `selection.plmn` unset.
    pub(crate) fn without_plmn(mut self) -> Self {
        self.has_plmn = false;
        self
    }

    /// Sends the names that the zones lack to a server on loopback. It answers NXDOMAIN under
    /// 3gppnetwork.org, and SERVFAIL elsewhere.
    pub(crate) fn failing_elsewhere(mut self) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        self.server = Some(socket.local_addr().unwrap());
        std::thread::spawn(move || {
            let mut message = [0; 512];
            while let Ok((length, client)) = socket.recv_from(&mut message) {
                let ours = message[..length].windows(4).any(|text| text == b"3gpp");
                (message[2], message[3]) = (0x85, if ours { 0x83 } else { 0x82 });
                let _ = socket.send_to(&message[..length], client);
            }
        });
        self
    }

    pub(crate) fn selector(&self) -> Selector {
        let plmn = if self.has_plmn { "plmn = '001-01'" } else { "" };
        let mut text = format!("[selection]\n{plmn}\n{}", self.settings);
        let folder = self
            .fallback
            .as_ref()
            .map(|zone| (tempfile::tempdir().unwrap(), zone));
        if let Some((folder, zone)) = &folder {
            let file = folder.path().join("fallback.zone");
            std::fs::write(&file, zone).unwrap();
            write!(text, "\n[zones]\nfallback = [{file:?}]").unwrap();
        }
        let config: Config = v(&text);
        let config = self.server.into_iter().fold(config, Config::server);
        let config = self.zones.iter().fold(config, |config, zone| {
            config.zone_text("test", zone.as_str())
        });
        Selector::new(config).unwrap()
    }

    #[track_caller]
    pub(crate) fn select(&self, request: Request) -> Selection {
        self.selector().select_blocking(&request).unwrap()
    }

    /// The candidates, as [`order`] writes them.
    #[track_caller]
    pub(crate) fn order(&self, request: Request) -> String {
        order(&self.select(request))
    }

    /// The error, which has to be of this kind and say this.
    #[track_caller]
    pub(crate) fn fails(&self, request: Request, kind: ErrorKind, words: &str) -> Error {
        let error = self.selector().select_blocking(&request).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert!(error.to_string().contains(words), "{error}");
        error
    }

    /// The request has to be refused for this input.
    #[track_caller]
    pub(crate) fn refuses(&self, request: Request, field: &str) {
        let error = self.fails(request, ErrorKind::InvalidInput, &format!("`{field}`"));
        assert_eq!(error.field(), Some(field), "{error}");
    }
}

/// One record for each of these services, in this order, whose node is named after it. The
/// candidates then show what a procedure asks for.
pub(crate) fn one_node_each(owner: &str, services: &str) -> String {
    let line = |(order, service): (usize, &str)| {
        format!(
            "{owner} {order} {service} topoff.if.{}.node\n",
            service.replace(':', "-")
        )
    };
    services.split_whitespace().enumerate().map(line).collect()
}

/// The first label of each node name: `a b`, or with partners `a(x y) b(y x)`.
pub(crate) fn order(selection: &Selection) -> String {
    nodes(selection.candidates())
}

pub(crate) fn nodes<'a>(candidates: impl Iterator<Item = Candidate<'a>>) -> String {
    let short = |candidate: Candidate<'_>| {
        let label = candidate.node().labels().next().unwrap();
        match candidate.partner() {
            Some(_) => format!("{label}({})", nodes(candidate.partners())),
            None => label.into(),
        }
    };
    candidates.map(short).collect::<Vec<_>>().join(" ")
}

pub(crate) fn services(candidate: Candidate<'_>) -> Vec<String> {
    candidate.services().map(ToString::to_string).collect()
}

pub(crate) fn codes(selection: &Selection) -> Vec<&str> {
    selection.warnings().iter().map(Warning::code).collect()
}

/// The first-choice shares to a tenth of a percent, by node: `a 25.0, b 75.0`.
pub(crate) fn percentages(selection: &Selection) -> String {
    let share = |share: &corepick::Share<'_>| {
        let labels = [Some(share.candidate()), share.partner()]
            .into_iter()
            .flatten();
        let labels: Vec<_> = labels.filter_map(|c| c.node().labels().next()).collect();
        format!("{} {:.1}", labels.join("+"), 100.0 * share.fraction())
    };
    let mut all: Vec<_> = selection.shares().iter().map(share).collect();
    all.sort();
    all.join(", ")
}
