use corepick_audit::simulate::{Asked, Sessions};
use corepick_audit::uses::{Uses, uses};
use corepick_core::{Error, Settings};
use corepick_zone::{Loader, Zones};

use crate::{PGW, SGW, naptr, short, text, zone};

fn ask(zones: &Zones, node: &str) -> Result<Uses, Error> {
    ask_under(zones, node, &Settings::default())
}

fn ask_under(zones: &Zones, node: &str, settings: &Settings) -> Result<Uses, Error> {
    let sessions = Sessions {
        settings,
        asked: &Asked::default(),
        names_only: false,
        fallback: None,
    };
    uses(zones, node, &sessions)
}

/// Each use as `classes role tacs apns share`, with `!` if there is no other node.
fn sessions(found: &Uses) -> Vec<String> {
    let words = |items: Vec<String>| items.join("/");
    let rows = found.sessions.iter().map(|one| {
        let classes = words(one.classes.iter().map(ToString::to_string).collect());
        let apns = words(one.apns.iter().map(ToString::to_string).collect());
        let mark = if one.standing.no_other { "!" } else { "" };
        format!(
            "{classes} {} {} {apns} {}{mark}",
            one.role,
            one.tacs,
            one.standing.share()
        )
    });
    rows.collect()
}

fn network() -> Vec<String> {
    vec![
        naptr("*.tac-hb00.tac", 1, 3, SGW, "a.east"),
        naptr("*.tac-hb00.tac", 1, 1, SGW, "b.east"),
        naptr("*.tac-hb01.tac", 1, 1, SGW, "b.east"),
        naptr("*.tac-hb01.tac", 2, 1, SGW, "a.east"),
        naptr("web.apn", 1, 1, PGW, "p"),
        naptr("web.apn", 2, 1, &format!("{PGW}:x-s5-gtp+nc-nr"), "q"),
    ]
}

#[test]
fn first_choices_and_backups_with_their_shares_and_records() {
    let found = ask(&zone(&network()), "a.east.node").unwrap();
    assert_eq!(
        sessions(&found),
        [
            "S5/S5 +nc-nr SGW 0x0000-0x00ff web 0.75",
            "S5/S5 +nc-nr SGW 0x0100-0x01ff web 0"
        ]
    );
    assert_eq!(found.totals[0].traffic, 0.375);
    assert_eq!(
        Vec::from_iter(found.records.iter().map(|record| record.line)),
        [5, 8, 11]
    );
    assert!(!found.single_point && found.unknown.is_empty() && found.lists.is_empty());
}

#[test]
fn a_backup_for_plain_sessions_is_the_only_node_of_another_class() {
    let found = ask(&zone(&network()), "q.node").unwrap();
    assert_eq!(
        sessions(&found),
        [
            "S5 +nc-nr PGW 0x0000-0x01ff web 1!",
            "S5 PGW 0x0000-0x01ff web 0"
        ]
    );
    assert!(found.single_point);
}

#[test]
fn a_host_an_address_or_a_first_label_means_its_node_and_a_site_all_of_its_nodes() {
    let zones = zone(&network());
    let nodes =
        |typed: &str| Vec::from_iter(ask(&zones, typed).unwrap().nodes.iter().map(short)).join(" ");
    let address = ask(&zones, "a.east.node").unwrap().addresses[0].to_string();
    for typed in ["topon.s5.a.east.node", &address, "A"] {
        assert_eq!(nodes(typed), "a.east");
    }
    assert_eq!(nodes("east.node"), "a.east b.east");
    assert!(ask(&zones, "east.node").unwrap().single_point);
    let error = |typed| ask(&zones, typed).unwrap_err().to_string();
    assert!(error("a.eest.node").ends_with("the nearest is a.east.node"));
    assert!(error("198.51.100.1").contains("no name in these zones has"));
}

#[test]
fn lists_that_no_class_stands_for_count_too() {
    let mut records = network();
    records.push(naptr("pool", 1, 1, "x-3gpp-mme:x-s10", "m"));
    records.push("*.tac-hb01.tac NAPTR 9 1 \"\" \"x-3gpp-mme:x-s10\" \"\" pool\n".into());
    records.push(naptr("rac0001.lac0001.rac", 1, 1, SGW, "a.east"));
    let zones = zone(&records);
    let mme = ask(&zones, "m.node").unwrap();
    assert_eq!(
        (mme.lists.len(), mme.lists[0].tacs.to_string()),
        (1, "0x0100-0x01ff".into())
    );
    assert_eq!(
        Vec::from_iter(mme.records.iter().map(|record| record.direct)),
        [true, false, true]
    );
    let sgw = ask(&zones, "a.east.node").unwrap();
    assert_eq!(short(&sgw.lists[0].names[0]), "rac0001.lac0001.rac");
    assert!(mme.single_point && sgw.single_point);
}

