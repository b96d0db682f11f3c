use std::process::Command;

use corepick_audit::diff::diff;
use corepick_audit::report::Report;
use corepick_audit::simulate::{Asked, Sessions};
use corepick_core::{Settings, Warning};
use corepick_zone::{Loader, Zones};

use crate::{PGW, SGW, naptr, text, zone};

fn page(zones: &Zones, old: Option<(&str, &Zones)>) -> String {
    page_with(zones, old, Vec::new())
}

/// The page, less the markup that lets a name break after each dot.
fn page_with(zones: &Zones, old: Option<(&str, &Zones)>, unread: Vec<Warning>) -> String {
    raw_page(zones, old, unread)
        .replace(".</span><span>", ".")
        .replace("<wbr>", "")
}

fn raw_page(zones: &Zones, old: Option<(&str, &Zones)>, unread: Vec<Warning>) -> String {
    let sessions = Sessions {
        settings: &Settings::default(),
        asked: &Asked::default(),
        names_only: false,
        fallback: None,
    };
    let against = old.map(|(name, old)| (name.into(), diff(old, zones, &sessions).unwrap()));
    Report {
        zones,
        sessions,
        unread,
        against,
    }
    .html()
    .unwrap()
    .0
}

/// The words of some markup.
fn words(markup: &str) -> String {
    let text = markup
        .split('<')
        .map(|part| part.rsplit('>').next().unwrap());
    Vec::from_iter(text.flat_map(str::split_whitespace)).join(" ")
}

fn section<'a>(page: &'a str, id: &str) -> &'a str {
    let (_, rest) = page
        .split_once(&format!("<section id=\"{id}\">"))
        .unwrap_or_else(|| panic!("no {id}"));
    rest.split("</section>").next().unwrap()
}

fn small() -> Vec<String> {
    vec![
        naptr("*.tac", 1, 3, SGW, "a"),
        naptr("*.tac", 1, 1, SGW, "b"),
        naptr("web.apn", 1, 1, PGW, "p"),
    ]
}

/// 120 SGWs and 80 PGWs, in 20 sites or in none.
fn large(sites: bool) -> Zones {
    let records = (0..200).map(|number| {
        let (site, node) = (number / 10, number % 10);
        let name = format!("gw{node}{}site{site}", if sites { "." } else { "-" });
        match node {
            ..6 => naptr(&format!("*.tac-hb{site:02x}.tac"), 1, 1, SGW, &name),
            _ => naptr("web.apn", 1, 1, PGW, &name),
        }
    });
    zone(&records.collect::<Vec<_>>())
}

#[test]
fn the_page_shows_flow_load_single_points_findings_and_changes() {
    let page = page(&zone(&small()), Some(("old.zone", &zone(&small()[1..]))));
    assert!(section(&page, "flow").contains("a.node to p.node: 75.0%"));
    assert!(words(section(&page, "load")).contains("100% without a.node"));
    let single_points = section(&page, "single-points");
    assert!(single_points.contains("p.node") && !single_points.contains("a.node"));
    assert!(section(&page, "findings").contains("no-control-interface"));
    assert!(section(&page, "changes").contains("<td>100%</td><td>25.0%</td>"));
}

#[test]
fn half_a_network_or_none_still_gives_a_page() {
    assert!(
        section(&page(&zone(&small()[..2]), None), "flow")
            .contains("0x0000-0xffff to b.node: 25.0%")
    );
    assert!(
        section(&page(&zone(&small()[2..]), None), "flow").contains("All sessions to p.node: 100%")
    );
    assert!(section(&page(&zone(&[]), None), "flow").contains("no traffic to show"));
    let broken = zone(&[small().concat().replace(PGW, "x-3gpp-pgw:x-s5-pmip")]);
    assert!(section(&page(&broken, None), "unserved").contains("a pair needs a common protocol"));
}

