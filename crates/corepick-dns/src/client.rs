//! Which servers are asked, and when.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use corepick_core::Name;
use corepick_core::dns::{Answer, Question};
use futures_util::stream::{FuturesUnordered, StreamExt};
use tokio::time::{Instant, sleep_until};

use crate::exchange::Server;
use crate::fault::Fault;
use crate::network::{MAX_DATAGRAM, Network, Path, Sockets};
use crate::reply::{Reply, Step};
use crate::stats::Stats;
use crate::transport::Transport;

/// The settings of a [`Client`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// The servers for each domain, in order of preference. The longest matching domain wins; the
    /// root matches every name.
    pub routes: Vec<(Name, Vec<SocketAddr>)>,
    /// Addresses to send from. The first of the server's family is used; without one, the system
    /// chooses.
    pub sources: Vec<IpAddr>,
    /// The wait before a query is repeated and the next server is asked too: 300 ms by default,
    /// and kept within 1 ms and a minute.
    pub attempt_timeout: Duration,
    /// The size of UDP reply to offer by EDNS: 1232 by default, and kept within 512 and 4096.
    pub udp_payload: u16,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            routes: Vec::new(),
            sources: Vec::new(),
            attempt_timeout: Duration::from_millis(300),
            udp_payload: 1232,
        }
    }
}

/// A stub resolver. Clones share their connections, counters and memory of the servers.
#[derive(Clone)]
pub struct Client {
    routes: Arc<BTreeMap<Name, Vec<Arc<Server>>>>,
    transport: Arc<Transport>,
}

impl Client {
    /// Opens no socket and needs no runtime.
    pub fn new(options: Options) -> Self {
        Self::on(Arc::new(Sockets), options)
    }

    pub(crate) fn on(network: Arc<dyn Network>, options: Options) -> Self {
        let (least, most) = (Duration::from_millis(1), Duration::from_secs(60));
        let transport = Arc::new(Transport {
            network,
            attempt_timeout: options.attempt_timeout.clamp(least, most),
            udp_payload: options.udp_payload.clamp(512, MAX_DATAGRAM),
            counters: Default::default(),
        });
        let mut routes = BTreeMap::<_, Vec<_>>::new();
        let mut servers = HashMap::new();
        for (domain, addresses) in options.routes {
            let route = routes.entry(domain).or_default();
            for server in addresses {
                let same_family = |source: &IpAddr| source.is_ipv4() == server.is_ipv4();
                let source = options.sources.iter().copied().find(same_family);
                let new = || Arc::new(Server::new(Path { server, source }, transport.clone()));
                let server = servers.entry(server).or_insert_with(new);
                if !route.iter().any(|known| Arc::ptr_eq(known, server)) {
                    route.push(server.clone());
                }
            }
        }
        Self {
            routes: Arc::new(routes),
            transport,
        }
    }

    /// The first usable answer of any server, or [`Answer::Failed`] once all have failed or the
    /// deadline has passed. Needs a tokio runtime with I/O and time. Safe to drop at any point.
    pub async fn ask(&self, question: &Question, deadline: Instant) -> Reply {
        let outcome = match self.route(&question.name) {
            [] => Err(format!(
                "no DNS server is set for {} (add one for its domain, or a default)",
                question.name
            )),
            _ if deadline <= Instant::now() => {
                Err("the deadline passed before a server was asked (allow more time)".into())
            }
            route => self.ask_in_turn(&by_rank(route), question, deadline).await,
        };
        match outcome {
            Ok(mut reply) => {
                // These servers are not believed about a name that is routed to others.
                let route = self.route(&question.name);
                let foreign = |step: &Step| !same_servers(route, self.route(&step.name));
                if let Some(first) = reply.chain.iter().position(foreign) {
                    reply.chain.truncate(first);
                }
                reply
            }
            Err(why) => {
                tracing::debug!(%question, why, "DNS failed");
                Reply::new(Answer::Failed(why.into()), None)
            }
        }
    }

