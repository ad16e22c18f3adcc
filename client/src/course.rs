//! What a member keeps of one period, across all the rounds that the period takes.
//!
//! Two released rounds of one sequence would give away the difference of their rosters. A node that
//! lies can show each member another history, so the guard against that is here, on the member's own
//! disk: it has one current round, which only ever gives way to a smaller one.
//!
//! With a census, a period has two sums. The member passes from the first to the second once, and
//! only from the very census that it was in.

use cppdd_board::Hash;
use cppdd_board2::Positions;
use cppdd_round::{
    Error, Result, Sum, View,
    state::{Digest, Record},
};
use serde::{Deserialize, Serialize};

use crate::{input::Fingerprint, saved::KeptInput};

/// The empty file which says that the member has asked to abort, and so wants no part in a successor.
pub const QUIT: &str = "quit";

/// A member's course through a sequence. It is kept in the folder of the sequence's first round.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Course {
    /// The only round in which the member acts. It is saved before the member joins that round.
    pub current: Option<Current>,
    /// The input from which the member's blobs are made.
    pub input: Option<KeptInput>,
    /// The data of the member's first blob. Its blob in any successor has the same.
    pub fixed: Option<Fingerprint>,
}

impl Record for Course {
    const FILE: &'static str = "course.json";
    const FORMAT: &'static str = "cppdd-course";
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Current {
    pub context: Digest,
    round: u32,
    /// Its members, by their positions in the first round.
    roster: Positions,
    /// Whether the member's step may have been sent. It is set before sending.
    pub stepped: bool,
    /// The context of the census that the round follows, if it is for the figures.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    census: Option<Digest>,
}

impl Current {
    pub fn of(view: &View) -> Self {
        let (first, own) = (view.invitation().first().terms(), view.invitation().terms());
        // A successor's roster keeps the order of the first.
        let mut rest = own.roster.iter().peekable();
        let kept = (0..).zip(&first.roster).filter(|(_, it)| rest.next_if_eq(it).is_some());
        Self {
            context: Digest(view.round().context),
            round: view.replay().number(),
            roster: kept.map(|(position, _)| position).collect(),
            stepped: false,
            census: own.census_context().map(Digest),
        }
    }

    /// It is not enough that `next` is some other round's child. A node could skip a generation, and
    /// show a cousin of this round.
    fn check_move_to(&self, next: &Self) -> Result<()> {
        let (from, to) = (self.round, next.round);
        let is_smaller = next.roster.count() < self.roster.count()
            && next.roster.iter().all(|member| self.roster.contains(member));
        let is_same_sum = next.census == self.census;
        if (is_same_sum && is_smaller && !self.stepped) || next.census == Some(self.context) {
            Ok(())
        } else if to < from {
            Err(Error::Unfinished(format!(
                "the node shows round {to} running, but this member has gone on to round {from}; \
                 wait for the node to catch up, or use another"
            )))
        } else {
            let why = match self.stepped {
                _ if !is_same_sum && next.census.is_some() => {
                    "it follows another census than the one that this member joined last".into()
                }
                _ if !is_same_sum => format!("this member has left the census for round {from}"),
                true => format!("this member has sent its step in round {from}"),
                false => format!(
                    "its roster is not a part of that of round {from}, which this member joined"
                ),
            };
            Err(Error::Verification(format!(
                "the node shows the sequence going on in round {to}, but {why}. A second sum could \
                 give somebody's data away, so nothing was sent; use another node"
            )))
        }
    }
}

impl Course {
    /// Whether the round with this context is the current one.
    pub fn is_in(&self, round: &Hash) -> bool {
        self.current.as_ref().is_some_and(|current| current.context.0 == *round)
    }

    /// Fails unless the round in `view` is the current one, or may become it.
    pub fn check(&self, view: &View) -> Result<()> {
        // The others rely on this member filling the cells that it was counted for.
        if view.invitation().terms().sum() == Sum::Figures && self.fixed.is_none() {
            return Err(Error::Input(
                "this account was in the census, but not from this state folder, so nothing shows \
                 that its data is the same. Nothing was sent: run again with the --state-dir that it \
                 joined with. If that folder is lost, `cppdd-client abort` leaves the round"
                    .into(),
            ));
        }
        match &self.current {
            Some(current) if !self.is_in(&view.round().context) => {
                current.check_move_to(&Current::of(view))
            }
            _ => Ok(()),
        }
    }
}
