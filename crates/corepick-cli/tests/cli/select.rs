use std::net::UdpSocket;
use std::process::Stdio;

use corepick_testkit::{Kind, Server, with_apex};
use tempfile::NamedTempFile;

use crate::{EPC, Ran, command, finish, run};

const ATTACH: &str = "select attach --demo --tac 1 --apn internet";
const RECORDS: &str = r#"
web.apn NAPTR 10 10 "a" "x-3gpp-pgw:x-s8-gtp" "" topon.s8.gw.node
topon.s8.gw.node A 192.0.2.1
"#;

fn file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

fn with_zone(arguments: &str, zone: &str) -> Ran {
    finish(
        command(arguments)
            .args(["--plmn", "001-01", "--zone"])
            .arg(file(zone).path()),
    )
}

#[test]
fn the_table_fits_in_100_columns_and_a_seed_repeats_it() {
    let tables: Vec<_> = (0..12)
        .map(|seed| run(&format!("{ATTACH} --seed {seed}")).out)
        .collect();
    assert!(
        tables
            .iter()
            .flat_map(|table| table.lines())
            .all(|line| line.chars().count() <= 100)
    );
    assert!(tables.iter().any(|table| *table != tables[0]));
    assert_eq!(run(&format!("{ATTACH} --seed 3")).out, tables[3]);
}

