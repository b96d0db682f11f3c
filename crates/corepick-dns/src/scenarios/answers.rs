//! What a reply is taken to mean.

use super::*;

const TARGET: &str = "gw.far.test";

async fn reading(rtype: RecordType, fill: impl Fn(Draft) -> Draft + Send + 'static) -> Reply {
    let lab = Lab::new().server(move |q| fill(q.reply()).now());
    ask_for(&lab.client(), HOST, rtype).await
}

/// The answer and TTL that an A question for [`HOST`] gets from this reply.
async fn read(fill: impl Fn(Draft) -> Draft + Send + 'static) -> (Answer, Option<u32>) {
    let Reply { answer, ttl, .. } = reading(RecordType::A, fill).await;
    (answer, ttl)
}

fn chain(reply: Draft) -> Draft {
    reply
        .answer(cname("mid.test", 40, TARGET))
        .answer(cname(HOST, 50, "MID.test"))
}

#[tokio::test(start_paused = true)]
async fn records_that_were_not_asked_for_are_ignored() {
    let reply = read(|r| {
        r.answer(a("other.test", 1, 66))
            .answer(cname("other.test", 1, HOST))
            .answer(raw(&labels(HOST), Rtype::A, 3, 1, &[192, 0, 2, 67]))
            .answer(record(HOST, Rtype::AAAA, 1, &[1; 16]))
            .answer(a("GW.LAB.test", 300, 1))
            .authority(a(HOST, 1, 68))
    });
    assert_eq!(reply.await, (found(), Some(300)));
}

#[tokio::test(start_paused = true)]
async fn the_additional_section_neither_adds_to_an_answer_nor_spoils_it() {
    assert_eq!(
        read(|r| r.additional(a(HOST, 1, 66))).await,
        (Answer::NoData, None)
    );
    let broken = read(|r| r.answer(a(HOST, 300, 1)).additional(vec![0xff; 3]));
    assert_eq!(broken.await, (found(), Some(300)));
}

#[tokio::test(start_paused = true)]
async fn one_undecodable_record_does_not_spoil_the_set() {
    let reply = reading(RecordType::Naptr, |r| {
        r.answer(record(HOST, Rtype::NAPTR, 1, &[0, 1, 0, 2, 200]))
            .answer(naptr("a", &[0xff, 0xff]))
            .answer(raw(&[0xff, 0xff], Rtype::NAPTR, 1, 1, &[]))
            .answer(naptr("\u{1b}?", &labels(TARGET)))
            .answer(naptr("a", &[0xc0, 12]))
    });
    let Reply {
        answer: Answer::Naptr(set),
        ttl: Some(300),
        ..
    } = reply.await
    else {
        panic!("the set was lost");
    };
    let kept: Vec<_> = set
        .iter()
        .map(|r| (r.flags.as_str(), r.replacement.as_str()))
        .collect();
    assert_eq!(kept, [(r"\027?", TARGET), ("a", HOST)]);
}

#[tokio::test(start_paused = true)]
async fn a_reply_with_only_undecodable_or_contradictory_records_is_a_failure() {
    for (flags, bad) in [
        (0, record(HOST, Rtype::A, 1, &[1, 2, 3])),
        (0, record(HOST, Rtype::A, 1, &[1; 16])),
        (0, record(HOST, Rtype::CNAME, 1, &[9])),
        (0, raw(&[0xff, 0xff], Rtype::A, 1, 1, &[1; 4])),
        (NXDOMAIN, a(HOST, 1, 1)),
    ] {
        let (answer, ttl) = read(move |r| r.with(flags).answer(bad.clone())).await;
        assert_fails(&answer, "malformed");
        assert_eq!(ttl, None);
    }
}

#[tokio::test(start_paused = true)]
async fn rfc_2181_5_a_set_has_no_repeats_and_its_least_ttl() {
    let reply = read(|r| {
        r.answer(a(HOST, 9, 2))
            .answer(a(HOST, 0, 1))
            .answer(a(HOST, 9, 2))
    });
    assert_eq!(reply.await, (addresses(&[1, 2]), Some(0)));
}

#[tokio::test(start_paused = true)]
async fn rfc_8767_4_a_ttl_with_the_top_bit_set_is_long_and_capped() {
    assert_eq!(
        read(|r| r.answer(a(HOST, 1 << 31, 1))).await,
        (found(), Some(604_800))
    );
}

