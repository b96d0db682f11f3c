//! Asking questions within one selection's limits, and following CNAMEs.

use std::net::IpAddr;
use std::rc::Rc;
use std::sync::Arc;

use crate::dns::{Answer, Question, RecordType, Records, Text};
use crate::error::WarningKind;
use crate::explain::{Notes, listed};
use crate::service::{Service, parse_field};
use crate::settings::Settings;
use crate::{Error, ErrorKind, Name, Warning};

/// A walk's own tables are small and short-lived, so they need no keyed hash.
pub(super) type Table<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;

/// The pairs of one service field.
pub(super) type Offer = Rc<[Result<Service, Error>]>;

/// Why a question has no answer. In none of these cases is the name known to be absent.
#[derive(Clone, Debug)]
pub(super) enum Gap {
    Pending,
    Failed(Question, Arc<str>),
    Limit(String),
}

impl Gap {
    pub(super) fn to_error(&self) -> Error {
        match self {
            Self::Pending => Error::new(ErrorKind::DnsFailure, "an answer is pending"),
            Self::Failed(question, why) => Error::about(
                ErrorKind::DnsFailure,
                &format!("{} ", question.rtype.as_str()),
                &question.name,
                &format!(" failed: {why}"),
            ),
            Self::Limit(why) => Error::new(ErrorKind::LimitExceeded, why),
        }
    }
}

/// The warnings and losses so far, to go back to when a try is thrown away.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    warnings: usize,
    incomplete: bool,
}

/// Stands between a walk and its [`Records`].
///
/// It asks each question once, so a walk sees one answer however often it comes back to a name. It
/// holds the walk to the configured limits, and collects its warnings. A question without an answer
/// makes the walk pending: it goes on to find further questions, but its result is thrown away.
pub(super) struct Asker<'a> {
    records: &'a mut dyn Records,
    pub(super) settings: &'a Settings,
    asked: Table<Question, Option<Answer>>,
    offers: Table<Text, Offer>,
    pending: bool,
    /// Whether the records of the fall-back zones go before those of DNS.
    prefers_fallback_zones: bool,
    /// How many more records may be looked at. Chains that fork and rejoin ask few questions but
    /// have exponentially many paths.
    fuel: u32,
    pub(super) warnings: Vec<Warning>,
    pub(super) incomplete: bool,
}

const MAX_WARNINGS: usize = 256;

impl<'a> Asker<'a> {
    pub(super) fn new(records: &'a mut dyn Records, settings: &'a Settings) -> Self {
        Self {
            records,
            settings,
            asked: Table::default(),
            offers: Table::default(),
            pending: false,
            prefers_fallback_zones: false,
            fuel: 16 * u32::from(settings.max_questions),
            warnings: Vec::new(),
            incomplete: false,
        }
    }

    /// Most records repeat a few service fields, so each is read once.
    pub(super) fn offer(&mut self, field: &Text) -> Offer {
        if let Some(known) = self.offers.get(field) {
            return known.clone();
        }
        let offer: Offer = parse_field(field.as_str()).into();
        self.offers.insert(field.clone(), offer.clone());
        offer
    }

