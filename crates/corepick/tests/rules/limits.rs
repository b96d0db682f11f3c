//! Bad records, loops and the limits of one selection.

use corepick::{ErrorKind, Request, Service};

use crate::net::*;

const BACKUP: &str = "web.apn 99 pgw:s5-gtp topoff.s5.backup.node\n";

/// `links` empty-flag records in a row, each with `forks` ways to the next, and then a host.
fn chain(links: usize, forks: usize) -> String {
    let owner = |link| {
        if link == 0 {
            "web.apn".into()
        } else {
            format!("link{link}")
        }
    };
    let steps = (0..links).flat_map(|link| {
        (0..forks)
            .map(move |order| format!("{} {order} pgw:s5-gtp >{}\n", owner(link), owner(link + 1)))
    });
    steps.collect::<String>() + &format!("{} 1 pgw:s5-gtp topoff.s5.end.node\n", owner(links))
}

fn hosts(count: usize) -> String {
    (0..count)
        .map(|n| format!("web.apn {n} pgw:s5-gtp topoff.s5.gw{n}.node\n"))
        .collect()
}

#[test]
fn clause_4_1_2_a_bad_record_or_dead_branch_spoils_no_other() {
    for (records, code) in [
        (
            r#"web.apn NAPTR 1 1 "u" "x-3gpp-pgw:x-s5-gtp" "" topoff.s5.backup.node"#,
            "bad-record",
        ),
        (
            r#"web.apn NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "!.*!x!" ."#,
            "bad-record",
        ),
        (
            r#"web.apn NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" ."#,
            "bad-record",
        ),
        ("web.apn 1 pgw:s5-gtp+ue-256 topoff.s5.a.node", "bad-record"),
        ("web.apn 1 pgw:s5-gtp topoff.s5.dead.node", "no-address"),
        ("web.apn 1 pgw:s5-gtp >nowhere", "dead-branch"),
        ("web.apn 1 pgw:s5-gtp srv>nowhere", "dead-branch"),
        (
            "web.apn 1 pgw:s5-gtp >pool\npool 1 pgw:s5-gtp >web.apn",
            "naptr-loop",
        ),
        (
            "web.apn 1 pgw:s5-gtp >one\none CNAME two\ntwo CNAME one",
            "cname-loop",
        ),
    ] {
        let selection = Net::new(&format!("{BACKUP}{records}")).select(pgw());
        assert_eq!(
            (&*order(&selection), codes(&selection)[0]),
            ("backup", code),
            "{records}"
        );
        assert!(!selection.is_incomplete());
    }
}

#[test]
fn clause_c_1_bare_s_naptr_ignores_case_and_knows_no_port_for_another_protocol() {
    let net =
        Net::new("start NAPTR 1 1 \"A\" \"AAA:Diameter.TCP\" \"\" HSS.node\nhss.node A 192.0.2.1");
    let selection = net.select(Request::resolve(
        full("start"),
        v::<Service>("aaa:diameter.tcp"),
    ));
    assert_eq!(
        (selection.first().host(), selection.first().port()),
        (&full("hss.node"), None)
    );
}

#[test]
fn the_families_are_looked_up_and_ordered_as_configured() {
    let net = Net::new(&format!(
        "{BACKUP}web.apn 1 pgw:s5-gtp dual\ndual A 192.0.2.1\ndual AAAA 2001:db8::1"
    ));
    let first = |net: &Net| format!("{:?}", net.select(pgw()).first().addresses());
    assert_eq!(first(&net), "[192.0.2.1, 2001:db8::1]");
    assert_eq!(
        first(&net.with("families = ['ipv6', 'ipv4']")),
        "[2001:db8::1, 192.0.2.1]"
    );
    assert_eq!(net.with("families = ['ipv6']").order(pgw()), "dual");
}

