//! A live round, as one party sees it.

use std::sync::Arc;

use cppdd_board::{Action, Millis, Phase, Round};
use cppdd_board2::Added;
use cppdd_ledger::{Board, Call, Guard, Head, Signer};
use cppdd_protocol::{Seed, threshold::Sealed};

use crate::{
    Dropped, Error, Invitation, Progress, Reader, Recovery, Replay, Result, blobs::BlobStore,
    census::CensusRound, log::Shared, words::Names,
};

/// How many transactions in a row may fail while the round stands still.
const ATTEMPTS: u32 = 5;

/// A round's finalised log, kept up to date and checked against an invitation.
pub struct View {
    board: Arc<dyn Board>,
    invitation: Arc<Invitation>,
    replay: Arc<Replay>,
    head: Head,
    names: Names,
    store: BlobStore,
    earlier: Earlier,
    failures: u32,
}

/// What a round takes over from those before it in its sequence.
#[derive(Clone, Default)]
pub(crate) struct Earlier {
    pub dropped: Vec<Dropped>,
    pub census: Option<Arc<CensusRound>>,
    /// Set if the view has [twins](View::twin).
    pub shared: Option<Arc<Shared>>,
}

impl View {
    /// Reads the round to which `invitation` invites, and checks that it is as promised.
    ///
    /// It stays with that round. [`Self::follow`] goes on to its successors.
    pub async fn open(board: Arc<dyn Board>, invitation: Arc<Invitation>) -> Result<Self> {
        let round = invitation.round();
        let first = Invitation::first_of(invitation);
        let (replay, head) = Replay::fetch(&*board, first.round()).await?;
        Self::of(board, first, replay, head, Earlier::default()).await?.follow_to(round).await
    }

    pub(crate) async fn of(
        board: Arc<dyn Board>,
        invitation: Arc<Invitation>,
        mut replay: Replay,
        head: Head,
        earlier: Earlier,
    ) -> Result<Self> {
        invitation.check(&replay)?;
        let terms = invitation.terms();
        let names = Names::new(&replay, Some(terms));
        let store = BlobStore::new(board.clone(), replay.number(), terms.options.store.as_deref())?;
        invitation.judge(&mut replay, &store).await?;
        Ok(Self {
            board,
            invitation,
            replay: replay.into(),
            head,
            names,
            store,
            earlier,
            failures: 0,
        })
    }

    /// A view for another party in this process. The two check each entry of the log once between them.
    #[doc(hidden)]
    pub fn twin(&mut self) -> Result<Self> {
        self.earlier.shared.get_or_insert_default();
        let store = self.invitation.terms().options.store.as_deref();
        Ok(Self {
            board: self.board.clone(),
            invitation: self.invitation.clone(),
            replay: self.replay.clone(),
            head: self.head,
            names: self.names.clone(),
            store: BlobStore::new(self.board.clone(), self.replay.number(), store)?,
            earlier: self.earlier.clone(),
            failures: 0,
        })
    }

    /// Reads what has become final since the last look.
    pub async fn update(&mut self) -> Result<()> {
        let (enrolled, entries) = (self.replay.roster().len(), self.round().entries);
        self.head = match &self.earlier.shared {
            Some(shared) => shared.update(&mut self.replay, &*self.board).await?,
            None => Arc::make_mut(&mut self.replay).update(&*self.board).await?,
        };
        if self.replay.roster().len() > enrolled {
            self.invitation.check(&self.replay)?;
        }
        if self.phase().is_final()
            && (self.replay.has_rulings() || self.invitation.terms().has_sequence())
        {
            self.invitation.judge(Arc::make_mut(&mut self.replay), &self.store).await?;
        }
        if self.round().entries > entries {
            tracing::info!(block = self.head.block, "{}", self.standing());
        }
        Ok(())
    }

    /// Says whom the round is waiting for, and waits for the next block.
    pub async fn wait(&mut self, progress: &dyn Progress) -> Result<()> {
        progress.waiting(&self.standing());
        self.board.changed(self.head).await?;
        self.update().await
    }

