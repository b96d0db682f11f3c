//! The OpenAPI document is current, and real replies keep to it.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::*;

#[test]
fn the_committed_document_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/openapi.json");
    let served = Serve::start(&["--demo"]).get("/openapi.json").ok();
    if std::env::var_os("COREPICK_UPDATE").is_some() {
        std::fs::write(path, format!("{served:#}\n")).unwrap();
    }
    let committed: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert!(
        committed == served,
        "run this test with COREPICK_UPDATE=1 and commit docs/openapi.json"
    );
}

#[test]
fn every_operation_and_every_field_of_a_reply_is_as_documented() {
    let (demo, Some((_bind, live))) = (Serve::start(&["--demo"]), on_bind()) else {
        return;
    };
    let document = demo.get("/openapi.json").ok();
    let mut checker = Checker {
        document: &document,
        seen: BTreeSet::new(),
    };
    let subscription = json!({ "default_apn": "internet", "context": [{ "apn": "internet" }] });
    let node = json!({ "node": "gw9.node" });
    let posts = [
        (
            "select/attach",
            json!({ "tac": 1, "apn": "internet", "capability": ["nr"], "explain": true, "current": "gw1.north.node" }),
        ),
        (
            "select/pgw",
            json!({ "apn": "internet", "interface": "s2b", "home_agent": true }),
        ),
        ("select/pgw", json!({ "apn": "absent", "explain": true })),
        ("select/pgw", json!({ "apn": "a b" })),
        ("select/dcn-group", json!({ "tac": 1, "usage_type": 128 })),
        ("select/pdn", json!({ "subscription": subscription })),
        (
            "select/pdn",
            json!({ "subscription": subscription, "apn": "ims" }),
        ),
        (
            "select/resolve",
            json!({ "name": format!("ims.apn.{EPC}"), "service": "x-3gpp-pgw:x-s5-gtp", "down": "gw9" }),
        ),
        ("failures", node.clone()),
        ("drain", node),
        (
            "load",
            json!({ "node": "gw9.node", "load": 1, "apns": [{ "apn": "ims", "load": 1, "capacity": 1 }] }),
        ),
    ];
    for (path, body) in posts {
        let path = format!("/v1/{path}");
        let operation = &document["paths"][&path]["post"];
        checker.check(
            &body,
            &operation["requestBody"]["content"]["application/json"]["schema"],
            "request",
        );
        checker.reply(&demo.post(&path, body), operation);
    }
    live.post(ATTACH, attach()).ok();
    live.post("/v1/failures", json!({ "address": "192.0.2.1" }))
        .ok();
    for path in ["/v1/cache", "/v1/nodes"] {
        checker.reply(&live.get(path), &document["paths"][path]["get"]);
    }
    for (path, item) in document["paths"].as_object().unwrap() {
        match item.get("post") {
            Some(post) => {
                let reply = demo.post(path, json!({}));
                assert!(matches!(reply.status, 200 | 400), "{path}: {reply:?}");
                checker.reply(&reply, post);
            }
            None if path == "/metrics" => assert!(demo.get(path).body.ends_with("# EOF\n")),
            None => checker.reply(&demo.get(path), &item["get"]),
        }
    }
    for (name, schema) in document["components"]["schemas"].as_object().unwrap() {
        for field in schema["properties"]
            .as_object()
            .into_iter()
            .flat_map(|fields| fields.keys())
        {
            assert!(
                checker.seen.contains(&format!("{name}.{field}")),
                "no reply had {name}.{field}"
            );
        }
    }
}

/// The part of JSON Schema that the document uses. It is stricter: no field may be undeclared.
struct Checker<'a> {
    document: &'a Value,
    seen: BTreeSet<String>,
}

impl Checker<'_> {
    fn reply(&mut self, reply: &client::Reply, operation: &Value) {
        let response = match reply.status {
            200 => &operation["responses"]["200"],
            _ => &self.document["components"]["responses"]["Failure"],
        };
        self.check(
            &reply.json(),
            &response["content"]["application/json"]["schema"],
            "reply",
        );
    }

    fn check(&mut self, value: &Value, schema: &Value, place: &str) {
        if let Some(reference) = schema["$ref"].as_str() {
            let schema = self.document.pointer(&reference[1..]).unwrap();
            return self.check(value, schema, reference.rsplit('/').next().unwrap());
        }
        let kind = json!(match value {
            Value::Null => "null",
            Value::Bool(_) => "boolean",
            Value::Number(number) if number.is_u64() => "integer",
            Value::Number(_) => "number",
            Value::String(_) => "string",
            Value::Array(_) => "array",
            Value::Object(_) => "object",
        });
        let allowed = &schema["type"];
        assert!(
            *allowed == kind || allowed.as_array().is_some_and(|all| all.contains(&kind)),
            "{place} is {kind}, not {allowed}"
        );
        for item in value.as_array().into_iter().flatten() {
            self.check(item, &schema["items"], place);
        }
        for name in schema["required"].as_array().into_iter().flatten() {
            assert!(
                value.get(name.as_str().unwrap()).is_some(),
                "{place} lacks {name}"
            );
        }
        let Some(properties) = schema.get("properties") else {
            return;
        };
        for (name, field) in value.as_object().unwrap() {
            let place = format!("{place}.{name}");
            self.check(field, &properties[name], &place);
            self.seen.insert(place);
        }
    }
}
