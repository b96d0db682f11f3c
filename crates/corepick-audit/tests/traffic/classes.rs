//! Classes of session, their single points of failure, and totals before and after.

use corepick_audit::diff::NodeChange;
use corepick_audit::simulate::{Asked, ClassStudy, Role, Sessions, SinglePoint, single_points};
use corepick_core::Settings;
use corepick_zone::Zones;

use crate::{PGW, SGW, compare, load, naptr, short, text, zone};

fn classes(zones: &Zones) -> Vec<ClassStudy> {
    let sessions = Sessions {
        settings: &Settings::default(),
        asked: &Asked::default(),
        names_only: false,
        fallback: None,
    };
    sessions.classes(&[zones]).unwrap()
}

fn in_words(points: &[SinglePoint]) -> Vec<String> {
    let line = |point: &SinglePoint| {
        let classes: Vec<_> = point.classes.iter().map(ToString::to_string).collect();
        format!(
            "{} ({}): {}",
            short(&point.node),
            classes.join(", "),
            point.subjects(9).join("; ")
        )
    };
    points.iter().map(line).collect()
}

fn points(zones: &Zones) -> Vec<String> {
    let weigh = |one: ClassStudy| (one.class.clone(), one.weigh(zones).unwrap());
    let weighed: Vec<_> = classes(zones).into_iter().map(weigh).collect();
    in_words(&single_points(&weighed))
}

/// Two SGWs and two PGWs, each pair at two sites.
fn redundant() -> Vec<String> {
    vec![
        naptr("*.tac-hb00.tac", 1, 1, SGW, "s.east"),
        naptr("*.tac-hb00.tac", 1, 1, SGW, "s.west"),
        naptr("web.apn", 1, 1, PGW, "p.east"),
        naptr("web.apn", 1, 1, PGW, "p.west"),
    ]
}

#[test]
fn each_class_has_its_own_single_points_of_failure() {
    assert_eq!(points(&zone(&redundant())), [""; 0]);
    let all = "TAC 0x0000-0x00ff with APN web";
    for (owner, service, expected) in [
        (
            "web.apn",
            "x-3gpp-pgw:x-s5-gtp+nc-nr",
            format!("(S5 +nc-nr): {all}"),
        ),
        (
            "*.tac-hb00.tac",
            "x-3gpp-sgw:x-s5-gtp+ue-7.9",
            format!("(S5 +ue-7.9): {all}"),
        ),
        (
            "web.apn",
            "x-3gpp-pgw:x-s8-gtp:x-s2b-gtp",
            "(S8 to the PGW, S2b): APN web".into(),
        ),
        (
            "*.tac-hb00.tac",
            "x-3gpp-sgw:x-s8-gtp",
            "(S8 from the SGW): TAC 0x0000-0x00ff".into(),
        ),
        (
            "*.tac-hb01.tac",
            "x-3gpp-sgw:x-s11",
            "(S11-only areas): TAC 0x0100-0x01ff with APN web".into(),
        ),
        (
            "*.fleet.apn",
            PGW,
            "(S5): TAC 0x0000-0x00ff with APN any-other-apn.fleet".into(),
        ),
    ] {
        let records = [redundant(), vec![naptr(owner, 1, 1, service, "only")]].concat();
        assert_eq!(points(&zone(&records)), [format!("only {expected}")]);
    }
}

#[test]
fn an_apn_under_gprs_depends_on_its_only_address() {
    let gprs = "$ORIGIN mnc001.mcc001.gprs.\n@ SOA ns h 1 1 1 1 1\n@ NS ns\nns A 192.0.2.53\n\
                one A 192.0.2.1\ntwo A 192.0.2.1\ntwo A 192.0.2.2\nrac0001.lac0001 A 192.0.2.3\n";
    assert_eq!(
        points(&load(&(text(&redundant()) + gprs))),
        ["one.mnc001.mcc001.gprs (.gprs APNs): APN one"]
    );
}

#[test]
fn a_site_is_listed_only_for_what_survives_each_of_its_nodes() {
    let more = [
        naptr("ims.apn", 1, 1, PGW, "p.east"),
        naptr("ims.apn", 1, 1, PGW, "q.east"),
        naptr("iot.apn", 1, 1, PGW, "p.east"),
    ];
    assert_eq!(
        points(&zone(&[&redundant()[..], &more].concat())),
        [
            "p.east (S5): TAC 0x0000-0x00ff with APN iot",
            "east (S5): TAC 0x0000-0x00ff with APN ims"
        ]
    );
}

#[test]
fn a_node_takes_its_aliases_with_it() {
    let alias = format!(
        "corp.apn NAPTR 1 1 \"a\" \"{PGW}\" \"\" topoff.vip.corp.node\n\
         topoff.vip.corp.node CNAME topon.s5.p.west.node\n"
    );
    let found = points(&load(&(text(&redundant()) + &alias)));
    let gprs =
        "$ORIGIN mnc001.mcc001.gprs.\n@ SOA n. h. 1 1 1 1 1\nold A 198.51.100.1\nmms CNAME old\n";
    let by_address = points(&load(&(text(&redundant()) + gprs)));
    let both = "old.mnc001.mcc001.gprs (.gprs APNs): APN old, mms";
    assert!(by_address.contains(&both.into()), "{by_address:?}");
    assert!(
        found.contains(&"p.west (S5): TAC 0x0000-0x00ff with APN corp".into()),
        "{found:?}"
    );
}

fn totals(all: &[NodeChange]) -> Vec<String> {
    let line = |one: &NodeChange| {
        format!(
            "{:?} {} {} {}",
            one.role,
            short(&one.node),
            one.before,
            one.after
        )
    };
    let mut lines: Vec<_> = all.iter().map(line).collect();
    lines.sort();
    lines
}

#[test]
fn weight_0_does_not_drain_a_combined_gateway() {
    let with = |weight| {
        text(&[
            naptr("*.tac", 1, weight, SGW, "both"),
            naptr("*.tac", 1, 40, SGW, "s"),
            naptr("web.apn", 1, weight, PGW, "both"),
            naptr("web.apn", 1, 40, PGW, "p"),
        ])
    };
    assert_eq!(
        totals(&compare(&with(60), &with(0)).traffic.totals),
        [
            "Host both 1 1",
            "Host s 0 0",
            "Partner both 1 1",
            "Partner p 0 0"
        ]
    );
}

#[test]
fn a_node_that_plain_sessions_leave_can_keep_another_class() {
    let nr = naptr("web.apn", 1, 1, &format!("{PGW}+nc-nr"), "p.west");
    let old = [redundant(), vec![nr.clone()]].concat();
    let new = [&redundant()[..3], &[nr]].concat();
    let traffic = compare(&text(&old), &text(&new)).traffic;
    let drained = traffic
        .totals
        .iter()
        .find(|one| short(&one.node) == "p.west")
        .unwrap();
    assert_eq!((drained.before, drained.after), (0.5, 0.0));
    let classes = traffic.still_carried_by(&drained.node, Role::Partner);
    assert_eq!(classes[0].to_string(), "S5 +nc-nr");
    // NR depended on one node before, too.
    assert_eq!(
        in_words(&traffic.single_points),
        ["p.east (S5): TAC 0x0000-0x00ff with APN web"]
    );
}
