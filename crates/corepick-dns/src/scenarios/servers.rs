//! Servers that are silent, slow, refusing or impersonated, and the choice among them.

use super::*;

#[tokio::test(start_paused = true)]
async fn a_lost_packet_is_repeated() {
    let lab = Lab::new().server(|q| if q.at == 0 { silent(q) } else { healthy(q) });
    let client = lab.client();
    assert_eq!(ask(&client, HOST).await, (found(), 300));
    let stats = client.stats();
    assert_eq!((stats.queries, stats.retries, stats.timeouts), (2, 1, 1));
}

#[tokio::test(start_paused = true)]
async fn a_silent_first_server_costs_one_attempt_once() {
    let client = Lab::new().server(silent).server(healthy).client();
    assert_eq!(ask(&client, HOST).await, (found(), 300));
    for pause in [0, 100, 2000, 60_000, 3_600_000] {
        sleep(ms(pause)).await;
        assert_eq!(ask(&client, HOST).await, (found(), 0));
    }
    assert!(!client.is_down(&name(HOST)));
}

#[tokio::test(start_paused = true)]
async fn hundreds_of_questions_pay_for_a_silent_server_together_and_share_one_recheck() {
    let client = Lab::new().server(silent).server(healthy).client();
    assert_eq!(ask_many(&client, 500).await, vec![(found(), 300); 500]);
    assert_eq!(ask_many(&client, 500).await, vec![(found(), 0); 500]);
    assert_eq!(client.stats().rechecks, 1);
}

#[tokio::test(start_paused = true)]
async fn a_recheck_restores_the_first_server_while_no_caller_waits() {
    let first = |q: &Seen| {
        if q.at < 5000 {
            silent(q)
        } else {
            good(q).after(7)
        }
    };
    let client = Lab::new().server(first).server(healthy).client();
    ask(&client, HOST).await;
    let mut waits = Vec::new();
    for _ in 0..9 {
        sleep(ms(1000)).await;
        waits.push(ask(&client, HOST).await.1);
    }
    assert_eq!(waits, [0, 0, 0, 0, 0, 7, 7, 7, 7]);
}

#[tokio::test(start_paused = true)]
async fn a_slow_roaming_server_works_and_is_never_down() {
    for delay in [299, 300, 500, 800] {
        let client = Lab::new()
            .server(move |q| good(q).after(delay))
            .server(silent)
            .client();
        let mut lost = 0;
        for _ in 0..10 {
            let watch = async {
                sleep(ms(delay - 1)).await;
                client.is_down(&name(HOST))
            };
            let ((answer, waited), down) = tokio::join!(ask(&client, HOST), watch);
            assert_eq!((answer, down), (found(), false));
            lost += waited - u128::from(delay);
        }
        // The other server is given one chance to do better.
        assert!(lost <= 300, "{lost} ms lost at {delay} ms");
    }
}

#[tokio::test(start_paused = true)]
async fn a_late_reply_to_the_first_attempt_is_taken() {
    let lab = Lab::new().server(|q| {
        if q.at == 0 {
            good(q).after(1700)
        } else {
            silent(q)
        }
    });
    assert_eq!(ask(&lab.client(), HOST).await, (found(), 1700));
}

#[tokio::test(start_paused = true)]
async fn a_slow_server_stays_behind_a_prompt_one() {
    let client = Lab::new()
        .server(|q| good(q).after(800))
        .server(healthy)
        .client();
    assert_eq!(ask(&client, HOST).await, (found(), 300));
    for _ in 0..10 {
        assert_eq!(ask(&client, HOST).await, (found(), 0));
        sleep(ms(1000)).await;
    }
}

#[tokio::test(start_paused = true)]
async fn silence_about_one_name_does_not_demote_a_server_that_answers_others() {
    let lab = Lab::new().server(|q| {
        if q.name == name(HOST) {
            silent(q)
        } else {
            healthy(q)
        }
    });
    let client = lab.client();
    let ((lost, _), _) = tokio::join!(ask(&client, HOST), ask(&client, "other.test"));
    assert_fails(&lost, "did not answer");
    assert!(!client.is_down(&name(HOST)));
}

/// Like a resolver that cannot reach the servers of one domain.
fn silent_about_gprs(query: &Seen) -> Vec<Act> {
    if query.name.is_within(&name("gprs")) {
        silent(query)
    } else {
        healthy(query)
    }
}

#[tokio::test(start_paused = true)]
async fn silence_about_one_name_is_no_outage_however_long_it_lasts() {
    let client = Lab::new().server(silent_about_gprs).client();
    for rtype in [RecordType::A, RecordType::Aaaa, RecordType::A] {
        assert_fails(
            &ask_for(&client, "typo.gprs", rtype).await.answer,
            "did not answer",
        );
        assert!(!client.is_down(&name(HOST)));
    }
}