    /// A call to this round.
    #[doc(hidden)]
    pub fn call(&self, action: Action) -> Call {
        let value = action.price(&self.round().params);
        Call { round: self.replay.number(), action, value, bytes: Vec::new() }
    }

    /// Sends calls, and reads the round again.
    ///
    /// A refused or reverted call is not an error at first, because the round may have moved on or
    /// an earlier process may have made the same call. The caller should look again at what is due.
    /// It becomes an error after several failures in a row with no new entry in the log.
    #[doc(hidden)]
    pub async fn send(&mut self, signer: &Signer, calls: &[Call]) -> Result<()> {
        self.send_if(signer, calls, &|| true).await
    }

    /// Like `send`, but nothing more leaves once `guard` says no.
    #[doc(hidden)]
    pub async fn send_if(
        &mut self,
        signer: &Signer,
        calls: &[Call],
        guard: Guard<'_>,
    ) -> Result<()> {
        let sent = self.board.submit_if(signer, calls, guard).await;
        self.after_sending(sent).await
    }

    /// Recovers and posts the seeds of those who have not stepped. A refusal counts as in `send`.
    #[doc(hidden)]
    pub async fn step_for_the_absent(
        &mut self,
        signer: &Signer,
        shares: &Sealed,
    ) -> Result<Recovery> {
        let recovery = self.replay.recover(self.invitation.context(), shares);
        let recovery = recovery.map_err(|error| self.invitation.blame(error))?;
        let step = |(member, seed): &(u32, Seed)| Added::StepFor {
            member: *member,
            opening: seed.as_bytes().into(),
        };
        let steps: Vec<_> = recovery.seeds.iter().map(step).collect();
        if !steps.is_empty() {
            self.post(signer, &steps).await?;
        }
        Ok(recovery)
    }

    /// Like `send`, for the actions that version 2 of the board adds.
    #[doc(hidden)]
    pub async fn post(&mut self, signer: &Signer, actions: &[Added]) -> Result<()> {
        let sent = self.board.post(signer, self.replay.number(), actions).await;
        self.after_sending(sent).await
    }

    pub(crate) async fn after_sending(
        &mut self,
        sent: Result<(), cppdd_ledger::Error>,
    ) -> Result<()> {
        use cppdd_ledger::Error::{Refused, Reverted};
        let entries = self.round().entries;
        let failure = match sent {
            Ok(()) => None,
            Err(failure @ (Refused(_) | Reverted)) => Some(failure),
            Err(other) => return Err(other.into()),
        };
        self.update().await?;
        let Some(failure) = failure else {
            self.failures = 0;
            return Ok(());
        };
        // The entry that made the call fail may be in a block that is not final yet.
        let is_moving = self.round().entries > entries
            || self.latest().await?.is_some_and(|latest| latest.entries > entries);
        self.failures = if is_moving { 0 } else { self.failures + 1 };
        if self.failures >= ATTEMPTS {
            return Err(Error::Unfinished(format!("a transaction keeps failing: {failure}")));
        }
        if self.round().entries == entries {
            self.board.changed(self.head).await?;
            self.update().await?;
        }
        Ok(())
    }

    /// Makes one call that the user asked for, and fails if the board refuses it.
    #[doc(hidden)]
    pub async fn request(&mut self, signer: &Signer, action: Action) -> Result<()> {
        self.request_if(signer, action, &|| true).await
    }

    async fn request_if(
        &mut self,
        signer: &Signer,
        action: Action,
        guard: Guard<'_>,
    ) -> Result<()> {
        let sent = self.board.submit_if(signer, &[self.call(action)], guard).await;
        self.update().await?;
        match sent {
            Err(cppdd_ledger::Error::Refused(refusal)) => {
                let message = format!("the board refused: {refusal}; {}", self.standing());
                let is_early = refusal == cppdd_board::Error::NotOverdue;
                Err(if is_early { Error::Unfinished(message) } else { Error::Input(message) })
            }
            other => Ok(other?),
        }
    }

