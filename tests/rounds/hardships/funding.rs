//! `fund`, `deploy` and `restart --account`.

use cppdd_ledger::address;
use cppdd_tests::{COORDINATOR, Chain, FUNDS, INVITE, Liar, Plan};
use serde_json::Value;

use super::{TOKEN, signing::asking_for_gas};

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
fn a_deployment_that_fails_on_the_chain_is_paid_for_once_and_explained() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    let payer = plan.signer(COORDINATOR).account();
    chain.fund(&[payer], FUNDS);
    let liar = asking_for_gas("ContractsApi_instantiate", 0).before(&chain.url);
    let deploy = plan.by(COORDINATOR, &format!("deploy --url {liar}")).env("CPPDD_PATIENCE", "60");
    deploy.run().exits(1).says("Contracts::OutOfGas");
    assert!(FUNDS - chain.balance(&payer) < TOKEN / 5);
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
    fund(INVITE, "2.5 tokens").run().ok().says("each of the 3 members up to 2.5 tokens");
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
