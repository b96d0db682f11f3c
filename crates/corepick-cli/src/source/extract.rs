//! The records behind lists of TACs and APNs, for a server that does not allow a transfer.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use corepick::{Config, Error, ErrorKind, Name, Tac, Warning};
use corepick_audit::simulate::{Asked, Tacs};
use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::fqdn::Names;
use corepick_core::host::Host;
use corepick_dns::Client;
use corepick_zone::Zones;
use futures_util::{StreamExt, stream};

const MAX_QUESTIONS: usize = 500_000;
const AT_ONCE: usize = 32;
/// A round ends after this many, so that a dead server is given up soon.
const ROUND: usize = 2 * AT_ONCE;
const PATIENCE: Duration = Duration::from_secs(3);

/// What a failure to answer a question means.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    /// A TAC or APN of the lists: nothing can be compared.
    Start,
    /// A name that a record leads to: that part is not compared.
    Target,
    /// A name under `.gprs`, a zone that many servers do not have.
    Optional,
}

/// One entry of the lists.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Listed {
    Tac(u32),
    Apn(String),
}

/// Every record that any client reaches from the lists, whatever service it wants.
pub(super) struct Extract {
    /// Lines of a master file.
    lines: BTreeSet<String>,
    pub(super) unread: Vec<Warning>,
    /// Each TAC and APN of the lists, with the names that clients start from.
    listed: Vec<(Listed, Vec<Name>)>,
    owners: BTreeSet<Name>,
    waiting: Vec<(Question, Need)>,
    seen: BTreeSet<Question>,
}

impl Extract {
    pub(super) fn from_server(
        config: &Config,
        names: &Names,
        lists: &Asked,
    ) -> Result<Self, Error> {
        let client = Client::new(config.dns_options()?);
        let runtime = super::runtime()?;
        let ask = async |question| {
            client
                .ask(&question, tokio::time::Instant::now() + PATIENCE)
                .await
                .answer
        };
        Self::gather(names, lists, |questions| {
            runtime.block_on(
                stream::iter(questions)
                    .map(&ask)
                    .buffered(AT_ONCE)
                    .collect(),
            )
        })
    }

    /// The same part of whole zones, so that like is compared with like.
    pub(super) fn from_zones(zones: &Zones, names: &Names, lists: &Asked) -> Result<Self, Error> {
        Self::gather(names, lists, |questions| {
            questions
                .iter()
                .map(|question| zones.answer(question))
                .collect()
        })
    }

    pub(super) fn text(&self) -> String {
        self.lines.iter().map(String::as_str).collect()
    }

    /// Each entry of the lists, and whether it has any record.
    pub(super) fn presence(&self) -> BTreeMap<Listed, bool> {
        let has_records = |names: &[Name]| names.iter().any(|name| self.owners.contains(name));
        self.listed
            .iter()
            .map(|(entry, names)| (entry.clone(), has_records(names)))
            .collect()
    }

    fn gather(
        names: &Names,
        lists: &Asked,
        ask: impl Fn(Vec<Question>) -> Vec<Answer>,
    ) -> Result<Self, Error> {
        let mut extract = Self {
            lines: BTreeSet::new(),
            unread: Vec::new(),
            listed: Vec::new(),
            owners: BTreeSet::new(),
            waiting: Vec::new(),
            seen: BTreeSet::new(),
        };
        // A side on which every name is gone is still a zone.
        extract.write(&names.epc()?, "TXT extract");
        extract.start(names, lists)?;
        let mut done = 0;
        while done < extract.waiting.len() {
            if extract.waiting.len() > MAX_QUESTIONS {
                return Err(too_many());
            }
            let round: Vec<_> = extract.waiting[done..]
                .iter()
                .take(ROUND)
                .cloned()
                .collect();
            done += round.len();
            let answers = ask(round.iter().map(|(question, _)| question.clone()).collect());
            for ((question, need), answer) in round.into_iter().zip(answers) {
                extract.take(&question, need, &answer)?;
            }
        }
        Ok(extract)
    }

