//! The board on a healthy node.

use std::time::Duration;

use cppdd_board::{Account, Action, MAX_BATCH, MAX_MEMBERS, MIN_DEADLINE, Params, Phase, Slot};
use cppdd_ledger::{Board, Call, Error, Kind, Node, Signer, address, selector};
use futures::future::join_all;

use crate::support::{
    node::{DevNode, UNIT},
    proxy::Tap,
    script::{Script, dev, every_message, openings, params},
};

pub const PATIENT: Duration = Duration::from_secs(300);

#[tokio::test]
async fn every_message_works_and_only_a_submission_carries_an_opening() {
    let node = DevNode::start(&[]).await;
    let (url, tap) = Tap::start(node.address).await;
    let board = node.board(&[url], PATIENT).await;
    every_message(&board).await;

    let requests = tap.requests.lock().unwrap().clone();
    assert!(requests.iter().any(|request| request.contains("ContractsApi_call")));
    for opening in openings() {
        let opening = const_hex::encode(&opening[..32]);
        let carriers: Vec<_> = requests.iter().filter(|text| text.contains(&opening)).collect();
        assert!(!carriers.is_empty());
        assert!(carriers.iter().all(|request| request.contains("\"author_submitExtrinsic\"")));
    }

    let calls = board.node().contract_calls(1..=u32::MAX).await.unwrap();
    let steps: Vec<_> = calls.iter().filter(|call| call.selector == selector("step")).collect();
    let succeeded: Vec<_> = steps.iter().map(|step| step.succeeded).collect();
    assert_eq!(succeeded, [true, true, true, true, false]);
    for step in &steps {
        assert!(step.weight.ref_time * 2 < step.gas_limit.ref_time, "little margin: {step:?}");
    }
    // Two blocks have room for 5.4 s of transactions.
    assert!(500 * steps[1].gas_limit.ref_time < 5_400_000_000_000);
    // Only that step and the upload out of order failed: no gas limit was too low.
    assert_eq!(calls.iter().filter(|call| !call.succeeded).count(), 2);
}

#[tokio::test]
async fn the_largest_roster_is_enrolled_and_its_round_expires() {
    let node = DevNode::start(&[]).await;
    let board = node.board(&[node.url()], PATIENT).await;
    let params = Params { members: MAX_MEMBERS, deadline: MIN_DEADLINE, ..params(1) };
    let script = Script::open(&board, params).await;

    let roster: Vec<_> = (0..MAX_MEMBERS).map(|i| cppdd_board::hash("test", &i)).collect();
    board.submit(&script.alice, &enrolment(script.round, &roster)).await.unwrap();
    assert_eq!(script.state().await.phase, Phase::Joining);

    loop {
        let snapshot = board.read(script.round, u32::MAX).await.unwrap().unwrap();
        if snapshot.head.time > snapshot.round.due() {
            break;
        }
        board.changed(snapshot.head).await.unwrap();
    }
    // All but one of those who race to expire it are told why they failed.
    let racers = script.members.iter().map(|member| script.act(member, Action::Expire));
    let outcomes = join_all(racers).await;
    let late =
        |outcome: &&_| matches!(outcome, Err(Error::Refused(cppdd_board::Error::WrongPhase)));
    assert_eq!(outcomes.iter().filter(late).count(), 2, "{outcomes:?}");
    assert_eq!(script.replayed().await.responsible().len(), MAX_MEMBERS as usize);
}

#[tokio::test]
async fn more_calls_than_a_window_share_blocks_at_a_fixed_block_time() {
    let node = DevNode::start(&["--block-time", "500"]).await;
    let board = node.board(&[node.url()], PATIENT).await;
    let script = Script::open(&board, params(1)).await;
    script.enrol().await;
    script.join().await;
    for member in &script.members {
        script.act(member, Action::Contribute { blob: [1; 32] }).await.unwrap();
    }
    let wanted: Vec<_> = (0..270).map(|i| (Slot::Sealed(i / 90), i % 90)).collect();
    let upload = |&(slot, index): &(Slot, u32)| Call::upload(1, slot, index, vec![index as u8; 9]);
    let calls: Vec<_> = wanted.iter().map(upload).collect();
    board.submit(&script.alice, &calls).await.unwrap();

    let expected: Vec<_> = calls.into_iter().map(|call| Some(call.bytes)).collect();
    assert_eq!(board.chunks(1, &wanted).await.unwrap(), expected);
    assert_eq!(script.replayed().await.entries, 8 + 270);
    let log = board.read(1, 8).await.unwrap().unwrap().entries;
    assert!(log.windows(2).any(|pair| pair[0].block == pair[1].block));
    assert!(board.block_time().await.unwrap() > 0);
}

