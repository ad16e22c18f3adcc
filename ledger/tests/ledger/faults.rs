//! The board when nodes and links fail.

use std::{net::TcpListener, sync::atomic::Ordering::SeqCst, time::Duration};

use const_hex::encode;
use cppdd_board::{Action, Params, Phase, Round, Slot};
use cppdd_ledger::{Board, Call, Error, Kind, Node};
use parity_scale_codec::Encode;

use crate::{
    chain::PATIENT,
    support::{
        node::DevNode,
        proxy::{Mishap, Tap},
        script::{Script, dev, params},
    },
};

#[tokio::test]
async fn a_first_connection_fails_at_once_with_its_cause() {
    // One listener never answers; the other's port is closed again.
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let urls = [format!("ws://{}", mute.local_addr().unwrap()), format!("wss://{closed}")];
    let error = Node::connect_with(&urls, Duration::from_secs(1)).await.unwrap_err();
    assert_eq!(error.kind(), Kind::Unavailable);
    let text = error.to_string();
    assert!(urls.iter().all(|url| text.contains(url)) && text.contains("--url"), "{text}");

    let error = Node::connect(&[format!("http://{closed}")]).await.unwrap_err();
    assert_eq!(error.kind(), Kind::Input);
    assert!(matches!(Node::connect(&[]).await, Err(Error::Unreachable(_))));
}

#[tokio::test]
async fn a_call_waits_out_a_restart_but_not_for_ever() {
    let mut node = DevNode::start(&[]).await;
    let board = node.board(&[node.url()], PATIENT).await;
    let hasty = Node::connect_with(&[node.url()], Duration::from_secs(3)).await.unwrap();
    let script = Script::open(&board, params(1)).await;

    node.stop().await;
    let error = hasty.head().await.unwrap_err();
    assert!(matches!(error, Error::GaveUp { .. }) && error.kind() == Kind::Unavailable);
    tokio::join!(script.enrol(), node.resume());
    assert_eq!(script.replayed().await.phase, Phase::Joining);
}

#[tokio::test]
async fn a_silent_node_gives_way_to_the_next_one_of_the_same_chain() {
    let node = DevNode::start(&[]).await;
    let (first, silent) = Tap::start(node.address).await;
    let (second, foreign) = Tap::start(node.address).await;
    let (third, sound) = Tap::start(node.address).await;
    let board = node.board(&[first, second, third], Duration::from_secs(40)).await;
    *foreign.lie.lock().unwrap() = Some((encode(board.place().genesis), encode([7; 32])));
    let script = Script::open(&board, params(1)).await;
    assert!(sound.requests.lock().unwrap().is_empty());

    silent.silent.store(true, SeqCst);
    script.enrol().await;
    assert_eq!(script.replayed().await.phase, Phase::Joining);
    let asked = foreign.requests.lock().unwrap();
    assert!(
        !asked.is_empty() && asked.iter().all(|text| text.contains("chain_getBlockHash")),
        "{asked:?}"
    );
}

#[tokio::test]
async fn a_node_that_lags_or_stalls_is_not_believed() {
    let (mut ahead, stalled) =
        tokio::join!(DevNode::start(&[]), DevNode::start(&["--block-time", "3600000"]));
    let patience = Duration::from_secs(8);
    let board = ahead.board(&[ahead.url(), stalled.url()], patience).await;
    let mut head = board.node().head().await.unwrap();
    while head.block < 3 {
        board.changed(head).await.unwrap();
        head = board.node().head().await.unwrap();
    }
    ahead.stop().await;

    // Both nodes have the same genesis, but the second has seen no board.
    let alone = Node::connect_with(&[stalled.url()], patience).await.unwrap();
    let (alice, accounts) = (dev("Alice"), [[5; 32]]);
    let (read, transfer) = tokio::join!(board.read(1, 0), alone.top_up(&alice, &accounts, 1));
    assert!(matches!(read, Err(Error::GaveUp { .. })), "{read:?}");
    assert!(matches!(transfer, Err(Error::GaveUp { .. })), "{transfer:?}");
}

