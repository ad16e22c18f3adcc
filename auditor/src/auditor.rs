//! Getting the evidence, from a chain or from a file.

use std::{path::Path, sync::Arc};

use cppdd_board::Account;
use cppdd_ledger::ChainBoard;
use cppdd_round::{Error, Invitation, Nodes, Result};

use crate::{Feed, Record, basis::Flaw, transcript};

/// How often a running round is read, in the hope that it stands still until its proof is fetched.
const TRIES: usize = 3;

/// Somebody who looks at rounds, and needs no account for it.
#[derive(Clone, Debug, Default)]
pub struct Auditor {
    nodes: Nodes,
}

impl Auditor {
    /// Uses other nodes than the default ones.
    #[must_use]
    pub fn with_nodes(self, nodes: Nodes) -> Self {
        Self { nodes }
    }

    /// The record of the round that an invitation names, and of its successors, with a proof of
    /// finality if the node has one.
    pub async fn record(&self, invitation: Invitation) -> Result<Record> {
        fetch(self.nodes.board_of(&invitation).await?, invitation.round(), Some(invitation)).await
    }

    /// The record of a round by its place. Unless the round is public, its terms stay unseen.
    pub async fn record_at(&self, contract: Account, round: u32) -> Result<Record> {
        fetch(self.nodes.board(contract).await?, round, None).await
    }

    /// The record in a transcript. If nodes were given, it is compared with their chain.
    pub async fn read_transcript(
        &self,
        path: &Path,
        invitation: Option<Invitation>,
    ) -> Result<Record> {
        let mut record = transcript::read_unsettled(path, invitation).await?;
        if self.nodes.are_given() {
            let board = self.nodes.board(record.replay().place().contract).await?;
            record.compare(&board, board.code_hash()).await?;
            record.compare_blobs(Arc::new(board)).await?;
        }
        record.settle();
        Ok(record)
    }

    /// The events of the round that an invitation names, and of its successors.
    pub async fn feed(&self, invitation: &Invitation) -> Result<Feed> {
        let invitation = invitation.first();
        let board = Arc::new(self.nodes.board_of(invitation).await?);
        Feed::of_round(board, invitation.round(), Some(invitation)).await
    }

    /// The events of one round on a board, or of all of them.
    pub async fn feed_at(&self, contract: Account, round: Option<u32>) -> Result<Feed> {
        let board = Arc::new(self.nodes.board(contract).await?);
        match round {
            Some(round) => Feed::of_round(board, round, None).await,
            None => Ok(Feed::of_board(board)),
        }
    }
}

async fn fetch(board: ChainBoard, round: u32, invitation: Option<Invitation>) -> Result<Record> {
    let (code_hash, board, mut tries) = (board.code_hash(), Arc::new(board), 0);
    loop {
        tries += 1;
        let mut record = Record::fetch(board.clone(), code_hash, round, invitation.clone()).await?;
        let mut outcome = board.prove(&record.keys_to_prove()).await?.map(|it| record.accept(it));
        if let Ok(Ok(())) = outcome {
            record.prove_chunks(&board).await?;
            outcome = Ok(record.compare_chunks().await?);
        }
        let why = match outcome {
            Ok(Ok(())) => return Ok(record),
            Ok(Err(Flaw::Ahead(_))) if tries < TRIES => continue,
            Ok(Err(flaw @ Flaw::Differs(_))) => {
                let flaw = flaw.describe();
                return Err(Error::Verification(format!("the node's record is false: {flaw}")));
            }
            Ok(Err(flaw)) => flaw.describe(),
            Err(lack) => lack.to_string(),
        };
        record.basis.finality = Err(why);
        return Ok(record);
    }
}
