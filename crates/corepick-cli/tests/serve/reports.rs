//! Failures, successes, load and draining.

use corepick_testkit::{MockPeer, Subnet};
use serde_json::json;

use crate::process::eventually;
use crate::*;

#[test]
fn a_failure_puts_its_target_last_until_a_success() {
    let Some((_bind, serve)) = on_bind() else {
        return;
    };
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw1", "gw2"]);
    let (host, node) = (
        format!("topon.s5.gw1.node.{EPC}"),
        format!("gw1.node.{EPC}"),
    );
    for (target, name) in [
        (json!({ "host": host }), &*host),
        (json!({ "host": "TOPON.s5.gw1.node" }), &host),
        (json!({ "node": "gw1.node" }), &node),
        (json!({ "node": host }), &node),
        (json!({ "address": "::ffff:192.0.2.1" }), "192.0.2.1"),
        (json!({ "address": "192.0.2.1:2123" }), "192.0.2.1"),
    ] {
        assert_eq!(
            serve.post("/v1/failures", target.clone()).ok(),
            json!({ "name": name, "warnings": [] })
        );
        let reply = serve.post(ATTACH, attach());
        assert_eq!(order(&reply), ["gw2", "gw1"], "{target}");
        assert_eq!(reply.ok()["candidates"][1]["status"], "quarantined");
        assert_eq!(serve.get("/v1/nodes").ok()["nodes"][0]["name"], name);
        serve.post("/v1/successes", target).ok();
        assert_eq!(order(&serve.post(ATTACH, attach())), ["gw1", "gw2"]);
    }
}

#[test]
fn a_report_that_may_do_nothing_gets_a_warning() {
    let serve = Serve::start(&["--demo"]);
    let warning = |target| serve.post("/v1/failures", target).ok()["warnings"][0]["code"].clone();
    assert_eq!(warning(json!({ "node": "gw1.nort.node" })), "unknown-node");
    assert_eq!(warning(json!({ "host": "gw1.north.node" })), "bare-host");
}

