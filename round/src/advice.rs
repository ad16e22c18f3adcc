//! Who has to act, and when.

use cppdd_board::{Millis, Party, Phase};

use crate::{Sum, View, time::local_moment};

impl View {
    /// Whom a coordinator has to chase, and by when, if the round is running.
    pub fn whom_to_chase(&self) -> Option<String> {
        let (round, due) = (self.round(), local_moment(self.round().due()));
        let who = self.names().list(&self.replay().awaited(), usize::MAX);
        Some(if self.can_recover() {
            format!(
                "to chase: any one member, whose `run` or `resume` releases the round. After {due}, \
                 `cppdd-client expire` with any key does that too"
            )
        } else if self.needs_any_member() {
            "to chase: any one member who is still in, whose `run` or `resume` begins the next round".into()
        } else if round.phase.is_final() {
            return None;
        } else if self.is_overdue() && self.could_go_on() {
            format!(
                "to chase: {who}, due by {due}; or any other member, whose `run` or `resume` drops the late"
            )
        } else {
            format!("to chase: {who}; due by {due}")
        })
    }

    /// When the member at this position is next needed, if the round is running.
    pub fn when_needed(&self, member: u32) -> Option<String> {
        let (round, party) = (self.round(), Party::Member(member));
        let (name, due) = (self.names().of(party), local_moment(round.due()));
        let is_awaited = self.replay().awaited().contains(&party);
        Some(if self.can_recover() {
            format!(
                "enough members have stepped: {name} can release the round with `run` or `resume`. If no \
                 member has by {due}, the result may be lost"
            )
        } else if self.needs_any_member() && self.replay().included().contains(&party) {
            format!("{name} is needed now: `run` or `resume` begins the next round")
        } else if round.phase.is_final() {
            return None;
        } else if self.is_overdue() && is_awaited && round.phase < Phase::Releasing {
            format!("{name} is late, but still counts if it comes before anybody ends the round")
        } else if self.is_overdue() {
            let outcome = if self.could_go_on() { "drops the late" } else { "ends the round" };
            format!("the deadline has passed: the next `run` or `resume` of {name} {outcome}")
        } else if is_awaited {
            format!("{name} is needed now, and by {due} at the latest")
        } else if self.has_done_all(member) {
            format!(
                "{name} has done its whole part. Come back for the result; the next step is due by {due}"
            )
        } else {
            let safe = local_moment(self.safe_until());
            format!(
                "nothing is due from {name} now. Its turn can come at any time, so come back by {safe}"
            )
        })
    }

    /// The time by which the member at this position should next run, unless it has nothing left to
    /// do. It may have passed.
    pub fn needed_by(&self, member: u32) -> Option<Millis> {
        let round = self.round();
        if self.can_recover()
            || self.is_overdue()
            || self.replay().awaited().contains(&Party::Member(member))
        {
            Some(round.due())
        } else if round.phase.is_final() && !self.goes_on() || self.has_done_all(member) {
            None
        } else {
            Some(self.safe_until())
        }
    }

    fn has_done_all(&self, member: u32) -> bool {
        let (round, is_census) = (self.round(), self.invitation().terms().sum() == Sum::Census);
        round.phase == Phase::Releasing && round.done.contains(member) && !is_census
    }

    /// Until when a member that is not awaited can stay away. Its turn could come with the next block,
    /// and the last tenth is kept in hand, since no step is sent close to the deadline.
    fn safe_until(&self) -> Millis {
        self.time().saturating_add(self.round().params.deadline / 10 * 9)
    }

    /// Whether what the round lacks is no one member's part: a successor, or a recovery.
    pub fn needs_any_member(&self) -> bool {
        self.replay().is_opening_successor() || self.goes_on() || self.can_recover()
    }

    /// Whether the round has steps enough to open the shares of the members who have not stepped.
    pub fn can_recover(&self) -> bool {
        let (round, context) = (self.round(), self.invitation().context());
        round.phase == Phase::Releasing
            && context.threshold().is_some_and(|steps| round.progress >= steps)
            && self.replay().holders(context).is_ok_and(|holders| holders.suffice(context))
    }

    /// Whether those who have done their part in this phase would make a successor.
    fn could_go_on(&self) -> bool {
        let (round, quorum) = (self.round(), self.replay().features().quorum);
        (Phase::Joining..Phase::Releasing).contains(&round.phase)
            && quorum.is_some_and(|it| self.replay().progress() >= it)
    }
}
