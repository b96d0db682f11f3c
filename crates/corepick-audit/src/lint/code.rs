//! Every kind of finding, with its severity and its effect on traffic.

use std::collections::BTreeSet;
use std::fmt::Display;

use corepick_zone::diagnostic_codes;

use super::finding::Severity;

pub(super) struct Code {
    pub(super) name: &'static str,
    severity: Severity,
    effect: &'static str,
}

impl Code {
    pub(super) fn mistake(&self, message: impl Into<String>, help: impl Into<String>) -> Mistake {
        Mistake {
            code: self.name,
            severity: self.severity,
            effect: self.effect,
            message: message.into(),
            help: help.into(),
            family: None,
        }
    }
}

/// A finding that is not yet tied to records. Those with the same message become one.
#[derive(Clone)]
pub(super) struct Mistake {
    pub(super) code: &'static str,
    pub(super) severity: Severity,
    pub(super) effect: &'static str,
    pub(super) message: String,
    pub(super) help: String,
    pub(super) family: Option<String>,
}

impl Mistake {
    /// Lets many mistakes of this code and family become one finding, although their messages differ.
    pub(super) fn like(mut self, family: impl Into<String>) -> Self {
        self.family = Some(family.into());
        self
    }

    /// Overrides the code's usual severity and effect.
    pub(super) fn rated(mut self, severity: Severity, effect: &'static str) -> Self {
        self.severity = severity;
        self.effect = effect;
        self
    }
}

macro_rules! table {
    ($($id:ident: $severity:ident $name:literal $effect:literal)+) => {
        $(pub(super) const $id: Code =
            Code { name: $name, severity: Severity::$severity, effect: $effect };)+
        const ALL: &[Code] = &[$($id),+];
    };
}

table! {
    DANGLING_TARGET: Error "dangling-target"
        "the record leads to no node: its traffic goes to the other records, or fails if there are none"
    UNKNOWN_SERVICE: Error "unknown-service" "no client asks for this, so it attracts no traffic"
    TWO_SERVICES: Error "two-services"
        "all that follows the first service is read as its protocols, so the second gets no traffic"
    IP_LITERAL_TARGET: Error "ip-literal-target"
        "clients look the address up as a name and find nothing, so the node gets no traffic"
    MISSING_FINAL_DOT: Error "missing-final-dot"
        "the origin is added to the name, so clients never get to the node"
    NAPTR_LOOP: Error "naptr-loop" "clients give up on this branch, some only at a limit or a timeout"
    FLAG_MISMATCH: Error "flag-mismatch"
        "clients ask for the wrong type of record and find nothing, so the target gets no traffic"
    BAD_FLAGS: Error "bad-flags" "clients skip the record (TS 29.303 4.1.2)"
    UNEXPECTED_REGEXP: Error "unexpected-regexp" "clients skip the record (TS 29.303 4.1.2)"
    BAD_SUFFIX: Error "bad-suffix" "no request matches this protocol, so it attracts no traffic"
    MALFORMED_NAME: Error "malformed-name"
        "these records are never used: clients get a wildcard's records, or none"
    LOST_SERVICE: Error "lost-service" "a client that follows the record for this service finds no node"

    WILDCARD_HOLE: Warning "wildcard-hole" "selection fails there, as no wildcard answers (RFC 4592)"
    NO_GATEWAY: Warning "no-gateway" "no session is set up through this name"
    SHARED_ADDRESS: Warning "shared-address"
        "one machine gets the traffic of both, and failover from one to the other gains nothing"
    BACKUP_SELECTED: Warning "backup-selected"
        "the node takes new sessions although the others are up, so it is neither drained nor in reserve"
    NO_CONTROL_INTERFACE: Warning "no-control-interface"
        "a client either skips this SGW or sends its control messages to the S5 or S8 address"
    PREFERENCE_AS_PRIORITY: Warning "preference-as-priority"
        "both get almost the same traffic, as the weight is 65535 less the preference"
    NO_TOPOLOGY_LABEL: Warning "no-topology-label"
        "the host counts as topoff, and clients disagree on which node it belongs to"
    NO_INTERFACE_LABEL: Warning "no-interface-label"
        "clients drop two labels to get the node name, so unrelated hosts look collocated"
    MIXED_TOPOLOGY: Warning "mixed-topology"
        "closeness counts for some of the node's hosts and not for the others"
    INCOMPLETE_NODE: Warning "incomplete-node"
        "a client that already knows the node, as after a handover, cannot find this interface"
    ONLY_SUFFIXED: Warning "only-suffixed"
        "a UE with no usage type or capability gets no gateway on this protocol"
    NO_COMMON_PROTOCOL: Warning "no-common-protocol" "attaches to this APN fail in those areas"
    UNREACHABLE_SERVICE: Warning "unreachable-service"
        "only what every record of a chain names passes down it, so this attracts no traffic"
    DEEP_CHAIN: Warning "deep-chain" "each step costs a round trip, and some clients stop early"
    NEEDS_TCP: Warning "needs-tcp"
        "the UDP answer is truncated: clients repeat over TCP, and fail where that is blocked"
    UNUSED_HOST: Warning "unused-host" "the host gets no traffic through DNS selection"
    UNUSED_WEIGHTS: Warning "unused-weights"
        "collocation and closeness come first, so attaches do not split as the weights say"

    CHECK_CUT_SHORT: Note "check-cut-short" "some findings of unused-weights or backup-selected may be missing"
}

/// Every code that a finding can have, the zone reader's last, with its usual severity.
pub fn codes() -> impl Iterator<Item = (&'static str, Severity)> {
    let read = diagnostic_codes().map(|(name, severity)| (name, severity.into()));
    ALL.iter()
        .map(|code| (code.name, code.severity))
        .chain(read)
}

/// The first few distinct items, in order and with commas.
pub(super) fn listed<T: Ord + Display>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 4;
    let items: BTreeSet<T> = items.into_iter().collect();
    let shown: Vec<_> = items.iter().take(SHOWN).map(T::to_string).collect();
    match items.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
