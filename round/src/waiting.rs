//! Waiting for a store that lags, so that nobody is accused of its faults.

use std::time::{Duration, Instant};

use cppdd_board::Slot;
use cppdd_ledger::{Error::BlobCorrupt, Kind, Store};
use cppdd_protocol::slices::Index;

use crate::{Error, Progress, Result, View, blobs::Wanted};

/// The longest wait for a blob that is there but wrong, in case it is still being copied.
const COPYING: Duration = Duration::from_secs(60);
/// The shortest wait, and the time between two looks at the store.
const SHORTEST: Duration = Duration::from_secs(3);
const INTERVAL: Duration = Duration::from_secs(1);

impl View {
    /// Deals with a `failure` in reading the blobs. `member` is the reader, unless it is the dealer.
    ///
    /// If the store failed to give a blob, this waits a share of the deadline, and succeeds if the
    /// blob arrives or the round moves on: the caller then tries again. An [`Error::Fault`] comes
    /// back only if the store serves other parties' blobs.
    #[doc(hidden)]
    pub async fn outwait_store(
        &mut self,
        failure: Error,
        member: Option<u32>,
        progress: &dyn Progress,
    ) -> Result<()> {
        self.await_blob(failure, member, self.store_patience(), progress).await
    }

    async fn await_blob(
        &mut self,
        failure: Error,
        member: Option<u32>,
        limit: Duration,
        progress: &dyn Progress,
    ) -> Result<()> {
        let Some((store, blob)) = self.blob_store().take_miss() else { return Err(failure) };
        let (started, phase) = (Instant::now(), self.phase());
        while self.phase() == phase {
            let Err(error) = store.get(&blob.hash, blob.len).await else { return Ok(()) };
            let limit =
                if matches!(error, BlobCorrupt { .. }) { limit.min(COPYING) } else { limit };
            match error.kind() {
                Kind::Input => return Err(error.into()),
                _ if started.elapsed() < limit => {}
                Kind::Untrusted if self.serves_others(&store, &blob, member).await? => {
                    return Err(self.invitation().fault(blob.sender(), &error.to_string()));
                }
                _ => {
                    return Err(Error::Unfinished(format!(
                        "{error}. The store itself seems to be at fault, so nobody is accused: \
                         check that it is mounted and in sync, and run the command again"
                    )));
                }
            }
            progress.waiting(&format!("waiting for the store: {error}"));
            tokio::time::sleep(INTERVAL).await;
            self.update().await?;
        }
        Ok(())
    }

    /// Like `outwait_store`, for a member that cannot stay. While much of the phase is left, it
    /// fails at once and accuses nobody.
    #[doc(hidden)]
    pub async fn glance_at_store(
        &mut self,
        failure: Error,
        member: u32,
        progress: &dyn Progress,
    ) -> Result<()> {
        let is_early =
            self.time().saturating_add(self.round().params.deadline / 4) < self.round().due();
        match failure {
            Error::Fault { message, .. } if is_early && self.blob_store().take_miss().is_some() => {
                Err(Error::Unfinished(format!(
                    "the store may be lagging, so come back soon: {message}"
                )))
            }
            failure @ Error::Fault { .. } => {
                self.await_blob(failure, Some(member), SHORTEST, progress).await
            }
            other => Err(other),
        }
    }

    /// A quarter of the deadline, but not into its last tenth.
    fn store_patience(&self) -> Duration {
        let (deadline, due) = (self.round().params.deadline, self.round().due());
        let left = due.saturating_sub(deadline / 10).saturating_sub(self.time());
        Duration::from_millis(left.min(deadline / 4)).max(SHORTEST)
    }

    /// Whether the store has every other member's blob, and a third party's among them. Otherwise
    /// it may be the store that lags.
    async fn serves_others(
        &self,
        store: &Store,
        lost: &Wanted,
        member: Option<u32>,
    ) -> Result<bool> {
        let (context, own) = (self.invitation().context(), member.map(Slot::Input));
        let others = (0..).zip(self.reader().inputs()?).filter(|(_, blob)| blob.slot != lost.slot);
        let mut has_third_party = false;
        for (author, blob) in others {
            let Ok(bytes) = store.get(&blob.hash, blob.len).await else { return Ok(false) };
            // A store that syncs may bring the short index long before what else its author put there.
            let body = Index::read(context, author, &bytes)
                .ok()
                .map(|it| Wanted::body(context, author, &it));
            let sum = self.replay().posts()[author as usize].slice_sum;
            for further in
                body.into_iter().chain(sum.map(|it| Wanted::slice_sum(context, author, it)))
            {
                if store
                    .get_part(&further.hash, further.len, further.len - 1..further.len)
                    .await
                    .is_err()
                {
                    return Ok(false);
                }
            }
            has_third_party |= Some(blob.slot) != own;
        }
        Ok(Some(lost.slot) != own && has_third_party)
    }
}
