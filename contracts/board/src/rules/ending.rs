//! The ways to end a round early, and the withdrawals that follow any end.

use super::{Call, Host, ensure};
use crate::{Abort, Error, Event, Member, Party, Phase, Reason};

impl<H: Host> Call<'_, H> {
    pub(super) fn leave(&mut self, accused: Option<Party>) -> Result<(), Error> {
        let member = self.member()?.index;
        ensure(!self.round.phase.is_final(), Error::WrongPhase)?;
        let has_stepped = self.round.phase == Phase::Releasing && self.round.done.contains(member);
        ensure(!has_stepped, Error::AlreadyDone)?;
        let is_possible = match accused {
            None => true,
            Some(Party::Coordinator) => self.has_dealer(),
            Some(Party::Member(other)) => other != member && other < self.round.params.members,
        };
        ensure(is_possible, Error::BadAccusation)?;

        self.abort(Reason::Left { member, accused });
        Ok(())
    }

    pub(super) fn cancel(&mut self, accused: Option<u32>) -> Result<(), Error> {
        self.coordinator()?;
        ensure(self.round.phase < Phase::Releasing, Error::WrongPhase)?;
        let is_possible =
            accused.is_none_or(|member| self.has_dealer() && member < self.round.params.members);
        ensure(is_possible, Error::BadAccusation)?;

        self.abort(Reason::Cancelled { accused });
        Ok(())
    }

    pub(super) fn expire(&mut self) -> Result<(), Error> {
        ensure(!self.round.phase.is_final(), Error::WrongPhase)?;
        ensure(self.origin.time > self.round.due(), Error::NotOverdue)?;

        self.abort(Reason::Expired);
        Ok(())
    }

    pub(super) fn withdraw(&mut self) -> Result<(), Error> {
        let member = self.member()?;
        ensure(self.round.phase.is_final(), Error::WrongPhase)?;
        let amount = self.round.owed(&member);
        ensure(amount > 0, Error::NothingToWithdraw)?;

        self.update_member(Member { deposited: false, ..member });
        self.events.push(Event::Withdrawn { member: member.index, amount });
        Ok(())
    }

    pub(super) fn abort(&mut self, reason: Reason) {
        let phase = self.round.phase;
        self.round.phase = Phase::Aborted;
        self.round.abort = Some(Abort { phase, reason });
        self.events.push(Event::Aborted { phase, reason, responsible: self.round.responsible() });
    }
}
