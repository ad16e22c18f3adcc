//! The evidence: a round's log, and whatever else of it the auditor can see.

use std::sync::Arc;

use cppdd_board::{Hash, Phase};
use cppdd_ledger::Board;
use cppdd_round::{
    Error, Invitation, Replay, Result, Terms,
    blobs::{self, BlobStore, Blobs},
    words::Names,
};

/// A round as an auditor holds it: from a board, or from a [transcript](crate::transcript).
///
/// Its log has been replayed through the board's rules, and its terms, if it has them, are those
/// that the log names. The rest is for an [`Audit`](crate::Audit) to check.
pub struct Record {
    pub(crate) replay: Replay,
    pub(crate) code_hash: Hash,
    pub(crate) terms: Option<Terms>,
    /// The terms again, with the viewing key.
    pub(crate) invitation: Option<Invitation>,
    pub(crate) blobs: Box<dyn Blobs>,
    pub(crate) source: Source,
}

/// Where the record came from, and so who is trusted for the facts that no signature covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// A node.
    Chain,
    /// Whoever wrote the file.
    Transcript,
    /// A node, whose log starts with the file's and has this many more entries.
    Both { later: usize },
}

impl Record {
    /// Reads a round from a board whose code has the hash `code_hash`.
    ///
    /// Without an invitation, a public round's terms come from the board, and an invited round
    /// has none.
    #[doc(hidden)]
    pub async fn fetch(
        board: Arc<dyn Board>,
        code_hash: Hash,
        round: u32,
        invitation: Option<Invitation>,
    ) -> Result<Self> {
        let (replay, _) = Replay::fetch(&*board, round).await?;
        if let Some(invitation) = &invitation {
            invitation.check(&replay)?;
        }
        // Read the posted terms even if there is an invitation, to check that the public was shown
        // the same terms.
        let posted = public_invitation(&*board, &replay).await?;
        let invitation = invitation.or(posted);
        let terms = invitation.as_ref().map(|invitation| invitation.terms().clone());
        let store = terms.as_ref().and_then(|terms| terms.options.store.as_deref());
        let blobs = Box::new(BlobStore::new(board, round, store)?);
        Ok(Self { replay, code_hash, terms, invitation, blobs, source: Source::Chain })
    }

    /// Checks that the board has a transcript's log, its times and blocks included.
    #[doc(hidden)]
    pub async fn compare(&mut self, board: &dyn Board, code_hash: Hash) -> Result<()> {
        let differs = |what: &str| {
            Error::Verification(format!("the transcript differs from the chain in {what}"))
        };
        if (board.place(), code_hash) != (self.replay.place(), self.code_hash) {
            return Err(differs("its genesis hash or its code hash; check --url"));
        }
        let (live, _) = Replay::fetch(board, self.replay.number()).await?;
        let (ours, theirs) = (self.replay.log(), live.log());
        if let Some(position) = (0..ours.len()).find(|&at| ours.get(at) != theirs.get(at)) {
            return Err(differs(&format!("entry {position} of the log")));
        }
        self.source = Source::Both { later: theirs.len() - ours.len() };
        Ok(())
    }

    /// The replayed log.
    #[doc(hidden)]
    pub fn replay(&self) -> &Replay {
        &self.replay
    }

    /// The phase in which the record ends.
    pub fn phase(&self) -> Phase {
        self.replay.round().phase
    }

    /// The terms, if the auditor has them.
    pub fn terms(&self) -> Option<&Terms> {
        self.terms.as_ref()
    }

    pub(crate) fn names(&self) -> Names {
        Names::new(&self.replay, self.terms())
    }

    pub(crate) fn is_released(&self) -> bool {
        self.phase() == Phase::Released
    }
}

/// The invitation to a public round, once its terms are all on the board.
pub(crate) async fn public_invitation(
    board: &dyn Board,
    replay: &Replay,
) -> Result<Option<Invitation>> {
    let round = replay.round();
    if !round.params.public {
        return Ok(None);
    }
    let is_opening = replay.reached() == Phase::Opening;
    if is_opening {
        let posted = blobs::public_terms(board, replay).await;
        if !posted.is_ok_and(|bytes| Terms::from_bytes(&bytes).is_ok()) {
            return Ok(None);
        }
    }
    Invitation::from_board(Vec::new(), board, replay).await.map(Some)
}
