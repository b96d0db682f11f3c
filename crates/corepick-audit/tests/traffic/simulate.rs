use std::task::Poll;

use corepick_audit::simulate::{Asked, Outage, Role, Simulation, Study, Tally, csv};
use corepick_core::dns::Question;
use corepick_core::{Error, ErrorKind, Procedure, Request, Settings, WhatIf};
use corepick_zone::Zones;

use crate::{DOMAIN, PGW, SGW, load, naptr, pair, short, text, zone};

fn study(procedure: Procedure) -> Study {
    Study {
        n_minus_1: true,
        ..Study::new(Request::new(procedure), Settings::default())
    }
}

fn asked(tacs: &str, apns: &[&str]) -> Asked {
    let apns = apns.iter().map(|apn| apn.parse().unwrap()).collect();
    Asked {
        tacs: tacs.parse().unwrap_or_default(),
        apns,
        ..Asked::default()
    }
}

fn run(mut study: Study, asked: Asked, zones: &Zones) -> Result<Simulation, Error> {
    let demand = study.demand(asked, Some(zones))?;
    study.on_zones(zones, &demand)
}

fn groups(simulation: &Simulation) -> Vec<String> {
    let lines = simulation.groups.iter().map(|group| {
        let (apn, shares) = (
            group.apn.map(|apn| apn.to_string()),
            group.shares.iter().map(pair),
        );
        format!(
            "{} {}: {}",
            group.tacs,
            apn.unwrap_or_default(),
            shares.collect::<Vec<_>>().join(", ")
        )
    });
    lines.collect()
}

fn network() -> Zones {
    zone(&[
        naptr("*.tac-hb00.tac", 10, 30, SGW, "a.east"),
        naptr("*.tac-hb00.tac", 10, 10, SGW, "b.east"),
        naptr("*.tac-hb01.tac", 10, 1, SGW, "c.west"),
        // Other records, with the outcome of the first block.
        naptr("tac-lb05.tac-hb01.tac", 70, 3, SGW, "a.east"),
        naptr("tac-lb05.tac-hb01.tac", 70, 1, SGW, "b.east"),
        naptr("web.apn", 10, 1, PGW, "p.east"),
        naptr("web.apn", 10, 1, PGW, "q.west"),
        naptr("mms.apn", 10, 1, PGW, "p.east"),
        naptr("mms.apn", 10, 1, PGW, "q.west"),
    ])
}

#[test]
fn equal_outcomes_are_grouped_by_first_tac() {
    let found = run(
        study(Procedure::Attach),
        asked("0x100-0x1ff,1-3", &["web"]),
        &network(),
    )
    .unwrap();
    assert_eq!(
        groups(&found),
        [
            "0x0001-0x0003, 0x0105 web: a.east>p.east 0.75, b.east>p.east 0.25",
            "0x0100-0x0104, 0x0106-0x01ff web: c.west>q.west 1",
        ]
    );
    let total = |role, node| {
        found
            .totals
            .iter()
            .find(|t| t.role == role && short(&t.node) == node)
            .unwrap()
            .traffic
    };
    assert!((total(Role::Host, "a.east") - 3.0 / 259.0).abs() < 1e-9);
    assert!((total(Role::Partner, "q.west") - 255.0 / 259.0).abs() < 1e-9);
}

#[test]
fn sharing_work_between_equal_records_changes_nothing() {
    let (zones, mut study) = (network(), study(Procedure::Attach));
    let demand = study
        .demand(
            asked("0xf0-0x210", &["web", "none", "mms", "nil"]),
            Some(&zones),
        )
        .unwrap();
    let mut tally = Tally::new(&study, &demand);
    for cell in demand.cells() {
        let mut records = |question: &Question| Some(zones.answer(question));
        let Poll::Ready(walked) =
            corepick_core::walk(&study.request_for(&cell), &study.settings, &mut records)
        else {
            panic!("a zone never keeps a walk waiting");
        };
        tally.add(&cell, walked.map(Into::into)).unwrap();
    }
    let json = |simulation: Simulation| serde_json::to_string_pretty(&simulation).unwrap();
    assert_eq!(
        json(study.on_zones(&zones, &demand).unwrap()),
        json(tally.finish())
    );
}

#[test]
fn the_zones_supply_the_plmn_tacs_and_apns() {
    let found = run(study(Procedure::Attach), Asked::default(), &network()).unwrap();
    let apns: Vec<_> = found
        .groups
        .iter()
        .map(|group| group.apn.unwrap().to_string())
        .collect();
    assert_eq!(apns, ["web", "mms", "web", "mms"]);
    assert_eq!(
        found
            .groups
            .iter()
            .map(|group| group.tacs.count())
            .sum::<u32>(),
        2 * 512
    );
    assert!(found.unserved.is_empty());
}

