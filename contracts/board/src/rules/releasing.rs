//! The steps, and the verdicts on the data checksum that follow the release.

use super::{Call, Host, ensure};
use crate::{
    Error, Event, MAX_OPENING, Member, Phase, RETRIES, Reason, Release, Verdict, step_checksum,
};

impl<H: Host> Call<'_, H> {
    /// A rejection is a verdict and not an error, because an error would leave no record.
    ///
    /// A step counts until somebody expires the round. It is public once sent, so refusing a late
    /// one would protect nothing.
    pub(super) fn step(&mut self, opening: &[u8]) -> Result<Verdict, Error> {
        let member = self.awaited_member(Phase::Releasing)?;
        let is_relay = self.round.params.release == Release::Relay;
        ensure(!is_relay || member.index == self.round.progress, Error::OutOfTurn)?;
        ensure(opening.len() <= MAX_OPENING, Error::BadLength)?;

        let found = step_checksum(&self.round.context, member.index, opening);
        let matches = self.host.checksum(self.number, member.index) == Some(found);
        let verdict = if matches { Verdict::Accepted } else { Verdict::Rejected };
        self.events.push(Event::Stepped { member: member.index, verdict, opening: opening.into() });

        if matches {
            self.mark_done(member.index);
            if is_relay {
                self.round.since = self.origin.time;
            }
            if self.all_done() {
                self.round.phase = Phase::Released;
                self.events.push(Event::Released { transcript: self.round.transcript.0 });
            }
        } else {
            let rejections = member.rejections + 1;
            self.update_member(Member { rejections, ..member });
            if rejections > RETRIES {
                self.abort(Reason::Rejected { member: member.index });
            }
        }
        Ok(verdict)
    }

    pub(super) fn attest(&mut self, verdict: Verdict) -> Result<(), Error> {
        let member = self.member()?;
        ensure(self.has_dealer(), Error::NoDataChecksum)?;
        self.in_phase(Phase::Released)?;
        ensure(!member.attested, Error::AlreadyDone)?;

        self.update_member(Member { attested: true, ..member });
        self.events.push(Event::Attested { member: member.index, verdict });
        Ok(())
    }
}
