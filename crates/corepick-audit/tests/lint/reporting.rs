use corepick_audit::lint::{Severity, codes};

use super::*;

fn tacs(record: impl Fn(usize) -> String) -> String {
    (0..600)
        .map(|n| {
            format!(
                "tac-lb{:02x}.tac-hb{:02x}.tac {}\n",
                n % 256,
                n / 256,
                record(n)
            )
        })
        .collect()
}

#[test]
fn the_demo_network_is_quiet() {
    let demo = concat!(env!("CARGO_MANIFEST_DIR"), "/../corepick/demo");
    assert_eq!(run(Loader::new().path(demo)), []);
}

#[test]
fn repeats_of_one_mistake_are_one_finding() {
    let found = fires(
        "dangling-target",
        &[1],
        &tacs(|n| format!("{n} 10 a {SGW} gone")),
    );
    let also: Vec<_> = found[0].also.iter().map(|place| place.line).collect();
    assert_eq!((found[0].count, also), (600, vec![2, 3, 4, 5]));

    let text = tacs(|_| format!("10 10 a {SGW} topoff.s5.a.node"));
    assert_eq!(
        fires("malformed-name", &[1], &text.replace("tac-lb", "tac-lb0"))[0].count,
        600
    );
    let generated = format!("$GENERATE 1-50 w$.apn NAPTR \"10 10 a {PGW} \\\"\\\" gone$\"");
    assert_eq!(fires("dangling-target", &[1], &generated)[0].count, 50);
}

#[test]
fn distinct_mistakes_keep_their_own_lines() {
    let lines: Vec<u32> = (1..=600).collect();
    fires(
        "dangling-target",
        &lines,
        &tacs(|n| format!("10 10 a {SGW} gone{n}")),
    );
    fires(
        "unknown-service",
        &[1, 1],
        "web.apn 10 10 a x-3gpp-pgw:x-s5:x-s8 topoff.s5.a.node",
    );
}

#[test]
fn the_reader_and_the_checks_report_in_one_run() {
    let text =
        format!("web.apn 10 10 a {PGW} gone\nbad A 192.0.2\nworse NAPTR 1\nweb.apn CNAME other");
    let found: Vec<_> = run(zone(&text))
        .iter()
        .map(|f| (f.code, f.line, f.severity))
        .collect();
    assert_eq!(found[0], ("dangling-target", 1, Severity::Error));
    assert_eq!(
        found[1..3].iter().map(|f| (f.1, f.2)).collect::<Vec<_>>(),
        [(2, Severity::Error), (3, Severity::Error)]
    );
    assert_eq!(found[3], ("cname-conflict", 4, Severity::Warning));
}

#[test]
fn a_code_wins_over_its_group() {
    let zones = zone(&format!(
        "web.apn 10 10 a {PGW}+nc-nr gw.node\nims.apn 10 10 a {PGW} gone"
    ))
    .load();
    let mut levels = Levels::default();
    levels.deny("warnings").unwrap();
    levels.allow("only-suffixed").unwrap();
    levels.allow("dangling-target").unwrap();
    let found = lint(&zones, &Settings::default(), &levels);
    assert_eq!(
        found
            .iter()
            .map(|f| (f.code, f.severity))
            .collect::<Vec<_>>(),
        [("no-topology-label", Severity::Error)]
    );

    assert!(levels.deny("only-suffixed").is_err() && levels.allow("syntax").is_err());
    assert!(
        levels
            .allow("unused-hosts")
            .unwrap_err()
            .to_string()
            .ends_with("nearest is unused-host")
    );
}

#[test]
fn text_from_the_zone_is_safe_to_print() {
    let found = fires(
        "unknown-service",
        &[1],
        "web.apn 10 10 a x-3gpp-\u{1b}[2J topoff.s5.a.node",
    );
    assert!(!(found[0].message.clone() + &found[0].text).contains('\u{1b}'));
}

#[test]
fn the_manual_lists_every_code() {
    let manual = include_str!("../../../../docs/lint.md").to_owned()
        + include_str!("../../../../docs/zones.md");
    let missing: Vec<_> = codes()
        .filter(|(code, _)| !manual.contains(&format!("`{code}`")))
        .collect();
    assert_eq!(missing, []);
}

#[test]
fn the_field_at_fault_is_marked_and_names_are_relative() {
    let found = fires(
        "dangling-target",
        &[1],
        &format!("gone.apn NAPTR 1 1 a {PGW} \"\" Gone ; old"),
    );
    assert_eq!(&found[0].text[found[0].span.clone()], "Gone");
    assert_eq!(found[0].message, "gone has no A or AAAA record");
    let found = fires(
        "unknown-service",
        &[1],
        "web.apn 1 1 a x-3gpp-pgw:x-s5-gtp:x-s5 topoff.s5.a.node",
    );
    assert!(found[0].text[found[0].span.start..].starts_with("x-s5\""));
}

#[test]
fn a_skipped_file_is_listed_apart_and_is_a_finding_only_if_denied() {
    let folder = tempfile::tempdir().unwrap();
    let text = corepick_testkit::with_apex(EPC, "");
    std::fs::write(folder.path().join("epc.zone"), text).unwrap();
    std::fs::write(folder.path().join("README"), "Ask the core team.\n").unwrap();
    let zones = Loader::new().path(folder.path()).load();
    let mut levels = Levels::default();
    assert_eq!(lint(&zones, &Settings::default(), &levels), []);
    assert!(corepick_audit::lint::skipped_files(&zones)[0].ends_with("README"));
    levels.deny("skipped-file").unwrap();
    assert_eq!(
        lint(&zones, &Settings::default(), &levels)[0].code,
        "skipped-file"
    );
}

#[test]
fn all_fragments_are_one_finding() {
    let loader = ["a", "b", "c"].iter().fold(Loader::new(), |loader, name| {
        loader.bytes(
            *name,
            format!("$ORIGIN {EPC}.\n{name} 60 A 192.0.2.1\n").as_bytes(),
        )
    });
    let found = with_code(run(loader), "fragment");
    assert_eq!(
        Vec::from_iter(found.iter().map(|f| (f.count, f.also.len()))),
        [(3, 2)]
    );
}
