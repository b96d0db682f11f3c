use corepick_audit::lint::Severity;

use super::*;

fn to(flag: &str, target: &str) -> String {
    format!("web.apn 10 10 {flag} {PGW} {target}\n")
}

#[test]
fn dangling_target_for_every_flag_and_through_aliases() {
    for text in [
        to("a", "gone"),
        to("s", "gone"),
        to("-", "gone"),
        to("a", "."),
        to("a", "alias") + "alias CNAME gone",
        to("a", "one") + "one CNAME two\ntwo CNAME one",
        to("a", "gw.site.") + "gw.site A 192.0.2.2",
    ] {
        assert_eq!(
            fires("dangling-target", &[1], &text)[0].severity,
            Severity::Error,
            "{text}"
        );
    }
    fires(
        "dangling-target",
        &[2],
        &(to("s", "pool") + "pool SRV 1 1 2123 gone"),
    );
}

#[test]
fn a_host_may_be_reached_by_alias_or_wildcard() {
    for text in [
        to("a", "topoff.s5.any.node"),
        to("a", "six") + "six AAAA 2001:db8::1",
        to("a", "alias") + "alias CNAME topoff.s5.a.node",
        to("a", "gw.old") + "old DNAME node",
        to("s", "pool") + "pool SRV 0 0 0 .",
    ] {
        quiet("dangling-target", &text);
    }
}

#[test]
fn a_target_that_the_input_cannot_judge_is_a_note() {
    let fragment = format!("$ORIGIN {EPC}.\n{}", expand(&to("a", "gone")));
    for loader in [
        zone(&to("a", "gw.example.net.")),
        zone(&(to("a", "gw.child") + "child NS ns.invalid.")),
        Loader::new().bytes("part", fragment.as_bytes()),
    ] {
        let found = with_code(run(loader), "dangling-target");
        assert_eq!(
            found.iter().map(|f| f.severity).collect::<Vec<_>>(),
            [Severity::Note]
        );
    }
}

#[test]
fn ip_literal_target() {
    for target in ["192.0.2.1.", "192.0.2.1", "2001:db8::1."] {
        assert_eq!(errors(&to("a", target)), ["ip-literal-target"], "{target}");
    }
    fires(
        "ip-literal-target",
        &[2],
        &(to("s", "pool") + "pool SRV 1 1 2123 192.0.2.1."),
    );
    quiet(
        "ip-literal-target",
        &(to("a", "192.0.2.1.gw") + "192.0.2.1.gw A 192.0.2.1"),
    );
}

#[test]
fn missing_final_dot_in_targets_and_owners() {
    let full = format!("topoff.s5.a.node.{EPC}");
    for target in [
        &full,
        "gw.epc.mnc002.mcc001.3gppnetwork.org",
        "gw.mnc001.mcc001.gprs",
        "gw.example.net",
    ] {
        let found = fires("missing-final-dot", &[1], &to("a", target));
        assert_eq!(found[0].help, format!("write \"{target}.\""));
    }
    fires(
        "missing-final-dot",
        &[1],
        &(to("a", &full) + "* A 192.0.2.9"),
    );
    fires(
        "missing-final-dot",
        &[1],
        &format!("web.apn.{EPC} 10 10 a {PGW} topoff.s5.a.node"),
    );
    quiet("missing-final-dot", &to("a", &format!("{full}.")));
}

#[test]
fn flag_mismatch_names_the_right_flag() {
    let rest = format!("host A 192.0.2.2\nsrv SRV 1 1 2123 host\npool 10 10 a {PGW} host");
    let kinds = [("a", "host"), ("s", "srv"), ("-", "pool")];
    for (flag, _) in kinds {
        for (right, target) in kinds {
            let text = to(flag, target) + &rest;
            if flag == right {
                quiet("flag-mismatch", &text);
            } else {
                let help = &fires("flag-mismatch", &[1], &text)[0].help;
                assert!(
                    help.contains(&format!("\"{}\"", right.trim_matches('-'))),
                    "{help}"
                );
            }
        }
    }
}

#[test]
fn a_start_name_that_is_an_alias_has_to_lead_to_records() {
    let web = to("a", "topoff.s5.a.node");
    for (code, alias) in [
        ("dangling-target", "ims.apn CNAME gone.apn".into()),
        ("dangling-target", "ims.apn CNAME ims.apn".into()),
        ("dangling-target", "ims.apn CNAME topoff.s5.a.node".into()),
        ("dangling-target", "*.tac-hb01.tac CNAME gone".into()),
        ("dangling-target", "set1.pgwset CNAME gone".into()),
        ("missing-final-dot", format!("ims.apn CNAME web.apn.{EPC}")),
    ] {
        fires(code, &[2], &format!("{web}{alias}"));
    }
    quiet(
        "dangling-target",
        &(web + "ims.apn CNAME web.apn\nwww CNAME gone"),
    );
}

#[test]
fn a_fragment_that_has_the_node_should_have_the_address() {
    for (other, severity) in [("a", Severity::Warning), ("b", Severity::Note)] {
        let record = expand(&to("a", "topoff.s5.a.node"));
        let text = format!("$ORIGIN {EPC}.\n{record}topoff.s8.{other}.node A 192.0.2.1\n");
        let found = with_code(
            run(Loader::new().bytes("part", text.as_bytes())),
            "dangling-target",
        );
        assert_eq!(Vec::from_iter(found.iter().map(|f| f.severity)), [severity]);
    }
}
