//! Every record that differs is part of a change, harmless, or listed as not compared.

use std::sync::Arc;

use corepick_audit::diff::{Comparison, RecordCounts, diff};
use corepick_audit::simulate::{Asked, Sessions};
use corepick_core::Settings;

use crate::{DOMAIN, PGW, SGW, compare, compare_under, load, naptr, short, text};

const GPRS: &str = "$ORIGIN mnc001.mcc001.gprs.\n@ SOA ns.invalid. h.invalid. 1 1 1 1 1\n";

fn base() -> String {
    text(&[
        naptr("*.tac", 1, 1, SGW, "s"),
        naptr("web.apn", 1, 1, PGW, "p"),
    ])
}

fn kinds(found: &Comparison) -> Vec<String> {
    let entries = found.entries(9).into_iter();
    entries
        .map(|one| format!("{} {}", one.kind.as_str(), one.subject))
        .collect()
}

fn counts(found: &Comparison) -> [usize; 3] {
    let RecordCounts {
        in_changes,
        harmless,
        not_compared,
    } = found.records;
    [in_changes, harmless, not_compared]
}

#[test]
fn any_name_that_a_client_can_start_from_is_lost_with_its_records() {
    let with_host = base() + &naptr("ims.apn", 1, 1, PGW, "p");
    for (record, lost) in [
        (naptr("*.fleet.apn", 1, 1, PGW, "p"), "APN *.fleet"),
        (naptr("*.a.fleet.apn", 1, 1, PGW, "p"), "APN *.a.fleet"),
        (
            naptr("lac0001.lac", 1, 1, "x-3gpp-msc:x-sv", "p"),
            "lac0001.lac",
        ),
        (
            naptr("tac-lb1.tac-hb1.area", 1, 1, SGW, "p"),
            "tac-lb1.tac-hb1.area",
        ),
        (naptr("web.apn", 1, 1, "x-3gpp-pgw:x-acme", "p"), "APN web"),
        ("flat.apn A 192.0.2.1\n".into(), "APN flat"),
        (
            format!("{GPRS}*.fleet A 192.0.2.1\n"),
            "*.fleet.mnc001.mcc001.gprs",
        ),
        (
            format!("{GPRS}web NAPTR 1 1 \"a\" \"x-3gpp-ggsn:x-gn\" \"\" gw.example.\n"),
            "web.mnc001.mcc001.gprs",
        ),
    ] {
        let found = compare(&(with_host.clone() + &record), &with_host);
        assert_eq!(kinds(&found), [format!("lost {lost}")], "{record}");
        assert!(found.not_compared.is_empty(), "{found:?}");
    }
}

#[test]
fn a_name_below_a_wildcard_takes_it_from_its_siblings() {
    let old = base() + &naptr("*.apn", 1, 1, PGW, "p");
    let found = compare(&old, &(old.clone() + "a.fleet.apn TXT \"note\"\n"));
    assert_eq!(
        kinds(&found),
        ["lost APN a.fleet, fleet, *.a.fleet, *.fleet"]
    );
    assert_eq!(counts(&found), [1, 0, 0]);
}

#[test]
fn names_below_a_dname_go_with_it() {
    let old = base() + &naptr("a.fleet.apn", 1, 1, PGW, "p");
    let found = compare(&(old.clone() + "cars.apn DNAME fleet.apn\n"), &old);
    assert_eq!(kinds(&found), ["lost APN a.cars"]);
}

#[test]
fn new_records_can_keep_an_apn_from_its_gprs_name() {
    let gprs = format!("{GPRS}old A 192.0.2.1\n");
    let gn = naptr("old.apn", 1, 1, "x-3gpp-pgw:x-gn", "p");
    let found = compare(&(base() + &gprs), &(base() + &gn + &gprs));
    assert_eq!(kinds(&found), ["lost APN old"]);
}

#[test]
fn what_no_selection_reads_is_not_compared() {
    for record in [
        "topoff.s5.static.node A 192.0.2.9\n",
        "_gtp.unused SRV 1 1 2123 topon.s5.p.node\n",
        "web.apn NAPTR 1 1 \"u\" \"E2U+sip\" \"!.*!sip:a@example!\" .\n",
        "far.apn NS ns.invalid.\n",
    ] {
        let with = base() + record;
        let removed = compare(&with, &base());
        assert!(removed.changes.is_empty() && removed.may_lose(), "{record}");
        assert_eq!(counts(&removed), [0, 0, 1]);
        assert_eq!(removed.not_compared[0].line, Some(9));
        let added = compare(&base(), &with);
        assert!(!added.is_empty() && !added.may_lose(), "{record}");
    }
}