#[tokio::test(start_paused = true)]
async fn silence_about_many_names_is_no_outage_while_a_known_name_is_answered() {
    let client = Lab::new().server(silent_about_gprs).client();
    ask(&client, HOST).await;
    for _ in 0..3 {
        sleep(ms(1)).await;
        tokio::join!(ask(&client, "one.gprs"), ask(&client, "two.gprs"));
        assert!(!client.is_down(&name(HOST)));
    }
    assert_eq!(client.stats().rechecks, 3);
}

#[tokio::test(start_paused = true)]
async fn one_question_finds_an_outage_of_a_server_that_has_answered_another() {
    let lab = Lab::new().server(|q| if q.at == 0 { healthy(q) } else { silent(q) });
    let client = lab.client();
    ask(&client, "other.test").await;
    sleep(ms(1)).await;
    ask(&client, HOST).await;
    assert!(client.is_down(&name(HOST)));
}

#[tokio::test(start_paused = true)]
async fn rfc_9520_3_1_a_server_gets_three_copies_at_most() {
    let lab = Lab::new().server(silent).server(silent);
    let client = lab.client();
    let question = Question::new(name(HOST), RecordType::A);
    // The second time, both servers have lost their rank.
    for copies in [3, 6] {
        client.ask(&question, Instant::now() + ms(60_000)).await;
        assert_eq!(
            [0, 1].map(|server| lab.seen(server, |_| ()).len()),
            [copies; 2]
        );
    }
}

#[tokio::test(start_paused = true)]
async fn silence_everywhere_fails_at_the_deadline_and_the_next_answer_revives() {
    let returning = |q: &Seen| if q.at < 4000 { silent(q) } else { healthy(q) };
    let lab = Lab::new().server(returning).server(silent);
    let client = lab.client();
    let (answer, waited) = ask(&client, HOST).await;
    assert_fails(
        &answer,
        "server 198.51.100.1:53 did not answer in 2000 ms (check",
    );
    assert_fails(&answer, "server 198.51.100.2:53 did not answer in 1700 ms");
    assert_eq!((waited, lab.seen(0, |q| q.at)), (2000, vec![0, 300, 900]));
    ask(&client, "other.test").await;
    assert!(client.is_down(&name(HOST)));
    assert_eq!(ask(&client, HOST).await, (found(), 0));
    assert!(!client.is_down(&name(HOST)));
}

#[tokio::test(start_paused = true)]
async fn being_down_lapses_when_nobody_asks() {
    let client = Lab::new().server(silent).client();
    ask_many(&client, 2).await;
    sleep(ms(29_000)).await;
    assert!(client.is_down(&name(HOST)));
    sleep(ms(1000)).await;
    assert!(!client.is_down(&name(HOST)));
}

#[tokio::test(start_paused = true)]
async fn a_short_deadline_is_shared_among_the_servers() {
    let client = Lab::new()
        .server(silent)
        .server(silent)
        .server(healthy)
        .client();
    let question = Question::new(name(HOST), RecordType::A);
    let deadline = Instant::now() + ms(90);
    assert_eq!(client.ask(&question, deadline).await.answer, found());
    assert_fails(
        &client.ask(&question, Instant::now()).await.answer,
        "deadline passed",
    );
}

#[tokio::test(start_paused = true)]
async fn an_error_or_a_referral_moves_on_at_once_and_leaves_the_server_first() {
    let faults: [fn(Draft) -> Draft; 4] = [
        |reply| reply.with(SERVFAIL),
        |reply| reply.with(REFUSED),
        |reply| reply.with(REFUSED).no_question(),
        |reply| reply.without(AA).authority(ns("")),
    ];
    for fault in faults {
        let lab = Lab::new()
            .server(move |q| fault(q.reply()).now())
            .server(healthy);
        let client = lab.client();
        for _ in 0..2 {
            assert_eq!(ask(&client, HOST).await, (found(), 0));
        }
        assert_eq!(
            (client.stats().error_replies, client.stats().rechecks),
            (2, 0)
        );
    }
}

#[tokio::test(start_paused = true)]
async fn refusals_and_closed_ports_fail_at_once_but_only_the_latter_are_death() {
    let lab = Lab::new()
        .server(|q| q.reply().with(REFUSED).now())
        .server(|_| vec![Act::Close]);
    let mut options = lab.options();
    options
        .routes
        .push((name("closed.test"), vec![lab.address(1)]));
    let client = lab.client_with(options);
    let (answer, waited) = ask(&client, HOST).await;
    assert_fails(&answer, "100.1:53 answered REFUSED (check");
    assert_fails(&answer, "100.2:53 has its port closed (check");
    assert_eq!(waited, 0);
    assert!(!client.is_down(&name(HOST)) && client.is_down(&name("closed.test")));
}

