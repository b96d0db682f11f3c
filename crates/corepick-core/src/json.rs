//! The JSON that the command line, the HTTP service and the C library all give.
//!
//! A field that may be absent is never `null`, so its schema is that of the type in the `Option`.

use std::net::IpAddr;

use serde::Serialize;

use crate::draw::{Candidate, Candidates, Group, View};
use crate::pdn::Decision;
use crate::service::Service;
use crate::state::Status;
use crate::{Error, Explanation, Name, Warning};

/// A selection.
#[derive(Debug, Serialize)]
#[cfg_attr(
    feature = "schema",
    derive(schemars::JsonSchema),
    schemars(rename = "Selection")
)]
pub struct SelectionJson<'a> {
    /// The hosts to try, in order.
    pub candidates: Vec<CandidateJson<'a>>,
    /// What was wrong on the way.
    pub warnings: Vec<&'a Warning>,
    /// Whether a branch was lost to a DNS failure or a limit.
    pub incomplete: bool,
    /// Whether expired records or a fall-back zone stood in for DNS.
    pub stale: bool,
    /// The `+ue-` and `+nc-` step that matched, or `plain`, if the request had a suffix.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub suffix: Option<String>,
    /// The same for the partners.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub partner_suffix: Option<String>,
    /// Whether the UE's current node is kept, if the request named one. It is then the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kept: Option<bool>,
    /// The decision of `pdn`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "Decision"))]
    pub decision: Option<&'a Decision>,
    /// Every step, if the request asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "Explanation"))]
    pub explanation: Option<Explanation>,
}

/// A host to try.
#[derive(Debug, Serialize)]
#[cfg_attr(
    feature = "schema",
    derive(schemars::JsonSchema),
    schemars(rename = "Candidate")
)]
pub struct CandidateJson<'a> {
    /// The host name.
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub host: &'a Name,
    /// The canonical node name.
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub node: &'a Name,
    /// The wanted services that it offers.
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub services: Vec<&'a Service>,
    /// The SRV port, or the protocol's registered one.
    pub port: Option<u16>,
    /// Its IPv4 addresses, in the order to try.
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub ipv4: Vec<IpAddr>,
    /// Its IPv6 addresses, in the order to try.
    #[cfg_attr(feature = "schema", schemars(with = "Vec<String>"))]
    pub ipv6: Vec<IpAddr>,
    /// Such as `up`, `quarantined`, `drained` or `silent`. Those that are not up come last.
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub status: Status,
    /// The protocol of the pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub protocol: Option<&'a str>,
    /// 256 if collocated, else the labels shared with the partner.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "u16"))]
    pub degree: Option<u16>,
    /// The MME group, SGSN group or Null-NRI in the host name.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "GroupSchema"))]
    pub group: Option<Group>,
    /// The SGW's S11 or S4 hosts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub control: Vec<CandidateJson<'a>>,
    /// The PGWs for this SGW.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub partners: Vec<CandidateJson<'a>>,
    /// The PGW's S2c hosts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub home_agents: Vec<CandidateJson<'a>>,
}

/// The dedicated core network in a host name.
#[cfg(feature = "schema")]
#[derive(schemars::JsonSchema)]
#[schemars(inline)]
#[expect(dead_code, reason = "it only describes how a `Group` is serialised")]
struct GroupSchema {
    /// `mmegi`, `sgsngi` or `null-nri`.
    kind: String,
    /// The identity.
    value: u16,
}

/// A failure.
#[derive(Debug, Serialize)]
#[cfg_attr(
    feature = "schema",
    derive(schemars::JsonSchema),
    schemars(rename = "Failure")
)]
pub struct FailureJson<'a> {
    /// What failed.
    pub error: ErrorJson<'a>,
    /// What else was wrong on the way.
    pub warnings: &'a [Warning],
    /// Every step, if the request asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "Explanation"))]
    pub explanation: Option<&'a Explanation>,
}

/// The cause of a failure.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
pub struct ErrorJson<'a> {
    /// The class of failure.
    pub code: &'static str,
    /// The cause, the place and the remedy.
    pub message: String,
    /// The input at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub field: Option<&'a str>,
    /// The rule of `pdn` that decided.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "schema", schemars(with = "String"))]
    pub rule: Option<&'a str>,
}

impl<'a> SelectionJson<'a> {
    /// The order that `seed` draws, with at most `limit` candidates in each list.
    pub fn new(view: &'a View, seed: u64, stale: bool, limit: usize) -> Self {
        let outcome = view.outcome();
        Self {
            candidates: list(view.candidates(seed), limit),
            warnings: view.warnings().iter().collect(),
            incomplete: outcome.is_incomplete(),
            stale,
            suffix: outcome.suffix(),
            partner_suffix: outcome.second().and_then(|list| list.suffix()),
            kept: None,
            decision: view.decision(),
            explanation: view.explanation(seed),
        }
    }

    /// Says whether the UE's current node is kept, and if so puts it first.
    pub fn keep(&mut self, current: Option<Candidate<'a>>, limit: usize) {
        self.kept = Some(current.is_some());
        if let Some(current) = current.map(|current| CandidateJson::new(current, limit)) {
            self.candidates.retain(|other| {
                (other.host, other.port, &other.services)
                    != (current.host, current.port, &current.services)
            });
            self.candidates.insert(0, current);
            self.candidates.truncate(limit);
        }
    }
}

fn list(candidates: Candidates<'_>, limit: usize) -> Vec<CandidateJson<'_>> {
    candidates
        .take(limit)
        .map(|candidate| CandidateJson::new(candidate, limit))
        .collect()
}

impl<'a> CandidateJson<'a> {
    fn new(candidate: Candidate<'a>, limit: usize) -> Self {
        let (ipv4, ipv6) = candidate.addresses().into_iter().partition(IpAddr::is_ipv4);
        Self {
            host: candidate.host(),
            node: candidate.node(),
            services: candidate.services().collect(),
            port: candidate.port(),
            ipv4,
            ipv6,
            status: candidate.status(),
            protocol: candidate.degree().map(|_| candidate.protocol()),
            degree: candidate.degree(),
            group: candidate.group(),
            control: list(candidate.controls(), limit),
            partners: list(candidate.partners(), limit),
            home_agents: list(candidate.home_agents(), limit),
        }
    }
}

impl<'a> From<&'a Error> for FailureJson<'a> {
    fn from(error: &'a Error) -> Self {
        Self {
            error: ErrorJson {
                code: error.kind().as_str(),
                message: error.to_string(),
                field: error.field(),
                rule: error.rule(),
            },
            warnings: error.warnings(),
            explanation: error.explanation(),
        }
    }
}

impl Error {
    /// The failure as the command line's `--json` and the HTTP service give it.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&FailureJson::from(self)).unwrap_or_default()
    }
}