    /// Whether every server for the name is remembered as down. A reply ends that; left alone, the
    /// memory lapses after 30 seconds. False for a name that has no server.
    pub fn is_down(&self, name: &Name) -> bool {
        let route = self.route(name);
        !route.is_empty() && route.iter().all(|server| server.health(|h| h.is_down()))
    }

    /// The counters.
    pub fn stats(&self) -> Stats {
        self.transport.counters.read()
    }

    fn route(&self, name: &Name) -> &[Arc<Server>] {
        let mut suffixes = std::iter::successors(Some(name.as_str()), |suffix| {
            (!suffix.is_empty()).then(|| suffix.split_once('.').map_or("", |(_, rest)| rest))
        });
        suffixes
            .find_map(|suffix| self.routes.get(suffix))
            .map_or(&[], Vec::as_slice)
    }

    /// Asks each server when the one before it fails or is late, and listens to all that were asked.
    async fn ask_in_turn(
        &self,
        servers: &[&Arc<Server>],
        question: &Question,
        deadline: Instant,
    ) -> Result<Reply, String> {
        let mut running = FuturesUnordered::new();
        let mut asked: Vec<(Instant, Option<Fault>)> = Vec::new();
        let mut next_at = Instant::now();
        loop {
            let index = asked.len();
            let now = Instant::now();
            if let Some(server) = servers.get(index).filter(|_| next_at <= now) {
                if index > 0 {
                    self.transport.counters.retries.count();
                }
                running.push(async move { (index, server.exchange(question).await) });
                asked.push((now, None));
                // A short deadline is shared out, so that every server has its turn.
                let share = (deadline - now) / (servers.len() - index) as u32;
                next_at = now + share.min(self.transport.attempt_timeout);
            }
            let latest = asked.len() - 1;
            let (_, not_asked) = servers.split_at(asked.len());
            tokio::select! {
                biased;
                finished = running.next() => match finished {
                    Some((_, Ok(reply))) => {
                        not_asked.iter().for_each(|server| server.recheck(question));
                        return Ok(reply);
                    }
                    Some((index, Err(fault))) => {
                        asked[index].1 = Some(fault);
                        next_at = Instant::now();
                    }
                    None => break,
                },
                () = sleep_until(deadline) => break,
                () = sleep_until(next_at), if !not_asked.is_empty() => {
                    servers[latest].missed(question, asked[latest].0);
                }
            }
        }
        let causes = servers.iter().zip(asked).map(|(server, (sent, fault))| {
            let fault = fault.unwrap_or_else(|| self.give_up(server, question, sent));
            format!("server {} {fault}", server.path.server)
        });
        Err(causes.collect::<Vec<_>>().join("; "))
    }

    fn give_up(&self, server: &Arc<Server>, question: &Question, sent: Instant) -> Fault {
        self.transport.counters.timeouts.count();
        if sent.elapsed() >= self.transport.attempt_timeout {
            server.missed(question, sent);
        }
        Fault::Silent(sent.elapsed())
    }
}

/// The healthiest first, then as configured.
fn by_rank(route: &[Arc<Server>]) -> Vec<&Arc<Server>> {
    let mut servers: Vec<_> = route.iter().collect();
    // Each rank is read once, as another thread may change it.
    servers.sort_by_cached_key(|server| server.health(|health| health.rank()));
    servers
}

fn same_servers(ours: &[Arc<Server>], theirs: &[Arc<Server>]) -> bool {
    ours.iter()
        .map(Arc::as_ptr)
        .eq(theirs.iter().map(Arc::as_ptr))
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let routes = self.routes.iter().map(|(domain, servers)| {
            (
                domain,
                servers.iter().map(|s| s.path.server).collect::<Vec<_>>(),
            )
        });
        f.debug_map().entries(routes).finish()
    }
}