#[test]
fn a_drain_holds_until_undrain_and_may_come_before_any_selection() {
    let Some((_bind, serve)) = on_bind() else {
        return;
    };
    serve.post("/v1/drain", json!({ "node": "gw1.node" })).ok();
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw2", "gw1"]);
    assert_eq!(serve.metric(r#"nodes{status="drained"}"#), Some(1.0));
    serve
        .post("/v1/undrain", json!({ "node": "gw1.node" }))
        .ok();
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw1", "gw2"]);
}

#[test]
fn load_moves_traffic_and_an_old_report_is_ignored() {
    let Some((_bind, serve)) = on_bind() else {
        return;
    };
    let always = |node: &str| {
        (0..20)
            .all(|seed| order(&serve.post(PGW, json!({ "apn": "ims", "seed": seed })))[0] == node)
    };
    let stored = |report| serve.post("/v1/load", report).ok()["stored"] == true;
    assert!(!always("gw1") && !always("gw2"));

    assert!(stored(
        json!({ "node": "gw1.node", "load": 100, "sequence": 5 })
    ));
    assert!(!stored(
        json!({ "node": "gw1.node", "load": 0, "sequence": 4 })
    ));
    assert!(always("gw2"));
    assert_eq!(serve.get("/v1/nodes").ok()["nodes"][0]["load"], 100);

    serve
        .post("/v1/load/forget", json!({ "node": "gw1.node" }))
        .ok();
    assert!(stored(
        json!({ "node": "gw2.node", "load": 50, "apns": [{ "apn": "ims", "load": 100, "capacity": 50 }] })
    ));
    assert!(always("gw1"));
}

#[test]
fn each_role_has_its_own_load_and_a_report_without_one_applies_to_both() {
    let serve = Serve::start(&["--demo"]);
    let report = |role: Option<&str>, load: u32, sequence: u32| {
        let body =
            json!({ "node": "192.0.2.11", "role": role, "load": load, "sequence": sequence });
        let stored = serve.post("/v1/load", body).ok()["stored"] == true;
        let node = serve.get("/v1/nodes").ok()["nodes"][0].clone();
        assert_eq!(node["name"], format!("gw1.north.node.{EPC}"));
        (stored, json!([node["sgw_load"], node["pgw_load"]]))
    };
    assert_eq!(report(Some("pgw"), 100, 1000), (true, json!([null, 100])));
    assert_eq!(report(Some("sgw"), 10, 7), (true, json!([10, 100])));
    assert_eq!(report(None, 50, 1), (true, json!([50, 50])));
    assert_eq!(report(Some("pgw"), 100, 999), (false, json!([50, 50])));
    // TS 29.274 8.113: out of range counts as 0.
    assert_eq!(report(Some("sgw"), 101, 8), (true, json!([0, 50])));
    assert_eq!(report(Some("pgw"), 300, 1001), (true, json!([0, 0])));
}

#[test]
fn an_address_is_down_until_it_is_up_and_stands_for_its_node() {
    let Some((_bind, serve)) = on_bind() else {
        return;
    };
    let unknown = serve.post("/v1/drain", json!({ "node": "192.0.2.1" }));
    assert_eq!(unknown.error(400)["field"], "node");

    let address = json!({ "address": "192.0.2.1" });
    serve.post("/v1/down", address.clone()).ok();
    serve.post("/v1/successes", address.clone()).ok();
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw2"]);
    serve.post("/v1/up", address).ok();
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw1", "gw2"]);

    let excluding = json!({ "apn": "internet", "exclude": "192.0.2.1" });
    assert_eq!(order(&serve.post(PGW, excluding)), ["gw2"]);
    assert_eq!(serve.get("/v1/nodes").ok(), json!({ "nodes": [] }));
    let receipt = serve.post("/v1/drain", json!({ "node": "192.0.2.1" })).ok();
    assert_eq!(receipt["name"], format!("gw1.node.{EPC}"));
}

#[test]
fn a_drain_before_the_first_selection_finds_its_node_in_any_domain_also_after_a_kill() {
    let records = r#"
ims.apn NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topoff.s5.gw1.lab.example.
        NAPTR 20 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topoff.s5.gw2.lab.example."#;
    let bind = Server::builder(Kind::Bind)
        .zone(EPC, with_apex(EPC, records))
        .zone("lab.example", with_apex("lab.example", "* A 192.0.2.1"));
    let Some(bind) = bind.start() else { return };
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let toml = format!(
        "{}[health]\nstate = '{}'",
        asking(bind.addr()),
        state.display()
    );
    let start = || Serve::configured(&toml, &[]);
    let node = json!({ "node": "gw1.lab.example" });
    let ims = |serve: &Serve| order(&serve.post(PGW, json!({ "apn": "ims" })));

    start().post("/v1/drain", node.clone()).ok();
    let serve = start();
    assert_eq!(ims(&serve), ["gw2", "gw1"]);
    let nodes = serve.get("/v1/nodes").ok()["nodes"].clone();
    assert_eq!(nodes[0]["name"], "gw1.lab.example");
    assert_eq!(nodes[1], Value::Null);

    start().post("/v1/undrain", node).ok();
    assert_eq!(ims(&start()), ["gw1", "gw2"]);
}

#[test]
fn probes_show_in_the_list_of_nodes_and_in_the_metrics() {
    let subnet = Subnet::reserve();
    let peers = [1, 2].map(|n| MockPeer::start(subnet.address(n)));
    let moved =
        |zone: String, n| zone.replace(&format!("192.0.2.{n}"), &subnet.address(n).to_string());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, [1, 2].into_iter().fold(zone("gw1"), moved)).unwrap();
    let toml = format!(
        "selection.plmn = '001-01'\nzones.files = ['{}']\n\
         [probe]\nwithin = ['{}']\nsource = '{}'\ninterval_ms = 100\ntimeout_ms = 300",
        file.path().display(),
        subnet.cidr(),
        subnet.address(200),
    );
    let with_demo = Serve::configured(&toml.replace("zones.files", "zones.fallback"), &["--demo"]);
    assert!(with_demo.log().contains("[probe] is ignored"));

    let serve = Serve::configured(&toml, &[]);
    let count = |path: &str| serve.metric(&format!(r#"probed_addresses{{path="{path}"}}"#));
    eventually("two answers", || count("up") == Some(2.0));
    peers[0].set_silent(true);
    eventually("silence", || count("silent") == Some(1.0));
    assert!(serve.reload());
    eventually("silence", || {
        order(&serve.post(ATTACH, attach())) == ["gw2", "gw1"]
    });
    let nodes = serve.get("/v1/nodes").ok()["nodes"].clone();
    assert_eq!(
        [&nodes[0]["status"], &nodes[0]["path"], &nodes[1]["path"]],
        ["silent", "silent", "up"]
    );
    assert!(serve.metric("probes_unanswered_total") >= Some(1.0));
    assert_eq!(with_demo.metric("probe_requests_total"), Some(0.0));
}

#[test]
fn the_current_sgw_comes_first_while_it_is_listed_and_fit() {
    let serve = Serve::start(&["--demo"]);
    let first = |current: &str| {
        let reply = serve.post(
            "/v1/select/sgw",
            json!({ "tac": 1, "current": current, "limit": 1 }),
        );
        (reply.ok()["kept"] == true, order(&reply) == ["sgw4"])
    };
    assert_eq!(first("sgw4.south.node"), (true, true));
    assert_eq!(first("pgw9.node"), (false, false));
    serve
        .post("/v1/drain", json!({ "node": "sgw4.south.node" }))
        .ok();
    assert_eq!(first("sgw4.south.node"), (false, false));
}

#[test]
fn a_what_if_takes_a_site_or_any_address_of_a_node() {
    let serve = Serve::start(&["--demo"]);
    let without = |path, name: &str| {
        let mut body = json!({ "apn": "internet", "down": [name], "seed": 1 });
        if path == ATTACH {
            body["tac"] = 1.into();
        }
        let reply = serve.post(path, body);
        assert_eq!(reply.ok()["warnings"], json!([]));
        order(&reply)
    };
    assert_eq!(without(ATTACH, "north.node"), ["sgw4"]);
    // Its S11 address, which no list of PGWs has.
    let sgw = serve
        .post(
            "/v1/select/sgw",
            json!({ "tac": 1, "current": "gw1.north.node" }),
        )
        .ok();
    let s11 = sgw["candidates"][0]["control"][0]["ipv4"][0]
        .as_str()
        .unwrap();
    assert_eq!(without(PGW, s11), without(PGW, "gw1.north.node"));
}
