use super::*;

#[tokio::test(start_paused = true)]
async fn silence_ends_at_the_deadline() {
    for (toml, deadline) in [("", 2000), ("dns.deadline_ms = 250", 250)] {
        let lab = Lab::new(toml);
        lab.fail(|_| Fault::Silence);
        let (result, took) = lab.timed(&attach(1)).await;
        assert_eq!(result.unwrap_err().kind(), ErrorKind::DnsFailure);
        assert!(took <= Duration::from_millis(deadline), "{took:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_silent_aaaa_loses_no_a_answer_and_holds_up_only_the_first_caller() {
    let lab = Lab::new("");
    lab.fail(|question| {
        if question.rtype == RecordType::Aaaa {
            Fault::Silence
        } else {
            Fault::None
        }
    });
    let (result, took) = lab.timed(&attach(1)).await;
    let selection = result.unwrap();
    assert!(selection.is_incomplete() && took <= Duration::from_secs(2));
    assert_eq!(
        selection.first().control().unwrap().address(),
        "192.0.2.2".parse().ok()
    );
    for _ in 0..300 {
        seconds(1).await;
        assert_eq!(address(&lab.at_once(&attach(1))), "192.0.2.1");
    }
}

#[tokio::test(start_paused = true)]
async fn a_failed_branch_gives_an_incomplete_list_that_is_retried_soon() {
    let lab = Lab::new("");
    lab.fail(|question| {
        if question.name == name("topon.s5.main.node") {
            Fault::ServFail
        } else {
            Fault::None
        }
    });
    let selection = lab.select(&pgw("web")).await;
    assert_eq!(
        (address(&selection).as_str(), selection.is_incomplete()),
        ("192.0.2.4", true)
    );
    assert_eq!(selection.warnings()[0].code(), "dns-failure");
    lab.fail(|_| Fault::None);
    for _ in 0..3 {
        seconds(1).await;
        lab.at_once(&pgw("web"));
    }
    let selection = lab.at_once(&pgw("web"));
    assert_eq!(
        (address(&selection).as_str(), selection.is_incomplete()),
        ("192.0.2.3", false)
    );
}

#[tokio::test(start_paused = true)]
async fn a_failure_is_no_reason_to_fall_back() {
    let lab = Lab::new("");
    lab.script().zones = zones(&format!(
        r#"{NETWORK}web.apn NAPTR 5 10 "" "x-3gpp-pgw:x-s5-gtp+ue-8" "" dedicated.node
web.mnc001.mcc001.gprs. A 192.0.2.9"#
    ));
    lab.fail(|question| {
        if question.name == name("dedicated.node") {
            Fault::ServFail
        } else {
            Fault::None
        }
    });
    assert_eq!(
        lab.error(&pgw("web").usage_type(crate::UsageType::new(8)))
            .await,
        ErrorKind::DnsFailure
    );
    lab.selector.flush(None);
    lab.fail(|question| {
        if question.rtype == RecordType::Naptr {
            Fault::ServFail
        } else {
            Fault::None
        }
    });
    assert_eq!(lab.error(&pgw("web")).await, ErrorKind::DnsFailure);
}

#[tokio::test(start_paused = true)]
async fn a_failed_control_look_up_is_not_taken_for_a_missing_record() {
    let lab = Lab::new("");
    lab.fail(|question| {
        if question.name == name("sgw.node") {
            Fault::ServFail
        } else {
            Fault::None
        }
    });
    assert_eq!(lab.error(&attach(1)).await, ErrorKind::DnsFailure);
}

#[tokio::test(start_paused = true)]
async fn rfc_9520_a_failure_is_not_asked_again_at_once_nor_kept_for_long() {
    let lab = Lab::new("");
    lab.fail(|_| Fault::ServFail);
    for _ in 0..10 {
        assert_eq!(lab.error(&pgw("web")).await, ErrorKind::DnsFailure);
    }
    assert_eq!(lab.asked().len(), 1);
    lab.fail(|_| Fault::None);
    seconds(1).await;
    assert_eq!(address(&lab.select(&pgw("web")).await), "192.0.2.3");
}

#[tokio::test(start_paused = true)]
async fn a_caller_that_polls_learns_of_the_failure() {
    let lab = Lab::new("");
    lab.fail(|_| Fault::ServFail);
    assert!(lab.selector.try_select(&pgw("web")).is_none());
    sleep(Duration::from_millis(1500)).await;
    assert_eq!(
        lab.selector
            .try_select(&pgw("web"))
            .unwrap()
            .unwrap_err()
            .kind(),
        ErrorKind::DnsFailure
    );
}

#[tokio::test(start_paused = true)]
async fn rfc_8767_stale_answers_carry_an_outage_and_end_with_it() {
    for fault in [Fault::Silence, Fault::ServFail] {
        let lab = Lab::new("");
        lab.select(&attach(1)).await;
        lab.fail(move |_| fault);
        seconds(3600).await;
        let (result, took) = lab.timed(&attach(1)).await;
        assert!(
            result.unwrap().is_stale() && took <= Duration::from_millis(500),
            "{took:?}"
        );
        for _ in 0..1000 {
            sleep(Duration::from_millis(100)).await;
            assert!(lab.at_once(&attach(1)).is_stale());
        }
        lab.script().zones = zones(&NETWORK.replace("192.0.2.1", "192.0.2.11"));
        lab.fail(|_| Fault::None);
        for _ in 0..5 {
            seconds(1).await;
            lab.at_once(&attach(1));
        }
        let selection = lab.at_once(&attach(1));
        assert_eq!(
            (address(&selection).as_str(), selection.is_stale()),
            ("192.0.2.11", false)
        );
    }
}

#[tokio::test(start_paused = true)]
async fn nobody_waits_for_servers_that_are_known_to_be_dead() {
    let lab = Lab::new("");
    lab.select(&attach(1)).await;
    lab.fail(|_| Fault::Silence);
    lab.script().known_dead = true;
    seconds(200).await;
    assert!(lab.at_once(&attach(1)).is_stale());
}

#[tokio::test(start_paused = true)]
async fn rfc_8767_stale_answers_have_an_end() {
    for (toml, age) in [
        ("cache.max_stale_s = 50", 151),
        ("cache.max_stale_s = 0", 101),
    ] {
        let lab = Lab::new(toml);
        lab.select(&pgw("web")).await;
        lab.fail(|_| Fault::ServFail);
        seconds(age).await;
        assert_eq!(lab.error(&pgw("web")).await, ErrorKind::DnsFailure);
    }
}

#[tokio::test(start_paused = true)]
async fn rfc_8767_a_name_that_was_removed_is_not_served_stale() {
    let lab = Lab::new("");
    lab.select(&pgw("web")).await;
    lab.script().zones = zones("other A 192.0.2.1");
    seconds(101).await;
    assert_eq!(lab.error(&pgw("web")).await, ErrorKind::NoSuchName);
}

#[tokio::test(start_paused = true)]
async fn a_fall_back_zone_serves_only_while_dns_fails() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        format!(
            "$ORIGIN {ORIGIN}.\n{}",
            NETWORK.replace("192.0.2.1", "192.0.2.111")
        ),
    )
    .unwrap();
    for fault in [Fault::Silence, Fault::ServFail] {
        let lab = Lab::new(&format!("zones.fallback = [{:?}]", file.path()));
        lab.fail(move |_| fault);
        let selection = lab.select(&attach(1)).await;
        assert_eq!(
            (address(&selection).as_str(), selection.is_stale()),
            ("192.0.2.111", true)
        );
        assert_eq!(lab.error(&pgw("unlisted")).await, ErrorKind::DnsFailure);
        lab.fail(|_| Fault::None);
        for _ in 0..8 {
            seconds(1).await;
            lab.select(&attach(1)).await;
        }
        assert_eq!(address(&lab.at_once(&attach(1))), "192.0.2.1");
    }
}