#[test]
fn two_networks_need_a_plmn() {
    let other = naptr("web.apn.epc.mnc002.mcc001.3gppnetwork.org.", 1, 1, PGW, "p");
    let zones = corepick_zone::Loader::new()
        .bytes("ours", text(&[naptr("web.apn", 1, 1, PGW, "p")]).as_bytes())
        .bytes(
            "theirs",
            format!("$ORIGIN epc.mnc002.mcc001.3gppnetwork.org.\n{other}").as_bytes(),
        )
        .load();
    let error = run(study(Procedure::Pgw), Asked::default(), &zones).unwrap_err();
    assert!(error.to_string().contains("001-01, 001-02"), "{error}");
}

#[test]
fn a_wildcard_hole_is_unserved_when_asked_for_and_a_warning_when_not() {
    let zones = zone(&[
        naptr("*.tac", 1, 1, SGW, "a"),
        naptr("tac-lb02.tac-hb00.tac", 1, 1, SGW, "a"),
    ]);
    let found = run(study(Procedure::Sgw), asked("1-4,0x100", &[]), &zones).unwrap();
    assert_eq!(groups(&found), ["0x0002, 0x0100 : a 1"]);
    let [hole] = &found.unserved[..] else {
        panic!("{found:?}")
    };
    assert_eq!(
        (hole.tacs.to_string().as_str(), hole.code, hole.traffic),
        ("0x0001, 0x0003-0x0004", ErrorKind::NoSuchName, 0.6)
    );

    let found = run(study(Procedure::Sgw), Asked::default(), &zones).unwrap();
    assert_eq!(groups(&found), ["0x0002, 0x0100-0xffff : a 1"]);
    assert_eq!(found.warnings[0].code(), "wildcard-hole");
}

#[test]
fn aliased_blocks_and_all_5gs_tacs_are_covered() {
    let zones = zone(&[
        naptr("tac-lb07.tac-hb01.tac", 1, 1, SGW, "a"),
        "tac-hb09.tac DNAME tac-hb01.tac\n".into(),
    ]);
    assert_eq!(
        groups(&run(study(Procedure::Sgw), Asked::default(), &zones).unwrap()),
        ["0x0107, 0x0907 : a 1"]
    );

    let amf = |owner, node| naptr(owner, 1, 1, "x-3gpp-amf:x-n26", node);
    let records = [
        amf("*.5gstac", "a"),
        amf("*.tac-hb12.5gstac", "a"),
        amf("*.tac-mb34.tac-hb12.5gstac", "b"),
    ];
    let found = run(
        study(Procedure::Amf),
        Asked::default(),
        &load(&text(&records).replace("epc.", "5gc.")),
    )
    .unwrap();
    let tacs: Vec<_> = found
        .groups
        .iter()
        .map(|group| group.tacs.to_string())
        .collect();
    assert_eq!(
        tacs,
        ["0x0000-0x1233ff, 0x123500-0xffffff", "0x123400-0x1234ff"]
    );
}

#[test]
fn a_host_without_an_address_gets_no_share() {
    let sound = text(&[naptr("*.tac", 1, 1, SGW, "a")]);
    let zones = load(&(sound + &naptr("*.tac", 1, 1, SGW, "b")));
    let found = run(study(Procedure::Sgw), asked("1", &[]), &zones).unwrap();
    assert_eq!(groups(&found), ["0x0001 : a 1"]);
}

