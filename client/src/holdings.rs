//! The blobs that a member keeps, so that nobody can take the result away after its step.

use std::sync::Arc;

use async_trait::async_trait;
use cppdd_ledger::blob_hash;
use cppdd_round::{
    Result,
    blobs::{BlobStore, Blobs, Found, Wanted},
    state::Folder,
};

/// Serves blobs from the member's folder, and keeps there those that it has to fetch.
pub struct Holdings {
    pub folder: Arc<Folder>,
    pub store: BlobStore,
}

fn file_name(blob: &Wanted) -> String {
    format!("held-{}", hex::encode(blob.hash))
}

#[async_trait]
impl Blobs for Holdings {
    async fn fetch(&self, wanted: &[Wanted]) -> Result<Vec<Found>> {
        let mut held = Vec::with_capacity(wanted.len());
        let mut missing = Vec::new();
        for blob in wanted {
            let bytes = self.folder.read(&file_name(blob))?;
            let bytes = bytes.filter(|bytes| blob_hash(bytes) == blob.hash);
            missing.extend(bytes.is_none().then_some(*blob));
            held.push(bytes);
        }
        let fetched =
            if missing.is_empty() { Vec::new() } else { self.store.fetch(&missing).await? };
        for (blob, found) in missing.iter().zip(&fetched) {
            if let Ok(bytes) = found {
                self.folder.write(&file_name(blob), bytes)?;
            }
        }
        let mut fetched = fetched.into_iter();
        Ok(held.into_iter().filter_map(|bytes| bytes.map(Ok).or_else(|| fetched.next())).collect())
    }
}
