//! Stepping through a selection as attempts fail (C.2, C.4).

use std::net::SocketAddr;

use corepick_core::on_each_protocol;

use crate::{Binding, Candidate, Error, ErrorKind, Name, Selection, Selector, Target};

/// Which node of an attempt failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// The node that was contacted: the SGW of an attach, or the only node of other procedures.
    Node,
    /// The PGW behind an SGW that did answer.
    Partner,
}

/// The addresses for one try. After a success, store its bindings with the PDN connection.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attempt {
    node: Binding,
    control: Option<Binding>,
    partner: Option<Binding>,
}

impl Attempt {
    /// Where to send the request: the S11 or S4 host of an SGW, or else the node itself.
    pub fn contact(&self) -> &Binding {
        self.control.as_ref().unwrap_or(&self.node)
    }

    /// The chosen host. For an SGW this is its S5 or S8 host, to hand to
    /// [`Request::fixed`](crate::Request::fixed) for a further PDN connection.
    pub fn node(&self) -> &Binding {
        &self.node
    }

    /// The PGW, where the procedure chooses two nodes.
    pub fn partner(&self) -> Option<&Binding> {
        self.partner.as_ref()
    }
}

/// One session's way through a [`Selection`]: every address of a host before the next host, and
/// the same SGW for as long as only PGWs fail. Failed addresses are quarantined for all sessions.
///
/// ```
/// use corepick::{Config, Request, Selector, Side, Tac};
///
/// let selector = Selector::new(Config::demo())?;
/// let selection = selector.select_blocking(&Request::attach(Tac::new(1), "internet".parse()?))?;
/// let mut failover = selector.failover(selection);
///
/// let first = failover.attempt()?;
/// failover.failed(Side::Partner); // the SGW answered "Remote peer not responding"
/// let second = failover.attempt()?;
/// failover.succeeded();
///
/// assert_eq!(second.contact(), first.contact());
/// assert_ne!(second.partner(), first.partner());
/// # Ok::<(), corepick::Error>(())
/// ```
#[derive(Debug)]
pub struct Failover {
    selector: Selector,
    selection: Selection,
    /// Whether an attempt is under way. It is worked out again when its end needs it, as copies
    /// would have threads contend for the reference counts of its names.
    is_trying: bool,
    /// One for each attempt that is over.
    given_up: Vec<(Side, GivenUp)>,
}

#[derive(Debug)]
enum GivenUp {
    /// One address, on one protocol.
    Address(Binding),
    /// Every host and address of a node.
    Node(Name),
}

impl Selector {
    /// Starts trying a selection's candidates in turn.
    #[inline] // The `ratios` benchmark needs it.
    pub fn failover(&self, selection: Selection) -> Failover {
        Failover {
            selector: self.clone(),
            selection,
            is_trying: false,
            given_up: Vec::new(),
        }
    }
}