#[test]
fn a_tac_beyond_the_eps_is_an_input_error() {
    let error = run(
        study(Procedure::Sgw),
        asked("0xff00-0x10000", &[]),
        &network(),
    )
    .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_zone_that_was_not_given_is_unknown_and_never_unserved() {
    let zones = zone(&[
        "tac-hb02.tac NS ns.invalid.\npool NS ns.invalid.\n".into(),
        naptr("*.tac-hb01.tac", 1, 1, SGW, "a"),
        format!("*.tac-hb01.tac NAPTR 1 1 \"\" \"{SGW}\" \"\" far.pool\n"),
    ]);
    let found = run(study(Procedure::Sgw), asked("0x1ff-0x201", &[]), &zones).unwrap();
    assert!(found.unserved.is_empty() && found.groups[0].incomplete);
    assert_eq!(found.failed[0].tacs.to_string(), "0x0200-0x0201");
}

#[test]
fn each_outage_agrees_with_a_run_that_has_the_node_down() {
    let (zones, all) = (network(), || asked("0-0x1ff", &["web"]));
    let normal = run(study(Procedure::Attach), all(), &zones).unwrap();
    let outages = normal.n_minus_1.as_ref().unwrap();
    assert_eq!(outages.len(), 5);
    for outage in outages {
        let what_if = WhatIf::new().down(outage.node.clone().into());
        let down = run(
            Study {
                what_if,
                ..study(Procedure::Attach)
            },
            all(),
            &zones,
        )
        .unwrap();
        assert!(
            down.warnings
                .iter()
                .all(|warning| warning.code() != "unknown-node")
        );
        for total in &down.totals {
            let shifted = outage
                .shifts
                .iter()
                .find(|s| (s.role, &s.node) == (total.role, &total.node));
            let unmoved = || {
                normal
                    .totals
                    .iter()
                    .find(|t| (t.role, &t.node) == (total.role, &total.node))
                    .unwrap()
                    .traffic
            };
            assert!(
                (shifted.map_or_else(unmoved, |shift| shift.after) - total.traffic).abs() < 1e-9
            );
        }
        let lost: Vec<_> = outage.unserved.iter().map(|lost| &lost.tacs).collect();
        assert_eq!(
            lost,
            down.unserved
                .iter()
                .map(|lost| &lost.tacs)
                .collect::<Vec<_>>()
        );
    }
    assert_eq!(outages[0].node.as_str(), format!("c.west.node.{DOMAIN}"));
    assert_eq!(outages[0].unserved[0].tacs.count(), 255);
}

#[test]
fn each_site_fails_with_all_its_nodes() {
    let study = Study {
        each_site: true,
        ..study(Procedure::Attach)
    };
    let found = run(study, asked("1,0x100", &["web"]), &network()).unwrap();
    let sites = found.sites.unwrap();
    let line = |site: &Outage| {
        let shifts = site
            .shifts
            .iter()
            .map(|one| (short(&one.node), one.before, one.after));
        let lost = &site.unserved[0].tacs;
        format!(
            "{} {} {lost} {:?}",
            short(&site.node),
            site.traffic,
            Vec::from_iter(shifts)
        )
    };
    assert_eq!(
        Vec::from_iter(sites.iter().map(line)),
        ["east 0.5 0x0001 []", "west 0.5 0x0100 []"]
    );
}

#[test]
fn hosts_with_one_address_fail_together() {
    let records = [
        naptr("*.tac", 1, 1, SGW, "a.east"),
        naptr("*.tac", 1, 1, SGW, "b.west"),
    ];
    let addresses = "topon.s5.a.east.node A 192.0.2.1\ntopon.s5.b.west.node A 192.0.2.1\n";
    let zones = load(&(text(&[]) + &records.concat() + addresses));
    let both = Study {
        each_site: true,
        ..study(Procedure::Sgw)
    };
    let found = run(both, asked("1", &[]), &zones).unwrap();
    let outages = found.n_minus_1.iter().chain(&found.sites).flatten();
    assert_eq!(Vec::from_iter(outages.map(Outage::lost)), [1.0; 4]);
    for down in ["east.node", "192.0.2.1"] {
        let what_if = WhatIf::new().down(down.parse().unwrap());
        let found = run(
            Study {
                what_if,
                ..study(Procedure::Sgw)
            },
            asked("1", &[]),
            &zones,
        )
        .unwrap();
        assert_eq!(found.unserved[0].code, ErrorKind::AllDown, "{down}");
    }
}

#[test]
fn tacs_that_were_asked_for_in_decimal_are_shown_in_decimal_too() {
    let found = run(study(Procedure::Sgw), asked("256,257", &[]), &network()).unwrap();
    assert_eq!(found.groups[0].tacs.brief(9), "0x0100-0x0101 (256-257)");
}

#[test]
fn load_for_one_apn_leaves_another_with_equal_records_alone() {
    let web = "web".parse().unwrap();
    let what_if = WhatIf::new()
        .down("nobody".parse().unwrap())
        .apn_load("p.east.node".parse().unwrap(), web, 100, 50)
        .apn_load("q.west.node".parse().unwrap(), web, 0, 50);
    let found = run(
        Study {
            what_if,
            ..study(Procedure::Pgw)
        },
        asked("", &["web", "mms"]),
        &network(),
    )
    .unwrap();
    assert_eq!(groups(&found)[0], " web: q.west 1");
    assert_eq!(found.groups[1].shares.len(), 2);
    assert_eq!(
        found
            .warnings
            .iter()
            .filter(|warning| warning.code() == "unknown-node")
            .count(),
        1
    );
}

#[test]
fn a_rows_weight_is_spread_over_its_tacs() {
    let rows = csv::read(
        "tac,apn,weight\n0-9,web,30\n0x100,mms,60\n0x100,web,10\n",
        &csv::Options::default(),
    )
    .unwrap()
    .0;
    let table = || Asked {
        rows: rows.clone(),
        ..Asked::default()
    };
    let traffic = |procedure| {
        let found = run(study(procedure), table(), &network()).unwrap();
        found
            .groups
            .iter()
            .map(|group| group.traffic)
            .collect::<Vec<_>>()
    };
    assert_eq!(traffic(Procedure::Attach), [0.3, 0.1, 0.6]);
    assert_eq!(traffic(Procedure::Sgw), [0.3, 0.7]);
    assert_eq!(traffic(Procedure::Pgw), [0.4, 0.6]);
    let twice = Asked {
        tacs: "1".parse().unwrap(),
        ..table()
    };
    assert_eq!(
        run(study(Procedure::Sgw), twice, &network())
            .unwrap_err()
            .field(),
        Some("tac")
    );
}
