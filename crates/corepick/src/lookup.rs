//! Single DNS questions, answered from a selector's zones and cache, for the DNS front.

use std::net::SocketAddr;
use std::time::Duration;

use corepick_core::dns::{Answer, Question};
use tokio::time::Instant;

use crate::engine::{Generation, Lookup};
use crate::{Config, Error, Selector};

impl Selector {
    /// Answers without waiting. `None` means that the look-up has been started.
    pub fn try_look_up(&self, question: &Question) -> Option<Lookup> {
        self.shared.engine.try_look_up(question)
    }

    /// Answers by the deadline, with a stale answer if DNS is slow. Both times count from `start`,
    /// when the caller began to wait. Equal questions share a look-up.
    pub async fn look_up(&self, question: &Question, start: Instant) -> Lookup {
        self.shared.engine.look_up_one(question, start).await
    }

    /// Waits for the servers until the deadline, even if a failure or a stale answer is at hand.
    pub async fn await_renewal(&self, question: &Question, start: Instant) -> Lookup {
        self.shared.engine.await_renewal(question, start).await
    }

    /// What the fall-back zones say, if they have the records.
    pub fn fallback_records(&self, question: &Question) -> Option<Answer> {
        self.shared.engine.fallback_records(question)
    }

    /// `cache.max_stale_s`.
    pub fn max_stale(&self) -> Duration {
        Duration::from_secs(self.shared.engine.tables.cache.max_stale_s.into())
    }

    /// Whether `[probe]` is set up.
    pub fn is_probing(&self) -> bool {
        self.shared.engine.tables.probe.is_some()
    }

    /// Cheap enough to call for each packet.
    pub fn generation(&self) -> Generation {
        self.shared.engine.generation()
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
