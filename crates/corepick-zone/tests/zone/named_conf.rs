//! named.conf decides what is loaded.

use std::process::Command;

use corepick_testkit::require;
use corepick_zone::{Loader, Zones};
use tempfile::TempDir;

use crate::faults;
use crate::files::{folder, read};

fn zone(host: &str) -> String {
    format!(
        "$TTL 60\n@ SOA ns.invalid. h.invalid. 1 2 3 4 5\n@ NS ns.invalid.\n{host} A 192.0.2.1\n"
    )
}

fn tree(conf: &str) -> TempDir {
    folder(&[
        ("named.conf", conf),
        (
            "conf.d/b.zones",
            "zone b.test { type master; file \"two/db\"; };",
        ),
        ("one/db", &zone("one")),
        ("two/db", &zone("two")),
        ("db.stray", &zone("stray")),
        ("db.includes", &(zone("top") + "$INCLUDE one/part\n")),
        ("one/part", "part A 192.0.2.2\n"),
        ("db.underscore", &zone("s5_u")),
        ("db.ns", &(zone("x") + "@ NS ns9\n")),
        ("db.conflict", &(zone("x") + "x CNAME y\n")),
    ])
}

fn hosts(zones: &Zones) -> String {
    let mut hosts: Vec<_> = zones
        .owners()
        .filter(|name| name.labels().count() == 3)
        .map(|name| name.as_str())
        .collect();
    hosts.sort_unstable();
    hosts.join(" ")
}

const A: &str = "zone \"a.test\" { type primary; file \"one/db\"; };";

/// A configuration, and the hosts that it loads unless BIND refuses it.
fn cases() -> Vec<(String, Option<&'static str>)> {
    let primary =
        |name: &str, file: &str| format!("zone \"{name}\" {{ type primary; file \"{file}\"; }};");
    vec![
        (A.into(), Some("one.a.test")),
        (
            format!("{A} include \"conf.d/b.zones\";"),
            Some("one.a.test two.b.test"),
        ),
        ("include \"conf.d/*.zones\";".into(), Some("two.b.test")),
        (
            format!(
                "{A}\n# {0}\n// {0}\n/* {0}\n*/",
                primary("c.test", "db.stray")
            ),
            Some("one.a.test"),
        ),
        (
            "ZONE \"A.Test.\" IN { TYPE Master; FILE \"one/db\"; };".into(),
            Some("one.a.test"),
        ),
        (
            A.to_owned() + &primary("b.test", "one/db"),
            Some("one.a.test one.b.test"),
        ),
        (
            format!(
                "options {{ directory \"two\"; }}; {}",
                primary("a.test", "db")
            ),
            Some("two.a.test"),
        ),
        (
            primary("a.test", "db.includes"),
            Some("part.a.test top.a.test"),
        ),
        (
            format!("logging {{ channel c {{ file \"db.stray\" versions 3; }}; }}; {A}"),
            Some("one.a.test"),
        ),
        (
            format!("{A} zone \"f.test\" {{ type forward; forwarders {{ 127.0.0.1; }}; }};"),
            Some("one.a.test"),
        ),
        (
            format!("view only {{ {A} }}; view chaos CH {{ }};"),
            Some("one.a.test"),
        ),
        (primary("a.test", "db.ns"), None),
        (primary("a.test", "db.underscore"), None),
        (
            format!(
                "options {{ check-names secondary ignore; }}; {}",
                primary("a.test", "db.underscore")
            ),
            None,
        ),
        (
            format!(
                "options {{ check-names master warn; }}; {}",
                primary("a.test", "db.underscore")
            ),
            Some("s5_u.a.test"),
        ),
        (
            primary("a.test", "db.underscore").replace("type", "check-names ignore; type"),
            Some("s5_u.a.test"),
        ),
        (A.replace("type", "masterfile-format raw; type"), None),
        (A.repeat(2), None),
        (A.trim_end_matches(';').into(), None),
        (
            A.trim_end_matches(';').to_owned() + &primary("b.test", "two/db"),
            None,
        ),
        (A.replace("primary;", "primary"), None),
        (A.replace("type primary;", ""), None),
        (A.replace("zone", "zoen"), None),
        (format!("{A} /* open"), None),
        (format!("{A} include \"gone.conf\";"), None),
        (primary("a.test", "one/gone"), None),
        (primary("a.test", "one/part"), None),
        (primary("a.test", "db.conflict"), None),
        (format!("{A} view v {{ match-clients {{ any; }}; }};"), None),
    ]
}

