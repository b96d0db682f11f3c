//! From a request and DNS records to lists of hosts.
//!
//! Nothing here waits. A question without an answer is noted as pending and the walk carries on, so
//! one run names every question that can be asked at that point. The caller fetches them and runs
//! it again.

mod ask;
mod fixed_node;
mod list;
mod snaptr;
mod source;
mod unpaired;

use std::sync::Arc;
use std::task::Poll;

use self::ask::Asker;
pub use self::snaptr::fault;
use self::source::Uncached;
pub use self::source::{ListKey, ListQuery, ListResult, ListSource};
use crate::dns::{Question, Records};
use crate::error::WarningKind;
use crate::explain::Notes;
use crate::node_index::NodeKeys;
use crate::outcome::{FixedNodes, HostList, Outcome, Pairing, Remarks, Terms};
use crate::pdn::Decision;
use crate::procedure::{self, ListSpec, Second, SelectionSpec};
use crate::request::{NodeName, Request};
use crate::service::Protocol;
use crate::settings::Settings;
use crate::{Error, ErrorKind, Name, Warning};

/// Runs a request's procedure. It is pending for as long as `records` lacks an answer.
pub fn walk(
    request: &Request,
    settings: &Settings,
    records: &mut dyn Records,
) -> Poll<Result<Outcome, Error>> {
    walk_with(request, settings, &mut Uncached(records))
}

/// As [`walk`], but takes its lists from `source`, unless the request wants an explanation.
pub fn walk_with(
    request: &Request,
    settings: &Settings,
    source: &mut dyn ListSource,
) -> Poll<Result<Outcome, Error>> {
    request.refuse_node_addresses()?;
    let specs = procedure::specs(request, settings)?;
    let mut walk = Walk {
        source,
        settings,
        explains: request.wants_explanation(),
        notes: Notes::new(request.wants_explanation()),
        warnings: Vec::new(),
        incomplete: false,
        pending: false,
        tries: 0,
    };
    let result = walk.first_that_serves(&specs);
    if walk.pending {
        return Poll::Pending;
    }
    let explanation = walk
        .notes
        .finish(|| format!("select {}", request.procedure()));
    Poll::Ready(match result {
        Ok(outcome) => Ok(Outcome {
            explanation: explanation.map(Box::new),
            ..outcome
        }),
        Err(error) => Err(error.with_warnings(walk.warnings).explained(explanation)),
    })
}

/// Turns an error into a DNS failure, as the answer to `question` that it rests on is not current.
pub fn blame_dns(error: &Error, question: Option<&Question>, why: &str) -> Error {
    let kind = ErrorKind::DnsFailure;
    let failure = match question {
        Some(Question { name, rtype }) => {
            let front = format!("{} ", rtype.as_str());
            Error::about(kind, &front, name, &format!(" failed: {why}"))
        }
        None => Error::new(kind, why),
    };
    failure
        .with_warnings(error.warnings().iter().cloned())
        .explained(error.explanation().cloned())
}

/// One run of a procedure, and what it has met so far.
struct Walk<'a> {
    source: &'a mut dyn ListSource,
    settings: &'a Settings,
    explains: bool,
    notes: Notes,
    warnings: Vec<Warning>,
    incomplete: bool,
    pending: bool,
    /// How many times lists have been looked up to be paired.
    tries: usize,
}

/// The lists of one try.
struct Try {
    first: Arc<HostList>,
    second: Option<Arc<HostList>>,
    pairing: Pairing,
}

