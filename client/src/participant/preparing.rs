//! A member's join, contribution and confirmation.

use std::borrow::Cow;

use cppdd_board::{Action, Phase, Slot, join_message};
use cppdd_protocol::{blob, dealerless, slices::Index};
use cppdd_round::{
    Error, Result,
    scheme::{Gathered, Secrets},
    state::{Digest, Secret},
};

use super::{Participant, Settings, no_input};
use crate::{
    Input,
    input::Fingerprint,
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
        let (blob, hash, body) = match self.saved.contribution {
            Some(Contribution { blob: hash, .. }) => {
                let blob = self.load(saved::BLOB, Some(hash))?;
                let blob = blob.ok_or_else(|| self.folder.damaged(saved::BLOB, "it is damaged"))?;
                // A body is as long as the input that it is made from, so only one of them is kept.
                let again = match self.context().is_sliced() {
                    true => Some(self.mask(secrets, input).await?.0),
                    false => None,
                };
                (blob, hash, again.and_then(|it| it.body))
            }
            None => {
                let (dealerless::Contribution { blob, body, .. }, data) =
                    self.mask(secrets, input).await?;
                if self.has_sequence() {
                    self.save_course(|course| course.fixed = Some(data))?;
                }
                let hash = self.store(saved::BLOB, &blob)?;
                let joins = Digest(self.view.replay().joined().0);
                let contribution = Contribution { blob: hash, joins, data };
                self.save(|saved| (saved.contribution, saved.input) = (Some(contribution), None))?;
                if !self.needs_input() {
                    self.erase_input()?;
                }
                (blob, hash, body)
            }
        };
        self.progress.waiting("sending this member's blob");
        self.view.blob_store().probe(self.upload_len() as u64).await?;
        if let Some(body) = body {
            if self.blamed(Index::read(self.context(), self.index, &blob))?.body() != body.name() {
                return Err(self
                    .folder
                    .damaged(saved::INPUT, "it is not what the blob was made of"));
            }
            self.view.blob_store().put_body(body).await?;
        }
        let slot = Slot::Input(self.index);
        let mut calls = self.view.blob_store().put(self.view.replay(), slot, blob).await?;
        calls.push(self.view.call(Action::Contribute { blob: hash.0 }));
        self.view.send(&self.signer, &calls).await?;
        if !self.needs_input() {
            self.erase_input()?;
        }
        self.note_if_done(Phase::Contributing, "contributed");
        Ok(())
    }

    /// Masks the given input, or else the kept one. It also returns that input's keyed fingerprint.
    async fn mask(
        &mut self,
        secrets: &dyn Secrets,
        input: &mut Option<Input>,
    ) -> Result<(dealerless::Contribution, Fingerprint)> {
        if let Some(given) =
            input.as_ref().filter(|_| self.keeps_input() || self.context().is_sliced())
        {
            self.keep(given)?;
        }
        let (vector, data) = match input.take() {
            Some(given) => (given.vector, given.fingerprint.keyed(&self.vault)),
            None => self.kept_input()?,
        };
        let vector = self.part_of(vector).await?;
        Ok((secrets.mask(self.view.reader(), vector)?, data))
    }

    pub(super) async fn confirm(
        &mut self,
        secrets: &dyn Secrets,
        settings: &Settings,
    ) -> Result<()> {
        let transcript = self.view.round().transcript.0;
        if self.saved.transcript.is_none() {
            self.progress.waiting("fetching and checking the blobs");
            let Gathered { locked, shares, calls_for_blame } =
                match secrets.gather(self.reader(), self.view.reader()).await {
                    Ok(gathered) => gathered,
                    Err(failure) => return self.bear_with_store(failure).await,
                };
            if calls_for_blame {
                return self.turn_to_blame();
            }
            self.warn_of_needless_blame();
            let store = |(header, values): ([u8; 8], Cow<'_, [u8]>)| {
                self.store_parts(saved::LOCKED, &[&header, &values])
            };
            let kept = locked.as_ref().map(blob::state_parts).map(store).transpose()?;
            let shares = shares.map(|it| self.store(saved::SHARES, it.as_bytes())).transpose()?;
            let data = self.saved.contribution.ok_or_else(no_input)?.data;
            self.history().await?.note_confirmation(&self.view, data, settings.allow_reuse).await?;
            self.save(|saved| {
                saved.transcript = Some(Digest(transcript));
                (saved.locked, saved.shares) = (kept, shares);
            })?;
            self.locked = locked;
        }
        self.send(Action::Confirm { signature: self.signer.sign(&transcript) }).await?;
        self.note_if_done(Phase::Confirming, "confirmed");
        Ok(())
    }

    /// Deals with a `failure` in reading the blobs. If this succeeds, the caller tries again.
    pub(super) async fn bear_with_store(&mut self, failure: Error) -> Result<()> {
        match self.is_visiting {
            true => self.view.glance_at_store(failure, self.index, self.progress).await,
            false => self.view.outwait_store(failure, Some(self.index), self.progress).await,
        }
    }
}
