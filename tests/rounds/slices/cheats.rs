//! Members and nodes that get a slice wrong.

use std::fs;

use cppdd_audit::Status;
use cppdd_board::{Action, Error as Refusal, Phase};
use cppdd_board2::Added;
use cppdd_ledger::{Error::Refused, blob_hash};
use cppdd_protocol::slices;
use cppdd_round::{Cause, Error};
use cppdd_tests::{Calendar, Plan, Rogue, block_on};

use super::{ALL, check, open};

/// What m3 has in its file.
fn honest_values(round: &Calendar) -> Vec<i64> {
    let (layout, file) = (round.invitation.layout(), round.desk.path("m3.csv"));
    layout
        .examine(&cppdd_payload::Data::file(file), &Default::default())
        .unwrap()
        .contribution
        .values
}

/// Takes a round of four to its slices, with m3 played by hand. `alter` changes m3's body.
fn with_rogue(round: &Calendar, alter: impl FnOnce(&mut Vec<u8>)) -> Rogue<'_> {
    round.turns(&ALL[..3]);
    let rogue = Rogue::join(round, "m3");
    let made = rogue.contribution(honest_values(round));
    let (mut index, mut body) = (made.blob, made.body.unwrap().as_ref().to_vec());
    alter(&mut body);
    index[8..40].copy_from_slice(&blob_hash(&body));
    block_on(round.view().blob_store().put_beside(body)).unwrap();
    rogue.contribute(index);
    round.turns(&ALL[..3]);
    rogue
}

fn true_sum(round: &Calendar, slice: u32) -> Vec<u8> {
    block_on(round.view().reader().sum_slice(slice)).unwrap()
}

/// Takes the round into the last quarter of its deadline, when a visitor no longer waits for a store.
fn run_late(round: &Calendar) {
    round.local.advance(round.invitation.terms().options.deadline / 10 * 8);
}

#[test]
fn a_false_sum_shifts_the_result_for_all_alike_and_the_auditor_names_its_author() {
    let round = open(4, "");
    let rogue = with_rogue(&round, |_| {});
    let mut sum = true_sum(&round, 3);
    sum[40] ^= 1;
    rogue.post_sum(sum);
    round.work(&ALL[..3]);
    rogue.confirm();
    round.work(&ALL[..3]);
    rogue.step();

    assert_ne!(round.result().ok(), Some(Plan::numbered_result(0..4)));
    let (status, detail) = check(&round, "slice sums");
    assert!(status == Status::Failed && detail.starts_with("m3 posted a false sum"), "{detail}");
    assert!(!detail.contains("m0") && check(&round, "blobs").0 == Status::Checked);
}

#[test]
fn nobody_confirms_before_every_sum_and_only_the_member_without_one_is_named() {
    let round = open(4, "");
    with_rogue(&round, |_| {});
    round.work(&ALL[..3]);
    let signature = round.signer("m0").sign(&round.view().round().transcript.0);
    let early = round.send(&round.signer("m0"), Action::Confirm { signature });
    assert!(matches!(early, Err(Refused(Refusal::OutOfOrder))), "{early:?}");

    round.lapse();
    assert!(
        matches!(round.visit("m0"), Err(Error::Aborted(why)) if why.ends_with(": m3 missed the deadline"))
    );
    assert_eq!(round.view().status().abort.unwrap().responsible, ["m3"]);
    assert_eq!(check(&round, "missing slice sums"), (Status::Finding, "m3 had posted none".into()));
}

#[test]
fn a_quorum_goes_on_without_the_member_that_summed_no_slice() {
    let round = open(4, "quorum=3");
    with_rogue(&round, |_| {});
    round.work(&ALL[..3]);
    round.lapse();
    round.work(&ALL[..3]);
    let dropped: Vec<_> =
        round.latest().view().dropped().into_iter().map(|it| (it.name, it.cause)).collect();
    assert_eq!(dropped, [("m3".into(), Cause::Missing)]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..3));
    assert_eq!(check(&round, "sequence").0, Status::Checked);
}

