//! A member's step: the one message that cannot be taken back.

use std::time::{Duration, Instant};

use async_trait::async_trait;
use cppdd_board::{Action, Hash, Phase, Release};
use cppdd_ledger::clock;
use cppdd_protocol::{Seed, Vector, member, reader};
use cppdd_round::{
    Error, Result,
    scheme::{Offload, Opening, Secrets},
};

use super::{Participant, Settings};
use crate::edge::Edge;

impl Participant<'_> {
    /// Sends the member's step, unless that is unsafe now. It is called only once the replayed log
    /// has reached the releasing phase, so all the confirmations are final and valid.
    pub(super) async fn step(&mut self, secrets: &dyn Secrets, settings: &Settings) -> Result<()> {
        if self.time_to_step().await?.is_none() {
            return Ok(());
        }
        let offloads =
            settings.edge.is_some() && self.view.round().params.release == Release::Relay;
        if offloads && self.record_step_if_safe().await?.is_none() {
            return Ok(());
        }
        let checksum = self.view.replay().checksum(self.index).unwrap_or_default();
        let edge = ThroughEdge { member: self, edge: settings.edge.as_ref() };
        let opening = secrets.opening(self.reader(), &checksum, &edge).await?;
        self.blamed(reader::validate_step(self.context(), self.index, &opening, &checksum))?;

        let Some(time_left) = self.record_step_if_safe().await? else { return Ok(()) };
        // Sending can take long, and be repeated. Both clocks count: one stands still while the
        // machine sleeps, and the other can be set back.
        let (checked, checked_at) = (Instant::now(), clock());
        let has_left = self.leaving();
        let is_still_safe = move || {
            let passed = Duration::from_millis(clock().saturating_sub(checked_at));
            passed.max(checked.elapsed()) < time_left && !has_left()
        };
        let call = self.view.call(Action::Step { opening: opening.to_vec() });
        self.view.send_if(&self.signer, &[call], &is_still_safe).await?;
        self.note_if_done(Phase::Releasing, "stepped");
        Ok(())
    }

    /// Makes the last check before the seed leaves this process, and returns for how long it may.
    ///
    /// If this round aborts before the step, another round of this account may reuse the data. The
    /// step and the reuse are both recorded in the history under one lock, so only one can happen.
    async fn record_step_if_safe(&mut self) -> Result<Option<Duration>> {
        if self.history().await?.note_step(&self.view)? {
            if self.has_sequence() {
                self.enter()?;
                self.save_course(|course| {
                    course.current.iter_mut().for_each(|it| it.stepped = true)
                })?;
            }
            return self.time_to_step().await;
        }
        let why =
            "not stepping: a node has shown this round aborted, and its data went into another";
        self.pause(why).await.map(|()| None)
    }

    /// For how much longer a step may be sent. If one sent now might become public in an aborted
    /// round, this waits for a block and returns `None`.
    async fn time_to_step(&mut self) -> Result<Option<Duration>> {
        let block_time = self.block_time().await?;
        let round = self.view.round();
        let margin =
            block_time.saturating_mul(2).saturating_add((round.params.deadline / 20).min(60_000));
        let last_moment = round.due().saturating_sub(margin);
        let latest = self.view.latest().await?;
        // A node that has stalled shows an old time, so this machine's clock counts too.
        let (chain_time, now) = (self.view.time(), clock());

        let why = if self.has_left() {
            "not stepping: this member has asked to abort"
        } else if latest.is_none_or(|latest| latest.phase != Phase::Releasing) {
            "not stepping: the node's newest block shows the round ending"
        } else if chain_time >= last_moment {
            "not stepping: the deadline is too close"
        } else if now >= last_moment {
            "not stepping: the deadline is too close by this machine's clock; if that is fast, \
             correct it now"
        } else {
            return Ok(Some(Duration::from_millis(last_moment - chain_time.max(now))));
        };
        self.pause(why).await.map(|()| None)
    }

    async fn pause(&mut self, why: &str) -> Result<()> {
        if self.is_visiting {
            return Err(Error::Unfinished(why.into()));
        }
        self.progress.waiting(why);
        self.view.wait(&cppdd_round::Silent).await
    }
}

/// A member's relay step, computed by its edge server if it has one.
struct ThroughEdge<'a> {
    member: &'a Participant<'a>,
    edge: Option<&'a Edge>,
}

#[async_trait]
impl Offload for ThroughEdge<'_> {
    /// Sending the seed to the edge server is acceptable only because the member is about to
    /// publish it anyway.
    async fn step(&self, seed: &Seed, previous: &Vector, checksum: &Hash) -> Option<Opening> {
        let (edge, Participant { view, index, progress, .. }) = (self.edge?, self.member);
        let patience = Duration::from_millis((view.round().params.deadline / 20).min(5_000));
        let context = self.member.context();
        let state = edge.step(context.ctx(), *index, seed, previous, patience).await;
        let checked = state.and_then(|state| {
            let opening = member::relay_opening(seed, &state);
            reader::validate_step(context, *index, &opening, checksum)
                .map_err(|_| "gave an answer that does not match the step checksum")?;
            Ok(opening)
        });
        match &checked {
            Ok(_) => progress.note("the edge server computed the step, and it checks out"),
            Err(why) => progress.warn(&format!("the edge server {why}; stepping locally")),
        }
        checked.ok()
    }
}
