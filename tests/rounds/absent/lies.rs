//! Nodes that show one member two histories of a sequence, to get two sums with its data in both.

use cppdd_board::Phase;
use cppdd_round::{Error, Silent};
use cppdd_tests::{COORDINATOR, Calendar, Plan, Rogue, block_on};

use super::{ALL, open};

/// Has m0 visit, which must fail with nothing sent, and returns the error.
#[track_caller]
fn refusal(shown: &Calendar) -> Error {
    let before = shown.entries().len();
    let error = shown.visit("m0").unwrap_err();
    assert_eq!(shown.entries().len(), before, "it sent something, and then said: {error}");
    error
}

#[test]
fn a_member_that_has_stepped_follows_no_successor() {
    for options in ["quorum=3", "quorum=3 threshold=3"] {
        let truth = open(4, options);
        truth.reach(Phase::Confirming);
        truth.turns(&ALL[..3]);
        let lie = truth.fork();
        truth.turns(&["m3", "m0"]);

        lie.expire();
        let error = refusal(&lie);
        assert!(
            matches!(&error, Error::Verification(why) if why.contains("has sent its step")),
            "{error}"
        );
        truth.work(&ALL[..4]);
        assert_eq!(truth.result().unwrap(), Plan::numbered_result(0..4));
    }
}

#[test]
fn a_member_that_has_moved_on_never_steps_in_the_round_that_it_left() {
    let truth = open(4, "quorum=3");
    truth.reach(Phase::Confirming);
    truth.turns(&ALL[..3]);
    let lie = truth.fork();
    lie.expire();
    assert!(matches!(lie.visit("m0"), Err(Error::Waiting(_))));

    truth.turns(&["m3", "m1", "m2", "m3"]);
    assert!(refusal(&truth).to_string().contains("has gone on to round 2"));
    assert!(truth.result().is_err() && truth.secrets_set_aside("m0").is_empty());
}

/// Two histories of six members, which part while m4 and m5 have yet to join.
fn parted() -> (Calendar, Calendar) {
    let one = open(6, "quorum=3");
    one.turns(&ALL[..4]);
    let other = one.fork();
    one.turns(&["m4"]);
    one.expire();
    assert!(matches!(one.visit("m0"), Err(Error::Waiting(_))));
    (one, other)
}

#[test]
fn a_member_joins_no_sibling_or_cousin_of_its_round() {
    let (_without_m5, other) = parted();
    other.turns(&["m5"]);
    other.expire();
    assert!(refusal(&other).to_string().contains("is not a part of"));

    // A generation on, the roster is smaller, and was never in the parent that m0 knows. It has m5.
    let shown = other.latest();
    for name in ["m0", "m1", "m2", "m5"] {
        Rogue::join(&shown, name);
    }
    other.expire();
    assert_eq!(other.latest().view().status().included, ["m0", "m1", "m2", "m5"]);
    assert!(
        matches!(refusal(&other), Error::Verification(why) if why.contains("is not a part of"))
    );
}

#[test]
fn a_member_moves_to_a_smaller_part_of_its_roster_by_any_path_and_never_back() {
    let (without_m5, without_both) = parted();
    without_both.expire();
    without_both.work(&ALL[..4]);
    assert_eq!(without_both.result().unwrap(), Plan::numbered_result(0..4));
    refusal(&without_m5);
}

#[test]
fn with_a_threshold_confirmed_data_is_spent_whatever_abort_is_shown() {
    for (options, is_spent) in [("", false), ("threshold=3", true)] {
        let truth = open(4, options);
        truth.reach(Phase::Confirming);
        truth.turns(&ALL[..3]);
        let lie = truth.fork();
        lie.expire();
        assert!(matches!(lie.visit("m0"), Err(Error::Aborted(_))));

        let smaller = lie.plan.clone().without("m3").on_board(lie.board.clone());
        let visit = Calendar::of(smaller, lie.local.clone()).visit("m0").unwrap_err();
        assert_eq!(visit.to_string().contains("already confirmed"), is_spent, "{visit}");

        // The danger is real: the others can release the first round with no more from m0.
        truth.work(&ALL[1..4]);
        truth.lapse();
        truth.work(&ALL[1..4]);
        assert_eq!(truth.result().is_ok(), is_spent);
    }
}

#[test]
fn data_that_a_sequence_has_used_goes_under_no_other_roster() {
    let round = open(4, "quorum=3");
    round.reach(Phase::Confirming);
    round.turns(&ALL[..3]);
    round.expire();
    round.work(&ALL[..3]);
    let again = Calendar::of(round.plan.clone().on_board(round.board.clone()), round.local.clone());
    assert!(
        refusal(&again).to_string().contains("already confirmed under another roster, in round 2")
    );
}

#[test]
fn a_member_joins_a_period_in_one_round_only() {
    let truth = open(4, "quorum=3 periods=2");
    let lie = truth.fork();
    let _takes_the_number = lie.plan.clone().on_board(lie.board.clone());
    let [truth, lie] = [truth, lie].map(|shown| {
        let (board, coordinator) = (shown.board.clone(), shown.signer(COORDINATOR));
        block_on(cppdd_coordinator::next(board, &coordinator, &shown.invitation, &Silent)).unwrap();
        Calendar::of(shown.in_period(2), shown.local.clone())
    });
    assert!(matches!(truth.visit("m0"), Err(Error::Waiting(_))));
    assert!(refusal(&lie).to_string().contains("joined their period 2 as round 2"));
}
