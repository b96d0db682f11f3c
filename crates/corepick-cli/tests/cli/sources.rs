//! Where records come from: trees, revisions, scripts and servers.

use std::fs;
use std::path::Path;
use std::process::Command;

use corepick_testkit::{Kind, Server, require, with_apex};
use tempfile::TempDir;

use crate::{EPC, Ran, command, finish};

const BASE: &str = "*.tac NAPTR 10 10 \"a\" \"x-3gpp-sgw:x-s5-gtp:x-s11\" \"\" topoff.s5.sgw.node\n\
    data.apn NAPTR 10 10 \"a\" \"x-3gpp-pgw:x-s5-gtp\" \"\" topoff.s5.pgw1.node\n\
    topoff.s5.sgw.node A 192.0.2.1\ntopoff.s5.pgw1.node A 192.0.2.11\n";
const IMS: &str = "ims.apn NAPTR 10 10 \"a\" \"x-3gpp-pgw:x-s5-gtp\" \"\" topoff.s5.pgw2.node\ntopoff.s5.pgw2.node A 192.0.2.12\n";

fn zone(more: &str) -> String {
    with_apex(EPC, &format!("{BASE}{more}"))
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn run_in(folder: impl AsRef<Path>, arguments: &str) -> Ran {
    finish(command(arguments).current_dir(folder))
}

/// Checks the exit status, and that the output has these words.
#[track_caller]
fn expect(ran: &Ran, status: i32, words: &[&str]) {
    let said = format!("{}{}", ran.out, ran.err);
    let end = &said[said.floor_char_boundary(said.len().saturating_sub(2000))..];
    assert_eq!(ran.status, status, "{end}");
    for word in words {
        assert!(said.contains(word), "no {word} in {end}");
    }
}

fn bind(more: &str, transfers: bool) -> Option<Server> {
    Server::builder(Kind::Bind)
        .zone(EPC, zone(more))
        .allow_transfer(transfers)
        .start()
}

#[test]
fn a_revision_is_compared_with_its_own_includes() {
    let Some(git) = require("git") else { return };
    let repository = folder(&[("zones/inc/apn.db", IMS)]);
    let top = repository.path();
    for written in [
        "inc/apn.db",
        "zones/inc/apn.db",
        &format!("{}/zones/inc/apn.db", top.display()),
    ] {
        fs::write(
            top.join("zones/epc.zone"),
            zone(&format!("$INCLUDE {written}")),
        )
        .unwrap();
        fs::write(top.join("zones/inc/apn.db"), IMS).unwrap();
        for arguments in [
            "init -q",
            "add -A",
            "-c user.name=t -c user.email=t@example.invalid commit -qm zones",
        ] {
            let status = Command::new(&git)
                .args(arguments.split(' '))
                .current_dir(top)
                .status();
            assert!(status.unwrap().success());
        }
        expect(
            &run_in(top, "diff --git HEAD zones/epc.zone"),
            0,
            &["No change"],
        );
        fs::write(top.join("zones/inc/apn.db"), "; gone\n").unwrap();
        for (place, path) in [("", "zones/epc.zone"), ("", "."), ("zones", "epc.zone")] {
            let ran = run_in(
                top.join(place),
                &format!("diff --git HEAD {path} --fail-on-loss"),
            );
            expect(&ran, 1, &["lost", "ims"]);
        }
    }
    expect(
        &run_in(top, "diff --git nowhere zones"),
        2,
        &["--git", "no revision nowhere"],
    );
    fs::write(top.join("new.zone"), zone("")).unwrap();
    expect(
        &run_in(top, "diff --git HEAD new.zone"),
        2,
        &["not in the revision"],
    );
}

#[test]
fn standard_input_cannot_borrow_the_includes_of_the_other_side() {
    let tree = folder(&[("epc.zone", &zone("$INCLUDE apn.db")), ("apn.db", IMS)]);
    let input = fs::File::open(tree.path().join("epc.zone")).unwrap();
    let ran = finish(command("diff - epc.zone").current_dir(&tree).stdin(input));
    expect(&ran, 2, &["<stdin>:9", "--git"]);
}

#[test]
fn a_journal_keeps_the_gate_shut() {
    let tree = folder(&[
        ("old.zone", &zone("")),
        ("new.zone", &zone("")),
        ("new.zone.jnl", ""),
    ]);
    expect(
        &run_in(&tree, "diff old.zone new.zone --fail-on-loss"),
        1,
        &["new.zone.jnl", "rndc sync"],
    );
    expect(&run_in(&tree, "report new.zone -o -"), 0, &["new.zone.jnl"]);
}

#[test]
fn every_command_takes_a_script_and_the_plmn_of_its_zones() {
    let add = format!(
        "create naptrrecord iot.apn.{EPC} -set order=1;preference=1;flags=a;service=x-3gpp-pgw:x-s5-gtp;replacement=topoff.s5.pgw1.node.{EPC}\n"
    );
    let tree = folder(&[
        ("epc.zone", &zone("")),
        ("add.txt", &add),
        ("typo.txt", &add.replace("pgw1", "pwg1")),
        (
            "undo.txt",
            &format!("update delete iot.apn.{EPC} NAPTR\nsend\n"),
        ),
    ]);
    for (arguments, status, words) in [
        (
            "select pgw --apn iot --zone epc.zone --apply add.txt",
            0,
            "192.0.2.11",
        ),
        ("simulate pgw epc.zone --apply add.txt", 0, "iot"),
        ("report epc.zone --apply add.txt -o -", 0, "gained"),
        ("lint epc.zone --apply typo.txt", 1, "typo.txt:1"),
        ("diff epc.zone --apply add.txt", 1, "gained"),
        (
            "diff epc.zone --apply add.txt --apply undo.txt",
            0,
            "No change",
        ),
        ("diff epc.zone --apply undo.txt", 0, "deletes nothing"),
        (
            "resolve data.apn --service x-3gpp-pgw:x-s5-gtp --zone epc.zone",
            0,
            "pgw1",
        ),
        ("diff epc.zone", 2, "--apply"),
        (
            "select pgw --apn iot --plmn 001-01 --server 127.0.0.1:9 --apply add.txt",
            2,
            "--axfr",
        ),
    ] {
        expect(&run_in(&tree, arguments), status, &[words]);
    }
}

#[test]
fn among_several_plmns_the_user_chooses() {
    let tree = folder(&[
        ("a.zone", &zone("")),
        ("b.zone", &zone("").replace("mnc001", "mnc002")),
    ]);
    for arguments in [
        "select pgw --apn data --zone .",
        "simulate pgw .",
        "report . -o -",
    ] {
        expect(&run_in(&tree, arguments), 2, &["001-01, 001-02", "--plmn"]);
        expect(
            &run_in(&tree, &format!("{arguments} --plmn 001-02")),
            0,
            &["pgw1"],
        );
    }
}

#[test]
fn a_view_can_be_set_in_the_configuration() {
    let view =
        |name| format!("view {name} {{ zone {EPC} {{ type primary; file \"db.{name}\"; }}; }};");
    let tree = folder(&[
        ("named.conf", &(view("north") + &view("south"))),
        ("db.north", &zone("")),
        ("db.south", &zone(IMS)),
        ("c.toml", "[zones]\nfiles = ['named.conf']\nview = 'south'"),
    ]);
    expect(
        &run_in(&tree, "select pgw --apn ims --config c.toml"),
        0,
        &["pgw2"],
    );
    expect(
        &run_in(&tree, "select pgw --apn ims --config c.toml --view north"),
        1,
        &["does not exist"],
    );
}

#[test]
fn words_from_a_file_stay_as_they_are() {
    let tree = folder(&[("a.zone", &zone("x zone y")), ("c.toml", "server = 1")]);
    expect(
        &run_in(&tree, "select pgw --apn data --zone a.zone"),
        2,
        &["`zone` is not a record type"],
    );
    expect(
        &run_in(&tree, "select pgw --apn data --demo --config c.toml"),
        2,
        &["\"server\""],
    );
}

// Elsewhere 127.0.0.2 is not an address of the host.
#[cfg(target_os = "linux")]
#[test]
fn a_transfer_comes_from_the_source_address() {
    let builder = Server::builder(Kind::Bind)
        .zone(EPC, zone(""))
        .allow_transfer(true);
    let Some(server) = builder
        .view_for([127, 0, 0, 2].into(), EPC, &zone(IMS))
        .start()
    else {
        return;
    };
    let tree = folder(&[("c.toml", "[dns]\nsources = ['127.0.0.2']")]);
    for way in [format!("--axfr {EPC}"), "--plmn 001-01".into()] {
        let select = format!("select pgw --apn ims --server {} {way}", server.addr());
        expect(&run_in(&tree, &select), 1, &["does not exist"]);
        for from in ["--source 127.0.0.2", "--config c.toml"] {
            expect(&run_in(&tree, &format!("{select} {from}")), 0, &["pgw2"]);
        }
    }
}

#[test]
fn servers_are_compared_by_transfer() {
    let (Some(full), Some(short)) = (bind(IMS, true), bind("", true)) else {
        return;
    };
    let [full, short] = [full.addr(), short.addr()];
    let tree = folder(&[
        ("epc.zone", &zone(IMS)),
        ("drop.txt", &format!("delete naptrrecord ims.apn.{EPC}")),
    ]);
    for (arguments, status, words) in [
        (format!("diff @{full} @{short} --axfr {EPC}"), 1, "lost"),
        (format!("diff epc.zone @{full}"), 0, "No change"),
        (format!("diff epc.zone @{short} --fail-on-loss"), 1, "lost"),
        (
            format!("diff @{full} --axfr {EPC} --apply drop.txt"),
            1,
            "lost",
        ),
        (format!("diff @{full} @{short}"), 2, "--axfr"),
        (
            format!("report --server {full} --axfr {EPC} -o -"),
            0,
            "pgw2",
        ),
        (
            format!("report @{short} --against epc.zone -o -"),
            0,
            "lost",
        ),
    ] {
        expect(&run_in(&tree, &arguments), status, &[words]);
    }
}

#[test]
fn servers_that_refuse_transfers_are_asked_for_lists() {
    let no_address = IMS.replace("topoff.s5.pgw2.node A", "other A");
    let (Some(full), Some(broken)) = (bind(IMS, false), bind(&no_address, false)) else {
        return;
    };
    let [full, broken] = [full.addr(), broken.addr()];
    let tree = folder(&[("epc.zone", &zone(IMS))]);
    let both = format!("diff @{full} @{broken} --axfr {EPC}");
    expect(
        &run_in(&tree, &format!("{both} --apn imss --fail-on-loss")),
        1,
        &["neither side has records for APN imss"],
    );
    expect(
        &run_in(&tree, &format!("{both} --apn imss,data")),
        0,
        &["neither side has records for APN imss"],
    );
    let report = format!("report @{broken} --against @{full} --plmn 001-01 --tac 1 --apn ims -o -");
    expect(&run_in(&tree, &report), 0, &["tag lost"]);
    let only = "only the TACs and APNs that were given";
    expect(&run_in(&tree, &both), 3, &["REFUSED", "--tac"]);
    expect(
        &run_in(&tree, &format!("{both} --tac 1-3 --apn data")),
        0,
        &[only],
    );
    expect(
        &run_in(
            &tree,
            &format!("{both} --tac 1-3 --apn data,ims --fail-on-loss"),
        ),
        1,
        &["lost", only],
    );
    expect(
        &run_in(
            &tree,
            &format!("diff epc.zone @{full} --tac 1 --apn data,ims"),
        ),
        0,
        &[only],
    );
    expect(
        &run_in(
            &tree,
            &format!("report @{full} --plmn 001-01 --tac 1 --apn ims -o -"),
        ),
        0,
        &["pgw2", only],
    );
    expect(
        &run_in(
            &tree,
            &format!("diff @{full} @{broken} --plmn 001-02 --apn data"),
        ),
        3,
        &["no answer"],
    );
}

/// The steps of docs/operators.md that need servers.
#[test]
fn a_change_is_verified_on_the_servers() {
    let read = |name| fs::read_to_string(crate::repository().join(name)).unwrap();
    let text = read("examples/zones/before.zone");
    let start = || {
        Server::builder(Kind::Bind)
            .zone(EPC, &text)
            .allow_transfer(true)
            .allow_update(true)
            .start()
    };
    let (Some(nsupdate), Some(one), Some(two)) = (require("nsupdate"), start(), start()) else {
        return;
    };
    let [one, two] = [one.addr(), two.addr()];
    let script = read("examples/change/move.txt");
    let to_first = format!("server {} {}\n{script}", one.ip(), one.port());
    let tree = folder(&[
        ("epc.zone", &text),
        ("move.txt", &script),
        ("send.txt", &to_first),
    ]);
    expect(
        &run_in(&tree, &format!("diff epc.zone @{one}")),
        0,
        &["No change"],
    );
    assert!(
        Command::new(nsupdate)
            .arg(tree.path().join("send.txt"))
            .status()
            .unwrap()
            .success()
    );
    expect(
        &run_in(&tree, &format!("diff @{one} epc.zone --apply move.txt")),
        0,
        &["No change"],
    );
    expect(
        &run_in(&tree, &format!("diff @{one} @{two} --axfr {EPC}")),
        1,
        &["moved", "pgw2.east"],
    );
}

#[test]
fn shutting_clients_out_keeps_the_gate_shut() {
    let conf = |more| format!("zone {EPC} {{ type primary; file \"db\"; {more} }};");
    let tree = folder(&[
        ("a/named.conf", &conf("")),
        ("a/db", &zone("")),
        ("b/named.conf", &conf("allow-query { none; };")),
        ("b/db", &zone("")),
    ]);
    expect(
        &run_in(&tree, "diff a b --fail-on-loss"),
        1,
        &["who may ask"],
    );
    expect(&run_in(&tree, "diff b b --fail-on-loss"), 0, &["No change"]);
}
