//! A round's blobs: on the board in chunks, or in a store.

use std::{
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use async_trait::async_trait;
use cppdd_board::{CHUNK_LEN, Hash, Party, Slot};
use cppdd_ledger::{Board, Call, Kind, Store, blob_hash};
use cppdd_protocol::slices::Body;

use crate::{Error, Replay, Result};

/// The first release's name for [`BlobStore`].
pub use self::BlobStore as Shelf;

/// How many bytes of blobs are fetched and held in memory at once. A longer blob is fetched alone.
const BATCH_LEN: usize = 4 << 20;

/// A blob to fetch, with the hash and length that the log and the terms say it must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wanted {
    /// Which of the round's blobs it is.
    pub slot: Slot,
    /// Its BLAKE3 hash.
    pub hash: Hash,
    /// Its length.
    pub len: usize,
}

impl Wanted {
    /// Who posts it.
    pub(crate) fn sender(&self) -> Party {
        match self.slot {
            Slot::Input(member) => Party::Member(member),
            Slot::Sealed(_) | Slot::Bundle | Slot::Terms => Party::Coordinator,
        }
    }
}

/// A blob's bytes, or the reason why it is missing or unusable.
pub type Found = std::result::Result<Vec<u8>, String>;

/// Somewhere to get blobs.
#[async_trait]
pub trait Blobs: Send + Sync {
    /// One answer for each blob, in order. Bytes are returned only if their hash is right.
    async fn fetch(&self, wanted: &[Wanted]) -> Result<Vec<Found>>;

    /// Some of a blob's bytes, if they can be had without the rest. No hash has been checked.
    async fn part(&self, _blob: &Wanted, _span: Range<usize>) -> Option<Vec<u8>> {
        None
    }
}

/// Cuts a list of blobs into runs that are short enough to hold in memory.
pub fn batches(wanted: &[Wanted]) -> impl Iterator<Item = &[Wanted]> {
    let longest = wanted.iter().map(|blob| blob.len).max().unwrap_or(1).max(1);
    wanted.chunks((BATCH_LEN / longest).max(1))
}

/// Where a round's terms say that its blobs are.
#[derive(Clone)]
pub struct BlobStore {
    board: Arc<dyn Board>,
    round: u32,
    store: Option<Store>,
    /// The first blob that the store failed to give in the latest fetch, which may yet arrive.
    missed: Arc<Mutex<Option<Wanted>>>,
}

impl BlobStore {
    /// The blobs of a round: in the store at this URL, or else on the board.
    pub fn new(board: Arc<dyn Board>, round: u32, store: Option<&str>) -> Result<Self> {
        Ok(Self {
            board,
            round,
            store: store.map(Store::open).transpose()?,
            missed: Arc::default(),
        })
    }

    /// Checks, with no request, that this machine has the settings that the store needs.
    pub fn check(&self) -> Result<()> {
        Ok(self.store.as_ref().map_or(Ok(()), Store::check)?)
    }

    /// Checks that this machine can put a blob of `len` bytes in the store, if there is one.
    pub async fn probe(&self, len: u64) -> Result<()> {
        let Some(store) = &self.store else { return Ok(()) };
        Ok(store.probe(len).await?)
    }

    /// The store, and the blob that it last failed to give. That is then forgotten.
    pub(crate) fn take_miss(&self) -> Option<(Store, Wanted)> {
        let missed = self.missed.lock().unwrap_or_else(PoisonError::into_inner).take();
        self.store.clone().zip(missed)
    }

    /// Puts a blob in the store or, without one, returns the calls that upload what the board
    /// does not yet have of it.
    pub async fn put(&self, replay: &Replay, slot: Slot, blob: Vec<u8>) -> Result<Vec<Call>> {
        match &self.store {
            Some(store) => store.put(blob.into()).await.map(|_| Vec::new()).map_err(Error::from),
            None => Ok(uploads(self.round, slot, &blob, replay.chunk_count(slot))),
        }
    }

    /// Puts in the store a blob that has no slot on the board, and returns its name.
    pub async fn put_beside(&self, blob: Vec<u8>) -> Result<Hash> {
        Ok(self.store()?.put(blob.into()).await?)
    }

    /// Puts a member's body in the store.
    pub async fn put_body(&self, body: Body) -> Result<()> {
        let name = *body.name();
        Ok(self.store()?.put_as(&name, body).await?)
    }

    fn store(&self) -> Result<&Store> {
        self.store.as_ref().ok_or_else(|| Error::Input("this round has no store".into()))
    }

    async fn fetch_chunks(&self, wanted: &[Wanted]) -> Result<Vec<Found>> {
        let count = |blob: &Wanted| blob.len.div_ceil(CHUNK_LEN);
        let keys = wanted.iter().flat_map(|blob| (0..count(blob) as u32).map(|i| (blob.slot, i)));
        let mut chunks =
            self.board.chunks(self.round, &keys.collect::<Vec<_>>()).await?.into_iter();
        let assemble = |blob: &Wanted| {
            let parts: Vec<_> = chunks.by_ref().take(count(blob)).collect();
            let parts: Option<Vec<_>> = parts.into_iter().collect();
            let bytes = parts.ok_or("its blob is missing from the board")?.concat();
            if bytes.len() == blob.len && blob_hash(&bytes) == blob.hash {
                Ok(bytes)
            } else {
                Err("the blob on the board does not match the hash in the log".into())
            }
        };
        Ok(wanted.iter().map(assemble).collect())
    }
}

#[async_trait]
impl Blobs for BlobStore {
    async fn fetch(&self, wanted: &[Wanted]) -> Result<Vec<Found>> {
        let Some(store) = &self.store else { return self.fetch_chunks(wanted).await };
        let mut found = Vec::with_capacity(wanted.len());
        self.take_miss();
        for blob in wanted {
            let outcome = store.get(&blob.hash, blob.len).await;
            if outcome.is_err() {
                self.missed.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(*blob);
            }
            found.push(match outcome {
                Ok(bytes) => Ok(bytes),
                Err(error) if error.kind() == Kind::Untrusted => Err(error.to_string()),
                Err(error) => return Err(error.into()),
            });
        }
        Ok(found)
    }

    async fn part(&self, blob: &Wanted, span: Range<usize>) -> Option<Vec<u8>> {
        self.store.as_ref()?.get_part(&blob.hash, blob.len, span).await.ok()
    }
}

/// The calls that upload a blob's chunks, from chunk `first` on.
pub fn uploads(round: u32, slot: Slot, blob: &[u8], first: u32) -> Vec<Call> {
    let upload = |(index, chunk): (u32, &[u8])| Call::upload(round, slot, index, chunk.to_vec());
    (0..).zip(blob.chunks(CHUNK_LEN)).skip(first as usize).map(upload).collect()
}

/// The bytes that a public round's coordinator posted as its terms.
pub async fn public_terms(board: &dyn Board, replay: &Replay) -> Result<Vec<u8>> {
    let keys: Vec<_> = (0..replay.chunk_count(Slot::Terms)).map(|i| (Slot::Terms, i)).collect();
    if keys.is_empty() {
        return Err(Error::Unfinished("the round's terms are not on the board yet".into()));
    }
    Ok(board.chunks(replay.number(), &keys).await?.into_iter().flatten().flatten().collect())
}
