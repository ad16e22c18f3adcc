//! The steps of a threshold round.

use cppdd_board::{Action, Error, Host as _, Phase, step_checksum};

use super::{Call, Effect, Guise, Host, ensure};

impl<H: Host> Call<'_, H> {
    /// Takes a member's step from anyone, the member included.
    ///
    /// A step that does not match is an error, and no verdict. Otherwise a member could end the
    /// round with rejections, after reading the result.
    pub(super) fn step_for(&mut self, member: u32, opening: &[u8]) -> Result<Effect, Error> {
        let (round, extension) = self.extended()?;
        let threshold = extension.features.threshold.ok_or(Error::WrongPhase)?;
        ensure(round.phase == Phase::Releasing, Error::WrongPhase)?;
        let found = step_checksum(&round.context, member, opening);
        let due = self.host.base().checksum(self.number, member).ok_or(Error::NotMember)?;
        ensure(found == due, Error::FalseRecord)?;

        let step = Action::Step { opening: opening.into() };
        let mut effect = self.in_guise(Guise::Member(member), step)?;
        // A step that may open the result leaves a whole deadline in which to recover the others.
        // Otherwise a member could step at the last moment, read the result and expire the round.
        if effect.round.progress >= threshold {
            effect.round.since = self.origin.time;
        }
        Ok(effect)
    }
}
