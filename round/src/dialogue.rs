//! The decisions that a role leaves to its user.

use cppdd_payload::Breakdown;

use crate::{Abort, Error, Invitation, Progress, Result};

/// Something that cannot be undone, and so needs the user's agreement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question<'a> {
    /// Whether to join the round, which pays any deposit.
    #[non_exhaustive]
    Join {
        /// The member's name on the roster.
        name: &'a str,
    },
    /// Whether to abort a round that the member has joined, because its secrets are not in the
    /// state folder. If they are only in another folder, the answer is no.
    AbortWithoutSecrets,
}

impl<'a> Question<'a> {
    /// The question whether to join as `name`.
    #[doc(hidden)]
    pub fn join(name: &'a str) -> Self {
        Self::Join { name }
    }
}

/// A user who follows a role's [`Progress`], and answers its questions.
pub trait Dialogue: Progress {
    /// Shows a member the terms that it has yet to agree to, and what was read of its data.
    fn review(&self, _invitation: &Invitation, _data: Option<&Breakdown>) {}

    /// Whether the user agrees. If not, the role stops, and nothing has been sent.
    fn agrees(&self, question: Question<'_>) -> Result<bool>;

    /// The names of the members whom a restart leaves out.
    fn whom_to_drop(&self, _abort: &Abort, _invitation: &Invitation) -> Result<Vec<String>> {
        Err(Error::Input("nobody can be asked whom to drop; name them, or keep all".into()))
    }
}

/// A program that agrees to everything, as `--yes` does, and reports its progress to `P`.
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
    fn agrees(&self, _: Question<'_>) -> Result<bool> {
        Ok(true)
    }
}
