//! The decisions that a role leaves to its user.

use crate::{Abort, Error, Invitation, Offer, Progress, Result};

/// A user who follows a role's [`Progress`], and answers its questions.
pub trait Dialogue: Progress {
    /// Whether the member joins, which pays any deposit. The checks before joining have passed.
    /// If the answer is no, nothing is sent.
    fn joins(&self, offer: &Offer<'_>) -> Result<bool>;

    /// The names of the members whom a restart leaves out.
    fn whom_to_drop(&self, _abort: &Abort, _invitation: &Invitation) -> Result<Vec<String>> {
        Err(Error::Input("nobody can be asked whom to drop; name them, or keep all".into()))
    }
}

/// A program that joins every round that it is given, as `--yes` does, and reports its progress to `P`.
#[derive(Clone, Copy, Debug)]
pub struct Unattended<P>(P);

impl<P: Progress> Unattended<P> {
    /// Reports to `progress`, which should keep the warnings: some say that a figure is in doubt.
    pub fn new(progress: P) -> Self {
        Self(progress)
    }
}

impl<P: Progress> Progress for Unattended<P> {
    fn note(&self, message: &str) {
        self.0.note(message);
    }

    fn warn(&self, message: &str) {
        self.0.warn(message);
    }

    fn waiting(&self, message: &str) {
        self.0.waiting(message);
    }
}

impl<P: Progress> Dialogue for Unattended<P> {
    fn joins(&self, _: &Offer<'_>) -> Result<bool> {
        Ok(true)
    }
}
