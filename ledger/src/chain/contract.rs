//! The contract: its identity, and the reading of its storage.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{Arc, Mutex},
};

use async_trait::async_trait;
use cppdd_board::{
    Account, Balance, CHUNK_LEN, Hash, MAX_CHUNKS, MAX_OPENING, Millis, Place, RETRIES, Round,
    Slot, layout,
};
use cppdd_board2::{Added, Entry};
use cppdd_finality::keys;
use parity_scale_codec::DecodeAll;
use subxt::{ext::scale_decode::DecodeAsType, utils::Static};

use super::{Node, message::version_of, runtime::CONTRACT};
use crate::{Board, Call, Error, Guard, Head, Signer, Snapshot, board::Request};

/// How many log entries, and how many chunks, one request asks for. Each can be 16 KiB, doubled by
/// hexadecimal, and the reply must stay under a stock node's limit of 15 MiB. The batch of chunks
/// is smaller because nearly all chunks are that long, while few entries are.
const ENTRIES_AT_ONCE: usize = 256;
pub(super) const CHUNKS_AT_ONCE: usize = 64;

/// The nonces under which each account's deposit for each round has been signed.
type Deposits = HashMap<(Account, u32), BTreeSet<u64>>;

/// A board whose code is a released one, and which was deployed for this chain.
#[derive(Clone, Debug)]
pub struct ChainBoard {
    pub(super) node: Node,
    pub(super) contract: Account,
    code_hash: Hash,
    version: u32,
    /// The key of the contract's child trie, in hexadecimal.
    pub(super) trie: Arc<str>,
    pub(super) deposits: Arc<Mutex<Deposits>>,
}

#[derive(DecodeAsType)]
#[decode_as_type(crate_path = "subxt::ext::scale_decode")]
struct ContractInfo {
    trie_id: Static<Vec<u8>>,
    code_hash: Static<Hash>,
}

impl Node {
    /// The board at `contract`, after checking its code and the genesis hash that it was given.
    pub async fn board(&self, contract: Account) -> Result<ChainBoard, Error> {
        let mut info = self.contract(&contract).await?;
        if info.is_none() {
            // It may have been deployed through another node, which is ahead in finality.
            let ahead = self.retry(|link| async move {
                let best = link.best().await?;
                let key = link.runtime.key_of(CONTRACT, &contract)?;
                Ok(link.storage(key, best.hash).await?.map(|_| best.head.block))
            });
            self.wait_until_final(ahead.await?.ok_or(Error::NoContract(contract))?).await?;
            info = self.contract(&contract).await?;
        }
        let ContractInfo { trie_id, code_hash: Static(code_hash) } =
            info.ok_or(Error::NoContract(contract))?;
        let version = version_of(&code_hash).ok_or(Error::WrongCode(code_hash))?;
        let trie = const_hex::encode_prefixed(keys::child_trie(&trie_id[..]));
        let board = ChainBoard {
            node: self.clone(),
            contract,
            code_hash,
            version,
            trie: trie.into(),
            deposits: Arc::default(),
        };
        match board.root().await? {
            (genesis, _) if genesis == self.genesis() => Ok(board),
            (genesis, _) => Err(Error::WrongGenesis { contract: genesis, chain: self.genesis() }),
        }
    }

    pub(super) async fn has_contract(&self, address: &Account) -> Result<bool, Error> {
        Ok(self.contract(address).await?.is_some())
    }

    async fn contract(&self, address: &Account) -> Result<Option<ContractInfo>, Error> {
        self.at_finalized(|link, at| async move {
            let bytes = link.storage(link.runtime.key_of(CONTRACT, address)?, at.hash).await?;
            Ok(bytes.map(|bytes| link.runtime.value(CONTRACT, &bytes)).transpose()?)
        })
        .await
    }
}

impl ChainBoard {
    /// The BLAKE2-256 hash of the contract's code.
    pub fn code_hash(&self) -> Hash {
        self.code_hash
    }

    /// The connection that the board is reached through.
    pub fn node(&self) -> &Node {
        &self.node
    }

    /// A round's finalised state.
    pub(super) async fn state(&self, round: u32) -> Result<(Head, Option<Round>), Error> {
        self.record(layout::round(round), "a round").await
    }

    async fn root(&self) -> Result<(Hash, u32), Error> {
        self.record(layout::root(), "a root").await?.1.ok_or(Error::BadRecord("a root"))
    }

    async fn record<T: DecodeAll>(
        &self,
        key: Vec<u8>,
        what: &'static str,
    ) -> Result<(Head, Option<T>), Error> {
        let (head, mut values) = self.records(&[trie_key(&key)]).await?;
        Ok((head, values.pop().flatten().map(|bytes| decode(&bytes, what)).transpose()?))
    }

    async fn records(&self, keys: &[String]) -> Result<(Head, Vec<Option<Vec<u8>>>), Error> {
        self.node
            .at_finalized(|link, at| async move {
                Ok((at.head, link.child_storage(&self.trie, keys, at.hash).await?))
            })
            .await
    }

