//! `simulate`, `diff` and `report`, through the real binary.

use std::net::UdpSocket;
use std::path::Path;

use corepick_testkit::{Kind, Server};
use serde_json::{Value, json};

use crate::{EPC, command, finish};

const BEFORE: &str = include_str!("../../../../examples/zones/before.zone");
const AFTER: &str = include_str!("../../../../examples/zones/after.zone");

/// A folder with `old.zone` and `new.zone` to run commands in.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("old.zone", BEFORE);
        desk.write("new.zone", AFTER);
        desk
    }

    fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    fn text(&self, words: &str) -> (i32, String) {
        let ran = finish(command(words).current_dir(&self.0));
        (ran.status, ran.out)
    }

    fn json(&self, words: &str) -> (i32, Value) {
        let (status, text) = self.text(&format!("{words} --json"));
        (status, serde_json::from_str(&text).unwrap())
    }
}

#[test]
fn simulate_gives_groups_and_fails_on_what_is_unserved() {
    let (status, found) =
        Desk::new().json("simulate attach --zone new.zone --tac 1-2 --tac 0xb20 --apn internet");
    assert_eq!(status, 1);
    let (sgw, pgw) = (
        format!("sgw.east.node.{EPC}"),
        format!("pgw.east.node.{EPC}"),
    );
    let share = json!({"host": format!("topon.s5.{sgw}"), "node": sgw, "partner": format!("topon.s5.{pgw}"), "partner_node": pgw, "share": 1.0});
    assert_eq!(
        found["groups"],
        json!([{
            "tacs": ["0x0001-0x0002"], "apn": "internet", "traffic": 0.666666666667, "incomplete": false, "shares": [share]
        }])
    );
    assert_eq!(found["unserved"][0]["tacs"], json!(["0x0b20"]));
    assert_eq!(found["unserved"][0]["code"], "no-such-name");
}

#[test]
fn every_procedure_can_be_simulated() {
    let desk = Desk::new();
    desk.write(
        "user.toml",
        include_str!("../../../../examples/subscription.toml"),
    );
    for inputs in [
        "attach",
        "pgw",
        "sgw",
        "mme",
        "amf",
        "sgsn --lac 0x1001 --rac 1",
        "msc --lac 0x1001 --rac 1",
        "sgw-u",
        "pgw-u --apn internet,ims",
        "user-plane --apn ims",
        "ucmf",
        "oam --imei-tac 35209900",
        "dcn-group --tac 1-9 --usage-type 128",
        "node --node gw1.north.node",
        "pdn --subscription user.toml --tac 1-9",
    ] {
        let (status, found) = desk.json(&format!("simulate {inputs} --demo --n-minus-1"));
        assert_eq!(status, 0, "{inputs}: {found}");
        let shares = found["groups"][0]["shares"].as_array().unwrap().iter();
        assert!(
            (shares
                .map(|share| share["share"].as_f64().unwrap())
                .sum::<f64>()
                - 1.0)
                .abs()
                < 1e-9,
            "{inputs}"
        );
    }
}

