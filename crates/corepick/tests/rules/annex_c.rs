//! The engine against the literal model of annex C, on random networks.

use std::collections::HashSet;
use std::net::IpAddr;

use corepick::{Candidate, Load, Request, Selection, Selector, Status, Tac, Target};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::model::{self, Dice, Network};
use crate::net::EPC;
use crate::odds::{Odds, assert_frequencies, every_outcome, tally};
use crate::random::{APN, TAI, network, selector};

/// One place in a list, in terms that both sides can give.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    host: String,
    port: u16,
    protocols: Vec<String>,
    addresses: Vec<IpAddr>,
    degree: Option<u16>,
    control: Vec<Place>,
    partners: Vec<Place>,
}

#[derive(Clone, Copy, Debug)]
enum Case {
    Attach,
    Pgw,
}

const CASES: [Case; 2] = [Case::Attach, Case::Pgw];

impl Case {
    fn select(self, selector: &Selector, seed: u64) -> Option<Selection> {
        let apn = "web".parse().unwrap();
        let request = match self {
            Self::Attach => Request::attach(Tac::new(1), apn),
            Self::Pgw => Request::pgw(apn),
        };
        selector.select_blocking(&request.seed(seed)).ok()
    }

    fn engine(self, selector: &Selector, seed: u64) -> Vec<Place> {
        let selection = self.select(selector, seed);
        let mut places: Vec<_> = selection
            .iter()
            .flat_map(Selection::candidates)
            .map(engine_place)
            .collect();
        // The engine lists an SGW again for another port or protocol; C.4 tries it once.
        let mut seen = HashSet::new();
        places.retain(|place| matches!(self, Self::Pgw) || seen.insert(place.host.clone()));
        places
    }

    fn model(self, network: &Network, dice: &mut impl Dice) -> Vec<Place> {
        let plain = |list: &[model::Candidate]| list.iter().map(|c| model_place(c, None)).collect();
        let sgw = |choice: &model::Choice| {
            let paired = |c, degree| model_place(c, Some((choice.protocol, degree)));
            Place {
                control: plain(&choice.control),
                partners: choice
                    .pgws
                    .iter()
                    .map(|(pgw, degree)| paired(pgw, *degree))
                    .collect(),
                ..paired(&choice.sgw, choice.degree)
            }
        };
        match self {
            Self::Attach => network.attach(TAI, APN, dice).iter().map(sgw).collect(),
            Self::Pgw => plain(&network.pgw(APN, dice)),
        }
    }
}

fn engine_place(candidate: Candidate<'_>) -> Place {
    let mut addresses = candidate.addresses();
    addresses.sort();
    Place {
        host: candidate.host().to_string(),
        port: candidate.port().unwrap(),
        protocols: match candidate.degree() {
            Some(_) => vec![candidate.protocol().into()],
            None => candidate
                .services()
                .map(|service| service.protocol().into())
                .collect(),
        },
        addresses,
        degree: candidate.degree(),
        control: candidate.controls().map(engine_place).collect(),
        partners: candidate.partners().map(engine_place).collect(),
    }
}

fn model_place(candidate: &model::Candidate, paired: Option<(&str, u16)>) -> Place {
    let protocols: Vec<String> = match paired {
        Some((protocol, _)) => vec![protocol.into()],
        None => candidate.pairs.iter().map(|pair| pair.1.into()).collect(),
    };
    let mut addresses = [&candidate.ipv4[..], &candidate.ipv6].concat();
    addresses.sort();
    Place {
        host: candidate.host.clone(),
        port: candidate.port(&protocols[0]),
        protocols,
        addresses,
        degree: paired.map(|(_, degree)| degree),
        ..Place::default()
    }
}

type FirstChoice = (String, Option<String>);

fn names(first: Candidate<'_>, partner: Option<Candidate<'_>>) -> FirstChoice {
    (
        first.host().to_string(),
        partner.map(|partner| partner.host().to_string()),
    )
}

fn shares(selection: &Selection) -> Odds<FirstChoice> {
    let shares = selection.shares();
    let odds = tally(
        shares
            .iter()
            .map(|share| (names(share.candidate(), share.partner()), share.fraction())),
    );
    assert_eq!(odds.len(), shares.len(), "a pair is listed twice");
    odds
}

