//! Random mixes of record changes, loss, delay, outages, flushes, reloads and restarts, with the
//! promises of the engine checked for every selection. A failure names the seed that repeats it.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;
use std::path::PathBuf;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;

const SEEDS: u64 = 12;
const STEPS: usize = 250;
const DEADLINE: Duration = Duration::from_millis(2000);
const TACS: usize = 4;
const APNS: usize = 2;
const GATEWAYS: usize = 3;

/// The operator's network as it is now, and all that its two servers have said.
struct World {
    rng: StdRng,
    /// The gateway of each TAC, and then of each APN.
    gateways: [usize; TACS + APNS],
    /// The last octet of each gateway's addresses. The second is the number of the server.
    renumbered: [u8; GATEWAYS],
    ttls: &'static [u32],
    loss: f64,
    delay_ms: u64,
    outage: Option<(Fault, Instant)>,
    said: HashMap<Question, Vec<Said>>,
    /// The TAC and APN of selections that have worked on the records as they are.
    known: HashSet<(usize, usize)>,
    /// Counts the times that `known` was cleared.
    forgettings: u32,
    /// Counts the selectors.
    selectors: u32,
    flushes: Vec<(Instant, Option<Name>)>,
}

struct Said {
    server: u8,
    answer: Answer,
    asked_at: Instant,
    expires: Instant,
}

type Shared = Arc<Mutex<World>>;

fn tai(tac: usize) -> Name {
    name(&format!("tac-lb{tac:02x}.tac-hb00.tac"))
}

impl World {
    /// Even TACs are aliases of a pool.
    fn answer(&self, server: u8, question: &Question) -> Answer {
        let naptr = |service: &str, host: String| {
            Answer::Naptr(
                [corepick_core::dns::Naptr {
                    order: 10,
                    preference: 10,
                    flags: corepick_core::dns::Text::new("a"),
                    service: corepick_core::dns::Text::new(format!("x-3gpp-{service}")),
                    regexp: corepick_core::dns::Text::new(""),
                    replacement: name(&host),
                }]
                .into_iter()
                .collect(),
            )
        };
        let s5 = |role: &str, gw: usize| {
            naptr(&format!("{role}:x-s5-gtp"), format!("topon.s5.gw{gw}.node"))
        };
        let labels: Vec<_> = question.name.labels().collect();
        let number = |label: &str| usize::from(label.as_bytes()[label.len() - 1] - b'0');
        match (question.rtype, &labels[..]) {
            (RecordType::Naptr, [tac, _, "tac", ..]) => match self.gateways[number(tac)] {
                gw if number(tac) % 2 == 0 => Answer::Alias(name(&format!("pool{gw}.pool"))),
                gw => s5("sgw", gw),
            },
            (RecordType::Naptr, [pool, "pool", ..]) => s5("sgw", number(pool)),
            (RecordType::Naptr, [apn, "apn", ..]) => s5("pgw", self.gateways[TACS + number(apn)]),
            (RecordType::Naptr, [gw, "node", ..]) => {
                naptr("sgw:x-s11", format!("topon.s11.{gw}.node"))
            }
            (RecordType::A, ["topon", _, gw, ..]) => {
                let gw = number(gw);
                let address = IpAddr::from([10, server, gw as u8, self.renumbered[gw]]);
                Answer::Addresses([address].into_iter().collect())
            }
            _ => Answer::NoData,
        }
    }

    /// Answers a question that was asked now and whose reply arrives at `arrival`.
    fn say(&mut self, server: u8, question: &Question, arrival: Instant) -> (Answer, Option<u32>) {
        let answer = self.answer(server, question);
        let ttl = self.ttls[self.rng.random_range(0..self.ttls.len())];
        self.said.entry(question.clone()).or_default().push(Said {
            server,
            answer: answer.clone(),
            asked_at: Instant::now(),
            expires: arrival + Duration::from_secs(ttl.into()),
        });
        (answer, Some(ttl))
    }

    fn forget(&mut self) {
        self.known.clear();
        self.forgettings += 1;
    }
}

struct SimulatedServer {
    number: u8,
    world: Shared,
}

impl SimulatedServer {
    fn reply(&self, question: &Question, deadline: Instant) -> (Instant, Reply) {
        let world = &mut *self.world.lock().unwrap();
        let delay = world.rng.random_range(1..=world.delay_ms);
        let arrival = Instant::now() + Duration::from_millis(delay);
        let failure = Reply::new(Answer::Failed("simulated".into()), None);
        let is_lost = world.rng.random_bool(world.loss) || arrival > deadline;
        match world.outage {
            Some((Fault::ServFail, _)) => return (arrival.min(deadline), failure),
            _ if is_lost || world.outage.is_some() => return (deadline, failure),
            _ => {}
        }
        let (answer, ttl) = world.say(self.number, question, arrival);
        let mut reply = Reply::new(answer, ttl);
        if let Answer::Alias(target) = &reply.answer {
            let next = Question::new(target.clone(), question.rtype);
            let (answer, ttl) = world.say(self.number, &next, arrival);
            let name = next.name;
            reply.chain.push(corepick_dns::Step { name, answer, ttl });
        }
        (arrival, reply)
    }
}

