//! Parties that are killed, and run again.

mod endings;
mod restart;
mod state;

use std::collections::{BTreeSet, HashMap};

use cppdd_board::Phase;
use cppdd_tests::{
    COORDINATOR, Chain, DEPOSIT, FUNDS, Fate, Plan, Round, Sample, Wire, wait_until,
};

/// Runs a round in which `victim` is killed twice at each transaction: first before the node has
/// it, and then before the node's answer. Returns the messages at which it was killed.
fn kill_at_every_transaction(sample: &Sample, victim: &str) -> (Round, Vec<&'static str>) {
    let round = sample.plan.clone().on(Chain::shared());
    let mut tries = HashMap::new();
    let wire = Wire::judged(&Chain::shared().url, move |request| {
        let fates =
            tries.entry(request.statement().0).or_insert(vec![Fate::Unanswered, Fate::Lost]);
        fates.pop().unwrap_or(Fate::Delivered)
    });
    let others = round.parties().into_iter().filter(|name| *name != victim);
    let others: Vec<_> = others.map(|name| sample.part(&round, name).spawn()).collect();

    let mut kills = BTreeSet::new();
    loop {
        let mut process = sample.part(&round, victim).args(&wire.flag()).spawn();
        let mut caught = None;
        wait_until("a transaction", || {
            caught = wire.caught();
            caught.is_some() || !process.is_running()
        });
        match caught {
            Some(request) => kills.insert(request.message),
            None => break drop(process.wait().ok()),
        };
        process.kill();
    }
    others.into_iter().for_each(|other| drop(other.wait().ok()));

    wire.assert_discreet();
    round.names().into_iter().for_each(|name| sample.assert_result(name));
    assert!(round.stored_secrets(victim).is_empty());
    // Whether it is the last to step, and so attests, is chance.
    kills.remove("attest");
    (round, kills.into_iter().collect())
}

#[test]
fn a_dealerless_member_resumes_at_every_transaction() {
    let sample = Sample::new(&format!("deposit={DEPOSIT}"), 3, 2500, 1);
    let (round, kills) = kill_at_every_transaction(&sample, "south");
    assert_eq!(kills, ["confirm", "contribute", "join", "step", "upload", "withdraw"]);
    assert_eq!(round.paid(), [DEPOSIT; 3]);
    let spent = FUNDS - Chain::shared().balance(&round.signer("south").account());
    assert!(spent < DEPOSIT / 10, "it paid more than its fees: {spent}");
}

/// Sealing is randomised, so a blob that was made again would differ.
#[test]
fn a_member_of_a_relay_resumes_at_every_transaction() {
    let sample = Sample::new("setup=dealer release=relay", 3, 1990, 2);
    let (_, kills) = kill_at_every_transaction(&sample, "south");
    assert_eq!(kills, ["confirm", "contribute", "join", "step", "upload"]);
}

#[test]
fn a_dealer_resumes_at_every_transaction() {
    let sample = Sample::new(&format!("setup=dealer output=share deposit={DEPOSIT}"), 2, 10, 3);
    let (round, kills) = kill_at_every_transaction(&sample, COORDINATOR);
    assert_eq!(kills, ["deal", "distribute", "upload"]);
    assert_eq!(round.paid(), [DEPOSIT; 2]);
}

#[test]
fn a_second_copy_is_refused_until_the_first_is_killed() {
    let round = Plan::small().with("setup=dealer").on(Chain::shared());
    for name in ["north", COORDINATOR] {
        let mut first = round.part(name).spawn();
        first.wait_for(if name == COORDINATOR { "waiting for" } else { "joined" });
        round.part(name).run().exits(1).says("already running").prints_nothing();
        assert!(first.is_running());
        first.kill();
    }
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
}

#[test]
fn a_resumed_member_needs_no_file_and_takes_no_other() {
    let round = Plan::small().on(Chain::shared());
    round.advance_to(Phase::Contributing);
    // The blob is made and may have left, but is not on the board.
    round.next_calls("north");
    round.desk.write("other.csv", "beds\n999\n");
    round.act("north", "run").arg("other.csv").run().exits(2).says("other data");

    let _others = round.start(&["south", "west"]);
    round.act("north", "run").run().ok().prints(Plan::SMALL_RESULT);
}
