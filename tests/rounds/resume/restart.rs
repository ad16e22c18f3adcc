//! `restart`, and the refusal to sum the same data under two rosters.

use std::sync::Arc;

use cppdd_board::Phase;
use cppdd_round::Silent;
use cppdd_tests::{COORDINATOR, Chain, Notes, Plan, Process, Round, Tool, block_on};

use crate::lies::showing_an_abort;

fn with_east() -> Plan {
    Plan::small().member("east.csv", "beds\n1000\n")
}

fn restart(round: &Round) -> Tool {
    round.act(COORDINATOR, "restart").args("--out again.invite")
}

fn without_east(round: &Round) -> Round {
    round.plan.clone().without("east").opened(round.board.clone(), "again.invite")
}

#[test]
fn a_restart_asks_whom_to_drop_and_data_that_never_stepped_may_go_again() {
    let round = with_east().on(Chain::shared());
    round.advance_to(Phase::Releasing);
    restart(&round).arg("--keep-all").run().exits(2).says("only an aborted round");
    round.act("west", "abort").args("--accuse east").run().ok();

    restart(&round).run().exits(2).says("--drop");
    restart(&round).input("nobody\n").run().exits(2).says("nobody");
    restart(&round).args("--drop east --drop west").run().exits(2).says("at least 3");
    let asked = restart(&round).input("east\n").run().ok();
    let asked = asked.says("responsible: west").says("accused, without proof: east");
    assert!(!asked.stderr.contains("unsafe"), "{asked}");
    assert_eq!(without_east(&round).finish(), Plan::SMALL_RESULT);
}

#[test]
fn a_smaller_roster_after_a_step_is_warned_of_and_refused() {
    let round = with_east().on(Chain::shared());
    round.advance_to(Phase::Releasing);
    round.take_turn("north");
    round.act("east", "abort").run().ok();

    let same = round.act(COORDINATOR, "restart").args("--out same.invite --keep-all").run().ok();
    assert!(!same.stderr.contains("unsafe"), "{same}");
    restart(&round).args("--drop east").run().ok().says("unsafe");
    let again = without_east(&round);
    again.part("north").run().exits(2).says("unsafe").says("already confirmed");
    assert_eq!(again.view().round().progress, 0);

    let mut members = again.start(&["south", "west"]);
    members.push(again.part("north").arg("--allow-reuse").spawn());
    for member in members.into_iter().map(Process::wait) {
        member.ok().says("unsafe").prints(Plan::SMALL_RESULT);
    }
}

#[test]
fn a_false_abort_does_not_get_the_same_data_into_two_sums() {
    let first = with_east().in_process();
    first.advance_to(Phase::Releasing);
    let second = first.plan.clone().without("east").on_board(first.board.clone());
    let liar = Arc::new(showing_an_abort(&first).mute());
    assert_eq!(block_on(first.play("north", liar, &Silent)).unwrap_err().exit_status(), 3);
    // North believes the node, and confirms its data in the second round. The others bring new data.
    second.desk.write("south.csv", "beds\n1\n");
    second.desk.write("west.csv", "beds\n2\n");
    second.advance_to(Phase::Releasing);

    let notes = Notes::default();
    block_on(async {
        tokio::select! {
            ended = first.play("north", Arc::new(first.spy().mute()), &notes) => panic!("{ended:?}"),
            () = notes.wait_for("a node has shown this round aborted") => {}
        }
    });
}