#[tokio::test]
async fn only_released_code_that_knows_its_chain_is_a_board() {
    let process = DevNode::start(&[]).await;
    let (node, alice) = (Node::connect(&[process.url()]).await.unwrap(), dev("Alice"));
    let code = include_bytes!("../../../contracts/artifacts/board.wasm");

    // An empty custom section changes nothing but the hash.
    let other = [&code[..], &[0, 2, 1, b'x']].concat();
    let contract = node.instantiate(&alice, &other, &node.genesis()).await.unwrap();
    let error = node.board(contract).await.unwrap_err();
    assert!(matches!(error, Error::WrongCode(_)) && error.kind() == Kind::Untrusted);

    let contract = node.instantiate(&alice, code, &[7; 32]).await.unwrap();
    let error = node.board(contract).await.unwrap_err();
    assert!(matches!(error, Error::WrongGenesis { .. }) && error.kind() == Kind::Untrusted);

    assert!(matches!(node.board(alice.account()).await, Err(Error::NoContract(_))));
    let rejected = node.instantiate(&alice, b"not Wasm", &[7; 32]).await.unwrap_err();
    assert!(rejected.to_string().contains("Contracts::CodeRejected"), "{rejected}");
    assert_ne!(node.deploy(&alice).await.unwrap(), node.deploy(&alice).await.unwrap());
}

#[tokio::test]
async fn too_low_a_balance_is_explained_and_a_top_up_mends_it() {
    let process = DevNode::start(&[]).await;
    let board = process.board(&[process.url()], PATIENT).await;
    let (node, poor) = (board.node(), Signer::generate().unwrap().0);
    let mut script = Script::open(&board, Params { deposit: 50 * UNIT, ..params(1) }).await;
    script.members[0] = poor.clone();
    script.enrol().await;

    let join = [script.join_call(0, &poor).await];
    let mut enough = 0;
    for funds in [0, UNIT, 50 * UNIT] {
        node.top_up(&script.alice, &[poor.account()], funds).await.unwrap();
        let error = board.submit(&poor, &join).await.unwrap_err();
        assert!(error.to_string().contains(&address(&poor.account())), "{error}");
        let Error::LowBalance { has, needs, .. } = error else { panic!("{error}") };
        assert!(has == funds && (50 * UNIT..51 * UNIT).contains(&needs));
        enough = needs;
    }
    node.top_up(&script.alice, &[poor.account()], enough).await.unwrap();
    board.submit(&poor, &join).await.unwrap();
    assert!(matches!(node.deploy(&poor).await, Err(Error::LowBalance { .. })));

    let accounts: Vec<_> = (0..300_u32).map(|i| cppdd_board::hash("test", &(i % 290))).collect();
    let outcome = node.top_up(&poor, &accounts, UNIT).await;
    assert!(matches!(outcome, Err(Error::LowBalance { .. })));
    node.top_up(&script.alice, &accounts[..5], 2 * UNIT).await.unwrap();
    node.top_up(&script.alice, &accounts, UNIT).await.unwrap();
    for (i, account) in accounts[..290].iter().enumerate() {
        assert_eq!(node.balance(account).await.unwrap(), if i < 5 { 2 * UNIT } else { UNIT });
    }
}

#[tokio::test]
async fn one_account_runs_several_rounds_at_once() {
    let node = DevNode::start(&[]).await;
    let contract = node.board(&[node.url()], PATIENT).await.place().contract;
    let url = &[node.url()];
    let rounds = (0..5).map(|tag| async move {
        let board = Node::connect(url).await.unwrap().board(contract).await.unwrap();
        let script = Script::open(&board, Params { public: true, ..params(tag) }).await;
        let upload = |i| Call::upload(script.round, Slot::Terms, i, vec![tag; 1 << (2 * tag)]);
        board.submit(&script.alice, &(0..10).map(upload).collect::<Vec<_>>()).await.unwrap();
        script.enrol().await;
        script.join().await;
        let state = script.replayed().await;
        assert_eq!((state.phase, state.entries), (Phase::Contributing, 15));
    });
    join_all(rounds).await;
}

/// `CPPDD_CROWD=500` makes this a load test.
#[tokio::test(flavor = "multi_thread")]
async fn a_crowd_joins_at_once_each_on_its_own_connection() {
    let size: u32 = std::env::var("CPPDD_CROWD").map_or(20, |size| size.parse().unwrap());
    let process = DevNode::start(&[]).await;
    let board = process.board(&[process.url()], PATIENT).await;
    let script = Script::open(&board, Params { members: size, ..params(1) }).await;
    let members: Vec<_> = (0..size).map(|_| Signer::generate().unwrap().0).collect();
    let roster: Vec<_> = members.iter().map(Signer::account).collect();
    board.node().top_up(&script.alice, &roster, UNIT).await.unwrap();
    board.submit(&script.alice, &enrolment(script.round, &roster)).await.unwrap();

    let mut crowd = Vec::new();
    for (index, member) in (0..).zip(members) {
        let node = Node::connect(&[process.url()]).await.unwrap();
        let own = node.board(board.place().contract).await.unwrap();
        let join = [script.join_call(index, &member).await];
        crowd.push(async move { own.submit(&member, &join).await });
    }
    for outcome in join_all(crowd.into_iter().map(tokio::spawn)).await {
        outcome.unwrap().unwrap();
    }
    assert_eq!(script.replayed().await.phase, Phase::Contributing);
}

fn enrolment(round: u32, roster: &[Account]) -> Vec<Call> {
    let enrol = |(first, batch): (u32, &[_])| {
        Call::new(round, Action::Enrol { first, accounts: batch.to_vec() })
    };
    (0..).step_by(MAX_BATCH).zip(roster.chunks(MAX_BATCH)).map(enrol).collect()
}
