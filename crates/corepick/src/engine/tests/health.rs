use super::*;
use crate::{Load, Status, Target};

fn main_host() -> Target {
    Target::Host(name("topon.s5.main.node"))
}

/// How long the main PGW stays behind the spare.
async fn quarantine(lab: &Lab) -> u64 {
    let start = Instant::now();
    while address(&lab.select(&pgw("web")).await) == "192.0.2.4" {
        seconds(1).await;
    }
    start.elapsed().as_secs()
}

#[tokio::test(start_paused = true)]
async fn each_relapse_doubles_the_quarantine_up_to_a_bound() {
    let lab = Lab::new("[health]\nquarantine_s = 10\nmax_quarantine_s = 35");
    lab.select(&pgw("web")).await;
    for expected in [10, 20, 35, 35] {
        lab.selector.report_failure(main_host());
        // Sessions that were under way report the same failure.
        lab.selector.report_failure(main_host());
        assert_eq!(quarantine(&lab).await, expected);
    }
    seconds(36).await;
    lab.selector.report_failure(main_host());
    assert_eq!(quarantine(&lab).await, 10);
}

#[tokio::test(start_paused = true)]
async fn a_success_ends_the_quarantine_and_the_back_off() {
    let lab = Lab::new("");
    lab.selector.report_failure(main_host());
    let statuses: Vec<_> = lab
        .select(&pgw("web"))
        .await
        .candidates()
        .map(|candidate| candidate.status())
        .collect();
    assert_eq!(statuses, [Status::Up, Status::Quarantined]);
    lab.selector.report_success(main_host());
    assert_eq!(quarantine(&lab).await, 0);
    lab.selector.report_failure(main_host());
    assert_eq!(quarantine(&lab).await, 10);
}

#[tokio::test(start_paused = true)]
async fn a_failed_address_goes_last_and_takes_its_host_only_with_the_others() {
    let lab = Lab::new("");
    lab.selector
        .report_failure(Target::Address("192.0.2.3".parse().unwrap()));
    assert_eq!(address(&lab.select(&pgw("web")).await), "2001:db8::3");
    lab.selector
        .report_failure(Target::Address("2001:db8::3".parse().unwrap()));
    assert_eq!(address(&lab.at_once(&pgw("web"))), "192.0.2.4");
}

#[tokio::test(start_paused = true)]
async fn marks_last_until_they_are_lifted() {
    let lab = Lab::new("");
    let node = name("main.node");
    lab.selector.set_status(&node, Status::Drained).unwrap();
    seconds(100_000).await;
    assert_eq!(
        lab.select(&pgw("web"))
            .await
            .candidates()
            .last()
            .unwrap()
            .status(),
        Status::Drained
    );
    for down in [&node, &name("spare.node")] {
        lab.selector.set_status(down, Status::Down).unwrap();
    }
    assert_eq!(lab.error(&pgw("web")).await, ErrorKind::AllDown);
    lab.selector.set_status(&node, Status::Up).unwrap();
    assert_eq!(address(&lab.at_once(&pgw("web"))), "192.0.2.3");
}

#[tokio::test(start_paused = true)]
async fn a_load_report_reaches_the_very_next_selection() {
    let lab = Lab::new("");
    lab.script().zones = zones(&NETWORK.replace("NAPTR 20", "NAPTR 10"));
    lab.select(&pgw("web")).await;
    for (full, idle, winner) in [
        ("main.node", "spare.node", "192.0.2.4"),
        ("spare.node", "main.node", "192.0.2.3"),
    ] {
        lab.selector.forget_load(&name(idle));
        assert_eq!(
            lab.selector.report_load(&name(full), Load::new(100)),
            Ok(true)
        );
        assert!((0..50).all(|_| address(&lab.at_once(&pgw("web"))) == winner));
    }
}

#[tokio::test(start_paused = true)]
async fn node_state_is_bounded() {
    let lab = Lab::new("health.max_entries = 1");
    lab.selector.report_load(&name("a"), Load::new(1)).unwrap();
    assert_eq!(
        lab.selector
            .report_load(&name("b"), Load::new(1))
            .unwrap_err()
            .kind(),
        ErrorKind::LimitExceeded
    );
    for node in ["a", "b"] {
        lab.selector.report_failure(Target::Node(name(node)));
    }
    let nodes = lab.selector.nodes();
    assert_eq!(
        (nodes.len(), nodes[0].status(), nodes[0].failures()),
        (1, Status::Quarantined, 1)
    );
}
