//! From a round to its successor: after an abort without the absent, or after a census.

use std::sync::Arc;

use cppdd_board::{Event, Millis, Phase};
use cppdd_round::{Error, Result, View, state::Record};

use super::Participant;
use crate::{
    course::{Course, Current},
    holdings::Holdings,
    saved::{self, Saved},
};

impl Participant<'_> {
    /// Whether the round is to have a successor, and this member is among those who go on.
    pub(super) fn goes_on(&self) -> bool {
        self.view.replay().successor_roster().is_some_and(|roster| roster.contains(self.index))
    }

    /// Whether this member has nothing more to do in the sequence.
    pub(super) fn is_through(&self) -> bool {
        self.view.phase().is_final() && !self.goes_on()
    }

    /// Moves through the successors that are already open, and settles each round that it leaves.
    pub(crate) async fn catch_up(&mut self) -> Result<()> {
        while self.goes_on()
            && let Some(successor) = self.view.successor().await?
        {
            self.settle().await?;
            self.shift(successor)?;
        }
        Ok(())
    }

    /// Moves to the successor, and opens it if nobody else does.
    pub(super) async fn follow(&mut self) -> Result<()> {
        let replay = self.view.replay();
        let is_end =
            |event: &Event| matches!(event, Event::Aborted { .. } | Event::Released { .. });
        let end = replay.base_effects().rfind(|(_, event)| is_end(event));
        let ended = end.map_or(0, |(position, _)| replay.entries()[position as usize].time);
        let before = replay.successor_roster().into_iter().flat_map(|roster| roster.iter());
        let rank = before.take_while(|&member| member < self.index).count();

        self.progress.note(&self.view.standing());
        loop {
            if let Some(successor) = self.view.successor().await? {
                return self.shift(successor);
            } else if self.is_due(ended, rank).await? {
                self.check_census().await?;
                self.progress.waiting("opening the next round");
                self.view.open_successor(&self.signer).await?;
            } else {
                self.view.wait(self.progress).await?;
            }
        }
    }

    /// Posts a successor's roster, unless somebody else is doing so.
    pub(super) async fn enrol(&mut self) -> Result<()> {
        let moved = self.view.replay().entries().last().map_or(0, |entry| entry.time);
        if !self.is_due(moved, self.index as usize).await? {
            return self.view.wait(self.progress).await;
        }
        self.progress.waiting("posting the roster");
        self.view.send(&self.signer, &self.view.enrolments()).await
    }

    /// Whether it is this member's turn at a job that any member could have done from time `since`.
    ///
    /// If all did it at once, all but one would pay for a failed call. So the member of `rank` 0
    /// goes first, and each later turn brings in as many again. A visitor cannot wait for its turn.
    pub(super) async fn is_due(&self, since: Millis, rank: usize) -> Result<bool> {
        const BLOCKS: Millis = 4;
        const SHORTEST: Millis = 500;
        let turn = self.block_time().await?.saturating_mul(BLOCKS).max(SHORTEST);
        let turns = Millis::from(usize::BITS - rank.leading_zeros());
        let delay = turn.saturating_mul(turns).min(self.view.round().params.deadline / 4);
        Ok(self.is_visiting || self.view.time() >= since.saturating_add(delay))
    }

    /// Turns to another round of the sequence. That alone commits the member to nothing.
    fn shift(&mut self, view: View) -> Result<()> {
        let account = self.signer.account();
        let folder = Arc::new(self.state.lock_round(&account, &view.round().context)?);
        if self.view.phase() == Phase::Released {
            self.census_locked = self.locked()?;
        }
        (self.locked, self.cleared) = (None, Vec::new());
        self.is_owed_earlier |= self.owed() > 0;
        self.saved = Saved::load(&folder, &self.vault, view.invitation().context())?;
        self.index = view.invitation().position(&account)?;
        self.holdings = Holdings { folder: folder.clone(), store: view.blob_store().clone() };
        (self.view, self.folder) = (view, folder);
        Ok(())
    }

    /// Makes this round the member's current one, and erases its secrets for the one before.
    /// Without a quorum or a census there is only one.
    pub(super) fn enter(&mut self) -> Result<()> {
        if !self.has_sequence() || self.course.is_in(self.ctx()) {
            return Ok(());
        }
        self.course.check(&self.view)?;
        let (before, current) = (self.course.current.clone(), Current::of(&self.view));
        self.save_course(|course| course.current = Some(current))?;
        match before {
            None => Ok(()),
            Some(before) if before.context.0 == *self.first_ctx() => saved::erase(&self.home),
            Some(before) => {
                saved::erase(&self.state.lock_round(&self.signer.account(), &before.context.0)?)
            }
        }
    }

    /// Changes the course: on disk first, so that nothing unsaved is ever acted on.
    pub(super) fn save_course(&mut self, change: impl FnOnce(&mut Course)) -> Result<()> {
        let mut course = self.course.clone();
        change(&mut course);
        match course {
            Course { current: None, input: None, fixed: None } => {
                self.home.remove_all(Course::FILE)?
            }
            _ => self.home.save(&course)?,
        }
        self.course = course;
        Ok(())
    }

    /// Fails, with the reason, unless the sequence was released with this member in it.
    pub(super) fn expect_result(&self) -> Result<()> {
        if self.view.goes_on() {
            return Err(Error::Aborted(format!(
                "this member was dropped, and the others go on without its data: {}. `cppdd-client result` \
                 gets theirs",
                self.view.standing()
            )));
        }
        self.view.reader().expect_release()?;
        self.expect_fair_deal()
    }
}