#[test]
fn records_that_change_no_selection_are_harmless() {
    let new = base()
        .replace(" 1 1 1 1 1", " 2 1 1 1 1")
        .replace("1 65534", "7 65000");
    let found = compare(&base(), &(new + "web.apn TXT \"note\"\n"));
    assert!(found.is_empty());
    assert_eq!(counts(&found), [0, 7, 0]);
}

#[test]
fn a_change_beyond_the_limit_of_a_list_is_not_compared() {
    let settings = Settings {
        max_candidates: 2,
        ..Settings::default()
    };
    let with = |nodes: &[&str]| {
        let hosts = nodes.iter().zip(1..);
        let records = hosts.map(|(node, order)| naptr("web.apn", order, 1, PGW, node));
        load(&text(&records.collect::<Vec<_>>()))
    };
    let [four, three] = [&["a", "b", "c", "d"][..], &["a", "b", "c"]].map(with);
    let found = compare_under(&four, &three, &settings);
    assert!(found.changes.is_empty() && found.may_lose());
    assert_eq!(
        found.not_compared[0].name.as_ref().map(short),
        Some("web.apn")
    );
    let found = compare_under(&three, &four, &settings);
    assert!(!found.is_empty() && !found.may_lose());
}

#[test]
fn an_added_record_that_leads_into_the_unknown_may_be_a_loss() {
    let old = base() + "pool NS ns.invalid.\n";
    let chain = |apn| format!("{apn} NAPTR 1 1 \"\" \"{PGW}+nc-nr\" \"\" far.pool\n");
    assert!(compare(&old, &(old.clone() + &chain("web.apn"))).may_lose());
    let new_apn = compare(&old, &(old.clone() + &chain("ims.apn")));
    assert!(!new_apn.is_empty() && !new_apn.may_lose());
}

#[test]
fn hosts_that_leave_the_zones_may_be_a_loss() {
    let target = |host: &str| format!("ims.apn NAPTR 1 1 \"a\" \"{PGW}\" \"\" {host}\n");
    let inside = base() + &target("topon.s5.p.node");
    let alias = |to: &str| base() + &target("vip") + &format!("vip CNAME {to}\n");
    for (old, new) in [
        (inside.clone(), base() + &target("topon.s5.p.node.")),
        (alias("topon.s5.p.node"), alias("gw.example.")),
        (alias("gw.example."), alias("gw.exmaple.")),
        (
            inside.clone() + &target("gw.example."),
            base() + &target("gw.example."),
        ),
    ] {
        assert!(compare(&old, &new).may_lose(), "{new}");
    }
    let beside = compare(&inside, &(inside.clone() + &target("gw.example.")));
    assert!(beside.not_compared.len() == 1 && !beside.may_lose());
    let kept = base() + &target("gw.example.");
    assert!(compare(&kept, &kept.replace("NAPTR 1 1", "NAPTR 2 1")).is_empty());
}

#[test]
fn chains_and_aliases_that_leave_the_zones_are_not_harmless() {
    let chain = |owner: &str, flag: &str, to: &str| {
        format!("{owner} NAPTR 1 1 \"{flag}\" \"{PGW}\" \"\" {to}\n")
    };
    for (kept, record) in [
        (String::new(), chain("corp.apn", "", "far.example.")),
        (String::new(), chain("corp.apn", "s", "far.example.")),
        (String::new(), "corp.apn CNAME far.example.\n".into()),
        (String::new(), "corp.apn DNAME far.example.\n".into()),
        (
            "far NS ns.invalid.\n".into(),
            "corp.apn CNAME a.far\n".into(),
        ),
        (
            chain("ims.apn", "", "pool") + &chain("pool", "", "far.example."),
            chain("corp.apn", "", "pool"),
        ),
        (
            chain("corp.apn", "", "pool"),
            "pool CNAME far.example.\n".into(),
        ),
    ] {
        let without = base() + &kept;
        let with = without.clone() + &record;
        let removed = compare(&with, &without);
        assert!(removed.may_lose(), "{record}");
        assert_eq!(counts(&removed), [0, 0, 1], "{record}");
        let added = compare(&without, &with);
        assert!(!added.is_empty() && !added.may_lose(), "{record}");
        assert!(
            compare(&with, &with.replace("corp.apn", "crop.apn")).may_lose(),
            "{record}"
        );
        let elsewhere = compare(&with, &(with.clone() + &naptr("iot.apn", 1, 1, PGW, "p")));
        assert!(elsewhere.not_compared.is_empty(), "{record}");
    }
    let far = base() + &chain("corp.apn", "", "far.example.");
    assert!(compare(&far, &far.replace("example", "exmaple")).may_lose());
    let beside = base() + &chain("web.apn", "", "far.example.");
    for found in [compare(&beside, &base()), compare(&base(), &beside)] {
        assert!(!found.is_empty() && !found.may_lose());
    }
}

