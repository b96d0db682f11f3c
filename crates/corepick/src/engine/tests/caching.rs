use futures_util::future::join_all;

use super::*;

#[tokio::test(start_paused = true)]
async fn a_cold_attach_takes_three_round_trips_and_a_warm_one_none() {
    let lab = Lab::new("");
    assert_eq!(lab.timed(&attach(1)).await.1, 3 * ROUND_TRIP);
    lab.asked();
    assert_eq!(
        lab.at_once(&attach(1)).first().control().unwrap().host(),
        &name("topon.s11.sgw.node")
    );
    assert_eq!(lab.asked(), []);
}

#[tokio::test(start_paused = true)]
async fn tacs_with_equal_records_share_one_list() {
    let lab = Lab::new("");
    lab.script().zones = zones(&format!(
        r#"{NETWORK}*.tac-hb01.tac NAPTR 10 10 "a" "x-3gpp-sgw:x-s5-gtp" "" topon.s5.main.node"#
    ));
    for tac in 0..100 {
        assert_eq!(address(&lab.select(&attach(tac)).await), "192.0.2.1");
        assert_eq!(
            address(&lab.select(&attach(0x100 + tac)).await),
            "192.0.2.3"
        );
    }
    assert_eq!(lab.selector.stats().get("cached_selections"), Some(3));
    assert_eq!(address(&lab.at_once(&attach(7))), "192.0.2.1");
    let explanation = lab
        .select(&attach(7).explain(true))
        .await
        .explanation()
        .unwrap();
    assert!(explanation.to_string().contains("tac-lb07.tac-hb00"));
}

#[tokio::test(start_paused = true)]
async fn not_yet_starts_the_look_up() {
    let lab = Lab::new("");
    assert!(lab.selector.try_select(&pgw("web")).is_none());
    seconds(1).await;
    assert_eq!(address(&lab.at_once(&pgw("web"))), "192.0.2.3");
}

#[tokio::test(start_paused = true)]
async fn any_number_of_waiters_send_each_question_once() {
    let lab = Lab::new("");
    let requests: Vec<_> = (0..1000).map(|n| attach(n % 10)).collect();
    join_all(requests.iter().map(|request| lab.select(request))).await;
    let mut asked = lab.asked();
    let all = asked.len();
    asked.sort();
    asked.dedup();
    assert_eq!((all, asked.len()), (20, 20));
}

#[tokio::test(start_paused = true)]
async fn dropping_the_future_harms_no_other_waiter() {
    let lab = Lab::new("");
    let request = attach(1);
    let (dropped, kept) = tokio::join!(
        tokio::time::timeout(ROUND_TRIP / 2, lab.select(&request)),
        lab.select(&request)
    );
    assert!(dropped.is_err());
    assert_eq!(address(&kept), "192.0.2.1");
}

#[tokio::test(start_paused = true)]
async fn a_change_shows_once_the_ttl_is_over() {
    let lab = Lab::new("");
    lab.select(&attach(1)).await;
    lab.script().zones = zones(&NETWORK.replacen("topon.s5.sgw.node", "topon.s5.spare.node", 1));
    seconds(79).await;
    assert_eq!(address(&lab.at_once(&attach(1))), "192.0.2.1");
    seconds(22).await;
    assert_eq!(address(&lab.select(&attach(1)).await), "192.0.2.4");
}

#[tokio::test(start_paused = true)]
async fn a_name_in_use_is_refreshed_before_it_expires() {
    let lab = Lab::new("");
    lab.select(&attach(1)).await;
    let once = lab.asked().len();
    for _ in 0..1000 {
        seconds(1).await;
        assert!(!lab.at_once(&attach(1)).is_stale());
    }
    assert!((10 * once..=13 * once).contains(&lab.asked().len()));
    seconds(1000).await;
    assert_eq!(lab.asked(), [], "a name that is not in use is left alone");
}

