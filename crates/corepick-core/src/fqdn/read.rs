//! Reading a name back.

use serde::{Serialize, Serializer};

use super::field::{Field, Value, lookup};
use super::kinds::{GPRS_APN, KINDS};
use super::label;
use super::misspelling::Misspelling;
use super::names::check_apn_length;
use super::template::{Domain, Kind, Part};
use crate::identity::{Apn, ApnOi, Plmn, has_sound_labels};
use crate::{Error, Name};

/// What a name says. In JSON: `{"kind": "tai", "plmn": "001-01", "fields": {"tac": 1}}`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Parsed {
    kind: &'static Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    plmn: Option<Plmn>,
    #[serde(serialize_with = "as_map")]
    fields: Vec<(Field, Value)>,
}

fn as_map<S: Serializer>(fields: &[(Field, Value)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(fields.iter().map(|(field, value)| (field, value)))
}

impl Parsed {
    /// The kind of name.
    pub fn kind(&self) -> &'static Kind {
        self.kind
    }

    /// The PLMN. A name in a configured domain has none.
    pub fn plmn(&self) -> Option<Plmn> {
        self.plmn
    }

    /// The other fields.
    pub fn fields(&self) -> &[(Field, Value)] {
        &self.fields
    }

    /// One field.
    pub fn get(&self, field: Field) -> Option<&Value> {
        lookup(&self.fields, field)
    }

    /// The inputs from which [`super::build`] makes the name again.
    pub fn inputs(&self) -> impl Iterator<Item = (&'static str, String)> {
        let plmn = self.plmn.map(|plmn| (Field::Plmn.name(), plmn.to_string()));
        let fields = self.fields.iter().map(|(f, v)| (f.name(), v.to_string()));
        plmn.into_iter().chain(fields)
    }
}

/// How a name stands to those of TS 23.003.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Class {
    /// A defined name.
    Defined(Parsed),
    /// A wildcard that covers defined names, such as `*.tac-hb01.tac`. The fields are those that
    /// it fixes, and the octets of a TAC that it leaves open are 0.
    Wildcard(Parsed),
    /// A name below a defined one, such as `topoff.eth1.mmec01.mmegi8001.mme`.
    Below(Parsed),
    /// Meant as a defined name or a wildcard over some, but no client will ask for it.
    Malformed(Misspelling),
    /// A name below a malformed one. It works as a host all the same, if a record names it.
    BelowMalformed(Misspelling),
    /// The operator's own, or a mere parent of defined names such as `tac-hb01.tac`.
    Other,
}

/// Reads a defined name. The error for a misspelt one gives the label and its right spelling.
///
/// # Errors
///
/// TS 23.003 does not define the name.
pub fn parse(name: &Name, root: &Name) -> Result<Parsed, Error> {
    let why = match classify(name, root) {
        Class::Defined(parsed) => return Ok(parsed),
        Class::Malformed(wrong) | Class::BelowMalformed(wrong) => {
            return Err(Error::invalid(wrong.to_string()));
        }
        Class::Wildcard(Parsed { kind, .. }) => format!("it is a wildcard over {kind} names"),
        Class::Below(Parsed { kind, .. }) => format!("it has labels in front of the {kind} name"),
        Class::Other if name.is_within(root) || name.labels().next_back() == Some("gprs") => {
            "it fits no network-side template".into()
        }
        Class::Other => format!("it ends in neither {root} nor gprs"),
    };
    Err(Error::invalid(format!(
        "{name} is not a name of TS 23.003: {why}"
    )))
}

/// Tells defined names from malformed ones and from the operator's own.
pub fn classify(name: &Name, root: &Name) -> Class {
    let labels: Vec<_> = name.labels().collect();
    let in_root = (name.is_within(root))
        .then(|| in_plmn(&labels[..labels.len() - root.labels().count()], false));
    let found = |class: &Class| *class != Class::Other;
    (in_root.filter(found))
        .or_else(|| Some(in_plmn(labels.strip_suffix(&["gprs"])?, true)).filter(found))
        .or_else(|| in_configured_domain(&labels))
        .unwrap_or(Class::Other)
}

