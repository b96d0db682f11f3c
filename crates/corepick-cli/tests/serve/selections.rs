//! Selections, their failures, the cache and the metrics.

use std::process::Command;

use serde_json::{Value, json};

use crate::*;

#[test]
fn the_reply_is_the_command_lines_json() {
    let Some((bind, serve)) = on_bind() else {
        return;
    };
    let flags = "select attach --json --plmn 001-01 --tac 1 --apn ims --seed 7 --explain --server";
    let output = Command::new(env!("CARGO_BIN_EXE_corepick"))
        .args(flags.split(' '))
        .arg(bind.addr().to_string())
        .output();
    let expected: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let reply = serve.post(
        ATTACH,
        json!({ "tac": "0x0001", "apn": "ims", "seed": 7, "explain": true }),
    );
    assert_eq!(reply.ok(), expected);
    assert_eq!(order(&reply), ["gw1", "gw2"]);
}

#[test]
fn limit_shortens_every_list() {
    let Some((_bind, serve)) = on_bind() else {
        return;
    };
    let in_body = serve.post(ATTACH, json!({ "tac": 1, "apn": "internet", "limit": 1 }));
    for reply in [in_body, serve.post("/v1/select/attach?limit=1", attach())] {
        assert_eq!(order(&reply), ["gw1"]);
        assert_eq!(
            reply.ok()["candidates"][0]["partners"]
                .as_array()
                .unwrap()
                .len(),
            1
        );
    }
}

#[test]
fn a_what_if_lies_over_live_state_and_does_not_last() {
    let Some((_bind, serve)) = on_bind() else {
        return;
    };
    let ims =
        |what_if: &str, value: &str| serve.post(PGW, json!({ "apn": "ims", what_if: [value] }));
    assert_eq!(order(&ims("down", "gw1.node")), ["gw2"]);
    assert_eq!(order(&ims("load", "gw1.node=100")), ["gw2", "gw1"]);
    assert_eq!(
        order(&ims("apn_load", "gw2.node:ims=100/50")),
        ["gw1", "gw2"]
    );
    assert_eq!(
        ims("down", "gw7.node").ok()["warnings"][0]["code"],
        "unknown-node"
    );
    let both = serve.post(
        PGW,
        json!({ "apn": "ims", "down": ["gw1.node", "gw2.node"] }),
    );
    assert_eq!(both.error(404)["code"], "all-down");
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw1", "gw2"]);

    serve.post("/v1/drain", json!({ "node": "gw2.node" })).ok();
    assert_eq!(order(&ims("load", "gw1.node=100")), ["gw1", "gw2"]);
}

#[test]
fn bad_input_names_its_field() {
    let serve = Serve::start(&["--demo"]);
    let too_many = vec![json!({ "apn": "ims", "load": 1, "capacity": 1 }); 257];
    for (path, body, field) in [
        (ATTACH, json!({ "tac": "0101", "apn": "internet" }), "tac"),
        (ATTACH, json!({ "tac": -1, "apn": "internet" }), "tac"),
        (ATTACH, json!({ "tac": 1 }), "apn"),
        (ATTACH, json!({ "tac": 1, "apn": 5 }), "apn"),
        (ATTACH, json!({ "tac": 1, "apn": "ims", "mmec": 1 }), "mmec"),
        (ATTACH, json!({ "tak": 1 }), "tak"),
        (PGW, json!({ "apn": "ims", "limit": 0 }), "limit"),
        (PGW, json!({ "apn": "ims", "load": "gw1.node=101" }), "load"),
        ("/v1/select/pgw?limit=x", json!({ "apn": "ims" }), "limit"),
        (
            "/v1/select/pgw?limit=1",
            json!({ "apn": "ims", "limit": 2 }),
            "limit",
        ),
        ("/v1/select/pgw?limt=1", json!({ "apn": "ims" }), "limt"),
        ("/v1/failures", json!({}), "node"),
        ("/v1/failures", json!({ "hots": "a" }), "hots"),
        ("/v1/failures", json!({ "host": "a..b" }), "host"),
        ("/v1/failures", json!({ "address": "gw1" }), "address"),
        (
            "/v1/failures",
            json!({ "address": "192.0.2.1", "host": "a" }),
            "host",
        ),
        ("/v1/load", json!({ "node": "a" }), "load"),
        ("/v1/load", json!({ "node": "a", "load": -1 }), "load"),
        ("/v1/load", json!({ "node": "a", "load": 1.5 }), "load"),
        (
            "/v1/load",
            json!({ "node": "a", "load": 1, "sequence": 1_u64 << 32 }),
            "sequence",
        ),
        (
            "/v1/load",
            json!({ "node": "a", "load": 1, "role": "mme" }),
            "role",
        ),
        (
            "/v1/load",
            json!({ "node": "a", "load": 1, "apns": [{ "apn": "ims", "load": 1 }] }),
            "capacity",
        ),
        (
            "/v1/load",
            json!({ "node": "a", "load": 1, "apns": too_many }),
            "apns",
        ),
        ("/v1/cache/flush?name=internet.apn", json!({}), "name"),
    ] {
        let error = serve.post(path, body.clone()).error(400);
        assert_eq!(error["field"], field, "{path} {body}");
        assert!(
            error["message"].as_str().unwrap().contains(field),
            "{error}"
        );
    }
    assert_eq!(serve.get("/v1/nodes").ok(), json!({ "nodes": [] }));

    for body in ["{", "[]", "tac=1", &"{\"a\":".repeat(5000)] {
        serve.call("POST /v1/select/attach", &[], body).error(400);
    }
    serve.call("POST /v1/select/ucmf", &[], "").ok();
    serve
        .call("POST /v1/select/ucmf", &[], "\u{feff}{}\r\n")
        .ok();
    assert_eq!(
        serve.post("/v1/select/atach", attach()).error(404)["field"],
        "procedure"
    );
    serve.get("/v2").error(404);
    let wrong_method = serve.get(ATTACH);
    wrong_method.error(405);
    assert!(wrong_method.head.contains("allow: POST"));
}

