//! What calls of contracts really cost, for benchmarks.

use std::{collections::BTreeMap, ops::RangeInclusive};

use subxt::{events::Phase, ext::scale_decode::DecodeAsType, utils::Static};

use super::{
    Node, Weight,
    link::{Fault, Link},
    runtime::{EVENTS, Runtime},
};
use crate::Error;

/// A transaction that called a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ContractCall {
    /// The block that holds it.
    pub block: u32,
    /// The message's [`selector`](crate::selector).
    pub selector: [u8; 4],
    /// The bytes of the whole transaction.
    pub len: usize,
    /// The gas that it allowed the contract.
    pub gas_limit: Weight,
    /// The weight that the whole transaction was charged, after refunds.
    pub weight: Weight,
    /// Whether it took effect.
    pub succeeded: bool,
}

#[derive(DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
struct Arguments {
    gas_limit: Weight,
    data: Static<Vec<u8>>,
}

#[derive(DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
struct Outcome {
    dispatch_info: Dispatched,
}

#[derive(DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
struct Dispatched {
    weight: Weight,
}

impl Node {
    /// Every call of any contract in these blocks, as far as they are final. Weights come from
    /// events, so the node must not have pruned the blocks' state.
    pub async fn contract_calls(
        &self,
        blocks: RangeInclusive<u32>,
    ) -> Result<Vec<ContractCall>, Error> {
        let last = self.head().await?.block.min(*blocks.end());
        let mut calls = Vec::new();
        for block in *blocks.start()..=last {
            calls.extend(self.retry(|link| async move { calls_in(&link, block).await }).await?);
        }
        Ok(calls)
    }
}

async fn calls_in(link: &Link, block: u32) -> Result<Vec<ContractCall>, Fault> {
    fn bad<E>(_: E) -> Error {
        Error::BadRecord("a block")
    }
    let hash = link.hash_of(block).await?;
    let events = match link.storage(Runtime::key(EVENTS), hash).await {
        Err(Fault::Answer(_, cause)) => return Err(Error::Failed(cause).into()),
        events => link.runtime.0.events().from_bytes(events?.unwrap_or_default()),
    };
    let mut outcomes = BTreeMap::new();
    for event in events.iter() {
        let event = event.map_err(bad)?;
        if let (
            Phase::ApplyExtrinsic(index),
            "System",
            name @ ("ExtrinsicSuccess" | "ExtrinsicFailed"),
        ) = (event.phase(), event.pallet_name(), event.event_name())
        {
            let outcome: Outcome = event.decode_fields_unchecked_as().map_err(bad)?;
            outcomes
                .insert(index as usize, (outcome.dispatch_info.weight, name == "ExtrinsicSuccess"));
        }
    }

    let transactions = link.runtime.0.extrinsics().from_bytes(link.body(hash).await?).await;
    let mut calls = Vec::new();
    for transaction in transactions.iter() {
        let transaction = transaction.map_err(bad)?;
        if (transaction.pallet_name(), transaction.call_name()) == ("Contracts", "call") {
            let Arguments { gas_limit, data } =
                transaction.decode_call_data_fields_unchecked_as().map_err(bad)?;
            let &(weight, succeeded) = outcomes.get(&transaction.index()).ok_or_else(|| bad(()))?;
            let selector = data.first_chunk().copied().unwrap_or_default();
            let len = transaction.bytes().len();
            calls.push(ContractCall { block, selector, len, gas_limit, weight, succeeded });
        }
    }
    Ok(calls)
}