#[tokio::test(start_paused = true)]
async fn rfc_1035_ttl_0_serves_one_selection_and_is_not_kept() {
    let lab = Lab::new("");
    lab.script().ttl = Some(0);
    lab.select(&attach(1)).await;
    let once = lab.asked().len();
    assert!(lab.selector.try_select(&attach(1)).is_none());
    seconds(1).await;
    assert_eq!(address(&lab.at_once(&attach(1))), "192.0.2.1");
    assert_eq!(lab.asked().len(), once);
    lab.fail(|_| Fault::ServFail);
    assert_eq!(lab.error(&attach(1)).await, ErrorKind::DnsFailure);
}

#[tokio::test(start_paused = true)]
async fn ttls_are_clamped() {
    for (ttl, kept) in [(0, 10), (1_000_000, 50)] {
        let lab = Lab::new("[cache]\nmin_ttl_s = 10\nmax_ttl_s = 50");
        lab.script().ttl = Some(ttl);
        lab.select(&pgw("web")).await;
        let longest = lab.selector.cache().iter().map(|entry| entry.ttl()).max();
        assert_eq!(longest, Some(Duration::from_secs(kept)));
    }
}

#[tokio::test(start_paused = true)]
async fn rfc_2308_negative_answers_are_kept_only_with_a_soa() {
    for (ttl, asked_again) in [(Some(100), false), (None, true)] {
        let lab = Lab::new("");
        lab.script().ttl = ttl;
        assert_eq!(lab.error(&pgw("new")).await, ErrorKind::NoSuchName);
        lab.asked();
        assert_eq!(lab.error(&pgw("new")).await, ErrorKind::NoSuchName);
        assert_eq!(!lab.asked().is_empty(), asked_again);
        lab.script().zones = zones(&NETWORK.replace("web.apn", "new.apn"));
        seconds(101).await;
        assert_eq!(address(&lab.select(&pgw("new")).await), "192.0.2.3");
    }
}

#[tokio::test(start_paused = true)]
async fn flush_forgets_a_subtree_or_everything() {
    let lab = Lab::new("");
    lab.select(&pgw("web")).await;
    lab.script().zones = zones(&NETWORK.replace("192.0.2.3", "192.0.2.33"));
    lab.asked();
    assert_eq!(lab.selector.flush(Some(&name("main.node"))), 2);
    assert_eq!(address(&lab.select(&pgw("web")).await), "192.0.2.33");
    assert_eq!(lab.asked().len(), 2);
    assert_eq!(lab.selector.flush(None), 5);
    assert!(lab.selector.try_select(&pgw("web")).is_none());
}

#[tokio::test(start_paused = true)]
async fn a_selection_under_way_does_not_undo_a_flush() {
    let lab = Lab::new("");
    assert!(lab.selector.try_select(&pgw("web")).is_none());
    sleep(ROUND_TRIP * 3 / 2).await;
    lab.script().zones = zones(&NETWORK.replacen("NAPTR 20", "NAPTR 5", 1));
    assert_eq!(lab.selector.flush(None), 1);
    seconds(1).await;
    assert_eq!(address(&lab.select(&pgw("web")).await), "192.0.2.4");
}

