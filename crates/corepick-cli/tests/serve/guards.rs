//! Tokens, web pages and the listening socket.

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::client::JSON;
use crate::*;

const DRAIN: &str = r#"{"node": "gw1.north.node"}"#;

#[test]
fn a_web_page_can_neither_change_nor_read_state() {
    let serve = Serve::start(&["--demo", "--allow-host", "corepick.lab"]);
    for header in [
        "origin: https://page.example",
        "origin: http://localhost:3000",
        "origin: null",
        "sec-fetch-site: cross-site",
        "sec-fetch-site: same-site",
        "host: rebound.example:8303",
        "host: localhost.rebound.example",
        "host: 127.0.0.1.rebound.example",
    ] {
        serve
            .call("POST /v1/drain", &[JSON, header], DRAIN)
            .error(403);
        serve.call("POST /v1/select/ucmf", &[header], "").error(403);
        let error = serve.call("GET /v1/nodes", &[header], "").error(403);
        assert_eq!(error["code"], "forbidden");
    }
    for headers in [
        &[][..],
        &["content-type: text/plain; application/json"],
        &["content-type: application/json;,text/plain"],
        &["content-type: application/x-www-form-urlencoded"],
    ] {
        for path in [
            "failures",
            "successes",
            "load",
            "load/forget",
            "drain",
            "undrain",
            "cache/flush",
        ] {
            let error = serve
                .call(&format!("POST /v1/{path}"), headers, DRAIN)
                .error(415);
            assert!(error["message"].as_str().unwrap().contains(JSON));
        }
        serve
            .call("POST /v1/select/attach", headers, &attach().to_string())
            .ok();
    }
    let preflight = serve.call("OPTIONS /v1/drain", &["origin: https://page.example"], "");
    assert!(preflight.status >= 400 && !preflight.head.contains("access-control"));

    for header in [
        "host: 127.0.0.1:1",
        "host: [::1]:1",
        "host: [::1]",
        "host: Corepick.lab:80",
        "sec-fetch-site: none",
    ] {
        assert_eq!(
            serve.call("GET /v1/nodes", &[header], "").ok(),
            json!({ "nodes": [] })
        );
    }
    serve
        .call(
            "POST /v1/drain",
            &["content-type: Application/JSON; charset=utf-8"],
            DRAIN,
        )
        .ok();
}

#[test]
fn a_token_guards_all_but_the_health_checks_and_is_reloaded() {
    let mut serve = Serve::new();
    serve.write("token", "first\r\n");
    serve.launch(serve.command(&["--demo", "--token-file", "token"]), "");
    let status = |value: &str| {
        serve
            .call(
                "GET /v1/nodes",
                &[&format!("authorization: {value}"), "host: any.example"],
                "",
            )
            .status
    };
    assert_eq!(["Bearer first", "bearer first"].map(status), [200; 2]);
    assert_eq!(
        [
            "Bearer firs",
            "Bearer firstt",
            "Bearer ",
            "Basic first",
            "first"
        ]
        .map(status),
        [401; 5]
    );
    for reply in [
        serve.get("/metrics"),
        serve.post(ATTACH, attach()),
        serve.call("POST /v1/drain", &[JSON], DRAIN),
    ] {
        assert_eq!(reply.error(401)["code"], "unauthorized");
        assert!(reply.head.contains("www-authenticate: Bearer"));
    }
    serve.get("/healthz").ok();
    serve.get("/readyz").ok();

    serve.write("token", "second");
    assert!(serve.reload());
    serve.write("token", "\n");
    assert!(!serve.reload());
    assert_eq!(["Bearer first", "Bearer second"].map(status), [401, 200]);
    assert!(!serve.log().contains("second"));
}

#[test]
fn the_token_may_come_from_the_environment() {
    let mut serve = Serve::new();
    let mut command = serve.command(&["--demo"]);
    command.env("COREPICK_TOKEN", "secret");
    serve.launch(command, "");
    serve.get("/v1/nodes").error(401);
    serve
        .call("GET /v1/nodes", &["authorization: Bearer secret"], "")
        .ok();
}

#[test]
fn a_start_that_cannot_work_says_why() {
    let serve = Serve::start(&["--demo"]);
    serve.write("bad.toml", "[service]\nmax_connections = 0");
    for (arguments, cause) in [
        (["--listen", &*serve.address], "cannot listen"),
        (["--listen", "nowhere"], "unix:PATH"),
        (["--token-file", "absent"], "absent"),
        (["--config", "bad.toml"], "service.max_connections"),
    ] {
        let said = serve.refusal(&[&["--demo"], &arguments[..]].concat());
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn a_unix_socket_replaces_only_a_stale_one() {
    let arguments = ["--demo", "--listen", "unix:socket"];
    let mut serve = Serve::new();
    serve.write("socket", "precious");
    assert!(serve.refusal(&arguments).contains("not a socket"));
    std::fs::remove_file(serve.path("socket")).unwrap();

    serve.launch(serve.command(&arguments), "");
    assert!(serve.refusal(&arguments).contains("another process"));
    serve.signal("KILL");
    assert!(!serve.ended());
    serve.launch(serve.command(&arguments), "");
    serve.post(ATTACH, attach()).ok();
    assert_eq!(
        serve
            .path("socket")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o660
    );
    serve.signal("INT");
    assert!(serve.ended() && !serve.path("socket").exists());
}

#[test]
fn http_1_1_needs_exactly_one_host() {
    let serve = Serve::start(&["--demo"]);
    for (version, hosts, status) in [
        ("1.1", 0, 400),
        ("1.1", 1, 200),
        ("1.1", 2, 400),
        ("1.0", 0, 200),
        ("1.0", 2, 400),
    ] {
        let hosts = "host: localhost\r\n".repeat(hosts);
        let request = format!("GET /healthz HTTP/{version}\r\n{hosts}\r\n");
        let reply = serve.connect().exchange(&request);
        assert_eq!(reply.status, status, "{request}");
    }
}
