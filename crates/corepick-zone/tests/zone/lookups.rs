//! The output of `host` and `nslookup`.

use std::process::Command;

use corepick_testkit::{Kind, Server, require};

use crate::{faults, listing, load, whole};

const RECORDS: &str = "a NAPTR 10 20 \"s\" \"x:y\" \"\" pool\npool SRV 1 2 2123 gw\ngw A 192.0.2.1\ngw AAAA 2001:db8::1\nalias CNAME gw";

#[test]
fn what_the_programs_print_reads_back_as_the_zone() {
    let Some(server) = Server::builder(Kind::Bind)
        .zone("lab.example", whole(RECORDS))
        .start()
    else {
        return;
    };
    let address = server.addr();
    for (program, options) in [
        ("host", "-p PORT -t TYPE"),
        ("host", "-v -p PORT -t TYPE"),
        ("nslookup", "-port=PORT -type=TYPE"),
    ] {
        let Some(path) = require(program) else { return };
        let mut text = String::new();
        for question in [
            "NAPTR a", "SRV pool", "A alias", "AAAA gw", "NAPTR gw", "A gone",
        ] {
            let (rtype, name) = question.split_once(' ').unwrap();
            let options = options
                .replace("PORT", &address.port().to_string())
                .replace("TYPE", rtype);
            let arguments = format!("{options} {name}.lab.example. {}", address.ip());
            let output = Command::new(&path)
                .args(arguments.split(' '))
                .output()
                .unwrap();
            text += &format!(
                "$ {program} {arguments}\n{}",
                String::from_utf8_lossy(&output.stdout)
            );
        }
        let zones = load(&text);
        assert_eq!(faults(&zones), [], "{text}");
        assert_eq!(listing(&zones), listing(&load(RECORDS)), "{text}");
    }
}

#[test]
fn a_failed_query_is_unread_and_a_strange_line_an_error() {
    let zones = load(
        "gw.lab.example has address 192.0.2.1\nHost a.lab.example not found: 2(SERVFAIL)\nand so on",
    );
    assert_eq!(faults(&zones), [("failed-query", 2), ("unknown-type", 3)]);
    assert_eq!(zones.unread().count(), 1);
    assert_eq!(
        zones.records().next().unwrap().source_line(),
        "gw.lab.example has address 192.0.2.1"
    );
}
