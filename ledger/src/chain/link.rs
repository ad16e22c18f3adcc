//! One connection to one node, and the requests that it carries.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use const_hex::encode_prefixed as hex;
use cppdd_board::{Account, Balance, Hash};
use parity_scale_codec::{Decode, Encode};
use serde::{Deserialize, Deserializer, de, de::DeserializeOwned};
use serde_json::{json, value::RawValue};
use subxt::{
    ext::{
        frame_decode::runtime_apis::IntoEncodableValues,
        jsonrpsee::{
            core::{
                ClientError,
                client::{ClientT, SubscriptionClientT},
                traits::ToRpcParams,
            },
            types::error::METHOD_NOT_FOUND_CODE,
            ws_client::{WsClient, WsClientBuilder},
        },
        scale_decode::DecodeAsType,
    },
    utils::H256,
};
use tokio::{
    sync::{OnceCell, watch},
    task::AbortHandle,
};
use url::Url;

use super::{
    cost::{MILLISECOND, Prices, Weight},
    runtime::{self, Runtime, unsupported},
};
use crate::{Error, Head, address};

/// The most that one answer may take. A stock node sends no more than 15 MiB.
const MAX_ANSWER: u32 = 32 << 20;
/// The metadata's first version that describes the runtime's APIs.
const METADATA_VERSION: u32 = 15;

/// Why a request failed.
#[derive(Debug)]
pub enum Fault {
    /// The connection or the node failed. Another try, or another node, may succeed.
    Link(String),
    /// The node answered with this error code and text.
    Answer(i32, String),
    /// An error that trying again will not fix.
    Fatal(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl From<ClientError> for Fault {
    fn from(error: ClientError) -> Self {
        match error {
            ClientError::Call(answer) => {
                let detail = answer.data().map_or("", RawValue::get);
                let text = format!("{} {detail}", answer.message());
                let text = text.trim().chars().filter(|letter| !letter.is_control()).take(300);
                Self::Answer(answer.code(), text.collect())
            }
            ClientError::RequestTimeout => Self::Link("no answer".into()),
            ClientError::RestartNeeded(_) => Self::Link("the connection was lost".into()),
            error => Self::Link(error.to_string()),
        }
    }
}

/// A block.
#[derive(Clone, Copy)]
pub struct Block {
    pub hash: H256,
    pub head: Head,
}

/// The highest finalised block that any node has reported, and when.
#[derive(Clone, Copy)]
pub struct Finality {
    pub block: u32,
    pub since: Instant,
}

impl Finality {
    pub fn note(finality: &watch::Sender<Self>, block: u32) {
        finality.send_if_modified(|known| {
            let is_news = block > known.block;
            if is_news {
                *known = Self { block, since: Instant::now() };
            }
            is_news
        });
    }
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
    client: WsClient,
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
        timeout: Duration,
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

        let connecting = WsClientBuilder::new()
            .request_timeout(timeout)
            .max_response_size(MAX_ANSWER)
            .max_concurrent_requests(4096)
            .build(url);
        // The builder's own timeout does not cover the handshake.
        let client: WsClient = tokio::time::timeout(timeout, connecting)
            .await
            .map_err(|_| ClientError::RequestTimeout)??;

        let H256(genesis) = request(&client, "chain_getBlockHash", json!([0])).await?;
        if expected.is_some_and(|expected| expected != genesis) {
            return Err(Fault::Link(format!("it is on another chain, {}", hex(genesis))));
        }
        let metadata = json!(["Metadata_metadata_at_version", hex(METADATA_VERSION.encode())]);
        let (version, Bytes(metadata)) = futures::try_join!(
            request::<Version>(&client, "state_getRuntimeVersion", json!([])),
            request(&client, "state_call", metadata),
        )?;
        let metadata = Option::<Vec<u8>>::decode(&mut &*metadata).ok().flatten();
        let metadata = metadata.ok_or_else(|| unsupported("its metadata is too old"))?;
        let runtime =
            Runtime::new(genesis, version.spec_version, version.transaction_version, &metadata)?;

        let (start, stop) = ("chain_subscribeFinalizedHeads", "chain_unsubscribeFinalizedHeads");
        let mut headers = client.subscribe::<Header, _>(start, Params(json!([])), stop).await?;
        let follower = tokio::spawn(async move {
            while let Some(Ok(Header { number })) = headers.next().await {
                if let Ok(block) = u32::from_str_radix(number.trim_start_matches("0x"), 16) {
                    Finality::note(&finality, block);
                }
            }
        });
        Ok(Self {
            client,
            follower: follower.abort_handle(),
            last_block: Mutex::default(),
            prices: OnceCell::new(),
            opened: Instant::now(),
            genesis,
            runtime,
        })
    }

    pub fn is_alive(&self) -> bool {
        self.client.is_connected() && !self.follower.is_finished()
    }

    pub async fn finalized(&self) -> Result<Block, Fault> {
        self.block(request(&self.client, "chain_getFinalizedHead", json!([])).await?).await
    }

    pub async fn best(&self) -> Result<Block, Fault> {
        self.block(request(&self.client, "chain_getBlockHash", json!([])).await?).await
    }

    pub async fn hash_of(&self, block: u32) -> Result<H256, Fault> {
        let hash: Option<_> = request(&self.client, "chain_getBlockHash", json!([block])).await?;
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
        let signed: Signed = request(&self.client, "chain_getBlock", json!([hash])).await?;
        Ok(signed.block.extrinsics.into_iter().map(|bytes| bytes.0).collect())
    }

    pub async fn storage(&self, key: Vec<u8>, at: H256) -> Result<Option<Vec<u8>>, Fault> {
        let value: Option<Bytes> =
            request(&self.client, "state_getStorage", json!([hex(key), at])).await?;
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
            request(&self.client, "childstate_getStorageEntries", json!([trie, keys, at])).await?;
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
            request(&self.client, "system_accountNextIndex", json!([address(account)])).await?;
        Ok(nonce.into())
    }

    pub async fn submit(&self, transaction: &[u8]) -> Result<(), Fault> {
        let params = json!([hex(transaction)]);
        request::<de::IgnoredAny>(&self.client, "author_submitExtrinsic", params).await.map(drop)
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
        let Bytes(reply) = request(&self.client, "state_call", params).await?;
        Ok(self.runtime.decode(reply_type, &reply)?)
    }

    /// The chain's prices. They are queried by weight and length, so that no transaction has to be
    /// shown to the node.
    pub async fn prices(&self, at: H256) -> Result<Prices, Fault> {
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
                stored_byte: self.runtime.price("Contracts", "DepositPerByte"),
                stored_item: self.runtime.price("Contracts", "DepositPerItem"),
                minimum: self.runtime.price("Balances", "ExistentialDeposit"),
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

async fn request<T: DeserializeOwned>(
    client: &WsClient,
    method: &str,
    params: serde_json::Value,
) -> Result<T, Fault> {
    client.request(method, Params(params)).await.map_err(|error| match error.into() {
        Fault::Answer(METHOD_NOT_FOUND_CODE, _) => {
            Fault::Link(format!("the node does not serve {method}"))
        }
        fault => fault,
    })
}

struct Params(serde_json::Value);

impl ToRpcParams for Params {
    fn to_rpc_params(self) -> serde_json::Result<Option<Box<RawValue>>> {
        serde_json::value::to_raw_value(&self.0).map(Some)
    }
}

/// Bytes that arrive in hexadecimal.
struct Bytes(Vec<u8>);

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        const_hex::decode(String::deserialize(from)?).map(Self).map_err(de::Error::custom)
    }
}
