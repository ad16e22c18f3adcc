//! From what a released round's parties posted to its result, whatever its scheme.

use cppdd_payload::{Outcome, SharedFile};
use cppdd_protocol::Vector;

use crate::{
    Error, Reader, Result,
    scheme::{self, Scheme, Shares},
};

impl Reader<'_> {
    /// The result of a `sum` round. `locked` is the sum of the masked blobs, if a member has kept
    /// it; passing it saves fetching the blobs again.
    pub async fn total(&self, locked: Option<Vector>) -> Result<Outcome> {
        self.expect_release()?;
        self.invitation().layout().expect_sum()?;
        let sum = self.scheme().total(*self, locked).await?;
        self.invitation().layout().total(sum.into_signed()).map_err(|error| {
            Error::Verification(format!(
                "the released sum is not one that valid payloads can add up to, so somebody did \
                 not follow the protocol: {error}"
            ))
        })
    }

    /// Hands each member's payload in a `share` round to `take`. A payload that is not valid under
    /// the terms arrives as an error that names its sender, and the others are still read.
    pub async fn each_share(
        &self,
        mut take: impl FnMut(u32, Result<SharedFile>) -> Result<()>,
    ) -> Result<()> {
        self.expect_release()?;
        let invitation = self.invitation();
        invitation.layout().expect_share()?;
        let Shares { blobs, open, sender } = self.scheme().shares(*self).await?;
        self.each(&blobs, |member, blob| {
            let payload = self.blamed(open(member, &blob))?.into_signed();
            let file = invitation.layout().shared(&payload);
            take(member, file.map_err(|error| invitation.fault(sender(member), &error.to_string())))
        })
        .await
    }

    fn scheme(&self) -> &'static dyn Scheme {
        scheme::of(self.invitation().terms().options.setup)
    }
}
