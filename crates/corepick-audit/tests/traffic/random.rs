//! `diff` against brute force, on random zones and random edits of them.
//!
//! The brute force makes every request of a fixed list on both sides, with its real names, and knows
//! nothing of how `diff` finds or groups them.

use std::collections::BTreeMap;
use std::task::Poll;

use corepick_audit::diff::diff;
use corepick_audit::simulate::{Asked, Sessions};
use corepick_core::dns::{Answer, Question};
use corepick_core::{Candidate, Procedure, Request, Settings, State, Status, View};
use corepick_zone::{Loader, Zones};

use crate::DOMAIN;

const GPRS: &str = "mnc001.mcc001.gprs";
const TACS: [&str; 6] = ["0x0001", "0x0002", "0x0003", "0x0101", "0x0102", "0x0201"];
const APNS: [&str; 8] = [
    "web",
    "ims",
    "old",
    "fleet",
    "a.fleet",
    "b.fleet",
    "x.b.fleet",
    "x.web",
];
const VENDORS: [&str; 3] = ["lac0001.lac", "lac0002.lac", "x.lac0001.lac"];
const NODES: [&str; 4] = ["a.east", "b.east", "c.west", "d"];
const AREA_OWNERS: [&str; 7] = [
    "*.tac",
    "*.tac-hb00.tac",
    "*.tac-hb01.tac",
    "tac-lb01.tac-hb00.tac",
    "tac-lb02.tac-hb00.tac",
    "tac-lb01.tac-hb01.tac",
    "areas.pool",
];
const APN_OWNERS: [&str; 8] = [
    "*.apn",
    "*.fleet.apn",
    "*.b.fleet.apn",
    "web.apn",
    "ims.apn",
    "old.apn",
    "a.fleet.apn",
    "gateways.pool",
];
const SGW_PROTOCOLS: [&str; 7] = [
    "x-s5-gtp",
    "x-s5-gtp:x-s8-gtp",
    "x-s5-gtp:x-s11",
    "x-s5-pmip",
    "x-s11",
    "x-s5-gtp+nc-nr",
    "x-s5-gtp+ue-1",
];
const PGW_PROTOCOLS: [&str; 9] = [
    "x-s5-gtp",
    "x-s5-gtp:x-s8-gtp:x-gn",
    "x-s5-gtp:x-s5-pmip",
    "x-s5-pmip",
    "x-gn",
    "x-s5-gtp+nc-nr",
    "x-s5-gtp+nc-smf",
    "x-s5-gtp+nc-nr.smf",
    "x-s5-gtp+ue-1+nc-nr",
];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn pick<'a>(&mut self, all: &[&'a str]) -> &'a str {
        all[self.below(all.len())]
    }

    fn host(&mut self) -> String {
        format!("topon.s5.{}.node", self.pick(&NODES))
    }

    fn naptr(&mut self, owner: &str, service: &str, pool: &str) -> String {
        let (flag, target) = match self.below(8) {
            0 => ("", pool.into()),
            1 => ("s", "_gtp.pool".into()),
            2 if self.below(2) == 0 => ("a", format!("{}.", self.host())),
            _ => ("a", self.host()),
        };
        let order = 1 + self.below(2);
        let preference = 65535 - self.below(3);
        format!("{owner} NAPTR {order} {preference} \"{flag}\" \"{service}\" \"\" {target}")
    }

    fn record(&mut self) -> String {
        let area = self.pick(&AREA_OWNERS);
        let apn = self.pick(&APN_OWNERS);
        let address = format!("192.0.2.{}", 1 + self.below(3));
        match self.below(28) {
            0..6 => {
                let service = format!("x-3gpp-sgw:{}", self.pick(&SGW_PROTOCOLS));
                self.naptr(area, &service, "areas.pool")
            }
            6..13 => {
                let service = format!("x-3gpp-pgw:{}", self.pick(&PGW_PROTOCOLS));
                self.naptr(apn, &service, "gateways.pool")
            }
            13 => self.naptr(area, "x-3gpp-mme:x-s10", "areas.pool"),
            14 => {
                let owner = self.pick(&["*.lac", "lac0001.lac", "*.lac0001.lac"]);
                self.naptr(owner, "x-3gpp-msc:x-sv", "gateways.pool")
            }
            15 => {
                let owner = format!("{}.node", self.pick(&["a.east", "c.west", "*.east"]));
                self.naptr(&owner, "x-3gpp-sgw:x-s11", "areas.pool")
            }
            16 | 17 => {
                let [priority, weight, port] = [2, 3, 2].map(|bound| self.below(bound));
                format!(
                    "_gtp.pool SRV {priority} {weight} 212{port} {}",
                    self.host()
                )
            }
            18 => format!("{} A {address}", self.host()),
            19 => format!("{} AAAA 2001:db8::1", self.host()),
            20 => format!(
                "{}.{GPRS}. A {address}",
                self.pick(&["old", "web", "*", "*.fleet"])
            ),
            21 => format!("{apn} A {address}"),
            22 => format!("{area} CNAME {}", self.pick(&AREA_OWNERS[3..])),
            23 => format!("{apn} CNAME {}", self.pick(&APN_OWNERS[3..])),
            24 => self
                .pick(&[
                    "tac-hb02.tac DNAME tac-hb01.tac",
                    "web.apn DNAME fleet.apn",
                    "b.fleet.apn DNAME apn",
                    "lac0002.lac CNAME lac0001.lac",
                    "topon.s5.d.node CNAME topon.s5.c.west.node",
                    "topon.s5.d.node CNAME gw.example.",
                ])
                .into(),
            25 => format!(
                "{} TXT \"note\"",
                self.pick(&[area, apn, "b.fleet.apn", "x.ims.apn"])
            ),
            26 => {
                let cut = self.pick(&["pool", "west.node", "fleet.apn", "tac-hb01.tac"]);
                format!("{cut} NS ns.invalid.")
            }
            _ => format!("*.node A {address}"),
        }
    }

    fn zone(&mut self, settings: &Settings) -> Vec<String> {
        let hosts = NODES.iter().zip(10..).take(3 + self.below(2));
        let mut lines: Vec<_> = hosts
            .map(|(node, host)| format!("topon.s5.{node}.node A 192.0.2.{host}"))
            .collect();
        lines.extend((0..8 + self.below(16)).map(|_| self.record()));
        // Few areas would list only S11 by chance.
        if settings.control_only_areas {
            for line in &mut lines {
                *line = line.replace("sgw:x-s5-gtp\"", "sgw:x-s11\"");
            }
        }
        lines
    }

    fn edit(&mut self, lines: &mut Vec<String>) {
        let at = self.below(lines.len());
        match self.below(6) {
            0 | 1 => lines.insert(at, self.record()),
            2 | 3 => drop(lines.remove(at)),
            // Another record of the same owner and type, if one turns up.
            4 => {
                let head = |line: &str| line.split(' ').take(2).collect::<Vec<_>>().join(" ");
                let like = (0..200)
                    .map(|_| self.record())
                    .find(|new| head(new) == head(&lines[at]));
                lines[at] = like.unwrap_or_else(|| lines[at].clone());
            }
            // Into or out of the included file.
            _ => {
                let line = lines.remove(at);
                lines.insert(self.below(lines.len()), line);
            }
        }
    }

    fn settings(&mut self) -> Settings {
        let mut one_in = |bound| self.below(bound) == 0;
        Settings {
            plmn: "001-01".parse().ok(),
            plain_matches_suffixed: one_in(5),
            strict_control: one_in(8),
            control_only_areas: one_in(4),
            apn_address_fallback: one_in(4),
            max_candidates: if one_in(6) { 2 } else { 1024 },
            ..Settings::default()
        }
    }
}

