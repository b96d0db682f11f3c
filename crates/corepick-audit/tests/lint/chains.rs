use corepick_audit::lint::Severity;

use super::*;

fn chain(steps: usize) -> String {
    let links: String = (1..steps)
        .map(|n| format!("p{n} 10 10 - {PGW} p{}\n", n + 1))
        .collect();
    format!("web.apn 10 10 - {PGW} p1\n{links}p{steps} 10 10 a {PGW} topoff.s5.a.node")
}

#[test]
fn naptr_loop_marks_the_records_of_the_loop_alone() {
    fires(
        "naptr-loop",
        &[1],
        &format!("web.apn 10 10 - {PGW} web.apn"),
    );
    fires(
        "naptr-loop",
        &[1],
        &format!("*.apn 10 10 - {PGW} other.apn"),
    );
    fires(
        "naptr-loop",
        &[1],
        &format!("web.apn 10 10 - {PGW} alias\nalias CNAME web.apn"),
    );
    fires(
        "naptr-loop",
        &[2, 3],
        &format!("web.apn 10 10 - {PGW} a\na 10 10 - {PGW} b\nb 10 10 - {PGW} a"),
    );
}

#[test]
fn a_diamond_or_a_circle_of_different_services_is_no_loop() {
    let end = format!("end 10 10 a {PGW} topoff.s5.a.node");
    quiet(
        "naptr-loop",
        &format!("web.apn 10 10 - {PGW} a\nweb.apn 20 10 - {PGW} end\na 10 10 - {PGW} end\n{end}"),
    );
    quiet(
        "naptr-loop",
        &format!(
            "a 10 10 - {PGW} end\na 20 10 a {SGW} topoff.s5.a.node\nend 20 10 - {SGW} a\n{end}"
        ),
    );
}

#[test]
fn lost_service_goes_by_protocol_and_suffix_item() {
    let text = |above: &str, below: &str| {
        format!("web.apn 10 10 - {PGW}{above} pool\npool 10 10 a {PGW}{below} topoff.s5.a.node")
    };
    for (above, below, lost) in [
        (":x-s8-gtp", "", "x-s8-gtp"),
        ("+ue-1.2", "+ue-1", "x-s5-gtp+ue-2"),
        ("+nc-nr", "", "x-s5-gtp+nc-nr"),
        ("", "+nc-nr", "x-s5-gtp"),
    ] {
        let found = fires("lost-service", &[1], &text(above, below));
        assert!(
            found[0]
                .message
                .ends_with(&format!("offers x-3gpp-pgw:{lost}")),
            "{found:?}"
        );
    }
    quiet("lost-service", &text("+ue-1", "+ue-1.2+nc-nr:x-s8-gtp"));
}

#[test]
fn unreachable_service_spares_names_that_clients_ask_for() {
    let text = |pool: &str| {
        format!("web.apn 10 10 - {PGW} {pool}\n{pool} 10 10 a {PGW}:x-gn topoff.s5.a.node\n")
    };
    fires("unreachable-service", &[2], &text("pool"));
    quiet("unreachable-service", &text("other.apn"));
    quiet(
        "unreachable-service",
        &(text("pool") + "old.apn 10 10 - x-3gpp-pgw:x-gn pool"),
    );
}

#[test]
fn deep_chain_is_reported_at_its_head() {
    quiet("deep-chain", &chain(1));
    assert_eq!(
        fires("deep-chain", &[1], &chain(2))[0].severity,
        Severity::Warning
    );
    assert_eq!(
        fires("deep-chain", &[1], &chain(2000))[0].severity,
        Severity::Error
    );
}
