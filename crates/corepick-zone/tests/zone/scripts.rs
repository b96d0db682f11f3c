//! Change scripts in the vendors' languages, and what all three languages share.

use corepick_zone::{Loader, Zones};

use crate::{faults, listing, load, whole};

const ZONE: &str = "ims NAPTR 10 10 \"a\" \"x:y\" \"\" gw1\nims NAPTR 20 10 \"a\" \"x:y\" \"\" gw2\ngw1 A 192.0.2.1\ngw1 A 192.0.2.2";

fn applied(loader: Loader, scripts: &[&str]) -> Zones {
    let loader = loader.bytes("zone", whole(ZONE).as_bytes());
    scripts
        .iter()
        .fold(loader, |loader, text| {
            loader.script_bytes("script", text.as_bytes())
        })
        .load()
}

fn after(script: &str) -> Zones {
    applied(Loader::new(), &[script])
}

const NSUPDATE: &str = r#"zone lab.example
update delete ims.lab.example NAPTR 20 10 "a" "x:y" "" gw2.lab.example.
update delete gw1.lab.example A
update add iot.lab.example 60 NAPTR 5 6 "" "x:z" "" pool.lab.example.
update add pool.lab.example 60 SRV 1 2 2123 gw3.lab.example.
update add gw3.lab.example 60 AAAA 2001:db8::3
send
"#;
const IPWORKS: &str = r#"# A comment
delete naptrrecord ims.lab.example -where order=20
delete arecord gw1.lab.example.
create naptrrecord iot.lab.example -set order=5;preference=6;flags="";service="x:z";regexp="";replacement=pool.lab.example;container=c
CREATE SrvRecord pool.lab.example -set priority=1; weight=2; port=2123; target="gw3.lab.example."
create aaaarecord gw3.lab.example 2001:db8::3 -set ttl=60
update dnsserver -rebuild=true
"#;
const MML: &str = r#"/* A comment; */
RMV RESREC: TYPE=NAPTR, ZONE="lab.example", DOMAIN="IMS", NAPTRSWITCH=ON, ORDER=20, PREF=10, FLAGS=A, SERVICE="x:y", REPLACEMENT="gw2.lab.example.";
RMV RESREC: TYPE=A, ZONE="lab.example", DOMAIN="gw1.lab.example."; // all of them
ADD RESREC: TYPE=NAPTR, ZONE="iot.lab.example", DOMAIN="@", ORDER=5, PREFERENCE=6,
  FLAGS=NULL, SERVICE="x:z", REPLACEMENT="pool.lab.example.";
add resrec:type=SRV,zone="lab.example",domain="pool",priority=1,weight=2,port=2123,target="gw3.lab.example";ADD RESREC: TYPE=AAAA, ZONE="lab.example", DOMAIN="gw3", TTL=60, IP="2001:db8::3";
"#;

#[test]
fn one_change_reads_alike_in_each_language() {
    let expected = load(whole(
        "ims NAPTR 10 10 \"a\" \"x:y\" \"\" gw1\niot NAPTR 5 6 \"\" \"x:z\" \"\" pool\npool SRV 1 2 2123 gw3\ngw3 AAAA 2001:db8::3",
    ));
    for script in [NSUPDATE, IPWORKS, MML] {
        for text in [
            script.into(),
            format!("\u{feff}{}", script.replace('\n', "\r\n")),
        ] {
            let zones = after(&text);
            assert_eq!(faults(&zones), [], "{script}");
            assert_eq!(listing(&zones), listing(&expected));
            let added = zones.records_at(&crate::lab("iot")).next().unwrap();
            assert_eq!((added.file(), added.line()), ("script", 4));
        }
    }
}

#[test]
fn a_rollback_in_another_language_restores_the_zone() {
    let rollback = "create arecord gw1.lab.example 192.0.2.1\ncreate arecord gw1.lab.example 192.0.2.2\n\
        create naptrrecord ims.lab.example -set order=20;preference=10;flags=a;service=x:y;replacement=gw2.lab.example\n\
        delete naptrrecord iot.lab.example\ndelete srvrecord pool.lab.example\ndelete aaaarecord gw3.lab.example 2001:db8::3";
    let zones = applied(Loader::new(), &[MML, rollback]);
    assert_eq!(faults(&zones), []);
    assert_eq!(listing(&zones), listing(&load(whole(ZONE))));
}

