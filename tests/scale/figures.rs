//! What a released round cost, from its log and from the chain's blocks.

use std::collections::BTreeSet;

use cppdd_board::{Event, Phase};
use cppdd_ledger::{ContractCall, Node, selector};
use cppdd_round::{Replay, words};
use cppdd_tests::MESSAGES;
use serde_json::{Value, json};

use crate::Result;

/// The blocks, bytes and gas of a sequence, from the `first` round's opening to the end of its last,
/// `replay`. Gas is the weight charged, in picoseconds of `ref_time`.
pub async fn measure(node: &Node, first: &Replay, replay: &Replay) -> Result<Value> {
    let block_of = |position: u32| replay.entries()[position as usize].block;
    let (expiry, opened) =
        (first.entries().last().filter(|_| first.round().abort.is_some()), block_of(0));
    let (first, last) = (first.entries()[0].block, block_of(replay.round().entries - 1));
    let calls = node.contract_calls(first..=last).await?;

    let starts: Vec<_> = (replay.base_effects())
        .filter_map(|(position, event)| match event {
            Event::PhaseStarted { phase, .. } => Some((*phase, block_of(position))),
            Event::Released { .. } => Some((Phase::Released, block_of(position))),
            _ => None,
        })
        .collect();
    let mut blocks = json!({ "total": last - first + 1 });
    if let (Some(expiry), Some((_, enrolled))) = (expiry, starts.first()) {
        blocks["until_the_expiry"] = (expiry.block - first).into();
        blocks["following"] = (opened - expiry.block).into();
        blocks["enrolling"] = (enrolled - opened).into();
    }
    for ((phase, start), (_, end)) in starts.iter().zip(&starts[1..]) {
        blocks[words::phase(*phase)] = (end - start).into();
    }

    let mut each = json!({});
    for message in MESSAGES {
        let made: Vec<_> = calls.iter().filter(|call| call.selector == selector(message)).collect();
        if !made.is_empty() {
            let (bytes, gas) = cost(made.iter().copied(), made.len() as u64);
            let blocks = made.iter().map(|call| call.block).collect::<BTreeSet<_>>().len();
            each[message] =
                json!({ "calls": made.len(), "blocks": blocks, "bytes": bytes, "gas": gas });
        }
    }

    let (bytes, gas) = cost(calls.iter(), replay.round().params.members.into());
    Ok(json!({
        "blocks": blocks,
        "bytes_a_member": bytes,
        "gas_a_member": gas,
        "gas_a_step": each["step"]["gas"],
        "failed_calls": calls.iter().filter(|call| !call.succeeded).count(),
        "messages": each,
    }))
}

/// The bytes and the gas of some calls, divided by `count`.
fn cost<'a>(calls: impl Iterator<Item = &'a ContractCall>, count: u64) -> (u64, u64) {
    let (bytes, gas) = calls
        .fold((0, 0), |(bytes, gas), call| (bytes + call.len as u64, gas + call.weight.ref_time));
    (bytes / count, gas / count)
}
