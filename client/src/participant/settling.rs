//! What a member does once its round is over.

use cppdd_board::{Action, Balance, Event, Millis, Party, Phase, Release, Verdict};
use cppdd_ledger::{clock, tokens};
use cppdd_protocol::{Vector, blob};
use cppdd_round::{Error, Result, scheme::Secrets, state::Digest};
use zeroize::Zeroizing;

use super::Participant;
use crate::{
    input::hash_values,
    saved::{self, SetAside},
};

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
        let deposit = self.view.round().params.deposit;
        match self.withdraw().await {
            Ok(0) if deposit > 0 && self.board_member().is_some_and(|member| member.deposited) => {
                self.progress
                    .warn(&format!("this member's deposit of {} is forfeited", tokens(deposit)));
            }
            Ok(0) => {}
            Ok(amount) => {
                let share =
                    if amount > deposit { ", with a share of what others forfeited" } else { "" };
                self.progress.note(&format!("withdrew {amount} ({}){share}", tokens(amount)));
            }
            Err(error) => self.progress.warn(&format!(
                "the deposit is still on the board ({error}); `cppdd-client withdraw` gets it back"
            )),
        }
        self.forget_unless_owed()
    }

    /// Erases the round's secrets. After a released dealer round, it first uses them to recover and
    /// save the member's own input. Does nothing while the round is running.
    ///
    /// An abort that the member did not ask for is only its node's word. The secrets are then set
    /// aside, and erased once the round could no longer be running anyway.
    pub async fn erase_secrets(&mut self) -> Result<()> {
        self.erase_or_set_aside().await?;
        self.forget_unless_owed()
    }

    /// Keeps the agreement only while a later visit has a successor to see to, or a deposit to fetch.
    fn forget_unless_owed(&mut self) -> Result<()> {
        match self.is_through() {
            true if self.owed() == 0 && !self.is_owed_earlier => self.forget(),
            true => self.erase_input(),
            false => Ok(()),
        }
    }

    async fn erase_or_set_aside(&mut self) -> Result<()> {
        let (mut own, mut is_altered) = (self.saved.own, self.saved.is_altered);
        match self.view.phase() {
            Phase::Aborted => {
                self.history().await?.note_phase(&self.view, self.has_own_nodes)?;
                if !self.has_left() && self.sealed_secrets().is_some() {
                    return self.set_secrets_aside();
                }
            }
            Phase::Released => {
                self.check_log_matches_saved()?;
                if let Some(secrets) = self.secrets()? {
                    (own, is_altered) = self.recover(&*secrets).await?;
                }
            }
            _ => return Ok(()),
        }
        self.folder.remove_all(saved::SHARES)?;
        if self.sealed_secrets().is_some() {
            self.save(|saved| {
                (saved.secrets, saved.set_aside) = (None, None);
                (saved.own, saved.is_altered) = (own, is_altered);
            })?;
        }
        self.folder.remove_all(saved::BLOB)
    }

    fn set_secrets_aside(&mut self) -> Result<()> {
        const DAY: Millis = 24 * 3_600_000;
        let Some(secrets) = self.saved.secrets.clone() else { return Ok(()) };
        // Each of the five phases from the join on has a deadline, and so has each step of a relay,
        // and each step beyond a threshold.
        let params = self.view.round().params;
        let steps = match self.context().threshold() {
            Some(enough) => params.members - enough,
            None if params.release == Release::Relay => params.members,
            None => 0,
        };
        let until = clock().saturating_add(params.deadline * (5 + u64::from(steps)) + DAY);
        self.save(|saved| {
            (saved.secrets, saved.set_aside) = (None, Some(SetAside { secrets, until }))
        })
    }

    /// Takes up the secrets that were set aside, since the round is running after all.
    pub(super) async fn resume_after_false_abort(&mut self) -> Result<()> {
        let Some(SetAside { secrets, .. }) = self.saved.set_aside.clone() else { return Ok(()) };
        self.progress
            .warn("a node showed this round aborted, and this one shows it running; going on");
        self.history().await?.note_phase(&self.view, self.has_own_nodes)?;
        self.save(|saved| (saved.secrets, saved.set_aside) = (Some(secrets), None))
    }

    /// Stores the member's input as the dealer dealt it, if there is a dealer. Returns that file's
    /// hash, and whether the dealer changed the input.
    async fn recover(&self, secrets: &dyn Secrets) -> Result<(Option<Digest>, bool)> {
        let dealt = match secrets.recover(self.reader()).await {
            Ok(Some(dealt)) => dealt,
            Ok(None) => return Ok((None, false)),
            // A blob that was lost since is not the dealer's doing, and if the whole deal is faulty,
            // reading the result reports that.
            Err(Error::Fault { .. }) => {
                let is_whole = secrets.gather(self.reader(), self.reader()).await.is_ok();
                return Ok((None, is_whole && self.reader().validate().await.is_ok()));
            }
            Err(other) => return Err(other),
        };
        let sealed = self.vault.seal(self.ctx(), &Zeroizing::new(blob::encode_state(&dealt)))?;
        let values = self.vault.keyed(hash_values(&Zeroizing::new(dealt.into_signed())));
        let is_altered = self.due_from_dealer().await?.is_some_and(|due| due != values);
        Ok((Some(self.store(saved::DEALT, &sealed)?), is_altered))
    }

    /// Fails if the dealer is known to have changed this member's input.
    pub(super) fn expect_fair_deal(&self) -> Result<()> {
        const PROBLEM: &str = "it holds other values for this member than those that it sent, so \
                               the result is wrong; tell the other members";
        match self.saved.is_altered {
            true => Err(self.view.invitation().fault(Party::Coordinator, PROBLEM)),
            false => Ok(()),
        }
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
        self.expect_fair_deal()?;
        let bytes = self.load_sealed(saved::DEALT, self.saved.own)?;
        if let Some(own) = bytes.and_then(|it| blob::decode_state(self.context(), &it).ok()) {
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
        let amount = self.owed();
        while self.owed() > 0 {
            self.send(Action::Withdraw).await?;
        }
        Ok(amount)
    }

    fn stepped_last(&self) -> bool {
        let last = self.view.replay().base_effects().rev().find_map(|(_, event)| match event {
            Event::Stepped { member, .. } => Some(*member),
            _ => None,
        });
        let round = self.view.round();
        round.phase == Phase::Released && self.scheme().is_dealt() && last == Some(self.index)
    }

    pub(super) fn owed(&self) -> Balance {
        self.board_member().map_or(0, |member| self.view.round().owed(&member))
    }

    fn board_member(&self) -> Option<cppdd_board::Member> {
        self.view.replay().member(&self.signer.account())
    }
}
