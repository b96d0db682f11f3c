//! BIND, NSD, Unbound and dnsmasq give the same answers.

use corepick_core::dns::RecordType::{A, Aaaa, Naptr, Srv};
use corepick_testkit::{Builder, Kind, Server, with_apex};
use futures_util::future::join_all;

use super::*;

const RECORDS: &str = r#"
apn        NAPTR 10 20 "A" "x-3gpp-pgw:x-s5-gtp" "" Topon.S5.gw
apn        NAPTR 20 20 "s" "x-3gpp-pgw:x-s8-gtp" "" pool
pool       SRV   1 2 2123 gw
gw         A     192.0.2.1
gw         A     192.0.2.2
gw         AAAA  2001:db8::1
v4only     A     192.0.2.4
*.wild     A     192.0.2.5
a\.b\032c  A     192.0.2.6
first  200 CNAME second
second 100 CNAME v4only
dangling   CNAME nowhere
old        DNAME wild
outside    CNAME gw.elsewhere.test.
child      NS    ns.invalid.
"#;

pub(crate) fn serving(kind: Kind) -> Builder {
    let big = (0..200).map(|n| format!("big NAPTR 1 {n} \"a\" \"x-3gpp-sgw:x-s11\" \"\" gw{n}\n"));
    let records = format!("{RECORDS}{}", big.collect::<String>());
    Server::builder(kind).zone(ORIGIN, with_apex(ORIGIN, &records))
}

async fn gives_the_zone(server: &Server) {
    let client = client(&[server.addr()]);
    let naptr = "10 20 \"A\" \"x-3gpp-pgw:x-s5-gtp\" \"\" topon.s5.gw.lab.test, \
        20 20 \"s\" \"x-3gpp-pgw:x-s8-gtp\" \"\" pool.lab.test";
    for (name, rtype, expected, ttl) in [
        ("apn", Naptr, naptr, 300),
        ("pool", Srv, "1 2 2123 gw.lab.test", 300),
        ("gw", A, "192.0.2.1, 192.0.2.2", 300),
        ("gw", Aaaa, "2001:db8::1", 300),
        ("x.wild", A, "192.0.2.5", 300),
        ("y.old", A, "192.0.2.5", 300),
        (r"a\.b\032c", A, "192.0.2.6", 300),
        ("first", A, "192.0.2.4", 300),
        ("v4only", Aaaa, "NoData", 60),
        ("wild", A, "NoData", 60),
        ("first", Aaaa, "NoData", 60),
        ("nowhere", A, "NoName", 60),
        ("dangling", A, "NoName", 60),
    ] {
        let mut reply = ask(&client, name, rtype).await;
        if let Some(last) = reply.chain.pop() {
            reply = Reply::new(last.answer, last.ttl);
        }
        assert_eq!(words(&reply), expected, "{name}");
        // A cache counts down.
        assert!(
            (ttl - 30..=ttl).contains(&reply.ttl.unwrap()),
            "{name}: {reply:?}"
        );
    }
    let first = ask(&client, "first", A).await;
    assert_eq!(words(&first), "Alias(second.lab.test)");
    assert!((170..=200).contains(&first.ttl.unwrap()), "{first:?}");
    assert!(
        (70..=100).contains(&first.chain[0].ttl.unwrap()),
        "{first:?}"
    );
    assert_eq!(client.stats().tcp_queries, 0);

    // More than dnsmasq takes on one connection.
    for reply in join_all((0..120).map(|_| ask(&client, "big", Naptr))).await {
        assert!(
            matches!(&reply.answer, Answer::Naptr(set) if set.len() == 200),
            "{reply:?}"
        );
    }
    let stats = client.stats();
    assert!(
        stats.tcp_queries >= 120 && stats.tcp_connections < 10,
        "{stats:?}"
    );
}

async fn leaves_the_rest_to_others(server: &Server) {
    let client = client(&[server.addr()]);
    assert_eq!(
        words(&ask(&client, "outside", A).await),
        "Alias(gw.elsewhere.test)"
    );
    assert!(words(&ask(&client, "gw.child", A).await).contains("referred"));
    let foreign = Question::new("gw.elsewhere.test".parse().unwrap(), A);
    let reply = client
        .ask(&foreign, Instant::now() + Duration::from_secs(30))
        .await;
    assert!(words(&reply).contains("REFUSED"), "{reply:?}");
    assert!(!client.is_down(&foreign.name));
}

async fn authoritative(builder: Builder) {
    if let Some(server) = builder.start() {
        gives_the_zone(&server).await;
        leaves_the_rest_to_others(&server).await;
    }
}

async fn in_front_of_bind(kind: Kind) {
    if let Some(bind) = serving(Kind::Bind).start()
        && let Some(cache) = Server::builder(kind).forward_to(&bind).start()
    {
        gives_the_zone(&cache).await;
    }
}

#[tokio::test]
async fn bind() {
    authoritative(serving(Kind::Bind)).await;
}

#[tokio::test]
async fn bind_with_minimal_responses_on_ipv6() {
    authoritative(serving(Kind::Bind).minimal_responses(true).ipv6(true)).await;
}

#[tokio::test]
async fn nsd() {
    authoritative(serving(Kind::Nsd)).await;
}

#[tokio::test]
async fn unbound() {
    in_front_of_bind(Kind::Unbound).await;
}

#[tokio::test]
async fn dnsmasq() {
    in_front_of_bind(Kind::Dnsmasq).await;
}

#[tokio::test]
async fn a_stopped_server_is_down_until_it_answers_again() {
    let Some(mut bind) = serving(Kind::Bind).start() else {
        return;
    };
    let client = client(&[bind.addr()]);
    let before = ask(&client, "big", Naptr).await;
    assert_eq!(before.ttl, Some(300));

    bind.stop();
    assert!(words(&ask(&client, "gw", A).await).contains("has its port closed"));
    assert!(client.is_down(&name("gw")));
    assert_eq!(client.stats().timeouts, 0);

    bind.restart();
    assert_eq!(ask(&client, "big", Naptr).await, before);
    assert!(!client.is_down(&name("gw")));
}
