//! What calls of contracts really cost, for benchmarks.

use std::ops::RangeInclusive;

use subxt::{ext::scale_decode::DecodeAsType, utils::Static};

use super::{
    Node, Weight,
    fault::Fault,
    link::Link,
    receipts::{self, bad_block},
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
    let hash = link.hash_of(block).await?;
    let receipts = match receipts::of_block(link, hash).await {
        Err(Fault::Answer(_, cause)) => return Err(Error::Failed(cause).into()),
        receipts => receipts?,
    };
    let transactions = link.runtime.0.extrinsics().from_bytes(link.body(hash).await?).await;
    let mut calls = Vec::new();
    for transaction in transactions.iter() {
        let transaction = transaction.map_err(bad_block)?;
        if (transaction.pallet_name(), transaction.call_name()) == ("Contracts", "call") {
            let Arguments { gas_limit, data } =
                transaction.decode_call_data_fields_unchecked_as().map_err(bad_block)?;
            let receipt = receipts.get(&transaction.index()).ok_or_else(|| bad_block(()))?;
            let (weight, succeeded) = (receipt.weight, receipt.failure.is_none());
            let selector = data.first_chunk().copied().unwrap_or_default();
            let len = transaction.bytes().len();
            calls.push(ContractCall { block, selector, len, gas_limit, weight, succeeded });
        }
    }
    Ok(calls)
}
