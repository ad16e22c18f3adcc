//! What a member checks before it joins, while saying no still costs nothing.

use cppdd_board::{Action, Balance, Join, MAX_BATCH, Millis, Slot};
use cppdd_ledger::{Call, clock, tokens};
use cppdd_protocol::{blob, slices};
use cppdd_round::{Error, Needs, Result, Sum, blobs, words::duration};

use super::{Participant, Settings, no_input};
use crate::{Input, machine};

/// The memory and the disk that a round takes whatever its size.
const BASE_MEMORY: u64 = 64_000_000;
const BASE_DISK: u64 = 100_000;
/// The largest difference between the clocks that is ever put up with.
const MAX_SKEW: Millis = 15 * 60_000;

impl Participant<'_> {
    /// Makes the checks that are due before joining: the deadline, this machine and its settings, the
    /// funds and the clock, earlier aborted rounds and reuse of the data. An unsafe restart only
    /// warns; the others fail.
    pub async fn vet(&self, input: Option<&Input>, settings: &Settings) -> Result<()> {
        self.assess(input, settings).await.map(drop)
    }

    /// Like [`Self::vet`], and returns what the round takes.
    pub(crate) async fn assess(&self, input: Option<&Input>, settings: &Settings) -> Result<Needs> {
        let input = input.ok_or_else(no_input)?;
        self.course.check(&self.view)?;
        self.view.blob_store().check()?;
        self.view.check_deadline_at(self.block_time().await?)?;
        let terms = self.view.invitation().terms();
        terms.warn_of_restarts(&**self.view.board(), self.progress).await?;
        if !settings.allow_reuse {
            self.history().await?.check(&self.view, input.fingerprint.keyed(&self.vault)).await?;
        }
        let mut needs = self.footprint();
        needs.funds = self.check_before_paying(settings).await?;
        machine::check(&needs, &self.state)?;
        Ok(needs)
    }

    /// Refuses, before a successor's deposit is paid, a census that cannot be read, and data that is
    /// gone or that could not be confirmed under its roster.
    pub(super) async fn check_before_following(
        &self,
        input: Option<&Input>,
        settings: &Settings,
    ) -> Result<()> {
        self.census().await?;
        let data = match input {
            Some(given) => given.fingerprint.keyed(&self.vault),
            None => self.kept_input()?.1,
        };
        if settings.allow_reuse {
            Ok(())
        } else {
            self.history().await?.check(&self.view, data).await
        }
    }

    /// Refuses a deposit that is too large, or that low funds or a wrong clock would make the member
    /// lose. Returns the most that the round takes from the account.
    pub(super) async fn check_before_paying(&self, settings: &Settings) -> Result<Balance> {
        let deposit = self.view.round().params.deposit;
        if let Some(most) = settings.max_deposit.filter(|&most| deposit > most) {
            return Err(Error::Input(format!(
                "the round asks for a deposit of {}, and --max-deposit is {}; nothing was sent",
                tokens(deposit),
                tokens(most)
            )));
        }
        let funds = self.view.board().check_funds(&self.signer, &self.whole_part()).await?;
        self.check_clock().await.map(|()| funds)
    }

    pub(super) fn footprint(&self) -> Needs {
        let (in_memory, on_disk) = self.scheme().vectors_held(self.context());
        let (mut needs, vector) = (Needs::default(), self.longest_blob() as u64);
        let shares =
            blob::shares_len(self.context()) as u64 * u64::from(self.view.round().params.members);
        let kept_input = if self.keeps_input() { vector } else { 0 };
        needs.memory = BASE_MEMORY + in_memory * vector + shares;
        needs.disk = BASE_DISK + on_disk * vector + shares + kept_input;
        needs.upload = vector;
        needs
    }

    /// The most that the member's blob can take, in this round or after its census.
    fn longest_blob(&self) -> usize {
        let invitation = self.view.invitation();
        if let Some(len) = invitation.terms().proved_blob_len(invitation.layout()) {
            return self.upload_len().max(len as usize);
        }
        let more = self.view.invitation().layout().len() - self.context().parameters().values;
        self.upload_len() + 8 * more
    }

    /// The length of the member's blob in this round, with its body if it has one.
    pub(super) fn upload_len(&self) -> usize {
        let body = if self.context().is_sliced() { slices::body_len(self.context()) } else { 0 };
        blob::contribution_len(self.context()) + body
    }

    /// Calls of the same kinds and lengths as all those that the member may have to make.
    fn whole_part(&self) -> Vec<Call> {
        let (round, key, signature) = (self.view.round(), [0; 32], [0; 64]);
        let mut actions = vec![
            Action::Join { join: Join::Share { key, checksum: key, lock: key }, signature },
            Action::Contribute { blob: key },
            Action::Confirm { signature },
            Action::Step { opening: vec![0; blob::opening_len(self.context())] },
            // Or a verdict on the data checksum, which is as long.
            Action::Expire,
        ];
        // The sum of a slice is a call as long as a contribution.
        actions.extend(self.context().is_sliced().then_some(Action::Contribute { blob: key }));
        actions.extend((round.params.deposit > 0).then_some(Action::Withdraw));
        let mut calls: Vec<_> = actions.into_iter().map(|action| self.view.call(action)).collect();
        if round.params.blobs_on_board {
            let (number, blob) = (self.view.replay().number(), vec![0; self.longest_blob()]);
            calls.extend(blobs::uploads(number, Slot::Input(self.index), &blob, 0));
        }
        let own_calls = calls.len();
        // The member may be the one that steps for all the absent.
        let absent = self.context().threshold().map_or(0, |steps| round.params.members - steps);
        calls.extend((0..absent).map(|_| self.view.call(Action::Step { opening: key.into() })));
        // It may also have to open a successor and take part again, for an absence and after a
        // census. The deposit comes back first.
        let for_absence = self.has_quorum() && self.view.replay().parent().is_none();
        let for_figures = self.view.invitation().terms().sum() == Sum::Census;
        for _ in 0..u8::from(for_absence) + u8::from(for_figures) {
            let accounts = self.view.replay().roster().chunks(MAX_BATCH);
            let enrolments =
                accounts.map(|batch| Action::Enrol { first: 0, accounts: batch.into() });
            let opening = enrolments.chain([Action::Open { params: round.params }]);
            let again: Vec<_> =
                calls[..own_calls].iter().map(|it| Call { value: 0, ..it.clone() }).collect();
            calls.extend(opening.map(|action| self.view.call(action)).chain(again));
        }
        calls
    }

    /// Compares the clocks. A member whose clock is fast would hold its step back as too late.
    async fn check_clock(&self) -> Result<()> {
        let (board, block_time) = (self.view.board(), self.block_time().await?);
        let allowed = (self.view.round().params.deadline / 4).min(MAX_SKEW);
        let allowed = allowed.saturating_add(block_time.saturating_mul(2));
        let mut ahead = 0;
        // A node that is busy or has just started shows an old block, so look several times.
        for _ in 0..5 {
            let Some(time) = board.newest_time().await? else { return Ok(()) };
            let now = clock();
            if time.saturating_sub(now) > allowed {
                let behind = duration((time - now) / 1000 * 1000);
                self.progress.warn(&format!(
                    "this machine's clock is {behind} behind the chain's; correct it"
                ));
            }
            ahead = now.saturating_sub(time);
            if ahead <= allowed {
                return Ok(());
            }
            tokio::time::sleep(std::time::Duration::from_secs(1)).await;
        }
        Err(Error::Unfinished(format!(
            "this machine's clock is {} ahead of the chain's newest block, so this member would \
             think itself too late to step, and lose any deposit. Nothing was sent: correct the \
             clock or, if it is right, use a node that is up to date",
            duration(ahead / 1000 * 1000)
        )))
    }
}
