//! Whose turn it is while slices are summed or blame runs, which the board's own record of the phase does not show.

use cppdd_board::{Party, Phase, Reason};

use crate::Replay;

impl Replay {
    /// The members who had yet to sum their slices when the round was last running. Nobody can
    /// confirm before they have.
    pub fn unsummed(&self) -> Vec<Party> {
        if !self.features().sliced || self.reached() != Phase::Confirming {
            return Vec::new();
        }
        let unsummed = (0..).zip(self.posts()).filter(|(_, posts)| posts.slice_sum.is_none());
        unsummed.map(|(member, _)| Party::Member(member)).collect()
    }

    /// The members who have revealed their secrets in blame.
    pub fn revealed(&self) -> Vec<u32> {
        (0..)
            .zip(self.posts())
            .filter_map(|(member, posts)| posts.revealed.map(|_| member))
            .collect()
    }

    /// All the others.
    pub fn unrevealed(&self) -> Vec<u32> {
        (0..)
            .zip(self.posts())
            .filter(|(_, posts)| posts.revealed.is_none())
            .map(|it| it.0)
            .collect()
    }

    /// Whose turn it is.
    pub fn awaited(&self) -> Vec<Party> {
        let all = self.round().awaited();
        let has_revealed = |party: &Party| matches!(party, Party::Member(it) if self.posts()[*it as usize].revealed.is_some());
        let first = match self.round().phase {
            Phase::Confirming if self.features().sliced => self.unsummed(),
            Phase::Confirming => all.iter().copied().filter(|party| !has_revealed(party)).collect(),
            _ => Vec::new(),
        };
        if first.is_empty() { all } else { first }
    }

    /// How many members have done what is due now.
    pub fn progress(&self) -> u32 {
        match self.unsummed().len() {
            0 => self.round().progress,
            unsummed => self.round().params.members - unsummed as u32,
        }
    }

    /// Who ended the round, or missed its deadline. Where a sum of a slice is missing, the board
    /// itself names every member, since none could confirm.
    pub fn responsible(&self) -> Vec<Party> {
        let is_expired = self.round().abort.is_some_and(|abort| abort.reason == Reason::Expired);
        match self.unsummed() {
            unsummed if is_expired && !unsummed.is_empty() => unsummed,
            _ => self.round().responsible(),
        }
    }
}
