use corepick_audit::lint::{Severity, lint_with_fallback};

use super::*;

const TAI: &str = "tac-lb01.tac-hb00.tac";

fn record(owner: &str, service: &str) -> String {
    format!("{owner} 10 10 a {service} topoff.s5.a.node\n")
}

fn count(code: &str, text: &str, set: fn(&mut Settings)) -> usize {
    let mut settings = Settings::default();
    set(&mut settings);
    with_code(
        lint(&zone(text).load(), &settings, &Levels::default()),
        code,
    )
    .len()
}

#[test]
fn areas_and_apns_that_serve_nobody() {
    for text in [
        format!("{TAI} A 192.0.2.9"),
        record(TAI, PGW),
        record(TAI, "x-3gpp-sgw:x-s1-u"),
        record("rac0001.lac0001.rac", "x-3gpp-sgw:x-s4"),
        "web.apn A 192.0.2.9".into(),
        "web.apn TXT retired".into(),
        record("web.apn", SGW),
        record("*.apn", SGW),
    ] {
        assert_eq!(
            fires("no-gateway", &[1], &text)[0].severity,
            Severity::Warning
        );
    }
    for text in [
        record(TAI, SGW),
        record(TAI, "x-3gpp-mme:x-s10"),
        record("rnc0001.rnc", "x-3gpp-ggsn:x-gn"),
        record("web.apn", "x-3gpp-ggsn:x-gp"),
        record("web.apn", PGW) + "www.apn CNAME web.apn",
        format!("web.apn 10 10 a {PGW} gw.web.apn\ngw.web.apn A 192.0.2.9"),
        "far.apn NS ns.invalid.".into(),
    ] {
        quiet("no-gateway", &text);
    }
}

#[test]
fn a_tracking_area_for_handovers_alone_is_a_note_beside_others_with_sgws() {
    let text = record(TAI, "x-3gpp-mme:x-s10") + &record("tac-lb02.tac-hb00.tac", SGW);
    assert_eq!(fires("no-gateway", &[1], &text)[0].severity, Severity::Note);
}

#[test]
fn an_area_that_offers_its_sgws_only_with_a_suffix() {
    let text = record(TAI, &format!("{SGW}+ue-1"));
    fires("only-suffixed", &[1], &text);
    quiet("only-suffixed", &(text + &record(TAI, SGW)));
}

#[test]
fn what_a_setting_serves_is_no_mistake_and_the_help_names_the_setting() {
    let text = record(TAI, "x-3gpp-sgw:x-s11");
    assert!(
        fires("no-gateway", &[1], &text)[0]
            .help
            .contains("control_only_areas")
    );
    assert_eq!(
        count("no-gateway", &text, |s| s.control_only_areas = true),
        0
    );

    let text = "web.apn A 192.0.2.9";
    assert!(
        fires("no-gateway", &[1], text)[0]
            .help
            .contains("apn_address_fallback")
    );
    assert_eq!(
        count("no-gateway", text, |s| s.apn_address_fallback = true),
        0
    );
}

#[test]
fn the_fall_back_zone_counts_only_under_its_setting() {
    let zones = zone("web.apn TXT retired").load();
    let fallback = zone(&record("web.apn", PGW)).load();
    for (fallback_on_no_candidate, expected) in [(false, 1), (true, 0)] {
        let settings = Settings {
            fallback_on_no_candidate,
            ..Settings::default()
        };
        let found = lint_with_fallback(&zones, Some(&fallback), &settings, &Levels::default());
        assert_eq!(with_code(found, "no-gateway").len(), expected);
    }
}

#[test]
fn an_s8_record_ends_the_service_of_a_control_only_area() {
    let control_only = |settings: &mut Settings| settings.control_only_areas = true;
    let s11 = record(TAI, "x-3gpp-sgw:x-s11");
    let with = |service| {
        count(
            "no-gateway",
            &(s11.clone() + &record(TAI, service)),
            control_only,
        )
    };
    assert_eq!(with("x-3gpp-sgw:x-s8-gtp"), 1);
    assert_eq!(with("x-3gpp-sgw:x-s5-gtp:x-s8-gtp"), 0);
}