#[tokio::test(start_paused = true)]
async fn an_expired_denial_is_not_passed_off_as_no_such_name() {
    for fault in [Fault::Silence, Fault::ServFail] {
        let lab = Lab::new("");
        assert_eq!(lab.error(&pgw("new")).await, ErrorKind::NoSuchName);
        lab.fail(move |_| fault);
        seconds(200).await;
        let (result, took) = lab.timed(&pgw("new")).await;
        assert_eq!(result.unwrap_err().kind(), ErrorKind::DnsFailure);
        assert!(took <= Duration::from_secs(2), "{took:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_expired_denial_waits_for_a_slow_server() {
    let lab = Lab::new("");
    assert_eq!(lab.error(&pgw("new")).await, ErrorKind::NoSuchName);
    lab.script().zones = zones(&NETWORK.replace("web.apn", "new.apn"));
    lab.fail(|_| Fault::Slow(600));
    seconds(200).await;
    let selection = lab.select(&pgw("new")).await;
    assert_eq!(
        (address(&selection).as_str(), selection.is_stale()),
        ("192.0.2.3", false)
    );
}

#[tokio::test(start_paused = true)]
async fn a_stale_answer_gives_way_as_soon_as_a_slow_server_replies() {
    let lab = Lab::new("");
    lab.select(&attach(1)).await;
    lab.fail(|_| Fault::Slow(600));
    seconds(200).await;
    assert!(lab.select(&attach(1)).await.is_stale());
    seconds(1).await;
    assert!(!lab.at_once(&attach(1)).is_stale());
}

#[tokio::test(start_paused = true)]
async fn a_question_that_is_known_to_fail_holds_up_no_other_selection() {
    for (idle, longest) in [(2, ROUND_TRIP), (50, Duration::from_millis(500))] {
        let lab = Lab::new("");
        lab.fail(|question| match question.rtype {
            RecordType::Aaaa => Fault::Silence,
            _ => Fault::None,
        });
        lab.select(&attach(1)).await;
        seconds(idle).await;
        let (result, took) = lab
            .timed(&attach(2).capability("nr".parse::<crate::Capability>().unwrap()))
            .await;
        assert!(
            result.unwrap().is_incomplete() && took <= longest,
            "{took:?}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_failed_refresh_is_tried_again_before_the_answer_expires() {
    let lab = Lab::new("");
    lab.select(&attach(1)).await;
    for second in 1..120 {
        seconds(1).await;
        lab.fail(move |_| {
            if second < 90 {
                Fault::ServFail
            } else {
                Fault::None
            }
        });
        assert!(!lab.at_once(&attach(1)).is_stale(), "{second}");
    }
}
