//! The DNS front of the real binary, asked by dig and Unbound.

mod gateways;

use std::net::SocketAddr;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use corepick_testkit::require;

use super::*;

const LISTEN: [&str; 2] = ["--dns-listen", "127.0.0.1:0"];

/// What dig prints for a name relative to [`EPC`]. `None` if the test is skipped.
fn dig(server: SocketAddr, name: &str, options: &str) -> Option<String> {
    let output = Command::new(require("dig")?)
        .args(["-r", "+timeout=30", "-p", &server.port().to_string()])
        .args([format!("@{}", server.ip()), format!("{name}.{EPC}")])
        .args(options.split(' '))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(
        output.status.success() && !text.to_lowercase().contains("malformed"),
        "{text}"
    );
    Some(text)
}

fn over_a_zone(toml: &str, arguments: &[&str]) -> Serve {
    let mut serve = Serve::new();
    serve.write("lab.zone", &zone("gw1"));
    serve.write("corepick.toml", toml);
    let sources = [
        "--config",
        "corepick.toml",
        "--zone",
        "lab.zone",
        "--plmn",
        "001-01",
    ];
    serve.launch(serve.command(&[&sources, arguments].concat()), "");
    serve
}

#[test]
fn dig_sees_a_drain_in_front_of_bind() {
    let (Some(bind), Some(_)) = (bind("gw1"), require("dig")) else {
        return;
    };
    let serve = Serve::configured(&asking(bind.addr()), &LISTEN);
    let dig = |name, options| dig(serve.dns_address(), name, options).unwrap();
    assert_eq!(dig("IMS.apn", "NAPTR +short").lines().count(), 2);

    serve
        .post("/v1/drain", json!({ "node": format!("gw1.node.{EPC}") }))
        .ok();
    let left = format!("10 10 \"a\" \"x-3gpp-pgw:x-s5-gtp\" \"\" topon.s5.gw2.node.{EPC}.\n");
    for options in ["NAPTR +short", "NAPTR +short +tcp", "NAPTR +short +noedns"] {
        assert_eq!(dig("IMS.apn", options), left);
    }
    let missing = dig("typo.apn", "NAPTR");
    assert!(
        missing.contains("status: NXDOMAIN") && missing.contains("SOA"),
        "{missing}"
    );
    assert!(dig("ims.apn", "TXT").contains("status: REFUSED"));

    for (code, count) in [
        ("NOERROR", 4.0),
        ("NXDOMAIN", 1.0),
        ("REFUSED", 1.0),
        ("SERVFAIL", 0.0),
    ] {
        let series = format!(r#"front_replies_total{{profile="standard",rcode="{code}"}}"#);
        assert_eq!(serve.metric(&series), Some(count), "{code}");
    }
}

#[test]
fn unbound_forwards_to_the_front() {
    let serve = over_a_zone("", &[LISTEN, ["--dns-profile", "open5gs"]].concat());
    let unbound = Server::builder(Kind::Unbound).forward_domain(EPC, serve.dns_address());
    let (Some(unbound), Some(_)) = (unbound.start(), require("dig")) else {
        return;
    };
    let dig = |name, options| dig(unbound.addr(), name, options).unwrap();
    let first = "corepick-1-pgw-s5.internet.apn";
    assert!(dig("internet.apn", "NAPTR +short").contains(first));
    assert_eq!(dig(first, "A +short"), "192.0.2.1\n");
    serve
        .post("/v1/failures", json!({ "address": "192.0.2.1" }))
        .ok();
    process::eventually("the next draw", || dig(first, "A +short") == "192.0.2.2\n");

    for (name, status) in [(first, "status: NOERROR"), ("typo.apn", "status: NXDOMAIN")] {
        let reply = dig(name, "AAAA");
        assert!(reply.contains(status) && reply.contains("SOA"), "{reply}");
    }
}

#[test]
fn sighup_drops_no_query_and_brings_the_new_zone() {
    let mut serve = over_a_zone("[service.dns]\nlisten = ['127.0.0.1:0']", &[]);
    let socket = silent_server();
    socket.connect(serve.dns_address()).unwrap();
    let name = b"\x03ims\x03apn\x03epc\x06mnc001\x06mcc001\x0b3gppnetwork\x03org\x00";
    let query = [
        &[0, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0][..],
        name,
        &[0, 35, 0, 1],
    ]
    .concat();
    let names_gw9 = || {
        let mut reply = [0; 512];
        socket.send(&query).unwrap();
        let length = socket.recv(&mut reply).unwrap();
        assert_eq!(reply[3..8], [0x80, 0, 1, 0, 2], "NOERROR, with two records");
        reply[..length].windows(3).any(|label| label == b"gw9")
    };
    assert!(!names_gw9());
    let done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            process::eventually("the reloads", || {
                (0..50).for_each(|_| _ = names_gw9());
                done.load(Relaxed)
            })
        });
        serve.write("lab.zone", &zone("gw9"));
        assert!((0..10).all(|_| serve.reload()));
        done.store(true, Relaxed);
    });
    assert!(names_gw9());
    serve.signal("TERM");
    assert!(serve.ended());
    assert!(!serve.log().contains("WARN"), "{}", serve.log());
}

