use super::*;

const CODE: &str = "backup-selected";

fn sgw(rank: &str, node: &str) -> String {
    format!("*.tac {rank} a {SGW} topon.s5.{node}.node\n")
}

fn pgw(rank: &str, node: &str) -> String {
    format!("web.apn {rank} a {PGW} topon.s5.{node}.node\n")
}

#[test]
fn weight_zero_does_not_drain_a_combined_gateway() {
    let others = sgw("10 65495", "s.site") + &pgw("10 65495", "p.site");
    let drained = sgw("10 65535", "both.site");
    let found = fires(
        CODE,
        &[1, 2],
        &(drained.clone() + &pgw("10 65535", "both.site") + &others),
    );
    assert_eq!(
        found[0].message,
        "the SGW both.site.node has weight 0 here, but is still the first choice for web.apn, whose PGW it also is"
    );
    quiet(CODE, &(drained + &others));
}

#[test]
fn weight_zero_does_not_drain_the_only_node_of_the_lowest_order() {
    let found = fires(CODE, &[1], &(pgw("10 65535", "a") + &pgw("20 10", "b")));
    assert!(found[0].message.ends_with("as its order is the lowest"));
    quiet(CODE, &(pgw("10 65535", "a") + &pgw("20 65535", "b")));
}

#[test]
fn a_backup_that_wins_by_collocation_or_closeness() {
    fires(
        CODE,
        &[2],
        &(sgw("10 10", "a") + &sgw("20 10", "b") + &pgw("10 10", "b")),
    );
    fires(
        CODE,
        &[2],
        &(pgw("10 10", "b") + &pgw("20 10", "a") + &sgw("10 10", "a")),
    );
    let text = sgw("10 10", "a.east") + &sgw("20 10", "b.west") + &pgw("10 10", "p.west");
    fires(CODE, &[2], &text);
    quiet(CODE, &(text + &pgw("10 10", "p.east")));
}

#[test]
fn the_record_at_fault_is_found_in_a_pool_or_among_srv_records() {
    let pool = (sgw("10 10", "a") + &sgw("20 10", "b")).replace("*.tac", "pool");
    fires(
        CODE,
        &[2],
        &format!("{pool}*.tac 10 10 - {SGW} pool\n{}", pgw("10 10", "b")),
    );
    let srv = "pool SRV 1 0 2123 topon.s5.a.node\npool SRV 1 5 2123 topon.s5.b.node\n";
    fires(
        CODE,
        &[1],
        &format!("{srv}web.apn 10 10 s {PGW} pool\n{}", sgw("10 10", "a")),
    );
}

#[test]
fn a_later_order_for_another_region_protocol_or_usage_type_is_no_backup() {
    let west = sgw("10 10", "b.west").replace("*.tac", "*.tac-hb01.tac");
    quiet(
        CODE,
        &(sgw("10 10", "a.east") + &west + &pgw("10 10", "a.east") + &pgw("20 10", "b.west")),
    );
    for other in ["x-s5-pmip", "x-s5-gtp+ue-1"] {
        let second = (sgw("20 10", "b") + &pgw("10 10", "b")).replace("x-s5-gtp", other);
        quiet(CODE, &(sgw("10 10", "a") + &pgw("10 10", "p") + &second));
    }
}

#[test]
fn the_one_apn_of_a_hundred_that_draws_traffic_to_a_backup_is_named() {
    let apn = |n| pgw("10 10", &format!("p{n}")).replace("web", &format!("web{n}"));
    let text = sgw("10 10", "a") + &sgw("20 10", "p70") + &String::from_iter((0..100).map(apn));
    assert!(
        fires(CODE, &[2], &text)[0]
            .message
            .contains("for web70.apn")
    );
}
