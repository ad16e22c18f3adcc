//! One connection to one node, and the requests that it carries.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use const_hex::encode_prefixed as hex;
use cppdd_board::{Account, Balance, Hash};
use parity_scale_codec::{Decode, Encode};
use serde::{Deserialize, Deserializer, de};
use serde_json::json;
use subxt::{
    ext::{frame_decode::runtime_apis::IntoEncodableValues, scale_decode::DecodeAsType},
    utils::H256,
};
use tokio::{
    sync::{OnceCell, watch},
    task::AbortHandle,
};
use url::Url;

use super::{
    cost::{MILLISECOND, Prices, Weight},
    fault::Fault,
    finality::Finality,
    rpc::Rpc,
    runtime::{self, Runtime, unsupported},
    transaction::Layout,
};
use crate::{Error, Guard, Head, address};

/// The metadata's first version that describes the runtime's APIs.
const METADATA_VERSION: u32 = 15;

/// A block.
#[derive(Clone, Copy)]
pub struct Block {
    pub hash: H256,
    pub head: Head,
}

/// What `System.Account` holds, as far as it matters here.
#[derive(Clone, Copy, Default, DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
pub struct AccountInfo {
    pub nonce: u64,
    pub data: Funds,
}

#[derive(Clone, Copy, Default, DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
pub struct Funds {
    pub free: Balance,
}

/// A connection to a node whose chain is known.
pub struct Link {
    pub rpc: Rpc,
    follower: AbortHandle,
    last_block: Mutex<Option<Block>>,
    prices: OnceCell<Prices>,
    pub opened: Instant,
    pub genesis: Hash,
    pub runtime: Runtime,
}

impl Link {
    /// Connects to a node, of the chain `expected` if that is given, and reports its finalised
    /// blocks to `finality` until the link is dropped.
    pub async fn open(
        url: &Url,
        silence: Duration,
        expected: Option<Hash>,
        finality: Arc<watch::Sender<Finality>>,
    ) -> Result<Self, Fault> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Version {
            spec_version: u32,
            transaction_version: u32,
        }
        #[derive(Deserialize)]
        struct Header {
            number: String,
        }

        let rpc = Rpc::open(url, silence).await?;
        let H256(genesis) = rpc.request("chain_getBlockHash", json!([0])).await?;
        if expected.is_some_and(|expected| expected != genesis) {
            return Err(Fault::Link(format!("it is on another chain, {}", hex(genesis))));
        }
        let health = rpc.request::<serde_json::Value>("system_health", json!([])).await;
        match health {
            Ok(health) if health["isSyncing"] == true => {
                return Err(Fault::Busy("the node is still catching up with the chain".into()));
            }
            Err(Fault::Busy(cause)) => return Err(Fault::Busy(cause)),
            // A node need not serve this method.
            _ => {}
        }
        let metadata = json!(["Metadata_metadata_at_version", hex(METADATA_VERSION.encode())]);
        let (version, Bytes(metadata)) = futures::try_join!(
            rpc.request::<Version>("state_getRuntimeVersion", json!([])),
            rpc.request("state_call", metadata),
        )?;
        let metadata = Option::<Vec<u8>>::decode(&mut &*metadata).ok().flatten();
        let metadata = metadata.ok_or_else(|| unsupported("its metadata is too old"))?;
        let runtime =
            Runtime::new(genesis, version.spec_version, version.transaction_version, &metadata)?;