    fn start(&mut self, names: &Names, lists: &Asked) -> Result<(), Error> {
        let spans = lists
            .rows
            .iter()
            .flat_map(|row| row.tacs.spans())
            .chain(lists.tacs.spans());
        let tacs = Tacs::from_iter(spans.copied());
        for tac in tacs.spans().iter().flat_map(|&(first, last)| first..=last) {
            let name = names.tai(Tac::five_gs(tac)?)?;
            self.queue(&name, RecordType::Naptr, Need::Start);
            self.listed.push((Listed::Tac(tac), vec![name]));
        }
        for apn in lists
            .rows
            .iter()
            .filter_map(|row| row.apn.as_ref())
            .chain(&lists.apns)
        {
            let starts = vec![names.apn(apn, None)?, names.gprs_apn(apn, None)?];
            for (name, need) in starts.iter().zip([Need::Start, Need::Optional]) {
                self.queue(name, RecordType::Naptr, need);
                self.queue_addresses(name, need);
            }
            self.listed.push((Listed::Apn(apn.to_string()), starts));
        }
        Ok(())
    }

    fn take(&mut self, question: &Question, need: Need, answer: &Answer) -> Result<(), Error> {
        let owner = &question.name;
        match answer {
            Answer::Naptr(records) => {
                for record in records.iter() {
                    let target = &record.replacement;
                    self.write(owner, &format!("NAPTR {record}{}", final_dot(target)));
                    match record.flags.as_str() {
                        "" => self.queue(target, RecordType::Naptr, Need::Target),
                        "s" | "S" => self.queue(target, RecordType::Srv, Need::Target),
                        _ => self.queue_host(target),
                    }
                }
            }
            Answer::Srv(records) => {
                for record in records.iter() {
                    self.write(owner, &format!("SRV {record}{}", final_dot(&record.target)));
                    self.queue_host(&record.target);
                }
            }
            Answer::Addresses(addresses) => {
                for address in addresses.iter() {
                    self.write(owner, &format!("{} {address}", question.rtype.as_str()));
                }
            }
            Answer::Alias(target) => {
                self.write(owner, &format!("CNAME {}.", target.as_str()));
                self.queue(target, question.rtype, Need::Target);
            }
            Answer::NoData | Answer::NoName => {}
            Answer::Failed(why) => {
                let message = format!("{question} got no answer: {why}");
                match need {
                    Need::Start => return Err(Error::new(ErrorKind::DnsFailure, message)),
                    Need::Target => self.unread.push(Warning::new("failed-query", message)),
                    Need::Optional => {}
                }
            }
        }
        Ok(())
    }

    /// A node's own records give its other interfaces (TS 29.303 4.3.3.2).
    fn queue_host(&mut self, host: &Name) {
        self.queue_addresses(host, Need::Target);
        self.queue(
            &Host::new(host.clone()).node,
            RecordType::Naptr,
            Need::Target,
        );
    }

    fn queue_addresses(&mut self, name: &Name, need: Need) {
        self.queue(name, RecordType::A, need);
        self.queue(name, RecordType::Aaaa, need);
    }

    fn queue(&mut self, name: &Name, rtype: RecordType, need: Need) {
        let question = Question::new(name.clone(), rtype);
        if !name.is_root() && self.seen.insert(question.clone()) {
            self.waiting.push((question, need));
        }
    }

    /// The origin makes the zones cover the name's whole domain, so that a name that is absent
    /// counts as missing and not as unknown.
    fn write(&mut self, owner: &Name, data: &str) {
        self.owners.insert(owner.clone());
        let top = owner.labels().next_back().unwrap_or_default();
        self.lines
            .insert(format!("$ORIGIN {top}.\n{}. {data}\n", owner.as_str()));
    }
}

/// The root prints as its own dot.
fn final_dot(name: &Name) -> &'static str {
    if name.is_root() { "" } else { "." }
}

fn too_many() -> Error {
    Error::invalid(format!(
        "a server is asked at most {MAX_QUESTIONS} questions; narrow `tac` or `apn`, or use `axfr`"
    ))
}