/// Classifies labels that should end in those of a PLMN.
fn in_plmn(labels: &[&str], gprs: bool) -> Class {
    let [front @ .., mnc, mcc] = labels else {
        return Class::Other;
    };
    let plmn = match label::plmn(mnc, mcc) {
        Some(Ok(plmn)) => Some(plmn),
        Some(Err(error)) => return Class::Malformed(error),
        None => return Class::Other,
    };
    let attempt = |kind: &'static Kind| {
        let fields = Vec::new();
        fit(Parsed { kind, plmn, fields }, kind.all_parts(), front)
    };
    let mut best = None;
    for &kind in KINDS {
        if (kind.domain == Domain::Gprs) != gprs || kind == GPRS_APN {
            continue;
        }
        match attempt(kind) {
            Some(class @ Class::Defined(_)) => return class,
            // Everything lies below its domain, which says nothing.
            Some(Class::Below(_)) if kind.parts.is_empty() => {}
            class if rank(&class) > rank(&best) => best = class,
            _ => {}
        }
    }
    // A wildcard below a whole name stands for its hosts.
    if best.is_none() || matches!(best, Some(Class::Below(_))) && front.first() != Some(&"*") {
        best = misplaced(front).map(Class::Malformed).or(best);
    }
    // Nearly anything under `.gprs` could be an APN, so that reading comes last.
    if gprs && (best.is_none() || front == ["*"]) {
        best = attempt(GPRS_APN).filter(|c| matches!(c, Class::Defined(_) | Class::Wildcard(_)));
    }
    best.unwrap_or(Class::Other)
}

/// Which reading wins where several templates share their last labels.
fn rank(class: &Option<Class>) -> (u8, usize) {
    match class {
        None => (0, 0),
        Some(Class::Below(parsed)) => (1, parsed.fields.len()),
        Some(Class::Other) => (2, 0),
        Some(Class::Wildcard(_)) => (3, 0),
        Some(Class::BelowMalformed(_)) => (4, 0),
        Some(Class::Malformed(_) | Class::Defined(_)) => (5, 0),
    }
}

/// Matches labels to parts from the right. `None` if the name is not of this kind.
fn fit(
    mut parsed: Parsed,
    parts: impl DoubleEndedIterator<Item = Part>,
    mut labels: &[&str],
) -> Option<Class> {
    for part in parts.rev() {
        let optional = matches!(part, Part::Optional(..));
        let Some((&last, front)) = labels.split_last() else {
            if optional {
                continue;
            }
            return Some(Class::Other);
        };
        labels = match part {
            Part::Word(word) if word == last => front,
            Part::Word(_) => return None,
            _ if labels == ["*"] && part.field() != Some(Field::Nid) => {
                return Some(Class::Wildcard(parsed));
            }
            Part::Labels | Part::Apn => {
                let ends_run = |label: &&str| match part {
                    Part::Apn => label.starts_with(['_', '*']),
                    _ => !has_sound_labels(label),
                };
                let start = labels.iter().rposition(ends_run).map_or(0, |at| at + 1);
                let (front, run) = labels.split_at(start);
                match part {
                    _ if run.is_empty() => return None,
                    Part::Apn => match access_point(run, parsed.plmn?) {
                        Ok(fields) => parsed.fields.extend(fields),
                        Err(error) => return Some(malformed(error, front)),
                    },
                    _ => (parsed.fields).push((Field::Node, Value::Text(run.join(".")))),
                }
                front
            }
            _ => match label::read(part, last) {
                Some(Ok(value)) => {
                    parsed.add(part, value);
                    front
                }
                Some(Err(error)) => return Some(malformed(error, front)),
                None if optional => labels,
                None => return None,
            },
        };
    }
    parsed.fields.sort_by_key(|(field, _)| *field);
    Some(match labels {
        [] => Class::Defined(parsed),
        _ => Class::Below(parsed),
    })
}

