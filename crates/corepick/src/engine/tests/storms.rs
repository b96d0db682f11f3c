use futures_util::future::join_all;

use super::*;

#[tokio::test(start_paused = true)]
async fn a_storm_of_cold_tacs_is_served_as_fast_as_dns_answers() {
    // Eight queries at a time and 30 ms for each answer 533 of them within the deadline.
    let lab = Lab::new("dns.max_in_flight = 8");
    let requests: Vec<_> = (0..1000).map(attach).collect();
    let results = join_all(requests.iter().map(|request| lab.timed(request))).await;
    let served = results.iter().filter(|(result, _)| result.is_ok()).count();
    assert!(served > 450, "{served}");
    assert!(results.iter().all(|(_, took)| took.as_millis() <= 2000));
}

#[tokio::test(start_paused = true)]
async fn a_full_queue_has_room_for_what_follows_from_its_answers() {
    let lab = Lab::new("[dns]\nmax_in_flight = 2\nmax_waiting = 20");
    let requests: Vec<_> = (0..19).map(attach).collect();
    for selection in join_all(requests.iter().map(|request| lab.select(request))).await {
        assert!(!selection.is_incomplete());
    }
}

#[tokio::test(start_paused = true)]
async fn tacs_of_one_pool_share_its_look_ups() {
    let lab = Lab::new("");
    // With no TTL, the cache cannot be what they share.
    lab.script().ttl = Some(0);
    lab.script().zones = zones(&format!(
        r#"{NETWORK}*.tac-hb01.tac NAPTR 10 10 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.main.node"#
    ));
    let requests: Vec<_> = (0..50).chain(0x100..0x132).map(attach).collect();
    let selections = join_all(requests.iter().map(|request| lab.select(request))).await;
    for (pool, expected) in selections.chunks(50).zip(["192.0.2.1", "192.0.2.3"]) {
        assert!(pool.iter().all(|selection| address(selection) == expected));
    }
    let asked = lab.asked();
    assert!(asked.len() <= requests.len() + 11, "{asked:?}");
}

#[tokio::test(start_paused = true)]
async fn each_tac_of_a_pool_gets_its_own_error() {
    let lab = Lab::new("");
    lab.script().zones = zones(&NETWORK.replacen("x-3gpp-sgw", "x-3gpp-mme", 1));
    let requests = [attach(1), attach(2)];
    let results = join_all(requests.iter().map(|request| lab.timed(request))).await;
    for ((result, _), tai) in results.into_iter().zip(["tac-lb01", "tac-lb02"]) {
        assert!(result.unwrap_err().to_string().contains(tai));
    }
}

#[tokio::test(start_paused = true)]
async fn a_storm_in_an_outage_ends_by_the_deadline() {
    let lab = Lab::new("");
    lab.fail(|_| Fault::Silence);
    let requests: Vec<_> = (0..500).map(attach).collect();
    for (result, took) in join_all(requests.iter().map(|request| lab.timed(request))).await {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::DnsFailure);
        assert!(took <= Duration::from_secs(2), "{took:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn silent_aaaa_questions_leave_room_for_the_others() {
    let lab = Lab::new("dns.max_in_flight = 2");
    lab.fail(|question| match question.rtype {
        RecordType::Aaaa => Fault::Silence,
        _ => Fault::None,
    });
    assert_eq!(address(&lab.select(&attach(1)).await), "192.0.2.1");
}

#[tokio::test(start_paused = true)]
async fn a_dead_roaming_dns_holds_up_no_local_name() {
    let lab = Lab::new(
        r#"dns.max_in_flight = 8
           dns.route = [{ plmn = "999-99", servers = ["127.0.0.1:1"] }]"#,
    );
    lab.fail(|question| match question.name.as_str().contains("mcc999") {
        true => Fault::Silence,
        false => Fault::None,
    });
    for n in 0..20 {
        let request = pgw(&format!("apn{n}")).home_plmn("999-99".parse().unwrap());
        assert!(lab.selector.try_select(&request).is_none());
    }
    let (result, took) = lab.timed(&pgw("web")).await;
    assert_eq!(address(&result.unwrap()), "192.0.2.3");
    assert_eq!(took, 2 * ROUND_TRIP);
}

#[tokio::test(start_paused = true)]
async fn a_look_up_that_queued_still_has_time_to_be_answered() {
    let lab = Lab::new("dns.max_in_flight = 1");
    lab.fail(|_| Fault::Silence);
    assert!(lab.selector.try_select(&pgw("first")).is_none());
    sleep(Duration::from_millis(5)).await;
    assert!(lab.selector.try_select(&pgw("second")).is_none());
    // It is sent at 1960 ms, 5 ms before its own deadline.
    sleep(Duration::from_millis(2000)).await;
    assert_eq!(lab.script().in_flight, 1);
}
