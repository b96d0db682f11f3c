use corepick_audit::diff::Choice;

use crate::{PGW, SGW, compare, naptr, pair, short, text};

/// Each change as "kind subject service".
fn changes(old: &str, new: &str) -> Vec<String> {
    let lines = compare(old, new).changes.into_iter().map(|change| {
        let names: Vec<_> = change.names.iter().map(short).collect();
        let subject = if change.tacs.is_empty() {
            names.join(",")
        } else {
            change.tacs.to_string()
        };
        format!("{} {subject} {}", change.kind.as_str(), change.service)
    });
    lines.collect()
}

/// An APN with these orders, weights and nodes.
fn web(hosts: &[(u16, u16, &str)]) -> String {
    let records = hosts
        .iter()
        .map(|(order, weight, node)| naptr("web.apn", *order, *weight, PGW, node));
    text(&records.collect::<Vec<_>>())
}

fn listed(choices: &[Choice]) -> Vec<String> {
    choices.iter().map(|choice| pair(&choice.share)).collect()
}

const BASE: [(u16, u16, &str); 4] = [(10, 30, "a"), (10, 10, "b"), (20, 1, "c"), (30, 1, "d")];

#[test]
fn another_way_to_write_the_same_is_no_change() {
    let rewritten = web(&[(900, 7, "d"), (5, 999, "a"), (6, 0, "c"), (5, 333, "b")]);
    let shouted = web(&BASE)
        .to_uppercase()
        .replace("$TTL 60", "$TTL 1D ; longer")
        .replace(' ', "\t");
    let pooled = |pool: &str| {
        web(&BASE).replace("web.apn", pool)
            + &format!("web.apn NAPTR 1 1 \"\" \"{PGW}\" \"\" {pool}\n")
    };
    for new in [rewritten, shouted, pooled("east.pool"), pooled("pool.node")] {
        assert_eq!(changes(&web(&BASE), &new), [""; 0], "{new}");
    }
    assert_eq!(changes(&pooled("east.pool"), &pooled("west.pool")), [""; 0]);
}

#[test]
fn shares_are_given_before_and_after() {
    let found = compare(
        &web(&BASE),
        &web(&[(10, 10, "a"), (10, 10, "b"), (20, 1, "c"), (30, 1, "d")]),
    );
    let [change] = &found.changes[..] else {
        panic!("{found:?}")
    };
    assert_eq!(change.kind.as_str(), "moved");
    assert_eq!(
        [listed(&change.before), listed(&change.after)],
        [["a 0.75", "b 0.25"], ["a 0.5", "b 0.5"]]
    );
}

#[test]
fn what_stands_behind_the_first_choice_is_failover() {
    for behind in [
        &[(30, 1, "c"), (20, 1, "d")][..],
        &[(20, 1, "c"), (20, 1, "d")],
        &[(20, 1, "c")],
        &[],
    ] {
        let new = web(&[&BASE[..2], behind].concat());
        assert_eq!(
            changes(&web(&BASE), &new),
            [format!("failover web.apn {PGW}")],
            "{behind:?}"
        );
    }
}

#[test]
fn a_backup_that_stands_in_for_one_host_only_is_failover() {
    let flat = web(&[(10, 1, "a"), (10, 1, "b"), (20, 1, "c")]);
    let nested = text(&[
        format!("web.apn NAPTR 10 65534 \"\" \"{PGW}\" \"\" pool\n"),
        naptr("web.apn", 10, 1, PGW, "b"),
        naptr("pool", 1, 1, PGW, "a"),
        naptr("pool", 2, 1, PGW, "c"),
    ]);
    assert_eq!(changes(&flat, &nested), [format!("failover web.apn {PGW}")]);
}

