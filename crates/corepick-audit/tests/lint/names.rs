use super::*;

fn area(name: &str) -> String {
    format!("{name} 10 10 a {SGW} topoff.s5.a.node\n")
}

fn apn(host: &str) -> String {
    format!("web.apn 10 10 a {PGW} {host}\n")
}

#[test]
fn malformed_name() {
    for name in [
        "tac-lb300.tac-hb00.tac",
        "tac-lb1.tac-hb00.tac",
        "*.tac-hb1.tac",
        "tac-hb00.tac-lb01.tac",
        "nri-sgsn1.rac0001.lac0001.rac",
        "tac0001.tac",
        "tac-hb01.tac",
        "tac-lb01.tac-hb00.tai",
    ] {
        fires("malformed-name", &[1], &area(name));
    }
    quiet(
        "malformed-name",
        &(area("tac-lb0A.tac-hb00.tac")
            + &area("rnc-pool")
            + &area("tac-pool.tac")
            + &area("tac1")),
    );
    quiet(
        "malformed-name",
        &format!("*.tac 10 10 - {SGW} mmegi1.mme\n{}", area("mmegi1.mme")),
    );
}

#[test]
fn a_malformed_mnc_is_one_finding_for_the_whole_zone() {
    let text = area("*.tac") + &apn("topoff.s5.a.node");
    let loader = zone(&text).origin("epc.mnc01.mcc001.3gppnetwork.org".parse().unwrap());
    let found = with_code(run(loader), "malformed-name");
    assert_eq!(
        (found.len(), found[0].count, &*found[0].help),
        (1, 2, "write mnc001")
    );
}

#[test]
fn wildcard_hole_counts_the_neighbours() {
    let text = area("*.tac") + &area("tac-lb01.tac-hb00.tac");
    assert!(
        fires("wildcard-hole", &[2], &text)[0]
            .message
            .contains("255 other TACs")
    );
    quiet("wildcard-hole", &(text + &area("*.tac-hb00.tac")));
    quiet("wildcard-hole", &area("tac-lb01.tac-hb00.tac"));
    let full: String = (0..256)
        .map(|n| area(&format!("tac-lb{n:02x}.tac-hb00.tac")))
        .collect();
    quiet("wildcard-hole", &(area("*.tac") + &full));
}

#[test]
fn wildcard_hole_in_other_areas_and_at_the_name_itself() {
    for (wildcard, other) in [
        ("*.rac", area("rac0001.lac0001.rac")),
        (
            "*.tac-hb00.5gstac",
            area("tac-lb01.tac-mb00.tac-hb00.5gstac"),
        ),
        ("*.tac-hb00.tac", "tac-lb01.tac-hb00.tac TXT remark".into()),
        (
            "*.tac-hb00.tac",
            "tac-lb01.tac-hb00.tac 10 10 a x-3gpp-mme:x-s10 topoff.s10.m.node".into(),
        ),
    ] {
        fires("wildcard-hole", &[2], &(area(wildcard) + &other));
    }
}

#[test]
fn no_topology_label() {
    fires("no-topology-label", &[1], &apn("gw1.node"));
    quiet("no-topology-label", &apn("topon.s5.gw1.node"));
}

#[test]
fn no_interface_label() {
    fires("no-interface-label", &[1], &apn("topon.gw1.node"));
    let listed = format!("gw1.east 10 10 a {PGW} topon.gw1.east\ntopon.gw1.east A 192.0.2.2");
    fires("no-interface-label", &[1], &listed);
    quiet("no-interface-label", &apn("topon.s5.gw1.node"));
}

#[test]
fn mixed_topology() {
    fires(
        "mixed-topology",
        &[2],
        &(apn("topon.s5.a.node") + &apn("topoff.s8.a.node")),
    );
    quiet(
        "mixed-topology",
        &(apn("topon.s5.a.node") + &apn("topoff.s5.b.node")),
    );
}

#[test]
fn incomplete_node() {
    let text = |own: &str| {
        format!(
            "{}a.site 10 10 a {own} topon.s5.a.site\ntopon.s5.a.site A 192.0.2.2",
            apn("topon.s5.a.site")
        )
    };
    assert!(
        fires("incomplete-node", &[2], &text("x-3gpp-pgw:x-gn"))[0]
            .message
            .contains(PGW)
    );
    quiet("incomplete-node", &text(PGW));
    let bare = apn("topon.s5.b.node") + &apn("topon.s5.c.node");
    quiet("incomplete-node", &bare);
    let none = fires("incomplete-node", &[1], &(bare + &text(PGW)));
    assert!(none[0].message.ends_with("b.node, c.node"), "{none:?}");
    assert_eq!(none[0].severity, corepick_audit::lint::Severity::Note);
}

#[test]
fn unused_host() {
    let hosts = "topon.s5.a.site A 192.0.2.2\ntopon.s5.b.site A 192.0.2.3\nns1 A 192.0.2.4\n";
    fires("unused-host", &[3], &(apn("topon.s5.a.site") + hosts));
    let alias = "alias CNAME topon.s5.b.site";
    quiet(
        "unused-host",
        &(apn("topon.s5.a.site") + &apn("alias") + hosts + alias),
    );
}

#[test]
fn wildcard_hole_among_apns() {
    let at = |owner: &str| format!("{owner}.apn 10 10 a {PGW} topoff.s5.a.node\n");
    let text = at("*") + &at("shop.acme") + &at("mail.acme");
    assert!(
        fires("wildcard-hole", &[2], &text)[0]
            .help
            .contains("*.acme.apn")
    );
    fires("wildcard-hole", &[2], &(at("*") + &at("*.shop.acme")));
    quiet("wildcard-hole", &(text + &at("*.acme")));
    quiet("wildcard-hole", &(at("*") + &at("web")));
    quiet("wildcard-hole", &at("shop.acme"));
}

#[test]
fn shared_address() {
    let text = |a: &str, b: &str| format!("{a} A 192.0.2.7\n{b} A 192.0.2.7\n{}{}", apn(a), apn(b));
    let found = fires(
        "shared-address",
        &[2],
        &text("topon.s5.a.site", "topon.s5.b.site"),
    );
    assert_eq!(
        found[0].message,
        "192.0.2.7 is the address of the node a.site, and also of b.site"
    );
    fires("shared-address", &[2], &text("gw1", "gw2"));
    quiet(
        "shared-address",
        &text("topon.s5.a.site", "topon.s8.a.site"),
    );
    let interfaces = "s5 A 192.0.2.7\ngn A 192.0.2.7\nweb.apn 10 10 a x-3gpp-pgw:x-gn gn\n";
    quiet("shared-address", &(apn("s5") + interfaces));
}
