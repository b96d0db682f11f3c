//! On random networks, selection through the `standard` front equals selection with the dead nodes
//! marked down.

use std::collections::{BTreeMap, BTreeSet};

use corepick::{Request, Selection, Tac, UsageType};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;

const PROTOCOLS: [&str; 7] = [
    "x-s5-gtp:x-s5-gtp+nc-nr",
    "x-s5-gtp",
    "x-s5-gtp",
    "x-s8-gtp",
    "x-s5-gtp:x-s8-gtp",
    "x-s5-gtp:x-s5-gtp+ue-1",
    "x-s5-gtp:x-s8-gtp:x-s5-gtp+ue-1.2",
];

struct Network {
    random: StdRng,
    gateways: u8,
    names: u32,
    text: String,
}

impl Network {
    fn new(seed: u64) -> Self {
        let mut random = StdRng::seed_from_u64(seed);
        let gateways = random.random_range(3..8);
        let mut network = Self {
            random,
            gateways,
            names: 0,
            text: String::new(),
        };
        for gateway in 0..gateways {
            network.gateway(gateway);
        }
        network.naptr_set(TAI, "x-3gpp-sgw", 0);
        network.naptr_set("x.apn", "x-3gpp-pgw", 0);
        network
    }

    fn gateway(&mut self, number: u8) {
        let node = node(number);
        for address in 1..self.random.random_range(2..4) {
            self.text += &format!("topon.s5.{node} A 127.1.{number}.{address}\n");
        }
        self.text += &format!("topoff.s11.{node} A 127.2.{number}.1\n");
        let owner = if self.random.random() { TAI } else { &node };
        self.text +=
            &format!("{owner} NAPTR 1 1 \"a\" \"x-3gpp-sgw:x-s11\" \"\" topoff.s11.{node}\n");
    }

    fn naptr_set(&mut self, owner: &str, service: &str, depth: u8) {
        for _ in 0..self.random.random_range(2..5) {
            let (flag, target) = match self.random.random_range(0..6) {
                0 => ("s", self.pool()),
                1 if depth < 2 => ("", self.chain(service, depth)),
                _ => ("a", self.host()),
            };
            let order = self.random.random_range(1..3);
            let preference = u16::MAX - self.weight();
            let protocols = PROTOCOLS.choose(&mut self.random).unwrap();
            self.text += &format!(
                "{owner} NAPTR {order} {preference} \"{flag}\" \"{service}:{protocols}\" \"\" {target}\n"
            );
        }
    }

    fn chain(&mut self, service: &str, depth: u8) -> String {
        let name = self.new_name();
        self.naptr_set(&name, service, depth + 1);
        if self.random.random() {
            return name;
        }
        let alias = self.new_name();
        self.text += &format!("{alias} CNAME {name}\n");
        alias
    }

    fn pool(&mut self) -> String {
        let name = self.new_name();
        for _ in 0..self.random.random_range(1..4) {
            let priority = self.random.random_range(1..3);
            let line = format!(
                "{name} SRV {priority} {} 2123 {}\n",
                self.weight(),
                self.host()
            );
            self.text += &line;
        }
        name
    }

    fn host(&mut self) -> String {
        format!(
            "topon.s5.{}",
            node(self.random.random_range(0..self.gateways))
        )
    }

    fn weight(&mut self) -> u16 {
        self.random.random_range(0..1000)
    }

    fn new_name(&mut self) -> String {
        self.names += 1;
        format!("n{}", self.names)
    }
}

fn node(number: u8) -> String {
    format!("gw{number}.site{}.node", number % 2)
}

fn requests() -> Vec<Request> {
    let apn = "x".parse().unwrap();
    let attach = Request::attach(Tac::new(1), apn);
    let mut on_s8 = Request::pgw(apn);
    on_s8.set("interface", "s8").unwrap();
    let mut with_nr = attach.clone();
    with_nr.set("capability", "nr").unwrap();
    vec![
        attach.clone().usage_type(UsageType::new(1)),
        Request::pgw(apn).usage_type(UsageType::new(2)),
        Request::sgw(Tac::new(1)),
        with_nr,
        attach,
        on_s8,
    ]
}

/// The first choices in millionths, and every host that a failover could reach.
fn summary(selection: &Selection) -> (BTreeMap<String, u32>, BTreeSet<String>) {
    let shares = selection.shares().into_iter().map(|share| {
        let pair = format!(
            "{} {:?}",
            share.candidate().host(),
            share.partner().map(|pgw| pgw.host())
        );
        (pair, (share.fraction() * 1e6 + 0.25) as u32)
    });
    let hosts = selection
        .candidates()
        .flat_map(|first| first.partners().chain(first.controls()).chain([first]));
    (
        shares.collect(),
        hosts
            .map(|candidate| candidate.host().to_string())
            .collect(),
    )
}

#[test]
fn selection_through_the_front_equals_selection_with_those_nodes_down() {
    let mut changed = 0;
    for seed in 0..40 {
        let mut network = Network::new(seed);
        let lab = Lab::new(&network.text, "");
        let direct = Selector::new(zone(&network.text)).unwrap();
        let select_all = |selector: &Selector| {
            let select = |request| {
                selector
                    .select_blocking(&request)
                    .ok()
                    .as_ref()
                    .map(summary)
            };
            requests().into_iter().map(select).collect::<Vec<_>>()
        };
        let before = select_all(&direct);
        for gateway in (0..network.gateways).filter(|_| network.random.random_bool(0.35)) {
            direct
                .set_status(&name(&node(gateway)), Status::Down)
                .unwrap();
            lab.mark(
                &node(gateway),
                [Status::Down, Status::Drained][usize::from(gateway % 2)],
            );
        }
        let config = Config::new()
            .plmn("001-01".parse().unwrap())
            .deadline(PATIENCE);
        let through = select_all(&Selector::new(config.server(lab.address())).unwrap());
        for (index, expected) in select_all(&direct).into_iter().enumerate() {
            let context = format!("seed {seed}, request {index}:\n{}", network.text);
            if expected.is_some() {
                assert_eq!(through[index], expected, "{context}");
                changed += usize::from(expected != before[index]);
            } else {
                // With nothing left of a service, the client still has candidates to try.
                assert_eq!(
                    through[index].is_some(),
                    before[index].is_some(),
                    "{context}"
                );
            }
        }
    }
    assert!(changed > 50, "dead nodes changed only {changed} selections");
}
