//! Nodes that restart, fall silent and prune, and accounts that are poor or busy.

mod validators;

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use cppdd_board::Phase;
use cppdd_ledger::address;
use cppdd_tests::{
    COORDINATOR, Chain, DEPOSIT, DeadPort, FUNDS, Fate, INVITE, Plan, Process, Wire, block_on,
    wait_until,
};
use serde_json::{Value, json};

/// The answer to one JSON-RPC request.
pub fn ask_node(chain: &Chain, method: &str, params: Value) -> Value {
    let body = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string();
    let (host, len) = (chain.url.trim_start_matches("ws://"), body.len());
    let head = "content-type: application/json\r\nconnection: close";
    let (mut node, mut answer) = (TcpStream::connect(host).unwrap(), String::new());
    write!(
        node,
        "POST / HTTP/1.1\r\nhost: {host}\r\n{head}\r\ncontent-length: {len}\r\n\r\n{body}"
    )
    .unwrap();
    node.read_to_string(&mut answer).unwrap();
    serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap()
}

#[test]
fn a_round_runs_on_a_node_that_keeps_the_state_of_two_blocks() {
    let chain = Chain::start("--state-pruning 2");
    wait_until("pruning", || block_on(chain.rpc.head()).unwrap().block > 5);
    assert_eq!(Plan::small().on(&chain).finish(), Plan::SMALL_RESULT);
}

#[test]
fn a_round_outlives_restarts_of_its_node_and_the_pruning_of_its_blocks() {
    const KEPT: u32 = 16;
    let flags = format!("--state-pruning {KEPT} --blocks-pruning {KEPT} --block-time 200");
    let chain = Chain::start(&flags);
    let round = Plan::small().with("setup=dealer").on(&chain);
    let mut parties = round.start(&["north", "south", COORDINATOR]);
    parties[..2].iter_mut().for_each(|member| member.wait_for("joined"));
    parties[2].wait_for("waiting for");

    chain.node().kill();
    round.ask("status").run().exits(1).says("no node answers");
    chain.node().restart();
    let mut west = round.part("west").spawn();
    west.wait_for("joined");
    chain.node().stop();
    chain.node().restart();
    parties.pop().unwrap().wait().ok();
    for member in parties.into_iter().chain([west]) {
        member.wait().ok().prints(Plan::SMALL_RESULT);
    }

    let last = round.view().replay().log().last().unwrap().block;
    wait_until("pruning", || block_on(chain.rpc.head()).unwrap().block > last + KEPT + 2);
    let hash = &ask_node(&chain, "chain_getBlockHash", json!([last]))["result"];
    let state = ask_node(&chain, "state_getStorage", json!(["0x00", hash]));
    assert!(state["error"].to_string().contains("discarded"), "{state}");
    assert_eq!(ask_node(&chain, "chain_getBlock", json!([hash])).get("result"), Some(&Value::Null));
    round.ask("status").run().ok().prints("released");
    round
        .desk
        .write("result.csv", round.ask("result").run().ok().prints(Plan::SMALL_RESULT).stdout);
    round.desk.audit("verify --result result.csv").arg(INVITE).run().ok();
    let events = round.desk.audit("events --json").arg(INVITE).run().ok();
    assert_eq!(events.stdout.lines().count(), round.view().replay().events().len());
}

#[test]
fn a_client_leaves_a_dead_url_and_a_silent_link_for_the_next() {
    let url = &Chain::shared().url;
    let round = Plan::small().on(Chain::shared());
    let (first, second) = (Wire::to(url), Wire::to(url));
    let dead = DeadPort::take();
    let urls = format!("--url ws://{dead} {} {}", first.flag(), second.flag());
    // A link may then be silent for ten seconds.
    let mut north = round.part("north").args(&urls).env("CPPDD_PATIENCE", "40").spawn();
    north.wait_for("joined");
    first.silence();

    let _others = round.start(&["south", "west"]);
    north.wait().ok().prints(Plan::SMALL_RESULT);
    assert!(!first.calls("join").is_empty() && !second.calls("step").is_empty());
}

#[test]
fn a_client_sends_again_what_a_broken_link_dropped() {
    let round = Plan::small().on(Chain::shared());
    let mut seen = Vec::new();
    let wire = Wire::judged(&Chain::shared().url, move |request| {
        seen.push(request.message);
        match seen.iter().filter(|message| **message == request.message).count() {
            1 if ["join", "step"].contains(&request.message) => Fate::CutBefore,
            1 => Fate::CutAfter,
            _ => Fate::Delivered,
        }
    });
    let _others = round.start(&["south", "west"]);
    round.part("north").args(&wire.flag()).run().ok().prints(Plan::SMALL_RESULT);
    assert!(wire.calls("step").len() >= 2);
    wire.assert_discreet();
}

#[test]
fn a_client_gives_up_on_a_lost_chain_and_resumes_later() {
    let round = Plan::small().on(Chain::shared());
    round.take_turn("north");
    let wire = Wire::to(&Chain::shared().url);
    let mut north = round.part("north").args(&wire.flag()).env("CPPDD_PATIENCE", "12").spawn();
    north.wait_for("waiting for");
    wire.silence();
    wire.cut();
    north.wait().exits(1).says("gave up").says("run the command again");
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
}

#[test]
fn an_account_without_funds_cannot_write_and_resumes_once_it_has_them() {
    let chain = Chain::shared();
    let plan = Plan::small().with(&format!("deposit={DEPOSIT}"));
    plan.open(chain).run().ok();
    let round = plan.opened(chain.board(), INVITE);
    let (north, entries) = (round.signer("north").account(), round.view().round().entries);

    let deploy = round.desk.coordinator("deploy --key north.key --url").arg(&chain.url);
    for tool in [round.part("north"), round.act("north", "abort"), deploy] {
        tool.run().exits(1).says(&address(&north)).says("has 0 ").says("fund it");
    }
    // Enough for the fees, but not for the deposit.
    chain.fund(&[north], DEPOSIT / 2);
    round.part("north").run().exits(1).says("fund it");
    assert_eq!((round.view().round().entries, chain.balance(&north)), (entries, DEPOSIT / 2));

    let accounts: Vec<_> = round.names().iter().map(|name| round.signer(name).account()).collect();
    chain.fund(&accounts, FUNDS);
    assert_eq!(round.finish(), Plan::SMALL_RESULT);
}

/// The copies of each member race for the same nonces.
#[test]
fn one_account_is_in_several_rounds_at_once() {
    let first = Plan::small().with(&format!("deposit={DEPOSIT}")).on(Chain::shared());
    let open = |invite: &str| {
        let line = format!("open round.toml --out {invite} {}", Chain::shared().flags());
        first.by(COORDINATOR, &line).spawn()
    };
    let invites = ["second.invite", "third.invite"];
    for opening in invites.map(open) {
        opening.wait().ok();
    }
    let [second, third] =
        invites.map(|invite| first.plan.clone().opened(first.board.clone(), invite));

    let mut running: Vec<(u32, Process)> = Vec::new();
    for (beds, round) in (1..).zip([&first, &second, &third]) {
        let file = format!("{beds}.csv");
        round.desk.write(&file, format!("beds\n{beds}\n"));
        let start = |name| (beds, round.act(name, "run").arg(&file).arg("--yes").spawn());
        running.extend(round.names().into_iter().map(start));
    }
    for (beds, member) in running {
        member.wait().ok().prints(&format!(",beds,{},3,", 3 * beds));
    }
    for round in [first, second, third] {
        assert_eq!((round.view().phase(), round.paid()), (Phase::Released, vec![DEPOSIT; 3]));
    }
}
