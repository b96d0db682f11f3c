//! Large bodies, slow clients and too many connections.

use std::io::ErrorKind;
use std::time::Duration;

use crate::client::request;
use crate::process::eventually;
use crate::*;

const HEAD: &str = "POST /v1/select/ucmf HTTP/1.1\r\nhost: localhost\r\n";

fn limited(keys: &str) -> Serve {
    Serve::configured(&format!("[service]\n{keys}"), &["--demo"])
}

#[test]
fn a_large_body_or_head_is_refused() {
    let serve = limited("max_body_bytes = 1000");
    let spaces = |count| serve.call("POST /v1/select/ucmf", &[], &" ".repeat(count));
    spaces(1000).ok();
    spaces(1001).error(413);
    spaces(1 << 20).error(413);
    let chunked = |count| {
        let chunks = format!("64\r\n{}\r\n", " ".repeat(100)).repeat(count);
        serve.connect().exchange(&format!(
            "{HEAD}transfer-encoding: chunked\r\n\r\n{chunks}0\r\n\r\n"
        ))
    };
    chunked(10).ok();
    chunked(11).error(413);
    assert_eq!(
        serve
            .call(
                "GET /healthz",
                &[&format!("x: {}", "a".repeat(200_000))],
                ""
            )
            .status,
        431
    );
}

#[test]
fn a_slow_request_is_cut_off() {
    let serve = limited("read_timeout_ms = 500\nidle_timeout_ms = 600000");
    let (mut silent, mut slow_body, mut dripping, mut idle) = (
        serve.connect(),
        serve.connect(),
        serve.connect(),
        serve.connect(),
    );
    slow_body
        .send(&format!("{HEAD}content-length: 2\r\n\r\n{{"))
        .unwrap();
    let probe = request("GET /healthz", &[], "");
    idle.exchange(&probe).ok();
    dripping.exchange(&probe).ok();
    dripping.send(&format!("{HEAD}x: ")).unwrap();
    eventually("the dripping client's end", || dripping.send("a").is_err());
    assert!(silent.is_closed());
    assert_eq!(slow_body.reply().error(408)["code"], "request-timeout");
    idle.exchange(&probe).ok();
}

#[test]
fn a_client_that_is_idle_or_does_not_read_is_cut_off() {
    let serve = limited("read_timeout_ms = 600000\nidle_timeout_ms = 300");
    let mut idle = serve.connect();
    idle.exchange(&request("GET /healthz", &[], "")).ok();
    assert!(idle.is_closed());

    let mut deaf = serve.connect();
    deaf.send(&request("GET /openapi.json", &[], "").repeat(400))
        .unwrap();
    eventually("the deaf client's end", || {
        std::thread::sleep(Duration::from_millis(100));
        serve.metric("timed_out_connections_total") >= Some(2.0)
    });
    let end = std::iter::repeat_with(|| deaf.send("\r\n"))
        .find_map(Result::err)
        .unwrap();
    assert!(
        matches!(
            end.kind(),
            ErrorKind::BrokenPipe | ErrorKind::ConnectionReset
        ),
        "{end}"
    );
}

#[test]
fn a_connection_over_the_limit_is_told_so() {
    let serve = limited("max_connections = 2");
    let mut held = vec![serve.connect(), serve.connect()];
    for connection in &mut held {
        connection.exchange(&request("GET /healthz", &[], "")).ok();
    }
    assert_eq!(
        serve.post(ATTACH, attach()).error(503)["code"],
        "limit-exceeded"
    );
    held.pop();
    eventually("room", || serve.get("/healthz").status == 200);
}
