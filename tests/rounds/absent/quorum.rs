//! Who is dropped, and what becomes of the others.

use std::{fs, sync::Arc};

use cppdd_audit::Status;
use cppdd_board::{Action, Params, Party, Phase};
use cppdd_board2::{Added, Positions, successor_terms};
use cppdd_ledger::Call;
use cppdd_round::{Cause, Error, Released, View};
use cppdd_tests::{COORDINATOR, Calendar, Plan, Rogue, block_on};

use super::{ALL, check, dropped, open};

fn in_store(members: usize, options: &str) -> Calendar {
    let plan = Plan::numbered(members).with(options);
    let store = format!("store=file://{}", plan.desk.path("store").display());
    Calendar::open(plan.with(&store))
}

#[test]
fn a_member_missing_in_any_phase_is_dropped_and_every_deposit_comes_back() {
    for phase in [Phase::Joining, Phase::Contributing, Phase::Confirming] {
        let round = open(4, "quorum=3 deposit=7");
        round.reach(phase);
        round.work(&ALL[1..4]);
        assert_eq!(round.view().phase(), phase);
        round.lapse();
        round.work(&ALL[1..4]);
        assert_eq!(round.result().unwrap(), Plan::numbered_result(1..4));
        assert_eq!(dropped(&round), [("m0".into(), Cause::Missing)]);

        let late = round.visit("m0").unwrap_err();
        assert!(matches!(&late, Error::Aborted(why) if why.contains("was dropped")), "{late}");
        assert_eq!(round.local.holdings(), 0);
        for name in round.names() {
            assert!(!round.remembers(name) && round.stored_secrets(name).is_empty(), "{name}");
        }
        assert!(
            round.secrets_set_aside("m1").is_empty(),
            "it kept its secrets for the first round"
        );
    }
}

#[test]
fn a_sequence_shrinks_to_its_quorum_and_no_further() {
    let round = open(5, "quorum=3 deposit=7");
    for present in [4, 3, 2] {
        round.turns(&ALL[..present]);
        round.expire();
    }
    let rosters: Vec<_> = round.sequence().iter().map(|view| view.round().params.members).collect();
    assert_eq!(rosters, [5, 4, 3]);
    let end = round.visit("m0").unwrap_err();
    assert!(
        matches!(&end, Error::Aborted(why) if why.contains("2, short of the quorum of 3")),
        "{end}"
    );
    round.work(&ALL[..5]);
    assert_eq!(round.local.holdings(), 0);
    assert!(round.result().is_err() && !round.remembers("m0"));
}

#[test]
fn a_share_goes_on_with_two() {
    let round = open(3, "quorum=2 output=share");
    round.work(&ALL[..2]);
    round.lapse();
    round.work(&ALL[..2]);
    let mut owners = Vec::new();
    let take =
        |name: &str, file: cppdd_round::Result<_>| file.map(|_| owners.push(name.to_owned()));
    block_on(Released::new(round.latest().view()).unwrap().each_share(take)).unwrap();
    assert_eq!(owners, ["m0", "m1"]);
}

#[test]
fn a_false_blob_drops_its_author_and_not_the_member_who_left_over_it() {
    for is_expired in [false, true] {
        let round = open(5, "quorum=3");
        round.turns(&ALL[..4]);
        Rogue::join(&round, "m4").contribute(vec![1; 40]);
        round.turns(&ALL[..3]);
        match is_expired {
            // The proved fault comes first, so m3 gets another chance.
            true => round.expire(),
            false => round.turns(&["m3"]),
        }
        round.work(&ALL[..4]);
        assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
        assert_eq!(dropped(&round), [("m4".into(), Cause::FalseBlob)]);

        let abort = round.view().status().abort.unwrap();
        assert!(abort.at_fault == ["m4"] && abort.responsible != ["m4"], "{abort:?}");
        assert!(abort.reason.contains("m4 posted a blob that is missing or malformed"));
        assert!(!abort.reason.contains(&abort.responsible[0]), "{abort:?}");
    }
}

#[test]
fn an_accusation_drops_the_accused_only_where_a_store_hides_the_truth() {
    let (left, accused) = (("m4".to_owned(), Cause::Left), ("m1".to_owned(), Cause::Accused));
    for (round, out, others) in [
        (open(5, "quorum=3"), vec![left.clone()], vec![0, 1, 2, 3]),
        (in_store(5, "quorum=3"), vec![accused, left], vec![0, 2, 3]),
    ] {
        round.reach(Phase::Confirming);
        round.send(&round.signer("m4"), Action::Abort { accused: Some(Party::Member(1)) }).unwrap();
        round.work(&ALL[..4]);
        assert_eq!(dropped(&round), out);
        assert_eq!(round.result().unwrap(), Plan::numbered_result(others));
    }
}

