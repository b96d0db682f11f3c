//! `corepick probe`.

use corepick_testkit::{GtpPeer, Kind, MockPeer, Server, Subnet, with_apex};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::{EPC, run};

/// Combined gateways at .1 and .2, weighted 3 to 1, with S11 at .11 and .12. `ims` has only gw2,
/// which also offers Gn and PMIP.
fn zone(subnet: &Subnet) -> String {
    let [gw1, gw2, s11_gw1, s11_gw2] = [1, 2, 11, 12].map(|last| subnet.address(last));
    let records = format!(
        r#"
*.tac    NAPTR 1 65532 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.gw1.node
         NAPTR 1 65534 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.gw2.node
web.apn  NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw1.node
         NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.gw2.node
ims.apn  NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp:x-gn:x-s5-pmip" "" topon.s5.gw2.node
gw1.node NAPTR 1 1 "a" "x-3gpp-sgw:x-s11" "" topon.s11.gw1.node
gw2.node NAPTR 1 1 "a" "x-3gpp-sgw:x-s11" "" topon.s11.gw2.node
topon.s5.gw1.node  A {gw1}
topon.s5.gw2.node  A {gw2}
topon.s11.gw1.node A {s11_gw1}
topon.s11.gw2.node A {s11_gw2}"#
    );
    with_apex(EPC, &records)
}

fn zone_file(subnet: &Subnet) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, zone(subnet)).unwrap();
    file
}

fn permission(subnet: &Subnet) -> String {
    format!(
        "--within {} --source {} --timeout-ms 500",
        subnet.cidr(),
        subnet.address(200)
    )
}

/// Each endpoint from its last octet on, as in "1:2123 2 up".
fn endpoints(report: &Value) -> Vec<String> {
    let line = |row: &Value| {
        assert_eq!(row["rtt_ms"].is_f64(), row["status"] == "up");
        let address = row["address"].as_str().unwrap().rsplit('.').next().unwrap();
        format!(
            "{address} {} {}",
            row["version"],
            row["status"].as_str().unwrap()
        )
    };
    report["endpoints"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}

#[test]
fn a_stopped_gateway_is_silent_and_its_traffic_is_weighed() {
    let subnet = Subnet::reserve();
    let peers = [1, 2, 11, 12].map(|last| GtpPeer::echo_responder(subnet.address(last)));
    let Some(mut peers) = peers.into_iter().collect::<Option<Vec<_>>>() else {
        return;
    };
    let file = zone_file(&subnet);
    let probe = |more| {
        run(&format!(
            "probe --zone {} {} {more}",
            file.path().display(),
            permission(&subnet)
        ))
    };

    peers[2].stop();
    let ran = probe("--json");
    assert_eq!(
        endpoints(&ran.json()),
        [
            "1:2123 2 up",
            "2:2123 1 up",
            "2:2123 2 up",
            "2:5436 null skipped",
            "11:2123 2 silent",
            "12:2123 2 up"
        ]
    );
    assert_eq!(
        ran.json()["endpoints"][4]["hosts"],
        json!([format!("topon.s11.gw1.node.{EPC}")])
    );
    // Three quarters of `web`, and none of `ims`.
    assert_eq!(
        (ran.status, &ran.json()["silent_share"]),
        (1, &json!(0.375))
    );

    peers[2].restart();
    let ran = probe("");
    assert_eq!(ran.status, 0);
    assert!(
        ran.out.ends_with(
            "5 up, 0 silent, 1 not probed. 0% of the traffic goes first to a silent address.\n"
        ),
        "{}",
        ran.out
    );
}

#[test]
fn a_request_to_a_server_leads_to_its_own_gateways() {
    let subnet = Subnet::reserve();
    let Some(bind) = Server::builder(Kind::Bind).zone(EPC, zone(&subnet)).start() else {
        return;
    };
    let _peers = [1, 11, 12].map(|last| MockPeer::start(subnet.address(last)));
    let common = format!("--server {} {} --json", bind.addr(), permission(&subnet));
    let report = run(&format!(
        "probe attach --plmn 001-01 --tac 1 --apn web {common}"
    ))
    .json();
    assert_eq!(
        endpoints(&report),
        [
            "1:2123 2 up",
            "2:2123 2 silent",
            "11:2123 2 up",
            "12:2123 2 up"
        ]
    );
    assert_eq!(report["silent_share"], 0.25);

    let without_request = run(&format!("probe {common}"));
    assert_eq!(without_request.status, 2);
    assert!(without_request.out.contains("name a procedure"));
}

#[test]
fn nothing_is_sent_without_permission() {
    let subnet = Subnet::reserve();
    let peer = MockPeer::start(subnet.address(1));
    let file = zone_file(&subnet);
    let probe = |more: &str| run(&format!("probe --zone {} {more}", file.path().display()));
    let source = subnet.address(200);

    let listing = probe(&format!("--source {source}"));
    assert_eq!(
        (
            listing.status,
            listing.out.matches("would be probed").count()
        ),
        (0, 5)
    );
    let no_source = probe(&format!("--within {}", subnet.cidr()));
    assert_eq!(no_source.status, 2);
    assert!(
        no_source.err.contains("--within needs a --source"),
        "{}",
        no_source.err
    );
    let elsewhere = probe(&format!(
        "--within {}/25 --source {source}",
        subnet.address(128)
    ));
    assert!(elsewhere.out.contains("outside the given ranges"));
    assert!(elsewhere.err.contains("no endpoint was probed"));
    let demo = run(&format!("probe --demo {} --json", permission(&subnet))).json();
    assert_eq!(demo["endpoints"][0]["reason"], "demo network");
    assert_eq!(peer.received(), []);
}