impl Walk<'_> {
    /// Only the PDN GW selection function has more than one spec: each is a way to serve the UE,
    /// so the next is tried whatever was wrong with the last.
    fn first_that_serves(&mut self, specs: &[SelectionSpec]) -> Result<Outcome, Error> {
        let mut failure = Error::invalid("the procedure has nothing to look up");
        for spec in specs {
            if let Some(rule) = failure.rule() {
                let message = format!("the rule {rule} found no gateway ({})", failure.kind());
                Warning::merge(
                    &mut self.warnings,
                    [Warning::of(WarningKind::Fallback, message)],
                );
            }
            if let Some(decision) = &spec.decision {
                self.notes
                    .say(|| format!("rule {}: {}", decision.rule(), decision.reason()));
            }
            failure = match (
                self.paired_by_names(spec),
                spec.decision.as_ref().map(Decision::pdn_rule),
            ) {
                (Ok(found), _) => return Ok(self.outcome(spec, found)),
                (Err(error), Some(rule)) => error.by_rule(rule),
                (Err(error), None) => error,
            };
            if self.pending {
                break;
            }
        }
        Err(failure)
    }

    fn outcome(&self, spec: &SelectionSpec, found: Try) -> Outcome {
        let independent = self.tries == 1 && !matches!(found.pairing, Pairing::Fixed(_));
        let remarks = Remarks {
            decision: spec.decision.clone(),
            warnings: if independent {
                spec.warnings.clone()
            } else {
                self.warnings.clone()
            },
            incomplete: self.incomplete && !independent,
        };
        let is_empty =
            remarks.decision.is_none() && remarks.warnings.is_empty() && !remarks.incomplete;
        let terms = Terms {
            pairing: found.pairing,
            topology: spec.topology,
            remarks: (!is_empty).then(|| Arc::new(remarks)),
        };
        Outcome {
            independent,
            ..Outcome::new(found.first, found.second, terms)
        }
    }

    /// Only a collocated PGW is usable in a local network (5.6.3), so an APN-OI replacement that has
    /// none gives way to the default identifier (TS 23.401 4.3.8.1).
    fn paired_by_names(&mut self, spec: &SelectionSpec) -> Result<Try, Error> {
        let before = self.warnings.clone();
        let error = match self.paired(spec) {
            Err(error) if error.kind() == ErrorKind::NotCollocated && !self.pending => error,
            result => return result,
        };
        let Some(by_default) = spec.on_default_apn() else {
            return Err(error);
        };
        self.notes
            .say(|| "trying again with the default operator identifier".into());
        let of_error = std::mem::replace(&mut self.warnings, before);
        match self.paired(&by_default) {
            Ok(found) => {
                let message = "the APN-OI replacement has no PGW in the local network, so the default operator identifier is used";
                Warning::merge(
                    &mut self.warnings,
                    [Warning::of(WarningKind::Fallback, message)],
                );
                Ok(found)
            }
            Err(other) if other.kind().is_lost_branch() => Err(other),
            Err(other) => {
                self.warnings = of_error;
                Err(error.with_advice_of(&other))
            }
        }
    }

    /// Where the lists share no protocol, each protocol is sought by itself. A name whose hosts are
    /// all on the other one then gives way to the next name, as it would if the request had said so.
    fn paired(&mut self, spec: &SelectionSpec) -> Result<Try, Error> {
        let before = self.warnings.clone();
        let mut error = match self.paired_by_suffixes(spec) {
            Err(error) if error.kind() == ErrorKind::NoCommonProtocol && !self.pending => error,
            result => return result,
        };
        let of_error = self.warnings.clone();
        for protocol in [Protocol::Gtp, Protocol::Pmip] {
            let Some(narrowed) = spec.on_protocol(protocol) else {
                continue;
            };
            self.notes
                .say(|| format!("trying again with only {protocol}"));
            self.warnings.clone_from(&before);
            match self.paired_by_suffixes(&narrowed) {
                Err(other) if !other.kind().is_lost_branch() => {
                    error = error.with_advice_of(&other);
                }
                result => return result,
            }
        }
        self.warnings = of_error;
        Err(error)
    }

    /// Each list falls back over its suffixes on its own. Where the two then give no pair, the
    /// first list gives up further steps, and after that the second.
    fn paired_by_suffixes(&mut self, spec: &SelectionSpec) -> Result<Try, Error> {
        let first_steps = spec.first.steps.len().max(1);
        let second_steps = match &spec.second {
            Second::List { list, .. } => list.steps.len().max(1),
            _ => 1,
        };
        let tries =
            (0..second_steps).flat_map(|second| (0..first_steps).map(move |first| [first, second]));
        let warned = self.warnings.len();
        let mut refusal = None;
        for skipped_steps in tries {
            self.warnings.truncate(warned);
            let error = match self.follow(spec, skipped_steps) {
                Ok(found) => {
                    let why =
                        |second| unpaired::why(&found.first, second, &found.pairing, spec.topology);
                    match found.second.as_deref().and_then(why) {
                        None => return Ok(found),
                        Some(error) => error,
                    }
                }
                Err(error) if refusal.is_none() => return Err(error),
                Err(error) => error,
            };
            self.notes.say(|| format!("no pair, as {error}"));
            let error = refusal.get_or_insert(error);
            // The missing partner may be on the branch that failed.
            if self.incomplete || self.pending {
                let warned = |kind| self.warnings.iter().any(|warning| warning.is(kind));
                let kind = if warned(WarningKind::LimitExceeded) && !warned(WarningKind::DnsFailure)
                {
                    ErrorKind::LimitExceeded
                } else {
                    ErrorKind::DnsFailure
                };
                return Err(Error::new(
                    kind,
                    format!("part of a list is missing, and {error}"),
                ));
            }
        }
        Err(refusal.unwrap_or_else(|| Error::invalid("there is no list to pair")))
    }

    fn follow(&mut self, spec: &SelectionSpec, skipped_steps: [usize; 2]) -> Result<Try, Error> {
        self.tries += 1;
        // Both lists are walked before either can fail, so that their questions go out together.
        let first = self.list(&spec.first, skipped_steps[0]);
        let mut second = None;
        let pairing = match &spec.second {
            Second::None => Pairing::Alone,
            Second::Fixed { near, domains } => self.fixed(near, domains, first.as_deref().ok()),
            Second::List {
                list,
                common_protocol,
            } => {
                match self.list(list, skipped_steps[1]) {
                    Ok(list) => second = Some(list),
                    Err(error) => return Err(first.err().unwrap_or(error)),
                }
                Pairing::With {
                    common_protocol: *common_protocol,
                }
            }
        };
        Warning::merge(&mut self.warnings, spec.warnings.clone());
        Ok(Try {
            first: first?,
            second,
            pairing,
        })
    }

    fn list(&mut self, list: &ListSpec, skipped_steps: usize) -> Result<Arc<HostList>, Error> {
        let query = ListQuery {
            list,
            skipped_steps,
            settings: self.settings,
        };
        let found = if self.explains {
            query.resolve_noting(self.source, &mut self.notes)
        } else {
            self.source.list(&query)
        };
        let of_hosts = found.result.iter().flat_map(|list| &list.warnings);
        Warning::merge(&mut self.warnings, of_hosts.cloned().chain(found.warnings));
        self.incomplete |= found.incomplete;
        self.pending |= found.pending;
        found.result
    }

    fn fixed(&mut self, near: &[NodeName], domains: &[Name], first: Option<&HostList>) -> Pairing {
        let mut asker = Asker::new(self.source, self.settings);
        let tree = first.map(|list| &*list.tree);
        let read = |node| fixed_node::read(node, domains, tree, &mut asker);
        let hosts: Vec<_> = near.iter().map(read).collect();
        let keys = NodeKeys::new(hosts.iter());
        let pairing = Pairing::Fixed(Arc::new(FixedNodes { hosts, keys }));
        self.incomplete |= asker.incomplete;
        self.pending |= asker.is_pending();
        Warning::merge(&mut self.warnings, asker.warnings);
        pairing
    }
}
