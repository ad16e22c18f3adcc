//! The release on the real chain: who can step, with what, and what it opens.

use cppdd_board::{Action, Phase, Verdict};
use cppdd_ledger::Signer;
use cppdd_protocol::{MODULUS, Vector, dealerless, reader};
use cppdd_tests::{COORDINATOR, Chain, Plan, Round, block_on};
use serde_json::json;

const RELAY: &str = "setup=dealer release=relay";

fn releasing(plan: Plan) -> Round {
    let round = plan.on(Chain::shared());
    round.advance_to(Phase::Releasing);
    round
}

/// Sends a step, and returns the board's verdict.
fn step(round: &Round, name: &str, opening: &[u8]) -> Verdict {
    round.send(&round.signer(name), Action::Step { opening: opening.into() }).unwrap();
    round.view().replay().log().last().unwrap().verdict.unwrap()
}

/// Adds `delta` to a relay state's first value and takes it from the second, which the paper's
/// step checksum would not notice.
fn shifted(opening: &[u8], delta: u64) -> Vec<u8> {
    let (seed, state) = opening.split_at(32);
    let modulus = u128::from(MODULUS);
    let before = Vector::from_le_bytes(state).unwrap().elements().to_vec();
    let mut after = before.clone();
    for (value, change) in after.iter_mut().zip([delta, MODULUS - delta]) {
        *value = ((u128::from(*value) + u128::from(change)) % modulus) as u64;
    }
    let sum = |values: &[u64]| values.iter().copied().map(u128::from).sum::<u128>() % modulus;
    assert!(sum(&before) == sum(&after) && before != after);
    seed.iter().copied().chain(after.into_iter().flat_map(u64::to_le_bytes)).collect()
}

#[test]
fn the_dealer_is_gone_before_the_first_step() {
    let round = Plan::small().with(RELAY).on(Chain::shared());
    round.advance_to(Phase::Dealing);
    let kept = || {
        let files = round.desk.files("coordinator.state");
        files.iter().map(|file| file.metadata().unwrap().len()).sum::<u64>()
    };
    assert!(kept() > 0);

    round.part(COORDINATOR).run().ok().says("erased");
    assert_eq!((round.view().phase(), kept()), (Phase::Confirming, 0));
    for member in round.start(&round.names()) {
        assert_eq!(member.wait().ok().stdout, Plan::SMALL_RESULT);
    }
    assert_eq!(round.ask("result").run().ok().stdout, Plan::SMALL_RESULT);
}

/// What the protocol gives for the sum from all that is public, with `last` as the last opening.
fn read_with(round: &Round, last: &[u8]) -> Option<Vec<i64>> {
    let (view, context) = (round.view(), round.invitation.context());
    let openings = view.replay().posts().iter().map(|posts| posts.opening.as_deref());
    let seed =
        |(i, opening): (u32, Option<&[u8]>)| reader::seed(context, i, opening.unwrap_or(last));
    let seeds: Vec<_> = (0..).zip(openings).map(seed).collect::<Result<_, _>>().unwrap();
    let sum = if round.invitation.terms().dealer_key.is_some() {
        let bundle = block_on(view.reader().bundle()).unwrap();
        let unlocked = reader::unlock(context, bundle.locked().clone(), &seeds).unwrap();
        reader::sum(context, &reader::validate(context, bundle, &seeds, unlocked).ok()?)
    } else {
        let locked = block_on(view.reader().locked()).unwrap();
        dealerless::sum(context, reader::unlock(context, locked, &seeds).unwrap())
    };
    let sum = sum.unwrap().into_signed();
    round.invitation.layout().total(sum.clone()).ok().map(|_| sum)
}

#[test]
fn nothing_can_be_read_while_one_step_is_missing() {
    for options in ["", "setup=dealer", RELAY] {
        let round = releasing(Plan::small().with(options));
        let mut waiting = round.start(&["north", "south"]);
        let view = round.wait_until(|view| view.round().progress == 2);

        round.ask("result").run().exits(1).says("waiting for west").prints_nothing();
        let status = round.ask("status --json").run().ok().json();
        assert_eq!((&status["done"], &status["waiting_for"]), (&json!(2), &json!(["west"])));
        for member in &mut waiting {
            assert!(member.is_running());
            member.output().prints_nothing();
        }

        // The missing step is all that stands between the public and the result.
        let missing = round.opening("west");
        assert!(read_with(&round, &missing).unwrap().contains(&60));
        let known = view.replay().posts().iter().filter_map(|posts| posts.opening.clone());
        for guess in known.chain([vec![0; missing.len()]]) {
            assert_eq!(read_with(&round, &guess), None);
        }

        round.part("west").run().ok();
        for member in waiting {
            assert_eq!(member.wait().ok().stdout, Plan::SMALL_RESULT);
        }
    }
}