#[test]
fn loads_what_named_checkconf_loads() {
    let program = require("named-checkconf");
    for (conf, expected) in cases() {
        let tree = tree(&conf);
        for name in ["", "named.conf"] {
            let zones = read(&tree, name);
            let is_whole = !zones.has_errors() && zones.unread().count() == 0;
            assert_eq!(
                is_whole.then(|| hosts(&zones)).as_deref(),
                expected,
                "{conf}: {:?}",
                zones.diagnostics()
            );
        }
        let Some(program) = &program else { continue };
        let output = Command::new(program)
            .args(["-z", "named.conf"])
            .current_dir(tree.path())
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stdout).to_lowercase();
        assert_eq!(
            output.status.success(),
            expected.is_some(),
            "{conf}: {said}"
        );
        if expected.is_some() {
            let loaded = said
                .lines()
                .filter_map(|line| line.strip_prefix("zone ")?.split_once("/in: loaded"));
            let mut theirs: Vec<_> = loaded.map(|(zone, _)| zone).collect();
            theirs.sort_unstable();
            let zones = read(&tree, "");
            assert_eq!(
                Vec::from_iter(zones.apexes().iter().map(|apex| apex.name.as_str())),
                theirs,
                "{conf}"
            );
        }
    }
}

#[test]
fn views_are_never_merged() {
    let tree = tree(&format!(
        "view north {{ {A} include \"conf.d/b.zones\"; }};\n\
         view south {{ zone a.test {{ type primary; file \"two/db\"; }}; zone b.test {{ in-view north; }}; }};"
    ));
    let view = |name: &str| Loader::new().view(name).path(tree.path()).load();
    assert_eq!(hosts(&view("north")), "one.a.test two.b.test");
    assert_eq!(hosts(&view("south")), "two.a.test two.b.test");
    for zones in [read(&tree, ""), view("west")] {
        assert_eq!(faults(&zones), [("which-view", 1)]);
        assert!(zones.diagnostics()[0].message.ends_with("north, south"));
        assert_eq!(zones.records().len(), 0);
    }
}

#[test]
fn a_copied_tree_is_found_under_its_old_paths() {
    let conf = "options { directory \"/no/such/named\"; };\ninclude \"/no/such/etc/more.conf\";\n\
        include \"/no/such/etc/rndc.key\";\nzone a.test { type primary; file \"one/db\"; };\n\
        zone 127.in-addr.arpa { type primary; file \"/no/such/etc/db.127\"; };";
    let tree = folder(&[
        ("etc/named.conf", conf),
        (
            "etc/more.conf",
            "zone b.test { type primary; file \"/no/such/named/two/db\"; };",
        ),
        ("named/one/db", &zone("one")),
        ("named/two/db", &zone("two")),
        ("named/db", &zone("stray")),
    ]);
    for name in ["", "etc", "etc/named.conf"] {
        let zones = read(&tree, name);
        assert_eq!(hosts(&zones), "one.a.test two.b.test");
        assert_eq!(faults(&zones), []);
    }
}

#[test]
fn a_namesake_does_not_stand_in_for_a_deleted_file() {
    let conf = "zone a.test { type primary; file \"/no/such/one/db\"; };";
    for namesake in ["db", "backup/db", "two/db"] {
        let tree = folder(&[
            ("named.conf", conf),
            ("one/other", ""),
            (namesake, &zone("stray")),
        ]);
        assert_eq!(
            faults(&read(&tree, "")),
            [("include-failed", 1)],
            "{namesake}"
        );
    }
}

