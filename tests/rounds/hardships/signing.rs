//! A node does not choose what is signed.

use cppdd_ledger::address;
use cppdd_tests::{Chain, FUNDS, Liar, Plan, block_on};
use parity_scale_codec::{Compact, Decode, Encode};

use super::{TOKEN, assert_north_paid_nothing};

/// A node whose dry runs ask for this much gas, in picoseconds and in bytes of proof.
fn asking_for_gas(gas: u64) -> Liar {
    Liar::default().changing_call("ContractsApi_call", move |reply| {
        let mut rest = &reply[..];
        let [time, proof, ..] = <[Compact<u64>; 4]>::decode(&mut rest).unwrap();
        *reply = [&(time, proof, Compact(gas), Compact(gas)).encode()[..], rest].concat();
    })
}

#[test]
fn metadata_that_adds_a_tip_or_moves_an_argument_gets_nothing_signed() {
    let (chain, round) = (Chain::shared(), Plan::small().on(Chain::shared()));
    for (one, other) in [
        ("CheckNonce", "ChargeTransactionPayment"),
        ("DepositPerByte", "DefaultDepositLimit"),
        ("ref_time", "proof_size"),
    ] {
        let liar = Liar::default().swapping(one, other).before(&chain.url);
        round
            .act("north", "abort")
            .arg("--url")
            .arg(liar)
            .run()
            .exits(4)
            .says("nothing was signed");
        assert_north_paid_nothing(&round);
    }

    let liar =
        Liar::default().swapping("CheckNonce", "ChargeTransactionPayment").before(&chain.url);
    let _others = round.start(&["south", "west"]);
    let urls = format!("--url {liar} --url {}", chain.url);
    round.part("north").args(&urls).run().ok().prints(Plan::SMALL_RESULT);
}

#[test]
fn another_layout_is_accepted_once_and_then_pinned() {
    let (chain, plan) = (Chain::shared(), Plan::small());
    let [payer, payee] = ["north", "south"].map(|name| plan.signer(name).account());
    chain.fund(&[payer], FUNDS);
    // Both calls take the same arguments, so this stands in for a chain that numbers them otherwise.
    let other =
        Liar::default().swapping("transfer_keep_alive", "transfer_allow_death").before(&chain.url);
    let fund = |url: &str, amount: u128| {
        let line = format!("fund {} --amount {amount} --url {url}", address(&payee));
        plan.desk.coordinator(&line).args("--key north.key --state-dir pins")
    };

    let refused = fund(&other, TOKEN).run().exits(4).says("--accept-layout");
    let fingerprint = refused.stderr.split_whitespace().last().unwrap();
    fund(&other, TOKEN).arg("--accept-layout").arg("0".repeat(64)).run().exits(2);
    assert_eq!(chain.balance(&payee), 0);
    fund(&other, TOKEN).arg("--accept-layout").arg(fingerprint).run().ok();
    fund(&other, 2 * TOKEN).run().ok();
    fund(&chain.url, 3 * TOKEN).run().exits(4).says("the layout that was accepted");
    assert_eq!(chain.balance(&payee), 2 * TOKEN);
}

#[test]
fn gas_is_capped_whatever_a_dry_run_asks() {
    let chain = Chain::start("");
    let round = Plan::small().on(&chain);
    let liar = asking_for_gas(TOKEN as u64).before(&chain.url);
    round.act("north", "abort").arg("--url").arg(liar).run().ok();
    let calls = block_on(chain.rpc.contract_calls(1..=u32::MAX)).unwrap();
    assert_eq!(calls.last().unwrap().gas_limit.ref_time, 100_000_000_000);
}