/// The last three lines are in a file of their own, which may not be included.
fn load(lines: &[String], include: bool) -> Option<Zones> {
    let folder = tempfile::tempdir().unwrap();
    let (main, part) = lines.split_at(lines.len() - 3);
    let (gprs, main): (Vec<_>, Vec<_>) = main.iter().cloned().partition(|one| one.contains(GPRS));
    let part: Vec<_> = part
        .iter()
        .filter(|one| !one.contains(GPRS))
        .cloned()
        .collect();
    let zone = |origin: &str, lines: &[String]| {
        let top = "@ SOA ns.invalid. h.invalid. 1 1 1 1 1\n@ NS ns.invalid.";
        format!("$ORIGIN {origin}.\n$TTL 60\n{top}\n{}\n", lines.join("\n"))
    };
    let directive = if include { "$INCLUDE part.db\n" } else { "" };
    let write = |file: &str, text: String| {
        let path = folder.path().join(file);
        std::fs::write(&path, text).unwrap();
        path
    };
    write("part.db", part.join("\n") + "\n");
    let zones = Loader::new()
        .path(write("epc.zone", zone(DOMAIN, &main) + directive))
        .path(write("gprs.zone", zone(GPRS, &gprs)))
        .load();
    (!zones.has_errors()).then_some(zones)
}