#[test]
fn zones_that_are_in_no_text_file_are_unread() {
    let secondary = "zone s.test { type secondary; primaries { 127.0.0.1; }; file \"raw\"; };";
    for (more, raw) in [
        (secondary, "\0\0\0\x02"),
        ("options { allow-new-zones yes; };", ""),
    ] {
        let tree = tree(&format!("{A}\n{more}"));
        std::fs::write(tree.path().join("raw"), raw).unwrap();
        let zones = read(&tree, "");
        assert_eq!(faults(&zones), [("not-read", 2)]);
        assert_eq!(zones.unread().count(), 1);
    }
}

#[test]
fn an_old_copy_of_the_configuration_loads_nothing() {
    let old = "zone b.test { type primary; file \"db.stray\"; };";
    let tree = folder(&[
        ("named.conf.local", A),
        ("named.conf.local.0412", old),
        ("backup/named.conf", old),
        ("one/db", &zone("one")),
        ("db.stray", &zone("stray")),
    ]);
    assert_eq!(hosts(&read(&tree, "")), "one.a.test");
}

#[test]
fn changes_that_no_record_shows_are_named() {
    let old = format!(
        "acl inner {{ 127.0.0.2; }}; acl core {{ inner; }}; acl unused {{ none; }};
         view first {{ match-clients {{ 127.0.0.9; }}; }};
         view v {{ match-clients {{ core; }}; {A} zone f.test {{ type forward; forwarders {{ 127.0.0.3; }}; }}; }};
         view last {{ match-clients {{ any; }}; }};"
    );
    let load = |conf: &str| Loader::new().view("v").path(tree(conf).path()).load();
    let forward = |name| format!("zone {name} {{ type forward; }}; zone f.test");
    for (from, to, expected) in [
        ("127.0.0.2", "127.0.0.4", Some("acl inner")),
        ("127.0.0.9", "any", Some("which clients")),
        (
            "type primary;",
            "type primary; allow-query { none; };",
            Some("who may ask for a.test"),
        ),
        (
            "acl inner",
            "options { allow-query { none; }; }; acl inner",
            Some("who may ask,"),
        ),
        ("127.0.0.3", "127.0.0.5", Some("forwarding of f.test")),
        (
            "zone f.test",
            &forward("apn.a.test"),
            Some("forwarding of apn.a.test"),
        ),
        ("one/db", "gone/db.stray", Some("may not find")),
        ("zone f.test", &forward("partner.test"), None),
        ("{ none; }", "{ any; }", None),
        ("{ any; }", "{ none; }", None),
        ("{ core; }", "{\n core; /* as before */ }", None),
    ] {
        let changes = load(&old).changes_beside_records(&load(&old.replace(from, to)));
        assert_eq!(
            changes.len(),
            usize::from(expected.is_some()),
            "{to}: {changes:?}"
        );
        assert!(
            expected.is_none_or(|words| changes[0].contains(words)),
            "{changes:?}"
        );
    }
}

#[test]
fn without_named_conf_only_a_new_kind_of_mistake_counts_as_a_refusal() {
    let load = |text: &str| Loader::new().bytes("db", text.as_bytes()).load();
    let fragment = "$ORIGIN a.test.\n$TTL 60\ngw A 192.0.2.1\n";
    let zone = format!("{fragment}@ SOA ns.invalid. h.invalid. 1 1 1 1 1\n@ NS ns.invalid.\n");
    for (line, code) in [
        ("@ NS ns9\n", "bad-ns"),
        ("s5_u A 192.0.2.2\n", "bad-host-name"),
        ("gw CNAME other\n", "cname-conflict"),
        ("# moved on Friday\n", "foreign-line"),
    ] {
        let faulty = load(&format!("{zone}{line}"));
        let changes = load(&zone).changes_beside_records(&faulty);
        assert!(
            changes.len() == 1 && changes[0].contains(code),
            "{line}{changes:?}"
        );
        assert!(faulty.changes_beside_records(&faulty).is_empty());
        assert!(faulty.changes_beside_records(&load(&zone)).is_empty());
        let part = load(&format!("{fragment}{line}"));
        assert!(load(fragment).changes_beside_records(&part).is_empty());
    }
    let transcript = load(&format!("$ dig a.test axfr\n{zone}"));
    assert!(load(&zone).changes_beside_records(&transcript).is_empty());
}