impl Parsed {
    fn add(&mut self, part: Part, value: Value) {
        match (part, value, self.fields.last_mut()) {
            (Part::Octet(_, octet), Value::Number(n), Some((Field::Tac, Value::Number(tac)))) => {
                *tac |= n << (8 * octet);
            }
            (Part::Octet(_, octet), Value::Number(n), _) => {
                (self.fields).push((Field::Tac, Value::Number(n << (8 * octet))));
            }
            (_, value, _) => self.fields.extend(part.field().map(|field| (field, value))),
        }
    }
}

fn malformed(error: Misspelling, front: &[&str]) -> Class {
    if front.iter().all(|label| is_template_label(label)) {
        Class::Malformed(error)
    } else {
        Class::BelowMalformed(error)
    }
}

fn is_template_label(label: &str) -> bool {
    label == "*" || KINDS.iter().any(|kind| has_label(kind, label))
}

fn has_label(kind: &Kind, label: &str) -> bool {
    kind.all_parts().any(|part| label::resembles(part, label))
}

/// Finds a template's labels out of order, one short or in the wrong domain.
fn misplaced(labels: &[&str]) -> Option<Misspelling> {
    let labels = labels.strip_prefix(&["*"]).unwrap_or(labels);
    let first = labels.first()?;
    if !labels.iter().all(|label| is_template_label(label)) {
        return None;
    }
    let numbered = |part: Part| part.field().is_some() && label::resembles(part, first);
    let shared = |kind: &Kind| labels.iter().filter(|l| has_label(kind, l)).count();
    let kinds = KINDS.iter().rev().filter(|k| k.all_parts().any(numbered));
    let kind = kinds.max_by_key(|kind| shared(kind))?;
    // One label is no evidence: `region1` is a fine name for a pool or an APN.
    let own = |label: &&&str| kind.parts.iter().any(|&part| label::resembles(part, label));
    (labels.iter().filter(own).count() > 1).then(|| {
        let why = format!("the {kind} name is {}", kind.template());
        Misspelling::new(&labels.join("."), Error::invalid(why))
    })
}

/// Nothing marks where the network identifier ends and an APN-OI replacement begins, so the
/// identifier takes as many labels as it can.
fn access_point(labels: &[&str], plmn: Plmn) -> Result<Vec<(Field, Value)>, Misspelling> {
    let whole = labels.join(".");
    let split = |at: usize| {
        let id = labels[..at].join(".");
        let apn: Apn = id.parse()?;
        if apn.operator().is_some() {
            return Err(Error::invalid("it holds an operator identifier"));
        }
        let mut fields = vec![(Field::Apn, Value::Text(id))];
        if at < labels.len() {
            let field = Field::ApnOiReplacement;
            let rest = labels[at..].join(".");
            fields.push((field, field.read(&format!("{rest}.{}", ApnOi::from(plmn)))?));
        }
        Ok(fields)
    };
    let shorter = |why| {
        (1..labels.len())
            .rev()
            .find_map(|at| split(at).ok())
            .ok_or(why)
    };
    check_apn_length(&whole)
        .and_then(|()| split(labels.len()).or_else(shorter))
        .map_err(|why| Misspelling::new(&whole, why))
}

/// An AMF or SMF set may hang under any domain (28.3.2.7, 28.3.2.9).
fn in_configured_domain(labels: &[&str]) -> Option<Class> {
    let mut kinds = (KINDS.iter()).filter(|kind| kind.domain == Domain::SnpnOrConfigured);
    kinds.find_map(|&kind| {
        let word = *kind.parts.last()?;
        let at = labels.iter().position(|l| label::resembles(word, l))?;
        let (front, domain) = labels.split_at(at + 1);
        let fields = vec![(Field::Domain, Field::Domain.read(&domain.join(".")).ok()?)];
        let plmn = None;
        fit(
            Parsed { kind, plmn, fields },
            kind.parts.iter().copied(),
            front,
        )
    })
}