#[tokio::test]
async fn a_lost_transaction_takes_effect_once() {
    let node = DevNode::start(&[]).await;
    let (url, tap) = Tap::start(node.address).await;
    let board = node.board(&[url], PATIENT).await;
    let mishaps = [Mishap::CutBefore, Mishap::CutAfter, Mishap::Dropped];
    let script = Script::open(&board, params(1)).await;
    script.enrol().await;
    for ((index, member), mishap) in (0..).zip(&script.members).zip(mishaps) {
        *tap.mishap.lock().unwrap() = Some(mishap);
        board.submit(member, &[script.join_call(index, member).await]).await.unwrap();
        assert!(tap.mishap.lock().unwrap().is_none());
    }

    // A rejected step is the one call that would count twice.
    script.prepare(&[vec![1; 32], vec![2; 32], vec![3; 32]]).await;
    for (member, mishap) in mishaps.into_iter().enumerate() {
        let before = script.state().await.entries;
        *tap.mishap.lock().unwrap() = Some(mishap);
        let outcome = script.step(member, &[0; 32]).await;
        assert!(matches!(outcome, Ok(()) | Err(Error::Reverted)), "{outcome:?}");
        assert_eq!(script.state().await.entries, before + u32::from(outcome.is_ok()), "{mishap:?}");
    }

    // A gap in a window leaves the later transactions waiting in the pool.
    let script = Script::open(&board, Params { public: true, ..params(2) }).await;
    let upload = |i| Call::upload(script.round, Slot::Terms, i, vec![1]);
    *tap.mishap.lock().unwrap() = Some(Mishap::Dropped);
    board.submit(&script.alice, &(0..20).map(upload).collect::<Vec<_>>()).await.unwrap();
    script.act(&script.alice, Action::Cancel { accused: None }).await.unwrap();
    assert_eq!(script.replayed().await.entries, 22);
}

#[tokio::test]
async fn a_dropped_step_is_not_sent_again_once_its_guard_says_no() {
    let node = DevNode::start(&[]).await;
    let (url, tap) = Tap::start(node.address).await;
    let board = node.board(&[url], PATIENT).await;
    let script = Script::open(&board, params(1)).await;
    script.enrol().await;
    for (index, member) in (0..).zip(&script.members) {
        board.submit(member, &[script.join_call(index, member).await]).await.unwrap();
    }
    script.prepare(&[vec![1; 32], vec![2; 32], vec![3; 32]]).await;

    let before = script.state().await.entries;
    *tap.mishap.lock().unwrap() = Some(Mishap::Dropped);
    let step = [Call::new(script.round, Action::Step { opening: vec![0; 32] })];
    let until_dropped = || tap.mishap.lock().unwrap().is_some();
    let outcome = board.submit_if(&script.members[0], &step, &until_dropped).await;
    assert!(matches!(outcome, Err(Error::Reverted)), "{outcome:?}");
    assert_eq!(script.state().await.entries, before);
}

#[tokio::test]
async fn a_log_that_cannot_exist_is_not_fetched() {
    let node = DevNode::start(&[]).await;
    let (url, tap) = Tap::start(node.address).await;
    let board = node.board(&[url], PATIENT).await;
    let state = Script::open(&board, params(1)).await.state().await;

    let mut undecodable = state.encode();
    *undecodable.last_mut().unwrap() = 9;
    let longer = |entries| Round { entries, ..state.clone() }.encode();
    for (lie, what) in
        [(longer(u32::MAX), "a log"), (longer(2), "a log with a gap"), (undecodable, "a round")]
    {
        *tap.lie.lock().unwrap() = Some((encode(state.encode()), encode(lie)));
        let error = board.read(1, 0).await.unwrap_err();
        assert!(matches!(error, Error::BadRecord(found) if found == what), "{error}");
        assert_eq!(error.kind(), Kind::Untrusted);
    }
}