#[tokio::test(start_paused = true)]
async fn rfc_2308_5_the_negative_ttl_is_the_lesser_of_the_soa_s_two() {
    for (flags, answer) in [(0, Answer::NoData), (NXDOMAIN, Answer::NoName)] {
        for (zone, ttl, minimum, expected) in [
            ("lab.test", 300, 60, Some(60)),
            ("test", 20, 60, Some(20)),
            ("far.test", 300, 60, None),
        ] {
            let reply = read(move |r| r.with(flags).authority(soa(zone, ttl, minimum)));
            assert_eq!(reply.await, (answer.clone(), expected));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn rfc_2308_2_a_referral_or_a_lame_reply_is_not_no_data() {
    let with_ns = |r: Draft| r.without(AA).authority(ns("lab.test"));
    assert_fails(
        &read(with_ns).await.0,
        "referred us to the servers of \"lab.test\"",
    );
    assert_fails(&read(move |r| with_ns(r).with(RA)).await.0, "referred");
    assert_fails(&read(|r| r.without(AA)).await.0, "neither serves");

    let with_both = read(move |r| with_ns(r).authority(soa("lab.test", 9, 9)));
    assert_eq!(with_both.await, (Answer::NoData, Some(9)));
    assert_eq!(
        read(|r| r.without(AA).with(RA)).await,
        (Answer::NoData, None)
    );
    assert_eq!(
        read(move |r| with_ns(r).with(NXDOMAIN)).await,
        (Answer::NoName, None)
    );
}

/// The steps that follow the first of [`chain`], which is checked.
async fn steps(fill: impl Fn(Draft) -> Draft + Send + 'static) -> Vec<Step> {
    let reply = reading(RecordType::A, move |r| fill(chain(r))).await;
    assert_eq!((reply.answer, reply.ttl), (alias("mid.test"), Some(50)));
    reply.chain
}

fn alias(target: &str) -> Answer {
    Answer::Alias(name(target))
}

fn step(owner: &str, answer: Answer, ttl: Option<u32>) -> Step {
    Step {
        name: name(owner),
        answer,
        ttl,
    }
}

fn middle() -> Step {
    step("mid.test", alias(TARGET), Some(40))
}

#[tokio::test(start_paused = true)]
async fn a_chain_in_any_order_gives_each_step_with_its_own_ttl() {
    let steps = steps(|r| r.answer(a(TARGET, 300, 1))).await;
    assert_eq!(steps, [middle(), step(TARGET, found(), Some(300))]);
}

#[tokio::test(start_paused = true)]
async fn rfc_6604_3_a_negative_answer_is_about_the_end_of_the_chain() {
    for (flags, answer) in [(0, Answer::NoData), (NXDOMAIN, Answer::NoName)] {
        let steps = steps(move |r| r.with(flags).authority(soa("far.test", 300, 60))).await;
        assert_eq!(steps, [middle(), step(TARGET, answer, Some(60))]);
    }
    let steps = steps(|r| r.with(NXDOMAIN | RA)).await;
    assert_eq!(steps, [middle(), step(TARGET, Answer::NoName, None)]);
}

#[tokio::test(start_paused = true)]
async fn an_unfinished_or_damaged_chain_stops_at_its_last_alias() {
    let endings: [fn(Draft) -> Draft; 5] = [
        |r| r,
        |r| r.authority(ns("far.test")),
        |r| r.authority(soa("lab.test", 9, 9)),
        |r| r.with(NXDOMAIN).authority(soa("lab.test", 9, 9)),
        |r| r.answer(record(TARGET, Rtype::A, 1, &[1, 2, 3])),
    ];
    for end in endings {
        assert_eq!(steps(end).await, [middle()]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_chain_stops_at_a_name_that_is_routed_to_other_servers() {
    let lab = Lab::new().server(|q| chain(q.reply()).answer(a(TARGET, 300, 66)).now());
    let mut options = lab.options();
    let lab = lab.server(healthy);
    options
        .routes
        .push((name("mid.test"), vec![lab.address(0)]));
    options
        .routes
        .push((name("far.test"), vec![lab.address(1)]));
    let reply = ask_for(&lab.client_with(options), HOST, RecordType::A).await;
    assert_eq!(reply.chain, [middle()]);
}

#[tokio::test(start_paused = true)]
async fn loops_and_long_chains_end() {
    let looped = steps(|r| r.answer(cname(TARGET, 1, "mid.test"))).await;
    assert_eq!(looped, [middle(), step(TARGET, alias("mid.test"), Some(1))]);
    let own = reading(RecordType::A, |r| r.answer(cname(HOST, 1, HOST))).await;
    assert_eq!(own, Reply::new(alias(HOST), Some(1)));

    let link = |r: Draft, n: u32| r.answer(cname(&format!("n{n}"), 9, &format!("n{}", n + 1)));
    let long = steps(move |r| (1..40).fold(r.answer(cname(TARGET, 9, "n1")), link)).await;
    assert_eq!(long.last(), Some(&step("n14", alias("n15"), Some(9))));
}