#[test]
fn a_sum_that_is_not_in_the_store_or_is_malformed_stops_the_round_before_anyone_confirms() {
    for is_stored in [false, true] {
        let round = open(4, "");
        let rogue = with_rogue(&round, |_| {});
        let sum = vec![0xff; true_sum(&round, 3).len()];
        rogue.post_sum(sum.clone());
        if !is_stored {
            fs::remove_file(round.desk.path("store").join(hex::encode(blob_hash(&sum)))).unwrap();
        }
        round.turns(&ALL[..3]);
        run_late(&round);
        assert!(
            matches!(round.visit("m0"), Err(Error::Aborted(why)) if why.contains("the blob of m3"))
        );
        assert_eq!(round.view().round().progress, 0);
        let (status, detail) = check(&round, "blobs");
        assert!(
            status == Status::Finding
                && detail.starts_with("the blob of m3 (the sum of its slice)"),
            "{detail}"
        );
        assert!(check(&round, "accusation").1.contains("m3 posted is indeed"));
    }
}

#[test]
fn a_slice_that_does_not_match_its_blob_is_caught_by_its_reader_and_the_auditor_names_the_author() {
    let round = open(4, "");
    let at = slices::span(round.invitation.context(), 2).start;
    with_rogue(&round, |body| body[at] ^= 1);
    round.turns(&["m0", "m1"]);
    assert!(
        matches!(round.visit("m2"), Err(Error::Aborted(why)) if why.contains("the blob of m3"))
    );
    assert_eq!(
        check(&round, "blobs"),
        (Status::Finding, "the blob of m3: slice 2 does not match its index".into())
    );
    assert!(check(&round, "accusation").1.contains("m3 posted is indeed"));
    assert_eq!(check(&round, "slice sums").0, Status::NotChecked);
}

#[test]
fn a_store_that_has_brought_the_indexes_and_no_body_gets_nobody_accused() {
    let round = open(4, "");
    round.reach(Phase::Confirming);
    let len = slices::body_len(round.invitation.context()) as u64;
    let bodies =
        round.desk.files("store").into_iter().filter(|file| file.metadata().unwrap().len() == len);
    let bodies: Vec<_> = bodies.map(|file| (fs::read(&file).unwrap(), file)).collect();
    bodies.iter().for_each(|(_, file)| fs::remove_file(file).unwrap());
    run_late(&round);
    assert!(
        matches!(round.visit("m2"), Err(Error::Unfinished(why)) if why.contains("nobody is accused"))
    );

    bodies.iter().for_each(|(bytes, file)| fs::write(file, bytes).unwrap());
    round.work(&ALL[..4]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
}

/// A sum has no signature of its own, so a node can make one up.
#[test]
fn a_member_does_not_confirm_a_sum_that_a_node_made_up_for_it() {
    let round = open(4, "");
    round.reach(Phase::Confirming);
    let mut false_sum = true_sum(&round, 3);
    false_sum[40] ^= 1;
    let sum = block_on(round.view().blob_store().put_beside(false_sum)).unwrap();
    block_on(round.board.post(&round.signer("m3"), 1, &[Added::SumSlice { sum }])).unwrap();
    round.work(&ALL[..3]);
    assert!(
        matches!(round.visit("m3"), Err(Error::Verification(why)) if why.contains("another sum"))
    );
    assert_eq!(round.view().status().waiting_for, ["m3"]);
}

#[test]
fn the_auditor_names_the_author_of_a_false_sum_in_a_census() {
    let round = Calendar::open(crate::survey::plan(7).with("store=file://store slices=true"));
    let (honest, len) = (&ALL[..4], round.invitation.context().parameters().values);
    round.turns(honest);
    let rogue = Rogue::join(&round, "m4");
    let made = rogue.contribution(vec![0; len]);
    let body = made.body.unwrap().as_ref().to_vec();
    block_on(round.view().blob_store().put_beside(body)).unwrap();
    rogue.contribute(made.blob);
    round.turns(honest);
    let mut sum = true_sum(&round, 4);
    sum[40] ^= 1;
    rogue.post_sum(sum);
    round.work(honest);
    rogue.confirm();
    round.work(honest);
    rogue.step();
    block_on(round.view().open_successor(&round.signer("m4"))).unwrap();
    let (status, detail) = check(&round, "census slice sums");
    assert!(status == Status::Finding && detail.starts_with("m4 posted a false sum"), "{detail}");
}
