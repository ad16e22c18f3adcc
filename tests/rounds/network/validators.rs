//! Rounds on four validators, with members on different nodes.

use cppdd_board::{Action, Phase};
use cppdd_tests::{Chain, Localnet, Plan, Process, Round, Wire, block_on, wait_until};

/// How many blocks are authored, with none final, while nobody may step.
const STALLED_BLOCKS: u32 = 6;

#[test]
fn a_round_survives_one_validator_down_and_waits_out_two() {
    let net = Localnet::start(500);
    let chain = Chain::at(&net.urls[0]);
    with_one_down(&net, Plan::small().on(&chain));
    with_two_down(&net, Plan::small().on(&chain));
}

/// West's own node dies after it has joined, and it falls over to the third.
fn with_one_down(net: &Localnet, round: Round) {
    let on = |name, nodes: &[usize]| {
        let urls = nodes.iter().map(|node| &net.urls[node - 1]);
        urls.fold(round.part(name), |tool, url| tool.arg("--url").arg(url))
    };
    // `open` has seen the round final on the first node, and the others may be a moment behind.
    for url in &net.urls {
        wait_until("the round", || {
            round.ask("status").arg("--url").arg(url).run().status == Some(0)
        });
    }
    let (north, mut west) = (on("north", &[1]).spawn(), on("west", &[4, 3]).spawn());
    west.wait_for("joined");
    net.script("kill 4").run().ok();
    for member in [on("south", &[2]).spawn(), north, west] {
        member.wait().ok().prints(Plan::SMALL_RESULT);
    }
    let view = round.view();
    let mut log = view.replay().log().iter();
    let joined = log.find(|entry| matches!(entry.action, Action::Join { .. })).unwrap();
    let released = log.last().unwrap();
    let (blocks, time) = (released.block - joined.block, released.time - joined.time);
    println!("one down: {blocks} blocks and {time} ms from the first join to the release");
}

/// The confirmations are all in blocks, but cannot become final.
fn with_two_down(net: &Localnet, round: Round) {
    round.advance_to(Phase::Confirming);
    let second = ["--url", &net.urls[1]].join(" ");
    wait_until("the second node", || {
        round.ask("status").args(&second).run().stdout.contains("confirming")
    });
    net.script("kill 3").run().ok();
    let wires = [0, 1, 0].map(|node| Wire::to(&net.urls[node]));
    let start = |(name, wire): (&str, &Wire)| round.part(name).args(&wire.flag()).spawn();
    let mut members: Vec<_> = round.names().into_iter().zip(&wires).map(start).collect();

    let view = round.view();
    let latest = || block_on(view.latest()).unwrap().unwrap();
    wait_until("the confirmations", || {
        assert!(members.iter_mut().all(Process::is_running));
        latest().phase == Phase::Releasing
    });
    let confirmed = net.best_block(1);
    wait_until("more blocks", || net.best_block(1) >= confirmed + STALLED_BLOCKS);
    assert_eq!(round.view().phase(), Phase::Confirming);
    assert!(wires.iter().all(|wire| wire.calls("step").is_empty()), "a step left before finality");

    net.script("start 3 4").run().ok();
    let returned = net.best_block(1);
    for member in members {
        member.wait().ok().prints(Plan::SMALL_RESULT);
    }
    let blocks = round.view().replay().log().last().unwrap().block.saturating_sub(returned);
    println!("two down: no step in {STALLED_BLOCKS} blocks; released {blocks} after their return");
}
