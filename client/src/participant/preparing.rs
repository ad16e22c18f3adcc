//! A member's join, contribution and confirmation.

use cppdd_board::{Action, Output, Party, Phase, Slot, join_message};
use cppdd_protocol::{blob, dealerless, member};
use cppdd_round::{Error, Result, os_rng, state::Digest};

use super::{Participant, Settings, no_input};
use crate::{
    Input,
    saved::{self, Contribution, Secrets},
};

impl Participant<'_> {
    pub(super) async fn join(&mut self, secrets: Option<Secrets>) -> Result<()> {
        let secrets = match secrets {
            Some(secrets) => secrets,
            None => {
                let secrets = self.blamed(Secrets::draw(self.context(), self.index))?;
                self.save(|saved| saved.secrets = Some(secrets.store()))?;
                secrets
            }
        };
        let join = secrets.join(self.context());
        let signature = self.signer.sign(&join_message(self.context().ctx(), self.index, &join));
        self.send(Action::Join { join, signature }).await?;
        self.note_if_done(Phase::Joining, "joined");
        Ok(())
    }

    /// Sends the member's one blob. Two under the same mask would give away their difference.
    pub(super) async fn contribute(
        &mut self,
        secrets: &Secrets,
        input: &mut Option<Input>,
    ) -> Result<()> {
        let (blob, hash) = match self.saved.contribution {
            Some(Contribution { blob: hash, .. }) => {
                let blob = self.load(saved::BLOB, Some(hash))?;
                (blob.ok_or_else(|| self.folder.damaged(saved::BLOB, "it is damaged"))?, hash)
            }
            None => {
                let Input { vector, fingerprint, .. } = input.take().ok_or_else(no_input)?;
                let blob = self.make_blob(secrets, vector)?;
                let hash = self.store(saved::BLOB, &blob)?;
                let joins = Digest(self.view.replay().joined().0);
                let contribution = Contribution { blob: hash, joins, data: fingerprint };
                self.save(|saved| saved.contribution = Some(contribution))?;
                (blob, hash)
            }
        };
        self.progress.waiting("sending this member's blob");
        let slot = Slot::Input(self.index);
        let mut calls = self.view.shelf().put(self.view.replay(), slot, blob).await?;
        calls.push(self.view.call(Action::Contribute { blob: hash.0 }));
        self.view.send(&self.signer, &calls).await?;
        self.note_if_done(Phase::Contributing, "contributed");
        Ok(())
    }

    fn make_blob(&self, secrets: &Secrets, input: cppdd_protocol::Vector) -> Result<Vec<u8>> {
        let context = self.context();
        self.blamed(match secrets {
            Secrets::Dealerless(secrets) => {
                dealerless::obfuscate(context, secrets, &self.view.reader().joins()?, input)
            }
            Secrets::Dealer(_) => {
                // Valid terms have the key, and sealing refuses the default.
                let dealer = self.view.invitation().terms().dealer_key.unwrap_or_default();
                member::seal_input(context, self.index, &dealer, &input, &mut os_rng())
            }
        })
    }

    pub(super) async fn confirm(&mut self, secrets: &Secrets, settings: &Settings) -> Result<()> {
        let transcript = self.view.round().transcript.0;
        if self.saved.transcript.is_none() {
            self.progress.waiting("fetching and checking the blobs");
            let locked = self.gather(secrets).await?;
            let data = self.saved.contribution.ok_or_else(no_input)?.data;
            let mut history = self.history().await?;
            if !settings.allow_reuse {
                history.check(&self.view, &data).await?;
            }
            history.note_confirmation(&self.view, data)?;
            self.save(|saved| {
                (saved.transcript, saved.locked) = (Some(Digest(transcript)), locked)
            })?;
        }
        self.send(Action::Confirm { signature: self.signer.sign(&transcript) }).await?;
        self.note_if_done(Phase::Confirming, "confirmed");
        Ok(())
    }

    /// Fetches, checks and keeps all that the member needs to read the result. For a dealerless
    /// sum that is L₀, whose hash this returns.
    async fn gather(&self, secrets: &Secrets) -> Result<Option<Digest>> {
        let (context, reader) = (self.context(), self.reader());
        match (secrets, context.parameters().output) {
            (Secrets::Dealerless(_), Output::Sum) => {
                let locked = blob::encode_state(&self.view.reader().locked().await?);
                return self.store(saved::LOCKED, &locked).map(Some);
            }
            (Secrets::Dealerless(_), Output::Share) => {
                let check =
                    |i, blob: Vec<u8>| self.blamed(dealerless::check_blob(context, i, &blob));
                reader.each_input(check).await?;
            }
            (Secrets::Dealer(key), output) => {
                self.open_packet(key)?;
                let bundle = reader.bundle().await?;
                let members = match output {
                    Output::Sum => self.index..self.index + 1,
                    Output::Share => 0..context.parameters().members,
                };
                let check = |i, blob: Vec<u8>| self.blamed(bundle.check_sealed(context, i, &blob));
                reader.each_sealed(bundle.sealed_names(), members, check).await?;
            }
        }
        Ok(None)
    }

    /// The seeds that the dealer drew for this member.
    pub(super) fn open_packet(&self, key: &cppdd_protocol::SecretKey) -> Result<member::Secrets> {
        let missing = || self.view.invitation().fault(Party::Coordinator, "a packet is missing");
        let packet = self.posts().packet.as_ref();
        let packet = packet.ok_or_else(missing)?;
        let sealed = packet.sealed.as_slice().try_into().map_err(|_| -> Error { missing() })?;
        self.blamed(member::open_packet(self.context(), self.index, key, sealed, &packet.checksum))
    }
}