#[test]
fn what_a_store_holds_or_loses_never_changes_who_is_dropped() {
    let round = in_store(4, "quorum=3");
    round.reach(Phase::Confirming);
    round.turns(&ALL[..3]);
    round.expire();
    for blob in round.desk.files("store") {
        assert_eq!(dropped(&round), [("m3".into(), Cause::Missing)]);
        fs::remove_file(blob).unwrap();
    }
    round.work(&ALL[..3]);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..3));
}

#[test]
fn nothing_follows_a_cancel_or_the_start_of_the_steps() {
    let cancelled = open(4, "quorum=3");
    cancelled.turns(&ALL[..3]);
    cancelled.send(&cancelled.signer(COORDINATOR), Action::Cancel { accused: None }).unwrap();
    let stepping = open(4, "quorum=3");
    stepping.reach(Phase::Releasing);
    stepping.turns(&ALL[..2]);
    stepping.send(&stepping.signer("m3"), Action::Abort { accused: None }).unwrap();
    for round in [cancelled, stepping] {
        assert!(matches!(round.visit("m2"), Err(Error::Aborted(_))));
        assert_eq!(block_on(round.board.rounds()).unwrap(), 1);
    }
}

#[test]
fn nobody_can_squat_on_a_successor_or_lure_the_members_into_another() {
    let round = open(5, "quorum=3");
    round.turns(&ALL[..4]);
    let follow = |name: &str, roster: &Positions| {
        let follow = Added::Follow { parent: 1, roster: roster.clone() };
        block_on(round.board.post(&round.signer(name), 0, &[follow]))
    };
    let (right, lure): (Positions, Positions) = ((0..4).collect(), [0, 1, 4].into_iter().collect());
    follow("m4", &right).expect_err("its parent is running");
    round.lapse();
    round.send(&round.signer("m4"), Action::Expire).unwrap();
    follow("stranger", &right).expect_err("it is no party");
    follow("m4", &(0..2).collect()).expect_err("it is short of the quorum");

    // The coordinator opens the successor's very terms, with no deadline to speak of.
    let first = round.view().round().clone();
    let terms = successor_terms(&first.context, &right);
    let params = Params { terms, members: 4, deadline: 10_000, ..first.params };
    let open = Call::new(0, Action::Open { params });
    block_on(round.board.submit(&round.signer(COORDINATOR), &[open])).unwrap();
    follow("m4", &lure).unwrap();

    round.work(&ALL[..4]);
    assert_eq!(round.latest().invitation.round(), 4);
    assert_eq!(round.result().unwrap(), Plan::numbered_result(0..4));
    assert_eq!(round.entries().iter().filter(|(number, _)| [2, 3].contains(number)).count(), 2);
    let (status, detail) = check(&round.record(3, Some(&round.invitation)), "sequence");
    assert!(
        status == Status::Failed && detail.contains("round 3 is not the successor"),
        "{detail}"
    );
}

#[test]
fn a_successor_takes_no_other_data_than_the_first_blob_had() {
    let round = open(4, "quorum=3");
    round.reach(Phase::Confirming);
    round.turns(&ALL[..3]);
    round.expire();
    round.desk.write("m0.csv", "beds\n99\n");
    let latest = Calendar::of(round.latest(), round.local.clone());
    for from in [&round, &latest] {
        assert!(from.visit("m0").unwrap_err().to_string().contains("already fixed other data"));
    }
}

#[test]
fn a_successor_that_is_open_but_not_yet_final_is_waited_for() {
    let round = open(4, "quorum=3");
    round.send(&round.signer("m3"), Action::Abort { accused: None }).unwrap();
    let behind = Arc::new(round.spy().refusing(cppdd_board::Error::AlreadyOpen));
    let mut view = block_on(View::open(behind, round.invitation.clone())).unwrap();
    for _ in 0..7 {
        round.local.advance(1);
        block_on(view.open_successor(&round.signer("m0"))).unwrap();
    }
    assert!(view.goes_on());
}

#[test]
fn advice_says_whose_run_moves_the_round_on() {
    let round = open(4, "quorum=3");
    let advice = |member| round.latest().view().when_needed(member).unwrap_or_default();
    round.turns(&ALL[..3]);
    assert!(advice(0).contains("nothing is due") && advice(3).contains("needed now"));
    round.lapse();
    assert!(advice(0).contains("drops the late") && advice(3).contains("is late"));
    assert!(round.view().whom_to_chase().unwrap().contains("or any other member"));
    round.send(&round.signer("m0"), Action::Expire).unwrap();
    assert!(advice(0).contains("begins the next round") && advice(3).is_empty());
}
