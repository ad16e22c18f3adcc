//! What members post in the Confirming phase of a proved or a sliced round.

use alloc::vec;

use cppdd_board::{Error, Hash, Phase, Round, Transcript, hash};

use super::{Call, Effect, Host, ensure};
use crate::{Event, Features};

impl<H: Host> Call<'_, H> {
    pub(super) fn reveal(&mut self, secret: &[u8; 32]) -> Result<Effect, Error> {
        let (round, member, _) = self.post_once(|features| features.proved)?;
        Ok(effect(round, Event::Revealed { member, secret: *secret }))
    }

    /// T takes the sum in, so that all who confirm have agreed on the same result.
    pub(super) fn sum_slice(&mut self, sum: &Hash) -> Result<Effect, Error> {
        let (mut round, member, posted) = self.post_once(|features| features.sliced)?;
        round.transcript = Transcript(hash("transcript slice", &(round.transcript, member, sum)));
        // Confirming begins only now, so it gets a whole deadline.
        if posted == round.params.members {
            round.since = self.origin.time;
        }
        Ok(effect(round, Event::SliceSummed { member, sum: *sum }))
    }

    /// Records the caller's one post. Returns the round, the caller's position, and how many have
    /// now posted.
    fn post_once(&mut self, allows: fn(&Features) -> bool) -> Result<(Round, u32, u32), Error> {
        let (round, extension) = self.extended()?;
        let (round, mut extension) = (round.clone(), extension.clone());
        let member = self.member()?;
        ensure(allows(&extension.features) && round.phase == Phase::Confirming, Error::WrongPhase)?;
        ensure(!extension.posted.contains(member), Error::AlreadyDone)?;

        extension.posted.insert(member);
        self.host.set_extension(self.number, &extension);
        Ok((round, member, extension.posted.count()))
    }
}

fn effect(round: Round, event: Event) -> Effect {
    Effect { round, verdict: None, events: vec![event], is_hashed: false }
}
