//! From a request and DNS records to plans.
//!
//! Nothing here waits. A question without an answer is noted as pending and the walk carries on, so
//! one run names every question that can be asked at that point. The caller fetches them and runs
//! it again.

mod ask;
mod follow;
mod followed;
mod list;
mod snaptr;

use std::sync::Arc;
use std::task::Poll;

use self::ask::Asker;
pub use self::snaptr::fault;
use crate::dns::Records;
use crate::error::WarningKind;
use crate::explain::{Explanation, Notes};
use crate::host::Host;
use crate::identity::Apn;
use crate::pdn::Decision;
use crate::plan::Plan;
use crate::procedure::{self, Recipe, Second, Topology};
use crate::request::Request;
use crate::service::{Service, Suffixes};
use crate::settings::Settings;
use crate::{Error, ErrorKind, Warning, draw};

/// All that DNS says about one request. It holds no order, load or health.
#[derive(Debug)]
pub struct Outcome {
    pub(crate) first: Planned,
    pub(crate) pairing: Pairing,
    pub(crate) topology: Topology,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) incomplete: bool,
    pub(crate) decision: Option<Box<Decision>>,
    pub(crate) explanation: Option<Box<Explanation>>,
}

/// One list, resolved.
#[derive(Debug)]
pub(crate) struct Planned {
    pub(crate) plan: Arc<Plan>,
    /// The suffixes that its hosts matched, or none if the request had no suffix. There are several
    /// when hosts have different ones of the wanted capabilities.
    pub(crate) suffixes: Box<[Suffixes]>,
    /// The APN whose load reports apply (4A.3).
    pub(crate) apn: Option<Box<Apn>>,
}

impl Planned {
    pub(crate) fn step(&self) -> Option<String> {
        match &*self.suffixes {
            [] => None,
            [only] if only.is_empty() => Some("plain".into()),
            all => Some(
                all.iter()
                    .map(ToString::to_string)
                    .collect::<Vec<_>>()
                    .join(" or "),
            ),
        }
    }

    /// Whether the SGWs were found by S11 or S4, which does not tell their protocol on S5 or S8.
    pub(crate) fn is_on_control_interface(&self) -> bool {
        self.plan.services.iter().any(Service::is_sgw_control)
    }
}

/// What the first list is ranked against (C.4).
#[derive(Debug)]
pub(crate) enum Pairing {
    Alone,
    Fixed(Box<[Host]>),
    With {
        second: Planned,
        common_protocol: bool,
    },
}

impl Outcome {
    /// Whether a branch was lost to a DNS failure or a limit.
    pub fn is_incomplete(&self) -> bool {
        self.incomplete
    }

    /// The fall-back step that the first list matched, if the request had a suffix.
    pub fn suffix(&self) -> Option<String> {
        self.first.step()
    }

    /// Every host of every list.
    pub fn hosts(&self) -> impl Iterator<Item = &Host> {
        self.first
            .plan
            .hosts()
            .chain(self.second().into_iter().flat_map(|list| list.plan.hosts()))
    }

    /// Lets a cache swap each plan for an equal one that it already holds.
    pub fn share_plans(&mut self, mut intern: impl FnMut(&mut Arc<Plan>)) {
        intern(&mut self.first.plan);
        if let Pairing::With { second, .. } = &mut self.pairing {
            intern(&mut second.plan);
        }
    }

    #[inline]
    pub(crate) fn second(&self) -> Option<&Planned> {
        match &self.pairing {
            Pairing::With { second, .. } => Some(second),
            _ => None,
        }
    }
}

/// Runs a request's procedure. It is pending for as long as `records` lacks an answer.
pub fn walk(
    request: &Request,
    settings: &Settings,
    records: &mut dyn Records,
) -> Poll<Result<Outcome, Error>> {
    request.refuse_node_addresses()?;
    let recipes = procedure::recipes(request, settings)?;
    let mut asker = Asker::new(records, settings);
    let mut notes = Notes::new(request.wants_explanation());
    let result = first_that_serves(recipes, &mut asker, &mut notes);
    if asker.is_pending() {
        return Poll::Pending;
    }
    let explanation = notes.finish(|| format!("select {}", request.procedure()));
    Poll::Ready(match result {
        Ok(outcome) => Ok(Outcome {
            warnings: asker.warnings,
            incomplete: asker.incomplete,
            explanation: explanation.map(Box::new),
            ..outcome
        }),
        Err(error) => Err(error.with_warnings(asker.warnings).explained(explanation)),
    })
}

