//! Faults and passing time, as scenarios on a paused clock. Faults of the transport are the DNS
//! client's to test; here a server answers, fails or stays silent.

mod caching;
mod health;
mod limits;
mod lists;
mod outages;
mod reloads;
mod simulation;
mod snapshots;
mod storms;
mod substitutes;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use corepick_core::dns::{Answer, Question, RecordType};
use corepick_dns::Reply;
use corepick_zone::{Loader, Zones};
use futures_util::future::BoxFuture;
use tokio::runtime::Handle;
use tokio::time::{Instant, sleep, sleep_until};

use super::Engine;
use crate::fetch::{Resolver, Upstream};
use crate::servers::Servers;
use crate::{Config, Error, ErrorKind, Name, Request, Selection, Selector, Tac};

const ORIGIN: &str = "epc.mnc001.mcc001.3gppnetwork.org";
const ROUND_TRIP: Duration = Duration::from_millis(30);

const NETWORK: &str = r#"
*.tac       NAPTR 10 10 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.sgw.node
sgw.node    NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" topon.s11.sgw.node
web.apn     NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.main.node
            NAPTR 20 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.spare.node
topon.s5.sgw.node    A    192.0.2.1
topon.s11.sgw.node   A    192.0.2.2
topon.s5.main.node   A    192.0.2.3
                     AAAA 2001:db8::3
topon.s5.spare.node  A    192.0.2.4
"#;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    Silence,
    ServFail,
    /// It answers after this many milliseconds.
    Slow(u64),
}

struct Script {
    zones: Zones,
    ttl: Option<u32>,
    fault: Box<dyn Fn(&Question) -> Fault + Send>,
    known_dead: bool,
    asked: Vec<Question>,
    in_flight: usize,
    most_in_flight: usize,
}

struct Server(Mutex<Script>);

fn zones(records: &str) -> Zones {
    let zones = Loader::new()
        .bytes("test", format!("$ORIGIN {ORIGIN}.\n{records}").as_bytes())
        .load();
    assert!(!zones.has_errors(), "{:?}", zones.diagnostics());
    zones
}

impl Server {
    /// Adds what the target of an alias holds, as a real server does.
    fn with_chain(&self, question: &Question, mut reply: Reply) -> Reply {
        if let Answer::Alias(name) = reply.answer.clone() {
            let target = Question::new(name.clone(), question.rtype);
            let answer = self.0.lock().unwrap().zones.answer(&target);
            let ttl = reply.ttl;
            reply.chain.push(corepick_dns::Step { name, answer, ttl });
        }
        reply
    }
}

impl Resolver for Server {
    fn ask<'a>(&'a self, question: &'a Question, deadline: Instant) -> BoxFuture<'a, Reply> {
        Box::pin(async move {
            let (fault, answer, ttl) = {
                let mut script = self.0.lock().unwrap();
                script.asked.push(question.clone());
                script.in_flight += 1;
                script.most_in_flight = script.most_in_flight.max(script.in_flight);
                (
                    (script.fault)(question),
                    script.zones.answer(question),
                    script.ttl,
                )
            };
            sleep_until(match fault {
                Fault::Silence => deadline,
                Fault::Slow(ms) => Instant::now() + Duration::from_millis(ms),
                Fault::None | Fault::ServFail => Instant::now() + ROUND_TRIP,
            })
            .await;
            self.0.lock().unwrap().in_flight -= 1;
            match fault {
                Fault::None | Fault::Slow(_) => self.with_chain(question, Reply::new(answer, ttl)),
                _ => Reply::new(Answer::Failed("scripted failure".into()), None),
            }
        })
    }

    fn is_down(&self, _: &Name) -> bool {
        self.0.lock().unwrap().known_dead
    }

    fn stats(&self) -> corepick_dns::Stats {
        corepick_dns::Stats::default()
    }
}

/// A selector that asks `resolver` in place of its servers.
fn selector(config: &Config, resolver: Arc<dyn Resolver>, old: Option<&Selector>) -> Selector {
    let mut config = config.clone().plmn("001-01".parse().unwrap());
    if config.tables.dns.servers.is_empty() {
        config = config.server("127.0.0.1:53".parse().unwrap());
    }
    let tables = &config.tables;
    let upstream = Upstream {
        resolver,
        servers: Arc::new(Servers::new(&tables.routes().unwrap(), &tables.dns.sources)),
        runtime: Handle::current(),
    };
    let old = old.map(|old| &*old.shared.engine);
    Selector::around(Engine::with_upstream(&config, old, Some(upstream)).unwrap())
}

/// A selector in front of a scripted server that has [`NETWORK`] with a TTL of 100 s.
struct Lab {
    selector: Selector,
    server: Arc<Server>,
}

impl Lab {
    fn new(toml: &str) -> Self {
        Self::with(toml.parse().unwrap())
    }

    fn with(config: Config) -> Self {
        let server = Arc::new(Server(Mutex::new(Script {
            zones: zones(NETWORK),
            ttl: Some(100),
            fault: Box::new(|_| Fault::None),
            known_dead: false,
            asked: Vec::new(),
            in_flight: 0,
            most_in_flight: 0,
        })));
        Self {
            selector: selector(&config, server.clone(), None),
            server,
        }
    }

    fn reload(&mut self, toml: &str) {
        let config = toml.parse().unwrap();
        self.selector = selector(&config, self.server.clone(), Some(&self.selector));
    }

    fn script(&self) -> std::sync::MutexGuard<'_, Script> {
        self.server.0.lock().unwrap()
    }

    fn fail(&self, fault: impl Fn(&Question) -> Fault + Send + 'static) {
        self.script().fault = Box::new(fault);
    }

    /// The questions since the last call.
    fn asked(&self) -> Vec<Question> {
        std::mem::take(&mut self.script().asked)
    }

    async fn timed(&self, request: &Request) -> (Result<Selection, Error>, Duration) {
        let start = Instant::now();
        (self.selector.select(request).await, start.elapsed())
    }

    async fn select(&self, request: &Request) -> Selection {
        self.selector.select(request).await.unwrap()
    }

    async fn error(&self, request: &Request) -> ErrorKind {
        self.selector.select(request).await.unwrap_err().kind()
    }

    /// A selection that may not wait.
    fn at_once(&self, request: &Request) -> Selection {
        self.selector.try_select(request).expect("not yet").unwrap()
    }
}

fn pgw(apn: &str) -> Request {
    Request::pgw(apn.parse().unwrap())
}

fn attach(tac: u16) -> Request {
    Request::attach(Tac::new(tac), "web".parse().unwrap())
}

fn name(relative: &str) -> Name {
    format!("{relative}.{ORIGIN}").parse().unwrap()
}

fn address(selection: &Selection) -> String {
    selection.first().address().unwrap().to_string()
}

async fn seconds(seconds: u64) {
    sleep(Duration::from_secs(seconds)).await;
}