impl Resolver for SimulatedServer {
    fn ask<'a>(&'a self, question: &'a Question, deadline: Instant) -> BoxFuture<'a, Reply> {
        let (arrival, reply) = self.reply(question, deadline);
        Box::pin(async move {
            sleep_until(arrival).await;
            reply
        })
    }

    fn is_down(&self, _: &Name) -> bool {
        let outage = self.world.lock().unwrap().outage;
        matches!(outage, Some((Fault::Silence, since)) if since.elapsed() > DEADLINE)
    }

    fn stats(&self) -> corepick_dns::Stats {
        corepick_dns::Stats::default()
    }
}

/// One selection, and what held when it began.
struct Session {
    tac: usize,
    apn: usize,
    server: u8,
    started: Instant,
    was_known: bool,
    forgettings: u32,
    selectors: u32,
    flushes: usize,
}

/// How the selections ended, to show that the checks had something to check.
#[derive(Debug, Default)]
struct Totals {
    fresh: u32,
    stale: u32,
    failed: u32,
}

impl Session {
    fn check(&self, result: &Result<Selection, Error>, world: &mut World) -> Result<(), String> {
        let took = self.started.elapsed();
        if took > DEADLINE {
            return Err(format!("it took {took:?}"));
        }
        let undisturbed = self.forgettings == world.forgettings;
        let selection = match result {
            Ok(selection) => selection,
            Err(error) if self.was_known && undisturbed => {
                return Err(format!("known, but {error}"));
            }
            Err(error) if error.kind() == ErrorKind::DnsFailure => return Ok(()),
            Err(error) => return Err(format!("the records are sound, but {error}")),
        };
        let sgw = selection.first();
        let (s11, pgw) = (sgw.control().unwrap(), sgw.partner().unwrap());
        let apn = name(&format!("apn{}.apn", self.apn));
        let rests_on = |name: &Name, rtype, fits: &dyn Fn(&Answer) -> bool| {
            self.may_use(world, &Question::new(name.clone(), rtype), selection, fits)
        };
        for (owner, host) in [(&tai(self.tac), sgw), (sgw.node(), s11), (&apn, pgw)] {
            let names_host = |answer: &Answer| matches!(answer, Answer::Naptr(records) if records[0].replacement == *host.host());
            let leads_to_host = |answer: &Answer| match answer {
                Answer::Alias(pool) => rests_on(pool, RecordType::Naptr, &names_host),
                answer => names_host(answer),
            };
            let has_address = |answer: &Answer| matches!(answer, Answer::Addresses(all) if all[..] == host.addresses()[..]);
            if !rests_on(owner, RecordType::Naptr, &leads_to_host) {
                return Err(format!("nothing usable leads from {owner} to {host:?}"));
            }
            if !rests_on(host.host(), RecordType::A, &has_address) {
                return Err(format!(
                    "nothing usable gives {host:?} {:?}",
                    host.addresses()
                ));
            }
        }
        let now =
            [self.tac, TACS + self.apn].map(|at| name(&format!("gw{}.node", world.gateways[at])));
        // TTL 0 takes an answer out of the cache (RFC 8767 4).
        if undisturbed
            && self.selectors == world.selectors
            && [sgw.node(), pgw.node()] == now.each_ref()
            && !world.ttls.contains(&0)
        {
            world.known.insert((self.tac, self.apn));
        }
        Ok(())
    }

    /// Whether a server has given an answer that `fits`, and that this selection was free to use.
    fn may_use(
        &self,
        world: &World,
        question: &Question,
        selection: &Selection,
        fits: &dyn Fn(&Answer) -> bool,
    ) -> bool {
        let flushed_at = world.flushes[..self.flushes]
            .iter()
            .rfind(|(_, below)| below.as_ref().is_none_or(|it| question.name.is_within(it)))
            .map(|(at, _)| *at);
        let mut said = world.said.get(question).into_iter().flatten().rev();
        said.any(|said| {
            flushed_at.is_none_or(|at| said.asked_at >= at)
                && (selection.is_stale()
                    || said.server == self.server && said.expires >= self.started)
                && fits(&said.answer)
        })
    }
}

struct Simulation {
    world: Shared,
    selector: Selector,
    server: u8,
    snapshot: PathBuf,
}

impl Simulation {
    fn selector(
        world: &Shared,
        server: u8,
        snapshot: &PathBuf,
        old: Option<&Selector>,
    ) -> Selector {
        let toml = format!(
            "selection.plmn = '001-01'\ndns.servers = ['127.0.0.{server}']\n\
             cache = {{ snapshot = {snapshot:?}, snapshot_interval_s = 1000000 }}"
        );
        world.lock().unwrap().selectors += 1;
        let resolver = Arc::new(SimulatedServer {
            number: server,
            world: world.clone(),
        });
        selector(&toml.parse().unwrap(), resolver, old)
    }