#[test]
fn it_refuses_to_be_its_own_upstream_or_to_answer_everyone() {
    let taken = silent_server();
    let address = taken.local_addr().unwrap().to_string();
    let serve = Serve::new();
    serve.write(
        "route.toml",
        &format!("[[dns.route]]\ndomain = 'gprs'\nservers = ['{address}']"),
    );
    for (arguments, words) in [
        (
            &["--server", &address, "--dns-listen", &address][..],
            "its own upstream",
        ),
        (
            &["--config", "route.toml", "--dns-listen", &address],
            "its own upstream",
        ),
        (&["--demo", "--dns-listen", "0.0.0.0:0"], "--dns-allow"),
        (
            &["--demo", "--dns-listen", &address],
            "cannot answer DNS on",
        ),
        (&["--demo", "--dns-profile", "open5gs"], "--dns-listen"),
    ] {
        let refusal = serve.refusal(arguments);
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn a_reload_that_would_make_it_its_own_upstream_is_not_taken() {
    let Some(mut bind) = bind("gw1") else { return };
    // The port stays reserved for this test.
    bind.stop();
    let own = bind.addr();
    let upstream = silent_server();
    let serve = Serve::configured(
        &asking(upstream.local_addr().unwrap()),
        &["--dns-listen", &own.to_string()],
    );
    serve.write("corepick.toml", &asking(own));
    assert!(!serve.reload());
    assert!(serve.log().contains("its own upstream"));
}

#[test]
fn the_examples_of_the_docs_work() {
    let page = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../docs/dns-front.md"
    ))
    .unwrap();
    let toml = page
        .split_once("```toml\n")
        .unwrap()
        .1
        .split_once("```")
        .unwrap()
        .0;
    Serve::configured(toml, &[&LISTEN[..], &["--demo"]].concat()).dns_address();

    let start = page
        .lines()
        .find_map(|line| line.strip_suffix(" &"))
        .unwrap();
    let start = start.replace(":5353", ":0");
    let serve = Serve::start(&start.split(' ').skip(2).collect::<Vec<_>>());
    let questions: Vec<_> = page
        .lines()
        .filter_map(|line| line.strip_prefix("dig @127.0.0.1 -p 5353 "))
        .collect();
    assert_eq!(questions.len(), 2);
    for question in questions {
        let (options, name) = question.rsplit_once(' ').unwrap();
        let name = name.strip_suffix(&format!(".{EPC}")).unwrap();
        assert_ne!(
            dig(serve.dns_address(), name, options).as_deref(),
            Some(""),
            "{question}"
        );
    }
}
