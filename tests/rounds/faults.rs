//! A short run of `scripts/faults.sh`.

use cppdd_tests::faults::{Campaign, Tally};

#[test]
fn rounds_of_every_kind_survive_random_faults() {
    let tally = Campaign { rounds: 9, at_once: 5, seed: 1 }.run();
    assert_eq!(tally.of(Tally::FAILED), 0, "{tally}");
    for what in ["rounds: released exactly", "kills of clients", "kills of the node"] {
        assert!(tally.of(what) > 0, "no {what}:\n{tally}");
    }
}
