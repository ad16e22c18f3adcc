//! Where a period stands for its member, in a few words.

use cppdd_board::Phase;
use cppdd_round::{Error, Status, Sum};

use super::request::Period;
use crate::ui::{
    part::Work,
    round::{Place, Standing},
};

/// What is due from the member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Due {
    /// To read the terms, bring its figures and agree.
    Figures,
    /// To keep its program running.
    Waiting,
    /// To put right what its program keeps running into.
    HeldUp,
    /// To put right what has stopped its program.
    Attention,
    /// To come back to the computer from which it joined.
    Elsewhere,
    Dropped,
    NotInvited,
    Result,
    NoResult,
}

impl Due {
    pub fn of(period: &Period, standing: &Standing) -> Self {
        let (has_stopped, failure) = {
            let state = period.part.state();
            (state.work == Work::Ended, state.failure.clone())
        };
        let lacks_data = matches!(failure.as_deref(), Some(Error::Input(_)));
        let can_join =
            matches!(standing.place, Place::Invited) && standing.status.sum != Sum::Figures;
        match standing.place {
            _ if standing.has_result => Self::Result,
            _ if standing.is_over() => Self::NoResult,
            Place::Dropped(_) => Self::Dropped,
            Place::NotInvited => Self::NotInvited,
            // A program that was killed as it joined needs the file once more.
            _ if can_join && has_stopped && lacks_data => Self::Figures,
            _ if period.is_agreed(standing) && has_stopped => Self::Attention,
            _ if period.is_agreed(standing) && failure.is_some() => Self::HeldUp,
            _ if period.is_agreed(standing) => Self::Waiting,
            _ if can_join => Self::Figures,
            _ => Self::Elsewhere,
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Figures => "Your answer is needed",
            Self::Waiting => "You are taking part",
            Self::HeldUp => "Your part is held up",
            Self::Attention => "This round needs your attention",
            Self::Elsewhere => "You joined from another computer",
            Self::Dropped => "The round goes on without you",
            Self::NotInvited => "Your key is not on this invitation",
            Self::Result => "The result is ready",
            Self::NoResult => "The round ended with no result",
        }
    }

    pub fn tone(self) -> &'static str {
        match self {
            Self::Waiting | Self::Result => "good",
            Self::Figures | Self::Elsewhere | Self::NotInvited => "warn",
            Self::HeldUp | Self::Attention => "bad",
            Self::Dropped | Self::NoResult => "idle",
        }
    }
}

/// What the members are doing now.
pub fn stage(status: &Status) -> String {
    let doing = match status.phase {
        Phase::Opening => "The round is being opened",
        Phase::Joining => "1 of 4: members join",
        Phase::Contributing => "2 of 4: members send their scrambled data",
        Phase::Dealing => "2 of 4: the coordinator checks the members’ data",
        Phase::Confirming if status.is_summing => "3 of 4: each member adds up its slice",
        Phase::Confirming => "3 of 4: members check that everything is there",
        Phase::Releasing => "4 of 4: members unlock the result",
        Phase::Released => "The count is done, and the figures are next",
        Phase::Aborted => "The round starts again without some members",
    };
    match (status.sum, status.phase.is_final()) {
        (Sum::Census, false) => format!("{doing} (first pass: counting who fills each group)"),
        (Sum::Figures, false) => format!("{doing} (second pass: the figures)"),
        _ => doing.into(),
    }
}
