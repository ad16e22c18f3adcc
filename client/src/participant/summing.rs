//! A member's share of the adding, in a sliced round.

use cppdd_board2::Added;
use cppdd_round::{Result, state::Digest};

use super::Participant;
use crate::saved::Summed;

impl Participant<'_> {
    /// Whether the member has yet to add up its slice, or to post the sum.
    ///
    /// A sum is not signed, so a node could show one that the member never made. The member
    /// therefore confirms only once it has worked the sum out itself.
    pub(super) fn owes_slice(&self) -> bool {
        self.context().is_sliced()
            && (self.saved.summed.is_none() || self.posts().slice_sum.is_none())
    }

    /// Adds up the member's slice of every body, and posts the sum. It holds no secret, and a retry
    /// gives the same bytes.
    pub(super) async fn sum_slice(&mut self) -> Result<()> {
        if !self.needs_input() {
            self.erase_input()?;
        }
        self.progress.waiting("adding up this member's slice");
        let sum = match self.view.reader().sum_slice(self.index).await {
            Ok(sum) => sum,
            Err(failure) => return self.bear_with_store(failure).await,
        };
        let sum = self.view.blob_store().put_beside(sum).await?;
        let blobs = Digest(self.view.replay().contributed().0);
        self.save(|saved| saved.summed = Some(Summed { sum: Digest(sum), blobs }))?;
        if self.posts().slice_sum.is_none() {
            self.view.post(&self.signer, &[Added::SumSlice { sum }]).await?;
        }
        Ok(())
    }
}
