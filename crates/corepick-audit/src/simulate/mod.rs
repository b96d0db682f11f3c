//! Exact first-choice shares over many TACs and APNs, from the walk and the ranking that select.
//!
//! ```text
//! Demand -> cells with equal records -> walk -> Choices -> Tally -> Simulation
//! ```

mod choices;
mod classes;
pub mod csv;
mod demand;
mod failures;
mod inputs;
pub(crate) mod provisioned;
mod result;
mod sessions;
mod sharing;
mod sites;
mod tacs;
mod tally;
mod weigh;
mod words;
mod zones;

use std::sync::Arc;
use std::task::Poll;

use corepick_core::dns::{Question, Records, WithFallback};
use corepick_core::{Error, ErrorKind, Outcome, Request, Settings, WhatIf};
use corepick_zone::Zones;

pub(crate) use self::choices::shares;
pub use self::classes::SessionClass;
pub(crate) use self::classes::sgw_inputs;
pub use self::demand::{Asked, Cell, Demand};
pub use self::result::{Group, Outage, Role, Share, Shift, Simulation, Stranded, Total, Unserved};
pub use self::sessions::{ClassStudy, Sessions};
pub use self::tacs::Tacs;
pub use self::tally::Tally;
pub use self::weigh::{SinglePoint, Weighed, single_points};
pub use self::words::{Domain, count, percent};

/// What to simulate, apart from the TACs and APNs.
#[derive(Clone, Debug)]
pub struct Study {
    /// The procedure and its other inputs.
    pub request: Request,
    /// The selection settings.
    pub settings: Settings,
    /// Nodes that are down or loaded throughout.
    pub what_if: WhatIf,
    /// Whether to fail each node in turn as well.
    pub n_minus_1: bool,
    /// Whether to fail each site in turn as well.
    pub each_site: bool,
    /// The zones of `zones.fallback`. They serve only under `selection.fallback_on_no_candidate`.
    pub fallback: Option<Arc<Zones>>,
}

impl Study {
    /// A study with every node up.
    pub fn new(request: Request, settings: Settings) -> Self {
        Self {
            request,
            settings,
            what_if: WhatIf::default(),
            n_minus_1: false,
            each_site: false,
            fallback: None,
        }
    }
}

/// A walk over records that are all at hand.
pub(crate) fn walk_now(
    request: &Request,
    settings: &Settings,
    records: &mut dyn Records,
    fallback: Option<&mut dyn Records>,
) -> Result<Arc<Outcome>, Error> {
    let mut records = |question: &Question| records.answer(question);
    let walked = match fallback {
        Some(fallback) => {
            let fallback = |question: &Question| fallback.answer(question);
            corepick_core::walk(request, settings, &mut WithFallback { records, fallback })
        }
        None => corepick_core::walk(request, settings, &mut records),
    };
    match walked {
        Poll::Ready(result) => result.map(Arc::new),
        Poll::Pending => Err(Error::new(ErrorKind::DnsFailure, "an answer is pending")),
    }
}
