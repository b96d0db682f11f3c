//! `corepick uses`: the answer in words, and the exit status.

use crate::run;

#[test]
fn the_status_is_1_only_on_request_and_for_a_possible_loss() {
    for (words, status, says) in [
        ("pgw9.node", 0, "It cannot go down without loss"),
        ("pgw9.node --fail-on-loss", 1, "only node"),
        (
            "192.0.2.21 --fail-on-loss",
            0,
            "All that uses it has another node.",
        ),
        (
            "gw2.north.node --apn ims --fail-on-loss",
            1,
            "as far as is known",
        ),
        ("gw2.nort.node", 2, "the nearest is gw2.north.node"),
    ] {
        let ran = run(&format!("uses {words} --demo"));
        let text = ran.out + &ran.err;
        assert!(
            ran.status == status && text.contains(says),
            "{words}: {text}"
        );
    }
}