#[test]
fn the_cache_outlives_dns_until_it_is_flushed() {
    let Some((mut bind, serve)) = on_bind() else {
        return;
    };
    assert_eq!(
        serve.post(PGW, json!({ "apn": "absent" })).error(404)["code"],
        "no-such-name"
    );
    serve.post(ATTACH, attach()).ok();
    let listed = serve.get("/v1/cache?name=internet.apn").ok();
    assert_eq!(
        (&listed["total"], &listed["entries"][0]["type"]),
        (&json!(1), &json!("NAPTR"))
    );
    let (all, page) = (
        serve.get("/v1/cache").ok(),
        serve.get("/v1/cache?limit=1&offset=2").ok(),
    );
    assert_eq!(page["entries"].as_array().unwrap().len(), 1);
    assert_eq!(
        (&page["entries"][0]["name"], &page["total"]),
        (&all["entries"][2]["name"], &all["total"])
    );
    serve.get("/v1/cache?limit=10001").error(400);

    bind.stop();
    assert_eq!(
        serve
            .post("/v1/cache/flush", json!({ "name": "absent.apn" }))
            .ok()["flushed"],
        1
    );
    serve.post(ATTACH, attach()).ok();
    serve.post("/v1/cache/flush", json!({})).ok();
    assert_eq!(serve.get("/v1/cache").ok()["total"], 0);
    assert_eq!(
        serve.post(ATTACH, attach()).error(503)["code"],
        "dns-failure"
    );
    assert!(serve.metric("dns_failed_lookups_total").unwrap() > 0.0);
}

#[test]
fn metrics_count_selections_picks_and_look_ups() {
    let Some((_bind, serve)) = on_bind() else {
        return;
    };
    for _ in 0..3 {
        serve.post(ATTACH, attach()).ok();
    }
    serve.post(PGW, json!({ "apn": "made-up" })).error(404);
    serve.post("/v1/select/made-up", json!({})).error(404);
    for (series, value) in [
        (r#"selections_total{procedure="attach",outcome="ok"}"#, 3.0),
        (
            r#"selections_total{procedure="pgw",outcome="no-such-name"}"#,
            1.0,
        ),
        (
            &format!(r#"picks_total{{node="gw1.node.{EPC}",role="first"}}"#),
            3.0,
        ),
        (
            &format!(r#"picks_total{{node="gw1.node.{EPC}",role="partner"}}"#),
            3.0,
        ),
        (r#"http_errors_total{status="404"}"#, 2.0),
        ("cache_hits_total", 2.0),
        ("cache_misses_total", 1.0),
    ] {
        assert_eq!(serve.metric(series), Some(value), "{series}");
    }
    let look_ups = serve.metric("dns_lookup_seconds_count");
    assert!(look_ups.unwrap() > 0.0);
    assert_eq!(
        serve.metric(r#"dns_lookup_seconds_bucket{le="+Inf"}"#),
        look_ups
    );
    assert!(!serve.get("/metrics").body.contains("made-up"));
}

#[test]
fn odd_text_stays_text_in_metrics_and_the_log() {
    let mut serve = Serve::new();
    let arguments = ["--plmn", "001-01", "--zone", "-", "--log", "debug"];
    serve.launch(serve.command(&arguments), &zone(r#"g\"w"#));
    serve.post(ATTACH, attach()).ok();
    assert_eq!(
        serve.metric(&format!(
            r#"picks_total{{node="g\\034w.node.{EPC}",role="first"}}"#
        )),
        Some(1.0)
    );
    serve
        .post(PGW, json!({ "apn": "\u{1b}[31m\nforged" }))
        .error(400);
    let log = serve.log();
    assert!(
        log.contains("forged") && !log.contains("\nforged") && !log.contains('\u{1b}'),
        "{log}"
    );
}

#[test]
fn promtool_accepts_the_text_format() {
    let Some(promtool) = corepick_testkit::require("promtool") else {
        return;
    };
    let serve = Serve::start(&["--demo"]);
    serve.post(ATTACH, attach()).ok();
    serve.get("/absent").error(404);
    let page = serve.call("GET /metrics", &["accept: text/plain;version=0.0.4"], "");
    assert!(
        page.head
            .contains("content-type: text/plain; version=0.0.4")
    );
    assert!(page.body.contains("# TYPE corepick_picks_total counter\n"));
    serve.write("metrics", &page.body);
    let checked = std::process::Command::new(promtool)
        .args(["check", "metrics"])
        .stdin(std::fs::File::open(serve.path("metrics")).unwrap())
        .output()
        .unwrap();
    assert!(checked.status.success(), "{checked:?}");
}