#[test]
fn a_chain_is_followed_to_max_chain_depth() {
    let limited = |records: &str| Net::new(records).with("max_chain_depth = 3");
    assert_eq!(limited(&chain(3, 1)).order(pgw()), "end");
    limited(&chain(4, 1)).fails(pgw(), ErrorKind::LimitExceeded, "max_chain_depth");
    let selection = limited(&(chain(4, 1) + BACKUP)).select(pgw());
    assert_eq!(
        (&*order(&selection), codes(&selection)),
        ("backup", vec!["limit-exceeded"])
    );
    assert!(selection.is_incomplete());
    let aliases =
        "web.apn CNAME a\na CNAME b\nb CNAME c\nc CNAME d\nd 1 pgw:s5-gtp topoff.s5.end.node";
    assert_eq!(Net::new(aliases).order(pgw()), "end");
    limited(aliases).fails(pgw(), ErrorKind::LimitExceeded, "max_chain_depth");
}

#[test]
fn max_questions_and_max_candidates_keep_the_best_orders() {
    for limit in ["max_candidates = 8", "max_questions = 17"] {
        let net = |count| Net::new(&hosts(count)).with(limit);
        assert!(!net(8).select(pgw()).is_incomplete(), "{limit}");
        let selection = net(20).select(pgw());
        assert_eq!(
            order(&selection),
            "gw0 gw1 gw2 gw3 gw4 gw5 gw6 gw7",
            "{limit}"
        );
        assert!(selection.is_incomplete(), "{limit}");
    }
}

#[test]
fn chains_that_fork_and_rejoin_are_whole_though_they_have_4_to_the_15_paths() {
    let selection = Net::new(&chain(15, 4))
        .with("max_questions = 256")
        .select(pgw());
    assert_eq!(order(&selection), "end");
    assert!(!selection.is_incomplete());
}

/// Two names at each level. Each leads to both of the next level, and at last to two hosts.
fn ladder(levels: usize, last: [[u16; 2]; 2]) -> String {
    let record = |owner: &str, weight: u16, flag: &str, target: &str| {
        format!(
            "{owner} NAPTR 1 {} \"{flag}\" \"x-3gpp-pgw:x-s5-gtp\" \"\" {target}\n",
            u16::MAX - weight
        )
    };
    let mut text = record("web.apn", 1, "", "a0") + &record("web.apn", 1, "", "b0");
    for (side, weights) in ["a", "b"].into_iter().zip(last) {
        for level in 0..levels {
            let owner = format!("{side}{level}");
            text += &record(&owner, 1, "", &format!("a{}", level + 1));
            text += &record(&owner, 1, "", &format!("b{}", level + 1));
        }
        for (host, weight) in ["topoff.s5.one.node", "topoff.s5.two.node"]
            .into_iter()
            .zip(weights)
        {
            text += &record(&format!("{side}{levels}"), weight, "a", host);
        }
    }
    text + "topoff.s5.one.node A 192.0.2.1\ntopoff.s5.two.node A 192.0.2.2\n"
}

#[test]
fn chains_that_rejoin_on_two_hosts_count_as_two_and_keep_their_shares() {
    for (last, expected) in [([[3, 1], [3, 1]], 0.75), ([[3, 1], [1, 1]], 0.625)] {
        let selection = Net::new(&ladder(13, last))
            .with("max_candidates = 2")
            .select(pgw());
        assert!(!selection.is_incomplete());
        let one = selection
            .shares()
            .into_iter()
            .find(|it| *it.candidate().host() == full("topoff.s5.one.node"));
        assert!((one.unwrap().fraction() - expected).abs() < 1e-9);
    }
}

#[test]
fn dead_chains_that_fork_and_rejoin_do_not_use_up_the_limit() {
    let dead = chain(15, 4).replace("topoff.s5.end.node", ">nowhere");
    let selection = Net::new(&format!("{dead}web.apn 9 pgw:s5-gtp topoff.s5.backup.node"))
        .with("max_questions = 256")
        .select(pgw());
    assert_eq!(order(&selection), "backup");
    assert!(!selection.is_incomplete());
}

#[test]
fn a_limit_that_hides_the_partner_is_not_called_a_dns_failure() {
    let net = Net::new(&format!(
        "TAI 1 sgw:s5-pmip topoff.s5.s.node\n{}web.apn 9 pgw:s5-pmip topoff.s5.p.node",
        hosts(2)
    ));
    assert_eq!(net.order(attach()), "s(p)");
    net.with("max_candidates = 2")
        .fails(attach(), ErrorKind::LimitExceeded, "common protocol");
}
