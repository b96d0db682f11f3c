//! Listing and flushing the DNS answers.

use corepick::{Name, NodeName};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::reply::Refusal;
use super::route::Call;
use super::values::{Number, Text};

const DEFAULT_LIMIT: usize = 100;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ListQuery {
    /// Only this name and those below it, in full or relative to the PLMN's domain.
    name: Option<Text<NodeName>>,
    /// The most entries to give, 100 by default.
    limit: Option<Number<usize, 1, 10_000>>,
    /// How many entries to skip.
    offset: Option<Number<usize, 0, { u32::MAX }>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct FlushBody {
    /// Only this name and those below it, in full or relative to the PLMN's domain.
    name: Option<Text<NodeName>>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Cache {
    /// One page of answers.
    entries: Vec<Entry>,
    /// How many there are on all pages.
    total: usize,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct Entry {
    /// The name that was asked for.
    name: String,
    /// Such as NAPTR, SRV, A or AAAA.
    r#type: String,
    /// Seconds until it expires. At 0 it is kept only to be served stale.
    ttl: u64,
    /// Whether the name exists.
    exists: bool,
    /// The records' data, as in a zone file.
    records: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Flushed {
    /// How many answers were forgotten.
    flushed: usize,
}

pub(super) fn list(call: &Call, query: ListQuery) -> Result<Cache, Refusal> {
    let subtrees = subtrees(call, query.name)?;
    let mut all = call.loaded.selector.cache();
    all.retain(|entry| subtrees.iter().any(|top| entry.name().is_within(top)));
    let page = all
        .iter()
        .skip(query.offset.map_or(0, |offset| offset.0))
        .take(query.limit.map_or(DEFAULT_LIMIT, |limit| limit.0));
    let entries = page.map(|entry| Entry {
        name: entry.name().to_string(),
        r#type: entry.record_type().to_string(),
        ttl: entry.ttl().as_secs(),
        exists: entry.exists(),
        records: entry.records().to_vec(),
    });
    Ok(Cache {
        entries: entries.collect(),
        total: all.len(),
    })
}

pub(super) fn flush(call: &Call, body: FlushBody) -> Result<Flushed, Refusal> {
    let subtrees = subtrees(call, body.name)?;
    let _handover = call.service.hold_cache();
    let selector = &call.service.current.load().selector;
    let flushed = subtrees.iter().map(|top| selector.flush(Some(top))).sum();
    tracing::info!("flushed {flushed} answers");
    Ok(Flushed { flushed })
}

/// Every name that `name` may stand for, or the root.
fn subtrees(call: &Call, name: Option<Text<NodeName>>) -> Result<Vec<Name>, Refusal> {
    let settings = &call.loaded.settings;
    let Some(Text(name)) = name else {
        return Ok(vec![Name::root()]);
    };
    Ok(match name.address() {
        Some(address) => {
            let node = call.loaded.selector.node_at(address);
            vec![node.map_err(|why| why.in_field("name"))?]
        }
        None => name.readings(&settings.domains(settings.plmn), &settings.root_domain),
    })
}