#[test]
fn a_wildcard_hole_counts_as_unserved() {
    let zones = zone(&[
        small().concat(),
        naptr("tac-lb00.tac-hb01.tac", 1, 1, SGW, "a"),
    ]);
    assert!(section(&page(&zones, None), "unserved").contains("TAC 0x0101-0x01ff with APN web"));
}

#[test]
fn two_hundred_gateways_fold_into_few_rows() {
    for (sites, row) in [
        (true, "site7.node (6 nodes)"),
        (false, "gw0-site0.node and 4 more"),
    ] {
        let page = page(&large(sites), None);
        let overview = page.split("</svg>").next().unwrap();
        assert!(
            overview.contains(row) && overview.matches("<rect").count() <= 72,
            "{row}"
        );
        assert_eq!(
            section(&page, "load").matches("class=\"load\"").count(),
            200
        );
    }
}

#[test]
fn a_single_point_of_failure_is_named_with_its_class() {
    let nr = naptr("web.apn", 1, 1, &format!("{PGW}:x-s5-gtp+nc-nr"), "q");
    let page = page(&zone(&[small().concat(), nr]), None);
    let single_points = words(section(&page, "single-points"));
    assert!(
        single_points.contains("q.node 100% S5 +nc-nr TAC 0x0000-0xffff with APN web"),
        "{single_points}"
    );
    assert!(words(&page).contains("1 single point of failure"));
    assert!(words(section(&page, "classes")).contains("S5 +nc-nr 2 SGWs, 1 PGW 1 single point"));
}

#[test]
fn each_site_is_failed_in_turn() {
    let zones = zone(&[
        naptr("*.tac", 1, 1, SGW, "a.east"),
        naptr("*.tac", 2, 1, SGW, "b.west"),
        naptr("web.apn", 1, 1, PGW, "p.north"),
        naptr("web.apn", 1, 1, PGW, "q.north"),
    ]);
    let page = page(&zones, None);
    let sites = words(section(&page, "sites"));
    assert!(
        sites.contains("north.node carries 100% 100% of plain sessions are lost Losses in S5"),
        "{sites}"
    );
    assert!(
        sites.contains(
            "east.node carries 100% Every session has a node elsewhere b.west.node SGW 0% → 100%"
        ),
        "{sites}"
    );
    assert!(words(section(&page, "load")).contains("b.west.node backup 0%"));
}

#[test]
fn against_an_earlier_version_the_page_opens_with_traffic_and_marks_a_drained_node() {
    let page = page(&zone(&small()[1..]), Some(("old.zone", &zone(&small()))));
    assert!(
        page.split("<section ")
            .nth(1)
            .unwrap()
            .starts_with("id=\"before-after\"")
    );
    assert!(
        words(section(&page, "before-after"))
            .contains("SGW a.node drained 75.0% → 0% b.node 25.0% → 100%")
    );
    assert!(words(section(&page, "changes")).contains("75.0% 0% topon.s5.a.node none here"));
    assert!(section(&page, "new-single-points").contains("b.node"));
}

#[test]
fn what_was_not_read_or_compared_stands_beside_the_figures() {
    let zones = zone(&small());
    let header = |page: String| page.split("<main>").next().unwrap().to_owned();
    assert!(header(page(&zones, None)).contains("class=\"good\""));
    let unread = vec![Warning::new("journal", "db.jnl may hold newer records")];
    let top = header(page_with(&zones, None, unread));
    assert!(top.contains("db.jnl may hold") && !top.contains("class=\"good\""));

    let old = zone(&[small().concat(), "other A 192.0.2.200\n".into()]);
    let page = page(&zones, Some(("old.zone", &old)));
    assert!(section(&page, "not-compared").contains("192.0.2.200"));
    assert!(!page.contains("No change for traffic"));
}

#[test]
fn the_picture_of_all_apns_draws_each_tac_once() {
    let page = page(
        &zone(&[small().concat(), naptr("ims.apn", 1, 1, PGW, "b")]),
        None,
    );
    let all = page.split("</svg>").next().unwrap();
    assert_eq!(all.matches("<title>TAC 0x0000-0xffff: ").count(), 1);
    assert!(all.contains("0x0000-0xffff to b.node: 62.5%"));
}