        let (start, stop) = ("chain_subscribeFinalizedHeads", "chain_unsubscribeFinalizedHeads");
        let mut headers = rpc.subscribe::<Header>(start, stop).await?;
        let follower = tokio::spawn(async move {
            while let Some(Ok(Header { number })) = headers.next().await {
                if let Ok(block) = u32::from_str_radix(number.trim_start_matches("0x"), 16) {
                    Finality::note(&finality, block);
                }
            }
        });
        Ok(Self {
            rpc,
            follower: follower.abort_handle(),
            last_block: Mutex::default(),
            prices: OnceCell::new(),
            opened: Instant::now(),
            genesis,
            runtime,
        })
    }

    pub fn is_alive(&self) -> bool {
        self.rpc.is_connected() && !self.follower.is_finished()
    }

    pub async fn finalized(&self) -> Result<Block, Fault> {
        let hash = self.rpc.request("chain_getFinalizedHead", json!([])).await?;
        self.block(hash).await.map_err(|fault| match fault {
            Fault::Answer(_, text) if text.contains("discarded") => Fault::Link(
                "the node has pruned the state of its last final block, as happens when nothing \
                 becomes final for thousands of blocks; use one with --state-pruning archive"
                    .into(),
            ),
            fault => fault,
        })
    }

    pub async fn best(&self) -> Result<Block, Fault> {
        self.block(self.rpc.request("chain_getBlockHash", json!([])).await?).await
    }

    pub async fn hash_of(&self, block: u32) -> Result<H256, Fault> {
        let hash: Option<_> = self.rpc.request("chain_getBlockHash", json!([block])).await?;
        hash.ok_or_else(|| Fault::Link(format!("the node has no block {block}")))
    }

    pub async fn block(&self, hash: H256) -> Result<Block, Fault> {
        let last = || self.last_block.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(block) = last().filter(|block| block.hash == hash) {
            return Ok(block);
        }
        let (number, now) = futures::try_join!(
            self.storage(Runtime::key(runtime::NUMBER), hash),
            self.storage(Runtime::key(runtime::NOW), hash),
        )?;
        // The genesis block stores neither a number nor a time, so both default to 0.
        let head = Head {
            block: number.map_or(Ok(0), |bytes| self.runtime.value(runtime::NUMBER, &bytes))?,
            time: now.map_or(Ok(0), |bytes| self.runtime.value(runtime::NOW, &bytes))?,
        };
        Ok(*last().insert(Block { hash, head }))
    }

    /// A block's transactions.
    pub async fn body(&self, hash: H256) -> Result<Vec<Vec<u8>>, Fault> {
        #[derive(Deserialize)]
        struct Signed {
            block: Body,
        }
        #[derive(Deserialize)]
        struct Body {
            extrinsics: Vec<Bytes>,
        }
        let signed: Signed = self.rpc.request("chain_getBlock", json!([hash])).await?;
        Ok(signed.block.extrinsics.into_iter().map(|bytes| bytes.0).collect())
    }

    pub async fn storage(&self, key: Vec<u8>, at: H256) -> Result<Option<Vec<u8>>, Fault> {
        let value: Option<Bytes> =
            self.rpc.request("state_getStorage", json!([hex(key), at])).await?;
        Ok(value.map(|bytes| bytes.0))
    }

    /// Values of a child trie, by their keys in hexadecimal.
    pub async fn child_storage(
        &self,
        trie: &str,
        keys: &[String],
        at: H256,
    ) -> Result<Vec<Option<Vec<u8>>>, Fault> {
        let values: Vec<Option<Bytes>> =
            self.rpc.request("childstate_getStorageEntries", json!([trie, keys, at])).await?;
        if values.len() != keys.len() {
            return Err(Error::BadRecord("a list of records").into());
        }
        Ok(values.into_iter().map(|value| value.map(|bytes| bytes.0)).collect())
    }

    pub async fn account(&self, account: &Account, at: H256) -> Result<AccountInfo, Fault> {
        let bytes = self.storage(self.runtime.key_of(runtime::ACCOUNT, account)?, at).await?;
        let info = bytes.map(|bytes| self.runtime.value(runtime::ACCOUNT, &bytes));
        Ok(info.transpose()?.unwrap_or_default())
    }

    /// The account's first nonce that is neither used nor ready in the node's pool.
    pub async fn next_nonce(&self, account: &Account) -> Result<u64, Fault> {
        let nonce: u32 =
            self.rpc.request("system_accountNextIndex", json!([address(account)])).await?;
        Ok(nonce.into())
    }

    pub async fn submit(&self, transaction: &[u8], guard: Guard<'_>) -> Result<(), Fault> {
        let params = json!([hex(transaction)]);
        self.rpc
            .request_if::<de::IgnoredAny>("author_submitExtrinsic", params, guard)
            .await
            .map(drop)
    }

    /// Calls a method of a runtime API.
    pub async fn call<T: DecodeAsType>(
        &self,
        (api, method): (&str, &str),
        arguments: impl IntoEncodableValues,
        at: H256,
    ) -> Result<T, Fault> {
        let (arguments, reply_type) = self.runtime.api((api, method), arguments)?;
        let params = json!([format!("{api}_{method}"), hex(arguments), at]);
        let Bytes(reply) = self.rpc.request("state_call", params).await?;
        Ok(self.runtime.decode(reply_type, &reply)?)
    }

    /// The chain's prices. The fees are queried by weight and length, so that no transaction has to be
    /// shown to the node.
    pub async fn prices(&self, layout: &Layout, at: H256) -> Result<Prices, Fault> {
        const API: &str = "TransactionPaymentApi";
        let or_free = |fee| match fee {
            Err(Fault::Fatal(Error::UnsupportedChain(_))) => Ok(0),
            fee => fee,
        };
        let ask = || async {
            let weight = Weight { ref_time: MILLISECOND, proof_size: 0 };
            let (millisecond, sent_byte) = futures::join!(
                self.call((API, "query_weight_to_fee"), (weight,), at),
                self.call((API, "query_length_to_fee"), (1_u32,), at),
            );
            Ok(Prices {
                millisecond: or_free(millisecond)?,
                sent_byte: or_free(sent_byte)?,
                stored_byte: layout.stored_byte,
                stored_item: layout.stored_item,
                minimum: layout.minimum,
            })
        };
        self.prices.get_or_try_init(ask).await.copied()
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.follower.abort();
    }
}

/// Bytes that arrive in hexadecimal.
pub struct Bytes(pub Vec<u8>);

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        const_hex::decode(String::deserialize(from)?).map(Self).map_err(de::Error::custom)
    }
}
