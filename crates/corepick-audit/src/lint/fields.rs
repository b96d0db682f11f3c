//! The flags, service and regexp of one NAPTR record.

use corepick_core::dns::Naptr;
use corepick_core::service::{ROLES, Role, Service, parse_field};

use super::code::{self, Mistake};
use super::flag::Flag;

/// The most edits by which a word still counts as a misspelling of another.
const TYPO: usize = 2;

/// Whether the record is meant for TS 29.303, however it is spelt. ENUM, SIP and Diameter are not.
pub(super) fn is_3gpp(naptr: &Naptr) -> bool {
    let field = naptr.service.as_str().to_ascii_lowercase();
    let misplaced = [&naptr.flags, &naptr.regexp];
    field.contains("x-3gpp")
        || misplaced
            .iter()
            .any(|text| text.as_str().starts_with("x-3gpp-"))
        || field.split(':').map(str::trim).any(|tag| {
            let base = tag.split('+').next().unwrap_or_default();
            base.contains("gp") && meant_role(base).is_some()
                || ROLES.iter().any(|role| role.protocols.contains(&base))
        })
}

fn meant_role(tag: &str) -> Option<&'static Role> {
    let tag = tag.trim();
    let distances = ROLES
        .iter()
        .map(|&role| (strsim::osa_distance(role.service, tag), role));
    let (distance, role) = distances.min_by_key(|(distance, _)| *distance)?;
    // Two edits in the last word make another node, as from mme to smf.
    let most = if tag.starts_with("x-3gpp-") { 1 } else { TYPO };
    (distance <= most).then_some(role)
}

/// An empty service field. Other applications use one, so only APNs and areas are held to this.
pub(super) fn without_service(naptr: &Naptr) -> Option<Mistake> {
    (naptr.service.as_str().is_empty() && !is_3gpp(naptr)).then(empty_field)
}

fn empty_field() -> Mistake {
    code::UNKNOWN_SERVICE.mistake(
        "the service field is empty",
        "after the flag, name the service and its protocols, as in \"x-3gpp-pgw:x-s5-gtp\"",
    )
}

/// The pairs of a service field that a client can ask for, and what is wrong with the rest.
pub(super) fn service(field: &str) -> (Vec<Service>, Vec<Mistake>) {
    let field = field.to_ascii_lowercase();
    let (first, protocols) = field.split_once(':').unwrap_or((&field, ""));
    let second = field.match_indices("x-3gpp-").nth(1).map(|(at, _)| at);
    let mut mistakes = Vec::new();
    if let Some(at) = second {
        let one = field[..at].trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
        mistakes.push(code::TWO_SERVICES.mistake(
            format!("\"{field}\" names more than one service"),
            format!(
                "write one record for each: \"{one}\" and \"{}\"",
                &field[at..]
            ),
        ));
    }
    let Some(role) = ROLES.iter().find(|role| role.service == first) else {
        if second.is_none() {
            mistakes.push(unknown_service(first));
        }
        return (Vec::new(), mistakes);
    };
    if first == field {
        mistakes.push(code::UNKNOWN_SERVICE.mistake(
            format!("\"{field}\" has no protocol"),
            format!("add at least one, as in \"{field}:{}\"", role.protocols[0]),
        ));
    }
    let mut pairs = Vec::new();
    for (tag, parsed) in protocols.split(':').zip(parse_field(&field)) {
        match pair(role, tag, parsed.ok()) {
            Ok(pair) if !pairs.contains(&pair) => pairs.push(pair),
            Err(mistake) if second.is_none() => mistakes.push(*mistake),
            _ => {}
        }
    }
    (pairs, mistakes)
}

fn unknown_service(tag: &str) -> Mistake {
    if tag.is_empty() {
        return empty_field();
    }
    let joined = ROLES.iter().find_map(|role| {
        let rest = tag.strip_prefix(role.service)?;
        let rest = rest.trim_start_matches(|c: char| !c.is_ascii_alphanumeric());
        rest.starts_with("x-")
            .then(|| format!("{}:{rest}", role.service))
    });
    let help = match joined.or(meant_role(tag).map(|role| role.service.into())) {
        Some(right) => format!("write \"{right}\""),
        None => {
            let all: Vec<_> = ROLES.iter().map(|role| role.service).collect();
            format!("start the field with one of {}", all.join(", "))
        }
    };
    code::UNKNOWN_SERVICE.mistake(format!("\"{tag}\" is not a service of TS 23.003"), help)
}

fn pair(role: &Role, tag: &str, parsed: Option<Service>) -> Result<Service, Box<Mistake>> {
    let base = tag.split('+').next().unwrap_or_default();
    let malformed = || {
        code::BAD_SUFFIX.mistake(
            format!("\"{tag}\" has a malformed suffix"),
            "write +ue-1.20 (each 0 to 255) or +nc-nr.smf (each up to 5 letters or digits), each list once",
        )
    };
    let extends = |protocol: &&str| {
        let rest = base.strip_prefix(protocol).and_then(|rest| rest.get(1..));
        rest.is_some_and(|rest| rest.starts_with("ue-") || rest.starts_with("nc-"))
    };
    Err(Box::new(match parsed {
        _ if role.protocols.iter().any(extends) => malformed(),
        _ if !role.protocols.contains(&base) => unknown_protocol(role, base),
        None => malformed(),
        Some(pair) if role.suffixes || pair.suffixes().is_empty() => return Ok(pair),
        Some(_) => code::BAD_SUFFIX.mistake(
            format!(
                "\"{tag}\" has a suffix, which {} does not take",
                role.service
            ),
            format!("write \"{base}\""),
        ),
    }))
}

fn unknown_protocol(role: &Role, tag: &str) -> Mistake {
    let distance = |protocol: &&&str| strsim::osa_distance(protocol, tag.trim());
    // Another node's protocol is no misspelling, however near it is.
    let exists = ROLES.iter().any(|role| role.protocols.contains(&tag));
    let help = match role.protocols.iter().min_by_key(distance) {
        _ if tag.is_empty() => "remove the extra colon".into(),
        Some(right) if !exists && distance(&right) <= TYPO => format!("write \"{right}\""),
        _ => format!(
            "put a colon before each protocol, and use {}",
            role.protocols.join(", ")
        ),
    };
    code::UNKNOWN_SERVICE.mistake(
        format!("\"{tag}\" is not a protocol of {}", role.service),
        help,
    )
}

/// What is wrong outside the service field.
pub(super) fn others(naptr: &Naptr) -> Vec<Mistake> {
    let flags = naptr.flags.as_str();
    let regexp = naptr.regexp.as_str();
    let mut mistakes = Vec::new();
    if Flag::of(naptr).is_none() {
        mistakes.push(code::BAD_FLAGS.mistake(
            format!("\"{flags}\" is not a flag of S-NAPTR"),
            "write \"a\" for a host, \"s\" for SRV records or \"\" for more NAPTR records",
        ));
    }
    if !regexp.is_empty() {
        mistakes.push(code::UNEXPECTED_REGEXP.mistake(
            format!("a 3GPP record has the regular expression \"{regexp}\""),
            "leave the regexp empty (\"\"), and put the target in the last field",
        ));
    } else if naptr.replacement.is_root() {
        mistakes.push(code::DANGLING_TARGET.mistake(
            "the record has \".\" for a target",
            "name the host, or remove the record",
        ));
    }
    mistakes
}
