//! Who gets the deposits back.

use crate::{Abort, Balance, Member, Phase, Reason, Round};

impl Round {
    /// What `member` can withdraw now.
    ///
    /// Everyone gets its deposit back once the round is over, except those responsible for an
    /// abort during Releasing. Theirs go to the others in equal shares, and the remainder to the
    /// first of the others. If there are no others, all are refunded.
    pub fn owed(&self, member: &Member) -> Balance {
        if !self.phase.is_final() || !member.deposited {
            return 0;
        }
        let deposit = self.params.deposit;
        let Some(Abort { phase: Phase::Releasing, reason }) = self.abort else { return deposit };

        let (culprits, is_culprit): (u32, &dyn Fn(u32) -> bool) = match &reason {
            Reason::Rejected { member } | Reason::Left { member, .. } => (1, &|i| i == *member),
            Reason::Expired => (self.params.members - self.progress, &|i| !self.done.contains(i)),
            Reason::Cancelled { .. } => (0, &|_| false),
        };
        let others = Balance::from(self.params.members - culprits);
        if others == 0 {
            return deposit;
        }
        if is_culprit(member.index) {
            return 0;
        }
        // `Params::check` has shown that all the deposits together fit a balance.
        let forfeited = deposit * Balance::from(culprits);
        let is_first = (0..member.index).all(is_culprit);
        deposit + forfeited / others + if is_first { forfeited % others } else { 0 }
    }
}