    pub(super) fn is_pending(&self) -> bool {
        self.pending
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            warnings: self.warnings.len(),
            incomplete: self.incomplete,
        }
    }

    pub(super) fn restore(&mut self, checkpoint: Checkpoint) {
        self.warnings.truncate(checkpoint.warnings);
        self.incomplete = checkpoint.incomplete;
    }

    /// Runs a look-up whose warnings and lost branches are no part of the result.
    pub(super) fn quietly<T>(&mut self, look_up: impl FnOnce(&mut Self, &mut Notes) -> T) -> T {
        let checkpoint = self.checkpoint();
        let result = look_up(self, &mut Notes::new(false));
        self.restore(checkpoint);
        result
    }

    pub(super) fn has_fallback_zones(&mut self, name: &Name) -> bool {
        let question = Question::new(name.clone(), RecordType::Naptr);
        self.records.fallback_answer(&question).is_some()
    }

    /// Runs a look-up in which DNS is asked only for what the fall-back zones lack.
    pub(super) fn with_fallback_zones<T>(&mut self, look_up: impl FnOnce(&mut Self) -> T) -> T {
        self.prefers_fallback_zones = true;
        let result = look_up(self);
        self.prefers_fallback_zones = false;
        result
    }

    /// The fall-back zones' records. A host that they give any address gets none from DNS.
    fn in_fallback_zones(&mut self, question: &Question) -> Option<Answer> {
        let mut records = |rtype| {
            let question = Question::new(question.name.clone(), rtype);
            let answer = self.records.fallback_answer(&question);
            answer.filter(|answer| {
                !matches!(answer, Answer::NoData | Answer::NoName | Answer::Failed(_))
            })
        };
        records(question.rtype).or_else(|| match question.rtype {
            RecordType::A => records(RecordType::Aaaa).map(|_| Answer::NoData),
            RecordType::Aaaa => records(RecordType::A).map(|_| Answer::NoData),
            RecordType::Naptr | RecordType::Srv => None,
        })
    }

    pub(super) fn warn(&mut self, kind: WarningKind, message: String) {
        if self.warnings.len() < MAX_WARNINGS {
            Warning::merge(&mut self.warnings, [Warning::of(kind, message)]);
        }
    }

    pub(super) fn warn_of_no_address(&mut self, host: &Name) {
        self.warn(
            WarningKind::NoAddress,
            format!("{host} has no address and is left out; add an A or AAAA record"),
        );
    }

    /// Records that a branch is lost.
    pub(super) fn lose(&mut self, gap: &Gap) {
        match gap {
            Gap::Pending => return,
            Gap::Failed(..) => self.warn(WarningKind::DnsFailure, gap.to_error().to_string()),
            Gap::Limit(why) => self.warn(WarningKind::LimitExceeded, why.clone()),
        }
        self.incomplete = true;
    }

    pub(super) fn spend(&mut self, records: usize) -> Result<(), Gap> {
        self.fuel = self.fuel.saturating_sub(records as u32);
        match self.fuel {
            0 => Err(Gap::Limit(
                "the chains have too many paths; simplify them or raise selection.max_questions"
                    .into(),
            )),
            _ => Ok(()),
        }
    }

    /// The answer at the end of any CNAME chain: records, `NoData` or `NoName`.
    pub(super) fn ask(
        &mut self,
        name: &Name,
        rtype: RecordType,
        notes: &mut Notes,
    ) -> Result<Answer, Gap> {
        let mut chain = vec![name.clone()];
        let mut question = Question::new(name.clone(), rtype);
        loop {
            match self.ask_once(&question)? {
                Answer::Failed(why) => {
                    return Err(Gap::Failed(question, why));
                }
                Answer::Alias(target) if chain.contains(&target) => {
                    self.warn(
                        WarningKind::CnameLoop,
                        format!("the CNAMEs at {target} form a loop; point them at a real name"),
                    );
                    return Ok(Answer::NoData);
                }
                Answer::Alias(target) => {
                    self.check_depth(chain.len(), &target)?;
                    notes.say(|| format!("{} is a CNAME for {target}", question.name));
                    chain.push(target.clone());
                    question.name = target;
                }
                answer => return Ok(answer),
            }
        }
    }

    pub(super) fn check_depth(&self, depth: usize, at: &Name) -> Result<(), Gap> {
        let most = self.settings.max_chain_depth;
        if depth > most.into() {
            return Err(Gap::Limit(format!(
                "the chain to {at} is more than {most} deep; shorten it or raise selection.max_chain_depth"
            )));
        }
        Ok(())
    }

    fn ask_once(&mut self, question: &Question) -> Result<Answer, Gap> {
        if self.prefers_fallback_zones
            && let Some(answer) = self.in_fallback_zones(question)
        {
            return Ok(answer);
        }
        if let Some(known) = self.asked.get(question) {
            return known.clone().ok_or(Gap::Pending);
        }
        let most = self.settings.max_questions;
        if self.asked.len() >= most.into() {
            return Err(Gap::Limit(format!(
                "the selection needs more than {most} questions; raise selection.max_questions"
            )));
        }
        let answer = self.records.answer(question);
        self.pending |= answer.is_none();
        self.asked.insert(question.clone(), answer.clone());
        answer.ok_or(Gap::Pending)
    }

    /// The addresses of each wanted family. A family that fails does not lose the other.
    pub(super) fn addresses(
        &mut self,
        host: &Name,
        notes: &mut Notes,
    ) -> (Vec<IpAddr>, Option<Gap>) {
        let mut addresses = Vec::new();
        let mut gap = None;
        for family in &self.settings.families {
            let answer = self.ask(host, family.record_type(), notes);
            notes.say(|| format!("{}: {}", family.record_type().as_str(), describe(&answer)));
            match answer {
                Ok(Answer::Addresses(found)) => {
                    addresses.extend(found.iter().filter(|a| family.holds(**a)))
                }
                Ok(_) => {}
                Err(Gap::Pending) => gap = Some(Gap::Pending),
                Err(lost) => gap = gap.or(Some(lost)),
            }
        }
        (addresses, gap)
    }
}

pub(super) fn describe(answer: &Result<Answer, Gap>) -> String {
    let count = |n: usize| format!("{n} record{}", if n == 1 { "" } else { "s" });
    match answer {
        Ok(Answer::Naptr(records)) => count(records.len()),
        Ok(Answer::Srv(records)) => count(records.len()),
        Ok(Answer::Addresses(addresses)) => listed(addresses.iter()),
        Ok(Answer::NoName) => "no such name".into(),
        Ok(_) | Err(Gap::Pending) => "none".into(),
        Err(gap) => gap.to_error().to_string(),
    }
}