/// Only the PDN GW selection function has more than one recipe: each is a way to serve the UE, so
/// the next is tried whatever was wrong with the last.
fn first_that_serves(
    recipes: Vec<Recipe>,
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Outcome, Error> {
    let mut result = Err(Error::invalid("the procedure has nothing to look up"));
    for recipe in recipes {
        if let Err(error) = &result
            && let Some(rule) = error.rule()
        {
            asker.warn(
                WarningKind::Fallback,
                format!("the rule {rule} found no gateway ({})", error.kind()),
            );
        }
        if let Some(decision) = &recipe.decision {
            notes.say(|| format!("rule {}: {}", decision.rule(), decision.reason()));
        }
        let rule = recipe.decision.as_ref().map(Decision::rule);
        result = paired(&recipe, asker, notes).map_err(|error| match rule {
            Some(rule) => error.by_rule(rule),
            None => error,
        });
        if result.is_ok() || asker.is_pending() {
            break;
        }
    }
    result
}

/// Each list falls back over its suffixes on its own. Where the two then give no pair, the first
/// list gives up further steps, and after that the second.
fn paired(recipe: &Recipe, asker: &mut Asker<'_>, notes: &mut Notes) -> Result<Outcome, Error> {
    let second_steps = match &recipe.second {
        Second::List { list, .. } => list.steps.len(),
        _ => 0,
    };
    let tries = (0..second_steps.max(1))
        .flat_map(|second| (0..recipe.first.steps.len().max(1)).map(move |first| [first, second]));
    let (warned, mut refusal) = (asker.warnings.len(), None);
    for given_up in tries {
        asker.warnings.truncate(warned);
        let error = match follow(recipe, given_up, asker, notes) {
            Ok(outcome) => match draw::why_unpaired(&outcome) {
                None => return Ok(outcome),
                Some(error) => error,
            },
            Err(error) if refusal.is_none() => return Err(error),
            Err(error) => error,
        };
        notes.say(|| format!("no pair, as {error}"));
        let error = refusal.get_or_insert(error);
        // The missing partner may be on the branch that failed.
        if asker.incomplete || asker.is_pending() {
            let message = format!("part of a list is missing, and {error}");
            let warned = |kind| asker.warnings.iter().any(|warning| warning.is(kind));
            let only_limits =
                warned(WarningKind::LimitExceeded) && !warned(WarningKind::DnsFailure);
            let kind = if only_limits {
                ErrorKind::LimitExceeded
            } else {
                ErrorKind::DnsFailure
            };
            return Err(Error::new(kind, message));
        }
    }
    Err(refusal.unwrap_or_else(|| Error::invalid("there is no list to pair")))
}

fn follow(
    recipe: &Recipe,
    given_up: [usize; 2],
    asker: &mut Asker<'_>,
    notes: &mut Notes,
) -> Result<Outcome, Error> {
    // Both lists are walked before either can fail, so that their questions go out together.
    let first = list::resolve(&recipe.first, given_up[0], asker, notes);
    let pairing = match &recipe.second {
        Second::None => Pairing::Alone,
        Second::Fixed { near, domains } => {
            let plan = first.as_ref().ok().map(|list| &*list.plan);
            Pairing::Fixed(
                near.iter()
                    .map(|node| follow::fixed_node(node, domains, plan, asker))
                    .collect(),
            )
        }
        Second::List {
            list,
            common_protocol,
        } => match list::resolve(list, given_up[1], asker, notes) {
            Ok(second) => Pairing::With {
                second,
                common_protocol: *common_protocol
                    && !first.as_ref().is_ok_and(Planned::is_on_control_interface),
            },
            Err(error) => return Err(first.err().unwrap_or(error)),
        },
    };
    Warning::merge(&mut asker.warnings, recipe.warnings.clone());
    Ok(Outcome {
        first: first?,
        pairing,
        topology: recipe.topology,
        warnings: Vec::new(),
        incomplete: false,
        decision: recipe.decision.clone().map(Box::new),
        explanation: None,
    })
}