#[test]
fn addresses_and_ports_move_traffic() {
    let srv = |port: u16| {
        text(&[format!(
            "web.apn NAPTR 1 1 \"s\" \"{PGW}\" \"\" _gtp.pool\n_gtp.pool SRV 1 1 {port} topon.s5.a.node\n"
        )])
    };
    assert_eq!(changes(&web(&[(1, 1, "a")]), &srv(2123)), [""; 0]);
    assert_eq!(
        changes(&srv(2123), &srv(2124)),
        [format!("moved web.apn {PGW}")]
    );
    let more = web(&BASE) + "topon.s5.a.node AAAA 2001:db8::1\n";
    assert_eq!(
        changes(&web(&BASE), &more),
        [format!("moved web.apn {PGW}")]
    );
}

#[test]
fn a_control_host_moves_the_tacs_of_its_sgw() {
    let with = |address: &str| {
        let control = format!(
            "a.node NAPTR 1 1 \"a\" \"x-3gpp-sgw:x-s11\" \"\" topon.s11.a.node\ntopon.s11.a.node A {address}\n"
        );
        text(&[
            naptr("*.tac-hb01.tac", 1, 1, SGW, "a"),
            naptr("*.tac-hb02.tac", 1, 1, SGW, "b"),
            control,
        ])
    };
    let found = changes(&with("192.0.2.1"), &with("192.0.2.2"));
    assert_eq!(
        found,
        [
            format!("moved 0x0100-0x01ff {SGW}"),
            "moved a x-3gpp-sgw:x-s11".into()
        ]
    );
}

#[test]
fn one_exact_tac_takes_the_wildcard_from_its_block() {
    let wildcard = naptr("*.tac", 1, 1, SGW, "a");
    let (old, new) = (
        text(std::slice::from_ref(&wildcard)),
        text(&[wildcard, naptr("tac-lb01.tac-hb02.tac", 1, 1, SGW, "b")]),
    );
    assert_eq!(
        changes(&old, &new),
        [
            format!("lost 0x0200, 0x0202-0x02ff {SGW}"),
            format!("moved 0x0201 {SGW}")
        ]
    );
    assert_eq!(
        changes(&new, &old)[1],
        format!("gained 0x0200, 0x0202-0x02ff {SGW}")
    );
    let spelt_out = text(&[
        naptr("*.tac", 1, 1, SGW, "a"),
        naptr("*.tac-hb02.tac", 1, 1, SGW, "a"),
    ]);
    assert_eq!(changes(&old, &spelt_out), [""; 0]);
    let gone = compare(&old, &web(&BASE));
    assert_eq!(
        gone.changes[0].names.iter().map(short).collect::<Vec<_>>(),
        ["*.tac"]
    );
}

#[test]
fn other_wildcards_have_holes_too() {
    let sgsn = |owner| naptr(owner, 1, 1, "x-3gpp-sgsn:x-gn", "a");
    let new = text(&[sgsn("*.rac"), sgsn("rac0001.lac1001.rac")]);
    assert_eq!(
        changes(&text(&[sgsn("*.rac")]), &new),
        ["lost *.lac1001.rac x-3gpp-sgsn:x-gn"]
    );
    let any = naptr("*.apn", 1, 1, PGW, "a");
    let new = text(&[any.clone(), naptr("web.apn", 1, 1, PGW, "b")]);
    assert_eq!(
        changes(&text(&[any]), &new),
        [
            format!("lost *.web.apn {PGW}"),
            format!("moved web.apn {PGW}")
        ]
    );
}

#[test]
fn each_item_of_a_suffix_is_a_service() {
    let with = |suffix: &str| text(&[naptr("set1.pgwset", 1, 1, &format!("{PGW}{suffix}"), "a")]);
    assert_eq!(
        changes(&with("+ue-1.2+nc-nr.smf"), &with("+nc-smf.nr+ue-2.1")),
        [""; 0]
    );
    let found = changes(&with("+ue-1.2"), &with("+ue-2.3"));
    assert_eq!(
        found,
        [
            format!("lost set1.pgwset {PGW}+ue-1"),
            format!("gained set1.pgwset {PGW}+ue-3")
        ]
    );
}

