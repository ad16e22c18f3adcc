//! What a member keeps between its consent and the round's end, for its later visits.

use cppdd_protocol::Vector;
use cppdd_round::{Error, Result};

use super::{Participant, no_input};
use crate::{
    Files, Input,
    agreement::{self, Particulars},
    input::Fingerprint,
    saved::{self, KeptInput},
};

impl Participant<'_> {
    /// Saves the agreement and, until the member's blob is made, its input.
    pub(crate) async fn remember(
        &mut self,
        files: &Files,
        particulars: &Particulars,
        input: Option<&Input>,
    ) -> Result<()> {
        // From a wrong state folder there is nothing to resume.
        if self.view.phase().is_final() || self.lacks_secrets() {
            return Ok(());
        }
        if let Some(input) = input.filter(|_| self.saved.contribution.is_none()) {
            // Other data than the member joined with must be refused while it can still be replaced.
            if !particulars.allow_reuse && !self.is_undecided() {
                self.history()
                    .await?
                    .check(&self.view, input.fingerprint.keyed(&self.vault))
                    .await?;
            }
            self.keep(input)?;
        }
        let mut files = files.clone();
        if let Some((earlier_files, earlier)) =
            agreement::load(&self.folder, &self.vault, self.ctx())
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
        agreement::save(&self.folder, &self.vault, self.ctx(), &files, particulars)
    }

    fn keep(&mut self, input: &Input) -> Result<()> {
        let data = input.fingerprint.keyed(&self.vault);
        if self.saved.input.is_some_and(|kept| kept.data == data) {
            return Ok(());
        }
        let sealed = self.vault.seal_owned(self.ctx(), input.vector.to_le_bytes())?;
        let file = self.store(saved::INPUT, &sealed)?;
        self.save(|saved| saved.input = Some(KeptInput { file, data }))
    }

    /// The input that an earlier visit kept, with its keyed fingerprint.
    pub(super) fn kept_input(&self) -> Result<(Vector, Fingerprint)> {
        let KeptInput { file, data } = self.saved.input.ok_or_else(no_input)?;
        let bytes = self.load_sealed(saved::INPUT, Some(file))?;
        let vector = bytes.and_then(|it| Vector::from_le_bytes(&it).ok()).ok_or_else(|| {
            Error::Input(
                "the copy of this member's data in its state folder is damaged or gone; use \
                 `cppdd-client run` with the invitation and the file again"
                    .into(),
            )
        })?;
        Ok((vector, data))
    }

    /// Erases the agreement and the input, so that `resume` passes this round over.
    pub(crate) fn forget(&self) -> Result<()> {
        self.folder.remove_all(saved::INPUT)?;
        agreement::erase(&self.folder)
    }
}