#[test]
fn a_new_apn_beside_the_wildcard_is_named_as_the_cause_with_its_remedy() {
    let old = base() + &naptr("*.apn", 1, 1, PGW, "p");
    let new = old.clone() + &naptr("iot.apn", 1, 1, PGW, "p");
    let found = compare(&old, &new);
    assert_eq!(kinds(&found), ["lost APN *.iot"]);
    assert_eq!(counts(&found), [1, 0, 0]);
    let reason = found.changes[0].reason.as_ref().unwrap();
    assert!(
        reason.ends_with(&format!("records of *.apn.{DOMAIN} at *.iot.apn.{DOMAIN}")),
        "{reason}"
    );
    assert!(compare(&old, &(new + &naptr("*.iot.apn", 1, 1, PGW, "p"))).is_empty());
}

#[test]
fn causes_claim_nothing_that_the_zones_do_not_hold() {
    let pmip = compare(&base(), &base().replace(PGW, "x-3gpp-pgw:x-s5-pmip"));
    let pair = pmip.changes.iter().find(|one| one.service == "attach");
    let reason = pair.unwrap().reason.as_ref().unwrap();
    assert!(reason.ends_with("common protocol"), "{reason}");

    let at = |address: &str| {
        base() + &format!("ims.apn NAPTR 1 1 \"a\" \"{PGW}\" \"\" gw\ngw A {address}\n")
    };
    let zero = compare(&at("192.0.2.1"), &at("0.0.0.0"));
    assert!(zero.may_lose() && zero.not_compared[0].reason.contains("0.0.0.0"));
}

#[test]
fn a_lost_capability_says_that_sessions_fall_back() {
    let nr = naptr("web.apn", 1, 1, &format!("{PGW}+nc-nr"), "p");
    let found = compare(&(base() + &nr), &base());
    assert_eq!(kinds(&found), ["lost APN web"]);
    assert!(
        found.changes[0]
            .reason
            .as_ref()
            .unwrap()
            .contains("now fall back")
    );
}

#[test]
fn capabilities_count_for_a_host_however_its_records_are_split() {
    let with = |hosts: &[(&str, &str)]| {
        let record =
            |(suffix, node): &(&str, &str)| naptr("web.apn", 1, 1, &format!("{PGW}{suffix}"), node);
        text(&hosts.iter().map(record).collect::<Vec<_>>())
    };
    let split = with(&[("+nc-nr", "a"), ("+nc-smf", "a")]);
    assert!(compare(&with(&[("+nc-nr.smf", "a")]), &split).is_empty());
    let apart = compare(&split, &with(&[("+nc-nr", "a"), ("+nc-smf", "b")]));
    assert_eq!(apart.changes[0].service, format!("{PGW}+nc-nr.smf"));
    assert!(apart.may_lose());
}

#[test]
fn one_deleted_tac_is_one_entry() {
    let tac = "tac-lb01.tac-hb00.tac";
    let records = [
        naptr("*.tac-hb00.tac", 1, 1, SGW, "s.east"),
        naptr("web.apn", 1, 1, PGW, "p.east"),
        naptr("web.apn", 1, 1, PGW, "p.west"),
        naptr(tac, 1, 1, SGW, "s.west"),
        naptr(tac, 1, 1, "x-3gpp-mme:x-s10", "m"),
    ];
    let found = compare(&text(&records), &text(&records[..3]));
    assert_eq!(kinds(&found), ["lost TAC 0x0001"]);
    assert_eq!(found.entries(9)[0].parts.len(), 3);
}

