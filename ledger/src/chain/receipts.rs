//! What became of transactions, according to the finalised blocks. This reads whole blocks, so it
//! is used only when a transaction's effect cannot be seen.

use std::collections::BTreeMap;

use subxt::{dynamic::Value, events::Phase, ext::scale_decode::DecodeAsType, utils::H256};

use super::{
    Node, Weight,
    fault::Fault,
    link::Link,
    outbox::{MORTALITY, Sent},
    runtime::{EVENTS, Runtime},
};
use crate::Error;

/// What a block's events say of one transaction in it.
#[derive(Clone, Default)]
pub struct Receipt {
    /// What it was charged, after refunds.
    pub weight: Weight,
    /// Why it failed, if it did.
    pub failure: Option<String>,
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

#[derive(DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
struct Failed {
    dispatch_error: Value,
}

impl Node {
    /// A receipt for each of the transactions that is in a finalised block. If the node has pruned
    /// that block's events, the receipt shows no failure.
    pub(super) async fn receipts(&self, sent: &Sent) -> Result<Vec<Option<Receipt>>, Error> {
        let mut found = vec![None; sent.transactions.len()];
        // No transaction outlives this, unless finality lagged far behind when it was sent.
        let last = self.head().await?.block.min(sent.after.saturating_add(32 * MORTALITY));
        for block in (sent.after..last).map(|block| block + 1) {
            if found.iter().all(Option::is_some) {
                break;
            }
            for (position, receipt) in
                self.retry(|link| async move { find(&link, block, sent).await }).await?
            {
                found[position] = Some(receipt);
            }
        }
        Ok(found)
    }
}

/// The receipts of the sent transactions that are in this block, with their positions among those.
async fn find(link: &Link, block: u32, sent: &Sent) -> Result<Vec<(usize, Receipt)>, Fault> {
    let hash = link.hash_of(block).await?;
    let body = link.body(hash).await?;
    let place = |(position, ours)| Some((position, body.iter().position(|theirs| theirs == ours)?));
    let places: Vec<_> = sent.transactions.iter().enumerate().filter_map(place).collect();
    if places.is_empty() {
        return Ok(Vec::new());
    }
    let mut receipts = match of_block(link, hash).await {
        Err(Fault::Answer(..)) => BTreeMap::new(),
        receipts => receipts?,
    };
    Ok(places
        .into_iter()
        .map(|(ours, index)| (ours, receipts.remove(&index).unwrap_or_default()))
        .collect())
}

/// The receipts of a block's transactions, by their positions in it.
pub async fn of_block(link: &Link, hash: H256) -> Result<BTreeMap<usize, Receipt>, Fault> {
    let events = link.storage(Runtime::key(EVENTS), hash).await?.unwrap_or_default();
    let mut receipts = BTreeMap::new();
    for event in link.runtime.0.events().from_bytes(events).iter() {
        let event = event.map_err(bad_block)?;
        let (Phase::ApplyExtrinsic(index), "System") = (event.phase(), event.pallet_name()) else {
            continue;
        };
        let failure = match event.event_name() {
            "ExtrinsicSuccess" => None,
            "ExtrinsicFailed" => {
                let Failed { dispatch_error } =
                    event.decode_fields_unchecked_as().map_err(bad_block)?;
                Some(link.runtime.explain(&dispatch_error))
            }
            _ => continue,
        };
        let Outcome { dispatch_info } = event.decode_fields_unchecked_as().map_err(bad_block)?;
        receipts.insert(index as usize, Receipt { weight: dispatch_info.weight, failure });
    }
    Ok(receipts)
}

pub fn bad_block<E>(_: E) -> Error {
    Error::BadRecord("a block")
}