/// Networks that leave something to chance, with the model's exact odds of each whole order.
fn with_exact_odds(
    count: usize,
) -> impl Iterator<Item = (String, Case, Selector, Odds<Vec<Place>>)> {
    let all = (0..).flat_map(|seed| CASES.map(|case| (seed, case)));
    let chancy = |(seed, case): (u64, Case)| {
        let network = network(seed, true);
        let odds = tally(every_outcome(48, |dice| case.model(&network, dice))?);
        let what = format!("{case:?} on\n{}", network.zone_text(EPC));
        (odds.len() > 1).then(|| (what, case, selector(&network), odds))
    };
    all.filter_map(chancy).take(count)
}

#[test]
fn c_1_to_c_4_without_chance_the_order_is_the_models() {
    let (mut degrees, mut served) = (HashSet::new(), 0);
    for seed in 0..250 {
        let network = network(seed, false);
        let selector = selector(&network);
        for case in CASES {
            let expected = case.model(&network, &mut StdRng::seed_from_u64(0));
            assert_eq!(
                case.engine(&selector, seed),
                expected,
                "{case:?} on\n{}",
                network.zone_text(EPC)
            );
            served += usize::from(expected.len() > 1);
            degrees.extend(expected.iter().filter_map(|place| place.degree));
        }
    }
    assert!(served > 150, "only {served} lists had a choice");
    assert_eq!(degrees, [0, 5, 6, 7, 256].into());
}

#[test]
fn c_1_to_c_4_with_chance_each_order_is_one_of_the_models_and_shares_are_its_odds() {
    for (what, case, selector, odds) in with_exact_odds(100) {
        for seed in 0..8 {
            let order = case.engine(&selector, seed);
            assert!(odds.contains_key(&order), "{what}\n{order:#?}");
        }
        let first = |order: &[Place]| {
            (
                order[0].host.clone(),
                order[0].partners.first().map(|p| p.host.clone()),
            )
        };
        let expected = tally(odds.iter().map(|(order, odds)| (first(order), *odds)));
        let computed = shares(&case.select(&selector, 0).unwrap());
        assert!(computed.keys().eq(expected.keys()), "{what}\n{computed:#?}");
        for (pair, share) in computed {
            assert!(
                (share - expected[&pair]).abs() < 1e-9,
                "{what}\n{pair:?}: {share}"
            );
        }
    }
}

#[test]
fn c_1_whole_orders_come_as_often_as_in_the_model() {
    // Only one SGW is ever used, so how the S11 draws of two SGWs relate is left open.
    let comparable = |mut order: Vec<Place>| {
        order
            .iter_mut()
            .skip(1)
            .for_each(|place| place.control.clear());
        order
    };
    for (what, case, selector, odds) in with_exact_odds(16) {
        let odds = tally(
            odds.into_iter()
                .map(|(order, odds)| (comparable(order), odds)),
        );
        let draws = (0..400).map(|seed| comparable(case.engine(&selector, seed)));
        assert_frequencies(&odds, draws, &what);
    }
}

#[test]
fn c_1_first_and_second_place_follow_the_weights_in_engine_and_model() {
    let (mut network, weights) = (Network::default(), [10, 30, 60]);
    let host = |weight| format!("topoff.s5.gw{weight}.{EPC}");
    for weight in weights {
        network
            .addresses
            .insert(host(weight), vec![[10, 0, 0, 1].into()]);
        network
            .naptr
            .entry(APN.into())
            .or_default()
            .push(model::Naptr {
                order: 1,
                preference: 65535 - weight,
                flag: "a".into(),
                service: "x-3gpp-pgw:x-s5-gtp".into(),
                replacement: host(weight),
            });
    }
    let places = weights
        .iter()
        .flat_map(|a| weights.map(|b| (*a, b)))
        .filter(|(a, b)| a != b);
    let odds = tally(places.map(|(a, b)| {
        (
            (host(a), host(b)),
            f64::from(a * b) / f64::from(100 * (100 - a)),
        )
    }));
    let two = |order: Vec<Place>| (order[0].host.clone(), order[1].host.clone());
    let (selector, mut rng) = (selector(&network), StdRng::seed_from_u64(1));
    assert_frequencies(
        &odds,
        (0..4000).map(|seed| two(Case::Pgw.engine(&selector, seed))),
        "engine",
    );
    assert_frequencies(
        &odds,
        (0..4000).map(|_| two(Case::Pgw.model(&network, &mut rng))),
        "model",
    );
}

