//! A whole session on a national network: request, selection, failover, attempt and success.

use std::hint::black_box;
use std::net::SocketAddr;
use std::time::Duration;

use corepick::{Apn, Capability, Request, Selector, Tac, Target};
use stats_alloc::Region;

use crate::national::{Network, Report, Session, Traffic};
use crate::{Case, HEAP};

const ROUNDS: usize = 20;

struct Mme {
    network: Network,
    selector: Selector,
    apns: Vec<Apn>,
}

impl Mme {
    fn new(network: Network, server: SocketAddr) -> Self {
        let mme = Self {
            network,
            selector: crate::selector_of(server),
            apns: (0..network.apns)
                .map(|n| format!("apn{n}").parse().unwrap())
                .collect(),
        };
        let requests = network.each_once().map(|session| mme.request(&session));
        crate::fill(&mme.selector, requests);
        mme
    }

    fn request(&self, session: &Session) -> Request {
        let imsi = str::from_utf8(&session.imsi[..15]).unwrap().parse();
        let request =
            Request::attach(Tac::new(session.tac), self.apns[session.apn]).imsi(imsi.unwrap());
        match session.nr {
            true => request.capability(black_box("nr").parse::<Capability>().unwrap()),
            false => request,
        }
    }

    fn session(&self, session: &Session) {
        let selection = self.selector.try_select(&self.request(session));
        let mut failover = self.selector.failover(selection.unwrap().unwrap());
        let attempt = failover.attempt().unwrap();
        black_box([attempt.contact(), attempt.partner().unwrap()].map(|to| to.address()));
        failover.succeeded();
    }

    fn traffic(&self, failing: bool) -> Traffic<'_> {
        let report: Report<'_> = Box::new(|node, has_failed| {
            let node = Target::Node(node.parse().unwrap());
            match has_failed {
                true => self.selector.report_failure(node),
                false => self.selector.report_success(node),
            }
        });
        let run = |session: &Session| self.session(session);
        Traffic::new(self.network, run, failing.then_some(report))
    }
}

/// Prints each case against `attach`, with which it takes turns.
pub(crate) fn measure(network: Network, mut attach: Case<'_>) {
    let server = crate::server::start(&network.zone(), Duration::ZERO);
    let heap = Region::new(HEAP);
    let steady = Mme::new(network, server);
    let bytes = heap.change().bytes_allocated - heap.change().bytes_deallocated;
    let failing = Mme::new(network, server);
    let mut cases = [steady.traffic(false), failing.traffic(true)];
    for turn in 0..2 * ROUNDS {
        (0..10).for_each(|_| attach.round());
        cases[turn % 2].round();
    }
    let unit = attach.nanoseconds();
    println!("a whole session, against {} at {unit:.0} ns", attach.name);
    for case in &mut cases {
        let (mean, p99) = (case.mean(), case.p99());
        println!(
            "{}  mean {mean:.0} ns  {:.2} times  p99 {p99:.0} ns  {:.1} times",
            case.name,
            mean / unit,
            p99 / unit
        );
    }
    let heap = Region::new(HEAP);
    (0..100_000).for_each(|_| cases[0].session());
    let count = heap.change().allocations + heap.change().reallocations;
    println!(
        "allocations in {}: {count} in 100000 sessions",
        cases[0].name
    );
    println!("{}: {:.1} MB of heap\n", network.name, bytes as f64 / 1e6);
}
