//! polkadot.js reads the board from its committed metadata, and sees what the replay sees.

use std::{
    collections::BTreeSet,
    env,
    io::{self, Write},
    path::{Path, PathBuf},
};

use cppdd_ledger::address;
use cppdd_tests::{Chain, Desk, Plan, Tool, repository};
use serde_json::{Value, json};

use crate::audit::{release, tamper};

/// The first of these programs on the path. Without one the test is skipped, or fails in CI.
pub fn program(names: &[&str]) -> Option<PathBuf> {
    let folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let mut paths = names.iter().flat_map(|name| folders.iter().map(move |it| it.join(name)));
    paths.find(|path| path.is_file()).or_else(|| skip(names[0]))
}

/// Node.js, with the packages of `tests/ecosystem/package.json`.
pub fn node() -> Option<Tool> {
    let modules = env::var_os("CPPDD_NODE_MODULES").or_else(|| skip("CPPDD_NODE_MODULES"));
    let (node, modules) = program(&["node"]).zip(modules)?;
    Some(Tool::new(node).env("NODE_PATH", modules))
}

fn skip<T>(missing: &str) -> Option<T> {
    assert!(env::var_os("CI").is_none(), "{missing} is missing; scripts/test.sh installs it");
    // Unlike `eprintln!`, this is shown for a test that passes.
    let _ = writeln!(io::stderr(), "skipped: {missing} is missing");
    None
}

/// What polkadot.js reads of a board, which must have the events that the replay has.
fn read_and_compare(chain: &Chain, metadata: &Path) -> Option<Value> {
    let script = node()?.arg(repository().join("tests/ecosystem/read-board.cjs"));
    let script = script.arg(metadata).arg(&chain.url).arg(address(&chain.contract));
    let seen = script.run().ok().json();

    let replayed = Desk::new().audit(&format!("events --json {}", chain.flags())).run().ok();
    let replayed = replayed.stdout.lines().map(|line| {
        let event: Value = serde_json::from_str(line).unwrap();
        let shared = ["round", "block", "caller", "event", "fields"];
        shared.into_iter().map(|name| (name, event[name].clone())).collect::<Value>()
    });
    let (emitted, replayed) = (seen["events"].as_array().unwrap(), replayed.collect::<Vec<_>>());
    emitted.iter().zip(&replayed).for_each(|(emitted, replayed)| assert_eq!(emitted, replayed));
    assert_eq!(emitted.len(), replayed.len());
    Some(seen)
}

#[test]
fn polkadot_js_queries_a_round_and_decodes_every_kind_of_event() {
    // A chain of its own, which keeps the events of every block.
    let chain = Chain::start("--state-pruning archive");
    let released = release(Plan::small().with("setup=dealer deposit=5").on(&chain));
    let aborted = Plan::small().with("audience=public").on(&chain);
    tamper(&aborted, 4);

    // Version 1's metadata, as a program that was written against it has, and version 2's board.
    let metadata = repository().join("contracts/artifacts/board.json");
    let Some(seen) = read_and_compare(&chain, &metadata) else { return };

    let metadata: Value = serde_json::from_slice(&std::fs::read(metadata).unwrap()).unwrap();
    let kinds = |events: &Value, key: &str| -> BTreeSet<_> {
        events.as_array().unwrap().iter().map(|event| event[key].to_string()).collect()
    };
    assert_eq!(kinds(&seen["events"], "event"), kinds(&metadata["spec"]["events"], "label"));

    for (shown, round) in seen["rounds"].as_array().unwrap().iter().zip([released, aborted]) {
        let state = round.view().round().clone();
        assert_eq!(shown["phase"], json!(state.phase));
        assert_eq!(shown["head"], hex::encode(state.head));
        assert_eq!(shown["params"]["deposit"], state.params.deposit.to_string());
    }
    assert_eq!(seen["rounds"][1]["abort"]["reason"], json!({ "rejected": { "member": 1 } }));
}

#[test]
fn polkadot_js_decodes_the_events_of_a_sequence() {
    let chain = Chain::start("--state-pruning archive");
    let round = Plan::numbered(4).with("quorum=3 threshold=3").on(&chain);
    round.act("m3", "abort").run().ok();
    round.start(&["m0", "m1", "m2"]).into_iter().for_each(|member| drop(member.wait().ok()));
    let metadata = repository().join("contracts/artifacts/board2.json");
    let Some(seen) = read_and_compare(&chain, &metadata) else { return };
    for kind in ["Extended", "Followed", "Released"] {
        assert!(seen["events"].as_array().unwrap().iter().any(|it| it["event"] == kind), "{kind}");
    }
}
