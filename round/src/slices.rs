//! Reading a sliced round: one slice of every member's body, or the sums of all the slices.

use cppdd_board::{Hash, Slot};
use cppdd_protocol::{
    Context, Vector,
    slices::{self, Index, Locked, SliceSum},
};

use crate::{Reader, Result, blobs::Wanted};

/// After so many parts in a row have failed where the whole body was right, no more are asked for.
const MAX_MISSES: u32 = 2;

impl Reader<'_> {
    /// Adds up the slice of the member at position `slice`, and returns the blob for it to post.
    pub async fn sum_slice(&self, slice: u32) -> Result<Vec<u8>> {
        let context = self.invitation().context();
        let (mut sum, span) =
            (self.blamed(SliceSum::new(context, slice))?, slices::span(context, slice));
        let mut misses = 0;
        for (member, index) in (0..).zip(self.indexes().await?) {
            let body = self.body(member, &index);
            if misses < MAX_MISSES {
                let part = self.blobs().part(&body, span.clone()).await;
                if part.is_some_and(|part| sum.add(context, member, &index, &part).is_ok()) {
                    misses = 0;
                    continue;
                }
            }
            // Only the whole body, checked against its name, tells a store's fault from its author's.
            let add = |_, body: Vec<u8>| {
                self.blamed(sum.add(context, member, &index, &body[span.clone()]))
            };
            self.each(&[body], add).await?;
            misses += 1;
            if misses == MAX_MISSES {
                tracing::warn!("the store does not serve parts of blobs, so whole ones are read");
            }
        }
        self.blamed(sum.finish())
    }

    /// The locked state, from the sums that the members posted.
    pub(crate) async fn locked_from_sums(&self) -> Result<Vector> {
        let context = self.invitation().context();
        let sums = self.all("sum of a slice", |member, posts| {
            Some(Wanted::slice_sum(context, member, posts.slice_sum?))
        })?;
        let mut locked = Locked::new(context);
        self.each(&sums, |member, sum| self.blamed(locked.add(context, member, &sum))).await?;
        self.blamed(locked.finish())
    }

    /// Every member's index, in the roster's order.
    pub(crate) async fn indexes(&self) -> Result<Vec<Index>> {
        let (context, mut indexes) = (self.invitation().context(), Vec::new());
        self.each_input(|member, blob| {
            indexes.push(self.blamed(Index::read(context, member, &blob))?);
            Ok(())
        })
        .await?;
        Ok(indexes)
    }

    fn body(&self, member: u32, index: &Index) -> Wanted {
        Wanted::body(self.invitation().context(), member, index)
    }
}

/// Version 1's slots are all that the board has, so a member's is that of all its blobs.
impl Wanted {
    /// The body that a member's index names.
    pub fn body(context: &Context, member: u32, index: &Index) -> Self {
        Self { slot: Slot::Input(member), hash: *index.body(), len: slices::body_len(context) }
    }

    /// The sum that a member posted of its slice.
    pub fn slice_sum(context: &Context, member: u32, hash: Hash) -> Self {
        Self { slot: Slot::Input(member), hash, len: slices::sum_len(context, member) }
    }
}
