//! What a member keeps between its consent and the sequence's end, for its later visits.

use cppdd_protocol::Vector;
use cppdd_round::{Error, Result};

use super::{Participant, no_input};
use crate::{
    Files, Input,
    agreement::{self, Particulars},
    consents::Consents,
    input::Fingerprint,
    kept, saved,
};

impl Participant<'_> {
    /// Saves the agreement and, for as long as a blob may have to be made of it, the input.
    pub(crate) async fn remember(
        &mut self,
        files: &Files,
        particulars: &Particulars,
        input: Option<&Input>,
    ) -> Result<()> {
        // From a wrong state folder there is nothing to resume.
        if self.is_through() || self.lacks_secrets() {
            return Ok(());
        }
        if let Some(input) = input.filter(|_| self.needs_input()) {
            self.check_is_same(input)?;
            // Other data than the member joined with must be refused while it can still be replaced.
            if !particulars.allow_reuse && !self.is_undecided() && self.fixed_data().is_none() {
                self.history()
                    .await?
                    .check(&self.view, input.fingerprint.keyed(&self.vault))
                    .await?;
            }
            self.keep(input)?;
        }
        let mut files = files.clone();
        if let Some((earlier_files, earlier)) =
            agreement::load(&self.home, &self.vault, self.first_ctx())
        {
            if files.out.is_none() {
                (files.out, files.force) = (earlier_files.out.clone(), earlier_files.force);
            }
            if particulars.urls.is_empty() && !earlier.urls.is_empty() {
                self.progress.warn(
                    "an earlier run named its own nodes with --url; from now on the invitation's are used",
                );
            }
            if (&earlier_files, &earlier) == (&files, particulars) {
                return Ok(());
            }
        }
        agreement::save(&self.home, &self.vault, self.first_ctx(), &files, particulars)
    }

    /// Whether a blob, or the body that a blob names, may still have to be made of the input.
    pub(super) fn needs_input(&self) -> bool {
        let is_unsent = self.context().is_sliced() && self.posts().blob.is_none();
        self.saved.contribution.is_none() || is_unsent || self.keeps_input()
    }

    /// The data of the member's first blob in the sequence, if it has made one.
    fn fixed_data(&self) -> Option<Fingerprint> {
        self.saved.contribution.map(|made| made.data).or(self.course.fixed)
    }

    /// Refuses other data than the member has already made a blob of.
    pub(super) fn check_is_same(&self, given: &Input) -> Result<()> {
        if self
            .fixed_data()
            .is_none_or(|it| it.values == self.vault.keyed(given.fingerprint.values))
        {
            return Ok(());
        }
        let terms = self.view.invitation().terms();
        let period = match terms.periods() {
            1 => String::new(),
            _ => format!(
                "this is period {}. For another period, pass --period. Otherwise: ",
                terms.period()
            ),
        };
        Err(Error::Input(format!(
            "{period}this member has already fixed other data for this round, and a second blob \
             would give away the difference; run again with the first file, or with none"
        )))
    }

    pub(super) fn keep(&mut self, input: &Input) -> Result<()> {
        let data = input.fingerprint.keyed(&self.vault);
        if let Some(kept) = self.course.input.filter(|kept| kept.data == data)
            && (self.is_input_kept
                || saved::load(&self.home, saved::INPUT, Some(kept.file))?.is_some())
        {
            return Ok(());
        }
        let kept = kept::write(&self.home, &self.vault, self.first_ctx(), &input.vector, data)?;
        self.is_input_kept = true;
        self.save_course(|course| course.input = Some(kept))
    }

    /// The input that an earlier visit kept, with its keyed fingerprint.
    pub(super) fn kept_input(&self) -> Result<(Vector, Fingerprint)> {
        let kept = self.course.input.ok_or_else(no_input)?;
        let vector =
            kept::read(&self.home, &self.vault, self.first_ctx(), kept)?.ok_or_else(|| {
                Error::Input(
                    "the copy of this member's data in its state folder is damaged or gone; use \
                 `cppdd-client run` with the invitation and the file again"
                        .into(),
                )
            })?;
        Ok((vector, kept.data))
    }

    pub(super) fn erase_input(&mut self) -> Result<()> {
        if self.course.input.is_some() {
            self.save_course(|course| course.input = None)?;
        }
        self.home.remove_all(saved::INPUT)
    }

    /// Erases the agreement and the input, so that `resume` passes this sequence over.
    pub(crate) fn forget(&mut self) -> Result<()> {
        self.erase_input()?;
        agreement::erase(&self.home)
    }

    /// Whether the member has agreed to these terms in another period.
    pub(crate) async fn has_consented(&self) -> Result<bool> {
        self.consents().await?.map_or(Ok(false), |consents| consents.cover(self.view.invitation()))
    }

    pub(super) async fn note_consent(&self) -> Result<()> {
        self.consents().await?.map_or(Ok(()), |consents| consents.note(self.view.invitation()))
    }

    /// Terms with one round only have no need of them.
    async fn consents(&self) -> Result<Option<Consents>> {
        if !self.view.invitation().terms().has_settings() {
            return Ok(None);
        }
        Consents::lock(&self.state, &self.signer.account()).await.map(Some)
    }
}
