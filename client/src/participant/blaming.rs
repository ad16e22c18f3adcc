//! Finding whose masks are false, in a proved round whose sum check has failed.

use cppdd_board::Party;
use cppdd_board2::Added;
use cppdd_round::{Result, scheme::Secrets, state::Digest};

use super::Participant;

impl Participant<'_> {
    /// Records that the member's own sum check has failed, so that it never confirms or steps.
    pub(super) fn turn_to_blame(&mut self) -> Result<()> {
        self.progress.warn("the members' masks do not add up; finding out whose are false");
        let transcript = Digest(self.view.round().transcript.0);
        self.save(|saved| saved.blamed = Some(transcript))
    }

    /// Reveals the member's exchange secret, and checks the others' as they come. Its lock, which it
    /// will never open, still hides its input.
    pub(super) async fn blame(&mut self, secrets: &dyn Secrets) -> Result<()> {
        if let Some(secret) = secrets.reveal().filter(|_| self.posts().revealed.is_none()) {
            return self.view.post(&self.signer, &[Added::Reveal { secret: *secret }]).await;
        }
        let (replay, cleared) = (self.view.replay(), &self.cleared);
        let is_new = |member| !cleared.contains(&member);
        let at_fault = self.scheme().blame(self.context(), replay, &self.holdings, &is_new).await?;
        self.view.invitation().expect_no_fault(&at_fault)?;
        self.cleared = replay.revealed();
        self.wait_or_expire().await
    }

    /// Names those who have revealed their secrets, to a member whose own sum check holds.
    pub(super) fn warn_of_needless_blame(&self) {
        let who: Vec<_> = self.view.replay().revealed().into_iter().map(Party::Member).collect();
        if !who.is_empty() {
            let who = self.view.names().list(&who, 12);
            self.progress.warn(&format!(
                "{who} started blame without cause: the masks add up, so this member confirms"
            ));
        }
    }
}
