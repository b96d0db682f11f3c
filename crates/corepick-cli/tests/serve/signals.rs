//! Reloading, readiness and stopping.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde_json::json;

use crate::client::request;
use crate::process::eventually;
use crate::*;

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

#[test]
fn reloads_under_load_drop_no_request() {
    let (Some(one), Some(other)) = (bind("gw1"), bind("gw3")) else {
        return;
    };
    let config =
        |server: &Server| asking(server.addr()) + "deadline_ms = 30000\n[cache]\nmax_stale_s = 0";
    let serve = Serve::configured(&config(&one), &[]);
    let (done, seen) = (AtomicBool::new(false), Mutex::new(BTreeSet::new()));
    let call = request("POST /v1/select/attach?limit=1", &[], &attach().to_string());
    std::thread::scope(|scope| {
        let _stop = SetOnDrop(&done);
        for requests_a_connection in [1, 10, usize::MAX] {
            let (serve, done, seen, call) = (&serve, &done, &seen, &call);
            scope.spawn(move || {
                while !done.load(Relaxed) {
                    let mut connection = serve.connect();
                    for _ in (0..requests_a_connection).take_while(|_| !done.load(Relaxed)) {
                        let first = order(&connection.exchange(call));
                        seen.lock().unwrap().extend(first);
                    }
                }
            });
        }
        for (server, node) in [(&other, "gw3"), (&one, "gw1")].repeat(5) {
            serve.write("corepick.toml", &config(server));
            assert!(serve.reload());
            serve.write("corepick.toml", "[dns");
            assert!(!serve.reload());
            seen.lock().unwrap().clear();
            eventually(node, || seen.lock().unwrap().contains(node));
        }
    });
    assert_eq!(
        serve.metric(r#"reloads_total{outcome="failed"}"#),
        Some(10.0)
    );
}

#[test]
fn a_reload_reads_zones_keeps_health_and_refuses_a_broken_zone() {
    let mut serve = Serve::new();
    serve.write("epc.zone", &zone("gw1"));
    serve.launch(
        serve.command(&["--plmn", "001-01", "--zone", "epc.zone"]),
        "",
    );
    serve.post("/v1/drain", json!({ "node": "gw3.node" })).ok();
    serve.write("epc.zone", &zone("gw3"));
    assert!(serve.reload());
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw2", "gw3"]);

    serve.write("epc.zone", &(zone("gw4") + "x A 192.0.2.999\n"));
    assert!(!serve.reload());
    assert!(serve.log().contains("192.0.2.999"));
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw2", "gw3"]);
}

#[test]
fn a_reload_keeps_what_came_from_standard_input() {
    let (text, toml) = (zone("gw1"), "[zones]\nfiles = ['epc.zone']");
    for (flag, path, input) in [
        ("--zone", "-", &*text),
        ("--zone", "/dev/stdin", &text),
        ("--config", "-", toml),
    ] {
        let mut serve = Serve::new();
        serve.write("epc.zone", &text);
        let dns = silent_server();
        let server = dns.local_addr().unwrap().to_string();
        serve.launch(
            serve.command(&["--plmn", "001-01", "--server", &server, flag, path]),
            input,
        );
        assert!(serve.reload());
        assert_eq!(
            order(&serve.post(PGW, json!({ "apn": "internet", "names_only": true }))),
            ["gw1", "gw2"]
        );
    }
}

#[test]
fn zone_warnings_are_logged_at_start() {
    let mut serve = Serve::new();
    serve.launch(
        serve.command(&["--zone", "-"]),
        &(zone("gw1") + "stray.example. A 192.0.2.9\n"),
    );
    assert!(
        serve
            .log()
            .lines()
            .any(|line| line.contains("WARN") && line.contains("stray.example")),
        "{}",
        serve.log()
    );
}

#[test]
fn it_is_not_ready_during_the_first_warm_up_only() {
    let (Some(bind), dns) = (bind("gw1"), silent_server()) else {
        return;
    };
    let warming = |server| {
        asking(server)
            + "deadline_ms = 600000\nattempt_timeout_ms = 60000\n[cache]\nmax_stale_s = 0\nwarm = [{ procedure = 'pgw', apn = 'ims' }]"
    };
    let serve = Serve::configured(&warming(dns.local_addr().unwrap()), &[]);
    assert_eq!(serve.get("/readyz").error(503)["code"], "not-ready");
    serve.get("/healthz").ok();
    serve.write("corepick.toml", &warming(bind.addr()));
    assert!(serve.reload());
    eventually("readiness", || serve.get("/readyz").status == 200);
    serve.write("corepick.toml", &warming(dns.local_addr().unwrap()));
    assert!(serve.reload());
    serve.get("/readyz").ok();
}

#[test]
fn sigterm_finishes_what_is_in_flight() {
    let dns = silent_server();
    let mut serve = Serve::configured(&asking(dns.local_addr().unwrap()), &[]);
    let probe = request("GET /healthz", &[], "");
    let (mut idle, mut begun, mut waiting) = (serve.connect(), serve.connect(), serve.connect());
    idle.exchange(&probe).ok();
    begun.exchange(&probe).ok();
    begun.send(&probe[..10]).unwrap();
    waiting
        .send(&request(
            "POST /v1/select/attach",
            &[],
            &attach().to_string(),
        ))
        .unwrap();
    dns.recv(&mut [0; 512]).unwrap();

    serve.signal("TERM");
    assert!(idle.is_closed());
    let last = begun.exchange(&probe[10..]);
    assert!(
        last.status == 200 && last.head.contains("connection: close"),
        "{last:?}"
    );
    assert_eq!(waiting.reply().error(503)["code"], "dns-failure");
    assert!(serve.ended() && !serve.log().contains("are cut"));
}

#[test]
fn it_serves_but_is_not_ready_during_the_shutdown_delay() {
    let mut serve = Serve::configured("[service]\nshutdown_delay_ms = 600000", &["--demo"]);
    serve.signal("TERM");
    eventually("the stop", || serve.get("/readyz").status == 503);
    serve.post(ATTACH, attach()).ok();
    serve.signal("TERM");
    assert!(serve.ended());
}

#[test]
fn the_snapshot_of_a_stop_serves_the_next_start_without_dns() {
    let Some(mut bind) = bind("gw1") else { return };
    let mut serve = Serve::configured(
        &(asking(bind.addr()) + "[cache]\nsnapshot = 'snapshot'"),
        &[],
    );
    serve.post(ATTACH, attach()).ok();
    serve.signal("TERM");
    assert!(serve.ended());
    bind.stop();
    serve.launch(serve.command(&["--config", "corepick.toml"]), "");
    assert_eq!(order(&serve.post(ATTACH, attach())), ["gw1", "gw2"]);
}