    /// A reload or a restart, now and then onto the other server.
    fn replace_selector(&mut self, rng: &mut StdRng) {
        let old = rng.random_bool(0.7).then_some(&self.selector);
        if old.is_none() {
            self.selector.save_snapshot().unwrap();
        }
        if rng.random_bool(0.4) {
            self.server = 3 - self.server;
        }
        self.selector = Self::selector(&self.world, self.server, &self.snapshot, old);
    }

    fn disturb(&mut self, rng: &mut StdRng) {
        if rng.random_bool(0.15) {
            return self.replace_selector(rng);
        }
        let mut world = self.world.lock().unwrap();
        match rng.random_range(0..12) {
            0..=2 => world.renumbered[rng.random_range(0..GATEWAYS)] += 1,
            3 => {
                world.gateways[rng.random_range(0..TACS + APNS)] = rng.random_range(0..GATEWAYS);
                world.forget();
            }
            4 => world.loss = [0.0, 0.0, 0.1, 0.5][rng.random_range(0..4)],
            5 => world.delay_ms = [5, 50, 700, 2500][rng.random_range(0..4)],
            6 => world.outage = Some((Fault::Silence, Instant::now())),
            7 => world.outage = Some((Fault::ServFail, Instant::now())),
            8..=10 => world.outage = None,
            _ => {
                let below = ["pool", "gw1.node", "tac"].get(rng.random_range(0..4));
                let below = below.map(|relative| name(relative));
                self.selector.flush(below.as_ref());
                world.flushes.push((Instant::now(), below));
                world.forget();
            }
        }
    }

    /// Selects from now on, and gives the result once it is checked.
    fn session(
        &self,
        rng: &mut StdRng,
        seed: u64,
    ) -> impl Future<Output = Result<Selection, Error>> + use<> {
        let (tac, apn) = (rng.random_range(0..TACS), rng.random_range(0..APNS));
        let request = Request::attach(Tac::new(tac as u16), format!("apn{apn}").parse().unwrap());
        let selector = self.selector.clone();
        let shared = self.world.clone();
        let server = self.server;
        async move {
            let session = {
                let world = shared.lock().unwrap();
                Session {
                    tac,
                    apn,
                    server,
                    started: Instant::now(),
                    was_known: world.known.contains(&(tac, apn)),
                    forgettings: world.forgettings,
                    selectors: world.selectors,
                    flushes: world.flushes.len(),
                }
            };
            let result = selector.select(&request).await;
            let checked = session.check(&result, &mut shared.lock().unwrap());
            assert_eq!(checked, Ok(()), "seed {seed}, TAC {tac}, APN {apn}");
            result
        }
    }
}

async fn simulate(seed: u64, totals: &mut Totals) {
    let mut rng = StdRng::seed_from_u64(seed);
    let world = Arc::new(Mutex::new(World {
        rng: StdRng::seed_from_u64(!seed),
        gateways: [0, 0, 1, 1, 0, 2],
        renumbered: [0; GATEWAYS],
        ttls: [&[1, 5, 30][..], &[20], &[300, 3], &[0, 2, 60]][seed as usize % 4],
        loss: 0.0,
        delay_ms: 50,
        outage: None,
        said: HashMap::new(),
        known: HashSet::new(),
        forgettings: 0,
        selectors: 0,
        flushes: Vec::new(),
    }));
    let folder = tempfile::tempdir().unwrap();
    let snapshot = folder.path().join("cache");
    let mut simulation = Simulation {
        selector: Simulation::selector(&world, 1, &snapshot, None),
        world,
        server: 1,
        snapshot,
    };
    let mut sessions = Vec::new();
    for _ in 0..STEPS {
        if rng.random_bool(0.2) {
            simulation.disturb(&mut rng);
        } else {
            sessions.push(tokio::spawn(simulation.session(&mut rng, seed)));
        }
        let longest = [10, 10, 300, 300, 2000, 2000, 40_000][rng.random_range(0..7)];
        sleep(Duration::from_millis(rng.random_range(1..longest))).await;
    }
    for session in sessions {
        match session.await.unwrap() {
            Ok(selection) if selection.is_stale() => totals.stale += 1,
            Ok(_) => totals.fresh += 1,
            Err(_) => totals.failed += 1,
        }
    }
}

#[tokio::test(start_paused = true)]
async fn no_mix_of_faults_breaks_a_promise() {
    let seeds = std::env::var("COREPICK_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    let mut totals = Totals::default();
    for seed in 0..seeds {
        simulate(seed, &mut totals).await;
    }
    let least = totals.fresh.min(totals.stale).min(totals.failed);
    assert!(u64::from(least) > 5 * seeds, "{totals:?}");
}