fn requests() -> Vec<Request> {
    let mut all = Vec::new();
    let mut add = |procedure, fields: &[(&str, &str)], classes: &[&[(&str, &str)]]| {
        for class in classes {
            let mut request = Request::new(procedure);
            for (field, value) in fields.iter().chain(*class) {
                request.set(field, value).unwrap();
            }
            all.push(request);
        }
    };
    let nr = ("capability", "nr");
    let dedicated = ("usage_type", "1");
    let s8 = ("interface", "s8");
    let s11 = ("interface", "s11");
    for tac in TACS {
        let pmip = ("protocol", "pmip");
        let classes: [&[_]; 6] = [&[], &[nr], &[dedicated], &[s8], &[s11], &[pmip]];
        add(Procedure::Sgw, &[("tac", tac)], &classes);
        add(Procedure::Mme, &[("tac", tac)], &[&[]]);
        for apn in APNS {
            let classes: [&[_]; 3] = [&[], &[nr, dedicated], &[s11]];
            add(Procedure::Attach, &[("tac", tac), ("apn", apn)], &classes);
        }
    }
    for apn in APNS {
        let smf = ("capability", "smf");
        let gn = ("interface", "gn");
        let classes: [&[_]; 7] = [
            &[],
            &[nr],
            &[nr, smf],
            &[dedicated],
            &[nr, dedicated],
            &[s8],
            &[gn],
        ];
        add(Procedure::Pgw, &[("apn", apn)], &classes);
        add(
            Procedure::Pgw,
            &[("apn", apn)],
            &[&[("require_capability", "nr"), ("require_capability", "smf")]],
        );
    }
    for name in VENDORS {
        let name = format!("{name}.{DOMAIN}");
        add(
            Procedure::Resolve,
            &[("name", &name), ("service", "x-3gpp-msc:x-sv")],
            &[&[]],
        );
    }
    all
}

/// The first choices with where they are reached, then those with the first hosts down, and so on.
/// It is empty if the request fails.
type Steps = Vec<BTreeMap<String, i64>>;

/// Notes in `asked` each question, and its answer.
fn select(
    request: &Request,
    settings: &Settings,
    zones: &Zones,
    asked: &mut Vec<(Question, Answer)>,
) -> Steps {
    let mut records = |question: &Question| {
        asked.push((question.clone(), zones.answer(question)));
        Some(zones.answer(question))
    };
    let Poll::Ready(Ok(outcome)) = corepick_core::walk(request, settings, &mut records) else {
        return Vec::new();
    };
    let outcome = std::sync::Arc::new(outcome);
    let reached = |one: Candidate<'_>| {
        let mut addresses = one.addresses();
        addresses.sort();
        format!("{} {addresses:?}", one.host())
    };
    let mut steps = Vec::new();
    let mut state = State::default();
    while let Ok(view) = View::new(outcome.clone(), &state) {
        let mut step = BTreeMap::new();
        for share in view.shares() {
            let host = share.candidate();
            let mut controls: Vec<_> = host.controls().map(reached).collect();
            controls.sort();
            let partner = share.partner().map(reached);
            let key = format!("{} {controls:?} {partner:?}", reached(host));
            step.insert(key, (share.fraction() * 1e9).round() as i64);
            state.marks.insert(host.host().clone(), Status::Down);
        }
        assert_node_shares_add_up(&view);
        steps.push(step);
    }
    steps
}