#[test]
fn c_1_each_family_of_addresses_is_shuffled_evenly_in_engine_and_model() {
    let addresses = [
        "10.0.0.1",
        "10.0.0.2",
        "10.0.0.3",
        "2001:db8::1",
        "2001:db8::2",
    ]
    .map(|a| a.parse::<IpAddr>().unwrap());
    let mut network = network(0, false);
    let host = format!("topoff.s5.many.{EPC}");
    network.addresses.insert(host.clone(), addresses.into());
    let record = model::Naptr {
        order: 1,
        preference: 1,
        flag: "a".into(),
        service: "x-3gpp-pgw:x-s5-gtp".into(),
        replacement: host,
    };
    network.naptr.insert(APN.into(), vec![record]);
    let v4 = [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ];
    let orders = v4
        .iter()
        .flat_map(|v4| [[3, 4], [4, 3]].map(|v6| [&v4[..], &v6].concat()));
    let odds = tally(orders.map(|order| {
        (
            order.iter().map(|at| addresses[*at]).collect::<Vec<_>>(),
            1.0 / 12.0,
        )
    }));
    let (selector, mut rng) = (selector(&network), StdRng::seed_from_u64(1));
    let by_engine = |seed| {
        Case::Pgw
            .select(&selector, seed)
            .unwrap()
            .first()
            .addresses()
    };
    assert_frequencies(&odds, (0..3000).map(by_engine), "engine");
    let by_model = |_| {
        let only = network.pgw(APN, &mut rng).remove(0);
        [only.ipv4, only.ipv6].concat()
    };
    assert_frequencies(&odds, (0..3000).map(by_model), "model");
}

/// A selector whose hosts have random load reports, quarantines and marks.
fn troubled(seed: u64) -> Selector {
    let (network, mut rng) = (network(seed, true), StdRng::seed_from_u64(seed));
    let selector = selector(&network);
    let mut hosts: Vec<_> = network.addresses.iter().collect();
    hosts.sort();
    for (host, addresses) in hosts {
        let name = host.parse().unwrap();
        let mut load = Load::new(25 * rng.random_range(0..=4));
        if rng.random_bool(0.5) {
            let apn = if rng.random_bool(0.5) { "web" } else { "other" };
            load = load.apn(
                apn.parse().unwrap(),
                rng.random_range(0..=100),
                rng.random_range(1..=100),
            );
        }
        selector.report_load(&name, load).unwrap();
        match rng.random_range(0..16) {
            0 => selector.report_failure(Target::Host(name)),
            1 => selector.report_failure(Target::Address(addresses[0])),
            2 => selector.set_status(&name, Status::Drained).unwrap(),
            3 => selector.set_status(&name, Status::Down).unwrap(),
            _ => {}
        }
    }
    selector
}

#[test]
fn shares_agree_with_real_draws_for_pairs_and_under_load() {
    let mut contested = 0;
    for seed in 0..200 {
        let selector = troubled(seed);
        for case in CASES {
            let odds = case
                .select(&selector, 0)
                .as_ref()
                .map(shares)
                .unwrap_or_default();
            if odds.len() > 1 {
                contested += 1;
                assert!((odds.values().sum::<f64>() - 1.0).abs() < 1e-9);
                let draws = (0..1000).map(|draw| {
                    let selection = case.select(&selector, draw).unwrap();
                    names(selection.first(), selection.first().partner())
                });
                assert_frequencies(&odds, draws, &format!("{case:?} on network {seed}"));
            }
        }
    }
    assert!(
        contested > 30,
        "only {contested} first choices were contested"
    );
}

#[test]
fn the_short_cuts_give_the_heads_of_their_lists() {
    fn check<'a>(head: Option<Candidate<'a>>, list: corepick::Candidates<'a>) {
        let sorted = corepick_core::sorted_in_full(&list);
        assert_eq!(
            head.map(engine_place),
            sorted.first().copied().map(engine_place)
        );
        let list: Vec<_> = list.collect();
        assert!(
            list.iter()
                .copied()
                .map(engine_place)
                .eq(sorted.into_iter().map(engine_place))
        );
        let distinct: HashSet<_> = list
            .iter()
            .map(|c| (c.host(), c.port(), c.protocol()))
            .collect();
        assert_eq!(distinct.len(), list.len(), "{list:?}");
        assert!(list.is_sorted_by_key(Candidate::status), "{list:?}");
        for candidate in list {
            assert_eq!(candidate.address(), candidate.addresses().first().copied());
            check(candidate.partner(), candidate.partners());
            check(candidate.control(), candidate.controls());
        }
    }
    for seed in 0..50 {
        for selector in [selector(&network(seed, true)), troubled(seed)] {
            for selection in (0..4)
                .flat_map(|draw| CASES.map(|case| case.select(&selector, draw)))
                .flatten()
            {
                check(Some(selection.first()), selection.candidates());
            }
        }
    }
}