#[test]
fn the_last_resorts_of_the_settings_turn_a_loss_into_a_move() {
    let old = base() + "web.apn A 192.0.2.7\n";
    let new = old.replace(&naptr("web.apn", 1, 1, PGW, "p"), "");
    let [old, new] = [old, new].map(|text| load(&text));
    assert_eq!(
        kinds(&compare_under(&old, &new, &Settings::default())),
        ["lost APN web"]
    );
    let settings = Settings {
        apn_address_fallback: true,
        ..Settings::default()
    };
    assert_eq!(
        kinds(&compare_under(&old, &new, &settings)),
        ["moved APN web"]
    );

    let fallback = Arc::new(load(&text(&[naptr("web.apn", 1, 1, PGW, "spare")])));
    for (fallback_on_no_candidate, expected) in [(false, "lost APN web"), (true, "moved APN web")] {
        let sessions = Sessions {
            settings: &Settings {
                fallback_on_no_candidate,
                ..Settings::default()
            },
            asked: &Asked::default(),
            names_only: false,
            fallback: Some(&fallback),
        };
        assert_eq!(kinds(&diff(&old, &new, &sessions).unwrap()), [expected]);
    }
}

#[test]
fn an_added_record_that_ends_the_service_of_a_control_only_area_is_a_loss() {
    let settings = Settings {
        control_only_areas: true,
        ..Settings::default()
    };
    let old = text(&[
        naptr("*.tac", 1, 1, "x-3gpp-sgw:x-s11", "s"),
        naptr("web.apn", 1, 1, PGW, "p"),
    ]);
    for (owner, protocol) in [
        ("*.tac", "x-s8-gtp"),
        ("*.tac", "x-s5-gtp+nc-nr"),
        ("s.node", "x-s8-gtp"),
    ] {
        let new = old.clone() + &naptr(owner, 2, 1, &format!("x-3gpp-sgw:{protocol}"), "s");
        let found = compare_under(&load(&old), &load(&new), &settings);
        assert_eq!(
            kinds(&found)[0],
            "lost TAC 0x0000-0xffff",
            "{owner} {protocol}"
        );
    }
}

#[test]
fn totals_say_that_they_leave_out_a_network_with_only_apns() {
    let guest = "web.apn.epc.mnc002.mcc001.3gppnetwork.org.";
    let soa = "epc.mnc002.mcc001.3gppnetwork.org. SOA ns.invalid. h.invalid. 1 1 1 1 1\n";
    let both = base() + soa + &naptr(guest, 1, 1, PGW, "p");
    let found = compare(&both, &both);
    assert!(found.warnings.iter().any(|it| it.code() == "several-plmns"));
}

#[test]
fn removing_a_record_that_led_nowhere_can_bring_a_gprs_address_into_use() {
    let gprs = format!("{GPRS}old A 192.0.2.7\n");
    let dead_end = format!("old.apn NAPTR 1 1 \"\" \"{PGW}\" \"\" nothing.pool\n");
    let found = compare(&(base() + &dead_end + &gprs), &(base() + &gprs));
    assert_eq!(kinds(&found), ["gained APN old"]);
}

#[test]
fn a_name_beside_a_vendors_wildcard_takes_it_from_the_names_below() {
    let msc = |owner| naptr(owner, 1, 1, "x-3gpp-msc:x-sv", "p");
    let old = base() + &msc("*.lac");
    let found = compare(&old, &(old.clone() + &msc("lac0001.lac")));
    assert_eq!(kinds(&found), ["lost *.lac0001.lac"]);
}

#[test]
fn the_last_node_with_two_required_services_is_a_loss() {
    let partner = "[[roaming]]\nplmn = '001-02'\nrequire_gtp_and_pmip = true";
    let settings: Settings = corepick_core::from_toml(partner).unwrap();
    for (owner, service, one, other) in [
        ("*.tac", "x-3gpp-sgw", "x-s8-gtp", "x-s8-pmip"),
        ("web.apn", "x-3gpp-upf", "x-sxb", "x-n4"),
    ] {
        let record = |protocol, node| naptr(owner, 1, 1, &format!("{service}:{protocol}"), node);
        let new = base() + &record(one, "s") + &record(other, "p");
        let old = new.clone() + &record(other, "s");
        let found = compare_under(&load(&old), &load(&new), &settings);
        assert!(found.may_lose(), "{service}");
        assert!(
            found
                .warnings
                .iter()
                .any(|it| it.code() == "class-unserved")
        );
    }
}

#[test]
fn a_nodes_first_records_must_not_rule_out_a_protocol_that_it_is_listed_on() {
    for (protocol, may_lose) in [("x-s5-pmip", true), ("x-s5-gtp", false), ("x-gn", false)] {
        let own = naptr("p.node", 1, 1, &format!("x-3gpp-pgw:{protocol}"), "p");
        assert_eq!(
            compare(&base(), &(base() + &own)).may_lose(),
            may_lose,
            "{protocol}"
        );
    }
}
