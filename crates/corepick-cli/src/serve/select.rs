//! `POST /v1/select/{procedure}`.

use corepick::{Error, NodeName, Procedure, Request, WhatIf};
use corepick_core::json::SelectionJson;
use corepick_core::request::FIELDS;
use schemars::JsonSchema;
use serde::Deserialize;

use super::body::Object;
use super::metrics::Metrics;
use super::reply::{self, Refusal, Reply};
use super::state::Loaded;
use super::values::{List, Number, Text};
use crate::select::what_if;

pub(super) const PATH: &str = "/v1/select/";
/// The one input that may also be given in the query.
pub(super) const IN_QUERY: &str = "limit";

type WhatIfs = Option<List<String, 256>>;

#[derive(Deserialize, JsonSchema)]
pub(super) struct SelectBody {
    /// The most hosts to give in each list.
    limit: Option<Number<usize, 1, { u32::MAX }>>,
    /// For this request only, take these nodes, hosts or sites out.
    down: WhatIfs,
    /// For this request only, a load as NAME=PERCENT.
    load: WhatIfs,
    /// For this request only, an APN's load as NAME:APN=LOAD/CAPACITY.
    apn_load: WhatIfs,
    /// The node that the UE has now, by name or address. If it should be kept, it comes first.
    current: Option<Text<NodeName>>,
    /// The procedure's own inputs, which the library's table of fields describes.
    #[serde(flatten)]
    inputs: Object,
}

pub(super) async fn select(
    procedure: Procedure,
    body: SelectBody,
    loaded: &Loaded,
    metrics: &Metrics,
) -> Result<Reply, Refusal> {
    let limit = body.limit.map_or(usize::MAX, |limit| limit.0);
    let what_if = body.what_if()?;
    let request = Request::from_object(procedure, &body.inputs)
        .map_err(|error| name_unknown(error, &body.inputs))?;
    let selection = loaded.selector.select(&request).await?;
    let (selection, unmatched) = match &what_if {
        Some(what_if) => loaded.selector.suppose(what_if, &request, &selection)?,
        None => (selection, Vec::new()),
    };

    let mut json = SelectionJson::new(
        selection.view(),
        selection.seed(),
        selection.is_stale(),
        limit,
    );
    json.warnings.extend(&unmatched);
    if let Some(Text(current)) = &body.current {
        json.keep(loaded.selector.keep(&selection, current), limit);
    }
    if what_if.is_none() {
        metrics.picked(&json);
    }
    Ok(reply::json(&json))
}

impl SelectBody {
    fn what_if(&self) -> Result<Option<WhatIf>, Error> {
        let lists = [&self.down, &self.load, &self.apn_load];
        let lists = lists.map(|list| list.as_ref().map_or(&[][..], |list| &list.0));
        if lists.iter().all(|list| list.is_empty()) {
            return Ok(None);
        }
        let [down, load, apn_load] = lists;
        what_if::parse(down, load, apn_load).map(Some)
    }
}

fn name_unknown(error: Error, inputs: &Object) -> Refusal {
    let mut names = inputs.keys();
    match names.find(|name| FIELDS.iter().all(|field| field.name != *name)) {
        Some(name) if error.field().is_none() => Refusal::from(error).field(name),
        _ => error.into(),
    }
}