#[test]
fn colour_is_for_terminals_and_no_color_turns_it_off() {
    let coloured = |variables: &[&str]| {
        let ran = finish(command(ATTACH).envs(variables.iter().map(|name| (name, "1"))));
        ran.out.contains('\x1b')
    };
    assert_eq!(
        [
            coloured(&[]),
            coloured(&["CLICOLOR_FORCE"]),
            coloured(&["CLICOLOR_FORCE", "NO_COLOR"])
        ],
        [false, true, false]
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    for arguments in [
        ATTACH,
        "completions bash",
        "--help",
        "lint --demo --json",
        "simulate attach --demo",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = finish(command(arguments).stdout(writer));
        assert!(
            ran.status <= 1 && !ran.err.contains("error") && !ran.err.contains("panic"),
            "{arguments}: {}",
            ran.err
        );
    }
}

#[test]
fn bad_input_is_exit_2_and_names_the_flag() {
    for (arguments, cause) in [
        ("select attach --demo --tac 1", "--apn is missing"),
        ("select sgw --demo --tac 0101", "write 101 or 0x0101"),
        ("select sgw --demo --tac 0x10000", "--tac"),
        (
            "select sgw --demo --tac 1 --lac 1 --rac 1",
            "--tac and --lac",
        ),
        (
            "select pgw --demo --apn internet --imsi 405150000000001",
            "--mnc-digits",
        ),
        ("select pgw --demo --apn internet --load gw1=101", "--load"),
        ("select pgw --demo --apn internet --tca 1", "--tca"),
        (
            "select pgw --plmn 001-01 --apn internet --zone no/such.zone",
            "no/such.zone",
        ),
        (
            "select pgw --plmn 001-01 --apn internet --server nowhere",
            "--server",
        ),
        ("select sgw --demo --tac -1", "--tac: "),
        ("simulate sgw --demo --tac -1", "--tac: "),
        ("name tai --plmn 001-01 --tac -1", "--tac: "),
        ("name apn --home-plmn 1 --apn ims", "--home-plmn: "),
        (
            "select mme --demo --tac 1 --near gw1.node",
            "--near does not apply here; it goes after pgw, sgw",
        ),
        ("name tai --plmn 1-1 --tac 1", "--plmn"),
    ] {
        let (text, json) = (run(arguments), run(&format!("{arguments} --json")));
        assert_eq!(
            (text.status, json.status, text.out.as_str()),
            (2, 2, ""),
            "{arguments}"
        );
        assert!(text.err.contains(cause), "{arguments}: {}", text.err);
        assert_eq!(json.json()["error"]["code"], "invalid-input");
        assert!(json.out.contains(cause), "{arguments}: {}", json.out);
    }
}

#[test]
fn a_bad_zone_line_is_shown_with_its_place() {
    let ran = with_zone(
        "select pgw --apn web",
        "$ORIGIN example.\nok A 192.0.2.1\nbad A 192.0.2.999\n",
    );
    assert_eq!(ran.status, 2);
    assert!(
        ran.err.contains(":3:") && ran.err.contains("bad A 192.0.2.999"),
        "{}",
        ran.err
    );
}

#[test]
fn no_candidate_is_exit_1_and_says_what_is_there() {
    let ran = with_zone("select pgw --apn web", &with_apex(EPC, RECORDS));
    assert_eq!(ran.status, 1);
    assert!(
        ran.err.contains("offers only x-3gpp-pgw:x-s8-gtp"),
        "{}",
        ran.err
    );
}

#[test]
fn text_from_a_zone_or_a_user_cannot_steer_the_terminal() {
    let zone = with_apex(
        EPC,
        r#"web.apn NAPTR 10 10 "\027[2J" "x-3gpp-pgw:x-s5-gtp:\027[31m" "" \027[0m.node"#,
    );
    for arguments in [
        "select pgw --apn web --explain",
        "select pgw --apn \x1b]0;x\x07",
        "select pgw --\x07x",
    ] {
        let ran = with_zone(arguments, &zone);
        assert!(
            ran.status > 0 && !(ran.out + &ran.err).contains(['\x1b', '\x07']),
            "{arguments:?}"
        );
    }
}

#[test]
fn a_what_if_that_matches_nothing_gets_a_warning() {
    let json = run(&format!(
        "{ATTACH} --down GW1.north.node --down gw1.nroth.node --json"
    ))
    .json();
    assert_eq!(
        json["candidates"][0]["node"],
        format!("gw2.north.node.{EPC}")
    );
    assert_eq!(json["warnings"].as_array().unwrap().len(), 1);
    assert_eq!(json["warnings"][0]["code"], "unknown-node");
}

#[test]
fn a_silent_server_is_exit_3() {
    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let config = file("dns.deadline_ms = 200");
    let arguments = format!(
        "select pgw --plmn 001-01 --apn web --json --server {}",
        silent.local_addr().unwrap()
    );
    let ran = finish(command(&arguments).arg("--config").arg(config.path()));
    assert_eq!(
        (ran.status, &ran.json()["error"]["code"]),
        (3, &"dns-failure".into())
    );
}

#[test]
fn a_file_standard_input_a_server_and_a_transfer_agree() {
    let (zone, select) = (
        with_apex(EPC, RECORDS),
        "select pgw --apn web --interface s8 --json",
    );
    let expected = with_zone(select, &zone).json();
    assert_eq!(expected["candidates"][0]["ipv4"][0], "192.0.2.1");
    let piped = Stdio::from(file(&zone).reopen().unwrap());
    assert_eq!(
        finish(command(&format!("{select} --plmn 001-01 --zone -")).stdin(piped)).json(),
        expected
    );
    let Some(bind) = Server::builder(Kind::Bind)
        .zone(EPC, &zone)
        .allow_transfer(true)
        .start()
    else {
        return;
    };
    for transfer in [String::new(), format!("--axfr {EPC}")] {
        assert_eq!(
            run(&format!(
                "{select} --plmn 001-01 --server {} {transfer}",
                bind.addr()
            ))
            .json(),
            expected
        );
    }
}

#[test]
fn a_name_reads_back() {
    let name = run("name tai --plmn 345-12 --tac 0B21").out;
    assert_eq!(
        name,
        "tac-lb21.tac-hb0b.tac.epc.mnc012.mcc345.3gppnetwork.org\n"
    );
    let parsed = run(&format!("name parse {} --json", name.to_uppercase())).json();
    assert_eq!(
        (&parsed["kind"], &parsed["fields"]["tac"]),
        (&"tai".into(), &0xb21.into())
    );
}

#[test]
fn the_table_marks_the_control_interface() {
    for (location, role) in [("--tac 1", "S11"), ("--tac 1 --requester s4-sgsn", "S4")] {
        let table = run(&format!("select sgw --demo {location}")).out;
        let row = table.lines().nth(2).unwrap();
        assert_eq!(row.split_whitespace().next(), Some(role), "{table}");
    }
}

#[test]
fn a_fallback_says_what_was_passed_over() {
    assert_eq!(
        run("select pgw --demo --apn legacy").err,
        format!("warning: legacy.apn.{EPC} does not exist, so legacy.mnc001.mcc001.gprs is used\n")
    );
}

#[test]
fn many_protocols_take_more_lines() {
    let table = run("select node --demo --node gw8.west.node").out;
    assert!(table.lines().all(|line| line.len() <= 100), "{table}");
    assert!(table.contains("s2a-gtp") && table.contains("s2c-dsmip"));
}

#[test]
fn a_full_name_shows_the_plmn_of_relative_ones() {
    let fragment = file(RECORDS);
    let resolve = format!("resolve web.apn.{EPC} --service x-3gpp-pgw:x-s8-gtp --json");
    let error = |more| {
        let mut command = command(&format!("{resolve} {more} --zone"));
        finish(command.arg(fragment.path())).json()["error"]["code"].clone()
    };
    assert!(error("").is_null());
    assert_eq!(error("--down gw.node"), "all-down");
}

#[test]
fn a_node_that_is_down_takes_its_alias_with_it() {
    let zone = file(&format!(
        "$ORIGIN {EPC}.\n$TTL 60\n\
         web.apn NAPTR 1 1 a x-3gpp-pgw:x-s5-gtp \"\" topon.s5.gw.node\n\
         web.apn NAPTR 2 1 a x-3gpp-pgw:x-s5-gtp \"\" alias\n\
         alias CNAME topon.s5.gw.node\n\
         topon.s5.gw.node A 192.0.2.1\n"
    ));
    let mut command = command("select pgw --apn web --down gw.node --json --zone");
    let json = finish(command.arg(zone.path())).json();
    assert_eq!(json["error"]["code"], "all-down");
}
