//! A member's step: the one message that cannot be taken back.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use async_trait::async_trait;
use cppdd_board::{Action, Hash, Millis, Phase, Release};
use cppdd_protocol::{Seed, Vector, member, reader};
use cppdd_round::{
    Result,
    scheme::{Offload, Opening, Secrets},
};

use super::{Participant, Settings};
use crate::edge::Edge;

impl Participant<'_> {
    /// Sends the member's step, unless that is unsafe now. It is called only once the replayed log
    /// has reached the releasing phase, so all the confirmations are final and valid.
    pub(super) async fn step(&mut self, secrets: &dyn Secrets, settings: &Settings) -> Result<()> {
        if self.hold_back().await? {
            return Ok(());
        }
        let offloads =
            settings.edge.is_some() && self.view.round().params.release == Release::Relay;
        if offloads && !self.record_step_if_safe().await? {
            return Ok(());
        }
        let checksum = self.view.replay().checksum(self.index).unwrap_or_default();
        let edge = ThroughEdge { member: self, edge: settings.edge.as_ref() };
        let opening = secrets.opening(self.reader(), &checksum, &edge).await?;
        self.blamed(reader::validate_step(self.context(), self.index, &opening, &checksum))?;

        if !self.record_step_if_safe().await? {
            return Ok(());
        }
        self.send(Action::Step { opening: opening.to_vec() }).await?;
        self.note_if_done(Phase::Releasing, "stepped");
        Ok(())
    }

    /// Makes the last check before the seed leaves this process, and returns whether it may.
    ///
    /// If this round aborts before the step, another round of this account may reuse the data. The
    /// step and the reuse are both recorded in the history under one lock, so only one can happen.
    async fn record_step_if_safe(&mut self) -> Result<bool> {
        if self.history().await?.note_step(&self.view)? {
            return Ok(!self.hold_back().await?);
        }
        self.pause("not stepping: a node has shown this round aborted").await.map(|()| false)
    }

    /// If a step sent now might become public in an aborted round, waits for a block and returns
    /// `true`.
    async fn hold_back(&mut self) -> Result<bool> {
        let block_time = self.block_time().await?;
        let round = self.view.round();
        let (due, deadline) = (round.due(), round.params.deadline);
        let margin = block_time.saturating_mul(2).saturating_add((deadline / 20).min(60_000));
        let latest = self.view.latest().await?;
        // A node that has stalled shows an old time, so this machine's clock counts too.
        let now = self.view.time().max(clock());

        let why = if latest.is_none_or(|latest| latest.phase != Phase::Releasing) {
            "not stepping: the node's newest block shows the round ending"
        } else if now.saturating_add(margin) >= due {
            "not stepping: the deadline is too close, by the chain's clock or this machine's"
        } else {
            return Ok(false);
        };
        self.pause(why).await.map(|()| true)
    }

    async fn pause(&mut self, why: &str) -> Result<()> {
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

fn clock() -> Millis {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Millis::try_from(elapsed.as_millis()).unwrap_or(Millis::MAX)
}
