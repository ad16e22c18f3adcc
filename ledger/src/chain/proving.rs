//! Fetching a proof of finality. Whoever uses it checks it.

use std::sync::Arc;

use const_hex::encode_prefixed as hex;
use cppdd_finality::{Hash, Proof, keys};
use parity_scale_codec::{Compact, Decode, Encode};
use serde::Deserialize;
use serde_json::{Value, json};
use subxt::utils::H256;

use super::{
    ChainBoard,
    contract::{CHUNKS_AT_ONCE, trie_key},
    fault::Fault,
    link::{Block, Bytes, Link},
};
use crate::Error;

/// Why a node has no proof to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum NoProof {
    #[error("this is a development chain, which has no validators to prove anything")]
    NoValidators,
    #[error("the node does not serve the validators' votes; ask one that runs this release")]
    NoVotes,
    #[error(
        "the node does not serve proof of who the validators are; ask one that runs this release"
    )]
    NoGenesis,
    #[error("the node does not serve proof of the block's state; try again, or ask another")]
    NoState,
}

impl ChainBoard {
    /// A proof of what the contract holds under these keys, at the latest block that has one.
    #[doc(hidden)]
    pub async fn prove(&self, keys: &[Vec<u8>]) -> Result<Result<Proof, NoProof>, Error> {
        let keys: &Vec<_> = &keys.iter().map(|key| trie_key(key)).collect();
        self.node.at_finalized(|link, at| async move { self.prove_at(&link, at, keys).await }).await
    }

    /// The trie nodes that show more of the contract's records in a proof's `block`. Any that the node
    /// will not give, as after pruning, are left out.
    #[doc(hidden)]
    pub async fn prove_more(&self, block: Hash, keys: &[Vec<u8>]) -> Result<Vec<Vec<u8>>, Error> {
        let mut nodes = Vec::new();
        for batch in keys.chunks(CHUNKS_AT_ONCE) {
            let keys: Vec<_> = batch.iter().map(|key| trie_key(key)).collect();
            let params = &json!([&*self.trie, keys, H256(block)]);
            let ask =
                |link: Arc<Link>| async move { link.nodes(CHILD_PROOF, params.clone()).await };
            nodes.extend(self.node.retry(ask).await?.unwrap_or_default());
        }
        Ok(nodes)
    }

    async fn prove_at(
        &self,
        link: &Link,
        last: Block,
        records: &[String],
    ) -> Result<Result<Proof, NoProof>, Fault> {
        let validators = link.storage(keys::validators(), last.hash).await?;
        if validators.is_none_or(|list| list == Compact(0_u32).encode()) {
            return Ok(Err(NoProof::NoValidators));
        }
        let genesis = H256(link.genesis);
        // A node that has pruned the genesis state works this out from its chain spec.
        let genesis_nodes = match link.nodes("cppdd_proveValidators", json!([])).await? {
            None => link.nodes(READ_PROOF, json!([[hex(keys::validators())], genesis])).await?,
            nodes => nodes,
        };
        let Some(genesis_nodes) = genesis_nodes else { return Ok(Err(NoProof::NoGenesis)) };

        let votes = link.rpc.request_optional("grandpa_proveFinality", json!([last.head.block]));
        let votes = votes.await?.and_then(|Bytes(it)| Decode::decode(&mut &*it).ok());
        let Some((block, justification)): Option<(H256, _)> = votes else {
            return Ok(Err(NoProof::NoVotes));
        };

        let top = [keys::genesis_hash(), keys::time(), keys::contract(&self.contract)].map(hex);
        let (top, child, genesis_header, header) = futures::try_join!(
            link.nodes(READ_PROOF, json!([top, block])),
            link.nodes(CHILD_PROOF, json!([&*self.trie, records, block])),
            link.header(genesis),
            link.header(block),
        )?;
        let Some((mut nodes, child)) = top.zip(child) else { return Ok(Err(NoProof::NoState)) };
        nodes.extend(child);
        nodes.sort_unstable();
        nodes.dedup();
        Ok(Ok(Proof { genesis_header, genesis_nodes, header, justification, nodes }))
    }
}

const READ_PROOF: &str = "state_getReadProof";
const CHILD_PROOF: &str = "state_getChildReadProof";

impl Link {
    /// The trie nodes with which a method answers.
    async fn nodes(&self, method: &str, params: Value) -> Result<Option<Vec<Vec<u8>>>, Fault> {
        #[derive(Deserialize)]
        struct ReadProof {
            proof: Vec<Bytes>,
        }
        let answer: Option<ReadProof> = self.rpc.request_optional(method, params).await?;
        Ok(answer.map(|answer| answer.proof.into_iter().map(|node| node.0).collect()))
    }

    /// A block's header, as it is hashed.
    async fn header(&self, block: H256) -> Result<Vec<u8>, Fault> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Header {
            parent_hash: H256,
            number: String,
            state_root: H256,
            extrinsics_root: H256,
            digest: Digest,
        }
        #[derive(Deserialize)]
        struct Digest {
            logs: Vec<Bytes>,
        }
        let Header { parent_hash, number, state_root, extrinsics_root, digest } =
            self.rpc.request("chain_getHeader", json!([block])).await?;
        let number = u32::from_str_radix(number.trim_start_matches("0x"), 16)
            .map_err(|_| Error::BadRecord("a header"))?;
        let logs = Compact(digest.logs.len() as u64);
        let mut bytes = (parent_hash, Compact(number), state_root, extrinsics_root, logs).encode();
        bytes.extend(digest.logs.into_iter().flat_map(|log| log.0));
        Ok(bytes)
    }
}
