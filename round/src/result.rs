//! From what a released round's parties posted to its result, whatever its scheme.

use cppdd_board::Party;
use cppdd_payload::{Census, Outcome, SharedFile};
use cppdd_protocol::Vector;

use crate::{
    Error, Reader, Result, Sum,
    scheme::{Scheme, Shares},
};

impl Reader<'_> {
    /// The result of a `sum` round. `locked` is the sum of the masked blobs, if a member has kept
    /// it; passing it saves fetching the blobs again.
    pub async fn total(&self, locked: Option<Vector>) -> Result<Outcome> {
        self.expect_release()?;
        self.invitation().layout().expect_sum()?;
        let layout = self.invitation().layout();
        let sum = self.scheme().total(*self, locked).await?.into_signed();
        let is_proved = self.replay().features().proved;
        let outcome = match (self.invitation().terms().sum(), self.census) {
            (Sum::Only, _) if is_proved => layout.proved_total(sum, None),
            (Sum::Figures, census @ Some(_)) if is_proved => layout.proved_total(sum, census),
            (Sum::Figures, Some(census)) => layout.total_after(&sum, census),
            (Sum::Figures, None) => {
                return Err(Error::Unfinished(
                    "the census has to be read before the result".into(),
                ));
            }
            _ => {
                self.check_dealer_withheld(&sum)?;
                layout.total(sum)
            }
        };
        outcome.map_err(impossible)
    }

    /// How many members fill each cell: by a released census, or by the flags in a dealer's sum.
    pub async fn census(&self, locked: Option<Vector>) -> Result<Census> {
        let layout = self.invitation().layout();
        let sum = self.scheme().total(*self, locked).await?.into_signed();
        let flags = if self.scheme().is_dealt() { layout.flags(&sum) } else { Ok(sum) };
        flags.and_then(|flags| layout.census(&flags)).map_err(impossible)
    }

    /// Fails if a dealer's sum has a cell that it should have withheld.
    fn check_dealer_withheld(&self, sum: &[i64]) -> Result<()> {
        let layout = self.invitation().layout();
        if layout.schema().min_members().is_none() {
            return Ok(());
        }
        let census = layout.flags(sum).and_then(|flags| layout.census(&flags));
        let mut due = sum.to_vec();
        layout.withhold(&mut due, &census.map_err(impossible)?).map_err(impossible)?;
        match due == sum {
            true => Ok(()),
            false => {
                Err(self.invitation().fault(Party::Coordinator, "it left a small cell in the sum"))
            }
        }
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
        self.replay().scheme()
    }
}

fn impossible(error: cppdd_payload::Error) -> Error {
    Error::Verification(format!(
        "the released sum is not one that valid payloads can add up to, so somebody did not \
         follow the protocol: {error}"
    ))
}
