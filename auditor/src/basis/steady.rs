//! Holding a node to what it first said of each blob.

use std::{
    collections::BTreeMap,
    sync::{Mutex, PoisonError},
};

use async_trait::async_trait;
use cppdd_board::{Hash, Slot};
use cppdd_round::{
    Error, Result,
    blobs::{BlobStore, Blobs, Found, Wanted},
};

/// The blobs on the board of an aborted round, which can no longer change. An audit fetches each several
/// times, and compares only one of those answers with a proof.
pub struct Steady {
    blobs: BlobStore,
    was_there: Mutex<BTreeMap<(Slot, Hash, usize), bool>>,
}

impl Steady {
    pub fn new(blobs: BlobStore) -> Self {
        Self { blobs, was_there: Mutex::default() }
    }
}

#[async_trait]
impl Blobs for Steady {
    async fn fetch(&self, wanted: &[Wanted]) -> Result<Vec<Found>> {
        let found = self.blobs.fetch(wanted).await?;
        let mut was_there = self.was_there.lock().unwrap_or_else(PoisonError::into_inner);
        for (&Wanted { slot, hash, len }, is_there) in
            wanted.iter().zip(found.iter().map(Result::is_ok))
        {
            if *was_there.entry((slot, hash, len)).or_insert(is_there) != is_there {
                let problem = "the node has shown one blob both whole and not; use another node";
                return Err(Error::Verification(problem.into()));
            }
        }
        Ok(found)
    }
}