#[test]
fn putting_a_misspelt_service_right_loses_nothing() {
    let misspelt = web(&BASE).replace("s5-gtp", "s5-gpt");
    assert_eq!(
        changes(&misspelt, &web(&BASE)),
        [format!("gained web.apn {PGW}")]
    );
}

#[test]
fn the_order_between_protocols_counts() {
    let with = |gtp, pmip| {
        text(&[
            naptr("web.apn", gtp, 1, PGW, "a"),
            naptr("web.apn", pmip, 1, "x-3gpp-pgw:x-s5-pmip", "b"),
        ])
    };
    assert_eq!(
        changes(&with(1, 2), &with(2, 1)),
        [format!("moved web.apn {PGW} or x-3gpp-pgw:x-s5-pmip")]
    );
}

#[test]
fn a_backup_beside_the_sgw_takes_its_pairs() {
    let old = [
        naptr("*.tac", 1, 1, SGW, "s.east"),
        naptr("web.apn", 1, 1, PGW, "p.west"),
    ];
    let new = [&old[..], &[naptr("web.apn", 2, 1, PGW, "q.east")]].concat();
    assert_eq!(
        changes(&text(&old), &text(&new)),
        [
            "moved 0x0000-0xffff attach".into(),
            format!("failover web.apn {PGW}")
        ]
    );
    let change = &compare(&text(&old), &text(&new)).changes[0];
    assert_eq!(
        [listed(&change.before), listed(&change.after)],
        [["s.east>p.west 1"], ["s.east>q.east 1"]]
    );
    assert_eq!(short(&change.apns[0]), "web.apn");
}

#[test]
fn a_pair_without_a_common_protocol_is_lost() {
    let with = |service| {
        text(&[
            naptr("*.tac", 1, 1, service, "s"),
            naptr("web.apn", 1, 1, PGW, "p"),
        ])
    };
    let found = changes(&with(SGW), &with("x-3gpp-sgw:x-s5-pmip"));
    assert!(
        found.contains(&"lost 0x0000-0xffff attach".into()),
        "{found:?}"
    );
}

#[test]
fn aliases_are_followed() {
    let with = |hosts| web(hosts) + "mms.apn CNAME web.apn\n";
    assert_eq!(
        changes(&with(&[(1, 1, "a")]), &with(&[(1, 1, "b")])),
        [format!("moved web.apn,mms.apn {PGW}")]
    );
}

#[test]
fn hosts_without_their_zone_are_compared_by_name() {
    let fragment = |node| {
        format!(
            "$ORIGIN {}.\n{}",
            crate::DOMAIN,
            naptr("web.apn", 1, 1, PGW, node)
        )
    };
    assert_eq!(
        changes(&fragment("a"), &fragment("b")),
        [format!("moved web.apn {PGW}")]
    );
    let elsewhere = |host| web(&BASE) + &format!("ims.apn NAPTR 1 1 \"a\" \"{PGW}\" \"\" {host}\n");
    assert_eq!(
        changes(&elsewhere("a.example."), &elsewhere("b.example.")),
        [format!("moved ims.apn {PGW}")]
    );
    assert_eq!(
        changes(&elsewhere("a.example."), &elsewhere("typo.node")),
        [format!("lost ims.apn {PGW}")]
    );
}

#[test]
fn a_new_delegation_is_not_compared_and_may_be_a_loss() {
    let found = compare(&web(&BASE), &text(&["apn NS ns.invalid.\n".into()]));
    assert!(found.changes.is_empty(), "{found:?}");
    assert!(found.may_lose());
    assert_eq!(found.warnings[0].code(), "not-compared");
}

#[test]
fn names_from_before_release_8_are_compared_by_address() {
    let with = |records| format!("$ORIGIN mnc001.mcc001.gprs.\n{records}\n");
    let found = changes(
        &with("web A 192.0.2.1\nrac0001.lac0001 A 192.0.2.2"),
        &with("web A 192.0.2.9"),
    );
    assert_eq!(
        found,
        [
            "lost rac0001.lac0001.mnc001.mcc001.gprs address",
            "moved web.mnc001.mcc001.gprs address"
        ]
    );
}