#[test]
fn a_gprs_name_with_the_nodes_address_goes_down_with_it() {
    let address = ask(&zone(&network()), "p.node").unwrap().addresses[0];
    for (other, no_other) in [("", true), ("old A 198.51.100.1\n", false)] {
        let gprs = format!("$ORIGIN mnc001.mcc001.gprs.\n$TTL 60\nold A {address}\n{other}");
        let loader = Loader::new().bytes("epc", text(&network()).as_bytes());
        let found = ask(&loader.bytes("gprs", gprs.as_bytes()).load(), "p.node").unwrap();
        assert_eq!(found.single_point, no_other);
        assert!(sessions(&found).iter().any(|row| row.contains(" old ")));
    }
}

#[test]
fn a_list_that_is_not_known_in_full_is_said() {
    let mut records = network();
    records.push(format!(
        "web.apn NAPTR 0 1 \"\" \"{PGW}\" \"\" pool.far\nfar NS ns.invalid.\n"
    ));
    assert!(
        ask(&zone(&records), "p.node").unwrap().unknown[0]
            .message()
            .contains("was not given")
    );
}

#[test]
fn a_combined_node_is_the_only_one_just_in_the_role_that_has_no_other() {
    let records = [
        naptr("*.tac-hb00.tac", 1, 1, SGW, "both"),
        naptr("web.apn", 1, 1, PGW, "both"),
        naptr("web.apn", 1, 1, PGW, "p"),
    ];
    assert_eq!(
        sessions(&ask(&zone(&records), "both.node").unwrap()),
        ["S5 SGW 0x0000-0x00ff web 1!", "S5 PGW 0x0000-0x00ff web 1"]
    );
}

#[test]
fn a_node_can_be_the_only_one_for_what_its_records_offer_together() {
    for (other, class) in [("nc-smf", "S5 +nc-nr.smf"), ("ue-1", "S5 +ue-1+nc-nr")] {
        let [nr, other] = ["nc-nr", other].map(|suffix| format!("{PGW}+{suffix}"));
        let records = [
            naptr("web.apn", 1, 1, &nr, "p"),
            naptr("web.apn", 1, 1, &other, "q"),
            naptr("web.apn", 1, 1, &nr, "both"),
            naptr("web.apn", 1, 1, &other, "both"),
        ];
        let mut rows = sessions(&ask(&zone(&records), "both.node").unwrap());
        rows.retain(|row| row.ends_with('!'));
        assert_eq!(rows, [format!("{class} PGW  web 1!")]);
    }
}

#[test]
fn an_only_node_is_found_where_no_plain_attach_needs_it() {
    let strict = Settings {
        strict_control: true,
        ..Settings::default()
    };
    let with_s11 = format!("{SGW}:x-s11");
    let base = ["a", "b"]
        .map(|node| naptr("*.tac", 1, 1, &with_s11, node) + &naptr("web.apn", 1, 1, PGW, node));
    let rai = "rac0001.lac0001.rac";
    for more in [
        // No SGW-U to pair with.
        vec![naptr("web.apn", 1, 1, "x-3gpp-upf:x-sxb", "it")],
        vec![
            naptr("web.apn", 1, 1, "x-3gpp-upf:x-sxb:x-n4", "it"),
            naptr("web.apn", 1, 1, "x-3gpp-upf:x-sxb", "a"),
            naptr("web.apn", 1, 1, "x-3gpp-upf:x-n4", "b"),
        ],
        vec![
            naptr(rai, 1, 1, &format!("{SGW}:x-s4"), "it"),
            naptr(rai, 1, 1, SGW, "a"),
        ],
        vec![
            naptr("lhnx.lhn", 1, 1, &with_s11, "it"),
            naptr("lhnx.lhn", 1, 1, &with_s11, "c"),
            naptr("web.apn", 1, 1, PGW, "it"),
        ],
    ] {
        let zones = zone(&[&base[..], &more].concat());
        let is_only = |node| ask_under(&zones, node, &strict).unwrap().single_point;
        assert!(is_only("it.node") && !is_only("a.node"), "{more:?}");
    }
}

#[test]
fn an_apn_that_only_the_fall_back_zones_have_counts_where_they_serve() {
    let fallback = std::sync::Arc::new(zone(&[naptr("spare.apn", 1, 1, PGW, "p")]));
    for fallback_on_no_candidate in [false, true] {
        let sessions = Sessions {
            settings: &Settings {
                fallback_on_no_candidate,
                ..Settings::default()
            },
            asked: &Asked::default(),
            names_only: false,
            fallback: Some(&fallback),
        };
        let found = uses(&zone(&network()), "p.node", &sessions).unwrap();
        assert_eq!(found.single_point, fallback_on_no_candidate);
    }
}