#[tokio::test(start_paused = true)]
async fn warm_up_fills_the_cache() {
    let lab = Lab::new(r#"cache.warm = [{ procedure = "attach", tac = 1, apn = "web" }]"#);
    assert!(!lab.selector.is_ready());
    seconds(1).await;
    assert!(lab.selector.is_ready());
    lab.at_once(&attach(1));
    let failed = lab.selector.warm_up([attach(2), pgw("none")]).await;
    assert_eq!(
        failed
            .iter()
            .map(|(_, error)| error.kind())
            .collect::<Vec<_>>(),
        [ErrorKind::NoSuchName]
    );
    lab.at_once(&attach(2));
}

#[tokio::test(start_paused = true)]
async fn a_static_zone_overrides_only_the_names_that_it_has() {
    let lab = Lab::with(Config::new().zone_text(
        "patch",
        format!("topon.s5.main.node.{ORIGIN}. 60 A 192.0.2.99"),
    ));
    let selection = lab.select(&pgw("web")).await;
    assert_eq!(
        selection.first().addresses(),
        ["192.0.2.99".parse::<std::net::IpAddr>().unwrap()]
    );
    assert_eq!(selection.candidates().count(), 2);
}

#[tokio::test(start_paused = true)]
async fn one_family_is_one_question_a_host() {
    let lab = Lab::new(r#"selection.families = ["ipv6"]"#);
    assert_eq!(address(&lab.select(&pgw("web")).await), "2001:db8::3");
    assert!(
        lab.asked()
            .iter()
            .all(|question| question.rtype != RecordType::A)
    );
}

const ALIAS: &str = r#"
alias.apn CNAME web.apn
"#;

#[tokio::test(start_paused = true)]
async fn each_step_of_a_cname_chain_is_cached_flushed_and_explained() {
    let lab = Lab::new("");
    lab.script().zones = zones(&format!("{NETWORK}{ALIAS}"));
    assert_eq!(lab.timed(&pgw("alias")).await.1, 2 * ROUND_TRIP);
    assert_eq!(address(&lab.at_once(&pgw("web"))), "192.0.2.3");
    let explanation = lab.at_once(&pgw("alias").explain(true)).explanation();
    assert!(
        explanation
            .unwrap()
            .to_string()
            .contains("is a CNAME for web.apn")
    );

    lab.script().zones = zones(&format!(
        "{}{ALIAS}",
        NETWORK.replace("NAPTR 20", "NAPTR 5")
    ));
    assert_eq!(lab.selector.flush(Some(&name("web.apn"))), 1);
    assert_eq!(address(&lab.select(&pgw("alias")).await), "192.0.2.4");
}

#[tokio::test(start_paused = true)]
async fn a_static_zone_overrides_the_target_of_an_alias() {
    let record = format!(
        r#"web.apn.{ORIGIN}. 60 NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" topon.s5.spare.node.{ORIGIN}."#
    );
    let lab = Lab::with(Config::new().zone_text("patch", record));
    lab.script().zones = zones(&format!("{NETWORK}{ALIAS}"));
    assert_eq!(address(&lab.select(&pgw("alias")).await), "192.0.2.4");
}

#[tokio::test(start_paused = true)]
async fn a_reply_to_a_query_from_before_a_flush_is_not_kept() {
    let lab = Lab::new("");
    assert!(lab.selector.try_select(&pgw("web")).is_none());
    sleep(ROUND_TRIP / 2).await;
    lab.script().zones = zones(&NETWORK.replace("NAPTR 20", "NAPTR 5"));
    lab.selector.flush(None);
    seconds(1).await;
    assert_eq!(address(&lab.select(&pgw("web")).await), "192.0.2.4");
}

#[tokio::test(start_paused = true)]
async fn after_a_warm_up_that_wholly_failed_it_is_ready_only_once_a_retry_works() {
    let lab = Lab::new(
        r#"cache.warm = [{ procedure = "pgw", apn = "web" }, { procedure = "pgw", apn = "none" }]"#,
    );
    lab.fail(|_| Fault::ServFail);
    seconds(100).await;
    assert!(!lab.selector.is_ready());
    lab.fail(|_| Fault::None);
    seconds(11).await;
    assert!(lab.selector.is_ready());
}

#[tokio::test(start_paused = true)]
async fn nobody_joins_a_selection_whose_answers_have_expired() {
    for ttl in [0, 1] {
        let lab = Lab::new("");
        lab.script().ttl = Some(ttl);
        lab.fail(
            |question| match question.name == name("topon.s5.main.node") {
                true => Fault::Slow(1800),
                false => Fault::None,
            },
        );
        let request = pgw("web");
        let (early, late) = tokio::join!(lab.select(&request), async {
            sleep(Duration::from_millis(1400)).await;
            lab.script().zones = zones(&NETWORK.replace("NAPTR 20", "NAPTR 5"));
            lab.select(&request).await
        });
        assert_eq!(
            [address(&early), address(&late)],
            ["192.0.2.3", "192.0.2.4"]
        );
    }
}
