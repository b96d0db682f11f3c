//! Truncation, and RFC 7766.

use super::*;

/// Sends part of the set over UDP, and follows the script on TCP.
fn truncating(mut on_tcp: impl FnMut(&Seen) -> Vec<Act> + Send + 'static) -> Lab {
    Lab::new().server(move |q| match q.tcp {
        true => on_tcp(q),
        false => q.reply().with(TC).answer(a(q.name.as_str(), 300, 66)).now(),
    })
}

#[tokio::test(start_paused = true)]
async fn rfc_2181_9_a_truncated_set_is_never_used() {
    assert_eq!(ask(&truncating(healthy).client(), HOST).await, (found(), 0));
    assert_fails(
        &ask(&truncating(silent).client(), HOST).await.0,
        "did not answer",
    );
    let truncated_again = truncating(|q| good(q).with(TC).now());
    assert_fails(&ask(&truncated_again.client(), HOST).await.0, "incomplete");
}

#[tokio::test(start_paused = true)]
async fn a_datagram_cut_short_without_tc_is_fetched_again_over_tcp() {
    let lab = Lab::new().server(|q| {
        let mut octets = good(q).answer(a(HOST, 300, 2)).octets();
        octets.truncate(octets.len() - usize::from(!q.tcp));
        vec![Act::Send(octets)]
    });
    assert_eq!(ask(&lab.client(), HOST).await.0, addresses(&[1, 2]));
}

#[tokio::test(start_paused = true)]
async fn the_next_server_is_asked_while_tcp_hangs() {
    let client = truncating(silent).server(healthy).client();
    assert_eq!(ask(&client, HOST).await, (found(), 300));
}

#[tokio::test(start_paused = true)]
async fn a_server_that_is_silent_on_tcp_loses_first_place_until_tcp_works() {
    let first = |q: &Seen| match (q.name == name(HOST), q.tcp) {
        (true, false) => q.reply().with(TC).now(),
        (true, true) if q.at < 9000 => silent(q),
        _ => good(q).after(7),
    };
    let client = Lab::new().server(first).server(healthy).client();
    assert_eq!(ask(&client, HOST).await, (found(), 300));
    // That it would answer small questions does not restore it.
    for host in ["small.test", HOST].repeat(4) {
        sleep(ms(1000)).await;
        assert_eq!(ask(&client, host).await, (found(), 0));
    }
    sleep(ms(5000)).await;
    ask(&client, "small.test").await;
    sleep(ms(100)).await;
    assert_eq!(ask(&client, HOST).await, (found(), 7));
}

#[tokio::test(start_paused = true)]
async fn rfc_7766_6_2_1_queries_share_a_connection_and_replies_come_in_any_order() {
    let mut delay = 1000;
    let client = truncating(move |q| {
        delay -= 1;
        good(q).after(delay)
    })
    .client();
    // Enough that some draw the same ID, in all but one run in 2000.
    let mut replies = ask_many(&client, 1000).await;
    replies.sort_by_key(|(_, waited)| *waited);
    assert_eq!(
        replies,
        (0..1000)
            .map(|waited| (found(), waited))
            .collect::<Vec<_>>()
    );
    assert_eq!(
        (client.stats().tcp_connections, client.stats().tcp_queries),
        (1, 1000)
    );
}

#[tokio::test(start_paused = true)]
async fn rfc_7766_6_2_3_a_connection_is_reused_until_it_is_idle() {
    let lab = truncating(healthy);
    let client = lab.client();
    for _ in 0..3 {
        assert_eq!(ask(&client, HOST).await, (found(), 0));
        sleep(ms(9000)).await;
    }
    assert_eq!((client.stats().tcp_connections, lab.open_sockets()), (1, 1));
    sleep(ms(1001)).await;
    assert_eq!(lab.open_sockets(), 0);
    assert_eq!(ask(&client, HOST).await, (found(), 0));

    drop(client);
    sleep(ms(1)).await;
    assert_eq!(lab.open_sockets(), 0);
}

#[tokio::test(start_paused = true)]
async fn rfc_7766_6_2_4_a_query_cut_off_by_a_close_is_repeated_once() {
    let half_a_reply = || vec![Act::Write(vec![0, 40, 1, 2]), Act::Wait(1), Act::Close];
    let once = truncating(move |q| {
        if q.at == 0 {
            half_a_reply()
        } else {
            healthy(q)
        }
    });
    assert_eq!(ask(&once.client(), HOST).await, (found(), 1));

    let client = truncating(|_| vec![Act::Close]).client();
    assert_fails(
        &ask(&client, HOST).await.0,
        "closed the connection (allow TCP",
    );
    assert_eq!(client.stats().tcp_connections, 2);
    assert!(!client.is_down(&name(HOST)));
}

#[tokio::test(start_paused = true)]
async fn a_server_that_closes_after_each_reply_still_answers_everyone() {
    let lab = truncating(|q| [healthy(q), vec![Act::Close]].concat());
    let client = lab.client();
    assert_eq!(ask_many(&client, 20).await, vec![(found(), 0); 20]);
    assert!(client.stats().tcp_queries <= 3 * 20);
}

#[tokio::test(start_paused = true)]
async fn a_connection_that_a_firewall_forgot_is_replaced() {
    let client = truncating(|q| if q.at == 5000 { silent(q) } else { healthy(q) }).client();
    ask(&client, HOST).await;
    sleep(ms(5000)).await;
    assert_eq!(ask(&client, HOST).await, (found(), 1500));
}

#[tokio::test(start_paused = true)]
async fn rfc_7766_7_a_reply_must_match_the_question_as_well_as_the_id() {
    let wrong = |q: &Seen| q.reply().question("other.test", Rtype::A, 1).with(NXDOMAIN);
    let client = truncating(move |q| [wrong(q).now(), healthy(q)].concat()).client();
    assert_eq!(ask(&client, HOST).await.0, found());
    assert_eq!(client.stats().ignored_replies, 1);
}

#[tokio::test(start_paused = true)]
async fn a_dropped_question_does_not_disturb_the_connection() {
    let client = truncating(|q| good(q).after(100)).client();
    assert!(
        tokio::time::timeout(ms(50), ask(&client, "other.test"))
            .await
            .is_err()
    );
    assert_eq!(ask(&client, HOST).await, (found(), 100));
    assert_eq!(client.stats().tcp_connections, 1);
}