#[test]
fn a_table_in_utf16_weighs_the_totals() {
    let desk = Desk::new();
    let table = "\u{feff}TAC\tSessions\r\n1\t1.500,5\r\n0xb21\t4.501,5\r\n".encode_utf16();
    desk.write(
        "traffic.txt",
        table.flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    let (status, found) = desk.json("simulate sgw --zone new.zone --csv traffic.txt");
    assert_eq!((status, &found["totals"][0]["traffic"]), (0, &json!(0.75)));
}

#[test]
fn bad_input_names_its_flag() {
    let desk = Desk::new();
    desk.write("bad.csv", "tac\n1\n0101\n");
    for (words, expected) in [
        (
            "simulate sgw --demo --tac 9-1",
            "--tac: the range 9-1 runs backwards",
        ),
        ("simulate pgw --demo --apn a,,b", "--apn"),
        (
            "simulate sgw --demo --csv bad.csv",
            "--csv: bad.csv: line 3",
        ),
        (
            "simulate sgw --zone old.zone --plmn 001-02",
            "provision no tracking area",
        ),
        ("simulate sgw --server 127.0.0.1:9 --plmn 001-01", "--tac"),
        (
            "simulate amf --server 127.0.0.1:9 --plmn 001-01 --tac 0-0xffffff",
            "narrow --tac",
        ),
        ("diff old.zone absent.zone", "absent.zone"),
        ("diff - -", "standard input"),
        ("report old.zone -o ./old.zone", "one of the inputs"),
        ("report old.zone -o absent/page.html", "cannot write"),
    ] {
        let (status, found) = desk.json(words);
        assert_eq!(status, 2, "{words}");
        assert!(
            found["error"]["message"]
                .as_str()
                .unwrap()
                .contains(expected),
            "{words}: {found}"
        );
    }
}

#[test]
fn a_server_gives_what_its_zone_file_gives() {
    let Some(server) = Server::builder(Kind::Bind).zone(EPC, AFTER).start() else {
        return;
    };
    let simulate =
        "simulate attach --plmn 001-01 --tac 0xaf0-0xb30 --apn internet,none --n-minus-1";
    let desk = Desk::new();
    // The server refuses the `.gprs` name of the absent APN, which is only a warning.
    let run = |source: &str| {
        let (status, mut found) = desk.json(&format!("{simulate} {source}"));
        found["warnings"].take();
        (status, found)
    };
    assert_eq!(
        run(&format!("--server {}", server.addr())),
        run("--zone new.zone")
    );

    let (status, found) = desk.json(&format!(
        "simulate sgw --plmn 001-02 --tac 1-3 --server {}",
        server.addr()
    ));
    assert_eq!(
        (status, &found["unserved"], &found["error"]["code"]),
        (3, &json!([]), &json!("dns-failure"))
    );
    assert_eq!(found["failed"][0]["tacs"], json!(["0x0001-0x0003"]));
}

#[test]
fn a_silent_server_ends_the_run_early() {
    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let words = format!(
        "simulate sgw --plmn 001-01 --tac 0-0xffff --server {}",
        silent.local_addr().unwrap()
    );
    let (status, found) = Desk::new().json(&words);
    assert_eq!(
        (status, &found["error"]["code"]),
        (3, &json!("dns-failure"))
    );
}

#[test]
fn fail_on_loss_passes_other_changes() {
    let desk = Desk::new();
    let status = |words| desk.text(words).0;
    assert_eq!(status("diff old.zone new.zone --fail-on-loss"), 1);
    assert_eq!(status("diff new.zone old.zone --fail-on-loss"), 0);
    assert_eq!(status("diff new.zone old.zone"), 1);
}

#[test]
fn diff_begins_with_each_nodes_traffic_as_a_table_weighs_it() {
    let desk = Desk::new();
    desk.write("busy.csv", "tac,weight\n1,60\n2849,30\n2850,10\n");
    let (_, found) = desk.json("diff old.zone new.zone --csv busy.csv");
    let west = json!({"node": format!("sgw.west.node.{EPC}"), "role": "host", "before": 0.0, "after": 0.3});
    assert!(
        found["totals"].as_array().unwrap().contains(&west),
        "{found}"
    );
    assert_eq!(found["unserved"], json!([0.0, 0.1]));
    let (_, text) = desk.text("diff old.zone new.zone --csv busy.csv");
    assert!(text.starts_with("Attach traffic\n"), "{text}");
    assert!(text.contains("moved TAC 0x0b21 (2849)\n"), "{text}");
}

#[test]
fn what_is_not_compared_fails_the_gate_only_if_it_was_removed() {
    let desk = Desk::new();
    desk.write(
        "more.zone",
        format!("{BEFORE}topoff.s5.static.node A 192.0.2.200\n"),
    );
    for (words, status) in [
        ("old.zone more.zone", 1),
        ("old.zone more.zone --fail-on-loss", 0),
        ("more.zone old.zone --fail-on-loss", 1),
    ] {
        let (got, text) = desk.text(&format!("diff {words}"));
        assert_eq!(got, status, "{words}");
        assert!(text.contains("Not compared\n  more.zone:"), "{text}");
        assert!(!text.contains("No change for traffic"), "{text}");
    }
}

#[test]
fn simulate_fails_each_site() {
    let (_, found) = Desk::new().json("simulate attach --zone old.zone --each-site");
    assert_eq!(found["sites"][0]["node"], format!("east.node.{EPC}"));
    assert_eq!(found["sites"][0]["shifts"][0]["after"], 1.0);
}

#[test]
fn a_zone_split_over_a_folder_is_no_change() {
    let desk = Desk::new();
    let (names, hosts) = BEFORE.split_at(BEFORE.find("\nsgw.east.node").unwrap());
    desk.write("split/names.zone", names);
    desk.write(
        "split/hosts.zone",
        format!("$ORIGIN {EPC}.\n$TTL 5\n{hosts}"),
    );
    let (status, found) = desk.json("diff old.zone split");
    assert_eq!((status, &found["changes"]), (0, &json!([])));
}

#[test]
fn report_writes_the_page_with_the_changes() {
    let desk = Desk::new();
    assert_eq!(
        desk.text("report new.zone --against old.zone -o page.html"),
        (0, "Wrote page.html.\n".into())
    );
    let page = std::fs::read_to_string(desk.0.path().join("page.html")).unwrap();
    assert!(
        page.contains("Changes since old.zone")
            && page.contains("TAC 0x0b00-0x0b20, 0x0b22-0x0bff")
    );
    let (_, page) = desk.text("report --demo --apn ims -o -");
    assert!(page.contains(">ims</label>") && !page.contains(">internet</label>"));
}
