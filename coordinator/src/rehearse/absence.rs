//! The absences that a rehearsal can play.

use cppdd_board::Phase;

/// When a member is away. It never comes back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Absence {
    /// It never comes.
    Throughout,
    /// It joins, and does not contribute.
    AfterJoining,
    /// It contributes, and does not confirm.
    AfterContributing,
    /// It confirms, and does not step.
    AfterConfirming,
}

impl Absence {
    /// The member does its part in each round until one reaches this phase.
    pub(super) fn first_missed(self) -> Phase {
        match self {
            Self::Throughout => Phase::Joining,
            Self::AfterJoining => Phase::Contributing,
            Self::AfterContributing => Phase::Confirming,
            Self::AfterConfirming => Phase::Releasing,
        }
    }
}
