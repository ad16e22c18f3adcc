//! A member's part in one period: the file that it is preparing, and then the work on its behalf.

use std::{sync::Arc, time::Duration};

use cppdd_client::{Input, Member};
use cppdd_round::{Dialogue, Error, Offer, Progress, Result, StateDir};
use parking_lot::{Mutex, MutexGuard};
use tokio::task::AbortHandle;

use super::draft::Draft;

/// How long the work rests after a failure that may pass.
const PAUSE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Part(Mutex<State>);

#[derive(Default)]
pub struct State {
    /// The member's file until it has agreed.
    pub draft: Option<Arc<Draft>>,
    pub work: Work,
    /// What the member should know of the work, oldest first.
    pub warnings: Vec<String>,
    /// Why the work last stopped, until it gets further.
    pub failure: Option<Arc<Error>>,
    /// Whether the library has reported progress since it was told to join.
    has_begun: bool,
    task: Option<AbortHandle>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Work {
    #[default]
    None,
    Running,
    Ended,
}

impl Part {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock()
    }

    pub fn is_at_work(&self) -> bool {
        self.state().work == Work::Running
    }

    /// Goes on with what the member agreed to earlier, unless that is under way or has ended.
    pub fn resume(self: Arc<Self>, member: Member) {
        let mut state = self.state();
        if state.work == Work::None {
            state.work = Work::Running;
            state.task = Some(tokio::spawn(self.clone().work(member.into(), None)).abort_handle());
        }
    }

    pub fn stop(&self) {
        let mut state = self.state();
        state.task.take().iter().for_each(AbortHandle::abort);
        state.work = Work::Ended;
    }

    /// Lets the work be [resumed](Self::resume) after a failure.
    pub fn try_again(&self) {
        let mut state = self.state();
        if state.work == Work::Ended {
            (state.work, state.failure) = (Work::None, None);
        }
    }

    /// Joins, and returns once a later run could go on from there, or joining has failed.
    pub async fn start(self: Arc<Self>, member: Member, input: Input) {
        let member = Arc::new(member);
        if self.begin() {
            let task = tokio::spawn(self.clone().work(member.clone(), Some(input)));
            self.state().task = Some(task.abort_handle());
        }
        while self.is_at_work() && !(member.has_agreed() && self.state().has_begun) {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }

    /// Whether the work is this caller's to start.
    fn begin(&self) -> bool {
        let mut state = self.state();
        (state.failure, state.has_begun) = (None, false);
        std::mem::replace(&mut state.work, Work::Running) != Work::Running
    }

    async fn work(self: Arc<Self>, member: Arc<Member>, mut input: Option<Input>) {
        loop {
            let outcome = member.run(input.take(), &*self).await.map(drop);
            if !self.note_outcome(outcome, member.has_agreed()) {
                return;
            }
            tokio::time::sleep(PAUSE).await;
        }
    }

    /// Returns whether to run again. A node comes back, and so does a lock that a service held.
    fn note_outcome(&self, outcome: Result<()>, has_agreed: bool) -> bool {
        let may_pass =
            has_agreed && matches!(outcome, Err(Error::Unfinished(_) | Error::Waiting(_)));
        let mut state = self.state();
        state.work = if may_pass { Work::Running } else { Work::Ended };
        // Another window or the service is then doing this member's part.
        let is_done_elsewhere = |error: &Error| has_agreed && StateDir::is_held(error);
        state.failure = outcome.err().filter(|error| !is_done_elsewhere(error)).map(Arc::new);
        state.has_begun = true;
        may_pass
    }

    fn note_progress(&self) {
        let mut state = self.state();
        (state.failure, state.has_begun) = (None, true);
    }
}

impl Progress for Part {
    fn note(&self, _: &str) {
        self.note_progress();
    }

    fn warn(&self, message: &str) {
        let warnings = &mut self.state().warnings;
        if !warnings.iter().any(|known| known == message) {
            warnings.push(message.into());
        }
    }

    fn waiting(&self, _: &str) {
        self.note_progress();
    }
}

impl Dialogue for Part {
    /// The page has shown the terms, and a run gets an input only from the button that agrees.
    fn joins(&self, _: &Offer<'_>) -> Result<bool> {
        self.state().has_begun = false;
        Ok(true)
    }
}
