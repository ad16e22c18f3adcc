//! A round that is over, and has a result.

use std::path::Path;

use cppdd_payload::{Outcome, SharedFile};
use cppdd_protocol::Vector;

use crate::{Reader, Result, View, blobs::Blobs, storage::shares};

/// A released round, from which the result is read.
pub struct Released {
    view: View,
    /// The copies that a member has kept, so that it need not fetch the blobs again.
    kept: Option<Box<dyn Blobs>>,
    /// The sum of the masked blobs, if a member has kept that sum instead of the blobs.
    locked: Option<Vector>,
}

impl Released {
    /// Fails, with the reason, if the round is aborted or still running.
    pub fn new(view: View) -> Result<Self> {
        view.reader().expect_release()?;
        Ok(Self { view, kept: None, locked: None })
    }

    /// Reads the result from what a member has kept.
    #[doc(hidden)]
    pub fn using(self, kept: impl Blobs + 'static, locked: Option<Vector>) -> Self {
        Self { kept: Some(Box::new(kept)), locked, ..self }
    }

    /// The round.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The result of a `sum` round.
    pub async fn total(mut self) -> Result<Outcome> {
        let (reader, locked) = self.parts().await?;
        reader.total(locked).await
    }

    /// Hands each member's name and payload in a `share` round to `take`, one at a time.
    ///
    /// A payload that is not valid under the terms arrives as an error, and the others are still
    /// read.
    pub async fn each_share(
        mut self,
        mut take: impl FnMut(&str, Result<SharedFile>) -> Result<()>,
    ) -> Result<()> {
        let (reader, _) = self.parts().await?;
        let roster = &reader.invitation().terms().roster;
        reader.each_share(|member, file| take(&roster[member as usize].name, file)).await
    }

    /// Writes a payload from [`Self::each_share`] to `folder/member/`, as the commands do.
    ///
    /// Other contents there are an error, unless `force` is set. A link there always is.
    pub fn write_share(folder: &Path, member: &str, file: &SharedFile, force: bool) -> Result<()> {
        shares::write(folder, member, file, force)
    }

    /// The name of the folder to which [`Self::write_share`] writes a member's payload.
    pub fn share_folder(member: &str) -> String {
        shares::folder_name(member)
    }

    pub(crate) async fn parts(&mut self) -> Result<(Reader<'_>, Option<Vector>)> {
        let blobs = self.kept.as_deref().unwrap_or(self.view.blob_store());
        let reader = Reader::new(self.view.invitation(), self.view.replay(), blobs);
        Ok((reader.after(self.view.census(None).await?), self.locked.take()))
    }
}
