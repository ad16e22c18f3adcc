//! `events`.

use cppdd_board::{Action, Phase};
use cppdd_ledger::address;
use cppdd_tests::{COORDINATOR, Chain, Plan};
use serde_json::Value;

use super::release;

fn objects(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn following_gives_each_event_once_and_ends_with_the_last_withdrawal() {
    // A board of its own, whose rounds are all this test's.
    let chain = Chain::at(&Chain::shared().url);
    let first = Plan::small().with("audience=public").on(&chain);
    let all = format!("events {} --json", chain.flags());
    let mut whole_board = first.desk.audit(&all).arg("--follow").spawn();
    whole_board.wait_for("PhaseStarted");
    first.take_turn("south");
    whole_board.wait_for("south joined");
    first.send(&first.signer(COORDINATOR), Action::Cancel { accused: None }).unwrap();

    let second = Plan::small().with("deposit=5").on(&chain);
    let one_round = second.desk.audit("events round.invite --json --follow").spawn();
    second.advance_to(Phase::Confirming);
    let second = release(second);

    let followed = one_round.wait().ok().stdout;
    assert_eq!(followed, second.desk.audit("events round.invite --json").run().ok().stdout);
    let (events, view) = (objects(&followed), second.view());
    assert_eq!(events.len(), view.replay().events().len());
    let last = events.last().unwrap();
    assert!(last["event"] == "Withdrawn" && last["fields"]["amount"] == "5");
    let name = last["member"].as_str().unwrap();
    assert_eq!(last["block"], view.replay().log().last().unwrap().block);

    // A stranger has a public round's names, and only an invited round's addresses.
    whole_board.wait_for(&format!("{} withdrew", address(&second.signer(name).account())));
    let listed = first.desk.audit(&all).run().ok().stdout;
    assert_eq!(whole_board.kill().stdout, listed);
    assert!(objects(&listed).is_sorted_by_key(|event| event["block"].as_u64()));
    let text = first.desk.audit(&format!("events {} --round 1", chain.flags())).run().ok();
    assert!(!text.prints("the coordinator cancelled it").stdout.contains("round 2"));
}
