//! Each list is cached by itself, and renewed and ranked again by itself.

use super::*;
use crate::{Side, Target};

/// Two pools and three APNs. Only the first pool has PMIP, and only `iot` lacks GTP.
fn lab() -> Lab {
    let lab = Lab::new("");
    lab.script().zones = zones(&format!(
        r#"{NETWORK}
*.tac-hb01.tac NAPTR 10 10 "a" "x-3gpp-sgw:x-s5-gtp:x-s5-pmip" "" topon.s5.main.node
ims.apn        NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.spare.node
iot.apn        NAPTR 10 10 "a" "x-3gpp-pgw:x-s5-pmip" "" topon.s5.spare.node"#
    ));
    lab
}

fn attach_to(tac: u16, apn: &str) -> Request {
    Request::attach(Tac::new(tac), apn.parse().unwrap())
}

fn count(lab: &Lab, counter: &str) -> u64 {
    lab.selector.stats().get(counter).unwrap()
}

#[tokio::test(start_paused = true)]
async fn a_pool_and_an_apn_that_have_never_met_are_warm() {
    let lab = lab();
    lab.select(&attach_to(1, "web")).await;
    lab.select(&attach_to(0x101, "ims")).await;
    assert_eq!(address(&lab.at_once(&attach_to(1, "ims"))), "192.0.2.1");
    assert_eq!(address(&lab.at_once(&attach_to(0x101, "web"))), "192.0.2.3");
    assert_eq!(
        (
            count(&lab, "warm_selections"),
            count(&lab, "cached_selections")
        ),
        (2, 4)
    );
}

#[tokio::test(start_paused = true)]
async fn cached_lists_that_give_no_pair_fail_as_a_walk_does() {
    let lab = lab();
    lab.select(&attach_to(1, "web")).await;
    lab.select(&attach_to(0x101, "iot")).await;
    assert_eq!(
        lab.error(&attach_to(1, "iot")).await,
        ErrorKind::NoCommonProtocol
    );
}

#[tokio::test(start_paused = true)]
async fn subscribers_of_one_network_share_what_is_cached() {
    let lab = lab();
    let of = |digit: u32| attach(1).imsi(format!("00101{digit}123456789").parse().unwrap());
    lab.select(&of(0)).await;
    for digit in 1..10 {
        lab.at_once(&of(digit));
    }
    assert_eq!(count(&lab, "warm_selections"), 9);
}

#[tokio::test(start_paused = true)]
async fn a_caller_never_walks_for_a_name_in_use() {
    for fault in [Fault::None, Fault::ServFail] {
        let lab = lab();
        let near = pgw("web").near(name("topon.s5.sgw.node"));
        for request in [&attach(1), &near] {
            lab.select(request).await;
        }
        lab.fail(move |_| fault);
        for _ in 0..500 {
            seconds(1).await;
            lab.at_once(&attach(1));
            lab.at_once(&near);
        }
        // In an outage each is walked once more, when its answers turn stale.
        let walks = if fault == Fault::None { 0 } else { 4 };
        assert!(
            count(&lab, "warm_selections") >= 1000 - walks,
            "{:?}",
            lab.selector.stats()
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_stale_list_ends_once_dns_says_that_its_name_has_gone() {
    let lab = lab();
    lab.select(&pgw("ims")).await;
    lab.fail(|_| Fault::ServFail);
    seconds(200).await;
    assert!(lab.select(&pgw("ims")).await.is_stale());
    lab.script().zones = zones(NETWORK);
    lab.fail(|_| Fault::None);
    seconds(2).await;
    lab.at_once(&pgw("ims"));
    seconds(1).await;
    assert_eq!(lab.error(&pgw("ims")).await, ErrorKind::NoSuchName);
}

#[tokio::test(start_paused = true)]
async fn a_change_of_health_reaches_every_list_that_has_the_node() {
    let lab = lab();
    let requests = [attach_to(1, "web"), attach_to(0x101, "ims"), pgw("web")];
    for request in &requests {
        lab.select(request).await;
    }
    lab.selector.report_failure(Target::Node(name("main.node")));
    let [first, second, third] = requests.map(|request| lab.at_once(&request));
    assert_eq!(first.first().partner().unwrap().node(), &name("spare.node"));
    assert_eq!(second.first().status(), crate::Status::Quarantined);
    assert_eq!(address(&third), "192.0.2.4");
}

#[tokio::test(start_paused = true)]
async fn a_skip_passes_over_the_whole_node_and_blames_nobody() {
    let lab = lab();
    let mut failover = lab.selector.failover(lab.select(&attach(1)).await);
    let first = failover.attempt().unwrap();
    failover.skip(Side::Partner);
    let second = failover.attempt().unwrap();
    assert_eq!(second.contact(), first.contact());
    assert_eq!(second.partner().unwrap().node(), name("spare.node"));
    failover.skip(Side::Node);
    assert_eq!(failover.attempt().unwrap_err().kind(), ErrorKind::Exhausted);
    assert!(lab.selector.nodes().is_empty());
}