fn hostile() -> String {
    let markup = "</style></title><script>alert(1)</script><img src=x>";
    let records = format!(
        "{}bad.apn NAPTR 1 1 \"a\" \"x-3gpp-pgw:{markup}\" \"\" <b>x.node ; {markup}\n",
        text(&small())
    );
    page(
        &Loader::new().bytes(markup, records.as_bytes()).load(),
        Some((markup, &zone(&small()[1..]))),
    )
}

#[test]
fn text_from_zones_stays_text_and_nothing_is_loaded() {
    let page = hostile();
    assert!(section(&page, "findings").contains("alert(1)"));
    for markup in [
        "<script", "<img", "<link", "<b>x", "url(", "@import", "http:", "https:",
    ] {
        assert!(!page.contains(markup), "{markup}");
    }
}

/// Opens the page in a frame, and gives what `script` returns for its document.
fn in_browser(page: &str, width: u32, script: &str) -> Option<String> {
    let chromium = corepick_testkit::require("chromium")?;
    let folder = tempfile::tempdir().unwrap();
    let frame = format!(
        "<iframe src=report.html width={width} height=900 \
         onload=\"document.body.textContent = 'result: ' + (page => {{ {script} }})(this.contentDocument)\"></iframe>"
    );
    std::fs::write(folder.path().join("report.html"), page).unwrap();
    std::fs::write(folder.path().join("frame.html"), frame).unwrap();
    let mut browser = Command::new(chromium);
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    browser.args([
        "--disable-background-networking",
        "--disable-component-update",
    ]);
    browser.args(["--allow-file-access-from-files", "--dump-dom"]);
    // Chromium does not start as root with its sandbox.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&folder.path().metadata().unwrap()) == 0 {
        browser.arg("--no-sandbox");
    }
    browser.arg(format!(
        "--user-data-dir={}",
        folder.path().join("profile").display()
    ));
    let output = browser
        .arg(folder.path().join("frame.html"))
        .output()
        .unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let result = dom
        .split_once("<body>result: ")
        .and_then(|(_, rest)| rest.split('<').next());
    Some(
        result
            .unwrap_or_else(|| panic!("{dom}{}", String::from_utf8_lossy(&output.stderr)))
            .trim()
            .into(),
    )
}

#[test]
fn in_a_browser_a_label_chooses_the_apn() {
    let script = "const shown = () => [...page.querySelectorAll('.panel')].map(panel => panel.checkVisibility());
        const before = shown();
        page.querySelectorAll('label')[1].click();
        return [before, shown(), page.querySelectorAll('script, img').length].join(' ');";
    if let Some(result) = in_browser(&hostile(), 1200, script) {
        assert_eq!(result, "true,false,false false,true,false 0");
    }
}

#[test]
fn in_a_browser_no_label_of_two_hundred_gateways_overlaps_or_is_cut_off() {
    let script = "page.querySelectorAll('details').forEach(part => part.open = true);
        const labels = [...page.querySelectorAll('.flow text')].filter(label => label.getBoundingClientRect().width > 0);
        const boxes = labels.map(label => label.getBoundingClientRect());
        const frames = labels.map(label => label.closest('svg').getBoundingClientRect());
        const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        const overlapping = boxes.filter(a => boxes.some(b => a !== b && meet(a, b)));
        const cut = boxes.filter((box, at) => box.left < frames[at].left || box.right > frames[at].right);
        const root = page.documentElement;
        return [labels.length, overlapping.length, cut.length, root.scrollWidth - root.clientWidth].join(' ');";
    let page = raw_page(&large(true), None, Vec::new());
    for (width, expected) in [(1300, "286 0 0 0"), (390, "244 0 0 0")] {
        if let Some(result) = in_browser(&page, width, script) {
            assert_eq!(result, expected);
        }
    }
}
