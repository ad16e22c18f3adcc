//! The evidence: a round's log, and whatever else of it the auditor can see.

use std::sync::Arc;

use cppdd_board::{Hash, Phase};
use cppdd_ledger::Board;
use cppdd_protocol::Context;
use cppdd_round::{
    Dropped, Error, Invitation, Replay, Result, Terms,
    blobs::{self, BlobStore, Blobs},
    words::Names,
};

use crate::{
    basis::{Basis, Steady, is_aborted_on_board},
    inventory::Inventory,
};

/// A round as an auditor holds it: from a board, or from a [transcript](crate::transcript).
///
/// Its log has been replayed through the board's rules, and its terms, if it has them, are those
/// that the log names. The rest is for an [`Audit`](crate::Audit) to check.
///
/// Where a round has successors, this is the last of them, and holds the others.
pub struct Record {
    pub(crate) replay: Replay,
    pub(crate) code_hash: Hash,
    pub(crate) terms: Option<Terms>,
    /// The terms again, with the viewing key.
    pub(crate) invitation: Option<Invitation>,
    pub(crate) blobs: Box<dyn Blobs>,
    /// What the whole sequence rests on.
    pub(crate) basis: Basis,
    /// The rounds that this one follows, oldest first.
    pub(crate) earlier: Vec<Self>,
}

impl Record {
    /// Reads a round's whole sequence from a board whose code has the hash `code_hash`.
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
        let (mut lineage, named, head) = Replay::fetch_lineage(&*board, round).await?;
        lineage.push(named);
        let (first, mut later) = (lineage.remove(0), lineage.into_iter());
        let invitation = invitation.map(|invitation| invitation.first().clone());
        if let Some(invitation) = &invitation {
            invitation.check(&first)?;
        }
        // Read the posted terms even if there is an invitation, to check that the public was shown
        // the same terms.
        let posted = public_invitation(&*board, &first).await?;
        let invitation = invitation.or(posted);
        let terms = invitation.as_ref().map(|invitation| invitation.terms().clone());
        let store = terms.as_ref().and_then(|terms| terms.options.store.clone());
        let blobs_of = |replay: &Replay| -> Result<Box<dyn Blobs>> {
            let blobs = BlobStore::new(board.clone(), replay.number(), store.as_deref())?;
            Ok(if is_aborted_on_board(replay) {
                Box::new(Steady::new(blobs))
            } else {
                Box::new(blobs)
            })
        };

        let (blobs, basis) = (blobs_of(&first)?, Basis::of_board(&*board, head.block));
        let first =
            Self { replay: first, code_hash, terms, invitation, blobs, basis, earlier: Vec::new() };
        let mut record = first.judged().await?;
        loop {
            let next = match later.next() {
                None => record.replay.fetch_successor(&*board).await?.map(|(replay, head)| {
                    record.basis = Basis::of_board(&*board, head.block);
                    replay
                }),
                named => named,
            };
            let Some(next) = next else { break };
            record = record.followed_by(blobs_of(&next)?, next).await?;
        }
        record.look_for_figures(&*board).await?;
        record.settle();
        Ok(record)
    }

    /// The record with its ruling, if one is due.
    pub(crate) async fn judged(mut self) -> Result<Self> {
        if let Some(terms) = &self.terms {
            self.replay.judge_census(terms);
        }
        if self.replay.has_rulings() && self.phase() == Phase::Aborted {
            let context = self.context().await?;
            self.replay.judge(&context, &*self.blobs).await?;
        }
        Ok(self)
    }

    /// The round as the protocol needs it, with the viewing key if the auditor has that.
    pub(crate) async fn context(&self) -> Result<Context> {
        match &self.invitation {
            Some(invitation) => Ok(invitation.context().clone()),
            None => Ok(Inventory::of(self).await?.context),
        }
    }

    /// The record of a round that the board opened as a successor of this one.
    pub(crate) async fn followed_by(
        mut self,
        blobs: Box<dyn Blobs>,
        replay: Replay,
    ) -> Result<Self> {
        let not_one = || Error::Verification(format!("round {} is no successor", replay.number()));
        let (roster, ended) = (&replay.parent().ok_or_else(not_one)?.roster, self.replay.round());
        let terms = self.terms().map(|terms| terms.for_successor(ended, roster));
        terms.as_ref().map(|terms| terms.check_against(&replay)).transpose()?;
        let invitation =
            self.invitation.as_ref().map(|it| it.to_successor(ended, replay.number(), roster));
        let (invitation, code_hash, basis) =
            (invitation.transpose()?, self.code_hash, self.basis.clone());
        let mut earlier = std::mem::take(&mut self.earlier);
        earlier.push(self);
        Self { replay, code_hash, terms, invitation, blobs, basis, earlier }.judged().await
    }

    /// The members that the sequence went on without.
    pub fn dropped(&self) -> Vec<Dropped> {
        let next = self.sequence().skip(1).map(Some).chain([None]);
        let ruled = self
            .sequence()
            .zip(next)
            .filter(|(record, next)| next.is_none_or(|it| record.leads_to(it)));
        ruled.flat_map(|(record, _)| record.names().dropped(&record.replay)).collect()
    }

    /// Whether `next` has the roster that this round's ruling gives.
    pub(crate) fn leads_to(&self, next: &Self) -> bool {
        self.replay
            .successor_roster()
            .is_some_and(|due| next.replay.parent().is_some_and(|it| it.roster == *due))
    }

    /// The members who are in the result, or still can be.
    pub(crate) fn included(&self) -> Vec<String> {
        let names = self.names();
        self.replay.included().into_iter().map(|member| names.of(member)).collect()
    }

    /// The rounds of the sequence, from the first to this one.
    pub(crate) fn sequence(&self) -> impl Iterator<Item = &Self> {
        self.earlier.iter().chain([self])
    }

    /// The first round of the sequence.
    pub(crate) fn first(&self) -> &Self {
        self.earlier.first().unwrap_or(self)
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

    /// The names in the round of the sequence that has this number.
    pub(crate) fn names_in(&self, round: u32) -> Names {
        self.sequence().find(|it| it.replay.number() == round).unwrap_or(self).names()
    }

    /// Whether the log has nothing that version 2 of the board adds.
    pub(crate) fn is_plain(&self) -> bool {
        self.replay.entries().iter().all(|entry| entry.action.base().is_some())
    }

    /// The released census that this round follows, if it is for the figures.
    pub(crate) fn census(&self) -> Option<&Self> {
        let context = self.terms()?.census_context()?;
        self.earlier.iter().find(|earlier| earlier.replay.round().context == context)
    }

    /// Whether the round is released, and is more than a census.
    pub(crate) fn is_released(&self) -> bool {
        self.phase() == Phase::Released && self.replay.successor_roster().is_none()
    }
}

/// The invitation to a public round, once its terms are all on the board. A successor has none there.
pub(crate) async fn public_invitation(
    board: &dyn Board,
    replay: &Replay,
) -> Result<Option<Invitation>> {
    let round = replay.round();
    if !round.params.public || replay.parent().is_some() {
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
