//! Agreement with the real nsupdate, against a running BIND.

use std::io::Write;
use std::process::{Command, Stdio};

use corepick_testkit::{Kind, Server, require, with_apex};
use corepick_zone::{Data, Loader, Zones};

const RECORDS: &str = "a NAPTR 10 10 \"a\" \"x:y\" \"\" gw\na NAPTR 20 10 \"a\" \"x:y\" \"\" gw\n\
    gw A 192.0.2.1\ngw A 192.0.2.2\ngw AAAA 2001:db8::1\nalias CNAME gw\n*.tac A 192.0.2.3\nt TXT \"x\"";

/// `|` ends a line, and `Z` is the zone.
const SCRIPTS: &[&str] = &[
    "update add n.Z 60 A 192.0.2.9|send",
    "zone Z|ttl 77|add n.Z. IN A 192.0.2.9|ADD n.Z 5 in srv 1 2 3 gw.Z||",
    "; a comment|update add gw.Z 9 A 192.0.2.1|show|send|answer",
    "update add gw.Z 9 A 192.0.2.7|send",
    "update delete gw.Z|send",
    "update delete gw.Z A|send",
    "del gw.Z 300 IN A 192.0.2.1|send",
    "update delete gw.Z ANY|send",
    "update delete GW.Z IN|send",
    "update delete a.Z NAPTR 10 10 \"a\" \"x:y\" \"\" GW.Z.|send",
    "update delete a.Z NAPTR 10 10 \"A\" \"x:y\" \"\" gw.Z.|send",
    "update delete a.Z NAPTR 10 10 \"a\" \"x:y\" \"\" gw|send",
    "update delete t.Z TXT x|send",
    "update delete x.tac.Z A|send",
    "update delete *.tac.Z A|send",
    "update add alias.Z 60 A 192.0.2.9|update add n.Z 60 A 192.0.2.9|send",
    "update add gw.Z 60 CNAME a.Z|send",
    "update add alias.Z 60 CNAME a.Z|send",
    "update delete gw.Z|update add gw.Z 60 CNAME a.Z|send",
    "update add n.Z 60 A 192.0.2.9|update delete n.Z A|send",
    "update add Z 60 A 192.0.2.9|send|update delete Z|send",
    "update delete Z NS|update delete Z SOA|update delete Z NS ns.invalid.|send",
    "update add Z 300 NS other.invalid.|update delete Z NS ns.invalid.|send",
    "prereq nxdomain gw.Z|update delete a.Z|send|update delete t.Z|send",
    "prereq yxdomain gw.Z|prereq nxdomain tac.Z|update delete a.Z|send",
    "prereq yxrrset gw.Z IN A|prereq nxrrset gw.Z SRV|update delete a.Z|send",
    "prereq yxrrset gw.Z A 192.0.2.1|update delete a.Z|send",
    "prereq yxrrset gw.Z A 192.0.2.1|prereq yxrrset gw.Z A 192.0.2.2|update delete a.Z|send",
    "zone Z|update delete a.Z|update add n.elsewhere.test 60 A 192.0.2.9|send",
    "zone tac.Z|update delete *.tac.Z|send",
    "update delete a.Z|send|update delete gw.Z",
    "update delete a.Z|quit|send",
];

/// The server counts its own serial up, and spells text its own way.
fn contents(zones: &Zones) -> Vec<String> {
    let line = |record: corepick_zone::Record<'_>| match record.data() {
        data @ (Data::Soa { .. } | Data::Other { .. }) => {
            format!("{} {}", record.owner(), data.type_name())
        }
        data => format!("{} {:?} {data}", record.owner(), record.ttl()),
    };
    let mut lines: Vec<_> = zones.records().map(line).collect();
    lines.sort();
    lines
}

#[test]
fn a_script_leaves_what_bind_serves_after_it() {
    let (Some(nsupdate), Some(dig)) = (require("nsupdate"), require("dig")) else {
        return;
    };
    let origin = |case: usize| format!("z{case}.test");
    let builder = Server::builder(Kind::Bind)
        .allow_transfer(true)
        .allow_update(true);
    let builder = (0..SCRIPTS.len()).fold(builder, |builder, case| {
        builder.zone(origin(case), with_apex(&origin(case), RECORDS))
    });
    let Some(server) = builder.start() else {
        return;
    };
    let address = server.addr();
    for (case, script) in SCRIPTS.iter().enumerate() {
        let origin = origin(case);
        let script = script.replace('|', "\n").replace('Z', &origin);
        let script = format!("server {} {}\n{script}\n", address.ip(), address.port());
        let mut program = Command::new(&nsupdate)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        program
            .stdin
            .take()
            .unwrap()
            .write_all(script.as_bytes())
            .unwrap();
        let ran = program.wait_with_output().unwrap();
        let arguments = [
            &format!("@{}", address.ip()),
            "-p",
            &address.port().to_string(),
            "AXFR",
            &origin,
        ];
        let served = Command::new(&dig).args(arguments).output().unwrap().stdout;

        let ours = Loader::new().bytes("zone", with_apex(&origin, RECORDS).as_bytes());
        let ours = ours.script_bytes("script", script.as_bytes()).load();
        assert!(!ours.has_errors(), "{script}{:?}", ours.diagnostics());
        assert_eq!(
            contents(&ours),
            contents(&crate::load(served)),
            "{script}{ran:?}"
        );
        assert!(
            ran.status.success() || ours.unread().count() > 0,
            "{script}{ran:?}"
        );
    }
}