/// Totals and outages take a short cut, which has to agree with the sum over all pairs.
fn assert_node_shares_add_up(view: &View) {
    let mut gaps = BTreeMap::<_, f64>::new();
    for share in view.shares() {
        let pair = [Some(share.candidate()), share.partner()];
        for (side, host) in pair.into_iter().flatten().enumerate() {
            *gaps.entry((side, host.node())).or_default() += share.fraction();
        }
    }
    for (side, shares) in view.lists().node_shares().into_iter().enumerate() {
        for (node, share) in shares {
            *gaps.entry((side, node)).or_default() -= share;
        }
    }
    assert!(gaps.values().all(|gap| gap.abs() < 1e-12), "{gaps:?}");
}

const EDITS_OF_EACH_ZONE: u64 = 12;

/// `COREPICK_SEEDS=100..1000` asks for other zones.
#[test]
fn no_difference_and_no_loss_goes_unreported() {
    let seeds = std::env::var("COREPICK_SEEDS").map_or(48..60, |text| {
        let (first, end) = text.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let requests = requests();
    // These keep the totals cheap, and must not narrow the comparison.
    let asked = Asked {
        tacs: "1".parse().unwrap(),
        apns: vec!["web".parse().unwrap()],
        ..Asked::default()
    };
    // How often brute force found no difference, a difference, and a loss.
    let mut found = [0; 3];
    // How often `diff` found only harmless records, and changes without a loss.
    let mut all_clears = [0; 2];
    for seed in seeds.clone() {
        let mut random = Random(seed);
        let settings = random.settings();
        let sessions = Sessions {
            settings: &settings,
            asked: &asked,
            names_only: false,
            fallback: None,
        };
        let (lines, old) = (0..100)
            .map(|_| random.zone(&settings))
            .find_map(|lines| load(&lines, true).map(|zones| (lines, zones)))
            .unwrap();
        let on_old = |request| {
            let mut asked = Vec::new();
            (request, select(request, &settings, &old, &mut asked), asked)
        };
        let selections: Vec<_> = requests.iter().map(on_old).collect();
        for _ in 0..EDITS_OF_EACH_ZONE {
            let mut edited = lines.clone();
            (0..=random.below(3) / 2).for_each(|_| random.edit(&mut edited));
            let include = random.below(20) > 0;
            let Some(new) = load(&edited, include) else {
                continue;
            };
            let comparison = diff(&old, &new, &sessions).unwrap();
            let mut gravest = 0;
            for (request, before, asked) in &selections {
                // A walk depends on nothing but its answers.
                if asked
                    .iter()
                    .all(|(question, answer)| new.answer(question) == *answer)
                {
                    continue;
                }
                let after = select(request, &settings, &new, &mut Vec::new());
                let differs = *before != after;
                let is_lost = differs && after.is_empty();
                assert!(
                    !(differs && comparison.is_empty() || is_lost && !comparison.may_lose()),
                    "seed {seed}: {request:?}\n{before:?}\n{after:?}\n{settings:?}\n\
                     old:\n{}\nnew (include: {include}):\n{}",
                    lines.join("\n"),
                    edited.join("\n"),
                );
                gravest = gravest.max(usize::from(differs) + usize::from(is_lost));
            }
            found[gravest] += 1;
            all_clears[0] += u64::from(comparison.is_empty() && comparison.records.harmless > 0);
            all_clears[1] += u64::from(!comparison.is_empty() && !comparison.may_lose());
        }
    }
    // A `diff` that always sounds the alarm would pass the checks above.
    println!("brute force: {found:?}, all-clears: {all_clears:?}");
    assert!(
        found
            .iter()
            .chain(&all_clears)
            .all(|cases| *cases > (seeds.end - seeds.start) / 4)
    );
}
