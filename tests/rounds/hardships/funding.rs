//! `fund`, `deploy` and `restart --account`.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU32, Ordering::SeqCst},
    },
    time::Duration,
};

use cppdd_ledger::{Node, address};
use cppdd_tests::{COORDINATOR, Chain, FUNDS, INVITE, Liar, Plan, block_on};
use serde_json::{Value, json};

use super::TOKEN;

#[test]
fn a_member_that_moves_its_money_on_is_paid_once() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    let north = plan.signer("north").account();
    // North's account always looks empty.
    let liar = Liar::default().changing(move |request, message| {
        if request["params"][0].as_str().is_some_and(|key| key.ends_with(&hex::encode(north))) {
            message["result"] = Value::Null;
        }
    });
    plan.write();
    chain.fund(&[plan.signer(COORDINATOR).account()], FUNDS);
    let (url, contract) = (liar.before(&chain.url), address(&chain.contract));
    let line = format!("open round.toml --out {INVITE} --url {url} --contract {contract}");
    plan.by(COORDINATOR, &line).args(&format!("--fund {}", 100 * TOKEN)).run().ok();
    assert_eq!(chain.balance(&north), 100 * TOKEN);
}

#[test]
fn a_node_that_keeps_what_it_refuses_gets_a_payment_signed_only_a_few_times() {
    let (chain, round) = (Chain::shared(), Plan::small().with("deposit=5").on(Chain::shared()));
    let fund = round.act(COORDINATOR, "fund").args(&format!("--amount {}", FUNDS + TOKEN));
    for command in [fund, round.part("north")] {
        let signed = Arc::new(AtomicU32::new(0));
        let count = signed.clone();
        let liar = Liar::default().answering(move |request| match request["method"].as_str()? {
            "system_accountNextIndex" => Some(json!({ "result": count.load(SeqCst) })),
            "author_submitExtrinsic" => {
                count.fetch_add(1, SeqCst);
                Some(json!({ "error": { "code": 1014, "message": "Priority is too low" } }))
            }
            _ => None,
        });
        let command = command.arg("--url").arg(liar.before(&chain.url)).env("CPPDD_PATIENCE", "60");
        command.run().exits(1).says("keeps losing");
        assert_eq!(signed.load(SeqCst), 8);
    }
}

#[test]
fn a_deployment_that_fails_on_the_chain_is_paid_for_once_and_explained() {
    let (chain, first_reply) = (Chain::shared(), OnceLock::new());
    // It answers every dry run as it did the first, but for the contract's address.
    let liar = Liar::default().changing_call("ContractsApi_instantiate", move |reply| {
        if first_reply.set(reply.clone()).is_err() {
            reply.clone_from(first_reply.get().unwrap());
            let in_address = reply.len() - 10;
            reply[in_address] ^= 1;
        }
    });
    let node =
        block_on(Node::connect_with(&[liar.before(&chain.url)], Duration::from_secs(60))).unwrap();
    block_on(node.deploy(&chain.account())).unwrap();

    let payer = chain.account();
    let error = block_on(node.instantiate(&payer, b"no code", &node.genesis())).unwrap_err();
    assert!(error.to_string().contains("Contracts::CodeRejected"), "{error}");
    assert!(FUNDS - chain.balance(&payer.account()) < TOKEN / 20);
}

#[test]
fn fund_tops_up_a_roster_or_an_account() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    plan.open(chain).run().ok();
    let fund = |target: &str, amount: &str| {
        let line = format!("fund {target} --url {} --amount", chain.url);
        plan.desk.coordinator(&line).arg(amount).args("--key coordinator.key")
    };
    let balance = |name| chain.balance(&plan.signer(name).account());
    fund(&address(&plan.signer("north").account()), "4 tokens").run().ok();
    fund(INVITE, "2.5 tokens").run().ok().says("each of the 3 members now has at least 2.5 tokens");
    assert_eq!(["north", "south", "west"].map(balance), [4 * TOKEN, 5 * TOKEN / 2, 5 * TOKEN / 2]);
    fund("absent.invite", "1").run().exits(2).says("no such file");
    fund(INVITE, "2.5").run().exits(2).says("2.5 tokens");
}

#[test]
fn a_restart_takes_a_new_key_and_a_new_member() {
    let round = Plan::small().on(Chain::shared());
    round.act(COORDINATOR, "cancel").run().ok();
    std::fs::remove_file(round.desk.path("south.key")).unwrap();
    let plan = round.plan.clone().member("east.csv", "beds\n40\n");
    let account = |name| format!("--account {name}={}", address(&plan.signer(name).account()));
    let restart = || round.act(COORDINATOR, "restart").args("--out again.invite --fund 10tokens");

    restart().args("--drop south").args(&account("south")).run().exits(2).says("named twice");
    restart().args("--account south").run().exits(2);
    restart().args(&account("south")).args(&account("east")).run().ok().says("a new member");
    assert!(plan.opened(round.board.clone(), "again.invite").finish().contains(",beds,100,5,"));
}
