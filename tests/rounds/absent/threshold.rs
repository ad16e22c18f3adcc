//! Releases that need only some of the steps.

use cppdd_audit::Status;
use cppdd_board::{Action, Error as Refusal, Join, Phase};
use cppdd_board2::Added;
use cppdd_ledger::Error::Refused;
use cppdd_protocol::blob;
use cppdd_round::Error;
use cppdd_tests::{Calendar, Plan, Rogue, block_on};

use super::{ALL, check, open};

/// Lets the grace pass, and has these members visit.
fn recover(round: &Calendar, names: &[&str]) {
    round.local.advance(60_000);
    round.work(names);
}

#[test]
fn those_who_confirmed_and_vanished_are_in_the_result_and_lose_nothing() {
    let round = open(5, "threshold=3 deposit=7");
    round.reach(Phase::Releasing);
    round.work(&["m1", "m4"]);
    recover(&round, &["m1", "m4"]);
    assert!(matches!(round.result(), Err(Error::Unfinished(why)) if why.contains("3 are enough")));

    let early = round.visit("m2").unwrap_err();
    assert!(early.to_string().contains("enough members have stepped"), "{early}");
    recover(&round, &["m2"]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..5));
    assert_eq!(round.view().status().recovered, ["m0", "m3"]);
    let (_, last) = round.entries().into_iter().rfind(|(_, it)| it.verdict.is_some()).unwrap();
    assert_eq!(last.caller, round.signer("m2").account());

    ALL[..5].iter().for_each(|name| round.visit(name).unwrap());
    assert_eq!((round.paid(), round.local.holdings()), (vec![7; 5], 0));
}

#[test]
fn the_last_member_can_neither_abort_nor_spoil_the_round() {
    let round = open(4, "threshold=3");
    round.reach(Phase::Releasing);
    round.turns(&ALL[..3]);
    let (last, before) = (round.signer("m3"), round.entries().len());
    let abort = round.send(&last, Action::Abort { accused: None });
    assert!(matches!(abort, Err(Refused(Refusal::WrongPhase))), "{abort:?}");
    for _ in 0..5 {
        let own = round.send(&last, Action::Step { opening: vec![0; 32] });
        let step_for = [Added::StepFor { member: 3, opening: vec![0; 32] }];
        for step in [own, block_on(round.board.post(&last, 1, &step_for))] {
            assert!(matches!(step, Err(Refused(Refusal::FalseRecord))), "{step:?}");
        }
    }
    assert_eq!(round.entries().len(), before);
    recover(&round, &["m0"]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
}

#[test]
fn a_step_at_the_last_moment_leaves_a_whole_deadline_to_recover_in() {
    let round = open(4, "threshold=3");
    round.reach(Phase::Releasing);
    round.turns(&ALL[..2]);
    let opening = round.opening("m2");
    round.lapse();
    round.send(&round.signer("m2"), Action::Step { opening }).unwrap();
    let expiry = round.send(&round.signer("m2"), Action::Expire);
    assert!(matches!(expiry, Err(Refused(Refusal::NotOverdue))), "{expiry:?}");

    // Nor does a member that comes after that deadline throw the result away.
    round.lapse();
    round.visit("m0").unwrap();
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
}

#[test]
fn a_member_recovers_from_the_shares_that_it_held_when_it_confirmed() {
    let plan = Plan::numbered(4).with("threshold=3");
    let store = format!("store=file://{}", plan.desk.path("store").display());
    let round = Calendar::open(plan.with(&store));
    round.reach(Phase::Releasing);
    round.turns(&ALL[..3]);
    std::fs::remove_dir_all(round.desk.path("store")).unwrap();
    recover(&round, &["m0"]);
    assert_eq!(round.view().phase(), Phase::Released);
}

/// Five members of whom m4 is a rogue, up to the steps. `alter` changes its join, and `spoil` its blob.
fn with_rogue(round: &Calendar, alter: fn(&mut Join), spoil: impl FnOnce(&mut [u8])) -> Rogue<'_> {
    round.turns(&ALL[..4]);
    let rogue = Rogue::join_with(round, "m4", alter);
    let mut blob = rogue.blob(vec![0; round.invitation.layout().len()]);
    spoil(&mut blob);
    rogue.contribute(blob);
    round.turns(&ALL[..4]);
    round.turns(&ALL[..4]);
    rogue.confirm();
    rogue
}

#[test]
fn false_shares_are_their_authors_fault_and_cost_its_deposit() {
    let round = open(5, "threshold=3 deposit=8");
    let start = blob::vector_len(round.invitation.context()) + blob::HEADER_LEN;
    with_rogue(&round, |_| {}, |blob| blob[start..].iter_mut().for_each(|byte| *byte ^= 1));
    round.turns(&ALL[..3]);
    recover(&round, &ALL[..3]);
    assert!(round.notes.text().contains("the shares of m4 are false"));
    round.lapse();
    round.work(&ALL[..4]);

    // m3 did not step either, and was stepped for.
    assert_eq!(round.view().status().abort.unwrap().at_fault, ["m4"]);
    assert_eq!(round.paid(), [10, 10, 10, 10, 0]);
    let (status, detail) = check(&round.record(1, None), "shares");
    assert!(
        status == Status::Finding
            && detail.contains(&cppdd_ledger::address(&round.signer("m4").account()))
    );
}

#[test]
fn a_step_with_a_false_lock_key_holds_no_share_and_frames_nobody() {
    let round = open(5, "threshold=3");
    let false_lock = |join: &mut Join| {
        let Join::Share { key, lock, .. } = join else { panic!("it has no lock key") };
        *lock = *key;
    };
    with_rogue(&round, false_lock, |_| {}).step();
    round.turns(&ALL[..2]);
    recover(&round, &ALL[..2]);
    assert_eq!(round.view().round().progress, 3);
    assert!(!round.notes.text().contains("are false"), "{}", round.notes.text());

    round.turns(&["m2"]);
    recover(&round, &["m2"]);
    assert!(round.result().unwrap().contains(",beds,15,"));
    let (status, detail) = check(&round.record(1, Some(&round.invitation)), "lock keys");
    assert!(status == Status::Finding && detail.starts_with("m4 "), "{detail}");
}

#[test]
fn a_member_without_its_state_is_told_so_unless_the_others_have_made_up_for_it() {
    let round = open(4, "threshold=3");
    round.reach(Phase::Releasing);
    round.turns(&["m1", "m2"]);
    std::fs::remove_dir_all(round.desk.path("m0.state")).unwrap();
    assert!(matches!(round.visit("m0"), Err(Error::Input(why)) if why.contains("--state-dir")));
    round.turns(&["m3"]);
    recover(&round, &["m0"]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
}
