//! The way to the servers.

use std::sync::Arc;
use std::time::Duration;

use corepick_core::dns::Question;
use corepick_dns::{Client, Options, Reply};
use futures_util::future::BoxFuture;
use tokio::runtime::Handle;
use tokio::time::Instant;

use crate::config::Tables;
use crate::servers::Servers;
use crate::{Error, Name};

/// A DNS client. Tests put a scripted one here.
pub(crate) trait Resolver: Send + Sync {
    fn ask<'a>(&'a self, question: &'a Question, deadline: Instant) -> BoxFuture<'a, Reply>;
    fn is_down(&self, name: &Name) -> bool;
    fn stats(&self) -> corepick_dns::Stats;
}

impl Resolver for Client {
    fn ask<'a>(&'a self, question: &'a Question, deadline: Instant) -> BoxFuture<'a, Reply> {
        Box::pin(Client::ask(self, question, deadline))
    }

    fn is_down(&self, name: &Name) -> bool {
        Client::is_down(self, name)
    }

    fn stats(&self) -> corepick_dns::Stats {
        Client::stats(self)
    }
}

/// A client, whom it asks and where it runs. Clones share their connections, and the memory of
/// which servers are dead.
#[derive(Clone)]
pub(crate) struct Upstream {
    pub(crate) resolver: Arc<dyn Resolver>,
    pub(crate) servers: Arc<Servers>,
    pub(crate) runtime: Handle,
}

impl Upstream {
    pub(crate) fn connect(tables: &Tables, runtime: Handle) -> Result<Self, Error> {
        let mut routes = tables.routes()?;
        if routes.is_empty() {
            routes.push((Name::root(), corepick_dns::system_servers()?));
        }
        Ok(Self {
            servers: Arc::new(Servers::new(&routes, &tables.dns.sources)),
            resolver: Arc::new(Client::new(Options {
                routes,
                sources: tables.dns.sources.clone(),
                attempt_timeout: Duration::from_millis(tables.dns.attempt_timeout_ms.into()),
                udp_payload: tables.dns.udp_payload,
            })),
            runtime,
        })
    }
}
