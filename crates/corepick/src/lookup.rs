//! Single DNS questions, answered from a selector's zones and cache, for the DNS front.

use std::net::SocketAddr;

use corepick_core::dns::{Answer, Question};
use tokio::time::Instant;

use crate::{Config, Error, Selector};

/// What one question came to.
#[derive(Clone, Debug)]
pub struct Lookup {
    /// What the name itself holds: an alias is not followed.
    pub answer: Answer,
    /// The whole seconds that it has left, or for a zone its own TTL. 0 if it is stale.
    pub ttl: u32,
    /// Whether it has expired, or is from a fall-back zone.
    pub stale: bool,
    /// Until then, asking again gives the same unless the [`Generation`] moves. Asking after it
    /// is what renews the answer.
    pub reuse_until: Instant,
}

/// Differs after any change of health or load, also the end of a quarantine, and after a flush.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generation {
    pub(crate) health: u64,
    pub(crate) flushes: u64,
}

impl Selector {
    /// Answers without waiting. `None` means that the look-up has been started.
    pub fn try_look_up(&self, question: &Question) -> Option<Lookup> {
        self.engine.try_look_up(question)
    }

    /// Answers by the deadline, with a stale answer if DNS is slow. Equal questions share a look-up.
    pub async fn look_up(&self, question: &Question) -> Lookup {
        self.engine.look_up_one(question).await
    }

    /// Cheap enough to call for each packet.
    pub fn generation(&self) -> Generation {
        self.engine.generation()
    }
}

impl Config {
    /// Every DNS server that a selector would ask.
    ///
    /// # Errors
    /// If a route is malformed, or the system's resolvers are needed and cannot be read.
    pub fn upstreams(&self) -> Result<Vec<SocketAddr>, Error> {
        if !self.names_servers() && !self.names_zones() {
            return corepick_dns::system_servers();
        }
        let routes = self.tables.routes()?.into_iter();
        Ok(routes.flat_map(|(_, servers)| servers).collect())
    }
}