    /// Reads a round's log from position `from` up to the length that `state` gives. Entries never
    /// change, so each batch is read at the latest final block. A slow reader therefore never needs
    /// a block that the node has pruned.
    async fn log(&self, round: u32, state: &Round, from: u32) -> Result<Vec<Entry>, Error> {
        const TOO_LONG: Error = Error::BadRecord("a log");
        state.params.check().map_err(|_| Error::BadRecord("a round"))?;
        // Bound the log's size, so that a node cannot make this read without end. Each member and
        // the coordinator can post at most two blobs, every try at a step, and a few other calls.
        let parties = state.params.members as usize + 1;
        let most_entries = parties * (2 * MAX_CHUNKS as usize + 16);
        let mut room = most_entries * 128 + parties * (RETRIES as usize + 1) * MAX_OPENING;
        if state.entries as usize > most_entries {
            return Err(TOO_LONG);
        }

        let mut entries = Vec::new();
        for first in (from..state.entries).step_by(ENTRIES_AT_ONCE) {
            let positions = (first..state.entries).take(ENTRIES_AT_ONCE);
            let keys: Vec<_> = positions.map(|at| trie_key(&layout::entry(round, at))).collect();
            for bytes in self.records(&keys).await?.1 {
                let bytes = bytes.ok_or(Error::BadRecord("a log with a gap"))?;
                room = room.checked_sub(bytes.len()).ok_or(TOO_LONG)?;
                let entry: Entry = decode(&bytes, "an entry")?;
                if self.version == 1 && entry.action.base().is_none() {
                    return Err(Error::BadRecord("an entry"));
                }
                entries.push(entry);
            }
        }
        Ok(entries)
    }
}

#[async_trait]
impl Board for ChainBoard {
    fn place(&self) -> Place {
        Place { genesis: self.node.genesis(), contract: self.contract }
    }

    fn version(&self) -> u32 {
        self.version
    }

    async fn rounds(&self) -> Result<u32, Error> {
        Ok(self.root().await?.1)
    }

    async fn find(&self, coordinator: &Account, terms: &Hash) -> Result<Option<u32>, Error> {
        Ok(self.record(layout::number(coordinator, terms), "a round's number").await?.1)
    }

    async fn read(&self, round: u32, from: u32) -> Result<Option<Snapshot>, Error> {
        self.read_log(round, from).await?.map(Snapshot::in_version_1).transpose()
    }

    async fn read_log(&self, round: u32, from: u32) -> Result<Option<Snapshot<Entry>>, Error> {
        let (head, Some(state)) = self.state(round).await? else { return Ok(None) };
        let entries = self.log(round, &state, from).await?;
        Ok(Some(Snapshot { head, round: state, entries }))
    }

    async fn latest(&self, round: u32) -> Result<Option<Round>, Error> {
        let keys = &[trie_key(&layout::round(round))];
        let values = self.node.retry(|link| async move {
            // First check that the node is not behind, since a lagging node could miss an abort.
            self.node.finalized(&link).await?;
            link.child_storage(&self.trie, keys, link.best().await?.hash).await
        });
        values.await?.pop().flatten().map(|bytes| decode(&bytes, "a round")).transpose()
    }

    async fn chunks(
        &self,
        round: u32,
        wanted: &[(Slot, u32)],
    ) -> Result<Vec<Option<Vec<u8>>>, Error> {
        let key = |&(slot, index): &(Slot, u32)| trie_key(&layout::chunk(round, slot, index));
        let mut chunks = Vec::with_capacity(wanted.len());
        for batch in wanted.chunks(CHUNKS_AT_ONCE) {
            let keys: Vec<_> = batch.iter().map(key).collect();
            for bytes in self.records(&keys).await?.1 {
                let chunk = bytes.map(|bytes| decode::<Vec<u8>>(&bytes, "a chunk")).transpose()?;
                if chunk.as_ref().is_some_and(|chunk| chunk.len() > CHUNK_LEN) {
                    return Err(Error::BadRecord("a chunk"));
                }
                chunks.push(chunk);
            }
        }
        Ok(chunks)
    }

    async fn submit(&self, signer: &Signer, calls: &[Call]) -> Result<(), Error> {
        self.make(signer, &Request::of_calls(calls), &|| true).await
    }

    async fn submit_if(
        &self,
        signer: &Signer,
        calls: &[Call],
        guard: Guard<'_>,
    ) -> Result<(), Error> {
        self.make(signer, &Request::of_calls(calls), guard).await
    }

    async fn post(&self, signer: &Signer, round: u32, actions: &[Added]) -> Result<(), Error> {
        if self.version == 1 {
            return Err(Error::OldBoard);
        }
        self.make(signer, &Request::of_added(round, actions), &|| true).await
    }

    async fn check_funds(&self, signer: &Signer, calls: &[Call]) -> Result<Balance, Error> {
        self.afford(signer, &Request::of_calls(calls)).await
    }

    async fn newest_time(&self) -> Result<Option<Millis>, Error> {
        self.node.retry(|link| async move { Ok(Some(link.best().await?.head.time)) }).await
    }

    fn nodes(&self) -> Vec<String> {
        self.node.origins()
    }

    async fn changed(&self, since: Head) -> Result<(), Error> {
        self.node.changed(since.block).await
    }

    async fn block_time(&self) -> Result<Millis, Error> {
        self.node.block_time().await
    }
}

/// The trie key under which pallet-contracts stores a contract's `key`, in hexadecimal.
pub(super) fn trie_key(key: &[u8]) -> String {
    const_hex::encode_prefixed(keys::in_contract(key))
}

fn decode<T: DecodeAll>(mut bytes: &[u8], what: &'static str) -> Result<T, Error> {
    T::decode_all(&mut bytes).map_err(|_| Error::BadRecord(what))
}