#[test]
fn three_tampered_steps_are_rejected_and_the_round_goes_on() {
    let round = releasing(Plan::small().with(RELAY));
    round.take_turn("north");
    round.take_turn("south");
    let opening = round.opening("west");
    for delta in 1..=3 {
        assert_eq!(step(&round, "west", &shifted(&opening, delta)), Verdict::Rejected);
    }
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
    assert_eq!(verdicts(&round), (3, 3));
}

#[test]
fn the_fourth_rejection_aborts_and_names_the_member() {
    let round = releasing(Plan::small().with(RELAY));
    let others = round.start(&["north", "west"]);
    round.wait_until(|view| view.round().progress == 1);
    let opening = round.opening("south");
    for delta in 1..=4 {
        assert_eq!(round.view().phase(), Phase::Releasing);
        assert_eq!(step(&round, "south", &shifted(&opening, delta)), Verdict::Rejected);
    }

    let reason = "the step of south was rejected 4 times";
    for member in others {
        member.wait().exits(3).says(reason).prints_nothing();
    }
    round.ask("result").run().exits(3).says(reason).prints_nothing();
    round.desk.audit("verify round.invite").run().ok().prints(reason);
    assert_eq!(verdicts(&round), (1, 4));
    assert_changes_nothing(&round, &round.signer("south"), &opening);
}

/// How many steps the auditor lists as accepted, and as rejected.
fn verdicts(round: &Round) -> (usize, usize) {
    let events = round.desk.audit("events round.invite --json").run().ok().stdout;
    let steps = events.lines().filter(|line| line.contains("\"Stepped\""));
    let count = |verdict| steps.clone().filter(|line| line.contains(verdict)).count();
    (count("accepted"), count("rejected"))
}

#[track_caller]
fn assert_changes_nothing(round: &Round, signer: &Signer, opening: &[u8]) {
    let before = round.view().round().clone();
    let outcome = round.send(signer, Action::Step { opening: opening.into() });
    assert_eq!(*round.view().round(), before);
    // A step is never dry-run, so the chain gives no reason.
    assert!(matches!(outcome, Err(cppdd_ledger::Error::Reverted)), "{outcome:?}");
}

#[test]
fn a_step_from_an_outsider_or_out_of_turn_or_sent_twice_changes_nothing() {
    let round = releasing(Plan::small().with(RELAY));
    let first = round.opening("north");
    assert_changes_nothing(&round, &Chain::shared().account(), &first);
    assert_changes_nothing(&round, &round.signer(COORDINATOR), &first);
    assert_changes_nothing(&round, &round.signer("south"), &first);
    assert_eq!(step(&round, "north", &first), Verdict::Accepted);
    assert_changes_nothing(&round, &round.signer("north"), &first);
    assert_changes_nothing(&round, &round.signer("west"), &round.opening("south"));
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
}

#[test]
fn another_rounds_opening_is_rejected_and_so_is_another_members() {
    let earlier = releasing(Plan::small());
    let stale = earlier.opening("north");
    assert_eq!(step(&earlier, "north", &stale), Verdict::Accepted);

    let round = releasing(earlier.plan);
    assert_eq!(step(&round, "north", &stale), Verdict::Rejected);
    assert_eq!(step(&round, "north", &round.opening("south")), Verdict::Rejected);
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
}

#[test]
fn a_missed_deadline_aborts_and_names_the_absent_member() {
    let chain = Chain::shared();
    let plan = Plan::small().with("deadline=10s");
    let parties = ["north", "south", "west", COORDINATOR];
    chain.fund(&parties.map(|name| plan.signer(name).account()), cppdd_tests::FUNDS);
    let round = plan.on_board(chain.board());
    round.advance_to(Phase::Confirming);
    round.take_turn("north");
    round.take_turn("south");

    let reason = "aborted while confirming: west missed the deadline";
    let start = |name| round.part(name).arg("--url").arg(&chain.url).spawn();
    for member in ["north", "south"].map(start) {
        member.wait().exits(3).says(reason).prints_nothing();
    }
    start("west").wait().exits(3).says(reason);
    round.desk.audit("verify round.invite --url").arg(&chain.url).run().ok().prints(reason);
}
