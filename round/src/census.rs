//! The census that a round of figures follows.

use std::sync::Arc;

use cppdd_payload::Census;
use cppdd_protocol::Vector;
use tokio::sync::OnceCell;

use crate::{Invitation, Reader, Replay, Result, blobs::BlobStore};

/// A released census. It is read only when it is needed, so that a round's status and its deposits
/// never depend on the blobs of an earlier one.
pub(crate) struct CensusRound {
    invitation: Arc<Invitation>,
    replay: Replay,
    store: BlobStore,
    counts: OnceCell<Census>,
}

impl CensusRound {
    pub fn new(invitation: Arc<Invitation>, replay: Replay, store: BlobStore) -> Self {
        Self { invitation, replay, store, counts: OnceCell::new() }
    }

    /// The counts. `locked` is the sum of the round's masked blobs, if a member has kept it.
    pub async fn read(&self, locked: Option<Vector>) -> Result<&Census> {
        let reader = Reader::new(&self.invitation, &self.replay, &self.store);
        self.counts.get_or_try_init(|| reader.census(locked)).await
    }
}
