//! Nodes that stall, lie about their height or are busy, and links that are slow or proxied.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use cppdd_tests::{Chain, DeadPort, Liar, Plan, Wire};
use serde_json::json;

/// Runs a round in which north's first node is `liar`, and its second an honest one.
fn finish_after(liar: Liar) {
    let (chain, round) = (Chain::shared(), Plan::small().on(Chain::shared()));
    let _others = round.start(&["south", "west"]);
    let urls = format!("--url {} --url {}", liar.before(&chain.url), chain.url);
    let north = round.part("north").args(&urls).env("CPPDD_PATIENCE", "80").run();
    north.ok().prints(Plan::SMALL_RESULT);
}

#[test]
fn a_node_that_drops_transactions_is_left() {
    finish_after(Liar::default().dropping_transactions());
}

#[test]
fn a_node_that_holds_transactions_in_its_pool_is_left() {
    let asked = AtomicU32::new(0);
    finish_after(Liar::default().dropping_transactions().changing(move |request, message| {
        if request["method"] == "system_accountNextIndex" {
            message["result"] = asked.fetch_add(1, SeqCst).min(1).into();
        }
    }));
}

#[test]
fn a_false_height_does_not_make_honest_nodes_look_behind() {
    finish_after(Liar::default().dropping_transactions().changing(|_, message| {
        if let Some(number) = message.pointer_mut("/params/result/number") {
            *number = "0x7fffffff".into();
        }
    }));
}

#[test]
fn a_node_that_is_full_throttling_or_syncing_is_waited_for_and_named() {
    let throttling = |times: fn(u32) -> bool| {
        let asked = AtomicU32::new(0);
        Liar::default().answering(move |_| {
            let error =
                json!({ "error": { "code": -32999, "message": "RPC rate limit exceeded" } });
            times(asked.fetch_add(1, SeqCst)).then_some(error)
        })
    };
    let syncing = |times| {
        let asked = AtomicU32::new(0);
        Liar::default().changing(move |request, message| {
            if request["method"] == "system_health" {
                message["result"]["isSyncing"] = (asked.fetch_add(1, SeqCst) < times).into();
            }
        })
    };
    let (chain, round) = (Chain::shared(), Plan::small().on(Chain::shared()));
    let through = |liar: Liar| format!("--url {}", liar.before(&chain.url));
    for (liar, cause) in [
        (Liar::default().full_for(u32::MAX), "the node is full"),
        (throttling(|_| true), "throttling"),
        (syncing(u32::MAX), "catching up"),
    ] {
        round
            .ask("status")
            .args(&through(liar))
            .env("CPPDD_PATIENCE", "2")
            .run()
            .exits(1)
            .says(cause);
    }

    let liars = [Liar::default().full_for(3), throttling(|asked| asked % 5 == 0), syncing(3)];
    let start = |(name, liar)| round.part(name).args(&through(liar)).spawn();
    for member in round.names().into_iter().zip(liars).map(start).collect::<Vec<_>>() {
        member.wait().ok().prints(Plan::SMALL_RESULT);
    }
}

#[test]
fn a_node_that_has_pruned_its_last_final_block_says_so() {
    let round = Plan::small().on(Chain::shared());
    let pruned = Liar::default().answering(|request| {
        let text = "Client error: UnknownBlock: State already discarded for 0x00";
        let error = json!({ "error": { "code": 4003, "message": text } });
        (request["method"] == "state_getStorage").then_some(error)
    });
    let status = round.ask("status").arg("--url").arg(pruned.before(&Chain::shared().url));
    status.env("CPPDD_PATIENCE", "2").run().exits(1).says("--state-pruning archive");
}

#[test]
fn an_answer_may_take_longer_than_the_limit_on_silence() {
    let (round, wire) = (Plan::small().on(Chain::shared()), Wire::to(&Chain::shared().url));
    // The metadata alone then takes about three times the limit of 5 s.
    wire.slow_to(8_000);
    let status = round.ask("status").args(&wire.flag()).env("CPPDD_PATIENCE", "20");
    status.run().ok().prints("is joining");
}

#[test]
fn a_node_is_reached_through_a_proxy_unless_it_is_on_this_machine() {
    let (round, dead) = (Plan::small().on(Chain::shared()), DeadPort::take());
    let proxy = Liar::default().before(&Chain::shared().url).replace("ws://", "http://me:hunter2@");
    let status = |proxy: &str| round.ask("status").env("HTTPS_PROXY", proxy).env("NO_PROXY", "");
    // Only the proxy knows where this name leads.
    status(&proxy).args("--url ws://node.invalid:9944").run().ok().prints("is joining");

    let dead = format!("http://me:hunter2@{dead}");
    status(&dead).run().ok().prints("is joining");
    let failed = status(&dead).args("--url ws://node.invalid").run().exits(1).says("the proxy");
    assert!(!failed.stderr.contains("hunter2"), "{failed}");
}