#[tokio::test(start_paused = true)]
async fn a_refusal_does_not_cut_short_the_wait_for_a_slow_server() {
    let lab = Lab::new()
        .server(|q| good(q).after(800))
        .server(|q| q.reply().with(REFUSED).now());
    let client = lab.client();
    for _ in 0..3 {
        assert_eq!(ask(&client, HOST).await, (found(), 800));
    }
}

#[tokio::test(start_paused = true)]
async fn a_lack_of_sockets_is_not_blamed_on_the_server() {
    let lab = Lab::new().server(healthy);
    let client = lab.client();
    lab.run_out_of_sockets();
    assert_fails(&ask(&client, HOST).await.0, "limit on open files");
    assert!(!client.is_down(&name(HOST)));
}

#[tokio::test(start_paused = true)]
async fn a_dropped_question_leaves_nothing_behind() {
    let lab = Lab::new().server(silent).server(silent);
    let client = lab.client();
    assert!(
        tokio::time::timeout(ms(400), ask(&client, HOST))
            .await
            .is_err()
    );
    assert_eq!(lab.open_sockets(), 0);
    let sent = client.stats().queries;
    sleep(ms(60_000)).await;
    assert_eq!(client.stats().queries, sent);
}

#[tokio::test(start_paused = true)]
async fn rfc_5452_9_1_a_reply_with_the_wrong_source_id_or_question_is_ignored() {
    let lab = Lab::new().server(|q| {
        let wrong = q.reply().answer(a(HOST, 300, 66));
        let mut other_id = wrong.clone();
        other_id.id ^= 1;
        let mut acts = vec![
            Act::SendFrom("198.51.100.9:53", wrong.octets()),
            Act::SendFrom("198.51.100.1:54", wrong.octets()),
            Act::Send(vec![0; 5]),
        ];
        let drafts = [
            other_id,
            wrong.clone().question("other.test", Rtype::A, 1),
            wrong.clone().question(HOST, Rtype::AAAA, 1),
            wrong.clone().question(HOST, Rtype::A, 3),
            wrong.clone().without(QR),
            wrong.clone().with(5 << 11), // The opcode of UPDATE.
            wrong.clone().no_question(),
            wrong.no_question().with(NXDOMAIN),
        ];
        acts.extend(drafts.iter().flat_map(Draft::now));
        [acts, good(q).question("GW.Lab.TEST", Rtype::A, 1).after(10)].concat()
    });
    let client = lab.client();
    assert_eq!(ask(&client, HOST).await, (found(), 10));
    assert_eq!(client.stats().ignored_replies, 11);
}

#[tokio::test(start_paused = true)]
async fn the_longest_domain_chooses_the_servers_and_never_falls_back() {
    let says = |host| move |q: &Seen| q.reply().answer(a(q.name.as_str(), 1, host)).now();
    let lab = Lab::new().server(says(1)).server(says(2)).server(silent);
    let routes = ["test", "lab.test", "dark.lab.test"]
        .into_iter()
        .enumerate();
    let routes = routes
        .map(|(index, domain)| (name(domain), vec![lab.address(index)]))
        .collect();
    let client = lab.client_with(Options {
        routes,
        ..Options::default()
    });
    for (host, server) in [("slab.test", 1), ("lab.test", 2), (HOST, 2)] {
        assert_eq!(ask(&client, host).await.0, addresses(&[server]), "{host}");
    }
    assert_fails(&ask(&client, "gw.dark.lab.test").await.0, "did not answer");
    ask(&client, "other.dark.lab.test").await;
    assert!(client.is_down(&name("gw.dark.lab.test")) && !client.is_down(&name(HOST)));
    assert_fails(
        &ask(&client, "gw.example").await.0,
        "no DNS server is set for gw.example",
    );
}

#[tokio::test(start_paused = true)]
async fn each_family_has_its_source_address() {
    let lab = Lab::new()
        .server(silent)
        .server_at("[2001:db8::53]:53".parse().unwrap(), healthy);
    let [v6, v4]: [IpAddr; 2] = ["2001:db8::7", "203.0.113.7"].map(|ip| ip.parse().unwrap());
    let client = lab.client_with(Options {
        sources: vec![v6, v4],
        ..lab.options()
    });
    assert_eq!(ask(&client, HOST).await.0, found());
    assert_eq!(
        [0, 1].map(|server| lab.seen(server, |q| q.path.source)[0]),
        [Some(v4), Some(v6)]
    );
}
