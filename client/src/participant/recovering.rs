//! Stepping for the absent, in a round with a threshold.

use cppdd_board::{Event, Millis, Party};
use cppdd_protocol::threshold::Sealed;
use cppdd_round::{
    Error, Recovery, Result,
    words::{duration, local_moment},
};

use super::Participant;
use crate::saved;

impl Participant<'_> {
    /// Recovers and posts the missing seeds, if that is possible and due. Otherwise it waits.
    pub(super) async fn recover_or_wait(&mut self) -> Result<()> {
        let steps = self.view.round().progress;
        let Some(after) = self.end_of_grace().await?.filter(|_| self.hopeless_at != Some(steps))
        else {
            return self.wait_or_expire().await;
        };
        // An overdue round is never expired by a member that could release it.
        if !self.view.is_overdue() {
            if self.is_visiting && self.view.time() < after {
                let wait = duration((after - self.view.time()).next_multiple_of(1000));
                return Err(Error::Waiting(format!(
                    "{}\nenough members have stepped. Come back in {wait} for the result; if no \
                     member does by {}, it may be lost",
                    self.view.standing(),
                    local_moment(self.view.round().due())
                )));
            }
            if !self.is_due(after, self.rank_among_done()).await? {
                return self.view.wait(self.progress).await;
            }
        }

        self.progress.waiting("recovering the steps of the absent");
        let shares = self.sealed_shares().await?;
        let Recovery { seeds, false_shares, .. } =
            self.view.step_for_the_absent(&self.signer, &shares).await?;
        if seeds.is_empty() {
            self.hopeless_at = Some(steps);
            let authors: Vec<_> = false_shares.into_iter().map(Party::Member).collect();
            if !authors.is_empty() {
                let who = self.view.names().list(&authors, usize::MAX);
                self.progress.warn(&format!(
                    "the shares of {who} are false, so no one else can step for it"
                ));
            }
        }
        Ok(())
    }

    /// When to stop waiting for the others' own steps, if there are enough steps to do without them.
    ///
    /// The grace only saves fees, while steps are still coming in. The member's own step starts none,
    /// unless it was the one that made enough.
    async fn end_of_grace(&self) -> Result<Option<Millis>> {
        let replay = self.view.replay();
        let steps: Vec<_> = (replay.base_effects())
            .filter(|(_, event)| matches!(event, Event::Stepped { .. }))
            .map(|(position, _)| &replay.entries()[position as usize])
            .collect();
        let enough = self.context().threshold().and_then(|it| steps.get(it as usize - 1));
        let Some(enough) = enough else { return Ok(None) };
        let others = steps.iter().rfind(|step| step.caller != self.signer.account());
        let deadline = self.view.round().params.deadline;
        let grace = (deadline / 10).min(20_000).max(self.block_time().await?.saturating_mul(3));
        let latest = others.map_or(0, |step| step.time).max(enough.time);
        Ok(Some(latest.saturating_add(grace.min(deadline / 2))))
    }

    /// The shares that the member kept when it confirmed or, if those are lost, the blobs' own.
    async fn sealed_shares(&self) -> Result<Sealed> {
        let kept = self.load(saved::SHARES, self.saved.shares)?;
        match kept.and_then(|bytes| Sealed::from_bytes(self.context(), bytes).ok()) {
            Some(shares) => Ok(shares),
            None => self.view.reader().sealed_shares().await,
        }
    }
}
