//! Two sums of the same data over different rosters give away the difference.

use std::sync::Arc;

use cppdd_board::{Action, Phase};
use cppdd_round::Silent;
use cppdd_tests::{Chain, Plan, Round, block_on};

const REFUSAL: &str = "already confirmed under another roster";

fn four() -> Plan {
    Plan::small().member("east.csv", "beds\n900\n")
}

/// The same members but for east, on the same board.
fn without_east(earlier: &Round) -> Round {
    earlier.plan.clone().without("east").on_board(earlier.board.clone())
}

#[track_caller]
fn assert_refuses(round: &Round, name: &str) {
    let spy = Arc::new(round.spy().mute());
    let error = block_on(round.play(name, spy.clone(), &Silent)).unwrap_err();
    assert!(error.to_string().contains(REFUSAL), "{error}");
    assert_eq!(spy.sent(), []);
}

#[test]
fn the_same_data_under_another_roster_needs_allow_reuse() {
    let chain = Chain::shared();
    let first = four().on(chain);
    first.finish();

    let round = first.plan.without("east").on(chain);
    // Saving the file in another way does not make it other data.
    round.desk.write("north.csv", "\u{feff}Beds\r\n30\r\n12\r\n");
    round.part("north").run().exits(2).says(REFUSAL).says("--allow-reuse");
    assert_eq!(round.view().round().progress, 0);

    let start = |name| round.part(name).arg("--allow-reuse").spawn();
    for member in ["north", "south", "west"].map(start) {
        assert_eq!(member.wait().ok().stdout, Plan::SMALL_RESULT);
    }
}

#[test]
fn the_same_roster_and_other_data_are_no_reuse() {
    let first = four().in_process();
    first.advance_to(Phase::Released);
    first.plan.clone().on_board(first.board.clone()).advance_to(Phase::Released);

    let round = without_east(&first);
    assert_refuses(&round, "north");
    round.desk.write("north.csv", "beds\n43\n");
    round.take_turn("north");
}

#[test]
fn an_abort_frees_the_data_of_those_who_had_not_stepped() {
    let first = four().in_process();
    first.advance_to(Phase::Releasing);
    let round = without_east(&first);
    assert_refuses(&round, "north");

    first.take_turn("south");
    // A step that was sent counts, even though it never arrived.
    first.next_calls("west");
    first.send(&first.signer("east"), Action::Abort { accused: None }).unwrap();
    round.take_turn("north");
    assert_refuses(&round, "south");
    assert_refuses(&round, "west");
}

#[test]
fn of_two_rounds_joined_at_once_only_one_is_confirmed() {
    let first = four().in_process();
    let second = without_east(&first);
    first.advance_to(Phase::Confirming);
    second.advance_to(Phase::Confirming);
    second.take_turn("north");
    assert_refuses(&first, "north");
}
