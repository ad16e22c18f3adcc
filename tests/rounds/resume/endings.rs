//! `abort`, `cancel` and `expire`.

use cppdd_board::Phase;
use cppdd_tests::{COORDINATOR, Chain, DEPOSIT, Plan};
use serde_json::json;

#[test]
fn a_member_may_abort_until_it_has_stepped() {
    let round = Plan::small().with(&format!("deposit={DEPOSIT}")).on(Chain::shared());
    round.advance_to(Phase::Releasing);
    round.take_turn("north");
    round.act("north", "abort").run().exits(2).says("refused");
    round.act(COORDINATOR, "cancel").run().exits(2).says("refused");
    round.act("south", "expire").run().exits(1).says("the deadline has not passed");

    let waiting = round.part("north").spawn();
    round.act("west", "abort").args("--accuse south").run().ok();
    waiting.wait().exits(3).says("west left the round").says("south").prints_nothing();
    let abort = &round.ask("status").arg("--json").run().ok().json()["abort"];
    assert_eq!((&abort["responsible"], &abort["accused"]), (&json!(["west"]), &json!("south")));

    round.act("south", "withdraw").run().ok();
    round.act("west", "withdraw").run().ok().says("forfeited");
    assert_eq!(round.paid(), [DEPOSIT / 2 * 3, DEPOSIT / 2 * 3, 0]);
    assert!(round.names().iter().all(|name| round.stored_secrets(name).is_empty()));
}

#[test]
fn a_cancel_ends_the_waiting_parties_and_returns_the_deposits() {
    let round = Plan::small().with(&format!("setup=dealer deposit={DEPOSIT}")).on(Chain::shared());
    let mut waiting = round.start(&["north", COORDINATOR]);
    waiting[0].wait_for("joined");
    waiting[1].wait_for("waiting for");
    round.desk.coordinator("cancel round.invite --key south.key").run().exits(2);
    round.act(COORDINATOR, "cancel").run().ok();
    for party in waiting {
        party.wait().exits(3).says("the coordinator cancelled it");
    }
    assert_eq!(round.paid(), [DEPOSIT, 0, 0]);
    assert!(round.parties().iter().all(|name| round.stored_secrets(name).is_empty()));
}

#[test]
fn an_overdue_round_is_expired_by_a_waiting_client_or_by_anyone() {
    let [unattended, attended] =
        [(); 2].map(|()| Plan::small().with("deadline=15s").on(Chain::shared()));
    attended.part("north").run().exits(3).says("south, west missed the deadline");
    let view = attended.view();
    assert_eq!(view.replay().log().last().unwrap().caller, attended.signer("north").account());

    unattended.ask("status").run().ok().prints("anyone may expire it");
    Chain::shared().fund(&[unattended.signer("outsider").account()], DEPOSIT);
    unattended.act("outsider", "expire").run().ok();
    unattended.ask("result").run().exits(3).says("north, south, west missed the deadline");
}
