//! What a member does once its round is over.

use cppdd_board::{Action, Balance, Event, Phase, Verdict};
use cppdd_protocol::{Vector, blob};
use cppdd_round::{Error, Result};

use super::Participant;
use crate::saved;

impl Participant<'_> {
    /// Erases the round's secrets, and makes the calls that are left. Does nothing while the
    /// round is running.
    pub async fn settle(&mut self) -> Result<()> {
        if !self.view.phase().is_final() {
            return Ok(());
        }
        self.erase_secrets().await?;
        // The result does not depend on attesting or withdrawing, so their failures only warn.
        if self.stepped_last()
            && let Err(error) = self.attest().await
        {
            self.progress
                .warn(&format!("the verdict on the data checksum is not recorded: {error}"));
        }
        match self.withdraw().await {
            Ok(0) => {}
            Ok(amount) => self.progress.note(&format!("withdrew {amount}")),
            Err(error) => self.progress.warn(&format!(
                "the deposit is still on the board ({error}); `cppdd-client withdraw` gets it back"
            )),
        }
        Ok(())
    }

    /// Erases the round's secrets. After a released dealer round, it first uses them to recover and
    /// save the member's own input. Does nothing while the round is running.
    pub async fn erase_secrets(&mut self) -> Result<()> {
        let mut own = self.saved.own;
        match self.view.phase() {
            Phase::Aborted => self.history().await?.note_abort(&self.view)?,
            Phase::Released => {
                self.check_log_matches_saved()?;
                if let Some(secrets) = self.secrets()? {
                    match secrets.recover(self.reader()).await {
                        Ok(Some(vector)) => {
                            own = Some(self.store(saved::OWN, &blob::encode_state(&vector))?)
                        }
                        // A fault is ignored here, because reading the result will meet and report
                        // it.
                        Ok(None) | Err(Error::Fault { .. }) => {}
                        Err(other) => return Err(other),
                    }
                }
            }
            _ => return Ok(()),
        }
        if self.saved.secrets.is_some() {
            self.save(|saved| (saved.secrets, saved.own) = (None, own))?;
        }
        self.folder.remove_all(saved::BLOB)
    }

    /// What this member contributed to a released dealer round, as it deobfuscated it.
    pub async fn own(&mut self) -> Result<Vector> {
        if !self.scheme().is_dealt() {
            return Err(Error::Input(
                "--own needs a round with a dealer: in a dealerless one, nothing but its own file \
                 holds a member's payload"
                    .into(),
            ));
        }
        self.reader().expect_release()?;
        self.erase_secrets().await?;
        if let Some(own) = self.load_vector(saved::OWN, self.saved.own)? {
            return Ok(own);
        }
        self.reader().validate().await?;
        Err(Error::Unfinished(
            "this member's state for the round is not here; pass the --state-dir that it ran with"
                .into(),
        ))
    }

    /// Checks a released dealer round's data checksum, and records the verdict unless this member
    /// has done so already.
    pub async fn attest(&mut self) -> Result<Verdict> {
        if !self.scheme().is_dealt() {
            return Err(Error::Input(cppdd_board::Error::NoDataChecksum.to_string()));
        }
        self.reader().expect_release()?;
        // Fetch the bundle first: if it is unavailable, that must be an error rather than a verdict
        // against its checksum.
        self.reader().bundle().await?;
        let verdict = match self.reader().validate().await {
            Ok(_) => Verdict::Accepted,
            Err(Error::Fault { .. }) => Verdict::Rejected,
            Err(other) => return Err(other),
        };
        while self.board_member().is_some_and(|member| !member.attested) {
            self.send(Action::Attest { verdict }).await?;
        }
        Ok(verdict)
    }

    /// Takes what the board owes this member, and returns the amount.
    async fn withdraw(&mut self) -> Result<Balance> {
        let owed =
            |this: &Self| this.board_member().map_or(0, |member| this.view.round().owed(&member));
        let amount = owed(self);
        while owed(self) > 0 {
            self.send(Action::Withdraw).await?;
        }
        Ok(amount)
    }

    fn stepped_last(&self) -> bool {
        let last = self.view.replay().events().iter().rev().find_map(|(_, event)| match event {
            Event::Stepped { member, .. } => Some(*member),
            _ => None,
        });
        let round = self.view.round();
        round.phase == Phase::Released && self.scheme().is_dealt() && last == Some(self.index)
    }

    fn board_member(&self) -> Option<cppdd_board::Member> {
        self.view.replay().member(&self.signer.account())
    }
}
