//! Who has to act, and when.

use cppdd_board::{Party, Phase};

use crate::{View, time::local_moment};

impl View {
    /// Whom a coordinator has to chase, and by when, if the round is running.
    pub fn whom_to_chase(&self) -> Option<String> {
        let round = Some(self.round()).filter(|round| !round.phase.is_final())?;
        let (who, due) =
            (self.names().list(&round.awaited(), usize::MAX), local_moment(round.due()));
        Some(format!("to chase: {who}; due by {due}"))
    }

    /// When the member at this position is next needed, if the round is running.
    pub fn when_needed(&self, member: u32) -> Option<String> {
        let round = Some(self.round()).filter(|round| !round.phase.is_final())?;
        let (name, due) = (self.names().of(Party::Member(member)), local_moment(round.due()));
        if round.awaited().contains(&Party::Member(member)) {
            return Some(format!("{name} is needed now, and by {due} at the latest"));
        }
        if round.phase == Phase::Releasing && round.done.contains(member) {
            return Some(format!(
                "{name} has done its whole part. Come back for the result; the next step is due by {due}"
            ));
        }
        // Its turn could come with the next block. The last tenth is kept in hand, since no step is
        // sent close to the deadline.
        let safe = local_moment(self.time().saturating_add(round.params.deadline / 10 * 9));
        Some(format!(
            "nothing is due from {name} now. Its turn can come at any time, so come back by {safe}"
        ))
    }
}
