//! Loaded zones, and the answers that an authoritative server would give from them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use corepick_core::Name;
use corepick_core::dns::{Answer, Question, RecordType};
use corepick_core::fqdn::PlmnDomain;
use corepick_core::identity::Plmn;

use crate::file_text::FileText;
use crate::options::Options;
use crate::store::{Row, Set, ancestry};
use crate::{Data, Diagnostic, Record, Severity};

/// All that one load read.
pub struct Zones {
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Only if a named.conf was read.
    pub(crate) options: Option<Options>,
    pub(crate) texts: Vec<Arc<FileText>>,
    pub(crate) apexes: Vec<Apex>,
    /// `nodes` runs parallel to this.
    pub(crate) names: Set<Name>,
    pub(crate) nodes: Vec<Node>,
    /// Sorted by owner.
    pub(crate) rows: Vec<Row>,
    pub(crate) data: Vec<Data>,
    /// Each distinct answer once. The first is `NoData`.
    pub(crate) answers: Vec<Answer>,
}

/// The top of a zone, or the origin of a fragment.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Apex {
    /// Its name.
    pub name: Name,
    /// False for a fragment.
    pub has_soa: bool,
}

/// How a name is matched (RFC 1034 4.3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookup<'a> {
    /// The name owns records.
    Exact,
    /// It owns none, but a name below it does, so no wildcard applies (RFC 4592 2.2.2).
    EmptyNonTerminal,
    /// This wildcard answers for it.
    Wildcard(&'a Name),
    /// It is at or below this delegation, whose zone was not given.
    Delegated(&'a Name),
    /// It is below the DNAME at this owner.
    Redirected(&'a Name),
    /// It does not exist.
    Missing {
        /// The closest name above it that does.
        encloser: Option<&'a Name>,
    },
}

#[derive(Clone, Default)]
pub(crate) struct Node {
    pub(crate) rows: Range<u32>,
    /// Indexes into `Zones::answers`, by [`slot`].
    pub(crate) answers: [u32; 4],
    /// The child `*`.
    pub(crate) wildcard: Option<u32>,
    /// The highest delegation or DNAME at or above this name.
    pub(crate) detour: Option<Detour>,
    /// False for a name whose records were all left out.
    pub(crate) exists: bool,
    pub(crate) covered: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Detour {
    Delegation { node: u32 },
    Dname { node: u32, data: u32 },
}

pub(crate) fn slot(rtype: RecordType) -> usize {
    rtype as usize
}

impl Zones {
    /// Errors, warnings and notes, by file and line.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Whether part of the input could not be read.
    pub fn has_errors(&self) -> bool {
        self.diagnostics
            .iter()
            .any(|found| found.severity == Severity::Error)
    }

    /// The warnings that keep any tool from saying that all is well.
    pub fn unread(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|found| found.is_unread())
    }

    /// How a later version differs in ways that its records do not show, and that may take answers
    /// away: in who may ask, in files that only a guess still finds, and in new mistakes for which
    /// BIND refuses a zone. Each is a sentence.
    pub fn changes_beside_records(&self, new: &Self) -> Vec<String> {
        let options = self.options.as_ref().zip(new.options.as_ref());
        let changed = options
            .into_iter()
            .flat_map(|(old, new)| old.changes(new, |name| self.covers(name)));
        let changed = changed.map(|what| {
            format!("named.conf differs in {what}; check that clients still get these answers")
        });
        let guessed_before = |text: &str| {
            self.diagnostics
                .iter()
                .any(|old| old.is_guess && old.text == text)
        };
        let guesses = new
            .diagnostics
            .iter()
            .filter(|found| found.is_guess && !guessed_before(&found.text));
        let guesses = guesses.map(|found| {
            format!(
                "{}:{}: {}; the server may not find it",
                found.file, found.line, found.message
            )
        });
        changed
            .chain(guesses)
            .chain(self.new_refusal(new))
            .collect()
    }

    /// With no named.conf the server is not known. So a kind of mistake that the earlier version has
    /// too is taken to be one that it puts up with.
    fn new_refusal(&self, new: &Self) -> Option<String> {
        if new.options.is_some() || !new.apexes.iter().any(|apex| apex.has_soa) {
            return None;
        }
        let is_new = |code| self.diagnostics.iter().all(|old| old.code != code);
        let mut all = new.diagnostics.iter();
        let found = all.find(|found| found.is_fatal_edit() && is_new(found.code))?;
        Some(format!(
            "{}:{}: BIND would not load the zone, because of the new {} warning",
            found.file, found.line, found.code
        ))
    }

    /// The PLMNs whose domains under `root` own records, or failing any, those under `.gprs`.
    pub fn plmns(&self, root: &Name) -> Vec<Plmn> {
        let under = |root: &str| -> Vec<Plmn> {
            let domains = self.owners().filter_map(PlmnDomain::of);
            let in_root = domains.filter(|found| found.network.splitn(3, '.').nth(2) == Some(root));
            let plmns: Set<Plmn> = in_root.map(|found| found.plmn).collect();
            plmns.into_iter().collect()
        };
        Some(under(root.as_str()))
            .filter(|found| !found.is_empty())
            .unwrap_or_else(|| under("gprs"))
    }

    /// Answers one question. A CNAME or a DNAME is reported, not followed.
    pub fn answer(&self, question: &Question) -> Answer {
        let name = &question.name;
        match self.find(name) {
            (Lookup::Missing { .. }, _) | (_, None) => Answer::NoName,
            (Lookup::Delegated(cut), _) => {
                Answer::Failed(format!("{cut} is delegated, and its zone was not given").into())
            }
            (Lookup::Redirected(owner), Some(node)) => self.redirect(name, owner, node),
            (_, Some(node)) => self.answers[node.answers[slot(question.rtype)] as usize].clone(),
        }
    }

    /// Whether a name exists, and if not, what answers for it.
    pub fn lookup(&self, name: &Name) -> Lookup<'_> {
        self.find(name).0
    }

    /// Whether a name lies in a zone or below the origin of a fragment, and is not delegated away.
    pub fn covers(&self, name: &Name) -> bool {
        let closest = self.closest(name).map(|(index, _)| &self.nodes[index]);
        closest.is_some_and(|node| {
            node.covered && !matches!(node.detour, Some(Detour::Delegation { .. }))
        })
    }

    /// The zones and fragments, by name.
    pub fn apexes(&self) -> &[Apex] {
        &self.apexes
    }

    /// Every record once, those of one owner together and in the order written.
    pub fn records(&self) -> impl ExactSizeIterator<Item = Record<'_>> + Clone {
        self.span(0..self.rows.len() as u32)
    }

    /// The records that this very name owns. No wildcard applies.
    pub fn records_at<'a>(
        &'a self,
        owner: &Name,
    ) -> impl ExactSizeIterator<Item = Record<'a>> + Clone + use<'a> {
        let index = self.names.get_index_of(owner);
        self.span(index.map_or(0..0, |index| self.nodes[index].rows.clone()))
    }

    /// The names that own records, in the order of their first appearance.
    pub fn owners(&self) -> impl Iterator<Item = &Name> + Clone {
        let all = self.names.iter().zip(&self.nodes);
        all.filter(|(_, node)| !node.rows.is_empty())
            .map(|(name, _)| name)
    }

    /// The bound of [`Record::data_id`].
    pub fn distinct_data(&self) -> usize {
        self.data.len()
    }

    /// The files that had text, included ones too, as records and diagnostics name them.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        let read = self
            .texts
            .iter()
            .filter(|file_text| !file_text.text.is_empty());
        read.map(|file_text| &*file_text.label)
    }

    /// A line of a file as it stands, not yet safe to print.
    pub fn source_line(&self, file: &str, line: u32) -> Option<&str> {
        let mut named = self
            .texts
            .iter()
            .filter(|file_text| &*file_text.label == file);
        named.find_map(|file_text| file_text.line(line))
    }

    pub(crate) fn span(
        &self,
        rows: Range<u32>,
    ) -> impl ExactSizeIterator<Item = Record<'_>> + Clone {
        let rows = &self.rows[rows.start as usize..rows.end as usize];
        rows.iter().map(|row| Record { zones: self, row })
    }

    /// The closest encloser (RFC 4592 3.3.1), and whether it is the name itself.
    fn closest(&self, name: &Name) -> Option<(usize, bool)> {
        ancestry(name.as_str())
            .enumerate()
            .find_map(|(above, text)| {
                let index = self.names.get_index_of(text)?;
                self.nodes[index].exists.then_some((index, above == 0))
            })
    }

    fn find(&self, name: &Name) -> (Lookup<'_>, Option<&Node>) {
        let Some((index, exact)) = self.closest(name) else {
            return (Lookup::Missing { encloser: None }, None);
        };
        let mut node = &self.nodes[index];
        let lookup = match (node.detour, node.wildcard) {
            (Some(Detour::Delegation { node }), _) => Lookup::Delegated(&self.names[node as usize]),
            // RFC 6672 2.3: a DNAME does not redirect its own owner.
            (Some(Detour::Dname { node, .. }), _) if !exact || node as usize != index => {
                Lookup::Redirected(&self.names[node as usize])
            }
            _ if exact && !node.rows.is_empty() => Lookup::Exact,
            _ if exact && node.covered => Lookup::EmptyNonTerminal,
            (_, Some(wildcard)) if !exact => {
                node = &self.nodes[wildcard as usize];
                Lookup::Wildcard(&self.names[wildcard as usize])
            }
            _ => Lookup::Missing {
                encloser: node.covered.then(|| &self.names[index]),
            },
        };
        (lookup, Some(node))
    }

    fn redirect(&self, name: &Name, owner: &Name, node: &Node) -> Answer {
        let target = match node.detour {
            Some(Detour::Dname { data, .. }) => self.data[data as usize].target(),
            _ => None,
        };
        let front = name
            .raw_labels()
            .take(name.labels().count() - owner.labels().count());
        match Name::from_labels(front.chain(target.into_iter().flat_map(Name::raw_labels))) {
            Ok(alias) => Answer::Alias(alias),
            Err(_) => {
                Answer::Failed(format!("the DNAME at {owner} makes the name too long").into())
            }
        }
    }
}

impl fmt::Debug for Zones {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Zones")
            .field("apexes", &self.apexes)
            .field("records", &self.rows.len())
            .field("diagnostics", &self.diagnostics.len())
            .finish()
    }
}
