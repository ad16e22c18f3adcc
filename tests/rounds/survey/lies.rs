//! Ways to get a member's figures under a census that was not theirs, or into two sums.

use std::fs;

use cppdd_board::{Action, Packet, Phase, Slot};
use cppdd_ledger::blob_hash;
use cppdd_protocol::{Vector, dealer};
use cppdd_round::{Error, blobs, os_rng};
use cppdd_tests::{COORDINATOR, Calendar, Notes, Rogue, block_on};

use super::{ALL, RESULT, count, open};

/// Has m0 visit, which must fail with neither a join nor a blob sent, and returns the error's text.
#[track_caller]
fn refusal(shown: &Calendar) -> String {
    let own = shown.signer("m0").account();
    let sent = || {
        let own = shown.entries().into_iter().filter(|(_, entry)| entry.caller == own);
        own.filter(|(_, it)| {
            matches!(it.action.base(), Some(Action::Join { .. } | Action::Upload { .. }))
        })
        .count()
    };
    let (before, error) = (sent(), shown.visit("m0").unwrap_err());
    assert!(sent() == before && !matches!(error, Error::Waiting(_)), "{error}");
    error.to_string()
}

#[test]
fn a_member_gives_its_figures_only_after_the_census_that_it_joined_last() {
    let truth = open("quorum=3 threshold=3");
    truth.reach(Phase::Confirming);
    truth.turns(&ALL[..4]);
    let lie = truth.fork();
    lie.expire();
    lie.visit("m0").unwrap_err();

    truth.turns(&["m4"]);
    truth.work(&ALL[1..]);
    truth.lapse();
    truth.work(&ALL[1..]);
    assert!(refusal(&truth).contains("follows another census"));
}

#[test]
fn a_member_that_has_stepped_in_the_figures_follows_no_successor() {
    let truth = open("quorum=4");
    count(&truth);
    truth.visit("m0").unwrap_err();
    truth.reach(Phase::Confirming);
    truth.turns(&ALL[..4]);
    let lie = truth.fork();
    truth.turns(&["m4", "m0"]);
    lie.expire();
    assert!(refusal(&lie).contains("has sent its step"));
    truth.work(&ALL);
    assert_eq!(truth.result().unwrap(), RESULT);
}

#[test]
fn a_member_that_has_gone_on_to_the_figures_joins_no_second_census() {
    let truth = open("quorum=4");
    truth.reach(Phase::Confirming);
    truth.turns(&ALL[..4]);
    let lie = truth.fork();
    truth.turns(&["m4"]);
    truth.work(&ALL[..4]);
    truth.turns(&["m4"]);
    truth.visit("m0").unwrap_err();
    lie.expire();
    assert!(refusal(&lie).contains("has left the census"));
}

#[test]
fn the_figures_are_those_that_were_counted() {
    let round = open("");
    count(&round);
    round.desk.write("m0.csv", "Role,Pay\nPorter,1\n");
    assert!(refusal(&round).contains("already fixed other data"));
    round.visit("m1").unwrap_err();
    fs::remove_dir_all(round.desk.path("m0.state")).unwrap();
    assert!(refusal(&round).contains("not from this state folder"));
}

#[test]
fn nobody_gives_figures_after_a_census_that_cannot_be_true() {
    let round = open("deposit=7");
    round.turns(&ALL[..4]);
    let rogue = Rogue::join(&round, "m4");
    rogue.contribute(rogue.blob(vec![1, 1, 9]));
    round.work(&ALL[..4]);
    rogue.confirm();
    round.turns(&ALL[..4]);
    rogue.step();
    assert!(refusal(&round).contains("its counts are not those of 5 members"));
    assert_eq!(round.sequence().len(), 1);
    block_on(round.view().open_successor(&round.signer("m4"))).unwrap();
    assert!(refusal(&round).contains("its counts are not those of 5 members"));
}

#[test]
fn data_that_was_counted_goes_into_no_census_of_another_roster() {
    let round = open("");
    count(&round);
    round.work(&ALL[..4]);
    round.lapse();
    round.work(&ALL[..4]);
    assert!(matches!(round.result(), Err(Error::Aborted(_))));
    let notes = Notes::default();
    block_on(cppdd_coordinator::restart(&round.latest().view(), &[4], &notes)).unwrap();
    assert!(notes.text().contains("released a census of another roster"));
    let smaller = round.plan.clone().without("m4").on_board(round.board.clone());
    assert!(refusal(&Calendar::of(smaller, round.local.clone())).contains("two censuses"));
}

#[test]
fn a_dealer_that_leaves_a_small_cell_in_is_found_out_by_its_member_and_by_every_reader() {
    let round = open("setup=dealer");
    round.advance_to(Phase::Dealing);
    let (view, signer) = (round.view(), round.signer(COORDINATOR));
    let (context, layout) = (round.invitation.context(), round.invitation.layout());
    let read = |name: &str| {
        let read = layout.read(&round.desk.path(round.file(name)), &Default::default());
        Vector::from_signed(read.unwrap().values).unwrap()
    };
    let mut dealing = dealer::keygen(context, &mut os_rng()).unwrap();
    let sealed = ALL.map(|name| dealer::obfuscate_batch(context, &mut dealing, vec![read(name)]));
    let keys: Vec<_> = view.replay().posts().iter().map(|it| *it.join.unwrap().key()).collect();
    let locked = dealer::encrypt(context, dealing).unwrap();
    let deal = dealer::list_form(context, locked, &keys, &mut os_rng()).unwrap();

    let bundle = deal.bundle.to_bytes();
    let sealed = (0..).map(Slot::Sealed).zip(sealed.map(|it| it.unwrap().remove(0)));
    for (slot, blob) in sealed.chain([(Slot::Bundle, bundle.clone())]) {
        block_on(round.board.submit(&signer, &blobs::uploads(1, slot, &blob, 0))).unwrap();
    }
    let packets = deal.checksums.iter().zip(&deal.packets);
    let packets = packets.map(|(&checksum, sealed)| Packet { checksum, sealed: sealed.to_vec() });
    round.send(&signer, Action::Distribute { first: 0, packets: packets.collect() }).unwrap();
    let bundle = blob_hash(&bundle);
    let signature = signer.sign(&round.view().round().transcript.with_bundle(&bundle).0);
    round.send(&signer, Action::Deal { bundle, signature }).unwrap();

    round.reach(Phase::Released);
    assert!(round.visit("m0").unwrap_err().to_string().contains("other values for this member"));
    assert!(round.result().unwrap_err().to_string().contains("left a small cell in the sum"));
}
