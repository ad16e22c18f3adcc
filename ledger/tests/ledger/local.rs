use cppdd_board::{Action, Error as Refusal, Phase};
use cppdd_ledger::{Board, Call, LocalBoard};
use futures::FutureExt;

use crate::support::script::{Script, every_message, params, refused};

#[tokio::test]
async fn every_message_works_in_process() {
    let board = LocalBoard::new();
    every_message(&board).await;
    assert_eq!(board.holdings(), 2 * 5_000);
    assert_ne!(board.place(), LocalBoard::new().place());
}

#[tokio::test]
async fn advancing_the_clock_wakes_a_waiter_and_lets_a_round_expire() {
    let board = LocalBoard::new();
    let script = Script::open(&board, params(1)).await;
    refused(script.act(&script.alice, Action::Expire).await, Refusal::NotOverdue);

    let mut waiter = board.changed(board.read(1, 0).await.unwrap().unwrap().head);
    assert!((0..3).all(|_| (&mut waiter).now_or_never().is_none()));
    board.advance(params(1).deadline + 1);
    assert!(waiter.now_or_never().is_some());

    script.act(&script.alice, Action::Expire).await.unwrap();
    assert_eq!(script.replayed().await.phase, Phase::Aborted);
}

#[test]
fn a_call_does_not_print_its_opening() {
    let call = Call::new(1, Action::Step { opening: vec![231; 32] });
    assert!(!format!("{call:?} {call:#?}").contains("231"));
}
