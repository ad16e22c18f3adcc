//! False aborts, and a member's own.

use std::{fs, sync::Arc};

use cppdd_board::Phase;
use cppdd_round::Silent;
use cppdd_tests::{COORDINATOR, Chain, Fate, Liar, Plan, Spy, Wire, block_on, wait_until};

use crate::lies::showing_an_abort;

#[test]
fn a_member_that_was_shown_a_false_abort_finishes_through_an_honest_node() {
    for (options, phase) in
        [("", Phase::Contributing), ("", Phase::Releasing), ("setup=dealer", Phase::Releasing)]
    {
        let round = Plan::small().with(options).on(Chain::shared());
        round.advance_to(phase);
        if phase == Phase::Contributing {
            // The blob is fixed, but not on the board.
            round.next_calls("north");
        }
        let liar = Arc::new(showing_an_abort(&round).mute());
        assert_eq!(block_on(round.play("north", liar, &Silent)).unwrap_err().exit_status(), 3);

        assert_eq!(round.finish(), Plan::SMALL_RESULT);
        assert!(
            round.stored_secrets("north").is_empty() && round.secrets_set_aside("north").is_empty()
        );
    }
}

#[test]
fn a_dealer_that_was_shown_a_false_abort_deals_through_an_honest_node() {
    let round = Plan::small().with("setup=dealer").on(Chain::shared());
    round.advance_to(Phase::Dealing);
    let liar = Arc::new(showing_an_abort(&round).mute());
    assert_eq!(block_on(round.play(COORDINATOR, liar, &Silent)).unwrap_err().exit_status(), 3);
    round.part(COORDINATOR).run().ok();
    assert!(round.stored_secrets(COORDINATOR).is_empty());
}

#[test]
fn secrets_that_were_set_aside_go_when_their_time_is_up() {
    let round = Plan::small().on(Chain::shared());
    round.advance_to(Phase::Confirming);
    round.act("west", "abort").run().ok();
    round.part("north").run().exits(3);
    assert!(round.secrets_set_aside("west").is_empty(), "its own abort is certain");
    assert_eq!(round.secrets_set_aside("north").len(), 1);

    let files = round.desk.files("north.state");
    let file = files.iter().find(|file| file.ends_with("member.json")).unwrap();
    let mut record: serde_json::Value = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
    record["set_aside"]["until"] = 0.into();
    fs::write(file, record.to_string()).unwrap();
    // Any later round of the account's erases them.
    let later = round.plan.clone().on(Chain::shared());
    later.act("west", "abort").run().ok();
    later.part("north").run().exits(3);
    assert!(round.secrets_set_aside("north").is_empty());
    assert!(!round.desk.files("north.state").iter().any(|file| file.ends_with("blob")));
}

#[test]
fn a_new_invitation_cannot_make_a_member_give_up_another_round() {
    let chain = Chain::shared();
    let first = Plan::small().member("east.csv", "beds\n900\n").on(chain);
    first.advance_to(Phase::Releasing);
    let invitation = first.desk.read("round.invite");
    let second = first.plan.clone().without("east").on(chain);

    // A node of the first round says that it is aborted. That lets north join, and nothing more.
    let (context, forger) = (first.view().round().context, showing_an_abort(&first));
    let forged = block_on(cppdd_ledger::Board::read(&forger, first.invitation.round(), 0));
    let forged = forged.unwrap().unwrap();
    let liar = second.spy().mute().on_read(move |shown| {
        if shown.round.context == context {
            *shown = forged.clone();
        }
    });
    assert!(Spy::stopped(&block_on(second.play("north", Arc::new(liar), &Silent)).unwrap_err()));

    first.desk.write("round.invite", invitation);
    first.next_calls("north");
    assert!(first.finish().contains(",beds,960,"));
}

#[test]
fn only_a_rounds_own_node_is_believed_that_it_is_aborted() {
    let chain = Chain::shared();
    let first = Plan::small().member("east.csv", "beds\n900\n").on(chain);
    first.advance_to(Phase::Releasing);
    first.act("east", "abort").run().ok();
    fs::copy(first.desk.path("round.invite"), first.desk.path("first.invite")).unwrap();

    let second = first.plan.clone().without("east").on(chain);
    let stranger = format!("--url {}", Liar::default().before(&chain.url));
    let ask = || second.act("north", "run").arg("north.csv").args(&stranger).input("n\n").run();
    ask().exits(2).says("run its invitation once more");
    // Nor does it help to send the first invitation again with that node in it.
    let forged = first.desk.text("first.invite").replace(&chain.url, &stranger["--url ".len()..]);
    first.desk.write("forged.invite", forged);
    second.by("north", "run forged.invite").run().exits(3);
    ask().exits(2).says("run its invitation once more");
    second.by("north", "run first.invite").run().exits(3);
    ask().exits(1).says("Join as north?");
}

#[test]
fn no_step_follows_a_members_own_abort_even_if_that_was_lost() {
    let (chain, round) = (Chain::shared(), Plan::small().on(Chain::shared()));
    round.advance_to(Phase::Releasing);
    let losing = Wire::judged(&chain.url, |_| Fate::Lost);
    let abort = round.act("north", "abort").args(&losing.flag()).spawn();
    wait_until("the abort to leave", || losing.caught().is_some());
    abort.kill();

    let wire = Wire::to(&chain.url);
    let mut north = round.part("north").args(&wire.flag()).spawn();
    wait_until("north to act", || !north.is_running() || !wire.calls("step").is_empty());
    assert!(wire.calls("step").is_empty());
    north.wait().exits(3).says("north left the round");
}

#[test]
fn a_dropped_step_is_not_sent_again_after_the_members_abort() {
    let (chain, round) = (Chain::shared(), Plan::small().on(Chain::shared()));
    round.advance_to(Phase::Releasing);
    let wire = Wire::to(&Liar::default().dropping_transactions().before(&chain.url));
    let mut north = round.part("north").args(&wire.flag()).spawn();
    wait_until("a step", || !wire.calls("step").is_empty());

    north.signal("STOP");
    let losing = Wire::judged(&chain.url, |_| Fate::Lost);
    let abort = round.act("north", "abort").args(&losing.flag()).spawn();
    wait_until("the abort to leave", || losing.caught().is_some());
    abort.kill();
    let steps = wire.calls("step").len();
    north.signal("CONT");
    wait_until("north to act", || {
        wire.calls("step").len() > steps || !wire.calls("abort").is_empty()
    });
    assert_eq!(wire.calls("step").len(), steps);
}
