//! What stands in when DNS fails part of the way through a list.

use super::*;

/// A lab whose fall-back file has these records, under no `$ORIGIN` or SOA of its own.
fn with_fallback(records: &str) -> Lab {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, records.replace('@', &format!("{ORIGIN}."))).unwrap();
    Lab::new(&format!("zones.fallback = [{:?}]", file.path()))
}

const FALLBACK: &str = r#"
web.apn.@ 60 NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.static.node.@
topon.s5.static.node.@ 60 A 192.0.2.111
"#;

fn fail_at(lab: &Lab, relative: &'static str) {
    lab.fail(
        move |question| match question.name.is_within(&name(relative)) {
            true => Fault::ServFail,
            false => Fault::None,
        },
    );
}

#[tokio::test(start_paused = true)]
async fn the_last_list_carries_an_outage_that_begins_half_way_through_a_change() {
    let moved = NETWORK.replace(r#""" topon.s5."#, r#""" topon.s5.new.x"#);
    for (request, before) in [(pgw("web"), "192.0.2.3"), (attach(1), "192.0.2.1")] {
        let lab = Lab::new("cache.max_stale_s = 1000");
        lab.select(&request).await;
        lab.script().zones = zones(&moved);
        lab.fail(|question| match question.name.as_str().contains(".new.") {
            true => Fault::Silence,
            false => Fault::None,
        });
        for _ in 0..5 {
            seconds(200).await;
            let selection = lab.select(&request).await;
            assert_eq!(
                (address(&selection).as_str(), selection.is_stale()),
                (before, true)
            );
        }
        seconds(200).await;
        assert_eq!(lab.error(&request).await, ErrorKind::DnsFailure);
    }
}

#[tokio::test(start_paused = true)]
async fn a_fall_back_zone_serves_from_the_start_name_when_dns_fails_behind_it() {
    let lab = with_fallback(FALLBACK);
    lab.script().zones = zones(&format!(
        "{}web.apn CNAME pool.apn",
        NETWORK.replace("web.apn", "pool.apn")
    ));
    fail_at(&lab, "node");
    let selection = lab.select(&pgw("web")).await;
    assert_eq!(
        (address(&selection).as_str(), selection.is_stale()),
        ("192.0.2.111", true)
    );
}

#[tokio::test(start_paused = true)]
async fn a_substitute_that_cannot_pair_is_a_dns_failure() {
    let lab = with_fallback(&FALLBACK.replace("x-s5-gtp", "x-s5-pmip"));
    fail_at(&lab, "web.apn");
    assert_eq!(lab.error(&attach(1)).await, ErrorKind::DnsFailure);
}

#[tokio::test(start_paused = true)]
async fn a_name_that_the_fall_back_zones_lack_is_still_a_failure() {
    let lab = with_fallback(&FALLBACK.replace("web.apn", "other.apn"));
    fail_at(&lab, "main.node");
    let selection = lab.select(&pgw("web")).await;
    assert!(selection.is_incomplete() && !selection.is_stale());
    assert_eq!(selection.warnings()[0].code(), "dns-failure");

    fail_at(&lab, "north.apn");
    let replacement = "north.mnc001.mcc001.gprs".parse().unwrap();
    let request = pgw("web").apn_oi_replacement(replacement);
    assert_eq!(lab.error(&request).await, ErrorKind::DnsFailure);
}