#[test]
fn no_line_is_passed_over() {
    let mml = |rest: &str| format!("RMV RESREC: ZONE=lab.example, {rest}");
    for (script, expected) in [
        (
            "delete arecord gw1.lab.example\nrename everything".into(),
            ("bad-command", 2),
        ),
        (
            "modify arecord gw1.lab.example -set ttl=1".into(),
            ("bad-command", 1),
        ),
        (
            "delete arecord gw1.lab.example -where colour=red".into(),
            ("bad-command", 1),
        ),
        (
            "create naptrrecord a.lab.example -set order=1".into(),
            ("bad-data", 1),
        ),
        ("create arecord a.lab.example ::1".into(), ("bad-data", 1)),
        (
            "create arecord a.other.example 192.0.2.9".into(),
            ("update-refused", 1),
        ),
        (
            "delete arecord gw1.lab.example 192.0.2.9".into(),
            ("nothing-deleted", 1),
        ),
        (
            "delete arecord gw1.lab.example -where container=c".into(),
            ("assumed-container", 1),
        ),
        (mml("TYPE=A, DOMAIN=gw1"), ("bad-command", 1)),
        (
            mml("TYPE=A, DOMAIN=gw1;\nMOD RESREC: TYPE=A;"),
            ("bad-command", 2),
        ),
        (mml("TYPE=A, DOMAIN=gw1, ORDER=1;"), ("bad-command", 1)),
        (mml("TYPE=NAPTR, DOMAIN=ims, FLAGS=A;"), ("bad-command", 1)),
        (mml("TYPE=A, DOMAIN=gw9;"), ("nothing-deleted", 1)),
        (
            "update add a.lab.example A 192.0.2.9\nsend".into(),
            ("bad-command", 1),
        ),
        (
            "update delete gw1.lab.example\nsned\nsend".into(),
            ("bad-command", 2),
        ),
        (
            "update delete gw1.lab.example".into(),
            ("update-refused", 1),
        ),
        ("gw1 A 192.0.2.9".into(), ("bad-command", 1)),
    ] {
        assert_eq!(faults(&after(&script)), [expected], "{script}");
    }
}

#[test]
fn no_command_hides_behind_another() {
    let create = "create arecord a.lab.example 192.0.2.9";
    let delete = "delete arecord gw1.lab.example";
    let remove = "RMV RESREC: TYPE=A, ZONE=lab.example, DOMAIN=gw1;";
    for (script, expected) in [
        (
            format!("{create}\nlist arecord x; {delete}"),
            ("bad-command", 2),
        ),
        (
            format!("{create}\nupdate dnsserver -rebuild=true{delete}"),
            ("bad-command", 2),
        ),
        (format!("{create}\nexit {delete}"), ("bad-command", 2)),
        (format!("{create}\nexit\n\n{delete}"), ("update-refused", 4)),
        (format!("/* old\n{remove}\n/* new */"), ("bad-command", 1)),
    ] {
        let zones = after(&script);
        assert_eq!(faults(&zones), [expected], "{script}");
        assert_eq!(zones.records_at(&crate::lab("gw1")).len(), 2);
    }
    let zones = after(&format!("LST RESREC: TYPE=A; {remove}"));
    assert_eq!(faults(&zones), []);
    assert_eq!(zones.records_at(&crate::lab("gw1")).len(), 0);
}

#[test]
fn a_container_keeps_the_records_of_another() {
    let zones = after(
        "create arecord a.lab.example 192.0.2.8 -set container=x\ncreate arecord a.lab.example 192.0.2.9 -set container=y\n\
         delete arecord a.lab.example -where container=x",
    );
    assert_eq!(faults(&zones), []);
    assert_eq!(
        Vec::from_iter(zones.records_at(&crate::lab("a")).map(|it| it.line())),
        [2]
    );
}

#[test]
fn the_views_of_a_script_are_never_merged() {
    let add = |view, host| {
        format!(
            "ADD RESREC: TYPE=A, ZONE=lab.example, DOMAIN={host}, IP=192.0.2.9, VIEWNAME=\"{view}\";\n"
        )
    };
    let script = add("inside", "a") + &add("grx", "b");
    assert_eq!(faults(&after(&script)), [("which-view", 1)]);
    let zones = applied(Loader::new().view("grx"), &[&script]);
    assert_eq!(faults(&zones), [("other-view", 1)]);
    assert_eq!(
        ["a", "b"].map(|host| zones.records_at(&crate::lab(host)).len()),
        [0, 1]
    );
}

#[test]
fn a_script_of_additions_is_a_zone() {
    for script in [
        "server 127.0.0.1\nupdate add a.lab.example 60 A 192.0.2.9",
        "create arecord a.lab.example 192.0.2.9",
        "ADD RESREC: TYPE=A, ZONE=\"lab.example\", DOMAIN=\"a\", IP=\"192.0.2.9\";",
    ] {
        assert_eq!(listing(&load(script)), ["a.lab.example A 192.0.2.9"]);
        assert_eq!(faults(&load(script)), []);
    }
    assert_eq!(faults(&load(IPWORKS)), [("bad-command", 2)]);
}

#[test]
fn owners_that_are_named_like_commands_make_no_script() {
    let zones = load(
        "server A 192.0.2.1\nupdate A 192.0.2.1\nadd CNAME a.b.\ndelete 60 A 192.0.2.1\nzone TXT x\ninclude A 192.0.2.1 ; x",
    );
    assert_eq!((zones.records().len(), faults(&zones)), (6, vec![]));
}