impl Failover {
    /// What to try now. It stays the same until [`Failover::failed`] or [`Failover::skip`].
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Exhausted`] once the list or `health.max_attempts` is used up.
    pub fn attempt(&mut self) -> Result<Attempt, Error> {
        let attempt = self.next_untried();
        self.is_trying = attempt.is_ok();
        attempt
    }

    fn end_attempt(&mut self) -> Option<Attempt> {
        let was_trying = std::mem::take(&mut self.is_trying);
        was_trying.then(|| self.next_untried().ok())?
    }

    /// Reports that the last attempt failed. Without a partner, either side means the node.
    pub fn failed(&mut self, side: Side) {
        let Some(attempt) = self.end_attempt() else {
            return;
        };
        let (side, culprit) = match (side, attempt.partner()) {
            (Side::Partner, Some(partner)) => (side, partner),
            _ => (Side::Node, attempt.contact()),
        };
        self.selector
            .report_failure(Target::Address(culprit.address().ip()));
        self.given_up
            .push((side, GivenUp::Address(culprit.clone())));
    }

    /// Moves on to the next node on that side, and quarantines nothing.
    ///
    /// It is for a node that answered but rejected this one session, so its other addresses are not
    /// tried. It counts towards `health.max_attempts`.
    pub fn skip(&mut self, side: Side) {
        let Some(attempt) = self.end_attempt() else {
            return;
        };
        let (side, rejecting) = match (side, attempt.partner()) {
            (Side::Partner, Some(partner)) => (side, partner),
            _ => (Side::Node, attempt.node()),
        };
        self.given_up.push((side, GivenUp::Node(rejecting.node())));
    }

    /// Reports that the last attempt worked, which ends any quarantine of its hosts and addresses.
    pub fn succeeded(&mut self) {
        let health = &self.selector.shared.engine.health;
        if !self.is_trying || !health.remembers_failures() {
            return;
        }
        let Ok(attempt) = self.next_untried() else {
            return;
        };
        for binding in [attempt.contact()].into_iter().chain(attempt.partner()) {
            health.succeeded_at(binding.address().ip(), binding.host());
        }
    }

    /// The selection that it steps through.
    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    fn next_untried(&self) -> Result<Attempt, Error> {
        let exhausted = |why: String| Err(Error::new(ErrorKind::Exhausted, why));
        let tries = self.given_up.len();
        if tries >= self.selector.shared.engine.tables.health.max_attempts as usize {
            return exhausted(format!(
                "{tries} attempts failed, the most that health.max_attempts allows"
            ));
        }
        if tries == 0 {
            return first_attempt(self.selection.first()).ok_or_else(|| {
                Error::invalid("the selection has no addresses to try; leave out `names_only`")
            });
        }
        for candidate in self.selection.candidates().flat_map(on_each_protocol) {
            if self.is_skipped(Side::Node, candidate) {
                continue;
            }
            let (node, control) = match candidate.control() {
                Some(_) => match self.untried(Side::Node, candidate.controls()) {
                    Some(control) => (candidate.binding(), Some(control)),
                    None => continue,
                },
                None => (self.untried(Side::Node, [candidate]), None),
            };
            let Some(node) = node else {
                continue;
            };
            let partners = candidate.partners().flat_map(on_each_protocol);
            let partner = self.untried(Side::Partner, partners);
            if partner.is_some() || candidate.partner().is_none() {
                return Ok(Attempt {
                    node,
                    control,
                    partner,
                });
            }
            // The SGW is not given up because its PGWs failed (C.4).
            if matches!(self.given_up.last(), Some((Side::Partner, _))) {
                return exhausted(format!("every partner of {} has failed", node.host()));
            }
        }
        exhausted(format!("every candidate has failed, in {tries} attempts"))
    }

    fn given_up_on(&self, side: Side) -> impl Iterator<Item = &GivenUp> {
        let on_side = self.given_up.iter().filter(move |(at, _)| *at == side);
        on_side.map(|(_, given_up)| given_up)
    }

    fn is_skipped(&self, side: Side, host: Candidate<'_>) -> bool {
        self.given_up_on(side)
            .any(|it| matches!(it, GivenUp::Node(node) if node == host.node()))
    }

    fn untried<'a>(
        &self,
        side: Side,
        hosts: impl IntoIterator<Item = Candidate<'a>>,
    ) -> Option<Binding> {
        let mut hosts = hosts.into_iter().filter(|it| !self.is_skipped(side, *it));
        hosts.find_map(|host| {
            let has_failed = |address: &SocketAddr| {
                self.given_up_on(side).any(|it| {
                    matches!(it, GivenUp::Address(failed)
                        if failed.address() == *address && failed.protocol() == host.protocol())
                })
            };
            let port = host.port().unwrap_or(0);
            let addresses = host.addresses().into_iter();
            let address = addresses
                .map(|ip| SocketAddr::new(ip, port))
                .find(|address| !has_failed(address))?;
            Some(Binding::new(host.host().clone(), address, host.protocol()))
        })
    }
}

/// Nearly every session needs only this, which orders no list and allocates nothing.
fn first_attempt(candidate: Candidate<'_>) -> Option<Attempt> {
    Some(Attempt {
        node: candidate.binding()?,
        control: candidate.control().and_then(|host| host.binding()),
        partner: candidate.partner().and_then(|host| host.binding()),
    })
}
