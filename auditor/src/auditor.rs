//! Getting the evidence, from a chain or from a file.

use std::{path::Path, sync::Arc};

use cppdd_board::Account;
use cppdd_ledger::ChainBoard;
use cppdd_round::{Invitation, Nodes, Result};

use crate::{Feed, Record, transcript};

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

    /// The record of the round that an invitation names, and of its successors.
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
        let mut record = transcript::read(path, invitation).await?;
        if self.nodes.are_given() {
            let board = self.nodes.board(record.replay().place().contract).await?;
            record.compare(&board, board.code_hash()).await?;
        }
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
    let code_hash = board.code_hash();
    Record::fetch(Arc::new(board), code_hash, round, invitation).await
}
