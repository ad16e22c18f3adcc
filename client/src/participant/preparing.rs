//! A member's join, contribution and confirmation.

use cppdd_board::{Action, Phase, Slot, join_message};
use cppdd_protocol::blob;
use cppdd_round::{
    Result,
    scheme::{Gathered, Secrets},
    state::{Digest, Secret},
};

use super::{Participant, Settings, no_input};
use crate::{
    Input,
    saved::{self, Contribution},
};

impl Participant<'_> {
    pub(super) async fn join(
        &mut self,
        secrets: Option<Box<dyn Secrets>>,
        input: Option<&Input>,
        settings: &Settings,
    ) -> Result<()> {
        // An earlier run's join may be in a block that is not final yet, and so be paid for.
        let latest = self.view.latest().await?;
        if latest.is_none_or(|it| it.phase == Phase::Joining && !it.done.contains(self.index)) {
            if self.view.replay().parent().is_some() {
                self.check_before_following(input, settings).await?;
            }
            self.check_before_paying(settings).await?;
            // This writes to the store, so it waits for the member's consent.
            self.view.blob_store().probe(self.footprint().upload).await?;
        }
        self.note_consent().await?;
        self.enter()?;
        let secrets = match secrets {
            Some(secrets) => secrets,
            None => {
                let secrets = self.blamed(self.scheme().draw(self.context(), self.index))?;
                let sealed = self.vault.seal(self.ctx(), &secrets.to_bytes())?;
                self.save(|saved| saved.secrets = Some(Secret::new(&sealed)))?;
                secrets
            }
        };
        let join = secrets.join(self.context());
        let signature = self.signer.sign(&join_message(self.context().ctx(), self.index, &join));
        self.send(Action::Join { join, signature }).await?;
        self.note_if_done(Phase::Joining, "joined");
        Ok(())
    }

    /// Sends the member's blob. It is saved first and a retry sends the same bytes, because two
    /// blobs under the same mask would reveal the difference between their inputs.
    pub(super) async fn contribute(
        &mut self,
        secrets: &dyn Secrets,
        input: &mut Option<Input>,
    ) -> Result<()> {
        let (blob, hash) = match self.saved.contribution {
            Some(Contribution { blob: hash, .. }) => {
                let blob = self.load(saved::BLOB, Some(hash))?;
                (blob.ok_or_else(|| self.folder.damaged(saved::BLOB, "it is damaged"))?, hash)
            }
            None => {
                if let Some(given) = input.as_ref().filter(|_| self.keeps_input()) {
                    self.keep(given)?;
                }
                let (vector, data) = match input.take() {
                    Some(given) => (given.vector, given.fingerprint.keyed(&self.vault)),
                    None => self.kept_input()?,
                };
                let vector = self.part_of(vector).await?;
                let blob = secrets.mask(self.view.reader(), vector)?;
                if self.has_sequence() {
                    self.save_course(|course| course.fixed = Some(data))?;
                }
                let hash = self.store(saved::BLOB, &blob)?;
                let joins = Digest(self.view.replay().joined().0);
                let contribution = Contribution { blob: hash, joins, data };
                self.save(|saved| (saved.contribution, saved.input) = (Some(contribution), None))?;
                if !self.keeps_input() {
                    self.erase_input()?;
                }
                (blob, hash)
            }
        };
        self.progress.waiting("sending this member's blob");
        self.view.blob_store().probe(blob.len() as u64).await?;
        let slot = Slot::Input(self.index);
        let mut calls = self.view.blob_store().put(self.view.replay(), slot, blob).await?;
        calls.push(self.view.call(Action::Contribute { blob: hash.0 }));
        self.view.send(&self.signer, &calls).await?;
        self.note_if_done(Phase::Contributing, "contributed");
        Ok(())
    }

    pub(super) async fn confirm(
        &mut self,
        secrets: &dyn Secrets,
        settings: &Settings,
    ) -> Result<()> {
        let transcript = self.view.round().transcript.0;
        if self.saved.transcript.is_none() {
            self.progress.waiting("fetching and checking the blobs");
            let Gathered { locked, shares } = match secrets
                .gather(self.reader(), self.view.reader())
                .await
            {
                Ok(gathered) => gathered,
                Err(failure) if self.is_visiting => {
                    return self.view.glance_at_store(failure, self.index, self.progress).await;
                }
                Err(failure) => {
                    return self.view.outwait_store(failure, Some(self.index), self.progress).await;
                }
            };
            let locked = locked.map(|locked| blob::encode_state(&locked));
            let locked = locked.map(|bytes| self.store(saved::LOCKED, &bytes)).transpose()?;
            let shares = shares.map(|it| self.store(saved::SHARES, it.as_bytes())).transpose()?;
            let data = self.saved.contribution.ok_or_else(no_input)?.data;
            self.history().await?.note_confirmation(&self.view, data, settings.allow_reuse).await?;
            self.save(|saved| {
                saved.transcript = Some(Digest(transcript));
                (saved.locked, saved.shares) = (locked, shares);
            })?;
        }
        self.send(Action::Confirm { signature: self.signer.sign(&transcript) }).await?;
        self.note_if_done(Phase::Confirming, "confirmed");
        Ok(())
    }
}
