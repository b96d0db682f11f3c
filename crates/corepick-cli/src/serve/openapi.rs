//! The OpenAPI document, made from the routes' types and the tables of procedures and inputs.

use corepick::Procedure;
use corepick_core::json::{FailureJson, SelectionJson};
use corepick_core::request::{Field, Shape};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::guard::Access;
use super::reply::JSON;
use super::route::{Output, Route};
use super::select::{self, SelectBody};

const FAILURES: &str = "400 bad input; 401 no token; 403 a web page or foreign host; 404 no candidate; \
    408 a slow body; 413 a large body; 415 not JSON; 503 DNS failed, a limit was reached, or not ready.";

pub(super) fn document(routes: &[Route]) -> Map<String, Value> {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut inputs = settings.clone().for_deserialize().into_generator();
    let mut replies = settings.for_serialize().into_generator();
    let mut paths = Map::new();
    for procedure in Procedure::ALL {
        let path = format!("{}{procedure}", select::PATH);
        let content = SelectionJson::content(&mut replies);
        let mut post = operation(&path, procedure.help(), content);
        let body = selection_body(*procedure, &mut inputs);
        let limit = &body["properties"][select::IN_QUERY];
        post["parameters"] = json!([parameter(select::IN_QUERY, limit)]);
        post["requestBody"] = request_body(body);
        paths.insert(path, json!({ "post": post }));
    }
    for route in routes {
        paths.insert(route.path.into(), item(route, &mut inputs, &mut replies));
    }
    let failure = json!({ "description": FAILURES, "content": FailureJson::content(&mut replies) });
    let document = [
        ("openapi", json!("3.1.0")),
        (
            "info",
            json!({
                "title": "corepick",
                "version": "1",
                "description": "Node selection by 3GPP TS 29.303. Replies may gain fields, and never lose or change any.",
            }),
        ),
        ("security", json!([{}, { "token": [] }])),
        ("paths", paths.into()),
        (
            "components",
            json!({
                "schemas": replies.take_definitions(true),
                "responses": { "Failure": failure },
                "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            }),
        ),
    ];
    let named = |(key, value): (&str, Value)| (key.into(), value);
    document.into_iter().map(named).collect()
}

fn item(route: &Route, inputs: &mut SchemaGenerator, replies: &mut SchemaGenerator) -> Value {
    let mut operation = operation(route.path, route.summary, (route.content)(replies));
    let schema = route.inputs.map_or(Value::Null, |of| of(inputs).into());
    match route.access {
        Access::Change => {
            operation["requestBody"] = request_body(schema);
            return json!({ "post": operation });
        }
        Access::Read => {
            let fields = schema["properties"].as_object().into_iter().flatten();
            operation["parameters"] = fields.map(|(name, of)| parameter(name, of)).collect();
        }
        Access::HealthCheck => operation["security"] = json!([]),
    }
    json!({ "get": operation })
}

fn operation(path: &str, summary: &str, content: Value) -> Value {
    let name = path.trim_start_matches("/v1").trim_start_matches('/');
    json!({
        "operationId": name.replace(['/', '-', '.'], "_"),
        "summary": summary,
        "responses": {
            "200": { "description": "Done.", "content": content },
            "default": { "$ref": "#/components/responses/Failure" },
        },
    })
}

fn request_body(schema: Value) -> Value {
    json!({ "required": true, "content": { JSON: { "schema": schema } } })
}

fn parameter(name: &str, schema: &Value) -> Value {
    json!({ "name": name, "in": "query", "schema": schema })
}

fn selection_body(procedure: Procedure, inputs: &mut SchemaGenerator) -> Value {
    let mut body = Value::from(SelectBody::json_schema(inputs));
    body["additionalProperties"] = false.into();
    for field in procedure.fields() {
        body["properties"][field.name] = of_field(field);
    }
    body
}

fn of_field(field: &Field) -> Value {
    let mut schema = match field.shape {
        _ if field.repeatable => {
            json!({ "type": ["array", "string"], "items": { "type": "string" } })
        }
        Shape::Text => json!({ "type": "string" }),
        Shape::Number => json!({ "type": ["integer", "string"] }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Document => json!({ "type": ["object", "string"] }),
    };
    schema["description"] = field.help.into();
    schema
}