    /// Aborts, cancels or expires the round at the user's request. It also succeeds if the round is
    /// already aborted, or if somebody else aborts it first.
    #[doc(hidden)]
    pub async fn end(&mut self, signer: &Signer, action: Action) -> Result<()> {
        self.end_if(signer, action, &|| true).await
    }

    /// Like `end`, but nothing leaves unless `guard` says yes.
    #[doc(hidden)]
    pub async fn end_if(
        &mut self,
        signer: &Signer,
        action: Action,
        guard: Guard<'_>,
    ) -> Result<()> {
        if self.phase() == Phase::Aborted {
            return Ok(());
        }
        let sent = self.request_if(signer, action, guard).await;
        if self.phase() == Phase::Aborted { Ok(()) } else { sent }
    }

    /// Ends the round if its deadline has passed, and returns whether it tried to.
    #[doc(hidden)]
    pub async fn expire_if_overdue(
        &mut self,
        signer: &Signer,
        progress: &dyn Progress,
    ) -> Result<bool> {
        if !self.is_overdue() {
            return Ok(false);
        }
        progress.waiting("the deadline has passed; expiring the round");
        self.send(signer, &[self.call(Action::Expire)]).await?;
        Ok(true)
    }

    /// Whether the round is running past its deadline, by the chain's clock.
    pub fn is_overdue(&self) -> bool {
        !self.round().phase.is_final() && self.head.time > self.round().due()
    }

    /// The round's state in the node's best block, which may not be final. This is only the node's
    /// claim: it is not checked against the log.
    #[doc(hidden)]
    pub async fn latest(&self) -> Result<Option<Round>> {
        Ok(self.board.latest(self.replay.number()).await?)
    }

    /// Refuses a deadline too short for a phase's messages to be sent, finalised and checked.
    #[doc(hidden)]
    pub async fn check_deadline(&self) -> Result<()> {
        self.check_deadline_at(self.board.block_time().await?)
    }

    /// Like `check_deadline`, for a caller that has measured the chain's block time.
    #[doc(hidden)]
    pub fn check_deadline_at(&self, block_time: Millis) -> Result<()> {
        self.invitation.terms().check_deadline_at(self.invitation.layout(), block_time)
    }

    /// The error that reports the abort, if there was one.
    #[doc(hidden)]
    pub fn aborted(&self) -> Option<Error> {
        self.names.abort(&self.replay).map(Error::Aborted)
    }

    /// Where the round stands, in one line.
    pub fn standing(&self) -> String {
        self.names.standing(&self.replay)
    }

    pub(crate) fn earlier(&self) -> &Earlier {
        &self.earlier
    }

    /// A reader that takes its blobs from where the terms say.
    #[doc(hidden)]
    pub fn reader(&self) -> Reader<'_> {
        let mut reader = Reader::new(&self.invitation, &self.replay, &self.store);
        reader.shared = self.earlier.shared.as_deref();
        reader
    }

    /// The board.
    pub fn board(&self) -> &Arc<dyn Board> {
        &self.board
    }

    /// The invitation.
    pub fn invitation(&self) -> &Arc<Invitation> {
        &self.invitation
    }

    /// The log so far.
    #[doc(hidden)]
    pub fn replay(&self) -> &Replay {
        &self.replay
    }

    /// The round's state.
    pub fn round(&self) -> &Round {
        self.replay.round()
    }

    /// The round's phase.
    pub fn phase(&self) -> Phase {
        self.round().phase
    }

    /// The time of the latest final block.
    #[doc(hidden)]
    pub fn time(&self) -> Millis {
        self.head.time
    }

    /// The parties' names.
    #[doc(hidden)]
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// Where the blobs are.
    #[doc(hidden)]
    pub fn blob_store(&self) -> &BlobStore {
        &self.store
    }

    /// The first release's name for [`Self::blob_store`].
    #[doc(hidden)]
    pub fn shelf(&self) -> &BlobStore {
        self.blob_store()
    }
}
