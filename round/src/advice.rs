//! Who has to act, and when.

use cppdd_board::{Party, Phase};

use crate::{View, time::local_moment};

impl View {
    /// Whom a coordinator has to chase, and by when, if the round is running.
    pub fn whom_to_chase(&self) -> Option<String> {
        if self.needs_any_member() {
            return Some("to chase: any one member who is still in, to `run` or `resume`".into());
        }
        let round = Some(self.round()).filter(|round| !round.phase.is_final())?;
        let (who, due) =
            (self.names().list(&round.awaited(), usize::MAX), local_moment(round.due()));
        Some(format!("to chase: {who}; due by {due}"))
    }

    /// When the member at this position is next needed, if the round is running.
    pub fn when_needed(&self, member: u32) -> Option<String> {
        if self.needs_any_member() && self.replay().included().contains(&Party::Member(member)) {
            let name = self.names().of(Party::Member(member));
            return Some(format!(
                "{name}, or any other member, can move the round on: come back in a minute"
            ));
        }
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

    /// Whether what the round lacks is no one member's part: a successor, or a recovery.
    pub fn needs_any_member(&self) -> bool {
        let is_opening = self.phase() == Phase::Opening && self.replay().parent().is_some();
        is_opening || self.goes_on() || self.can_recover()
    }

    /// Whether the round has steps enough to open the shares of the members who have not stepped.
    pub fn can_recover(&self) -> bool {
        let (round, context) = (self.round(), self.invitation().context());
        round.phase == Phase::Releasing
            && context.threshold().is_some_and(|steps| round.progress >= steps)
            && self.replay().holders(context).is_ok_and(|holders| holders.suffice(context))
    }
}
