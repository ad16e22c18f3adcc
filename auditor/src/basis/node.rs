//! A transcript beside what a node shows.

use std::sync::Arc;

use cppdd_board::Hash;
use cppdd_board2::successor_terms;
use cppdd_ledger::Board;
use cppdd_round::{
    Error, Replay, Result,
    blobs::{BlobStore, Blobs, batches},
};

use super::Witness;
use crate::{
    Record,
    inventory::{Inventory, describe},
};

impl Record {
    /// Checks that the board has a transcript's log, its times and blocks included.
    #[doc(hidden)]
    pub async fn compare(&mut self, board: &dyn Board, code_hash: Hash) -> Result<()> {
        if (board.place(), code_hash) != (self.replay.place(), self.code_hash) {
            return Err(differs("its genesis hash or its code hash; check --url"));
        }
        let (mut later, mut block) = (0, 0);
        for Self { replay, .. } in self.sequence() {
            let (live, head) = Replay::fetch(board, replay.number()).await?;
            let (ours, theirs) = (replay.entries(), live.entries());
            if let Some(position) = (0..ours.len()).find(|&at| ours.get(at) != theirs.get(at)) {
                let round = match self.earlier.is_empty() {
                    true => String::new(),
                    false => format!(" of round {}", replay.number()),
                };
                return Err(differs(&format!("entry {position} of the log{round}")));
            }
            (later, block) = (later + theirs.len() - ours.len(), head.block);
        }
        // The chain may also have gone on, in a successor that the transcript lacks.
        let successor = self.replay.fetch_successor(board).await?;
        later += successor.map_or(0, |(successor, _)| successor.entries().len());
        self.basis.witness = Some(Witness { nodes: board.nodes(), block, later });
        self.look_for_figures(board).await
    }

    /// Notes whether the board has what would follow the round if it were a census.
    pub(crate) async fn look_for_figures(&mut self, board: &dyn Board) -> Result<()> {
        if let (Some(roster), context) = (self.roster_if_census(), self.replay.round().context) {
            let figures = board.find(&context, &successor_terms(&context, &roster)).await?;
            self.basis.is_open_ended |= figures.is_some();
        }
        Ok(())
    }

    /// Compares which blobs a transcript has with which the board or the store has. The log holds only
    /// their hashes and lengths.
    pub(crate) async fn compare_blobs(&mut self, board: Arc<dyn Board>) -> Result<()> {
        for round in self.aborted_on_board() {
            let live = BlobStore::new(board.clone(), round.replay.number(), None)?;
            round.confirm_present(&live).await?;
        }
        self.confirm_missing(board).await
    }

    async fn confirm_present(&self, live: &BlobStore) -> Result<()> {
        for batch in batches(&Inventory::of(self).await?.wanted) {
            let (ours, theirs) = (self.blobs.fetch(batch).await?, live.fetch(batch).await?);
            let mut pairs = batch.iter().zip(ours.iter().zip(&theirs));
            if let Some((blob, _)) =
                pairs.find(|(_, (ours, theirs))| ours.is_ok() && theirs.is_err())
            {
                let what = describe(blob.slot, &self.names());
                return Err(differs(&format!("{what}, which it has and the board has not")));
            }
        }
        Ok(())
    }

    /// A blob whose store cannot be reached stays hearsay.
    async fn confirm_missing(&mut self, board: Arc<dyn Board>) -> Result<()> {
        let store = self.terms().and_then(|terms| terms.options.store.as_deref());
        let mut unsettled = Vec::new();
        for &(round, blob) in &self.basis.hearsay {
            let fetch = async { BlobStore::new(board.clone(), round, store)?.fetch(&[blob]).await };
            match fetch.await.map(|found| found.iter().any(Result::is_ok)) {
                Ok(true) => {
                    let what = describe(blob.slot, &self.names_in(round));
                    return Err(differs(&format!(
                        "{what}, which it says is missing and which is there; export it again"
                    )));
                }
                Ok(false) => {}
                Err(_) if store.is_some() => unsettled.push((round, blob)),
                Err(error) => return Err(error),
            }
        }
        self.basis.hearsay = unsettled;
        Ok(())
    }
}

fn differs(what: &str) -> Error {
    Error::Verification(format!("the transcript differs from the chain in {what}"))
}
